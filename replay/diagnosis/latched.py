"""Frames as two arrays, since a long capture has too many to make an object of each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mm545x.parts import Part
from mm545x.parts.part import DATA_BITS, numbers_in, word_of
from mm545x.sim import Frame
from mm545x.sim.arrays import Times

Words = NDArray[np.uint64]  # the lowest bit is serial bit 1, or output 1

_PIECE = 9  # bits that are looked up at a time


def describe_each(words: Words, describe: Callable[[tuple[int, ...]], Any]) -> NDArray[Any]:
    """`describe(numbers_in(word))` for each word, quickly.

    Each piece of a word is looked up in a table, and the pieces are joined with +. So `describe`
    must give something like a tuple or a string.
    """
    first, *rest = (
        _table(describe, shift)[(words >> np.uint64(shift)) & np.uint64(2**_PIECE - 1)]
        for shift in range(0, DATA_BITS, _PIECE)
    )
    return sum(rest, first)


@cache
def _table(describe: Callable[[tuple[int, ...]], Any], shift: int) -> NDArray[Any]:
    return np.fromiter((describe(numbers_in(piece << shift)) for piece in range(2**_PIECE)), object)


@dataclass(frozen=True, eq=False)
class Latched:
    """When each frame was latched, and its serial bits."""

    times: Times
    bits: Words

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: slice) -> Self:
        return type(self)(self.times[which], self.bits[which])

    def outputs(self, part: Part) -> Words:
        outputs = np.zeros_like(self.bits)
        moves = {bit - output for output, bit in enumerate(part.serial_bits, 1)}
        for move in moves:
            bits = tuple(bit for n, bit in enumerate(part.serial_bits, 1) if bit - n == move)
            outputs |= (self.bits & np.uint64(word_of(bits))) >> np.uint64(move)
        return outputs

    def frames(self, part: Part) -> Iterator[Frame]:
        bits, outputs = describe_each(self.bits, tuple), describe_each(self.outputs(part), tuple)
        return map(Frame, self.times.tolist(), bits, outputs)
