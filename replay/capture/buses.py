"""A design's outputs in a simulator's waveform: finds their bus, and follows it over time."""

import re
from collections.abc import Sequence

import numpy as np

from mm545x import InputError

from .capture import Bus
from .channels import Channel, named
from .recording import MAX_WIDTH, Recording

_BIT = re.compile(r"(?P<name>.+)\[(?P<index>-?\d{1,9})\]")
_RANGE = re.compile(r"(?P<name>.+?) ?\[(?P<left>-?\d{1,9}):(?P<right>-?\d{1,9})\]")


def bits_of_bus(channels: Sequence[Channel], name: str, width: int) -> list[Channel]:
    """The channel for each output. `name` may end in a range, and its right end is output 1."""
    part = _RANGE.fullmatch(name)
    buses = _buses_among(channels)
    likeliest_first = sorted(buses, key=lambda bus: abs(len(buses[bus]) - width))
    cure = "name the outputs' bus with `out=NAME`"
    by_index = buses[named(likeliest_first, part["name"] if part else name, cure)]
    bits = list(by_index.values())
    if part:
        left, right = int(part["left"]), int(part["right"])
        step = 1 if left >= right else -1
        if left not in by_index or right not in by_index:
            raise InputError(f"{name!r} has bits that the bus lacks: {cure}")
        bits = [by_index[index] for index in range(right, left + step, step) if index in by_index]
    if len(bits) != width:
        raise InputError(
            f"{name!r} is {len(bits)} bits wide, but there are {width} outputs: {cure}"
        )
    return bits


def _buses_among(channels: Sequence[Channel]) -> dict[Channel, dict[int, Channel]]:
    """The bits of each bus by index, from the right. Some simulators dump each bit on its own."""
    groups: dict[tuple[int, tuple[str, ...], str], dict[int, Channel]] = {}
    for channel in channels:
        bit = _BIT.fullmatch(channel.name)
        name, index = (bit["name"], int(bit["index"])) if bit else (channel.name, 0)
        groups.setdefault((channel.file, channel.scope, name), {})[index] = channel
    buses = {}
    for (_, _, name), bits in groups.items():
        from_the_right = dict(sorted(bits.items(), key=lambda item: (item[1].bit, item[0])))
        buses[next(iter(from_the_right.values()))._replace(name=name)] = from_the_right
    return buses


def pieces_of(bits: Sequence[Channel]) -> list[Sequence[Channel]]:
    """A bus may be wider than a recording."""
    return [bits[start : start + MAX_WIDTH] for start in range(0, len(bits), MAX_WIDTH)]


def bus_of(name: str, bits: Sequence[Channel], recordings: Sequence[Recording]) -> Bus:
    """`recordings` has one for each of `pieces_of(bits)`."""
    times = np.unique(np.concatenate([recording.times for recording in recordings]))
    high, unknown = np.zeros((2, len(times)), np.uint64)
    for number, (piece, recording) in enumerate(zip(pieces_of(bits), recordings, strict=True)):
        states = recording.states[recording.times.searchsorted(times, "right") - 1]
        states, shift = states.astype(np.uint64), np.uint64(number * MAX_WIDTH)
        high |= (states & np.uint64(2 ** len(piece) - 1)) << shift
        unknown |= states >> np.uint64(len(piece)) << shift
    return Bus(name, times, high, unknown)
