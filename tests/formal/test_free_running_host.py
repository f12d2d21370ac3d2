"""The filtered core from its pins to its outputs, against a host that is in no step with it.

One step of the proof is a tick, and the core is clocked at every few ticks. Times are in ticks.
"""

from typing import NamedTuple

import pytest
from amaranth import Array, Cat, Const, EnableInserter, Mux, Signal

from mm545x.gateware import FilteredCore
from tests.datasheets import WITH_ENABLE
from tests.formal.prover import Harness, cover, implies, prove
from tests.formal.specification import Specification
from tests.support import slow_except


class Limits(NamedTuple):
    glitch: int
    pulse: int
    setup: int = 5
    hold: int = 0
    skew: int = 1
    cycle: int = 2  # of the system clock


class Host(Harness):
    """A host that does all that `FilteredCore` allows.

    It means CLOCK to be at `level`. The pin may do anything in a stretch of noise, which lasts up
    to `glitch`. Noise may come any number of times, one `cycle` or more after an edge or the last
    noise. Each level has settled for `pulse`, without noise, before the next edge.

    DATA and ENABLE are free, except from `setup` before CLOCK leaves its settled low until `hold`
    after it rises for good. Each pin reaches the core after a delay of its own, up to `skew`.
    """

    def __init__(self, limits, has_enable):
        super().__init__()
        self.limits = limits
        glitch, pulse, setup, hold, _, cycle = limits
        level, noise, clock, data = map(self.free, ("level", "noise", "clock", "data"))
        enable_n = self.free("enable_n") if has_enable else Const(0)
        self.pins = {"clock": clock, "data": data} | ({"enable_n": enable_n} if has_enable else {})

        was = self.past(level)
        edge = level != was
        self.rise = edge & level
        calm = Signal(range(pulse + 1))
        self.m.d.sync += calm.eq(Mux(noise, 0, Mux(edge, 1, Mux(calm < pulse, calm + 1, pulse))))
        settled = calm == pulse
        had_settled = Signal()
        self.has_settled = settled | had_settled
        self.m.d.sync += had_settled.eq(self.has_settled & ~edge)
        self.high_settles, self.was = settled & ~had_settled & was, was
        noisy = self.run_of(noise, glitch)

        inputs = Cat(data, enable_n)
        unchanged = inputs == self.past(inputs)
        settled_low = settled & ~was
        was_valid = Signal()
        valid = Mux(
            settled_low,
            self.run_of(unchanged, setup - 1) == setup - 1,
            was_valid & (was | self.past(unchanged)),
        )
        self.m.d.sync += was_valid.eq(valid & ~(edge & was))
        self.bit = Mux(
            was, self.last(self.past(data & ~enable_n), self.rise), self.past(data & ~enable_n)
        )
        self.bit_is_fixed = valid & ~settled_low

        holding = Cat(self.past(self.rise, age) for age in range(hold)).any()
        self.assumptions += [
            ~self.sync.rst,
            noise | (clock == level),
            implies(noise, ~edge & Mux(noisy, noisy < glitch, calm >= cycle)),
            implies(edge, self.has_settled),
            implies(self.rise, valid),
            implies(holding, unchanged),
        ]
        moving = ~unchanged & self.bit
        self.covers = {
            "longest_spike": ~level & (self.run_of(clock != level, glitch) == glitch),
            "longest_dip": level & (self.run_of(clock != level, glitch) == glitch),
            "shortest_pulse": edge & ~had_settled,
            "chatter_before_the_edge": self.rise & self.past(clock),
            "least_hold_then_ringing": self.past(self.past(self.rise, hold) & moving, cycle)
            & ~clock
            & ~self.has_settled,
        }

    def skewed(self, name):
        skew = self.limits.skew
        delay = self.free(f"{name}_delay", skew.bit_length())
        self.assumptions += [delay <= skew, implies(self.past(Const(1)), delay == self.past(delay))]
        self.covers[f"{name}_skew"] = delay == (skew if name == "clock" else 0)
        return Array(self.past(self.pins[name], age) for age in range(skew + 1))[delay]


def harness_for(part, options, limits):
    host = Host(limits, part in WITH_ENABLE)
    m, cycle = host.m, limits.cycle
    core = FilteredCore(part, **options)
    phase = Signal(range(cycle))
    m.d.sync += phase.eq(phase + 1)
    m.submodules.core = EnableInserter(phase == 0)(core)
    m.d.comb += [getattr(core, name).eq(host.skewed(name)) for name in host.pins]

    # The specification hears of each rise two cycles late, which is before the core can act on it.
    m.submodules.spec = spec = Specification(part)
    rise, bit, is_high = (host.past(each, 2 * cycle) for each in (host.rise, host.bit, host.was))
    m.d.comb += [spec.edge.eq(rise), spec.bit.eq(bit)]
    delay = 3 * cycle + limits.skew
    deadline = host.past(host.high_settles, delay - 1)
    waiting = host.last(rise, rise | deadline)
    host.properties = {
        "shows_each_frame_in_time": implies(~waiting, core.out == spec.out),
        "shows_nothing_else": implies(core.out != host.past(core.out), core.out == spec.out),
    }

    front_end, stages = core.front_end, core.protocol.shift_register.stages[::-1]
    shift = front_end.rose & (phase == 0)
    owed, owed_bit = host.last(rise, rise | shift), host.last(bit, rise)
    shifted = Cat(owed_bit, stages[:-1])
    stages_due = Mux(owed, Mux(stages[-1], 0, shifted), stages)
    out_due = Mux(owed & stages[-1], spec.shows(shifted[::-1]), core.out)

    def long_since(condition):
        return condition & (host.run_of(condition, delay) == delay)

    host.lemmas = {"one_shift_behind": spec.matches_register(stages_due) & (out_due == spec.out)}
    host.filter_lemmas = {
        "no_shift_without_a_rise": implies(shift, owed & (front_end.bit == owed_bit)),
        "no_rise_without_a_shift": implies(owed, waiting & ~rise),
        "the_bit_is_owed": implies(owed & is_high, owed_bit == bit),
        "the_bit_is_kept": implies(long_since(host.bit_is_fixed), front_end.bit == host.bit),
        "the_level_follows": implies(
            long_since(host.has_settled), (front_end.level == host.was) & ~waiting
        ),
        "ringing_high": implies(
            long_since(host.was & ~host.has_settled),
            waiting & host.bit_is_fixed & (owed == (~front_end.level | front_end.rose)),
        ),
        "ringing_low": implies(long_since(~host.was), ~waiting),
    }
    host.covers["shifts_a_one"] = shift & owed_bit
    return host


# The limits of docs/verification.md, to the nearest tick. At 48 MHz, a tick is 10.4 ns.
# Each case ends with the depth that its induction takes.
CASES = {
    "with enable": ("MM5450", {}, Limits(glitch=4, pulse=8), 32),
    "without": ("MM5451", {}, Limits(glitch=4, pulse=8), 32),
    "20 ns": ("MM5481", {"glitch": 20e-9}, Limits(glitch=2, pulse=4), 28),
    "100 ns": ("M5482", {"glitch": 100e-9}, Limits(glitch=10, pulse=14), 30),
    "12 MHz": ("M5482", {"sys_clock": 12e6}, Limits(glitch=1, pulse=4, setup=3, hold=1), 28),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_outputs_show_what_the_host_sent(case, tmp_path):
    *design, depth = CASES[case]
    # The filter's lemmas take many steps, so they are proved first, without the wide registers.
    first, second = harness_for(*design), harness_for(*design)
    first.properties, first.lemmas = {}, first.filter_lemmas
    prove(first, tmp_path, depth=depth)
    second.assumptions += second.filter_lemmas.values()
    prove(second, tmp_path, depth=2)


@pytest.mark.parametrize("case", slow_except(CASES, "with enable"))
def test_the_assumptions_allow_the_hard_cases(case, tmp_path):
    part, options, limits, _ = CASES[case]
    cover(harness_for(part, options, limits), tmp_path, clock="?" * (5 * limits.pulse + 16))
