"""The comparison for outputs that a dimmer chops."""

import math
from dataclasses import dataclass, field

from .compare import Comparison, Difference, Due, Outputs, Shown, missed, wrong


@dataclass
class _Picture:
    """A frame, with any repeats of it up to frame `last`, and what of it has been `lit` in time."""

    due: Due
    last: int
    lit: set[int] = field(default_factory=set)
    whole_at: float | None = None  # when it was last seen with every output on

    @property
    def on(self) -> set[int]:
        return set(self.due.outputs)


class DimmedComparison(Comparison):
    """Only outputs that the model has on may light, and each of those must.

    A short frame may pass wholly in the dark. That is no fault if its outputs light in others.
    """

    def __init__(self, *, latency: float = math.inf, frames_late: float = 0) -> None:
        super().__init__(latency=latency, frames_late=frames_late)
        self._pictures: list[_Picture] = []
        self._oldest = 0  # the first of those that `out` may still be showing
        self._chopped: set[int] = set()  # the outputs that are known to be dimmed
        self._go_dark(-math.inf)

    def power_on_reset(self, time: float) -> None:
        super().power_on_reset(time)
        self._go_dark(time)

    def latch(self, time: float, outputs: Outputs) -> None:
        super().latch(time, outputs)
        if self._due:
            self._pictures.append(_Picture(self._due.pop(), self.frame_count))
        self._pictures[-1].last = self.frame_count
        self._review(time, self._shown.outputs)

    def awaits(self, number: int) -> bool:
        is_unsure = self.is_unfinished or self._oldest < len(self._pictures) - 1
        is_due = self._pictures[-1].due.number <= number and is_unsure and not self.difference
        return is_due or super().awaits(number)

    @property
    def is_unfinished(self) -> bool:
        return self._pictures[-1].lit != self._pictures[-1].on

    def verdict(self, end: float) -> Difference | None:
        if not self._is_resetting:
            self._review(end, self._shown.outputs)
        if difference := super().verdict(end):
            return difference
        ever_lit = set().union(*(picture.lit for picture in self._pictures))
        for picture in self._pictures:
            if not (unlit := picture.on - picture.lit):
                continue
            was_dark = bool(self._chopped) and not picture.lit & self._chopped
            if picture is self._pictures[-1]:
                is_excused = end - picture.due.time <= 2 * self._slowest
            else:
                is_excused = was_dark and unlit <= ever_lit
            if not is_excused and picture.lit:
                lit = tuple(sorted(picture.lit))
                return missed(picture.due, lit, "was shown wrongly", lit)
            if not is_excused:
                return missed(picture.due, (), "was never shown")
        return None

    def _go_dark(self, time: float) -> None:
        self._oldest = len(self._pictures)
        self._pictures.append(_Picture(Due(self.frame_count, time, ()), self.frame_count))

    def _judge(self, before: Outputs, shown: Shown) -> None:
        self._review(shown.time, before)
        self._review(shown.time, shown.outputs)

    def _review(self, time: float, outputs: Outputs) -> None:
        """Credit these outputs to the pictures that they may be a part of."""
        on, pictures = set(outputs), self._pictures
        while self._oldest < len(pictures) - 1:
            oldest, following = pictures[self._oldest : self._oldest + 2]
            is_replaced = following.whole_at is not None and self._has_settled(following, time)
            if on <= oldest.on and not (is_replaced or self._is_overdue(following.due, time)):
                break
            self._oldest += 1
        fitting = [picture for picture in pictures[self._oldest :] if on <= picture.on]
        if not fitting:
            right = pictures[-1].due.outputs
            reason = f"`out` lit although the model did not: {wrong(right, (*right, *outputs))}"
            self._fail(Difference(time, right, outputs, self._now(reason)))
            return

        whole = [picture for picture in fitting if on == picture.on]
        for picture in whole or fitting[-1:]:
            if self.frame_count - picture.last <= self._frames_late:
                picture.lit |= on
        for picture in whole:
            if picture.on and self._shown.time == time and outputs == self._shown.outputs:
                dark_since = picture.due.time if picture.whole_at is None else picture.whole_at
                self._slowest = max(self._slowest, time - dark_since)
            picture.whole_at = time
        if len(fitting) == 1 and fitting[0].whole_at is not None:
            self._chopped |= fitting[0].on - on

    def _has_settled(self, picture: _Picture, time: float) -> bool:
        """A dark spell can look like the next picture, so it takes a while to be sure."""
        return time - picture.due.time > 2 * max(self._slowest, 0)
