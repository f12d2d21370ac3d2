"""All that is to be said about one chip's pins."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mm545x import progress
from mm545x.gateware import Options
from mm545x.parts import Part
from mm545x.parts.catalogue import DATA_SETUP
from mm545x.quantity import format_quantity
from mm545x.sim import Difference
from mm545x.sim.arrays import DATA

from ..capture.capture import Capture
from .advice.start_up import refresh_time
from .advice.target import Builds
from .advice.verdict import Advice, advise
from .cause.cuts import is_within_a_frame
from .cause.judge import Digits
from .cause.mend import Explanation
from .cause.search import find_cause
from .clocks import Clocks
from .finding import LIMIT_KINDS, Finding, FindingKind
from .frame_faults import unbonded_bits, unbonded_bits_notes, unfinished_frames
from .latched import Latched
from .timing import HostTiming
from .voltage_faults import voltage_findings

WARNING = "Warning: "  # begins a note that must not be overlooked


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """`idle_from` and `ends_in_a_burst` are as in `History`, and the rest as in `Replay`."""

    latched: Latched
    cause: Explanation | None
    findings: list[Finding]
    notes: list[str]
    advice: Advice
    verdict: str
    idle_from: float
    ends_in_a_burst: bool
    first_start_bit: float
    difference: Difference | None = None


def diagnose(
    capture: Capture,
    part: Part,
    digits: Digits,
    options: Options,
    builds: Builds,
    *,
    from_power_on: bool,
) -> Diagnosis:
    reading = find_cause(capture, part, digits, options.resync_idle, from_power_on=from_power_on)
    clocks, cause, latched = reading.clocks, reading.cause, reading.clocks.latched
    progress.report(0.5)
    timing = HostTiming(clocks, part, is_wrong=cause is not None)
    progress.report(1)

    findings = list(timing.findings())
    if reading.glitch_finding is not None:
        findings.append(reading.glitch_finding)
    findings += voltage_findings(capture)
    notes = [*_capture_notes(capture, timing, part), *_clock_notes(clocks), *reading.doubts]
    if cause is None:
        findings = [*unfinished_frames(clocks), *unbonded_bits(latched, part), *findings]
        notes += unbonded_bits_notes(latched, part)
    else:
        told = {cause.finding.kind, *cause.side_effects}
        findings = [finding for finding in findings if finding.kind not in told]
    start_up_is_open = builds.board is not None and builds.target.start_up is None
    if start_up_is_open and len(latched) and refresh_time(clocks) is None:
        notes.append(
            "The host does not refresh the display, and a clone misses what is sent while it "
            "starts. To judge that, capture from power-on, and add --from-power-on."
        )
    if builds.misfit is not None:
        notes.append(WARNING + builds.misfit)

    advice, advice_in_words = advise(capture, reading, timing, part, builds, options.sampling)
    dropped = ~clocks.framing.is_whole & (clocks.framing.starts >= 0)
    starts = clocks.framing.starts[clocks.framing.starts >= 0]
    return Diagnosis(
        latched=latched,
        cause=cause,
        findings=findings if cause is None else [cause.finding, *findings],
        notes=notes,
        advice=advice,
        verdict=_verdict(cause, findings, advice_in_words),
        idle_from=clocks.time_at(clocks.framing.ends[0] - 1) if clocks.count else -np.inf,
        ends_in_a_burst=not dropped[:-1].any() and is_within_a_frame(clocks, clocks.gaps[-1]),
        first_start_bit=clocks.time_at(starts[0]) if len(starts) else np.inf,
    )


def _verdict(cause: Explanation | None, other_findings: list[Finding], advice: str) -> str:
    if broken := [finding.kind for finding in other_findings if finding.kind in LIMIT_KINDS]:
        advice += (
            f" But the host is outside the datasheet's limits ({', '.join(broken)}), so a real "
            "chip may not follow it."
        )
    if cause is None:
        return advice
    if cause.finding.kind == FindingKind.UNEXPLAINED:
        return f"I cannot tell what this host means to show. {advice}"
    return f"Something is wrong ({cause.finding.kind}): mend that first. {advice}"


def _clock_notes(clocks: Clocks) -> Iterator[str]:
    starts = clocks.framing.starts
    if not len(starts):
        return
    if clocks.count:
        yield "The capture seems to begin inside a frame, so that frame is left out."
    if np.bitwise_and.reduce(clocks.capture.levels) & DATA:
        yield "DATA is always high, which lights every output. If it should move, check the probe."


def _capture_notes(capture: Capture, timing: HostTiming, part: Part) -> Iterator[str]:
    if part.has_enable and "enable" not in capture.channels:
        yield (
            "There is no enable channel, so ENABLE is taken as low. If the host drives it, probe "
            "it too. --enable NAME chooses a channel."
        )
    if not part.has_enable and "enable" in capture.channels:
        yield f"The {part.name} has no ENABLE pin, so the enable channel is ignored."
    if capture.sample_period > DATA_SETUP:
        period = format_quantity(capture.sample_period, "s")
        yield f"Times are in steps of {period}, too coarse to show every timing fault."
        if count := timing.changes_with_the_edge:
            yield (
                f"DATA changes in the very sample in which CLOCK rises, {count} times. The level "
                "before is taken, which may be wrong: capture at a higher rate."
            )
