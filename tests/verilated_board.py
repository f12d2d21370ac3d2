"""A board made of its bitstream: unpacked by IceStorm, run by Verilator, on a pseudo-terminal."""

import re
import subprocess
from pathlib import Path

from tests.icestorm import block_ram
from tests.support import needs

NEEDS = [
    needs("icebox_vlog", "fpga-icestorm"),
    needs("verilator", "verilator"),
    needs("g++", "g++"),
]


def unpacked(bitstream, package):
    """The Verilog of the module `chip`, and the direction of each FPGA pin that it uses."""
    subprocess.run(["iceunpack", bitstream.name, "top.asc"], cwd=bitstream.parent, check=True)
    convert = ["icebox_vlog", "-l", "-s", "-d", package, "top.asc"]
    source = subprocess.check_output(convert, cwd=bitstream.parent, text=True)
    header = re.search(r"module chip \((.*)\);", source)[1]
    directions = {pin: way for way, pin in re.findall(r"(\w+) pin_(\w+)", header)}
    return source, directions


def _with_a_clock(source, oscillator):
    """Put the port `clock` in the place of the PLL, if there is one, and return its rate too."""
    pll = re.search(r"^SB_PLL40_\w+ #\(.*?^\);", source, re.MULTILINE | re.DOTALL)
    if pll is None:
        return source, oscillator
    settings = dict(re.findall(r"\.(\w+)\((.*)\)", pll[0]))
    divr, divf, divq = (int(settings[name].split("b")[1], 2) for name in ("DIVR", "DIVF", "DIVQ"))
    stand_in = f"assign {settings['LOCK']} = locked; assign {settings['PLLOUTGLOBAL']} = clock;"
    return source.replace(pll[0], stand_in), oscillator / (divr + 1) * (divf + 1) / 2**divq


def start(
    bitstream,
    far_end,
    *,
    package,
    rx,
    tx,
    oscillator_pin,
    oscillator,
    high=(),
    baud_error=0,
    host_pins=(),
    changes=(),
):
    """Run the bitstream, with a USB serial chip between its UART's pins and `far_end`.

    It fails if the bitstream uses any pins but those, the oscillator's, and those that it must hold
    `high`. A host plays `changes` on its `host_pins`, which must be inputs, once it is watched.
    """
    folder = bitstream.parent
    source, directions = unpacked(bitstream, package)
    directions.pop(oscillator_pin, None)
    inputs, outputs = (rx, *host_pins), (tx, *high)
    assert directions == dict.fromkeys(inputs, "input") | dict.fromkeys(outputs, "output")

    source, rate = _with_a_clock(source, oscillator)
    header = "module chip (input clock, input locked, input rx, output tx, input [2:0] host);"
    # A held pin that is low jams the line, as a flash on the same wires would.
    line = " & ".join(f"pin_{pin}" for pin in (tx, *high))
    wires = f"assign pin_{rx} = rx, tx = {line}, pin_{oscillator_pin} = clock;"
    wires += "".join(f"assign pin_{pin} = host[{n}];" for n, pin in enumerate(host_pins))
    source = re.sub(r"module chip \(.*\);", header, source).replace(
        "endmodule", f"{wires} endmodule"
    )
    (folder / "chip.v").write_text(source + block_ram())
    verilate = "verilator --cc --exe --build -O3 -Wno-fatal -Wno-lint -Wno-style chip.v".split()
    verilate += ["--top-module", "chip"]
    verilate += ["-MAKEFLAGS", "OPT_FAST=-O1", Path(__file__).with_suffix(".cpp")]
    run = subprocess.run(verilate, cwd=folder, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr

    cycles_per_bit = rate / (115200 * (1 + baud_error))
    program = [folder / "obj_dir" / "Vchip", str(cycles_per_bit)]
    if host_pins:
        pins = ((round(c.time * rate), c.clock | c.data << 1 | c.enable_n << 2) for c in changes)
        (folder / "host").write_text("".join(f"{cycle} {levels}\n" for cycle, levels in pins))
        program.append(folder / "host")
    return subprocess.Popen(program, stdin=far_end, stdout=far_end)
