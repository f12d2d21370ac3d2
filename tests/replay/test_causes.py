"""The cause, the frames that were meant and the advice, for hosts both right and wrong."""

import json
from itertools import product
from random import Random

import pytest

from mm545x.boards import find_board
from mm545x.gateware import Options
from mm545x.replay import Advice, Target, replay
from mm545x.replay.diagnosis import clocks, stretches
from mm545x.replay.display.font import outputs_for
from mm545x.sim import Host
from tests.replay import formats, hosts
from tests.replay.hosts import HABITS, PAYLOADS, WITH_ENABLE, host_with, text
from tests.support import DATA, TRACES

FOLDER = DATA / "faulty-hosts"
CASES = json.loads((FOLDER / "cases.json").read_text())
NEIGHBOUR = HABITS["a neighbour"]


def bits_of(frames):
    return frames and [frame["bits"] for frame in frames]


@pytest.mark.parametrize("name", CASES)
def test_the_labelled_traces(name):
    case = CASES[name]
    report = replay(FOLDER / name, case["part"]).as_json()
    assert report["cause"] == case["cause"]
    assert [each["kind"] for each in report["findings"]] == [case["cause"]] * bool(case["cause"])
    assert case["frames"] in (None, bits_of(report["frames"]))
    assert bits_of(report["meant"]) == case["meant"]
    assert ("follows this host" in report["verdict"]) == (case["cause"] is None)


# Mistakes that a correct host comes close to. Each has the settings that make it hard to see.
CLOSE_CALLS = [
    *(("short-frame", {"sent": sent}) for sent in (8, 11, 17)),
    ("short-frame", {"sent": 17, "rest": [300, 1000, 4000]}),
    ("short-frame", {**WITH_ENABLE, "sent": 15, "neighbour": 8, "neighbour_wait": 1000, "rest": 0}),
    ("no-start-bit", {"start_bit": False, "after": 5}),
    ("enable-timing", {**WITH_ENABLE, "enabled": slice(24)}),
    ("lost-clock", {"accident": "skipped bit", "after": (1, 4), "word_gap": (0, 2.5)}),
]


@pytest.mark.parametrize(("kind", "settings"), CLOSE_CALLS)
def test_a_close_call_is_the_only_finding(kind, settings):
    for seed in range(6):
        host = host_with(settings, "readings", seed)
        result = replay(host.changes, host.part)
        assert [each.kind for each in result.findings] == [kind] or not host.is_spoilt(), seed


@pytest.mark.parametrize("before", [1, 4])
def test_inverted_zeros_before_a_frame_are_not_taken_for_its_start(before):
    for seed in range(6):
        data = [[*PAYLOADS["random"](number, 9 * seed)[:-1], 0] for number in range(8)]
        host = hosts.Host(Random(seed), data, 2e-6, before=before, wires="inverted").play()
        result = replay(host.changes, host.part)
        assert result.cause == "data-inverted", seed
        assert [frame.bits for frame in result.meant] == host.meant


def test_one_frame_that_cannot_be_read_does_not_hide_the_digits():
    data = [text("3")[:8] + PAYLOADS["readings"](number, 9)[8:] for number in range(9)]
    data[0][:2] = 0, 1
    host = hosts.Host(Random(0), data, 2e-6, start_bit=False, after=5).play()
    assert replay(host.changes, host.part).cause == "no-start-bit"


def test_one_burst_in_twenty_without_its_padding_cannot_be_told_from_a_lost_clock():
    host = Host()
    for number in range(20):
        padding = [] if number == 13 else [0]
        host.clocks([1, *PAYLOADS["readings"](number, 23448), *padding]).wait(1e-3)
    assert replay(host.changes, "MM5451").cause == "lost-clock"


@pytest.mark.parametrize("payload", ["all on", "steady text", "readings"])
def test_a_pause_halfway_is_no_short_frame(payload):
    for pause, seed in product([200, 9000, 1000][: 2 if payload == "readings" else 3], range(4)):
        host = host_with({"pauses": {18: pause}}, payload, seed)
        assert replay(host.changes, host.part).findings == [], (pause, seed)


def test_late_data_does_no_harm_with_spare_clocks():
    host = host_with(HABITS["late DATA and spare clocks"], "readings", 0)
    result = replay(host.changes, host.part)
    assert result.findings == [] and [frame.bits for frame in result.frames] == host.meant


@pytest.mark.parametrize("habit", HABITS)
def test_a_correct_host_gets_no_finding(habit):
    host = host_with(HABITS[habit] | {"step": 4e-6}, "readings", 1)
    result = replay(host.changes, host.part)
    assert (result.findings, result.meant, result.advice) == ([], None, Advice(True, (), Options()))
    assert [frame.bits for frame in result.frames] == host.meant


@pytest.mark.parametrize("settings", [{"ringing": 0.2}, {"accident": "restart"}, NEIGHBOUR])
def test_the_size_of_a_stretch_makes_no_difference(settings, monkeypatch):
    changes = host_with(settings, "readings", 0).changes
    whole = replay(changes, "TSM5034").as_json()
    for module in (stretches, clocks):
        monkeypatch.setattr(module, "ROWS", 101)
    assert replay(changes, "TSM5034").as_json() == whole


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "part"),
    [(each.path, each.part) for each in TRACES]
    + [(FOLDER / name, case["part"]) for name, case in CASES.items() if "nothing" not in name],
    ids=lambda each: getattr(each, "stem", ""),
)
def test_the_gateware_follows_when_built_with_its_advice(path, part):
    default = replay(path, part)
    advised = replay(path, part, options=default.advice.options)
    assert default.advice.follows and advised.frames == default.frames
    assert advised.check() is None


def test_the_first_bad_burst_is_marked():
    burst = replay(FOLDER / "padded-with-ones.vcd", "MM5451").bad_burst
    assert (burst.bits, burst.mark) == ("1011000001101101010111110111111100001111", 36)
    burst = replay(FOLDER / "enable-after-the-start-bit.vcd", "MM5450").bad_burst
    assert (burst.bits[:4], burst.mark) == ("i011", 0)


def test_a_second_cause_that_fits_is_named():
    host = Host()
    for _ in range(4):
        host.clocks([1, 0] * 17 + [1]).wait(1e-3)
    [finding] = replay(host.changes, "MM5451").findings
    assert finding.kind == "short-frame" and "also fit no-start-bit" in finding.message


@pytest.mark.parametrize(
    ("letter", "pin", "is_mended"), [("a", "CLOCK", False), ("b", "DATA", True)]
)
def test_an_open_drain_pin_without_its_pull_up_floats(letter, pin, is_mended, tmp_path):
    dump = formats.exact_vcd(Host().frame([3]).wait(1e-3).frame([4]).changes).decode()
    (tmp_path / "a.vcd").write_text(dump.replace("1a" if letter == "a" else "b1 b", f"z{letter}"))
    result = replay(tmp_path / "a.vcd", "MM5450")
    assert result.cause == "floating-pin" and pin in result.findings[0].message
    assert (result.meant and [each.bits for each in result.meant]) == (
        [(3,), (4,)] if is_mended else None
    )


def test_what_may_be_deliberate_is_a_note():
    changing = replay(Host().frame([1, 5]).frame([5]).changes, "M5482")
    assert changing.findings == [] and "Serial bits 1 change" in changing.notes[-1]
    backwards = [
        (bit - 1 ^ 7) + 1 for bit in outputs_for("1234", replay(Host().changes, "TSM5034").layout)
    ]
    result = replay(Host().frame(backwards).changes, "TSM5034")
    assert result.findings == [] and "reverse order they would read '1234'" in result.notes[-1]


def test_a_few_odd_symbols_are_deliberate_even_if_reversed_they_would_read():
    def notes(*frames):
        host = Host()
        for bits in frames:
            host.frame(bits)
        return " ".join(replay(host.changes, "TSM5034").notes)

    two_reversed_ones = [6, 7, 14, 15]
    eights = [range(1, 33), range(1, 25), range(1, 17)]  # "8." reads the same both ways
    assert "reverse order" in notes(two_reversed_ones)
    assert "reverse order" not in notes(two_reversed_ones, *eights)


def from_power_on(capture, part, board):
    return replay(capture, part, target=board, from_power_on=True)


def refreshing(first=1e-3, gap=5e-3, padding=0):
    host = Host(rate=100e3).wait(first)
    for _ in range(round(0.45 / (gap + 400e-6))):
        host.frame(range(2, 36, 3)).clocks([0] * padding).wait(gap)
    return host.changes


def test_a_host_that_sends_only_at_power_up_needs_a_real_chip():
    path = DATA / "equipment" / "start-up-then-events-only.vcd"
    assert "does not refresh" in replay(path, "MM5481", target="icestick").notes[-1]
    assert "refresh" not in " ".join(replay(path, "MM5481").notes)
    result = from_power_on(path, "MM5481", "icestick")
    assert not result.advice.follows and "Only a real chip will do" in result.verdict
    assert "refresh" not in " ".join(replay(refreshing(), "MM5451", target="icebreaker").notes)


def test_the_advice_for_the_carrier_starts_from_its_own_filter():
    carrier = Target(find_board("carrier").options)
    assert replay(Host().frame([1]).changes, "M5450", target=carrier).advice == Advice(
        True, (), carrier.options
    )
    fast = replay(Host(rate=4e6).frame([1]).changes, "M5450", target=carrier)
    assert fast.advice.flags == ("--glitch", "40ns")
    assert not replay(Host(rate=20e6).frame([1]).changes, "M5450", target=carrier).advice.follows


def test_a_faster_neighbour_changes_nothing_about_a_short_frame():
    settings = WITH_ENABLE | {"sent": 15, "neighbour": 8, "neighbour_speed": 0.04}
    for seed in range(5):
        host = host_with(settings, "readings", seed)
        result = replay(host.changes, "MM5450")
        assert [finding.kind for finding in result.findings] == ["short-frame"]
        sent = [tuple(bit for bit in bits if bit <= 15) for bits in host.meant]
        assert [frame.bits for frame in result.meant] == sent


@pytest.mark.parametrize("payloads", ["walking", "digits"])
def test_no_start_bit_where_something_else_seems_to_fit(payloads):
    layout = replay(Host().changes, "TSM5034").layout
    digits = [outputs_for(text, layout) for text in ("0123", "0456", "0789")]
    host, meant = Host(), [[n] for n in range(1, 21)] if payloads == "walking" else digits
    for bits in meant:
        host.clocks([n in bits for n in range(1, 36)]).wait(1e-3)
    result = replay(host.changes, "MM5451")
    assert result.cause == "no-start-bit" and [list(each.bits) for each in result.meant] == meant
