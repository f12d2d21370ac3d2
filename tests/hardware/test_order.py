"""The order files hold what an assembler needs. test_projects.py checks that they are fresh."""

import csv
import re
from pathlib import Path

import pytest

from mm545x.parts import carrier
from tests.hardware.netlist import read_board
from tools.hardware import HARDWARE, PACKAGED_BOM, PROJECTS

ORDER = HARDWARE / "carrier" / "order"


def rows(file):
    return list(csv.DictReader(file.read_text("utf-8").splitlines()))


def references(file):
    return sorted(name for row in rows(file) for name in row["Designator"].split(","))


def test_the_package_has_the_current_bom():
    current = (ORDER / "carrier-bom.csv").read_bytes()
    assert PACKAGED_BOM.read_bytes() == current, "run make hardware"


def test_the_assembler_places_every_part_of_its_bom_and_the_plug_is_kept_apart():
    either_bom = sorted([*references(ORDER / "carrier-bom.csv"), carrier.LINK])
    assert either_bom == references(ORDER / "carrier-placement.csv")
    assert references(ORDER / "carrier-bom-by-hand.csv") == ["J1"]


@pytest.mark.parametrize("project", PROJECTS)
def test_the_boms_list_each_part_once_with_its_ratings(project):
    boms = list((HARDWARE / project / "order").glob("*-bom*.csv"))
    fitted = sorted(part.reference for part in read_board(project) if part.order_code)
    assert sorted(name for bom in boms for name in references(bom)) == fitted
    for row in (row for bom in boms for row in rows(bom)):
        assert row["Manufacturer"] and row["MPN"]
        if row["Designator"].startswith("C"):
            assert re.fullmatch(r"[\d.]+[pnu] \d+V (C0G|X5R|X7R) \d+%", row["Comment"])


def test_each_resistors_order_code_follows_from_its_value():
    resistors = [part for part in read_board("carrier") if part.reference.startswith("R")]
    for part in resistors:
        if part.reference == "R32":  # Vishay's pulse-proof kind, for a capacitor on the HOLD pad
            assert (part.ohm, part.order_code) == (100, "CRCW0603100RFKEAHP")
            continue
        scale, letter = max(
            each for each in [(1, "R"), (1e3, "K"), (1e6, "M")] if each[0] <= part.ohm
        )
        number = part.ohm / scale
        whole, _, decimals = f"{number:g}".partition(".")
        assert re.fullmatch(f"RC0(402|603)FR-07{whole}{letter}{decimals}L", part.order_code)
        assert part.rating == "1%"


def test_the_resistors_that_set_the_current_have_a_row_of_their_own():
    assert "R23,R24,R25" in [row["Designator"] for row in rows(PACKAGED_BOM)]


def test_no_file_holds_the_path_of_the_machine_that_wrote_it():
    for file in filter(Path.is_file, HARDWARE.rglob("*")):
        assert not re.search(rb"/(tmp|home|usr|Users)/", file.read_bytes()), file
