"""What a newcomer might add either works, or is clearly refused."""

import re
from dataclasses import replace
from pathlib import Path

import amaranth_boards
import pytest

from mm545x import InputError
from mm545x.boards import BOARDS, find_board, replacements, stages_that_fit
from mm545x.boards.fit import fit, misfit
from mm545x.gateware import Options
from mm545x.gateware.options import choose_options
from mm545x.parts import estimate_power, find_part

M5482 = find_part("M5482")


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.name)
def test_every_default_pin_is_free_and_is_handed_out_once(board):
    slots = board.slots.split()
    assert len(set(slots)) == len(slots) and set(slots) <= set(board.free_pins)


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.name)
def test_no_default_pin_has_another_job_in_the_fpga(board):
    special = [*board.fpga.spi.split(), *board.fpga.rgb.split(), *board.pll_pads]
    assert set(board.slots.split()) <= set(board.fpga.pins) - set(special)
    # Only the iCESugar is known to have a resistor on an RGB driver's pin.
    if board.led in board.fpga.rgb.split() and board.name != "icesugar":
        assert not board.led_has_resistor


def test_every_ice40_platform_of_amaranth_boards_is_a_board_or_a_fomu():
    files = Path(amaranth_boards.__file__).parent.glob("*.py")
    ice40 = {file.stem for file in files if re.search('"iCE40|UpduinoV1', file.read_text())}
    ours = {type(board.platform()).__module__.rpartition(".")[2] for board in BOARDS}
    assert ice40 - ours == {"fomu_hacker", "fomu_pvt"}
    with pytest.raises(InputError, match="a Fomu has only four pads"):
        find_board("Fomu_PVT")


@pytest.mark.parametrize(("board", "rate"), [("nandland-go", 25e6), ("icesugar-nano", 12e6)])
def test_a_board_with_no_pll_runs_at_its_oscillators_rate(board, rate):
    assert fit("M5482", board, Options(outputs="serial")).options.sys_clock == rate
    assert choose_options(find_board(board).options, {"core": "direct"}) == Options(core="direct")
    with pytest.raises(InputError, match=f"always {rate / 1e6:g} MHz"):
        fit("M5482", board, Options(outputs="serial", sys_clock=48e6))


def test_a_board_that_is_too_slow_for_the_filter_gets_the_direct_core():
    board = find_board("hx1k-blink")
    assert fit("M5482", board).options.core == "direct"
    assert "23 are available" in str(misfit(find_part("M5450"), board))
    with pytest.raises(InputError, match=r"3\.3 MHz clock is too slow.*only `core='direct'`"):
        fit("M5482", board, Options())
    with pytest.raises(InputError, match="too slow for the filter"):
        fit("M5482", board, choose_options(board.options, {"outputs": "serial"}))
    with pytest.raises(InputError, match="from 0% to 100%"):
        choose_options(board.options, {"brightness": 300})


def test_a_slow_clock_is_named_where_it_cannot_fill_the_sinks_in_time():
    with pytest.raises(InputError, match="at its 12 MHz, `outputs='serial'` would take over 5 µs"):
        fit("M5450", "icesugar-nano", Options(outputs="serial"))
    with pytest.raises(InputError, match=r"10 are available$"):
        fit("M5450", "icesugar-nano")


def test_the_only_plls_pad_can_be_an_output_but_no_input():
    breakout = find_board("hx8k-breakout")
    assert fit("M5482", breakout, pins={"data": "R9"})  # it has a second PLL
    board = replace(breakout)
    vars(board)["fpga"] = replace(breakout.fpga, pll_pads="R9")
    assert fit("M5482", board, pins={"out1": "R9"})
    assert fit("M5482", board, Options(core="direct"), pins={"data": "R9"})
    with pytest.raises(InputError, match="data: pin R9 is the PLL's"):
        fit("M5482", board, pins={"data": "R9"})


def test_a_connector_that_repeats_anothers_pins_adds_none():
    assert len(find_board("icebreaker-bitsy").free_pins) == 23


def test_a_board_with_too_few_default_pins_asks_for_more():
    board = replace(find_board("hx8k-breakout"), slots="R15 P16 P15 N16 M15 M16 L16 K15 K16")
    assert stages_that_fit("M5482", board) == ["serial"]
    with pytest.raises(InputError, match="no default pin for out6: give it one with `pins`"):
        fit("M5482", board)
    moved = {f"out{n}": pin for n, pin in enumerate(board.free_pins[:10], 6)}
    assert fit("M5482", board, pins=moved).pins.items() > moved.items()


def test_the_reset_pad_takes_no_pin_from_another_signal():
    board = replace(find_board("icestick"), slots="78 79 80 81 87 88 90 91")
    with pytest.raises(InputError, match="no default pin for reset"):
        fit("M5450", board, Options(outputs="serial", reset_pad=True))


@pytest.mark.parametrize("board", ["icestick", "carrier"])
def test_the_synchronous_core_goes_on_no_board(board):
    with pytest.raises(InputError, match="a board's pins are asynchronous"):
        fit("M5482", board, Options(core="synchronous", outputs="serial"))


def with_supply_swapped(part):
    swap = {"vdd": "vss", "vss": "vdd"}
    pins = tuple(swap.get(pin, pin) for pin in part.package.pins)
    return replace(part, packages=(replace(part.package, pins=pins),))


@pytest.mark.parametrize(
    "part",
    [
        with_supply_swapped(M5482),
        with_supply_swapped(find_part("M5450")),
        replace(M5482, serial_bits=tuple(range(1, 16))),
    ],
    ids=["other supply pins", "the same in 40 pins", "another bit map"],
)
def test_the_same_package_with_another_pinout_gets_no_adapter(part):
    with pytest.raises(InputError, match="no adapter has that pinout"):
        fit(part, "carrier")
    assert stages_that_fit(part, "carrier") == []
    chip, by_hand = replacements(part)
    assert (chip.adapter, by_hand.kind) == (None, "development-board") and "by hand" in chip.how
    assert estimate_power(part).clone.carrier is None


def test_a_new_name_for_a_known_pinout_gets_its_adapter():
    assert fit(replace(M5482, name="X5482"), "carrier").adapter == "adapter-dip20"


@pytest.mark.parametrize(
    ("part", "board", "reason"),
    [
        ("MM5452", "carrier", "DC ruins the glass"),
        ("MM5452", "icestick", "a pin for each segment"),
        ("TSM5034", "carrier", "9-pin module"),
    ],
)
def test_why_a_board_can_never_stand_in_for_a_part(part, board, reason):
    assert reason in str(misfit(find_part(part), find_board(board)))
    assert misfit(M5482, find_board(board)) is None
