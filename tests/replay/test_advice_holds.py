"""Where the advice says that a build follows a host, that build's gateware does."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import inf
from random import Random

import pytest

from mm545x.boards import find_board
from mm545x.gateware import Options
from mm545x.gateware.cores import make_core
from mm545x.parts import find_part
from mm545x.replay import replay
from mm545x.replay.capture.capture import Voltages
from mm545x.sim import Change, Host, Model
from mm545x.sim.arrays import before_rises
from mm545x.sim.compare import Comparison, first_difference
from mm545x.sim.engine.compiled import Compiled
from mm545x.sim.engine.compiler import find_compiler
from tests.gateware.rig import assert_follows, clock_edges, with_toggles
from tests.replay.test_causes import refreshing
from tests.support import ALL_ON, DATA, needs, study

CARRIER = find_board("carrier")
CROSSTALK = DATA / "crosstalk.csv"
SENT = (1, 2, 5, 9, 20, 21, 35)


def test_the_carriers_default_follows_a_spike_that_data_puts_on_clock():
    result = replay(CROSSTALK, "MM5451", target=CARRIER)
    assert [frame.outputs for frame in result.frames] == [SENT]
    assert (result.advice.follows, result.advice.flags) == (True, ())
    assert result.check() is None


def test_a_filter_that_takes_the_spike_for_the_edge_is_not_advised():
    slow = replace(CARRIER, options=replace(CARRIER.options, glitch=250e-9))
    result = replay(CROSSTALK, "MM5451", target=slow)
    assert result.check().gateware == (1, 20)
    assert result.advice.flags == ("--glitch", "40ns")


@pytest.mark.parametrize("sys_clock", [38.4e6, 48e6, 57.6e6])
def test_the_carriers_default_follows_slow_edges_that_chatter(sys_clock):
    """A 12 V edge of 300 ns takes 100 ns to cross 4 V, which is far more than the noise."""
    random = Random(0)
    clean = Host(setup=300e-9, hold=300e-9).frame(SENT).frame(ALL_ON).changes
    times = [edge + random.uniform(0, 100e-9) for edge in clock_edges(clean) for _ in range(6)]
    core = make_core("MM5451", CARRIER.options)
    frames = Model("MM5451").play(clean)
    assert_follows(core, with_toggles(clean, "clock", times), frames, sys_clock=sys_clock)


def on_the_carrier(highs=None, **timing):
    capture = replay(Host(**timing).frame(SENT).frame([1]).changes, "MM5451").capture
    if highs is not None:
        voltages = dict.fromkeys(("clock", "data"), Voltages(0.1, highs, None))
        capture = replace(capture, voltages=voltages)
    return replay(capture, "MM5451", target=CARRIER)


@pytest.mark.parametrize(
    ("highs", "timing", "follows"),
    [
        (None, {"setup": 300e-9, "hold": 300e-9, "duty": 0.6}, True),  # the datasheets' limits
        (None, {"setup": 250e-9}, False),
        (5, {"setup": 250e-9}, True),
        (12, {"setup": 250e-9}, False),
        (5, {"setup": 125e-9}, False),
        (5, {"hold": 1e-12}, True),
        (3.3, {"hold": 1e-12}, False),
        (5, {"rate": 2.5e6}, False),
    ],
)
def test_advice_for_the_carrier_allows_for_its_input_filters(highs, timing, follows):
    assert on_the_carrier(highs, **timing).advice.follows == follows


def test_without_voltages_the_verdict_says_which_would_do():
    verdict = on_the_carrier(hold=1e-12).verdict
    assert "the default build does if the host's highs are from 4.5 to 5.25 V" in verdict


@pytest.mark.parametrize("board", ["carrier", "icestick"])
def test_a_host_that_sends_only_at_power_up_is_offered_the_hold_pad(board):
    once = Host().wait(1e-3).frame(SENT).wait(0.5).changes
    assert "HOLD pad" in replay(once, "MM5451", target=board, from_power_on=True).verdict
    often = refreshing(padding=35)
    assert "HOLD" not in replay(often, "MM5451", target=board, from_power_on=True).verdict


def noisy_host(random):
    """Three frames, with some mix of crosstalk, spikes and ringing on CLOCK."""
    period = 1 / random.choice([100e3, 250e3, 500e3, 1e6])
    setup = min(random.choice([30, 60, 125, 200, 300, 300, 450]) * 1e-9, 0.45 * period)
    hold = random.choice([None, None, 1e-12, 20e-9, 100e-9, 300e-9])
    host = Host(rate=1 / period, setup=setup, hold=hold).wait(100 * period)
    for _ in range(3):
        host.frame(random.sample(ALL_ON, 17)).wait(50 * period + random.uniform(0, 1e-6))
    clean = host.changes
    edges = clock_edges(clean)

    pulses = []
    width = random.choice([10, 25, 40, 60, 100, 150]) * 1e-9
    if random.random() < 0.4:
        moves = [after.time for before, after in pairwise(clean) if after.data > before.data]
        pulses += [(time + 1e-9, width) for time in moves]
    if random.random() < 0.4:
        pulses += [
            (edge + random.uniform(-0.4, 0.4) * period, random.uniform(0.3, 1) * width)
            for edge in random.sample(edges, 12)
        ]
    if random.random() < 0.4:
        ring = random.choice([4, 12, 30, 60]) * 1e-9
        offsets = [(2 * n + 1) * ring for n in range(random.randint(1, 4))]
        pulses += [(edge + offset, ring) for edge in edges for offset in offsets]
    times = [time for start, length in pulses for time in (start, start + length)]
    return with_toggles(clean, "clock", times)


@needs("g++", "g++")
@pytest.mark.slow
@pytest.mark.parametrize("count", [200, study(1000)])
def test_noisy_hosts(count, tmp_path_factory):
    part = find_part("MM5451")

    @cache
    def gateware(options):
        folder = tmp_path_factory.mktemp("core")
        return Compiled(make_core(part, options), find_compiler(), folder)

    tally, wrong = Counter(), []
    for seed in range(count):
        noisy = noisy_host(Random(seed))
        target = [None, "hx8k-breakout", "upduino-v3", "carrier"][seed % 4]
        result = replay(noisy, part, target=target)
        advice, capture = result.advice, result.capture
        tally[advice.follows, any(each.kind == "glitch" for each in result.findings)] += 1
        if not advice.follows:
            continue
        core = Options(core=advice.options.core, glitch=advice.options.glitch)
        # The last two boards run on the FPGA's own oscillator.
        for sys_clock in [48e6] if seed % 4 < 2 else [38.4e6, 48e6, 57.6e6]:
            pins = capture.times, capture.levels
            seen = gateware(core).watch(*pins, sys_clock=sys_clock, run_on=5e-6)
            rises = capture.times[before_rises(capture.levels) + 1].tolist()
            comparison = Comparison(latency=5e-6, frames_late=inf, with_repeats=True)
            if first_difference(comparison, result.frames, list(seen), rises=rises):
                wrong.append((seed, sys_clock))
    assert wrong == []
    assert tally[True, True] > count / 5, "the advice must not be right just by refusing"


@pytest.mark.parametrize(("lead_in", "is_doubted"), [(1.5, True), (1e-3, False)])
def test_a_recording_that_may_have_begun_before_power_on_is_doubted(lead_in, is_doubted):
    changes = refreshing(first=lead_in, padding=35)
    result = replay(changes, "MM5451", target="carrier", from_power_on=True)
    assert result.advice.follows and ("trigger on the supply" in result.verdict) == is_doubted


@pytest.mark.parametrize("ring", [12e-9, 30e-9])
def test_even_ringing_after_an_edge_does_not_move_the_edge(ring):
    """The chip takes DATA at the first rise, and this host gives it no hold."""
    host = Host(hold=1e-12).wait(1e-3)
    for _ in range(3):
        host.frame(SENT).wait(1e-3)
    times = [edge + n * ring for edge in clock_edges(host.changes) for n in range(1, 5)]
    result = replay(with_toggles(host.changes, "clock", times), "MM5451")
    assert result.cause == "glitch" and [frame.outputs for frame in result.frames] == [SENT] * 3


def test_no_build_is_said_to_follow_noise():
    random = Random(0)
    noise = [Change(n * 1e-6, random.randrange(2), random.randrange(2)) for n in range(5000)]
    result = replay(noise, "MM5451")
    assert result.cause == "unexplained" and not result.advice.follows
