"""The serial output stage: a chain of constant-current sinks."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .chain import Chain
from .ports import SINK_PORTS, members_of
from .sampling import Sampling
from .timer import Timer


class SinkChain(wiring.Component):
    """Copies `word` to the sinks after each `update`, with `word[0]` last.

    A copy under way is finished, and then the newest word follows. The sinks are dark until the
    first copy is latched, and `ready` is high from then on.

    While `lit` is low, the sinks are dimmed, and `shining` follows `lit` as soon as they can. That
    is done with their enable pin, unless the mask `undimmed` keeps some channels on. Then each
    change of `lit` takes a copy of its own.
    """

    def __init__(self, chain: Chain, sampling: Sampling, *, undimmed: int = 0) -> None:
        self._half_period = chain.half_period(sampling)
        self._undimmed = undimmed
        self.copy = Signal(len(chain.serial_bits))
        self.sent = Signal(range(len(self.copy)))
        self.pending = Signal()
        inputs = {"word": In(len(self.copy)), "update": In(1), "lit": In(1, init=1)}
        super().__init__(inputs | {"ready": Out(1), "shining": Out(1)} | members_of(SINK_PORTS))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        divider = Signal(range(max(self._half_period, 2)))
        copy, sent, pending = self.copy, self.sent, self.pending

        if self._undimmed:
            take_word = [
                copy.eq(Mux(self.lit, self.word, self.word & self._undimmed)),
                self.shining.eq(self.lit),
            ]
            enabled = self.ready
            is_stale = pending | (self.ready & (self.lit != self.shining))
        else:
            take_word = [copy.eq(self.word)]
            enabled = self.ready & self.lit
            is_stale = pending
            m.d.comb += self.shining.eq(~self.sink_enable_n)
        set_enable = self.sink_enable_n.eq(~enabled)

        m.d.comb += self.sink_data.eq(copy[-1])
        m.d.sync += divider.eq(divider + 1)
        with m.If(divider == self._half_period - 1):
            m.d.sync += divider.eq(0)
            with m.FSM():
                with m.State("idle"):
                    m.d.sync += [set_enable, *take_word, sent.eq(0), pending.eq(0)]
                    with m.If(is_stale):
                        m.next = "rise"
                with m.State("rise"):
                    m.d.sync += self.sink_clock.eq(1)
                    m.next = "fall"
                with m.State("fall"):
                    m.d.sync += [self.sink_clock.eq(0), copy.eq(Cat(0, copy)), sent.eq(sent + 1)]
                    # OE low for exactly one clock edge starts the TLC5916's mode switch, so it
                    # may change only after every second edge.
                    with m.If(sent[0]):
                        m.d.sync += set_enable
                    m.next = "rise"
                    with m.If(sent == len(copy) - 1):
                        m.next = "latch"
                with m.State("latch"):
                    m.d.sync += self.sink_latch.eq(1)
                    m.next = "latched"
                with m.State("latched"):
                    m.d.sync += [self.sink_latch.eq(0), self.ready.eq(1)]
                    m.next = "idle"
        with m.If(self.update):
            m.d.sync += pending.eq(1)
        return m


class PulseShaper(wiring.Component):
    """Drives a `SinkChain`'s `lit` so that the sinks give as much light as is `wanted`.

    It keeps an account, from the chain's `shining`. Each pulse is made longer by the light that the
    sinks lose from it. No pulse or gap is shorter than they allow, and what that gives too much or
    too little is settled in the next.
    """

    wanted: In(1)
    shining: In(1)
    lit: Out(1)

    def __init__(self, chain: Chain, sampling: Sampling) -> None:
        self._shortest = sampling.cycles_at_least(chain.sink.min_enable_pulse)
        self._lost = round(chain.sink.lost_light * sampling.sys_clock)
        self._longest_wait = self._shortest + chain.copy_cycles(sampling)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.hold = hold = Timer(self._shortest)
        was_shining = Signal()
        change = Signal(range(-1, self._lost + 2))
        # Cycles of light that are owed, less one, so that the sign says whether there are any.
        owed = Signal(signed(self._longest_wait.bit_length() + 2), init=-1)
        lost = Mux(self.shining & ~was_shining, self._lost, 0)
        m.d.sync += [
            was_shining.eq(self.shining),
            change.eq(lost + self.wanted - self.shining),
            owed.eq(owed + change),
        ]
        m.d.comb += hold.start.eq(self.shining != self.lit)
        with m.If(~hold.start & ~hold.running):
            m.d.sync += self.lit.eq(~owed[-1])
        return m
