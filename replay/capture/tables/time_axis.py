"""Works out how a column of a CSV file counts time, or how its rows do."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np

from mm545x import InputError

from ..recording import Request, origin_for
from ..text import META_LINE, find_sample_rate, quoted, stated_rate
from ..units import TIME_UNITS
from .cells import (
    exact_number,
    has_time_unit,
    is_date,
    number,
    number_and_time_unit,
    seconds_of_date,
    seconds_with_unit,
    thousands_mark,
    ungrouped,
    values_in,
)
from .heading import INDEX_NAME, TIME_NAME, Heading
from .settings import agree
from .time_columns import is_counter, runs_one_way

_TOO_SHORT_A_STEP = 50e-9  # seconds, for a host of these chips
# In milliseconds, a step under this would be too short.
_STEP_ONLY_IN_SECONDS = _TOO_SHORT_A_STEP * 1e3
_ROWS_TO_SHOW_A_DECIMAL_COMMA = 100


@dataclass(frozen=True)
class TimeAxis:
    """How to get the time of each row from a count.

    Attributes:
        column: The column that has the count. With `None`, the rows themselves are counted.
        per_second: How much the count rises in a second.
        first: The count at the time `start`.
        start: In seconds.
        origin: The seconds that were taken off every time, to keep them exact.
        read: Gets the count from a cell, if that is not a plain number.
        thousands: What parts the thousands of a count, if anything may.
        first_time: That of the first row, if each row is a sample and so could be counted.
        rows_in_a_sample: Two if a scope has saved the lowest and highest voltage of each.
        notes: What a user should be told about it.
        heeded: The arguments of `read_capture` that it takes account of.
    """

    column: int | None
    per_second: float
    first: float = 0
    start: float = 0
    origin: Fraction = Fraction(0)
    read: Callable[[str], float] | None = None
    thousands: str = ""
    first_time: float | None = None
    rows_in_a_sample: int = 1
    notes: tuple[str, ...] = ()
    heeded: tuple[str, ...] = ()

    def count_in(self, cell: str) -> float:
        return (self.read or number)(ungrouped(cell, self.thousands))

    def time_of(self, count: Any) -> Any:
        """The seconds for a count, or for an array of them."""
        if self.column is None and self.rows_in_a_sample > 1:
            count = count // self.rows_in_a_sample
        return (count - self.first) / self.per_second + self.start

    def by_rows(self, rate: float) -> "TimeAxis":
        """The axis that counts the rows at `rate`, whatever their times are."""
        return replace(
            self, column=None, per_second=rate, first=0, start=self.first_time or 0, read=None
        )


def find_time_axis(
    heading: Heading,
    column: int | None,
    channels: Sequence[int],
    request: Request,
    skips_samples: Callable[[TimeAxis], bool],
) -> TimeAxis:
    """The axis of `column`, which serves the channels in the columns `channels`.

    `skips_samples` looks through the whole file for a jump in its times.
    """
    if column is None or _counts_samples(heading, column):
        return _axis_of_counts(heading, column, request)
    axis = _axis_of_times(heading, column, request)
    counts = _first_counts(heading, axis, column)
    if len(counts) > 2 and counts[-1] < counts[0] and runs_one_way(counts):
        axis = _counting_down(heading, axis)
    if _is_row_for_each_sample(heading, counts, channels):
        of_samples = _axis_of_samples(heading, axis, counts, channels, request)
        if of_samples.column is not None or not skips_samples(axis):
            axis = of_samples
    if math.isnan(axis.per_second):
        raise InputError(
            f"column {quoted(heading.names[column] or 'Time')} has no unit, and its steps could be "
            "seconds or a smaller unit: say which with `time_unit`"
        )
    return axis


def remarked_rate(heading: Heading) -> float | None:
    """The rate in a logic analyser's comments."""
    return find_sample_rate("\n".join(heading.remarks))


def _is_from_sigrok(heading: Heading) -> bool:
    return any("by libsigrok " in line or META_LINE in line for line in heading.remarks)


def _counts_samples(heading: Heading, column: int) -> bool:
    name, cells = heading.names[column], heading.cells(column)
    if TIME_NAME.match(name) or heading.ticks_per_second(column) or _is_from_sigrok(heading):
        return False
    mark = thousands_mark(cells, likely=",")
    # One bad cell is left for the reader to find, since it knows the line.
    is_whole = all(count.is_integer() for count in values_in([ungrouped(c, mark) for c in cells]))
    is_index = INDEX_NAME.match(name) or INDEX_NAME.match(heading.units[column])
    is_number = not is_date(cells[0]) and not any(map(has_time_unit, cells[:2]))
    return is_number and is_whole and bool(is_index or not name or is_counter(cells))


def _axis_of_counts(heading: Heading, column: int | None, request: Request) -> TimeAxis:
    """For a column that counts samples, or for no column at all."""
    settings, ticks = heading.settings, request.ticks_per_second
    mark = "" if column is None else thousands_mark(heading.cells(column), likely=",.") or ","
    period = None
    with suppress(InputError):  # it is raised below, if the period is needed
        period = settings.period()
    # The user's unit is that of the file's period. With no period, it is that of the column.
    if ticks and column is not None and (not period or agree(period, 1 / ticks)):
        is_period_bare = not period and settings.period(ticks) is not None
        if not is_period_bare:
            return TimeAxis(column, ticks, thousands=mark, heeded=("time_unit",))

    rate = request.sample_rate or _stated_rate(heading, ticks)
    if not rate:
        raise InputError(
            "it has no times and no sample rate: give one with `sample_rate`"
            if column is None
            else "it counts samples but has no sample rate: give one with `sample_rate`, or the "
            "time of one count with `time_unit`"
        )
    # Whatever the rate, the trigger stays at the same sample.
    start = settings.start / (period * rate) if period else 0
    is_unit_used = ticks and not request.sample_rate and settings.period(ticks)
    heeded = ("sample_rate", "time_unit") if is_unit_used else ("sample_rate",)
    return TimeAxis(column, rate, start=start, thousands=mark, heeded=heeded)


def _stated_rate(heading: Heading, ticks_per_second: float | None) -> float | None:
    period = heading.settings.period(ticks_per_second)
    rate = remarked_rate(heading) or heading.settings.rate()
    if not period:
        return rate
    if rate and not ticks_per_second and not agree(rate, 1 / period):
        raise InputError("its sample rate and its time between samples differ: give `sample_rate`")
    return stated_rate(repr(1 / period))


def _axis_of_times(heading: Heading, column: int, request: Request) -> TimeAxis:
    """Its `per_second` is NaN if nothing gives the unit."""
    cells = [cell for cell in heading.cells(column) if cell] or [""]
    if is_date(cells[0]):
        with suppress(InputError):
            origin = seconds_of_date(cells[0])
            return TimeAxis(
                column, 1, origin=origin, read=lambda cell: float(seconds_of_date(cell) - origin)
            )
    if any(map(has_time_unit, cells[:2])):
        digits, units = zip(*filter(None, map(number_and_time_unit, cells)), strict=True)
        # Where the unit grows with the time, there are no thousands.
        mark = _thousands_mark(list(digits), units[0], ",") if len(set(units)) == 1 else ""
        return TimeAxis(column, per_second=1, read=partial(seconds_with_unit, thousands=mark))
    if _is_from_sigrok(heading) and (axis := _sigroks_axis(heading, column, request)):
        return axis

    ticks = request.ticks_per_second or heading.ticks_per_second(column)
    mark = _thousands_mark(cells, ticks, heading.delimiter)
    cells = [ungrouped(cell, mark) for cell in cells]
    notes = []
    step = min(_steps(values_in(cells)), default=math.inf)
    if not ticks and step < _STEP_ONLY_IN_SECONDS and heading.settings.ticks_per_second != 1:
        ticks = 1
        notes.append("The times have no unit, and are taken as seconds. --time-unit gives another.")
    ticks = ticks or heading.settings.ticks_per_second or math.nan
    axis = TimeAxis(column, ticks, thousands=mark, notes=tuple(notes), heeded=("time_unit",))
    with suppress(InputError):  # a bad cell is left for the reader, which knows its line
        if origin := origin_for(exact_number(cells[0]), ticks):
            return replace(
                axis,
                origin=origin / Fraction(ticks),
                read=lambda cell: float(exact_number(cell) - origin),
            )
    return axis


def _thousands_mark(cells: list[str], ticks_per_second: float | None, delimiter: str) -> str:
    """2,002 is two thousand if it follows 999, or if decimals would make the steps too short."""
    counts = values_in(cells)
    # The thousands may begin after the first rows.
    has_no_decimal_comma = len(cells) > _ROWS_TO_SHOW_A_DECIMAL_COMMA and "," not in "".join(cells)
    later = "," if has_no_decimal_comma else ""
    goes_back = any(
        before.isdigit() and not after.isdigit() and late < early
        for (before, early), (after, late) in pairwise(zip(cells, counts, strict=False))
    )
    step = median(_steps(counts) or [math.inf]) / (ticks_per_second or math.nan)
    # A decimal point is by far the likelier, unless the file is from a land of decimal commas.
    may_be_point = delimiter != "," and any(map(str.isdigit, cells))
    likely = ",." if may_be_point else ","
    is_likely = goes_back or step < _TOO_SHORT_A_STEP
    return thousands_mark(cells, likely=likely if is_likely else "") or later


def _sigroks_axis(heading: Heading, column: int, request: Request) -> TimeAxis | None:
    """sigrok counts in the largest unit that is no longer than a sample.

    0.5.2 starts at one period, not at 0, and rounds that period down, so its times run slow.
    """
    own_rate = remarked_rate(heading) or request.sample_rate
    if not own_rate:
        return None
    unit = next((unit for unit in TIME_UNITS.values() if unit >= own_rate), TIME_UNITS["fs"])
    if request.ticks_per_second not in (None, unit):
        return None
    rate, heeded = request.sample_rate or own_rate, ("sample_rate", "time_unit")
    rounded_period = unit // own_rate
    if rounded_period and values_in(heading.cells(column))[:1] == [rounded_period]:
        return TimeAxis(column, rounded_period * rate, first=rounded_period, heeded=heeded)
    return TimeAxis(column, unit * (rate / own_rate), heeded=heeded)


def _first_counts(heading: Heading, axis: TimeAxis, column: int) -> list[float]:
    counts = []
    for cell in heading.cells(column):
        with suppress(InputError):
            counts.append(axis.count_in(cell))
    return counts


def _steps(counts: list[float]) -> list[float]:
    """The size of each step from row to row, leaving out rows with the same time."""
    return [abs(after - before) for before, after in pairwise(counts) if after != before]


def _is_row_for_each_sample(heading: Heading, counts: list[float], channels: Sequence[int]) -> bool:
    """The other kind of file has a row for each change, and its rows must not be counted."""
    values = list(zip(*(heading.cells(column) for column in channels), strict=False))
    # The last row of a list of changes may repeat the one before, to mark the end.
    has_repeats = any(before == after for before, after in pairwise(values[:-1]))
    has_volts = any(value % 1 for value in values_in({cell for row in values for cell in row}))
    if len(counts) < 3 or not (has_repeats or has_volts):
        return False
    even = np.linspace(counts[0], counts[-1], len(counts))
    is_even = np.abs(even - counts).max() <= median(_steps(counts) or [0])
    return bool(is_even) or not runs_one_way(counts)


def _axis_of_samples(
    heading: Heading, axis: TimeAxis, counts: list[float], channels: Sequence[int], request: Request
) -> TimeAxis:
    """With a row for each sample, a rate can take the place of the times."""
    rows = 2 if _is_peak_detect(counts, values_in(heading.cells(channels[0]))) else 1
    usable = counts[: len(counts) // rows * rows : rows]
    step = (usable[-1] - usable[0]) / max(len(usable) - 1, 1)
    axis = replace(
        axis,
        first_time=axis.time_of(counts[0]),
        rows_in_a_sample=rows,
        heeded=(*axis.heeded, "sample_rate"),
    )
    rate = request.sample_rate
    if not rate and math.isnan(axis.per_second):
        with suppress(InputError):
            rate = _stated_rate(heading, None)
    if not rate or agree(step / axis.per_second, 1 / rate):
        return axis
    # Whatever the rate, the trigger stays at the same sample.
    first_time = counts[0] / step / rate if step else 0
    if origin_for(Fraction(first_time), 1):
        first_time = 0
    return replace(axis, first_time=first_time, notes=()).by_rows(rate)


def _counting_down(heading: Heading, axis: TimeAxis) -> TimeAxis:
    """Owon's VDS scopes write the time that is left. Any other table may have been sorted."""
    if heading.names[:2] != ["#", "Time(ms)"] or not is_counter(heading.cells(0)):
        raise InputError(
            "its times count down, so the order of its rows is in doubt. If the newest is first, "
            "sort them by time. If not, delete the times and give `sample_rate`"
        )
    note = "The times count down, as in Owon's files. The rows are taken in their numbers' order."
    return replace(axis, per_second=-axis.per_second, notes=(*axis.notes, note))


def _is_peak_detect(counts: list[float], volts: list[float]) -> bool:
    is_twice = all(one == other for one, other in zip(counts[::2], counts[1::2], strict=False))
    rises = {
        one < other for one, other in zip(volts[::2], volts[1::2], strict=False) if one != other
    }
    return is_twice and len(set(counts)) >= len(counts) // 2 > 1 and len(rises) == 1
