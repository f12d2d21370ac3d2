"""The host's bursts of clocks, which are the only sign of where it meant its frames to be."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mm545x.parts import Part

from ..clocks import CLEAR_STEP, Clocks
from ..stretches import Flags, Indices
from .cuts import REST
from .rhythm import BYTE, commonest, rhythm_of

FEWEST_DATA_BITS = 4 * BYTE  # a host may leave out the last three, as if it sent just four digits

_LOOP_LENGTHS = range(2 * BYTE, 6 * BYTE + 1)  # what a host that never pauses may send in a turn
_MOST_CHANGED = 1 / 3  # of the bits from turn to turn, where chance changes half


@dataclass(frozen=True, eq=False)
class Bursts:
    """The clocks that `part` gets, split at `bounds`. Bursts that the capture cuts are left out."""

    clocks: Clocks
    part: Part
    bounds: Indices

    @property
    def start(self) -> Indices:
        return self.bounds[:-1]

    @property
    def end(self) -> Indices:
        return self.bounds[1:]

    @cached_property
    def size(self) -> Indices:
        return np.diff(self.bounds)

    @cached_property
    def first_one(self) -> Indices:
        """The first 1 of each burst, or -1."""
        find = self.clocks.bits.find
        return np.fromiter(map(find, repeat(1), self.start.data, self.end.data), np.intp)

    @property
    def has_one(self) -> Flags:
        return self.first_one >= 0

    @cached_property
    def length(self) -> int:
        """The usual size. Bursts of zeros may be there to clear the chip, so they do not count."""
        return commonest(self.size[self.has_one] if self.has_one.any() else self.size)

    @cached_property
    def is_usual(self) -> Flags:
        return self.has_one & (self.size == self.length)

    @property
    def ends_in_a_frame(self) -> Flags:
        """Whether the host pauses after each one with the chip in the middle of a frame."""
        pauses = self.clocks.gaps[self.end] >= self.clocks.usual_gap + CLEAR_STEP
        return pauses & (self.clocks.framing.count_before(self.end) > 0)

    @property
    def are_alike(self) -> bool:
        """Whether at least half of them have the usual size."""
        return bool(self.has_one.any()) and not are_most(~self.is_usual[self.has_one])

    @property
    def are_regular(self) -> bool:
        """Whether they are alike, and the usual size comes more than once."""
        return self.are_alike and int(self.is_usual.sum()) > 1

    @cached_property
    def sent(self) -> int:
        """The clocks of a usual burst from its start bit on, or 0 if there is no such habit."""
        sent = (self.end - self.first_one)[self.is_usual]
        return int(sent[0]) if self.are_alike and (sent == sent[0]).all() else 0

    def each_clock(self, of_burst: Any) -> Any:
        """For each clock, the value that its burst has."""
        return np.repeat(of_burst, self.size)

    def first_in_each(self, clocks: Indices) -> Indices:
        """Of these clocks, the first in each burst."""
        return clocks[np.diff(np.searchsorted(self.start, clocks, "right"), prepend=0) > 0]

    def from_burst(self, first: int) -> "Bursts":
        return _between(self.clocks, self.part, self.bounds[first:])

    def changed(self, **changes: Any) -> Clocks:
        """The clocks with these fields changed, and the chip idle as the first burst begins."""
        return replace(self.clocks, count=0, **changes)


def are_most(flags: Flags) -> bool:
    return int(np.count_nonzero(flags)) > len(flags) / 2


Split = Callable[[Clocks, Part], Bursts]


def splits_of(clocks: Clocks) -> Iterator[Split]:
    """The ways to split these clocks, finest first. Each also fits the rest of their capture."""
    for longest in clocks.kinds_of_gap.tolist():
        yield partial(_at_pauses, longest=longest, at_enable=False)
        if clocks.enabled.any() and not clocks.enabled.all():
            yield partial(_at_pauses, longest=longest, at_enable=True)
    rhythm, bits = rhythm_of(clocks), np.frombuffer(clocks.bits, np.uint8)
    has_pauses = rhythm.is_set_apart[:-1].any() or are_most(rhythm.is_torn)
    if not rhythm.is_in_step.all() and not has_pauses:
        changes = {
            length: _share_that_changes(bits, length)
            for length in _LOOP_LENGTHS
            if _always_one(clocks, length).any()
        }
        if min(changes.values(), default=1) < _MOST_CHANGED:
            yield partial(_at_repeats, length=min(changes, key=changes.__getitem__))


def _share_that_changes(bits: NDArray[np.uint8], length: int) -> float:
    """A display with two banks repeats only at every second turn. Half of a turn is no bank."""
    shift = length if 2 * length in _LOOP_LENGTHS else 2 * length
    return float(np.mean(np.roll(bits, shift) != bits))


def _at_pauses(clocks: Clocks, part: Part, *, longest: int, at_enable: bool) -> Bursts:
    is_bound = clocks.gaps > longest
    if at_enable:
        is_bound[1:-1] |= np.diff(clocks.enabled)
    is_bound[[0, -1]] = True
    bounds = np.flatnonzero(is_bound)
    length = Bursts(clocks, part, bounds).length
    bounds = _without_interrupts(bounds, length)

    rest = max(longest + 1, clocks.usual_gap + REST)
    first_is_cut = clocks.gaps[0] < rest and bounds[1] != length
    last_is_cut = clocks.gaps[-1] < rest and bounds[-1] - bounds[-2] != length
    if first_is_cut:
        bounds = bounds[1:]
    if last_is_cut:
        bounds = bounds[:-1]
    return _between(clocks, part, bounds)


def _without_interrupts(bounds: Indices, length: int) -> Indices:
    """Join the pieces of a burst that add up to the usual `length`, if one such came before."""
    whole_from = bounds[np.isin(bounds + length, bounds, kind="table")]
    follows_a_whole = np.isin(whole_from - length, np.r_[-length, bounds], kind="table")
    starts = np.r_[-length, whole_from[follows_a_whole]]
    since_start = bounds - starts[starts.searchsorted(bounds, "right") - 1]
    return bounds[(since_start == 0) | (since_start >= length)]


def _at_repeats(clocks: Clocks, part: Part, *, length: int) -> Bursts:
    """Split a host that never pauses where its bits repeat, at a place that always has a 1."""
    first = _always_one(clocks, length).argmax()
    return _between(clocks, part, np.arange(first, len(clocks) + 1, length))


def _always_one(clocks: Clocks, length: int) -> Flags:
    turns = np.frombuffer(clocks.bits, np.uint8)[: len(clocks) // length * length]
    return np.logical_and.reduce(turns.reshape(-1, length))


def _between(clocks: Clocks, part: Part, bounds: Indices) -> Bursts:
    if len(bounds) < 2:
        return Bursts(clocks, part, np.arange(1))
    if bounds[-1] - bounds[0] < len(clocks):
        clocks = clocks.taking(np.arange(bounds[0], bounds[-1]))
    return Bursts(clocks, part, bounds - bounds[0])
