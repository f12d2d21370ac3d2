"""What a chip did over a whole capture, of which a `Replay` may give only a stretch."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from mm545x.parts import Part
from mm545x.parts.part import word_of
from mm545x.sim import Frame

from .capture.capture import Wire
from .diagnosis.latched import Latched


@dataclass(frozen=True, eq=False)
class History:
    """It is plain data, so that a result can be copied and pickled.

    Attributes:
        latched: Every frame of the capture.
        meant: The frames with the cause undone, if there is one and they can be known.
        with_glitches: The frames of a chip that counts the glitches, if those are the cause.
        start: When the stretch that was asked for begins, in seconds.
        end: When it ends.
        other_chips: By number, the outputs of other chips that switch this one's banks.
        idle_from: When the frame that the capture begins in ends, if it begins in one.
        ends_in_a_burst: Whether the host was still sending as the capture stopped.
    """

    latched: Latched
    meant: Latched | None
    with_glitches: Latched | None
    start: float
    end: float
    other_chips: Mapping[int, Wire]
    idle_from: float
    ends_in_a_burst: bool

    def stretch_of(self, latched: Latched) -> slice:
        """Which of these frames lie in the stretch."""
        first = np.searchsorted(latched.times, self.start)
        after_last = np.searchsorted(latched.times, self.end, "right")
        return slice(int(first), int(after_last))

    def outputs_with(self, frames: Iterable[Frame], part: Part) -> Wire:
        """The outputs of `part` over time, with `frames` in place of those in the stretch."""
        frames = list(frames)
        outside = np.ones(len(self.latched), bool)
        outside[self.stretch_of(self.latched)] = False
        own_words = np.array([word_of(frame.outputs) for frame in frames], np.uint64)
        times = np.concatenate([self.latched.times[outside], [frame.time for frame in frames]])
        words = np.concatenate([self.latched.outputs(part)[outside], own_words])
        order = np.argsort(times, kind="stable")
        return Wire(times[order], words[order])


def outputs_over_time(latched: Latched, part: Part) -> Wire:
    return Wire(latched.times, latched.outputs(part))
