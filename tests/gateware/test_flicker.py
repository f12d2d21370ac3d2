"""A dimmed display of several banks must not beat slowly enough for the eye to see."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth import Cat, Elaboratable, Module, Signal

from mm545x.boards import find_board
from mm545x.gateware import Driver
from mm545x.gateware.timer import Timer
from mm545x.sim import Host
from mm545x.sim.engine.compiled import Compiled
from mm545x.sim.engine.compiler import find_compiler
from tests.support import needs, study

pytestmark = [needs("g++", "g++"), pytest.mark.slow]

CARRIER = find_board("carrier")
SWITCHES = range(28, 36)  # bank n is switched by output 28 + n
SETTLING, WINDOW = 0.02, 0.3  # seconds
SYS_CLOCK = 47.9731e6  # no turn is a whole number of its cycles


class Lit(Elaboratable):
    """`out` has the banks' switches and then one segment, as the carrier's sinks have latched them.

    With `fill_cycles`, a capacitor on the brightness pin fills in so many cycles.
    """

    def __init__(self, brightness, fill_cycles=None):
        options = replace(CARRIER.options, brightness=brightness, undimmed=SWITCHES)
        self.driver = Driver("MM5451", options, chain=CARRIER.chain)
        self.fill_cycles = fill_cycles
        self.clock, self.data = self.driver.clock, self.driver.data
        self.out = Signal(len(SWITCHES) + 1)

    def elaborate(self, platform):
        m = Module()
        m.submodules.driver = driver = self.driver
        channels = CARRIER.chain.serial_bits
        register, was_high = Signal(len(channels)), Signal()
        m.d.sync += was_high.eq(driver.sink_clock)
        with m.If(driver.sink_clock & ~was_high):
            m.d.sync += register.eq(Cat(driver.sink_data, register))
        with m.If(driver.sink_latch):
            m.d.sync += self.out.eq(Cat(register[channels.index(bit)] for bit in [*SWITCHES, 1]))
        if self.fill_cycles:
            m.submodules.capacitor = capacitor = Timer(self.fill_cycles)
            m.d.comb += capacitor.start.eq(driver.discharge)
            m.d.comb += driver.brightness.eq(~capacitor.running)
        return m


def multiplexed(banks, turns):
    """The pins of a host that gives each bank these turns: one lit, and then perhaps one blank."""
    host = Host(rate=1e6)
    for bank in range(banks):
        host.frame([1, SWITCHES[bank]]).wait(turns[0] - 36e-6)
        for blank in turns[1:]:
            host.frame([]).wait(blank - 36e-6)
    changes, refresh = host.changes[:-1], banks * sum(turns)
    starts = np.arange(0, SETTLING + WINDOW + refresh, refresh)
    times = np.add.outer(starts, [change.time for change in changes[1:]]).ravel()
    levels = np.tile([change.clock | change.data << 1 for change in changes[1:]], len(starts))
    return np.append(0, times), np.append(0, levels).astype(np.uint8)


def light_in_each_turn(program, banks, turns):
    """Seconds of light, with a row for each refresh and a column for each bank."""
    refresh = banks * sum(turns)
    light = np.zeros((int((SETTLING + WINDOW) / refresh) + 3, banks))
    since, lit_bank = 0, None
    for time, outputs in program.watch(*multiplexed(banks, turns), sys_clock=SYS_CLOCK, run_on=0):
        if lit_bank is not None:
            light[int(since / refresh - lit_bank / banks), lit_bank] += time - since
        since, lit_bank = time, outputs[0] - 1 if len(outputs) == 2 else None
    return light[int(SETTLING / refresh) + 2 : -4], refresh


def slow_modulation(light, refresh):
    """The largest amplitude below 50 Hz, as a share of the mean, in any bank."""
    window = np.hanning(len(light))[:, None]
    mean = light.mean(axis=0)
    spectrum = abs(np.fft.rfft((light - mean) * window, 8 * len(light), axis=0)) * 2 / window.sum()
    is_slow = np.fft.rfftfreq(8 * len(light), refresh) < 50
    return (spectrum[is_slow] / mean).max()


@pytest.mark.parametrize(
    ("brightness", "fill_cycles"), [(2, None), study(3, None), study("sense", 4000)]
)
def test_under_2_percent_below_50_hz(brightness, fill_cycles, tmp_path):
    program = Compiled(Lit(brightness, fill_cycles), find_compiler(), tmp_path)
    # None of these falls just between two steps of brightness, where the manual allows a shimmer.
    hosts = [(banks, [1e-3]) for banks in range(2, 9)]
    hosts += [(5, [72e-6]), (8, [140e-6]), (8, [211e-6]), (5, [310e-6]), (5, [1e-3, 72e-6])]
    modulation = {}
    for banks, turns in hosts:
        light, refresh = light_in_each_turn(program, banks, turns)
        modulation[banks, *turns] = slow_modulation(light, refresh)
        means = light.mean(axis=0)
        assert means.max() < 1.05 * means.min(), f"{banks} banks of {turns} differ"
        if fill_cycles is None:
            half_a_pulse = 2.1e-6
            assert means == pytest.approx(turns[0] * brightness / 100, abs=half_a_pulse)
    assert {host: depth for host, depth in modulation.items() if depth >= 0.02} == {}
