"""Finds where the samples of a CSV file begin, and what stands between their cells."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mm545x import InputError

from ..text import META_LINE
from .cells import SPACES, is_number, is_value, split

DELIMITERS = "\t;|,"  # the comma is tried last, since it may be a decimal comma
MAX_REMARKS = 1000

_ROWS_TO_CONFIRM = 30
_ROWS_OF_ONE_NUMBER = 4  # fewer may be settings
_LETTERS_TO_LOOK_AT = 1000
_COMMENT = re.compile(r'"?(#|; \D)')
CHANNEL_LIST = re.compile(r"Channels \(\d+/\d+\): (.*)", re.I)

# The headings of a protocol analyser's table. A scope's settings may have one of the second kind.
_ONLY_IN_DECODED = {"packetid", "analyzername", "decodedprotocolresult"}
_TOGETHER_IN_DECODED = {"starttime", "duration"}


class Start(NamedTuple):
    """Where the samples begin.

    Attributes:
        place: Among the lines that were looked at.
        delimiter: What stands between cells.
        is_beside_settings: Whether the same rows hold settings too.
    """

    place: int
    delimiter: str
    is_beside_settings: bool = False


def find_start(numbered: Sequence[tuple[int, str]]) -> Start:
    """`numbered` are the file's first lines."""
    lines = [line for _, line in numbered]
    for index, (number, line) in enumerate(numbered[:MAX_REMARKS]):
        _refuse_decoded(number, line)
        start = None if _COMMENT.match(line) else _start_at(index, lines)
        # sigrok's channels may be called 0, 1, 2, which makes its heading look like a sample.
        if start and split(line, start.delimiter) != listed_channels(lines[:index][-2:]):
            return start
    if start := _start_of_one_column(lines):
        return start
    last = numbered[:MAX_REMARKS][-1][0] if numbered else 0
    raise InputError(
        f"no samples by line {last}: it is cut short, or not a VCD, .sr or CSV capture"
    )


def is_blank(line: str, delimiter: str) -> bool:
    return not line.strip(f'{delimiter}" ') or line.startswith(META_LINE)


def listed_channels(remarks: Sequence[str]) -> list[str]:
    """The names in sigrok's comment, which a spreadsheet may have spread over cells."""
    for line in remarks:
        if found := CHANNEL_LIST.search(line):
            names = (cell.strip(' "') for cell in _split_at_any_delimiter(found[1]))
            return [name for name in names if name]
    return []


def _split_at_any_delimiter(line: str) -> list[str]:
    return re.split(f"[{DELIMITERS}]", line)


def _refuse_decoded(number: int, line: str) -> None:
    cells = _split_at_any_delimiter(line[:_LETTERS_TO_LOOK_AT])
    names = {re.sub(r"[\W_]", "", cell).lower() for cell in cells}
    if names & _ONLY_IN_DECODED or names >= _TOGETHER_IN_DECODED:
        raise InputError(
            f"line {number}: this is a protocol analyser's table of decoded bytes, not a raw "
            "capture: export the raw data, with the level of each channel"
        )


def _start_at(index: int, lines: list[str]) -> Start | None:
    following = lines[index : index + _ROWS_TO_CONFIRM]
    if " " in lines[index].replace("\t ", "") and all(map(_is_spaced_sample, following[:2])):
        return Start(index, SPACES)
    for delimiter in DELIMITERS:
        if _is_sample(split(lines[index], delimiter)):
            return Start(index, delimiter)
        if _is_beside_settings(following, delimiter):
            return Start(index, delimiter, is_beside_settings=True)
    return None


def _is_spaced_sample(line: str) -> bool:
    cells = split(line, SPACES)
    is_parted_by_tabs = line.count("\t") >= len(cells) - 1
    return not is_parted_by_tabs and all(is_value(cell) and cell[-1] != "," for cell in cells)


def _is_sample(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) < 2:
        return False
    # X is an unknown level, but it is also what some scopes call their time column.
    begins_with_time = is_value(filled[0]) and filled[0] != "X"
    if not (begins_with_time or set(filled) <= {"X", "0", "1"}):
        return False
    # Beside a time, one number of hexadecimal digits may hold every channel.
    return any(map(is_value, filled[1:])) or bool(re.fullmatch("[0-9A-Fa-f]+", filled[1]))


def _is_beside_settings(lines: list[str], delimiter: str) -> bool:
    """A label and its value come first, and further on is a time and a voltage in every row."""
    first = split(lines[0][:_LETTERS_TO_LOOK_AT], delimiter)
    numeric = "".join("n" if is_number(cell) else "-" for cell in first)
    column = numeric.find("-nn", 1) + 1
    if not column or not first[0] or numeric[0] == "n":
        return False
    rows = [split(line, delimiter) for line in lines if not is_blank(line, delimiter)]
    return all(
        len(row) > column + 1 and not is_number(row[0]) and is_number(row[column]) for row in rows
    )


def _start_of_one_column(lines: list[str]) -> Start | None:
    """With no times, a file may have nothing but one number on each line."""
    cells = [line.strip(f'{DELIMITERS}" ') for line in lines]
    for index in range(len(lines) - 1):
        if cells[index] and all(map(is_number, filter(None, cells[index:][:_ROWS_OF_ONE_NUMBER]))):
            # If the samples show no delimiter, the settings above them may.
            text = lines[index] if lines[index][-1] in DELIMITERS else "".join(lines[:index])
            return Start(index, next((mark for mark in ",;\t|" if mark in text), ";"))
    return None
