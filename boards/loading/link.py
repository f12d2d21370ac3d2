"""Sets a core's pins through its bridge. `gateware/bridge.py` has the protocol."""

import time
from binascii import crc_hqx
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from mm545x import InputError, ToolError
from mm545x.gateware import Core, Options
from mm545x.gateware.bridge import (
    READ,
    REPORT_BYTES,
    STEP,
    Report,
    Step,
    greeting,
)
from mm545x.parts import Part
from mm545x.parts.part import FRAME_CLOCKS, numbers_in

from .line import NOISE, Line, once

# Steps that are sent before waiting for an answer. They and their reports fit the buffers of a
# small USB bridge, and a report's count of steps cannot wrap within them.
_BATCH = 127


class PinLevels(Protocol):
    """The levels on the chip's pins, as in a `Change`."""

    @property
    def clock(self) -> int: ...
    @property
    def data(self) -> int: ...
    @property
    def enable_n(self) -> int: ...
    @property
    def reset(self) -> int: ...


class Link(Line):
    """A core on a board, whose pins can be set and whose outputs can be read. `connect` makes one.

    Use it in a `with` block, or call `close`. Trouble on the line raises `ToolError`, and is never
    passed off as something that the core did.

    Its arguments are not for users: `part`, `options`, `port` and `timeout` are as `connect` has
    resolved them, and `causes` are the board's own likely reasons for silence.

    Attributes:
        part: The part that the core is.
        has_filter: Whether the core has a glitch filter.
        has_reset_pad: Whether it has the RESET pad.
        port: The serial device.
        greeting: What the bridge says that it is.
        is_fresh: Whether nothing has been played since the FPGA was loaded.
    """

    def __init__(
        self, part: Part, options: Options, port: str, *, timeout: float, causes: Sequence[str] = ()
    ) -> None:
        self.part = part
        self.has_filter = options.core == Core.FILTERED
        self.has_reset_pad = options.reset_pad
        super().__init__(greeting(part, options), port, timeout, causes)

    def _begin(self) -> None:
        self._last_report = self._first_report()

    @property
    def is_fresh(self) -> bool:
        """Whether nothing has been played since the FPGA was loaded."""
        return bool(self._last_report.is_fresh)

    def play(
        self, changes: Iterable[PinLevels], *, backplane_in: int = 0, spikes: bool = False
    ) -> list[tuple[int, tuple[int, ...]]]:
        """Put each change on the core's pins in turn, and return what the core showed.

        The result has pairs of a change's index and the outputs that were high after it: one for
        the first change, and one for each after which a frame was latched or an output moved.

        Every call starts as from power-on. Unless the board is fresh, that takes zeros and an empty
        frame, which are sent first.

        Arguments:
            changes: The levels of the pins, in order. Their times are ignored, and each takes at
                least 87 µs. The first is the state at power-up, so it is no edge.
            backplane_in: The level of an LCD driver's BACKPLANE IN throughout.
            spikes: After each change, flip CLOCK for as long as the filter must ignore.
        """
        changes = list(changes)
        self._check(changes, backplane_in, spikes)

        def step(clock: int, data: int, enable_n: int = 0, reset: int = 0, spike: int = 0) -> int:
            levels = {"clock": clock, "data": data, "enable_n": enable_n, "reset": reset}
            levels |= {"backplane_in": backplane_in, "spike": spike}
            fields = {name: int(bool(level)) for name, level in levels.items()}
            return int(Step.const({"command": STEP, **fields}).as_bits())

        lead_in = []
        if not self.is_fresh:
            zeros = [0] * FRAME_CLOCKS
            for bit in [*zeros, 1, *zeros]:
                lead_in += [step(clock=0, data=bit), step(clock=1, data=bit)]
        steps = [step(pins.clock, pins.data, pins.enable_n, pins.reset, spikes) for pins in changes]

        # If CLOCK starts high, it rises while DATA is still low, and that zero does nothing.
        self._send(bytes(lead_in + steps[:1]))
        shown = [(0, self._outputs(self._last_report))]
        for count, report in self._send(bytes(steps[1:])):
            shown.append((count, self._outputs(report)))
        return shown

    def _check(self, changes: Sequence[PinLevels], backplane_in: int, spikes: bool) -> None:
        if not changes:
            raise InputError("`changes` is empty: it needs at least the state at power-up")
        if not self.has_reset_pad and any(change.reset for change in changes):
            raise InputError("`changes` raise RESET, but the core was built without `reset_pad`")
        if backplane_in and not self.part.has_backplane:
            raise InputError(f"the {self.part.name} has no backplane: leave out `backplane_in`")
        if spikes and not self.has_filter:
            raise InputError("this core has no filter, so every spike counts: leave out `spikes`")

    def _outputs(self, report: Any) -> tuple[int, ...]:
        return numbers_in(report.out % 2**self.part.output_count)

    def _send(self, steps: bytes) -> list[tuple[int, Any]]:
        """Each report of a move, with how many of these steps came before it."""
        moves = []
        for start in range(0, len(steps), _BATCH):
            before = self._last_report
            for report in self._exchange(steps[start : start + _BATCH]):
                if report.has_moved or report.out != self._last_report.out:
                    moves.append((start + (report.steps - before.steps) % 256, report))
                self._last_report = report
        return moves

    def _exchange(self, steps: bytes) -> list[Any]:
        """The reports that these steps cause, once it is sure that every byte arrived intact."""
        message = steps + bytes([READ])
        self._write(message)
        deadline = time.monotonic() + self._timeout
        reports: list[Any] = []
        while not (reports and reports[-1].is_answer):
            answer = self._read(2 * REPORT_BYTES, deadline)
            if not answer:
                raise ToolError(
                    f"the board on {self.port} stopped answering. {NOISE}; the board was reset"
                )
            if (report := _report_in(answer)) is None:
                raise ToolError(f"bytes from the board on {self.port} were garbled. {NOISE}")
            reports.append(report)
        if reports[-1].checksum != crc_hqx(message, self._last_report.checksum):
            raise ToolError(
                f"bytes to the board on {self.port} were lost or garbled. {NOISE}; the board was "
                "reset"
            )
        return reports

    def _first_report(self) -> Any:
        """Greetings that were asked for earlier may still come before it."""
        self._write(bytes([READ]))
        deadline = time.monotonic() + self._timeout
        latest = b""
        while byte := self._read(1, deadline):
            latest = (latest + byte)[-2 * REPORT_BYTES :]
            if (report := _report_in(latest)) is not None and report.is_answer:
                return report
        raise ToolError(f"the board on {self.port} greeted us, but gave no report. {NOISE}")


def _report_in(answer: bytes) -> Any:
    report = once(answer, Report)
    return report if report is not None and report.one else None
