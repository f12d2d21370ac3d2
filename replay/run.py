"""Replays a capture: reads it once, diagnoses each chip, and puts the frames on the display."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from mm545x import InputError
from mm545x.files import PathLike
from mm545x.gateware import Core, Options
from mm545x.parts import Part, find_part
from mm545x.parts.part import SEGMENTS
from mm545x.progress import equal_step, step
from mm545x.quantity import format_time
from mm545x.sim import Change
from mm545x.sim.arrays import ENABLE

from .capture.capture import Capture, capture_of
from .capture.channels import NO_ENABLE, ChannelNames
from .capture.reader import Paths, make_request, read_chips
from .diagnosis.advice.target import Target, builds_for
from .diagnosis.cause.judge import USUAL_DIGITS, Digits
from .diagnosis.diagnose import diagnose
from .display.bit_order import bit_order_note
from .display.layout import Chip, Layout, built_in_layout
from .display.layoutfile import load_layout
from .history import History, outputs_over_time
from .lazy_list import not_yet_made
from .outputs import with_outputs_compared
from .result import Equipment, Replay

if TYPE_CHECKING:
    from mm545x.boards import Board

Captured = Capture | Paths | Iterable[Change]

_READING = 0.6  # of the wait


def replay(
    capture: Captured,
    part: Part | str,
    *,
    layout: Layout | PathLike | None = None,
    options: Options | None = None,
    **reading: Any,
) -> Replay:
    """Find what one chip latches in a capture, what is wrong, and which build follows the host.

    Arguments:
        capture: A `Capture`, a list of changes, or files as `read_capture` takes them.
        part: The chip, or its name.
        layout: How the display is wired, or a file that says so. By default it is a module's own
            wiring, or a plain row of the outputs.
        options: The build to replay, as for `replay_equipment`.
        reading: Any other argument of `replay_equipment`, such as `clock` or `target`.
    """
    chips = replay_equipment(capture, part, layout=layout, options=options, **reading).chips
    if len(chips) > 1:
        raise InputError(f"there are {len(chips)} chips here: use replay_equipment")
    return chips[0]


def replay_equipment(
    capture: Captured,
    part: Part | str | Sequence[Part | str] = (),
    *,
    layout: Layout | PathLike | None = None,
    options: Options | None = None,
    target: "Target | Board | str | None" = None,
    from_power_on: bool = False,
    start: float | None = None,
    end: float | None = None,
    clock: str | None = None,
    data: str | Sequence[str] | None = None,
    enable: str | Sequence[str] | None = None,
    out: str | Sequence[str] | None = None,
    **reading: Any,
) -> Equipment:
    """Replay all the chips that share a CLOCK, and the display that they drive together.

    `part`, `data` and `enable` each take a list with an entry for each chip, or one value for all.
    What is not given here is taken from the layout.

    Arguments:
        capture: Files as `read_capture` takes them or, for one chip, a `Capture` or a list of
            changes. The arguments that say how to read a file are refused with those two.
        part: The chips, or their names.
        layout: How the display is wired, or a file that says so. By default it is the modules' own
            wiring, or a plain row of each chip's outputs.
        options: The build to replay, by default the target's own. Its `resync_idle` changes the
            frames, and its `sys_clock` the advice. The rest matters only to `Replay.check`.
        target: The board that the advice is for, or its name, or a `Target`. If a part does not fit
            the board, its `notes` have a warning. For an LCD driver, that is an error.
        from_power_on: The capture begins at power-on, so the chip is idle then. With a board, its
            start-up is judged too. A list of changes from time 0 always begins with the chip idle.
        start: Give only the frames and pictures from this time on, in seconds. The chips are still
            followed and judged over the whole capture.
        end: Give only those up to this time.
        clock: The name of the CLOCK channel. By default, it is found by its usual names.
        data: The same for each chip's DATA.
        enable: The same for each chip's ENABLE. With "none", ENABLE is taken as low.
        out: For each chip, the bus in a simulator's VCD that has its outputs. It is compared with
            the frames, and `Replay.difference` is where it first departs from them.
        reading: `sample_rate`, `time_unit` or `threshold`, as for `read_capture`.
    """
    if layout is not None and not isinstance(layout, Layout):
        layout = load_layout(layout)
    parts, pins = _parts_and_pins(layout, part, clock, data, enable)
    layout = layout or built_in_layout(*parts)
    layout.check(parts)
    builds = [builds_for(chip_part, target, from_power_on=from_power_on) for chip_part in parts]
    if isinstance(target, Target) and target.start_up is not None:
        from_power_on = True
    options = options or builds[0].target.options
    if options.core == Core.SYNCHRONOUS:
        raise InputError(
            "`core='synchronous'` is for a host inside the same FPGA, and a capture is "
            "asynchronous: use `core='filtered'`"
        )
    request = make_request(**reading)
    buses = _as_list(out)
    if buses and len(buses) != len(parts):
        raise InputError(f"give `out` once for each chip: {len(parts)} times, not {len(buses)}")
    outs = [(name, each.output_count) for name, each in zip(buses, parts, strict=False)]

    if _is_files(capture):
        with step(0, _READING):
            captures = read_chips(capture, pins, layout.wires, request, outs)
        if (bus := captures[0].out) and bus.times[0] == 0:
            from_power_on = True  # as a simulation is
    else:
        _refuse_for_no_file({"clock": clock, "data": data, "enable": enable, "out": out, **reading})
        captures = [_in_memory(capture, len(parts), layout)]
        if not isinstance(capture, Capture) and captures[0].times[0] == 0:
            from_power_on = True  # as the changes of a `Host` or a `Model` are
    captures = list(map(_as_the_chip_sees_it, captures, parts))
    start, end = _stretch(captures[0], start, end)
    diagnoses = []
    for index, chip_part in enumerate(parts):
        with step(_READING, 1), equal_step(index, len(parts)):
            diagnosis = diagnose(
                captures[index],
                chip_part,
                _digits_of(layout.of_chip(index + 1), chip_part),
                options,
                builds[index],
                from_power_on=from_power_on,
            )
        diagnoses.append(with_outputs_compared(diagnosis, captures[index], chip_part))

    chips = []
    for index, diagnosis in enumerate(diagnoses):
        chip_layout, cause = layout.of_chip(index + 1), diagnosis.cause
        notes = [*captures[index].notes, *diagnosis.notes]
        if cause is None:
            notes += bit_order_note(chip_layout, parts[index], diagnosis.latched)
        other_chips = {
            other: outputs_over_time(diagnoses[other - 1].latched, parts[other - 1])
            for other in _chips_with_banks(chip_layout) - {index + 1}
        }
        chips.append(
            Replay(
                part=parts[index],
                options=options,
                capture=captures[index],
                layout=chip_layout,
                frames=not_yet_made(),
                views=not_yet_made(),
                findings=diagnosis.findings,
                notes=notes,
                verdict=diagnosis.verdict,
                cause=cause.finding.kind if cause else None,
                advice=diagnosis.advice,
                bad_burst=cause.burst if cause else None,
                difference=diagnosis.difference,
                history=History(
                    latched=diagnosis.latched,
                    meant=cause.meant if cause else None,
                    with_glitches=cause.wrong if cause else None,
                    start=start,
                    end=end,
                    other_chips=other_chips,
                    idle_from=diagnosis.idle_from,
                    ends_in_a_burst=diagnosis.ends_in_a_burst,
                ),
            )
        )
    return Equipment(chips, layout)


def _parts_and_pins(
    layout: Layout | None, part: Any, clock: str | None, data: Any, enable: Any
) -> tuple[list[Part], list[ChannelNames]]:
    """Each chip's part and channels. What is given here comes before what the layout says."""
    given = {"part": _as_list(part), "data": _as_list(data), "enable": _as_list(enable)}
    if layout is not None and layout.chips:
        chips = list(layout.chips)
    else:
        chips = [Chip()] * max(1, *map(len, given.values()))
    for name, values in given.items():
        if len(values) == 1:
            values = values * len(chips)
        if len(values) == len(chips):
            chips = [c._replace(**{name: value}) for c, value in zip(chips, values, strict=True)]
        elif values:
            raise InputError(
                f"`{name}` is given {len(values)} times, but there are {len(chips)} chips: give it "
                "once for each chip, or once for all"
            )
    if not clock and layout is not None:
        clock = layout.clock

    parts, pins = [], []
    for chip in chips:
        if chip.part is None:
            raise InputError("say which chip it is, with `part` or in the layout")
        parts.append(find_part(chip.part))
        looks_for_enable = parts[-1].has_enable or chip.enable is not None
        pins.append(
            ChannelNames(clock or None, chip.data, chip.enable if looks_for_enable else NO_ENABLE)
        )
    return parts, pins


def _as_list(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | Part) else list(value or ())


def _is_files(capture: Captured) -> TypeGuard[Paths]:
    first = capture[0] if isinstance(capture, Sequence) and capture else capture
    return isinstance(first, str | os.PathLike)


def _refuse_for_no_file(arguments: Mapping[str, object]) -> None:
    for name, value in arguments.items():
        if value not in (None, (), []):
            raise InputError(
                f"`{name}` says how to read a file, but this capture is not one: leave it out, or "
                "give it to read_capture"
            )


def _in_memory(capture: Any, chip_count: int, layout: Layout) -> Capture:
    if not isinstance(capture, Capture):
        capture = capture_of(capture)
    if chip_count > 1 or not set(layout.wires) <= set(capture.wires):
        raise InputError("this layout needs more channels than one chip's: give the capture's file")
    return capture


def _as_the_chip_sees_it(capture: Capture, part: Part) -> Capture:
    """For a part that has no ENABLE pin, ENABLE is always low."""
    if part.has_enable:
        return capture
    is_ever_high = bool(capture.levels.max() & ENABLE)
    if "enable" not in capture.channels and not is_ever_high:
        return capture
    channels = dict(capture.channels)
    if not is_ever_high:
        del channels["enable"]  # it makes no difference, so it needs no note
    other_pins = ~np.uint8(ENABLE)
    floating = None if capture.floating is None else capture.floating & other_pins
    return replace(
        capture, levels=capture.levels & other_pins, floating=floating, channels=channels
    )


def _stretch(capture: Capture, start: float | None, end: float | None) -> tuple[float, float]:
    start = -math.inf if start is None else start
    end = math.inf if end is None else end
    if start > end:
        raise InputError("`start` is later than `end`")
    if not (start <= capture.end and end >= capture.times[0]):
        first, last = format_time(capture.times[0]), format_time(capture.end)
        raise InputError(f"`start` and `end` leave nothing of the capture, from {first} to {last}")
    return start, end


def _digits_of(layout: Layout, part: Part) -> Digits:
    """The digits of seven segments. Where the wiring is not known, they may be the usual ones."""
    if not layout.is_wiring:
        return USUAL_DIGITS
    return [
        {name: part.serial_bits[output - 1] for name, output in digit.segments.items()}
        for digit in layout.digits
        if set(digit.segments) <= set(SEGMENTS)
    ]


def _chips_with_banks(layout: Layout) -> set[int]:
    return {led.bank[0] for led in layout.leds if isinstance(led.bank, tuple)}
