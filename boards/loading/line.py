"""The computer's end of the serial line to a bridge: opens it, and makes sure of who is there."""

import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self

import serial

from mm545x import ToolError
from mm545x.gateware.bridge import BAUD, GREETING_OPENING, HELLO, REPORT_BYTES

if sys.platform == "win32":
    _PORT_ERRORS = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)  # pyserial lets the second kind through

_POLL_TIME = 0.02  # seconds
_HELLO_INTERVAL = 0.25  # well above the 16 ms for which an FTDI chip holds bytes back
_GREETING = re.compile(re.escape(GREETING_OPENING.encode()) + rb"[ -~]{1,200}(?=\n)")

NOISE = "Likely causes: another program has the port open; a poor cable or hub"


class Line:
    """Raises `ToolError` unless the bridge on `port` gives this `greeting`."""

    def __init__(self, greeting: str, port: str, timeout: float, causes: Sequence[str]) -> None:
        self.greeting, self.port, self._timeout = greeting, port, timeout
        self._serial = _open(port, timeout)
        try:
            self._require_greeting(causes)
            self._begin()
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

    def _begin(self) -> None:
        """What follows the greeting."""


def once(twice: bytes, layout: Any) -> Any:
    """The `layout` that these bytes hold twice over, or `None`."""
    first, second = twice[:REPORT_BYTES], twice[REPORT_BYTES:]
    return layout.from_bits(int.from_bytes(first, "little")) if first == second else None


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
        return ToolError(f"a bridge is on {port}, but its greeting is garbled or lost. {NOISE}")
    else:
        what = f"sends {heard[-24:]!r}, which is no bridge's greeting"
        likely = [
            wrong_port,
            "the FPGA holds another design",
            "its clock has another rate",
            *causes,
        ]
    return ToolError(f"{port} {what}. Likely causes: {'; '.join(likely)}")
