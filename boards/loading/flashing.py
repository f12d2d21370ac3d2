"""Puts a build on its board. An earlier build's folder may have come from anywhere."""

from pathlib import Path
from stat import S_ISREG
from typing import Any

from mm545x import InputError
from mm545x.files import PathLike, errors_naming, locked
from mm545x.ours import content_of, digest

from .. import folder
from ..board import Board
from ..building import Build
from ..catalogue import BoardLike, board_named, find_board
from ..custom import DescribedPlatform, custom_board
from ..ice40.image import require_for, require_whole
from .loader import Loader, route_for

_LARGEST_FLASH = 2**24  # bytes, as far as an iCE40's addresses reach


def flash(
    build: Build | PathLike,
    *,
    board: BoardLike | None = None,
    sram: bool = False,
    port: str | None = None,
    dry_run: bool = False,
    programmer: str | None = None,
) -> str:
    """Load a bitstream, and return what was done, or with `dry_run` what would be.

    An environment variable such as ICEPROG or FLASHROM may give the path of the program to run.

    Arguments:
        build: What `build` or `build_design` returned, the folder that one of them wrote, or any
            bitstream's file.
        board: For such a file, the board to load. A bitstream for another FPGA is refused.
        sram: Load the FPGA only until its power goes, and leave the flash as it is.
        port: The serial port of the board or its programmer. It is needed if several are
            plugged in.
        dry_run: Run nothing, and send nothing.
        programmer: "openfpgaloader", or one of the board's `programmers`. The default is the
            board's own. One that has none also takes "iceprog", "icesprog", "tinyprog",
            "iceburn" or "dfu-util".
    """
    if board is not None:
        if isinstance(build, Build) or Path(build).is_dir():
            raise InputError("a build knows its own board: leave out `board`")
        board = find_board(board)
        loader = Loader(route_for(board, sram=sram, programmer=programmer), port)
        with errors_naming(build):
            require_for(board.device, _image_in(Path(build)))
        return loader.load(Path(build), dry_run=dry_run)
    if not isinstance(build, Build):
        build = load_build(build)
    loader = Loader(route_for(build.board, sram=sram, programmer=programmer), port)
    # The lock keeps another build from replacing the file while a programmer reads it.
    with locked(build.bitstream.parent):
        _require_unchanged(build)
        return loader.load(build.bitstream, dry_run=dry_run)


def load_build(directory: PathLike) -> Build:
    """The build in `directory`. Its report only ever picks a file there, and a known programmer."""
    directory = Path(directory)
    with errors_naming(directory):
        if directory.is_file():
            raise InputError("a bitstream does not say which board it is for: give `board`")
        if not directory.is_dir():
            raise InputError("there is no such folder: give the one that a build wrote")
        report = folder.read_report(directory)
        if report is None:
            raise InputError(f"it has no {folder.REPORT} of a build of ours")
        bitstream = _bitstream_in(directory, report)
        wiring = (content_of(directory / folder.WIRING) or b"").decode(errors="replace")
        return Build(board=_board_of(report), bitstream=bitstream, report=report, wiring=wiring)


def _image_in(file: Path) -> bytes:
    """The programmer reads the file again, so a pipe will not do."""
    if not S_ISREG(file.stat().st_mode) or file.stat().st_size > _LARGEST_FLASH:
        raise InputError("it is not an iCE40 bitstream")
    return file.read_bytes()


def _bitstream_in(directory: Path, report: dict[str, Any]) -> Path:
    name: str = report["bitstream"]
    if not name.endswith(folder.BITSTREAM) or name not in (
        file.name for file in directory.iterdir()
    ):
        raise InputError(f"its report names {name!r}, which is no {folder.BITSTREAM} file in it")
    bitstream = directory / name
    if bitstream.is_symlink() or not bitstream.is_file():
        raise InputError(f"{name} is a link or a folder: put the file itself there")
    if "sha256" in report and name not in report["sha256"]:
        raise InputError(f"its report has no digest for {name}")
    return bitstream


def _board_of(report: dict[str, Any]) -> Board:
    if "programmer" not in report:
        return board_named(report["board"])
    platform = DescribedPlatform(str(report.get("device")), str(report.get("package")))
    programmer = None if report["programmer"] is None else str(report["programmer"])
    return custom_board(
        report["board"], platform, programmer=programmer, sram=report.get("sram") is True
    )


def _require_unchanged(build: Build) -> None:
    with errors_naming(build.bitstream):
        if not build.bitstream.exists():
            raise InputError("it is gone, perhaps because of a later build there. Build it again")
        image = build.bitstream.read_bytes()
        require_whole(image)
        now = digest(image)
        if build.report.get("sha256", {}).get(build.bitstream.name, now) != now:
            raise InputError(
                "it has changed since it was built, perhaps because of a later build there. Build "
                "it again, and give each build a folder of its own"
            )
