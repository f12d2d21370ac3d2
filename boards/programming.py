"""Puts a build on its board."""

from mm545x import InputError
from mm545x.files import PathLike, errors_naming, locked
from mm545x.ours import digest

from .bitstream import Build
from .image import require_whole
from .loader import Loader, route_for
from .saved import load_build


def flash(
    build: Build | PathLike,
    *,
    sram: bool = False,
    port: str | None = None,
    dry_run: bool = False,
    programmer: str | None = None,
) -> str:
    """Load a bitstream, and return what was done, or with `dry_run` what would be.

    An environment variable such as ICEPROG or FLASHROM may give the path of the program to run.

    Arguments:
        build: What `build` returned, or the folder that an earlier build wrote.
        sram: Load the FPGA only until its power goes, and leave the flash as it is.
        port: The serial port of the board or its programmer. It is needed if several are
            plugged in.
        dry_run: Run nothing, and send nothing.
        programmer: "openfpgaloader", or one of the board's `programmers`. The default is the
            board's own. One that has none also takes "iceprog", "icesprog", "tinyprog" or
            "iceburn".
    """
    if not isinstance(build, Build):
        build = load_build(build)
    loader = Loader(route_for(build.board, sram=sram, programmer=programmer), port)
    # The lock keeps another build from replacing the file while a programmer reads it.
    with locked(build.bitstream.parent):
        _require_unchanged(build)
        return loader.load(build.bitstream, dry_run=dry_run)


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
