"""`mm545x build` and `mm545x flash`."""

from pathlib import Path
from typing import Any

import click

from mm545x import InputError, boards
from mm545x.boards.carrier import CARRIER
from mm545x.boards.circuit.sheet import SELF_TEST_WARNING
from mm545x.boards.ice40.image import BOOT_SPEEDS
from mm545x.boards.loading.flashing import load_build
from mm545x.boards.loading.loader import route_for
from mm545x.boards.loading.programmers import KNOWN
from mm545x.files import printable
from mm545x.gateware.options import choose_options
from mm545x.parts import find_part
from mm545x.quantity import format_quantity

from . import options
from .output import say

_build_options = options.together(
    click.option("-o", "--output", metavar="DIR", help="[default: build/PART-BOARD]"),
    click.option("--pins", metavar="FILE", help="TOML or a PCF that moves signals to other pins."),
    options.one_of("--boot-speed", BOOT_SPEEDS, "How fast the FPGA reads its flash at power-up."),
    click.option(
        "--led-current",
        type=options.Quantity("A", "current"),
        help="For a carrier with a fixed current, 5 to 25 mA, and its BOM.  [default: the "
        "current follows the brightness pin]",
    ),
    options.driver,
)
_BOARD_HELP = "A name from `mm545x boards`, or your own board's FILE.toml."


@click.command()
@click.argument("part")
@click.option("--board", required=True, help=_BOARD_HELP)
@_build_options
def build(**arguments: Any) -> None:
    """Build a bitstream of PART for a board, and print how to wire it.

    The carrier has defaults of its own: --outputs serial --brightness sense --glitch 100ns. A board
    whose clock is too slow for the filter has --core direct.
    """
    _build(**arguments)


@click.command()
@click.argument("part", metavar="PART|DIR|FILE.bin")
@click.option("--board", help=f"{_BOARD_HELP} PART and FILE.bin need it.")
@_build_options
@click.option("--sram", is_flag=True, help="Load the FPGA only until its power goes.")
@click.option(
    "--port",
    metavar="DEVICE",
    help="The board's or the programmer's serial port.  [default: the only likely one]",
)
@click.option(
    "--programmer",
    metavar="NAME",
    help=f"openfpgaloader; for the carrier, {', '.join(CARRIER.programmers)}; for a board of your "
    f"own, {', '.join(KNOWN)}.  [default: the board's own, or pico]",
)
@click.option("--dry-run", is_flag=True, help="Say what would be run, and leave the board alone.")
def flash(
    part: str, sram: bool, port: str | None, programmer: str | None, dry_run: bool, **arguments: Any
) -> None:
    """Build PART and program the board, or program it with the build in DIR, or with FILE.bin."""
    load: boards.Build | str
    if _is_a_bitstream(part):
        board = arguments.pop("board")
        _refuse_build_options(part, arguments)
        if board is None:
            raise InputError(f"{part} does not say which board it is for: give `board`")
        load, route = part, route_for(boards.find_board(board), sram=sram, programmer=programmer)
    elif _is_an_earlier_build(part, arguments):
        load, board = load_build(part), None
        route = route_for(load.board, sram=sram, programmer=programmer)
        _say_found(load)
    else:
        route = route_for(boards.find_board(arguments["board"]), sram=sram, programmer=programmer)
        load, board = _build(part, **arguments), None
    if isinstance(load, boards.Build) and "--self-test" in load.report["options"]:
        say(SELF_TEST_WARNING, colour="yellow")
    if route.prepare:
        say(f"The board must be ready: {route.prepare}.")
    action = boards.flash(
        load, board=board, sram=sram, port=port, dry_run=dry_run, programmer=programmer
    )
    action = printable(action)
    if dry_run:
        say(f"Would run: {action}")
        return
    say(f"{'Done' if route.is_confirmed else 'Sent, but not confirmed'}: {action}")
    if route.afterwards:
        say(route.afterwards)


def _is_an_earlier_build(name: str, arguments: dict[str, Any]) -> bool:
    """With --board, a part's name is the part, even beside a folder of that name."""
    has_board, is_folder = arguments["board"] is not None, Path(name).is_dir()
    try:
        find_part(name)
    except InputError as error:
        if not is_folder and has_board:
            raise
        if not is_folder and Path(name).name != name:
            raise InputError(f"{name} is no folder: give the folder of an earlier build") from None
        if not is_folder:
            raise InputError(f"{name} is no folder, and no part either: {error}") from None
    else:
        if has_board:
            return False
        if not is_folder:
            raise click.UsageError("Missing option '--board'.")
    _refuse_build_options(name, arguments)
    return True


def _is_a_bitstream(name: str) -> bool:
    """No part's name has a dot."""
    path = Path(name)
    return not path.is_dir() and (path.suffix.lower() == ".bin" or (path.is_file() and "." in name))


def _refuse_build_options(name: str, arguments: dict[str, Any]) -> None:
    if ignored := list(options.typed(arguments)):
        raise InputError(
            f"{name} is already built, so `{ignored[0]}` would do nothing: leave it out"
        )


def _say_found(result: boards.Build) -> None:
    report = result.report
    what = f"{report['part']} on {report['board']}, with {report['options']}"
    say(printable(f"{result.bitstream} is {what}."))
    if isinstance(current := report.get("led_current_a"), float):
        say(f"It is for a carrier that sinks {format_quantity(current, 'A')} an output.")
    if "sha256" not in report:
        say("Its report is from before release 0.3.0, and cannot show that the file is unchanged.")


def _build(
    part: str, board: str, output: str | None, pins: str | None, **choices: Any
) -> boards.Build:
    typed = options.typed(choices)
    boot_speed = typed.pop("boot_speed", None)
    led_current = typed.pop("led_current", None)
    result = boards.build(
        part,
        board,
        choose_options(boards.find_board(board).options, typed, part),
        directory=output,
        pins=None if pins is None else boards.load_pins(pins),
        boot_speed=boot_speed,
        led_current=led_current,
    )
    say(result.wiring)
    say_built(result)
    return result


def say_built(result: boards.Build) -> None:
    cells, fmax = result.report["logic_cells"], result.report["fmax_mhz"]
    say(f"Wrote {result.bitstream}: {cells} logic cells, {fmax} MHz by nextpnr.")
