"""Brightness as a duty cycle that is fair to every bank of a multiplexed display."""

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .sampling import Sampling
from .timer import Timer

# In seconds. The shorter the pulses, the more evenly they can be shared between the banks of a
# display. Transistors and current sinks need about this long.
SHORT_PULSE = 0.5e-6
_SHORTEST_PERIOD = 10e-6
_LONGEST_PERIOD = 39e-6  # inaudible, even if the oscillator is 20 % slow

# Short turns start at each of so many points of the period in turn. No count of banks from 2 to 10
# shares a factor with it, so each bank meets all of the points.
_STARTS = 11
_START_STEP = 4  # near the golden ratio, which spreads each bank's pulses evenly
_START_BITS = 6

# In seconds. Eight banks of longer turns would go through the points at less than 50 Hz, and the
# eye could see that.
_LONG_TURN = 180e-6

# The least time from the start of one pulse of light to the start of the next.
_PULSE_SPACING = 5e-6

_FRACTION_BITS = 8  # enough to keep the rounding of the period within 0.2 %


def pulse_length(duty: float) -> float:
    """The pulse for a fixed duty: `SHORT_PULSE`, unless the period would then be out of range."""
    return min(max(SHORT_PULSE, duty * _SHORTEST_PERIOD), duty * _LONGEST_PERIOD)


class Dimmer(wiring.Component):
    """`lit` is high for `duty` (above 0, up to 1) of the cycles in which `due` is high.

    The light comes in pulses of `pulse` cycles. Pulses that would start very close together are
    joined into one.

    A host that lights banks in turn sends a `frame` at the start of each turn, and a turn seldom
    holds a whole number of pulses. A free-running dimmer would beat against the turns. So each turn
    restarts the period. Short turns restart it at different points, and their rounding cancels
    faster than the eye can follow. Long turns all restart it at its middle, so their light is
    steady, and right to within half a pulse.
    """

    frame: In(1)
    due: In(1, init=1)
    lit: Out(1)

    def __init__(self, duty: float, pulse: int, sampling: Sampling) -> None:
        self._period = pulse / duty
        self._pulse = pulse
        self._sampling = sampling
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wrapped = self._period_ends(m)

        # Cycles of light that are owed, less one, so that the sign says whether there are any.
        owed = Signal(signed(self._pulse.bit_length() + 4), init=-1)
        is_full = owed[-2:] == 0b01
        m.submodules.spacing = spacing = Timer(self._sampling.cycles(_PULSE_SPACING))
        pay = ~owed[-1] & (self.lit | ~spacing.running)
        earned = Signal()
        # One adder is faster than an addition and then a subtraction.
        change = Mux(pay, Mux(earned, self._pulse - 1, -1), Mux(earned, self._pulse, 0))
        m.d.comb += spacing.start.eq(pay & ~self.lit)
        m.d.sync += [
            earned.eq(wrapped & ~is_full),
            owed.eq(owed + change),
            self.lit.eq(pay),
        ]
        return m

    def _period_ends(self, m: Module) -> Signal:
        """A signal that is high for one cycle at the end of each period."""
        phase = Signal(max(int(self._period).bit_length(), _START_BITS))
        fraction = Signal(_FRACTION_BITS)
        step = round(2 ** (len(phase) + len(fraction)) / self._period)
        whole_step, fraction_step = divmod(step, 2 ** len(fraction))
        # The carry between the two waits a cycle, since one long adder would be too slow.
        carry = Signal()
        wrapped = Signal()
        m.d.sync += wrapped.eq(0)
        with m.If(self.due):
            m.d.sync += Cat(fraction, carry).eq(fraction + fraction_step)
            m.d.sync += Cat(phase, wrapped).eq(phase + whole_step + carry)
        start = self._start_of_turn(m, wrapped)
        with m.If(self.frame):
            m.d.sync += phase.eq(start << (len(phase) - _START_BITS))
            m.d.sync += [fraction.eq(0), carry.eq(0)]
        return wrapped

    def _start_of_turn(self, m: Module, wrapped: Signal) -> Signal:
        """The point of the period at which the next turn is to start."""
        m.submodules.turn = turn = Timer(self._sampling.cycles(_LONG_TURN))
        m.d.comb += turn.start.eq(self.frame)

        # A turn that is shorter than the period is never long, or it could be rounded to no light
        # at all. It takes two ends of a period to be sure of that, but only one to stay long.
        ends = Signal(2)  # a 1 is shifted in for each
        is_long = ends.all() & ~turn.running
        with m.If(wrapped):
            m.d.sync += ends.eq(Cat(1, ends))

        # A host may send a short, blank turn after each long one. So the next turn is expected to
        # be like the one before this, not like this one.
        was_long = Signal()
        point = Signal(range(_STARTS))
        with m.If(self.frame):
            m.d.sync += [
                was_long.eq(is_long),
                ends.eq(was_long),
                point.eq(Mux(point == _STARTS - 1, 0, point + 1)),
            ]

        shares = ((0.5 + n * _START_STEP / _STARTS) % 1 for n in range(_STARTS))
        points = Array(round(share * 2**_START_BITS) for share in shares)
        start = Signal(_START_BITS)
        m.d.sync += start.eq(Mux(was_long, 2**_START_BITS // 2, points[point]))
        return start
