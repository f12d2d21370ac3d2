"""The diagnosis, held to random hosts that are captured whole, and cut at both ends."""

import json
from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest
from click.testing import CliRunner

from mm545x.cli import main
from mm545x.replay import Capture, replay
from mm545x.replay.capture.capture import capture_of
from mm545x.sim import Change, Host, Model
from mm545x.sim.arrays import CLOCK, DATA, ENABLE
from tests.gateware.test_noise import chatter
from tests.replay import formats, hosts
from tests.replay.hosts import BACKGROUNDS, HABITS, MISTAKES, PAYLOADS, host_with
from tests.replay.test_findings import bursts
from tests.support import DATA as DATA_FOLDER
from tests.support import ROOT

KIND_OF = {name: kind for kind, mistakes in MISTAKES.items() for name in mistakes}
SETTINGS = HABITS | {name: MISTAKES[kind][name] for name, kind in KIND_OF.items()}
UNTUNED_SEEDS = range(600, 602)  # the manual quotes these, so tune the judge on others


def replayed(name, payload, seed=0, *, cut=False, **changed):
    background = BACKGROUNDS[seed % len(BACKGROUNDS)] if name in KIND_OF else {}
    host = host_with(background | SETTINGS[name] | changed, payload, seed)
    return host, replay(host.capture(cut=cut), host.part)


def bits_of(frames):
    return [frame.bits for frame in frames]


def has_the_frames(host, result, *, cut):
    """Only a frame that the capture cuts may be missing."""
    ends = product([0, 1], [None, -1]) if cut else [(0, None)]
    return any(bits_of(result.frames) == host.meant[first:last] for first, last in ends)


def run(*arguments):
    return CliRunner().invoke(main, arguments)


def says(result, words):
    return any(words in note for note in result.notes)


def correct_hosts(habits, seeds):
    tally = Counter()
    for name, payload, seed, cut in product(habits, PAYLOADS, seeds, [False, True]):
        host, result = replayed(name, payload, seed, cut=cut)
        is_right = has_the_frames(host, result, cut=cut)
        assert is_right or cut or result.cause, (name, payload, seed)
        tally["all"] += 1
        tally["accused"] += result.cause is not None
        tally["shifted, with a note"] += not is_right and says(result, "may be shifted")
        tally["shifted, with none"] += not is_right and not says(result, "may be shifted")
    return tally


def has_odd_pins(result):
    """Whether ENABLE hides a 1, or one frame is out of step with at least three that agree.

    A correct host may send a burst of zeros in a frame's turn, so a stride may be doubled.
    """
    levels = result.capture.levels
    rises = np.flatnonzero(~levels[:-1] & levels[1:] & CLOCK)
    latched_at = result.capture.times[rises + 1].searchsorted([each.time for each in result.frames])
    strides = Counter(np.diff(latched_at).tolist())
    usual, count = max(strides.items(), key=lambda item: item[1], default=(1, 0))
    is_out_of_step = count >= 3 and any(stride % usual for stride in strides)
    return is_out_of_step or bool((levels[rises] & (DATA | ENABLE) == DATA | ENABLE).any())


def faulty_hosts(mistakes, seeds):
    tally = Counter()
    for name, payload, seed, cut in product(mistakes, PAYLOADS, seeds, [False, True]):
        background = Random(f"{name} {payload} {seed} {cut}").choice(BACKGROUNDS)
        host = host_with(background | SETTINGS[name], payload, seed)
        if host.is_spoilt():
            result = replay(host.capture(cut=cut), host.part)
            tally["all"] += 1
            tally["named"] += result.cause == KIND_OF[name]
            tally["misnamed"] += result.cause not in (KIND_OF[name], None, "unexplained")
            if not result.findings:
                tally["cleared"] += 1
                tally["cleared, with odd pins"] += has_odd_pins(result)
    return tally


@pytest.mark.study
def test_correct_hosts_are_not_accused():
    tally = correct_hosts(HABITS, UNTUNED_SEEDS)
    print(tally)
    assert tally["accused"] <= tally["all"] / 500
    assert tally["shifted, with none"] <= tally["all"] / 200


@pytest.mark.study
def test_faults_that_spoil_the_display_are_named():
    tally = faulty_hosts(KIND_OF, UNTUNED_SEEDS)
    print(tally)
    assert tally["named"] >= 0.85 * tally["all"]
    assert tally["misnamed"] <= 0.02 * tally["all"]
    assert tally["cleared, with odd pins"] == 0


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("name", HABITS)
def test_each_habit(name, cut):
    host, result = replayed(name, Random(name).choice(list(PAYLOADS)), cut=cut)
    assert result.cause is None
    assert has_the_frames(host, result, cut=cut) or (cut and says(result, "may be shifted"))


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("name", KIND_OF)
def test_each_mistake(name, cut):
    host, result = replayed(name, "two banks", cut=cut)
    assert result.cause == result.findings[0].kind == KIND_OF[name]
    if result.meant and not cut and not {"sent", "accident"} & set(SETTINGS[name]):
        assert bits_of(result.meant) == host.meant


@pytest.mark.parametrize(
    ("name", "payload", "seed"),
    [
        ("uneven zeros after", "walking lamp", 100),
        ("a fast neighbour", "two banks", 101),
        ("ENABLE rises early", "readings", 102),
        ("a keypad on DATA", "walking lamp", 500),
        ("a keypad on DATA", "two banks", 501),
    ],
)
def test_a_mend_that_fits_by_luck_is_not_named(name, payload, seed):
    assert replayed(name, payload, seed, cut=True)[1].cause == KIND_OF.get(name)


@pytest.mark.parametrize(
    ("payload", "seed", "cut"),
    [("bar", 202, False), ("all on", 206, False), ("chasing lamps", 201, True)],
)
def test_interrupts_at_random_are_no_sign_of_where_frames_end(payload, seed, cut):
    assert replayed("interrupts and no rests", payload, seed, cut=cut)[1].cause is None


@pytest.mark.parametrize(("lost", "cause"), [(14, "lost-clock"), (35, None)])
def test_a_slip_in_the_last_burst_is_named_but_a_cut_there_is_not(lost, cause):
    frame = [1, *hosts.text("2570")]
    last = frame[:lost] + frame[lost + 1 :]
    assert replay(bursts(*[frame] * 6, last), "MM5451").cause == cause


def test_a_restart_is_named_although_a_zero_comes_before_each_frame():
    sent = [[0, 1, *hosts.lit(range(10 + number))] for number in range(16)]
    sent[9] = sent[9][:7]
    assert replay(bursts(*sent), "MM5451").cause == "lost-sync"


def test_a_whole_capture_with_a_short_lead_in_keeps_its_frames():
    for seed, rest in product(range(20), [0, 3]):
        data = [PAYLOADS["random"](number, seed * 9) for number in range(2)]
        host = hosts.Host(Random(seed), data, 2e-6, rest=rest).play()
        changes = [host.changes[1]._replace(time=host.turns[0]), *host.changes[2:]]
        assert bits_of(replay(changes, host.part).frames) == host.meant


@pytest.mark.parametrize("payload", ["bar", "walking lamp", "chasing lamps", "one lamp"])
@pytest.mark.parametrize("name", ["a doubled clock", "a skipped bit", "one stray edge at boot"])
def test_one_odd_burst_is_a_fault_whatever_the_pictures(name, payload):
    data = [PAYLOADS[payload](number, 30) for number in range(9)]
    for after in (0, 4):
        host = hosts.Host(Random(1), data, 2e-6, **SETTINGS[name] | {"after": after}).play()
        assert replay(host.capture(cut=False), host.part).cause == KIND_OF[name]


def test_an_odd_burst_that_no_mistake_explains():
    frame = [1, *hosts.lit([3, 9]), 0, 0, 0, 0]
    result = replay(bursts(*[frame] * 5, [*frame[:6], 0, 0, 0, *frame[6:]], frame), "MM5451")
    assert result.cause == "unexplained" and "43 clocks where its fellows have 40" in str(
        result.faults
    )


@pytest.mark.parametrize("other", ["two frames", "a flush"])
def test_a_burst_may_hold_two_frames_or_a_flush(other):
    frame, blank = [1, *hosts.lit([3, 9])], [1, *hosts.lit([])]
    odd = {"two frames": frame + blank, "a flush": blank + [0] * 35}[other]
    assert replay(bursts(*[frame] * 9, odd, frame), "MM5451").findings == []


def test_of_two_mistakes_that_fit_as_well_neither_is_claimed():
    """A zero and then a frame with a clock too few, or 36 bits of which the second is always on."""
    result = replay(bursts(*([0, 1, *hosts.lit(range(n))[:34]] for n in range(8, 16))), "MM5451")
    assert (result.cause, result.meant) == ("unexplained", None)
    assert all(kind in result.findings[0].message for kind in ("short-frame", "no-start-bit"))


@pytest.mark.parametrize(
    "name", ["zeros straight after reset", "a first rest of twice its own pause"]
)
def test_a_whole_capture_gets_no_note_of_a_cut(name):
    for seed in range(12):
        host, result = replayed(name, "counter", seed)
        assert bits_of(result.frames) == host.meant
        assert not says(result, "left out") and not says(result, "may be shifted")


UNNOTICED = DATA_FOLDER / "unnoticed"


@pytest.mark.parametrize(
    "case", json.loads((UNNOTICED / "cases.json").read_text()), ids=lambda case: case["file"]
)
def test_captures_that_are_easily_misjudged(case):
    result = run("replay", str(UNNOTICED / case["file"]), *case["args"], "--json")
    if result.exit_code:
        assert case["or_names"] in result.output
        return
    report = json.loads(result.stdout)
    assert report["cause"] in case["causes"] and case.get("never", "\0") not in result.output
    assert case.get("frames") in (None, [frame["bits"] for frame in report["frames"]])
    if "last_frame_time" in case:
        assert report["frames"][-1]["time"] == pytest.approx(case["last_frame_time"], abs=1e-4)


@pytest.mark.parametrize("count", [4, 6])
def test_chatter_on_every_edge_hides_no_mistake(count):
    short = [1, 0, 1] * 11 + [1, 1]
    changes = bursts(*[short] * count)
    assert replay(chatter(Random(1), changes, 50e-9), "MM5450").cause == "short-frame"


@pytest.mark.parametrize("seed", range(40))
def test_any_bursts_are_framed_as_the_model_frames_them(seed):
    random, host = Random(seed), Host()
    sizes, share = random.choices([1, 2, 8, 20, 35, 36, 37, 40, 90], k=2), random.random()
    for size in random.choices(sizes, k=random.randint(1, 8)):
        bits = [random.random() < share for _ in range(size)]
        host.clocks(bits, enable_n=random.random() < 0.2).wait(random.choice([0, 1e-3]))
    result = replay(capture_of(host.changes), "MM5450")
    after_the_cut = [change for change in host.changes if change.time >= result.history.idle_from]
    assert result.frames == Model("MM5450").play(after_the_cut)


def test_a_tie_goes_to_the_chip_being_idle():
    changes = Host().clocks([1] * 200).changes
    frames = replay(capture_of(changes), "MM5451").frames
    assert frames == Model("MM5451").play(changes)


def test_uneven_padding_in_a_stream_is_not_taken_for_noise():
    uneven = {"rest": 0, "after": [0, 1, 2, 3, 5]}
    for payload, seed in product(["walking lamp", "bar", "readings", "two banks"], range(3)):
        assert replayed("no rests", payload, seed, **uneven)[1].cause is None
    assert replayed("no rests", "random", 201, cut=True, after=[0, 1, 2])[1].meant is None
    for seed in range(8):
        few = Host()
        for number in range(5):
            few.clocks([1, *PAYLOADS["random"](number, 9 * seed), *[0] * number])
        assert replay(few.changes, "MM5451").cause is None


@pytest.mark.parametrize("missed", [3, 20, 41])
def test_a_cut_frame_is_left_out_and_the_check_agrees(missed):
    host, bits = Host(), (2, 3, 9, 20, 25, 31)
    for _ in range(4):
        host.frame(bits).wait(1e-3)
    result = replay(host.changes[missed:], "MM5451")
    assert bits_of(result.frames) == [bits] * 3 and says(result, "inside a frame")
    assert result.findings == [] and result.check() is None


def test_a_capture_that_begins_just_before_an_edge_passes_the_check():
    changes = Host().frame([1, 2]).wait(1e-3).frame([3]).wait(1e-3).changes
    late = [changes[1]._replace(time=changes[2].time - 1e-9), *changes[2:]]
    assert replay(late, "MM5451").check() is None


def test_from_power_on_the_chip_is_idle(tmp_path):
    host = Host().clocks([1] * 9)
    for _ in range(4):
        host.wait(1e-3).frame([2, 3, 20])
    (tmp_path / "a.vcd").write_bytes(formats.exact_vcd(host.changes[1:]))  # with no lead-in
    unknown = replay(tmp_path / "a.vcd", "MM5451")
    assert unknown.cause is None and bits_of(unknown.frames) == [(2, 3, 20)] * 4
    assert replay(tmp_path / "a.vcd", "MM5451", from_power_on=True).cause == "lost-sync"
    assert replay(host.changes, "MM5451").cause == "lost-sync"


@pytest.mark.parametrize(("rest", "cause"), [(1e-3, "lost-sync"), (20e-6, None)])
def test_a_brief_lead_in_is_power_up_unless_it_may_be_the_end_of_a_pause(rest, cause):
    host = Host().clocks([1] * 9)
    for _ in range(4):
        host.wait(rest).frame([2, 3, 20])
    assert replay(capture_of(host.changes), "MM5451").cause == cause


def test_a_host_that_never_pauses_may_be_shifted():
    assert says(replayed("no rests", "steady text", 1, cut=True)[1], "may be shifted")
    assert not says(replayed("36 clocks", "steady text", 1, cut=True)[1], "may be shifted")


@pytest.mark.parametrize(("rest", "status"), [(0, 0), (1e-3, 1)])
def test_strict_passes_a_capture_that_stops_in_a_burst(rest, status, tmp_path):
    changes = Host().frame([1]).wait(1e-3).clocks([1] * 20).wait(rest).changes
    (tmp_path / "a.vcd").write_bytes(formats.exact_vcd(changes))
    result = run("replay", str(tmp_path / "a.vcd"), "--part=MM5451", "--strict")
    assert "unfinished-frame" in result.output and result.exit_code == status


def test_the_report_puts_the_cause_first():
    report = run("replay", str(ROOT / "examples/captures/garbled.csv"), "--part=TSM5034").output
    assert report.index("(the cause)") < report.index("Note:") < report.index("The display")


def noise(rows, pins, seed=0):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.integers(1, 4, rows)) * 2e-6
    levels = random.integers(0, 2**pins, rows, np.uint8)
    return Capture(times, levels, times[-1], 2e-6, {"enable": "enable"}, ())


@pytest.mark.parametrize(("rows", "pins", "seed"), list(product([4000, 60_000], [2, 3], range(2))))
def test_noise_is_unexplained(rows, pins, seed):
    result = replay(noise(rows, pins, seed), "MM5450")
    assert (result.cause, result.meant) == ("unexplained", None)
    assert "cannot tell" in result.verdict and "mend that" not in result.verdict


def test_two_bursts_are_too_few_for_a_cause():
    host = Host()
    for count in (1, 2, 3):
        result = replay(host.clocks([1] * 33).wait(1e-3).changes, "MM5451")
        assert result.cause == (None if count == 2 else "short-frame")
        assert says(result, "too little") == (count == 2)


def test_other_traffic_asks_for_enable_to_be_probed(tmp_path):
    host = host_with(HABITS["a neighbour"] | {"neighbour": 16}, "counter", 0)
    (tmp_path / "a.vcd").write_bytes(formats.exact_vcd(host.changes))
    result = replay(tmp_path / "a.vcd", "MM5450", enable="none")
    assert result.cause == "surplus-bits" and "probe ENABLE" in result.faults[0].message
    assert replay(tmp_path / "a.vcd", "MM5451").cause == "surplus-bits"


def test_all_on_and_bits_with_no_pin_are_notes():
    host = Host(parked_high=True).frame(range(1, 36)).wait(1e-3).frame(range(1, 36))
    result = replay(host.changes, "M5480")
    assert result.findings == [] and says(result, "always high") and says(result, "always set")


@pytest.mark.parametrize("sizes", [[36] * 400 + [20] + [36] * 99, [33] * 500])
def test_a_long_capture_is_judged_and_mended_throughout(sizes):
    host = Host()
    for size in sizes:
        host.clocks(([1, 1, 0] * 12)[:size]).wait(1e-3)
    finding = replay(host.changes, "MM5451").findings[0]
    assert (finding.kind, finding.count) == (
        ("lost-sync", 1) if 20 in sizes else ("short-frame", 500)
    )


def test_a_clock_that_is_left_high_is_named():
    assert "left high" in replayed("CLOCK left high", "counter")[1].findings[0].message
    assert "left high" not in replayed("35 data bits", "counter")[1].findings[0].message


def test_no_build_is_said_to_ignore_a_long_spike():
    assert "ignores" not in replayed("a long spike", "counter")[1].verdict


def cut_at_each_bit(settings, payload, frames, seed=0):
    """The host, and a capture that begins at each bit of its first burst."""
    data = [PAYLOADS[payload](number, seed) for number in range(frames)]
    host = hosts.Host(Random(seed), data, 2e-6, **settings).play()
    whole = capture_of(host.changes)
    first, last = whole.times.searchsorted(host.turns[:2])
    for row in range(first + 1, last - 1, 3):
        start = 0.3 * whole.times[row] + 0.7 * whole.times[row + 1]
        times = np.r_[start, whole.times[row + 1 :]]
        yield host, replace(whole, times=times, levels=whole.levels[row:])


@pytest.mark.parametrize(
    ("settings", "payload", "frames"),
    [
        ({"before": 4, "word_gap": 30}, "random", 4),
        ({"before": 1, "word_gap": 30}, "chasing lamps", 4),
        ({"before": 4}, "chasing lamps", 12),
    ],
    ids=["few frames of bytes", "a zero first", "a picture that scrolls"],
)
def test_wherever_a_capture_begins_it_has_the_frames(settings, payload, frames):
    for host, capture in cut_at_each_bit(settings, payload, frames):
        result = replay(capture, host.part)
        assert result.cause is None and has_the_frames(host, result, cut=True)


def test_gaps_between_bytes_tear_no_frame_although_the_rests_are_shorter():
    for host, capture in cut_at_each_bit({"after": 4, "word_gap": 14, "rest": 8}, "two banks", 8):
        result = replay(capture, host.part)
        assert result.cause is None
        assert has_the_frames(host, result, cut=True) or says(result, "may be shifted")


def test_a_last_bit_is_not_taken_for_a_start_bit_that_is_sent_ahead():
    sent = [(1, 4, 9, 35), (1, 5, 9, 35), (1, 6, 9, 35), (1, 7, 9, 35)]
    host = Host()
    for bits in sent:
        host.frame(bits).wait(1e-3)
    last_bit = [change.time for change in host.changes if change.clock][35] - 0.5e-6
    late = [change for change in host.changes if change.time > last_bit]
    result = replay([Change(last_bit, 0, 1, 0), *late], "MM5451")
    assert bits_of(result.frames) == sent[1:]
