"""Writes the bench's waveform, and a GTKWave file that opens it at the signals that matter."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from amaranth import Signal, Value
from amaranth.sim import Simulator, SimulatorContext

from mm545x import InputError
from mm545x.files import PathLike, printable, replacing
from mm545x.ours import replace_ours, sealed
from mm545x.parts.part import word_of

from ..model import Frame
from .anatomy import signals_in
from .player import pins_of

_COMMENT = "[*]"
_IN_BINARY = "@28"  # GTKWave's flags for the traces that follow


@contextmanager
def recording(
    simulator: Simulator, vcd: PathLike, design: Any, frames: Iterable[Frame] | None, origin: float
) -> Iterator[None]:
    """Write what the simulator does meanwhile.

    Arguments:
        simulator: one that has not yet started.
        vcd: where the waveform goes. The GTKWave file has the same name, with .gtkw.
        design: whose pins and outputs GTKWave shows.
        frames: if given, their outputs are in the waveform as `expected`.
        origin: the time, on the frames' scale, at which the simulation starts.
    """
    out = Value.cast(design.out)
    with replacing(vcd) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
        traces = _add_copies(simulator, pins_of(design) | {"out": out})
        if frames is not None:
            traces = [*traces, _add_expected(simulator, frames, len(out), origin)]
        with simulator.write_vcd(file, traces=traces):
            yield
    _write_gtkw(Path(vcd), traces)


def _add_copies(simulator: Simulator, values: dict[str, Value]) -> list[Signal]:
    """Signals that follow these values. They keep their names, which the design's own may not."""
    copies = [Signal(len(value), name=name) for name, value in values.items()]
    sources = signals_in(values.values())

    async def follow(ctx: SimulatorContext) -> None:
        async for levels in ctx.changed(*sources).sample(*values.values()):
            for copy, level in zip(copies, levels[len(sources) :], strict=True):
                ctx.set(copy, level)

    simulator.add_process(follow)
    return copies


def _add_expected(
    simulator: Simulator, frames: Iterable[Frame], width: int, origin: float
) -> Signal:
    expected = Signal(width)

    async def show_frames(ctx: SimulatorContext) -> None:
        now = origin
        for frame in frames:
            await ctx.delay(max(frame.time - now, 0))
            now = max(frame.time, now)
            ctx.set(expected, word_of(frame.outputs))

    simulator.add_testbench(show_frames, background=True)
    return expected


def _write_gtkw(vcd: Path, traces: list[Signal]) -> None:
    gtkw = vcd.with_suffix(".gtkw")
    # Nothing belongs beside a device, a pipe, or a link such as /dev/stdout.
    if vcd.is_symlink() or not vcd.is_file():
        return
    lines = [f"{_COMMENT} Written by mm545x, which replaces this file only while it is unchanged."]
    lines += [f'[dumpfile] "{printable(str(vcd.resolve()))}"', _IN_BINARY]
    for signal in traces:
        bits = f"[{len(signal) - 1}:0]" if len(signal) > 1 else ""
        lines.append(f"bench.{signal.name}{bits}")
    with suppress(InputError):  # the user's own file of that name opens the waveform as well
        replace_ours(gtkw.parent, {gtkw.name: sealed("\n".join(lines) + "\n", _COMMENT)})
