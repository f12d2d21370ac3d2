"""What the monitors share: they differ only in how they learn the signals' levels."""

import logging
import math
from collections.abc import Mapping
from typing import Any

from mm545x import InputError
from mm545x.parts import Part, find_part
from mm545x.parts.part import FRAME_CLOCKS, numbers_in

from .compare import Comparison, Shown, Unknown
from .dimmed import DimmedComparison
from .model import PINS, Change, Frame, Model

logger = logging.getLogger(__name__)


class Watch:
    """Feeds the model from a design's pins, and the comparison from both."""

    def __init__(
        self, part: Part | str, widths: Mapping[str, int], *, dimmed: bool, frames_late: float
    ) -> None:
        self._part = part = find_part(part)
        if "enable_n" in widths and not part.has_enable:
            raise InputError(f"the {part.name} has no ENABLE pin: leave out `enable_n`")
        if "backplane" in widths and not part.has_backplane:
            raise InputError(f"the {part.name} drives no LCD: leave out `backplane`")
        if not frames_late >= 0:
            raise InputError(f"`frames_late` must be 0 or more, not {frames_late}")
        for name, width in widths.items():
            require_width(name, width, part.output_count if name == "out" else 1)
        self._kind = DimmedComparison if dimmed else Comparison
        self._frames_late = frames_late
        self._forget()

    @property
    def frames(self) -> list[Frame]:
        """All that the model has latched."""
        return self._model.frames

    @property
    def text(self) -> str:
        """What a module's own digits show now by the model, such as "56.78"."""
        return self._model.text

    @property
    def changes(self) -> list[Change]:
        """The pins so far, in the form that `replay` takes."""
        last = [change._replace(time=self._now()) for change in self._changes[-1:]]
        return self._changes + last

    def _now(self) -> float:
        raise NotImplementedError

    def _forget(self) -> None:
        self._model = Model(self._part)
        self._comparison = self._kind(frames_late=self._frames_late)
        self._changes: list[Change] = []
        self._rises = 0

    def _take(self, levels: Mapping[str, int], unknown: int = 0) -> None:
        """The levels that have settled in this instant. `unknown` has the outputs at x or z."""
        time, model, comparison = self._now(), self._model, self._comparison
        change = Change(time, *(levels.get(pin, 0) for pin in PINS))
        if not self._changes or change[1:] != self._changes[-1][1:]:
            self._rises += bool(self._changes and change.clock > self._changes[-1].clock)
            self._changes.append(change)

        is_in_reset = levels.get("power_on_reset", 0)
        model.play([change._replace(reset=change.reset | is_in_reset)])
        if len(model.frames) > comparison.frame_count:
            comparison.latch(time, model.outputs)
        if is_in_reset:
            model.power_on_reset()
            comparison.power_on_reset(time)

        inverted = (2**self._part.output_count - 1) * levels.get("backplane", 0)
        on = numbers_in(levels["out"] ^ inverted)
        comparison.show(Unknown(time, numbers_in(unknown)) if unknown else Shown(time, on))
        if model.count == 1:
            comparison.start_bit(time)

    def _require_agreement(self, end: float) -> None:
        __tracebackhide__ = True  # pytest then points at the user's own line
        if not self.frames:
            raise AssertionError(f"no frame was sent: {self._why_no_frame()}")
        difference = self._comparison.verdict(end)
        if difference is None:
            if end < math.inf and self._comparison.is_unfinished:
                logger.warning("Frame %d is too new to have been checked.", len(self.frames))
        elif difference.model is not None and difference.gateware is None:
            raise AssertionError(
                f"{difference.reason}. If `out` is just slow, run for longer, see that its domain "
                "has a clock, or give `frames_late`"
            )
        else:
            raise AssertionError(difference.reason)

    def _why_no_frame(self) -> str:
        if not self._rises:
            return "`clock` never rose"
        if self._model.count:
            return f"the first has had only {self._model.count} of its {FRAME_CLOCKS} clocks"
        return f"`clock` rose {self._rises} times, but no start bit began a whole frame"


def given(signals: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that may be left out, and were."""
    needed = ("clock", "data", "out")
    return {name: each for name, each in signals.items() if each is not None or name in needed}


def require_width(name: str, width: int, right: int) -> None:
    if width != right:
        bits = "1 bit" if right == 1 else f"{right} bits"
        raise InputError(f"`{name}` must be {bits} wide, not {width}")
