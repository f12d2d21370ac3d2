"""The golden model: the datasheet in plain Python.

This is the reference for framing, which everything else is tested against. It counts clocks, where
the gateware waits for the start bit to reach the end of its register, so the two share no logic.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from mm545x import InputError
from mm545x.errors import require_keys
from mm545x.parts import Part, find_part
from mm545x.parts.part import FRAME_CLOCKS
from mm545x.parts.part import Frame as Frame
from mm545x.parts.segments import character_of

_STEP = 10e-6  # slow enough to be within every timing limit


class Change(NamedTuple):
    """The levels on the pins from one moment on. Any true value is a high level.

    In a list of changes, the first is the state at power-up, so it is no edge.

    Attributes:
        time: the moment, in seconds.
        clock: the level of CLOCK.
        data: the level of DATA.
        enable_n: the level of ENABLE, which is active low. A part without that pin ignores it.
        reset: the level of the bare die's RESET pad, which is active high.
    """

    time: float
    clock: int
    data: int
    enable_n: int = 0
    reset: int = 0


PINS = ("clock", "data", "enable_n", "reset")
LOW_LETTERS, HIGH_LETTERS = "0lL", "1hH"  # how simulators write a level, VHDL's weak ones too


class Model:
    """A chip just after power-on. Wherever it takes a level, any true value is high.

    Arguments:
        part: the chip, or its name.
        resync_idle: the clone's option of that name. A half-received frame is dropped after this
            many seconds without a clock. The real chip has no such time-out.

    Attributes:
        part: the chip.
        frames: all that it has latched.
        outputs: the outputs that are on now.
        count: how many clocks of a frame it has had, or 0 while it waits for a start bit.
        changes: all that `set_pins` was given, in the form that `replay` takes.
    """

    def __init__(self, part: Part | str, *, resync_idle: float | None = None) -> None:
        self.part = find_part(part)
        self.frames: list[Frame] = []
        self.changes: list[Change] = []
        self.outputs: tuple[int, ...] = ()
        self.count = 0
        self._resync_idle = resync_idle
        self._bits: list[int] = []
        self._last_edge = 0.0
        self._pins: Change | None = None

    def reset(self) -> None:
        """RESET: forget the frame under way, and keep the outputs."""
        self.count = 0
        self._bits = []

    def power_on_reset(self) -> None:
        """Forget the frame under way, and turn every output off."""
        self.reset()
        self.outputs = ()

    def edge(self, time: float, data: int, enable_n: int = 0) -> None:
        """Take a rising edge of CLOCK.

        Arguments:
            time: when it rises, in seconds.
            data: the level of DATA just before the edge.
            enable_n: the level of ENABLE just before the edge.
        """
        if self._resync_idle is not None and time - self._last_edge > self._resync_idle:
            self.reset()
        self._last_edge = time

        is_one = data and not (enable_n and self.part.has_enable)
        if self.count == 0:
            self.count = 1 if is_one else 0
            return
        if is_one:
            self._bits.append(self.count)
        self.count += 1
        if self.count == FRAME_CLOCKS:
            self.outputs = self.part.outputs_of(self._bits)
            self.frames.append(Frame(time, tuple(self._bits), self.outputs))
            self.reset()

    def play(self, changes: Iterable[Change]) -> list[Frame]:
        """Follow the pins, and return `frames`. A later call carries on from this one.

        Arguments:
            changes: the levels of the pins, in order of time.
        """
        for after in changes:
            before = self._pins or after
            self._pins = after
            if before.reset:
                self.reset()
            elif after.clock and not before.clock:
                self.edge(after.time, before.data, before.enable_n)
        return self.frames

    def set_pins(self, *, time: float | None = None, **levels: int) -> None:
        """Set some of the pins, and leave the others. They all start low.

        Arguments:
            time: when they change, in seconds. By default, 10 µs after the last call.
            levels: the new level of any of `clock`, `data`, `enable_n` and `reset`.
        """
        require_keys(levels, PINS, "pin")
        before = self._pins or Change(0.0, 0, 0)
        time = before.time + _STEP if time is None else time
        if time < before.time:
            raise InputError(f"`time` goes back from {before.time:g} s to {time:g} s")
        pins: dict[str, Any] = {pin: int(bool(level)) for pin, level in levels.items()}
        after = before._replace(time=time, **pins)
        # The first call also records the state at power-up.
        changes = [after] if self.changes else [before, after]
        self.changes += changes
        self.play(changes)

    def levels(self, backplane_in: int) -> tuple[int, ...]:
        """The level on each output pin of an LCD driver, in order.

        Arguments:
            backplane_in: the level of BACKPLANE IN. A segment that is on has the other level.
        """
        if not self.part.has_backplane:
            raise InputError(f"the {self.part.name} has no backplane: see `outputs`")
        outputs = range(1, self.part.output_count + 1)
        return tuple(int((output in self.outputs) != bool(backplane_in)) for output in outputs)

    @property
    def text(self) -> str:
        """What a module's own digits show now, such as "56.78". A bare chip has none."""
        text = ""
        for digit in self.part.display:
            lit = {segment for segment, output in digit.items() if output in self.outputs}
            text += character_of(lit)
        return text
