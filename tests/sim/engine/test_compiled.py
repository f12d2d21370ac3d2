"""The compiled engine is held equal to Amaranth's simulator, which is the reference."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from mm545x import ToolError
from mm545x.gateware import DirectCore, Driver, FilteredCore, Options
from mm545x.parts import find_part
from mm545x.progress import reporting_to
from mm545x.sim import Host, Model, simulate
from mm545x.sim.arrays import changes_in, golden_frames
from mm545x.sim.bench import check_capture
from mm545x.sim.engine.compiled import Compiled
from mm545x.sim.engine.compiler import find_compiler
from tests.gateware.rig import with_toggles
from tests.gateware.test_lcd import OnGlass
from tests.support import needs

needs_compiler = needs("g++", "g++")
PART = find_part("MM5450")
IDLE = 20e-6
HOURS = 3 * 3600  # more femtoseconds than fit in 64 bits


@pytest.fixture(scope="module", autouse=True)
def own_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mm545x.sim.engine.compiler.user_cache_path", lambda *_, **__: folder)
        patch.delenv("CXX", raising=False)
        yield


def arrays_of(changes):
    levels = [
        each.clock | each.data << 1 | each.enable_n << 2 | each.reset << 3 for each in changes
    ]
    return np.array([each.time for each in changes]), np.array(levels, np.uint8)


def noisy_host(seed, pauses, pins=("clock", "data", "enable_n")):
    """Frames and parts of frames, with spikes on the pins, from a time that is not 0."""
    random = Random(seed)
    host = Host(rate=random.uniform(1e6, 4e6), parked_high=seed % 2)
    for pause in random.sample(pauses, len(pauses)):
        host.frame(random.sample(range(1, 36), 17)).wait(random.uniform(0, 1e-6))
        host.clocks(random.choices([0, 1], k=random.randint(1, 35))).wait(pause).clocks([0] * 35)
    changes = host.changes
    for pin in pins:
        starts = [each.time + random.uniform(0, 2e-7) for each in random.sample(changes, 6)]
        ends = [start + random.uniform(1e-9, 1e-7) for start in starts]
        changes = with_toggles(changes, pin, starts + ends)
    origin = random.uniform(-1, 1)
    return [each._replace(time=each.time + origin) for each in changes]


def assert_engines_agree(make_design, hosts, sys_clock, folder):
    compiled = Compiled(make_design(), find_compiler(), folder)
    for changes in hosts:
        reference = simulate(make_design(), changes, sys_clock=sys_clock)
        assert len(reference) > 1
        shown = compiled.watch(*arrays_of(changes), sys_clock=sys_clock, run_on=5e-6)
        assert list(shown) == reference


@needs_compiler
@pytest.mark.parametrize(
    "make_core",
    [
        lambda: FilteredCore(PART, resync_idle=IDLE, reset_pad=True),
        lambda: DirectCore(PART, reset_pad=True),
    ],
    ids=["filtered", "direct"],
)
@pytest.mark.slow
def test_the_engines_agree_on_noisy_hosts(make_core, tmp_path):
    pauses = [0, IDLE - 0.6e-6, IDLE, HOURS]
    hosts = [noisy_host(seed, pauses, ("clock", "data", "enable_n", "reset")) for seed in range(4)]
    # These put the next clock on each cycle around the time-out, and on the system clock's edges.
    for step in range(-4, 4):
        host = Host(rate=2e6).frame([1]).clocks([1] * 9).wait(IDLE - 500e-9 + step * 10e-9)
        hosts.append(host.clocks([1] * 27).frame([2]).clocks([0] * 35).changes)
    assert_engines_agree(make_core, hosts, 50e6, tmp_path)


@needs_compiler
@pytest.mark.slow
def test_the_engines_agree_on_an_lcds_backplane(tmp_path):
    options = Options(sys_clock=25.175e6, resync_idle=10e-3)
    hosts = [noisy_host(seed, [1e-3, 9e-3, 0.3], ["clock"]) for seed in range(2)]
    assert_engines_agree(lambda: OnGlass(Driver("MM5453", options)), hosts, 25.175e6, tmp_path)


@needs_compiler
@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        Options(brightness=30, undimmed=[1]),
        Options(brightness=50, outputs="serial"),
        Options(glitch=250e-9, resync_idle=10),
        Options(sys_clock=1e9, glitch=0, resync_idle=10),  # this timer has over 32 bits
    ],
    ids=Options.flags,
)
def test_the_engines_agree_on_whole_drivers(options, tmp_path):
    pauses = [0, 50e-6, 200e-6] if options.resync_idle is None else [0, 9.9, 10.1]
    hosts = [noisy_host(seed, pauses) for seed in range(3)]
    if options.glitch:
        hosts = [[each._replace(time=each.time * 4) for each in host] for host in hosts]
    assert_engines_agree(lambda: Driver(PART, options), hosts, options.sampling.sys_clock, tmp_path)


@pytest.mark.parametrize("resync_idle", [None, IDLE])
@pytest.mark.parametrize("rows", [1, 7, 1000])
def test_the_model_latches_the_same_from_arrays(rows, resync_idle, monkeypatch):
    monkeypatch.setattr("mm545x.sim.arrays._ROWS", rows)
    changes = noisy_host(1, [0, 1e-6, 1e-3, 1])
    assert list(changes_in(*arrays_of(changes))) == changes
    frames = list(golden_frames(PART, *arrays_of(changes), resync_idle=resync_idle))
    assert frames and frames == Model(PART, resync_idle=resync_idle).play(changes)


def capture(frame_count):
    host = Host(rate=4e6)
    for number in range(frame_count):
        host.frame([number % 34 + 1])
    return host.changes


def check(changes, frames=None, **arguments):
    frames = Model(PART).play(changes) if frames is None else frames
    return check_capture(PART, Options(), *arrays_of(changes), frames, **arguments)


@needs_compiler
def test_a_long_capture_is_checked_by_the_compiled_engine(monkeypatch, caplog):
    monkeypatch.setattr("mm545x.sim.bench.Simulator", None)
    monkeypatch.setattr("mm545x.sim.engine.compiled._ROWS", 1000)
    changes, shares = capture(600), []
    frames = Model(PART).play(changes)
    with reporting_to(shares.append):
        assert check(changes) is None
    assert shares == pytest.approx([0, 1 / 3, 2 / 3], abs=0.01)

    wrong = [frames[0], replace(frames[1], outputs=(9,)), *frames[2:]]
    difference = check(changes, wrong)
    assert (difference.time, difference.model, difference.gateware) == (frames[1].time, (9,), (2,))
    assert check(changes, frames[:-1]).model is None
    assert caplog.messages == []


@pytest.fixture
def all_count_as_long(monkeypatch):
    monkeypatch.setattr("mm545x.sim.bench._WORTH_COMPILING", 1)


@pytest.mark.parametrize(
    ("cxx", "hint"),
    [
        ("", "faster with a C++ compiler: install g++"),
        ("no-such-compiler -O2", "could not be compiled: no-such-compiler is missing"),
        ("/bin/false", "could not be compiled: /bin/false failed: exit status 1"),
        ("'g++", "could not be compiled: CXX is not a command"),
    ],
)
def test_without_a_compiler_it_still_checks_and_says_so_in_one_line(
    cxx, hint, all_count_as_long, tmp_path, monkeypatch, caplog
):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CXX", cxx)
    shares = []
    with reporting_to(shares.append):
        assert check(capture(3)) is None
    assert len(shares) == 2 and 0 == shares[0] < shares[1] < 1
    [message] = caplog.messages
    assert hint in message and "\n" not in message
    assert check(capture(1), []).gateware == (1,)


@pytest.mark.parametrize("has_compiler", [True, False])
@pytest.mark.slow
def test_both_engines_see_a_frame_that_a_spike_brings_one_quick_clock_early(
    has_compiler, all_count_as_long, monkeypatch
):
    """With every output off, only its time shows that the direct core has counted the spike."""
    if not has_compiler:
        monkeypatch.setattr("mm545x.sim.bench.find_compiler", lambda: None)
    clean = Host(rate=4e6).frame([]).wait(10e-6).changes
    times, levels = arrays_of(with_toggles(clean, "clock", [2.02e-6, 2.03e-6]))
    frames, options = Model("MM5451").play(clean), Options(core="direct")
    difference = check_capture(find_part("MM5451"), options, times, levels, frames)
    assert (difference.model, difference.gateware) == (None, ())


def test_a_short_capture_needs_no_compiler_and_gets_no_hint(monkeypatch, caplog):
    monkeypatch.setattr("mm545x.sim.bench.find_compiler", None)
    assert check(capture(2)) is None
    assert caplog.messages == []


def test_a_waveform_comes_from_amaranths_simulator(all_count_as_long, tmp_path, caplog):
    assert check(capture(1), vcd=tmp_path / "core.vcd") is None
    assert " expected " in (tmp_path / "core.vcd").read_text()
    assert "waveform makes this check" in caplog.text


def test_a_program_that_dies_is_an_error_and_not_a_difference(tmp_path, monkeypatch):
    program = tmp_path / "dies"
    program.write_text("#!/bin/sh\nprintf '1 2'\nexit 3\n")
    program.chmod(0o700)
    monkeypatch.setattr("mm545x.sim.engine.compiled.compile_harness", lambda *_: program)
    compiled = Compiled(DirectCore(PART), [], tmp_path)
    with pytest.raises(ToolError, match="stopped with status 3"):
        list(compiled.watch(*arrays_of(capture(200)), sys_clock=48e6, run_on=0))
