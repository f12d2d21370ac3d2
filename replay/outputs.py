"""Compares a design's outputs, from its own waveform, with the frames that its pins give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mm545x.parts import Part
from mm545x.parts.part import numbers_in
from mm545x.quantity import format_quantity
from mm545x.sim import Difference
from mm545x.sim.arrays import Times
from mm545x.sim.compare import Comparison, Shown, Unknown, first_difference

from .capture.capture import Bus, Capture
from .diagnosis.diagnose import Diagnosis
from .diagnosis.finding import Finding, FindingKind
from .diagnosis.latched import Latched, Words, describe_each
from .diagnosis.stretches import ROWS


def with_outputs_compared(diagnosis: Diagnosis, capture: Capture, part: Part) -> Diagnosis:
    """`diagnosis` with a finding if the capture's `out` is wrong, and otherwise with a note."""
    if capture.out is None:
        return diagnosis
    difference, comparison = _compare(capture.out, diagnosis.latched, diagnosis, capture.end, part)
    if difference and diagnosis.cause and diagnosis.cause.wrong is not None:
        # The design may count the glitches, as a chip may.
        other, counting = _compare(capture.out, diagnosis.cause.wrong, diagnosis, capture.end, part)
        if other is None:
            difference, comparison = other, counting
    if not comparison.frame_count and not difference:
        difference = Difference(capture.end, None, None, "no frame was sent, so none was compared")

    name = repr(capture.out.name)
    if difference is None:
        count = comparison.frame_count - comparison.is_unfinished
        note = f"{name} agrees with the model on {count} of {comparison.frame_count} frames."
        if comparison.is_unfinished:
            note += " The waveform ends too soon after the last."
        return replace(diagnosis, notes=[*diagnosis.notes, note])
    when = format_quantity(difference.time, "s", digits=9)
    message = (
        f"{name} departs from the model at {when}: {difference.reason.replace('`out`', 'it')}."
    )
    return replace(
        diagnosis,
        findings=[*diagnosis.findings, Finding(FindingKind.WRONG_OUT, 1, difference.time, message)],
        verdict=f"{name} does not show what this host sends. As for our own core: "
        + diagnosis.verdict,
        difference=difference,
    )


def _compare(
    bus: Bus, latched: Latched, diagnosis: Diagnosis, end: float, part: Part
) -> tuple[Difference | None, Comparison]:
    comparison, first = Comparison(), 0
    if bus.times[0] > 0 and len(latched):
        # Nothing says what was latched before the waveform began.
        first = int(bus.times.searchsorted(latched.times[0])) - 1
        comparison.begin_with(numbers_in(int(bus.high[first])))
    frames = _shown(latched.times, latched.outputs(part), np.zeros_like(latched.bits))
    seen = _shown(bus.times[first:], bus.high[first:], bus.unknown[first:])
    difference = first_difference(
        comparison, frames, seen, first_start_bit=diagnosis.first_start_bit, end=end
    )
    return difference, comparison


def _shown(times: Times, high: Words, unknown: Words) -> Iterator[Shown]:
    for start in range(0, len(times), ROWS):
        rows = slice(start, start + ROWS)
        is_unknown = unknown[rows] != 0
        outputs = describe_each(np.where(is_unknown, unknown[rows], high[rows]), tuple)
        for time, numbers, is_x in zip(times[rows].tolist(), outputs, is_unknown, strict=True):
            yield Unknown(time, numbers) if is_x else Shown(time, numbers)
