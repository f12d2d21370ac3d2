from operator import attrgetter

import pytest
from amaranth import Cat

from mm545x.gateware import Driver, FilteredCore, Options, cores
from mm545x.gateware.protocol import Protocol, ShiftRegister
from mm545x.gateware.selftest import SelfTest
from mm545x.sim import Change, Host, simulate
from tests.datasheets import outputs
from tests.gateware.rig import waveform
from tests.support import ALL_ON

SLOW = {"sys_clock": 4e6, "self_test": True}


@pytest.mark.parametrize("part", ["MM5451", "M5482"])
def test_all_on_then_each_output_then_again_whatever_the_host_does(part):
    everything = outputs(part, ALL_ON)
    expected = [everything, *((output,) for output in everything), everything]
    changes = Host().frame([5, 6]).wait((len(expected) + 1) * 100e-6).changes
    shown = simulate(Driver(part, Options(self_test_dwell=5e-6, **SLOW)), changes)
    assert [each.outputs for each in shown[: len(expected)]] == expected


def test_each_step_stays_for_the_dwell_time():
    driver = Driver("M5482", Options(self_test_dwell=500e-6, **SLOW))
    first, second = simulate(driver, [Change(0, 0, 0), Change(780e-6, 0, 0)])
    assert 500e-6 + 72e-6 <= second.time - first.time < 600e-6


def verdicts(part, duration, **options):
    """The times at which `failed` rises."""
    driver = Driver(part, Options(self_test=True, self_test_dwell=2e-6, **options))
    sys_clock = driver.options.sampling.sys_clock
    rows = waveform(driver, Host().wait(duration).changes, [driver.failed], sys_clock)
    assert [level for _, level in rows] in ([0], [0, 1]), "it must stay failed"
    return [time for time, level in rows if level]


@pytest.mark.parametrize(
    ("part", "duration", "options"),
    [
        ("M5482", 1.5e-3, {"sys_clock": 4e6}),
        ("MM5452", 0.3e-3, {"sys_clock": 3.4e6}),
        ("MM5450", 0.25e-3, {"glitch": 600e-9, "brightness": 10}),
        ("MM5451", 0.2, {"core": "synchronous", "sys_clock": 4e3}),
    ],
)
def test_a_good_core_never_fails(part, duration, options):
    assert verdicts(part, duration, **options) == []


@pytest.mark.parametrize(
    ("fault", "frames_until_seen"),
    [
        (lambda out: 0, 1),
        (lambda out: out & ~(1 << 14), 1),
        (lambda out: out | out << 1, 2),
        (lambda out: Cat(out[:8], out[9], out[8], out[10:]), 10),
    ],
    ids=["dead", "an output stuck off", "a short", "two outputs swapped"],
)
def test_one_wrong_frame_fails_it_for_good(fault, frames_until_seen, monkeypatch):
    class Faulty(Protocol):
        def elaborate(self, platform):
            m = super().elaborate(platform)
            m.d.comb += self.out.eq(fault(self.latches.out))
            return m

    monkeypatch.setattr(cores, "Protocol", Faulty)
    times = verdicts("M5482", 1.1e-3, sys_clock=4e6)
    # The 35 zero clocks come first, and then a frame every 76.5 µs.
    frames = [(time - 70e-6) / 76.5e-6 for time in times]
    assert frames == pytest.approx([frames_until_seen], abs=0.2)


def spoilt(monkeypatch, kind, statement):
    """Add a statement to a class's logic. It comes last, so it wins."""
    sound = kind.elaborate

    def elaborate(self, platform):
        m = sound(self, platform)
        statement(m, self)
        return m

    monkeypatch.setattr(kind, "elaborate", elaborate)


def never_cleared(m, register):
    with m.If(register.shift):
        m.d.sync += register.stages.eq(Cat(register.stages[1:], register.data))


def sets(port, value):
    def statement(m, component):
        m.d.comb += attrgetter(port)(component).eq(value(component))

    return statement


@pytest.mark.parametrize(
    ("kind", "statement"),
    [
        (SelfTest, sets("_transmitter.frames.valid", lambda _: 0)),
        (ShiftRegister, never_cleared),
        (FilteredCore, sets("out", lambda _: 0)),
        (FilteredCore, sets("front_end.enable_n", lambda _: 0)),
    ],
    ids=["no frame is sent", "never cleared", "the core's out is stuck", "ENABLE is ignored"],
)
def test_it_fails_on_more_than_wrong_latches(kind, statement, monkeypatch):
    spoilt(monkeypatch, kind, statement)
    assert verdicts("MM5450", 0.3e-3, sys_clock=4e6)


@pytest.mark.parametrize("output", range(15))
def test_every_output_is_compared(output, monkeypatch):
    spoilt(monkeypatch, FilteredCore, sets("out", lambda core: core.protocol.out & ~(1 << output)))
    assert verdicts("M5482", 0.16e-3, sys_clock=4e6)


@pytest.mark.parametrize("pin", ["enable_n", "reset"])
def test_a_pin_that_the_host_holds_high_fails_no_good_core(pin):
    driver = Driver("MM5450", Options(self_test_dwell=2e-6, reset_pad=True, **SLOW))
    changes = [Change(time, 0, 0)._replace(**{pin: 1}) for time in (0, 240e-6)]
    assert [each.outputs for each in simulate(driver, changes)] == [ALL_ON[:34], (1,)]
