"""Puts a build on its board."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import serial

from mm545x import InputError, ToolError
from mm545x.errors import unknown
from mm545x.files import PathLike, errors_naming, locked
from mm545x.ours import digest

from .bitstream import Build
from .board import Board, Programmer, Route, SerialPort
from .image import require_whole
from .install import install_hint, usb_access_hint
from .ports import NoPortError, example_port, likely_port
from .programmers import KNOWN, openfpgaloader, routes_of
from .saved import load_build

_SEND_TIME, _ANSWER_TIME = 60, 2  # seconds
_LONGEST_ANSWER = 4096

_OPENFPGALOADER = "openfpgaloader"


def route_for(board: Board, sram: bool, port: str | None, programmer: str | None) -> Route:
    """How to load `board`, if it can be loaded so."""
    flash, in_sram = board.flash, board.sram
    if flash is None:
        if programmer is None:
            raise InputError(
                f"{board.name}'s programmer is not known: give `programmer` one of "
                f"{', '.join(KNOWN)}"
            )
        flash, in_sram = routes_of(programmer.lower())
    route = in_sram if sram else flash
    if route is None:
        raise InputError(f"{board.name} can only be loaded through its flash: leave out `sram`")
    if programmer is not None and board.flash is not None:
        route = _with_programmer(board, route, programmer.lower(), sram)
    if port is not None and isinstance(route.via, Programmer):
        if not route.via.device:
            raise InputError(
                f"`port` is not used by {programmer or route.via.command[0]}: leave it out"
            )
        if re.search("[,:]", port):
            raise InputError(f"`port` {port!r} must have no comma or colon: give the device's path")
    return route


def _with_programmer(board: Board, usual: Route, programmer: str, sram: bool) -> Route:
    if programmer == _OPENFPGALOADER:
        if not board.openfpgaloader:
            raise InputError(f"openFPGALoader cannot load {board.name}: leave out `programmer`")
        return replace(usual, via=openfpgaloader(board.openfpgaloader, sram=sram))
    if board.programmers:
        if programmer not in board.programmers:
            raise unknown("programmer", programmer, board.programmers)
        return board.programmers[programmer]
    if isinstance(usual.via, Programmer) and programmer == usual.via.command[0].lower():
        return usual
    other = f", or use `programmer='{_OPENFPGALOADER}'`" if board.openfpgaloader else ""
    raise InputError(f"{board.name} has its own programmer: leave out `programmer`{other}")


def flash(
    build: Build | PathLike,
    *,
    sram: bool = False,
    port: str | None = None,
    dry_run: bool = False,
    programmer: str | None = None,
) -> str:
    """Load a bitstream, and return what was done, or with `dry_run` what would be.

    An environment variable such as ICEPROG or FLASHROM may give the path of the program to run.

    Arguments:
        build: What `build` returned, or the folder that an earlier build wrote.
        sram: Load the FPGA only until its power goes, and leave the flash as it is.
        port: The device of a programmer or a board that has one. The default is the one likely
            port.
        dry_run: Run nothing, and send nothing.
        programmer: "openfpgaloader", or one of the board's `programmers`. The default is the
            board's own. One that has none also takes "iceprog", "icesprog", "tinyprog" or
            "iceburn".
    """
    if not isinstance(build, Build):
        build = load_build(build)
    route = route_for(build.board, sram, port, programmer)
    # The lock keeps another build from replacing the file while a programmer reads it.
    with locked(build.bitstream.parent):
        _require_unchanged(build)
        return _load(build, route, port or _default_port(route.via, dry_run), dry_run)


def _default_port(via: Programmer | SerialPort, dry_run: bool) -> str:
    if not via.usb_ids:
        return via.device
    try:
        return likely_port(via.usb_ids)
    except NoPortError:
        # On Linux the usual port is worth a try, since other firmware has other USB numbers.
        if sys.platform == "linux":
            return via.device
        if dry_run:
            return example_port()
        raise


def _require_unchanged(build: Build) -> None:
    with errors_naming(build.bitstream):
        if not build.bitstream.exists():
            raise InputError("it is gone, perhaps because of a later build there. Build it again")
        image = build.bitstream.read_bytes()
        require_whole(image)
        now = digest(image)
        if build.report.get("sha256", {}).get(build.bitstream.name, now) != now:
            raise InputError(
                "it has changed since it was built, perhaps because of a later build there. Build "
                "it again, and give each build a folder of its own"
            )


def _load(build: Build, route: Route, device: str, dry_run: bool) -> str:
    causes = ["no board is plugged in", "the USB cable is for charging only", usb_access_hint()]
    if route.prepare:
        causes.append(f"you still need to {route.prepare}")
    advice = f"Likely causes: {'; '.join(causes)}."
    if isinstance(route.via, SerialPort):
        if not dry_run and (failure := _send(build, route.via, device, advice)):
            raise ToolError(
                f"{build.board.name} did not load: {failure!r}. Reset it, and try again"
            )
        return f"write {build.bitstream} to {device}"

    name, *arguments = (word.format(device=device) for word in route.via.command)
    program = os.environ.get(name.upper().replace("-", "_"), name)
    with _image_for(route.via, build.bitstream) as image:
        # An absolute path cannot be mistaken for an option.
        command = [program, *arguments, str(image.absolute())]
        if not dry_run:
            _run(route.via, command, advice)
    return shlex.join(command)


@contextmanager
def _image_for(programmer: Programmer, bitstream: Path) -> Iterator[Path]:
    """The file to give it."""
    if not programmer.image_size:
        yield bitstream
        return
    with TemporaryDirectory() as scratch:
        image = Path(scratch, "flash.rom")
        image.write_bytes(bitstream.read_bytes().ljust(programmer.image_size, b"\xff"))
        yield image


def _run(programmer: Programmer, command: list[str], advice: str) -> None:
    install = f"To install it: {install_hint(programmer)}"
    # pip puts a programmer beside this Python, and Debian puts flashrom in sbin. Neither need be
    # on PATH.
    search = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts"), "/usr/sbin"])
    program = shutil.which(command[0], path=search)
    if program is None:
        raise ToolError(
            f"{command[0]} was not found: it is not installed, or not on PATH. {install}"
        )
    capture = subprocess.PIPE if programmer.failure else None
    try:
        run = subprocess.run(
            [program, *command[1:]],
            stdout=capture,
            stderr=capture and subprocess.STDOUT,
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise ToolError(f"{program} would not start: {error.strerror}. {install}") from None
    said = run.stdout or ""
    if run.returncode:
        failure = ToolError(f"{command[0]} failed with status {run.returncode}. {advice} {install}")
    elif line := _line_with(programmer.failure, said):
        failure = ToolError(f"{command[0]} failed, and may have written only a part: {line!r}")
    else:
        return
    if said:
        failure.add_note(said.rstrip())
    raise failure


def _send(build: Build, loader: SerialPort, device: str, advice: str) -> str | None:
    """Send the bitstream, and return the line of the answer that says it failed, if one does."""
    try:
        with serial.Serial(device, 115200, timeout=_ANSWER_TIME, write_timeout=_SEND_TIME) as port:
            try:
                port.write(build.bitstream.read_bytes())
            except serial.SerialTimeoutException:
                # A board that has failed takes no more, and may have said why.
                return _read_failure(port, loader) or "it stopped taking the bitstream"
            return _read_failure(port, loader)
    except OSError as error:
        raise ToolError(
            f"cannot write to {device}: {error}. {advice} `port` names another device."
        ) from None


def _read_failure(port: serial.Serial, loader: SerialPort) -> str | None:
    answer = b""
    with suppress(serial.SerialException):  # the board may hang up once it has answered
        while len(answer) < _LONGEST_ANSWER and (byte := port.read()):
            answer += byte
    return _line_with(loader.failure, answer.decode(errors="replace"))


def _line_with(pattern: str, text: str) -> str | None:
    lines = (line.strip() for line in text.splitlines() if pattern and re.search(pattern, line))
    return next(lines, None)
