import math
from itertools import cycle, groupby, islice, pairwise
from statistics import fmean

import pytest
from amaranth.sim import Simulator

from mm545x.gateware import Driver, Options
from mm545x.sim import Host, Model, simulate
from tests.gateware.rig import quick_host, time_high, waveform, with_toggles
from tests.support import slow, study

FRAME = (1, 9, 35)
SLOW = 12e6  # a system clock that leaves few cycles to simulate


@pytest.mark.parametrize("percent", [1, 10, 50, 90])
def test_a_percentage_is_pwm_above_20_khz(percent):
    changes = quick_host().frame(FRAME).wait(130e-6).changes
    shown = simulate(Driver("MM5451", Options(brightness=percent)), changes)
    assert {each.outputs for each in shown} == {(), Model("MM5451").play(changes)[0].outputs}
    *_, first, last = (time for time, outputs in shown if outputs)
    period = last - first
    assert period < 1 / 20e3 * 0.8, "even with a slow oscillator"
    assert time_high(shown, first, last) / period == pytest.approx(percent / 100, rel=0.03)


def test_0_percent_is_dark():
    changes = quick_host().frame(FRAME).wait(50e-6).changes
    assert [
        each.outputs for each in simulate(Driver("MM5451", Options(brightness=0)), changes)
    ] == [()]


@pytest.mark.parametrize("core", ["filtered", "direct"])
def test_the_pin_passes_10_us_pulses(core):
    toggles = [20e-6, 30e-6, 55e-6, 65e-6, 75e-6]
    changes = with_toggles(quick_host().frame(FRAME).wait(75e-6).changes, "reset", toggles)
    driver = Driver("MM5451", Options(core=core, brightness="pin"))
    rows = waveform(driver, changes, [driver.out[0], driver.out[1]])[1:]
    assert [row[1:] for row in rows] == [(1, 0), (0, 0), (1, 0), (0, 0), (1, 0)]
    assert [row[0] for row in rows] == pytest.approx(toggles, abs=50e-9)


def sensed(part, capacitance, current, changes, sys_clock):
    """Rows of (time, output 1, output 2), with `current(time)` charging the capacitor."""
    driver = Driver(part, Options(brightness="sense", sys_clock=sys_clock))
    resistance, threshold, clamp, step = 330 + 30, 1.5, 2.9, 1 / sys_clock
    rows = [(0.0, 0, 0)]

    async def circuit(ctx):
        volts, pending, was_high = 0.0, changes[::-1], False
        for count in range(int(changes[-1].time / step)):
            while pending[-1].time <= count * step:
                change = pending.pop()
                ctx.set(driver.clock, change.clock)
                ctx.set(driver.data, change.data)
            *_, discharging, out = await ctx.tick().sample(driver.discharge, driver.out)
            if discharging:
                floor = current(count * step) * resistance
                volts = floor + (volts - floor) * math.exp(-step / (resistance * capacitance))
            else:
                volts = min(volts + current(count * step) * step / capacitance, clamp)
            if was_high != (was_high := volts > threshold and not discharging):
                ctx.set(driver.brightness, was_high)
            if (out & 1, out >> 1 & 1) != rows[-1][1:]:
                rows.append((count * step, out & 1, out >> 1 & 1))

    simulator = Simulator(driver)
    simulator.add_clock(step)
    simulator.add_testbench(circuit)
    simulator.run()
    return rows


@pytest.mark.parametrize(
    ("part", "capacitance", "sys_clock"), [("MM5451", 1e-9, 48e6), slow("TSM5034", 10e-9, 4.8e6)]
)
@pytest.mark.slow
def test_sense_is_proportional_to_the_current(part, capacitance, sys_clock):
    def duty(current):
        period = 1.5 * capacitance / max(current, 100e-6) + 1000 * capacitance
        host = Host(rate=sys_clock / 12).frame([1])
        start = host.changes[-1].time + 2 * period
        changes = host.wait(14 * period).changes
        rows = sensed(part, capacitance, lambda time: current, changes, sys_clock)
        return time_high(rows, start, start + 12 * period) / (12 * period)

    currents = [50e-6, 100e-6, 200e-6, 300e-6, 400e-6, 500e-6, 600e-6, 750e-6]
    duties = [duty(current) for current in currents]
    assert all(a < b for a, b in pairwise(duties))
    assert duties == pytest.approx([current / 750e-6 for current in currents], abs=0.1)
    assert duty(0) == 0


@pytest.mark.slow
def test_sense_gives_a_pulsed_current_the_light_of_its_mean():
    changes = Host().frame([1]).wait(930e-6).changes

    def light(current):
        return time_high(sensed("MM5451", 1e-9, current, changes, SLOW), 200e-6, 1e-3)

    pulsed = light(lambda time: 200e-6 * (time % 200e-6 < 50e-6))
    assert pulsed == pytest.approx(light(lambda time: 50e-6), rel=0.15)


def banks_in_turn(turn, duration, order=(1, 2)):
    """A host that lights each output of `order` for `turn`. A 0 there is a blank frame."""
    host = Host(rate=1e6)
    for bank in islice(cycle(order), round(duration / turn)):
        host.frame([bank] if bank else []).wait(turn - 36e-6)
    return host.changes


def shares(rows, changes, bank):
    """For each of the bank's turns after its first, the share of it that the bank is lit."""
    frames = Model("MM5451").play(changes)
    own = [(time, levels[bank - 1]) for time, *levels in rows]
    turns = [(a.time, b.time) for a, b in pairwise(frames) if bank in a.outputs]
    return [time_high(own, start, end) / (end - start) for start, end in turns[1:]]


def dimmed(percent, changes):
    driver = Driver("MM5451", Options(brightness=percent, sys_clock=SLOW))
    return waveform(driver, changes, [driver.out[0], driver.out[1]], SLOW)


# A turn that is a whole or a half number of periods is the hard case for a free-running dimmer.
@pytest.mark.parametrize(
    ("percent", "turn", "order"),
    [
        (3, 72e-6, (1, 2)),
        study(3, 75e-6, (1, 2)),
        study(10, 72e-6, (1, 2)),
        slow(1, 83.3e-6, (1, 0, 2, 0)),
        slow(90, 75e-6, (1, 2)),
        study(3, 1e-3, (1, 2)),
    ],
)
def test_each_bank_is_lit_for_the_set_share_of_its_own_turns(percent, turn, order):
    changes = banks_in_turn(turn, (1.5e-3 + 2 * turn) * len(order), order)
    rows = dimmed(percent, changes)
    for bank in (1, 2):
        assert fmean(shares(rows, changes, bank)) == pytest.approx(percent / 100, rel=0.1)


@pytest.mark.parametrize(
    ("current", "turn"), [(8e-6, 72e-6), study(9e-6, 73e-6), study(10e-6, 132e-6)]
)
@pytest.mark.slow
def test_a_small_current_lights_both_banks_alike(current, turn):
    changes = banks_in_turn(turn, 4e-3)
    rows = sensed("MM5451", 1e-9, lambda time: current, changes, SLOW)
    # The capacitor swings from e^-2 of the threshold up to it, and each filling is worth 2.19 µs.
    duty = 2.19e-6 * current / (1.5e-9 * (1 - math.exp(-2)))
    for bank in (1, 2):
        assert fmean(shares(rows, changes, bank)) == pytest.approx(duty, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("short", [42e-6, 58e-6])
def test_a_short_turn_after_each_long_one_gets_its_share(short):
    """At 1 %, it holds 1.3 or 1.7 pulses. Rounding that the same way each time would show."""
    host = Host(rate=1e6)
    for _ in range(23):
        host.frame([1]).wait(600e-6).frame([2]).wait(short - 36e-6)
    rows = dimmed(1, host.frame([]).changes)
    for bank in (1, 2):
        assert fmean(shares(rows, host.changes, bank)) == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("current", [200e-6, 600e-6])
def test_sense_chops_no_faster_than_200_khz(current):
    changes = quick_host().frame([1]).wait(100e-6).changes
    starts = [
        time for time, on, _ in sensed("MM5451", 1e-9, lambda _: current, changes, 48e6) if on
    ]
    assert len(starts) > 10
    assert min(later - earlier for earlier, later in pairwise(starts[1:])) >= 5e-6


@pytest.mark.slow
def test_long_turns_all_get_the_same_light():
    changes = banks_in_turn(1.11e-3, 9e-3)
    light = shares(dimmed(1, changes), changes, 1)
    assert 0 < max(light) <= 1.005 * min(light)


@pytest.mark.parametrize(
    "options",
    [
        *({"brightness": each} for each in (0, 30, "pin", "sense")),
        {"brightness": "pin", "core": "direct"},
    ],
    ids=str,
)
def test_undimmed_outputs_stay_steady(options):
    host = quick_host().frame([5, 6, 7]).wait(30e-6).frame([5, 7]).wait(30e-6)
    changes = with_toggles(host.changes, "reset", [n * 7e-6 for n in range(1, 11)])
    driver = Driver("M5482", Options(undimmed=[2, 3], **options))
    rows = waveform(driver, changes, list(driver.out[:3]))
    assert [steady for steady, _ in groupby(row[2:] for row in rows)] == [(0, 0), (1, 1), (0, 1)]
    assert time_high(rows, 0, 80e-6) < 55e-6
