"""How the serial stage's sinks are wired, and how long it takes to fill them."""

from dataclasses import dataclass
from typing import Self

from mm545x import InputError
from mm545x.parts import Part
from mm545x.parts.interface import TLC5916, Sink
from mm545x.quantity import format_quantity

from .sampling import Sampling

MAX_LATENCY = 5e-6  # from the 36th edge to the sinks


@dataclass(frozen=True)
class Chain:
    """A chain of `sink` chips.

    `serial_bits` gives the serial bit that each channel shows, or 0 for a spare channel. It starts
    at OUT0 of the chip next to the FPGA, whose bit is the last to be shifted.
    """

    sink: Sink
    serial_bits: tuple[int, ...]

    @classmethod
    def in_order(cls, part: Part) -> Self:
        """The fewest TLC5916s that hold the part's outputs, with output 1 on the first channel."""
        spare = -part.output_count % TLC5916.channels
        return cls(TLC5916, part.serial_bits + (0,) * spare)

    def half_period(self, sampling: Sampling) -> int:
        """System clock cycles in each phase of the sinks' clock."""
        return sampling.cycles_at_least(self.sink.min_clock_pulse)

    def copy_cycles(self, sampling: Sampling) -> int:
        """System clock cycles from one word to the next, when they come back to back."""
        return (2 * len(self.serial_bits) + 3) * self.half_period(sampling)

    def check_latency(self, sampling: Sampling) -> None:
        latency = sampling.latency + (self.copy_cycles(sampling) + 1) / sampling.sys_clock
        if latency > MAX_LATENCY:
            or_else = ", or shorten `glitch`" if sampling.glitch else ""
            raise InputError(
                f"`outputs='serial'` would take {format_quantity(latency, 's')} to show a frame, "
                f"and {format_quantity(MAX_LATENCY, 's')} is the limit: raise `sys_clock`{or_else}"
            )
