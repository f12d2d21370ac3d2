"""Cases that need one threshold of the diagnosis. `make mutate` takes each away in turn."""

import pytest

from mm545x.replay import replay
from mm545x.sim import Host, Model
from tests.gateware.rig import clock_edges, with_toggles
from tests.replay import formats
from tests.replay.hosts import text
from tests.replay.test_findings import GAP, A, B, bursts, kinds, levels, two_frames
from tests.replay.test_judge import KIND_OF, bits_of, has_the_frames, replayed, says

# For each of these, a generated capture that is misjudged without it.
NEEDED = {
    "judge._USUAL_SHARE": ("slower ones", "bar", 6, True),
    "cuts._MID_FRAME": ("interrupts and no rests", "blank", 2, True),
    "judge._CHANGE": ("a skipped bit", "blank", 0, True),
    "judge._NEW_TIMING": ("a long spike", "one lamp", 0, True),
    "judge._TORN_FRAME": ("35 clocks", "blank", 0, True),
    "judge._MASKED_ONE": ("ENABLE rises early", "walking lamp", 0, True),
    "judge._LATE_START": ("35 data bits", "blinking", 0, False),
    "judge._NUMERAL": ("five bytes of data", "two banks", 1, True),
    "judge._WASTED_CLOCK": ("ENABLE tied high", "blank", 0, True),
    "judge._MOST_BANKS": ("a skipped bit", "two banks", 0, True),
    "clocks.CLEAR_STEP": ("a lost clock", "walking lamp", 3, True),
    "cuts.REST": ("five bytes", "two banks", 1, True),
    "cuts._FIRST_CLOCKS": ("no rests", "all on", 0, True),
    "cuts._BEYOND_DOUBT": ("bytes with no rests", "walking lamp", 202, True),
    "cuts._MOST_LIT": ("an inverter on DATA", "binary counter", 1, True),
    "bursts._LOOP_LENGTHS": ("35 clocks and no rests", "one lamp", 0, False),
    "burst_mistakes.MOST_UNEVEN": ("uneven zeros before", "bar", 0, True),
    "burst_mistakes._ACCIDENT": ("uneven zeros after", "bar", 0, True),
    "burst_mistakes._ODD_GAP": ("a lost clock", "one lamp", 0, True),
    "rhythm.PAUSE": ("35 clocks", "blank", 0, False),
    "rhythm._FAR_LONGER": ("five bytes", "one lamp", 6, True),
    "judge._ALL_LIT": ("a zero and 35 clocks", "blinking", 1, False),
    "mend.SIGN": ("CLOCK left high", "bar", 100, False),
    "trials._PERHAPS": ("36 clocks", "bar", 0, True),
}


@pytest.mark.parametrize("threshold", NEEDED)
def test_the_capture_that_needs_a_threshold(threshold):
    name, payload, seed, cut = NEEDED[threshold]
    host, result = replayed(name, payload, seed, cut=cut)
    assert result.cause == KIND_OF.get(name) and not says(result, "too little")
    assert name in KIND_OF or has_the_frames(host, result, cut=cut)


@pytest.mark.parametrize(("payload", "before"), [("all on", 0), ("blank", 1), ("one lamp", 4)])
def test_data_that_moves_only_while_clock_is_high_is_late(payload, before):
    _, result = replayed("DATA after the edge", payload, order="1d0", before=before)
    assert result.cause == "data-late"


def test_two_restarts_in_many_frames_are_not_another_chips_traffic():
    frames, broken = [levels(A)] * 9, levels(A)[:5]
    result = replay(bursts(*frames, broken, *frames, broken, *frames), "MM5451")
    assert result.cause == "lost-sync" and "surplus-bits" not in result.findings[0].message


def test_a_long_burst_lacks_no_start_bit_even_if_its_digits_would_then_be_in_the_usual_place():
    """These digits begin at output 2, and six zeros and a start bit make that a byte."""
    frames = [[0] * 6 + [1, 0, *text(number)] + [0] * 13 for number in "123 456 790 215".split()]
    assert replay(bursts(*frames), "MM5451").cause is None


def test_one_broken_frame_far_into_a_capture_is_found():
    changes = bursts(*[levels(A)] * 200, levels(A)[:20], *[levels(A)] * 5)
    assert replay(changes, "MM5451").cause == "lost-sync"


def ringing(changes, *delays):
    toggles = [edge + delay for edge in clock_edges(changes) for delay in delays]
    return with_toggles(changes, "clock", toggles)


def test_an_edge_that_rings_evenly_stays_at_its_first_transition():
    clean = bursts(*[levels(A), levels(B)] * 5)
    frames = replay(ringing(clean, 20e-9, 40e-9), "MM5451").frames
    assert frames == Model("MM5451").play(clean)


def test_rings_that_outnumber_the_hosts_pulses_are_still_glitches():
    changes = ringing(two_frames(), 20e-9, 40e-9, 60e-9, 80e-9)
    assert bits_of(replay(changes, "MM5451").frames) == [A, B]


def test_a_whole_frame_that_is_as_fast_as_ringing_is_a_frame():
    slow = Host().frame(A).wait(GAP).changes
    fast = Host(rate=20e6).wait(slow[-1].time).frame(B).changes[1:]
    assert bits_of(replay(slow + fast, "MM5451").frames) == [A, B]


def test_a_time_that_one_more_sample_would_just_bring_to_its_limit_is_too_short(tmp_path):
    changes = two_frames(setup=200e-9)
    (tmp_path / "a.sr").write_bytes(formats.sr_1(formats.sampled(changes, 10e6), 10e6))
    sampled, exact = replay(tmp_path / "a.sr", "MM5451"), replay(changes, "MM5451")
    assert [finding.count for finding in sampled.findings] == [exact.findings[0].count]


def test_a_host_that_just_meets_a_builds_limit_is_followed():
    advice = replay(two_frames(rate=20e6, hold=10e-9), "MM5451").advice
    assert advice.flags == ("--core", "direct")


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ({"rate": 504e3}, []),
        ({"rate": 510e3}, ["clock-rate"]),
        ({"rate": 50e3, "duty": 0.7}, []),
        ({"rate": 50e3, "duty": 0.8}, ["duty"]),
        ({"rate": 200e3, "duty": 0.7}, ["duty"]),
    ],
)
def test_the_margins_on_the_rate_and_the_duty(timing, expected):
    assert kinds(replay(two_frames(**timing), "TSM5034")) == expected


@pytest.mark.parametrize(("piece", "wait"), [(3, 20e-6), (8, 1.2e-6)])
def test_neither_pauses_nor_a_few_stretched_cycles_are_a_duty_fault(piece, wait):
    host, bits = Host(rate=200e3), levels(A)
    for start in range(0, len(bits), piece):
        host.clocks(bits[start : start + piece]).wait(wait)
    assert kinds(replay(host.changes, "TSM5034")) == []


@pytest.mark.parametrize(
    ("waits", "refreshes"),
    [
        ([0.01, 0.05, 0.02, 0.09], True),
        ([0.5, 0.55, 0.52, 0.1], True),
        ([0.5, 0.9, 0.52, 0.1], False),
        ([0.5, 0.5, 0.1], False),
    ],
    ids=["often", "regularly", "irregularly", "too few to tell"],
)
def test_whether_a_changing_display_is_refreshed(waits, refreshes):
    host = Host()
    for number, wait in enumerate(waits, 1):
        host.frame([number]).wait(wait)
    assert says(replay(host.changes, "M5480", target="icebreaker"), "not refresh") != refreshes


@pytest.mark.parametrize(("alike", "cause"), [(4, None), (9, "glitch")])
def test_a_harmless_extra_clock_is_a_fault_only_against_a_firm_habit(alike, cause):
    frames = [levels(A)] * alike
    assert replay(bursts(*frames[2:], [*levels(A), 0], *frames[:2]), "MM5451").cause == cause
