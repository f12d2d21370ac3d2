"""What the chip takes in at each rising edge of CLOCK, and the frames that it makes of that."""

from array import array
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mm545x.parts.part import DATA_BITS, FRAME_CLOCKS
from mm545x.sim.arrays import DATA, ENABLE, Levels, Times, before_rises

from ..capture.capture import Capture
from .latched import Latched, Words
from .stretches import ROWS, Flags, Indices, stretch_at, stretches

# A gap is kept in one byte, as the logarithm of its length: a step is an eighth of an octave.
Gaps = NDArray[np.uint8]
OCTAVE, FOR_EVER = 8, 255
_SHORTEST = 2.0**-26  # seconds, or 15 ns, so that the longest is about a minute

# Jitter and rounding leave no hole this wide among gaps that the host means to be alike.
CLEAR_STEP = OCTAVE // 2


def gap_seconds(step: int) -> float:
    """The shortest gap of this step."""
    return _SHORTEST * 2 ** (step / OCTAVE)


def _gaps_between(times: Times) -> Gaps:
    steps = OCTAVE * np.log2((np.diff(times) / _SHORTEST).clip(min=1))
    return steps.clip(max=FOR_EVER).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Framing:
    """The clock of each start bit, and the first clock after its frame ends or is dropped.

    A frame that began before the capture did has a negative start.
    """

    starts: Indices
    ends: Indices
    unfinished: int  # how many clocks the last frame has had, if the capture ends inside it

    @cached_property
    def is_whole(self) -> Flags:
        return (self.ends - self.starts == FRAME_CLOCKS) & (self.starts >= 0)

    def count_before(self, clocks: Indices) -> Indices:
        """How many clocks of a frame the chip has had before each of these, or 0 if it is idle."""
        if not len(self.starts):
            return np.zeros_like(clocks)
        frame = np.searchsorted(self.starts, clocks) - 1
        is_open = (frame == len(self.starts) - 1) & (self.unfinished > 0)
        under_way = (frame >= 0) & (is_open | (clocks < self.ends[frame]))
        return np.where(under_way, clocks - self.starts[frame], 0)


@dataclass(frozen=True, eq=False)
class Clocks:
    """One reading of a capture: as it is, in part, or with a mistake undone.

    Attributes:
        capture: Where the clocks come from.
        levels: The pins just before each clock.
        gaps: The time before each clock, and then the time after the last.
        first_of_stretch: The number of the first clock in each stretch of the capture.
        resync_idle: The clone's option of that name.
        count: How many clocks of a frame the chip has had before the first.
        origin: Each clock's number in the capture, if some were added or left out.
        resets: The clocks before which the chip is taken to drop the frame under way.
    """

    capture: Capture
    levels: Levels
    gaps: Gaps
    first_of_stretch: Indices
    resync_idle: float | None = None
    count: int = 0
    origin: Indices | None = None
    resets: Indices | None = None

    @classmethod
    def of(
        cls, capture: Capture, resync_idle: float | None = None, *, from_power_on: bool = False
    ) -> Self:
        levels, gaps, firsts = bytearray(), bytearray(), []
        last = -np.inf if from_power_on else capture.times[0]
        for stretch in stretches(capture):
            rows = stretch.own_rises()
            times = np.r_[last, stretch.times[rows]]
            last = times[-1]
            firsts.append(len(levels))
            levels += stretch.levels[rows - 1].tobytes()
            gaps += _gaps_between(times).tobytes()
        gaps += _gaps_between(np.array([last, capture.end])).tobytes()
        as_arrays = np.frombuffer(levels, np.uint8), np.frombuffer(gaps, np.uint8)
        return cls(capture, *as_arrays, np.array(firsts), resync_idle)

    def __len__(self) -> int:
        return len(self.levels)

    def taking(self, clocks: Indices) -> Self:
        """Only these clocks, which must be in order. One that is given twice is repeated."""
        return replace(
            self,
            levels=self.levels[clocks],
            gaps=self.gaps[np.r_[clocks, clocks[-1] + 1]],
            count=int(self.framing.count_before(clocks[:1])[0]),
            origin=clocks if self.origin is None else self.origin[clocks],
        )

    @property
    def enabled(self) -> Flags:
        return self.levels & ENABLE == 0

    @cached_property
    def bits(self) -> bytes:
        """What is shifted in: DATA, or 0 while ENABLE is high."""
        table = bytes(levels & (DATA | ENABLE) == DATA for levels in range(256))
        return self.levels.tobytes().translate(table)

    @cached_property
    def pins(self) -> Capture:
        """The part of the capture that has these clocks, and none of the others."""
        if self.origin is None:
            return self.capture
        times, levels = self.capture.times, self.capture.levels
        first, last = np.searchsorted(times, self.time_of(np.array([0, len(self) - 1])))
        rises_after = before_rises(levels[last : last + ROWS])
        rows = slice(first - 1, last + rises_after.min(initial=ROWS) + 1)
        return replace(self.capture, times=times[rows], levels=levels[rows], end=times[rows][-1])

    def time_of(self, clocks: Indices) -> Times:
        """When these clocks rise. They must be in order."""
        clocks = clocks if self.origin is None else self.origin[clocks]
        times = np.empty(len(clocks))
        bounds = np.r_[np.searchsorted(clocks, self.first_of_stretch), len(clocks)]
        for number in np.flatnonzero(np.diff(bounds)).tolist():
            stretch, here = stretch_at(self.capture, number * ROWS), slice(*bounds[number:][:2])
            within = clocks[here] - self.first_of_stretch[number]
            times[here] = stretch.times[stretch.own_rises()[within]]
        return times

    def time_at(self, clock: int) -> float:
        return float(self.time_of(np.array([clock]))[0])

    def count_until(self, times: Times) -> Indices:
        """How many clocks have risen by each of these times, which must be in order."""
        counts = np.zeros(len(times), np.intp)
        rows = np.searchsorted(self.capture.times, times, "right") - 1
        for number in np.unique(rows[rows >= 0] // ROWS):
            stretch = stretch_at(self.capture, number * ROWS)
            here = slice(*np.searchsorted(rows // ROWS, [number, number + 1]))
            own = stretch.own_rises() + stretch.offset
            counts[here] = self.first_of_stretch[number] + np.searchsorted(own, rows[here], "right")
        return counts

    def after_gaps_over(self, seconds: float) -> Indices:
        """The clocks that come more than so long after the one before."""
        near = np.flatnonzero(self.gaps[1:-1] >= _gaps_between(np.array([0, seconds]))) + 1
        return near[self.time_of(near) - self.time_of(near - 1) > seconds]

    def words_from(self, firsts: Indices) -> Words:
        """The 35 bits from each of these clocks on, with zeros beyond the last clock."""
        packed = np.packbits(np.frombuffer(self.bits, np.uint8), bitorder="little")
        padded = np.r_[packed, np.zeros(16, np.uint8)]
        windows: Words = np.ndarray(len(packed) + 8, "<u8", padded, strides=(1,))
        return windows[firsts >> 3] >> (firsts & 7).astype(np.uint64) & np.uint64(2**DATA_BITS - 1)

    @cached_property
    def framing(self) -> Framing:
        """`Model` frames the bits too, but a clock at a time, which is far too slow for a long
        capture, and it does not say where each frame began. `Replay.check` compares the two.
        """
        resets = self.resets
        if resets is None and self.resync_idle is not None:
            resets = self.after_gaps_over(self.resync_idle)
        stops = [len(self)] if resets is None else [*resets.tolist(), len(self)]
        bits, starts, ends, end = self.bits, array("q"), array("q"), 0
        if self.count:
            end = min(FRAME_CLOCKS - self.count, stops[0])
            starts.append(-self.count)
            ends.append(end)
        for stop in stops:
            while (start := bits.find(1, end, stop)) >= 0:
                end = min(start + FRAME_CLOCKS, stop)
                starts.append(start)
                ends.append(end)
            end = stop
        unfinished = (ends[-1] - starts[-1]) % FRAME_CLOCKS if ends and ends[-1] == end else 0
        return Framing(np.asarray(starts, np.intp), np.asarray(ends, np.intp), unfinished)

    @cached_property
    def is_shown(self) -> Flags:
        """The frames that are latched. With `resets`, those that they cut short count too."""
        return self.framing.is_whole if self.resets is None else self.framing.starts >= 0

    @cached_property
    def words(self) -> Words:
        """The serial bits of each frame that is shown. Those that were never sent are 0."""
        starts, ends = self.framing.starts[self.is_shown], self.framing.ends[self.is_shown]
        return self.words_from(starts + 1) & ((1 << ends - starts - 1) - 1).astype(np.uint64)

    @cached_property
    def latched(self) -> Latched:
        return Latched(self.time_of(self.framing.ends[self.is_shown] - 1), self.words)

    @cached_property
    def gap_counts(self) -> Indices:
        """How many gaps of each step there are between the clocks."""
        counts, gaps = np.zeros(FOR_EVER + 1, np.intp), self.gaps[1:-1]
        for start in range(0, len(gaps), ROWS):
            counts += np.bincount(gaps[start : start + ROWS], minlength=len(counts))
        return counts

    @cached_property
    def usual_gap(self) -> int:
        """The median."""
        return int(np.searchsorted(self.gap_counts.cumsum(), (len(self) - 1) / 2))

    @cached_property
    def kinds_of_gap(self) -> Indices:
        """The longest gap of each kind, where the next kind is clearly longer."""
        steps = np.flatnonzero(self.gap_counts)
        return steps[np.diff(steps, append=2 * FOR_EVER) >= CLEAR_STEP]
