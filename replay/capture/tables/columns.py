"""Works out which channels the columns of a CSV file hold, and reads their cells."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from mm545x import InputError

from ..channels import Channel, instruments_names, require_few_channels
from ..text import quoted
from ..units import per_volt, unit_in
from ..volts import EDGE_LEVEL, Vertical
from .cells import is_hex, is_number, number, thousands_mark, ungrouped, values_in
from .heading import RADICES, Heading
from .start import listed_channels

_PACKED_BITS = 32
_MAX_PACKED_LENGTH = 80  # room for 64 binary digits, in groups of four
_OUT_OF_RANGE = {"∞": math.inf, "-∞": -math.inf, "Infinity": math.inf, "-Infinity": -math.inf}

_PACKED = re.compile(r"data ?\[(?P<radix>hex|dec|bin)\]", re.I)  # Saleae's Logic 1
_POD = re.compile(r"(?P<stem>\D+)(?P<one>\d\d?) ?- ?(?P=stem)(?P<other>\d\d?)")  # "D7-D0"
_BUS = re.compile(r"(?P<stem>.+)\[(?P<one>\d\d?):(?P<other>\d\d?)\]")  # "count[7:0]"
_WITH_VOLTS = re.compile(r"(?P<name>.+?) ?[\[(]m?V[\])]|(?P<bare>CH\d)V")  # "CH 1 (V)", "CH1V"
_WITH_UNIT = re.compile(r"(?P<name>.*?)[ _]*(?P<unit>[\[(][^\[(]*[\])]|(\bin |[ _/]|^)[^ _/]+)")
_LONGEST_WITH_UNIT = 200


@dataclass(frozen=True)
class Column:
    """What a column holds. By default, it is the levels 0 and 1.

    Attributes:
        is_analog: Whether it holds voltages.
        vertical: What is known of their scale, if it does or turns out to.
        thousands: What parts the thousands of a voltage, if anything may.
        radix: If it holds numbers whose bits are channels, their radix.
    """

    is_analog: bool = False
    vertical: Vertical = field(default_factory=Vertical)
    thousands: str = ""
    radix: int | None = None


class NotLogic(InputError):
    """A column that began like logic levels has another number in it."""


class HalfLevel(NotLogic):
    """That number stands for an edge, so the column is to be read as volts are."""


def find_channels(heading: Heading, indices: list[int]) -> list[Channel]:
    """The channels in these columns."""
    headings = _headings_of(heading, indices)
    in_settings = heading.settings.names(len(indices))
    # Channels with no names are numbered from the column after the first, unless all are channels.
    first = 0 if len(indices) == len(heading.columns) else -1
    numbers = {index: number for number, index in enumerate(heading.columns, first)}
    channels = []
    for place, (index, text) in enumerate(zip(indices, headings, strict=True)):
        if packed := _bits_of(heading, index, text):
            _, names = packed
            channels += [
                Channel(name, index, bit, column=index + 1) for bit, name in enumerate(names)
            ]
        else:
            name, stem, _ = _name_and_unit(text)
            others = [text, stem, *(names[place] for names in in_settings)]
            aliases = tuple(filter(None, [*others, *instruments_names(others)]))
            name = name or next(iter(aliases), f"Channel {numbers[index]}")
            channels.append(Channel(name, index, aliases=aliases, column=index + 1))
        require_few_channels(len(channels))
    return channels


def describe_column(heading: Heading, indices: list[int], index: int) -> Column:
    """What the column `index` holds. `indices` are those of all the columns of channels."""
    place = indices.index(index)
    text = _headings_of(heading, indices)[place]
    if packed := _bits_of(heading, index, text):
        return packed[0]
    _, _, unit = _name_and_unit(text)
    return _describe_single(heading, index, unit, place, len(indices))


def _headings_of(heading: Heading, indices: list[int]) -> list[str]:
    """sigrok heads every column "logic", or none at all, and lists the names in a comment."""
    names = [heading.names[index] for index in indices]
    if any(names) and "logic" not in map(str.lower, names):
        return [name or f"column {index + 1}" for name, index in zip(names, indices, strict=True)]
    listed = listed_channels(heading.remarks)
    # If there are too many, one has a comma in it, which would shift all the names after it.
    if len(listed) > len(indices):
        listed = []
    return listed + [""] * (len(indices) - len(listed))


def _name_and_unit(text: str) -> tuple[str, str, str]:
    """A heading's name as it is shown, the same without any unit of voltage, and that unit."""
    if len(text) > _LONGEST_WITH_UNIT:
        return text, text, ""
    if found := _WITH_VOLTS.fullmatch(text):
        name = found["name"] or found["bare"]
        return name, name, f"({text.removeprefix(name)})"
    if (found := _WITH_UNIT.fullmatch(text)) and unit_in(found["unit"], per_volt):
        return text, found["name"], found["unit"]
    return text, text, ""


def _radix_of(heading: Heading, index: int) -> int | None:
    return RADICES.get(heading.units[index]) or (
        16 if any(map(is_hex, set(heading.cells(index)))) else None
    )


def _bits_of(heading: Heading, index: int, name: str) -> tuple[Column, list[str]] | None:
    """For a column whose numbers hold several channels, the name of each bit."""
    radix = _radix_of(heading, index)
    if heading.is_waveforms_raw_data:
        return Column(radix=10), [f"DIO {bit}" for bit in range(_PACKED_BITS)]
    if packed := _PACKED.fullmatch(name):
        names = [f"Channel {bit}" for bit in range(_PACKED_BITS)]
        return Column(radix=RADICES[packed["radix"].upper()]), names
    if pod := _POD.fullmatch(name):
        return Column(radix=radix or 10), [f"{pod['stem']}{n}" for n in _bit_numbers(pod)]
    if radix and (bus := _BUS.fullmatch(name)):
        return Column(radix=radix), [f"{bus['stem']}[{n}]" for n in _bit_numbers(bus)]
    return None


def _describe_single(heading: Heading, index: int, unit: str, place: int, count: int) -> Column:
    """For a column of one channel, which is at `place` among `count`. `unit` is from its name."""
    cells, settings = heading.cells(index), heading.settings
    in_row_of_units = unit_in(heading.units[index], per_volt)
    stated = unit_in(unit, per_volt) or in_row_of_units
    # The V of a name such as DATA_V is not enough to make volts of levels.
    says_volts = in_row_of_units or unit.endswith((")", "]"))
    is_analog = bool(says_volts) or any(value not in (0, 1) for value in values_in(cells))

    division = settings.division(place, count)
    is_whole = all(cell.lstrip("+-").isdigit() for cell in cells)
    vertical = Vertical(
        per_volt=stated or settings.per_volt(place, count),
        division=division,
        is_steps=bool(is_whole and division and not stated and len(heading.columns) == count),
    )
    # No pin has 5.04 mV on it, so 5,040 mV is five volts.
    is_small_unit = (vertical.per_volt or 1) >= 1000
    thousands = thousands_mark(cells, likely="," if is_small_unit else "")
    if is_small_unit and not any("," in cell for cell in cells):
        thousands = thousands or ","
    return Column(is_analog, vertical, thousands, None if is_analog else _radix_of(heading, index))


def _bit_numbers(span: re.Match[str]) -> range:
    low, high = sorted([int(span["one"]), int(span["other"])])
    return range(low, high + 1)


@lru_cache(maxsize=4096)
def read_cell(cell: str, column: Column, bit: int) -> float:
    """A voltage or a level. NaN stands for an unknown level, or for no sample of a voltage."""
    if column.is_analog:
        if cell in ("", "X"):
            return math.nan
        return _OUT_OF_RANGE.get(cell) or number(ungrouped(cell, column.thousands))
    if cell.upper() in ("X", "Z"):
        return math.nan
    if column.radix and len(cell) <= _MAX_PACKED_LENGTH:
        with suppress(ValueError):
            packed = int(cell.replace(" ", ""), 16 if is_hex(cell) else column.radix)
            return (packed >> bit) & 1
    elif is_number(plain := ungrouped(cell, column.thousands)):
        level = number(plain)
        if level == EDGE_LEVEL:
            raise HalfLevel(f"{quoted(cell)} is not a logic level")
        if level not in (0, 1):
            raise NotLogic(f"{quoted(cell)} is not a logic level, as the rows before it are")
        return level
    hint = "" if cell else "; is the file cut short?"
    raise InputError(f"{quoted(cell)} is not a logic level{hint}")
