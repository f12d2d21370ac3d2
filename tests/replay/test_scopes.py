"""Oscilloscopes' files and other makers' layouts, and that the quick readers equal the careful."""

import json
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from mm545x import InputError
from mm545x.cli import main
from mm545x.replay import read_capture, replay
from mm545x.replay.capture import text, vcd_changes
from mm545x.replay.capture.tables import rows as table
from mm545x.sim import Host
from tests.replay import formats
from tests.support import DATA

FOLDER = DATA / "captures"
CASES = json.loads((FOLDER / "cases.json").read_text())
BITS = (1, 2, 9, 34)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["files"][0])
def test_the_makers_layouts(case):
    files = [str(FOLDER / name) for name in case["files"]]
    run = CliRunner().invoke(main, ["replay", *files, "--part=MM5451", "--json", *case["args"]])
    if "or_names" in case:
        assert run.exit_code == 1 and any(name in run.stderr for name in case["or_names"])
        return
    result = json.loads(run.stdout)
    frames = result["frames"]
    assert [frame["bits"] for frame in frames] == case["frames"]
    if case["first_frame_time"] is not None:
        leeway = 2e-6 if "peak" in case["files"][0] else 0.5e-6
        assert frames[0]["time"] == pytest.approx(case["first_frame_time"], abs=leeway)
    assert result["cause"] is None
    assert not {"clock-rate", "clock-width"} & {finding["kind"] for finding in result["findings"]}
    assert all(pin["high_v"] < 13 for pin in result.get("levels", {}).values())


def test_a_time_unit_settles_a_file_that_has_none():
    assert replay(FOLDER / "bare-time.csv", "MM5451", time_unit="ms").frames[
        0
    ].time == pytest.approx(1.3505e-3)
    [migen] = [case for case in CASES if case["files"] == ["migen.vcd"]]
    result = replay(
        FOLDER / "migen.vcd", "MM5451", clock="led_clk", data="led_data", time_unit="us"
    )
    assert [list(frame.bits) for frame in result.frames] == migen["frames"]


def volts(low=0.1, high=5.0, edge=40e-9, noise=0.05, rate=25e6):
    """The times, and CLOCK and DATA with straight edges. The 36th edge's middle is at 182.5 µs."""
    samples = np.array(formats.sampled(Host(rate=200e3).frame(BITS).changes, rate), float)
    ramp = np.ones(max(round(edge * rate), 1))
    pins = [
        np.convolve(samples[:, n], ramp / len(ramp), "same") * (high - low) + low for n in (0, 1)
    ]
    hiss = np.random.default_rng(0).normal(0, noise, (2, len(samples)))
    return np.arange(len(samples)) / rate, *(pins + hiss)


def saved(path, head, row, columns):
    path.write_text(
        head + "".join(row.format(*each) for each in zip(*columns, strict=True)), "utf-8"
    )
    return path


def scope(tmp_path, **signal):
    return saved(tmp_path / "a.csv", "TIME,CLK,DATA\n", "{:.8e},{:.3f},{:.3f}\n", volts(**signal))


@pytest.mark.parametrize(
    ("signal", "kinds"),
    [
        ({}, []),
        ({"high": 12, "noise": 0.3}, []),
        ({"low": 0, "noise": 0}, []),
        ({"edge": 280e-9}, []),
        ({"high": 2.0}, ["high-level"]),
        ({"low": 1.1}, ["low-level"]),
        ({"edge": 1e-6, "noise": 0.15}, ["slow-edge"]),
    ],
)
def test_levels_and_edges_are_found_and_judged(signal, kinds, tmp_path):
    result = replay(scope(tmp_path, **signal), "MM5451")
    [frame] = result.frames
    assert frame.bits == BITS and frame.time == pytest.approx(182.5e-6, abs=60e-9)
    assert [finding.kind for finding in result.findings] == kinds
    levels = {"low_v": signal.get("low", 0.1), "high_v": signal.get("high", 5)}
    assert result.as_json()["levels"]["clock"] == pytest.approx(levels, abs=0.15)


def test_a_threshold_overrides_the_middle(tmp_path):
    path = scope(tmp_path, low=0, edge=1e-6, noise=0)
    assert replay(path, "MM5451", threshold=1).frames[0].time == pytest.approx(182.2e-6, abs=50e-9)
    assert replay(path, "MM5451", threshold=6).cause == "no-frames"


@pytest.mark.parametrize(("low", "noise"), [(4.9, 0.2), (5, 0.6), (4.7, 0)])
def test_noise_or_a_small_ripple_makes_no_edges(low, noise, tmp_path):
    result = replay(scope(tmp_path, low=low, noise=noise), "MM5451")
    assert "CLOCK never moves: it is always high" in result.findings[0].message


def test_a_spike_is_no_level_but_a_pin_that_is_seldom_high_has_one(tmp_path):
    clock, data = np.random.default_rng(0).normal(0, 0.05, (2, 2000)).round(2)
    clock[1000:], clock[1500:1502] = 5, 40
    data[100:105] = 5
    columns = np.arange(2000) * 1e-6, clock, data
    capture = read_capture(saved(tmp_path / "a.csv", "Time [s],CLK,DATA\n", "{},{},{}\n", columns))
    assert [pin.high for pin in capture.voltages.values()] == [5, 5]


@pytest.mark.parametrize(
    ("head", "row", "scales", "names"),
    [
        (
            "Zeit;Kanal A;Kanal B\n(µs);(mV);(V)\n\n",
            "{:.3f};{:.1f};{:.3f}\n",
            (1e6, 1e3),
            "Kanal A/Kanal B",
        ),
        ("X,CH 1 (V),CH 2 (V)\n", "{:.7e},{:.2f},{:.2f}\n", (1, 1), "CH1/CH2"),
        (",CH1,CH2, \nSecond,Volt,Volt, \n", "{:.7e},{:.2f},{:.2f}, \n", (1, 1), "CH1/CH2"),
        ("Time(s),CH1V,CH2V\n", "{:.7e},{:.2f},{:.2f}\n", (1, 1), "CH1/CH2"),
        (
            "Record Length,9\n\nSource,C1,C2\nSecond,Value,Value\n",
            "{: .9f},{:.2f},{:.2f}\n",
            (1, 1),
            "C1/C2",
        ),
        ("CH1V,CH2V,t0 =0e+00, tInc = 4.0e-08,\n", "{1:.2f},{2:.2f},,\n", (1, 1), "CH1V/CH2V"),
        ("x-axis,3,4\nsecond,Volt,Volt\n-40E-09,,\n", "{:.7e},{:.2f},{:.2f}\n", (1, 1), "3/4"),
        ("Время,A,B\n(мкс),(\u0412),(\u0412)\n", "{:.3f},{:.2f},{:.2f}\n", (1e6, 1), "A/B"),
        ("Trigger [s],Time [s],A,B\n", "0,{:.9f},{:.3f},{:.3f}\n", (1, 1), "A/B"),
    ],
)
def test_other_models_and_languages(head, row, scales, names, tmp_path):
    times, clock, data = volts()
    path = saved(tmp_path / "a.csv", head, row, (times * scales[0], clock * scales[1], data))
    if ";" in head:
        path.write_text(path.read_text("utf-8").replace(".", ","), "cp1252")
    clock, data = names.split("/")
    result = replay(path, "MM5451", clock=clock, data=data)
    assert result.frames[0].bits == BITS and result.findings == []
    assert result.frames[0].time == pytest.approx(182.5e-6, abs=60e-9)


def test_a_file_for_each_channel_may_be_named_by_the_file(tmp_path):
    times, *pins = volts()
    files = [
        saved(tmp_path / f"{name}.csv", "x-axis,1\nsecond,Volt\n", "{:.9f},{:.2f}\n", (times, pin))
        for name, pin in zip(("left", "right"), pins, strict=True)
    ]
    assert replay(files, "MM5451", clock="left", data="right").frames[0].bits == BITS
    with pytest.raises(InputError, match=r"any of 'left\.1' \(column 2\), 'right\.1' \(column 4"):
        read_capture(files, clock="1")


def test_standard_input():
    content = formats.sr_2(formats.sampled(Host().frame(BITS).changes, 4e6), 4e6)
    run = CliRunner().invoke(main, ["replay", "-", "--part=MM5450", "--json"], input=content)
    assert json.loads(run.stdout)["frames"][0]["bits"] == list(BITS)


def outcome(path):
    try:
        capture = read_capture(path)
    except InputError as error:
        return str(error)
    return list(capture.changes()), capture.end, capture.notes


def analog(samples, rate):
    rows = (
        f"{n / rate - 1e-6:.6e},{c * 4.9 + n % 3 / 10:.2f},{d * 5.1:.3f}\n"
        for n, (c, d, _) in enumerate(samples)
    )
    return ("Time (s),CLK,DATA\n" + "".join(rows)).encode()


@pytest.mark.parametrize("write", [formats.sigrok_vcd, analog, *formats.CSV_WRITERS])
@settings(max_examples=30)
@given(random=st.randoms(use_true_random=True))
@pytest.mark.slow
def test_reading_in_blocks_equals_reading_row_by_row(write, random, tmp_path_factory):
    samples = [tuple(random.getrandbits(1) for _ in range(3)) for _ in range(120)]
    content = bytearray(write(samples, random.choice([1e3, 2.4e6, 100e6])))
    for _ in range(random.choice([0, 0, 1, 3])):
        content[random.randrange(len(content))] = random.choice(b'019 \r\n\t,;"#$-+_.ex\x1c\xff')
    path = tmp_path_factory.getbasetemp() / "blocks"
    path.write_bytes(content)
    with patch.object(text, "BLOCK", random.choice([61, 200])):
        quick = outcome(path)
    with ExitStack() as stack:
        for reader in (table._Rows, vcd_changes.Changes):
            stack.enter_context(patch.object(reader, "_all_at_once", side_effect=text.NotPlain))
        assert outcome(path) == quick


@pytest.mark.parametrize("write", [formats.sigrok_vcd, formats.saleae_1, formats.dsview, analog])
def test_a_plain_file_is_read_in_blocks(write, tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(write(formats.sampled(Host().frame(BITS).changes, 4e6), 4e6))
    monkeypatch.setattr(text, "BLOCK", 300)
    slow = []
    monkeypatch.setattr(table._Rows, "_row_by_row", lambda *given: slow.append(given))
    careful = vcd_changes.Changes._token_by_token
    monkeypatch.setattr(
        vcd_changes.Changes, "_token_by_token", lambda *a: (slow.append(a), careful(*a))
    )
    assert replay(tmp_path / "a", "MM5450").frames[0].bits == BITS
    assert len(slow) <= 2 * (write is formats.sigrok_vcd)
