"""Logic cells, Fmax and build time of each part and core on hx8k-breakout, and of bare Verilog."""

import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from mm545x.boards import build
from mm545x.gateware import Core, Options, generate_verilog
from mm545x.parts import PARTS
from mm545x.parts.part import DATA_BITS
from mm545x.toolchain import run_tool

TARGETS = {  # the options, and MM5451's most cells and least MHz
    "direct": (Options(core=Core.DIRECT), 73, 200),
    "filtered": (Options(find_frame=False), 96, 150),
    "+ finder": (Options(), 92 + 85, 150),
}
MOST_SYNCHRONOUS_CELLS = 78


def cells_of_module(part: str, core: Core) -> int:
    """The generated Verilog alone, on the same FPGA. No board takes the synchronous core."""
    with TemporaryDirectory() as folder:
        work = Path(folder)
        (work / "core.v").write_text(generate_verilog(part, Options(core=core)))
        run_tool("yosys", "-q", "-p", "synth_ice40 -json core.json", "core.v", cwd=work)
        switches = "--hx8k --package ct256 --json core.json --report report.json"
        run_tool("nextpnr-ice40", *switches.split(), cwd=work)
        report = json.loads((work / "report.json").read_text())
    return int(report["utilization"]["ICESTORM_LC"]["used"])


def main() -> None:
    missed = []
    print(f"{'part':9}{'core':10}{'floor':>6}{'cells':>7}{'MHz':>7}{'seconds':>9}")
    for part in PARTS:
        for core, (options, most_cells, least_mhz) in TARGETS.items():
            started = time.perf_counter()
            with TemporaryDirectory() as folder:
                report = build(part, "hx8k-breakout", options, directory=folder).report
            seconds = time.perf_counter() - started
            floor, cells, mhz = (
                DATA_BITS + part.output_count,
                report["logic_cells"],
                report["fmax_mhz"],
            )
            print(f"{part.name:9}{core:10}{floor:6}{cells:7}{mhz:7.0f}{seconds:9.1f}", flush=True)
            if part.name == "MM5451" and (cells > most_cells or mhz < least_mhz):
                missed.append(f"MM5451 {core} misses {most_cells} cells or {least_mhz} MHz")

    print(f"\n{'module':9}{'core':12}{'cells':>6}")
    for name in ("MM5450", "MM5451"):
        for core in Core:
            cells = cells_of_module(name, core)
            print(f"{name:9}{core:12}{cells:6}", flush=True)
            if core == Core.SYNCHRONOUS and cells > MOST_SYNCHRONOUS_CELLS:
                missed.append(f"{name} {core} misses {MOST_SYNCHRONOUS_CELLS} cells")
    sys.exit("\n".join(missed) or 0)


if __name__ == "__main__":
    main()
