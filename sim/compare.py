"""Compares what a design showed with the frames that the model latched."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import NamedTuple

from mm545x.parts.catalogue import MAX_EDGE_TIME
from mm545x.quantity import format_time

from .model import Change, Frame

_ROUNDING = 1e-12  # seconds by which two sums for the same moment may differ
_RISES_KEPT = 32  # more than one edge rings for, and fewer than a frame has


class Shown(NamedTuple):
    """What a design shows.

    Attributes:
        time: from when, in seconds.
        outputs: the outputs that are on, from 1.
    """

    time: float
    outputs: tuple[int, ...]


@dataclass(frozen=True)
class Difference:
    """Where a design first departs from the model. As a string, it is a sentence that says so.

    Attributes:
        time: when, in seconds.
        model: the outputs that the model turned on then, or `None` if it latched nothing.
        gateware: the outputs that the design turned on, or `None` if it showed nothing in time.
    """

    time: float
    model: tuple[int, ...] | None
    gateware: tuple[int, ...] | None

    def __str__(self) -> str:
        model, gateware = map(_describe, (self.model, self.gateware))
        return f"at {format_time(self.time)} the model {model}, but the gateware {gateware}"


class RecentClocks:
    """Watches a host's changes go by, to tell a ringing edge from the clock before it."""

    def __init__(self) -> None:
        self._rises: deque[float] = deque(maxlen=_RISES_KEPT)
        self.has_seen_changes = False

    def watch(self, changes: Iterable[Change]) -> Iterator[Change]:
        was_high = True
        for change in changes:
            if change.clock and not was_high:
                self._rises.append(change.time)
            was_high = bool(change.clock)
            self.has_seen_changes = True
            yield change

    def earliness(self) -> float:
        """The time that the datasheets allow for an edge, but at most a quarter of a period."""
        periods = (later - earlier for earlier, later in pairwise(self._rises))
        return min(MAX_EDGE_TIME, max(periods, default=math.inf) / 4)


def first_difference(
    frames: Iterable[Frame],
    seen: Iterable[Shown],
    latency: float,
    earliness: Callable[[], float] = lambda: MAX_EDGE_TIME,
) -> Difference | None:
    """The first frame that is not `seen` within `latency`, or the first thing seen without one.

    A slow or ringing edge has no one instant, so a frame may be seen up to `earliness()` too soon.
    """
    never = Shown(math.inf, ())
    for frame, shown in zip_longest(frames, seen, fillvalue=never):
        if shown.time < frame.time - earliness():
            return Difference(shown.time, None, shown.outputs)
        if shown is never or shown.time > frame.time + latency + _ROUNDING:
            return Difference(frame.time, frame.outputs, None)
        if shown.outputs != frame.outputs:
            return Difference(frame.time, frame.outputs, shown.outputs)
    return None


def _describe(outputs: tuple[int, ...] | None) -> str:
    if outputs is None:
        return "latches nothing"
    return f"shows outputs {' '.join(map(str, outputs))}" if outputs else "shows all outputs off"
