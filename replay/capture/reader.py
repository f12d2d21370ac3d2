"""Opens capture files, and tells their formats apart by their contents, since names mislead."""

import io
import os
import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from mm545x import InputError
from mm545x.errors import unknown
from mm545x.files import PathLike, encoding_of, errors_naming
from mm545x.progress import equal_step
from mm545x.quantity import require_within

from .buses import bits_of_bus, bus_of, pieces_of
from .capture import Bus, Capture
from .channels import Channel, ChannelNames, choose, instruments_names, named
from .chips import capture_of_chip, wire_of
from .recording import MAX_WIDTH, Recording, Request, Source, merged
from .srzip import open_srzip
from .tables.rows import open_table
from .text import BLOCK, Text, require_sample_rate
from .units import TIME_UNITS, per_second, unit_in
from .vcd import open_vcd

Paths = PathLike | Sequence[PathLike]

STANDARD_INPUT = "-"
_BYTES_TO_LOOK_AT = 8192
_MAX_PIPED = 1 << 30
_ZIP_START = b"PK"
_VCD_COMMAND = re.compile(r"^\s*\$|\s\$(date|version|comment|timescale|scope|var)\s")
_UNIT = re.compile(r" *([\d.]+(e-?\d+)? ?)?[^\W\d]+ *")
_SKETCH = re.compile(r"^\s*void\s+(setup|loop)\s*\(", re.M)
_IN_SALEAES_FOLDER = ("digital.csv", "analog.csv")


def read_capture(
    path: Paths,
    *,
    clock: str | None = None,
    data: str | None = None,
    enable: str | None = None,
    sample_rate: float | None = None,
    time_unit: str | None = None,
    threshold: float | None = None,
) -> Capture:
    """Read one chip's pins from what a logic analyser, an oscilloscope or a simulator saved.

    Arguments:
        path: A VCD, .sr or CSV file, the folder that Saleae's Logic 2 exports, or "-" for standard
            input. A list of files is one capture whose channels were saved apart.
        clock: The name of the CLOCK channel, or its place in a table, as in "column 2". By
            default, it is found by its usual names.
        data: The same for DATA.
        enable: The same for ENABLE. With "none", ENABLE is taken as low.
        sample_rate: In hertz. It wins over whatever the file says.
        time_unit: The unit of the file's times, such as "ms" or "10 ns". It wins too.
        threshold: The voltage between low and high. By default, it is found for each channel.

    An argument that can have no effect on this file is refused.
    """
    request = make_request(sample_rate=sample_rate, time_unit=time_unit, threshold=threshold)
    [capture] = read_chips(path, [ChannelNames(clock, data, enable)], wires=(), request=request)
    return capture


def make_request(
    *,
    sample_rate: float | None = None,
    time_unit: str | None = None,
    threshold: float | None = None,
) -> Request:
    """Check these arguments of `read_capture`."""
    if sample_rate is not None:
        require_sample_rate(sample_rate)
    if threshold is not None:
        require_within("`threshold`", threshold, -1000, 1000, "V")
    ticks_per_second = None
    if time_unit is not None:
        ticks_per_second = unit_in(time_unit, per_second) if _UNIT.fullmatch(time_unit) else None
        if ticks_per_second is None:
            raise unknown("time unit", time_unit, TIME_UNITS)
        require_within("`time_unit`", 1 / ticks_per_second, 1e-15, 3600, "s")
    return Request(sample_rate, ticks_per_second, threshold)


def files_of(paths: Paths) -> list[PathLike]:
    """The files that are read for these paths, some of which may be folders."""
    files: list[PathLike] = []
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        with errors_naming(path):
            inside = (Path(path, name) for name in _IN_SALEAES_FOLDER)
            files.append(next(filter(Path.is_file, inside), path))
    return files


def read_chips(
    paths: Paths,
    chips: Sequence[ChannelNames],
    wires: Sequence[str],
    request: Request,
    outs: Sequence[tuple[str, int]] = (),
) -> list[Capture]:
    """A capture for each chip, each with the channels named in `wires` too.

    `outs` may have the name and the width of each chip's bus of outputs.
    """
    files = files_of(paths)
    try:
        absolute = tuple(Path(file).absolute() for file in files)
        captures = _read_chips(files, chips, wires, request, outs)
        return [replace(capture, files=absolute) for capture in captures]
    except MemoryError:
        pass  # leaving the handler frees what has been read
    with errors_naming(", ".join(map(str, files))):
        raise InputError("there is not enough memory to read it: save a shorter stretch")


def _read_chips(
    files: Sequence[PathLike],
    chips: Sequence[ChannelNames],
    wires: Sequence[str],
    request: Request,
    outs: Sequence[tuple[str, int]],
) -> list[Capture]:
    all_names = ", ".join(map(str, files))
    with ExitStack() as stack:
        sources = []
        for path in files:
            with errors_naming(path):
                sources.append(_open(path, request, stack))
        channels = _channels_of(files, sources)
        with errors_naming(all_names):
            of_chips = [choose(channels, pins) for pins in chips]
            of_wires = {
                name: named(channels, name, cure="the layout names it as a bank") for name in wires
            }
            wanted = _each_once([*of_chips, of_wires])
            _require_distinct(of_chips)
            if outs:
                pieces, buses = _read_with_buses(sources, channels, wanted, outs)
        if not outs:
            pieces, buses = _read(files, sources, wanted), []

    with errors_naming(all_names):
        recording = _with_origin_noted(merged(pieces))
        _refuse_unheeded(request, recording)
        read_wires = {
            name: wire_of(recording, wanted.index(channel)) for name, channel in of_wires.items()
        }
        captures = [capture_of_chip(recording, wanted, chosen, read_wires) for chosen in of_chips]
    return [replace(capture, out=bus) for capture, bus in zip_longest(captures, buses)]


def _channels_of(files: Sequence[PathLike], sources: Sequence[Source]) -> list[Channel]:
    """Among several files, each file's name is the outermost scope of its channels."""
    channels = []
    columns_before = 0
    for number, (path, source) in enumerate(zip(files, sources, strict=True)):
        stem = Path(path).stem
        outer = (stem,) if len(files) > 1 else ()
        for channel in source.channels:
            aliases = channel.aliases
            # A file of one channel may have that channel's name only in its own.
            if len(source.channels) == 1 and not instruments_names(aliases):
                aliases += tuple(instruments_names([stem]))
            column = channel.column and columns_before + channel.column
            channels.append(
                channel._replace(
                    scope=outer + channel.scope, file=number, aliases=aliases, column=column
                )
            )
        columns_before += source.columns
    return channels


def _with_origin_noted(recording: Recording) -> Recording:
    if not recording.origin:
        return recording
    return replace(recording, notes=(*recording.notes, "Times are counted from the first sample."))


def _each_once(choices: Sequence[Mapping[str, Channel]]) -> list[Channel]:
    wanted = list(dict.fromkeys(channel for chosen in choices for channel in chosen.values()))
    if len(wanted) > MAX_WIDTH:
        raise InputError(
            f"{len(wanted)} channels are needed, but only {MAX_WIDTH} can be read at once"
        )
    return wanted


def _require_distinct(of_chips: list[dict[str, Channel]]) -> None:
    for index, chosen in enumerate(of_chips):
        first_alike = of_chips.index(chosen)
        if first_alike < index:
            raise InputError(
                f"chips {first_alike + 1} and {index + 1} have the same channels: give each its "
                "own `data` or `enable`"
            )


def _read(
    files: Sequence[PathLike], sources: Sequence[Source], wanted: Sequence[Channel]
) -> list[tuple[Recording, list[int]]]:
    """A recording from each file that is needed, with the places of its channels in `wanted`."""
    pieces = []
    for number, (path, source) in enumerate(zip(files, sources, strict=True)):
        places = [place for place, channel in enumerate(wanted) if channel.file == number]
        if places:
            with errors_naming(path), equal_step(number, len(files)):
                pieces.append((source.read([wanted[place] for place in places]), places))
    return pieces


def _read_with_buses(
    sources: Sequence[Source],
    channels: Sequence[Channel],
    wanted: Sequence[Channel],
    outs: Sequence[tuple[str, int]],
) -> tuple[list[tuple[Recording, list[int]]], list[Bus]]:
    """What `_read` gives, and each of these buses, from one pass through the file."""
    if len(sources) > 1 or sources[0].read_groups is None:
        raise InputError("`out` needs a simulator's waveform, as one VCD file")
    bits = [bits_of_bus(channels, name, width) for name, width in outs]
    groups = [piece for each in bits for piece in pieces_of(each)]
    recordings = iter(sources[0].read_groups([wanted, *groups]))
    pins = [(next(recordings), list(range(len(wanted))))]
    return pins, [
        bus_of(name, each, [next(recordings) for _ in pieces_of(each)])
        for (name, _), each in zip(outs, bits, strict=True)
    ]


def _refuse_unheeded(request: Request, recording: Recording) -> None:
    """Somebody who gives an argument believes that it counts."""
    for name, value, reason in (
        (
            "sample_rate",
            request.sample_rate,
            "its samples are not evenly spaced, and each has a time",
        ),
        ("time_unit", request.ticks_per_second, "it has no times, or a unit or a date in each"),
        ("threshold", request.threshold, "its channels are logic levels, not volts"),
    ):
        if value is not None and name not in recording.heeded:
            raise InputError(f"`{name}` would have no effect, since {reason}: leave it out")


def _open(path: PathLike, request: Request, stack: ExitStack) -> Source:
    file = _open_seekable(path, stack)
    start = file.read(_BYTES_TO_LOOK_AT)
    if start.startswith(_ZIP_START):
        return open_srzip(file, request)
    encoding = encoding_of(start)
    opening = start.decode(encoding, "replace")
    if Path(path).suffix.lower() == ".ino" or _SKETCH.search(opening):
        raise InputError(
            "this is an Arduino sketch, not a capture: examples/avr, in the project's source "
            "repository, runs a sketch in a simulator and replays its pins"
        )
    if "\0" in opening:
        raise InputError("binary data at its start: not a VCD, .sr or CSV capture")
    if len(start) < _BYTES_TO_LOOK_AT and not opening.strip():
        raise InputError("the file is empty")
    text = Text(stack.enter_context(io.TextIOWrapper(file, encoding, errors="replace")))
    if _VCD_COMMAND.search(opening):
        return open_vcd(text, request)
    return open_table(text, request)


def _open_seekable(path: PathLike, stack: ExitStack) -> IO[bytes]:
    """The readers go back to the start of a file, so what comes from a pipe is copied to one."""
    stream: IO[bytes]
    if path != STANDARD_INPUT:
        stream = stack.enter_context(Path(path).open("rb"))
        if stream.seekable():
            return stream
    elif sys.stdin is None:
        raise InputError("standard input is closed")
    else:
        stream = sys.stdin.buffer
    copy = stack.enter_context(TemporaryFile())
    while piece := stream.read(BLOCK):
        if copy.tell() + len(piece) > _MAX_PIPED:
            raise InputError(
                f"over {_MAX_PIPED >> 30} GiB from a pipe: save it as a file, and give its name"
            )
        copy.write(piece)
    copy.seek(0)
    return copy
