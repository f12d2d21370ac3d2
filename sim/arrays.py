"""Pin changes as two arrays, since a long capture has too many to make a `Change` of each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mm545x.parts import Part

from .model import PINS, Change, Frame, Model

Times = NDArray[np.float64]  # in seconds, and in order
Levels = NDArray[np.uint8]  # a bit for each of `PINS`, with CLOCK lowest

CLOCK, DATA, ENABLE = 1, 2, 4
_ROWS = 1 << 14  # made into Python's numbers at a time


def before_rises(levels: Levels) -> NDArray[np.intp]:
    """The row just before each rise of CLOCK, which has the levels that the chip takes."""
    return np.flatnonzero((levels[1:] & ~levels[:-1] & CLOCK) != 0)


def changes_in(times: Times, levels: Levels) -> Iterator[Change]:
    for start in range(0, len(times), _ROWS):
        rows = slice(start, start + _ROWS)
        pins = ((levels[rows] >> bit & 1).tolist() for bit in range(len(PINS)))
        yield from map(Change, times[rows].tolist(), *pins)


def golden_frames(
    part: Part, times: Times, levels: Levels, *, resync_idle: float | None = None
) -> Iterator[Frame]:
    """What `Model.play` gives. NumPy only finds the rising edges, and the model takes each one.

    Arguments:
        part: the chip.
        times: when the pins change.
        levels: CLOCK, DATA and ENABLE from each of those times on. No capture has the RESET pad.
        resync_idle: as for `Model`.
    """
    model = Model(part, resync_idle=resync_idle)
    edge = model.edge
    for start in range(0, len(times), _ROWS):
        pins = levels[start : start + _ROWS + 1]
        before = before_rises(pins)
        rises = times[start + before + 1].tolist()
        data, enable_n = (pins[before] & DATA).tolist(), (pins[before] & ENABLE).tolist()
        for time, data_level, enable_level in zip(rises, data, enable_n, strict=True):
            edge(time, data_level, enable_level)
        yield from model.frames
        model.frames.clear()
