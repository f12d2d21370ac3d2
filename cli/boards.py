"""`mm545x boards`."""

import textwrap

import click

from mm545x.boards import BOARDS, stages_that_fit
from mm545x.boards.ice40.pll import NO_PLL
from mm545x.gateware import OutputStage
from mm545x.parts import PARTS
from mm545x.quantity import format_quantity

from . import options
from .output import say, say_json, say_table

_COLUMN = 19  # so that the table fits in 80 columns


@click.command()
@options.as_json
def boards(as_json: bool) -> None:
    """List the boards, and which parts fit each with which output stage."""
    fits = {board: {part.name: stages_that_fit(part, board) for part in PARTS} for board in BOARDS}
    if as_json:
        say_json(
            [
                {
                    "name": board.name,
                    "device": board.device,
                    "free_pins": board.free_pins,
                    "parts": fit,
                }
                for board, fit in fits.items()
            ]
        )
        return

    say_table(
        ["Board", "FPGA", "Pins", "A pin an output", "--outputs serial"],
        (
            [
                board.name,
                board.device,
                len(board.free_pins),
                _fitting(fit, OutputStage.ACTIVE_HIGH),
                _fitting(fit, OutputStage.SERIAL),
            ]
            for board, fit in fits.items()
        ),
    )
    say()
    for board in BOARDS:
        rate = format_quantity(board.sys_clock, "Hz")
        if not board.can_filter:
            say(f"{board.name} runs at {rate}, too slow for the filter: it takes --core direct.")
        elif board.pll == NO_PLL:
            say(f"{board.name} has no PLL, and runs at {rate}.")
    say("For a board of your own, --board takes a FILE.toml that describes it.")


def _fitting(fit: dict[str, list[OutputStage]], stage: OutputStage) -> str:
    names = [name for name, stages in fit.items() if stage in stages]
    if len(names) == len(PARTS):
        return "every part"
    if names == [part.name for part in PARTS if not part.has_backplane]:
        return "every LED part"
    return textwrap.fill(" ".join(names), _COLUMN) or "none"
