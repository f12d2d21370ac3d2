"""Notices digits that would read properly if their bits were sent the other way round."""

from collections.abc import Callable, Iterator

import numpy as np

from mm545x.parts import Part
from mm545x.parts.part import DATA_BITS, numbers_in

from ..diagnosis.latched import Latched
from .font import lit_segments, read_digit
from .layout import Layout

_FRAMES_TO_READ = 50

# A display may show an odd symbol on purpose, so it takes several, and a fair share of the digits.
_LEAST_UNREADABLE = 2
_LEAST_UNREADABLE_SHARE = 0.25


def _reversed_in_its_byte(bit: int) -> int:
    byte, place = divmod(bit - 1, 8)
    return 8 * byte + 8 - place


# For each way to get the order wrong, where it puts a serial bit.
_ORDERS: dict[str, Callable[[int], int]] = {
    "each byte's bits": _reversed_in_its_byte,
    "the four bytes' 32 bits": lambda bit: 33 - bit if bit <= 32 else bit,
    "a frame's bits": lambda bit: DATA_BITS + 1 - bit,
}


def bit_order_note(layout: Layout, part: Part, latched: Latched) -> Iterator[str]:
    frames = [numbers_in(word) for word in np.unique(latched.bits[:_FRAMES_TO_READ]).tolist()]
    as_sent = "".join(_text(layout, part.outputs_of(bits)) for bits in frames)
    characters = as_sent.replace(" ", "").replace(".", "")
    if as_sent.count("?") < max(_LEAST_UNREADABLE, _LEAST_UNREADABLE_SHARE * len(characters)):
        return
    for name, reorder in _ORDERS.items():
        texts = [_text(layout, part.outputs_of(map(reorder, bits))) for bits in frames]
        if not any("?" in text for text in texts):
            fullest = max(texts, key=lambda text: len(text.strip()))
            yield (
                f"The digits make no sense, but with {name} in the reverse order they would read "
                f"{fullest!r}."
            )
            return


def _text(layout: Layout, outputs: tuple[int, ...]) -> str:
    text = ""
    for digit in layout.digits:
        lit = (name for name, output in digit.segments.items() if output in outputs)
        text += read_digit(lit_segments(lit, digit))
    return text
