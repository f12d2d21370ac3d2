"""For every input sequence, the cores do what the specification does."""

import pytest
from amaranth import Cat, Const, EnableInserter, Mux, Signal

from mm545x.gateware import DirectCore, FilteredCore, SynchronousCore
from tests.datasheets import LCD_NAMES, ONE_OF_EACH_LOGIC, WITH_ENABLE
from tests.formal.prover import Harness, cover, implies, prove
from tests.formal.specification import Specification
from tests.support import slow, slow_except

WAKING = 10  # cycles in which the filter forgets whatever it started with


class CoreHarness(Harness):
    """A core on free pins, beside the specification. `out`, `stages` and `load` are the core's."""

    def __init__(self, core, *, clock_enable=False):
        super().__init__()
        part = core.part.name
        self.core = core
        self.enabled = self.free("sys_ce") if clock_enable else Const(1)
        self.m.submodules.core = EnableInserter(self.enabled)(core) if clock_enable else core
        self.m.submodules.spec = self.spec = Specification(part)
        names = ["clock", "data", *["enable_n"] * (part in WITH_ENABLE)]
        self.pins = {name: self.free(name) for name in names + ["reset"] * hasattr(core, "reset")}
        self.m.d.comb += [getattr(core, name).eq(pin) for name, pin in self.pins.items()]
        self.bit = self.pins["data"] & ~self.pins.get("enable_n", Const(0))
        self.reset = self.pins.get("reset", Const(0))
        self.out, self.stages = core.out, core.protocol.shift_register.stages[::-1]  # newest first
        self.load = core.protocol.load_reset.load
        if part in LCD_NAMES:  # a segment is on while it differs from the backplane
            backplane = self.free("backplane_in")
            self.m.d.comb += core.backplane_in.eq(backplane)
            self.out = Cat(level != backplane for level in core.out)


class Direct(CoreHarness):
    """Its clock is a pin like any other, and may do anything from one step to the next."""

    prepare_core = ("clk2fflogic",)

    def __init__(self, part, reset_pad=False):
        super().__init__(DirectCore(part, reset_pad=reset_pad))
        clock = self.pins["clock"]
        self.assumptions.append(~self.sync.rst)
        self.m.d.comb += [
            self.spec.edge.eq(clock & ~self.past(clock, init=1) & ~self.past(self.reset)),
            self.spec.bit.eq(self.past(self.bit)),
            self.spec.reset.eq(self.reset),
        ]
        self.out, self.stages, self.load = map(self.past, (self.out, self.stages, self.load))


class Filtered(CoreHarness):
    """The pins may do anything from one sample to the next.

    CLOCK has a level once `samples` in a row agree. The bit is from one sample before the last
    that made it low. With `idle`, a frame is dropped after so many cycles without a rise.
    """

    def __init__(self, part, reset_pad=False, *, samples=4, lookback=2, idle=None, **options):
        super().__init__(FilteredCore(part, reset_pad=reset_pad, **options))
        m, front_end = self.m, self.core.front_end
        clock, bit, reset = (self.past(p, 2) for p in (self.pins["clock"], self.bit, self.reset))
        high = clock & (self.run_of(clock, samples - 1) == samples - 1)
        low = ~clock & (self.run_of(~clock, samples - 1, init=1) == samples - 1)
        level = self.last(high, high | low)
        taken = self.last(self.last(bit, 1) if lookback == 2 else bit, low)
        rose = self.last(high & ~level, 1)
        self.lemmas["filter_agrees"] = Cat(level, rose, taken) == Cat(
            front_end.level, front_end.rose, front_end.bit
        )

        reset |= self.dropped() if idle is None else timed_out(self, rose, idle)
        m.d.comb += [
            self.spec.edge.eq(rose & ~reset),
            self.spec.bit.eq(taken),
            self.spec.reset.eq(reset),
        ]

    def dropped(self):
        return Const(0)


class Synchronous(CoreHarness):
    """The pins may do anything from one cycle to the next, and only enabled cycles count.

    CLOCK rises if it was low in the cycle before, which also gives the bit and RESET. With
    `longest_gap`, a frame is dropped if two rises are more than so many cycles apart.
    """

    def __init__(self, part, reset_pad=False, *, clock_enable=False, longest_gap=None, **options):
        core = SynchronousCore(part, reset_pad=reset_pad, **options)
        super().__init__(core, clock_enable=clock_enable)
        clock = self.pins["clock"]
        was_low, bit, reset = (self.last(p, self.enabled) for p in (~clock, self.bit, self.reset))
        rose = clock & was_low
        front_end = core.front_end
        self.lemmas["last_cycle_agrees"] = Cat(~was_low, bit) == Cat(front_end.level, front_end.bit)
        if reset_pad and longest_gap is None:
            self.lemmas["reset_agrees"] = reset == core.protocol.clear
        if longest_gap is not None:
            reset |= timed_out(self, rose, longest_gap - 1)
        self.m.d.comb += [
            self.spec.edge.eq(self.enabled & rose & ~reset),
            self.spec.bit.eq(bit),
            self.spec.reset.eq(self.enabled & reset),
        ]


def timed_out(harness, rose, idle):
    """Whether `idle` cycles have passed without a rise, and this one has none either."""
    quiet, timer = harness.run_of(~rose, idle, init=idle), harness.core.idle_timer
    counting = timer.running & (timer.last - timer.count == idle - 1 - quiet)
    harness.lemmas["timer_agrees"] = Mux(quiet == idle, ~timer.running, counting)
    return (quiet == idle) & ~rose


def matching(harness):
    spec, out = harness.spec, harness.out
    changed = out ^ harness.past(out)
    power_on_reset = harness.past(harness.sync.rst)
    harness.lemmas["register_matches"] = spec.matches_register(harness.stages)
    harness.properties = {
        "outputs_match": out == spec.out,
        "change_only_at_load": implies(changed, harness.load & spec.loaded | power_on_reset),
        "change_only_if_bit_did": changed == spec.out ^ harness.past(spec.out),
    }
    harness.covers = {
        "some_change_and_some_stay": changed.any() & ~changed.all(),
        "reset_in_mid_frame": spec.reset & (spec.count > 0),
    }
    return harness


def recovering(harness):
    """The core's registers start with any value. After a pause, the first 35 bits are zeros."""
    harness.prepare_core = ["setattr -unset init", *harness.prepare_core]
    m, spec = harness.m, harness.spec

    zeros = Signal(range(36))
    flushing = zeros < 35
    has_frame = Signal()
    m.d.sync += [zeros.eq(zeros + (spec.edge & flushing)), has_frame.eq(has_frame | spec.loaded)]
    harness.assumptions += [~harness.sync.rst, implies(spec.edge & flushing, ~spec.bit)]

    awake = harness.run_of(1, WAKING) == WAKING
    harness.assumptions.append(awake | ~harness.pins["clock"])
    harness.lemmas = {name: implies(awake, lemma) for name, lemma in harness.lemmas.items()}

    flushed = Cat(zeros > stage for stage in range(35))
    harness.lemmas |= {
        "nothing_counts_asleep": awake | (zeros == 0),
        "zeros_fill_the_register": implies(flushing, (harness.stages & flushed) == 0),
        "nothing_starts_early": implies(flushing, Cat(spec.count, spec.loaded, has_frame) == 0),
        "register_matches": implies(~flushing, spec.matches_register(harness.stages)),
    }
    harness.properties = {
        "shows_the_frame": implies(has_frame | spec.loaded, harness.out == spec.out),
    }
    harness.covers = {
        "starts_from_rubbish": (zeros == 0) & harness.stages.all() & harness.out.all(),
        "shows_a_frame": has_frame,
    }
    return harness


def quickly_filtered(part, reset_pad=False, **options):
    """Covers take whole frames, so they use the shortest filter."""
    return Filtered(part, reset_pad, glitch=0, samples=2, **options)


every_core = pytest.mark.parametrize("kind", [Direct, Filtered, Synchronous])
quickest_cores = pytest.mark.parametrize(
    ("kind", "period"),
    [(Direct, "01"), (quickly_filtered, "0011"), (Synchronous, "01")],
    ids=["direct", "filtered", "synchronous"],
)


@every_core
@pytest.mark.parametrize("part", slow_except(ONE_OF_EACH_LOGIC, "MM5450", "M5482"))
def test_core_matches_the_specification(part, kind, tmp_path):
    prove(matching(kind(part)), tmp_path, depth=8)


def test_the_backplane_is_high_and_low_for_the_same_number_of_cycles(tmp_path):
    half = 48_000_000 // (2 * 75)
    harness = CoreHarness(FilteredCore("MM5452"))
    level, timer = harness.core.backplane_out, harness.core._backplane.timer
    harness.assumptions.append(~harness.sync.rst)
    awake = harness.past(Const(1))
    changed = level != harness.past(level)
    steady = harness.run_of(~changed, half, init=half - 2)
    harness.properties = {"changes_on_time": changed == (steady == half - 1)}
    age = Mux(changed, 0, steady + 1)
    counting = timer.running & (timer.last - timer.count == half - 2 - age)
    harness.lemmas = {"timer_agrees": Mux(age == half - 1, ~timer.running, counting & awake)}
    prove(harness, tmp_path, depth=3)


@pytest.mark.slow
@every_core
def test_core_with_reset_pad_matches_the_specification(kind, tmp_path):
    prove(matching(kind("MM5450", reset_pad=True)), tmp_path, depth=8)


@pytest.mark.slow
def test_the_filter_for_slow_edges_matches_the_specification(tmp_path):
    prove(matching(Filtered("MM5450", glitch=250e-9, samples=16)), tmp_path, depth=18)


@pytest.mark.parametrize(("time", "cycles"), [(4e-6, 192), slow(1e-3, 48_000)])
def test_resync_idle_drops_a_frame_after_exactly_that_time(time, cycles, tmp_path):
    prove(matching(Filtered("MM5450", resync_idle=time, idle=cycles)), tmp_path, depth=8)


@pytest.mark.parametrize(("time", "cycles"), [(62e-6, 2), slow(1e-3, 32)])
def test_the_synchronous_core_allows_a_gap_of_resync_idle_and_no_more(time, cycles, tmp_path):
    harness = Synchronous("MM5450", sys_clock=32_768, resync_idle=time, longest_gap=cycles)
    prove(matching(harness), tmp_path, depth=8)


def test_with_a_clock_enable_only_enabled_cycles_count_but_reset_always_does(tmp_path):
    prove(matching(Synchronous("MM5450", reset_pad=True, clock_enable=True)), tmp_path, depth=8)


@pytest.mark.slow
@every_core
def test_35_zeros_and_a_frame_recover_from_any_state(kind, tmp_path):
    prove(recovering(kind("MM5451")), tmp_path, depth=12)


@quickest_cores
def test_a_frame_can_be_latched_and_one_reset(kind, period, tmp_path):
    cover(matching(kind("MM5481", reset_pad=True)), tmp_path, clock=period * 40)


def test_a_frame_can_time_out(tmp_path):
    harness = matching(quickly_filtered("MM5481", resync_idle=4e-6, sys_clock=20e6, idle=80))
    del harness.covers["some_change_and_some_stay"]
    cover(harness, tmp_path, clock="0011" * 2 + "0" * 90)


@pytest.mark.slow
@quickest_cores
def test_recovery_can_happen(kind, period, tmp_path):
    cover(recovering(kind("MM5451")), tmp_path, clock="0" * WAKING + period * 74)
