"""Measures the current from the equipment's brightness resistor."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mm545x.parts.part import Part, require_electrical

from .frontend import synchronised
from .sampling import Sampling
from .timer import Timer

FULL_SENSE_CURRENT = 750e-6  # into the brightness pin, for a duty of 1

# Seconds per farad of the brightness capacitor. It empties for two time constants, and each
# filling is worth as much light as one takes at 750 µA with an input threshold of 1.5 V.
_DISCHARGE_TIME = 720
_LIGHT_PER_FILLING = 2190


def sense_capacitor(part: Part) -> float:
    """The farads that the brightness current charges: what the datasheet puts on that pin."""
    return require_electrical(part, "`brightness='sense'`").brightness_capacitor


class CurrentSense(wiring.Component):
    """`due` is high for a share of the cycles that grows with the current: all of them at 750 µA.

    The current charges a capacitor of `capacitance` farads. Each time `sense` reads high,
    `discharge` empties it, and a fixed amount of light falls due. A small current fills the
    capacitor less often than a display changes banks. So that light is not given at once, but
    spread over as long a time as the last filling took.
    """

    sense: In(1)
    discharge: Out(1)
    due: Out(1)

    def __init__(self, capacitance: float, sampling: Sampling) -> None:
        self._discharge_cycles = sampling.cycles(_DISCHARGE_TIME * capacitance)
        self._light_cycles = sampling.cycles(_LIGHT_PER_FILLING * capacitance)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.discharge_timer = discharge_timer = Timer(self._discharge_cycles)
        m.submodules.light_timer = light_timer = Timer(self._light_cycles)
        filled = synchronised(m, self.sense) & ~discharge_timer.running
        earning = light_timer.running
        m.d.comb += [
            discharge_timer.start.eq(filled),
            light_timer.start.eq(filled),
            self.discharge.eq(discharge_timer.running),
        ]

        # The cycles between two runs of the light timer, counted down to a duty of about 0.3 %.
        width = self._light_cycles.bit_length()
        counted = Signal(width + 9)
        gap = Signal(width + 9)
        with m.If(filled):
            m.d.sync += [gap.eq(counted), counted.eq(0)]
        with m.Elif(~earning & ~counted[-1]):
            m.d.sync += counted.eq(counted + 1)

        # As in drawing a sloping line, `error` is negative in light / (light + gap) of the cycles.
        error = Signal(signed(len(gap) + 1))
        m.d.sync += error.eq(error + Mux(error[-1], gap, -self._light_cycles))

        # No more is given than was earned, so the mean is right even if the current is pulsed.
        # It is kept less one, so that the sign says whether any is owed. Light builds up only while
        # the gaps grow shorter, by less than one filling each time that they halve. So it fits.
        owed = Signal(signed(width + 5), init=-1)
        pay = error[-1] & ~owed[-1]
        with m.If(earning != pay):
            m.d.sync += owed.eq(owed + Mux(earning, 1, -1))
        m.d.sync += self.due.eq(pay)
        return m
