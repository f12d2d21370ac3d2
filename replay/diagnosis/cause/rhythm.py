"""Where the frames of a reading lie among the host's pauses."""

from dataclasses import dataclass

import numpy as np

from mm545x.parts.part import FRAME_CLOCKS

from ..clocks import CLEAR_STEP, FOR_EVER, OCTAVE, Clocks, Gaps
from ..stretches import Flags, Indices

BYTE = 8
PAUSE = 2 * OCTAVE  # a loop's own overhead stretches a gap by less than this
_MOST_RESTS = 3  # for each frame, which has four gaps between its bytes
_FAR_LONGER = 2  # in octaves over the usual gap: an interrupt may outlast a pause, but not by more


@dataclass(frozen=True, eq=False)
class Rhythm:
    """How each frame lies among the host's pauses.

    Attributes:
        inside: The longest gap in the frame. One after the start bit, which may be sent ahead,
            belongs to the frame before.
        after: The longest gap after it, allowing for padding up to the end of a byte.
        is_set_apart: A pause follows it, and none inside is far longer.
        is_torn: The host pauses inside it instead, for longer than it does between bytes.
        is_late: No pause comes just before its start bit.
        is_ahead: The host pauses after its start bit instead.
        strides: The clocks from its start bit to the next.
        is_in_step: That is what it most often is.
    """

    inside: Indices
    after: Indices
    is_set_apart: Flags
    is_torn: Flags
    is_late: Flags
    is_ahead: Flags
    strides: Indices
    is_in_step: Flags


def rhythm_of(clocks: Clocks) -> Rhythm:
    starts, ends, usual = clocks.framing.starts, clocks.framing.ends, clocks.usual_gap
    following = np.r_[starts[1:], len(clocks)]
    inside = longest_gaps(clocks.gaps, (starts + 2).clip(0), ends)
    after = longest_gaps(clocks.gaps, ends, np.minimum(ends + BYTE, following + 2))
    if clocks.framing.unfinished > 1 and clocks.resets is None:
        # The capture ends in this frame, so the gap after it is taken to be as usual.
        inside[-1] = clocks.gaps[-1]
        after[-1] = np.median(after[:-1]) if len(after) > 1 else 0
    else:
        after[ends + BYTE > len(clocks)] = FOR_EVER  # the pause may come after the capture
    is_set_apart = (after >= usual + PAUSE) & (inside - usual <= _FAR_LONGER * (after - usual))
    is_torn = (inside >= max(usual + PAUSE, byte_gap(clocks) + CLEAR_STEP)) & ~is_set_apart
    before_start = clocks.gaps[starts.clip(0)].astype(int)
    after_start = clocks.gaps[(starts + 1).clip(0)]
    is_late = (starts >= 0) & (before_start < usual + CLEAR_STEP)
    is_ahead = is_late & (after_start >= before_start + CLEAR_STEP)

    strides = following - starts
    usual_stride = commonest(strides[:-1])
    strides[-1:] = usual_stride  # no frame follows the last
    is_in_step = strides == usual_stride
    return Rhythm(inside, after, is_set_apart, is_torn, is_late, is_ahead, strides, is_in_step)


def byte_gap(clocks: Clocks) -> int:
    """The longest gap that is too common to be a rest. A host that sends bytes waits so long."""
    as_long_or_longer = clocks.gap_counts[::-1].cumsum()[::-1]
    is_common = as_long_or_longer > _MOST_RESTS * len(clocks) / FRAME_CLOCKS
    return int(np.flatnonzero(is_common).max(initial=0))


def commonest(sizes: Indices) -> int:
    """Of sizes that are equally common, the largest. Of none, that of a frame."""
    values, counts = np.unique(sizes, return_counts=True)
    return int(values[counts == counts.max()][-1]) if len(sizes) else FRAME_CLOCKS


def longest_gaps(gaps: Gaps, starts: Indices, ends: Indices) -> Indices:
    """The longest gap in each of these spans, or 0 in an empty one."""
    bounds = np.c_[starts, ends].clip(max=len(gaps) - 1).ravel()
    return np.where(starts < ends, np.maximum.reduceat(gaps, bounds)[::2], 0).astype(np.intp)
