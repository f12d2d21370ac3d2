"""What drives a display over time: the chips' outputs, and the wires that switch its banks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError
from mm545x.sim.arrays import Times

from ..capture.capture import Wire
from ..diagnosis.latched import Words
from .layout import ACTIVE_LOW, Bank, Led


def is_on(words: Words, output: int) -> NDArray[np.bool_]:
    """Whether `output` is on in each of `words`."""
    return (words & np.uint64(1 << (output - 1))) != 0


@dataclass(frozen=True, eq=False)
class Timeline:
    """All that decides which LEDs are lit, at any moment of a capture.

    Attributes:
        outputs: By chip, a word of its outputs from each of its frames on.
        wires: The captured channels that switch banks, by name.
        start: When the stretch that is to be shown begins, in seconds.
        end: When it ends.
    """

    outputs: Mapping[int, Wire]
    wires: Mapping[str, Wire]
    start: float
    end: float

    @property
    def first_frame(self) -> float:
        """When any chip first latches a frame. It is infinite if none ever does."""
        firsts = [chip.times[0] for chip in self.outputs.values() if len(chip.times)]
        return min(firsts, default=math.inf)

    def outputs_of(self, chip: int) -> Wire:
        if chip not in self.outputs:
            raise InputError(f"the layout uses chip {chip}, which this result does not have")
        return self.outputs[chip]

    def switch(self, bank: Bank) -> Wire:
        """When a bank goes on and off."""
        if isinstance(bank, str):
            name = bank.removeprefix(ACTIVE_LOW)
            if name not in self.wires:
                raise InputError(f"the layout uses channel {name!r}, which this capture lacks")
            times, levels = self.wires[name]
            return Wire(times, ~levels if bank.startswith(ACTIVE_LOW) else levels)
        chip, output = bank
        times, words = self.outputs_of(chip)
        levels = is_on(words, output)
        changed = np.diff(levels, prepend=False)
        return Wire(times[changed], levels[changed])

    def duty(self, chip: int, leds: Sequence[Led]) -> list[float]:
        """The share of the stretch for which each LED is lit, from the chip's first frame on."""
        times = self.outputs_of(chip).times
        if not len(times) or times[0] > self.end:
            return [0.0] * len(leds)
        [shares] = self.shares(leds, np.array([max(self.start, times[0]), self.end]))
        return [round(share, 6) for share in shares.tolist()]

    def shares(self, leds: Sequence[Led], bounds: Times) -> NDArray[np.float32]:
        """A row for each span between `bounds`, with the share of it for which each LED is lit.

        A span of no length gets the state at that moment.
        """
        columns_by_drive: dict[tuple[int, Bank | None], list[int]] = {}
        for column, led in enumerate(leds):
            columns_by_drive.setdefault((led.chip, led.bank), []).append(column)

        spans = np.diff(bounds)
        shares = np.zeros((len(spans), len(leds)), np.float32)
        for (chip, bank), columns in columns_by_drive.items():
            times, words = self._lit_outputs(chip, bank, bounds)
            durations = np.diff(times, append=times[-1])
            span_starts = np.searchsorted(times, bounds[:-1])
            for column in columns:
                lit = is_on(words, leds[column].output)
                time_lit = np.add.reduceat(durations * lit, span_starts)
                at_start = lit[span_starts].astype(float)
                shares[:, column] = np.divide(time_lit, spans, out=at_start, where=spans > 0)
        return shares.clip(0, 1)

    def _lit_outputs(self, chip: int, bank: Bank | None, bounds: Times) -> Wire:
        """The chip's outputs while `bank` is on, at each of `bounds` and each change among them."""
        outputs = self.outputs_of(chip)
        switch = None if bank is None else self.switch(bank)
        times = np.concatenate([bounds, outputs.times, [] if switch is None else switch.times])
        times = np.sort(times[(times >= bounds[0]) & (times <= bounds[-1])], kind="stable")
        words = outputs.at(times)
        if switch is not None:
            words = np.where(switch.at(times), words, np.uint64(0))
        return Wire(times, words)
