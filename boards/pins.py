"""Which pads a build has, and which of a board's pins each gets unless a pin file moves it."""

from dataclasses import dataclass

from mm545x.gateware import Options
from mm545x.gateware.ports import PORTS, SINK_PORTS, Direction, Drive, ports_of
from mm545x.parts import Part
from mm545x.parts.part import DATA_BITS

from .board import Board

_INPUTS = ("clock", "data", "enable_n", "brightness")
_OUTPUTS = tuple(f"out{number}" for number in range(1, DATA_BITS + 1))

# Every signal has its place in `Board.slots` whether or not it is built, so that no option moves
# another's pin. Signals that are never built together share a place.
_SLOTS = {name: slot for slot, name in enumerate([*_INPUTS, *_OUTPUTS])}
_SLOTS |= {port.name: slot for slot, port in enumerate(SINK_PORTS, len(_INPUTS))}
_SLOTS |= {"backplane_in": _SLOTS["brightness"], "backplane_out": _SLOTS["out35"]}

# Every name that a pin file may use.
SIGNALS = (
    *(port.name for port in PORTS if port.drive and not (port.is_per_output or port.on_pad_of)),
    *_OUTPUTS,
)


def default_pins(board: Board) -> dict[str, str]:
    """The FPGA pin of each signal that has one on this board."""
    pins = board.slots.split()
    defaults = {name: pins[slot] for name, slot in _SLOTS.items() if slot < len(pins)}
    if pins:
        defaults["reset"] = pins[-1]
    return defaults


@dataclass(frozen=True)
class Pad:
    """One pin of the FPGA. It may be an input and an output at once.

    Attributes:
        signal: Its name in pin files and reports.
        drive: What it does to its pin.
        feeds: The `Driver`'s port that reads the pin, if one does.
        source: The `Driver`'s port that drives the pin, if one does.
        bit: Which bit of `source` that is.
    """

    signal: str
    drive: Drive
    feeds: str | None = None
    source: str | None = None
    bit: int = 0


def pads_of(part: Part, options: Options) -> list[Pad]:
    """The pads that go to the equipment or to the chips in front of it, inputs first."""
    inputs, outputs, per_output = {}, [], []
    for port in ports_of(part, options):
        if port.drive is None:
            continue
        if port.direction == Direction.INPUT:
            inputs[port.name] = Pad(port.name, port.drive, feeds=port.name)
        elif (shared := port.on_pad_of) is not None:
            inputs[shared] = Pad(shared, port.drive, feeds=shared, source=port.name)
        elif port.is_per_output:
            for bit in range(part.output_count):
                signal = f"{port.name}{bit + 1}"
                per_output.append(Pad(signal, port.drive, source=port.name, bit=bit))
        else:
            outputs.append(Pad(port.name, port.drive, source=port.name))
    return [*inputs.values(), *outputs, *per_output]


def led_drive(board: Board) -> Drive:
    """How to light the board's LED."""
    if not board.led_has_resistor:
        return Drive.CURRENT_SINK
    return Drive.OPEN_DRAIN if board.led_is_active_low else Drive.PUSH_PULL
