"""Writes each KiCad project's order/ folder, and the package's copy of the carrier's BOM.

The same sources always give the same bytes.
"""

import csv
import io
import re
import shutil
import subprocess
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mm545x.files import write_file

HARDWARE = Path(__file__).parent.parent / "hardware"
PROJECTS = sorted(file.parent.name for file in HARDWARE.glob("*/*.kicad_pro"))
# The wheel has no hardware/ folder, and makes the BOM for each choice of current from this copy.
PACKAGED_BOM = HARDWARE.parent / "boards" / "circuit" / "carrier_bom.csv"

_LAYERS = "F.Cu,In1.Cu,In2.Cu,B.Cu,F.Paste,F.SilkS,B.SilkS,F.Mask,B.Mask,Edge.Cuts"
# The lines of a Gerber or drill file that change with the date, or with KiCad's version.
_DATED_LINE = re.compile(
    rb"(?m)^.*(CreationDate|GenerationSoftware|Created by KiCad|DRILL file).*\n"
)
# The part of KiCad's A4 page that holds the carrier and its notes: left, bottom, right and top, in
# points. The board would be too small to read on the whole page, and kicad-cli cannot scale it.
_ASSEMBLY_PAGE = b"335 255 505 360"


@contextmanager
def copy_of(project: str) -> Iterator[Path]:
    """A temporary copy of `project`, since KiCad leaves files beside whatever it opens."""
    with TemporaryDirectory() as folder:
        yield shutil.copytree(HARDWARE / project, Path(folder, project))


def kicad(folder: Path, command: str) -> None:
    """Run a kicad-cli `command` on the schematic or the board in `folder`."""
    words = command.split()
    extension = {"sch": "kicad_sch", "pcb": "kicad_pcb"}[words[0]]
    file = f"{folder.name}.{extension}"
    subprocess.run(["kicad-cli", *words, file], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def order_files(project: str) -> dict[str, bytes]:
    """What the order/ folder of `project` should hold, by file name."""
    with copy_of(project) as folder:
        placed = _placed(folder)
        parts = _parts(folder)
        references = {row["Ref"] for row in placed}
        by_machine = [row for row in parts if references.issuperset(row["Reference"].split(","))]
        files = {
            "gerbers.zip": _gerbers(folder),
            "schematic.pdf": _schematic(folder),
            "bom-by-hand.csv": _bom(row for row in parts if row not in by_machine),
        }
        if placed:
            files["bom.csv"] = _bom(by_machine)
            files["placement.csv"] = _placement(placed)
            files["assembly.pdf"] = _assembly(folder)
    return {f"{project}-{name}": content for name, content in files.items()}


def _gerbers(folder: Path) -> bytes:
    kicad(folder, f"pcb export gerbers -o out -l {_LAYERS} --use-drill-file-origin")
    kicad(folder, "pcb export drill -o out/ --drill-origin plot --excellon-separate-th")
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        for file in sorted((folder / "out").iterdir()):
            if file.suffix != ".gbrjob":
                content = _DATED_LINE.sub(b"", file.read_bytes())
                archive.writestr(zipfile.ZipInfo(file.name), content, zipfile.ZIP_DEFLATED)
    return zipped.getvalue()


def _parts(folder: Path) -> list[dict[str, str]]:
    """A row for each order code."""
    fields = "Value,Rating,Reference,Footprint,Manufacturer,MPN,Pieces,Note"
    kicad(
        folder,
        f"sch export bom -o bom.csv --fields {fields} --labels {fields} --group-by MPN "
        "--exclude-dnp --ref-range-delimiter=",
    )
    return _rows(folder / "bom.csv")


def _bom(parts: Iterable[dict[str, str]]) -> bytes:
    rows = []
    for row in parts:
        comment = f"{row['Value']} {row['Rating']}".strip()
        _library, _, footprint = row["Footprint"].partition(":")
        # A socket is one footprint, but it is bought as two strips.
        quantity = len(row["Reference"].split(",")) * int(row["Pieces"] or 1)
        order = [quantity, row["Manufacturer"], row["MPN"], row["Note"]]
        rows.append([comment, row["Reference"], footprint, *order])
    headings = ["Comment", "Designator", "Footprint", "Quantity", "Manufacturer", "MPN", "Note"]
    return _csv(headings, rows)


def _placed(folder: Path) -> list[dict[str, str]]:
    """A row for each surface-mount part, with those that only another BOM fits."""
    kicad(
        folder,
        "pcb export pos -o pos.csv --format csv --units mm --smd-only --use-drill-file-origin",
    )
    return _rows(folder / "pos.csv")


def _placement(placed: list[dict[str, str]]) -> bytes:
    rows = [
        [row["Ref"], *(f"{float(row[key]):g}" for key in ("PosX", "PosY", "Rot")), row["Side"]]
        for row in placed
    ]
    return _csv(["Designator", "Mid X", "Mid Y", "Rotation", "Layer"], rows)


def _schematic(folder: Path) -> bytes:
    kicad(folder, "sch export pdf -o schematic.pdf --exclude-pdf-property-popups")
    return _undated(folder / "schematic.pdf")


def _assembly(folder: Path) -> bytes:
    kicad(
        folder,
        "pcb export pdf -o assembly.pdf --mode-single -l F.Fab,Edge.Cuts --black-and-white",
    )
    pdf = _undated(folder / "assembly.pdf")
    return _overwritten(pdf, rb"(?<=/MediaBox \[)[^]]*", _ASSEMBLY_PAGE)


def _undated(pdf: Path) -> bytes:
    return _overwritten(pdf.read_bytes(), rb"/CreationDate \(.*?\)", b"")


def _overwritten(pdf: bytes, pattern: bytes, text: bytes) -> bytes:
    """Put `text` over `pattern`, at the same length: a PDF refers to its parts by their offsets."""
    (old,) = re.findall(pattern, pdf)
    if len(text) > len(old):
        raise ValueError(f"{text!r} does not fit in the place of {old!r}")
    return re.sub(pattern, text.ljust(len(old)), pdf)


def _rows(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text("utf-8").splitlines()))


def _csv(headings: list[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headings, *rows])
    return text.getvalue().encode()


def main() -> None:
    """Write every project's order/ folder again, and the package's BOM."""
    if not shutil.which("kicad-cli"):
        raise SystemExit("kicad-cli was not found: install KiCad 9")
    for project in PROJECTS:
        order = HARDWARE / project / "order"
        files = order_files(project)
        for name, content in files.items():
            write_file(order / name, content)
        for file in order.iterdir():
            if file.name not in files:
                file.unlink()
        print(f"Wrote {order.relative_to(HARDWARE.parent)}")
    write_file(PACKAGED_BOM, (HARDWARE / "carrier" / "order" / "carrier-bom.csv").read_bytes())
    print(f"Wrote {PACKAGED_BOM.relative_to(HARDWARE.parent)}")


if __name__ == "__main__":
    main()
