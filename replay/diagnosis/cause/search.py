"""Finds why a display is wrong: a dead pin, a known mistake, glitches, or something unknown."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mm545x.parts import Part
from mm545x.parts.part import FRAME_CLOCKS
from mm545x.quantity import format_quantity

from ...capture.capture import Capture
from ..clocks import Clocks
from ..finding import Finding, FindingKind, found_at
from ..glitches import AMONG_THE_LONGEST, MEDIAN, Glitches, find_glitches
from .cuts import has_a_lead_in, is_cut_short, with_best_count
from .dead_pins import floating_pin, still_pin
from .judge import MOST_ODD, Digits, Judge, judge
from .mend import Explanation, burst_around
from .odd_bursts import odd_burst
from .trials import best_mistake, excerpts

_FEWEST_ASTRAY = 4  # a correct host may have a few frames that nothing marks
_CHATTER = 35e-9  # pulses that are mostly shorter than this are no host's


@dataclass(frozen=True, eq=False)
class Reading:
    """A capture as the chip takes it, with its glitches set aside, and what is wrong with it.

    `doubts` are notes on what cannot be told from this capture.
    """

    clocks: Clocks
    glitches: Glitches
    glitch_finding: Finding | None
    cause: Explanation | None
    doubts: list[str]


def find_cause(
    capture: Capture, part: Part, digits: Digits, resync_idle: float | None, *, from_power_on: bool
) -> Reading:
    score_of = partial(judge, digits=digits)
    glitches = glitches_in(capture)
    idle = Clocks.of(glitches.clean, resync_idle, from_power_on=from_power_on)
    if has_a_lead_in(idle):
        idle = Clocks.of(glitches.clean, resync_idle, from_power_on=True)
    clocks, may_be_shifted = with_best_count(idle, score_of)

    doubts: list[str] = []
    cause = floating_pin(clocks) or still_pin(clocks)
    if cause is None:
        cause, doubts = best_mistake(clocks, part, score_of)
    cause = cause or odd_burst(idle, part)
    if cause is not None and cause.idle_at < FRAME_CLOCKS:
        # The best count for a faulty host is luck, so take the chip as idle after any cut burst.
        clocks = replace(idle, count=FRAME_CLOCKS - cause.idle_at if cause.idle_at else 0)
    finding = _glitch_finding(glitches)
    cause = cause or _unexplained(clocks, score_of)
    if cause is None and finding is not None:
        raw = replace(Clocks.of(capture, resync_idle), count=clocks.count)
        cause = _glitches_as_cause(clocks, raw, glitches, finding)
    cause = cause or _no_frames(clocks)
    if may_be_shifted and cause is None:
        doubts.append(
            "The capture may begin in mid-frame, and nothing shows for sure where a frame starts, "
            "so the frames may be shifted. Capture from before the first clock."
        )
    return Reading(clocks, glitches, finding, cause, doubts if cause is None else [])


def _unexplained(clocks: Clocks, score_of: Judge) -> Explanation | None:
    if not len(clocks.words):
        return None
    excerpt = next(excerpts(clocks))
    astray = score_of(excerpt).astray
    if astray <= MOST_ODD or astray * len(excerpt.framing.starts) < _FEWEST_ASTRAY:
        return None
    message = (
        f"These {len(clocks)} clocks do not look like frames: the start bits follow neither the "
        "pauses nor an even count, and no known mistake mends that. Check that the channels are "
        "this chip's CLOCK, DATA and ENABLE, and check the ground and the sample rate. Then "
        "capture from power-on."
    )
    return Explanation(Finding(FindingKind.UNEXPLAINED, 1, clocks.time_at(0), message))


def _no_frames(clocks: Clocks) -> Explanation | None:
    if len(clocks.words) or is_cut_short(clocks):
        return None
    why = f"no frame has {FRAME_CLOCKS} clocks" if 1 in clocks.bits else "no start bit was seen"
    message = f"Nothing is latched in {len(clocks)} clocks: {why}. Check the channels."
    return Explanation(Finding(FindingKind.NO_FRAMES, 1, float(clocks.capture.times[0]), message))


def glitches_in(capture: Capture) -> Glitches:
    """Ringing can outnumber the host's own pulses, and the median is then a glitch's."""
    most = find_glitches(capture, AMONG_THE_LONGEST)
    if not len(most.time):
        return most
    usual = find_glitches(capture, MEDIAN)
    if len(usual.time) == len(most.time) or np.median(most.width) < _CHATTER:
        return most

    def misfit(glitches: Glitches) -> tuple[float, bool]:
        clocks, _ = with_best_count(Clocks.of(glitches.clean), judge)
        return judge(next(excerpts(clocks))).odd, clocks.framing.unfinished > 0

    return min(most, usual, key=misfit)


def _glitch_finding(glitches: Glitches) -> Finding | None:
    if not len(glitches.time):
        return None
    return found_at(
        FindingKind.GLITCH,
        glitches.time,
        f"CLOCK has spikes or ringing, up to {format_quantity(glitches.width.max(), 's')} long. "
        "They are left out of the frames here, but a chip may count them. Shorten the wire, check "
        "the ground, or put about 100 Ω in series at the host.",
    )


def _glitches_as_cause(
    clean: Clocks, raw: Clocks, glitches: Glitches, finding: Finding
) -> Explanation | None:
    """The glitches are the cause if a chip that counts them latches other frames."""
    if np.array_equal(raw.words, clean.words):
        return None
    false_clocks = (raw.count_until(np.sort(glitches.time + glitches.width)) - 1).clip(0)
    is_harmful = raw.framing.count_before(false_clocks + 1) > 0
    burst = burst_around(raw, false_clocks[is_harmful.argmax()])
    return Explanation(finding, clean.latched, burst, wrong=raw.latched)
