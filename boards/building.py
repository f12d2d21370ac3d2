"""From a part and a board to a bitstream, its wiring table and its report."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth import Elaboratable

from mm545x import InputError
from mm545x.files import PathLike
from mm545x.gateware import Options
from mm545x.ours import digest
from mm545x.parts import Part

from . import folder
from .bitstream import make_bitstream, run_plan
from .board import Board
from .catalogue import BOARDS, BoardLike, find_board
from .circuit.bom import bill_of_materials, carrier_bom
from .circuit.sheet import wiring_table
from .custom import plain_name
from .fit import Fit, fit
from .loading.programmers import KNOWN
from .top import Top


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
        led_current: For a carrier that ignores the brightness pin, what each output is to sink,
            from 0.005 to 0.025 A. The build then has the BOM for that variant of the board.
    """
    request = fit(part, board, options, pins=pins, boot_speed=boot_speed, led_current=led_current)
    return _build(
        request,
        _default_folder(request.name, request.board) if directory is None else Path(directory),
    )


def build_design(design: Any, board: BoardLike, *, directory: PathLike | None = None) -> Build:
    """Build a top level of your own with our tools, for `flash` to load.

    It gets the board's ordinary Amaranth platform, so `sync` runs from the board's oscillator. The
    build fails if it is too slow for that. The folder is treated as `build` treats it.

    Arguments:
        design: Any Elaboratable.
        board: The board, or anything else that `find_board` takes. That may be a platform to which
            you have added resources.
        directory: Where to write the files. The default is build/CLASS-BOARD.
    """
    if not isinstance(design, Elaboratable):
        raise InputError(f"`design` must be an Elaboratable, such as Top(), not {design!r:.60}")
    found = find_board(board)
    platform = found.platform()
    if found.origin and (listed := [each for each in BOARDS if each.platform is type(platform)]):
        [found] = listed  # more resources change nothing about how it is loaded
    name = f"{plain_name(type(design).__name__)}-{found.name}"
    directory = _default_folder(name, found) if directory is None else Path(directory)
    bitstream = name + folder.BITSTREAM
    folder.require_room_for(directory, [bitstream])

    plan = platform.prepare(design, "top")
    image, measured = run_plan(plan, found)
    facts = {
        "part": type(design).__name__,
        "board": found.name,
        "options": "a top level of your own",
        "bitstream": bitstream,
        **measured,
        "pins": dict(re.findall(r"(?m)^set_io (\S+) (\S+)$", plan.files["top.pcf"])),
        "led": None,
        **_how_to_load(found),
    }
    report = folder.store(directory, facts, {bitstream: image})
    return Build(board=found, bitstream=directory / bitstream, report=report, wiring="")


def _default_folder(name: str, board: Board) -> Path:
    """Boards can have the same name, so one whose name may be another's gets a tag."""
    is_listed_name = any(board.name == listed.name for listed in BOARDS)
    is_elsewhere = (
        isinstance(board.origin, Path) and board.origin != Path.cwd() / f"{board.name}.toml"
    )
    if board.origin and (is_listed_name or is_elsewhere):
        return Path("build", f"{name}_{digest(os.fsencode(board.origin))[:8]}")
    return Path("build", name)


def _build(fit: Fit, directory: Path) -> Build:
    bitstream = fit.name + folder.BITSTREAM
    wiring = wiring_table(fit)
    files = {folder.WIRING: wiring.encode()}
    if fit.board.plug is None:
        files[folder.BOM] = bill_of_materials(fit).encode()
    elif fit.variant is not None:
        files[folder.BOM] = carrier_bom(fit.variant).encode()
    folder.require_room_for(directory, [*files, bitstream])

    files[bitstream], measured = make_bitstream(Top(fit), fit)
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
