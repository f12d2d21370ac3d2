"""Mistakes in what a burst holds. Each is a way to undo it and a message, and judges nothing."""

from dataclasses import replace

import numpy as np

from mm545x.parts.part import DATA_BITS, FRAME_CLOCKS
from mm545x.sim.arrays import CLOCK, DATA, ENABLE, Levels

from ..clocks import CLEAR_STEP, Clocks
from ..finding import FindingKind
from ..stretches import Flags, Indices
from .bursts import FEWEST_DATA_BITS, Bursts, are_most
from .judge import surprise_of
from .mend import SIGN, Mend
from .rhythm import BYTE, commonest

_ACCIDENT = 4  # the bits of surprise in one more place at which something happened by chance
MOST_UNEVEN = 0.2  # of the bursts: a host with more of another size pads them unevenly
_FEW_SLIPS = 2  # so many may be accidents, however few bursts there are
_MOST_DATA_BITS = 5 * BYTE  # whole bytes that hold them all
_FEWEST_SHARED = 1 / 3  # of the turns: traffic that comes less often is more likely a restart
_ODD_GAP = FRAME_CLOCKS  # a gap out of place marks a slip better than all the bits of a frame do


def short_frame(bursts: Bursts) -> Mend | None:
    """End a frame wherever a burst ends."""
    sent = (bursts.end - bursts.first_one)[bursts.has_one]
    is_short, zeros = sent < FRAME_CLOCKS, bursts.size[bursts.has_one] - sent
    if not are_most(is_short) or sent.max() > FRAME_CLOCKS:
        return None
    # Bursts of a byte or less are the pieces of a frame, and nobody pads one by more in front.
    if sent.min() <= BYTE or np.ptp(zeros) or zeros[0] >= BYTE:
        return None
    fewest, most = sent[is_short].min(), sent[is_short].max()
    counts = f"{fewest}" if fewest == most else f"{fewest} to {most}"
    padding = " from its start bit on" if zeros[0] else ""
    return Mend(
        FindingKind.SHORT_FRAME,
        f"A burst has {counts} clocks{padding}, and a frame takes {FRAME_CLOCKS}. Send a start bit "
        f"and all {DATA_BITS} data bits, even those that the {bursts.part.name} or its display "
        "does not use.",
        bursts.changed(resets=bursts.start),
        marks=bursts.end[bursts.has_one][is_short],
    )


def no_start_bit(bursts: Bursts) -> Mend | None:
    """Put a 1 before each burst, or after its spare zeros if the data comes last."""
    clocks, length = bursts.clocks, bursts.length
    holds_the_data = FEWEST_DATA_BITS <= length <= _MOST_DATA_BITS
    holds_the_data |= length == bursts.part.output_count
    odd = bursts.has_one & ~bursts.is_usual
    is_uneven = odd[1:].sum() > MOST_UNEVEN * len(odd[1:])
    if not holds_the_data or not bursts.are_alike or is_uneven:
        return None
    lacks_one = (bursts.size >= min(length, FEWEST_DATA_BITS)) & clocks.enabled[bursts.start]
    first_has_one = bursts.size[0] == length + 1  # CLOCK was low for it, and was then left high
    lacks_one[0] &= not first_has_one
    starts = bursts.start[lacks_one]
    if length > DATA_BITS:
        if (clocks.levels[bursts.end[bursts.is_usual] - 1] & DATA).all():
            return None  # each start bit is sent ahead
        tails = clocks.words_from(starts + DATA_BITS) & np.uint64(2 ** (length - DATA_BITS) - 1)
        if tails.any():
            starts = starts + length - DATA_BITS  # the spare zeros come first
    mended = _with_clocks_before(bursts, starts, DATA)
    if length < DATA_BITS:
        mended = replace(mended, resets=bursts.start + np.searchsorted(starts, bursts.start))
    message = (
        f"A burst has {length} clocks, but no start bit, so the chip takes the first lit output "
        f"for one. Send a 1 before the {DATA_BITS} data bits."
    )
    # A first 1 that is always in one place is more likely a start bit than a lamp.
    hint = -_ACCIDENT if bursts.sent and bursts.has_one.all() else 0
    if clocks.pins.levels[-1] & CLOCK:
        hint += SIGN if first_has_one else 0
        message += (
            " CLOCK is left high between bursts, so a start bit gets no rising edge unless the "
            "host lowers CLOCK first."
        )
    price = _ACCIDENT * odd.sum()
    return Mend(FindingKind.NO_START_BIT, message, mended, starts, price, hint=hint)


def surplus_bits(bursts: Bursts) -> Mend | None:
    """Keep out whatever follows the frame in each burst."""
    if not FRAME_CLOCKS < bursts.sent < 2 * FRAME_CLOCKS or not bursts.are_regular:
        return None
    frame_end = bursts.first_one + FRAME_CLOCKS
    is_surplus = np.arange(len(bursts.clocks)) >= bursts.each_clock(frame_end)
    is_surplus &= bursts.each_clock(bursts.is_usual)
    message = (
        f"A burst has a 1 after clock {FRAME_CLOCKS} of its frame, and the chip takes that for the "
        "next start bit. Pad a frame with zeros only."
    )
    is_a_byte_more = bursts.sent >= FRAME_CLOCKS + BYTE
    return _kept_out(
        bursts, is_surplus, _about_other_traffic(bursts) if is_a_byte_more else message
    )


def other_chip(bursts: Bursts) -> Mend | None:
    """Keep out the bursts that are not like those with a frame, if they come again and again."""
    can_hold_a_frame = bursts.has_one & ((bursts.end - bursts.first_one) // FRAME_CLOCKS == 1)
    size = commonest(bursts.size[can_hold_a_frame])
    is_ours = can_hold_a_frame & (bursts.size == size)
    is_other = bursts.has_one & (bursts.size != size) & (bursts.size < 2 * FRAME_CLOCKS)
    shared_turns = len(np.unique(is_ours.cumsum()[is_other & bursts.ends_in_a_frame]))
    if is_ours.sum() < 2 or shared_turns < max(_FEWEST_SHARED * is_ours.sum(), 2):
        return None
    price = surprise_of(np.where(is_other, bursts.size, 0), 0, _ACCIDENT)
    return replace(
        _kept_out(bursts, bursts.each_clock(is_other), _about_other_traffic(bursts)), price=price
    )


def lost_sync(bursts: Bursts) -> Mend | None:
    """Drop each frame that is broken off."""
    first_ones = bursts.first_one[bursts.has_one]
    # A frame is not broken off if zeros finish it before the next begins. If it lacks only one
    # clock, that was more likely lost.
    is_broken = np.diff(first_ones) < FRAME_CLOCKS - 1
    if bursts.sent < FRAME_CLOCKS or not is_broken.any():
        return None
    count, marks = np.diff(first_ones)[is_broken][0], first_ones[1:][is_broken]
    restarts = bursts.start[bursts.has_one][1:][is_broken]
    return Mend(
        FindingKind.LOST_SYNC,
        f"A frame begins with the chip {count} clocks into another, so its start bit is taken for "
        "data. The host restarted in mid-frame, or sent stray clocks as it booted. "
        f"Send {DATA_BITS} zero clocks at start-up.",
        bursts.changed(resets=restarts),
        marks,
        price=_ACCIDENT * len(marks),
        shows_meant=False,
    )


def lost_clock(bursts: Bursts) -> Mend | None:
    """Put a clock back into each burst that has one fewer than its fellows."""
    slips, fellows, price = _slips(bursts, bursts.length - 1)
    if not len(slips):
        return None
    mended = _with_clocks_before(bursts, slips, bursts.clocks.levels[fellows])
    added = slips + np.arange(len(slips))
    mended.gaps[added], mended.gaps[added + 1] = bursts.clocks.gaps[[fellows, fellows + 1]]
    message = (
        f"A burst has {bursts.length - 1} clocks where its fellows have {bursts.length}, so every "
        "bit after the missing clock is shifted. Check the CLOCK wire and its levels."
    )
    return Mend(FindingKind.LOST_CLOCK, message, mended, slips, price, shows_meant=False)


def extra_clock(bursts: Bursts) -> Mend | None:
    """Take a clock out of each burst that has one more than its fellows."""
    slips, fellows, price = _slips(bursts, bursts.length + 1)
    if not len(slips):
        return None
    mended = bursts.changed().taking(np.delete(np.arange(len(bursts.clocks)), slips))
    mended.gaps[slips - np.arange(len(slips))] = bursts.clocks.gaps[fellows]
    message = (
        f"A burst has {bursts.length + 1} clocks where its fellows have {bursts.length}, so every "
        "bit after the extra clock is shifted. Check the CLOCK wire and the ground, and whether "
        "anything else drives that pin."
    )
    return Mend(FindingKind.GLITCH, message, mended, slips, price)


def _slips(bursts: Bursts, size: int) -> tuple[Indices, Indices, float]:
    """Where each burst of this size parts from a usual one, the same clock of that one, and the
    price of finding those places that no odd gap marks.
    """
    odd = bursts.start[bursts.has_one & (bursts.size == size)]
    if bursts.sent < FRAME_CLOCKS or not len(odd):
        return odd[:0], odd[:0], 0
    usual = bursts.start[bursts.is_usual]
    fellows = usual[(np.searchsorted(usual, odd) - 1).clip(0)]
    shorter, longer = (odd, fellows) if size < bursts.length else (fellows, odd)
    places = np.arange(min(size, bursts.length))
    levels, gaps = bursts.clocks.levels, bursts.clocks.gaps.astype(np.int16)

    def misfits(shift: int) -> tuple[Flags, Flags]:
        here, there = shorter[:, None] + places, longer[:, None] + places + shift
        is_odd_gap = (abs(gaps[here] - gaps[there]) >= CLEAR_STEP) & (places > 0)
        return levels[here] != levels[there], is_odd_gap

    # Up to the slip the two bursts match as they are, and after it they match one clock apart.
    (bits_before, gaps_before), (bits_after, gaps_after) = misfits(0), misfits(1)
    gain: Indices = (bits_after + _ODD_GAP * gaps_after) - (bits_before + _ODD_GAP * gaps_before)
    gain_before = gain.cumsum(axis=1) - gain
    place = (gain_before + _ODD_GAP * gaps_after).argmax(axis=1)
    is_marked = gaps_after[np.arange(len(odd)), place]
    if np.sum(~is_marked) > max(MOST_UNEVEN * len(bursts.size), _FEW_SLIPS):
        return odd[:0], odd[:0], 0
    return odd + place, fellows + place, _ACCIDENT * np.sum(~is_marked)


def _with_clocks_before(bursts: Bursts, clocks: Indices, levels: Levels | int) -> Clocks:
    """Each new clock comes after the gap that was there, and is followed by a usual one."""
    numbers = np.insert(np.arange(len(bursts.clocks)), clocks, clocks)
    mended, added = bursts.changed().taking(numbers), clocks + np.arange(len(clocks))
    mended.levels[added], mended.gaps[added + 1] = levels, bursts.clocks.usual_gap
    return mended


def _about_other_traffic(bursts: Bursts) -> str:
    message = (
        "Other traffic comes between whole frames, and its first 1 starts a false frame. If it is "
        "for another chip, give this one its own CLOCK or DATA, or use a part with ENABLE and "
        "raise that."
    )
    if bursts.part.has_enable and "enable" not in bursts.clocks.capture.channels:
        message += " It does no harm if ENABLE is already high for it: probe ENABLE too."
    return message


def _kept_out(bursts: Bursts, is_out: Flags, message: str) -> Mend:
    levels = bursts.clocks.levels
    ones = np.flatnonzero(is_out & (levels & (DATA | ENABLE) == DATA))
    mended = bursts.changed(levels=np.where(is_out, levels | ENABLE, levels))
    return Mend(FindingKind.SURPLUS_BITS, message, mended, bursts.first_in_each(ones))
