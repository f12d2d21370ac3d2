"""The bench's second engine: the same gateware as a C++ program, for long captures."""

import subprocess
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from amaranth import Cat, ClockSignal, Module, Signal
from amaranth.back import rtlil

from mm545x import ToolError
from mm545x.parts.part import numbers_in

from ..arrays import Levels, Times
from ..compare import Shown
from ..model import PINS
from .anatomy import Anatomy, elaborated
from .clocks import FEMTOSECONDS, period_of
from .compiler import compile_harness
from .player import pins_of, watched_of

_CHANGE = np.dtype([("femtoseconds", np.float64), ("levels", np.uint8)])
_ROWS = 1 << 20  # sent at a time; with fewer, the program would wait for Python's lock


class Compiled:
    """A design as a program, which shows what `simulate` does, at the same times.

    Arguments:
        design: as for `simulate`. Only the rising edge of `sync` and its own pins may clock it,
            and `out` may have up to 63 bits. That holds for every core and `Driver`.
        compiler: from `find_compiler`. If it or Yosys fails, this raises `ToolError`.
        folder: an empty one for the program, which must last as long as this object is used.
    """

    def __init__(self, design: Any, compiler: list[str], folder: Path) -> None:
        # The harness knows one set of ports, whichever of them the design has.
        ports = {name: Signal(name=name) for name in (*PINS, "sys_clk")}
        watched = Cat(watched_of(design))
        ports["watched"] = Signal(len(watched))
        m = Module()
        m.submodules.design = design
        m.d.comb += [pin.eq(ports[name]) for name, pin in pins_of(design).items()]
        m.d.comb += [ClockSignal().eq(ports["sys_clk"]), ports["watched"].eq(watched)]

        top = elaborated(m)
        named_ports = [(name, signal, None) for name, signal in ports.items()]
        text, paths = rtlil.convert_fragment(top, ports=named_ports, emit_src=False)
        self._timer_arguments: list[str] = []
        for timer, _ in Anatomy(top).timers:
            self._timer_arguments += [" ".join(paths[timer.count][1:]), str(timer.last)]
        self._all_outputs = 2 ** len(design.out) - 1
        self._program = compile_harness(text, compiler, folder)

    def watch(
        self, times: Times, levels: Levels, *, sys_clock: float, run_on: float
    ) -> Generator[Shown, None, None]:
        """Yields what the design shows, as it happens. Closing this stops the program.

        Arguments:
            times: when the pins change, in seconds and in order. There must be at least one.
            levels: the pins from each of those times on.
            sys_clock: the frequency of `sync`, in hertz.
            run_on: for how many seconds to go on after the last change.
        """
        period, origin = period_of(sys_clock), float(times[0])
        command = [str(self._program), str(period), str(round(run_on * FEMTOSECONDS))]
        process = subprocess.Popen(
            [*command, *self._timer_arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        with process, ThreadPoolExecutor(1) as pool:
            assert process.stdin is not None and process.stdout is not None
            try:
                sending = pool.submit(_send, process.stdin, times, levels)
                for line in process.stdout:
                    if not line.endswith(b"\n"):
                        break  # the program died as it wrote this
                    periods, femtoseconds, word = map(int, line.split())
                    time = origin + (periods * period + femtoseconds) / FEMTOSECONDS
                    yield Shown(time, numbers_in(word & self._all_outputs))
                sending.result()
                if status := process.wait():
                    raise ToolError(f"the compiled gateware stopped with status {status}")
            finally:
                process.kill()


def _send(pipe: IO[bytes], times: Times, levels: Levels) -> None:
    # The pipe breaks if the program is stopped early, and `watch` deals with that.
    with suppress(OSError), pipe:
        for start in range(0, len(times), _ROWS):
            rows = slice(start, start + _ROWS)
            changes = np.empty(len(times[rows]), _CHANGE)
            changes["femtoseconds"] = np.rint((times[rows] - times[0]) * float(FEMTOSECONDS))
            changes["levels"] = levels[rows]
            pipe.write(changes.tobytes())
