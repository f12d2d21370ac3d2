"""Takes out of CLOCK the pulses that are far shorter than the host's own."""

from dataclasses import dataclass, replace

import numpy as np

from mm545x.parts.catalogue import MAX_CLOCK_RATE, MIN_DUTY
from mm545x.parts.part import DATA_BITS
from mm545x.sim.arrays import CLOCK, ENABLE, Times

from ..capture.capture import Capture
from .finding import EXACTLY
from .stretches import Flags, Indices, stretches

_DECIMALS = 12  # widths that agree to a picosecond are equal

_GLITCH_SHARE = 1 / 3  # of the host's own pulses, which jitter does not shorten so much
_LEGAL_PULSE = MIN_DUTY / MAX_CLOCK_RATE  # some datasheet allows it, however slow the host is

# So many short phases in a row are a fast host's byte, or its frame, and not ringing.
_PHASES_OF_A_BYTE = 2 * 8 - 1
_PHASES_OF_A_FRAME = 2 * DATA_BITS - 1
_FASTEST_SPI_PULSE = 40e-9  # ringing is faster, and can last as many phases as a byte

# Which of the pulses, from short to long, is taken for the host's own.
MEDIAN = 0.5
AMONG_THE_LONGEST = 0.98


@dataclass(frozen=True, eq=False)
class Glitches:
    """When each began and how long it was. `clean` is the capture without them.

    Every phase of CLOCK that they broke up still has an unbroken stretch of `steady` seconds.
    """

    clean: Capture
    time: Times
    width: Times
    steady: float


def find_glitches(capture: Capture, quantile: float) -> Glitches:
    """Pulses while ENABLE is high are another chip's, and are left alone."""
    levels = capture.levels
    starts, lengths, steady = [np.empty(0)], [np.empty(0)], np.inf
    for stretch in stretches(capture):
        rows = stretch.changes_of(CLOCK)
        times = stretch.times[rows]
        widths = np.diff(times)
        if len(widths) < 2 or widths.min() > _LEGAL_PULSE * (1 - EXACTLY):
            continue
        enabled = stretch.levels[rows[:-1]] & ENABLE == 0
        limit = _longest_glitch(widths, enabled, quantile)
        kept, first, last = _remove(times, limit, enabled & ~_in_fast_bursts(widths, limit))
        if not len(first):
            continue
        is_own = (rows[first] >= stretch.own.start) & (rows[first] < stretch.own.stop)
        starts.append(times[first[is_own]])
        lengths.append(times[last[is_own]] - times[first[is_own]])
        steady = min(steady, _least_steady(widths, kept))

        if levels is capture.levels:
            levels = levels.copy()  # only now, since most captures have no glitches
        toggles = np.zeros(len(stretch.levels), np.uint8)
        toggles[rows[np.r_[first, last]]] = CLOCK
        levels[stretch.offset :][stretch.own] ^= np.bitwise_xor.accumulate(toggles)[stretch.own]
    clean = capture if levels is capture.levels else replace(capture, levels=levels)
    return Glitches(clean, np.concatenate(starts), np.concatenate(lengths), steady)


def _longest_glitch(widths: Times, enabled: Flags, quantile: float) -> float:
    """CLOCK rests at one level between frames, so the host's own pulse is that of the other."""
    levels = [widths[level::2][enabled[level::2]] for level in (0, 1)]
    pulses = [np.quantile(level, quantile, method="higher") for level in levels if len(level)]
    own_pulse = float(min(pulses, default=0))
    return min(own_pulse * _GLITCH_SHARE * (1 + EXACTLY), _LEGAL_PULSE * (1 - EXACTLY))


def _least_steady(widths: Times, kept: Indices) -> float:
    """Each phase that glitches broke up has a longest piece. This is the shortest of those."""
    longest_pieces = np.maximum.reduceat(np.r_[np.inf, widths, np.inf], np.r_[0, kept + 1])
    is_broken_up = np.diff(kept, prepend=-1, append=len(widths) + 1) > 1
    return float(longest_pieces[is_broken_up].min(initial=np.inf))


def _in_fast_bursts(widths: Times, limit: float) -> Flags:
    """Short phases that come a byte or a frame at a time. They are from a fast host, not noise."""
    is_short = widths <= limit
    starts = np.flatnonzero(np.diff(is_short, prepend=~is_short[0]))
    phases = np.diff(starts, append=len(widths))
    could_be_spi = np.add.reduceat(widths, starts) >= phases * _FASTEST_SPI_PULSE
    fewest = np.where(could_be_spi, _PHASES_OF_A_BYTE, _PHASES_OF_A_FRAME)
    return np.repeat(phases >= fewest, phases)


def _remove(times: Times, limit: float, suspect: Flags) -> tuple[Indices, Indices, Indices]:
    """Of CLOCK's transitions: those that stay, and those that begin and end each glitch."""
    kept = np.arange(len(times))
    first, last = [kept[:0]], [kept[:0]]
    while True:
        # The shortest go first, so that a spike does not take the rest of its phase with it.
        # Of equal ones the later goes, so that an edge that rings stays at its first transition.
        widths = np.diff(times[kept], prepend=-np.inf, append=np.inf).round(_DECIMALS)
        width = widths[1:-1]
        shortest = (width <= widths[:-2]) & (width < widths[2:])
        pulses = np.flatnonzero(shortest & (width <= limit) & suspect[kept[:-1]])
        if not len(pulses):
            return kept, np.concatenate(first), np.concatenate(last)
        first.append(kept[pulses])
        last.append(kept[pulses + 1])
        kept = np.delete(kept, np.r_[pulses, pulses + 1])
