"""What a display shows after each frame. A bank seems to stay lit for a while after its turn."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mm545x.parts.part import word_of

from ..diagnosis.latched import Words
from .font import as_words_or_number, lit_segments, read_digit
from .layout import Bank, Digit, Layout, Led, bank_on
from .timeline import Timeline, is_on

PERSISTENCE = 40e-3  # what goes out for less than this seems to stay on

# For each bank, the outputs that seem lit in it after each frame. `None` is for LEDs in no bank.
SeenByBank = Mapping[Bank | None, Words]


class View(NamedTuple):
    """What looks lit on a display at one moment.

    Attributes:
        digits: For each digit of the layout, the names of its segments that are lit.
        lamps: Whether each lamp of the layout is lit, and then each dot of its bars and matrices.
    """

    digits: tuple[frozenset[str], ...]
    lamps: tuple[bool, ...]

    @property
    def text(self) -> str:
        """Such as "56.78". A dark digit is a space, and a shape that is no character is "?"."""
        return as_words_or_number("".join(map(read_digit, self.digits)))


def dark_view(layout: Layout) -> View:
    return View((frozenset(),) * len(layout.digits), (False,) * len(_dots(layout)))


def seen_by_bank(timeline: Timeline, chip: int, leds: Iterable[Led]) -> SeenByBank:
    """For the bank of each of `leds`, what each frame of `chip` has settled to by the next one."""
    times, words = timeline.outputs_of(chip)
    ends = np.append(times, timeline.end)[1:]
    seen: dict[Bank | None, Words] = {None: words}
    for bank in {led.bank for led in leds if led.bank is not None}:
        has_turn = timeline.switch(bank).at((times + ends) / 2)
        last_turn = np.maximum.accumulate(np.where(has_turn, np.arange(len(times)), -1))
        is_recent = (last_turn >= 0) & (ends - ends[last_turn] < PERSISTENCE)
        seen[bank] = np.where(is_recent, words[last_turn], np.uint64(0))
    return seen


def views_after(layout: Layout, seen: SeenByBank, frames: slice) -> Iterator[View]:
    """The view after each of these frames. `layout` has only the LEDs of their chip."""
    count = len(seen[None][frames])
    digits = []
    for digit in layout.digits:
        shapes, shape_of_frame = _shapes(digit, seen, frames)
        digits.append(np.fromiter(shapes, object)[shape_of_frame])
    dots = [is_on(seen[led.bank][frames], led.output).tolist() for led in _dots(layout)]
    return map(View, _by_frame(digits, count), _by_frame(dots, count))


def texts_after(layout: Layout, seen: SeenByBank, frames: slice) -> list[str]:
    """The `text` of each of those views, several times as fast as by making them."""
    texts = np.full(len(seen[None][frames]), "", object)
    has_o_or_s = False
    for digit in layout.digits:
        shapes, shape_of_frame = _shapes(digit, seen, frames)
        characters = [read_digit(shape) for shape in shapes]
        has_o_or_s |= any(character[0] in "OS" for character in characters)
        texts += np.array(characters, object)[shape_of_frame]
    return [as_words_or_number(text) for text in texts] if has_o_or_s else texts.tolist()


def _dots(layout: Layout) -> list[Led]:
    """The LEDs of the lamps, bars and matrices, which come after those of the digits."""
    return layout.leds[sum(len(digit.segments) for digit in layout.digits) :]


def _shapes(
    digit: Digit, seen: SeenByBank, frames: slice
) -> tuple[list[frozenset[str]], NDArray[np.intp]]:
    """The different shapes that a digit shows, which are few, and which of them each frame has."""
    bank = bank_on(digit.chip, digit.bank) if digit.segments else None
    wired = np.uint64(word_of(tuple(digit.segments.values())))
    words, shape_of_frame = np.unique(seen[bank][frames] & wired, return_inverse=True)
    shapes = []
    for word in words.tolist():
        lit = (name for name, output in digit.segments.items() if word >> (output - 1) & 1)
        shapes.append(lit_segments(lit, digit))
    return shapes, shape_of_frame


def _by_frame(columns: list[Any], count: int) -> Iterable[tuple[Any, ...]]:
    return zip(*columns, strict=True) if columns else [()] * count
