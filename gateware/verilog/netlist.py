"""Has Yosys flatten a design and drop what it does not need, and reads the result."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from amaranth import Module, Signal
from amaranth.back import rtlil

from mm545x.files import write_file
from mm545x.toolchain import run_tool

# A bit is the number of a net, or a constant: "0", "1" or "x". Bit 0 comes first.
Bit = int | str
Bits = tuple[Bit, ...]

# One flat module cannot clash with another generated file. The multiplexers are left
# outside the flip-flops, since they still have the shape of the source's `If`s.
_SCRIPT = """
read_rtlil design.il
proc -norom
setattr -set is_input 1 i:*
flatten -noscopeinfo
opt -fast -nodffe -nosdff
wreduce
opt_clean
write_json design.json
"""


@dataclass(frozen=True, eq=False)
class Cell:
    """One of Yosys's operators or registers. Its `kind` and `inputs` have Yosys's names."""

    kind: str
    inputs: Mapping[str, Bits]
    output: Bits
    parameters: Mapping[str, str]

    @property
    def is_register(self) -> bool:
        return "CLK" in self.inputs

    def is_set(self, parameter: str) -> bool:
        return "1" in self.parameters.get(parameter, "")


@dataclass(frozen=True)
class Netlist:
    """A flat design.

    Attributes:
        ports: The bits of each port.
        cells: All the logic, in the order of the source.
        signals: The bits of each Amaranth signal, by its path, in the block that drives it and in
            the blocks around that one. The registers' own come first.
        block_inputs: The same for the blocks that only read it.
        initial: The value at power-on of each register's nets.
    """

    ports: Mapping[str, Bits]
    cells: list[Cell]
    signals: Mapping[str, Bits]
    block_inputs: Mapping[str, Bits]
    initial: Mapping[Bit, str]


def netlist_of(top: Module, ports: Mapping[str, Signal]) -> Netlist:
    named = [(name, signal, None) for name, signal in ports.items()]
    with TemporaryDirectory() as folder:
        work = Path(folder)
        write_file(work / "design.il", rtlil.convert(top, ports=named, emit_src=False))
        write_file(work / "design.ys", _SCRIPT)
        run_tool("yosys", "-q", "design.ys", cwd=work)
        module = json.loads((work / "design.json").read_bytes())["modules"]["top"]

    signals: dict[str, Bits] = {}
    block_inputs: dict[str, Bits] = {}
    initial: dict[Bit, str] = {}
    nets = sorted(module["netnames"].items(), key=lambda each: "init" not in each[1]["attributes"])
    for path, net in nets:
        if "is_input" in net["attributes"]:
            block_inputs[path] = tuple(net["bits"])
        elif not net["hide_name"] and "port$" not in path:
            signals[path] = tuple(net["bits"])
        levels = zip(net["bits"], reversed(net["attributes"].get("init", "")), strict=False)
        initial |= {bit: level for bit, level in levels if level != "x"}
    return Netlist(
        ports={name: tuple(module["ports"][name]["bits"]) for name in ports},
        cells=[_cell(module["cells"][name]) for name in sorted(module["cells"], key=_by_length)],
        signals=signals,
        block_inputs=block_inputs,
        initial=initial,
    )


def _by_length(name: str) -> tuple[int, str]:
    """Amaranth numbers a block's cells as it makes them, and this puts 9 before 10."""
    return len(name), name


def _cell(entry: dict[str, Any]) -> Cell:
    inputs = {port: tuple(bits) for port, bits in entry["connections"].items()}
    output = inputs.pop("Q" if "Q" in inputs else "Y")
    return Cell(entry["type"], inputs, output, entry["parameters"])
