"""Works out which columns of a CSV file hold times or counts, and so are no channels."""

from collections import Counter
from itertools import pairwise

from ..units import per_volt, unit_in
from .cells import has_time_unit, is_date, values_in
from .heading import AXIS_NAME, INDEX_NAME, TIME_NAME, Heading

# Of the steps from row to row, this share must go one way. The rest may be damage.
_MOST_STEPS = 0.9
_ROWS_TO_BE_SURE = 20


def find_time_columns(heading: Heading) -> dict[int, int | None]:
    """For each column that holds a channel, the column of its times, if there is one.

    Channels that stand side by side may each have their own times, to their left.
    """
    first = _first_time_column(heading)
    current, times_of = first, {}
    for column in heading.columns:
        if column == first:
            continue
        if first is None or not _is_another_axis(heading, column, first):
            times_of[column] = current
        elif column > first and current in times_of.values() and _is_alike(heading, column, first):
            current = column
    return times_of


def is_counter(cells: list[str]) -> bool:
    """Whether these are whole numbers that rise by one."""
    counts = values_in(cells)
    return len(counts) > 2 and all(after - before == 1 for before, after in pairwise(counts))


def runs_one_way(counts: list[float]) -> bool:
    """Whether these could be times. A voltage wanders, or else it rests at a level."""
    steps = [after - before for before, after in pairwise(counts) if after != before]
    rises = sum(step > 0 for step in steps)
    is_one_way = max(rises, len(steps) - rises) >= _MOST_STEPS * len(steps)
    repeats = Counter(counts).values()
    return len(counts) <= 2 or (is_one_way and len(repeats) > 2 and max(repeats) <= len(counts) / 2)


def _first_time_column(heading: Heading) -> int | None:
    """A time is better than a count of samples, which would need a rate."""
    columns, names = heading.columns, heading.names
    for column in columns:
        if TIME_NAME.match(names[column]):
            return column
    if len(columns) < 2:
        return None
    first, second = columns[:2]
    if heading.ticks_per_second(first) and not _holds_levels(heading, first):
        return first
    with_unit = [column for column in columns if heading.ticks_per_second(column)]
    for column in [*with_unit, *(column for column in columns if AXIS_NAME.match(names[column]))]:
        if _could_be_times(heading, column):
            return column
    if is_counter(heading.cells(first)) and _is_steady(heading, second) and len(columns) > 2:
        is_count_too = INDEX_NAME.match(names[second]) or is_counter(heading.cells(second))
        return first if is_count_too else second
    for column in columns:
        is_levels = _holds_levels(heading, column) and len(heading.rows) > 2
        if INDEX_NAME.match(names[column]) and not is_levels:
            return column
    return first if _could_be_times(heading, first) else None


def _holds_levels(heading: Heading, column: int) -> bool:
    return set(heading.cells(column)) <= {"0", "1", "X", ""}


def _could_be_times(heading: Heading, column: int) -> bool:
    if _holds_levels(heading, column):
        return False
    if unit_in(heading.units[column], per_volt) or unit_in(heading.names[column], per_volt):
        return False
    cells = heading.cells(column)
    if is_date(cells[0]) or any(map(has_time_unit, cells[:2])):
        return True
    counts = values_in(cells)
    return len(counts) > len(cells) / 2 and runs_one_way(counts)


def _is_steady(heading: Heading, column: int) -> bool:
    """Whether the numbers alone show that a column is no channel."""
    cells = heading.cells(column)
    is_moving = len(set(cells)) >= max(_ROWS_TO_BE_SURE, len(cells) / 3)
    return is_moving and _could_be_times(heading, column)


def _is_another_axis(heading: Heading, column: int, first: int) -> bool:
    name = heading.names[column]
    patterns = (TIME_NAME, AXIS_NAME, INDEX_NAME)
    if heading.ticks_per_second(column) or any(pattern.match(name) for pattern in patterns):
        return _could_be_times(heading, column)
    if column < first:
        return is_counter(heading.cells(column))
    if heading.cells(column) == heading.cells(first):
        return _could_be_times(heading, column)
    return name == heading.names[first] and _is_steady(heading, column)


def _is_alike(heading: Heading, column: int, first: int) -> bool:
    """A count among the channels does not take over from times."""
    return is_counter(heading.cells(first)) or not is_counter(heading.cells(column))
