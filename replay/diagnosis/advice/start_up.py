"""Whether a clone that wakes late comes to show what the original does."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mm545x.gateware import Options
from mm545x.gateware.finder import PATIENCE, RESOLUTION, WINDOW
from mm545x.gateware.sampling import CLOCK_TOLERANCE, RESYNC_IDLE_RANGE
from mm545x.parts import Part
from mm545x.parts.part import FRAME_CLOCKS, word_of

from ..cause.rhythm import longest_gaps
from ..clocks import Clocks, gap_seconds
from ..stretches import Flags, Indices

_SOON = 0.1  # seconds of a wrong display at power-up that nobody minds
_JITTER = 1.25  # a loop's waits differ by less than this factor
_FEWEST_WAITS = 3  # fewer could be equal by chance
_RECENT_CLOCKS = 4000  # only so many moments of waking are tried, since a host repeats itself
_RECENT_FRAMES = 200
_SELF_HEALING = 2 * FRAME_CLOCKS - 1  # clocks in a turn: the zeros then empty any register
_LAG = 5  # cycles of the system clock, that the finder takes to act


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
    is_inside = _is_inside_a_frame(clocks)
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


def _is_inside_a_frame(clocks: Clocks) -> Flags:
    """For each gap, whether it comes after a start bit and before that frame's last clock."""
    steps_in_and_out = np.zeros(len(clocks) + 1, np.int8)
    steps_in_and_out[(clocks.framing.starts + 1).clip(0)] += 1
    steps_in_and_out[clocks.framing.ends] -= 1
    return steps_in_and_out.cumsum(dtype=np.int8) > 0


def falls_into_step(clocks: Clocks, options: Options) -> bool:
    """Whether a board that wakes in mid-frame comes right, even if the picture then stays."""
    if options.resync_idle is not None:
        rests = len(clocks.framing.starts) - 1
        return len(clocks.after_gaps_over(options.resync_idle)) >= min(rests, 2)  # once is chance
    if options.finds_frame_on_a_board and _rests_stand_out(clocks, options):
        return True
    starts = clocks.framing.starts[clocks.framing.starts >= 0][:_RECENT_FRAMES].tolist()
    return all(map(_heals_itself, {clocks.bits[start:end] for start, end in pairwise(starts)}))


def _heals_itself(turn: bytes) -> bool:
    """Whether each false start bit leads to the true one, if these bits are sent over and over."""
    if len(turn) >= _SELF_HEALING:
        return True
    starts = {place for place, bit in enumerate(turn) if bit}
    for _ in turn:
        starts = {(turn * 3).index(1, start + FRAME_CLOCKS) % len(turn) for start in starts}
    return starts == {0}


def _rests_stand_out(clocks: Clocks, options: Options) -> bool:
    """Whether the frame finder takes every rest for longer than any pause inside a frame."""
    framing = clocks.framing
    pause = _longest(clocks, np.flatnonzero(_is_inside_a_frame(clocks)[1:-1]) + 1)
    rests = longest_gaps(clocks.gaps, framing.ends[:-1], framing.starts[1:] + 1)
    if not len(rests):
        return False
    shortest = np.flatnonzero(rests == rests.min())[:_RECENT_FRAMES]
    rest = min(
        _longest(clocks, np.arange(framing.ends[n], framing.starts[n + 1] + 1)) for n in shortest
    )
    return _is_a_rest(rest, pause, options)


def _is_a_rest(gap: float, pause: float, options: Options) -> bool:
    """Whether the finder is sure to take `gap` for longer, whatever its oscillator's error."""
    margin = (RESOLUTION + _LAG / options.sampling.sys_clock) / (1 - CLOCK_TOLERANCE)
    return pause + margin < min(gap, WINDOW / (1 + CLOCK_TOLERANCE))


def _longest(clocks: Clocks, which: Indices) -> float:
    """The longest gap before any of these clocks, in seconds. `gaps` has it only roughly."""
    near = which[clocks.gaps[which] == clocks.gaps[which].max(initial=0)]
    return float((clocks.time_of(near) - clocks.time_of(near - 1)).max(initial=0))


def _finder_stays_idle(clocks: Clocks, options: Options, awake: float) -> bool:
    """Whether the host begins so long after `awake` that the finder leaves it alone."""
    first = clocks.framing.starts[:1]
    if not len(first):
        return True
    if first[0] < 0 or clocks.time_at(0) <= awake:
        return False
    silence = clocks.time_at(0) - awake
    pause = _longest(clocks, np.arange(first[0] + 1, clocks.framing.ends[0]))
    return silence > WINDOW / (1 - CLOCK_TOLERANCE) or _is_a_rest(silence, pause, options)


class _Outcome(NamedTuple):
    """The bits that a chip has latched, and the start of the frame that it is in, if any."""

    shown: int | None = None
    under_way: int | None = None


def catches_up(clocks: Clocks, part: Part, options: Options, awake: float) -> bool:
    """Whether the clone is soon right and in step, at whatever moment up to `awake` it wakes."""
    if awake >= clocks.capture.end:
        return False
    refresh = refresh_time(clocks) or _SOON
    deadline = awake + refresh
    woken = int(clocks.count_until(np.array([awake]))[0])
    resets = np.empty(0, np.intp)  # the clocks before which it is sure to drop a frame
    if options.resync_idle is not None:
        resets = clocks.after_gaps_over(options.resync_idle)
        deadline += refresh
    elif options.finds_frame_on_a_board and not _finder_stays_idle(clocks, options, awake):
        # Until it has seen a rest, or else until it gives up, the finder may drop a frame anywhere.
        if _rests_stand_out(clocks, options):
            resets = clocks.framing.starts
            woken = int(np.r_[resets, len(clocks)][resets.searchsorted(woken, "right")])
        else:
            woken = min(woken + PATIENCE + FRAME_CLOCKS, len(clocks))
        searching = clocks.time_at(min(woken, len(clocks) - 1)) - awake
        deadline += min(max(searching, 0), max(2 * refresh, _SOON))
    last = int(clocks.count_until(np.array([deadline]))[0])

    count = int(clocks.framing.count_before(np.array([last]))[0])
    latched = clocks.latched.bits[: np.searchsorted(clocks.latched.times, deadline, "right")]
    has_a_pin = word_of(part.serial_bits)
    shown = int(latched[-1]) & has_a_pin if len(latched) else 0
    under_way = last - count if count else None
    return all(
        (outcome.shown or 0) & has_a_pin == shown and outcome.under_way == under_way
        for outcome in _outcomes(clocks, min(woken, last), last, resets)
    )


def _outcomes(clocks: Clocks, woken: int, last: int, resets: Indices) -> list[_Outcome]:
    """The state by clock `last`, for each 1 that a clone that is awake by `woken` may see first.

    This frames the bits in its own way, backwards, because that gives every outcome in one pass.
    `Model` would need a run for each.
    """
    first = max(woken - _RECENT_CLOCKS, 0)
    starts = first + np.flatnonzero(np.frombuffer(clocks.bits, np.uint8)[first:last])
    next_reset = np.r_[resets, np.inf][np.searchsorted(resets, starts, "right")]
    ends = np.minimum(starts + FRAME_CLOCKS, next_reset)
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
