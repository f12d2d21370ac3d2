"""CSV from logic analysers and oscilloscopes, also after a spreadsheet has saved it.

A plain block of rows is read all at once. Any other is read row by row, which also finds the line
of an error.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError
from mm545x.progress import equal_step
from mm545x.quantity import MAX_NUMBER_LENGTH, format_quantity
from mm545x.sim.arrays import Times

from ..channels import Channel
from ..recording import BadTimes, Recorder, Recording, Request, Source, has_a_jump, merged
from ..text import Block, NotPlain, Text, require
from ..volts import from_volts
from .cells import SPACES, split
from .columns import Column, HalfLevel, NotLogic, describe_column, find_channels, read_cell
from .heading import Heading, find_heading
from .start import is_blank
from .time_axis import TimeAxis, find_time_axis, remarked_rate
from .time_columns import find_time_columns

Samples = tuple[Times, list[NDArray[Any]]]  # the times, and the values of each channel

_IS_IN_A_CELL = bytes(byte not in b"\n\t ,;|" for byte in range(256))
_TOO_LONG_A_CELL = b"\1" * (MAX_NUMBER_LENGTH + 1)
_PROMISED_SAMPLES = re.compile(r"#Samples: (\d{1,15})")

# Pins that nearly always change sooner than this have a clock of over 60 MHz, which no host has.
_ABSURD_STEP = 8e-9
_NEARLY_ALWAYS = 0.95
_CHANGES_TO_JUDGE = range(36, 10_000)


def open_table(text: Text, request: Request) -> Source:
    heading = find_heading(text.lines())
    times_of = find_time_columns(heading)
    indices = list(times_of)
    channels = find_channels(heading, indices)
    axes, skips_samples = {}, partial(_skips_samples, text, heading)
    for time_column in dict.fromkeys(times_of.values()):
        served = [index for index in times_of if times_of[index] == time_column]
        axes[time_column] = find_time_axis(heading, time_column, served, request, skips_samples)

    def read(chosen: Sequence[Channel]) -> Recording:
        places: dict[int | None, list[int]] = {}
        for place, channel in enumerate(chosen):
            places.setdefault(times_of[int(channel.source)], []).append(place)
        pieces = []
        for step, (time_column, served) in enumerate(places.items()):
            wanted = [_wanted(heading, indices, chosen[place]) for place in served]
            with equal_step(step, len(places)):
                pieces.append((_read(text, heading, axes[time_column], wanted, request), served))
        return merged(pieces)

    return Source(channels, read, columns=heading.width)


def _skips_samples(text: Text, heading: Heading, axis: TimeAxis) -> bool:
    """Whether counting the rows would lose a pause. Times that are no times show none."""
    in_any_unit = replace(axis, per_second=-1 if axis.per_second < 0 else 1)
    try:
        return has_a_jump(times for times, _ in _Rows(text, heading, in_any_unit, []))
    except BadTimes:
        return False


class _Wanted(NamedTuple):
    """A channel that is to be read: its column's index, what that holds, and which bit it is."""

    at: int
    kind: Column
    bit: int


def _wanted(heading: Heading, indices: list[int], channel: Channel) -> _Wanted:
    at = int(channel.source)
    return _Wanted(at, describe_column(heading, indices, at), channel.bit)


def _read(
    text: Text, heading: Heading, axis: TimeAxis, wanted: list[_Wanted], request: Request
) -> Recording:
    """Read channels that have one axis. If the first rows have misled, start again."""
    again = partial(_read, text, heading, request=request)
    rows = _Rows(text, heading, axis, wanted)
    try:
        if any(kind.is_analog for _, kind, _ in wanted):
            verticals = [kind.vertical if kind.is_analog else None for _, kind, _ in wanted]
            recording = from_volts(rows, verticals, request.threshold)
        else:
            recording = _from_levels(
                rows, len(wanted), request.sample_rate or remarked_rate(heading)
            )
    except NotLogic as error:
        # Volts that have no noise, as from a simulator, begin with zeros.
        has_ones = any(not kind.is_analog and "1" in heading.cells(at) for at, kind, _ in wanted)
        if has_ones and not isinstance(error, HalfLevel):
            raise
        return again(axis, [_as_analog(channel) for channel in wanted])
    except BadTimes as error:
        if axis.first_time is None or axis.column is None or _skips_samples(text, heading, axis):
            raise
        if not request.sample_rate:
            raise InputError(
                f"{error} (with `sample_rate`, the rows are counted instead)"
            ) from None
        return again(axis.by_rows(request.sample_rate), wanted)

    _refuse_absurd(recording.times, axis, request)
    return replace(
        recording,
        notes=(*axis.notes, *recording.notes),
        heeded=(*axis.heeded, *recording.heeded),
        origin=axis.origin,
    )


def _as_analog(channel: _Wanted) -> _Wanted:
    return channel._replace(kind=replace(channel.kind, is_analog=channel.kind.radix is None))


def _refuse_absurd(changes: Times, axis: TimeAxis, request: Request) -> None:
    """A unit that was taken from the wrong place makes a host absurdly fast."""
    given = {"time_unit": request.ticks_per_second, "sample_rate": request.sample_rate}
    cures = [name for name in given if name in axis.heeded]
    if not cures or any(given[name] for name in cures) or len(changes) < _CHANGES_TO_JUDGE.start:
        return
    step = float(np.quantile(np.diff(changes[: _CHANGES_TO_JUDGE.stop]), _NEARLY_ALWAYS))
    if step < _ABSURD_STEP:
        raise InputError(
            f"by its times, the pins change every {format_quantity(step, 's')} or sooner, so their "
            f"unit is in doubt: give {' or '.join(f'`{name}`' for name in cures)}"
        )


def _from_levels(rows: "_Rows", width: int, rate: float | None) -> Recording:
    recorder = Recorder(width)
    for times, channels in rows:
        states = np.zeros(len(times), recorder.type)
        for bit, values in enumerate(channels):
            states |= (values == 1).astype(recorder.type) << bit
            if values.dtype.kind == "f":
                states |= np.isnan(values).astype(recorder.type) << (width + bit)
        recorder.extend(times, states)
    period = 1 / rate if rate else recorder.guess_sample_period()
    return recorder.finish(rows.time, period, heeded=("sample_rate",))


class _Rows:
    """The samples, a block at a time. `time` is that of the last row so far."""

    def __init__(self, text: Text, heading: Heading, axis: TimeAxis, wanted: list[_Wanted]) -> None:
        self._text, self._heading, self._axis, self._wanted = text, heading, axis, wanted
        self._indices = [at for at, _, _ in wanted] + ([] if axis.column is None else [axis.column])
        self._cells_needed = 1 + max(self._indices)
        self._may_repeat = not wanted or any(kind.is_analog for _, kind, _ in wanted)
        marks = {axis.thousands, *(kind.thousands for _, kind, _ in wanted)} - {
            "",
            heading.delimiter,
        }
        self._not_plain = [mark.encode() for mark in ('"', *marks)]
        self._count = 0
        self._last_values = [math.nan] * len(wanted)
        self.time = -math.inf

    def __iter__(self) -> Iterator[Samples]:
        for block in self._text.blocks(self._heading.first_line):
            try:
                times, channels = self._all_at_once(block)
            except NotPlain:
                times, channels = self._row_by_row(block)
            if len(times):
                self._count += len(times)
                self.time = times[-1]
                self._last_values = [values[-1] for values in channels]
                yield times, channels
        promised = _PROMISED_SAMPLES.search("\n".join(self._heading.remarks))
        if promised and self._count < int(promised[1]):
            line = self._heading.first_line + self._count - 1
            raise InputError(f"line {line}: cut short after {self._count} of {promised[1]} samples")

    def _all_at_once(self, block: Block) -> Samples:
        axis, delimiter = self._axis, self._heading.delimiter
        content = block.content
        require(axis.read is None and not any(mark in content for mark in self._not_plain))
        require(all(kind.radix is None for _, kind, _ in self._wanted))
        columns = self._columns_in(content if delimiter == "," else content.replace(b",", b"."))
        channels = [columns[str(at)] for at, _, _ in self._wanted]
        for values, (_, kind, _) in zip(channels, self._wanted, strict=True):
            require(np.isfinite(values).all() if kind.is_analog else values.max() <= 1)
        if axis.column is None:
            counts = np.arange(self._count, self._count + len(columns), dtype=float)
        else:
            counts = columns[str(axis.column)]
            require(np.isfinite(counts).all())
        times = axis.time_of(counts)
        is_in_order = np.greater_equal if self._may_repeat else np.greater
        require(is_in_order(times[0], self.time) and is_in_order(times[1:], times[:-1]).all())
        return times, channels

    def _columns_in(self, content: bytes) -> NDArray[Any]:
        """A field for each column, named by its index. Every row must have all of its cells."""
        types = dict.fromkeys(range(self._heading.width), "S1")  # not wanted, so not parsed
        types |= dict.fromkeys(self._indices, "f8")
        types |= {at: "u1" for at, kind, _ in self._wanted if not kind.is_analog}
        delimiter = None if self._heading.delimiter == SPACES else self._heading.delimiter
        in_cells = content.translate(_IS_IN_A_CELL)
        require(1 in in_cells and _TOO_LONG_A_CELL not in in_cells)
        try:
            return np.loadtxt(
                content.decode().splitlines(),
                dtype=[(str(at), kind) for at, kind in types.items()],
                delimiter=delimiter,
                comments=None,
                ndmin=1,
            )
        except ValueError:
            raise NotPlain from None

    def _row_by_row(self, block: Block) -> Samples:
        axis, delimiter = self._axis, self._heading.delimiter
        # The last row of the block before comes first, so that each row has one to follow.
        times, rows = [self.time], [self._last_values]
        for line, text in block.lines():
            if is_blank(text, delimiter):
                continue
            try:
                cells = split(text, delimiter)
                self._check_width(cells)
                # Of channels side by side, one may end before another.
                if axis.column is not None and not any(cells[at] for at in self._indices):
                    continue
                if axis.column is None:
                    times.append(axis.time_of(self._count + len(rows) - 1))
                else:
                    times.append(self._time_in(cells[axis.column]))
                rows.append([read_cell(cells[at], kind, bit) for at, kind, bit in self._wanted])
                self._check_order(times, rows)
            except InputError as error:
                raise type(error)(f"line {line}: {error}") from None
        return np.array(times[1:]), list(np.array(rows[1:], float).T)

    def _time_in(self, cell: str) -> float:
        try:
            return self._axis.time_of(self._axis.count_in(cell))
        except InputError as error:
            raise BadTimes(error) from None

    def _check_width(self, cells: list[str]) -> None:
        width, first_row = self._heading.width, self._heading.rows[0]
        # A program may leave out the empty cells at the end of a row.
        is_short = len(cells) < self._cells_needed or any(first_row[len(cells) :])
        if is_short or any(cells[width:]):
            hint = "; is the file cut short?" if is_short else ""
            raise InputError(f"{len(cells)} cells where the first row has {width}{hint}")

    def _check_order(self, times: list[float], rows: list[list[float]]) -> None:
        before, time = times[-2:]
        if not before <= time < math.inf:
            raise BadTimes(f"time goes from {before:g} s to {time:g} s, not forwards")
        # A scope may round its times until several are the same, which `from_volts` mends.
        if time > before or self._may_repeat:
            return
        if not np.array_equal(rows[-2], rows[-1], equal_nan=True):
            raise BadTimes("a change at the time of the row before; were the times rounded?")
