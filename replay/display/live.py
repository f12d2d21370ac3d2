"""Pictures of a display whose frames are still coming. It keeps only the last moments."""

import math
from collections import deque

import numpy as np

from mm545x import InputError
from mm545x.parts import Part
from mm545x.parts.part import word_of
from mm545x.sim import Frame

from ..capture.capture import Wire
from .layout import Layout
from .pictures import Picture, look_alike, pictures_of
from .timeline import Timeline
from .views import PERSISTENCE

_MEMORY = 15 * PERSISTENCE  # enough to tell flicker from change
_WINDOW = 2 * PERSISTENCE  # the most by which the start of a picture of flicker is uncertain


class LiveDisplay:
    """One chip's display.

    Arguments:
        layout: How it is wired. Its banks must be the chip's own outputs.
        part: The chip.
    """

    def __init__(self, layout: Layout, part: Part) -> None:
        if len(layout.chips) > 1 or layout.wires:
            raise InputError(
                "a board listens to just one chip's pins, and this layout needs more: capture "
                "them, and use replay"
            )
        layout.check(part)
        self._layout = layout
        self._frames: deque[tuple[float, int]] = deque()
        self._last: Picture | None = None
        self._told_until = -math.inf

    def add(self, frame: Frame) -> None:
        """Take the next frame.

        Arguments:
            frame: That frame.
        """
        self._frames.append((frame.time, word_of(frame.outputs)))

    def new_pictures(self, now: float) -> list[Picture]:
        """Those that have settled since the last call. It may be called as often as you like.

        Arguments:
            now: The time up to which all frames have been added.
        """
        until = now - _WINDOW
        return self._pictures(now, until) if until > self._told_until + _WINDOW else []

    def finish(self, now: float) -> list[Picture]:
        """The last pictures of a run of consecutive frames. Another run may follow.

        Arguments:
            now: When the run ends.
        """
        pictures = self._pictures(now, now)
        self._frames.clear()
        return pictures

    def _pictures(self, now: float, until: float) -> list[Picture]:
        frames, start = self._frames, min(now - _MEMORY, self._told_until)
        while len(frames) > 1 and frames[1][0] <= start:
            frames.popleft()
        if not frames:
            return []
        times, words = zip(*frames, strict=True)
        outputs = Wire(np.array(times), np.array(words, np.uint64))
        timeline = Timeline({1: outputs}, {}, start=start, end=now)
        settled = [each for each in pictures_of(self._layout, timeline) if each.time <= until]

        new = []
        for picture in settled:
            last = self._last
            is_later = picture.time > self._told_until - _WINDOW
            is_later = is_later and (last is None or picture.time > last.time)
            is_news = last is None or not look_alike(last.shades, picture.shades, is_flicker=True)
            if is_news and (is_later or picture is settled[-1]):
                new.append(picture)
                self._last = picture
        self._told_until = until
        return new
