"""Each kind of layout, varied: it is read rightly, or refused with an option that then works."""

import re

import numpy as np
import pytest

from mm545x import InputError
from mm545x.replay import read_capture
from mm545x.sim import Host, Model
from tests.replay import formats

BITS = (1, 2, 9, 34)
RATE = 1e6
HOST = Host(rate=100e3).wait(1500e-6).frame(BITS).wait(20e-6).changes
EVERY_SAMPLE = formats.sampled(HOST, RATE)
LATCH_TIME = Model("MM5451").play(HOST)[0].time
NOISE = np.random.default_rng(0).integers(-1, 2, (len(EVERY_SAMPLE), 2)) * 0.04


def fields(n):
    """What a row's format may use. `c` and `d` are levels, `a` and `b` the same in volts."""
    c, d, _ = EVERY_SAMPLE[n]
    a, b = 5 * np.array([c, d]) + NOISE[n]
    times = {"n": n, "s": n / RATE, "ms": n / 1e3, "ns": n * 1000, "left": (900 - n) / 1e3}
    small = {"ma": a * 1e3, "mb": b * 1e3, "sa": round(a * 25), "sb": round(b * 25)}
    return times | small | {"c": c, "d": d, "a": a, "b": b, "c5": 5 * c, "d5": 5 * d}


SAMPLES = [fields(n) for n in range(len(EVERY_SAMPLE))]
CHANGES = [
    row
    for n, row in enumerate(SAMPLES)
    if n in (0, len(SAMPLES) - 1) or EVERY_SAMPLE[n] != EVERY_SAMPLE[n - 1]
]


@pytest.fixture
def save(tmp_path):
    def write(head, row, rows=SAMPLES, name="a.csv", edit=str):
        lines = (row(**each) if callable(row) else row.format(**each) for each in rows)
        (tmp_path / name).write_text(head + edit("\n".join(lines)) + "\n", "utf-8")
        return tmp_path / name

    return write


def check(path, names=None, *, latch_time=LATCH_TIME, high=5, **options):
    """The frame is right, and so are its time and any level that is reported."""
    pins = dict(zip(("clock", "data"), names.split("/"), strict=True)) if names else {}
    capture = read_capture(path, **pins, **options)
    [frame] = Model("MM5451").play(capture.changes())
    assert frame.bits == BITS
    assert frame.time - capture.times[0] == pytest.approx(latch_time, rel=1e-3)
    for role, pin in capture.voltages.items():
        assert role == "enable" or pin.high == pytest.approx(high, abs=0.1)
    return capture


@pytest.mark.parametrize(
    ("heading", "ticks"),
    [
        ("Time [10 ns]", 100),
        ("Time (100ns)", 10),
        ("Time (x10 ns)", 100),
        ("Zeit [0.5 µs]", 2),
        ("t [1e-7 s]", 10),
        ("Time (10^-6 s)", 1),
        ("time_10ns", 100),
        ("t/ns", 1000),
        ("in us", 1),
        ("elapsed_us", 1),
        ("time unit: 10 ns", 100),
        ("Time 1 (us)", 1),
        ("Time offset [us]", 1),
        ("Time (us since 1970)", 1),
    ],
)
def test_a_unit_with_its_multiplier(heading, ticks, save):
    check(save(f"{heading},CLK,DATA\n", lambda n, c, d, **_: f"{n * ticks},{c},{d}", CHANGES))


@pytest.mark.parametrize("heading", ["Time x10 (ns)", "Time [1/100 us]", "Time [s x 1e-8]", "Time"])
def test_a_multiplier_that_is_not_understood_is_asked_for(heading, save):
    path = save(f"{heading},CLK,DATA\n", "{n}00,{c},{d}", CHANGES)
    with pytest.raises(InputError, match="`time_unit`"):
        read_capture(path)
    check(path, time_unit="10ns")


@pytest.mark.parametrize(
    "settings",
    [
        "#timebase=100000000(ps),#voltbase=2000000(uV),#size=9",
        "timebase=100(us),ch1=2(V),ch2=2(V)",
        "Time/div (ms),CH1 scale (mV),CH2 scale (mV)",
        "Time Delay (ns),0,0",
        "Time base: 100 us,CH1: 2 V,CH2: 2 V",
        "Time,08-Apr-21 15:43:51,",
        "Skew (ps),0,0",
        "Trigger holdoff (ns),100,",
        "Model,X1,\nTimebase (ms),0.5,",
    ],
)
def test_settings_are_no_heading(settings, save):
    check(save(f"{settings}\n", "{s:.6e},{a:.2f},{b:.2f}"), "Channel 0/Channel 1")


@pytest.mark.parametrize("heading", ["Time (ps)", "Time (us)", "Time (ms)"])
def test_a_unit_that_makes_the_host_absurd_is_refused(heading, save):
    path = save(f"{heading},CLK,DATA\n", "{s:.6f},{c},{d}", CHANGES)
    with pytest.raises(InputError, match=r"unit is in doubt: give `time_unit`$"):
        read_capture(path)
    check(path, time_unit="s")


@pytest.mark.parametrize("rows", [CHANGES, SAMPLES], ids=["changes", "samples"])
@pytest.mark.parametrize(
    ("head", "row", "marks"),
    [
        ("Time [us],CLK,DATA", '"{n:,}",{c},{d}', ","),
        ("Time,CLK,DATA", '"{n:,} us",{c},{d}', ","),
        ("Time [us];CLK;DATA", "{n:,};{c};{d}", ","),
        ("Time [ns]\tCLK\tDATA", "{ns:,}\t{c}\t{d}", ","),
        ("Time [us],CLK,DATA", '"{n:,.2f}",{c},{d}', ","),
        ("Time [ns];CLK;DATA", "{ns:,};{c};{d}", "."),
        ("Time [ns];CLK;DATA", "{ns:,};{c};{d}", " "),
        ("Time [ns];CLK;DATA", "{ns:,};{c};{d}", "'"),
    ],
)
def test_thousands_separators(head, row, marks, rows, save):
    check(save(f"{head}\n", row, rows, edit=lambda text: text.replace(",", marks)))


def test_three_decimals_are_no_thousands(save):
    rows = [{**row, "ms": row["ms"] + 1} for row in CHANGES]
    check(
        save("Zeit [ms];CLK;DATA\n", "{ms:.3f};{c};{d}", rows, edit=lambda t: t.replace(".", ","))
    )


def test_thousands_of_millivolts(save):
    check(save("Time [s];CLK (mV);DATA (mV)\n", "{s:.6f};{ma:,.0f};{mb:,.0f}"))


def test_times_from_1970_stay_exact(save):
    for head, row in [
        ("Time [s],CLK,DATA\n", "1700000000.{ns:09},{c},{d}"),
        ("t_ns,CLK,DATA\n", "1700000000{ns:09},{c},{d}"),
        (
            "$timescale 1ns $end $var wire 1 c clk $end $var wire 1 d data $end\n",
            "#1700000000{ns:09} {c}c {d}d",
        ),
    ]:
        capture = check(save(head, row, CHANGES))
        assert np.abs(capture.times * RATE - np.rint(capture.times * RATE)).max() < 1e-6


@pytest.mark.parametrize("time", ["1700000000.{ns:09}", "2024-01-01T10:00:00.{ns:09}"])
def test_files_that_begin_at_different_dates_stay_in_step(time, save):
    clock = save("Time [s],CLK\n", time + ",{c}", name="one.csv")
    data = save("Time [s],DATA\n", time + ",{d}", SAMPLES[17:], name="two.csv")
    check([clock, data], latch_time=LATCH_TIME - 17e-6)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("times", ["twice", "each its own", "twice, from the second row"])
def test_peak_detect(order, times, save):
    def pair(n, a, b, **_):
        before = SAMPLES[max(n - 1, 0)]
        lows = min(a, before["a"]) - 0.04, min(b, before["b"]) - 0.04
        highs = max(a, before["a"]), max(b, before["b"])
        late = 0.5 if times == "each its own" else 0
        rows = zip((n, n + late), (lows, highs)[::order], strict=True)
        return "\n".join(f"{time},{clock:.2f},{data:.2f}" for time, (clock, data) in rows)

    edit = (lambda text: text.partition("\n")[2]) if "second" in times else str
    path = save("Time (us),CLK,DATA\n", pair, edit=edit)
    assert "peak detect" in check(path).notes[0]
    if times == "twice":
        check(path, sample_rate=RATE)
        check(path, sample_rate=RATE / 2, latch_time=2 * LATCH_TIME)


def test_samples_that_only_happen_to_be_in_order_are_not_peak_detect(save):
    def row(n, c5, d5, **_):
        return f"{n},{c5 + n % 2 / 100},{d5 + n % 2 / 100}\n{n}.5,{c5 + 0.02},{d5 + 0.02}"

    assert check(save("Time (us),CLK,DATA\n", row)).sample_period == pytest.approx(0.5e-6)


VOLTS = "{a:.2f},{b:.2f}"


@pytest.mark.parametrize(
    ("head", "row", "names"),
    [
        # Side by side
        ("TIME,CH1,,TIME,CH2\n", "{s:.6f},{a:.2f},,{s:.6f},{b:.2f}", "CH1/CH2"),
        ("t (ms),C3 (V),t (us),C4 (V)\n", "{ms},{a:.2f},{n},{b:.2f}", "C3/C4"),
        ("", "{s:.6f},{a:.2f},{s:.6f},{b:.2f}", "Channel 0/Channel 2"),
        (
            "Source,CH2,Source,CH4,\nMode,Detail,Mode,Detail,\nWaveform Data,,Waveform Data,,\n",
            "{s:.6e},{a:.2f},{s:.6e},{b:.2f},",
            "CH2/CH4",
        ),
        ("CH1,,CH2,\nt (s),U (V),t (s),U (V)\n", "{s:.6f},{a:.2f},{s:.6f},{b:.2f}", "CH1/CH2"),
        ("CH1_t,CH1_v,CH2_t,CH2_v\n", "{s:.6f},{a:.2f},{s:.6f},{b:.2f}", "CH1/CH2"),
        # Spaces
        ("Time [ms] Channel A Channel B\n", "{ms} {a:.2f} {b:.2f}", "Channel A/Channel B"),
        ("Time (s)  CH 1 (V)  CH 2 (V)\n", "  {s:.6f}  {a:6.2f}  {b:6.2f} ", "CH1/CH2"),
        ("Time (ms) CH1 (mV) CH2 (mV)\n", "{ms} {ma:.0f} {mb:.0f}", "CH1/CH2"),
        ("# Source: bench\n", "{s:.6f} {c} {d}", "Channel 0/Channel 1"),
        ("# t_us clk data\n", "{n} {c} {d}", None),
        ("Scope 7 Waveform\nTime CLK DATA\n", "{s:.6e} {a:.2f}\t{b:.2f}", None),
        ("Sample interval: 1.0 us\nCLK DATA\n", "{a:.2f} {b:.2f}", None),
        # An index
        ("Unnamed: 0,Time [s],CLK,DATA\n", "{n},{s},{c},{d}", None),
        ("x,t_ms,CLK,DATA\n", "{n},{ms},{c},{d}", None),
        ("No.,Time (ms),CLK,DATA\n", "{n},{ms},{c},{d}", None),
        ("i,elapsed (us),CLK,DATA\n", "{n},{n},{c},{d}", None),
        ("", "{n},{s:.6f}," + VOLTS, "Channel 1/Channel 2"),
        ("CLK,DATA,t_us\n", "{c},{d},{n}", None),
        # A period or a rate
        ("Sample Interval,1e-06\nCH1,CH2\n", VOLTS, "CH1/CH2"),
        ("Sample Interval,1,us\nCH1,CH2\n", VOLTS, "CH1/CH2"),
        ("Sampling Period (ns);1000\nn;CLK;DATA\n", "{n};{c};{d}", None),
        ("# dt = 0.001 ms\nCLK,DATA\n", "{c},{d}", None),
        ("Sample rate: 1 [MHz]\nCLK,DATA\n", VOLTS, None),
        ("Sample Interval (x10 ns),100\nCLK,DATA\n", VOLTS, None),
        ("Sample Rate,1 MSa/s\nCLK,DATA\n", VOLTS, None),
        ("Sampling Frequency (kHz)=,1000\nindex,CLK,DATA\n", "{n}," + VOLTS, None),
        ("Period,5ms\nTime interval :,1.00uS,1.00uS\nindex,CLK,DATA\n", "{n}," + VOLTS, None),
        ("Sample Interval,1us\nTime,CLK,DATA\n", "{ms}," + VOLTS, None),
        ("Source,CH1,,Source,CH2\nSampling Period,1E-6\n", "{sa}.0e-1,,{sb}.0e-1", "CH1/CH2"),
        # Counting down
        ("#,Time(ms),CLK,DATA\n", "{n},{left:.3f}," + VOLTS, None),
        # Names
        ("Time (s),5V,CLK,DATA\n", "{s:.6f},1,{c},{d}", None),
        ("t in s,CLK in V,DATA in mV\n", "{s:.6f},{a:.2f},{mb:.0f}", None),
        ("Time/s,CH1/mV,CH2/mV\n", "{s:.6f},{ma:.0f},{mb:.0f}", "CH1/CH2"),
        ("Time (s),Ch1_Voltage(mV),Ch2_Voltage(mV)\n", "{s:.6f},{ma:.0f},{mb:.0f}", "CH1/C2"),
        ("Time (s),A [40 mV],B [40 mV]\n", "{s:.6f},{sa},{sb}", "A/B"),
        ("Label,DATA,CLK\nTIME,CH1,CH2\n", "{s:.6f},{b:.2f},{a:.2f}", None),
        ("Vertical Units,mV,V\nTIME,CH1,CH2\n", "{s:.6f},{ma:.0f},{b:.2f}", "CH1/CH2"),
        # No noise, and so only zeros at first
        ("Time [s],CLK,DATA\n", "{s:.6f},{c5},{d5}", None),
        ("Time [s],CLK,DATA\n", "{s:.6f},{a:.2f},{d5}", None),
        ("Time [s],CLK (V),DATA,EN\n", "{s:.6f},{c5},{d5},0", None),
    ],
)
def test_layouts(head, row, names, save):
    check(save(head, row), names, high=12.5 if "e-1" in row else 5)


def test_channels_side_by_side_keep_their_own_times(save):
    """DATA is sampled half as often, and so its columns end sooner."""

    def row(n, s, a, **_):
        other = SAMPLES[2 * n] if 2 * n < len(SAMPLES) else None
        return f"{s:.6f},{a:.2f}," + ("{s:.6f},{b:.2f}".format(**other) if other else ",")

    check(save("Time (s),CLK,Time (s),DATA\n", row))


@pytest.mark.parametrize(
    ("files", "head"),
    [
        (("C3--shot--00001.txt", "C4--shot--00001.txt"), "Time,Ampl\n"),
        (("run_Ch3.csv", "run_Ch4.csv"), ""),
        (("CH4.csv", "CH3.csv"), "Source,CH{}\nMode,Detail\n"),
    ],
)
def test_a_channel_answers_to_its_name_on_the_instrument(files, head, save):
    clock = save(head.format(3), "{s:.6f},{a:.2f}", name=files[0])
    data = save(head.format(4), "{s:.6f},{b:.2f}", name=files[1])
    check([data, clock], "CH3/C4")
    check([data, clock], f"{clock.stem}.Detail/{data.stem}.Detail")
    check([data, clock], "column 4/column 2")


@pytest.mark.parametrize(
    ("head", "row", "note"),
    [
        ("#voltbase=2000000(uV)\n", "{s:.6f},{ma:.1f},{mb:.1f}", "taken as millivolts"),
        ("", "{s:.6f},{ma:.1f},{mb:.1f}", "not in volts"),
        ("Time (s),A (V),B (V)\n", "{s:.6f},{ma:.1f},{mb:.1f}", "not in volts"),
        ("Vertical Scale,5\nSampling Period,1e-6\n", "{c5}1,{d5}1", "not in volts"),
    ],
)
def test_numbers_that_are_not_volts_give_no_false_level(head, row, note, save):
    names = "column 2/column 3" if "{s" in row else "column 1/column 2"
    capture = check(save(head, row), names)
    assert note in " ".join(capture.notes) and bool(capture.voltages) == ("milli" in note)


def test_one_column_is_read_whole_or_not_at_all(save):
    head = "Source,{},\nSampling Period,1e-6,\nWaveform Data,\n"
    data = save(head.format("DATA"), "{b:.2f},", name="b.csv")
    check([save(head.format("CLK"), "{a:.2f},\n,"), data])
    damaged = save(head.format("CLK"), lambda n, a, **_: "?," if n == 90 else f"{a:.2f},")
    with pytest.raises(InputError, match=r"line 94: '\?' is not a number"):
        read_capture([damaged, data])


def test_analog_channels_of_a_session(tmp_path):
    path = tmp_path / "a.sr"
    path.write_bytes(formats.analog_session(EVERY_SAMPLE, RATE))
    assert len(check(path).voltages) == 2
    check(path, sample_rate=RATE / 2, latch_time=2 * LATCH_TIME)
    logic = formats.sr_members(EVERY_SAMPLE, RATE)
    path.write_bytes(formats.analog_session(EVERY_SAMPLE, RATE, logic))
    assert check(path).voltages == {}
    assert list(check(path, "analog.CLK/DATA").voltages) == ["clock"]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Time (ms),CLK,DATA\n", "{ms}," + VOLTS),
        ("Time (s),CLK,DATA\n", "{s:.6f},{c},{d}"),
        ("Time,CLK,DATA\n", "{ms},{c},{d}"),
        ("Time,CLK,DATA\n", "{n} us,{c},{d}"),
        ("X,CLK,DATA,Start,Increment\nSequence,Volt,Volt,-1e-4,1e-6\n", "{n}," + VOLTS),
        ("Time interval,1us\nindex,CLK,DATA\n", "{n}," + VOLTS),
        ("; by libsigrok 0.5.2\n; Samplerate: 1 MHz\nmicroseconds,CLK,DATA\n", "{n},{c},{d}"),
    ],
)
def test_the_users_rate_wins(head, row, save):
    check(save(head, row), sample_rate=RATE / 4, latch_time=4 * LATCH_TIME)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Time (us),CLK,DATA\n", "{n},{c},{d}"),
        ("X,CLK,DATA\nSecond,Volt,Volt\n", "{n}," + VOLTS),
        ("Time interval,2ns\nindex,CLK,DATA\n", "{n}," + VOLTS),
        ("; by libsigrok 0.5.2\n; Samplerate: 1 MHz\nTime,CLK,DATA\n", "{n},{c},{d}"),
        ("$timescale 1ps $end $var wire 1 c clk $end $var wire 1 d data $end\n", "#{n} {c}c {d}d"),
    ],
)
def test_the_users_unit_wins(head, row, save):
    period = 2 if "2ns" in head else 1
    check(save(head, row), time_unit="ms", latch_time=1000 * period * LATCH_TIME)


def test_a_rate_leaves_the_times_of_changes_and_gaps_alone(save):
    head, row = "Time (s),CLK,DATA\n", "{s:.6f},{c},{d}"
    assert check(save(head, row, CHANGES), sample_rate=24e6).sample_period == 1 / 24e6
    check(save(head, row, SAMPLES[:300] + SAMPLES[1400:]), sample_rate=RATE)


@pytest.mark.parametrize(
    ("head", "row", "cure"),
    [
        ("CLK,DATA\n", VOLTS, "sample_rate"),
        ("CLK,DATA\n", "{c5},{d5}", "sample_rate"),
        ("Sample interval,1\nCLK,DATA\n", VOLTS, "sample_rate"),
        ("Sample interval,1us,2us\nCLK,DATA\n", VOLTS, "sample_rate"),
        ("Sample interval,1us\nSample rate,1GSa/s\nCLK,DATA\n", VOLTS, "sample_rate"),
        ("Horizontal Units,ms\nSample interval,1e-3\nCLK,DATA\n", VOLTS, "sample_rate"),
        ("Sample rate: 1,000 kHz\nCLK,DATA\n", VOLTS, "sample_rate"),
        ("Sample interval,1ps\nCLK,DATA\n", VOLTS, "sample_rate"),
        ("; Sample rate: 1 000 000 Hz\nCLK,DATA\n", VOLTS, "sample_rate"),
        ("Time (s),CLK,DATA\n", "{s:.2e},{c},{d}", "sample_rate"),
        ("Time (s),CLK,DATA\n", "0," + VOLTS, "sample_rate"),
        ("Time (s),CLK,DATA\n", "{b:.2f},{c},{d}", "sample_rate"),
        ("tick,CLK,DATA\n", "{n},{c},{d}", "sample_rate"),
        ("tick,CLK,DATA\n", "{n},{c},{d}", "time_unit"),
        ("Time,CLK,DATA\n", "{n}," + VOLTS, "time_unit"),
        ("Time (s),CLK,DATA\n", "1700000000{n:06},{c},{d}", "time_unit"),
    ],
)
def test_a_refusal_names_an_option_that_settles_it(head, row, cure, save):
    path = save(head, row)
    with pytest.raises(InputError, match=f"`{cure}`"):
        read_capture(path)
    check(path, **{cure: {"sample_rate": RATE, "time_unit": "us"}[cure]})


@pytest.mark.parametrize("options", [{}, {"sample_rate": RATE}], ids=str)
@pytest.mark.parametrize(
    ("head", "row", "rows"),
    [
        ("Time (s),CLK,DATA\n", "{s:.6f},{c},{d}", CHANGES[::-1]),
        ("Time (s),CLK,DATA\n", "{s:.6f},{c},{d}", SAMPLES[::-1]),
        ("#,Time(ms),CLK,DATA\n", "{n},{ms:.3f}," + VOLTS, SAMPLES[::-1]),
        ("Time(ms),CLK,DATA\n", "{left:.3f}," + VOLTS, SAMPLES),
        (",Time(ms),CLK,DATA\n", "{n},{left:.3f}," + VOLTS, SAMPLES),
    ],
    ids=["changes", "samples", "with their numbers", "the time left", "numbered again"],
)
def test_times_that_count_down_are_refused(head, row, rows, options, save):
    with pytest.raises(InputError, match="order of its rows is in doubt"):
        read_capture(save(head, row, rows), **options)


WITH_A_PAUSE = SAMPLES[:300] + SAMPLES[1400:]


@pytest.mark.parametrize(
    ("head", "row", "options"),
    [
        ("Sample rate,1 MHz\nTime,CLK,DATA\n", "{n},{c},{d}", {"time_unit": "us"}),
        ("Time (s),CLK,DATA\n", "{s:.6f},{c},{d}", {"sample_rate": 10 * RATE}),
        ("Time (s),CLK,DATA\n", "{s:.6f}," + VOLTS, {}),
    ],
)
def test_a_pause_after_the_first_rows_is_kept(head, row, options, save):
    check(save(head, row, WITH_A_PAUSE), **options)


@pytest.mark.parametrize(
    ("head", "row", "options", "words"),
    [
        ("Sample rate,1 MHz\nTime,CLK,DATA\n", "{n},{c},{d}", {}, "`time_unit`"),
        ("Time,CLK,DATA\n", "{n},{c},{d}", {"sample_rate": RATE}, "`time_unit`"),
        ("Time (s),CLK,DATA\n", "{s:.2e},{c},{d}", {"sample_rate": RATE}, "rounded"),
        ("Time (s),CLK,DATA\n", "{s:.2e}," + VOLTS, {}, "not evenly spaced"),
    ],
)
def test_rows_are_not_counted_across_a_pause(head, row, options, words, save):
    with pytest.raises(InputError, match=words):
        read_capture(save(head, row, WITH_A_PAUSE), **options)


@pytest.mark.parametrize(
    "words", [("False", "True"), ("FALSE", "TRUE"), ("L", "H"), ("low", "high")]
)
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_words_for_levels(words, delimiter, save):
    def row(s, c, d, **_):
        return delimiter.join([f"{s:.6f}", words[c], words[d]])

    check(save(delimiter.join(["Time(s)", "H", "L\n"]), row), "H/L")


@pytest.mark.parametrize("first", [0, 1400], ids=["late", "among the first rows"])
def test_a_half_is_an_edge_and_no_voltage(first, save):
    def row(n, s, **_):
        before, now = EVERY_SAMPLE[max(n - 1, 0)], EVERY_SAMPLE[n]
        return f"{s:.6f},{(before[0] + now[0]) / 2:g},{max((before[1] + now[1]) / 2, n < 9):g}"

    path = save("Time (s),CLK,DATA\n", row, SAMPLES[first:])
    assert check(path, latch_time=LATCH_TIME + (1 - first) / RATE).voltages == {}


@pytest.mark.parametrize(
    ("outer", "clock"),
    [("$var reg 1 s clk $end", "clock"), ("$var reg 1 s clk $end $var reg 1 d data $end", None)],
    ids=["the pins are inside", "DATA is outside too"],
)
def test_a_testbenchs_system_clock_is_not_the_chips(outer, clock, tmp_path):
    (tmp_path / "a.vcd").write_text(
        f"$timescale 1us $end $scope module tb $end {outer} $scope module u $end "
        "$var wire 1 c clock $end $var wire 1 d data $end $upscope $end $upscope $end "
        "$enddefinitions $end #0 0s 0c 0d #1 1s #2 1c\n"
    )
    if clock:
        assert read_capture(tmp_path / "a.vcd").channels["clock"] == clock
    else:
        with pytest.raises(InputError, match=re.escape("'tb.clk', 'tb.u.clock': choose")):
            read_capture(tmp_path / "a.vcd")


def test_pins_in_different_modules_are_not_paired(tmp_path):
    (tmp_path / "a.vcd").write_text(
        "$timescale 1us $end $scope module tb $end $var reg 1 s clk $end $scope module u $end "
        "$var wire 1 d data $end $upscope $end $upscope $end $enddefinitions $end #0 0s 0d #1 1s\n"
    )
    with pytest.raises(InputError, match="no clock channel beside"):
        read_capture(tmp_path / "a.vcd")
    assert read_capture(tmp_path / "a.vcd", clock="clk", data="data").channels["clock"] == "clk"


def test_a_column_is_chosen_by_its_position(save):
    path = save("Time (s),V,,V\n", "{s:.6f},{a:.2f},{b:.2f},0.1")
    with pytest.raises(
        InputError, match=re.escape("'V' (column 2), 'column 3' (column 3), 'V' (c")
    ):
        read_capture(path)
    for names in ("column 2/column 3", "column2/col3", "#2/#3"):
        check(path, names)
    check(save("Time (s),A,Trigger\n", "{s:.6f},{c},{d}"), "2/3")


def test_digits_are_a_name_wherever_they_could_be(save):
    path = save("x-axis,3,2\nsecond,Volt,Volt\n", "{s:.6f}," + VOLTS)
    check(path, "3/2")
    check(path, "column 2/column 3")
    for head in ("Time (s),1,2\n", "Time (s),CH2,CH3\n"):
        with pytest.raises(InputError, match="no channel '3'"):
            read_capture(save(head, "{s:.6f}," + VOLTS), clock="3")
