"""The computer's end of a bridge that listens to a host. `gateware/listener.py` has its news."""

import math
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mm545x import ToolError
from mm545x.gateware import Options
from mm545x.gateware.bridge import READ, REPORT_BYTES, greeting
from mm545x.gateware.listener import COUNT_BITS, TIME_BITS, News, tick_bits
from mm545x.parts import Part
from mm545x.parts.part import Frame, numbers_in

from .line import NOISE, Line, once

_AVERAGING = 1.0  # seconds over which frames are counted
_NUMBERS = 2 ** News.as_shape()["number"].width


class Latched(NamedTuple):
    """A frame, and whether some before it were left out or lost."""

    frame: Frame
    follows_a_gap: bool


class Status(NamedTuple):
    """How things stand at `time`: the frames a second of late, and whether CLOCK has moved."""

    time: float
    frame_rate: float
    clock_moves: bool


class Watcher(Line):
    """Iterate over it for each `Frame` that a board latches from its host. `watch` makes one.

    Use it in a `with` block, or call `close`. The first frame is the one that was already shown, if
    there is one. Times count from the start, by the board's clock. Trouble on the line raises
    `ToolError`.

    Its arguments are not for users: `part`, `options`, `port` and `timeout` are as `watch` has
    resolved them, and `causes` are the board's own likely reasons for silence.

    Attributes:
        gaps: How often frames have been left out, since they came too fast, or lost to noise.
    """

    def __init__(
        self, part: Part, options: Options, port: str, *, timeout: float, causes: Sequence[str] = ()
    ) -> None:
        self._part = part
        self._tick = 2 ** tick_bits(options.sampling.sys_clock) / options.sampling.sys_clock
        self.gaps = self._ticks = self._count = 0
        self._last: Any = None
        self._last_count: int | None = None
        self._recent: deque[tuple[float, int, bool]] = deque()  # a status's time, count and flag
        self._has_lost_news = False
        self._unread = b""
        super().__init__(greeting(part, options, listens=True), port, timeout, causes)

    def _begin(self) -> None:
        self._write(bytes([READ]))

    def __iter__(self) -> Iterator[Frame]:
        return self.frames()

    def frames(self, duration: float = math.inf) -> Iterator[Frame]:
        """Yield each frame as it comes.

        Arguments:
            duration: For how many seconds.
        """
        return (event.frame for event in self.events(duration) if isinstance(event, Latched))

    def events(self, duration: float = math.inf) -> Iterator[Latched | Status]:
        """The same, with the board's status between the frames about 40 times a second.

        Arguments:
            duration: For how many seconds.
        """
        end = time.monotonic() + duration
        while (news := self._next_news(end)) is not None:
            if self._last is not None:
                self._ticks += (news.time - self._last.time) % 2**TIME_BITS
                self._has_lost_news |= (news.number - self._last.number) % _NUMBERS != 1
            self._last, now = news, self._ticks * self._tick
            yield self._latched(news, now) if news.is_frame else self._status(news, now)

    def _next_news(self, end: float) -> Any:
        """It slides along the bytes, so it finds the next whole piece after any noise."""
        deadline = time.monotonic() + self._timeout
        while (now := time.monotonic()) < end:
            self._unread += self._read(2 * REPORT_BYTES - len(self._unread))
            if len(self._unread) == 2 * REPORT_BYTES:
                news = once(self._unread, News)
                is_stuck = len(set(self._unread)) == 1
                if news is not None and not is_stuck and news.number % 8 == news.number_again:
                    self._unread = b""
                    return news
                self._unread = self._unread[1:]
                self._has_lost_news |= self._last is not None
            if now > deadline:
                raise ToolError(
                    f"the board on {self.port} stopped answering. {NOISE}; the board was reset"
                )
        return None

    def _latched(self, news: Any, now: float) -> Latched:
        follows_a_gap, self._has_lost_news = bool(news.flag) or self._has_lost_news, False
        self.gaps += follows_a_gap
        bits = numbers_in(news.bits)
        return Latched(Frame(now, bits, self._part.outputs_of(bits)), follows_a_gap)

    def _status(self, news: Any, now: float) -> Status:
        if self._last_count is not None:
            self._count += (news.bits - self._last_count) % 2**COUNT_BITS
        self._last_count = news.bits
        # The first tells of CLOCK since the load, which may be only its level at waking.
        self._recent.append((now, self._count, bool(news.flag and self._recent)))
        while len(self._recent) > 2 and self._recent[1][0] <= now - _AVERAGING:
            self._recent.popleft()
        since, count_then, _ = self._recent[0]
        rate = (self._count - count_then) / (now - since) if now > since else 0
        return Status(now, rate, any(has_moved for _, _, has_moved in self._recent))
