"""The board file: TOML that describes a board of the user's own.

Each value is looked up among known ones or read as a number, so no text of the file's reaches the
tools.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from mm545x import InputError, parse_quantity
from mm545x.files import PathLike, errors_naming, read_toml, require_keys
from mm545x.quantity import require_within

from .board import Board
from .fpgas import Fpga, device_named, find_fpga
from .own import DescribedPlatform, own_board, with_precautions
from .platforms import Oscillator, Uart

_REQUIRED = {
    "device": '"iCE40HX1K"',
    "package": '"TQ144"',
    "clock": '{ pin = "21", frequency = "25MHz" }, or "internal"',
    "pins": '["78", "79", "80"]',
}
_OPTIONAL = ("led", "uart", "programmer", "sram")
_FREQUENCIES = (10e3, 275e6)  # less is surely a missing unit; more is beyond an iCE40's clock nets


class _Pins:
    """Hands out the FPGA's pins, each of them once."""

    def __init__(self, fpga: Fpga, device: str) -> None:
        self._fpga, self._device = fpga, device
        self._key_of: dict[str, str] = {}

    def take(self, key: str, value: object, *, may_only_sink: bool = False) -> str:
        if type(value) not in (str, int):
            raise InputError(f'{key} must be an FPGA pin such as "R15" or 44, not {value!r}')
        pin = str(value).strip().upper()
        if pin not in self._fpga.pins:
            raise InputError(
                f"{key}: the {self._device} in {self._fpga.package} has no I/O pin {str(value)!r}"
            )
        if pin in self._fpga.rgb.split() and not may_only_sink:
            raise InputError(f"{key}: pin {pin} is the RGB driver's, and suits only the LED")
        if pin in self._key_of:
            raise InputError(f"{key}: duplicate pin {pin}, which is already in {self._key_of[pin]}")
        self._key_of[pin] = key
        return pin


def load_board(path: PathLike) -> Board:
    """The board that the file at `path` describes. It is named after the file."""
    with errors_naming(path):
        table = read_toml(path, version=1)
        require_keys(table, [*_REQUIRED, *_OPTIONAL])
        for key, example in _REQUIRED.items():
            if key not in table:
                raise InputError(f"it has no {key}; write a line such as {key} = {example}")
        return _board(Path(path), table)


def _board(path: Path, table: dict[str, Any]) -> Board:
    device = device_named(_text(table, "device"))
    fpga = find_fpga(device, _text(table, "package"))
    pins = _Pins(fpga, device)
    oscillator = _oscillator(table["clock"], pins)
    if oscillator is None and not fpga.has_oscillator:
        raise InputError(f"clock: the {device} has no internal oscillator, so give a pin")
    led, is_active_low = _led(table["led"], pins, fpga) if "led" in table else ("", False)
    uart = _uart(table["uart"], pins) if "uart" in table else None
    slots = _pin_list("pins", table["pins"], pins)

    platform = DescribedPlatform(device, fpga.package, slots, oscillator, led, is_active_low)
    programmer = _text(table, "programmer").lower() if "programmer" in table else None
    board = own_board(path.stem, platform, programmer, sram=_flag(table, "sram", default=False))
    headers = {"io0": "FPGA pin {fpga}"}
    return with_precautions(
        replace(board, slots=" ".join(slots), headers=headers, uart=uart, origin=path.resolve())
    )


def _oscillator(clock: object, pins: _Pins) -> Oscillator | None:
    if isinstance(clock, str) and clock.strip().lower() == "internal":
        return None
    if not isinstance(clock, dict):
        raise InputError(f"clock must be like {_REQUIRED['clock']}, not {clock!r}")
    _require_exactly("clock", clock, ["pin", "frequency"])
    try:
        frequency = parse_quantity(str(clock["frequency"]), "Hz")
    except InputError as error:
        raise InputError(f"clock.frequency: {error}") from None
    require_within("clock.frequency", frequency, *_FREQUENCIES, "Hz")
    return Oscillator(pins.take("clock.pin", clock["pin"]), frequency)


def _led(led: object, pins: _Pins, fpga: Fpga) -> tuple[str, bool]:
    """Its pin, and whether it lights while that is low."""
    table = led if isinstance(led, dict) else {"pin": led}
    _require_exactly("led", table, ["pin"], optional=("active_low",))
    pin = pins.take("led", table["pin"], may_only_sink=True)
    only_sinks = pin in fpga.rgb.split()
    is_active_low = _flag(table, "active_low", default=only_sinks)
    if only_sinks and not is_active_low:
        raise InputError(f"led: pin {pin} is the RGB driver's, so it can only be active low")
    return pin, is_active_low


def _uart(uart: object, pins: _Pins) -> Uart:
    if not isinstance(uart, dict):
        raise InputError(f'uart must be like {{ rx = "9", tx = "8" }}, not {uart!r}')
    _require_exactly("uart", uart, ["rx", "tx"], optional=("hold_high",))
    rx, tx = pins.take("uart.rx", uart["rx"]), pins.take("uart.tx", uart["tx"])
    held = _pin_list("uart.hold_high", uart["hold_high"], pins) if "hold_high" in uart else ()
    return Uart(rx=rx, tx=tx, held=dict.fromkeys(held, 1))


def _pin_list(key: str, values: object, pins: _Pins) -> tuple[str, ...]:
    if not isinstance(values, list) or not values:
        raise InputError(f"{key} must be a list such as {_REQUIRED['pins']}, not {values!r}")
    return tuple(pins.take(key, value) for value in values)


def _require_exactly(
    name: str, table: dict[str, Any], required: list[str], optional: tuple[str, ...] = ()
) -> None:
    require_keys(table, [*required, *optional], kind=f"key of {name}")
    for key in required:
        if key not in table:
            raise InputError(f"{name} has no {key}")


def _text(table: dict[str, Any], key: str) -> str:
    if not isinstance(value := table[key], str):
        raise InputError(f"{key} must be a name in quotes, not {value!r}")
    return value


def _flag(table: dict[str, Any], key: str, *, default: bool) -> bool:
    if not isinstance(value := table.get(key, default), bool):
        raise InputError(f"{key} must be true or false, not {value!r}")
    return value
