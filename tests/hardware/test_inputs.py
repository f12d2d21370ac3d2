"""The RC on each input is slow enough to hide the dimming, and fast enough to follow the hosts."""

import math
from bisect import bisect_right
from dataclasses import asdict
from itertools import pairwise, product

import pytest

from mm545x.gateware.sampling import CLOCK_TOLERANCE, SKEW, Sampling
from mm545x.parts import carrier
from mm545x.parts.interface import INPUT_DELAYS
from mm545x.sim import Change
from tests.hardware import spice
from tests.hardware.inputs import BOARD, HOST_NETS, LEVELS, THRESHOLDS, VSS, Corner, corners, rc_of
from tests.hardware.sinks import KINDS, TLC59281, TLC59282
from tests.support import TRACES, trace

TTL_MARGIN = 0.4
GLITCHES = [carrier.GLITCH, 250e-9]
WEAKEST_RC = min((rc_of(signal, slow=False) for signal in HOST_NETS), key=math.prod)
NO_RC = (1, 5e-12)


def bounce(kind, current, rc, *, wiring=100e-9, bypassed=False):
    """The most that the buffer's input shifts, in volts, while all 35 outputs switch.

    Ground, VDD and the LEDs' 5 V each come through `wiring` henries, with no capacitor at the
    socket unless the LEDs' supply is `bypassed`. The leads' losses and the capacitance of the LEDs
    and outputs are assumed.
    """
    cards = []
    if bypassed:
        cards += ["Cbypass anodes b1 10u", "Lbypass b1 b2 20n", "Rbypass b2 vss 0.1"]
    for n, count in enumerate(kind.groups):
        cards += [
            f"D{n} anodes out{n} led m={count}",
            f"Cout{n} out{n} vss {count * 15e-12}",
            f"Rout{n} out{n} vss 1meg",
            f"Von{n} on{n} 0 pulse(0 1 {100 + 20 * n}n 10n 10n 2.6u 5.2u)",
            f"B{n} out{n} vss i={count * current} * v(on{n}) * tanh(v(out{n}, vss) / 0.2)",
        ]
    results = spice.measure(
        f"""
        {chr(10).join(cards)}
        .subckt lead from to
        L1 from middle {wiring}
        R1 middle to 0.1
        R2 from to 200
        .ends
        Vsupply supply 0 5
        Xvdd supply vdd lead
        Xleds supply anodes lead
        Xground vss 0 lead
        Cvdd vdd vss {BOARD.capacitor(BOARD.plug[20], VSS).farad}
        Rinput 0 input {rc[0]}
        Cinput input vss {rc[1]}
        Bshift shift 0 v=abs(v(input, vss))
        .model led d(is=1e-18 n=1.8 rs=5 cjo=20p)
        .tran 1n 16u
        .meas tran shift max v(shift)
        """
    )
    return results["shift"]


def test_enable_is_like_data_and_no_input_floats():
    assert rc_of("enable_n", slow=False) == rc_of("data", slow=False)
    pull_downs = {name: BOARD.resistor(net, VSS).ohm for name, net in HOST_NETS.items()}
    assert pull_downs["enable_n"] <= 470e3  # it alone holds ENABLE low if the jumper is open
    assert all(13.2 / pull_downs[name] <= 10e-6 for name in ("clock", "data"))  # as the chip takes


@pytest.mark.slow
@spice.NEEDS
@pytest.mark.parametrize(
    ("kind", "current", "inside_up_to"),
    [
        (TLC59282, 5e-3, 100e-9),
        (TLC59282, 10e-3, 100e-9),
        (TLC59282, 15.3e-3, 100e-9),
        (TLC59282, 20e-3, 80e-9),
        (TLC59282, 25e-3, 60e-9),
        (TLC59281, 5e-3, 100e-9),
        (TLC59281, 10e-3, 90e-9),
        (TLC59281, 15.3e-3, 60e-9),
        (TLC59281, 20e-3, 40e-9),
        (TLC59281, 25e-3, 40e-9),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_how_much_wiring_keeps_the_bounce_inside_ttls_margin(kind, current, inside_up_to):
    if current != carrier.QUIET_LED_CURRENT:
        current = carrier.variant_for(current).led_current
    assert bounce(kind, current, WEAKEST_RC, wiring=inside_up_to) < TTL_MARGIN
    if inside_up_to < 100e-9:
        assert bounce(kind, current, WEAKEST_RC) > TTL_MARGIN


@spice.NEEDS
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_a_capacitor_from_the_leds_supply_to_pin_1_cures_the_highest_current(kind):
    current = carrier.variant_for(25e-3).led_current
    assert bounce(kind, current, WEAKEST_RC, bypassed=True) < TTL_MARGIN


@spice.NEEDS
def test_without_the_rc_the_bounce_is_outside_ttls_margin():
    assert bounce(TLC59282, carrier.QUIET_LED_CURRENT, NO_RC) > TTL_MARGIN


def crossings(corner, signal, points, thresholds):
    """From ngspice, when a `signal` that joins the (time, level) `points` passes each threshold."""
    ohm, farad = corner.rc(signal)
    wave = " ".join(f"{time} {corner.high if level else corner.low}" for time, level in points)
    cards = [
        f".meas tran at{n}_{count} when v(input)={threshold} cross={count}"
        for n, threshold in enumerate(thresholds)
        for count in range(1, len(points))
    ]
    results = spice.measure(
        f"""
        Vhost host 0 pwl({wave})
        Rinput host input {ohm}
        Cinput input 0 {farad}
        .tran 0.5n {points[-1][0] + 1e-6}
        {chr(10).join(cards)}
        """
    )
    return [
        [time for name, time in results.items() if name.startswith(f"at{n}_")]
        for n in range(len(thresholds))
    ]


@spice.NEEDS
@pytest.mark.parametrize("levels", [(0.4, 2.4), (0, 5.25), (0.4, 13.2)])
@pytest.mark.parametrize("slow_clock", [False, True])
def test_the_delays_that_the_tests_use_are_ngspices(levels, slow_clock):
    """Some of these pulses are too short to settle, and some too short to get through."""
    times = [0, 100e-9, 1e-6, 2e-6, 2.06e-6, 2.3e-6, 2.33e-6, 3e-6, 3.05e-6]
    changes = [Change(time, n % 2, 0) for n, time in enumerate(times)]
    points = [(0, 0)]
    for time, level, *_ in changes[1:]:
        points += [(time, 1 - level), (time + 1e-12, level)]
    boards = [Corner(*levels, threshold, threshold, slow_clock) for threshold in THRESHOLDS]
    simulated = crossings(boards[0], "clock", points, THRESHOLDS)
    for board, expected in zip(boards, simulated, strict=True):
        edges = [time for time, _ in board.edges("clock", changes)[1:]]
        assert edges == pytest.approx(expected, abs=0.2e-9)


@spice.NEEDS
@pytest.mark.parametrize("levels", [(0.4, 2.4), (0.4, 5.25), (0.4, 13.2)])
def test_the_slowest_edges_are_fast_enough_for_the_buffer(levels):
    # Nexperia allows 625 ns/V at 2 V and 139 ns/V at 4.5 V. This interpolates their slew rates.
    limit = 1 / (1 / 625e-9 + (1 / 139e-9 - 1 / 625e-9) * (3.0 - 2) / 2.5)
    edge = 300e-9 / 0.8  # the original allows 300 ns from 10 to 90 %
    points = [(0, 0), (edge, 1), (2e-6, 1), (2e-6 + edge, 0)]
    least, _, most = THRESHOLDS
    lower, upper = crossings(Corner(*levels, least, least, False), "data", points, (least, most))
    rising, falling = (abs(one - other) for one, other in zip(lower, upper, strict=True))
    assert max(rising, falling) / (most - least) < limit


def costs(corner):
    clock_rises, clock_falls = corner.delay("clock", 1), corner.delay("clock", 0)
    data = [corner.delay("data", level) for level in (0, 1)]
    return {
        "rise": max(clock_rises, data[1]),
        "fall": max(clock_falls, data[0]),
        "setup": max(data) - clock_rises,
        "hold": clock_rises - min(data),
        "high": clock_rises - clock_falls,
        "low": clock_falls - clock_rises,
    }


@pytest.mark.parametrize("host", LEVELS)
def test_the_stated_delays_are_the_worst_corners(host):
    found = [costs(corner) for corner in corners(host)]
    for name, stated in asdict(INPUT_DELAYS[host]).items():
        worst = max(0, *(each[name] for each in found))
        assert worst <= stated <= worst + 1.5e-9, name


def always_follows(corner, changes, glitch):
    """Whether the core takes every bit, at any phase and speed of its oscillator."""
    sampling = Sampling(glitch=glitch)
    slow, fast = (1 / (sampling.sys_clock * (1 + sign * CLOCK_TOLERANCE)) for sign in (-1, 1))
    delayed = corner.at_the_fpga(changes)
    times = [change.time for change in delayed]
    clock = corner.edges("clock", changes)[1:]
    if any(end - start < sampling.samples * slow for (start, _), (end, _) in pairwise(clock)):
        return False

    def bit(change):
        return change.data & ~change.enable_n

    taken = []
    for rise in (time for time, level in clock if level):
        earliest = rise - sampling.data_lookback * slow - SKEW
        latest = rise - (sampling.data_lookback - 1) * fast + SKEW
        window = delayed[max(bisect_right(times, earliest) - 1, 0) : bisect_right(times, latest)]
        taken.append({bit(change) for change in window})
    sent = [{bit(before)} for before, after in pairwise(changes) if after.clock > before.clock]
    return taken == sent


def host_at_the_limits(*, high, setup=300e-9, hold=300e-9, enable_setup=400e-9):
    """A 500 kHz host with every pair of DATA and ENABLE before, at and after a clock's edge.

    The datasheets give ENABLE 100 ns before DATA changes, so it has 400 ns before the clock.
    """
    pairs = [{"data": data, "enable_n": enable_n} for data, enable_n in product((0, 1), repeat=2)]
    steps = []
    for n, (before, at, after) in enumerate(product(pairs, repeat=3), 1):
        rise = n * 2e-6
        steps += [
            (rise - 1.5e-6, before),
            (rise - enable_setup, {"enable_n": at["enable_n"]}),
            (rise - setup, {"data": at["data"]}),
            (rise, {"clock": 1}),
            (rise + hold, after),
            (rise + high, {"clock": 0}),
        ]
    changes = [Change(0, 0, 0)]
    for time, levels in sorted(steps, key=lambda step: step[0]):
        changes.append(changes[-1]._replace(time=time, **levels))
    return changes


def followed(host, changes, glitch):
    return all(always_follows(corner, changes, glitch) for corner in corners(host))


@pytest.mark.parametrize("glitch", GLITCHES)
@pytest.mark.parametrize("high", [800e-9, 1200e-9])
@pytest.mark.parametrize("host", LEVELS)
def test_hosts_within_the_datasheet_are_followed(host, high, glitch):
    assert followed(host, host_at_the_limits(high=high), glitch)


@pytest.mark.parametrize(
    ("host", "setup", "hold"), [("TTL", 223e-9, 130e-9), ("5 V", 223e-9, 0), ("12 V", 290e-9, 0)]
)
def test_the_set_up_and_hold_that_the_docs_ask_for_are_enough(host, setup, hold):
    changes = host_at_the_limits(high=1e-6, setup=setup, enable_setup=setup, hold=hold)
    assert followed(host, changes, carrier.GLITCH)


@pytest.mark.parametrize("too_short", ["setup", "enable_setup"])
def test_a_12_v_host_has_little_set_up_to_spare(too_short):
    changes = host_at_the_limits(high=1e-6, **{too_short: 280e-9})
    assert not followed("12 V", changes, carrier.GLITCH)


@pytest.mark.parametrize(("host", "is_followed"), [("TTL", False), ("5 V", True), ("12 V", True)])
def test_a_host_with_no_hold_needs_full_highs(host, is_followed):
    changes = host_at_the_limits(high=1e-6, hold=0)
    assert followed(host, changes, carrier.GLITCH) == is_followed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("host", "glitch", "lost"),
    [
        ("TTL", 100e-9, {"multi", "zero"}),
        ("5 V", 100e-9, {"multi"}),
        ("12 V", 100e-9, {"multi"}),
        ("TTL", 250e-9, {"multi", "zero", "duplex"}),
        ("5 V", 250e-9, {"multi", "duplex"}),
        ("12 V", 250e-9, {"multi"}),
    ],
)
def test_which_real_hosts_are_followed(host, glitch, lost):
    names = [each.name for each in TRACES if not followed(host, each.changes, glitch)]
    assert {name.split("-")[0] for name in names} == lost


@pytest.mark.parametrize("host", LEVELS)
def test_no_filter_is_short_enough_for_the_fastest_host(host):
    assert not followed(host, trace("multi-mhz").changes, 0)
