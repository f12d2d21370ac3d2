"""Checks a design whose host is inside it."""

import math
from typing import NamedTuple

from amaranth.hdl import Signal, Value, ValueLike
from amaranth.sim import Simulator, SimulatorContext

from mm545x import InputError
from mm545x.parts import Part, find_part
from mm545x.parts.part import FRAME_CLOCKS, numbers_in, word_of

from .engine.anatomy import leaves_of, signals_in
from .model import Change, Frame, Model

# How long `check` waits for the last frame. A step is an edge of any clock, so this is the same
# number of cycles at every rate. It is enough for a few cycles of a clock a thousand times slower.
_MOST_STEPS = 20_000
_STEPS_TO_STAY = 16  # and then how long it watches that the frame does not go again


class _Step(NamedTuple):
    """The outputs change, in the model or in the design, when so many frames have been latched."""

    frame_number: int
    outputs: tuple[int, ...]


class Monitor:
    """Watches the chip's pins and outputs in your own `Simulator`, and drives none of them.

    Each signal may be a slice or any other expression. Levels count once the design has settled,
    and a rising CLOCK takes the DATA and ENABLE that stood before that instant.

    Arguments:
        part: the chip, or its name.
        clock: its CLOCK pin.
        data: its DATA pin.
        out: its outputs, with bit 0 for output 1, and 1 for on. They may be any number of cycles
            late, and in any clock domain.
        enable_n: its ENABLE pin, if it has one and that is not tied low.
        reset: its RESET pad, if the core was made with `reset_pad`.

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
    ) -> None:
        self._part = part = find_part(part)
        if enable_n is not None and not part.has_enable:
            raise InputError(f"the {part.name} has no ENABLE pin: leave out `enable_n`")
        self._watched = {"clock": _checked("clock", clock, 1), "data": _checked("data", data, 1)}
        for name, pin in {"enable_n": enable_n, "reset": reset}.items():
            if pin is not None:
                self._watched[name] = _checked(name, pin, 1)
        self._watched["out"] = _checked("out", out, part.output_count)

        self._copies = [Signal(len(value), name=name) for name, value in self._watched.items()]
        self._expected = Signal(part.output_count, name="expected")
        self._frame_number = Signal(32, name="frame")
        self.traces = [*self._copies, self._expected, self._frame_number]
        self._has_moved = Signal()
        self._simulator: Simulator | None = None
        self._forget()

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

    @property
    def frames(self) -> list[Frame]:
        """All that the model has latched. Amaranth does not tell the time, so `time` is NaN."""
        return self._model.frames

    def check(self) -> None:
        """Raise `AssertionError` unless `out` showed each frame in order, and nothing else.

        It is also an error if no frame was sent. Frames are numbered from 1. If the last one is
        still on its way to `out`, this first lets the simulator run on, for up to 10,000 cycles.
        """
        __tracebackhide__ = True  # pytest then points at the user's own line
        if self._simulator is None or not self._has_run:
            raise AssertionError("the monitor saw nothing: `attach` it, and then run the simulator")
        if not self.frames:
            raise AssertionError(f"no frame was sent: {self._why_no_frame()}")

        due = len(self._latched)
        if len(self._shown) < due:
            for _ in range(_MOST_STEPS):
                self._simulator.advance()
                if len(self._shown) >= due:
                    break
            for _ in range(_STEPS_TO_STAY):
                self._simulator.advance()
        if fault := self._first_fault(due):
            raise AssertionError(fault)

    def _forget(self) -> None:
        self._model = Model(self._part)
        self._has_run = False
        self._rises = 0
        self._latched: list[_Step] = []
        self._shown: list[_Step] = []

    async def _notice(self, ctx: SimulatorContext) -> None:
        # Only a process may wait on several signals again and again, but it also wakes while logic
        # is still settling. So it just passes the word to the testbench, which runs after that.
        async for _ in ctx.changed(*signals_in(self._watched.values())):
            ctx.set(self._has_moved, 1)

    async def _watch(self, ctx: SimulatorContext) -> None:
        self._forget()  # `Simulator.reset` starts this afresh
        self._has_run = True
        last_clock, last_word = 1, 0  # a CLOCK that starts high has not risen
        while True:
            levels = {name: ctx.get(value) for name, value in self._watched.items()}
            for copy in self._copies:
                ctx.set(copy, levels[copy.name])
            word = levels.pop("out")
            change = Change(math.nan, **levels)
            if change.clock and not last_clock:
                self._rises += 1
            self._feed_model(ctx, change)
            if word != last_word:
                outputs = numbers_in(word)
                self._shown.append(_Step(len(self.frames), outputs))
            last_clock, last_word = change.clock, word

            ctx.set(self._has_moved, 0)
            await ctx.posedge(self._has_moved)

    def _feed_model(self, ctx: SimulatorContext, change: Change) -> None:
        count, outputs = len(self.frames), self._model.outputs
        self._model.play([change])
        if len(self.frames) > count:
            ctx.set(self._frame_number, len(self.frames))
            ctx.set(self._expected, word_of(self._model.outputs))
        if self._model.outputs != outputs:
            self._latched.append(_Step(len(self.frames), self._model.outputs))

    def _why_no_frame(self) -> str:
        if not self._rises:
            return "`clock` never rose"
        if self._model.count:
            return f"the first has had only {self._model.count} of its {FRAME_CLOCKS} clocks"
        return f"`clock` rose {self._rises} times, but no start bit began a whole frame"

    def _first_fault(self, due: int) -> str | None:
        """What went wrong first, given that the first `due` of the model's steps must be shown."""
        before: tuple[int, ...] = ()
        for index, shown in enumerate(self._shown):
            latched = self._latched[index] if index < len(self._latched) else None
            if latched is None or latched.frame_number > shown.frame_number:
                number = shown.frame_number
                when = f"after frame {number}" if number else "before frame 1"
                return (
                    f"{when}, `out` changed although the model did not: "
                    f"{_differences(before, shown.outputs)}"
                )
            if shown.outputs != latched.outputs:
                later = self._latched[index + 1 :]
                is_skipped = any(
                    step.outputs == shown.outputs and step.frame_number <= shown.frame_number
                    for step in later
                )
                what = "was skipped" if is_skipped else "was shown wrongly"
                differences = _differences(latched.outputs, shown.outputs)
                return f"frame {latched.frame_number} {what}: {differences}"
            before = shown.outputs
        if len(self._shown) < due:
            missing = self._latched[len(self._shown)]
            return (
                f"frame {missing.frame_number} was never shown: "
                f"{_differences(missing.outputs, before)}. If `out` is just slow, run for longer, "
                "and see that its domain has a clock"
            )
        return None


def _checked(name: str, signal: ValueLike, width: int) -> Value:
    if not isinstance(signal, ValueLike):
        raise InputError(f"`{name}` must be a signal or an expression, not {signal!r}")
    value = Value.cast(signal)
    for leaf in leaves_of(value):
        if not isinstance(leaf, Signal):
            raise InputError(
                f"`{name}` must be made of signals, since a simulator cannot watch {leaf!r}: "
                "assign it to a signal in the design, and give that"
            )
    if len(value) != width:
        bits = "1 bit" if width == 1 else f"{width} bits"
        raise InputError(f"`{name}` must be {bits} wide, not {len(value)}")
    return value.as_unsigned() if value.shape().signed else value


def _differences(right: tuple[int, ...], shown: tuple[int, ...]) -> str:
    wrong = {"on": set(right) - set(shown), "off": set(shown) - set(right)}
    return ", and ".join(
        f"{'outputs' if len(numbers) > 1 else 'output'} {' '.join(map(str, sorted(numbers)))} "
        f"should be {state}"
        for state, numbers in wrong.items()
        if numbers
    )
