"""Building for the carrier, and flashing it."""

import re
import shutil
from dataclasses import replace

import pytest
from click.testing import CliRunner

from mm545x import InputError, ToolError
from mm545x.boards import Build, build, find_board, flash, replacements
from mm545x.cli import main
from mm545x.gateware import Options
from mm545x.parts import find_part
from tests import icestorm
from tests.bitstreams import tiny_bitstream
from tests.support import needs

CARRIER = find_board("carrier")
FLASH_SIZE = 2 << 20
FLASHROM = shutil.which("flashrom") or "/usr/sbin/flashrom"


@needs("iceunpack", "fpga-icestorm")
def test_it_needs_no_options_and_leaves_its_flash_awake(tmp_path):
    built = build("M5450", "carrier", directory=tmp_path)
    assert {file.suffix for file in tmp_path.iterdir()} == {".bin", ".json", ".txt"}
    assert built.report["options"].endswith(
        "100ns --outputs serial --brightness sense --find-frame"
    )
    assert built.report["boot_speed"] == "low" and built.report["fmax_mhz"] >= 48 * 1.2
    assert {"sink_clock", "sink_data", "sink_latch", "sink_enable_n"} < set(built.report["pins"])
    assert "bridge PIN 23 to ENABLE" in built.wiring
    assert "nosleep to 'enabled'" in icestorm.settings_of(built)


@pytest.mark.parametrize(
    ("part", "arguments", "message"),
    [
        ("M5450", {"options": Options()}, "needs `outputs='serial'`, not open-drain"),
        ("M5450", {"options": replace(CARRIER.options, reset_pad=True)}, "no pin for `reset_pad`"),
        ("M5450", {"pins": {"clock": "42"}}, "leave out `pins`"),
        ("MM5450V", {}, "does not fit the MM5450's PLCC-44"),
        ("TSM5034", {}, "does not fit the TSM5034's 9-pin module"),
    ],
)
def test_what_does_not_suit_it_is_refused(part, arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        build(part, "carrier", directory=tmp_path, **arguments)
    assert not list(tmp_path.iterdir())


@pytest.fixture
def built(tmp_path):
    (tmp_path / "my.bin").write_bytes(tiny_bitstream() + bytes(range(256)) * 400)
    return Build(CARRIER, tmp_path / "my.bin", {}, "")


@pytest.fixture
def emulate(tmp_path, monkeypatch):
    """The real flashrom, with its emulated chip in place of the programmer that it is given."""

    def install(size=FLASH_SIZE):
        chip = tmp_path / "chip"
        chip.write_bytes(b"\x55" * size)
        dummy = f"dummy:emulate=VARIABLE_SIZE,size={size},image={chip}"
        wrapper = tmp_path / "flashrom"
        wrapper.write_text(f'#!/bin/sh\nflag=$1; shift 2; exec {FLASHROM} "$flag" {dummy} "$@"\n')
        wrapper.chmod(0o755)
        monkeypatch.setenv("FLASHROM", str(wrapper))
        return chip

    return install


@needs(FLASHROM, "flashrom")
def test_flashrom_writes_the_padded_image_and_verifies_it(built, emulate, capfd):
    chip = emulate()
    flash(built)
    assert chip.read_bytes() == built.bitstream.read_bytes().ljust(FLASH_SIZE, b"\xff")
    assert "VERIFIED" in capfd.readouterr().out


@needs(FLASHROM, "flashrom")
def test_another_flash_chip_is_a_failure_and_is_left_alone(built, emulate):
    chip = emulate(FLASH_SIZE // 2)
    with pytest.raises(ToolError, match="flashrom failed"):
        flash(built)
    assert set(chip.read_bytes()) == {0x55}


@pytest.mark.parametrize(
    ("programmer", "port", "expected"),
    [
        (None, None, "serprog:dev=/dev/ttyACM0:115200,spispeed=2M"),
        ("pico", "COM5", "serprog:dev=COM5:115200,spispeed=2M"),
        ("raspberry-pi", None, "linux_spi:dev=/dev/spidev0.0,spispeed=2000"),
        ("ft232h", None, "ft2232_spi:type=232H,divisor=30"),
    ],
)
def test_each_programmer(programmer, port, expected, built, fake_programmer):
    record = fake_programmer("flashrom")
    flash(built, programmer=programmer, port=port)
    assert (record / "arguments").read_text().split()[:3] == ["--programmer", expected, "--write"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"programmer": "internal"}, "unknown programmer"),
        ({"programmer": "ft232h", "port": "COM5"}, "`port` 'COM5' is no such board's"),
        ({"port": "COM5,spispeed=90M"}, "no comma"),
        ({"sram": True}, "leave out `sram`"),
    ],
)
def test_a_bad_way_to_flash_is_refused(arguments, message, built):
    with pytest.raises(InputError, match=message):
        flash(built, dry_run=True, **arguments)


@pytest.mark.parametrize(
    ("part", "chip", "adapter", "has_carrier"),
    [
        ("M5450", "MM5450YN", None, True),
        ("M5451Q", "MM5451YV", None, False),
        ("MM5480", "MM5451YN", "adapter-dip28", True),
        ("M5482", "MM5451YN", "adapter-dip20", True),
        ("M5481", "MM5450YN", "adapter-dip20", True),
        ("TSM5034", "MM5450YN", None, False),
    ],
)
def test_the_ways_to_replace_a_part_start_with_a_real_chip(part, chip, adapter, has_carrier):
    ways = replacements(part)
    assert [way.kind for way in ways] == ["chip", *["carrier"] * has_carrier, "development-board"]
    assert (ways[0].name, ways[0].adapter) == (f"Microchip's {chip}", adapter)
    assert "12 V supply" in ways[0].ruled_out_by[0]
    [old_stock] = re.findall(r"ST's (\w+) has the same pins", ways[0].ruled_out_by[0])
    assert find_part(old_stock).package.pins == find_part(chip).package.pins
    assert find_part(old_stock).electrical.supply[1] == 13.2


@pytest.mark.slow
def test_flash_says_to_disconnect_the_loads_before_it_loads_a_self_test(tmp_path):
    build("M5450", "carrier", replace(CARRIER.options, self_test=True), directory=tmp_path)
    said = CliRunner().invoke(main, ["flash", str(tmp_path), "--dry-run"]).stdout
    assert said.index("disconnect any relays") < said.index("Would run")
