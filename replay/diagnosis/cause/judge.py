"""The one judge: how well a reading of a capture fits a host that sends frames.

A host is a loop. From frame to frame it pads alike, pauses at the same places, and leaves most
outputs as they were. So a right reading is quick to write down, and a wrong one is full of
exceptions. The judge counts the bits that it takes to write a reading down: its surprise.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mm545x.parts.part import DATA_BITS, FRAME_CLOCKS, SEGMENTS
from mm545x.parts.segments import character_of
from mm545x.sim.arrays import DATA, ENABLE

from ..clocks import CLEAR_STEP, Clocks
from ..stretches import Flags, Indices
from .rhythm import PAUSE, Rhythm, longest_gaps, rhythm_of

# A reading must save this many bits to be preferred. Chance does that about once in 4,000.
CLEARLY = 12
MOST_ODD = 0.25  # of the frames in a good reading, where noise has a third or more astray

# What each of these adds to the surprise, in bits.
_CHANGE = 4  # an output that changes: it is one of 35, and often beside another that does
_SCROLL = 6  # a picture that moves along by one output, as chasing lamps do
_NEW_TIMING = 4  # a new kind of gap or stride, which a program has less reason for
_TORN_FRAME = 6  # a pause may fall at any clock, so one in mid-frame is bad luck at best
_MASKED_ONE = 8  # a frame has a 1 that ENABLE keeps out, which no host sends on purpose
_NUMERAL = -6  # for each after the first, in frames that can be read: few shapes are numerals
_UNREADABLE = 18  # each frame that cannot be read takes so much of that back
_FALSE_START = 8  # each new piece of a frame that is sent just as if it were a frame itself
_WASTED_CLOCK = 100  # if nothing at all is latched, since any frames are better than none

# What each of these adds to the rarity, in bits.
_LATE_START = 8  # most hosts send the start bit straight after a pause
_START_AHEAD = 6  # and fewer still send it before the pause
_ALL_LIT = 16  # most displays are more dark than lit

_MOST_BANKS = 8  # a display that is lit a bank at a time repeats within so many frames
_PIECES = (9, 12, 18)  # short frames of these lengths add up to whole ones
_USUAL_SHARE = 0.2  # gaps this common are no pauses: a 1 may just take longer to send than a 0
_FIXED_BITS = 3  # noise leaves no bits the same in all frames, but a display has some spare
_MOST_CHANGES = 8  # frames that differ in no more bits are alike, since noise differs in 17

_NUMERALS = set("012345679")  # an 8 is all on, and reads so wherever a frame starts

_Table = NDArray[np.float32]  # a row for each frame: 1 for high, -1 for low, and 0 for not sent

Digits = Sequence[Mapping[str, int]]  # for each digit, the serial bit of each segment
USUAL_DIGITS = [
    {name: first + number for number, name in enumerate(SEGMENTS)} for first in (1, 9, 17, 25)
]


@dataclass(frozen=True)
class Score:
    """What the judge says of a reading.

    Attributes:
        surprise: In bits. Only readings of the same clocks can be compared.
        nonsense: The part of that which is no matter of habit, such as digits that cannot be read.
        rarity: The bits for habits that few hosts have. They break ties, but are no fault.
        odd: The share of the frames that are torn, or astray.
        astray: The share that nothing marks as frames: no pause, no stride, and no likeness.
        is_in_step: Whether every frame is in step.
        is_steady: Whether, besides that, none is torn.
        is_regular: Whether the frames are whole, and marked by an even count or by pauses.
    """

    surprise: float
    nonsense: float = 0
    rarity: float = 0
    odd: float = 1
    astray: float = 1
    is_in_step: bool = False
    is_steady: bool = False
    is_regular: bool = False


Judge = Callable[[Clocks], Score]


def judge(clocks: Clocks, digits: Digits = USUAL_DIGITS) -> Score:
    if not len(clocks.words):
        return Score(surprise=_WASTED_CLOCK * len(clocks))
    rhythm, false_starts = rhythm_of(clocks), _false_starts(clocks)
    nonsense = _nonsense(clocks, digits) + _FALSE_START * (false_starts or 0)
    is_astray = _frames_astray(clocks, rhythm)
    is_in_step = bool(rhythm.is_in_step.all()) and false_starts is None
    return Score(
        surprise=_surprise_in_bits(clocks) + _surprise_in_timing(clocks, rhythm) + nonsense,
        nonsense=nonsense,
        rarity=_rarity(clocks, rhythm),
        odd=float(np.mean(rhythm.is_torn | is_astray)),
        astray=float(np.mean(is_astray)),
        is_in_step=is_in_step,
        is_steady=is_in_step and not rhythm.is_torn.any(),
        is_regular=bool(
            np.mean(rhythm.is_torn | rhythm.is_ahead) <= MOST_ODD
            and (is_in_step or rhythm.is_set_apart.all())
        ),
    )


def _nonsense(clocks: Clocks, digits: Digits) -> float:
    losing_ones = _frames_that_lose_ones(clocks)
    masked = losing_ones | _frames_before_a_late_enable(clocks)
    nonsense = _MASKED_ONE * len(masked)
    if any(clocks.framing.starts[frame] >= 0 for frame in losing_ones):
        return nonsense  # a digit that has lost a segment may pass for another
    return nonsense + _surprise_in_digits(clocks, digits)


def _rarity(clocks: Clocks, rhythm: Rhythm) -> float:
    has_a_start_bit = clocks.framing.starts >= 0
    return float(
        _LATE_START * rhythm.is_late[has_a_start_bit].mean()
        + _START_AHEAD * rhythm.is_ahead.mean()
        + _ALL_LIT * clocks.bits.count(1) / len(clocks)
    )


def _frames_astray(clocks: Clocks, rhythm: Rhythm) -> Flags:
    starts, words = clocks.framing.starts, clocks.words
    bits_that_change = int(np.bitwise_or.reduce(words ^ words[0])).bit_count()
    if DATA_BITS - bits_that_change >= _FIXED_BITS:
        return np.zeros(len(starts), bool)
    is_like_the_next = np.zeros(len(starts), bool)
    is_like_the_next[np.flatnonzero(clocks.is_shown)[:-1]] = [
        changes.bit_count() <= _MOST_CHANGES for changes in (words[1:] ^ words[:-1]).tolist()
    ]
    until_next = longest_gaps(clocks.gaps, clocks.framing.ends, np.r_[starts[1:], len(clocks)] + 1)
    has_a_pause = until_next >= clocks.usual_gap + PAUSE
    return ~(rhythm.is_in_step | has_a_pause | is_like_the_next)


def _surprise_in_bits(clocks: Clocks) -> float:
    """What ENABLE keeps out has to be written down too, or hiding bits would make them free."""
    numbers, starts = np.arange(len(clocks)), clocks.framing.starts
    frame = np.searchsorted(starts, numbers, "right")
    place = numbers - np.r_[0, starts][frame]
    in_frame, is_masked = clocks.framing.count_before(numbers) > 0, ~clocks.enabled
    is_one = clocks.levels & DATA > 0
    surprise = 0.0
    for is_sent in (in_frame & ~is_masked, is_masked):
        is_sent &= place <= place[is_sent & is_one].max(initial=-1)  # the rest is never used
        if is_sent.any():
            table = np.zeros((len(starts) + 1, place[is_sent].max() + 1), np.float32)
            table[frame[is_sent], place[is_sent]] = np.where(is_one[is_sent], 1, -1)
            surprise += _surprise_in_rows(table)
    return surprise


def _surprise_in_rows(table: _Table) -> float:
    """Each row is written out, or as changes to a recent row, or to all off or all on."""
    sent = abs(table).sum(axis=1)
    at_the_rarer_level = (sent - abs(table.sum(axis=1))) / 2
    least = np.minimum(sent, _CHANGE * at_the_rarer_level)
    for back in range(1, _MOST_BANKS + 1):
        least[back:] = np.minimum(least[back:], _as_changes(table[back:], table[:-back]))
    for step in (-1, 1):
        scrolled = np.zeros_like(table[:-1])  # anything may come in at the ends
        scrolled[:, 2:-1] = np.roll(table[:-1], step, axis=1)[:, 2:-1]
        scrolled[:, :1] = table[:-1, :1]  # the start bit stays
        least[1:] = np.minimum(least[1:], _SCROLL + _as_changes(table[1:], scrolled))
    return float(least.sum())


def _as_changes(rows: _Table, earlier: _Table) -> _Table:
    """The surprise in each row, given the earlier one. A bit that the earlier lacks is written."""
    agreement = rows * earlier
    changes, shared = (agreement < 0).sum(axis=1), abs(agreement).sum(axis=1)
    surprise: _Table = _CHANGE * changes + abs(rows).sum(axis=1) - shared
    return surprise


def _surprise_in_timing(clocks: Clocks, rhythm: Rhythm) -> float:
    """Each gap is expected to be short, usual or long, as it is at that place in other frames."""
    numbers, starts = np.arange(1, len(clocks)), clocks.framing.starts
    # A clock's place is its count in the frame or, between frames, how far it is from the next.
    count = clocks.framing.count_before(numbers)
    until_start = np.r_[starts, len(clocks)][np.searchsorted(starts, numbers)] - numbers
    place = np.where(count > 0, count, FRAME_CLOCKS + until_start)
    kind = clocks.kinds_of_gap.searchsorted(clocks.gaps[numbers])
    is_usual = np.bincount(kind)[kind] >= _USUAL_SHARE * len(kind)
    is_short = clocks.gaps[numbers] < clocks.usual_gap
    length = np.select([is_usual, is_short], [0, 1], default=2)
    return (
        surprise_of(length, place, _NEW_TIMING)
        + surprise_of(rhythm.strides[:-1], 0, _NEW_TIMING)
        + _TORN_FRAME * rhythm.is_torn.sum()
    )


def surprise_of(values: Indices, places: Indices | int, for_each_new: float) -> float:
    """The bits that it takes to write down `values`. The first at each place is free."""
    width = int(values.max(initial=0)) + 1
    pairs, counts = np.unique(places * width + values.astype(np.intp), return_counts=True)
    totals = np.bincount(pairs // width, weights=counts)
    entropy = counts @ np.log2(totals[pairs // width] / counts)
    return float(entropy + for_each_new * (len(pairs) - np.count_nonzero(totals)))


def _false_starts(clocks: Clocks) -> int | None:
    """How often the later pieces of the frames change, if each begins as a frame does: with a 1,
    after a pause like that between frames. If they do not begin so, None.
    """
    starts = clocks.framing.starts[clocks.framing.starts >= 0]
    if clocks.resets is not None or len(starts) < 2 or (np.diff(starts) != FRAME_CLOCKS).any():
        return None
    for length in _PIECES:
        firsts = np.arange(starts[0], len(clocks), length)[1:]
        gaps, pieces = clocks.gaps[firsts].astype(int), clocks.words_from(firsts) % 2**length
        if (gaps < clocks.usual_gap + PAUSE).any() or not (pieces & 1).all():
            continue
        is_later = ~np.isin(firsts, starts)
        inside, between = gaps[is_later], gaps[~is_later]
        if np.ptp(inside) >= CLEAR_STEP or abs(between - inside[0]).min() < CLEAR_STEP:
            whole = pieces[is_later & (firsts + length <= len(clocks))]
            return max(len(np.unique(whole)) - (FRAME_CLOCKS // length - 1), 0)
    return None


def _masked_ones(clocks: Clocks) -> tuple[Indices, Indices]:
    """The ones that ENABLE keeps out, and the last frame to start before each, or -1."""
    masked = np.flatnonzero(clocks.levels[:-1] & (DATA | ENABLE) == DATA | ENABLE)
    return masked, np.searchsorted(clocks.framing.starts, masked) - 1


def _frames_that_lose_ones(clocks: Clocks) -> set[int]:
    """A frame that is cut short loses them too, unless the host pauses before it sends them."""
    masked, frame = _masked_ones(clocks)
    is_near = masked - np.r_[clocks.framing.starts, -2 * FRAME_CLOCKS][frame] < FRAME_CLOCKS
    masked, frame = masked[is_near], frame[is_near]
    wait = longest_gaps(clocks.gaps, clocks.framing.ends[frame], masked + 1)
    return set(frame[wait < clocks.usual_gap + PAUSE].tolist())


def _frames_before_a_late_enable(clocks: Clocks) -> set[int]:
    """Those after which ENABLE keeps out a 1, and then falls with no pause."""
    (masked, frame), gaps = _masked_ones(clocks), clocks.gaps.astype(int)
    runs_on = clocks.enabled[masked + 1] & (gaps[masked + 1] < gaps[masked] + PAUSE)
    return set(frame[runs_on].tolist())


def _surprise_in_digits(clocks: Clocks, digits: Digits) -> float:
    """Less than none if the frames show numerals, and nearly all of them can be read."""
    numerals, surprise = set(), 0
    for word in set(clocks.words.tolist()):
        shapes = ({name for name, bit in digit.items() if word >> bit - 1 & 1} for digit in digits)
        characters = {character_of(shape)[0] for shape in shapes}
        if "?" not in characters:
            numerals |= characters & _NUMERALS
        else:
            surprise += _UNREADABLE
        if surprise + _NUMERAL * len(_NUMERALS) >= 0:
            return 0  # no more numerals could make up for that
    return min(surprise + _NUMERAL * (len(numerals) - 1), 0)
