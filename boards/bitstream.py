"""From a part and a board to a bitstream, its wiring table and its report."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mm545x import ToolError
from mm545x.files import PathLike, write_file
from mm545x.gateware import Core, Options
from mm545x.gateware.sampling import CLOCK_TOLERANCE, SYS_CLOCK
from mm545x.ours import digest
from mm545x.parts import Part
from mm545x.toolchain import run_tool

from . import folder
from .board import Board
from .bom import bill_of_materials, carrier_bom
from .catalogue import BOARDS, BoardLike
from .fit import Fit, fit
from .image import with_boot_speed
from .programmers import KNOWN
from .wiring import wiring_table

# Now and then a placement comes out a tenth slower than the rest, so a few are tried.
_SEEDS = range(1, 6)
_WANTED_MARGIN = 1.08


@dataclass(frozen=True)
class Build:
    """A finished build.

    Attributes:
        board: The board that it is for.
        bitstream: The path of the .bin file.
        report: What report.json holds.
        wiring: The text of wiring.txt.
    """

    board: Board
    bitstream: Path
    report: dict[str, Any]
    wiring: str


def build(
    part: Part | str,
    board: BoardLike,
    options: Options | None = None,
    *,
    directory: PathLike | None = None,
    pins: Mapping[str, str] | None = None,
    boot_speed: str | None = None,
    led_current: float | None = None,
) -> Build:
    """Make the bitstream, its wiring sheet and its report.

    An earlier build in the folder is replaced only once the new one is whole. If a file of the
    user's is in the way, the request is refused.

    Arguments:
        part: The part to be, or its name.
        board: The board, or anything else that `find_board` takes.
        options: The default is the board's own. Those that you give are taken as they are, so to
            change one of the board's, pass `dataclasses.replace(board.options, ...)`.
        directory: Where to write the files. The default is build/PART-BOARD.
        pins: FPGA pins for some of the signals, as from `load_pins`.
        boot_speed: "low", "medium" or "high". The default is the board's own.
        led_current: For the carrier, what each output is to sink, from 0.005 to 0.025 A. The build
            then has the BOM for that variant of the board, and must go on such a board.
    """
    request = fit(part, board, options, pins=pins, boot_speed=boot_speed, led_current=led_current)
    return _build(request, _default_folder(request) if directory is None else Path(directory))


def _default_folder(fit: Fit) -> Path:
    """Boards can have the same name, so one whose name may be another's gets a tag."""
    board = fit.board
    is_listed_name = any(board.name == listed.name for listed in BOARDS)
    is_elsewhere = (
        isinstance(board.origin, Path) and board.origin != Path.cwd() / f"{board.name}.toml"
    )
    if board.origin and (is_listed_name or is_elsewhere):
        return Path("build", f"{fit.name}_{digest(os.fsencode(board.origin))[:8]}")
    return Path("build", fit.name)


def _build(fit: Fit, directory: Path) -> Build:
    bitstream = fit.name + folder.BITSTREAM
    wiring = wiring_table(fit)
    files = {folder.WIRING: wiring.encode()}
    if fit.board.plug is None:
        files[folder.BOM] = bill_of_materials(fit).encode()
    elif fit.variant is not None:
        files[folder.BOM] = carrier_bom(fit.variant).encode()
    folder.require_room_for(directory, [*files, bitstream])

    files[bitstream], measured = _run_tools(fit)
    facts = {
        "part": fit.part.name,
        "board": fit.board.name,
        "options": fit.options.flags(),
        "boot_speed": fit.boot_speed,
        "bitstream": bitstream,
        **measured,
        "pins": fit.pins,
        "led": fit.board.led or None,
        "led_current_a": None if fit.variant is None else fit.variant.led_current,
        **_how_to_load(fit.board),
    }
    report = folder.store(directory, facts, files)
    return Build(board=fit.board, bitstream=directory / bitstream, report=report, wiring=wiring)


def _how_to_load(board: Board) -> dict[str, Any]:
    """What `flash` will need to know from the report, if the catalogue cannot tell it."""
    routes = (board.name, board.flash, board.sram)
    if not board.origin and routes in [
        (listed.name, listed.flash, listed.sram) for listed in BOARDS
    ]:
        return {}
    for name, (flash, in_sram) in KNOWN.items():
        if flash == board.flash:
            return {"programmer": name, "sram": in_sram is not None and in_sram == board.sram}
    return {"programmer": None, "sram": False}


def _run_tools(fit: Fit) -> tuple[bytes, dict[str, Any]]:
    from .top import Top  # loads Amaranth

    return make_bitstream(Top(fit), fit)


def make_bitstream(top: Any, fit: Fit) -> tuple[bytes, dict[str, Any]]:
    """The bitstream of the Elaboratable `top`, and what nextpnr says of it.

    It fails unless it keeps up with the system clock of the `fit`'s options. The direct core has
    none, and is held to 48 MHz.
    """
    # --freq is the limit for any clock whose rate nextpnr cannot work out from the oscillator's.
    switches = (
        f"-q --freq {fit.options.sampling.sys_clock / 1e6:g} --opt-timing --report report.json"
    )
    # The FPGA would put its flash to sleep after booting, and a bare programmer cannot wake it.
    pack = ["icepack", *(["-s"] if fit.board.programmers else []), "top.asc", "top.bin"]
    plan = fit.board.platform().prepare(top, "top")
    synthesize, planned, _ = json.loads(plan.files["build_top.json"])["commands"]
    # What comes before --log is from AMARANTH_nextpnr_opts, which other projects set.
    place_and_route = ["nextpnr-ice40", *switches.split(), *planned[planned.index("--log") :]]
    with TemporaryDirectory() as scratch:
        work = Path(scratch)
        for name, content in plan.files.items():
            write_file(work / name, content)
        run_tool(*synthesize, cwd=work)
        if fit.board.pll is None and fit.options.core == Core.FILTERED:
            cells, fmax_mhz = _place_for_a_fast_oscillator(place_and_route, work)
        else:
            cells, fmax_mhz = _place(place_and_route, work)
        run_tool(*pack, cwd=work)
        image = with_boot_speed((work / "top.bin").read_bytes(), fit.boot_speed)
    return image, {
        "device": fit.board.device,
        "package": place_and_route[place_and_route.index("--package") + 1],
        "logic_cells": cells,
        "fmax_mhz": round(fmax_mhz, 1),
    }


def _place(command: list[str], work: Path) -> tuple[int, float]:
    """Run nextpnr, and return the logic cells and the highest clock rate, in megahertz."""
    run_tool(*command, cwd=work)
    report = json.loads((work / "report.json").read_bytes())
    fmax_mhz = min(clock["achieved"] for clock in report["fmax"].values())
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
