"""Every mix of options keeps up with the UP5K's internal oscillator at its fastest."""

import json
from contextlib import suppress
from dataclasses import replace
from random import Random

import pytest

from mm545x import InputError, ToolError
from mm545x.boards import bitstream, build, find_board
from mm545x.gateware import Options
from mm545x.parts import find_part
from tests.support import a_few_of

FASTEST = 57.6  # MHz: Lattice allows 48 MHz to be 20 % out
MARGIN = 1.05

# The ends of each range make the longest counters.
CHOICES = {
    "brightness": [100, 0.01, 0.2, 1.5, 37, 97, "pin", "sense"],
    "undimmed": [(), (13, 14)],
    "resync_idle": [None, 5e-3, 10],
    "self_test": [False, True],
    "self_test_dwell": [0.5, 10],
    "glitch": [0, 40e-9, 100e-9, 600e-9],
}
UPDUINO_CHOICES = {"outputs": ["open-drain", "active-high", "serial"], "reset_pad": [False, True]}


def mixes(count):
    random, found = Random(1), []
    while len(found) < count:
        board = find_board(random.choice(["carrier", "upduino-v3"]))
        choices = CHOICES if board.plug else CHOICES | UPDUINO_CHOICES
        chosen = {name: random.choice(values) for name, values in choices.items()}
        options = replace(board.options, **chosen)
        parts = ["M5482", "MM5481", "M5480"]
        if options.outputs == "serial":
            parts += ["M5450", "M5451", "M5451" if board.plug else "TSM5034"]
        part = random.choice(parts)
        with suppress(InputError):  # too dim for the sinks
            options.check(find_part(part), board.chain)
            found.append(pytest.param(part, board, options, id=f"{part} {board.name} {chosen}"))
    return found


def fmax(part, board, options, folder):
    return build(part, board, options, directory=folder).report["fmax_mhz"]


@pytest.mark.parametrize(("part", "board", "options"), a_few_of(mixes(48), 16))
def test_a_mix_of_options_has_time_to_spare(part, board, options, tmp_path):
    assert fmax(part, board, options, tmp_path) >= FASTEST * MARGIN


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [{"self_test": True}, {"self_test": True, "self_test_dwell": 10, "brightness": 50}],
    ids=str,
)
def test_the_repair_guides_builds_have_time_to_spare(changes, tmp_path):
    options = replace(find_board("carrier").options, **changes)
    assert fmax("M5450", "carrier", options, tmp_path) >= FASTEST * MARGIN


@pytest.mark.watches_the_tools
@pytest.mark.slow
def test_a_board_with_no_pll_is_timed_at_its_own_rate(tmp_path, monkeypatch):
    real_tool, limits = bitstream.run_tool, []

    def watched(tool, *arguments, cwd):
        real_tool(tool, *arguments, cwd=cwd)
        if tool == "nextpnr-ice40":
            clocks = json.loads((cwd / "report.json").read_text())["fmax"].values()
            limits.extend(clock["constraint"] for clock in clocks)

    monkeypatch.setattr(bitstream, "run_tool", watched)
    built = build("M5450", "nandland-go", Options(outputs="serial"), directory=tmp_path)
    assert limits == [25] and "--sys-clock 25MHz" in built.report["options"]


@pytest.mark.slow
@pytest.mark.watches_the_tools
def test_a_build_that_reaches_48_mhz_but_not_the_limit_is_refused(tmp_path, monkeypatch):
    real_tool = bitstream.run_tool

    def slow_silicon(tool, *arguments, cwd):
        real_tool(tool, *arguments, cwd=cwd)
        if tool == "nextpnr-ice40":
            assert "does not exist" not in (cwd / "top.tim").read_text(), "a constraint is ignored"
            report = json.loads((cwd / "report.json").read_text())
            for clock in report["fmax"].values():
                clock["achieved"] = 57.5
            (cwd / "report.json").write_text(json.dumps(report))

    monkeypatch.setattr(bitstream, "run_tool", slow_silicon)
    with pytest.raises(ToolError, match=r"only 57\.5 MHz.* 57\.6 MHz"):
        build("M5482", "upduino-v3", directory=tmp_path)
    assert not list(tmp_path.iterdir())
    assert fmax("M5482", "icebreaker", Options(), tmp_path) == 57.5


@pytest.mark.slow
@pytest.mark.watches_the_tools
def test_an_unlucky_placement_is_tried_again(tmp_path, monkeypatch):
    real_place, unlucky = bitstream._place, [57.0, 58.0]

    def place(command, work):
        cells, fmax_mhz = real_place(command, work)
        return cells, unlucky.pop() if unlucky else fmax_mhz

    monkeypatch.setattr(bitstream, "_place", place)
    assert fmax("M5482", "upduino-v3", Options(), tmp_path) >= FASTEST * MARGIN
