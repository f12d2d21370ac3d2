"""The computer's end of the serial line to a bridge. `gateware/bridge.py` has the protocol."""

import os
import re
import sys
import time
from binascii import crc_hqx
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Protocol, Self

import serial

from mm545x import InputError, ToolError
from mm545x.gateware import Core, Options
from mm545x.gateware.bridge import (
    BAUD,
    GREETING_OPENING,
    HELLO,
    READ,
    REPORT_BYTES,
    STEP,
    Report,
    Step,
    greeting,
)
from mm545x.parts import Part
from mm545x.parts.part import FRAME_CLOCKS, numbers_in

if sys.platform == "win32":
    _PORT_ERRORS = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)  # pyserial lets the second kind through

# Steps that are sent before waiting for an answer. They and their reports fit the buffers of a
# small USB bridge, and a report's count of steps cannot wrap within them.
_BATCH = 127
_POLL_TIME = 0.02  # seconds
_HELLO_INTERVAL = 0.25  # well above the 16 ms for which an FTDI chip holds bytes back
_GREETING = re.compile(re.escape(GREETING_OPENING.encode()) + rb"[ -~]{1,200}(?=\n)")

_NOISE = "Likely causes: another program has the port open; a poor cable or hub"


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


class Link:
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
        self.port = port
        self.greeting = greeting(part, options)
        self._timeout = timeout
        self._serial = _open(port, timeout)
        try:
            self._require_greeting(causes)
            self._last_report = self._first_report()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the serial port."""
        with suppress(*_PORT_ERRORS):
            self._serial.reset_output_buffer()  # or closing would wait for a port that is stuck
        with suppress(*_PORT_ERRORS):
            self._serial.close()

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
                    f"the board on {self.port} stopped answering. {_NOISE}; the board was reset"
                )
            if (report := _report_in(answer)) is None:
                raise ToolError(f"bytes from the board on {self.port} were garbled. {_NOISE}")
            reports.append(report)
        if reports[-1].checksum != crc_hqx(message, self._last_report.checksum):
            raise ToolError(
                f"bytes to the board on {self.port} were lost or garbled. {_NOISE}; the board was "
                "reset"
            )
        return reports

    def _require_greeting(self, causes: Sequence[str]) -> None:
        """Ask until the same greeting has come twice. A load leaves rubbish on the line."""
        deadline = time.monotonic() + self._timeout
        heard = b""
        greetings: list[bytes] = []
        while len(greetings) == len(set(greetings)):
            if time.monotonic() > deadline:
                raise _no_bridge(self.port, heard, causes)
            self._write(bytes([HELLO]))
            ask_again = time.monotonic() + _HELLO_INTERVAL
            count = len(greetings)
            while len(greetings) == count and time.monotonic() < ask_again:
                heard += self._read(256)
                greetings = _GREETING.findall(heard)

        found = max(greetings, key=greetings.count).decode()
        if found != self.greeting:
            raise ToolError(
                f"the board on {self.port} holds another bridge: it says {found!r}, not "
                f"{self.greeting!r}. Likely causes: it was loaded with another part, other options "
                "or another version; the load failed and left an earlier one; it is another board"
            )

    def _first_report(self) -> Any:
        """Greetings that were asked for earlier may still come before it."""
        self._write(bytes([READ]))
        deadline = time.monotonic() + self._timeout
        latest = b""
        while byte := self._read(1, deadline):
            latest = (latest + byte)[-2 * REPORT_BYTES :]
            if (report := _report_in(latest)) is not None and report.is_answer:
                return report
        raise ToolError(f"the board on {self.port} greeted us, but gave no report. {_NOISE}")

    def _write(self, message: bytes) -> None:
        with self._port_errors():
            self._serial.write(message)

    def _read(self, count: int, deadline: float | None = None) -> bytes:
        """Up to `count` bytes: those that come by `deadline`, or else within a moment."""
        with self._port_errors():
            if deadline is None:
                return bytes(self._serial.read(count))
            answer = b""
            while len(answer) < count and time.monotonic() < deadline:
                answer += self._serial.read(count - len(answer))
            return answer

    @contextmanager
    def _port_errors(self) -> Iterator[None]:
        try:
            yield
        except _PORT_ERRORS as error:
            raise ToolError(
                f"{self.port} stopped working: {error}. Likely causes: the board was unplugged; "
                "another program has the port open"
            ) from None


def _open(port: str, timeout: float) -> serial.Serial:
    """A port may vanish while its board is programmed, and come back before its permissions do."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            return serial.Serial(
                port, BAUD, timeout=_POLL_TIME, write_timeout=timeout, exclusive=True
            )
        except (*_PORT_ERRORS, ValueError) as error:
            if time.monotonic() > deadline:
                number = getattr(error, "errno", None)  # pyserial's own text repeats the name twice
                reason = os.strerror(number) if number else error
                raise ToolError(
                    f"cannot open {port}: {reason}. Likely causes: no board is plugged in; it has "
                    "another name, which `port` can give; another program has it open; you lack "
                    "permission for it (on Linux, join its group, often dialout)"
                ) from None
        time.sleep(_HELLO_INTERVAL)


def _report_in(answer: bytes) -> Any:
    """The report that `answer` holds twice over, or `None`."""
    first, second = answer[:REPORT_BYTES], answer[REPORT_BYTES:]
    report = Report.from_bits(int.from_bytes(first, "little"))
    return report if first == second and report.one else None


def _no_bridge(port: str, heard: bytes, causes: Sequence[str]) -> ToolError:
    wrong_port = "it is not the FPGA's serial port, which `port` can name"
    if not heard:
        what, likely = "is silent", [wrong_port, "the bridge is not loaded", *causes]
    elif set(heard) == {HELLO}:
        what = "only echoes what it is sent"
        likely = [
            "its TX is joined to its RX",
            "the FPGA holds an echo design",
            wrong_port,
            *causes,
        ]
    elif GREETING_OPENING.encode() in heard:
        return ToolError(f"a bridge is on {port}, but its greeting is garbled or lost. {_NOISE}")
    else:
        what = f"sends {heard[-24:]!r}, which is no bridge's greeting"
        likely = [
            wrong_port,
            "the FPGA holds another design",
            "its clock has another rate",
            *causes,
        ]
    return ToolError(f"{port} {what}. Likely causes: {'; '.join(likely)}")
