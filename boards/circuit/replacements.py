"""The ways to replace a dead part, and what rules each of them out."""

from dataclasses import dataclass

from mm545x.gateware import Options, OutputStage
from mm545x.parts import Part, carrier, find_part
from mm545x.parts.catalogue import code_of
from mm545x.parts.part import require_electrical
from mm545x.quantity import format_quantity

from ..carrier import CARRIER
from ..fit import Fit, fit, fits

# The chips that are still made, each with ST's obsolete twin if there is one.
_MICROCHIP_CODES = {
    "MM5450YN": "M5450B7",
    "MM5451YN": "M5451B7",
    "MM5450YV": None,
    "MM5451YV": "M5451Q",
}

_STARTS_LATE = (
    "a host that sends only at power-up: the FPGA starts late, and misses what is sent until then"
)
_NO_ROOM = "no room for it, or no 5 V supply of its own"
_IN_THE_SOURCE = "in mm545x's source repository"


@dataclass(frozen=True)
class Replacement:
    """One way to replace a part.

    Attributes:
        kind: "chip", "carrier" or "development-board".
        name: What to call it.
        how: What the repair takes, in a sentence or two.
        adapter: The adapter that it needs, if any, as a folder in the repository's `hardware`.
        ruled_out_by: Each thing about the equipment that would keep it from working.
    """

    kind: str
    name: str
    how: str
    adapter: str | None
    ruled_out_by: tuple[str, ...]


def replacements(part: Part | str) -> list[Replacement]:
    """The ways to replace `part`, simplest first. An order code picks the package."""
    part = find_part(part)
    if part.has_backplane:
        return [_board_for_glass(fit(part, "hx8k-breakout"))]
    by_hand = _development_board(fit(part, "icebreaker", Options(outputs=OutputStage.SERIAL)))
    if not fits(part, CARRIER):
        return [_chip(part, adapter=None), by_hand]
    on_carrier = fit(part, CARRIER)
    return [_chip(part, on_carrier.adapter), _carrier(on_carrier), by_hand]


def _chip(part: Part, adapter: str | None) -> Replacement:
    """The carrier has the 40-pin chip's pinout, so its adapters take that chip too."""
    pinout = carrier.pinout_of(part)
    twins = [code for code in _MICROCHIP_CODES if carrier.pinout_of(find_part(code)) == pinout]
    code = "MM5450YN" if part.has_enable else "MM5451YN"
    if twins:
        code = twins[0]
        how = "It has the same pins, so it goes straight in."
    elif adapter:
        how = (
            "It plugs into an adapter, and that into the socket. The adapter's design is "
            f"hardware/{adapter} {_IN_THE_SOURCE}."
        )
    elif part.digits:
        how = "It takes the same frame. You wire it by hand to new common-anode LEDs."
        if part.package.pins:
            how += f" `mm545x parts {code_of(part)}` gives the wiring."
    else:
        how = "It takes the same frame, but has other pins, so you wire it by hand."
    figures = require_electrical(find_part(code), "advice")
    assert figures.supply is not None
    at_12_v = f"a 12 V supply: it runs from {figures.supply[0]:g} to {figures.supply[1]:g} V"
    if old_stock := _MICROCHIP_CODES[code]:
        at_12_v += f". ST's {old_stock} has the same pins and takes 12 V, if you can find old stock"
    ruled_out_by = (
        at_12_v,
        f"an LED supply above {figures.max_output_voltage:g} V",
        f"more heat than its package can take: see `mm545x power {code}`",
    )
    return Replacement("chip", f"Microchip's {code}", how, adapter, ruled_out_by)


def _carrier(fit: Fit) -> Replacement:
    seat = f"the adapter hardware/{fit.adapter}" if fit.adapter else "the socket"
    low, high = carrier.SUPPLY
    least, most = (format_quantity(current, "A") for current in carrier.LED_CURRENT_RANGE)
    how = (
        f"You have it made from hardware/carrier {_IN_THE_SOURCE}, program it, and plug it into "
        f"{seat}. It runs from {low:g} to {high:g} V. Its current follows the brightness pin, as "
        f"the chip's did, or is a fixed {least} to {most} with --led-current. None has been built "
        "yet."
    )
    ruled_out_by = (
        "a weak VDD, such as one from a resistor and a zener diode: it draws up to "
        f"{format_quantity(carrier.MAX_SUPPLY_CURRENT, 'A', 2)} at full brightness, where the chip "
        "drew about 7 mA",
        f"{_STARTS_LATE}, unless its HOLD pad keeps the host in reset",
        f"more than {most} an output",
        f"more than about 1 W in its outputs: see `mm545x power {code_of(fit.part)}`",
    )
    return Replacement("carrier", "The carrier", how, fit.adapter, ruled_out_by)


def _board_for_glass(fit: Fit) -> Replacement:
    how = (
        f"You wire a board with {len(fit.pins)} free pins straight to the glass, as "
        f"`mm545x build {code_of(fit.part)} --board {fit.board.name}` shows. That circuit has not "
        "been built. An LED driver or the carrier in its socket would ruin the glass."
    )
    ruled_out_by = ("glass that needs more than 3.3 V", _NO_ROOM, _STARTS_LATE)
    return Replacement("development-board", "A development board", how, None, ruled_out_by)


def _development_board(fit: Fit) -> Replacement:
    how = (
        "You wire an iCE40 board to an input buffer and current sinks by hand, as "
        f"`mm545x build {code_of(fit.part)} --board {fit.board.name} --outputs serial` shows. "
        "That circuit has not been built."
    )
    ruled_out_by = (
        _NO_ROOM,
        _STARTS_LATE,
        "if it dims, an LED supply that cannot give every output's full current in pulses",
        "if it dims, outputs that switch banks or loads, unless you build with --undimmed",
    )
    return Replacement("development-board", "A development board", how, None, ruled_out_by)
