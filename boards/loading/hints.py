"""How to get a programmer, and why it may not reach a board, on the system that we run on."""

import platform
import sys

from . import usb
from .programmers import Programmer, Route

_MANAGERS = {
    "debian": "sudo apt install",
    "fedora": "sudo dnf install",
    "arch": "sudo pacman -S",
    "darwin": "brew install",
}


def install_hint(programmer: Programmer) -> str:
    for system in _systems():
        if system in programmer.packages:
            return f"{_MANAGERS[system]} {programmer.packages[system]}"
    return programmer.install


def not_found_hint(route: Route) -> str:
    causes = [
        "no board is plugged in",
        "the USB cable is for charging only",
        _lack_of_access(route),
    ]
    if route.prepare:
        causes.append(f"you still need to {route.prepare}")
    return f"Likely causes: {'; '.join(causes)}"


def _lack_of_access(route: Route) -> str:
    """The likeliest way in which the system keeps a programmer from a board that is plugged in."""
    if sys.platform == "linux":
        return "you lack permission for the USB device (add a udev rule, or join its group)"
    # WinUSB takes the place of a serial port's or a HID's own driver.
    if sys.platform == "win32" and isinstance(route.via, Programmer) and route.via.needs_winusb:
        only = ", on an FT2232H for interface 0 only" if usb.FT2232H in route.via.usb_ids else ""
        return f"the device lacks the WinUSB driver (Zadig installs it{only})"
    return "another program has the USB device open"


def _systems() -> list[str]:
    """This system's name, and those of any that it is derived from."""
    if sys.platform != "linux":
        return [sys.platform]
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return []
    return [release["ID"], *release.get("ID_LIKE", "").split()]
