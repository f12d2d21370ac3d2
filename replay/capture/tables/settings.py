"""The instrument's settings, which a CSV file has above its samples or beside them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from mm545x import InputError
from mm545x.quantity import MAX_NUMBER_LENGTH, NUMBER

from ..channels import INSTRUMENTS_NAME
from ..text import quoted, stated_rate
from ..units import per_second, per_volt, unit_in
from .cells import is_number, number

# What instruments call each setting, in lower case and with only its letters and digits.
_PERIOD = (
    r"(sampl(e|ing)|time|horizontal|signal|x)(interval|step|increment|incr?|resolution)"
    r"|sampl(e|ing)(period|time)|timepersample|interval|increment|tinc|dt|delta[tx]?"
)
_RATE = r"sampl(e|ing)(rate|freq|frequency)|fs"
_START = r"start|t0|x(start|origin|zero)"
_TIME_UNIT = r"(horizontal|time|x)units?"
_VOLT_UNIT = r"(vertical|voltage|y)units?"
_DIVISION = r"(vertical|volts?|voltage|v)(scale|base|(per)?div(ision)?)"
_SOURCE = r"source|channel|trace"
_LABEL = r"label|(channel|signal)name"

_MAX_CELL = 200
_IN_ONE_CELL = re.compile(r"(?P<label>[^:=]+?)(\s*[:=]\s*|\s+(?=[-+.]?\d))(?P<value>[^\s:=].*)")
_BRACKETS = re.compile(r"[\[(](.*?)[\])]")
_QUANTITY = re.compile(rf"(?P<number>{NUMBER})\s*[\[(]?(?P<unit>[^\d\s\[\]()]*)[\])]?", re.I | re.A)
_HERTZ = re.compile(r"(?P<prefix>[kmg]?)(hz|sa?/s|sps|samples?/s(ec)?|)", re.I)


class Settings:
    """Labels with their values, from rows such as `Source,CH1,CH2` or cells such as `dt = 2 us`."""

    def __init__(self, rows: Iterable[list[str]]) -> None:
        self._values: dict[str, list[str]] = defaultdict(list)
        self._channel_lists: list[list[str]] = []
        for row in rows:
            cells = [cell for cell in row if 0 < len(cell) <= _MAX_CELL]
            if cells and "trig" not in cells[0].lower():
                self._channel_lists.append(list(filter(INSTRUMENTS_NAME.fullmatch, cells)))
            for label, values in _labelled(cells):
                self._values[label] += values

    @property
    def names_a_source(self) -> bool:
        return any(self._find(_SOURCE))

    @property
    def ticks_per_second(self) -> float | None:
        """For the unit that they give to the time axis."""
        units = (unit_in(values[0], per_second) for _, values in self._find(_TIME_UNIT))
        return next(units, None)

    @property
    def start(self) -> float:
        """The time of the first sample, in seconds."""
        starts = (values[0] for _, values in self._find(_START))
        return next((number(start) for start in starts if is_number(start)), 0)

    def period(self, ticks_per_second: float | None = None) -> float | None:
        """The seconds between samples. `ticks_per_second` overrules the unit that they give."""
        for value, unit in self._quantities(_PERIOD):
            ticks = ticks_per_second or (unit_in(unit, per_second) if unit else self._usual(value))
            if not ticks or not number(value) > 0:
                given = quoted(f"{value} {unit}".strip())
                raise InputError(
                    f"it gives the time between samples as {given}, which is not a time with a "
                    "unit: give `sample_rate`"
                )
            return number(value) / ticks
        return None

    def rate(self) -> float | None:
        """The sample rate, in hertz."""
        for value, unit in self._quantities(_RATE):
            if hertz := _HERTZ.fullmatch(unit):
                return stated_rate(value + hertz["prefix"])
        return None

    def names(self, count: int) -> list[list[str]]:
        """Each list of names that they have for so many channels."""
        lists = [values for _, values in self._find(f"{_SOURCE}|{_LABEL}")]
        return [names for names in lists + self._channel_lists if len(names) == count]

    def per_volt(self, channel: int, count: int) -> float | None:
        """For the unit of one of `count` channels, which are numbered from 0."""
        return per_volt(self._of_channel(_VOLT_UNIT, channel, count))

    def division(self, channel: int, count: int) -> float | None:
        """The volts in a division of the screen, for one of `count` channels."""
        found = _QUANTITY.fullmatch(self._of_channel(_DIVISION, channel, count))
        if found and is_number(found["number"]) and (scale := per_volt(found["unit"] or "V")):
            return number(found["number"]) / scale
        return None

    def _usual(self, period: str) -> float | None:
        """A period with no unit is in seconds if it is written as instruments write those."""
        is_seconds = "e" in period.lower() or period.startswith("0.0000") or any(self._find(_START))
        if not (is_seconds and number(period) < 1):
            return self.ticks_per_second
        return 1 if self.ticks_per_second in (None, 1) else None

    def _of_channel(self, pattern: str, channel: int, count: int) -> str:
        for _, values in self._find(pattern):
            if len(values) == count:
                return values[channel]
            if len(set(values)) == 1:
                return values[0]
        return ""

    def _quantities(self, pattern: str) -> Iterator[tuple[str, str]]:
        """Each number, with the unit that stands after it, in the next cell or in its label."""
        for label, values in self._find(pattern):
            found = [_QUANTITY.fullmatch(value[:MAX_NUMBER_LENGTH]) for value in values]
            quantities = {(match["number"], match["unit"]) for match in found if match}
            if len(quantities) > 1:
                raise InputError(f"{quoted(label)} has several values: give `sample_rate`")
            words = [value for value, match in zip(values, found, strict=True) if not match]
            for value, unit in quantities:
                yield value, next(filter(None, [unit, *_BRACKETS.findall(label), *words]), "")

    def _find(self, pattern: str) -> Iterator[tuple[str, list[str]]]:
        for label, values in self._values.items():
            bare = _BRACKETS.sub("", label).lower()
            if values and re.fullmatch(pattern, re.sub(r"[\W_]", "", bare)):
                yield label, values


def _labelled(cells: list[str]) -> Iterator[tuple[str, list[str]]]:
    found = [_IN_ONE_CELL.fullmatch(cell) for cell in cells]
    for match in filter(None, found):
        yield match["label"], [match["value"]]
    if len(cells) > 1 and not found[0]:
        # Channels that stand side by side each repeat the label.
        yield cells[0], [cell for cell in cells if cell != cells[0]]


def agree(one: float, other: float) -> bool:
    """Whether two rates or periods are the same, but for rounding."""
    return math.isclose(one, other, rel_tol=0.01)
