"""The one comparison of a design's outputs with the model's frames. Every check goes through it."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from mm545x.parts.catalogue import MAX_EDGE_TIME
from mm545x.quantity import format_time

from .model import Frame

Outputs = tuple[int, ...]

_ROUNDING = 1e-12  # seconds by which two sums for the same moment may differ
_RISES_OF_AN_EDGE = 32  # more than one edge rings for, and fewer than a frame has


class Shown(NamedTuple):
    """What a design shows.

    Attributes:
        time: from when, in seconds.
        outputs: the outputs that are on, from 1.
    """

    time: float
    outputs: Outputs


class Unknown(Shown):
    """From `time` on, these `outputs` are x or z."""


@dataclass(frozen=True)
class Difference:
    """Where a design first departs from the model. As a string, it is a sentence that says so.

    Attributes:
        time: when, in seconds.
        model: the outputs that the model turned on then, or `None` if it latched nothing.
        gateware: the outputs that the design turned on, or `None` if it showed nothing in time.
        reason: the frame, counted from 1, and the outputs that are wrong, in words.
    """

    time: float
    model: Outputs | None
    gateware: Outputs | None
    reason: str = field(default="", compare=False)

    def __str__(self) -> str:
        when = f"at {format_time(self.time)}"
        if self.model is None and self.gateware is None:
            return f"{when}, {self.reason}"
        model, gateware = map(_describe, (self.model, self.gateware))
        reason = f" ({self.reason})" if self.reason else ""
        return f"{when} the model {model}, but the gateware {gateware}{reason}"


class Due(NamedTuple):
    """A frame that the design has to show."""

    number: int
    time: float
    outputs: Outputs


class Comparison:
    """Is told, in order of time, what the model latches and what the design shows.

    The design must show each frame that changes an output, in order and in time, and nothing else.

    Arguments:
        latency: how many seconds late a frame may be.
        frames_late: how many later frames may be latched before it shows.
        with_repeats: whether `show` is also told of a frame that changes nothing.

    Attributes:
        difference: the first, once there is one.
        frame_count: how many frames the model has latched.
    """

    def __init__(
        self, *, latency: float = math.inf, frames_late: float = 0, with_repeats: bool = False
    ) -> None:
        self.difference: Difference | None = None
        self.frame_count = 0
        self._latency, self._frames_late, self._with_repeats = latency, frames_late, with_repeats
        self._due: deque[Due] = deque()
        self._latched: Outputs = ()
        self._shown = Shown(-math.inf, ())
        self._unknown: Outputs = ()
        self._has_started = self._is_resetting = False
        self._slowest = -math.inf  # the longest that a frame has taken to show
        self._cut_off: list[tuple[Due, float, Outputs]] = []  # by a reset, when, and `out` then

    def begin_with(self, outputs: Outputs) -> None:
        """For a waveform that begins after power-on, with these outputs on."""
        self._latched, self._shown = outputs, Shown(-math.inf, outputs)

    def start_bit(self, time: float) -> None:
        """From here on, an x or z is a fault."""
        self._has_started = True
        self._require_known(time)
        self._is_resetting &= bool(self._shown.outputs)

    def power_on_reset(self, time: float) -> None:
        """Frames on their way are forgotten. The outputs must be off before the next is latched."""
        if self._due:
            self._cut_off.append((self._due[0], time, self._shown.outputs))
            if self.frame_count - self._due[0].number > self._frames_late:
                self._fail(missed(self._due[0], self._shown.outputs, "was never shown"))
        self._due.clear()
        self._latched, self._has_started, self._is_resetting = (), False, True

    def latch(self, time: float, outputs: Outputs) -> None:
        if self._is_resetting:
            self._fail(self._left_on(time))
            self._is_resetting = False
        self.frame_count += 1
        if self._with_repeats or outputs != self._latched:
            self._due.append(Due(self.frame_count, time, outputs))
        self._latched = outputs

    def show(self, shown: Shown) -> None:
        if isinstance(shown, Unknown):
            self._unknown = shown.outputs
            self._require_known(shown.time)
            return
        before, self._shown, self._unknown = self._shown.outputs, shown, ()
        if self._is_resetting:
            self._is_resetting = bool(shown.outputs) or not self._has_started
        elif self._with_repeats or shown.outputs != before:
            self._judge(before, shown)

    def awaits(self, number: int) -> bool:
        """Whether to go on would tell more about the frames up to this one."""
        is_due = bool(self._due) and self._due[0].number <= number
        is_clearing = self._is_resetting and bool(self._shown.outputs)
        return self.difference is None and (is_due or is_clearing)

    @property
    def is_unfinished(self) -> bool:
        """Whether the last frame has yet to be seen."""
        return bool(self._due)

    def verdict(self, end: float) -> Difference | None:
        """The first difference, if all stops at `end`.

        A frame may be on its way then, if the design has taken half as long over an earlier one.
        """
        if self.difference is not None:
            return self.difference
        if self._is_resetting and self._shown.outputs:
            return self._left_on(end if end < math.inf else self._shown.time)
        waiting = [(self._due[0], end, self._shown.outputs)] if self._due else []
        for due, until, outputs in self._cut_off + waiting:
            if until - due.time > 2 * self._slowest + _ROUNDING:
                return missed(due, outputs, "was never shown")
        if self._due and self._is_overdue(self._due[0], end):
            return missed(self._due[0], self._shown.outputs, "was never shown")
        return None

    def _judge(self, before: Outputs, shown: Shown) -> None:
        if not self._due:
            reason = f"`out` changed although the model did not: {wrong(before, shown.outputs)}"
            self._fail(Difference(shown.time, None, shown.outputs, self._now(reason)))
            return
        due = self._due.popleft()
        if shown.outputs != due.outputs:
            is_skipped = any(later.outputs == shown.outputs for later in self._due)
            what = "was skipped" if is_skipped else "was shown wrongly"
            seen = None if shown.time > due.time + self._latency + _ROUNDING else shown.outputs
            self._fail(missed(due, shown.outputs, what, seen))
        elif self._is_overdue(due, shown.time):
            self._fail(missed(due, before, "was shown too late"))
        self._slowest = max(self._slowest, shown.time - due.time, 0)

    def _is_overdue(self, due: Due, time: float) -> bool:
        is_overtaken = self.frame_count - due.number > self._frames_late
        return is_overtaken or time > due.time + self._latency + _ROUNDING

    def _require_known(self, time: float) -> None:
        if self._has_started and self._unknown:
            reason = f"`out` is x or z at {_listed(self._unknown)}"
            self._fail(Difference(time, None, None, self._now(reason)))

    def _left_on(self, time: float) -> Difference | None:
        if not (outputs := self._shown.outputs):
            return None
        reason = f"the power-on reset did not clear `out`: {wrong((), outputs)}"
        return Difference(time, (), outputs, self._now(reason))

    def _now(self, reason: str) -> str:
        when = f"after frame {self.frame_count}" if self.frame_count else "before frame 1"
        return f"{when}, {reason}"

    def _fail(self, difference: Difference | None) -> None:
        self.difference = self.difference or difference


def first_difference(
    comparison: Comparison,
    frames: Iterable[Frame | Shown],
    seen: Iterable[Shown],
    *,
    rises: Sequence[float] | None = None,
    first_start_bit: float = math.inf,
    end: float = math.inf,
) -> Difference | None:
    """Tell `comparison` of both in order of time, and stop at the first difference.

    Arguments:
        comparison: a new one.
        frames: what the model latched.
        seen: what the design showed.
        rises: when CLOCK rose, at least as far as `seen` has come, if its edges may ring.
        first_start_bit: when that came, if anything in `seen` may be `Unknown`.
        end: when the design was last watched, if that may be too soon for the last frame.
    """
    frames = iter(frames)
    frame = next(frames, None)

    def go_on_to(time: float) -> None:
        nonlocal frame, first_start_bit
        if first_start_bit < time:
            comparison.start_bit(first_start_bit)
            first_start_bit = math.inf
        while frame is not None and _has_come(frame.time, time, rises):
            comparison.latch(frame.time, frame.outputs)
            frame = next(frames, None)

    for shown in seen:
        go_on_to(shown.time)
        comparison.show(shown)
        if comparison.difference is not None:
            return comparison.difference
    go_on_to(math.inf)
    return comparison.verdict(end)


def _has_come(edge: float, now: float, rises: Sequence[float] | None) -> bool:
    """A slow or ringing edge has no one instant, so it may come a quarter of a period early."""
    if edge <= now + _ROUNDING:
        return True
    if rises is None or edge > now + MAX_EDGE_TIME:
        return False
    last = bisect_right(rises, now)
    recent = rises[max(last - _RISES_OF_AN_EDGE, 0) : last]
    return edge <= now + max((b - a for a, b in pairwise(recent)), default=math.inf) / 4


def missed(due: Due, outputs: Outputs, what: str, seen: Outputs | None = None) -> Difference:
    reason = f"frame {due.number} {what}: {wrong(due.outputs, outputs)}"
    return Difference(due.time, due.outputs, seen, reason)


def wrong(right: Iterable[int], shown: Iterable[int]) -> str:
    """Such as "output 3 should be on, and outputs 5 6 should be off"."""
    by_state = {"on": set(right) - set(shown), "off": set(shown) - set(right)}
    faults = [f"{_listed(each)} should be {state}" for state, each in by_state.items() if each]
    return ", and ".join(faults) or "`heartbeat` is out of step"


def _listed(outputs: Iterable[int]) -> str:
    numbers = sorted(outputs)
    return f"{'outputs' if len(numbers) > 1 else 'output'} {' '.join(map(str, numbers))}"


def _describe(outputs: Outputs | None) -> str:
    if outputs is None:
        return "latches nothing"
    return f"shows outputs {' '.join(map(str, outputs))}" if outputs else "shows all outputs off"
