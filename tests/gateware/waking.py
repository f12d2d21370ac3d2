"""Seeded hosts with a steady picture, and a compiled core that wakes while they send."""

from dataclasses import dataclass
from math import exp, log

import numpy as np

from mm545x.boards import BOARDS
from mm545x.gateware import FilteredCore
from mm545x.replay import read_capture
from mm545x.replay.capture.capture import capture_of
from mm545x.sim import Host, Model
from mm545x.sim.arrays import before_rises, changes_in
from mm545x.sim.engine.compiled import Compiled
from mm545x.sim.engine.compiler import find_compiler

PART = "MM5450"
FILTERED_BOARDS = [board for board in BOARDS if board.options.core == "filtered"]
BOARD_RATES = sorted({board.sys_clock for board in FILTERED_BOARDS})
TURNS = 14  # enough for the finder to give up, and then for some frames to follow


@dataclass
class Steady:
    """A host's pins from its first frame on, and how long it takes over each frame."""

    times: np.ndarray
    levels: np.ndarray
    turn: float

    @property
    def picture(self):
        return Model(PART).play(changes_in(self.times, self.levels))[-1].outputs


class Sleeper:
    """The gateware, which sees nothing of a host until it wakes."""

    def __init__(self, folder, sys_clock=48e6, **options):
        self._sys_clock = sys_clock
        core = FilteredCore(PART, sys_clock=sys_clock, **options)
        self._program = Compiled(core, find_compiler(), folder)

    def shows(self, times, levels, wake, oscillator=1.0):
        """The outputs at each frame that it latches. `oscillator` is its real rate's share."""
        first = max(np.searchsorted(times, wake, "right") - 1, 0)
        times, levels = np.r_[wake, times[first + 1 :]], levels[first:]
        shown = self._program.watch(
            times, levels, sys_clock=self._sys_clock * oscillator, run_on=5e-6
        )
        return [each.outputs for each in shown]

    def ends_right(self, host, wake, oscillator=1.0):
        return self.shows(host.times, host.levels, wake, oscillator)[-2:] == [host.picture] * 2


def between(chance, least, most):
    return exp(chance.uniform(log(least), log(most)))


def steady(chance, rate, pause_after, rest):
    """`pause_after(n)` is the wait after a frame's clock `n`. Some hosts pad with zeros."""
    bits = [1, *(chance.getrandbits(1) for _ in range(35)), *[0] * chance.choice([0, 0, 1, 4])]
    host = Host(rate=rate, parked_high=chance.random() < 0.25)
    for _ in range(TURNS):
        for number, bit in enumerate(bits, 1):
            host.clocks([bit]).wait(pause_after(number) if number < len(bits) else rest)
    capture = capture_of(host.changes)
    return Steady(capture.times, capture.levels, capture.end / TURNS)


def refreshing(chance):
    return steady(chance, between(chance, 20e3, 500e3), lambda n: 0, between(chance, 1e-3, 0.1))


def main_loop(chance):
    rate = between(chance, 20e3, 500e3)
    work = chance.uniform(0, 1) / rate  # to fetch each byte
    return steady(chance, rate, lambda n: work * (n % 8 == 0), between(chance, 2, 20) / rate)


def interrupted(chance):
    """A main loop, which an interrupt of 5 to 200 us stops each millisecond."""
    host = main_loop(chance)
    length = between(chance, 5e-6, 200e-6)
    interrupts = np.floor(host.times / (1e-3 - length) + chance.random())
    return Steady(host.times + interrupts * length, host.levels, host.turn / (1 - length / 1e-3))


def bit_at_each_tick(chance):
    tick = between(chance, 50e-6, 1e-3)
    return steady(chance, 200e3, lambda n: tick, tick * chance.randint(2, 8))


def byte_at_each_tick(chance):
    tick = between(chance, 200e-6, 4.9e-3)
    return steady(chance, 200e3, lambda n: tick * (n % 8 == 0), tick * chance.randint(2, 4))


def never_pausing(chance):
    return steady(chance, between(chance, 20e3, 500e3), lambda n: 0, 0)


def longest_pause_inside(chance):
    rate, place = between(chance, 20e3, 500e3), chance.randint(1, 35)
    pause = between(chance, 10, 100) / rate
    return steady(chance, rate, lambda n: pause * (n == place), pause * chance.uniform(0, 0.5))


def repeating(path, chance):
    """One frame of a real host's trace, with the time up to its next frame, over and over."""
    capture = read_capture(path)
    rises = before_rises(capture.levels) + 1
    frames = Model(PART).play(capture.changes())
    starts = rises[np.searchsorted(capture.times[rises], [frame.time for frame in frames]) - 35]
    number = chance.randrange(len(starts) - 1)
    first, last = starts[number : number + 2]
    turn = capture.times[last] - capture.times[first]
    times = capture.times[first:last] - capture.times[first] + turn * np.arange(TURNS)[:, None]
    levels = np.tile(capture.levels[first:last], TURNS)
    return Steady(np.r_[-1e-6, times.ravel()], np.r_[capture.levels[first - 1], levels], turn)
