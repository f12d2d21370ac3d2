"""`mm545x watch`."""

import json
import math
import sys
import textwrap
from collections.abc import Iterable
from contextlib import nullcontext, redirect_stdout, suppress
from dataclasses import asdict
from typing import Any

import click

from mm545x.boards import find_board, load_pins
from mm545x.boards.circuit.sheet import listening_wires
from mm545x.boards.loading import bridge
from mm545x.boards.loading.watching import Latched, Status
from mm545x.gateware.options import choose_options
from mm545x.quantity import require_within
from mm545x.replay import LiveDisplay, Picture, load_layout
from mm545x.replay.display.layout import built_in_layout

from . import options
from .bridging import Loading, board_option, loading_options
from .output import redrawn, say
from .replay_report import drawing

Events = Iterable[Latched | Status]

_WIDTH = 78
_GAPS = "Some frames are left out, since they come too fast or the line is noisy."
_RATE_CHANGE = 0.2  # without a terminal, a rate is printed again if it has changed by this share


@click.command()
@click.argument("part")
@board_option
@click.option("--layout", metavar="FILE", help="TOML that says how the display is wired.")
@click.option("--pins", metavar="FILE", help="TOML or a PCF that moves the host's pins.")
@options.filtered_core
@loading_options
@click.option("--duration", type=options.Quantity("s", "time"), help="[default: until Ctrl-C]")
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each frame.")
def watch(
    part: str,
    board: str,
    layout: str | None,
    pins: str | None,
    duration: float | None,
    as_json: bool,
    **choices: Any,
) -> None:
    """Let a bare board stand in for PART, and show its display here, live.

    The board listens to the host's CLOCK, DATA and ENABLE, and drives none of them. It writes the
    flash only with --flash, or after asking.
    """
    loading, found = Loading.taken_from(choices), find_board(board)
    chosen = choose_options(found.options, options.typed(choices))
    moved = None if pins is None else load_pins(pins)
    fit = bridge.fit_bridge(part, found, chosen, listen=True, pins=moved)
    wiring = built_in_layout(fit.part) if layout is None else load_layout(layout)
    display = LiveDisplay(wiring, fit.part)
    if duration is not None:
        require_within("`duration`", duration, 1e-3, 1e9, "s")

    with redirect_stdout(sys.stderr) if as_json else nullcontext():
        say(listening_wires(fit))
        loading.load(fit)
    if loading.dry_run:
        return
    with (
        suppress(KeyboardInterrupt),
        bridge.watch(part, found, chosen, port=loading.port, timeout=loading.timeout) as watcher,
    ):
        events = watcher.events(duration or math.inf)
        if as_json:
            _print_json(events)
        else:
            _show(events, display)


def _print_json(events: Events) -> None:
    teller = _Teller(err=True)
    with suppress(KeyboardInterrupt):
        for event in events:
            teller.take(event)
            if isinstance(event, Latched):
                frame = asdict(event.frame) | {"time": round(event.frame.time, 6)}
                click.echo(json.dumps(frame | {"follows_a_gap": event.follows_a_gap}))
    teller.finish()


def _show(events: Events, display: LiveDisplay) -> None:
    """On a terminal, the display is redrawn in place. Otherwise each change is printed."""
    is_live, now = sys.stdout.isatty(), 0.0
    teller = _Teller(is_quiet=is_live)
    latest: list[str] = []

    def draw(pictures: list[Picture]) -> None:
        for picture in pictures:
            latest[:] = drawing(picture.layout, picture, picture.time)
            if not is_live:
                say("\n".join(latest))
        redraw([*latest, "", *teller.lines, "Ctrl-C ends it."])

    with redrawn() as redraw:
        with suppress(KeyboardInterrupt):
            for event in events:
                teller.take(event)
                if isinstance(event, Status):
                    draw(display.new_pictures(now := event.time))
                    continue
                if event.follows_a_gap:
                    draw(display.finish(now))
                display.add(event.frame)
                now = event.frame.time
        draw(display.finish(now))
    teller.finish()


class _Teller:
    """Keeps `lines` on how the frames are coming, and prints them when there is news."""

    def __init__(self, *, is_quiet: bool = False, err: bool = False) -> None:
        self._is_quiet, self._err = is_quiet, err
        self._status: Status | None = None
        self._told: Status | None = None
        self._last_frame: float | None = None
        self._has_gaps = False

    @property
    def lines(self) -> list[str]:
        sentences = [self._sentence(), _GAPS] if self._has_gaps else [self._sentence()]
        return [line for sentence in sentences for line in textwrap.wrap(sentence, _WIDTH)]

    def take(self, event: Latched | Status) -> None:
        if isinstance(event, Status):
            self._status = event
            if event.time >= (self._told.time if self._told else 0) + 1:
                self._tell_of_any_change()
            return
        self._last_frame = event.frame.time
        if event.follows_a_gap and not self._has_gaps:
            self._has_gaps = True
            self._say(_GAPS)

    def finish(self) -> None:
        if self._told is None:
            self._say(self._sentence())

    def _tell_of_any_change(self) -> None:
        now, told = self._status, self._told
        if now and told and now.clock_moves == told.clock_moves:
            if math.isclose(now.frame_rate, told.frame_rate, rel_tol=_RATE_CHANGE):
                return
        self._told = now
        self._say(self._sentence())

    def _sentence(self) -> str:
        status = self._status
        if status is None or not status.time:
            return "The board has not yet counted any frames."
        if status.frame_rate:
            return f"{status.frame_rate:.0f} frames a second."
        none = "No frames" if self._last_frame is None else "No new frames"
        if status.clock_moves:
            return f"{none}, although CLOCK moves: check DATA, and that ENABLE is low."
        return f"{none}, and CLOCK does not move."

    def _say(self, text: str) -> None:
        if not self._is_quiet:
            say(text, err=self._err)
