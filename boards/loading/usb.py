"""Finds a board or its programmer on USB, and its serial port."""

import re
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from serial.tools import list_ports

from mm545x import InputError

# USB vendor and product numbers.
FT2232H = "0403:6010"
FT232H = "0403:6014"
CH340 = "1a86:7523"
STM32 = "0483:5740"
ICELINK = "1d50:602b"
PICO = ("2e8a:000a", "cafe:4001")  # with the Pico SDK's serial port, and with TinyUSB's

# Linux lists a device here even after a programmer has taken its serial port away.
SYSFS = Path("/sys/bus/usb/devices")


@dataclass(frozen=True)
class UsbDevice:
    """Something that is plugged in.

    Attributes:
        usb_id: Its vendor and product numbers, such as "0403:6010".
        socket: Where it is plugged in, such as "1-2", or else whatever tells it from the others.
        serial_number: "" if it has none.
        address: Its bus and its number there, if the system tells them.
        ports: Its serial ports.
    """

    usb_id: str
    socket: str
    serial_number: str = ""
    address: tuple[int, int] | None = None
    ports: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """What a user can call it."""
        return self.ports[-1] if self.ports else self.socket

    def is_called(self, name: str) -> bool:
        """A link to one of its ports will do, such as those in /dev/serial/by-id."""
        return name == self.socket or Path(name).resolve() in (
            Path(p).resolve() for p in self.ports
        )


class NoPortError(InputError):
    """No likely port is there."""


def devices(usb_ids: Collection[str]) -> list[UsbDevice]:
    """Each device that has one of these numbers."""
    found = {device.socket: device for device in _in_sysfs()}
    for port in _usb_ports():
        serial_number = port.serial_number or ""
        if sys.platform == "win32" and _usb_id(port) == FT2232H:
            serial_number = serial_number[:-1]  # FTDI's driver adds the channel's letter
        socket = (port.location or "").partition(":")[0] or serial_number or port.device
        device = found.get(socket, UsbDevice(_usb_id(port), socket))
        found[socket] = replace(
            device, serial_number=serial_number, ports=(*device.ports, port.device)
        )
    return [device for device in found.values() if device.usb_id in usb_ids]


def likely_port(usb_ids: Collection[str] = (), argument: str = "port") -> str:
    """The one USB serial port that may be the board's, or else an error that asks for `argument`.

    `usb_ids` are those that the board may have, such as "0403:6010". With none, any will do.
    """
    on_usb = _usb_ports()
    likely = [
        str(port.device)
        for port in on_usb
        if (not usb_ids or _usb_id(port) in usb_ids) and not _is_for_programming(port)
    ]
    if len(likely) > 1:
        raise InputError(
            f"several ports may be the board's: name one of {', '.join(likely)} with `{argument}`"
        )
    if not likely:
        raise NoPortError(
            f"no serial port looks like the board's: plug it in, or name it with `{argument}`. "
            + _ports_here()
        )
    return likely[0]


def require_port(port: str) -> None:
    """Refuse a name that is no serial port. It opens nothing."""
    listed = {each.device.lower() for each in list_ports.comports()}
    if port.lower() not in listed and not Path(port).is_char_device():
        raise NoPortError(f"`port` {port!r} is no serial port here. {_ports_here()}")


def example_port() -> str:
    """What a USB serial port is called on this system."""
    return {"win32": "COM3", "darwin": "/dev/cu.usbmodem101"}.get(sys.platform, "/dev/ttyACM0")


def _ports_here() -> str:
    names = ", ".join(port.device for port in _usb_ports())
    return f"The USB serial ports here are {names}" if names else f"One is like {example_port()}"


def _usb_ports() -> list[Any]:
    on_usb = [port for port in list_ports.comports() if port.vid is not None]
    return sorted(on_usb, key=lambda port: port.device)


def _in_sysfs() -> list[UsbDevice]:
    found = []
    for folder in sorted(file.parent for file in SYSFS.glob("*/idVendor")):
        with suppress(OSError):  # it was unplugged just now
            vendor, product, bus, number = (
                (folder / name).read_text().strip()
                for name in ("idVendor", "idProduct", "busnum", "devnum")
            )
            found.append(
                UsbDevice(f"{vendor}:{product}", folder.name, address=(int(bus), int(number)))
            )
    return found


def _usb_id(port: Any) -> str:
    return f"{port.vid:04x}:{port.pid:04x}"


def _is_for_programming(port: Any) -> bool:
    """An FT2232H has two ports. The first is wired to the flash, and the second is the UART."""
    if _usb_id(port) != FT2232H:
        return False
    if interface := re.search(r":\w+\.(\d+)$", port.location or ""):
        return interface[1] == "0"
    # FTDI's Windows driver adds the channel to the serial number, and macOS adds it to the name.
    if sys.platform == "win32":
        return (port.serial_number or "").endswith("A")
    return bool(port.device.endswith(("0", "A")))
