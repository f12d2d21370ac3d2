"""`mm545x replay`."""

import json
import sys
from pathlib import Path
from typing import Any

import click

from mm545x import Error, InputError, progress
from mm545x.files import PathLike, require_apart
from mm545x.gateware import Options
from mm545x.gateware.options import choose_options
from mm545x.replay import Equipment, FindingKind, draw_animation, draw_svg, replay_equipment
from mm545x.replay.capture.reader import STANDARD_INPUT, files_of
from mm545x.replay.display.views import dark_view

from . import options
from .options import Quantity
from .output import STANDARD_OUTPUT, progress_bar, say, write_output
from .replay_report import Paragraph, paragraphs_for, warnings_of

_TIME = Quantity("s", "time")
_BUILD_OPTIONS = ("core", "glitch", "resync_idle", "sys_clock")
_BEFORE_OUTPUT = 0.8  # of the wait


@click.command()
@click.argument("capture", nargs=-1, required=True)
@click.option(
    "--part", multiple=True, help="The chip, unless the layout gives it. See `mm545x parts`."
)
@click.option("--clock", metavar="NAME", help="The CLOCK channel.  [default: clk, clock, sck]")
@click.option(
    "--data", metavar="NAME", multiple=True, help="The DATA channel.  [default: data, din, mosi]"
)
@click.option(
    "--enable",
    metavar="NAME",
    multiple=True,
    help="The ENABLE channel, or none.  [default: en, enable_n, cs]",
)
@click.option(
    "--sample-rate",
    type=Quantity("Hz", "frequency"),
    help="The rate of the samples, whatever the file says.",
)
@click.option(
    "--time-unit",
    metavar="UNIT",
    help="The unit of the file's times, such as us or 10ns, whatever the file says.",
)
@click.option(
    "--threshold",
    type=Quantity("V", "volts"),
    help="The voltage between low and high.  [default: midway]",
)
@click.option("--layout", metavar="FILE", help="TOML that says how the display is wired.")
@click.option("--from", "start", type=_TIME, help="Show the display from this time on.")
@click.option("--to", "end", type=_TIME, help="Show the display up to this time.")
@click.option("--all", "every_frame", is_flag=True, help="Print every frame.")
@click.option("--svg", metavar="FILE", help="Draw the display as the capture leaves it.")
@click.option("--animate", metavar="FILE", help="Draw the display over time, as an animated SVG.")
@click.option(
    "--board", "target", metavar="NAME", help="Advise a build for this board. See `mm545x boards`."
)
@click.option(
    "--from-power-on",
    is_flag=True,
    help="Time 0 is power-on, so the chip starts idle. Also judges whether --board wakes in time.",
)
@click.option(
    "--strict",
    is_flag=True,
    help="Exit with status 1 on any finding but a frame that the capture's end cuts.",
)
@click.option(
    "--out",
    metavar="NAME",
    multiple=True,
    help="Check your design: compare this bus of its VCD with the model.",
)
@click.option("--check", is_flag=True, help="Check our core: play the capture through it.")
@click.option("--vcd", metavar="FILE", help="Write our core's waveform. Implies --check.")
@options.core
@options.sys_clock
@options.as_json
def replay(
    capture: tuple[str, ...],
    svg: str | None,
    animate: str | None,
    vcd: str | None,
    every_frame: bool,
    strict: bool,
    check: bool,
    as_json: bool,
    **rest: Any,
) -> None:
    """Show what a CAPTURE displays, and what is wrong.

    CAPTURE is a VCD, .sr or CSV file from a logic analyser, an oscilloscope or a simulator, or -
    for standard input. Give a file for each channel if they were saved apart. A channel's NAME may
    also be its place in a CSV file, such as column2. For several chips, repeat --data, --enable or
    --part in the chips' order.
    """
    printed = [svg == STANDARD_OUTPUT, animate == STANDARD_OUTPUT, as_json]
    if printed.count(True) > 1 or vcd == STANDARD_OUTPUT:
        raise InputError("standard output can take just one of --svg, --animate and --json")
    is_svg_printed = STANDARD_OUTPUT in (svg, animate)
    inputs = _input_files(capture, rest["layout"], rest["target"])
    require_apart(inputs, _output_files(svg, animate, vcd))

    typed = options.typed({name: rest.pop(name) for name in _BUILD_OPTIONS})
    build = choose_options(_defaults_of(rest["target"]), typed)
    with progress_bar("Replaying"):
        with progress.step(0, _BEFORE_OUTPUT):
            result = replay_equipment(capture, options=build, **rest)
        waveforms = _waveforms(vcd, len(result.chips))
        require_apart(inputs, _output_files(svg, animate, *waveforms))
        _draw(result, svg=svg, animate=animate)
        with progress.step(_BEFORE_OUTPUT, 1):
            if not as_json:
                paragraphs = paragraphs_for(", ".join(capture), result, every_frame=every_frame)
            elif sys.stdout.isatty():
                paragraphs = [Paragraph(json.dumps(result.as_json(), indent=2))]
            else:
                sys.stdout.writelines(result.json_text())
                paragraphs = [Paragraph("")]  # ends the line
    # On a terminal, nothing is printed until the progress bar has gone.
    for warning in warnings_of(result):
        say(warning, colour="yellow", err=True)
    for paragraph in paragraphs:
        say(paragraph.text, colour=paragraph.colour, err=is_svg_printed)

    for finding in (finding for chip in result.chips for finding in chip.findings):
        if finding.kind == FindingKind.WRONG_OUT:
            raise Error(finding.message)
    if check or vcd is not None:
        say(_check(result, waveforms), err=as_json or is_svg_printed)
    kinds = dict.fromkeys(finding.kind for chip in result.chips for finding in chip.faults)
    if strict and kinds:
        raise Error(f"there are findings: {', '.join(kinds)}")


def _input_files(capture: tuple[str, ...], layout: str | None, board: str | None) -> list[PathLike]:
    """Standard input counts too, since it may be redirected from a file."""
    files = ["/dev/stdin" if path == STANDARD_INPUT else path for path in files_of(capture)]
    return [*files, *(name for name in (layout, board) if name and Path(name).is_file())]


def _output_files(*paths: str | None) -> list[str]:
    return [path for path in paths if path is not None and path != STANDARD_OUTPUT]


def _draw(result: Equipment, *, svg: str | None, animate: str | None) -> None:
    if svg is not None:
        last = result.pictures[-1] if result.pictures else dark_view(result.layout)
        write_output(svg, draw_svg(result.layout, last))
    if animate is not None:
        write_output(animate, draw_animation(result.layout, result.pictures))


def _defaults_of(board: str | None) -> Options:
    if board is None:
        return Options()
    from mm545x.boards import find_board  # a replay with no board starts sooner without them

    return find_board(board).options


def _waveforms(vcd: str | None, chip_count: int) -> list[str | None]:
    """A file for each chip, numbered if there are several."""
    if vcd is None or chip_count == 1:
        return [vcd] * chip_count
    suffix = Path(vcd).suffix
    return [f"{vcd.removesuffix(suffix)}-{number}{suffix}" for number in range(1, chip_count + 1)]


def _check(result: Equipment, waveforms: list[str | None]) -> str:
    """Raises at the first difference, and otherwise says what was checked."""
    core = f"core ({result.chips[0].options.of_the_core().flags()})"
    for number, (chip, vcd) in enumerate(zip(result.chips, waveforms, strict=True), 1):
        which = f" for chip {number}" if len(result.chips) > 1 else ""
        with progress_bar(f"Checking{which}"):
            difference = chip.check(vcd=vcd)
        if difference is not None:
            raise Error(f"our {core} and the model differ{which}: {difference}")
    count = sum(len(chip.history.latched) for chip in result.chips)
    outcome = f"Our {core} and the model agree on every frame, {count} in all."
    if not count:
        outcome = f"No frame was latched, so our {core} was compared on none."
    if result.chips[0].capture.out is None:
        outcome += " To check a design of your own, name its outputs in its VCD with --out."
    return outcome
