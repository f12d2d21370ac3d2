from dataclasses import asdict
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mm545x import parse_quantity
from mm545x.gateware import Options
from mm545x.replay import Advice, replay
from mm545x.sim import Change, Host, Model
from tests.gateware.rig import clock_edges, with_toggles
from tests.gateware.test_noise import chatter
from tests.replay import formats
from tests.support import TRACES, trace

A, B = (1, 5, 6, 20, 33), (2, 5, 21, 30)
GAP = 1e-3


def levels(bits):
    return [1, *(bit in bits for bit in range(1, 36))]


def two_frames(**timing):
    return Host(**timing).frame(A).wait(GAP).frame(B).changes


def bursts(*each):
    host = Host()
    for burst in each:
        host.clocks(burst).wait(GAP)
    return host.changes


def spiked(width):
    changes = two_frames()
    start = clock_edges(changes)[11] + 400e-9
    return with_toggles(changes, "clock", [start, start + width])


@pytest.fixture
def replayed(tmp_path):
    def run(changes, part="MM5450", rate=None, **options):
        path = tmp_path / "capture"
        content = formats.sr_1(formats.sampled(changes, rate), rate) if rate else None
        path.write_bytes(content or formats.exact_vcd(changes))
        return replay(path, part, options=Options(**options))

    return run


def kinds(result):
    return [finding.kind for finding in result.findings]


@pytest.mark.parametrize("each", TRACES, ids=str)
def test_the_host_traces(each):
    faults = {
        "duplex": ["clock-rate", "clock-width"],
        "multi": ["clock-rate", "clock-width", "data-setup", "data-hold"],
        "only": ["short-frame"],
        "zero": ["clock-width", "data-hold"],
    }
    result = replay(each.path, each.part)
    assert [frame.bits for frame in result.frames] == each.frames
    assert kinds(result) == faults.get(each.name.split("-")[0], [])
    assert result.cause == ("short-frame" if each.name.startswith("only") else None)
    assert result.advice.follows
    assert result.advice.flags == ("--glitch", "20ns") * each.needs_short_filter


CLEAN = {
    "at the limits": two_frames(setup=300e-9, hold=300e-9, duty=0.475),
    "back to back": Host().frame(A).frame(B).changes,
    "padded": bursts([0] * 4 + levels(A), levels(B) + [0] * 4, [0] * 35, levels(A) + [0] * 35),
    "parked high": two_frames(parked_high=True),
}


@pytest.mark.parametrize("rate", [None, 2.4e6, 24e6])
@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_host_gets_no_findings_at_any_sample_rate(name, rate, replayed):
    assert kinds(replayed(CLEAN[name], rate=rate)) == []


@pytest.mark.parametrize("padding", [0, 4])
@pytest.mark.parametrize("at", [1, 2, 18, 34, 35])
def test_a_pause_in_mid_frame_is_no_fault(at, padding, replayed):
    whole, paused = levels(A) + [0] * padding, levels(B) + [0] * padding
    for changes in (
        bursts(whole, paused[:at], paused[at:], whole),
        bursts(paused[:at], paused[at:]),
    ):
        assert kinds(replayed(changes, "TSM5034")) == []


def enable_with_the_start_bit():
    changes = Host().frame(A).changes
    return [Change(0, 0, 0, 1), Change(changes[1].time - 40e-9, 0, 0, 0), *changes[1:]]


@pytest.mark.parametrize(
    ("changes", "part", "kind", "count", "time", "worst"),
    [
        (bursts(*[levels(A)[:35]] * 3), "M5450", "short-frame", 3, 3e-6, "35 clocks"),
        (bursts([1] * 9, levels(A), [0] * 35), "M5450", "lost-sync", 1, 1021e-6, "9 clocks"),
        (bursts(levels(A), [1] * 20), "M5450", "unfinished-frame", 1, 1075e-6, "20 of"),
        (two_frames(rate=520e3), "MM5450", "clock-rate", 70, 4.8077e-6, "520 kHz"),
        (two_frames(duty=0.3), "MM5450", "clock-width", 72, 3.4e-6, "600 ns"),
        (two_frames(setup=110e-9), "MM5450", "data-setup", 18, 3e-6, "110 ns"),
        (two_frames(hold=0), "MM5450", "data-hold", 72, 3e-6, " 0 s"),
        (two_frames(hold=120e-9), "M5450", "data-hold", 72, 3e-6, "no limit is known"),
        (enable_with_the_start_bit(), "MM5450", "enable-setup", 1, 1.96e-6, "40 ns"),
        (spiked(20e-9), "MM5450", "glitch", 1, 14.4e-6, "20 ns"),
        (two_frames(rate=200e3, duty=0.7), "TSM5034", "duty", 70, 6.5e-6, "70%"),
        (bursts(levels([1, 2]), levels([1, 5])), "M5482", "unbonded-bits", 1, 73e-6, "(2)"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_fault_alone(changes, part, kind, count, time, worst, replayed):
    [finding] = replayed(changes, part).findings
    assert (finding.kind, finding.count) == (kind, count)
    assert finding.time == pytest.approx(time, abs=1e-9)
    assert worst in finding.message


@settings(max_examples=40)
@given(random=st.randoms(use_true_random=True), resync_idle=st.sampled_from([None, GAP / 2]))
def test_the_frames_are_the_models(replayed, random, resync_idle):
    lengths = random.choices([1, 20, 35, 36, 37, 72, 90], k=6)
    changes = bursts(*([random.random() < 0.6 for _ in range(length)] for length in lengths))
    frames = replayed(changes, "M5480", resync_idle=resync_idle).frames
    expected = Model("M5480", resync_idle=resync_idle).play(changes)
    assert [(f.bits, f.outputs) for f in frames] == [(f.bits, f.outputs) for f in expected]
    assert [f.time for f in frames] == pytest.approx([f.time for f in expected], abs=1e-9)


def test_one_short_burst_and_a_flush_may_be_a_pause_so_they_get_a_note(replayed):
    result = replayed(bursts(levels(A)[:35], [0] * 40), "M5450")
    assert result.cause is None and "short-frame would fit" in result.notes[-1]


def test_a_real_drivers_uneven_cycles_are_no_duty_fault(replayed):
    assert kinds(replayed(trace("four").changes, "TSM5034", rate=24e6)) == []


def test_the_verdict_doubts_a_capture_that_is_too_slow_for_the_host(replayed):
    assert "sample faster" in replayed(trace("duplex").changes, rate=2e6).verdict
    assert "sample faster" not in replayed(trace("duplex").changes, rate=8e6).verdict


def test_duty_is_the_modules_limit_alone(replayed):
    assert kinds(replayed(two_frames(rate=200e3, duty=0.7), "MM5450")) == []


def test_a_fault_smaller_than_a_sample_is_not_claimed_but_noted(replayed):
    result = replayed(two_frames(rate=50e3, hold=0), rate=1e6)
    assert kinds(result) == []
    assert "very sample in which CLOCK rises" in result.notes[-1]


def test_fast_traffic_for_another_chip_is_no_fault(replayed):
    slow = Host().frame(A).wait(GAP).changes
    fast = Host(rate=8e6).wait(slow[-1].time).clocks([1, 0] * 40, enable_n=1).changes
    result = replayed(slow + fast[1:])
    assert (kinds(result), result.verdict) == ([], "The default build follows this host.")


def test_a_fast_host_that_starts_slowly_is_not_taken_for_noise(replayed):
    slow = Host().frame(A).wait(GAP).changes
    result = replayed(slow + Host(rate=4e6).wait(slow[-1].time).frame(B).changes[1:])
    assert [frame.bits for frame in result.frames] == [A, B]
    assert "glitch" not in kinds(result)


@pytest.mark.parametrize(
    ("changes", "option"),
    [
        (spiked(30e-9), None),
        (chatter(Random(0), two_frames(), 50e-9), None),
        (spiked(120e-9), "glitch"),
        (two_frames(rate=9e6), "glitch"),
        (two_frames(rate=20e6), "core"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_build_in_the_verdict_does_follow_the_host(changes, option, replayed):
    default = replayed(changes)
    assert default.advice.flags[::2] == ((f"--{option}",) if option else ())
    advised = replayed(changes, **asdict(default.advice.options))
    assert [frame.bits for frame in advised.frames] == [A, B]
    assert advised.check() is None
    assert option is None or default.check()


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        (two_frames(rate=20e6, hold=0), "No build is sure"),
        (bursts([0] * 50), "nothing to judge"),
        (
            bursts(levels(A)[:9], levels(A)[9:], *[levels(A)] * 3, [1] * 9, levels(B), [0] * 35),
            "No time-out can cure",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_verdict_admits_when_nothing_helps(changes, verdict, replayed):
    assert verdict in replayed(changes).verdict


def test_the_time_out_in_the_verdict_cures_a_restart_but_is_no_flag(replayed):
    changes = bursts([1] * 9, levels(A), levels(B))
    default = replayed(changes)
    assert default.advice == Advice(True, (), Options())
    idle = parse_quantity(default.verdict.split("--resync-idle ")[1].rstrip("."), "s")
    assert [frame.bits for frame in replayed(changes, resync_idle=idle).frames] == [A, B]


def test_an_enable_that_falls_at_the_last_moment_is_too_late_for_the_filter(replayed):
    changes = Host().frame(A).changes
    late = [Change(0, 0, 1, 1), Change(changes[2].time - 5e-9, 0, 1, 0), *changes[2:]]
    assert "--core direct" in replayed(late).verdict
    assert replayed(late).check()


@pytest.mark.parametrize("sys_clock", [12e6, 16e6])
def test_the_verdict_gives_the_hold_that_a_slow_system_clock_needs(sys_clock, replayed):
    rate = f"{sys_clock / 1e6:g}"
    no_hold = replayed(two_frames(hold=0), sys_clock=sys_clock).verdict
    assert f"A build at {rate} MHz is not sure to" in no_hold and "10 ns of hold" in no_hold
    some_hold = replayed(two_frames(setup=125e-9, hold=20e-9), sys_clock=sys_clock).verdict
    assert f"--sys-clock {rate}MHz to follow" in some_hold and "10 ns of hold" in some_hold
    assert "of hold" not in replayed(two_frames(hold=0), sys_clock=24e6).verdict


def test_notes_on_the_enable_channel():
    assert "taken as low" in replay(trace("four").path, "TSM5034").notes[0]
    assert replay(trace("spi").path, "MM5451").notes == []
    ignored = replay(trace("spi").path, "MM5451", enable="enable_n")
    assert "ignored" in ignored.notes[0]
    assert (
        len(ignored.frames) == len(replay(trace("spi").path, "MM5450", enable="none").frames) == 12
    )
