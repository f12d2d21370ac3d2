"""Measures the host's timing, and holds it to the datasheet's limits.

A time is out of limits only if it would still be so one sample period longer.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mm545x.parts import Part
from mm545x.parts.catalogue import MICROCHIP_TIMING
from mm545x.quantity import format_quantity
from mm545x.sim.arrays import CLOCK, DATA, ENABLE, Times

from .clocks import Clocks
from .finding import EXACTLY, Finding, FindingKind
from .stretches import Flags, Indices, Stretch, stretches

_RATE_TOLERANCE = 0.01  # neither the host's oscillator nor the analyser's is exact

# The duty limits keep pulses wide at speed. Slow hosts that miss them a little work well.
_SLOW_RATE = 100e3
_SLOW_DUTY_MARGIN = 0.15
_PAUSED_CYCLE = 1.25  # a cycle that is so many times the usual one holds a pause, and has no duty
_MOST_UNEVEN = 0.25  # of the cycles, since software stretches the odd one
_ENOUGH_CYCLES = 1000  # to find the usual one quickly

_TOO_SHORT = {
    FindingKind.CLOCK_WIDTH: ("CLOCK is high or low for", "Add a delay after each of its edges."),
    FindingKind.DATA_SETUP: (
        "DATA changes before CLOCK rises by",
        "Set DATA, wait, then raise CLOCK.",
    ),
    FindingKind.DATA_HOLD: (
        "DATA changes after CLOCK rises by",
        "The chip takes the level from before the edge: set DATA while CLOCK is low.",
    ),
    FindingKind.ENABLE_SETUP: (
        "ENABLE falls before DATA changes or CLOCK rises by",
        "Lower ENABLE, wait, then send the start bit.",
    ),
}


@dataclass
class _Tally:
    """The least value of one measure, and how often it broke its limit."""

    least: float = np.inf
    count: int = 0
    first: float = np.inf

    def add(self, values: Times, times: Times, counts: Flags | bool, limit: float) -> None:
        least = float(np.min(values, initial=np.inf, where=counts))
        self.least = min(self.least, least)
        if least <= limit:
            broken = times[counts & (values <= limit)]
            self.count, self.first = self.count + len(broken), min(self.first, float(broken[0]))


class HostTiming:
    """The shortest pulse, set-up and hold that this chip gets, and the limits that they break.

    If the display `is_wrong`, the chip may be in mid-frame during other chips' clocks. That is no
    fault of theirs, so they are then not judged.

    Attributes:
        pulse: The shortest time for which CLOCK is high or low.
        setup: The shortest time for which the bit is steady before CLOCK rises.
        hold: The same after it rises.
        changes_with_the_edge: How often DATA changes in the very sample in which CLOCK rises.
    """

    def __init__(self, clocks: Clocks, part: Part, *, is_wrong: bool) -> None:
        self._clocks, self._part, self._is_wrong = clocks, part, is_wrong
        self._sample = clocks.capture.sample_period
        self._tallies: dict[FindingKind, _Tally] = defaultdict(_Tally)
        self.pulse = self.setup = self.hold = np.inf
        self.changes_with_the_edge = 0
        self._steady_cycles, self._worst_duty = 0, 0.5
        for stretch, first in zip(stretches(clocks.capture), clocks.first_of_stretch, strict=True):
            self._measure(stretch, first)
        self.setup = min(self.setup, self._tallies[FindingKind.DATA_SETUP].least)
        self.hold = min(self.hold, self._tallies[FindingKind.DATA_HOLD].least)

    def _measure(self, stretch: Stretch, first_clock: int) -> None:
        edges = stretch.changes_of(CLOCK)
        first_rise = int(stretch.levels[0] & CLOCK)
        rises = edges[first_rise::2]
        phases = np.diff(stretch.times[edges], prepend=-np.inf, append=np.inf)
        low, high = phases[first_rise:-1:2], phases[first_rise + 1 :: 2]
        period = np.diff(stretch.times[rises], prepend=-np.inf)
        own = stretch.own_of(rises)

        # Clocks for another chip on the bus are not judged.
        is_ours = is_enabled = stretch.levels[rises - 1] & ENABLE == 0
        if not is_enabled.all():
            numbers = first_clock - own.start + np.arange(len(rises))
            is_ours = is_enabled | (self._clocks.framing.count_before(numbers) > 0)
        is_judged = is_enabled if self._is_wrong else is_ours
        ends_a_cycle = is_judged & np.r_[False, is_judged][:-1]

        data_moves = stretch.changes_of(DATA)
        setup, hold = _steady_around(stretch, data_moves, rises)
        pulse, times = np.minimum(low, high), stretch.times[rises]
        for kind, values, counts in (
            (FindingKind.CLOCK_RATE, period, ends_a_cycle),
            (FindingKind.CLOCK_WIDTH, pulse, is_judged),
            (FindingKind.DATA_SETUP, setup, is_enabled),
            (FindingKind.DATA_HOLD, hold, is_enabled),
        ):
            self._tallies[kind].add(values[own], times[own], counts[own], self._longest_fault(kind))
        self.pulse = pulse[own].min(initial=self.pulse, where=is_ours[own])
        self.changes_with_the_edge += int(np.count_nonzero(is_enabled[own] & (hold[own] == 0)))

        if len(enable_moves := stretch.changes_of(ENABLE)):
            # ENABLE gates DATA, so it matters to a clock only while DATA is high.
            setup, hold = _steady_around(stretch, enable_moves, rises[own])
            is_one = stretch.levels[rises[own] - 1] & DATA > 0
            self.setup = setup.min(initial=self.setup, where=is_one)
            self.hold = hold.min(initial=self.hold, where=is_one)
            self._measure_enable(stretch, enable_moves, stretch.times[data_moves], times)
        if (min_duty := self._part.timing.min_duty) is not None and ends_a_cycle[own].any():
            self._measure_duty(times[own], period[own], low[own], ends_a_cycle[own], min_duty)

    def _measure_enable(self, stretch: Stretch, moves: Indices, data: Times, rises: Times) -> None:
        """How long it is from each fall of ENABLE until DATA next changes or CLOCK rises."""
        moves = moves[stretch.own_of(moves)]
        falls = stretch.times[moves[stretch.levels[moves] & ENABLE == 0]]
        wait = np.full(len(falls), np.inf)
        for events in (data, rises):
            wait = np.minimum(wait, np.r_[events, np.inf][np.searchsorted(events, falls)] - falls)
        kind = FindingKind.ENABLE_SETUP
        self._tallies[kind].add(wait, falls, True, self._longest_fault(kind))

    def _measure_duty(
        self, end: Times, period: Times, low: Times, is_cycle: Flags, min_duty: float
    ) -> None:
        usual = np.median(period[is_cycle][:_ENOUGH_CYCLES])
        is_steady = is_cycle & (period <= _PAUSED_CYCLE * usual)
        self._steady_cycles += int(np.count_nonzero(is_steady))
        end, period, low = end[is_steady], period[is_steady], low[is_steady]
        margin = np.where(period > 1 / _SLOW_RATE, _SLOW_DUTY_MARGIN, EXACTLY)
        spare = np.minimum(period - low, low) + self._sample - (min_duty - margin) * period
        self._tallies[FindingKind.DUTY].add(spare, end - period, True, 0)
        duties = np.r_[self._worst_duty, 1 - low[spare <= 0] / period[spare <= 0]]
        self._worst_duty = duties[np.abs(duties - 0.5).argmax()]

    def _limit(self, kind: FindingKind) -> tuple[float, str]:
        """A limit, and whose it is."""
        name = kind.replace("-", "_")
        if (own := getattr(self._part.timing, name)) is not None:
            return own, "the limit"
        whose = f"no limit is known for the {self._part.name}, but the MM5450's"
        return getattr(MICROCHIP_TIMING, name), whose

    def _longest_fault(self, kind: FindingKind) -> float:
        """The longest measured time that is sure to break a limit."""
        limit, _ = self._limit(kind)
        if kind == FindingKind.CLOCK_RATE:
            return (1 - _RATE_TOLERANCE) / limit - self._sample
        return limit * (1 + EXACTLY) - self._sample

    def findings(self) -> Iterator[Finding]:
        for kind in (FindingKind.CLOCK_RATE, *_TOO_SHORT, FindingKind.DUTY):
            tally = self._tallies[kind]
            allowed = _MOST_UNEVEN * self._steady_cycles if kind == FindingKind.DUTY else 0
            if tally.count > allowed:
                yield Finding(kind, tally.count, tally.first, self._message(kind, tally.least))

    def _message(self, kind: FindingKind, worst: float) -> str:
        if kind == FindingKind.DUTY:
            least = self._part.timing.min_duty or 0
            return (
                f"CLOCK is high for {self._worst_duty:.0%} of a cycle; the limits are {least:.0%} "
                f"to {1 - least:.0%}. Even out the delays after its two edges."
            )
        limit, whose = self._limit(kind)
        if kind == FindingKind.CLOCK_RATE:
            rate = format_quantity(1 / max(worst, 1e-15), "Hz")  # two rises may share a time
            most = format_quantity(limit, "Hz")
            return f"CLOCK runs at up to {rate}; {whose} is {most}. Slow the host down."
        fault, cure = _TOO_SHORT[kind]
        time, least_time = format_quantity(worst, "s"), format_quantity(limit, "s")
        return f"{fault} as little as {time}; {whose} is {least_time}. {cure}"


def _steady_around(stretch: Stretch, changes: Indices, rows: Indices) -> tuple[Times, Times]:
    """How long a pin with these `changes` is steady before each of `rows`, and from it on."""
    times = np.r_[-np.inf, stretch.times[changes], np.inf]
    last, now = np.searchsorted(changes, rows), stretch.times[rows]
    return now - times[last], times[last + 1] - now
