"""One kind of fault in a capture."""

from dataclasses import dataclass
from enum import StrEnum

from mm545x.sim.arrays import Times

EXACTLY = 1e-6  # a share that allows for rounding, where a value is just at its limit


class FindingKind(StrEnum):
    """docs/replay.md says what each of these means."""

    SHORT_FRAME = "short-frame"
    LOST_SYNC = "lost-sync"
    UNFINISHED_FRAME = "unfinished-frame"
    UNBONDED_BITS = "unbonded-bits"
    CLOCK_RATE = "clock-rate"
    CLOCK_WIDTH = "clock-width"
    DATA_SETUP = "data-setup"
    DATA_HOLD = "data-hold"
    ENABLE_SETUP = "enable-setup"
    GLITCH = "glitch"
    DUTY = "duty"
    NO_START_BIT = "no-start-bit"
    SURPLUS_BITS = "surplus-bits"
    DATA_LATE = "data-late"
    DATA_INVERTED = "data-inverted"
    SWAPPED_PINS = "swapped-pins"
    ENABLE_INVERTED = "enable-inverted"
    ENABLE_HIGH = "enable-high"
    ENABLE_TIMING = "enable-timing"
    FLOATING_PIN = "floating-pin"
    LOST_CLOCK = "lost-clock"
    NO_FRAMES = "no-frames"
    HIGH_LEVEL = "high-level"
    LOW_LEVEL = "low-level"
    SLOW_EDGE = "slow-edge"
    UNEXPLAINED = "unexplained"
    WRONG_OUT = "wrong-out"


TIMING_KINDS = (
    FindingKind.CLOCK_RATE,
    FindingKind.CLOCK_WIDTH,
    FindingKind.DATA_SETUP,
    FindingKind.DATA_HOLD,
    FindingKind.ENABLE_SETUP,
    FindingKind.GLITCH,
    FindingKind.DUTY,
)
LIMIT_KINDS = (*TIMING_KINDS, FindingKind.HIGH_LEVEL, FindingKind.LOW_LEVEL, FindingKind.SLOW_EDGE)


@dataclass(frozen=True)
class Finding:
    """A fault of one `kind`, made `count` times, first at `time`. `message` says how to cure it."""

    kind: FindingKind
    count: int
    time: float
    message: str


def found_at(kind: FindingKind, times: Times, message: str) -> Finding:
    """The finding for a fault that happened at each of `times`."""
    return Finding(kind, len(times), float(times.min()), message)
