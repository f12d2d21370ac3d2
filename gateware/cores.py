"""The chip, with the three ways to clock it. `ports.py` lists the ports."""

from amaranth import ClockDomain, Const, DomainRenamer, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Member

from mm545x.parts import Part, find_part

from .backplane import Backplane
from .finder import FrameFinder
from .frontend import EdgeDetector, FrontEnd, synchronised
from .options import Core, Options
from .ports import Owner, members_of, ports_of
from .protocol import Protocol
from .sampling import GLITCH, SYS_CLOCK, SynchronousSampling
from .timer import Timer


def _members(part: Part, options: Options) -> dict[str, Member]:
    return members_of(ports_of(part, options, Owner.CORE), output_count=part.output_count)


def _local(domain: ClockDomain) -> ClockDomain:
    vars(domain)["local"] = True  # Amaranth 0.5 needs this, and 0.6 warns of `local=`
    return domain


def _outputs(core: "DirectCore | _SamplingCore") -> Value:
    """No flip-flop follows the backplane, so that a segment never lags behind it."""
    out = core.protocol.out
    return out ^ core.backplane_in.replicate(len(out)) if core.part.has_backplane else out


class DirectCore(wiring.Component):
    """The core clocked by the host's CLOCK. It uses no clock domain of yours.

    It is the smallest and the fastest, but it needs clean edges, since every spike or ring counts,
    and some hold time, since the clock network is slower than the data path. `out` changes on the
    36th edge, so it is asynchronous to your own clocks. `reset` is asynchronous too. A simulator
    may give no hold time at all, so for a host in the same design use `SynchronousCore`.

    Arguments:
        part: The part to be, or its name.
        reset_pad: Add the bare die's RESET pad, which is taken to be active high.

    Ports:
        clock, data: The chip's pins.
        enable_n: Only on parts that have it. While it is high, the clock shifts in zeros.
        reset: Only with `reset_pad`. It clears the shift register, and leaves the outputs.
        out: `out[0]` is output 1, and 1 means on.
        heartbeat: Toggles as each frame is latched.
        backplane_in: Only on the LCD drivers. Each bit of `out` is then its latch XOR this.
    """

    def __init__(self, part: Part | str, *, reset_pad: bool = False) -> None:
        self.part = find_part(part)
        self._reset_pad = reset_pad
        self.protocol = Protocol(self.part, register_domain="register" if reset_pad else "sync")
        super().__init__(_members(self.part, Options(core=Core.DIRECT, reset_pad=reset_pad)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.host = host = _local(ClockDomain("host", reset_less=True))
        m.d.comb += host.clk.eq(self.clock)
        if self._reset_pad:
            m.domains.register = register = _local(ClockDomain("register", async_reset=True))
            m.d.comb += [register.clk.eq(self.clock), register.rst.eq(self.reset)]

        protocol = self.protocol
        m.submodules.protocol = DomainRenamer("host")(protocol)
        m.d.comb += [
            protocol.clock.eq(self.clock),
            protocol.shift.eq(1),
            protocol.data.eq(self.data & ~self.enable_n if self.part.has_enable else self.data),
            self.out.eq(_outputs(self)),
            self.heartbeat.eq(protocol.heartbeat),
        ]
        return m


class _SamplingCore(wiring.Component):
    """What the cores in `sync` share. They differ in how `front_end` finds CLOCK's edges."""

    def __init__(
        self,
        part: Part,
        options: Options,
        front_end: FrontEnd | EdgeDetector,
        idle_cycles: int | None,
    ) -> None:
        self.part = part
        self.sampling = options.sampling
        self._reset_pad = options.reset_pad
        self.idle_timer = None if idle_cycles is None else Timer(idle_cycles)
        self._backplane = Backplane(self.sampling) if part.has_backplane else None
        self.front_end = front_end
        self.protocol = Protocol(part)
        super().__init__(_members(part, options))

    def _assemble(self, m: Module, *, clear: Value) -> None:
        m.submodules.front_end = front_end = self.front_end
        m.submodules.protocol = protocol = self.protocol

        if self._backplane is not None:
            m.submodules.backplane = self._backplane
            m.d.comb += self.backplane_out.eq(self._backplane.out)

        if self.idle_timer is not None:
            m.submodules.idle_timer = self.idle_timer
            m.d.comb += self.idle_timer.start.eq(front_end.rose)
            clear |= ~self.idle_timer.running & ~front_end.rose

        m.d.comb += [
            front_end.clock.eq(self.clock),
            front_end.data.eq(self.data),
            front_end.enable_n.eq(self.enable_n if self.part.has_enable else 0),
            protocol.clock.eq(front_end.level & ~front_end.rose),
            protocol.shift.eq(front_end.rose),
            protocol.data.eq(front_end.bit),
            protocol.clear.eq(clear),
            self.out.eq(_outputs(self)),
            self.heartbeat.eq(protocol.heartbeat),
        ]


class FilteredCore(_SamplingCore):
    """The core in the `sync` domain, which runs at `sys_clock` hertz. Inputs may be asynchronous.

    A CLOCK pulse of `glitch` seconds or less never counts, provided that the pin then stays back
    for one cycle. A pulse of `sampling.shortest_pulse` always counts. DATA and ENABLE must be
    steady from `sampling.setup` before a rising edge to `sampling.hold` after it. That hold is 0
    from 20 MHz up.

    If the edge is noisy, count the set-up to its first rise, and the hold from the first rise after
    which CLOCK stays high for one cycle. Ringing after that does no harm. A spike that ends less
    than `sampling.shortest_pulse` before the edge is part of the edge.

    `out` follows within `sampling.latency` of the last rise of clock 36. Keep `reset` that far from
    a rising edge. The reset of `sync` acts as power-on reset.

    Arguments:
        part: The part to be, or its name.
        sys_clock: The rate of `sync`, in hertz.
        glitch: The longest CLOCK pulse that never counts, in seconds.
        reset_pad: Add the bare die's RESET pad, which is taken to be active high.
        resync_idle: Drop a half-received frame after so many seconds without a rising edge. The
            chip has no such time-out.
        find_frame: Fall into step with a host that was already sending at power-on, by its rests.
            If CLOCK is still for the first 8 ms, this changes nothing.

    It has the ports of `DirectCore`. An LCD driver also has `backplane_out`, a square wave of about
    75 Hz and exactly 50 %. Join that to `backplane_in` and to the glass, as with the chip.
    """

    def __init__(
        self,
        part: Part | str,
        *,
        sys_clock: float = SYS_CLOCK,
        glitch: float = GLITCH,
        reset_pad: bool = False,
        resync_idle: float | None = None,
        find_frame: bool = False,
    ) -> None:
        options = Options(
            sys_clock=sys_clock,
            glitch=glitch,
            reset_pad=reset_pad,
            resync_idle=resync_idle,
            find_frame=find_frame,
        )
        self.finder = FrameFinder(options.sampling) if find_frame else None
        idle_cycles = None if resync_idle is None else options.sampling.cycles(resync_idle)
        super().__init__(find_part(part), options, FrontEnd(options.sampling), idle_cycles)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        clear: Value = synchronised(m, self.reset) if self._reset_pad else Const(0)
        if self.finder is not None:
            m.submodules.finder = finder = self.finder
            m.d.comb += [
                finder.rose.eq(self.front_end.rose),
                finder.bit.eq(self.front_end.bit),
                finder.clock_36.eq(self.protocol.shift_register.clock_36),
                finder.stop.eq(clear),
            ]
            clear |= finder.clear
        self._assemble(m, clear=clear)
        return m


class SynchronousCore(_SamplingCore):
    """The core for a host in the same design: its inputs are in the `sync` domain.

    It has no synchronisers and no filter, so it follows phases of one cycle, at any clock rate. At
    each rise of CLOCK it takes DATA, ENABLE and RESET from the last cycle in which CLOCK was low,
    so the host may put out the next bit as it raises CLOCK. `out` changes one cycle after clock 36
    rises. The reset of `sync` acts as power-on reset, and a CLOCK that is high from then on has
    not risen.

    For a clock enable, wrap it in `EnableInserter`. Only the enabled cycles then count, as cycles
    and as time.

    Arguments:
        part: The part to be, or its name.
        sys_clock: The rate of `sync`, or of its enable, in hertz. It matters only to `resync_idle`
            and to an LCD's backplane.
        reset_pad: Add the bare die's RESET pad, which is taken to be active high.
        resync_idle: Drop a half-received frame if two rising edges are more than so many seconds
            apart. The chip has no such time-out.

    It has the ports of `FilteredCore`.
    """

    def __init__(
        self,
        part: Part | str,
        *,
        sys_clock: float = SYS_CLOCK,
        reset_pad: bool = False,
        resync_idle: float | None = None,
    ) -> None:
        part = find_part(part)
        options = Options(
            core=Core.SYNCHRONOUS, sys_clock=sys_clock, reset_pad=reset_pad, resync_idle=resync_idle
        )
        options.check(part)
        idle_cycles = None
        if resync_idle is not None:
            # The timer covers the cycles between two rises.
            idle_cycles = SynchronousSampling(sys_clock).whole_cycles(resync_idle) - 1
        super().__init__(part, options, EdgeDetector(), idle_cycles)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        last_reset = Signal()
        if self._reset_pad:
            m.d.sync += last_reset.eq(self.reset)
        self._assemble(m, clear=last_reset)
        return m


def make_core(part: Part | str, options: Options) -> DirectCore | FilteredCore | SynchronousCore:
    """The bare core that `options` choose."""
    if options.core == Core.DIRECT:
        return DirectCore(part, reset_pad=options.reset_pad)
    if options.core == Core.SYNCHRONOUS:
        return SynchronousCore(
            part,
            sys_clock=options.sampling.sys_clock,
            reset_pad=options.reset_pad,
            resync_idle=options.resync_idle,
        )
    return FilteredCore(
        part,
        sys_clock=options.sampling.sys_clock,
        glitch=options.sampling.glitch,
        reset_pad=options.reset_pad,
        resync_idle=options.resync_idle,
        find_frame=bool(options.find_frame),
    )
