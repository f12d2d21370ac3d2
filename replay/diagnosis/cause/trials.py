"""Undoes each known mistake, and asks the judge whether that reading is better.

The clocks are split into bursts, at the gaps that are clearly longer than the rest. A mistake is
named only if its mend saves `CLEARLY` bits. If it saves a little less, or there are only one or two
bursts, it gets a note. A long capture is judged in excerpts, and then mended throughout.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mm545x.parts import Part
from mm545x.parts.part import FRAME_CLOCKS

from ..clocks import Clocks
from ..finding import FindingKind
from . import burst_mistakes, pin_mistakes
from .bursts import FEWEST_DATA_BITS, Bursts, Split, splits_of
from .judge import CLEARLY, MOST_ODD, Judge, Score
from .mend import Explanation, Mend, Mistake, explain
from .rhythm import rhythm_of

_SEEN_ON_A_PIN = (pin_mistakes.wrong_enable, pin_mistakes.enable_timing, pin_mistakes.data_late)

# Of two that give the same frames, the earlier is named. One that is seen on a pin wins any tie.
MISTAKES: tuple[Mistake, ...] = (
    *_SEEN_ON_A_PIN,
    pin_mistakes.swapped_pins,
    burst_mistakes.lost_clock,
    burst_mistakes.extra_clock,
    burst_mistakes.short_frame,
    burst_mistakes.no_start_bit,
    burst_mistakes.surplus_bits,
    burst_mistakes.lost_sync,
    burst_mistakes.other_chip,
    pin_mistakes.data_inverted,
)

# These change every bit, so they make frames of some sort from any capture.
_FITS_ANYTHING = (pin_mistakes.swapped_pins, pin_mistakes.data_inverted)

_PERHAPS = 9  # the bits of surprise that a mend must save to be worth a mention
_TIE = 3  # bits of surprise, which is less than one odd gap or stride makes
FEWEST_BURSTS = 3  # fewer cannot show what is usual for a host

# So that a long capture stays quick, the judge looks at it in excerpts of three blocks.
_BLOCK = 50 * FRAME_CLOCKS
_MOST_EXCERPTS = 16


class _Trial(NamedTuple):
    gain: float  # the bits of surprise that the mend saves
    rank: float  # the same, less the mended host's rarity, and with any hint
    mistake: Mistake
    split: Split
    bursts: Bursts
    mend: Mend

    @property
    def is_thin(self) -> bool:
        """Many frames make up for few bursts, unless the bursts must show where to mend."""
        frames = 0 if self.mend.price else len(self.mend.clocks.words)
        return max(len(self.bursts.size), frames) < FEWEST_BURSTS

    @property
    def is_worth_a_mention(self) -> bool:
        """So few bursts cannot save many bits, even if the mistake is real."""
        return self.gain > _TIE if self.is_thin else self.gain >= _PERHAPS


def best_mistake(clocks: Clocks, part: Part, judge: Judge) -> tuple[Explanation | None, list[str]]:
    """The mistake whose undoing the judge clearly prefers, or else notes on those that may be."""
    doubts: list[str] = []
    for excerpt in excerpts(clocks):
        trials = [trial for trial in _trials(excerpt, part, judge) if trial.is_worth_a_mention]
        if not trials:
            continue
        best, ties, rivals = _best_of(trials)
        bursts, mend = best.bursts, best.mend
        if best.gain < CLEARLY or (best.is_thin and len(clocks.words)):
            doubts = [
                f"There is too little here to be sure of a mistake, but {mend.kind} would fit. "
                "Capture more frames, of a display that changes."
            ]
            continue
        if excerpt is not clocks:
            all_bursts = best.split(clocks, part)
            if (everywhere := best.mistake(all_bursts)) and len(everywhere.marks):
                bursts, mend = all_bursts, everywhere
        return explain(_with_rivals(mend, ties, rivals), bursts), []
    return None, doubts


def _best_of(trials: list[_Trial]) -> tuple[_Trial, list[Mend], set[FindingKind]]:
    """The best, other kinds of mend that are as good, and the kinds that are not clearly worse."""
    trials = [trial for trial in trials if not trial.is_thin] or trials
    top = max(trial.rank for trial in trials)
    tied = [trial for trial in trials if trial.rank >= top - _TIE]
    best = min(tied, key=lambda trial: MISTAKES.index(trial.mistake))
    ties = {
        trial.mend.kind: trial.mend
        for trial in tied
        if best.mistake not in _SEEN_ON_A_PIN
        and trial.mend.kind != best.mend.kind
        and not np.array_equal(trial.mend.clocks.words, best.mend.clocks.words)
    }
    rivals = {trial.mend.kind for trial in trials if trial.rank >= top - CLEARLY}
    return best, list(ties.values()), rivals


def _with_rivals(mend: Mend, ties: list[Mend], rivals: set[FindingKind]) -> Mend:
    if ties:
        either = " ".join(f"If it is {each.kind}: {each.message}" for each in (mend, *ties))
        message = f"More than one mistake fits this capture. {either}"
        return replace(mend, kind=FindingKind.UNEXPLAINED, message=message, shows_meant=False)
    if others := " or ".join(sorted(rivals - {mend.kind})):
        return replace(mend, message=f"{mend.message} The capture would also fit {others}.")
    return mend


def _trials(clocks: Clocks, part: Part, judge: Judge) -> Iterator[_Trial]:
    """Each mistake that can be undone on each split, if that gives frames, and other frames."""
    for split in splits_of(clocks):
        bursts = split(clocks, part)
        if not len(bursts.size):
            continue
        as_it_is = judge(bursts.clocks)
        if bursts.clocks.count:
            # A mend starts with the chip idle, and must get no credit for that alone.
            as_it_is = min(as_it_is, judge(bursts.changed()), key=lambda score: score.surprise)
        for mistake in MISTAKES:
            mend = mistake(bursts)
            if mend is None or not len(mend.marks) or not len(mend.clocks.words):
                continue
            mended = judge(mend.clocks)
            has_the_same_frames = np.array_equal(mend.clocks.words, bursts.clocks.words)
            if mended.odd > MOST_ODD or (has_the_same_frames and not as_it_is.odd):
                continue
            if mistake in _FITS_ANYTHING and (as_it_is.is_regular or not mended.is_regular):
                continue
            saved = as_it_is.surprise - mended.surprise
            if _may_be_a_habit(mend, bursts, as_it_is):
                saved = min(saved, as_it_is.nonsense - mended.nonsense)
            gain = saved + mend.credit - mend.price
            yield _Trial(gain, gain - mended.rarity + mend.hint, mistake, split, bursts, mend)
        is_one_size = bursts.length >= FEWEST_DATA_BITS and bursts.is_usual.all()
        is_left_idle = bursts.has_one.all() and not bursts.ends_in_a_frame.any()
        if len(bursts.size) > 1 and (is_one_size or is_left_idle):
            return  # any coarser split only lumps these together


def _may_be_a_habit(mend: Mend, bursts: Bursts, as_it_is: Score) -> bool:
    """Whether the host is too regular for anything but nonsense to be held against it."""
    if not bursts.are_regular:
        # Its pauses come at random, so they tear some frames by chance.
        return as_it_is.is_in_step and len(bursts.clocks.words) >= FEWEST_BURSTS
    # A slip in the last burst spoils no stride, but what is done once is no habit.
    return as_it_is.is_steady and len(mend.marks) > 1


def excerpts(clocks: Clocks) -> Iterator[Clocks]:
    """The start of the capture, and the clocks around the first of each kind of odd frame."""
    if len(clocks) <= 2 * _BLOCK:
        yield clocks
        return
    rhythm = rhythm_of(clocks)
    kinds = np.where(rhythm.is_torn, 0, rhythm.strides)
    _, first_of_each_kind = np.unique(kinds, return_index=True)
    middle_blocks = np.r_[0, clocks.framing.starts[first_of_each_kind] // _BLOCK]
    first_blocks = np.unique((middle_blocks - 1).clip(0))[:_MOST_EXCERPTS]
    for start in (first_blocks * _BLOCK).tolist():
        yield clocks.taking(np.arange(start, min(start + 3 * _BLOCK, len(clocks))))
