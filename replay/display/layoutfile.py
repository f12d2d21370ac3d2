"""The layout file: TOML with a table for each chip, digit, colon, lamp, bar and matrix.

Version 1 has only digits and lamps. Version 2 reads it as it is.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from mm545x import InputError
from mm545x.files import PathLike, errors_naming
from mm545x.parts import find_part
from mm545x.parts.part import COLON, SEGMENTS
from mm545x.tables import Table, read_toml

from .font import FOURTEEN, SIXTEEN
from .layout import Bank, Chip, Digit, Grid, Lamp, Layout, Led, bank_on, is_colon_or_gap

_SEGMENT_NAMES = tuple(dict.fromkeys([*SEGMENTS, *FOURTEEN, *SIXTEEN]))
_PLACE = ("chip", "line")
_KEYS = {
    "chip": ("part", "data", "enable"),
    "digit": (*_SEGMENT_NAMES, "segments", "gap", "bank", *_PLACE),
    "colon": ("outputs", "after", "bank", *_PLACE),
    "lamp": ("name", "output", "bank", *_PLACE),
    "bar": ("name", "outputs", "bank", *_PLACE),
    "matrix": ("name", "columns", "rows", *_PLACE),
}

# What a list of a digit's outputs stands for, by its length.
_SEGMENT_ORDERS = {
    7: SEGMENTS[:-1],
    8: SEGMENTS,
    14: FOURTEEN,
    15: (*FOURTEEN, "dp"),
    16: SIXTEEN,
    17: (*SIXTEEN, "dp"),
}
_RANGE = re.compile(r"((?P<chip>[0-9]{1,3}):)?(?P<first>[0-9]{1,3})(-(?P<last>[0-9]{1,3}))?")
_LIKE_A_RANGE = re.compile(r"[0-9]+[-:][-:0-9]+")
_MAX_DOTS = 20_000  # in one entry
_MAX_LEDS = 100_000  # in the whole file

_Dot = TypeVar("_Dot")
_Element = TypeVar("_Element", Digit, Lamp, Grid)


@dataclass(frozen=True)
class _Entry(Table):
    """One table of the file, as it is read for one `chip`."""

    chip: int = 1

    def output(self, key: str) -> int:
        self.require(key, example="33")
        return self.get(key, int, wanted="an output's number")

    def items(self, key: str) -> list[Any]:
        """A list, for which a single item may stand."""
        self.require(key, example='"1-8"')
        value = self.values[key]
        return value if isinstance(value, list) else [value]

    def outputs(self, key: str) -> list[tuple[int, int]]:
        """The chip and the output of each in a list such as [3, "4-8", "2:35-1"]."""
        each = (output for item in self.items(key) for output in self.outputs_in(item, key))
        return self.few(each, key)

    def few(self, dots: Iterable[_Dot], key: str) -> list[_Dot]:
        """A short text can stand for a great many, so they are counted as they are made."""
        first = list(islice(dots, _MAX_DOTS + 1))
        if not 0 < len(first) <= _MAX_DOTS:
            raise self.error(f"{key} must have from 1 to {_MAX_DOTS:,} entries")
        return first

    def outputs_on_its_chip(self, key: str) -> list[int]:
        outputs = self.outputs(key)
        if any(chip != self.chip for chip, _ in outputs):
            raise self.error(f"{key} must all be on its own chip, {self.chip}")
        return [output for _, output in outputs]

    def outputs_in(self, item: Any, key: str) -> list[tuple[int, int]]:
        found = _RANGE.fullmatch(str(item).replace(" ", ""))
        if not found:
            raise self.error(f'{key} has {item!r:.40}, not outputs such as 3, "4-8" or "2:4-8"')
        chip = int(found["chip"] or self.chip)
        first, last = int(found["first"]), int(found["last"] or found["first"])
        step = 1 if last >= first else -1
        return [(chip, output) for output in range(first, last + step, step)]

    @property
    def bank(self) -> int | str | None:
        return self.get("bank", int, str, wanted="an output's number or a channel's name")

    @property
    def line(self) -> int:
        return self.get("line", int, wanted="a number", default=self.chip)


class _Room:
    """Counts the LEDs of a whole file."""

    _leds = 0

    def taking(self, element: _Element) -> _Element:
        self._leds += len(element.leds)
        if self._leds > _MAX_LEDS:
            raise InputError(f"it has over {_MAX_LEDS:,} segments, lamps and dots in all")
        return element


def load_layout(path: PathLike) -> Layout:
    """Read a layout file of any version.

    Arguments:
        path: The TOML file. The layout takes its name, unless it has a `name` of its own.
    """
    with errors_naming(path):
        top = read_toml(path, version=2)
        top.allow_only(["name", "clock", "six_has_top", *_KEYS])
        six_has_top = top.flag("six_has_top", default=True)
        digits, room = [], _Room()
        for entry in _entries(top, "digit"):
            digit = room.taking(_digit(entry, six_has_top))
            if entry.flag("gap", default=False):
                digits.append(Digit(segments={}, chip=digit.chip, line=digit.line))
            digits.append(digit)
        for entry in _entries(top, "colon"):
            _insert_colon(digits, entry)
        lamps = [room.taking(_lamp(entry)) for entry in _entries(top, "lamp")]
        grids = [room.taking(_bar(entry)) for entry in _entries(top, "bar")]
        grids += [room.taking(_matrix(entry)) for entry in _entries(top, "matrix")]
        if not (digits or lamps or grids):
            raise InputError("no [[digit]], [[lamp]], [[bar]] or [[matrix]] in it")
        return Layout(
            name=top.text("name", default=Path(path).stem),
            digits=tuple(digits),
            lamps=tuple(lamps),
            grids=tuple(grids),
            chips=tuple(map(_chip, _entries(top, "chip"))),
            clock=top.text("clock"),
        )


def _entries(file: Table, kind: str) -> Iterator[_Entry]:
    """A table with a list of chips stands for one entry on each."""
    tables = file.values.get(kind, [])
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(f"write each {kind} as a table under [[{kind}]], with double brackets")
    for number, table in enumerate(tables, 1):
        entry = _Entry(table, f"{kind} {number}")
        entry.allow_only(_KEYS[kind])
        chips = entry.items("chip") if "chip" in table else [1]
        if any(type(chip) is not int for chip in chips) or len(set(chips)) < len(chips):
            raise entry.error(f"chip must be a number or a list of them, not {table['chip']!r:.40}")
        for chip in chips:
            yield _Entry(table, entry.place, chip)


def _chip(entry: _Entry) -> Chip:
    chip = Chip(part=entry.text("part"), data=entry.text("data"), enable=entry.text("enable"))
    if chip.part is not None:
        with errors_naming(entry.place):
            find_part(chip.part)
    return chip


def _digit(entry: _Entry, six_has_top: bool) -> Digit:
    segments = {key: entry.output(key) for key in entry.values if key in _SEGMENT_NAMES}
    if "segments" in entry:
        outputs = entry.outputs_on_its_chip("segments")
        if segments:
            raise entry.error(
                f"give segments, or keys such as {next(iter(segments))}, but not both"
            )
        if len(outputs) not in _SEGMENT_ORDERS:
            raise entry.error(
                f"it has {len(outputs)} segments, not 7, 14 or 16 and perhaps a point"
            )
        segments = dict(zip(_SEGMENT_ORDERS[len(outputs)], outputs, strict=True))
    if not segments:
        raise InputError(f"{entry.place} has no segments; write lines such as a = 1")
    for name in segments:
        if f"{name}1" in segments or f"{name}2" in segments:
            raise entry.error(f"it has both {name} and a half of it")
    return Digit(
        segments, bank=entry.bank, chip=entry.chip, line=entry.line, six_has_top=six_has_top
    )


def _insert_colon(digits: list[Digit], entry: _Entry) -> None:
    outputs = entry.outputs_on_its_chip("outputs")
    if len(outputs) > len(COLON):
        raise entry.error(f"it has {len(outputs)} outputs, not one for both dots or one for each")
    entry.require("after", example="2")
    after = entry.get("after", int, wanted="the number of a digit")
    on_line = [
        index
        for index, digit in enumerate(digits)
        if digit.line == entry.line and not is_colon_or_gap(digit.segments)
    ]
    if not 1 <= after <= len(on_line):
        raise entry.error(f"after is {after}, but line {entry.line} has {len(on_line)} digits")
    segments = dict(zip(COLON, outputs, strict=False))
    colon = Digit(segments, bank=entry.bank, chip=entry.chip, line=entry.line)
    digits.insert(on_line[after - 1] + 1, colon)


def _lamp(entry: _Entry) -> Lamp:
    output = entry.output("output")
    name = entry.text("name", default=str(output))
    return Lamp(name, output, bank=entry.bank, chip=entry.chip, line=entry.line)


def _bar(entry: _Entry) -> Grid:
    return _grid(entry, entry.outputs("outputs"), banks=[bank_on(entry.chip, entry.bank)])


def _matrix(entry: _Entry) -> Grid:
    return _grid(entry, entry.outputs("columns"), entry.few(_rows(entry), "rows"))


def _rows(entry: _Entry) -> Iterator[Bank]:
    for item in entry.items("rows"):
        if isinstance(item, str) and not _LIKE_A_RANGE.fullmatch(item):
            yield item  # the name of a channel
        else:
            yield from entry.outputs_in(item, "rows")


def _grid(entry: _Entry, columns: list[tuple[int, int]], banks: Sequence[Bank | None]) -> Grid:
    """A row for each bank."""
    if len(columns) * len(banks) > _MAX_DOTS:
        raise entry.error(f"it has over {_MAX_DOTS:,} dots")
    rows = tuple(tuple(Led(chip, output, bank) for chip, output in columns) for bank in banks)
    return Grid(entry.text("name", default=entry.place), rows, line=entry.line)
