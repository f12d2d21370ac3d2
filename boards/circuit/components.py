"""The circuit between a dead chip's socket and a development board, as parts and nets.

A net has its signal's name on the socket's side, and on the board's side unless a part lies
between them. Then the board's side is `fpga_` and that name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count

from mm545x.gateware import BrightnessInput, Options, OutputStage
from mm545x.gateware.sense import FULL_SENSE_CURRENT, sense_capacitor
from mm545x.parts import Part
from mm545x.parts.e24 import nearest_e24
from mm545x.parts.interface import (
    INPUT_BUFFER,
    SINK,
    SINK_PINS,
    SINK_R_EXT,
    SINK_SDO,
    TLC5916,
    TRANSISTOR_ARRAY,
    TRANSISTOR_ARRAY_PULL_DOWN,
    Channels,
)
from mm545x.quantity import format_quantity

from ..fit import Fit

GROUND, SUPPLY, HOST_SUPPLY = "vss", "3.3 V", "vdd"
# People solder to these channels of the input buffer, so they never change.
_BUFFERED = ("clock", "data", "enable_n", "brightness", "reset", "backplane_in")
_FROM_THE_HOST = ("clock", "data", "enable_n")
FROM_POWER = "see `mm545x power`"
_PULL_UP_PURPOSE = "only for a TTL host whose own 5 V is also VDD"


@dataclass(frozen=True)
class Component:
    """`pins` gives the net on each pin that is connected. A resistor or capacitor has no code."""

    reference: str
    value: str
    purpose: str
    pins: Mapping[str, str]
    order_code: str = ""

    @property
    def is_passive(self) -> bool:
        return not self.order_code


@dataclass
class Circuit:
    """Everything that is neither the equipment nor the board."""

    components: list[Component] = field(default_factory=list)

    @property
    def nets(self) -> dict[str, list[tuple[Component, str]]]:
        """The components' pins on each net."""
        nets: dict[str, list[tuple[Component, str]]] = {}
        for component in self.components:
            for pin, net in component.pins.items():
                nets.setdefault(net, []).append((component, pin))
        return nets

    def path_of(self, signal: str) -> list[str]:
        """The nets that carry `signal`, from the socket to the board."""
        return [net for net in (signal, f"switch_{signal}", f"fpga_{signal}") if net in self.nets]

    def add_resistor(self, ohm: float | None, one: str, other: str, purpose: str) -> None:
        value = FROM_POWER if ohm is None else format_quantity(ohm, "Ω")
        self._add_numbered("R", value, one, other, purpose)

    def add_capacitor(self, farad: float, net: str, purpose: str) -> None:
        self._add_numbered("C", format_quantity(farad, "F"), net, GROUND, purpose)

    def add_chip(self, chip: Channels, number: int, purpose: str, pins: dict[str, str]) -> None:
        reference = f"{chip.name} #{number}" if number else chip.name
        pins = pins | {str(chip.ground): GROUND}
        if chip.supply is not None:
            pins[str(chip.supply)] = SUPPLY
            self.add_capacitor(100e-9, SUPPLY, f"one close to each {chip.name}")
        self.components.append(Component(reference, chip.name, purpose, pins, chip.order_code))

    def _add_numbered(self, letter: str, value: str, one: str, other: str, purpose: str) -> None:
        taken = {component.reference for component in self.components}
        reference = next(f"{letter}{n}" for n in count(1) if f"{letter}{n}" not in taken)
        self.components.append(Component(reference, value, purpose, {"1": one, "2": other}))


def circuit_for(fit: Fit) -> Circuit:
    circuit = Circuit()
    _add_inputs(circuit, fit)
    if fit.options.brightness == BrightnessInput.SENSE:
        _add_sense(circuit, fit.part)
    if not fit.part.has_backplane:  # glass goes straight to the board's pins
        add_output_stage = _OUTPUT_STAGES[OutputStage(fit.options.outputs)]
        add_output_stage(circuit, fit.part, fit.options)
    return circuit


def sink_current(part: Part, options: Options) -> float | None:
    """What to set the sinks for: with `sense` the current at full duty, or else the usual one."""
    if part.electrical is None:
        return None
    if options.brightness == BrightnessInput.SENSE:
        return FULL_SENSE_CURRENT * part.electrical.current_gain
    return part.electrical.nominal_current


def _add_inputs(circuit: Circuit, fit: Fit) -> None:
    inputs = [pad.signal for pad in fit.pads if pad.source is None]
    # An input that has no channel of its own takes one that this build leaves free.
    free = (channel for channel, name in enumerate(_BUFFERED) if name not in inputs)
    pins = {f"{pin} (in)": GROUND for pin in INPUT_BUFFER.inputs}
    for name in inputs:
        channel = _BUFFERED.index(name) if name in _BUFFERED else next(free)
        pins[f"{INPUT_BUFFER.inputs[channel]} (in)"] = name
        pins[f"{INPUT_BUFFER.outputs[channel]} (out)"] = f"fpga_{name}"
        if name in _FROM_THE_HOST:
            circuit.add_resistor(4700, name, HOST_SUPPLY, _PULL_UP_PURPOSE)
    circuit.add_chip(INPUT_BUFFER, 0, "input buffer", pins)


def _add_sense(circuit: Circuit, part: Part) -> None:
    circuit.add_resistor(3900, "brightness", "sense", "limits the knob's current")
    circuit.add_resistor(330, "sense", "fpga_brightness", "limits the discharge")
    circuit.add_capacitor(sense_capacitor(part), "sense", "filled by the knob's current")
    circuit.add_resistor(1000, SUPPLY, "clamp", "sets the clamp's voltage")
    circuit.add_resistor(2000, "clamp", GROUND, "sets the clamp's voltage")
    pins = {"E (emitter)": "sense", "B (base)": "clamp", "C (collector)": GROUND}
    circuit.components.append(Component("Q1", "PNP", "clamp: it protects the FPGA", pins, "2N3906"))


def _outputs_on(chip: Channels, part: Part) -> list[range]:
    """The part's outputs, as they are shared out among the chips."""
    outputs, size = range(1, part.output_count + 1), len(chip.outputs)
    return [outputs[first : first + size] for first in range(0, len(outputs), size)]


def _add_sinks(circuit: Circuit, part: Part, options: Options) -> None:
    current = sink_current(part, options)
    r_ext = None if current is None else nearest_e24(TLC5916.current_times_r_ext / current)
    shares = _outputs_on(SINK, part)
    circuit.add_resistor(10e3, "sink_enable_n", SUPPLY, "keeps the LEDs dark at power-up")
    for number, outputs in enumerate(shares, 1):
        pins = {str(pin): name for name, pin in SINK_PINS.items()}
        for channel, output in enumerate(outputs):
            pins[f"{SINK.outputs[channel]} (OUT{channel})"] = f"out{output}"
        pins[str(SINK_R_EXT)] = f"r_ext{number}"
        if number > 1:
            pins[str(SINK_PINS["sink_data"])] = f"chain{number - 1}"
        if number < len(shares):
            pins[str(SINK_SDO)] = f"chain{number}"
        circuit.add_chip(SINK, number, "current sinks", pins)
        circuit.add_resistor(r_ext, f"r_ext{number}", GROUND, "R-EXT: sets the current")


def _add_transistors(circuit: Circuit, part: Part, options: Options) -> None:
    array = TRANSISTOR_ARRAY
    for number, outputs in enumerate(_outputs_on(array, part), 1):
        pins: dict[str, str] = {}
        for pin_in, pin_out, output in zip(array.inputs, array.outputs, outputs, strict=False):
            name = f"out{output}"
            pins |= {f"{pin_in} (in)": f"fpga_{name}", f"{pin_out} (out)": f"switch_{name}"}
            circuit.add_resistor(None, name, f"switch_{name}", "LED resistor")
            circuit.add_resistor(TRANSISTOR_ARRAY_PULL_DOWN, f"fpga_{name}", GROUND, "pull-down")
        circuit.add_chip(array, number, "switches", pins)


def _add_led_resistors(circuit: Circuit, part: Part, options: Options) -> None:
    for output in range(1, part.output_count + 1):
        circuit.add_resistor(None, f"out{output}", f"fpga_out{output}", "LED resistor")


_OUTPUT_STAGES = {
    OutputStage.SERIAL: _add_sinks,
    OutputStage.ACTIVE_HIGH: _add_transistors,
    OutputStage.OPEN_DRAIN: _add_led_resistors,
}
