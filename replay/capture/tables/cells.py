"""Reads one line or one cell of a CSV file."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from fractions import Fraction

from mm545x import InputError
from mm545x.quantity import MAX_NUMBER_LENGTH, NUMBER

from ..text import quoted
from ..units import per_second

SPACES = " "  # as a delimiter, any run of white space

_LEVEL_WORDS = {
    spelling: level
    for level, words in {"1": ("true", "high", "h"), "0": ("false", "low", "l")}.items()
    for word in words
    for spelling in (word, word.upper(), word.title())
}
_NUMBER = re.compile(NUMBER, re.I | re.A)
_ISO_TIME = re.compile(
    r"(?P<whole>\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)"
    r"(?P<fraction>[.,]\d+)?(?P<zone>Z|[-+]\d\d:?\d\d)?",
    re.A,
)
_WITH_UNIT = re.compile(r"(?P<number>[-+]?\d[\d .,\xa0]*(?:[eE][-+]?\d+)?) ?(?P<unit>[^\d\s.,+-]+)")
_HEX = re.compile(r"0x[0-9a-f]{1,16}", re.I)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<mark>[,. '\u2019\xa0\u202f])\d{3}((?P=mark)\d{3})*"
    r"((?!(?P=mark))[.,]\d+)?",
    re.A,
)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line. Rows are never more than one line, so a stray quote cannot run on."""
    if delimiter == SPACES:
        return _with_plain_levels([cell.strip('"') for cell in line.split()])
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return _with_plain_levels([cell.strip() for cell in cells])


def _with_plain_levels(cells: list[str]) -> list[str]:
    """Only in a row of samples, since H may also be a channel's name."""
    if _LEVEL_WORDS.keys().isdisjoint(cells):
        return cells
    plain = [_LEVEL_WORDS.get(cell, cell) for cell in cells]
    has_truth_value = any(cell.lower() in ("true", "false") for cell in cells)
    return plain if has_truth_value or (is_value(plain[0]) and plain[0] != "X") else cells


def is_number(cell: str) -> bool:
    return len(cell) <= MAX_NUMBER_LENGTH and bool(_NUMBER.fullmatch(cell))


def is_hex(cell: str) -> bool:
    return bool(_HEX.fullmatch(cell))


def is_date(cell: str) -> bool:
    return bool(_ISO_TIME.fullmatch(cell))


def has_time_unit(cell: str) -> bool:
    return number_and_time_unit(cell) is not None


def is_value(cell: str) -> bool:
    """Whether this could be a time or a level."""
    kinds = (is_number, is_hex, is_date, has_time_unit, _GROUPED.fullmatch)
    return cell in ("X", "∞", "-∞") or any(is_kind(cell) for is_kind in kinds)


def number(cell: str) -> float:
    """The cell's value, with a decimal point or a decimal comma."""
    if len(cell) > MAX_NUMBER_LENGTH:
        raise InputError(
            f"{quoted(cell)} is too long to be a number (over {MAX_NUMBER_LENGTH} characters)"
        )
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"{quoted(cell)} is not a number")
    value = float(cell.replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"{quoted(cell)} is too large")
    return value


def exact_number(cell: str) -> Fraction:
    """The same with every digit, which is more than a float holds of a time since 1970."""
    number(cell)
    return Fraction(cell.replace(",", "."))


def values_in(cells: Iterable[str]) -> list[float]:
    """The values of those cells that are numbers."""
    cells = list(cells)
    mark = thousands_mark(cells, likely="")
    plain = (ungrouped(cell, mark) for cell in cells)
    values = (float(cell.replace(",", ".")) for cell in plain if is_number(cell))
    return list(filter(math.isfinite, values))


def thousands_mark(cells: Sequence[str], *, likely: str) -> str:
    """What parts the thousands in a column, or "".

    "1,234.5" leaves no doubt. "1,234" does, and then the mark must be among `likely`.
    """
    for found in filter(None, map(_GROUPED.fullmatch, cells)):
        mark = found["mark"]
        if mark in likely or not is_number(found[0]):
            marked = (cell for cell in cells if mark in cell)
            return mark if all(mark not in ungrouped(cell, mark) for cell in marked) else ""
    return ""


def ungrouped(cell: str, mark: str) -> str:
    """The cell without the marks between its thousands."""
    found = _GROUPED.fullmatch(cell) if mark else None
    return cell.replace(mark, "") if found and found["mark"] == mark else cell


def seconds_with_unit(cell: str, thousands: str) -> float:
    """Such as "4.5 us", or "3.220 560 ms". Zero needs no unit."""
    if found := number_and_time_unit(cell):
        digits, ticks_per_second = found
        return number(ungrouped(digits, thousands)) / ticks_per_second
    if is_number(cell) and number(cell) == 0:
        return 0
    raise InputError(f"{quoted(cell)} is not a time with its unit, as the others are")


def number_and_time_unit(cell: str) -> tuple[str, float] | None:
    """The digits, and how many of the unit make a second."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) <= MAX_NUMBER_LENGTH else None
    if found and (ticks_per_second := per_second(found["unit"])):
        return re.sub(r"\s", "", found["number"]), ticks_per_second
    return None


def seconds_of_date(cell: str) -> Fraction:
    """Since 1970. The fraction of a second is added here, since `datetime` drops nanoseconds."""
    error = InputError(f"{quoted(cell)} is not a date and time")
    found = _ISO_TIME.fullmatch(cell)
    if not found:
        raise error
    try:
        whole = datetime.fromisoformat(found["whole"] + (found["zone"] or "Z"))
    except ValueError:
        raise error from None
    return int(whole.timestamp()) + exact_number(found["fraction"] or "0")
