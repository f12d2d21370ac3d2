"""The carrier with a fixed output current."""

import csv
from dataclasses import replace

import pytest

from mm545x import InputError
from mm545x.boards import build, find_board
from mm545x.boards.circuit.bom import carrier_bom
from mm545x.boards.circuit.sheet import wiring_table
from mm545x.boards.fit import fit
from mm545x.parts.carrier import BRIGHTNESS_PARTS, variant_for
from tests.support import ROOT

STANDARD_BOM = (ROOT / "hardware/carrier/order/carrier-bom.csv").read_text("utf-8")
OPTIONS = find_board("carrier").options


def parts_in(bom):
    rows = list(csv.DictReader(bom.splitlines()))
    assert all(len(row["Designator"].split(",")) == int(row["Quantity"]) for row in rows)
    return {
        name: (row["Comment"], row["MPN"]) for row in rows for name in row["Designator"].split(",")
    }


def sheet_of(*arguments, **keywords):
    return " ".join(wiring_table(fit(*arguments, **keywords)).split())


@pytest.mark.parametrize(
    ("current", "value", "code"),
    [(5e-3, "10", "10KL"), (10e-3, "4.99", "4K99L"), (20e-3, "2.49", "2K49L"), (25e-3, "2", "2KL")],
)
def test_the_bom_loses_the_brightness_circuit_and_gains_the_link(current, value, code):
    """TI gives the current as 41.9 × 1.205 V over the resistor."""
    standard = parts_in(STANDARD_BOM)
    expected = {name: part for name, part in standard.items() if name not in BRIGHTNESS_PARTS}
    expected |= dict.fromkeys(["R23", "R24", "R25"], (f"{value}k 1%", f"RC0402FR-07{code}"))
    expected["R39"] = ("0", "RC0402JR-070RL")
    assert parts_in(carrier_bom(variant_for(current))) == expected
    sheet = sheet_of("M5450", "carrier", led_current=current)
    assert f"R23, R24 and R25 are {value} kΩ" in sheet
    assert ("10 µF" in sheet) == (current > 15.3e-3)


def test_the_placement_file_has_every_part_of_that_bom():
    placement = (ROOT / "hardware/carrier/order/carrier-placement.csv").read_text("utf-8")
    placed = {row["Designator"] for row in csv.DictReader(placement.splitlines())}
    assert placed >= set(parts_in(carrier_bom(variant_for(10e-3))))


@pytest.mark.slow
def test_the_build_has_its_bom_and_ignores_the_brightness_pin(tmp_path):
    built = build("M5450", "carrier", directory=tmp_path, led_current=10e-3)
    assert (tmp_path / "bom.csv").read_text("utf-8") == carrier_bom(variant_for(10e-3))
    assert built.report["led_current_a"] == pytest.approx(10e-3, rel=0.03)
    assert (
        "brightness" not in built.report["pins"] and "--brightness" not in built.report["options"]
    )


def test_a_percentage_still_dims_it_and_the_pin_is_refused():
    dimmed = fit("M5450", "carrier", replace(OPTIONS, brightness=40), led_current=10e-3)
    assert dimmed.driver_options.brightness == 40
    with pytest.raises(InputError, match="cannot see the brightness pin"):
        fit("M5450", "carrier", replace(OPTIONS, brightness="pin"), led_current=10e-3)


@pytest.mark.parametrize(
    ("board", "current", "message"),
    [("carrier", 30e-3, "from 5 mA to 25 mA"), ("icestick", 10e-3, "only for the carrier")],
)
def test_what_cannot_be_is_refused(board, current, message):
    with pytest.raises(InputError, match=message):
        fit("M5482", board, led_current=current)


def test_the_sheet_gives_outputs_with_their_pins():
    """ST's M5450 has output 1 on pin 18, and outputs 33 and 34 on pins 25 and 24."""
    assert "1 (pin 18), 2 (pin 17)" in sheet_of("M5450", "carrier", replace(OPTIONS, brightness=50))
    for board in ("carrier", "icebreaker"):
        options = replace(OPTIONS, brightness=50, undimmed=(33, 34))
        assert "undimmed outputs are 33 (pin 25), 34 (pin 24)." in sheet_of("M5450", board, options)
    assert "undimmed" not in sheet_of("M5450", "carrier")


@pytest.mark.parametrize("board", ["carrier", "icebreaker"])
def test_the_self_tests_sheet_first_says_to_disconnect_the_loads(board):
    first = wiring_table(fit("M5450", board, replace(OPTIONS, self_test=True))).split("\n\n")[0]
    assert all(word in first for word in ("disconnect", "relays", "solenoids", "motors"))
    assert "solenoids" not in sheet_of("M5450", board, OPTIONS)
