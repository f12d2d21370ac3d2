"""Takes each chip's capture, and any other wires, out of one recording."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mm545x import InputError
from mm545x.quantity import format_quantity
from mm545x.sim.arrays import CLOCK, Levels, before_rises

from .capture import MASKS, Capture, Voltages, Wire
from .channels import Channel
from .recording import Recording, States


def wire_of(recording: Recording, number: int) -> Wire:
    """The recording's channel with this number."""
    levels = ((recording.states >> number) & 1) != 0
    changed = np.r_[True, levels[1:] != levels[:-1]]
    return Wire(recording.times[changed], levels[changed])


def capture_of_chip(
    recording: Recording,
    channels: Sequence[Channel],
    chosen: Mapping[str, Channel],
    wires: Mapping[str, Wire],
) -> Capture:
    """`channels` are all of the recording's, and `chosen` has the one for each pin of this chip."""
    numbers = {role: channels.index(channel) for role, channel in chosen.items()}
    states, width = recording.states, len(channels)
    any_floats = int(states.max()) >> width != 0
    # With just this chip's channels, in the pins' order, a long capture need not be copied.
    states_are_levels = not any_floats and list(numbers.values()) == list(range(width))
    voltages = {
        role: recording.voltages[number]
        for role, number in numbers.items()
        if number in recording.voltages
    }
    capture = Capture(
        times=recording.times,
        levels=states if states_are_levels else _levels_of(states, numbers),
        end=recording.end,
        sample_period=recording.sample_period,
        channels={role: channel.name for role, channel in chosen.items()},
        notes=(*recording.notes, *_voltage_notes(voltages)),
        floating=_levels_of(states >> width, numbers) if any_floats else None,
        voltages=voltages,
        wires=wires,
    )
    if width > len(chosen):
        capture = _without_repeats(capture)
    return _with_known_clock(capture)


def _levels_of(states: States, numbers: Mapping[str, int]) -> Levels:
    levels = np.zeros(len(states), np.uint8)
    for role, number in numbers.items():
        levels |= ((states >> number) & 1).astype(np.uint8) * np.uint8(MASKS[role])
    return levels


def _without_repeats(capture: Capture) -> Capture:
    """Drop the rows in which only another chip's channel changed."""
    levels, floating = capture.levels, capture.floating
    changed = np.r_[True, levels[1:] != levels[:-1]]
    if floating is not None:
        changed[1:] |= floating[1:] != floating[:-1]
        floating = floating[changed]
    return replace(capture, times=capture.times[changed], levels=levels[changed], floating=floating)


def _with_known_clock(capture: Capture) -> Capture:
    """Begin where CLOCK first has a level, and let it keep its level whenever it is x or z."""
    if capture.floating is None:
        return capture
    is_known = (capture.floating & CLOCK) == 0
    if not is_known.any() and len(is_known) == 1:
        raise InputError(f"no samples of {capture.channels['clock']!r}: it is empty or cut short")
    # The clock's first known level is its level at power-up, not an edge.
    rows = slice(is_known.argmax(), None)
    levels, floating, is_known = capture.levels[rows], capture.floating[rows], is_known[rows]
    last_known = np.maximum.accumulate(np.where(is_known, np.arange(len(levels)), 0))
    levels = levels | (levels[last_known] & np.uint8(CLOCK))
    return replace(
        capture,
        times=capture.times[rows],
        levels=levels,
        notes=(*capture.notes, *_floating_notes(levels, floating)),
        floating=floating if floating.any() else None,
    )


def _floating_notes(levels: Levels, floating: Levels) -> Iterator[str]:
    if (floating & CLOCK).any():
        yield "CLOCK is x or z at times, and is taken to keep its level."
    before_edges = floating[before_rises(levels)]
    for role in ("data", "enable"):
        if count := np.count_nonzero(before_edges & MASKS[role]):
            yield f"{role.upper()} is x or z at {count} of the clocks, and is taken as low."


def _voltage_notes(voltages: Mapping[str, Voltages]) -> Iterator[str]:
    if voltages:
        pins = (f"{role.upper()} is {_describe(pin)}" for role, pin in voltages.items())
        yield "; ".join(pins) + "."


def _describe(pin: Voltages) -> str:
    known = []
    for name, volts in (("low", pin.low), ("high", pin.high)):
        if volts is not None:
            rounded = round(volts, 2) or 0.0  # never -0
            known.append(f"{name} at {format_quantity(rounded, 'V')}")
    return " and ".join(known) or "out of the scope's range"
