"""The board file: TOML that describes a board of the user's own.

Each value is looked up among known ones or read as a number, so no text of the file's reaches the
tools.
"""

from pathlib import Path

from mm545x import InputError, parse_quantity
from mm545x.files import PathLike, errors_naming
from mm545x.quantity import require_within
from mm545x.tables import Table, read_toml

from .board import Board
from .custom import DescribedPlatform, custom_board
from .ice40.fpgas import Fpga, device_named, find_fpga
from .ice40.platforms import Oscillator, Uart

_REQUIRED = {
    "device": '"iCE40HX1K"',
    "package": '"TQ144"',
    "clock": '{ pin = "21", frequency = "25MHz" }, or "internal"',
    "pins": '["78", "79", "80"]',
}
_OPTIONAL = ("led", "uart", "programmer", "sram")
_FREQUENCIES = (10e3, 275e6)  # less is surely a missing unit; more is beyond an iCE40's clock nets


class _FreePins:
    """Hands out the FPGA's pins, each of them once."""

    def __init__(self, fpga: Fpga, device: str) -> None:
        self._fpga, self._device = fpga, device
        self._key_of: dict[str, str] = {}

    def take(self, table: Table, key: str, *, may_only_sink: bool = False) -> str:
        pin, name = table.pin(key).strip().upper(), f"{table.place}.{key}".lstrip(".")
        if pin not in self._fpga.pins:
            raise InputError(
                f"{name}: the {self._device} in {self._fpga.package} has no I/O pin {pin!r}"
            )
        if pin in self._fpga.rgb.split() and not may_only_sink:
            raise InputError(f"{name}: pin {pin} is the RGB driver's, and suits only the LED")
        if pin in self._key_of:
            raise InputError(
                f"{name}: duplicate pin {pin}, which is already in {self._key_of[pin]}"
            )
        self._key_of[pin] = name
        return pin

    def take_all(self, table: Table, key: str) -> tuple[str, ...]:
        pins = table.get(key, list, wanted=f"a list such as {_REQUIRED['pins']}", default=[])
        return tuple(self.take(Table({key: pin}, table.place), key) for pin in pins)


def load_board(path: PathLike) -> Board:
    """The board that the file at `path` describes. It is named after the file."""
    with errors_naming(path):
        file = read_toml(path, version=1)
        file.allow_only([*_REQUIRED, *_OPTIONAL])
        for key, example in _REQUIRED.items():
            file.require(key, example=example)
        return _board(Path(path), file)


def _board(path: Path, file: Table) -> Board:
    device = device_named(file.text("device"))
    package, _, size = file.text("package").strip().upper().partition(":")
    if size == "4K" or (device, package) == ("iCE40HX8K", "TQ144"):
        raise InputError(
            f'nextpnr calls a 4K device an 8K in "{package.lower():.20}:4k". Write its real name: '
            f'device = "{device[:7]}4K" and package = "{package:.20}"'
        )
    fpga = find_fpga(device, file.text("package"))
    pins = _FreePins(fpga, device)
    oscillator = _oscillator(file, pins)
    if oscillator is None and not fpga.has_oscillator:
        raise InputError(f"clock: the {device} has no internal oscillator, so give a pin")
    led, is_active_low = _led(file, pins, fpga) if "led" in file else ("", False)
    uart = _uart(file, pins) if "uart" in file else None
    slots = pins.take_all(file, "pins")
    return custom_board(
        path.stem,
        DescribedPlatform(device, fpga.package, slots, oscillator, led, is_active_low),
        origin=path.resolve(),
        programmer=file.text("programmer"),
        sram=file.flag("sram", default=False),
        slots=" ".join(slots),
        headers={"io0": "FPGA pin {fpga}"},
        uart=uart,
    )


def _oscillator(file: Table, pins: _FreePins) -> Oscillator | None:
    if str(file.values["clock"]).strip().lower() == "internal":
        return None
    clock = Table(file.get("clock", dict, wanted=f"like {_REQUIRED['clock']}"), "clock")
    clock.allow_only(["pin", "frequency"])
    clock.require("frequency", example='"25MHz"')
    with errors_naming("clock.frequency"):
        frequency = parse_quantity(str(clock.values["frequency"]), "Hz")
    require_within("clock.frequency", frequency, *_FREQUENCIES, "Hz")
    return Oscillator(pins.take(clock, "pin"), frequency)


def _led(file: Table, pins: _FreePins, fpga: Fpga) -> tuple[str, bool]:
    """Its pin, and whether it lights while that is low."""
    given = file.values["led"]
    led = Table(given if isinstance(given, dict) else {"pin": given}, "led")
    led.allow_only(["pin", "active_low"])
    pin = pins.take(led, "pin", may_only_sink=True)
    only_sinks = pin in fpga.rgb.split()
    is_active_low = led.flag("active_low", default=only_sinks)
    if only_sinks and not is_active_low:
        raise led.error(f"pin {pin} is the RGB driver's, so it can only be active low")
    return pin, is_active_low


def _uart(file: Table, pins: _FreePins) -> Uart:
    uart = Table(file.get("uart", dict, wanted='like { rx = "9", tx = "8" }'), "uart")
    uart.allow_only(["rx", "tx", "hold_high"])
    rx, tx = pins.take(uart, "rx"), pins.take(uart, "tx")
    return Uart(rx=rx, tx=tx, held=dict.fromkeys(pins.take_all(uart, "hold_high"), 1))
