"""A board from an Amaranth platform of the user's."""

import pytest
from amaranth.build import Clock, Connector, Pins, Resource
from amaranth.vendor import SiliconBluePlatform
from amaranth_boards.arty_a7 import ArtyA7_35Platform
from amaranth_boards.fomu_hacker import FomuHackerPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.resources import RGBLEDResource, SPIFlashResources, UARTResource

from mm545x import InputError
from mm545x.boards import build, find_board, flash
from mm545x.boards.fit import fit
from mm545x.boards.ice40.platforms import Uart
from mm545x.gateware import Options

SERIAL = Options(outputs="serial")


class BenchPlatform(SiliconBluePlatform):
    device, package, default_clk = "iCE40UP5K", "SG48", "clk27"
    resources = (
        Resource("clk27", 0, Pins("20", dir="i"), Clock(27e6)),
        RGBLEDResource(0, r="40", g="41", b="2", invert=True),
        Resource("button", 0, Pins("1", dir="i", conn=("top", 0))),
        UARTResource(0, rx="15", tx="14"),
        *SPIFlashResources(0, cs_n="16", clk="15", copi="14", cipo="17"),
    )
    connectors = (
        Connector("edge", 0, "3 39 35 17 20 4 6 9 10 11 12 13 18"),
        Connector("top", 0, "1 6 7", conn=("edge", 0)),
    )


def changed(**attributes):
    return type("Changed", (BenchPlatform,), attributes)


def test_all_is_taken_from_the_platform():
    board = find_board(BenchPlatform)
    # Not the button's, the RGB driver's, the PLL's, the flash's or the clock's.
    assert board.slots == "4 6 9 10 11 12 13 18"
    assert (board.name, board.led, board.led_is_active_low) == ("bench", "2", True)
    assert board.uart == Uart(rx="15", tx="14", held={"16": 1})
    assert board.sys_clock == pytest.approx(48.094e6, abs=1e3)  # as icepll says


def test_an_led_on_the_rgb_driver_has_its_current_limited():
    board = find_board(changed(resources=(RGBLEDResource(0, r="40", g="41", b="39"),)))
    assert (board.led, board.led_has_resistor, board.pll) == ("40", False, None)


@pytest.mark.slow
def test_an_instance_builds_and_flashes_and_is_left_as_it_was(tmp_path, fake_programmer):
    platform = BenchPlatform()
    built = build("M5450", platform, SERIAL, directory=tmp_path / "out")
    assert platform.resources.keys() == BenchPlatform().resources.keys()
    assert "as you have described it" in built.wiring
    record = fake_programmer("iceprog")
    for what in (built, tmp_path / "out"):
        with pytest.raises(InputError, match="bench's programmer is not known"):
            flash(what)
        flash(what, programmer="iceprog", sram=True)
        assert (record / "arguments").read_text().split()[0] == "-S"
    assert (record / "bytes").read_bytes() == built.bitstream.read_bytes()


def test_a_platform_of_the_catalogue_gets_its_entry_unless_it_is_changed():
    platform = ICEBreakerPlatform()
    assert find_board(ICEBreakerPlatform) is find_board(platform) is find_board("icebreaker")
    platform.add_resources(platform.break_off_pmod)
    assert len(find_board(platform).slots.split()) == 16


def test_with_no_clock_there_is_only_the_direct_core():
    pins = Connector("j", 0, "1 2 3 4 7 8 9 10 11 12 19 20 21 22 23 24 25 26 28")
    bare = changed(device="iCE40HX1K", package="TQ144", resources=(), connectors=(pins,))
    assert fit("M5482", bare).options.core == "direct"
    with pytest.raises(InputError, match="changed has no clock for the filter"):
        fit("M5482", bare, SERIAL)


@pytest.mark.parametrize(
    ("platform", "message"),
    [
        (FomuHackerPlatform, "a Fomu has only four pads"),
        (ArtyA7_35Platform, "neither a board nor an iCE40 platform"),
        (7, "int is neither a board"),
        (changed(package="TQ144"), "unknown iCE40UP5K package 'TQ144'"),
        (changed(connectors=(Connector("top", 0, "3 5"),)), "has no pin '5'"),
        (changed(connectors=(Connector("top", 0, "3"),)), "has no free pin"),
    ],
)
def test_a_platform_that_cannot_be_used_is_refused(platform, message):
    with pytest.raises(InputError, match=message):
        find_board(platform)
