from itertools import groupby, pairwise
from random import Random

import pytest

from mm545x.gateware import Driver, Options
from mm545x.sim import Host, Model
from tests import tlc5916
from tests.gateware.rig import quick_host, waveform, with_toggles
from tests.support import ALL_ON, slow


def pins_of(part, changes, clock_error=1, **options):
    driver = Driver(part, Options(outputs="serial", **options))
    signals = [getattr(driver, name) for name in tlc5916.PINS]
    return waveform(driver, changes, signals, driver.options.sampling.sys_clock * clock_error)


@pytest.mark.parametrize(
    ("part", "chips"), [("MM5451", 5), ("TSM5034", 5), ("M5480", 3), ("M5482", 2), ("MM5481", 2)]
)
@pytest.mark.parametrize("clock_error", [0.8, 1, 1.2])
def test_each_frame_appears_whole_within_5_us(part, chips, clock_error):
    host = quick_host().frame(ALL_ON).frame([1, 2, 5, 14]).frame([30, 34, 35]).frame([])
    frames = Model(part).play(host.changes)
    rows = pins_of(part, host.changes, clock_error)
    lit = tlc5916.play(rows, chips)
    assert [outputs for _, outputs in lit] == [frame.outputs for frame in frames]
    assert all(0 < time - frame.time <= 5e-6 for (time, _), frame in zip(lit, frames, strict=True))
    assert sum(b[1] > a[1] for a, b in pairwise(rows)) == 8 * chips * len(frames)


def test_the_sinks_are_dark_until_the_first_frame():
    rows = pins_of("MM5451", quick_host().wait(10e-6).clocks([1] * 35).changes)
    assert all(enable_n for *_, enable_n in rows)


def test_when_frames_outrun_the_chain_the_newest_wins():
    random, host = Random(1), Host(rate=20e6)
    for _ in range(12):
        host.frame(random.sample(ALL_ON, 17))
    host.wait(5e-6)
    frames = Model("MM5451").play(host.changes)
    lit = tlc5916.play(pins_of("MM5451", host.changes, sys_clock=100e6, glitch=0), 5)

    sent = [frame.outputs for frame in frames]
    order = [sent.index(outputs) for _, outputs in lit]
    assert order == sorted(order)
    assert len(order) < len(sent)
    assert order[-1] == len(sent) - 1


@pytest.mark.parametrize("seed", range(3))
def test_no_dimming_pulse_starts_the_mode_switch(seed):
    random, host = Random(seed), quick_host()
    for _ in range(5):
        host.frame(ALL_ON)
    toggles = [random.uniform(0, 50e-6) for _ in range(600)]
    rows = pins_of("MM5451", with_toggles(host.changes, "reset", toggles), brightness="pin")
    lit = tlc5916.play(rows, 5)
    assert {outputs for _, outputs in lit} == {(), ALL_ON}


def pulses_of(lit, output):
    """How long each whole pulse on `output` is."""
    edges = [next(run)[0] for _, run in groupby([(0, ()), *lit], lambda row: output in row[1])]
    return [off - on for on, off in zip(edges[1::2], edges[2::2], strict=False)]


def light_of(lit, output):
    return sum(pulse - tlc5916.LOST_LIGHT for pulse in pulses_of(lit, output))


@pytest.mark.parametrize("clock_error", [1, 1.2])
def test_no_pulse_is_shorter_than_the_sinks_allow(clock_error):
    random, host = Random(0), quick_host()
    for _ in range(8):
        host.frame(ALL_ON).wait(3e-6)
    starts = [random.uniform(0, 100e-6) for _ in range(60)]
    changes = with_toggles(host.changes, "reset", [t + d for t in starts for d in (0, 100e-9)])
    for options in ({"brightness": 2}, {"brightness": "pin"}):
        pulses = pulses_of(tlc5916.play(pins_of("MM5451", changes, clock_error, **options), 5), 1)
        assert len(pulses) > 2
        assert min(pulses) >= tlc5916.MIN_ON_TIME


@pytest.mark.parametrize("percent", [slow(2), 10, slow(50), slow(97)])
def test_pulses_are_made_longer_by_the_light_that_the_sinks_lose(percent):
    changes = quick_host().frame([1]).wait(500e-6).frame([]).wait(5e-6).changes
    lit = tlc5916.play(pins_of("MM5451", changes, brightness=percent), 5)
    assert light_of(lit, 1) == pytest.approx(509e-6 * percent / 100, rel=0.05)


def test_the_pins_pulses_are_made_longer_too():
    toggles = [20e-6 + n * 10e-6 + d for n in range(20) for d in (0, 1e-6)]
    changes = with_toggles(quick_host().frame([1]).wait(220e-6).changes, "reset", toggles)
    lit = tlc5916.play(pins_of("MM5451", changes, brightness="pin"), 5)
    assert light_of(lit, 1) == pytest.approx(20e-6, rel=0.02)


@pytest.mark.parametrize(("brightness", "duty"), [(0, 0), (10, 0.1), (80, 0.8), ("pin", 0.25)])
@pytest.mark.slow
def test_undimmed_outputs_stay_steady_while_two_words_take_turns(brightness, duty):
    host = quick_host()
    for bank in [33, 34] * 4:
        host.frame([1, bank]).wait(66e-6)
    frames = Model("MM5451").play(host.frame([]).wait(10e-6).changes)
    toggles = [n * 40e-6 + d for n in range(16) for d in (15e-6, 25e-6)]
    changes = with_toggles(host.changes, "reset", toggles)
    lit = tlc5916.play(pins_of("MM5451", changes, brightness=brightness, undimmed=[33, 34]), 5)

    steady = [next(run) for _, run in groupby(lit, lambda row: set(row[1]) - {1})]
    assert len(steady) == len(frames)
    for (time, outputs), frame in zip(steady, frames, strict=True):
        assert set(outputs) - {1} == set(frame.outputs) - {1}
        assert 0 < time - frame.time <= 10e-6
    assert light_of(lit, 1) == pytest.approx(600e-6 * duty, rel=0.1)


def test_undimmed_names_outputs_and_not_serial_bits():
    """On the M5482, output 5 is serial bit 13, and serial bit 5 is output 1."""
    changes = quick_host().frame(ALL_ON).wait(10e-6).changes
    lit = tlc5916.play(pins_of("M5482", changes, brightness=0, undimmed=[5, 15]), 2)
    assert [outputs for _, outputs in lit] == [(5, 15)]


@pytest.mark.parametrize("wait", [20e-6, 40e-6, 60e-6])
def test_no_light_is_saved_up_before_the_first_frame(wait):
    changes = quick_host().wait(wait).frame([1]).wait(40e-6).changes
    pulses = pulses_of(tlc5916.play(pins_of("MM5451", changes, brightness=10), 5), 1)
    assert len(pulses) >= 3 and max(pulses) < 1.5e-6


@pytest.mark.slow
def test_two_banks_get_the_same_light_although_each_pulse_takes_a_whole_copy():
    """A copy takes 3.46 µs, so at 3 % there is one pulse in 115 µs: one for every second turn."""
    host = Host(rate=1e6)
    for bank in [1, 2] * 22:
        host.frame([bank, 32 + bank]).wait(57.6e-6 - 36e-6)
    lit = tlc5916.play(pins_of("MM5451", host.changes, brightness=3, undimmed=[33, 34]), 5)
    for bank in (1, 2):
        assert light_of(lit, bank) == pytest.approx(22 * 57.6e-6 * 0.03, rel=0.2)
    assert light_of(lit, 1) == pytest.approx(light_of(lit, 2), rel=0.1)


def test_the_model_springs_the_trap():
    # One chip is filled and latched; then OE is low for just one edge.
    steps = [(clock, 0, 0, 1) for _ in range(8) for clock in (0, 1)]
    steps += [(0, 0, 0, 1), (0, 0, 1, 1), (0, 0, 0, 1), (0, 0, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1)]
    rows = [(n * 1e-6, *step) for n, step in enumerate([*steps, (1, 0, 0, 1)])]
    with pytest.raises(AssertionError, match="mode switch"):
        tlc5916.play(rows, 1)
