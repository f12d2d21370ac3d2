"""A burst that is unlike the rest of a regular host's is a fault, whatever the pictures are.

The judge cannot see such a fault where the spoilt picture is as likely as the right one.
"""

from dataclasses import replace

import numpy as np

from mm545x.parts import Part
from mm545x.parts.part import FRAME_CLOCKS

from ..clocks import CLEAR_STEP, Clocks
from ..finding import Finding, FindingKind
from ..stretches import Flags
from .burst_mistakes import MOST_UNEVEN, extra_clock, lost_clock, lost_sync
from .bursts import Bursts, splits_of
from .cuts import REST
from .judge import judge
from .mend import Explanation, bad_burst, explain
from .rhythm import BYTE, longest_gaps
from .trials import FEWEST_BURSTS, excerpts

_FIRM_HABIT = 8  # after so many bursts that are alike, even a harmless one is no uneven padding


def odd_burst(clocks: Clocks, part: Part) -> Explanation | None:
    for excerpt in excerpts(clocks):
        for bursts in filter(_are_frames, (split(excerpt, part) for split in splits_of(excerpt))):
            if not _opens_with_a_rest(excerpt, bursts):
                # What comes before the first frame may be the pieces of one that is cut.
                bursts = bursts.from_burst(int(np.argmax(bursts.size >= FRAME_CLOCKS)))
            bursts = replace(bursts, clocks=bursts.changed())
            sent = np.where(bursts.has_one, bursts.end - bursts.first_one, bursts.sent)
            is_odd = (sent != bursts.sent) & _are_harmful(bursts)
            if is_odd[0] and judge(bursts.clocks).is_steady:
                is_odd[0] = False  # a start bit that is sent ahead
            is_uneven = is_odd | (sent != bursts.sent) & (sent >= FRAME_CLOCKS)
            if is_odd.any() and is_uneven.sum() <= max(MOST_UNEVEN * len(sent), 1):
                return _explained(bursts, is_odd)
            if sent.min() >= FRAME_CLOCKS:
                break  # none is in pieces, so a coarser split only lumps them together
    return None


def _are_frames(bursts: Bursts) -> bool:
    return bool(bursts.is_usual.sum() >= FEWEST_BURSTS and bursts.sent >= FRAME_CLOCKS)


def _are_harmful(bursts: Bursts) -> Flags:
    """A flush or a second frame makes a burst longer too, and does no harm."""
    is_several = (bursts.size > bursts.length) & (bursts.size % bursts.length == 0)
    return np.where(is_several, _are_torn(bursts), _spoil_the_next(bursts) | _have_slipped(bursts))


def _spoil_the_next(bursts: Bursts) -> Flags:
    """Whether each leaves the chip in mid-frame as a usual one begins."""
    starts = bursts.first_one[bursts.has_one]
    is_swallowed = bursts.clocks.framing.count_before(starts) > 0
    spoil = np.zeros(len(bursts.size), bool)
    spoil[bursts.has_one] = np.r_[(is_swallowed & bursts.is_usual[bursts.has_one])[1:], False]
    return spoil


def _have_slipped(bursts: Bursts) -> Flags:
    """Whether each is a few clocks out. A pause that splits one in two is no slip."""
    sent = bursts.end - bursts.first_one
    words = bursts.clocks.words_from(bursts.first_one + 1)
    pictures, counts = np.unique(words[bursts.is_usual], return_counts=True)
    is_new = ~np.isin(words, pictures[counts > 1])
    is_split = np.r_[bursts.size[:-1] + bursts.size[1:] == bursts.length, False]
    is_split |= np.roll(is_split, 1)
    is_near = (abs(sent - bursts.sent) < BYTE) & ~is_split
    is_near[-1] &= sent[-1] >= FRAME_CLOCKS  # or else the capture may have cut it
    has_slipped: Flags = is_near & (is_new | (bursts.is_usual.sum() >= _FIRM_HABIT))
    return has_slipped


def _are_torn(bursts: Bursts) -> Flags:
    """Whether each pauses for longer elsewhere than where a usual one would end."""
    gaps = bursts.clocks.gaps
    at_the_joint = gaps[np.minimum(bursts.start + bursts.length, bursts.end)].astype(int)
    return longest_gaps(gaps, bursts.start + 1, bursts.end) >= at_the_joint + CLEAR_STEP


def _longest_pause(bursts: Bursts) -> int:
    """Inside the usual ones."""
    inside = longest_gaps(bursts.clocks.gaps, bursts.start + 1, bursts.end)
    return int(inside[bursts.is_usual].max())


def _opens_with_a_rest(excerpt: Clocks, bursts: Bursts) -> bool:
    """The capture may have begun during a pause, if the host makes such pauses in its bursts."""
    return not excerpt.count and int(excerpt.gaps[0]) >= _longest_pause(bursts) + REST


def _explained(bursts: Bursts, is_odd: Flags) -> Explanation:
    first = int(is_odd.argmax())
    start, end = int(bursts.start[first]), int(bursts.end[first])
    for mistake in (lost_clock, extra_clock, lost_sync):
        mend = mistake(bursts)
        if mend is not None and start <= mend.marks[0] <= end + BYTE:
            return explain(replace(mend, shows_meant=False), bursts)
    burst = bad_burst(bursts.clocks, start, end, min(end, start + bursts.length))
    message = (
        f"A burst has {end - start} clocks where its fellows have {bursts.length}, and no known "
        "mistake mends that. Check whether an interrupt or another chip's driver uses these pins."
    )
    finding = Finding(FindingKind.UNEXPLAINED, int(is_odd.sum()), burst.time, message)
    return Explanation(finding, burst=burst)
