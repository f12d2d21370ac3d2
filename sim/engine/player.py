"""The testbench that plays pin changes into a design in Amaranth's simulator."""

from collections.abc import Iterable
from typing import Any

from amaranth import Cat, Const, Value, ValueLike
from amaranth.sim import SimulatorContext

from mm545x import InputError
from mm545x.parts import PARTS
from mm545x.parts.part import numbers_in

from ..compare import Shown
from ..model import PINS, Change
from .anatomy import Anatomy
from .clocks import FEMTOSECONDS, Clock
from .skipping import Skipper

_LEVELS = (Const(0, 1), Const(1, 1))  # made once, since the simulator is slow to convert an int


def pins_of(design: Any) -> dict[str, Value]:
    """Those of the chip's input pins that `design` has."""
    found = {name: getattr(design, name, None) for name in PINS}
    return {name: Value.cast(pin) for name, pin in found.items() if isinstance(pin, ValueLike)}


def watched_of(design: Any) -> list[Value]:
    """`out`, and `heartbeat` if there is one."""
    if not hasattr(design, "out"):
        raise InputError("`design` must have an attribute `out`, with a bit for each output")
    names = [name for name in ("out", "heartbeat") if hasattr(design, name)]
    return [Value.cast(getattr(design, name)) for name in names]


class Player:
    """Drives a design's pins and clocks. Its times are femtoseconds from the first change.

    Arguments:
        design: what to drive.
        watched: the outputs, and perhaps a heartbeat. Each change of either is recorded.
        anatomy: what is inside it.
        clocks: the clocks that it needs.
        changes: the levels of its pins.
        origin: the time of the first change, in seconds.
        run_on: for how many seconds to go on after the last change.
        has_waveform: whether a waveform is being written.

    Attributes:
        shown: what the design has shown. The caller empties it between steps of the simulator.
    """

    def __init__(
        self,
        design: Any,
        watched: list[Value],
        anatomy: Anatomy,
        clocks: list[Clock],
        changes: Iterable[Change],
        *,
        origin: float,
        run_on: float,
        has_waveform: bool,
    ) -> None:
        self.shown: list[Shown] = []
        self._pins = pins_of(design)
        self._watched = watched
        parts = [part for part in PARTS if part.output_count == len(watched[0])]
        self._may_have_enable = not parts or any(part.has_enable for part in parts)
        self._anatomy = anatomy
        self._clocks = clocks
        self._skipper = Skipper(anatomy, clocks, self._watched)
        self._changes = changes
        self._origin = origin
        self._run_on = run_on
        self._has_waveform = has_waveform
        self._now = 0
        self._last_seen = [0] * len(self._watched)

    async def run(self, ctx: SimulatorContext) -> None:
        # An input may have been declared with `init=1`, but the changes say what it is.
        for pin in self._pins.values():
            if not self._anatomy.drives(pin):
                ctx.set(pin, 0)

        before = Change(self._origin, clock=0, data=0)
        for change in self._changes:
            if change.time < before.time:
                raise InputError(f"changes go back in time, from {before.time} to {change.time} s")
            await self._run_until(ctx, round((change.time - self._origin) * FEMTOSECONDS))
            self._set_pins(ctx, before, change)
            self._look(ctx)
            before = change
        await self._run_until(ctx, self._now + round(self._run_on * FEMTOSECONDS))

    def _set_pins(self, ctx: SimulatorContext, before: Change, after: Change) -> None:
        """CLOCK goes first, so DATA that changes with it changes just after it."""
        for name in PINS:
            level = bool(getattr(after, name))
            if level == bool(getattr(before, name)):
                continue
            if name in self._pins:
                ctx.set(self._pins[name], _LEVELS[level])
            elif name != "enable_n" or self._may_have_enable:
                raise InputError(
                    f"`design` must have a signal called `{name}`, since the changes use that pin"
                )

    async def _run_until(self, ctx: SimulatorContext, end: int) -> None:
        self._skipper.disturb(self._now)
        while self._clocks and (time := min(clock.next_edge for clock in self._clocks)) <= end:
            await self._wait_until(ctx, time)
            self._toggle(ctx, [clock for clock in self._clocks if clock.next_edge == time])
            self._look(ctx)
            self._skipper.skip_if_resting(ctx, time, end)
        await self._wait_until(ctx, end)

    def _toggle(self, ctx: SimulatorContext, clocks: list[Clock]) -> None:
        for clock in clocks:
            clock.toggle()
        if len(clocks) == 1:
            ctx.set(clocks[0].signal, _LEVELS[clocks[0].level])
        else:
            # In one step, so that neither domain sees what the other does on this edge.
            levels = Cat(_LEVELS[clock.level] for clock in clocks)
            ctx.set(Cat(clock.signal for clock in clocks), levels)

    async def _wait_until(self, ctx: SimulatorContext, time: int) -> None:
        # The simulator's own time matters only to a waveform, and to let the caller take `shown`.
        if self._has_waveform or self.shown:
            await ctx.delay((time - self._now) / FEMTOSECONDS)
        self._now = time

    def _look(self, ctx: SimulatorContext) -> None:
        seen = [ctx.get(value) for value in self._watched]
        if seen != self._last_seen:
            self._last_seen = seen
            time = self._origin + self._now / FEMTOSECONDS
            self.shown.append(Shown(time, numbers_in(seen[0] % 2 ** len(self._watched[0]))))
            self._skipper.disturb(self._now)
