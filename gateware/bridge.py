"""A core behind a serial port, so that a computer can set its pins and read its outputs.

Each byte from the computer is a `Step`, `READ` or `HELLO`. Any other byte does nothing, and no
command is ASCII, so a program that probes the port for a modem cannot disturb the core. The bridge
never speaks unasked.

A step is over before the next byte has arrived, so no stream can overrun the bridge. If the outputs
have moved, a `Report` follows the step. That takes 18 bytes' time, where a frame takes 72. Outputs
that move again meanwhile are reported late, but never missed, even if they move back.

A bridge that `listens` leaves the core's pins to a real host, and takes no steps. From `READ` until
`HELLO`, it sends the `News` of `listener.py`.
"""

import hashlib
from dataclasses import replace

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.lib import data, wiring
from amaranth.lib.crc.catalog import CRC16_XMODEM
from amaranth.lib.wiring import In, Out

from mm545x import __version__
from mm545x.parts import Part
from mm545x.parts.part import DATA_BITS

from .cores import make_core
from .listener import Listener
from .options import Core, Options
from .timer import Timer
from .uart import UartReceiver, UartSender

BAUD = 115200

STEP = 0b10  # the top two bits of a step
READ = 0xD2  # asks for a report
HELLO = 0xD5  # asks for the greeting

# Every release keeps `HELLO` and this opening, so that it can name another release's bridge.
GREETING_OPENING = "mm545x "
_PROTOCOL = 1  # raise it with any change to the commands or to the report


class Step(data.Struct):
    """New levels for the core's pins.

    CLOCK changes first, and the others a bit's time later. So they have that much hold, and nine
    times as much set-up before the next step. With `spike`, CLOCK then flips for `glitch` seconds.
    """

    clock: 1
    data: 1
    enable_n: 1
    reset: 1
    backplane_in: 1
    spike: 1
    command: 2


class Report(data.Struct):
    """What the core shows. It is sent twice over, low byte first, so that noise is seen as such."""

    out: DATA_BITS
    heartbeat: 1
    has_moved: 1  # `out` or `heartbeat` has, since the last report
    is_answer: 1  # to `READ`
    is_fresh: 1  # there has been no step since the FPGA was loaded
    one: 1  # so that a line that is stuck low makes no report
    steps: 8  # how many there have been, modulo 256
    checksum: 16  # CRC-16/XMODEM of every byte that has come


REPORT_BYTES = Report.as_shape().size // 8


def greeting(part: Part, options: Options, *, listens: bool = False) -> str:
    """The line by which a bridge is known. It ends in a digest of the core's logic."""
    logic = rtlil.convert(make_core(part, options), emit_src=False)
    digest = hashlib.sha256(f"{_PROTOCOL} {logic}".encode()).hexdigest()[:8]
    job = " for watch" if listens else ""
    return f"{GREETING_OPENING}{__version__} {part.name} {options.flags()}{job} #{digest}"


class Bridge(wiring.Component):
    """The core that `options` choose for `part`, with a serial port in place of its pins.

    `sync` runs at `sys_clock` hertz. Each of the core's inputs comes straight from a flip-flop, so
    a direct core gets a clean clock. If it `listens`, they come from `clock`, `data` and `enable_n`
    instead, and the core must be the filtered one.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    clock: In(1)
    data: In(1)
    enable_n: In(1)

    def __init__(
        self,
        part: Part,
        options: Options,
        *,
        sys_clock: float,
        baud: float = BAUD,
        listens: bool = False,
    ):
        every_bit = replace(part, serial_bits=tuple(range(1, DATA_BITS + 1)))
        self.core = make_core(every_bit if listens else part, options)
        self._listener = Listener(sys_clock) if listens else None
        self._greeting = greeting(part, options, listens=listens).encode() + b"\n"
        self._bit_cycles = round(sys_clock / baud)
        self._spike_cycles = 0
        if options.core == Core.FILTERED:
            self._spike_cycles = max(options.sampling.cycles(options.sampling.glitch), 1)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = self.core
        m.submodules.receiver = receiver = UartReceiver(self._bit_cycles)
        m.submodules.speaker = speaker = _Speaker(self._greeting, self._bit_cycles)
        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(speaker.line)]
        m.d.comb += speaker.greet.eq(_has_come(m, receiver, receiver.byte == HELLO))
        read = _has_come(m, receiver, receiver.byte == READ)
        if self._listener is None:
            self._add_steps(m, receiver, speaker, read)
        else:
            self._add_listener(m, self._listener, speaker, read)
        return m

    def _add_steps(
        self, m: Module, receiver: UartReceiver, speaker: "_Speaker", read: Signal
    ) -> None:
        m.submodules.stepper = stepper = _Stepper(self._bit_cycles, self._spike_cycles)
        m.submodules.reporter = reporter = _Reporter()
        m.submodules.checksum = checksum = CRC16_XMODEM(data_width=8).create()
        self._connect(m, stepper.pins, ("clock", "data", "enable_n", "reset", "backplane_in"))
        m.d.comb += [
            checksum.data.eq(receiver.byte),
            checksum.valid.eq(receiver.valid),
            stepper.step.eq(receiver.byte),
            stepper.start.eq(_has_come(m, receiver, Step(receiver.byte).command == STEP)),
            reporter.out.eq(self.core.out),
            reporter.heartbeat.eq(self.core.heartbeat),
            reporter.checksum.eq(checksum.crc),
            reporter.stepped.eq(stepper.done),
            reporter.read.eq(read),
            reporter.may_report.eq(stepper.is_idle & speaker.is_idle),
            speaker.report.eq(reporter.report),
            speaker.send_report.eq(reporter.is_new),
        ]

    def _add_listener(
        self, m: Module, listener: Listener, speaker: "_Speaker", read: Signal
    ) -> None:
        m.submodules.listener = listener
        self._connect(m, self, ("clock", "data", "enable_n"))
        m.d.sync += listener.is_listening.eq((listener.is_listening | read) & ~speaker.greet)
        m.d.comb += [
            listener.bits.eq(self.core.out),
            listener.heartbeat.eq(self.core.heartbeat),
            listener.clock_rose.eq(self.core.front_end.rose),
            listener.may_report.eq(speaker.is_idle),
            speaker.report.eq(listener.news.as_value()),
            speaker.send_report.eq(listener.is_new),
        ]

    def _connect(self, m: Module, source: object, pins: tuple[str, ...]) -> None:
        for pin in pins:
            if pin in self.core.signature.members:
                m.d.comb += getattr(self.core, pin).eq(getattr(source, pin))


def _has_come(m: Module, receiver: UartReceiver, is_that_byte: Value) -> Signal:
    strobe = Signal()
    m.d.sync += strobe.eq(receiver.valid & is_that_byte)
    return strobe


class _Stepper(wiring.Component):
    """Puts `step` on `pins` after `start`, and gives `done` once the core has followed."""

    step: In(Step)
    start: In(1)
    pins: Out(Step)
    done: Out(1)
    is_idle: Out(1)

    def __init__(self, pause_cycles: int, spike_cycles: int) -> None:
        self._pause_cycles = pause_cycles
        self._spike_cycles = spike_cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.pause = pause = Timer(self._pause_cycles)
        step = Signal(Step)
        spike_left = Signal(range(max(self._spike_cycles, 2)))

        m.d.sync += self.done.eq(0)
        with m.FSM():
            with m.State("idle"):
                m.d.comb += [self.is_idle.eq(1), pause.start.eq(1)]
                m.d.sync += step.eq(self.step)
                with m.If(self.start):
                    m.d.sync += self.pins.clock.eq(self.step.clock)
                    m.next = "hold"
            with m.State("hold"), m.If(~pause.running):
                m.d.comb += pause.start.eq(1)
                m.d.sync += self.pins.eq(step)
                m.next = "settle"
            with m.State("settle"), m.If(~pause.running):
                m.next = "done"
                if self._spike_cycles:
                    with m.If(step.spike):
                        m.d.sync += self.pins.clock.eq(~step.clock)
                        m.d.sync += spike_left.eq(self._spike_cycles - 1)
                        m.next = "spike"
            with m.State("spike"):
                m.d.comb += pause.start.eq(1)
                m.d.sync += spike_left.eq(spike_left - 1)
                with m.If(spike_left == 0):
                    m.d.sync += [self.pins.clock.eq(step.clock), step.spike.eq(0)]
                    m.next = "settle"
            with m.State("done"):
                m.d.sync += self.done.eq(1)
                m.next = "idle"
        return m


class _Reporter(wiring.Component):
    """Makes a `report` after `read`, and after a step if the outputs have moved.

    It waits for `may_report`. The outputs are steady then, even those of a direct core.
    """

    out: In(DATA_BITS)
    heartbeat: In(1)
    checksum: In(16)
    stepped: In(1)
    read: In(1)
    may_report: In(1)
    report: Out(Report)
    is_new: Out(1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        report = self.report
        m.d.comb += report.one.eq(1)

        # A byte at a time, since an UltraPlus is too slow to compare them all in one cycle.
        now, reported = Cat(self.out, self.heartbeat), Cat(report.out, report.heartbeat)
        starts = range(0, len(now), 8)
        differs = Signal(len(starts))
        m.d.sync += differs.eq(Cat(now[at : at + 8] != reported[at : at + 8] for at in starts))

        steps = Signal.like(report.steps)
        is_fresh = Signal(init=1)
        has_moved, is_asked, is_due = Signal(), Signal(), Signal()
        with m.If(differs.any()):
            m.d.sync += has_moved.eq(1)

        with m.FSM():
            with m.State("idle"), m.If(is_due & self.may_report):
                m.next = "take"
            with m.State("take"):
                m.d.sync += [
                    reported.eq(now),
                    report.has_moved.eq(has_moved),
                    report.is_answer.eq(is_asked),
                    report.is_fresh.eq(is_fresh),
                    report.steps.eq(steps),
                    report.checksum.eq(self.checksum),
                    is_asked.eq(0),
                    is_due.eq(0),
                ]
                m.next = "send"
            with m.State("send"):
                m.d.comb += self.is_new.eq(1)
                m.d.sync += has_moved.eq(0)  # only now, since `differs` lags by a cycle
                m.next = "idle"

        with m.If(self.stepped):
            m.d.sync += [steps.eq(steps + 1), is_fresh.eq(0)]
            with m.If(has_moved):
                m.d.sync += is_due.eq(1)
        with m.If(self.read):
            m.d.sync += [is_asked.eq(1), is_due.eq(1)]
        return m


class _Speaker(wiring.Component):
    """Sends `report` twice after `send_report`, or the greeting after `greet`, if it is idle."""

    report: In(Report)
    send_report: In(1)
    greet: In(1)
    is_idle: Out(1)
    line: Out(1, init=1)

    def __init__(self, greeting: bytes, bit_cycles: int) -> None:
        self._greeting = greeting
        self._bit_cycles = bit_cycles
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sender = sender = UartSender(self._bit_cycles)
        m.d.comb += self.line.eq(sender.line)

        position = Signal(range(len(self._greeting)))
        is_greeting, is_last = Signal(), Signal()
        letter = _byte_at(m, Const(int.from_bytes(self._greeting, "little")), position)
        report_byte = _byte_at(m, self.report.as_value().replicate(2), position[:4])
        with m.If(is_greeting):
            m.d.comb += sender.bytes.payload.eq(letter)
            m.d.sync += is_last.eq(position == len(self._greeting) - 1)
        with m.Else():
            m.d.comb += sender.bytes.payload.eq(report_byte)
            m.d.sync += is_last.eq(position == 2 * REPORT_BYTES - 1)

        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.is_idle.eq(1)
                m.d.sync += [position.eq(0), is_greeting.eq(self.greet)]
                with m.If(self.greet | self.send_report):
                    m.next = "look up"
            with m.State("look up"):
                m.next = "choose"
            with m.State("choose"):
                m.next = "send"
            with m.State("send"):
                m.d.comb += sender.bytes.valid.eq(1)
                with m.If(sender.bytes.ready):
                    m.d.sync += position.eq(position + 1)
                    m.next = "look up"
                    with m.If(is_last):
                        m.next = "idle"
        return m


def _byte_at(m: Module, message: Value, position: Value) -> Signal:
    """A byte of `message`, two cycles later. In one, an UltraPlus would miss its clock."""
    row, byte = Signal(4 * 8), Signal(8)
    m.d.sync += row.eq(message.word_select(position[2:], len(row)))
    m.d.sync += byte.eq(row.word_select(position[:2], 8))
    return byte
