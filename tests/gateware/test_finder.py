"""The frame finder, in a core that wakes at a random instant. `make bench` prints the shares."""

import random
from dataclasses import replace

import pytest

from mm545x import InputError
from mm545x.boards.fit import fit
from mm545x.boards.loading.bridge import fit_bridge
from mm545x.gateware import FilteredCore, Options, generate_verilog
from mm545x.replay.capture.capture import capture_of
from mm545x.sim import Host, Model, simulate
from mm545x.sim.engine.compiler import find_compiler
from tests.gateware import waking
from tests.support import TRACES

compiled = pytest.mark.skipif(not find_compiler(), reason="needs a C++ compiler")
WITH_A_CLEAR_REST = [
    waking.refreshing,
    waking.main_loop,
    waking.bit_at_each_tick,
    waking.byte_at_each_tick,
]
PICTURE = tuple(range(2, 35, 3))


@pytest.fixture(scope="module")
def finding(tmp_path_factory):
    return waking.Sleeper(tmp_path_factory.mktemp("finding"), glitch=20e-9, find_frame=True)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return waking.Sleeper(tmp_path_factory.mktemp("plain"), glitch=20e-9)


def wake_ups(kind, count):
    chance = random.Random(5450)
    for _ in range(count):
        host = kind(chance)
        yield host, chance.uniform(0, host.turn)


def shown_by(sleeper, host, oscillator=1.0):
    capture = capture_of(host.changes)
    return sleeper.shows(capture.times, capture.levels, 0, oscillator)


def modelled(host):
    return [frame.outputs for frame in Model(waking.PART).play(host.changes)]


def paused_inside(host, pause):
    """A frame whose longest pause is after its ninth clock."""
    bits = [1, *(bit in PICTURE for bit in range(1, 36))]
    return host.clocks(bits[:9]).wait(pause).clocks(bits[9:])


def test_it_falls_into_step_where_the_chip_would_not():
    host = Host(rate=250e3).clocks([1, 0, 0] * 4)
    for _ in range(2):
        host.wait(20e-6).frame(PICTURE)
    core = FilteredCore(waking.PART, sys_clock=4e6, find_frame=True)
    assert [each.outputs for each in simulate(core, host.changes)] == [PICTURE, PICTURE]
    assert PICTURE not in modelled(host)


@compiled
@pytest.mark.slow
@pytest.mark.parametrize("oscillator", [0.8, 1.2])
@pytest.mark.parametrize("kind", WITH_A_CLEAR_REST)
def test_a_clear_rest_is_always_found(kind, oscillator, finding):
    assert all(finding.ends_right(*each, oscillator) for each in wake_ups(kind, 6))


@compiled
@pytest.mark.slow
@pytest.mark.parametrize("rate", waking.BOARD_RATES)
def test_at_every_boards_rate_a_pause_of_5_ms_is_no_rest_and_12_ms_end_the_search(rate, tmp_path):
    sleeper = waking.Sleeper(tmp_path, rate, find_frame=True)
    early = Host(rate=100e3).clocks([1] * 5)
    for _ in range(3):
        paused_inside(early.wait(7e-3), 5e-3)
    late = paused_inside(paused_inside(Host(rate=100e3, parked_high=True).wait(12e-3), 20e-3), 1)
    for oscillator in (0.8, 1.2):
        assert shown_by(sleeper, early, oscillator) == [PICTURE] * 3
        assert shown_by(sleeper, late, oscillator) == [PICTURE] * 2


@compiled
@pytest.mark.slow
def test_a_host_that_begins_in_the_window_and_pauses_longest_inside_comes_right(finding):
    host = Host(rate=100e3).wait(50e-6)
    for _ in range(12):
        paused_inside(host, 300e-6)
    shown = shown_by(finding, host)
    assert shown[0] != PICTURE and shown[-4:] == [PICTURE] * 4


@compiled
@pytest.mark.slow
def test_once_it_is_sure_no_pause_drops_a_frame(finding):
    host = Host(rate=100e3).wait(1e-3).frame([1])
    paused_inside(paused_inside(host, 2e-3), 50e-3)
    assert shown_by(finding, host) == modelled(host)


@pytest.mark.parametrize("board", waking.FILTERED_BOARDS, ids=lambda board: board.name)
def test_it_is_on_for_the_filtered_core_on_every_board(board):
    def finds(**options):
        chosen = replace(board.options, outputs="serial", **options)
        return bool(fit("M5482", board, chosen).options.find_frame)

    assert finds() and finds(glitch=0)
    assert not (finds(find_frame=False) or finds(resync_idle=1e-3) or finds(self_test=True))


def test_it_is_off_in_verilog_and_behind_the_serial_port():
    assert "finder" not in generate_verilog("MM5450")
    assert "finder" in generate_verilog("MM5450", Options(find_frame=True))
    assert not fit_bridge("MM5450", "icebreaker", None).options.find_frame
    with pytest.raises(InputError, match="find_frame"):
        fit_bridge("MM5450", "icebreaker", Options(find_frame=True))


@pytest.mark.parametrize(
    "other",
    [{"core": "direct"}, {"core": "synchronous"}, {"resync_idle": 1e-3}, {"self_test": True}],
)
def test_it_is_refused_where_it_cannot_work(other):
    with pytest.raises(InputError, match="find_frame"):
        generate_verilog("MM5450", Options(find_frame=True, **other))


def real_host(chance):
    """Not the one that sends 35 clocks, which shows no steady picture on a chip either."""
    traces = [trace for trace in TRACES if "driver-bug" not in trace.name]
    return waking.repeating(chance.choice(traces).path, chance)


def share(flags):
    flags = list(flags)
    return 100 * sum(flags) / len(flags)


@compiled
@pytest.mark.study
@pytest.mark.parametrize(
    ("kind", "most"),
    [(kind, 0) for kind in WITH_A_CLEAR_REST] + [(waking.interrupted, 12), (real_host, 5)],
)
def test_the_share_of_wake_ups_that_stay_wrong(kind, most, finding, plain):
    cases = list(wake_ups(kind, 300))
    before, after = (share(not s.ends_right(*each) for each in cases) for s in (plain, finding))
    print(f"{kind.__name__}: {before:.0f} % without the finder, and {after:.1f} % with it")
    assert after <= most < before


@compiled
@pytest.mark.study
@pytest.mark.parametrize("kind", [waking.never_pausing, waking.longest_pause_inside])
def test_what_is_left_and_the_harm(kind, finding, plain):
    cases = list(wake_ups(kind, 300))
    before, after = (share(not s.ends_right(*each) for each in cases) for s in (plain, finding))
    print(f"{kind.__name__}: {before:.0f} % without the finder, and {after:.0f} % with it")
    chance = random.Random(5451)
    for lead, most in ((8e-3, 10), (0, 60)):
        harm = share(not finding.ends_right(host, -chance.uniform(0, lead)) for host, _ in cases)
        print(f"{harm:.0f} % go wrong that begin up to {lead} s after the FPGA wakes")
        assert harm <= most
