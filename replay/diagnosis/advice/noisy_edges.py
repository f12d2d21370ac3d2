"""Whether the filter is sure to make the host's own clocks and bits out of a noisy CLOCK.

The filter takes a level once it has *settled*. A phase of `Limits.always` is sure to settle.
Between two such phases there may be noise, in which shorter phases may or may not settle, as the
samples happen to fall. The host is followed only if no such luck makes a difference.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mm545x.gateware.sampling import SKEW, Sampling
from mm545x.sim.arrays import CLOCK, DATA, ENABLE, Times, before_rises

from ...capture.capture import Capture
from ..glitches import Glitches
from ..stretches import Flags, Stretch, stretches


@dataclass(frozen=True)
class Limits:
    """What a filtered core guarantees, in seconds.

    Attributes:
        period: A phase that is shorter than this may fall between two samples.
        never: A phase that is shorter than this never settles.
        always: A phase of this length always does.
        setup: For how long the bit must be steady before CLOCK first rises.
        hold: For how long it must stay so afterwards. This is below 0 if there is time to spare.
    """

    period: float
    never: float
    always: float
    setup: float
    hold: float

    @classmethod
    def of(cls, sampling: Sampling, tolerance: float) -> Self:
        """The limits that hold if the system clock may be out by this share, either way."""
        period = 1 / (sampling.sys_clock * (1 - tolerance))
        shortest_period = 1 / (sampling.sys_clock * (1 + tolerance))
        return cls(
            period=period,
            never=(sampling.samples - 1) * shortest_period,
            always=sampling.samples * period,
            setup=SKEW + sampling.data_lookback * period,
            hold=SKEW - (sampling.data_lookback - 1) * shortest_period,
        )


def rides_out_noise(capture: Capture, glitches: Glitches, limits: Limits) -> bool:
    """Whether a core with these limits takes the same bits from `capture` as from the clean one."""
    if not len(glitches.time):
        return True
    glitch_times = np.sort(glitches.time)
    return all(
        _rides_out(noisy, clean, glitch_times, limits)
        for noisy, clean in zip(stretches(capture), stretches(glitches.clean), strict=True)
    )


def _rides_out(noisy: Stretch, clean: Stretch, glitch_times: Times, limits: Limits) -> bool:
    edges = noisy.times[noisy.changes_of(CLOCK)]
    starts, ends = np.r_[-np.inf, edges], np.r_[edges, np.inf]
    is_high = (np.arange(len(starts)) + (noisy.levels[0] & CLOCK)) % 2 == 1

    # Each span of noise lies between one phase that is sure to settle and the next.
    sure = np.flatnonzero(ends - starts >= limits.always)
    before, after = sure[:-1], sure[1:]
    own = noisy.times[noisy.own]
    has_glitch = glitch_times.searchsorted(ends[before]) < glitch_times.searchsorted(
        starts[after], "right"
    )
    is_judged = has_glitch & (ends[before] >= own[0]) & (ends[before] <= own[-1])

    for from_high in (False, True):
        spans = is_judged & (is_high[before] == from_high)
        first, last = ends[before[spans]], starts[after[spans]]
        is_edge = is_high[after[spans]] != from_high
        at_old_level = is_high == from_high
        new_starts, new_ends = _may_settle(starts[~at_old_level], ends[~at_old_level], limits)
        old_starts, old_ends = _may_settle(starts[at_old_level], ends[at_old_level], limits)

        # The new level must not be able to settle early enough for the old one to settle again.
        new_start = np.r_[new_starts, np.inf][new_ends.searchsorted(first, "right")]
        new_settles = np.maximum(new_start, first) + limits.never
        old_until = np.minimum(old_ends[old_starts.searchsorted(last) - 1], last)
        if np.where(is_edge, new_settles + limits.never <= old_until, new_settles <= last).any():
            return False
        if not from_high:
            # The core takes the bit as CLOCK last settles low, and the report at the clean edge.
            clean_rises = clean.times[before_rises(clean.levels) + 1]
            clean_rise = np.r_[-np.inf, clean_rises][clean_rises.searchsorted(last, "right")]
            until = np.maximum(old_until, clean_rise) + max(limits.hold, 0)
            if _bit_moves(noisy, first - limits.setup, until)[is_edge].any():
                return False
    return True


def _may_settle(starts: Times, ends: Times, limits: Limits) -> tuple[Times, Times]:
    """Of the phases at one level, the runs that may be seen as one that is long enough."""
    is_seen = starts[1:] - ends[:-1] >= limits.period
    starts, ends = (
        starts[np.r_[True, is_seen][: len(starts)]],
        ends[np.r_[is_seen, True][: len(ends)]],
    )
    is_long = ends - starts >= limits.never
    return starts[is_long], ends[is_long]


def _bit_moves(stretch: Stretch, after: Times, before: Times) -> Flags:
    """Whether the bit, which is DATA while ENABLE is low, changes between each pair of times."""
    bits = stretch.levels & (DATA | ENABLE) == DATA
    moves = stretch.times[1:][bits[1:] != bits[:-1]]
    return moves.searchsorted(after, "right") < moves.searchsorted(before)
