"""Runs gateware beside the model, and looks at signals other than `out`."""

from itertools import pairwise
from pathlib import Path
from tempfile import mkdtemp

from amaranth import Cat, Elaboratable, Module, Signal

from mm545x.sim import Host, Model, find_difference, simulate

LATENCY = 200e-9


def quick_host(**timing):
    """At 4 MHz, which the default filter follows, there are few cycles to simulate."""
    return Host(rate=4e6, **timing)


def assert_follows(design, changes, frames, **arguments):
    """Fail where `find_difference` finds one, after a second run that leaves a waveform."""
    __tracebackhide__ = True
    if difference := find_difference(design, changes, frames, **arguments):
        vcd = Path(mkdtemp(prefix="mm545x-"), "failure.vcd")
        find_difference(design, changes, frames, vcd=vcd, **arguments)
        layout = vcd.with_suffix(".gtkw")
        raise AssertionError(f"{difference}\nThe waveform is {vcd}. See it with: gtkwave {layout}")


def latched(core, changes, *, latency=LATENCY, sys_clock=None, resync_idle=None):
    """The outputs of each frame that `core` latches, having checked them against the model."""
    frames = Model(core.part, resync_idle=resync_idle).play(changes)
    assert_follows(core, changes, frames, latency=latency, sys_clock=sys_clock)
    return [frame.outputs for frame in frames]


def with_toggles(changes, pin, times):
    """`changes`, with `pin` also flipping at each of `times`."""
    events = sorted([*((each.time, 0, each) for each in changes), *((t, 1, None) for t in times)])
    flipped, meant, result = 0, changes[0], []
    for time, is_toggle, change in events:
        flipped ^= is_toggle
        meant = change or meant
        result.append(meant._replace(time=time, **{pin: getattr(meant, pin) ^ flipped}))
    return result


def clock_edges(changes):
    return [after.time for before, after in pairwise(changes) if before.clock != after.clock]


class _Probed(Elaboratable):
    def __init__(self, design, signals):
        self._design, self._signals = design, signals
        self.clock, self.data = design.clock, design.data
        self.out = Signal(len(signals))
        # These designs have no RESET pad, so the changes' `reset` stands for the brightness pin.
        self.reset = getattr(design, "brightness", Signal())

    def elaborate(self, platform):
        m = Module()
        m.submodules.design = self._design
        m.d.comb += self.out.eq(Cat(self._signals))
        return m


def waveform(design, changes, signals, sys_clock=None):
    """A row (time, level, level, ...) for power-up, and for each time that a signal changes."""
    rows = {0.0: [0] * len(signals)}
    for time, high in simulate(_Probed(design, signals), changes, sys_clock=sys_clock):
        rows[time] = [int(n in high) for n in range(1, len(signals) + 1)]
    return [(time, *levels) for time, levels in rows.items()]


def time_high(rows, start, end):
    """How long the first signal of a waveform is high between two times."""
    spans = pairwise([*rows, (end, 0)])
    return sum(max(min(b[0], end) - max(a[0], start), 0) for a, b in spans if a[1])
