from itertools import product

import pytest

from mm545x import InputError
from mm545x.boards import BOARDS, find_board, load_pins, stages_that_fit
from mm545x.boards.fit import fit
from mm545x.boards.pins import default_pins
from mm545x.gateware import Options
from tests.datasheets import LCD_NAMES, PART_NAMES
from tests.support import DATA

# People solder to these. Clock, data, enable_n, brightness; then the outputs or sinks; then reset.
RELEASED = {
    "hx8k-breakout": "R15 P16 P15 N16 | M15 M16 L16 K15 K16 K14 J14 G14 F14 J15 H14 H16 G15 G16 "
    "F15 F16 E14 E16 D15 D16 D14 C16 B16 R1 P1 P2 N3 N2 M2 M1 L3 L1 K3 K1 J2 | J1",
    "icebreaker": "4 2 47 45 | 3 48 46 44 43 38 34 31 42 36 32 28 27 25 21 | 26",
    "icestick": "78 79 80 81 | 87 88 90 91 112 113 114 115 116 117 118 119 62 61 60 | 56",
    "upduino-v3": "25 26 27 32 | 35 31 37 34 43 36 42 38 28 12 21 13 19 18 11 9 6 44 4 3 48 45 47 "
    "| 46",
    "tinyfpga-bx": "A2 A1 B1 C2 | C1 D2 D1 E2 E1 G2 H1 J1 H2 H9 D9 D8 C9 A9 B8 A8 B7 A7 B6 A6 G1 "
    "J3 J4 | G9",
    "icesugar": "46 44 42 45 | 43 38 36 37 34 31 27 25 32 28 26 23 3 48 2 | 47",
    "blackice-ii": "105 102 99 97 | 104 101 98 96 143 114 112 107 144 113 110 106 10 9 2 1 8 7 4 3 "
    "20 19 16 15 18 17 12 11 34 33 22 21 32 31 26 | 25",
    "hx1k-blink": "10 9 8 7 | 4 3 2 1 40 42 62 64 37 41 63 25 24 21 20 26 27 28 | 33",
    "up5k-breakout": "12 21 3 13 | 48 20 45 19 47 18 44 11 46 10 2 9 6 26 36 27 42 32 38 31 28 "
    "| 37",
    "icebreaker-bitsy": "47 44 48 45 | 4 3 9 10 11 12 21 13 20 23 27 26 28 31 32 34 36 43 | 46",
    "icesugar-nano": "B4 B5 E1 B1 | C6 E3 C2 A1 | C5",
    "nandland-go": "65 64 63 62 | 78 79 80 81 | 81",
    "upduino-v1": "25 26 27 32 | 35 31 37 34 43 36 42 38 28 21 13 19 18 11 9 6 44 4 3 48 45 47 46 "
    "| 2",
}
RELEASED |= {"blackice": RELEASED["blackice-ii"], "upduino-v2": RELEASED["upduino-v1"]}
CANNOT = {("hx1k-blink", "brightness"), ("hx1k-blink", "self_test"), ("nandland-go", "reset_pad")}


def pins_for(part, board, overrides=None, **options):
    return fit(part, board, Options(**options), pins=overrides).pins


@pytest.mark.parametrize("name", [board.name for board in BOARDS if board.plug is None])
def test_every_part_and_option_gets_the_released_pins(name):
    board = find_board(name)
    inputs, outputs, (reset,) = (group.split() for group in RELEASED[name].split("|"))
    sinks = ["sink_clock", "sink_data", "sink_latch", "sink_enable_n"]
    released = {
        **dict(zip(["clock", "data", "enable_n", "brightness"], inputs, strict=True)),
        **{f"out{number}": pin for number, pin in enumerate(outputs, 1)},
        **dict(zip(sinks, outputs, strict=False)),
        "reset": reset,
    }
    assert set(released.values()) <= set(board.free_pins)
    assert default_pins(board).items() >= released.items()
    assert set(board.slots.split()) == set(released.values())
    extras = [{}, {"brightness": "sense"}, {"reset_pad": True}, {"self_test": True}]
    built = 0
    for part, extra in product(set(PART_NAMES) - set(LCD_NAMES), extras):
        if name not in ("hx1k-blink", "icesugar-nano"):
            assert "serial" in stages_that_fit(part, board)
        if (name, *extra) in CANNOT:
            continue
        for stage in stages_that_fit(part, board):
            pins = pins_for(part, board, core=board.options.core, outputs=stage, **extra)
            assert pins.items() <= released.items()
            built += 1
    assert built


@pytest.mark.parametrize(
    ("board", "backplane"), [("hx8k-breakout", ("N16", "J2")), ("blackice-ii", ("97", "26"))]
)
def test_the_backplane_takes_the_places_of_brightness_and_out35(board, backplane):
    pins = pins_for("MM5453", board, outputs="active-high")
    assert (pins.pop("backplane_in"), pins.pop("backplane_out")) == backplane
    assert pins.items() < pins_for("MM5451", board).items()


def test_free_pins_leave_out_the_flash_the_clock_and_on_board_parts():
    counts = {board.name: len(board.free_pins) for board in BOARDS}
    assert list(counts.values()) == [96, 24, 24, 30, 31, 20, 44, 8, 50, 23, 26, 23, 10, 8, 30, 29]
    assert not {"10", "20", "39", "40", "41"} & set(find_board("upduino-v3").free_pins)


def test_a_part_that_does_not_fit_is_pointed_to_the_serial_stage():
    with pytest.raises(
        InputError, match="needs 37 pins and 24 are available; use `outputs='serial'`"
    ):
        pins_for("MM5451", "icebreaker")


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"clock": "2", "data": "2"}, "duplicate pin 2: both clock and data"),
        ({"clock": "26"}, "duplicate pin 26: .* the default for data"),
        ({"clock": "99"}, "clock: unknown pin '99'"),
        ({"out1": "20"}, "out1: pin 20 is reserved for clk12"),
        ({"clk": "2"}, "unknown signal 'clk': did you mean clock"),
    ],
)
def test_a_bad_override_is_named(overrides, message):
    with pytest.raises(InputError, match=message):
        pins_for("M5482", "upduino-v3", overrides)


def test_a_version_1_pin_file_moves_only_its_own_pins():
    moved = pins_for("M5482", "icestick", load_pins(DATA / "pins-v1.toml"))
    assert moved == pins_for("M5482", "icestick") | {"clock": "44", "data": "45", "out1": "47"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_pin_file_as_notepad_saves_it(encoding, tmp_path):
    (tmp_path / "pins.toml").write_bytes('clock = "a2"\r\n'.encode(encoding))
    assert pins_for("M5482", "tinyfpga-bx", load_pins(tmp_path / "pins.toml"))["clock"] == "A2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no pins"),
        ("clock = R15", "not valid TOML: .*line 1"),
        ("clock = 1.5", "clock must be an FPGA pin"),
        ("version = 2\nclock = 1", "format version 2"),
        ("data = 3\n[pins]\nclock = 1", "unknown key 'data'"),
    ],
)
def test_a_bad_pin_file_is_named_with_its_fault(text, message, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=f"mine.toml: {message}"):
        load_pins(tmp_path / "mine.toml")


def test_no_signal_is_sent_to_a_power_pin_of_the_icesugar():
    names = find_board("icesugar").header_pins
    # From the maker's pin file.
    assert [names[pin] for pin in ("45", "43", "38", "36")] == [
        f"PMOD2 pin {n}" for n in (12, 11, 10, 9)
    ]
    assert not {name.split()[-1] for name in names.values()} & {"5", "6", "7", "8"}


def test_the_icesugar_nanos_pins_have_the_numbers_of_its_schematic():
    names = find_board("icesugar-nano").header_pins
    numbers = {"B4": 1, "B1": 4, "C6": 12, "E3": 11, "C2": 10, "A1": 9}
    assert {pin: names[pin] for pin in numbers} == {p: f"PMOD3 pin {n}" for p, n in numbers.items()}


def test_a_pcf_gives_our_signals_and_leaves_out_the_rest(tmp_path, caplog):
    (tmp_path / "top.pcf").write_text(
        "# mine\r\nset_io -nowarn clk 21\r\nset_frequency clk 12\r\n"
        "\tset_io --warn-no-port CLOCK 44 # J3\r\n"
        "set_io -pullup yes out[0] 47\r\nset_io out2 48\r\n"
    )
    assert load_pins(tmp_path / "top.pcf") == {"clock": "44", "out1": "47", "out2": "48"}
    assert "['clk']" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("set_io clock 44\nset_io enable 45", "did you mean enable_n"),
        ("set_io clock 44\nset_io clock 45", "line 2: clock already has pin 44"),
        ("set_io clock", "line 1: write it like"),
        ("set_io LED 99", "none of our signals"),
    ],
)
def test_a_pcf_that_cannot_be_meant_is_refused(text, words, tmp_path):
    (tmp_path / "pins.txt").write_text(text)
    with pytest.raises(InputError, match=words):
        load_pins(tmp_path / "pins.txt")
