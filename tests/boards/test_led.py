"""What the board's LED does, from the whole top level less its pads and its clock."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from amaranth import Elaboratable, Module, Signal

from mm545x.boards import find_board, top
from mm545x.boards.circuit.sheet import wiring_table
from mm545x.boards.fit import fit
from mm545x.gateware import Driver, cores
from mm545x.gateware.protocol import Protocol
from mm545x.sim import Host
from mm545x.sim.engine.compiled import Compiled
from mm545x.sim.engine.compiler import find_compiler
from tests.support import needs


def request(board, **changes):
    return fit("M5482", board, replace(find_board(board).options, **changes))


class Led(Elaboratable):
    def __init__(self, request):
        self.request, self.driver = request, Driver(request.part, request.options)
        self.clock, self.data, self.out = self.driver.clock, self.driver.data, Signal()

    def elaborate(self, platform):
        m = Module()
        m.submodules.driver = self.driver
        m.d.comb += self.out.eq(top._led(m, self.request, self.driver))
        return m


def phases(request, changes, folder):
    """How long the LED is on, off, on and so on."""
    times = np.array([change.time for change in changes])
    levels = np.array([change.clock | change.data << 1 for change in changes], np.uint8)
    program = Compiled(Led(request), find_compiler(), folder)
    seen = program.watch(times, levels, sys_clock=48e6, run_on=0)
    return [later.time - earlier.time for earlier, later in pairwise(seen)]


class Stuck(Protocol):
    """Its last output never lights."""

    def elaborate(self, platform):
        m = super().elaborate(platform)
        m.d.comb += self.out[-1].eq(0)
        return m


@needs("g++", "g++")
@pytest.mark.slow
@pytest.mark.parametrize(("protocol", "expected"), [(Protocol, [0.5] * 2), (Stuck, [0.1] * 12)])
def test_the_self_tests_verdict(protocol, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(cores, "Protocol", protocol)
    self_test = request("carrier", self_test=True, brightness=100)
    shown = phases(self_test, Host().wait(1.25).changes, tmp_path)
    assert shown == pytest.approx(expected, rel=1e-3)


@needs("g++", "g++")
@pytest.mark.slow
@pytest.mark.parametrize(("board", "phase"), [("carrier", 0.1), ("icebreaker", 2e-3)])
def test_a_2_ms_refresh(board, phase, tmp_path):
    host = Host()
    for _ in range(175):
        host.frame([5]).wait(2e-3 - 72e-6)
    shown = phases(request(board, brightness=100), host.changes, tmp_path)
    assert len(shown) >= 3 and shown == pytest.approx([phase] * len(shown), rel=1e-3)


@pytest.mark.parametrize(
    ("board", "self_test", "expected"),
    [
        ("carrier", False, "while frames arrive"),
        ("icestick", False, "looks steady and half as bright"),
        ("icestick", True, "five times a second for good"),
    ],
)
def test_the_sheet_says_what_it_looks_like(board, self_test, expected):
    assert expected in " ".join(wiring_table(request(board, self_test=self_test)).split())
