"""Writes the multiplexers in front of registers as the `if` statements that they came from."""

from collections.abc import Iterator
from dataclasses import dataclass

from .expressions import Expression, Expressions, choices, constant, negated
from .netlist import Bits, Cell

INDENT = "  "
_LONGEST_ONE_LINER = 90  # an `if` that is longer gets `begin` and `end`


@dataclass
class If:
    condition: Expression
    then: "list[Statement]"
    otherwise: "list[Statement]"


Statement = If | str


def events_of(register: Cell, expressions: Expressions) -> str:
    """What stands in the brackets of the register's `always @()`."""
    events = []
    for port in ("CLK", "ARST"):
        if port in register.inputs:
            edge = "posedge" if register.is_set(f"{port}_POLARITY") else "negedge"
            events.append(f"{edge} {expressions.of(register.inputs[port], reader='edge').text}")
    return " or ".join(events)


def statements_of(register: Cell, expressions: Expressions) -> list[Statement]:
    name = expressions.names[register.output]

    def taking(bits: Bits) -> list[Statement]:
        if bits == register.output:
            return []
        multiplexer = expressions.multiplexer(bits)
        if multiplexer is None:
            return [f"{name} <= {expressions.of(bits, reader=name).text};"]
        statements = taking(multiplexer.inputs["A"])
        for bit, value in reversed(choices(multiplexer)):
            statements = [If(expressions.of((bit,), reader=name), taking(value), statements)]
        return statements

    statements = taking(register.inputs["D"])
    if register.kind == "$dff":
        return statements
    if register.kind == "$adff" and register.is_set("ARST_POLARITY"):
        cleared = constant(tuple(reversed(register.parameters["ARST_VALUE"])))
        reset = expressions.of(register.inputs["ARST"], reader=name)
        return [If(reset, [f"{name} <= {cleared};"], statements)]
    raise NotImplementedError(
        f"gateware/verilog/statements.py cannot write Yosys's {register.kind}"
    )


def with_ifs_joined(statements: list[Statement]) -> list[Statement]:
    """Gather those that have the same condition. Each sets another register, so order is free."""
    assignments: list[Statement] = []
    branches: dict[Expression, If] = {}
    for statement in statements:
        if isinstance(statement, str):
            assignments.append(statement)
        else:
            branch = branches.setdefault(statement.condition, If(statement.condition, [], []))
            branch.then += statement.then
            branch.otherwise += statement.otherwise
    return assignments + [
        If(branch.condition, with_ifs_joined(branch.then), with_ifs_joined(branch.otherwise))
        for branch in branches.values()
    ]


def statement_lines(statements: list[Statement], indent: str) -> Iterator[str]:
    for statement in statements:
        if isinstance(statement, str):
            yield indent + statement
            continue
        arms = list(_arms(statement))
        if all(_fits_on_a_line(opening, body) for opening, body in arms):
            yield from (f"{indent}{opening} {body[0]}" for opening, body in arms)
            continue
        closing = ""
        for opening, body in arms:
            yield f"{indent}{closing}{opening} begin"
            yield from statement_lines(body, indent + INDENT)
            closing = "end "
        yield f"{indent}end"


def _fits_on_a_line(opening: str, body: list[Statement]) -> bool:
    match body:
        case [str() as assignment]:
            return len(opening + assignment) <= _LONGEST_ONE_LINER
    return False


def _arms(branch: If) -> Iterator[tuple[str, list[Statement]]]:
    """The opening words and the body of the `if`, of each `else if`, and of the `else`."""
    if not branch.then:
        yield f"if ({negated(branch.condition).text})", branch.otherwise
        return
    yield f"if ({branch.condition.text})", branch.then
    match branch.otherwise:
        case [If() as inner]:
            for opening, body in _arms(inner):
                yield opening if opening.startswith("else") else f"else {opening}", body
        case [_, *_]:
            yield "else", branch.otherwise
