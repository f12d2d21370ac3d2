"""A capture may begin or end in mid-frame, and the chip's count as it begins is then unknown."""

from dataclasses import replace

import numpy as np

from mm545x.parts.part import FRAME_CLOCKS

from ..clocks import CLEAR_STEP, OCTAVE, Clocks
from .judge import CLEARLY, Judge
from .rhythm import byte_gap, rhythm_of

# A wait is a rest only if it is this much longer than any that the host makes while it sends.
REST = 3 * OCTAVE // 2

_FIRST_CLOCKS = 20 * FRAME_CLOCKS  # enough to find the count by
_MID_FRAME = 3  # the bits of surprise in a count that is not 0, so that a tie leaves the chip idle
_BEYOND_DOUBT = 5 * CLEARLY  # a count that saves so much beats a capture that looks whole
_MOST_LIT = 0.6  # of the bits: with more, the 1 that ends each burst may be an inverted 0
_SLIVER = 6 * OCTAVE  # a cut at random leaves so little of a pause only once in 64 times


def has_a_lead_in(clocks: Clocks) -> bool:
    """Whether the capture opens as a simulation does: all low, and then a brief wait.

    That wait is too long to be part of a clock, and too short to be what is left of a pause.
    """
    if len(clocks) < 2 or clocks.capture.levels[0] or not starts_abruptly(clocks):
        return False
    opening, steps = int(clocks.gaps[0]), np.flatnonzero(clocks.gap_counts)
    is_near = (steps > opening - CLEAR_STEP) & (steps < opening + _SLIVER)
    return bool(opening > clocks.usual_gap and not is_near.any())


def starts_abruptly(clocks: Clocks) -> bool:
    return int(clocks.gaps[0]) < clocks.usual_gap + REST


def _starts_among_the_clocks(clocks: Clocks) -> bool:
    """Whether the opening wait is no more than the host takes between bits, or between bytes."""
    return starts_abruptly(clocks) or int(clocks.gaps[0]) < byte_gap(clocks) + CLEAR_STEP


def is_within_a_frame(clocks: Clocks, gap: int) -> bool:
    """Whether the host may wait this long in the middle of a frame."""
    inside = rhythm_of(clocks).inside[:-1]
    return int(gap) < inside.max(initial=clocks.usual_gap) + REST


def with_best_count(clocks: Clocks, judge: Judge) -> tuple[Clocks, bool]:
    """The reading with the count that fits best, and whether other frames would fit as well."""
    if not len(clocks):
        return clocks, False
    idle = clocks.taking(np.arange(min(len(clocks), _FIRST_CLOCKS)))
    if _starts_plainly(idle):
        return clocks, False

    as_if_idle = judge(idle)
    gains = {idle: 0.0}
    is_among_the_clocks = _starts_among_the_clocks(idle)
    for count in range(1, FRAME_CLOCKS):
        score = judge(reading := replace(idle, count=count))
        gain = as_if_idle.surprise + as_if_idle.rarity - score.surprise - score.rarity
        if is_among_the_clocks:
            gains[reading] = gain - _MID_FRAME
        elif _may_rest_in_a_frame(reading):
            gains[reading] = gain - CLEARLY
    # A capture that is cut at random seldom ends just as a frame does.
    is_whole = as_if_idle.is_steady and not clocks.framing.unfinished
    best = max(gains, key=gains.__getitem__)
    if is_whole and gains[best] < _BEYOND_DOUBT:
        best = idle
    rivals = [other for other in gains if gains[other] >= gains[best] - CLEARLY]
    is_unsure = any(_shows_other_frames(rival, best) for rival in rivals)
    if starts_abruptly(idle) and _never_pauses(best):
        is_unsure = True  # there is nothing to go by but its bits
    return (replace(clocks, count=best.count) if best.count else clocks), is_unsure


def _starts_plainly(idle: Clocks) -> bool:
    """Whether the capture opens with a rest, or has every frame between pauses as it is."""
    if int(idle.gaps[0]) >= int(idle.gaps[1:-1].max(initial=0)) + REST:
        return True
    rhythm = rhythm_of(idle)
    if starts_abruptly(idle) and rhythm.is_ahead[:1].any():
        return False  # that 1 may be the last bit of a frame
    is_whole = rhythm.is_in_step.all() and len(idle.words) > 1 and not idle.framing.unfinished
    if is_whole and idle.gaps[0] >= max(rhythm.inside.max() + CLEAR_STEP, idle.usual_gap + REST):
        return True
    first_is_odd = rhythm.is_in_step[1:].all() and not rhythm.is_in_step[:1].all()
    return bool((rhythm.after >= rhythm.inside + CLEAR_STEP).all() and not first_is_odd)


def _shows_other_frames(rival: Clocks, best: Clocks) -> bool:
    """A wrong count spoils a first frame and then often rights itself, which is no real doubt."""
    words = rival.words[1:] if len(rival.words) > 1 else rival.words
    return not np.isin(words, best.words).all()


def _never_pauses(clocks: Clocks) -> bool:
    rhythm = rhythm_of(clocks)
    longer_after = (rhythm.after - rhythm.inside)[:-1]
    return len(clocks.words) > 1 and bool(np.median(longer_after) < CLEAR_STEP)


def _may_rest_in_a_frame(clocks: Clocks) -> bool:
    """Whether the opening rest may be a pause in mid-frame, or follow a start bit sent ahead."""
    if is_within_a_frame(clocks, clocks.gaps[0]):
        return True
    is_a_usual_rest = clocks.gaps[0] <= clocks.gaps[1:-1].max(initial=0)
    may_be_inverted = clocks.bits[0] == 0 and clocks.bits.count(1) > _MOST_LIT * len(clocks)
    return clocks.count == 1 and is_a_usual_rest and not may_be_inverted


def is_cut_short(clocks: Clocks) -> bool:
    """Whether an end of the capture may be all that keeps its only frames from being whole."""
    if is_within_a_frame(clocks, clocks.gaps[-1]):
        return bool(
            clocks.framing.unfinished and clocks.gaps[-1] < clocks.gaps[1:-1].max(initial=0)
        )
    return starts_abruptly(clocks) and len(clocks) < FRAME_CLOCKS and 1 in clocks.bits
