"""Plays pin changes through a design, and compares what it shows with the model's frames."""

import logging
import math
from array import array
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from itertools import chain, islice, tee
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from amaranth import Value, ValueLike
from amaranth.sim import Simulator

from mm545x import InputError, ToolError
from mm545x.files import PathLike
from mm545x.gateware import Driver, FilteredCore, Options, SynchronousCore
from mm545x.gateware.chain import MAX_LATENCY
from mm545x.gateware.cores import make_core
from mm545x.gateware.sampling import SYS_CLOCK
from mm545x.parts import Part
from mm545x.progress import report

from .arrays import Levels, Times, before_rises, changes_in
from .compare import Comparison, Difference, Shown, first_difference
from .dimmed import DimmedComparison
from .engine.anatomy import Anatomy, elaborated, watchable
from .engine.clocks import clocks_for
from .engine.compiled import Compiled
from .engine.compiler import find_compiler
from .engine.player import Player, pins_of, watched_of
from .engine.waveform import recording
from .model import Change, Frame
from .watch import require_width

_ENDLESS = 1e-3  # seconds that stand for an infinite `latency`, since the run has to end
_DIMMERS_PERIODS = 100e-6  # seconds, in which our own dimmer lights at least twice
_WORTH_COMPILING = 2_000  # changes: Amaranth's simulator plays fewer in under a second
_REPORT_EVERY = 200  # changes or frames, between two reports of progress

Event = TypeVar("Event", Change, Shown)

logger = logging.getLogger(__name__)


def simulate(
    design: Any,
    changes: Iterable[Change],
    *,
    sys_clock: float | None = None,
    clocks: Mapping[str, float] | None = None,
    vcd: PathLike | None = None,
) -> list[Shown]:
    """What `design` shows: a time and the outputs, whenever `out` changes or `heartbeat` toggles.

    The run ends 5 µs after the last change. DATA that changes with CLOCK changes just after it.

    Most of the time, a design only waits for the host. So once its clocks change none of its
    registers, they are stopped until the next change of a pin. That makes pauses free, and leaves
    every result and time as it was. A design with a free-running counter never rests.

    Arguments:
        design: a core, a `Driver`, or your own component with `clock`, `data` and `out`. It may
            also have `enable_n`, `reset` and `heartbeat`.
        changes: the levels of the pins, in order of time.
        sys_clock: the frequency of the `sync` domain in hertz. By default it is the one that the
            core or `Driver` was made for, and 48 MHz for any other design.
        clocks: the frequency of each other domain that the design does not clock itself, as in
            `{"video": 25e6}`. A domain that nothing clocks raises `InputError`.
        vcd: a file for the waveform. A GTKWave file is written beside it, with the suffix .gtkw.
    """
    run_on, watched = _usual_latency(design, sys_clock), watched_of(design)
    return list(
        _watch(design, watched, changes, sys_clock=sys_clock, clocks=clocks, run_on=run_on, vcd=vcd)
    )


def find_difference(
    design: Any,
    changes: Iterable[Change],
    frames: Iterable[Frame],
    *,
    latency: float | None = None,
    sys_clock: float | None = None,
    clocks: Mapping[str, float] | None = None,
    vcd: PathLike | None = None,
    dimmed: bool = False,
    backplane: ValueLike | None = None,
) -> Difference | None:
    """Where `design` first departs from `frames`, or `None` if it shows them and nothing else.

    Arguments:
        design: as for `simulate`. Its `heartbeat` must toggle just as `out` takes each frame.
            Without one, it need only show the frames that change an output.
        changes: the levels of the pins, in order of time.
        frames: what it should show, usually from `Model.play`.
        latency: how many seconds after its 36th edge a frame may be shown. The default is 5 µs,
            or a cycle of a synchronous core that is slower than that. The run goes on for so long
            after the last change, and for the default time at least.
        sys_clock: as for `simulate`.
        clocks: as for `simulate`.
        vcd: as for `simulate`. The waveform also has the outputs of `frames`, as `expected`.
        dimmed: whether a dimmer chops `out`. The run then goes on for 100 µs at least.
        backplane: an LCD's backplane. An output is then on while it has the other level.
    """
    out, *heartbeat = watched_of(design)
    if backplane is not None:
        level = watchable("backplane", backplane)
        require_width("backplane", len(level), 1)
        out ^= level.replicate(len(out))
    expected = None
    if vcd is not None:
        frames, expected = tee(frames)
    usual_latency = _usual_latency(design, sys_clock)
    latency = usual_latency if latency is None else latency
    run_on = _ENDLESS if latency == math.inf else max(usual_latency, latency)
    comparison = Comparison(latency=latency, frames_late=math.inf, with_repeats=bool(heartbeat))
    if dimmed:
        comparison = DimmedComparison(latency=latency, frames_late=math.inf)
        run_on = max(run_on, _DIMMERS_PERIODS)
    rises = array("d")
    seen = _watch(
        design,
        [out, *heartbeat],
        _noting_rises(changes, rises),
        sys_clock=sys_clock,
        clocks=clocks,
        run_on=run_on,
        vcd=vcd,
        expected=expected,
    )
    with closing(seen):
        return first_difference(comparison, frames, seen, rises=rises)


def check_capture(
    part: Part,
    options: Options,
    times: Times,
    levels: Levels,
    frames: Iterable[Frame],
    *,
    vcd: PathLike | None = None,
) -> Difference | None:
    """`find_difference` for a capture and a bare core, with the quickest engine that will do.

    That is the compiled one, unless the capture is short, a waveform is wanted, or there is no
    compiler that works. The result is the same with either, and both report their progress.

    Arguments:
        part: the chip.
        options: these choose the core.
        times: when the pins change.
        levels: the pins from each of those times on.
        frames: what the core should show, usually from `golden_frames`.
        vcd: as for `find_difference`.
    """
    if len(times) >= _WORTH_COMPILING:
        with TemporaryDirectory() as folder:
            if compiled := _compile_or_say_why_not(part, options, Path(folder), vcd):
                sys_clock = options.sampling.sys_clock
                seen = compiled.watch(times, levels, sys_clock=sys_clock, run_on=MAX_LATENCY)
                comparison = Comparison(
                    latency=MAX_LATENCY, frames_late=math.inf, with_repeats=True
                )
                rises = array("d", times[before_rises(levels) + 1].tobytes())
                with closing(seen):
                    reporting = _reporting(seen, times)
                    return first_difference(comparison, frames, reporting, rises=rises)
    changes = _reporting(changes_in(times, levels), times)
    return find_difference(make_core(part, options), changes, frames, vcd=vcd)


def _compile_or_say_why_not(
    part: Part, options: Options, folder: Path, vcd: PathLike | None
) -> Compiled | None:
    if vcd is not None:
        logger.warning("Writing a waveform makes this check much slower.")
        return None
    try:
        if compiler := find_compiler():
            return Compiled(make_core(part, options), compiler, folder)
        logger.warning(
            "This check would be much faster with a C++ compiler: install g++ or clang++, or set "
            "CXX."
        )
    except ToolError as error:
        logger.warning("This check is slow, since the gateware could not be compiled: %s", error)
    return None


def _reporting(events: Iterable[Event], times: Times) -> Iterator[Event]:
    """Passes the events on, and reports how far they have come through the capture's changes."""
    for number, event in enumerate(events):
        if number % _REPORT_EVERY == 0:
            report(float(times.searchsorted(event.time)) / len(times))
        yield event


def _noting_rises(changes: Iterable[Change], rises: "array[float]") -> Iterator[Change]:
    before = None
    for change in changes:
        if before is not None and change.clock and not before.clock:
            rises.append(change.time)
        yield (before := change)
    if before is None:
        raise InputError(
            "`changes` is empty. If it is an iterator that was used up, make it a list"
        )


def _usual_sys_clock(design: Any) -> float:
    core = design.core if isinstance(design, Driver) else design
    return (
        core.sampling.sys_clock if isinstance(core, FilteredCore | SynchronousCore) else SYS_CLOCK
    )


def _usual_latency(design: Any, sys_clock: float | None) -> float:
    core = design.core if isinstance(design, Driver) else design
    if isinstance(core, SynchronousCore):
        return max(MAX_LATENCY, 1 / (sys_clock or core.sampling.sys_clock))
    return MAX_LATENCY


def _watch(
    design: Any,
    watched: list[Value],
    changes: Iterable[Change],
    *,
    sys_clock: float | None,
    clocks: Mapping[str, float] | None,
    run_on: float,
    vcd: PathLike | None,
    expected: Iterable[Frame] | None = None,
) -> Generator[Shown, None, None]:
    """Yields each entry of `simulate` as it happens. If closed early, it still finishes the VCD."""
    top = elaborated(design)
    if sys_clock and clocks and "sync" in clocks:
        raise InputError("give the frequency of 'sync' in `sys_clock` or in `clocks`, not in both")
    simulator = Simulator(top)
    anatomy = Anatomy(top)
    sys_clock = sys_clock or _usual_sys_clock(design)

    later = iter(changes)
    first = list(islice(later, 1))
    origin = first[0].time if first else 0.0
    player = Player(
        design,
        watched,
        anatomy,
        clocks_for(anatomy, pins_of(design).values(), sys_clock, clocks or {}),
        chain(first, later),
        origin=origin,
        run_on=run_on,
        has_waveform=vcd is not None,
    )
    with ExitStack() as stack:
        if vcd is not None:
            stack.enter_context(recording(simulator, vcd, design, expected, origin))
        simulator.add_testbench(player.run)
        try:
            is_running = True
            while is_running:
                is_running = simulator.advance()
                yield from player.shown
                player.shown.clear()
        except GeneratorExit:
            return
