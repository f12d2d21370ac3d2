"""`mm545x verilog`."""

from pathlib import Path
from typing import Any

import click

from mm545x import InputError, gateware, sim
from mm545x.gateware.options import choose_options
from mm545x.parts import find_part

from . import options
from .output import STANDARD_OUTPUT, say, write_output

_VHDL_SUFFIXES = (".vhd", ".vhdl")


@click.command()
@click.argument("part")
@click.option("-o", "--output", metavar="FILE", default="-", help="[default: standard output]")
@click.option("--kit", metavar="DIR", help="Write it there with a testbench and a FuseSoC core.")
@click.option("--module", metavar="NAME", help="[default: the part's name in lower case]")
@options.sys_clock
@click.option("--sys-reset", is_flag=True, help="Add sys_rst, a synchronous reset, active high.")
@click.option("--clock-enable", is_flag=True, help="Add sys_ce to the synchronous core.")
@options.driver
@click.option("--transmitter", is_flag=True, help="Write a host for a real PART instead.")
@click.option(
    "--rate", type=options.Quantity("Hz", "frequency"), help="The transmitter's.  [default: 500kHz]"
)
def verilog(
    part: str, output: str, module: str | None, sys_reset: bool, transmitter: bool, **choices: Any
) -> None:
    """Write PART as one self-contained Verilog-2005 module."""
    find_part(part, in_an_fpga=True)
    typed = options.typed(choices)
    strays = typed.keys() - {"sys_clock", "rate"} if transmitter else typed.keys() & {"rate"}
    if strays:
        raise InputError(
            f"`{min(strays)}` {'does not go' if transmitter else 'goes only'} with `transmitter`"
        )
    if Path(output).name.lower().endswith(_VHDL_SUFFIXES):
        raise InputError(
            f"{output}: this writes Verilog, not VHDL. Name the file .v: mixed-language tools, "
            "such as Vivado and Quartus, can use the module in a VHDL design"
        )
    kit = typed.pop("kit", None)
    if kit is not None and options.typed({"output": output}):
        raise InputError("`kit` names its own files: leave out `output`")

    shape: dict[str, Any] = {"module": module, "sys_reset": sys_reset}
    if transmitter:
        _write(output, gateware.generate_transmitter(part, **shape, **typed))
        return
    shape["clock_enable"] = typed.pop("clock_enable", False)
    design_options = choose_options(gateware.Options(), typed, part)
    if kit is None:
        _write(output, gateware.generate_verilog(part, design_options, **shape))
        return
    for path in sim.write_kit(part, design_options, directory=kit, **shape):
        say(f"Wrote {path}")


def _write(output: str, text: str) -> None:
    write_output(output, text)
    if output != STANDARD_OUTPUT:
        say(f"Wrote {output}")
