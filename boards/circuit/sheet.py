"""The wiring sheet: all that a person must connect, set or know for one build."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from mm545x.quantity import format_quantity

from ..fit import Fit
from .components import GROUND, HOST_SUPPLY, SUPPLY, Circuit, Component, circuit_for
from .notes import notes_for

_NOT_TOLERANT = (
    "WARNING: the iCE40 is not 5 V tolerant. More than 3.6 V on any pin can destroy it.\n"
    "This circuit has not been built. First read docs/drop-in.md in mm545x's repository."
)
_PADS_NOT_TOLERANT = (
    "WARNING: the programming pads are not 5 V tolerant, apart from VDD. Use 3.3 V signals.\n"
    "This board has not been built. First read docs/repair.md in mm545x's repository."
)
_NEEDS_A_SHIFTER = (
    "WARNING: the iCE40 is not 5 V tolerant. A host of 5 V or more needs a level shifter on\n"
    "each wire, such as a 74HC4050 that runs from the board's 3.3 V."
)
SELF_TEST_WARNING = (
    "WARNING: the self-test switches on every output. First disconnect any relays,\n"
    "solenoids and motors."
)
_RAILS = {GROUND, SUPPLY, HOST_SUPPLY}


def wiring_table(fit: Fit) -> str:
    """The sheet as plain text."""
    part, options = fit.part, fit.options
    title = (
        f"{part.name} ({part.package.name}) on {fit.board.name}, {options.outputs} outputs\n"
        f"Options: {options.flags()} --boot-speed {fit.boot_speed}"
    )
    if fit.variant is not None:
        title += f", for {format_quantity(fit.variant.led_current, 'A')} an output"
    if fit.board.plug is None:
        sections = [_NOT_TOLERANT, title, *_tables(fit)]
    else:
        sections = [_PADS_NOT_TOLERANT, title]
    if options.self_test:
        sections.insert(0, SELF_TEST_WARNING)
    sections.append(_bullets(notes_for(fit)))
    return "\n\n".join(sections) + "\n"


def listening_wires(fit: Fit) -> str:
    """The sheet for a board that only listens to the host."""
    board, package = fit.board, fit.part.package
    rows = [("Host's signal", "Chip pin", "Board header pin", "FPGA pin")]
    for signal, name in {"clock": "CLOCK", "data": "DATA", "enable_n": "ENABLE"}.items():
        if pin := fit.pins.get(signal):
            rows.append((name, package.label(signal) or "-", board.header_pins[pin], pin))
    notes = ["The board drives none of these, so it can also listen beside a working chip."]
    if fit.part.has_enable:
        notes.append("If the host has no ENABLE, tie that pin of the board to ground.")
    notes += [text for header, text in board.caution.items() if f"{header} " in _aligned(rows)]
    rows.append(("Ground", package.label(GROUND) or "-", board.ground, "-"))
    return "\n\n".join([_NEEDS_A_SHIFTER, _aligned(rows), _bullets([*notes, *board.notes])]) + "\n"


def _tables(fit: Fit) -> list[str]:
    """One row for each signal, one for each resistor or capacitor, and then the other nets."""
    circuit = circuit_for(fit)
    outputs = [f"out{output}" for output in range(1, fit.part.output_count + 1)]
    signals = list(dict.fromkeys([*fit.pins, *outputs]))
    nets_of_signals = {net for signal in signals for net in circuit.path_of(signal)}
    other_nets = []
    for net, ends in circuit.nets.items():
        on_chips = [(component, pin) for component, pin in ends if not component.is_passive]
        if on_chips and net not in nets_of_signals:
            other_nets.append(f"{net}: {_ends(on_chips)}")
    return [
        _aligned(list(_signal_rows(fit, circuit, signals))),
        _aligned(list(_passive_rows(circuit))),
        "A net called fpga_NAME is the board's pin for NAME. These are the other nets:",
        _bullets(other_nets),
    ]


def _signal_rows(fit: Fit, circuit: Circuit, signals: list[str]) -> Iterator[Sequence[str]]:
    part, package = fit.part, fit.part.package
    segments = {f"out{n}": part.segment_of(n) for n in range(1, part.output_count + 1)}
    yield "Chip pin", "Signal", "Through", "Board header pin", "FPGA pin"
    for signal in signals:
        at_chip = package.label(signal) or segments.get(signal) or "-"
        pin = fit.pins.get(signal)
        at_board = ("-", "-") if pin is None else (fit.board.header_pins[pin], pin)
        yield at_chip, signal, _through(circuit, signal), *at_board
    yield package.label(GROUND) or "-", GROUND, "-", fit.board.ground, "-"
    yield package.label(HOST_SUPPLY) or "-", HOST_SUPPLY, "-", "not connected", "-"


def _passive_rows(circuit: Circuit) -> Iterator[Sequence[str]]:
    yield "Part", "Value", "From", "To", "Purpose"
    for letter in "RC":
        for passive in circuit.components:
            if passive.is_passive and passive.reference.startswith(letter):
                yield passive.reference, passive.value, *passive.pins.values(), passive.purpose


def _through(circuit: Circuit, signal: str) -> str:
    """What lies on a signal's way from the socket to the board."""
    ends = [
        (component, pin)
        for net in circuit.path_of(signal)
        for component, pin in circuit.nets[net]
        if not (component.is_passive and _RAILS.intersection(component.pins.values()))
    ]
    if len(ends) > 1 and len({(component.value, pin) for component, pin in ends}) == 1:
        return f"every {ends[0][0].value} pin {ends[0][1]}"
    return _ends(ends) or "-"


def _ends(ends: Iterable[tuple[Component, str]]) -> str:
    """Such as "R1; TLC5916 #1 pin 5". A resistor's or capacitor's pins are not worth naming."""
    pins_of: dict[str, list[str]] = {}
    for component, pin in ends:
        pins = pins_of.setdefault(component.reference, [])
        if not component.is_passive:
            pins.append(pin)
    return "; ".join(
        f"{reference} pin {', '.join(pins)}" if pins else reference
        for reference, pins in pins_of.items()
    )


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _bullets(notes: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(note, 80, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
        for note in notes
    )
