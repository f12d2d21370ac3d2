"""Loads a core behind the bridge on a board's UART, and connects to it."""

import time
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory

from mm545x import InputError
from mm545x.files import write_file
from mm545x.gateware import Options
from mm545x.gateware.bridge import BAUD
from mm545x.gateware.sampling import CLOCK_TOLERANCE
from mm545x.parts import Part, find_part
from mm545x.quantity import format_quantity, require_within

from ..bitstream import make_bitstream
from ..board import Board
from ..catalogue import BoardLike, find_board
from ..fit import Fit, options_on
from ..ice40.platforms import Uart
from ..top import BridgeTop
from .link import Link
from .loader import Loader, route_for
from .usb import NoPortError, likely_port

TIMEOUT = 4.0  # seconds, in which a USB device can come back and an FPGA can boot

_TESTABLE = ("core", "sys_clock", "glitch", "reset_pad", "find_frame")
# From this many cycles on, rounding a bit to whole cycles costs at most 2 %, of the 5 % that two
# UARTs may differ by.
_FEWEST_BIT_CYCLES = 25
_PORT_POLL_TIME = 0.25  # seconds


def load_bridge(
    part: Part | str,
    board: BoardLike,
    options: Options | None = None,
    *,
    sram: bool = True,
    load_port: str | None = None,
    programmer: str | None = None,
    dry_run: bool = False,
) -> str:
    """Build a core behind the bridge and load it, and return what was done. No file is left.

    Arguments:
        part: The part to be, or its name. Every part fits, since the outputs take no pins.
        board: Whatever `find_board` takes. It must have a UART.
        options: Only `core`, `glitch` and `reset_pad` can be tested. The default is the board's.
        sram: Load the FPGA only until its power goes. If false, the board's flash is overwritten.
        load_port: Which board or programmer to load, as `port` is for `flash`.
        programmer: Another programmer than the board's usual one.
        dry_run: Build, and return what would be done.
    """
    fit = fit_bridge(part, board, options)
    loader = bridge_loader(fit.board, sram=sram, load_port=load_port, programmer=programmer)
    loader.device(dry_run=dry_run)  # refuses before the build, and not after it
    image, _ = make_bitstream(BridgeTop(fit, _uart_of(fit.board)), fit)
    with TemporaryDirectory() as folder:
        bitstream = Path(folder, "bridge.bin")
        write_file(bitstream, image)
        return loader.load(bitstream, dry_run=dry_run)


def connect(
    part: Part | str,
    board: BoardLike,
    options: Options | None = None,
    *,
    port: str | None = None,
    timeout: float = TIMEOUT,
) -> Link:
    """Open the line to a board that holds the bridge, and make sure that it is the right one.

    Arguments:
        part: As it was given to `load_bridge`.
        board: Likewise.
        options: Likewise.
        port: The serial device. If it is left out, exactly one likely port must be there.
        timeout: How many seconds to wait for the port, and for each answer.
    """
    fit = fit_bridge(part, board, options)
    require_timeout(timeout)
    causes = []
    if fit.board.uart_needs:
        causes.append(f"you still need to {fit.board.uart_needs}")
    port = port or _wait_for_port(fit.board, timeout)
    return Link(fit.part, fit.options, port, timeout=timeout, causes=causes)


def fit_bridge(part: Part | str, board: BoardLike, options: Options | None) -> Fit:
    """Resolve a request to test a core on a board, or raise `InputError`."""
    part, board = find_part(part), find_board(board)
    uart = _uart_of(board)
    _require_steady_clock(board)
    options = options_on(board, options or board.options)
    _require_testable(options)
    if board.pll_pads == [uart.rx]:
        raise _untestable(board, f"has its UART's rx on pin {uart.rx}, whose input the PLL takes")
    pins = {"rx": uart.rx, "tx": uart.tx}
    return Fit(part=part, board=board, options=options, pins=pins, boot_speed=board.boot_speed)


def require_timeout(timeout: float) -> None:
    require_within("`timeout`", timeout, 0.1, 3600, "s")


def bridge_loader(
    board: Board, *, sram: bool, load_port: str | None, programmer: str | None
) -> Loader:
    """How `load_bridge` would load the board, if it can be loaded so."""
    instead = "`sram=False` overwrites what that holds"
    route = route_for(board, sram=sram is not False, programmer=programmer, instead=instead)
    return Loader(route, load_port, "load_port")


def has_ready_sram(board: Board) -> bool:
    """Whether the board can be loaded without its flash, and without a soldering iron."""
    return board.sram is not None and not board.sram.needs_soldering


def preparations(board: Board) -> list[str]:
    """What to do to a board before the bridge is loaded, apart from what its programmer needs."""
    uart = _uart_of(board)
    steps = [board.uart_needs] if board.uart_needs else []
    pins = [uart.rx, uart.tx, *uart.held]
    if shared := [board.header_pins[pin] for pin in pins if pin in board.header_pins]:
        steps.append(f"connect nothing else to its UART, which is also on {' and '.join(shared)}")
    return steps


def _uart_of(board: Board) -> Uart:
    if board.uart is None:
        raise _untestable(board, "has no UART that joins its FPGA to a computer")
    return board.uart


def _require_steady_clock(board: Board) -> None:
    if board.pll is None:
        error = f"{CLOCK_TOLERANCE * 100:g} %"
        raise _untestable(board, f"runs on an internal oscillator, up to {error} off a UART's rate")
    if board.sys_clock < _FEWEST_BIT_CYCLES * BAUD:
        rate = format_quantity(board.sys_clock, "Hz")
        raise _untestable(board, f"runs at {rate}, which is too slow for {BAUD} baud")


def _untestable(board: Board, reason: str) -> InputError:
    if not board.can_filter:
        return InputError(f"{board.name} {reason}, and its clock is too slow for the self-test")
    return InputError(f"{board.name} {reason}: use `mm545x flash` with `self_test` instead")


def _require_testable(options: Options) -> None:
    for name in ("resync_idle", "find_frame"):
        if getattr(options, name):
            raise InputError(
                f"`{name}` cannot be tested, since USB may pause in the middle of a frame: leave "
                "it out"
            )
    plain = Options()
    for name in (field.name for field in fields(Options)):
        if name not in _TESTABLE and getattr(options, name) != getattr(plain, name):
            raise InputError(f"`{name}` is outside the core, so it cannot be tested: leave it out")


def _wait_for_port(board: Board, timeout: float) -> str:
    """After a load, the port may take a while to come back, and may have another name."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            return likely_port(board.usb_ids)
        except NoPortError:
            if time.monotonic() > deadline:
                raise
        time.sleep(_PORT_POLL_TIME)
