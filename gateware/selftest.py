"""A stand-in for the host, which checks the wiring and the core."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mm545x.parts import Part
from mm545x.parts.catalogue import MAX_CLOCK_RATE
from mm545x.parts.part import FRAME_CLOCKS

from .sampling import Sampling
from .timer import Timer
from .transmitter import Transmitter

_BITS_AT_A_TIME = 6  # a wider comparison would be too slow for an iCE40 UltraPlus


class SelfTest(wiring.Component):
    """Sends all on, then each output alone, over and over, with `dwell` seconds after each.

    The frames go at the chip's full speed. `failed` is high for good once the core has done any of
    these: latched anything between two of them, held anything else in `latched` during a dwell, or
    latched nothing for longer than a step takes. Before the first frame, ENABLE must hide 35 ones.
    """

    def __init__(self, part: Part, dwell: float, sampling: Sampling) -> None:
        self._transmitter = Transmitter(part, sys_clock=sampling.sys_clock)
        self._dwell = sampling.cycles(dwell)
        period = 2 * sampling.cycles(0.5 / MAX_CLOCK_RATE)
        self._longest_step = self._dwell + 3 * FRAME_CLOCKS * period
        self._part = part
        pins = {"clock": Out(1), "data": Out(1), "enable_n": Out(1)}
        seen = {"latched": In(part.output_count), "heartbeat": In(1)}
        super().__init__(pins | seen | {"failed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.transmitter = transmitter = self._transmitter
        m.submodules.dwell = dwell = Timer(self._dwell)
        frames = transmitter.frames
        alone = Signal(len(frames.payload))  # the output whose turn it is, or none
        all_on = Signal(init=1)
        is_sending, has_begun = Signal(), Signal()
        sent = Signal(len(frames.payload))
        m.d.comb += [
            self.clock.eq(transmitter.clock),
            self.data.eq(transmitter.data | self.enable_n),
            frames.payload.eq(alone | all_on.replicate(len(alone))),
            frames.valid.eq(~dwell.running & ~is_sending),
            dwell.start.eq(is_sending),
        ]
        with m.If(frames.ready):
            m.d.sync += [is_sending.eq(frames.valid), has_begun.eq(1)]
        if self._part.has_enable:
            m.d.comb += self.enable_n.eq(~has_begun)  # while the transmitter sends its first zeros

        # Moving on a cycle later keeps the handshake off the enables of these wide registers.
        was_taken = Signal()
        m.d.sync += was_taken.eq(frames.ready & frames.valid)
        with m.If(was_taken):
            m.d.sync += [Cat(alone, all_on).eq(Cat(all_on, alone)), sent.eq(frames.payload)]

        self._check_the_latches(m, sent, is_sending)
        self._check_the_pace(m, was_taken)
        return m

    def _check_the_latches(self, m: Module, sent: Signal, is_sending: Signal) -> None:
        for first in range(0, len(sent), _BITS_AT_A_TIME):
            bits = slice(first, first + _BITS_AT_A_TIME)
            differs, differed = Signal(), Signal(init=1)
            m.d.sync += differs.eq(~is_sending & (self.latched[bits] != sent[bits]))
            if self._part.has_backplane:  # which is asynchronous, and may spoil one sample
                m.d.sync += differed.eq(differs)
            with m.If(differs & differed):
                m.d.sync += self.failed.eq(1)

    def _check_the_pace(self, m: Module, was_taken: Signal) -> None:
        m.submodules.watchdog = watchdog = Timer(self._longest_step, reset_less=True)
        is_awake, is_due, last_heartbeat = Signal(), Signal(), Signal()
        has_latched = self.heartbeat != last_heartbeat
        m.d.sync += [is_awake.eq(1), last_heartbeat.eq(self.heartbeat)]
        m.d.sync += is_due.eq(is_due & ~has_latched | was_taken)
        m.d.comb += watchdog.start.eq(~is_awake | has_latched)
        with m.If(has_latched & ~is_due | is_awake & ~watchdog.running):
            m.d.sync += self.failed.eq(1)
