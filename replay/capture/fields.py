"""Reads many of a VCD's times and codes at once, which is what makes a long one quick."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mm545x.quantity import MAX_NUMBER_LENGTH

from .text import require

Places = NDArray[np.intp]
Eights = NDArray[np.uint64]  # eight bytes of text as one number, with the first byte lowest

EXACT_IN_A_FLOAT = 2**53
_MOST_DIGITS = 18  # that fit a 64-bit number
_PADDING = MAX_NUMBER_LENGTH  # lets even the first field be read together with what precedes it
_KEEP_LAST = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)


class Fields:
    """A block of text. A field is given by the place just after its end, and by its length."""

    def __init__(self, content: bytes) -> None:
        self._padded = np.frombuffer(b" " * _PADDING + content, np.uint8)
        self.bytes = self._padded[_PADDING:]

    def last_bytes(self, ends: Places, lengths: Places | int) -> Eights:
        """Fields of up to eight bytes, with zeros in place of the bytes before them."""
        return self._starting_before(8, "<u8")[ends] & _KEEP_LAST[lengths]

    def integers(self, ends: Places, lengths: Places) -> NDArray[np.uint64]:
        """Fields that have only digits. They are read eight digits at a time, from the right."""
        longest = int(lengths.max(initial=1))
        require(lengths.min(initial=1) > 0 and longest <= _MOST_DIGITS)
        is_one_length = lengths.min(initial=longest) == longest
        total = np.zeros(len(ends), np.uint64)
        for done in range(0, longest, 8):
            count = min(longest - done, 8) if is_one_length else (lengths - done).clip(0, 8)
            letters = self._starting_before(8 + done, "<u8")[ends]
            digits = (letters ^ _in_each_byte(ord("0"))) & _KEEP_LAST[count]
            total += _value_of(digits) * np.uint64(10**done)
        return total

    def _starting_before(self, distance: int, dtype: str) -> NDArray[Any]:
        """For each place, an item that starts `distance` bytes before it. Nothing is copied."""
        places = len(self.bytes) + 1
        return np.ndarray(places, dtype, self._padded, offset=_PADDING - distance, strides=(1,))


def _in_each_byte(value: int) -> np.uint64:
    return np.uint64(value * 0x0101010101010101)


def _value_of(digits: Eights) -> NDArray[np.uint64]:
    """The number that eight decimal digits make, one in each byte."""
    # Adding 118 takes a byte to 128 or more, unless it was 9 or less.
    over_nine = ((digits + _in_each_byte(128 - 10)) | digits) & _in_each_byte(128)
    require(not over_nine.any())
    pairs = _join_neighbours(digits, bits=8, weight=10) & np.uint64(0x00FF00FF00FF00FF)
    fours = _join_neighbours(pairs, bits=16, weight=100) & np.uint64(0x0000FFFF0000FFFF)
    return _join_neighbours(fours, bits=32, weight=10_000)


def _join_neighbours(groups: Eights, *, bits: int, weight: int) -> Eights:
    """Each group of so many bits becomes `weight` times itself, plus the group after it."""
    return (groups * np.uint64((weight << bits) + 1)) >> np.uint64(bits)
