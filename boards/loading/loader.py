"""Puts a bitstream on one board, and finds out whether that worked."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import serial

from mm545x import InputError, ToolError
from mm545x.errors import unknown

from ..board import Board
from . import usb
from .hints import install_hint, not_found_hint
from .programmers import (
    KNOWN,
    NOT_FOUND,
    Programmer,
    Route,
    Selectors,
    SerialLoader,
    openfpgaloader,
    routes_of,
)

_SEND_TIME, _ANSWER_TIME = 60, 2  # seconds
_LONGEST_ANSWER = 4096
_ERASED = b"\xff"
_OPENFPGALOADER = "openfpgaloader"


@dataclass(frozen=True)
class Loader:
    """A way to load a board. `port` is the device that the user has named, as `argument`."""

    route: Route
    port: str | None = None
    argument: str = "port"

    def __post_init__(self) -> None:
        via = self.route.via
        if self.port is None or isinstance(via, SerialLoader):
            return
        if not via.usb_ids and not via.usual_port:
            raise InputError(f"`{self.argument}` is not used by {via.command[0]}: leave it out")
        if via.usual_port and re.search("[,:]", self.port):
            raise InputError(
                f"`{self.argument}` {self.port!r} must have no comma or colon: give its path"
            )

    def device(self, *, dry_run: bool = False) -> str:
        """The port to use, or the words that name a USB device. It refuses to guess."""
        via = self.route.via
        if isinstance(via, Programmer) and not via.usual_port:
            return self._selector(via)
        if self.port is not None:
            return self.port
        usual = via.usual_port if isinstance(via, Programmer) else ""
        try:
            return usb.likely_port(via.usb_ids, self.argument) if via.usb_ids else usual
        except usb.NoPortError:
            # Other firmware has other USB numbers, and flashrom greets a device before it writes.
            if usual and sys.platform == "linux":
                return usual
            if dry_run:
                return usb.example_port()
            raise

    def load(self, bitstream: Path, *, dry_run: bool = False) -> str:
        """Return what was done, or with `dry_run` what would be."""
        via, device = self.route.via, self.device(dry_run=dry_run)
        if isinstance(via, SerialLoader):
            if not dry_run:
                self._send(via, bitstream.read_bytes(), device)
            return f"write {bitstream} to {device}"

        command = _command(via, device)
        if not via.image_size:
            command.append(str(bitstream.absolute()))  # which cannot be mistaken for an option
            if not dry_run:
                self._run(via, command)
            return shlex.join(command)
        if not dry_run:
            with TemporaryDirectory() as scratch:
                image = Path(scratch, "flash.rom")
                image.write_bytes(bitstream.read_bytes().ljust(via.image_size, _ERASED))
                self._run(via, [*command, str(image)])
        padded = f"{bitstream}, padded with 0xFF to {via.image_size} bytes"
        return f"{shlex.join(command)} IMAGE, where IMAGE is {padded}"

    def _selector(self, via: Programmer) -> str:
        found = usb.devices(via.usb_ids)
        names = ", ".join(device.name for device in found)
        chosen = [device for device in found if self.port is None or device.is_called(self.port)]
        if self.port is not None and not chosen:
            here = f"Those here are {names}" if found else "None is plugged in"
            raise InputError(f"`{self.argument}` {self.port!r} is no such board's. {here}")
        if len(found) <= 1:
            kinds = [found[0].usb_id] if found else via.usb_ids
            return via.selectors.by_kind.format(**_numbers(kinds[0])) if len(kinds) == 1 else ""

        selectors = [_selector_of(device, found, via.selectors) for device in chosen]
        several = f"several boards that {via.command[0]} could load are plugged in"
        if not any(selectors):
            raise InputError(f"{several} ({names}), and look alike to it: unplug the others")
        if len(chosen) > 1:
            raise InputError(f"{several}: name one of {names} with `{self.argument}`")
        return selectors[0]

    def _run(self, via: Programmer, command: list[str]) -> None:
        status, said = _run_aloud(via, command)
        failed = f"{command[0]} failed with status {status}" if status else f"{command[0]} failed"
        cdone_is_low = bool(via.not_started and re.search(via.not_started, said))
        if cdone_is_low:
            said = re.sub(via.not_started, "", said)
        for failure in via.failures:
            if status == failure.status or (failure.says and re.search(failure.says, said)):
                hint = f". {not_found_hint(self.route)}" if failure.cause == NOT_FOUND else ""
                raise ToolError(f"{failed}: {failure.cause}{hint}")
        if status:
            last_words = said.strip().rpartition("\n")[2]
            raise ToolError(f"{failed}: {last_words or 'it gave no reason'}")
        if cdone_is_low and self.route.sees_cdone:
            causes = [f"you still need to {self.route.prepare}"] if self.route.prepare else []
            causes += ["the bitstream is for another FPGA", "something else drives its SPI pins"]
            raise ToolError(
                f"{failed}: the FPGA did not start, since CDONE stayed low. Likely causes: "
                + "; ".join(causes)
            )

    def _send(self, via: SerialLoader, image: bytes, device: str) -> None:
        try:
            with serial.Serial(
                device, 115200, timeout=_ANSWER_TIME, write_timeout=_SEND_TIME
            ) as port:
                try:
                    port.write(image)
                    failure = _failure_heard(port, via)
                except serial.SerialTimeoutException:
                    # A board that has failed takes no more, and may have said why.
                    failure = _failure_heard(port, via) or "it stopped taking the bitstream"
        except OSError as error:
            raise ToolError(
                f"cannot write to {device}: {error}. {not_found_hint(self.route)}. "
                f"`{self.argument}` names another device."
            ) from None
        if failure:
            raise ToolError(f"the board did not load: {failure!r}. Reset it, and try again")


def route_for(
    board: Board, *, sram: bool, programmer: str | None, instead: str = "leave out `sram`"
) -> Route:
    """How to load `board`, if it can be loaded so. `instead` says how to ask for its flash."""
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
        raise InputError(f"{board.name} can only be loaded through its flash: {instead}")
    if programmer is None or board.flash is None:
        return route
    return _with_programmer(board, route, programmer.lower(), sram)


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


def _numbers(usb_id: str) -> dict[str, str]:
    vendor, product = usb_id.split(":")
    return {"vendor": vendor, "product": product}


def _selector_of(device: usb.UsbDevice, among: list[usb.UsbDevice], selectors: Selectors) -> str:
    """The words that pick this device and no other, or "" if the programmer has none."""
    numbers, serial_number = _numbers(device.usb_id), device.serial_number
    if selectors.by_address and device.address:
        return selectors.by_address.format(bus=device.address[0], number=device.address[1])
    if selectors.by_port and device.ports:
        return selectors.by_port.format(port=device.ports[0])
    if selectors.by_kind and [other.usb_id for other in among].count(device.usb_id) == 1:
        return selectors.by_kind.format(**numbers)
    is_unique = [other.serial_number for other in among].count(serial_number) == 1
    if is_unique and re.fullmatch(r"[\w.-]+", serial_number):
        return selectors.by_serial_number.format(**numbers, serial_number=serial_number)
    return ""


def _command(programmer: Programmer, device: str) -> list[str]:
    name, *arguments = programmer.command
    command = [os.environ.get(name.upper().replace("-", "_"), name)]
    for word in arguments:
        command += device.split() if word == "{which}" else [word.format(port=device, which=device)]
    return command


def _run_aloud(programmer: Programmer, command: list[str]) -> tuple[int, str]:
    """Its status and all that it printed, which the user also sees as it comes."""
    install = f"To install it: {install_hint(programmer)}"
    # pip puts a programmer beside this Python, and Debian puts flashrom in sbin. Neither need be
    # on PATH.
    search = os.pathsep.join([*os.get_exec_path(), sysconfig.get_path("scripts"), "/usr/sbin"])
    program = shutil.which(command[0], path=search)
    if program is None:
        raise ToolError(
            f"{command[0]} was not found: it is not installed, or not on PATH. {install}"
        )
    try:
        process = subprocess.Popen(
            [program, *command[1:]], bufsize=0, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        raise ToolError(f"{program} would not start: {error.strerror}. {install}") from None
    said = ""
    with process:
        assert process.stdout is not None
        while printed := process.stdout.read(_LONGEST_ANSWER):
            text = printed.decode("ascii", "ignore")
            print(text, end="", flush=True)
            said += text
    return process.returncode, said


def _failure_heard(port: serial.Serial, loader: SerialLoader) -> str | None:
    """The line of the board's answer that says that it failed, if one does."""
    answer = b""
    with suppress(serial.SerialException):  # the board may hang up once it has answered
        while len(answer) < _LONGEST_ANSWER and (byte := port.read()):
            answer += byte
    lines = answer.decode(errors="replace").splitlines()
    return next((line.strip() for line in lines if re.search(loader.failure, line)), None)
