"""What a simulation of the logic cannot see, read back from the bitstream with IceStorm."""

import re
import runpy
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from mm545x.boards import build
from mm545x.gateware import Options
from mm545x.sim import Host
from tests import icestorm
from tests.boards.test_bitstream_on_its_pins import on_its_pins

pytestmark = [
    *icestorm.NEEDS,
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:invalid escape sequence"),  # in IceStorm's own source
]


@cache
def icebox():
    """IceStorm's database of what each bit means."""
    folder = str(Path(shutil.which("icebox_vlog")).resolve().parent)
    sys.path.append(folder)
    try:
        return runpy.run_module("icebox")
    finally:
        sys.path.remove(folder)


class Unpacked:
    def __init__(self, board, options, folder):
        built = build("M5482", board, options, directory=folder)
        self.report = built.report
        self.source, _ = icestorm.unpack(built)
        convert = ["icebox_vlog", "-l", "-d", self.report["package"], "top.asc"]
        self.with_places = subprocess.check_output(convert, cwd=folder, text=True)
        self.chip = icebox()["iceconfig"]()
        self.chip.read_file(str(folder / "top.asc"))
        explained = subprocess.check_output(["icebox_explain", "top.asc"], cwd=folder, text=True)
        tiles = re.findall(r"(?ms)^\.\w+_tile (\d+) (\d+)$(.*?)(?=^\.|\Z)", explained)
        self.bits = {(int(x), int(y)): set(body.split()) for x, y, body in tiles}

    def site_of(self, pin):
        sites = self.chip.pinloc_db(self.report["package"])
        return next(tuple(site) for name, *site in sites if name == pin)

    def has_pull_up(self, pin):
        """Its bit is active low, and may lie in another tile than the pin."""
        site = self.site_of(pin)
        x, y, index = next(row[3:] for row in self.chip.ieren_db() if row[:3] == site)
        return f"REN_{index}" not in self.bits.get((x, y), ())


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    @cache
    def unpack(board, brightness):
        return Unpacked(board, Options(brightness=brightness), tmp_path_factory.mktemp(board))

    return unpack


@pytest.mark.parametrize(
    ("board", "brightness", "expected"),
    [
        ("icestick", "pin", ["brightness"]),
        ("upduino-v3", "pin", ["brightness"]),
        ("blackice-ii", "sense", []),
    ],
)
def test_only_the_brightness_pin_for_pwm_is_pulled_up(board, brightness, expected, unpacked):
    """An open PWM pin must read high, but a pull-up would add to the current that `sense` reads."""
    chip = unpacked(board, brightness)
    assert [name for name, pin in chip.report["pins"].items() if chip.has_pull_up(pin)] == expected


@pytest.mark.parametrize(
    ("board", "brightness", "divr", "divf", "divq", "filter_range"),
    [("icestick", "pin", 0, 63, 4, 1), ("blackice-ii", "sense", 2, 22, 4, 3)],
)
def test_the_plls_settings(board, brightness, divr, divf, divq, filter_range, unpacked):
    """These are what icepll gives for 48 MHz, from 12 MHz and from 100 MHz."""
    found = re.findall(
        r"\.(DIV[RFQ]|FILTER_RANGE)\(\d'b(\d+)\)", unpacked(board, brightness).source
    )
    expected = {"DIVR": divr, "DIVF": divf, "DIVQ": divq, "FILTER_RANGE": filter_range}
    assert {name: int(bits, 2) for name, bits in found} == expected


def test_the_internal_oscillator_is_not_divided(unpacked):
    chip = unpacked("upduino-v3", "pin")
    [cell] = [ports for key, ports in icebox()["extra_cells_db"]["5k"].items() if key[0] == "HFOSC"]
    for x, y, bit in (cell["CLKHF_DIV_0"], cell["CLKHF_DIV_1"]):
        assert bit not in chip.bits.get((x, y), ())


@pytest.mark.parametrize(
    ("cell", "port"),
    [("HFOSC", "CLKHFEN"), ("HFOSC", "CLKHFPU"), ("RGBA_DRV", "RGBLEDEN"), ("RGBA_DRV", "CURREN")],
)
def test_the_internal_oscillator_and_the_leds_driver_are_switched_on(cell, port, unpacked):
    source = unpacked("upduino-v3", "pin").with_places
    [ports] = [ports for key, ports in icebox()["extra_cells_db"]["5k"].items() if key[0] == cell]
    nets = re.findall(rf"wire (\w+);\n(?://.*\n)*?// {re.escape(str(ports[port]))}", source)
    assert [level_of(net, source) for net in nets] == ["1'b1"]


def level_of(net, source):
    """What drives a net, through any wires that only pass it on."""
    while found := re.search(rf"assign {net} *= (?:/\*.*?\*/ )?(.*);", source):
        net = re.escape(level := found[1])
    return level


def test_the_start_up_reset_needs_no_clock(unpacked):
    """It holds the M5482's 35 stages and 15 latches while the PLL gives no clock, or a bad one."""
    source = unpacked("icestick", "pin").source
    assert len(re.findall(r"always @\(posedge \w+, posedge", source)) >= 35 + 15


@pytest.mark.parametrize(
    ("board", "dark", "lit"), [("icestick", "0", "1"), ("icebreaker", "z", "0")]
)
def test_the_boards_led_lights_with_the_first_frame(board, dark, lit, tmp_path):
    """The iCEstick's LED goes to ground, and the iCEBreaker's to the supply."""
    changes = Host(rate=4e6).wait(1e-6).frame([5]).frame([]).changes
    rows = on_its_pins(tmp_path, "M5482", board, changes)
    assert [levels[-1] for _, levels in rows] == [dark, lit, dark]
