"""A core with everything that the options put around it."""

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from mm545x.parts import Part, find_part
from mm545x.parts.part import word_of

from .chain import Chain
from .cores import make_core
from .dimmer import SHORT_PULSE, Dimmer, pulse_length
from .frontend import synchronised
from .options import BrightnessInput, Core, Options, OutputStage
from .ports import SINK_PORTS, Owner, members_of, ports_of, require_listed
from .selftest import SelfTest
from .sense import CurrentSense, sense_capacitor
from .sinks import PulseShaper, SinkChain


class Driver(wiring.Component):
    """The whole design apart from its pads and its clock.

    An option that is off adds no logic. With `self_test`, the host's pins are ignored.

    Arguments:
        part: The part to be, or its name.
        options: What to build. The default is `Options()`.
        chain: The sinks that the serial stage drives. The default is the fewest TLC5916s, with the
            outputs in order.

    It has the ports of its core, with `out` dimmed. The options may add these:
        brightness: With "pin", high means lit. With "sense", the level on the capacitor.
        discharge: With "sense". While it is high, pull the capacitor low.
        sink_clock, sink_data, sink_latch, sink_enable_n: With the serial stage, for the sinks.
        failed: With `self_test`. It is high for good once the core has missed or spoilt a frame.
    """

    def __init__(
        self, part: Part | str, options: Options | None = None, *, chain: Chain | None = None
    ) -> None:
        self.part = find_part(part)
        self.options = options = options or Options()
        options.check(self.part, chain)
        self.core = make_core(self.part, options)
        self._chain = chain or Chain.in_order(self.part)

        ports = ports_of(self.part, options, Owner.CORE, Owner.DRIVER)
        super().__init__(members_of(ports, output_count=self.part.output_count))
        require_listed([*self.core.signature.members, *self.signature.members], ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        self._connect_core(m)

        frame = Signal()
        if self.options.core != Core.DIRECT:
            last_heartbeat = Signal()
            m.d.sync += last_heartbeat.eq(core.heartbeat)
            m.d.comb += frame.eq(core.heartbeat != last_heartbeat)
        lit = self._add_dimmer(m, frame)
        undimmed = word_of(self.options.undimmed)
        m.d.comb += self.out.eq(core.out & (lit.replicate(len(core.out)) | undimmed))
        if self.options.outputs == OutputStage.SERIAL:
            self._add_sinks(m, frame, lit)
        return m

    def _connect_core(self, m: Module) -> None:
        """Pass on every port of the core but `out`, which is dimmed first."""
        core, options = self.core, self.options
        for name, member in core.signature.members.items():
            if member.flow == In:
                m.d.comb += getattr(core, name).eq(getattr(self, name))
            elif name != "out":
                m.d.comb += getattr(self, name).eq(getattr(core, name))
        if options.self_test:
            host = SelfTest(self.part, options.self_test_dwell, options.sampling)
            m.submodules.self_test = host
            inverted = self.backplane_in.replicate(len(core.out)) if self.part.has_backplane else 0
            m.d.comb += [host.latched.eq(core.out ^ inverted), host.heartbeat.eq(core.heartbeat)]
            m.d.comb += self.failed.eq(host.failed)
            # These come later, so they replace the host's pins.
            m.d.comb += [core.clock.eq(host.clock), core.data.eq(host.data)]
            if self.part.has_enable:
                m.d.comb += core.enable_n.eq(host.enable_n)
            if options.reset_pad:
                m.d.comb += core.reset.eq(0)

    def _add_dimmer(self, m: Module, frame: Signal) -> Value:
        """Return the signal that is high while the dimmed outputs may be on."""
        options, sampling = self.options, self.options.sampling
        due: Value = Const(1)
        match options.brightness:
            case 0 | 100:
                return Const(options.brightness == 100)
            case BrightnessInput.PIN if options.core != Core.FILTERED:
                return self.brightness
            case BrightnessInput.PIN:
                return synchronised(m, self.brightness)
            case BrightnessInput.SENSE:
                sense = CurrentSense(sense_capacitor(self.part), sampling)
                m.submodules.sense = sense
                m.d.comb += [sense.sense.eq(self.brightness), self.discharge.eq(sense.discharge)]
                due = sense.due
                duty, length = 1.0, SHORT_PULSE
            case percent:
                duty = float(percent) / 100
                length = pulse_length(duty)

        pulse = max(int(length * sampling.sys_clock), 1)
        if options.outputs == OutputStage.SERIAL and options.undimmed:
            pulse = max(pulse, self._chain.copy_cycles(sampling))
        m.submodules.dimmer = dimmer = Dimmer(duty, pulse, sampling)
        m.d.comb += [dimmer.frame.eq(frame), dimmer.due.eq(due)]
        return dimmer.lit

    def _add_sinks(self, m: Module, frame: Signal, lit: Value) -> None:
        chain, options = self._chain, self.options
        is_dimmed = options.brightness != 100
        word, undimmed = [], 0
        for channel, bit in enumerate(chain.serial_bits):
            if bit not in self.part.serial_bits:
                word.append(Const(0))
                continue
            index = self.part.serial_bits.index(bit)
            word.append(self.core.out[index])
            if is_dimmed and index + 1 in options.undimmed:
                undimmed |= 1 << channel

        m.submodules.sinks = sinks = SinkChain(chain, options.sampling, undimmed=undimmed)
        m.d.comb += [sinks.word.eq(Cat(word)), sinks.update.eq(frame)]
        for port in SINK_PORTS:
            m.d.comb += getattr(self, port.name).eq(getattr(sinks, port.name))
        if is_dimmed:
            m.submodules.shaper = shaper = PulseShaper(chain, options.sampling)
            m.d.comb += [
                shaper.wanted.eq(lit & sinks.ready),
                shaper.shining.eq(sinks.shining),
                sinks.lit.eq(shaper.lit),
            ]
