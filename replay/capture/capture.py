"""A capture: the levels of one chip's three pins, at each time that one changes."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError
from mm545x.sim import Change
from mm545x.sim.arrays import CLOCK, DATA, ENABLE, Levels, Times, changes_in

MASKS = {"clock": CLOCK, "data": DATA, "enable": ENABLE}

_EXACT = 1e-12  # the sample period of changes that were never sampled


class Voltages(NamedTuple):
    """What an oscilloscope shows of one pin. `None` stands for what it does not show.

    Attributes:
        low: The pin's usual low level, in volts.
        high: Its usual high level.
        edge: How long its rises or its falls take at least, whichever are slower, in seconds.
    """

    low: float | None
    high: float | None
    edge: float | None


class Wire(NamedTuple):
    """The level of one wire over time, or of several side by side as the bits of a word.

    Attributes:
        times: When it changes, in seconds.
        levels: Its level from each of those times on. Before the first, it is low.
    """

    times: Times
    levels: NDArray[Any]

    def at(self, times: Times) -> NDArray[Any]:
        """The level at each of `times`."""
        levels = np.concatenate([np.zeros(1, self.levels.dtype), self.levels])
        return levels[np.searchsorted(self.times, times, "right")]


class Bus(NamedTuple):
    """A design's outputs over time. In each word, the lowest bit is output 1.

    Attributes:
        name: What the user called it.
        times: When it changes, in seconds.
        high: The outputs that are 1 from each of those times on.
        unknown: Those that are x or z.
    """

    name: str
    times: Times
    high: NDArray[np.uint64]
    unknown: NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Capture:
    """One chip's pins over time.

    Attributes:
        times: When the capture begins, and then each time that a pin changes, in seconds.
        levels: The pins from each of those times on: 1 for CLOCK, 2 for DATA and 4 for ENABLE,
            added together.
        end: When the capture ends.
        sample_period: No time is known more exactly than this.
        channels: The file's name for "clock", for "data" and perhaps for "enable".
        notes: What a user should be told about how the file was read.
        floating: Like `levels`, for the pins that are x or z. It is `None` if none ever is.
        voltages: For each pin that was captured in volts, its levels and the time of its edges.
        wires: By name, the other channels that a layout asked for.
        out: The chip's outputs, if a bus was named for them.
        files: Those that it was read from.
    """

    times: Times
    levels: Levels
    end: float
    sample_period: float
    channels: Mapping[str, str]
    notes: tuple[str, ...]
    floating: Levels | None = None
    voltages: Mapping[str, Voltages] = field(default_factory=dict)
    wires: Mapping[str, Wire] = field(default_factory=dict)
    out: Bus | None = None
    files: tuple[Path, ...] = ()

    def changes(self) -> Iterator[Change]:
        """The capture in the form that the model and the bench take."""
        return changes_in(self.times, self.levels)


def capture_of(changes: Iterable[Change]) -> Capture:
    """A capture of these changes, whose times are taken to be exact."""
    try:
        rows = np.array([Change(*change) for change in changes], float)
    except (TypeError, ValueError):
        raise InputError("`capture` must be a path, a Capture or a list of Change") from None
    times, clock, data, enable_n, reset = rows.reshape(-1, len(Change._fields)).T
    if not len(times) or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError("`capture` must have at least one change, and its times must go forwards")
    if reset.any():
        raise InputError("`capture` uses the RESET pad, which no package has: use Model.play")
    levels = np.zeros(len(times), np.uint8)
    for pin, mask in ((clock, CLOCK), (data, DATA), (enable_n, ENABLE)):
        levels[pin != 0] |= mask
    return Capture(
        times=times.copy(),
        levels=levels,
        end=float(times[-1]),
        sample_period=_EXACT,
        channels={role: role for role in MASKS},
        notes=(),
    )
