"""Whether a clone that wakes late comes to show what the original does."""

from typing import NamedTuple

import numpy as np

from mm545x.gateware.sampling import CLOCK_TOLERANCE, RESYNC_IDLE_RANGE
from mm545x.parts import Part
from mm545x.parts.part import FRAME_CLOCKS, word_of

from ..clocks import Clocks, gap_seconds

_SOON = 0.1  # seconds of a wrong display at power-up that nobody minds
_JITTER = 1.25  # a loop's waits differ by less than this factor
_FEWEST_WAITS = 3  # fewer could be equal by chance
_RECENT_CLOCKS = 4000  # only so many moments of waking are tried, since a host repeats itself


def refresh_time(clocks: Clocks) -> float | None:
    """How long the host takes to send its state again, or `None` if it waits for an event."""
    latched = clocks.latched
    waits = np.diff(latched.times, append=clocks.capture.end)
    long = np.flatnonzero(waits[:-1] > _SOON)
    longest = waits[long].max(initial=0)
    period = max(float(_JITTER * longest), _SOON)
    if len(waits) and waits[-1] > period:
        return None
    is_regular = len(long) >= _FEWEST_WAITS and longest < _JITTER * waits[long].min()
    is_repeated = (latched.bits[long] == latched.bits[long + 1]).all()
    return period if is_regular or is_repeated else None


def safe_resync_idle(clocks: Clocks, lost: int | None = None) -> float | None:
    """A time-out that no pause inside a frame reaches, but some gap between frames does.

    With `lost`, it is judged by the frames up to the one at that clock, and must run out there.
    """
    framing = clocks.framing
    steps_in_and_out = np.zeros(len(clocks) + 1, np.int8)
    steps_in_and_out[(framing.starts + 1).clip(0)] += 1
    steps_in_and_out[framing.ends] -= 1
    is_inside = steps_in_and_out.cumsum(dtype=np.int8) > 0
    if lost is None:
        longest_inside = clocks.gaps[:-1].max(initial=0, where=is_inside[:-1])
        candidates = np.flatnonzero(clocks.gap_counts).tolist()
    else:
        longest_before = clocks.gaps[:lost].max(initial=0, where=is_inside[:lost])
        longest_inside = clocks.gaps[lost + 1 : lost + FRAME_CLOCKS].max(initial=longest_before)
        candidates = [int(clocks.gaps[lost])]

    least = gap_seconds(int(longest_inside) + 1) * (1 + CLOCK_TOLERANCE)
    for gap in candidates:
        most = gap_seconds(gap) * (1 - CLOCK_TOLERANCE)
        time = float(f"{np.sqrt(least * most):.2g}")  # midway, and short to type
        if least <= time <= most and RESYNC_IDLE_RANGE[0] <= time <= RESYNC_IDLE_RANGE[1]:
            return time
    return None


class _Outcome(NamedTuple):
    """The bits that a chip has latched, and the start of the frame that it is in, if any."""

    shown: int | None = None
    under_way: int | None = None


def catches_up(clocks: Clocks, part: Part, awake: float, resync_idle: float | None) -> bool:
    """Whether the clone is soon right and in step, at whatever moment up to `awake` it wakes."""
    if awake >= clocks.capture.end:
        return False
    refreshes = 1 if resync_idle is None else 2  # one to time out in, and one to show
    deadline = awake + refreshes * (refresh_time(clocks) or _SOON)
    woken, last = clocks.count_until(np.array([awake, deadline])).tolist()

    count = int(clocks.framing.count_before(np.array([last]))[0])
    latched = clocks.latched.bits[: np.searchsorted(clocks.latched.times, deadline, "right")]
    has_a_pin = word_of(part.serial_bits)
    shown = int(latched[-1]) & has_a_pin if len(latched) else 0
    under_way = last - count if count else None
    return all(
        (outcome.shown or 0) & has_a_pin == shown and outcome.under_way == under_way
        for outcome in _outcomes(clocks, woken, last, resync_idle)
    )


def _outcomes(clocks: Clocks, woken: int, last: int, resync_idle: float | None) -> list[_Outcome]:
    """The state by clock `last`, for each 1 that a clone that is awake by `woken` may see first.

    This frames the bits in its own way, backwards, because that gives every outcome in one pass.
    `Model` would need a run for each.
    """
    first = max(woken - _RECENT_CLOCKS, 0)
    starts = first + np.flatnonzero(np.frombuffer(clocks.bits, np.uint8)[first:last])
    resets = np.r_[[] if resync_idle is None else clocks.after_gaps_over(resync_idle), np.inf]
    ends = np.minimum(starts + FRAME_CLOCKS, resets[np.searchsorted(resets, starts, "right")])
    words = clocks.words_from(starts + 1).tolist()
    following = np.searchsorted(starts, ends)

    outcomes = [_Outcome()] * (len(starts) + 1)
    for n in reversed(range(len(starts))):
        shown, under_way = outcomes[following[n]]
        if ends[n] > last:
            under_way = int(starts[n])
        elif shown is None and ends[n] - starts[n] == FRAME_CLOCKS:
            shown = words[n]
        outcomes[n] = _Outcome(shown, under_way)
    return outcomes[: np.searchsorted(starts, woken) + 1]
