"""What every reader produces: the state of the chosen channels, at each time that one changes.

A state is a number. Of `width` channels, bit n is the level of channel n, and bit `width + n` says
that this channel is x or z.
"""

from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError
from mm545x.sim.arrays import Times

from .capture import Voltages
from .channels import Channel

States = NDArray[Any]

MAX_WIDTH = 32
MAX_TIME = 1e10  # seconds, which is enough for a time that counts from 1970
_FAR_FROM_ZERO = 1e6  # seconds, beyond which a float soon cannot tell nanoseconds apart
_MAX_CHANGES = 100_000_000
_JUMP = 2.5  # samples; rounding alone can double a step

# The rates that logic analysers offer, from 10 kHz to 800 MHz.
_USUAL_RATES: list[float] = sorted(
    step * 10**power
    for step in (1, 1.2, 1.25, 1.5625, 1.6, 2, 2.4, 2.5, 3, 3.125, 4, 4.8, 5, 6, 6.25, 8)
    for power in range(4, 9)
)
_CHANGES_TO_GUESS_FROM = 10_000
_ROUNDING = 1.01e-9  # files round their times to the nanosecond
_MOST_OFF_GRID = 0.2  # of a sample: with more leeway, any times would fit the fastest rates


@dataclass(frozen=True)
class Request:
    """What the user has said of a file, if anything.

    Attributes:
        sample_rate: In hertz.
        ticks_per_second: How many of the file's units of time make a second.
        threshold: The voltage between low and high.
    """

    sample_rate: float | None
    ticks_per_second: float | None
    threshold: float | None


@dataclass(frozen=True, eq=False)
class Recording:
    """Some channels over time. Its fields are like those of `Capture`.

    `origin` is the time in the file from which its times count, in seconds. `heeded` names those of
    `sample_rate`, `time_unit` and `threshold` that count for this file.
    """

    times: Times
    states: States
    end: float
    sample_period: float
    voltages: Mapping[int, Voltages] = field(default_factory=dict)  # by channel
    notes: tuple[str, ...] = ()
    heeded: tuple[str, ...] = ()
    origin: Fraction = Fraction(0)


class Source(NamedTuple):
    """A file whose heading has been read.

    Attributes:
        channels: All that it has.
        read: Reads the rest of the file, for some of those channels.
        columns: How many it has, if it is a table.
        read_groups: The same as `read` for several groups of channels at once, if it has buses.
    """

    channels: Sequence[Channel]
    read: Callable[[Sequence[Channel]], Recording]
    columns: int = 0
    read_groups: Callable[[Sequence[Sequence[Channel]]], list[Recording]] | None = None


class BadTimes(InputError):
    """The times in a file cannot be those of its samples."""


def origin_for(first: Fraction, ticks_per_second: float) -> Fraction:
    """The tick to count from, in a file that begins at `first`. A logger may count from 1970."""
    is_far = _FAR_FROM_ZERO < abs(float(first)) / ticks_per_second <= MAX_TIME
    return first if is_far else Fraction(0)


def has_a_jump(blocks: Iterable[Times]) -> bool:
    """Whether samples are missing. Rounded times jump too, but only as far as they stood still."""
    ends: list[float] = []
    rows, moved_at, longest_step, longest_stay = 0, 0, 0.0, 1
    for times in blocks:
        first, last = ends or times[[0, 0]]
        steps = np.diff(times, prepend=last)
        moves = np.r_[moved_at, rows + np.flatnonzero(steps)]
        rows, moved_at, ends = rows + len(times), moves[-1], [first, times[-1]]
        longest_step = max(longest_step, steps.max())
        longest_stay = max(longest_stay, np.diff(moves, append=rows).max())
    return bool(rows and longest_step * rows > _JUMP * longest_stay * (ends[1] - ends[0]))


def state_type(width: int) -> np.dtype[Any]:
    """The smallest type that has two bits for each channel."""
    return np.min_scalar_type(2 ** (2 * width) - 1)


class Recorder:
    """Collects a reader's rows, and keeps those that change something."""

    def __init__(self, width: int) -> None:
        self.type = state_type(width)
        # Unlike NumPy's arrays, these grow without being copied.
        self._times, self._states = array("d"), array(self.type.char)

    def extend(self, times: Times, states: States) -> None:
        if not len(times):
            return
        first_is_new = not self._states or states[0] != self._states[-1]
        changed = np.r_[first_is_new, states[1:] != states[:-1]]
        if not changed.all():
            times, states = times[changed], states[changed]
        self._times.frombytes(np.ascontiguousarray(times, np.float64).view(np.uint8).data)
        self._states.frombytes(np.ascontiguousarray(states, self.type).view(np.uint8).data)
        if len(self._times) > _MAX_CHANGES:
            raise InputError(
                f"over {_MAX_CHANGES:,} pin changes: check the channels, or save a shorter stretch"
            )

    def guess_sample_period(self) -> float:
        """The longest usual sample period that every change falls on, or else a nanosecond."""
        times = np.frombuffer(self._times)[1:_CHANGES_TO_GUESS_FROM]
        for rate in _USUAL_RATES:
            samples = (times - times[:1]) * rate
            off_grid = np.abs(samples - np.rint(samples))
            if np.all(off_grid < min(_ROUNDING * rate, _MOST_OFF_GRID)):
                return 1 / rate
        return 1e-9

    def finish(self, end: float, sample_period: float, heeded: tuple[str, ...] = ()) -> Recording:
        if not self._times:
            raise InputError("no samples: it is empty or cut short")
        if not max(abs(self._times[0]), abs(end)) <= MAX_TIME:
            raise InputError(
                f"it has times beyond {MAX_TIME:g} s: check their unit, which `time_unit` can give"
            )
        # A float tells late times apart less well.
        sample_period = max(sample_period, 2 * float(np.spacing(abs(end))))
        states = np.frombuffer(self._states, self.type)
        return Recording(
            np.frombuffer(self._times), states, float(end), sample_period, heeded=heeded
        )


def merged(pieces: Sequence[tuple[Recording, Sequence[int]]]) -> Recording:
    """One recording from several. Each comes with the numbers that its channels are to have."""
    if len(pieces) == 1:
        return pieces[0][0]
    origin = min(recording.origin for recording, _ in pieces)
    pieces = [(_counted_from(origin, recording), numbers) for recording, numbers in pieces]
    recordings = [recording for recording, _ in pieces]
    # Nothing is known of a channel before its file begins, or after it ends.
    start = max(recording.times[0] for recording in recordings)
    end = min(recording.end for recording in recordings)
    if start > end:
        raise InputError("the files cover different times, so they are not from one capture")
    times = np.unique(np.concatenate([recording.times for recording in recordings]))
    times = times[(times >= start) & (times <= end)]

    width = sum(len(numbers) for _, numbers in pieces)
    states = np.zeros(len(times), state_type(width))
    voltages: dict[int, Voltages] = {}
    for recording, numbers in pieces:
        rows = np.searchsorted(recording.times, times, "right") - 1
        old_states = recording.states[rows].astype(states.dtype)
        for old, new in enumerate(numbers):
            level = (old_states >> old) & 1
            is_floating = (old_states >> (len(numbers) + old)) & 1
            states |= (level << new) | (is_floating << (width + new))
        voltages |= {numbers[old]: found for old, found in recording.voltages.items()}
    return Recording(
        times=times,
        states=states,
        end=end,
        sample_period=max(recording.sample_period for recording in recordings),
        voltages=voltages,
        notes=tuple(dict.fromkeys(note for recording in recordings for note in recording.notes)),
        heeded=tuple(name for recording in recordings for name in recording.heeded),
        origin=origin,
    )


def _counted_from(origin: Fraction, recording: Recording) -> Recording:
    if recording.origin == origin:
        return recording
    shift = float(recording.origin - origin)
    return replace(recording, times=recording.times + shift, end=recording.end + shift)
