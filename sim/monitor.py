"""Checks an Amaranth design whose host is inside it."""

import math

from amaranth.hdl import Signal, ValueLike
from amaranth.sim import Simulator, SimulatorContext

from mm545x import InputError
from mm545x.parts import Part
from mm545x.parts.part import word_of

from .engine.anatomy import femtoseconds_of, signals_in, watchable
from .engine.clocks import FEMTOSECONDS
from .watch import Watch, given

# How long `check` waits for the last frame. A step is an edge of any clock, so this is the same
# number of cycles at every rate. It is enough for a few cycles of a clock a thousand times slower.
_MOST_STEPS = 20_000
_STEPS_TO_STAY = 16  # and then how long it watches that the frame does not go again


class Monitor(Watch):
    """Watches the chip's pins and outputs in your own `Simulator`, and drives none of them.

    Each signal may be a slice or any other expression. Levels count once the design has settled,
    and a rising CLOCK takes the DATA and ENABLE that stood before that instant.

    Arguments:
        part: the chip, or its name.
        clock: its CLOCK pin.
        data: its DATA pin.
        out: its outputs, with bit 0 for output 1, and 1 for on. They may be in any clock domain.
        enable_n: its ENABLE pin, if it has one and that is not tied low.
        reset: its RESET pad, if the core was made with `reset_pad`.
        power_on_reset: the design's own reset, active high, if that may come in mid-run.
        backplane: an LCD's backplane. An output is then on while it has the other level.
        dimmed: whether a dimmer chops `out`.
        frames_late: how many later frames may be latched before a frame shows.

    Attributes:
        traces: signals to give to `Simulator.write_vcd`. They are the pins, `out`, the model's
            outputs as `expected`, and the number of the last frame as `frame`.
    """

    def __init__(
        self,
        part: Part | str,
        *,
        clock: ValueLike,
        data: ValueLike,
        out: ValueLike,
        enable_n: ValueLike | None = None,
        reset: ValueLike | None = None,
        power_on_reset: ValueLike | None = None,
        backplane: ValueLike | None = None,
        dimmed: bool = False,
        frames_late: float = 0,
    ) -> None:
        signals = {"clock": clock, "data": data, "enable_n": enable_n, "reset": reset}
        signals |= {"power_on_reset": power_on_reset, "backplane": backplane, "out": out}
        self._watched = {name: watchable(name, each) for name, each in given(signals).items()}
        widths = {name: len(value) for name, value in self._watched.items()}
        super().__init__(part, widths, dimmed=dimmed, frames_late=frames_late)

        self._copies = [Signal(width, name=name) for name, width in widths.items()]
        self._expected = Signal(widths["out"], name="expected")
        self._frame_number = Signal(32, name="frame")
        self.traces = [*self._copies, self._expected, self._frame_number]
        self._has_moved = Signal()
        self._simulator: Simulator | None = None

    def attach(self, simulator: Simulator) -> None:
        """Start watching. This does not keep `simulator.run()` from ending.

        Arguments:
            simulator: that of the design, before it has run.
        """
        if self._simulator is not None:
            raise InputError("this monitor is already attached: make one for each simulator")
        simulator.add_process(self._notice)
        simulator.add_testbench(self._watch, background=True)
        self._simulator = simulator

    def check(self) -> None:
        """Raise `AssertionError` unless `out` showed each frame in order, and nothing else.

        It is also an error if no frame was sent. Frames are numbered from 1. If the last one is
        still on its way to `out`, this first lets the simulator run on, for up to 10,000 cycles.
        """
        __tracebackhide__ = True  # pytest then points at the user's own line
        if self._simulator is None or not self._changes:
            raise AssertionError("the monitor saw nothing: `attach` it, and then run the simulator")
        last = len(self.frames)
        if self._comparison.awaits(last):
            for _ in range(_MOST_STEPS):
                self._simulator.advance()
                if not self._comparison.awaits(last):
                    break
            for _ in range(_STEPS_TO_STAY):
                self._simulator.advance()
        self._require_agreement(math.inf if self._comparison.awaits(last) else self._now())

    def _now(self) -> float:
        return femtoseconds_of(self._simulator) / FEMTOSECONDS

    async def _notice(self, ctx: SimulatorContext) -> None:
        # Only a process may wait on several signals again and again, but it also wakes while logic
        # is still settling. So it just passes the word to the testbench, which runs after that.
        async for _ in ctx.changed(*signals_in(self._watched.values())):
            ctx.set(self._has_moved, 1)

    async def _watch(self, ctx: SimulatorContext) -> None:
        self._forget()  # `Simulator.reset` starts this afresh
        while True:
            levels = {name: ctx.get(value) for name, value in self._watched.items()}
            self._take(levels)
            for copy in self._copies:
                ctx.set(copy, levels[copy.name])
            ctx.set(self._frame_number, len(self.frames))
            ctx.set(self._expected, word_of(self._model.outputs))
            ctx.set(self._has_moved, 0)
            await ctx.posedge(self._has_moved)
