"""The text of generated Verilog, as Yosys reads it back, equals the Amaranth design.

Both get the same free inputs, their clocks included, and their outputs must agree at every step
from power-on. Induction also needs to know which registers are the same. The exporter says so, but
that is proved along with the outputs, so a wrong pairing could only make the proof fail.
"""

import pytest
from amaranth import ClockDomain, EnableInserter, Module, Signal
from amaranth.back import rtlil
from amaranth.lib.wiring import In

from mm545x.gateware.ports import PORTS
from mm545x.gateware.verilog.netlist import netlist_of
from mm545x.gateware.verilog.writer import register_names
from mm545x.toolchain import run_tool
from tests.gateware.builds import BUILDS, every_build

_ONLY_IN_AMARANTH = {port.name for port in PORTS if not port.in_verilog}

_SCRIPT = """
read_rtlil design.il
read_verilog generated.v
proc -norom
flatten top
{expose}
read_verilog both.v
hierarchy -check -top both
flatten
clk2fflogic
opt_clean
sat -tempinduct -maxsteps 4 -prove same 1 -show-ports
"""


def in_amaranth(build):
    """The design as an Amaranth user would have it, with its inputs and its outputs by name."""
    top, design = Module(), build.design()
    inputs, outputs = {}, {}
    for path, member, signal in design.signature.flatten(design):
        if path[0] not in _ONLY_IN_AMARANTH:
            (inputs if member.flow == In else outputs)["_".join(path)] = signal
    if build.options is None or build.options.core != "direct":
        top.domains.sync = sync = ClockDomain(reset_less=not build.sys_reset)
        inputs["sys_clk"] = sync.clk
    if build.sys_reset:
        inputs["sys_rst"] = sync.rst
    if build.clock_enable:
        inputs["sys_ce"] = Signal()
        design = EnableInserter(inputs["sys_ce"])(design)
    top.submodules.driver = design
    return top, inputs, outputs


def pairs_of_registers(netlist):
    """Each inner signal that is made of registers, with its bits in the Verilog's terms."""
    place = {"0": "1'b0", "1": "1'b1"}
    for bits, name in register_names(netlist).items():
        place |= {bit: f"text_{name}[{index}]" for index, bit in enumerate(bits)}
    return {
        path: [place[bit] for bit in bits]
        for path, bits in netlist.signals.items()
        if path.startswith("driver.") and bits and set(bits) <= set(place)
    }


def verdict(build, text, folder):
    top, inputs, outputs = in_amaranth(build)
    ports = [(name, signal, None) for name, signal in (inputs | outputs).items()]
    (folder / "design.il").write_text(rtlil.convert(top, ports=ports))
    (folder / "generated.v").write_text(text)

    top, inputs, outputs = in_amaranth(build)
    netlist = netlist_of(top, inputs | outputs)
    pairs = pairs_of_registers(netlist)
    registers = {name: len(bits) for bits, name in register_names(netlist).items()}
    from_text = registers | {name: len(signal) for name, signal in outputs.items()}
    from_design = pairs | {
        name: [f"text_{name}[{index}]" for index in range(len(signal))]
        for name, signal in outputs.items()
    }

    shared = [f".{name}({name})" for name in inputs]
    to_text = [f".{name}(text_{name})" for name in from_text]
    to_design = [f".\\{path} (\\design.{path} )" for path in from_design]
    claims = [
        f"\\design.{path} == {{{', '.join(reversed(bits))}}}" for path, bits in from_design.items()
    ]
    both = [
        f"module both (input {', '.join(inputs)}, output same);",
        *(f"wire [{width - 1}:0] text_{name};" for name, width in from_text.items()),
        *(f"wire [{len(bits) - 1}:0] \\design.{path} ;" for path, bits in from_design.items()),
        f"generated text ({', '.join(shared + to_text)});",
        f"top amaranth ({', '.join(shared + to_design)});",
        f"assign same = {' && '.join(claims)};",
        "endmodule",
    ]
    (folder / "both.v").write_text("\n".join(both))
    exposed = [f"top/w:{path}" for path in pairs] + [f"generated/w:{name}" for name in registers]
    (folder / "both.ys").write_text(_SCRIPT.format(expose=f"expose {' '.join(exposed)}"))
    log = run_tool("yosys", "-l", "sat.log", "both.ys", cwd=folder)
    return "proved" if "Induction step proven: SUCCESS!" in log else "not proved"


@every_build
def test_the_text_equals_the_design(build, tmp_path):
    assert verdict(build, build.text, tmp_path) == "proved", f"see {tmp_path / 'sat.log'}"


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("synchronous", "latches <= shift_register[34:1]", "latches <= shift_register[33:0]"),
        ("synchronous", "reg clock_was_low = 1'b0", "reg clock_was_low = 1'b1"),
        ("filtered", "assign out = latches", "assign out = latches & {35{!start_bit}}"),
        ("direct", "posedge clock", "negedge clock"),
        ("direct, options", " or posedge reset", ""),
    ],
)
@pytest.mark.slow
def test_an_altered_text_does_not(name, right, wrong, tmp_path):
    build = BUILDS[name]
    assert right in build.text
    assert verdict(build, build.text.replace(right, wrong), tmp_path) == "not proved"
