"""Turns an oscilloscope's voltages into levels."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError
from mm545x.parts.catalogue import MAX_INPUT_LOW, MIN_INPUT_HIGH
from mm545x.sim.arrays import Times

from .capture import Voltages, Wire
from .recording import BadTimes, Recorder, Recording, has_a_jump, merged

Volts = NDArray[np.float32]
Blocks = Iterable[tuple[Times, Sequence[NDArray[Any]]]]  # the times, and each channel's values

OUT_OF_RANGE = 1e9  # stands for a sample that was beyond the scope's range, in any unit
EDGE_LEVEL = 0.5  # among levels, some analysers write this for a sample that holds an edge

_MOST_VOLTS = 1000  # no probe takes more, whatever the file says
_MOST_LIKELY_VOLTS = 50  # more is no logic signal, so a number without a unit is something else
_MOST_SUPPLY = 15  # volts, for any of these chips
_MOST_DIVISIONS = 12  # on a screen
_MOST_SPIKES = 4  # samples

_MILLIVOLTS = "The values have no unit, and are taken as millivolts, which fit the scope's screen."
_NOT_VOLTS = (
    "The values are not in volts, so levels and edges are not judged. --threshold is in the file's "
    "own numbers."
)

_MAX_VOLTAGES = 100_000_000
_MAX_CROSSINGS = 20_000_000
_BLOCK = 1_000_000  # samples
_BEYOND_ANY_SCOPE = 1e4  # volts
_LEAST_SWING = 0.45  # less is noise. A ×10 probe on a ×1 setting makes 5 V into 0.5 V.
_LEAST_STEPS = 8  # the same in a converter's steps
_LEAST_SWING_OVER_NOISE = 4.5  # noise alone, split into two levels, gives 4 or less
_HYSTERESIS = 0.15  # of the swing, on each side of the threshold
_SETTLED = 0.4  # of the swing, on each side of the middle: an edge runs from 10 % to 90 %

# The share of samples at each extreme to leave out, as spikes. A pin that is seldom high has its
# high level among those, so smaller shares are tried too.
_OUTLIER_SHARES = (1e-2, 1e-4, 0)
_REFINEMENTS = 3

# Noise puts two samples in either order. So many pairs in one order are no accident.
_NOISY_PAIRS = 32
_PEAK_DETECT = "It was saved with peak detect. A pulse that is shorter than a sample is not seen."


@dataclass(frozen=True)
class Vertical:
    """What a file says of a channel's numbers.

    Attributes:
        per_volt: How many make a volt, if it gives their unit.
        division: The volts in a division of the screen, if it gives them.
        is_steps: Whether they are the steps of the scope's converter.
    """

    per_volt: float | None = None
    division: float | None = None
    is_steps: bool = False


def from_volts(
    blocks: Blocks, verticals: Sequence[Vertical | None], threshold: float | None
) -> Recording:
    """`verticals` has `None` for a channel of logic levels among the others."""
    times, channels = _gathered(blocks, len(verticals))
    notes = []
    if (pairs := _peak_pairs(times, channels)) is not None:
        first, second = pairs
        times, channels = (
            times[first],
            [(values[first] + values[second]) / 2 for values in channels],
        )
        notes.append(_PEAK_DETECT)
    if not len(times) or not times[-1] > times[0]:
        raise BadTimes("all its samples have one time: it is cut short, or its times were rounded")
    if (times[1:] == times[:-1]).any():
        period = float(times[-1] - times[0]) / (len(times) - 1)
        times = _spread_evenly(times)
    else:
        period = float(np.median(np.diff(times[:_BLOCK])))

    pieces = []
    for number, vertical in enumerate(verticals):
        recording = _recorded(times, channels[number], vertical, threshold, period)
        pieces.append((recording, [number]))
    recording = merged(pieces)
    return replace(recording, notes=(*notes, *recording.notes), heeded=("threshold",))


def require_few_voltages(count: int) -> None:
    if count > _MAX_VOLTAGES:
        raise InputError(
            f"over {_MAX_VOLTAGES:,} voltages in the chosen channels: save a shorter stretch"
        )


def _recorded(
    times: Times, values: Volts, vertical: Vertical | None, threshold: float | None, period: float
) -> Recording:
    """For one channel."""
    end = times[-1]
    if np.isnan(values).any():
        has_value = ~np.isnan(values)
        times, values = times[has_value], values[has_value]
    if not len(values):
        raise InputError("a chosen channel has no samples")

    voltages: dict[int, Voltages] = {}
    notes: tuple[str, ...] = ()
    if vertical is None or (not vertical.per_volt and _are_levels(values)):
        is_level = values != EDGE_LEVEL
        wire = Wire(times[is_level], values[is_level] == 1)
    else:
        are_volts, notes = in_volts(values, vertical)
        wire, seen = _digitised(
            times, values, threshold, _LEAST_SWING if are_volts else _LEAST_STEPS
        )
        if are_volts:
            voltages[0] = seen
    recorder = Recorder(width=1)
    recorder.extend(wire.times, wire.levels)
    return replace(recorder.finish(end, period), voltages=voltages, notes=notes)


def _are_levels(values: Volts) -> bool:
    return bool(
        values.max() == 1 and ((values == 0) | (values == EDGE_LEVEL) | (values == 1)).all()
    )


def _gathered(blocks: Blocks, width: int) -> tuple[Times, list[Volts]]:
    """All the times, and the values of each channel."""
    # Unlike NumPy's arrays, these grow without being copied.
    all_times, channels = array("d"), [array("f") for _ in range(width)]
    for times, of_channels in blocks:
        require_few_voltages((len(all_times) + len(times)) * width)
        all_times.frombytes(np.asarray(times, np.float64).tobytes())
        for channel, values in zip(channels, of_channels, strict=True):
            in_range = np.clip(np.asarray(values, np.float64), -OUT_OF_RANGE, OUT_OF_RANGE)
            channel.frombytes(in_range.astype(np.float32).tobytes())
    return np.frombuffer(all_times), [np.frombuffer(channel, np.float32) for channel in channels]


def _peak_pairs(times: Times, channels: list[Volts]) -> tuple[slice, slice] | None:
    """The rows of each pair, if the scope has saved a lowest and a highest voltage in turn.

    Read as samples, they would make one edge into three.
    """
    start = int(len(times) > 2 and times[0] != times[1] == times[2])
    stop = len(times) - (len(times) - start) % 2
    first, second = slice(start, stop, 2), slice(start + 1, stop, 2)
    if not all(_is_in_one_order(values[first], values[second]) for values in channels):
        return None
    is_each_time_twice = stop - start > 2 and (times[first] == times[second]).all()
    if is_each_time_twice or any(_zigzags(values, first, second) for values in channels):
        return first, second
    return None


def _is_in_one_order(firsts: Volts, seconds: Volts) -> bool:
    return not ((firsts < seconds).any() and (firsts > seconds).any())


def _zigzags(values: Volts, first: slice, second: slice) -> bool:
    """Whether an edge goes down, up and down, in a channel whose pairs mostly differ by noise."""
    is_high = values > (np.fmax.reduce(values, initial=0) + np.fmin.reduce(values, initial=0)) / 2
    flips = np.diff(is_high)
    is_noisy = (values[first] != values[second]) & (is_high[first] == is_high[second])
    return bool((flips[:-2] & flips[1:-1] & flips[2:]).any() and is_noisy.sum() >= _NOISY_PAIRS)


def _spread_evenly(times: Times) -> Times:
    """A scope samples at one rate, but may write its times with too few digits to show it."""
    has_pauses = has_a_jump(times[start:][:_BLOCK] for start in range(0, len(times), _BLOCK))
    longest_step = np.diff(times).max()
    even = np.linspace(times[0], times[-1], len(times))
    times -= even  # in place, since a copy would take as much memory again
    if has_pauses or max(times.max(), -times.min()) > longest_step:
        raise BadTimes("several samples have one time, and the rest are not evenly spaced")
    times[:] = even
    return times


def _digitised(
    times: Times, volts: Volts, threshold: float | None, least_swing: float
) -> tuple[Wire, Voltages]:
    """The first level and each change, at the time that the voltage crosses the threshold."""
    if threshold is None:
        low, high = _find_levels(volts, least_swing)
    else:
        low, high = _levels_around(volts, threshold)
    if low is None or high is None:
        steady = Wire(times[:1], np.array([low is None]))
        return steady, Voltages(_reported(low), _reported(high), edge=None)
    if threshold is None:
        threshold = (low + high) / 2
    margin = min(_HYSTERESIS * (high - low), (threshold - low) / 2, (high - threshold) / 2)

    clear = _ends_of_stays(volts, threshold, margin)
    is_high = volts[clear] > threshold
    turns = np.flatnonzero(is_high[1:] != is_high[:-1]) + 1
    # The edge is the last crossing before the voltage is clear of the threshold.
    crossings = _places_of(np.diff(volts > threshold))
    before = crossings[np.searchsorted(crossings, clear[turns]) - 1]
    share = (threshold - volts[before]) / (volts[before + 1] - volts[before])
    edges = times[before] + share.clip(0, 1) * (times[before + 1] - times[before])

    wire = Wire(np.r_[times[0], edges], is_high[np.r_[0, turns]])
    edge = _edge_time(times, volts, before, low, high)
    return wire, Voltages(_reported(low), _reported(high), edge)


def _ends_of_stays(volts: Volts, middle: float, margin: float) -> NDArray[np.intp]:
    """The first and the last sample of each stay that is `margin` or more away from `middle`."""
    side = (volts >= middle + margin).astype(np.int8) - (volts <= middle - margin)
    moves = side[1:] != side[:-1]
    return _places_of((np.r_[True, moves] | np.r_[moves, True]) & (side != 0), each_crossing=2)


def _places_of(is_found: NDArray[np.bool_], each_crossing: int = 1) -> NDArray[np.intp]:
    if np.count_nonzero(is_found) > _MAX_CROSSINGS * each_crossing:
        raise InputError(
            f"a voltage crosses a threshold over {_MAX_CROSSINGS:,} times: save a shorter stretch"
        )
    return np.flatnonzero(is_found)


def _reported(level: float | None) -> float | None:
    """To the millivolt, unless it was out of the scope's range."""
    if level is None or abs(level) >= _BEYOND_ANY_SCOPE:
        return None
    return round(level, 3) or 0.0  # never -0


def _levels_around(volts: Volts, threshold: float) -> tuple[float | None, float | None]:
    """The usual low and high, or `None` for one that the channel never has."""
    sides = volts[volts <= threshold], volts[volts > threshold]
    low, high = (float(np.median(side)) if len(side) else None for side in sides)
    return low, high


def _find_levels(volts: Volts, least_swing: float) -> tuple[float | None, float | None]:
    """The same without a threshold: start from the extremes, and refine the two in turn."""
    is_in_range = np.abs(volts) < OUT_OF_RANGE
    in_range = volts if is_in_range.all() else volts[is_in_range]
    if len(in_range) <= len(volts) / 2:
        raise InputError("a channel is mostly out of the scope's range: give `threshold`")
    for outliers in _OUTLIER_SHARES:
        low, high = np.quantile(in_range, [outliers, 1 - outliers]).tolist()
        for _ in range(_REFINEMENTS):
            is_high = volts > (low + high) / 2
            if is_high.any():
                low, high = _median(volts[~is_high]), _median(volts[is_high])
        noise = _noise(in_range, low, high)
        is_clear = high - low >= max(least_swing, _LEAST_SWING_OVER_NOISE * noise)
        # If no outliers were left out, one of the two may be a lone spike, which is no level.
        if is_clear and (outliers > 0 or (_is_held(is_high) and _is_held(~is_high))):
            return low, high
    steady = float(np.median(volts))
    if steady > (MAX_INPUT_LOW + MIN_INPUT_HIGH) / 2:
        return None, steady
    return steady, None


def _median(copy: Volts) -> float:
    return float(np.median(copy, overwrite_input=True))


def _noise(volts: Volts, low: float, high: float) -> float:
    """The mean distance from the nearer level."""
    distance = np.where(volts > (low + high) / 2, np.float32(high), np.float32(low))
    distance -= volts
    return float(np.abs(distance, out=distance).mean(dtype=np.float64))


def _is_held(is_at_level: NDArray[np.bool_]) -> bool:
    """Whether a level ever lasts for two samples."""
    return bool((is_at_level[1:] & is_at_level[:-1]).any())


def _edge_time(
    times: Times, volts: Volts, before_edges: NDArray[np.intp], low: float, high: float
) -> float | None:
    """The median rise or fall time, whichever is longer.

    It is measured from an edge's first sample to its last, so that it is never too long.
    """
    settled = _ends_of_stays(volts, (low + high) / 2, _SETTLED * (high - low))
    next_settled = np.searchsorted(settled, before_edges, "right")
    # The capture may begin or end in the middle of an edge.
    next_settled = next_settled[(next_settled > 0) & (next_settled < len(settled))]
    before, after = settled[next_settled - 1], settled[next_settled]
    durations = (times[after - 1] - times[before + 1]).clip(min=0)
    is_rise = volts[after] > volts[before]
    medians = [float(np.median(durations[kind])) for kind in (is_rise, ~is_rise) if kind.any()]
    return max(medians, default=None)


def in_volts(values: NDArray[np.float32], vertical: Vertical) -> tuple[bool, tuple[str, ...]]:
    """Make volts of `values` in place. Returns whether that could be done, and notes on it."""
    in_range = np.abs(values) < OUT_OF_RANGE

    def exceed(limit: float) -> bool:
        return int(np.count_nonzero((np.abs(values) > limit) & in_range)) > _MOST_SPIKES

    per_volt, notes = vertical.per_volt, []
    if vertical.is_steps or (per_volt and exceed(_MOST_VOLTS * per_volt)):
        return False, (_NOT_VOLTS,)
    if not per_volt:
        top = values.max(where=in_range, initial=-np.inf)
        span = float(top - values.min(where=in_range, initial=np.inf))
        screen = _MOST_DIVISIONS * (vertical.division or np.inf)
        if not (exceed(_MOST_LIKELY_VOLTS) or (span > screen and exceed(_MOST_SUPPLY))):
            per_volt = 1
        elif screen < span <= 1000 * screen and not exceed(1000 * _MOST_LIKELY_VOLTS):
            per_volt, notes = 1000, [_MILLIVOLTS]
        else:
            return False, (_NOT_VOLTS,)
    np.divide(values, per_volt, out=values, where=in_range)
    return True, tuple(notes)
