"""What tests in several folders share."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from mm545x.replay import read_capture
from mm545x.sim import Host

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
ALL_ON = tuple(range(1, 36))


def needs(program, package):
    return pytest.mark.skipif(not shutil.which(program), reason=f"needs Debian's {package}")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def slow(*values):
    """A case for `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_except(cases, *quick):
    return [case if case in quick else slow(case) for case in cases]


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
