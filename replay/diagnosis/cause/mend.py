"""What undoing a mistake gives, and how a mistake is shown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mm545x.parts.part import FRAME_CLOCKS

from ..clocks import Clocks
from ..finding import Finding, FindingKind
from ..latched import Latched
from ..stretches import Indices
from .bursts import Bursts
from .rhythm import BYTE

SIGN = 12  # the bits that a telling sign on the pins is worth, among mistakes that all fit

_LONGEST_SHOWN = 72  # clocks, which fit a line of the report


@dataclass(frozen=True, eq=False)
class Mend:
    """A mistake, undone.

    Attributes:
        kind: The mistake.
        message: What it is, and how to cure it.
        clocks: The reading without it.
        marks: For each time that it was made, the clock at which things go wrong.
        price: The bits of surprise in choosing where to undo it, if there was a choice.
        shows_meant: Whether `clocks` has the frames that the host meant, with no bit guessed.
        side_effects: The findings that merely follow from it.
        credit: The bits of surprise in anything on the pins that only this reading accounts for.
        hint: The bits by which a sign on the pins favours it over its rivals. That is no fault.
    """

    kind: FindingKind
    message: str
    clocks: Clocks
    marks: Indices
    price: float = 0
    shows_meant: bool = True
    side_effects: tuple[FindingKind, ...] = ()
    credit: float = 0
    hint: float = 0


Mistake = Callable[[Bursts], Mend | None]


class BadBurst(NamedTuple):
    """A burst from `time` on, which goes wrong at `bits[mark]`, or just after its last bit.

    `bits` has DATA at each clock: 0 or 1, or o or i while ENABLE is high.
    """

    time: float
    bits: str
    mark: int


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why the display is wrong. `meant` is the frames with that undone, if they can be known.

    `side_effects` are findings that follow from it. `wrong` is what the chip may latch, if that is
    not what `Replay.frames` holds. `idle_at` is the first clock of the first burst that is not cut.
    """

    finding: Finding
    meant: Latched | None = None
    burst: BadBurst | None = None
    side_effects: tuple[FindingKind, ...] = ()
    wrong: Latched | None = None
    idle_at: int = FRAME_CLOCKS


def explain(mend: Mend, bursts: Bursts) -> Explanation:
    mark = int(mend.marks[0])
    # A short frame goes wrong just after its last clock.
    within = mark - 1 if mend.kind == FindingKind.SHORT_FRAME else min(mark, len(bursts.clocks) - 1)
    number = np.searchsorted(bursts.start, within, "right") - 1
    burst = bad_burst(bursts.clocks, bursts.start[number], bursts.end[number], mark)
    return Explanation(
        Finding(mend.kind, len(mend.marks), burst.time, mend.message),
        meant=mend.clocks.latched if mend.shows_meant else None,
        burst=burst,
        side_effects=mend.side_effects,
        idle_at=0 if bursts.clocks.origin is None else int(bursts.clocks.origin[0]),
    )


def bad_burst(clocks: Clocks, start: int, end: int, mark: int) -> BadBurst:
    start = max(start, mark + BYTE - _LONGEST_SHOWN)
    levels = clocks.levels[start : min(end, start + _LONGEST_SHOWN)]
    bits = "".join("01oi"[level >> 1 & 3] for level in levels.tolist())
    return BadBurst(clocks.time_at(start), bits, int(mark - start))


def burst_around(clocks: Clocks, clock: int) -> BadBurst:
    """The frame that `clock` falls in, for a fault that is found without bursts."""
    start = max(clock - int(clocks.framing.count_before(np.array([clock]))[0]), 0)
    return bad_burst(clocks, start, start + FRAME_CLOCKS, clock)
