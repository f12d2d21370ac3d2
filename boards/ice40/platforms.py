"""What an Amaranth platform says about its board. Every pin is returned as the FPGA names it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from .fpgas import Fpga, find_fpga


@dataclass(frozen=True)
class Oscillator:
    """A clock on one of the FPGA's pins. Its frequency is in hertz."""

    pin: str
    frequency: float


@dataclass(frozen=True)
class Uart:
    """The FPGA's side of a board's serial port.

    Attributes:
        rx: The pin on which the FPGA receives.
        tx: The pin on which it sends.
        held: Other pins that it must drive for the port to work, each with its level.
    """

    rx: str
    tx: str
    held: Mapping[str, int] = field(default_factory=dict, hash=False)


def fpga_of(platform: Any) -> Fpga:
    # Some platforms call a 4K device by its die's name, as nextpnr does: HX8K and "tq144:4k".
    package, _, size = platform.package.upper().partition(":")
    return find_fpga(platform.device.replace("8K", size or "8K"), package)


def connector_pins(platform: Any) -> Iterator[tuple[str, str, str]]:
    """A connector's key, such as "pmod0", a pin's number on it, and the FPGA's pin.

    A connector that only repeats another's pins, as "edge_0:23" does, adds none.
    """
    for connector in platform.connectors.values():
        for number, pin in connector.mapping.items():
            if ":" not in pin:
                yield f"{connector.name}{connector.number}", number, pin


def used_pins(platform: Any) -> dict[str, str]:
    """Each pin that a resource uses, with the name of the first such resource."""
    users: dict[str, str] = {}
    for resource in platform.resources.values():
        for pin, _ in _pins_of(platform, resource):
            users.setdefault(pin, resource.name)
    return users


def is_inverted(platform: Any, pin: str) -> bool:
    resources = platform.resources.values()
    return any((pin, True) in _pins_of(platform, resource) for resource in resources)


def oscillator_of(platform: Any) -> Oscillator | None:
    """The default clock, unless there is none or it is inside the FPGA."""
    resource = platform.resources.get((platform.default_clk, 0))
    if resource is None or resource.clock is None:
        return None
    pin, _ = next(_pins_of(platform, resource))
    return Oscillator(pin, resource.clock.frequency)


def led_pins(platform: Any) -> list[str]:
    """The pins of the plain LEDs, and then those of any RGB LED."""
    return [
        pin
        for name in ("led", "rgb_led")
        for resource in platform.resources.values()
        if resource.name == name
        for pin, _ in _pins_of(platform, resource)
    ]


def uart_of(platform: Any) -> Uart | None:
    uart = _signals_of(platform, "uart")
    if not uart.keys() >= {"rx", "tx"}:
        return None
    # A flash on the same wires must stay deselected, or it would take the bytes for commands.
    flash = _signals_of(platform, "spi_flash_1x")
    is_shared = "cs" in flash and {uart["rx"], uart["tx"]} & set(flash.values())
    return Uart(rx=uart["rx"], tx=uart["tx"], held={flash["cs"]: 1} if is_shared else {})


def _signals_of(platform: Any, name: str) -> dict[str, str]:
    """The pin of each subsignal of the first resource with this name."""
    resource = platform.resources.get((name, 0))
    subsignals = [] if resource is None else [io for io in resource.ios if hasattr(io, "ios")]
    return {signal.name: next(_pins_of(platform, signal))[0] for signal in subsignals}


def _pins_of(platform: Any, resource: Any) -> Iterator[tuple[str, bool]]:
    """Each pin and whether it is active low, through any subsignals and differential pairs."""
    for io in resource.ios:
        if hasattr(io, "ios"):
            yield from _pins_of(platform, io)
        else:
            names = io.p.names + io.n.names if hasattr(io, "p") else io.names
            yield from ((_through_connectors(platform, name), io.invert) for name in names)


def _through_connectors(platform: Any, pin: str) -> str:
    while ":" in pin:
        connector, _, number = pin.partition(":")
        name, _, index = connector.rpartition("_")
        pin = platform.connectors[name, int(index)].mapping[number]
    return pin
