"""A board that is not in the catalogue."""

import re
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from amaranth.build import Clock, Connector, Pins, Resource
from amaranth.vendor import SiliconBluePlatform

from mm545x import InputError

from .board import Board
from .ice40.platforms import Oscillator
from .loading.programmers import WITH_FT2232H, routes_of

_LONGEST_NAME = 40
_NOT_CHECKED = (
    "This board is as you have described it. Make sure that its pins run at 3.3 V, and that "
    "nothing else on it uses them."
)


@dataclass(frozen=True)
class DescribedPlatform:
    """Makes an Amaranth platform when called. With no oscillator, it has the internal one."""

    device: str
    package: str
    pins: tuple[str, ...] = ()
    oscillator: Oscillator | None = None
    led: str = ""
    led_is_active_low: bool = False

    def __call__(self) -> Any:
        class Platform(SiliconBluePlatform):
            device, package = self.device, self.package
            default_clk, hfosc_div = "clk" if self.oscillator else "SB_HFOSC", 0
            resources = ()
            connectors = (Connector("io", 0, " ".join(self.pins)),)

        platform = Platform()
        if self.oscillator is not None:
            pin, rate = Pins(self.oscillator.pin, dir="i"), Clock(self.oscillator.frequency)
            platform.add_resources([Resource("clk", 0, pin, rate)])
        if self.led:
            pin = Pins(self.led, dir="o", invert=self.led_is_active_low)
            platform.add_resources([Resource("led", 0, pin)])
        return platform


def custom_board(
    name: str,
    platform: Callable[[], Any],
    *,
    programmer: str | None = None,
    sram: bool = False,
    **facts: Any,
) -> Board:
    """A board that `programmer` loads, into SRAM too if `sram` is set. `facts` are for `Board`."""
    programmer = programmer and programmer.lower()
    flash, in_sram = (None, None) if programmer is None else routes_of(programmer)
    if sram and in_sram is None:
        raise InputError("sram = true needs iceprog, openfpgaloader or dfu-util as the programmer")
    board = Board(
        name=plain_name(name),
        platform=platform,
        flash=flash,
        sram=in_sram if sram else None,
        notes=(_NOT_CHECKED,),
        openfpgaloader=WITH_FT2232H if programmer in ("iceprog", "openfpgaloader") else "",
        **facts,
    )
    return _with_precautions(board)


def board_of_platform(platform: Any) -> Board:
    """The board of an instance of an iCE40 platform, which is left unchanged."""
    name = type(platform).__name__
    if not isinstance(platform, SiliconBluePlatform) or platform.toolchain != "IceStorm":
        raise InputError(f"{name} is neither a board nor an iCE40 platform for the open tools")
    # A platform can be built only once, so each use gets a copy.
    copies = partial(deepcopy, deepcopy(platform))
    board = custom_board(
        name.removesuffix("Platform"), copies, origin=f"{type(platform).__module__}.{name}"
    )
    clock = [] if board.oscillator is None else [board.oscillator.pin]
    for pin in (*clock, *board.slots.split(), *board.led.split()):
        if pin not in board.fpga.pins:
            raise InputError(f"{name}: the {board.device} has no pin {pin!r} in its package")
    if not board.slots:
        raise InputError(f"{name} has no free pin on any of its connectors")
    return board


def _with_precautions(board: Board) -> Board:
    """The same board, with care taken for the pins that have another job."""
    fpga = board.fpga
    clock = [] if board.oscillator is None else [board.oscillator.pin]
    warnings = [
        f"The FPGA is configured through pin {pin}. If a flash is on it, nothing else may drive it."
        for pin in (*clock, board.led, *board.slots.split())
        if pin in fpga.spi.split()
    ]
    # An LED on the RGB driver often has no resistor, and a limited current suits it either way.
    is_limited = fpga.can_limit_current and board.led in fpga.rgb.split()
    return replace(board, led_has_resistor=not is_limited, notes=(*board.notes, *warnings))


def plain_name(name: str) -> str:
    """A name that is safe in a file's name, on the sheet and in the list of parts."""
    return "-".join(re.findall("[a-z0-9]+", name.lower()[:_LONGEST_NAME])) or "board"
