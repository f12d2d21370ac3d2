"""Reads an earlier build back from its folder, which may have come from anywhere."""

from pathlib import Path
from typing import Any

from mm545x import InputError
from mm545x.files import PathLike, errors_naming
from mm545x.ours import content_of

from . import folder
from .bitstream import Build
from .board import Board
from .catalogue import board_named
from .own import DescribedPlatform, own_board


def load_build(directory: PathLike) -> Build:
    """The build in `directory`. Its report only ever picks a file there, and a known programmer."""
    directory = Path(directory)
    with errors_naming(directory):
        if not directory.is_dir():
            raise InputError("there is no such folder: give the one that a build wrote")
        report = folder.read_report(directory)
        if report is None:
            raise InputError(f"it has no {folder.REPORT} of a build of ours")
        bitstream = _bitstream_in(directory, report)
        wiring = (content_of(directory / folder.WIRING) or b"").decode(errors="replace")
        return Build(board=_board_of(report), bitstream=bitstream, report=report, wiring=wiring)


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
    return own_board(report["board"], platform, programmer, sram=report.get("sram") is True)
