"""Runs the tools on a top level, and holds it to its clock."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mm545x import ToolError
from mm545x.files import write_file
from mm545x.gateware import Core
from mm545x.gateware.sampling import CLOCK_TOLERANCE, SYS_CLOCK
from mm545x.toolchain import run_tool

from .board import Board
from .fit import Fit
from .ice40.image import with_boot_speed

# Now and then a placement comes out a tenth slower than the rest, so a few are tried.
_SEEDS = range(1, 6)
_WANTED_MARGIN = 1.08


def make_bitstream(top: Any, fit: Fit) -> tuple[bytes, dict[str, Any]]:
    """The bitstream of the Elaboratable `top`, and what nextpnr says of it.

    It fails unless it keeps up with the system clock of the `fit`'s options. The direct core has
    none, and is held to 48 MHz.
    """
    # --freq is the limit for any clock whose rate nextpnr cannot work out from the oscillator's.
    limit = ["--freq", f"{fit.options.sampling.sys_clock / 1e6:g}"]
    has_fast_oscillator = fit.board.pll is None and fit.options.core == Core.FILTERED
    plan = fit.board.platform().prepare(top, "top")
    image, facts = run_plan(plan, fit.board, limit, has_fast_oscillator=has_fast_oscillator)
    return with_boot_speed(image, fit.boot_speed), facts


def run_plan(
    plan: Any, board: Board, limit: Sequence[str] = (), *, has_fast_oscillator: bool = False
) -> tuple[bytes, dict[str, Any]]:
    """The same for the files that a platform has prepared, under the name "top"."""
    switches = ["-q", *limit, "--opt-timing", "--report", "report.json"]
    # The FPGA would put its flash to sleep after booting, and a bare programmer cannot wake it.
    pack = ["icepack", *(["-s"] if board.programmers else []), "top.asc", "top.bin"]
    synthesize, planned, _ = json.loads(plan.files["build_top.json"])["commands"]
    # What comes before --log is from AMARANTH_nextpnr_opts, which other projects set.
    place_and_route = ["nextpnr-ice40", *switches, *planned[planned.index("--log") :]]
    commands = synthesize, place_and_route, pack
    image, cells, fmax_mhz = run_tools(plan.files, commands, has_fast_oscillator)
    return image, {
        "device": board.device,
        "package": place_and_route[place_and_route.index("--package") + 1],
        "logic_cells": cells,
        "fmax_mhz": round(fmax_mhz, 1) if math.isfinite(fmax_mhz) else None,
    }


def run_tools(
    files: Mapping[str, str | bytes], commands: Sequence[list[str]], has_fast_oscillator: bool
) -> tuple[bytes, int, float]:
    """The bitstream, its logic cells, and its highest clock rate in megahertz."""
    synthesize, place_and_route, pack = commands
    place = _place_for_a_fast_oscillator if has_fast_oscillator else _place
    with TemporaryDirectory() as scratch:
        work = Path(scratch)
        for name, content in files.items():
            (work / name).parent.mkdir(parents=True, exist_ok=True)
            write_file(work / name, content)
        run_tool(*synthesize, cwd=work)
        cells, fmax_mhz = place(place_and_route, work)
        run_tool(*pack, cwd=work)
        return (work / "top.bin").read_bytes(), cells, fmax_mhz


def _place(command: list[str], work: Path) -> tuple[int, float]:
    """Run nextpnr, and return the logic cells and the highest clock rate, in megahertz."""
    run_tool(*command, cwd=work)
    report = json.loads((work / "report.json").read_bytes())
    fmax_mhz = min((clock["achieved"] for clock in report["fmax"].values()), default=math.inf)
    return report["utilization"]["ICESTORM_LC"]["used"], fmax_mhz


def _place_for_a_fast_oscillator(command: list[str], work: Path) -> tuple[int, float]:
    """The same, held to the internal oscillator's top rate. nextpnr knows only the nominal one."""
    limit_mhz = SYS_CLOCK * (1 + CLOCK_TOLERANCE) / 1e6
    for seed in _SEEDS:
        cells, fmax_mhz = _place([*command, "--seed", str(seed)], work)
        if fmax_mhz >= limit_mhz * _WANTED_MARGIN:
            break
    if fmax_mhz < limit_mhz:
        raise ToolError(
            f"this build reaches only {fmax_mhz:.1f} MHz, and the FPGA's oscillator may run at "
            f"{limit_mhz:.1f} MHz: change or leave out an option"
        )
    return cells, fmax_mhz
