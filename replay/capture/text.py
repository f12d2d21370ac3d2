"""What the two text formats share: blocks of lines, and the remarks that sigrok leaves in them."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple, TextIO

from mm545x import InputError, parse_quantity, progress
from mm545x.quantity import require_within

Lines = Iterator[tuple[int, str]]  # each with its number

# sigrok-cli mixes these into any text format: its sample rate, and its analog channels' values.
META_LINE = "META "
# A setting looks the same, but is in seconds or hertz.
_ANALOG_LINE = re.compile(
    r"(?!sampl)[^$#;,:]+: +-?(\d+[.,]\d+|inf|nan) (?!\S?(s|sec|hz)$)[^$]*$", re.I
)

BLOCK = 1 << 19  # characters
_MAX_LINE = 1 << 20
_MAX_QUOTED = 40
_RATE = re.compile(
    r"(?:sample ?rate:|channels at) *"
    r"((?>\d{1,20}(?:[.,]\d{1,20})?(?:e\+?\d{1,3})?)(?![ ,.']\d{3}))"
    r"(?:[ ,\[(]+(?=[kmg](?:hz|s)))? *([kmg]?)",
    re.I,
)


class Block(NamedTuple):
    """Whole lines of UTF-8, from line number `first` on. Each ends in a line feed."""

    first: int
    content: bytes

    def lines(self) -> Lines:
        """The lines, less the blank ones and sigrok's analog values."""
        for number, line in enumerate(self.content.decode().split("\n"), self.first):
            is_analog = ": " in line and _ANALOG_LINE.match(line)
            if line.strip() and not is_analog:
                yield number, line.strip(" ")


class Text:
    """A text file, which can be read more than once."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._size = file.buffer.seek(0, os.SEEK_END)

    def lines(self) -> Lines:
        for block in self._blocks():
            yield from block.lines()

    def blocks(self, first: int) -> Iterator[Block]:
        """The file from line number `first` on."""
        for block in self._blocks():
            if block.first < first:
                *skipped, rest = block.content.split(b"\n", first - block.first)
                block = Block(block.first + len(skipped), rest)
            if block.content:
                yield block
            progress.report(self._file.buffer.tell() / max(self._size, 1))

    def _blocks(self) -> Iterator[Block]:
        self._file.seek(0)
        number = 1
        while text := self._file.read(BLOCK):
            text += self._file.readline(_MAX_LINE + 1)
            if not text.endswith("\n"):
                text += "\n"
            block = Block(number, text.encode())
            number += block.content.count(b"\n")
            # A block is shorter than the limit, so only the line that finished it can be over.
            last_line_start = text.rfind("\n", 0, -1) + 1
            if len(text) - 1 - last_line_start > _MAX_LINE:
                raise InputError(f"line {number - 1}: over 1 MiB long, so this is not a capture")
            yield block


def find_sample_rate(remarks: str) -> float | None:
    """The rate that a file's comments or metadata give."""
    found = _RATE.search(remarks)
    return stated_rate(found[1] + found[2]) if found else None


def stated_rate(text: str) -> float | None:
    """The rate for a number with a prefix, such as "24M". A rate of 0 stands for none."""
    try:
        if rate := parse_quantity(text, "Hz"):
            require_sample_rate(rate)
    except InputError as error:
        raise InputError(f"{error}; give `sample_rate`") from None
    return rate or None


def require_sample_rate(rate: float) -> None:
    require_within("the sample rate", rate, 1, 1e15, "Hz")


def quoted(text: str) -> str:
    """A piece of a file, short enough for an error message."""
    return repr(text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "...")


class NotPlain(Exception):
    """This block must be read a piece at a time."""


def require(condition: object) -> None:
    if not condition:
        raise NotPlain
