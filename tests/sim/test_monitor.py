import re
import shutil
import subprocess
import sys

import pytest
from amaranth import (
    Array,
    Cat,
    ClockSignal,
    Const,
    Fragment,
    Module,
    Mux,
    ResetInserter,
    Signal,
    signed,
)
from amaranth.lib import data
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.memory import MemoryData
from amaranth.sim import Simulator

from mm545x import InputError
from mm545x.gateware import DirectCore, FilteredCore, SynchronousCore
from mm545x.replay import replay
from mm545x.sim import Monitor
from tests.sim.engine.test_waveform import signals_in
from tests.support import ROOT

A, B, C = (1, 2, 34), (2, 3), (20,)
CLOCK, DATA, ENABLE_N, RESET = 1, 2, 4, 8


def bits_of(*frames):
    return [bit == 0 or bit in frame for frame in frames for bit in range(36)]


def pins_for(bits, *, also=0, changes_with_the_rise=False):
    """The value of the host's port in each phase of CLOCK."""
    held = [*bits[1:], not bits[-1]] if changes_with_the_rise else bits
    phases = zip(bits, held, strict=True)
    return [pins | also for bit, then in phases for pins in (DATA * bit, DATA * then | CLOCK)]


def one_cycle_core(m, clock, data):
    """A core that takes DATA from the last cycle in which CLOCK was low."""
    m.submodules.core = core = DirectCore("MM5451")
    last_clock, last_data = Signal(), Signal()
    m.d.sync += [last_clock.eq(clock), last_data.eq(Mux(clock, last_data, data))]
    m.d.comb += [core.clock.eq(last_clock), core.data.eq(last_data)]
    return core.out


class Machine:
    """A host that puts each of `phases` on `port` for some cycles, and a core on that port."""

    def __init__(self, phases, *, cycles=4, core=None):
        self.m = m = Module()
        self.port = Signal(4)
        self.length = len(phases) * cycles
        self.now = Signal(range(self.length + 1))
        script = Const(sum(pins << 4 * n for n, pins in enumerate(phases)), 4 * len(phases))
        with m.If(self.now < self.length):
            m.d.sync += self.now.eq(self.now + 1)
            m.d.sync += self.port.eq(script.word_select(self.now // cycles, 4))
        self.pins = {"clock": self.port[0], "data": self.port[1]}
        if core is one_cycle_core:
            self.out = one_cycle_core(m, **self.pins)
            return
        m.submodules.core = self.core = core = core or FilteredCore("MM5451", sys_clock=12e6)
        for name, bit in {"enable_n": 2, "reset": 3}.items():
            if hasattr(core, name):
                self.pins[name] = self.port[bit]
        m.d.comb += [getattr(core, name).eq(pin) for name, pin in self.pins.items()]
        self.out = core.out

    def later(self, value, cycles=1):
        for _ in range(cycles):
            self.m.d.sync += (delayed := Signal.like(value)).eq(value)
            value = delayed
        return value

    def watch(self, part="MM5451", *, rate=12e6, video=None, **signals):
        self.rate = rate
        self.simulator = Simulator(self.m)
        self.simulator.add_clock(1 / rate)
        if video:
            self.simulator.add_clock(1 / video, domain="video")
        self.monitor = Monitor(part, **self.pins | {"out": self.out} | signals)
        self.monitor.attach(self.simulator)
        return self

    def run(self, extra_cycles=20):
        self.simulator.run_until((self.length + extra_cycles) / self.rate)
        return self.monitor


def sending(*frames, **arguments):
    return Machine(pins_for(bits_of(*frames)), **arguments)


def passed(monitor):
    monitor.check()
    return [frame.outputs for frame in monitor.frames]


def failure(monitor):
    with pytest.raises(AssertionError) as error:
        monitor.check()
    return str(error.value)


@pytest.mark.parametrize("rate", [1, 32768, 12e6, 1e9])
def test_a_correct_design_passes_at_any_clock_rate(rate):
    monitor = sending(A, B).watch(rate=rate).run()
    assert passed(monitor) == [A, B]
    assert monitor.frames[0].time == pytest.approx((71 * 4 + 0.5) / rate, rel=1e-6)


@pytest.mark.parametrize("frames", [[()], [A, A, A], [(), A, (), (), A]])
@pytest.mark.parametrize("kind", [DirectCore, None])
def test_frames_may_repeat_or_be_dark(frames, kind):
    assert passed(sending(*frames, core=kind and kind("MM5451")).watch().run()) == frames


@pytest.mark.parametrize(("core", "cycles"), [(None, 4), (one_cycle_core, 1)])
def test_data_that_changes_as_clock_rises_is_taken_from_before(core, cycles):
    phases = pins_for(bits_of(A, B), changes_with_the_rise=True)
    assert passed(Machine(phases, core=core, cycles=cycles).watch().run()) == [A, B]


def through_wires(machine, value, count):
    """`value`, some of the simulator's delta cycles later."""
    for _ in range(count):
        machine.m.submodules += (wire := Module())
        wire.d.comb += (copy := Signal.like(value)).eq(value)
        value = copy
    return value


def test_logic_that_is_still_settling_is_not_seen():
    machine = Machine(pins_for(bits_of(A, B), changes_with_the_rise=True))
    data, out = machine.pins["data"], machine.out
    hazard = data ^ through_wires(machine, data, 3)
    clock = through_wires(machine, machine.pins["clock"], 5) ^ hazard
    assert passed(machine.watch(clock=clock, out=out ^ hazard).run()) == [A, B]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda out: Cat(out[:7], out[7:]),
        lambda out: ~(~out),
        lambda out: out.as_signed(),
        lambda out: Array([0, out])[Signal(init=1)],
        lambda out: data.View(data.StructLayout({"digits": 32, "lamps": signed(3)}), out),
    ],
)
def test_out_may_be_any_expression(wrap):
    machine = sending((35,), B)
    assert passed(machine.watch(out=wrap(machine.out)).run()) == [(35,), B]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda high: high,
        lambda high: Mux(high, 1, 0),
        lambda high: Const(0b10).bit_select(high, 1),
        lambda high: Array([Const(0), high])[Signal(init=1)],
        lambda high: Cat(0, high).any(),
    ],
)
def test_clock_may_be_any_expression_even_of_a_signal_with_no_name(wrap):
    """Nothing else changes when this clock does, so the monitor must wake for it alone."""
    machine = sending(A)
    machine.m.d.comb += (pin := Signal()).eq(machine.pins["data"])
    with machine.m.FSM() as fsm:
        with machine.m.State("LOW"), machine.m.If(machine.pins["clock"]):
            machine.m.next = "HIGH"
        with machine.m.State("HIGH"), machine.m.If(~machine.pins["clock"]):
            machine.m.next = "LOW"
    assert passed(machine.watch(clock=wrap(fsm.ongoing("HIGH")), data=pin).run()) == [A]


def test_out_may_be_more_than_a_frame_late_only_if_that_is_allowed():
    def run(**allowance):
        machine = sending(A, B, A, C, core=one_cycle_core, cycles=1)
        return machine.watch(out=machine.later(machine.out, 100), **allowance).run(0)

    assert passed(run(frames_late=1)) == [A, B, A, C]
    assert failure(run()).startswith("frame 1 was shown too late: outputs 1 2 34 should be on")


def one_frame_behind(machine):
    machine.m.d.sync += (last := Signal(35)).eq(machine.out)
    with machine.m.If(last != machine.out):
        machine.m.d.sync += (behind := Signal(35)).eq(last)
    return behind


@pytest.mark.parametrize("dimmed", [False, True])
def test_a_design_that_is_always_a_frame_behind_fails_although_its_host_goes_on(dimmed):
    machine = sending(A, B, C, A, B, core=one_cycle_core, cycles=1)
    out = one_frame_behind(machine) & (machine.now[2] | (not dimmed)).replicate(35)
    assert "outputs 1 2 34 should be" in failure(machine.watch(out=out, dimmed=dimmed).run(-160))


@pytest.mark.parametrize("cycle", [100, 144, 145, 146])
@pytest.mark.parametrize("is_cleared", [True, False])
def test_a_power_on_reset_in_mid_run(cycle, is_cleared):
    phases = [*pins_for(bits_of(A, B))[:cycle], *[0] * 8, *pins_for(bits_of(C))]
    machine = Machine(phases, cycles=1, core=one_cycle_core)
    reset = machine.now == cycle + 1
    machine.m.submodules += ResetInserter(reset)(core := SynchronousCore("MM5451"))
    machine.m.d.comb += [core.clock.eq(machine.port[0]), core.data.eq(machine.port[1])]
    monitor = machine.watch(out=core.out if is_cleared else machine.out, power_on_reset=reset).run()
    if is_cleared:
        assert passed(monitor) == ([A, C] if cycle < 144 else [A, B, C])
    else:
        assert "the power-on reset did not clear `out`" in failure(monitor)


def test_a_reset_does_not_excuse_frames_that_were_never_shown():
    machine = Machine([*pins_for(bits_of(A)), *[0] * 40], cycles=1, core=one_cycle_core)
    monitor = machine.watch(out=Const(0, 35), power_on_reset=machine.now == 100).run()
    assert failure(monitor).startswith("frame 1 was never shown")


def dimmed(frames, fault=lambda machine, out: out, *, period=16, steady=0):
    """A dimmer that is lit for four cycles of each period, but leaves some outputs `steady`."""
    machine = sending(*frames, core=one_cycle_core, cycles=1)
    machine.m.d.sync += (phase := Signal(range(period))).eq((phase + 1) % period)
    out = fault(machine, machine.out & ((phase < 4).replicate(35) | steady))
    return machine.watch(out=out, dimmed=True).run()


@pytest.mark.parametrize("steady", [0, 0b10])
@pytest.mark.parametrize("period", [7, 16, 150])
def test_dimmed_outputs_pass_even_if_some_frames_fall_in_the_dark(period, steady):
    frames = [A, B, (2,), (), B, A, A, (2,), B, A, B, (), A]
    assert passed(dimmed(frames, period=period, steady=steady)) == frames


@pytest.mark.parametrize(
    ("frames", "fault", "message"),
    [
        ([A, B], lambda m, out: out & ~Const(4, 35), "frame 2 was shown wrongly: output 3 should"),
        ([A, C, B], lambda m, out: out & 2**19 - 1 | out & 2**33, "frame 2 was never shown"),
        ([A, B], lambda m, out: out & 0, "frame 1 was never shown"),
        ([A, B], lambda m, out: out | out[0] << 6, "after frame 1, `out` lit although"),
        ([A, B, A], lambda m, out: Mux(m.now < 144, out & ~Const(1, 35), out), "frame 1 was shown"),
    ],
)
def test_a_dimmer_hides_no_fault(frames, fault, message, monkeypatch):
    monkeypatch.setattr("mm545x.sim.monitor._MOST_STEPS", 400)
    monitor = dimmed(frames, lambda machine, out: fault(machine, out)[:35])
    assert failure(monitor).startswith(message)


def test_the_text_and_the_changes_are_the_hosts():
    machine = sending((2, 3), core=DirectCore("TSM5034"))
    monitor = machine.watch("TSM5034", rate=2e6).run()
    result = replay(monitor.changes, "TSM5034")
    assert monitor.text == result.last_view.text == "1   "
    assert result.frames == monitor.frames and result.findings == []


@pytest.mark.parametrize("video", [100e3, 25.175e6])
def test_out_may_be_in_another_domain(video):
    machine = sending(A, B)
    machine.m.submodules += FFSynchronizer(machine.out, out := Signal(35), o_domain="video")
    assert passed(machine.watch(out=out, video=video).run(0)) == [A, B]


@pytest.mark.parametrize("is_checked_inside", [False, True])
def test_run_ends_with_the_users_testbench_even_on_the_last_edge(is_checked_inside):
    machine = sending(A, B).watch()

    async def until_the_last_edge(ctx):
        for _ in range(72):
            await ctx.posedge(machine.port[0])
        assert ctx.get(machine.out[0]), "the second frame is not yet shown"
        if is_checked_inside:
            machine.monitor.check()

    machine.simulator.add_testbench(until_the_last_edge)
    machine.simulator.run()
    assert passed(machine.monitor) == [A, B]


def test_a_reset_of_the_simulator_starts_afresh():
    machine = sending(A, B).watch()
    machine.run()
    machine.simulator.reset()
    assert passed(machine.run()) == [A, B]


def test_enable_and_the_reset_pad_are_followed():
    phases = [*pins_for(bits_of(A), also=ENABLE_N), *pins_for([1] * 9), 0, 0, RESET, 0, 0]
    core = FilteredCore("MM5450", sys_clock=12e6, reset_pad=True)
    machine = Machine(phases + pins_for(bits_of(B)), core=core)
    assert passed(machine.watch("MM5450").run()) == [B]


def test_outputs_are_the_parts_own():
    machine = sending((1, 5, 35), core=DirectCore("M5482"))
    assert passed(machine.watch("M5482").run()) == [(1, 15)]


@pytest.mark.parametrize("connected", [33, 19])
def test_an_lcds_real_outputs_are_checked_against_its_backplane(connected):
    machine = sending(B, C, core=FilteredCore("MM5453", sys_clock=12e6))
    machine.m.d.comb += (backplane := machine.core.backplane_in).eq(machine.now[4])
    out = machine.out & 2**connected - 1
    monitor = machine.watch("MM5453", out=out, backplane=backplane).run()
    if connected == 33:
        assert passed(monitor) == [B, C]
    else:
        assert "outputs 20 21 " in failure(monitor)


def spike(machine, cycle):
    return machine.out ^ (machine.now == cycle) << 6


def without(machine, output):
    """Holds what it showed while the core has this output on."""
    with machine.m.If(~machine.out[output - 1]):
        return machine.later(machine.out)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda m: m.out & 2**33 - 1, "frame 1 was shown wrongly: output 34 should be on"),
        (
            lambda m: Mux(m.out[2], 0b11_0010, m.out),
            "frame 3 was shown wrongly: output 3 should be on, and outputs 5 6 should be off",
        ),
        (
            lambda m: without(m, 3),
            "frame 3 was skipped: outputs 2 3 should be on, and output 20 should be off",
        ),
        (
            lambda m: without(m, 20),
            "frame 4 was never shown: output 20 should be on, and outputs 2 3 should be off",
        ),
        (lambda m: Const(0, 35), "frame 1 was never shown: outputs 1 2 34 should be on"),
        (
            lambda m: spike(m, 5),
            "before frame 1, `out` changed although the model did not: output 7 should be off",
        ),
        (lambda m: spike(m, 200), "after frame 2, `out` changed although the model did not"),
        (lambda m: spike(m, 292), "after frame 4, `out` changed although the model did not"),
        (lambda m: Mux(m.now == 200, 0b110, m.out), "after frame 2, `out` changed although"),
    ],
)
def test_a_fault_is_told_by_frame_and_output(fault, message, monkeypatch):
    monkeypatch.setattr("mm545x.sim.monitor._MOST_STEPS", 100)
    machine = Machine([*pins_for(bits_of(A, A, B, C)), *[0] * 8], core=one_cycle_core, cycles=1)
    assert failure(machine.watch(out=fault(machine)).run()).startswith(message)


def test_a_skipped_frame_is_seen_between_two_that_are_alike():
    machine = sending(A, B, A, core=one_cycle_core, cycles=1)
    assert failure(machine.watch(out=without(machine, 3)).run()).startswith("frame 2 was never")


@pytest.mark.parametrize(
    ("phases", "why"),
    [
        ([DATA, 0], "`clock` never rose"),
        (pins_for([0] * 40), "`clock` rose 40 times, but no start bit began a whole frame"),
        (pins_for(bits_of(A)[:-1]), "the first has had only 35 of its 36 clocks"),
    ],
)
def test_it_is_an_error_if_no_frame_was_sent(phases, why):
    assert failure(Machine(phases).watch().run()) == f"no frame was sent: {why}"


def test_it_is_an_error_if_the_monitor_never_ran():
    monitor = Monitor("MM5451", clock=Signal(), data=Signal(), out=Signal(35))
    assert "`attach` it" in failure(monitor)
    monitor.attach(simulator := Simulator(Fragment()))
    assert "run the simulator" in failure(monitor)
    with pytest.raises(InputError, match="already attached"):
        monitor.attach(simulator)
    simulator.run()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"out": Signal(34)}, "`out` must be 35 bits wide, not 34"),
        ({"out": Signal(40)}, "`out` must be 35 bits wide, not 40"),
        ({"data": Signal(8) & 2}, "`data` must be 1 bit wide, not 8"),
        ({"clock": "clock"}, "`clock` must be a signal or an expression"),
        ({"clock": ClockSignal() & Signal()}, "`clock` must be made of signals"),
        ({"out": MemoryData(shape=35, depth=1, init=[])[0]}, "`out` must be made of signals"),
        ({"backplane": Signal()}, "drives no LCD"),
        ({"frames_late": -1}, "`frames_late` must be 0 or more"),
        ({"clock": None}, "`clock` must be a signal"),
        ({"enable_n": Signal()}, "the MM5451 has no ENABLE pin"),
    ],
)
def test_signals_that_cannot_be_meant_are_refused(wrong, message):
    with pytest.raises(InputError, match=message):
        Monitor("MM5451", **{"clock": Signal(), "data": Signal(), "out": Signal(35)} | wrong)


def test_the_traces_put_the_model_beside_the_design(tmp_path):
    machine = sending((1,), (1,), B)
    machine.watch(out=machine.out & ~Const(4, 35))
    vcd, layout = tmp_path / "mine.vcd", tmp_path / "mine.gtkw"
    with machine.simulator.write_vcd(str(vcd), str(layout), traces=machine.monitor.traces):
        machine.run()
    values = {name: [value for _, value in rows] for name, rows in signals_in(vcd).items()}
    assert values["bench.frame[31:0]"] == [0, 1, 2, 3]
    assert values["bench.expected[34:0]"] == [0, 1, 0b110]
    assert values["bench.out[34:0]"] == [0, 1, 0b010]
    assert sum(values["bench.clock"]) == 3 * 36
    assert "bench.expected[34:0]" in layout.read_text()


def test_the_example_passes_as_a_users_own_file(tmp_path):
    shutil.copy(ROOT / "examples" / "test_machine.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "-W", "error"]
    assert "2 passed" in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_the_tests_in_the_manual_pass(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "simulate.md").read_text("utf-8")
    snippets = re.findall(r"(?ms)^```python\n(.*?)^```", page)
    for name in ("test_the_lamps", "test_my_design"):
        [snippet] = [each for each in snippets if f"def {name}" in each]
        exec(snippet, names := {})
        names[name]()
