"""What the advice says of a board that wakes late holds against the gateware."""

import random

import numpy as np
import pytest

from mm545x.boards import find_board
from mm545x.replay import replay
from mm545x.replay.capture.capture import capture_of
from mm545x.sim import Host
from mm545x.sim.arrays import changes_in
from tests.gateware import waking
from tests.gateware.test_finder import PICTURE, compiled, paused_inside
from tests.replay.test_causes import from_power_on, refreshing


@pytest.fixture(scope="module")
def sleeper(tmp_path_factory):
    return waking.Sleeper(tmp_path_factory.mktemp("sleeper"), find_frame=True)


@compiled
@pytest.mark.slow
@pytest.mark.parametrize(
    ("host", "board", "flags"),
    [
        ({"padding": 35}, "icebreaker", []),
        ({"first": 0.2}, "icebreaker", []),
        ({"first": 0.06}, "carrier", []),
        ({}, "icebreaker", []),
        ({"first": 0.06, "gap": 0}, "icebreaker", ["--boot-speed"]),
        ({"gap": 0}, "icebreaker", None),
        ({}, "tinyfpga-bx", None),
        ({}, "blackice-ii", None),
    ],
)
def test_the_advice_holds_whenever_the_fpga_wakes(host, board, flags, sleeper):
    changes = refreshing(**host)
    advice = from_power_on(changes, "MM5450", board).advice
    start_up_flags = [flag for flag in advice.flags[::2] if flag != "--outputs"]
    assert (start_up_flags if advice.follows else None) == flags
    if advice.follows:
        awake = find_board(board).start_up[advice.boot_speed or "low"]
        capture = capture_of(change for change in changes if change.time < 0.25)
        for wake in np.linspace(awake - 6e-3, awake, 30):
            shown = sleeper.shows(capture.times, capture.levels, wake)
            assert shown[-1] == PICTURE


@compiled
@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "is_always_followed"),
    [
        (waking.refreshing, True),
        (waking.main_loop, True),
        (waking.interrupted, False),
        (waking.never_pausing, False),
        (waking.longest_pause_inside, False),
    ],
)
def test_a_capture_from_later_on_is_judged_for_waking_too(kind, is_always_followed, sleeper):
    chance, by_default = random.Random(5450), []
    for _ in range(10):
        host = kind(chance)
        result = replay(changes_in(host.times, host.levels), "MM5450", target="blackice")
        by_default.append(result.verdict == "The default build follows this host.")
        if by_default[-1]:
            assert all(sleeper.ends_right(host, wake) for wake in np.linspace(0, host.turn, 8))
    assert all(by_default) == is_always_followed


def sending(rest, *, pause=0, first=0, frames=8):
    host = Host(rate=100e3).wait(first)
    for _ in range(frames):
        paused_inside(host, pause).wait(rest)
    return host.changes


@pytest.mark.parametrize(
    ("host", "flags", "words"),
    [
        (sending(1e-3), [], "The default build follows"),
        (sending(0.1, pause=20e-3), ["--resync-idle"], "Build with --resync-idle"),
        (sending(0), None, "may stay out of step"),
        (sending(0, pause=1e-3), None, "HOLD"),
        (sending(0, frames=1), [], "capture more frames"),
    ],
    ids=["rests", "pauses for too long", "never rests", "pauses inside", "sends once"],
)
def test_an_option_is_named_only_where_the_default_is_not_enough(host, flags, words):
    result = replay(host, "MM5450", target="hx8k-breakout")
    assert (list(result.advice.flags[::2]) if result.advice.follows else None) == flags
    assert words in result.verdict
    assert replay(host, "MM5450").advice.flags == ()


def test_the_finder_is_turned_off_for_a_host_that_it_would_mislead():
    awake = min(find_board("carrier").safe_start_up.values())
    early = Host(rate=100e3).wait(awake + 1e-3)
    changes = paused_inside(early, 2e-3).wait(1).changes
    assert from_power_on(changes, "MM5450", "carrier").advice.flags == ("--no-find-frame",)
