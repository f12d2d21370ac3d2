"""What `test` and `watch` share: the flags and the care with which they load a board."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import click

from mm545x import InputError
from mm545x.boards import Board
from mm545x.boards.fit import Fit
from mm545x.boards.loading import bridge, usb
from mm545x.boards.loading.programmers import Route

from . import options
from .output import say

board_option = click.option(
    "--board", required=True, help="A board with a UART: its name, or a .toml file."
)
loading_options = options.together(
    click.option(
        "--port", metavar="DEVICE", help="The board's UART.  [default: the one likely port]"
    ),
    click.option("--sram/--flash", default=None, help="Where to load it.  [default: SRAM]"),
    click.option(
        "--programmer", metavar="NAME", help="Another programmer than the board's usual one."
    ),
    click.option(
        "--load-port", metavar="DEVICE", help="For a programmer or a loader that has one."
    ),
    click.option("--no-load", is_flag=True, help="Use what an earlier run has left on the board."),
    click.option("--dry-run", is_flag=True, help="Build, and say what would be run."),
    click.option(
        "--timeout",
        type=options.Quantity("s", "time"),
        default=f"{bridge.TIMEOUT:g}s",
        show_default=True,
        help="How long to wait for the port, and for each answer.",
    ),
)


@dataclass
class Loading:
    """The values of `loading_options`. Once it has loaded, `route` says how."""

    port: str | None
    sram: bool | None
    programmer: str | None
    load_port: str | None
    no_load: bool
    dry_run: bool
    timeout: float
    route: Route | None = None

    @classmethod
    def taken_from(cls, arguments: dict[str, Any]) -> "Loading":
        names = ("port", "sram", "programmer", "load_port", "no_load", "dry_run", "timeout")
        return cls(*map(arguments.pop, names))

    def load(self, fit: Fit) -> None:
        """Load the bridge, unless the flags say not to."""
        board, load_port = fit.board, self.load_port
        bridge.require_timeout(self.timeout)
        if self.no_load:
            if self.dry_run or self.sram is not None or self.programmer or load_port:
                raise InputError(
                    "`no_load` loads nothing: leave out `dry_run`, `programmer`, `load_port` and "
                    "the choice of SRAM or flash"
                )
            return
        if not self.dry_run:
            _require_uart(board, self.port)
        if self.sram is None:
            self.sram = _asked_for_sram(board, self.dry_run)
        loader = bridge.bridge_loader(
            board, sram=self.sram, load_port=load_port, programmer=self.programmer
        )
        self.route = loader.route
        if load_port is None and self.port is not None:
            # Of several boards, the one to load is the one that has this UART.
            devices = usb.devices(self.route.via.usb_ids)
            if any(device.is_called(self.port) for device in devices):
                loader = replace(loader, port=self.port)
        _announce(board, self.sram, self.route.prepare, self.dry_run)
        action = bridge.load_fit(fit, loader, dry_run=self.dry_run)
        if self.dry_run:
            say(f"Would run: {action}\nNothing was loaded or tested.")


def _require_uart(board: Board, port: str | None) -> None:
    """Without it there can be no test, so nothing should be loaded."""
    if port is None:
        usb.likely_port(board.usb_ids)
    else:
        usb.require_port(port)


def _asked_for_sram(board: Board, dry_run: bool) -> bool:
    """The user has chosen neither. The flash holds something of theirs, so that takes a yes."""
    if bridge.has_ready_sram(board):
        return True
    if dry_run:
        return False
    question = f"This must go into the flash of the {board.name}. Overwrite what that holds?"
    if not (sys.stdin is not None and sys.stdin.isatty() and click.confirm(question)):
        rewired = ", or `sram` if you have rewired it for SRAM" if board.sram else ""
        raise InputError(
            f"nothing was loaded. To overwrite the flash of the {board.name}, add "
            f"`sram=False`{rewired}"
        )
    return False


def _announce(board: Board, sram: bool, for_the_programmer: str, dry_run: bool) -> None:
    if not sram and dry_run:
        say(f"This would overwrite the flash of the {board.name}.")
    elif not sram:
        say(
            f"This will overwrite the flash of the {board.name}. Afterwards, `mm545x flash` puts a "
            "normal build back."
        )
    for step in filter(None, [for_the_programmer, *bridge.preparations(board)]):
        say(f"The board must be ready: {step}.")
    say("Building the bitstream.")
