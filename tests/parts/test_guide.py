"""The repair guide's pins are the catalogue's, and its test of a bare chip works."""

import re

import pytest

from mm545x import parse_quantity
from mm545x.parts import estimate_power, find_part
from mm545x.sim import Model
from tests.support import ROOT

GUIDE = (ROOT / "docs/repair.md").read_text("utf-8")


@pytest.mark.parametrize("signal", ["vss", "vdd", "brightness", "clock", "data", "enable_n"])
def test_the_table_of_pins(signal):
    name = signal.removesuffix("_n").upper()
    cells = re.search(rf"(?m)^\| {name}[^|]*\| (\w+) \| (\w+) \| (\w+) \|$", GUIDE).groups()
    packages = [find_part(part).package for part in ("M5450", "M5480", "M5481")]
    assert list(cells) == [package.label(signal) or "none" for package in packages]


@pytest.mark.parametrize("bounces", [0, 1, 33, 500])
def test_tapping_the_clock_lights_every_output(bounces):
    chip = Model("M5451")
    for tap in range(40 + bounces):
        chip.edge(time=tap, data=1)
    assert chip.frames[-1].outputs == tuple(range(1, 36))


@pytest.mark.parametrize("ohm", ["47 kΩ", "1.2 kΩ"])
def test_the_readings_for_a_first_carrier(ohm):
    circuit = (ROOT / "hardware/carrier/README.md").read_text("utf-8")
    least, most = re.search(rf"\| {ohm} \| (\d+) to (\d+) mA", circuit).groups()
    power = estimate_power("M5450", brightness_resistor=parse_quantity(ohm, "Ω"))
    low, high = (round(end * 1e3) for end in power.clone.carrier_current.current_range_a)
    assert (low, high) == (int(least), int(most))
