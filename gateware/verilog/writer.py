"""Turns a design into one flat Verilog-2005 module that a person can read.

Yosys does all the work on the logic. Its own writer would then give each operator a numbered wire
and each signal an escaped path, so the netlist is written out from here instead. The tests prove
that the text equals the design.
"""

import re
import textwrap
from collections.abc import Collection, Iterator, Mapping

from mm545x import InputError

from .expressions import Expressions, constant
from .names import is_in_synchroniser, name_for, path_of, unused_name
from .netlist import Bits, Cell, Netlist
from .statements import (
    INDENT,
    Statement,
    events_of,
    statement_lines,
    statements_of,
    with_ifs_joined,
)

LINE_LENGTH = 120
_KEPT_TOGETHER = re.compile(r"\{[^{}]{,70}\}|\([^()]{,70}\)|--[\w-]+ \w")
_NO_BREAK = "\N{NO-BREAK SPACE}"

# These keep a synchroniser's flip-flops apart and close together, and out of shift-register cells:
# for Vivado and ISE, for Synplify and the tools built on it, for Yosys, and for Quartus.
_SYNCHRONISER_ATTRIBUTES = (
    '(* ASYNC_REG = "TRUE", SHREG_EXTRACT = "NO", '
    'syn_preserve = 1, syn_srlstyle = "registers", keep = 1,',
    '   altera_attribute = "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS" *)',
)

# Verilator objects to any mix of files with and without a `timescale, whichever kind this is.
_BEFORE = """\
// This file has no delays, so it needs no timescale, whether or not the files around it have one.
/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
"""
_AFTER = "/* verilator lint_restore */\n"

# The blocks that are written first, in this order, and what is said above each.
_SYNCHRONISERS = "synchronisers"
_COMMENTS = {
    _SYNCHRONISERS: "Two flip-flops bring each asynchronous input into the domain of sys_clk.",
    "front_end": "Find each rise of CLOCK, and keep the bit that was on the pins just before it.",
    "idle_timer": "Each rise of CLOCK restarts this timer. When it runs out, the frame is dropped.",
    "finder": "After power-on, take the host's rests for the ends of frames. Then stop for good.",
    "shift_register": "The register starts empty, so the first 1 to reach bit 0 is the start bit, "
    "and the next clock is the 36th.",
    "latches": "Clock 36 loads the latches, with output 1 at the low end.",
    "load_reset": "This toggles as each frame is latched.",
    "backplane": "The LCD's square wave.",
    "self_test": "The self-test, which stands in for the host.",
    "sense": "Measure the brightness current, by how often it fills the capacitor.",
    "dimmer": "Chop the outputs. Each frame moves the dimmer to another point of its period.",
    "shaper": "Fit the pulses of light to what the current sinks can do.",
    "sinks": "Copy the latches to the chain of current sinks.",
}


def register_names(netlist: Netlist) -> dict[Bits, str]:
    """A register that is an output has the port's name, except for the datasheet's latches."""
    ports = {bits: name for name, bits in netlist.ports.items() if name != "out"}
    names: dict[Bits, str] = {}
    for cell in netlist.cells:
        if cell.is_register:
            wanted = name_for(path_of(cell.output, netlist) or ["state"])
            taken = [*names.values(), *netlist.ports]
            names[cell.output] = ports.get(cell.output) or unused_name(wanted, taken)
    return names


def flat_module(netlist: Netlist, module: str, outputs: Collection[str]) -> str:
    """The text of the module. Its ports are inputs, unless they are among the `outputs`."""
    inputs = {bits: name for name, bits in netlist.ports.items() if name not in outputs}
    registers = register_names(netlist)
    expressions = Expressions(netlist, inputs | registers)
    blocks = _blocks(netlist)

    # Writing the logic finds out which wires it needs, so that comes before the declarations.
    logic = [list(_always(block, cells, expressions)) for block, cells in blocks.items()]
    assignments = list(_assignments(netlist, expressions, outputs))
    if module in [*expressions.names.values(), *netlist.ports, "unused"]:
        raise InputError(f"`module` {module!r} is also a signal in the module: choose another name")

    inner = [wire for wire in expressions.wires if wire.name not in outputs]
    wires = [_declared("wire", wire.name, wire.width, wire.value) for wire in inner]
    declarations = list(_registers(netlist, blocks, registers))
    paragraphs = [lines for lines in (declarations, wires, *logic, assignments) if lines]
    body = "\n\n".join("\n".join(map(_indented, lines)) for lines in paragraphs)
    ports = ",\n".join(INDENT + port for port in _ports(netlist, outputs, registers))
    return f"{_BEFORE}module {module}(\n{ports}\n);\n{body}\nendmodule\n{_AFTER}"


def _blocks(netlist: Netlist) -> dict[str, list[Cell]]:
    """The registers, by the block of the source that they are in."""
    blocks: dict[str, list[Cell]] = {block: [] for block in _COMMENTS}
    for cell in netlist.cells:
        if cell.is_register:
            path = path_of(cell.output, netlist)
            outermost = path[0] if len(path) > 1 else ""
            block = _SYNCHRONISERS if is_in_synchroniser(path) else outermost
            blocks.setdefault(block, []).append(cell)
    return {block: cells for block, cells in blocks.items() if cells}


def _always(block: str, registers: list[Cell], expressions: Expressions) -> Iterator[str]:
    by_events: dict[str, list[Statement]] = {}
    for register in registers:
        events = events_of(register, expressions)
        by_events.setdefault(events, []).extend(statements_of(register, expressions))
    if block in _COMMENTS:
        yield f"// {_COMMENTS[block]}"
    for events, statements in by_events.items():
        yield f"always @({events}) begin"
        yield from statement_lines(with_ifs_joined(statements), INDENT)
        yield "end"


def _ports(netlist: Netlist, outputs: Collection[str], names: Mapping[Bits, str]) -> Iterator[str]:
    for name, bits in netlist.ports.items():
        if names.get(bits) == name:
            yield f"output reg  {_range(len(bits))}{name} = {_initial(bits, netlist)}"
        else:
            yield f"{'output' if name in outputs else 'input '} wire {_range(len(bits))}{name}"


def _registers(
    netlist: Netlist, blocks: Mapping[str, list[Cell]], names: Mapping[Bits, str]
) -> Iterator[str]:
    for block, cells in blocks.items():
        for bits in (cell.output for cell in cells if names[cell.output] not in netlist.ports):
            if block == _SYNCHRONISERS:
                yield from _SYNCHRONISER_ATTRIBUTES
            yield _declared("reg", names[bits], len(bits), _initial(bits, netlist))


def _assignments(
    netlist: Netlist, expressions: Expressions, outputs: Collection[str]
) -> Iterator[str]:
    for name, bits in netlist.ports.items():
        if name in outputs and (value := expressions.of(bits, reader=name).text) != name:
            yield f"assign {name} = {value};"
    for wire in expressions.wires:
        if wire.name in outputs:
            yield f"assign {wire.name} = {wire.value};"

    # A self-test ignores the host's pins. Linters take a wire called `unused` as saying so.
    named = [bit for bits, name in expressions.names.items() if name not in outputs for bit in bits]
    unread = tuple(bit for bit in dict.fromkeys(named) if bit not in expressions.read)
    if unread:
        yield f"wire unused = &{expressions.of(unread, reader='unused').text};"


def _initial(bits: Bits, netlist: Netlist) -> str:
    return constant(tuple(netlist.initial[bit] for bit in bits))


def _declared(kind: str, name: str, width: int, value: str) -> str:
    return f"{kind} {_range(width)}{name} = {value};"


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _indented(line: str) -> str:
    depth = len(line) - len(line.lstrip())
    return wrapped(INDENT + line, indent=" " * depth + 3 * INDENT)


def comment(lines: list[str]) -> str:
    """These lines as a comment. One that is indented goes on further in."""
    text = ""
    for line in lines:
        indent = "//     " if line.startswith(" ") else "// "
        text += wrapped(f"// {line}", indent=indent) + "\n"
    return text


def wrapped(line: str, *, indent: str) -> str:
    """Break a long line, but not in short brackets, nor between a flag and its value."""
    line = _KEPT_TOGETHER.sub(lambda words: words[0].replace(" ", _NO_BREAK), line)
    lines = textwrap.fill(
        line, LINE_LENGTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return lines.replace(_NO_BREAK, " ")
