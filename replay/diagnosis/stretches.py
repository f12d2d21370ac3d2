"""Walks a capture a stretch at a time, so that a long one needs little more memory than its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mm545x.sim.arrays import Levels, Times, before_rises

from ..capture.capture import Capture

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

ROWS = 1 << 16
_MARGIN = 512


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some rows of a capture, from row `offset` on. All but `own` are there only as context."""

    times: Times
    levels: Levels
    offset: int
    own: slice

    def changes_of(self, pin: int) -> Indices:
        """The rows in which `pin` changes."""
        return np.flatnonzero((self.levels[1:] ^ self.levels[:-1]) & pin != 0) + 1

    def own_rises(self) -> Indices:
        """The rows in which CLOCK rises, less those that are context."""
        rows = before_rises(self.levels) + 1
        return rows[self.own_of(rows)]

    def own_of(self, rows: Indices) -> slice:
        """The part of `rows` that is not context."""
        return slice(*np.searchsorted(rows, [self.own.start, self.own.stop]))


def stretch_at(capture: Capture, start: int) -> Stretch:
    rows = slice(max(start - _MARGIN, 0), start + ROWS + _MARGIN)
    own = slice(start - rows.start, start - rows.start + ROWS)
    return Stretch(capture.times[rows], capture.levels[rows], rows.start, own)


def stretches(capture: Capture) -> Iterator[Stretch]:
    return (stretch_at(capture, start) for start in range(0, len(capture.times), ROWS))
