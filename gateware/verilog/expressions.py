"""Writes a netlist's operators as Verilog expressions.

An operator gets a wire only if the source named its result, or if just a part of that is read.
Every operand is written at its full width and unsigned, so Verilog's rules for extending values
never come into play, and a linter has no width to object to.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from .names import name_for, path_of, unused_name
from .netlist import Bit, Bits, Cell, Netlist

_ARITHMETIC = {"$add": "+", "$sub": "-", "$and": "&", "$or": "|", "$xor": "^"}
_LOGICAL = {"$and": "&&", "$or": "||", "$xor": "^"}
_COMPARISONS = {"$eq": "==", "$ne": "!="}
# These read best as a comparison with all zeros, or with all ones.
_REDUCTIONS = {
    "$logic_not": ("==", "0"),
    "$reduce_or": ("!=", "0"),
    "$reduce_bool": ("!=", "0"),
    "$reduce_and": ("==", "1"),
}
_OPPOSITES = {"==": "!=", "!=": "=="}
_WIDEST_DECIMAL = 32  # anything wider is a pattern of outputs, not a count


class Expression(NamedTuple):
    """Some text, and its outermost binary operator, if it has one."""

    text: str
    operator: str = ""

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.operator else self.text


@dataclass(frozen=True)
class NamedWire:
    name: str
    width: int
    value: str


def constant(bits: Bits) -> str:
    value = sum(1 << place for place, bit in enumerate(bits) if bit == "1")
    if len(bits) == 1:
        return f"1'b{value}"
    if len(bits) > _WIDEST_DECIMAL and value:
        return f"{len(bits)}'h{value:x}"
    return f"{len(bits)}'d{value}"


def choices(cell: Cell) -> list[tuple[Bit, Bits]]:
    """Each condition of a multiplexer with its value. If none holds, it gives its input A."""
    width, values = len(cell.output), cell.inputs["B"]
    return [(bit, values[n * width : (n + 1) * width]) for n, bit in enumerate(cell.inputs["S"])]


def negated(value: Expression) -> Expression:
    if value.operator in _OPPOSITES and value.text.count(value.operator) == 1:
        opposite = _OPPOSITES[value.operator]
        return Expression(value.text.replace(value.operator, opposite), opposite)
    if not value.operator and value.text.startswith("!"):
        return Expression(value.text[1:])
    return Expression(f"!{value.operand}")


def joined(operator: str, *operands: Expression) -> Expression:
    """Only a chain of one operator goes without brackets, so nobody need recall precedence."""
    chains = operator in ("&&", "||", "&", "|", "+")
    texts = []
    for term in operands:
        texts.append(term.text if chains and term.operator == operator else term.operand)
    return Expression(f" {operator} ".join(texts), operator)


class Expressions:
    """The text for any bits of `netlist`.

    Attributes:
        names: The name of each input, register and wire, by its bits.
        wires: The wires that the text so far needs, each after those that it reads. One may be a
            port.
        read: Every bit that the text so far reads by name.
    """

    def __init__(self, netlist: Netlist, names: dict[Bits, str]) -> None:
        self.names = names
        self.wires: list[NamedWire] = []
        self.read: set[Bit] = set()
        self._netlist = netlist
        self._operators = {cell.output: cell for cell in netlist.cells if not cell.is_register}
        self._source = {bit: bits for bits in [*names, *self._operators] for bit in bits}

    def multiplexer(self, bits: Bits) -> Cell | None:
        """The multiplexer that gives exactly these bits, unless the source named them."""
        cell = self._operators.get(bits)
        if cell is None or "S" not in cell.inputs or path_of(bits, self._netlist):
            return None
        return cell

    def of(self, bits: Bits, *, reader: str) -> Expression:
        """`reader` is what takes the value. Any wire that this needs is named after it."""
        pieces = []
        for run, repeats in groupby(reversed(list(self._runs(bits)))):
            piece, count = self._run(run, reader), len(list(repeats))
            pieces.append(piece if count == 1 else Expression(f"{{{count}{{{piece.text}}}}}"))
        if len(pieces) == 1:
            return pieces[0]
        return Expression("{" + ", ".join(piece.text for piece in pieces) + "}")

    def _runs(self, bits: Bits) -> Iterator[Bits]:
        """Split `bits` into constants, and slices of one source each."""
        start = 0
        for end in range(1, len(bits) + 1):
            if end == len(bits) or not self._follows(bits[end - 1], bits[end]):
                yield bits[start:end]
                start = end

    def _follows(self, before: Bit, bit: Bit) -> bool:
        if isinstance(before, str) or isinstance(bit, str):
            return isinstance(before, str) and isinstance(bit, str)
        source = self._source[bit]
        return before in source and source.index(bit) == source.index(before) + 1

    def _run(self, run: Bits, reader: str) -> Expression:
        if isinstance(run[0], str):
            return Expression(constant(run))
        source = self._source[run[0]]
        if run not in self.names and (run == source or len(run) == 1):
            if path := path_of(run, self._netlist):
                self._add_wire(run, name_for(path))
            elif run == source:
                return self._operation(self._operators[run], reader)
        if run in self.names:
            self.read.update(run)
            return Expression(self.names[run])
        return self._slice(run, reader)

    def _slice(self, run: Bits, reader: str) -> Expression:
        source = self._source[run[0]]
        if source not in self.names:
            path = path_of(source, self._netlist)
            self._add_wire(source, name_for(path) if path else f"{reader}_next")
        self.read.update(run)
        low, high = source.index(run[0]), source.index(run[-1])
        places = f"{high}:{low}" if high > low else f"{low}"
        return Expression(f"{self.names[source]}[{places}]")

    def _add_wire(self, bits: Bits, wanted: str) -> None:
        if bits in self._operators:
            value = self._operation(self._operators[bits], wanted)
        else:
            value = self._slice(bits, wanted)
        ports = self._netlist.ports
        port = next((name for name in ports if ports[name] == bits), None)
        self.names[bits] = port or unused_name(wanted, [*self.names.values(), *ports])
        self.wires.append(NamedWire(self.names[bits], len(bits), value.text))

    def _operation(self, cell: Cell, reader: str) -> Expression:
        def operand(port: str, width: int) -> Expression:
            bits = cell.inputs[port]
            filler = bits[-1] if cell.is_set(f"{port}_SIGNED") else "0"
            return self.of((bits + (filler,) * width)[:width], reader=reader)

        width, widest = len(cell.output), max(map(len, cell.inputs.values()))
        if "S" in cell.inputs:
            return self._selection(cell, reader)
        if cell.kind in _ARITHMETIC:
            operator = _ARITHMETIC[cell.kind]
            if width == 1:
                operator = _LOGICAL.get(cell.kind, operator)
            return joined(operator, operand("A", width), operand("B", width))
        if cell.kind == "$not" and width > 1:
            return Expression(f"~{operand('A', width).operand}")
        if cell.kind == "$not":
            return negated(operand("A", 1))
        if cell.kind in _COMPARISONS and width == 1:
            return joined(_COMPARISONS[cell.kind], operand("A", widest), operand("B", widest))
        if cell.kind in _REDUCTIONS and width == 1:
            operator, level = _REDUCTIONS[cell.kind]
            return joined(operator, operand("A", widest), Expression(constant((level,) * widest)))
        raise NotImplementedError(
            f"gateware/verilog/expressions.py cannot write Yosys's {cell.kind}"
        )

    def _selection(self, cell: Cell, reader: str) -> Expression:
        result = self.of(cell.inputs["A"], reader=reader)
        for bit, bits in reversed(choices(cell)):
            condition, value = self.of((bit,), reader=reader), self.of(bits, reader=reader)
            if bits == ("0",) and result.text == "1'b1":
                result = negated(condition)
            elif bits == ("0",):
                result = joined("&&", negated(condition), result)
            elif result.text == "1'b0":
                result = condition if bits == ("1",) else joined("&&", condition, value)
            else:
                text = f"{condition.operand} ? {value.operand} : {result.operand}"
                result = Expression(text, "?")
        return result
