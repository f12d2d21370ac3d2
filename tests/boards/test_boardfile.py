import shutil

import pytest

from mm545x import InputError
from mm545x.boards import build, find_board, flash
from mm545x.boards.circuit.sheet import wiring_table
from mm545x.boards.fit import fit
from mm545x.boards.ice40.fpgas import FPGAS
from mm545x.boards.ice40.platforms import Uart
from mm545x.gateware import Options
from tests.support import DATA, a_few_of

SERIAL = Options(outputs="serial")
LEAST = {
    "device": '"iCE40HX1K"',
    "package": '"TQ144"',
    "clock": '{ pin = "21", frequency = "25MHz" }',
    "pins": "[78, 79, 80, 81, 87, 88, 90, 91]",
}
UP5K = {"device": '"ice40up5k"', "package": '"sg48"', "pins": "[2, 3, 4, 6, 9, 10, 11, 12]"}


@pytest.fixture
def board_file(tmp_path):
    def write(name="mine.toml", **changes):
        lines = (f"{key} = {value}\n" for key, value in (LEAST | changes).items() if value)
        (tmp_path / name).write_text("".join(lines))
        return tmp_path / name

    return write


def test_a_version_1_file_is_read_whole():
    board = find_board(str(DATA / "board-v1.toml"))
    assert (board.name, board.device, board.fpga.package) == ("board-v1", "iCE40HX1K", "TQ144")
    assert (board.oscillator.pin, board.oscillator.frequency) == ("21", 25e6)
    assert (board.led, board.led_is_active_low) == ("99", True)
    assert board.uart == Uart(rx="9", tx="8", held={"71": 1})
    assert (board.flash.via.command, board.sram.via.command) == (
        ("iceprog", "{which}"),
        ("iceprog", "-S", "{which}"),
    )
    pins = fit("M5450", board, Options(outputs="serial", brightness="pin", reset_pad=True)).pins
    inputs = {"clock": "78", "data": "79", "enable_n": "80", "brightness": "81", "reset": "112"}
    sinks = {"sink_clock": "87", "sink_data": "88", "sink_latch": "90", "sink_enable_n": "91"}
    assert pins == inputs | sinks


@pytest.mark.slow
def test_a_build_is_flashed_after_its_board_file_has_gone(tmp_path, fake_programmer):
    """Its name is also a catalogue board's, whose programmer is another."""
    file = shutil.copy(DATA / "board-v1.toml", tmp_path / "icesugar.toml")
    built = build("M5450", file, SERIAL, directory=tmp_path / "out")
    file.unlink()
    record = fake_programmer("iceprog")
    flash(tmp_path / "out", sram=True)
    assert (record / "arguments").read_text().split()[0] == "-S"
    assert (record / "bytes").read_bytes() == built.bitstream.read_bytes()
    assert "ice40_generic" in flash(tmp_path / "out", programmer="openfpgaloader", dry_run=True)


@pytest.mark.slow
def test_a_later_build_removes_one_for_a_board_file_and_nothing_else(board_file, tmp_path):
    first = build("M5450", board_file(), SERIAL, directory=tmp_path)
    assert first.report["led"] is None and "LED on FPGA pin" not in first.wiring
    shutil.copy(first.bitstream, tmp_path / "m5451-mine.bin")
    build("M5482", "icestick", Options(core="direct"), directory=tmp_path)
    left = {file.name for file in tmp_path.iterdir()} - {"bom.csv", "report.json", "wiring.txt"}
    assert left == {"mine.toml", "m5451-mine.bin", "m5482-icestick.bin"}


@pytest.mark.parametrize(
    ("changes", "rate", "core"),
    [
        ({}, 47.656e6, "filtered"),  # as icepll says
        ({"clock": "{ pin = 21, frequency = 8e6 }"}, 8e6, "filtered"),
        ({"clock": '{ pin = 21, frequency = "32.768 kHz" }'}, 32768, "direct"),
        ({**UP5K, "clock": '"internal"'}, 48e6, "filtered"),
        ({**UP5K, "clock": '{ pin = 35, frequency = "8MHz" }'}, 8e6, "filtered"),
    ],
)
def test_the_system_clock(changes, rate, core, board_file):
    board = find_board(board_file(**changes))
    assert (board.sys_clock, board.options.core) == (pytest.approx(rate, rel=1e-4), core)


def test_an_led_on_the_rgb_driver_has_its_current_limited(board_file):
    assert not find_board(board_file(**UP5K, led=40)).led_has_resistor


def test_the_plls_pad_is_refused_as_an_input_and_a_flashs_pin_gets_a_warning(board_file):
    with pytest.raises(InputError, match="data: pin 49 is the PLL's"):
        fit("M5450", board_file(pins="[78, 49, 80, 81, 87, 88, 90, 91]"), SERIAL)
    request = fit("M5450", board_file(pins="[78, 79, 80, 81, 49, 70, 90, 91]"), SERIAL)
    assert "configured through pin 70" in wiring_table(request)


@pytest.mark.parametrize(
    ("file", "name"),
    [("My Board v1.2.TOML", "my-board-v1-2"), ("=1+1,$(x).toml", "1-1-x"), ("基板.toml", "board")],
)
def test_the_files_name_is_made_plain(file, name, board_file):
    assert find_board(str(board_file(file))).name == name


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 2}, "format version 2"),
        ({"device": None}, "it has no device"),
        ({"device": '"iCE40HX2K"'}, "unknown device 'iCE40HX2K': did you mean"),
        ({"device": 1}, "device must be text"),
        ({"package": '"SG48"'}, "unknown iCE40HX1K package 'SG48'"),
        ({"package": '"TQ144 --pre-pack x.py"'}, "unknown iCE40HX1K package"),
        ({"clock": '"internal"'}, "clock: the iCE40HX1K has no internal oscillator"),
        ({"clock": '"25MHz"'}, "clock must be like"),
        ({"clock": "{ pin = 21 }"}, "clock has no frequency"),
        ({"clock": "{ pin = 21, freq = 1 }"}, "unknown key in clock 'freq'"),
        ({"clock": "{ pin = 21, frequency = 25 }"}, "clock.frequency must be from .* not 25 Hz"),
        ({"clock": '{ pin = 21, frequency = "1GHz" }'}, "clock.frequency must be from"),
        ({"clock": '{ pin = 21, frequency = "25V" }'}, "clock.frequency: '25V' is not a freq"),
        ({"clock": "{ pin = 21, frequency = nan }"}, "clock.frequency: 'nan' is not a freq"),
        ({"clock": "{ pin = 5, frequency = 25e6 }"}, "clock.pin: .* has no I/O pin '5'"),
        ({"pins": '["78\\nset_io x 79"]'}, "pins: the iCE40HX1K in TQ144 has no I/O pin"),
        ({"pins": "[78, 79, 78]"}, "pins: duplicate pin 78"),
        ({"pins": "[78, 21]"}, "pins: duplicate pin 21, which is already in clock.pin"),
        ({"pins": "[]"}, "it has no pins"),
        ({"pins": '"78 79"'}, "pins must be a list"),
        ({"pins": "[true]"}, "pins must be an FPGA pin"),
        ({**UP5K, "pins": "[2, 39]"}, "pins: pin 39 is the RGB driver's"),
        ({**UP5K, "led": "{ pin = 39, active_low = false }"}, "led: pin 39 .* only be active low"),
        ({"led": "{ pin = 99, active_low = 1 }"}, "led: active_low must be true or false"),
        ({"led": 78}, "pins: duplicate pin 78, which is already in led"),
        ({"uart": "[9, 8]"}, "uart must be like"),
        ({"uart": "{ rx = 9, tx = 9 }"}, "uart.tx: duplicate pin 9"),
        ({"programmer": '"iceprog -b"'}, "unknown programmer 'iceprog -b'"),
        ({"programmer": '"tinyprog"', "sram": "true"}, "sram = true needs iceprog"),
        ({"command": '"iceprog"'}, "unknown key 'command'"),
    ],
)
def test_a_bad_file_gets_one_line_that_names_its_fault(changes, message, board_file):
    with pytest.raises(InputError, match=f"mine.toml: {message}") as refusal:
        find_board(board_file(**changes))
    assert "\n" not in str(refusal.value)


DEVICES = [
    pytest.param(device, fpga, id=f"{device}-{fpga.package}")
    for fpga in FPGAS
    for device in fpga.devices.split()
]


@pytest.mark.parametrize(("device", "fpga"), a_few_of(DEVICES, 11))
def test_the_tools_build_for_every_device_and_package(device, fpga, board_file, tmp_path):
    """The clock is on the last PLL's pad, and that PLL is used."""
    special = [*fpga.rgb.split(), *fpga.pll_pads.split()]
    spare, *pins = [pin for pin in fpga.pins if pin not in special][:9]
    clock = [spare, *fpga.pll_pads.split()][-1]
    file = board_file(
        device=repr(device),
        package=repr(fpga.package),
        clock=f"{{ pin = {clock!r}, frequency = 16e6 }}",
        pins=repr(pins),
        led=fpga.rgb and repr(fpga.rgb.split()[1]),
    )
    built = build("M5482", file, SERIAL, directory=tmp_path / "out")
    assert f"--sys-clock {48 if fpga.pll_pads else 16}MHz" in built.report["options"]


def test_an_led_on_a_configuration_pin_gets_the_warning(board_file):
    assert "configured through pin 71" in wiring_table(fit("M5450", board_file(led=71), SERIAL))


def pico_ice(folder, device="iCE40UP5K", package="SG48"):
    (folder / "pico-ice.toml").write_text(
        f'device = "{device}"\npackage = "{package}"\nclock = "internal"\npins = [2, 3]\n'
        'programmer = "dfu-util"\nsram = true'
    )
    return find_board(folder / "pico-ice.toml")


def test_dfu_util_is_given_the_numbers_of_the_pico_ices_firmware(tmp_path):
    board = pico_ice(tmp_path)
    commands = [" ".join(route.via.command) for route in (board.flash, board.sram)]
    assert commands == [f"dfu-util -d 1209:b1c0 --alt {alt} -D" for alt in (0, 1)]


@pytest.mark.parametrize("package", ["tq144:4k", "TQ144"])
def test_nextpnrs_name_for_the_hx4k_gets_a_pointer(package, tmp_path):
    with pytest.raises(InputError, match='device = "iCE40HX4K" and package = "TQ144"'):
        pico_ice(tmp_path, "iCE40HX8K", package)
