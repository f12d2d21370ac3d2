"""A retriggerable one-shot."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_WIDEST_ADDER = 20  # bits; a wider one would be too slow for an iCE40 UltraPlus


class Timer(wiring.Component):
    """`running` is high for `cycles` cycles after the last cycle in which `start` was.

    With `reset_less`, a reset clears only `running`. If it is asynchronous, that halves the cells.
    """

    start: In(1)
    running: Out(1)

    def __init__(self, cycles: int, *, reset_less: bool = False) -> None:
        self.count = Signal(range(max(cycles, 2)), reset_less=reset_less)
        self.last = 2 ** len(self.count) - 1  # `count` in the last cycle of a run
        self.first = self.last + 1 - cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The carry out of `count` clears `running`, so there is no wide comparison.
        whole = Cat(self.count, self.running)
        if len(self.count) <= _WIDEST_ADDER:
            m.d.sync += whole.eq(whole + self.running)
        else:
            low, high = whole[:-_WIDEST_ADDER], whole[-_WIDEST_ADDER:]
            m.d.sync += low.eq(low + self.running)
            with m.If(self.running & low.all()):
                m.d.sync += high.eq(high + 1)
        with m.If(self.start):
            m.d.sync += [self.count.eq(self.first), self.running.eq(1)]
        return m
