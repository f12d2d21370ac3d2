"""What tests in several folders share."""

import json
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest

from mm545x.boards import Board
from mm545x.boards.custom import DescribedPlatform
from mm545x.boards.ice40.platforms import Oscillator
from mm545x.replay import read_capture
from mm545x.sim import Host

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PACKAGES = ("", ".parts", ".gateware", ".sim", ".boards", ".replay", ".cli")
ALL_ON = tuple(range(1, 36))


def needs(program, package):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs Debian's {package}")


def heeding_ctrl_c():
    """For `preexec_fn`. A shell's background job would pass on its deafness to that signal."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def slow(*values):
    """A case for `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def study(*values, id=None):
    """A case for `make bench`."""
    return pytest.param(*values, id=id, marks=pytest.mark.study)


def slow_except(cases, *quick):
    return [case if case in quick else slow(case) for case in cases]


def a_few_of(cases, step):
    """Every so many of these cases are for `make test-slow`, and the rest for `make bench`."""
    return [
        pytest.param(
            *case.values, id=case.id, marks=pytest.mark.study if n % step else pytest.mark.slow
        )
        for n, case in enumerate(cases)
    ]


def each_output_in_turn(rate=4e6):
    """Six frames give every serial bit a pattern of its own."""
    host = Host(rate=rate).wait(1e-6).frame(ALL_ON)
    for place in range(6):
        host.frame(bit for bit in ALL_ON if bit >> place & 1)
    return host


@dataclass(frozen=True)
class Trace:
    """One of the host traces in data/hosts."""

    name: str
    part: str
    frames: list

    @property
    def path(self):
        return DATA / "hosts" / f"{self.name}.vcd"

    @property
    def changes(self):
        return list(read_capture(self.path).changes())

    @property
    def needs_short_filter(self):
        return self.name.startswith("multi-mhz")

    def __str__(self):
        return self.name


def _load(path):
    labels = json.loads(path.read_text())
    frames = [tuple(frame) for frame in labels["frames"]]
    return Trace(path.stem, labels["part"], frames)


TRACES = [_load(path) for path in sorted((DATA / "hosts").glob("*.json"))]


def trace(start):
    return next(each for each in TRACES if each.name.startswith(start))


def board_with(clock, device="iCE40HX1K", package="VQ100", **facts):
    """A board whose pin 15 has this clock, in hertz. With `None`, it has the FPGA's oscillator."""
    oscillator = clock and Oscillator("15", clock)
    return Board(
        "mine",
        DescribedPlatform(device, package, tuple("2 3 4 9 10 12 13 18".split()), oscillator),
        **facts,
    )
