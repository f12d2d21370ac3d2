"""The shopping list for a build."""

import csv
import io
from collections.abc import Iterable
from importlib.resources import files

from mm545x.parts.carrier import BRIGHTNESS_PARTS, LINK, Variant

from ..fit import Fit
from .components import circuit_for


def bill_of_materials(fit: Fit) -> str:
    """CSV, with one row for each kind of component."""
    rows: list[list[object]] = [
        ["Quantity", "Value", "Order code", "Purpose", "References"],
        [1, fit.board.name, "", "iCE40 board", ""],
        [1, f"{fit.part.package.name} plug", "", "goes into the chip's place", ""],
    ]
    if fit.part.digits:
        rows.append([fit.part.digits, "common-anode digit", "", "in place of the module's own", ""])

    references: dict[tuple[str, str, str], list[str]] = {}
    for component in circuit_for(fit).components:
        kind = component.value, component.order_code, component.purpose
        references.setdefault(kind, []).append(component.reference)
    rows += [[len(names), *kind, ", ".join(names)] for kind, names in references.items()]
    return _as_csv(rows)


def carrier_bom(variant: Variant) -> str:
    """The assembler's BOM that `make hardware` wrote, changed for a fixed current."""
    standard = files(__package__).joinpath("carrier_bom.csv").read_text("utf-8")
    rows = list(csv.DictReader(standard.splitlines()))
    [resistors] = [row for row in rows if row["Designator"] == "R23,R24,R25"]
    rows.append(resistors | {"Comment": "0", "Designator": LINK, "MPN": "RC0402JR-070RL"})
    kilohms = f"{variant.r_iref / 1000:g}"
    whole, _, decimals = kilohms.partition(".")
    resistors["Comment"] = f"{kilohms}k 1%"
    resistors["MPN"] = f"RC0402FR-07{whole}K{decimals}L"  # Yageo's K stands for the point

    for row in rows:
        fitted = [name for name in row["Designator"].split(",") if name not in BRIGHTNESS_PARTS]
        row["Designator"], row["Quantity"] = ",".join(fitted), len(fitted)
    return _as_csv([resistors.keys(), *(row.values() for row in rows if row["Quantity"])])


def _as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
