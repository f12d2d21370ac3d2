"""The filtered core under noise, and at its limits. No frame may be lost."""

from itertools import pairwise
from random import Random

import pytest

from mm545x.gateware import DirectCore, FilteredCore
from mm545x.sim import Host, Model, find_difference
from tests.gateware.rig import assert_follows, clock_edges, latched, with_toggles

seeds = pytest.mark.parametrize("seed", range(3))


def random_frames(random, host, count=4):
    for _ in range(count):
        host.wait(random.uniform(0, 1e-6)).frame(random.sample(range(1, 36), 17))
    return host.changes


def at_the_datasheet_limits(random):
    return random_frames(random, Host(duty=random.choice([0.4, 0.6]), setup=300e-9, hold=300e-9))


def spikes(random, changes, longest):
    """Two in every phase, anywhere in it."""
    times = []
    for start, end in pairwise(clock_edges(changes)):
        middle = (start + end) / 2
        for first, last in ((start, middle - 25e-9), (middle, end)):
            width = random.choice([longest, random.uniform(1e-9, longest)])
            times += [time := random.uniform(first, last - width), time + width]
    return with_toggles(changes, "clock", times)


def chatter(random, changes, length):
    """Bounces over the whole of `length`, centred on every edge."""
    times = []
    for edge in clock_edges(changes):
        inner = [random.uniform(-0.5, 0.5) for _ in range(2 * random.randint(0, 6) + 1)]
        times += [edge, *(edge + length * each for each in (-0.5, *inner, 0.5))]
    return with_toggles(changes, "clock", times)


def assert_ignores_the_noise(core, clean, noisy, sys_clock=None):
    frames = Model(core.part).play(clean)
    assert frames
    assert_follows(core, noisy, frames, latency=700e-9, sys_clock=sys_clock)


def difference(core, clean, noisy):
    return find_difference(core, noisy, Model(core.part).play(clean), latency=700e-9)


@seeds
@pytest.mark.parametrize("sys_clock", [38.4e6, 48e6, 57.6e6])
def test_spikes_up_to_40_ns(seed, sys_clock):
    random = Random(seed)
    clean = at_the_datasheet_limits(random)
    noisy = spikes(random, clean, 40e-9)
    assert_ignores_the_noise(FilteredCore("MM5451"), clean, noisy, sys_clock)


@seeds
@pytest.mark.parametrize(("glitch", "length"), [(40e-9, 100e-9), (250e-9, 300e-9)])
def test_chatter_on_every_edge(seed, glitch, length):
    random = Random(seed)
    clean = at_the_datasheet_limits(random)
    noisy = chatter(random, clean, length)
    assert_ignores_the_noise(FilteredCore("MM5451", glitch=glitch), clean, noisy)


def test_this_noise_does_upset_a_weaker_core():
    random = Random(0)
    clean = at_the_datasheet_limits(random)
    assert difference(DirectCore("MM5451"), clean, spikes(random, clean, 40e-9))
    assert difference(FilteredCore("MM5451", glitch=20e-9), clean, spikes(random, clean, 40e-9))
    assert difference(FilteredCore("MM5451"), clean, chatter(random, clean, 300e-9))


@pytest.mark.parametrize(
    ("glitch", "dip", "after", "hold"),
    [(40e-9, 20e-9, 50e-9, 0), (40e-9, 20e-9, 50e-9, 20e-9), (250e-9, 200e-9, 250e-9, 300e-9)],
)
def test_a_dip_after_the_edge_does_not_take_data_again(glitch, dip, after, hold):
    clean = random_frames(Random(0), Host(rate=1 / 2003e-9, setup=300e-9, hold=hold))
    rises = clock_edges(clean)[::2]
    noisy = with_toggles(clean, "clock", [t + after + each for t in rises for each in (0, dip)])
    core = FilteredCore("MM5451", glitch=glitch)
    assert_follows(core, noisy, Model("MM5451").play(clean), latency=900e-9)


def skewed(changes, delay):
    """`changes`, with CLOCK reaching the core so much later than DATA."""
    edges = clock_edges(changes)
    return with_toggles(changes, "clock", [*edges, *(time + delay for time in edges)])


@pytest.mark.parametrize("skew", [-10e-9, 2e-9, 10e-9])
@pytest.mark.parametrize(
    ("sys_clock", "hold"), [(12e6, 10e-9), (16e6, 10e-9), (20e6, 0), (48e6, 0), (200e6, 0)]
)
def test_skew_between_the_pins_with_125_ns_of_setup_and_the_stated_hold(sys_clock, hold, skew):
    core = FilteredCore("MM5451", sys_clock=sys_clock)
    assert core.sampling.hold == hold
    clean = random_frames(Random(0), Host(rate=1 / 2003e-9, setup=125e-9, hold=hold + 1e-12))
    assert_ignores_the_noise(core, clean, skewed(clean, skew))


def test_a_slow_system_clock_does_need_that_hold():
    clean = random_frames(Random(0), Host(rate=1 / 2003e-9, hold=0))
    assert difference(FilteredCore("MM5451", sys_clock=12e6), clean, skewed(clean, 2e-9))


@seeds
@pytest.mark.parametrize("sys_clock", [38.4e6, 57.6e6])
def test_a_system_clock_20_percent_off(seed, sys_clock):
    changes = at_the_datasheet_limits(Random(seed))
    assert len(latched(FilteredCore("MM5451"), changes, sys_clock=sys_clock)) == 4


@seeds
@pytest.mark.parametrize("high", [100e-9, 903e-9])
def test_100_ns_pulses_with_125_ns_of_setup_and_no_hold(seed, high):
    host = Host(rate=1 / 1003e-9, duty=high / 1003e-9, setup=125e-9, hold=0)
    assert len(latched(FilteredCore("MM5451"), random_frames(Random(seed), host))) == 4


@pytest.mark.parametrize(
    ("sys_clock", "glitch"), [(3.4e6, 0), (4e6, 40e-9), (12e6, 100e-9), (48e6, 640e-9), (1e8, 4e-8)]
)
def test_a_setting_that_is_accepted_follows_a_500_khz_host(sys_clock, glitch):
    core = FilteredCore("MM5451", sys_clock=sys_clock, glitch=glitch)
    assert len(latched(core, at_the_datasheet_limits(Random(0)), latency=1.5e-6)) == 4
