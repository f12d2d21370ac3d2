"""The carrier with another output current."""

import csv
from dataclasses import replace

import pytest

from mm545x import InputError
from mm545x.boards import build, find_board
from mm545x.boards.circuit.bom import carrier_bom
from mm545x.boards.circuit.sheet import wiring_table
from mm545x.boards.fit import fit
from mm545x.parts.carrier import STANDARD, variant_for
from tests.gateware.rig import quick_host, time_high
from tests.gateware.test_dimming import sensed
from tests.support import ROOT

STANDARD_BOM = (ROOT / "hardware/carrier/order/carrier-bom.csv").read_text("utf-8")


def test_the_standard_variant_has_the_order_files_bom():
    assert carrier_bom(STANDARD) == STANDARD_BOM


@pytest.mark.parametrize(
    ("current", "value", "code"),
    [(5e-3, "10", "10KL"), (10e-3, "4.99", "4K99L"), (20e-3, "2.49", "2K49L"), (25e-3, "2", "2KL")],
)
def test_only_r23_to_r25_change(current, value, code):
    """TI gives the current as 41.9 × 1.205 V over the resistor."""
    lines = carrier_bom(variant_for(current)).splitlines()
    [changed] = csv.reader(set(lines) - set(STANDARD_BOM.splitlines()))
    assert changed[:2] == [f"{value}k 1%", "R23,R24,R25"] and f"RC0402FR-07{code}" in changed
    assert len(lines) == len(STANDARD_BOM.splitlines())
    sheet = " ".join(wiring_table(fit("M5450", "carrier", led_current=current)).split())
    assert f"R23, R24 and R25 are {value} kΩ" in sheet
    assert ("10 µF" in sheet) == (current > 15.3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("current", [5e-3, 25e-3])
def test_the_widest_and_narrowest_builds_have_their_bom_and_time_to_spare(current, tmp_path):
    options = replace(find_board("carrier").options, undimmed=(33, 34))
    built = build("M5450", "carrier", options, directory=tmp_path, led_current=current)
    assert (tmp_path / "bom.csv").read_text("utf-8") == carrier_bom(variant_for(current))
    assert built.report["led_current_a"] == pytest.approx(current, rel=0.03)
    assert built.report["fmax_mhz"] >= 57.6 * 1.05


@pytest.mark.parametrize(
    ("current", "into_the_pin", "expected"),
    [(25e-3, 200e-6, 4e-3), (25e-3, 750e-6, 15e-3), (5e-3, 200e-6, 4e-3), (5e-3, 750e-6, 5e-3)],
)
def test_the_knob_gives_the_chips_current_up_to_the_chosen_one(current, into_the_pin, expected):
    """The chip's gain is from 20 to 27 at these currents."""
    request = fit("MM5451", "carrier", led_current=current)
    changes = quick_host().frame([1]).wait(200e-6).changes
    rows = sensed("MM5451", 1e-9, lambda time: into_the_pin, changes, 48e6, request.chain)
    mean = request.variant.led_current * time_high(rows, 40e-6, 200e-6) / 160e-6
    assert 0.95 * expected <= mean <= 1.35 * expected


@pytest.mark.parametrize(
    ("board", "current", "message"),
    [("carrier", 30e-3, "from 5 mA to 25 mA"), ("icestick", 10e-3, "only for the carrier")],
)
def test_what_cannot_be_is_refused(board, current, message):
    with pytest.raises(InputError, match=message):
        fit("M5482", board, led_current=current)


@pytest.mark.parametrize("brightness", [100, "sense"])
def test_the_sheet_warns_of_the_heat_of_an_undimmed_board(brightness):
    options = replace(find_board("carrier").options, brightness=brightness)
    sheet = " ".join(wiring_table(fit("M5450", "carrier", options)).split())
    assert ("`mm545x power --led-current 15.3mA`" in sheet) == (brightness == 100)
