"""Loads a core behind the bridge on a board's UART, and connects to it."""

import time
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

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
from ..fit import Fit, assign_pins, check_pll_pads, options_on
from ..ice40.platforms import Uart
from ..top import BridgeTop
from .link import Link
from .loader import Loader, route_for
from .usb import NoPortError, likely_port
from .watching import Watcher

TIMEOUT = 4.0  # seconds, in which a USB device can come back and an FPGA can boot

_TESTABLE = ("core", "sys_clock", "glitch", "reset_pad", "find_frame")
_WATCHABLE = ("sys_clock", "glitch", "find_frame", "resync_idle")
# From this many cycles on, rounding a bit to whole cycles costs at most 2 %, of the 5 % that two
# UARTs may differ by.
_FEWEST_BIT_CYCLES = 25
_PORT_POLL_TIME = 0.25  # seconds

End = TypeVar("End", Link, Watcher)


def load_bridge(
    part: Part | str,
    board: BoardLike,
    options: Options | None = None,
    *,
    sram: bool = True,
    load_port: str | None = None,
    programmer: str | None = None,
    dry_run: bool = False,
    listen: bool = False,
    pins: Mapping[str, str] | None = None,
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
        listen: Load it for `watch`, and not for `connect`. The core's pins are then the board's,
            and `options` may have `glitch`, `find_frame` and `resync_idle`.
        pins: With `listen`, other FPGA pins for the host, as from `load_pins`.
    """
    fit = fit_bridge(part, board, options, listen=listen, pins=pins)
    loader = bridge_loader(fit.board, sram=sram, load_port=load_port, programmer=programmer)
    return load_fit(fit, loader, dry_run=dry_run)


def load_fit(fit: Fit, loader: Loader, *, dry_run: bool) -> str:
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
    return _connected(Link, fit_bridge(part, board, options), port, timeout)


def watch(
    part: Part | str,
    board: BoardLike,
    options: Options | None = None,
    *,
    port: str | None = None,
    timeout: float = TIMEOUT,
) -> Watcher:
    """Open the line to a board that `load_bridge` has loaded with `listen`, for its frames.

    Arguments:
        part: As it was given to `load_bridge`.
        board: Likewise.
        options: Likewise.
        port: As for `connect`.
        timeout: As for `connect`.
    """
    return _connected(Watcher, _unwired(part, board, options, listen=True), port, timeout)


def _connected(kind: type[End], fit: Fit, port: str | None, timeout: float) -> End:
    require_timeout(timeout)
    causes = []
    if fit.board.uart_needs:
        causes.append(f"you still need to {fit.board.uart_needs}")
    port = port or _wait_for_port(fit.board, timeout)
    return kind(fit.part, fit.options, port, timeout=timeout, causes=causes)


def fit_bridge(
    part: Part | str,
    board: BoardLike,
    options: Options | None,
    *,
    listen: bool = False,
    pins: Mapping[str, str] | None = None,
) -> Fit:
    """Resolve the arguments of `load_bridge`, or raise `InputError`."""
    fit = _unwired(part, board, options, listen=listen)
    if not listen:
        if pins:
            raise InputError("`pins` goes only with `listen`")
        return fit
    signals = ["clock", "data", *(["enable_n"] if fit.part.has_enable else [])]
    hosts_pins = assign_pins(fit.part, fit.board, fit.options, pins or {}, signals)
    for signal, pin in hosts_pins.items():
        if pin in (*fit.pins.values(), *_uart_of(fit.board).held):
            raise InputError(f"{signal}: pin {pin} is the UART's: give it another with `pins`")
    check_pll_pads(fit.board, {pin: signal for signal, pin in (fit.pins | hosts_pins).items()})
    return replace(fit, pins=hosts_pins | fit.pins)


def _unwired(part: Part | str, board: BoardLike, options: Options | None, *, listen: bool) -> Fit:
    """The bridge with only its UART's pins."""
    part, board = find_part(part), find_board(board)
    if reason := _why_no_bridge(board):
        raise InputError(f"{board.name} {reason}{_other_way(board, listen)}")
    options = options_on(board, options or board.options)
    if listen:
        _require_only(_WATCHABLE, options, "does not go with listening to a host")
        options = replace(options, find_frame=options.finds_frame_on_a_board)
    else:
        _require_testable(options)
    pins = {"rx": _uart_of(board).rx, "tx": _uart_of(board).tx}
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
    assert board.uart is not None
    return board.uart


def _why_no_bridge(board: Board) -> str | None:
    if board.uart is None:
        return "has no UART that joins its FPGA to a computer"
    if board.pll is None:
        error = f"{CLOCK_TOLERANCE * 100:g} %"
        return f"runs on an internal oscillator, up to {error} off a UART's rate"
    if board.sys_clock < _FEWEST_BIT_CYCLES * BAUD:
        rate = format_quantity(board.sys_clock, "Hz")
        return f"runs at {rate}, which is too slow for {BAUD} baud"
    if board.pll_pads == [board.uart.rx]:
        return f"has its UART's rx on pin {board.uart.rx}, whose input the PLL takes"
    return None


def _other_way(board: Board, listen: bool) -> str:
    if listen:
        return ": capture the host with a logic analyser, and use `mm545x replay`"
    if not board.can_filter:
        return ", and its clock is too slow for the self-test"
    return ": use `mm545x flash` with `self_test` instead"


def _require_testable(options: Options) -> None:
    for name in ("resync_idle", "find_frame"):
        if getattr(options, name):
            raise InputError(
                f"`{name}` cannot be tested, since USB may pause in the middle of a frame: leave "
                "it out"
            )
    _require_only(_TESTABLE, options, "is outside the core, so it cannot be tested")


def _require_only(names: tuple[str, ...], options: Options, objection: str) -> None:
    plain = Options()
    for name in (field.name for field in fields(Options)):
        if name not in names and getattr(options, name) != getattr(plain, name):
            raise InputError(f"`{name}` {objection}: leave it out")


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
