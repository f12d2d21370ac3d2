"""Advice for a board is a build that the board takes, from Python as from the command."""

import json
from functools import cache

import pytest
from click.testing import CliRunner

from mm545x import InputError, boards
from mm545x.boards import BOARDS, find_board
from mm545x.boards.fit import fit
from mm545x.cli import main
from mm545x.gateware import Options
from mm545x.replay import Advice, Target, replay
from mm545x.sim import Host
from tests.replay.test_causes import refreshing
from tests.replay.test_findings import spiked, two_frames
from tests.support import trace

# Each host, and the arguments that it is replayed with.
HOSTS = {
    "plain": (two_frames, {}),
    "fast": (lambda: two_frames(rate=9e6), {}),
    "too fast for a filter": (lambda: two_frames(rate=20e6), {}),
    "glitches": (lambda: spiked(290e-9), {}),
    "slow system clock": (two_frames, {"options": Options(sys_clock=12e6)}),
    "starts early": (lambda: refreshing(first=0.06, gap=20e-3), {"from_power_on": True}),
    "starts at once": (lambda: refreshing(gap=20e-3), {"from_power_on": True}),
}
FOUR_DIGITS = str(trace("four").path)


@cache
def capture_of(host):
    return replay(HOSTS[host][0](), "MM5450").capture


def advised(host, part, board):
    return replay(capture_of(host), part, target=board, **HOSTS[host][1])


def run(*words):
    return CliRunner().invoke(main, words, catch_exceptions=False)


@pytest.fixture
def typed_build(monkeypatch):
    """The `Fit` that `mm545x build` would build for some flags. No tool is run."""

    class Stop(Exception):
        pass

    def stop(part, board, options, *, directory, **rest):
        raise Stop(fit(part, board, options, **rest))

    def resolve(part, board, flags):
        with pytest.raises(Stop) as stopped:
            run("build", part, "--board", board, *flags)
        return stopped.value.args[0]

    monkeypatch.setattr(boards, "build", stop)
    return resolve


@pytest.mark.parametrize("board", [board.name for board in BOARDS])
@pytest.mark.parametrize("part", ["M5482", "MM5451", "MM5450V", "TSM5034", "MM5453"])
@pytest.mark.slow
def test_build_takes_the_advice_both_as_flags_and_as_options(part, board, typed_build):
    stages = boards.stages_that_fit(part, board)
    if part == "MM5453" and not stages:
        with pytest.raises(InputError, match="LCD"):
            advised("plain", part, board)
        return
    assert advised("plain", part, board).advice.follows == bool(stages)
    for host in HOSTS:
        result = advised(host, part, board)
        advice = result.advice
        assert "--sys-clock" not in result.verdict
        if advice.follows:
            from_python = fit(part, board, advice.options, boot_speed=advice.boot_speed)
            assert typed_build(part, board, advice.flags) == from_python, host
        else:
            assert (advice.flags, advice.options) == ((), None)


@pytest.mark.parametrize(
    ("host", "part", "board", "flags"),
    [
        ("plain", "M5482", "icebreaker", ""),
        ("plain", "MM5451", "hx8k-breakout", ""),
        ("plain", "MM5451", "carrier", ""),
        ("plain", "MM5453", "hx8k-breakout", ""),
        ("plain", "MM5451", "icebreaker", "--outputs serial"),
        ("fast", "MM5451", "icebreaker", "--glitch 20ns --outputs serial"),
        ("too fast for a filter", "M5482", "icebreaker", "--core direct"),
        ("too fast for a filter", "MM5451", "icebreaker", None),
        ("too fast for a filter", "M5482", "carrier", None),
        ("slow system clock", "M5482", "icestick", ""),
        ("starts early", "M5482", "icebreaker", ""),
    ],
)
def test_the_flags_for_a_board(host, part, board, flags):
    result = advised(host, part, board)
    assert (" ".join(result.advice.flags) if result.advice.follows else None) == flags
    assert ("too few pins" in result.verdict) == ("--outputs" in result.advice.flags)


def test_advice_with_no_board_may_have_a_system_clock():
    advice = advised("slow system clock", "MM5451", None).advice
    assert advice == Advice(True, ("--sys-clock", "12MHz"), Options(sys_clock=12e6))
    assert "which is not 12 MHz" in advised("slow system clock", "M5482", "icestick").verdict


@pytest.mark.parametrize("board", ["carrier", "icebreaker"])
@pytest.mark.parametrize("part", ["M5450", "TSM5034"])
def test_python_and_the_command_give_the_same(part, board):
    printed = run("replay", FOUR_DIGITS, "--part", part, "--board", board, "--json").stdout
    for target in (board, find_board(board)):
        assert replay(FOUR_DIGITS, part, target=target).as_json() == json.loads(printed)


def test_an_lcd_driver_on_the_carrier_is_refused_in_every_form():
    carrier = find_board("carrier")
    for target in ("carrier", carrier, Target(carrier.options)):
        with pytest.raises(InputError, match="DC ruins the glass"):
            replay(FOUR_DIGITS, "MM5452", target=target)
    assert "DC ruins" in run("replay", FOUR_DIGITS, "--part=MM5452", "--board=carrier").stderr


@pytest.mark.parametrize("part", ["TSM5034", "NSM4000", "MM5450V"])
def test_leds_that_do_not_fit_get_a_warning_and_no_build(part):
    result = replay(Host().frame([1]).changes, part, target="carrier")
    assert result.notes[-1].startswith("Warning: carrier does not fit")
    assert not result.advice.follows and len(result.frames) == 1
    assert "by hand. In that case: The default build follows" in result.verdict

    printed = run("replay", FOUR_DIGITS, "--part", part, "--board", "carrier")
    assert (printed.exit_code, printed.stderr) == (0, f"{result.notes[-1]}\n")
    assert "Warning" not in printed.stdout


@pytest.mark.parametrize("target", [None, Target()])
def test_from_power_on_needs_no_board(target):
    assert replay(FOUR_DIGITS, "M5450", target=target, from_power_on=True).advice.follows


@pytest.mark.parametrize(
    ("board", "first", "verdict"),
    [
        ("icestick", 12e-3, "may take 13 ms to wake"),
        (
            "icestick",
            14e-3,
            "--boot-speed high to follow this host. That takes this FPGA's typical",
        ),
        ("hx8k-breakout", 60e-3, "may take 70 ms to wake"),
        ("icesugar", 0.5, "start-up time is not known"),
    ],
)
def test_the_time_to_wake_is_the_makers(board, first, verdict):
    changes = Host().wait(first).frame([1]).wait(1).changes
    assert verdict in replay(changes, "M5482", target=board, from_power_on=True).verdict
