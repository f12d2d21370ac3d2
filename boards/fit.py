"""Resolves a request for a build. This is the one place that refuses one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from mm545x import InputError
from mm545x.errors import unknown
from mm545x.gateware import BrightnessInput, Core, Options, OutputStage
from mm545x.gateware.chain import MAX_LATENCY
from mm545x.gateware.options import sinks_refused
from mm545x.parts import Part, carrier, find_part
from mm545x.parts.carrier import pinout_of
from mm545x.quantity import format_quantity

from .board import Board, is_same_clock
from .catalogue import BoardLike, find_board
from .ice40.image import BOOT_SPEEDS
from .pins import SIGNALS, Pad, default_pins, pads_of


@dataclass(frozen=True)
class Fit:
    """A part on a board, with every choice made. Whatever takes one need check nothing again."""

    part: Part
    board: Board
    options: Options  # with the board's real system clock, and the frame finder if it has one
    pins: dict[str, str]  # each pad's FPGA pin
    boot_speed: str
    variant: carrier.Variant | None = None  # if the carrier is built for a fixed current

    @property
    def name(self) -> str:
        return f"{self.part.name.lower()}-{self.board.name}"

    @property
    def driver_options(self) -> Options:
        """What the gateware is built with. A plug-in board's circuit does its own sensing."""
        if self.board.plug and self.options.brightness == BrightnessInput.SENSE:
            return replace(self.options, brightness=BrightnessInput.PIN)
        return self.options

    @property
    def pads(self) -> list[Pad]:
        return pads_of(self.part, self.driver_options)

    @property
    def adapter(self) -> str | None:
        """The adapter that a plug-in board needs for this part, as a folder in `hardware`."""
        plug = self.board.plug
        return None if plug is None else plug.adapters[pinout_of(self.part)]


def fit(
    part: Part | str,
    board: BoardLike,
    options: Options | None = None,
    *,
    pins: Mapping[str, str] | None = None,
    boot_speed: str | None = None,
    led_current: float | None = None,
) -> Fit:
    """Resolve the arguments of `build`, or raise `InputError`."""
    part, board = find_part(part), find_board(board)
    options = options_on(board, _with_stage_for(part, options or board.options))
    if options.finds_frame_on_a_board:
        options = replace(options, find_frame=True)
    variant = None
    if led_current is not None:
        options, variant = _at_a_fixed_current(board, options), carrier.variant_for(led_current)
    boot_speed, pins = boot_speed or board.boot_speed, pins or {}
    _check_boot_speed(board, boot_speed)
    _check_plug(part, board, options, pins)
    pads = pads_of(part, options)
    assigned = assign_pins(part, board, options, pins, [pad.signal for pad in pads])
    _check_options(part, board, options)
    if options.core == Core.FILTERED:
        check_pll_pads(board, {assigned[pad.signal]: pad.signal for pad in pads if pad.feeds})
    return Fit(part, board, options, assigned, boot_speed, variant)


def _at_a_fixed_current(board: Board, options: Options) -> Options:
    """Such a carrier has nothing on its brightness pin, so there is nothing to sense."""
    if board.plug is None:
        raise InputError(
            f"`led_current` is only for the carrier. On {board.name}, your own resistors set the "
            "current: `mm545x power` gives their values"
        )
    if options.brightness == BrightnessInput.PIN:
        raise InputError(
            "a carrier with a fixed `led_current` cannot see the brightness pin: leave out "
            "`led_current` or `brightness`"
        )
    if options.brightness == BrightnessInput.SENSE:
        return replace(options, brightness=100)
    return options


def fits(part: Part, board: Board, options: Options | None = None) -> bool:
    """Whether `fit` takes these, on the board's default pins."""
    try:
        fit(part, board, options)
    except InputError:
        return False
    return True


def stages_that_fit(part: Part | str, board: BoardLike) -> list[OutputStage]:
    """The output stages with which a part can be built for a board, on its default pins.

    Arguments:
        part: The part, or its name.
        board: The board, or anything else that `find_board` takes.
    """
    part, board = find_part(part), find_board(board)
    stages = []
    for stage in OutputStage:
        if stage == OutputStage.SERIAL and not board.can_filter:
            continue
        options = Options(core=board.options.core, outputs=stage)
        if _with_stage_for(part, options) == options and fits(part, board, options):
            stages.append(stage)
    return stages


def misfit(part: Part, board: Board) -> InputError | None:
    """Why `board` cannot stand in for `part` with any output stage, if it cannot."""
    if stages_that_fit(part, board):
        return None
    has_sinks = board.can_filter and not part.has_backplane
    try:
        fit(part, board, Options(outputs=OutputStage.SERIAL) if has_sinks else None)
    except InputError as error:
        return error
    return None


def _with_stage_for(part: Part, options: Options) -> Options:
    """Open-drain is the default for every part, and an LCD needs push-pull pads instead."""
    if part.has_backplane and options.outputs == OutputStage.OPEN_DRAIN:
        return replace(options, outputs=OutputStage.ACTIVE_HIGH)
    return options


def options_on(board: Board, options: Options) -> Options:
    """`options` as the board builds them, with its system clock, if their core can run on it."""
    if options.core == Core.SYNCHRONOUS:
        raise InputError(
            "`core='synchronous'` is for a host inside the same FPGA, and a board's pins are "
            "asynchronous: use `core='filtered'` or `core='direct'`"
        )
    if options.core == Core.DIRECT:
        return options
    if not board.can_filter:
        raise _too_slow_to_filter(board)
    if options.sys_clock is not None and not is_same_clock(options.sys_clock, board.sys_clock):
        rate = format_quantity(board.sys_clock, "Hz")
        raise InputError(f"{board.name}'s system clock is always {rate}: leave out `sys_clock`")
    return replace(options, sys_clock=board.sys_clock)


def _too_slow_to_filter(board: Board) -> InputError:
    rate = format_quantity(board.sys_clock, "Hz")
    fault = f"'s {rate} clock is too slow" if board.sys_clock else " has no clock"
    return InputError(
        f"{board.name}{fault} for the filter, so it takes only `core='direct'`, and no option "
        "that needs a system clock"
    )


def _check_options(part: Part, board: Board, options: Options) -> None:
    """Where only the board's clock is at fault, the options' own advice could not be followed."""
    try:
        options.check(part, board.chain)
    except InputError:
        replace(options, sys_clock=None).check(part, board.chain)
        raise InputError(
            f"{part.name} does not fit {board.name} with these options: at its "
            f"{format_quantity(board.sys_clock, 'Hz')}, `outputs='serial'` would take over "
            f"{format_quantity(MAX_LATENCY, 's')} to show a frame"
        ) from None


def check_pll_pads(board: Board, inputs: Mapping[str, str]) -> None:
    """A PLL takes the input of its own pad, so one must be free of these signals, by pin."""
    pads = board.pll_pads
    if pads and inputs.keys() >= set(pads):
        raise InputError(
            f"{inputs[pads[0]]}: pin {pads[0]} is the PLL's on {board.name}, so it can only be an "
            "output"
        )


def _check_boot_speed(board: Board, boot_speed: str) -> None:
    if boot_speed not in BOOT_SPEEDS:
        raise unknown("boot speed", boot_speed, BOOT_SPEEDS)
    if boot_speed != board.boot_speed and not board.boots_from_flash:
        raise InputError(f"`boot_speed` does nothing on {board.name}: {board.loader}")


def _check_plug(part: Part, board: Board, options: Options, pins: Mapping[str, str]) -> None:
    """A board that goes into the chip's socket has a circuit that cannot be changed."""
    if board.plug is None:
        return
    if part.has_backplane:
        raise sinks_refused(part, f"the {board.name}")
    if pinout_of(part) not in board.plug.adapters:
        raise InputError(
            f"{board.name} does not fit the {part.name}'s {part.package.name}, since no adapter "
            "has that pinout: use a development board"
        )
    if options.outputs != board.options.outputs:
        raise InputError(
            f"{board.name} has its output stage built in, so it needs "
            f"`outputs='{board.options.outputs}'`, not {options.outputs}"
        )
    if options.reset_pad:
        raise InputError(f"{board.name} has no pin for `reset_pad`: leave it out")
    if pins:
        raise InputError(f"{board.name} has its wiring built in: leave out `pins`")


def assign_pins(
    part: Part, board: Board, options: Options, overrides: Mapping[str, str], signals: list[str]
) -> dict[str, str]:
    """Each signal's FPGA pin. An override for a signal that this build lacks is only checked."""
    moved = {signal: _checked_pin(board, signal, pin) for signal, pin in overrides.items()}
    available = default_pins(board) | moved
    for signal in signals:
        if signal not in available:
            raise _too_few_pins(part, board, options, signal)

    signal_on: dict[str, str] = {}
    for signal in signals:
        pin = available[signal]
        first = signal_on.setdefault(pin, signal)
        if first == signal:
            continue
        unmoved = [name for name in (first, signal) if name not in moved]
        if len(unmoved) == 2:  # the last slot is the RESET pad's, if there is one
            raise _too_few_pins(part, board, options, "reset")
        hint = f"; it is the default for {unmoved[0]}" if unmoved else ""
        raise InputError(f"duplicate pin {pin}: both {first} and {signal} use it{hint}")
    return {signal: available[signal] for signal in signals}


def _checked_pin(board: Board, signal: str, pin: str) -> str:
    if signal not in SIGNALS:
        raise unknown("signal", signal, SIGNALS)
    pin = pin.strip().upper()
    if pin in board.reserved_pins:
        raise InputError(
            f"{signal}: pin {pin} is reserved for {board.reserved_pins[pin]} on {board.name}"
        )
    if pin not in board.header_pins:
        raise InputError(
            f"{signal}: unknown pin {pin!r} on {board.name}; "
            f"the free FPGA pins are {' '.join(board.free_pins)}"
        )
    return pin


def _too_few_pins(part: Part, board: Board, options: Options, signal: str) -> InputError:
    if board.plug is not None:
        return InputError(f"{board.name} has no pin for {signal}")
    needed, free = len(pads_of(part, options)), len(board.free_pins)
    if needed <= free:
        return InputError(f"{board.name} has no default pin for {signal}: give it one with `pins`")
    refusal = f"{part.name} does not fit {board.name}"
    if part.has_backplane:
        return InputError(f"{refusal}: an LCD needs a pin for each segment")
    refusal += f": it needs {needed} pins and {free} are available"
    serial = Options(outputs=OutputStage.SERIAL)
    if options.outputs != OutputStage.SERIAL and fits(part, board, serial):
        refusal += f"; use `outputs='serial'`, which needs {len(pads_of(part, serial))}"
    return InputError(refusal)
