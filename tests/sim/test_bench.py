import re
from dataclasses import replace
from math import inf
from random import Random
from unittest.mock import patch

import pytest
from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    DomainRenamer,
    Elaboratable,
    EnableInserter,
    Fragment,
    Module,
    Mux,
    Signal,
)
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.memory import Memory

from mm545x import InputError
from mm545x.gateware import DirectCore, Driver, FilteredCore, Options, SynchronousCore
from mm545x.gateware.timer import Timer
from mm545x.replay import read_capture
from mm545x.sim import Change, Host, Model, find_difference, simulate
from mm545x.sim.engine.skipping import Skipper

CHANGES = Host().frame([1]).wait(0.25).frame([2]).changes
FIRST, SECOND = Model("MM5451").play(CHANGES)
SHORT = Host(rate=4e6).frame([1]).wait(10e-6).frame([2]).wait(10e-6).changes


def with_and_without_rest(make_design, changes, **arguments):
    """What the design shows, which must be the same if its clocks are never stopped."""
    quick = simulate(make_design(), changes, **arguments)
    with patch.object(Skipper, "skip_if_resting", lambda *_: None):
        assert simulate(make_design(), changes, **arguments) == quick
    return quick


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        (
            [FIRST, replace(SECOND, outputs=(3,))],
            "shows outputs 3, but the gateware shows outputs 2",
        ),
        ([FIRST], "latches nothing, but the gateware shows outputs 2"),
        (
            [FIRST, replace(SECOND, time=0.1)],
            "100.0000 ms the model shows outputs 2, but .* nothing",
        ),
        ([FIRST, replace(SECOND, time=0.3)], "latches nothing, but the gateware shows outputs 2"),
        ([FIRST, SECOND, replace(SECOND, time=0.3)], "but the gateware latches nothing"),
    ],
)
def test_every_kind_of_difference_is_found(frames, message):
    assert re.search(message, str(find_difference(DirectCore("MM5451"), CHANGES, frames)))


@pytest.mark.parametrize("kind", [DirectCore, FilteredCore])
def test_the_waveform_keeps_true_time_and_shows_load_and_reset(kind, tmp_path):
    shown = simulate(kind("MM5451"), CHANGES, vcd=tmp_path / "core.vcd")
    assert shown == simulate(kind("MM5451"), CHANGES)
    replayed = Model("MM5451").play(read_capture(tmp_path / "core.vcd").changes())
    assert [frame.time for frame in replayed] == pytest.approx([FIRST.time, SECOND.time], abs=1e-12)
    pulses = read_capture(tmp_path / "core.vcd", clock="load", data="load_reset.reset").changes()
    assert [each[1:3] for each in pulses] == [(0, 0), (1, 0), (0, 1), (0, 0), (1, 0), (0, 1)]


def test_the_run_stops_at_the_first_difference_and_still_writes_its_waveform(tmp_path):
    changes = iter(CHANGES)
    assert find_difference(FilteredCore("MM5451"), changes, [], vcd=tmp_path / "core.vcd")
    assert next(changes).time < SECOND.time
    assert read_capture(tmp_path / "core.vcd").end < 1e-3


def test_time_cannot_run_backwards():
    with pytest.raises(InputError, match="back in time"):
        simulate(DirectCore("MM5451"), [Change(1, 0, 0), Change(0, 1, 0)])


class Wrapper(Elaboratable):
    """Shows the core's outputs a while after each frame, by way of a memory."""

    def __init__(self, delay):
        self.core, self.timer = FilteredCore("MM5451"), Timer(delay)
        self.clock, self.data, self.out = self.core.clock, self.core.data, Signal(35)

    def elaborate(self, platform):
        m = Module()
        m.submodules += [self.core, self.timer, memory := Memory(shape=35, depth=1, init=[])]
        write, read, heartbeat = memory.write_port(), memory.read_port(), Signal()
        m.d.sync += heartbeat.eq(self.core.heartbeat)
        m.d.comb += [
            self.timer.start.eq(heartbeat != self.core.heartbeat),
            write.en.eq(~self.timer.start & ~self.timer.running),
            write.data.eq(self.core.out),
            self.out.eq(read.data),
        ]
        return m


@pytest.mark.parametrize("delay", [1, 6, 7, 8, 9, 10, 11, 300])
def test_stopping_a_wrappers_clock_changes_nothing(delay):
    assert len(with_and_without_rest(lambda: Wrapper(delay), SHORT)) == 2


def test_a_wrapper_rests_through_a_pause_of_twelve_million_cycles():
    assert find_difference(Wrapper(10), CHANGES, [FIRST, SECOND]) is None


WORD = 0b1011_0001
BITS_OF_WORD = (1, 5, 6, 8)


@pytest.mark.parametrize("kind", [DirectCore, FilteredCore])
def test_a_host_takes_any_true_level_as_high(kind):
    host = Host(rate=4e6).clocks([1] * 36, enable_n=2)
    host.clocks([2, *(WORD & 1 << n for n in range(35))])
    assert {level for change in host.changes for level in change[1:]} == {0, 1}
    assert [shown.outputs for shown in simulate(kind("MM5450"), host.changes)] == [BITS_OF_WORD]


@pytest.mark.parametrize("kind", [DirectCore, FilteredCore])
@pytest.mark.parametrize("pin", ["clock", "data", "enable_n", "reset"])
@pytest.mark.parametrize("high", [2, 0.5])
def test_a_change_takes_any_true_level_as_high(kind, pin, high):
    host = Host(rate=4e6).clocks([1] * 9).reset().frame([2], enable_n=1).frame(BITS_OF_WORD)
    changes = [each._replace(**{pin: high if getattr(each, pin) else 0}) for each in host.changes]
    frames = Model("MM5450").play(changes)
    assert [frame.outputs for frame in frames] == [BITS_OF_WORD]
    assert find_difference(kind("MM5450", reset_pad=True), changes, frames) is None


class Around(Elaboratable):
    """A core, with `logic(m, core, out)` between it and `out`."""

    def __init__(self, logic, part="MM5451", **options):
        self.logic, self.core = logic, FilteredCore(part, **options)
        self.clock, self.data, self.out = self.core.clock, self.core.data, Signal(35)

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = self.core
        self.logic(m, self.core, self.out)
        return m


def through_video(m, core, out):
    m.submodules += FFSynchronizer(core.out, out, o_domain="video")


def through_own_video(m, core, out):
    m.domains.video = ClockDomain()
    through_video(m, core, out)


def through_local_video(m, core, out):
    m.domains.video = ClockDomain(local=True)
    through_video(m, core, out)


def through_video_from_a_port(m, core, out):
    through_own_video(m, core, out)
    m.d.comb += ClockSignal("video").eq(Signal(name="pixel_clock"))


def through_a_video_memory(m, core, out):
    m.submodules += (memory := Memory(shape=35, depth=1, init=[]))
    write, read = memory.write_port(), memory.read_port(domain="video")
    m.d.comb += [write.en.eq(1), write.data.eq(core.out), out.eq(read.data)]


def through_half_speed_video(m, core, out):
    through_own_video(m, core, out)
    m.d.sync += ClockSignal("video").eq(~ClockSignal("video"))


def with_its_own_sync(m, core, out):
    m.domains.sync = ClockDomain()
    m.d.comb += out.eq(core.out)


NEED_VIDEO = [
    through_video,
    through_own_video,
    through_local_video,
    through_video_from_a_port,
    through_a_video_memory,
]


@pytest.mark.parametrize("logic", NEED_VIDEO)
def test_a_second_domain_is_clocked_and_rests(logic):
    assert find_difference(Around(logic), CHANGES, [FIRST, SECOND], clocks={"video": 25e6}) is None


@pytest.mark.parametrize("logic", NEED_VIDEO)
def test_a_domain_that_nothing_clocks_is_named(logic):
    with pytest.raises(InputError, match="nothing clocks the design's domain 'video'"):
        find_difference(Around(logic), CHANGES, [FIRST, SECOND])


@pytest.mark.parametrize("logic", [through_half_speed_video, with_its_own_sync])
def test_a_design_may_define_and_clock_domains_itself(logic):
    assert find_difference(Around(logic), SHORT, Model("MM5451").play(SHORT)) is None


@pytest.mark.parametrize(
    ("logic", "arguments", "message"),
    [
        (through_video, {"clocks": {"vidoe": 25e6}}, "domain 'vidoe': did you mean video"),
        (through_video, {"clocks": {"video": 0}}, "`clocks` for 'video' must be from"),
        (through_video, {"clocks": {"sync": 25e6}, "sys_clock": 25e6}, "not in both"),
        (through_half_speed_video, {"clocks": {"video": 25e6}}, "clock of 'video' itself"),
    ],
)
def test_clocks_that_cannot_be_meant_are_refused(logic, arguments, message):
    with pytest.raises(InputError, match=message):
        simulate(Around(logic), SHORT, **arguments)


def test_a_second_domain_runs_at_its_own_frequency():
    [shown, _] = simulate(Around(through_video), SHORT, clocks={"video": 1e6})
    # The frame is latched at 9.125 µs. The clock rises at 9.5 and 10.5 µs, once for each stage.
    assert shown.time == pytest.approx(10.5e-6, abs=1e-12)


def test_edges_that_coincide_are_one_instant():
    def in_turn(m, core, out):
        m.d.sync += (first := Signal(35)).eq(core.out)
        m.d.video += out.eq(first)

    def alone(m, core, out):
        m.submodules += FFSynchronizer(core.out, out)

    assert simulate(Around(in_turn), SHORT, clocks={"video": 48e6}) == simulate(
        Around(alone), SHORT
    )


@pytest.mark.parametrize("video", [1e6, 25.175e6, 48e6, 100e6])
@pytest.mark.parametrize("logic", [through_video, through_a_video_memory])
@pytest.mark.slow
def test_stopping_two_clocks_changes_nothing(logic, video):
    assert len(with_and_without_rest(lambda: Around(logic), SHORT, clocks={"video": video})) == 2


def test_clocks_are_not_stopped_if_one_samples_the_other():
    def beat(m, core, out):
        m.d.video += out.eq(ClockSignal())

    idle = [Change(0, 0, 0), Change(20e-6, 0, 0)]
    assert len(with_and_without_rest(lambda: Around(beat), idle, clocks={"video": 47.7e6})) > 5


@pytest.mark.parametrize("seed", range(3))
def test_stopping_the_clock_loses_no_falling_edge(seed):
    def on_the_falling_edge(m, core, out):
        m.domains.falling = ClockDomain(clk_edge="neg")
        m.d.comb += ClockSignal("falling").eq(ClockSignal())
        m.d.falling += out.eq(core.data)

    random = Random(seed)
    changes = [Change((n + random.random() / 2) * 1e-6, 0, n % 2) for n in range(11)]
    shown = with_and_without_rest(lambda: Around(on_the_falling_edge), changes)
    delays = [each.time - change.time for each, change in zip(shown, changes[1:], strict=True)]
    assert all(0 < delay <= 1 / 48e6 for delay in delays)


def clock_on_an_output(m, core, out):
    m.d.comb += out.eq(ClockSignal() & core.data)


def counter_in_a_rom(m, core, out):
    m.submodules += (rom := Memory(shape=5, depth=32, init=[*range(1, 32), 31]))
    read = rom.read_port()
    m.d.comb += [read.addr.eq(Mux(core.data, read.data, 0)), out.eq(read.data == 31)]


def phase_of_a_faster_clock(m, core, out):
    m.d.video += (phase := Signal()).eq(~phase)
    with m.If(core.data != out[0]):
        m.d.video += out.eq(Cat(core.data, phase))


@pytest.mark.parametrize(
    ("logic", "clocks"),
    [(clock_on_an_output, {}), (counter_in_a_rom, {}), (phase_of_a_faster_clock, {"video": 100e6})],
)
def test_a_design_that_only_seems_still_is_not_stopped(logic, clocks):
    changes = [Change(n * 1.013e-6, 0, n % 2) for n in range(8)]
    shown = with_and_without_rest(lambda: Around(logic), changes, sys_clock=50e6, clocks=clocks)
    assert len(shown) >= 7


def show_the_time_out(m, core, out):
    m.d.comb += out.eq(Cat(core.idle_timer.running, core.heartbeat))


def show_the_middle_of_the_time_out(m, core, out):
    m.d.sync += out.eq(core.idle_timer.count == core.idle_timer.last - 100)


@pytest.mark.parametrize("logic", [show_the_time_out, show_the_middle_of_the_time_out])
def test_winding_a_timer_on_changes_nothing(logic):
    assert len(with_and_without_rest(lambda: Around(logic, resync_idle=8e-6), SHORT)) >= 4


def test_a_timer_is_wound_on_by_its_own_clock_and_only_while_that_is_enabled():
    def slow_timer(m, core, out):
        timer = Timer(150)
        m.submodules += DomainRenamer("video")(EnableInserter(~core.out[0])(timer))
        m.d.comb += [timer.start.eq(core.clock), out.eq(timer.running)]

    shown = with_and_without_rest(lambda: Around(slow_timer), SHORT, clocks={"video": 20e6})
    assert [each.outputs for each in shown] == [(1,), ()]


def test_a_core_with_timers_rests_inside_any_design():
    def straight(m, core, out):
        m.d.comb += out.eq(core.out)

    design = Around(straight, "MM5453", resync_idle=0.1)
    assert find_difference(design, CHANGES, Model("MM5453").play(CHANGES)) is None


@pytest.mark.parametrize(("latency", "passes"), [(30e-6, True), (inf, True), (19e-6, False)])
def test_the_run_goes_on_for_as_long_as_the_latency_allows(latency, passes):
    changes = Host(rate=4e6).frame([1]).changes
    frames = Model("MM5451").play(changes)
    twenty_microseconds = 960
    difference = find_difference(Wrapper(twenty_microseconds), changes, frames, latency=latency)
    assert (difference is None) == passes


@pytest.mark.parametrize(("microseconds", "passes"), [(4.5, True), (5.5, False)])
def test_a_frame_must_show_within_5_us_by_default(microseconds, passes):
    changes = Host(rate=4e6).frame([1]).wait(10e-6).changes
    design = Wrapper(round(microseconds * 48))
    assert (find_difference(design, changes, Model("MM5451").play(changes)) is None) == passes


def test_an_input_that_is_declared_high_still_follows_the_changes():
    def enabled(m, core, out):
        m.d.comb += [core.enable_n.eq(design.enable_n), out.eq(core.out)]

    design = Around(enabled, "MM5450")
    design.enable_n = Signal(init=1)
    assert find_difference(design, SHORT, Model("MM5450").play(SHORT)) is None


@pytest.mark.parametrize("name", ["clock", "data", "out"])
def test_a_missing_signal_is_named(name):
    design = Fragment()
    design.clock, design.data, design.out = Signal(), Signal(), Signal(35)
    delattr(design, name)
    with pytest.raises(InputError, match=f"`design` must have .* `{name}`"):
        simulate(design, SHORT)


def test_a_slow_synchronous_core_is_given_its_one_cycle():
    changes = Host(rate=4e3).frame([1]).frame([2, 35]).changes
    core = SynchronousCore("MM5451", sys_clock=32_768)
    assert find_difference(core, changes, Model("MM5451").play(changes)) is None


def test_an_endless_latency_does_not_excuse_a_frame_that_never_comes():
    def never_blank(m, core, out):
        with m.If(core.out != 0):
            m.d.sync += out.eq(core.out)

    changes = Host(rate=4e6).frame([1]).frame([]).changes
    frames = Model("MM5451").play(changes)
    difference = find_difference(Around(never_blank), changes, frames, latency=inf)
    assert (difference.model, difference.gateware) == ((), None)


def test_a_design_that_latches_on_clock_35_is_seen_with_a_fast_host():
    def a_clock_early(m, core, out):
        stages = core.protocol.shift_register.stages
        with m.If(stages[0]):
            m.d.sync += out.eq(stages[1:])

    changes = Host(rate=4e6).frame([1, 34]).frame([7]).changes
    difference = find_difference(Around(a_clock_early), changes, Model("MM5451").play(changes))
    assert (difference.model, difference.gateware) == (None, (1, 34))


def test_changes_that_the_model_has_used_up_are_not_blamed_on_the_design():
    changes = iter(Host().frame([1]).changes)
    frames = Model("MM5451").play(changes)
    with pytest.raises(InputError, match="make it a list"):
        find_difference(FilteredCore("MM5451"), changes, frames)


@pytest.mark.parametrize("pin", ["enable_n", "reset"])
def test_a_pin_that_the_design_lacks_is_named(pin):
    design = Around(lambda m, core, out: None, "MM5450")
    design.out = design.core.out
    changes = Host(rate=4e6).reset() if pin == "reset" else Host().frame([1], enable_n=1)
    with pytest.raises(InputError, match=f"`{pin}`, since the changes use that pin"):
        find_difference(design, changes.changes, [])


@pytest.mark.parametrize("undimmed", [(), (1,)])
def test_a_dimmed_drivers_real_outputs(undimmed):
    def difference(**arguments):
        options = Options(brightness=30, undimmed=undimmed, sys_clock=6e6)
        return find_difference(Driver("MM5451", options), changes, frames, **arguments)

    changes = Host().frame([1, 2]).frame([2, 3]).frame([]).frame([1, 35]).changes
    frames = Model("MM5451").play(changes)
    assert difference(dimmed=True) is None and difference() is not None
    frames[1] = replace(frames[1], outputs=(2, 3, 4))
    assert "frame 2 was shown wrongly: output 4 should be on" in str(difference(dimmed=True))


@pytest.mark.parametrize("is_inverted", [True, False])
def test_an_lcds_real_outputs(is_inverted):
    def on_glass(m, core, out):
        m.d.comb += [core.backplane_in.eq(core.clock & is_inverted), out.eq(core.out)]

    design = Around(on_glass, "MM5453")
    design.out = Signal(33)
    frames = Model("MM5453").play(SHORT)
    assert (find_difference(design, SHORT, frames, backplane=design.clock) is None) == is_inverted
