"""Skips the cycles in which a simulated design only waits for the host."""

import math
from typing import NamedTuple

from amaranth import Value
from amaranth.sim import SimulatorContext

from .anatomy import Anatomy, set_of
from .clocks import Clock

# These count cycles of the slowest clock.
_FIRST_LOOK = 7  # after a change, by when a core with its usual filter is at rest
_STILL = 2  # in a row with no change, since a write to a memory takes a cycle to show
_WORTH_A_LOOK = 5  # before the next change, since looking takes longer than a cycle does


class _Snapshot(NamedTuple):
    time: int
    state: list[int]
    counts: list[int]


class Skipper:
    """A design that no edge of any clock changes stays as it is until an input changes.

    The gateware's timers may count meanwhile, since nothing sees them until they run out. They are
    wound on by the cycles that are skipped. Times are in femtoseconds.

    Arguments:
        anatomy: the design.
        clocks: all that the bench drives.
        watched: the outputs that the bench records.
    """

    def __init__(self, anatomy: Anatomy, clocks: list[Clock], watched: list[Value]) -> None:
        self._clocks = clocks
        self._slowest = max((clock.period for clock in clocks), default=0)
        self._is_possible = len(clocks) == 1 or not _mixes_clocks(anatomy, clocks, watched)
        watched_signals = anatomy.sources_of(watched)
        self._timers = [
            (timer, clock)
            for timer, signal in anatomy.timers
            for clock in clocks
            if clock.signal is signal and id(timer.count) not in watched_signals
        ]
        counts = set_of(timer.count for timer, _ in self._timers)
        self._registers = [signal for key, signal in anatomy.registers.items() if key not in counts]
        # One clock repeats itself exactly, so one look a cycle will do. Several need one an edge.
        self._look_every = self._slowest if len(clocks) == 1 else 0
        self.disturb(0)

    def disturb(self, now: int) -> None:
        """Say that an input, or an output that is watched, has changed."""
        self._disturbed = now
        self._snapshot: _Snapshot | None = None
        self._next_look = now + _FIRST_LOOK * self._slowest if self._is_possible else math.inf

    def skip_if_resting(self, ctx: SimulatorContext, now: int, end: int) -> None:
        """Call this after every edge. It may move the clocks on, but not beyond `end`."""
        if now < self._next_look:
            return
        self._next_look = now + self._look_every
        if self._snapshot is None:
            if end - now >= _WORTH_A_LOOK * self._slowest:
                self._snapshot = _Snapshot(now, self._state(ctx), self._counts(ctx))
        elif self._state(ctx) != self._snapshot.state:
            # The design is busy, so look ever more rarely.
            self._snapshot = None
            self._next_look = now + (now - self._disturbed)
        elif now - self._snapshot.time >= _STILL * self._slowest:
            self._skip(ctx, self._snapshot.counts, end)
            self.disturb(min(clock.next_edge for clock in self._clocks))

    def _state(self, ctx: SimulatorContext) -> list[int]:
        return [ctx.get(signal) for signal in self._registers]

    def _counts(self, ctx: SimulatorContext) -> list[int]:
        return [ctx.get(timer.count) for timer, _ in self._timers]

    def _skip(self, ctx: SimulatorContext, earlier_counts: list[int], end: int) -> None:
        counting = []
        counts = zip(self._timers, earlier_counts, self._counts(ctx), strict=True)
        for (timer, clock), earlier, count in counts:
            if count < earlier:
                return  # it has just been restarted
            if count > earlier:
                counting.append((timer, clock, count))
                end = min(end, clock.next_edge + (timer.last - count) * clock.period)

        # Only whole periods are skipped, so each clock goes on from the level that it has now.
        cycles = {clock: max(end - clock.next_edge, 0) // clock.period for clock in self._clocks}
        for clock in self._clocks:
            clock.next_edge += cycles[clock] * clock.period
        for timer, clock, count in counting:
            ctx.set(timer.count, count + cycles[clock])


def _mixes_clocks(anatomy: Anatomy, clocks: list[Clock], watched: list[Value]) -> bool:
    """Whether logic may see how the clocks beat, and so change after it has long been still."""
    signals = set_of(clock.signal for clock in clocks).keys()
    if signals & (anatomy.sources_of_registers() | anatomy.sources_of(watched)).keys():
        return True
    return any(
        len(signals & anatomy.sources_of([domain.clk]).keys()) > 1 for domain in anatomy.domains
    )
