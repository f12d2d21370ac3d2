import io
import subprocess
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mm545x import InputError
from mm545x.progress import reporting_to
from mm545x.replay import read_capture, replay
from mm545x.replay.capture import reader, recording, srzip, text, volts
from mm545x.sim import Host, Model
from tests.replay import formats
from tests.support import needs

FRAMES = [(1, 2, 34), (7, 35)]
HOST = Host().frame(FRAMES[0]).frame([9], enable_n=1).wait(7e-6).frame(FRAMES[1]).changes
SAMPLES = formats.sampled(HOST, 4e6)

every_format = pytest.mark.parametrize("write", formats.WRITERS)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def save(content):
        path = tmp_path_factory.getbasetemp() / "my capture"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def assert_is_the_host(capture, rate=4e6):
    first, second = Model("MM5450").play(capture.changes())
    assert [first.bits, second.bits] == FRAMES
    assert second.time - first.time == pytest.approx(151e-6, abs=1.1 / rate)


@every_format
@settings(max_examples=15)
@given(
    samples=st.lists(st.tuples(*[st.integers(0, 1)] * 3), min_size=2, max_size=150),
    rate=st.sampled_from([1e6, 2.4e6, 12.5e6, 24e6, 100e6]),
)
def test_every_change_comes_back(write, saved, samples, rate):
    changes = list(read_capture(saved(write(samples, rate))).changes())
    expected = [(n, each) for n, each in enumerate(samples) if n == 0 or each != samples[n - 1]]
    assert [change[1:4] for change in changes] == [sample for _, sample in expected]
    times = [change.time - changes[0].time for change in changes]
    assert times == pytest.approx([n / rate for n, _ in expected], abs=1.1e-9)


@every_format
@settings(max_examples=30)
@given(random=st.randoms(use_true_random=True))
def test_a_file_cut_anywhere_is_refused_or_read_as_far_as_it_goes(write, saved, random):
    content = write(SAMPLES, 4e6)
    path = saved(content[: random.randrange(len(content))])
    try:
        frames = [frame.bits for frame in replay(path, "MM5450").frames]
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
    else:
        assert frames == FRAMES[: len(frames)]


@every_format
@settings(max_examples=40)
@given(random=st.randoms(use_true_random=True))
def test_damage_gives_an_input_error_or_a_capture_that_runs_forwards(write, saved, random):
    content = bytearray(write(SAMPLES[:60], 4e6))
    for _ in range(random.randint(1, 4)):
        content[random.randrange(len(content))] = random.choice(b'019 \n,;"#$-.ex\0\xff')
    with suppress(InputError):
        times = list(replay(saved(content), "MM5450").capture.times)
        assert times == sorted(times)


@pytest.mark.parametrize("write", formats.CSV_WRITERS)
def test_after_a_trip_through_a_spreadsheet(write, saved):
    assert_is_the_host(read_capture(saved(formats.through_a_spreadsheet(write(SAMPLES, 4e6)))))


@pytest.mark.parametrize("write", [formats.saleae_2, formats.sigrok_vcd])
def test_utf_16_and_bare_carriage_returns(write, saved):
    text = write(SAMPLES, 4e6).decode().replace("\n", "\r")
    assert_is_the_host(read_capture(saved(text.encode("utf-16"))))


def test_levels_that_a_spreadsheet_has_formatted(saved):
    capture = read_capture(saved("Time (ms);clk;data\n0;0E+00;1,00\n1,5;1E+00;0,00"))
    assert [change[:3] for change in capture.changes()] == [(0, 0, 1), (1.5e-3, 1, 0)]


@needs("sigrok-cli", "sigrok-cli")
@pytest.mark.parametrize(
    "output",
    [
        "srzip",
        "vcd",
        "csv",
        "csv:time=true",
        "csv:time=true:label=channel:dedup=true",
        "csv:label=off",
    ],
)
@pytest.mark.parametrize("rate", [4e6, 24e6])
def test_what_sigrok_itself_writes(output, rate, tmp_path):
    (tmp_path / "raw").write_bytes(
        bytes(c | d << 1 | e << 2 for c, d, e in formats.sampled(HOST, rate))
    )
    to_session = (
        f"-I binary:numchannels=3:samplerate={rate:.0f} -i raw -C 0=CLK,1=DATA,2=nEN -o a.sr"
    )
    for arguments in (to_session, f"-i a.sr -O {output} -o saved"):
        subprocess.run(["sigrok-cli", *arguments.split()], cwd=tmp_path, check=True)
    capture = read_capture(tmp_path / "saved")
    assert_is_the_host(capture, rate)
    assert capture.sample_period == pytest.approx(1 / rate)


@pytest.mark.parametrize("rate", [2e6, 12.5e6, 24e6])
def test_the_sample_period_is_found_where_no_rate_is_given(rate, saved):
    content = formats.saleae_2(formats.sampled(Host(rate=173e3).frame([1]).changes, rate), rate)
    assert read_capture(saved(content)).sample_period == pytest.approx(1 / rate)


def test_saleaes_export_folder_and_its_negative_times(tmp_path):
    (tmp_path / "digital.csv").write_bytes(formats.saleae_2(SAMPLES, 4e6))
    assert replay(tmp_path, "MM5450").frames[0].time == pytest.approx(73e-6 - 1e-4)


def test_sigroks_analog_values_may_stand_anywhere(saved):
    content, analog = formats.sigrok_csv(SAMPLES, 4e6), b"A0: -10.0000 V DC\n" * 2000
    assert_is_the_host(
        read_capture(saved(content.replace(b"logic,", analog + b"logic,", 1) + analog))
    )


def test_waveforms_raw_data(saved):
    rows = (f"{n / 4e6},{c << 3 | d << 9 | e}" for n, (c, d, e) in enumerate(SAMPLES))
    path = saved("\n".join(["#Digilent WaveForms Logic Analyzer Raw Data", "Time (s),Data", *rows]))
    assert_is_the_host(read_capture(path, clock="DIO 3", data="dio9", enable="DIO 0"))


def test_sample_numbers_without_a_heading_need_a_rate(saved):
    path = saved("".join(f"{n}, {c}, {d}, {e}\n" for n, (c, d, e) in enumerate(SAMPLES)))
    names = {"clock": "Channel 0", "data": "Channel 1", "enable": "Channel 2"}
    with pytest.raises(InputError, match="`sample_rate`"):
        read_capture(path, **names)
    assert_is_the_host(read_capture(path, sample_rate=4e6, **names))


def vcd(body, variables="$var wire 1 c clk $end $var wire 1 d data $end"):
    return f"$timescale 1us $end\n{variables}\n$enddefinitions $end\n{body}\n"


def test_bits_of_a_bus(saved):
    path = saved(vcd("#0 b0 p #1 b100 p #2 b1100 p #3 bz p", "$var reg 4 p port [4:1] $end"))
    changes = read_capture(path, clock="port[4]", data="port[3]").changes()
    assert [each[1:3] for each in changes] == [(0, 0), (0, 1), (1, 1), (1, 0)]


def test_another_modules_enable_is_not_taken(saved):
    variables = (
        "$var reg 1 c clk $end $var reg 1 d data $end $scope module cpu $end $var reg 1 e en $end"
    )
    assert list(read_capture(saved(vcd("#0 0c 0d 1e", variables))).channels) == ["clock", "data"]


def test_unknown_levels_make_no_edges_and_are_reported(saved):
    capture = read_capture(saved(vcd("#0 xc xd #1 1c #2 zc #3 1c #4 0c #5 1c")))
    assert [each.clock for each in capture.changes()] == [1, 1, 1, 0, 1]
    assert capture.notes == (
        "CLOCK is x or z at times, and is taken to keep its level.",
        "DATA is x or z at 1 of the clocks, and is taken as low.",
    )


def session(**changed):
    members = formats.sr_members(SAMPLES, 4e6) | changed
    return formats.archive({name: each for name, each in members.items() if each is not None})


METADATA = formats.sr_members(SAMPLES, 4e6)["metadata"]

BAD_FILES = {
    "the file is empty": b"\n",
    "binary data at its start": b"\x89PNG\r\n\x1a\n\0\0",
    "no samples by line 2": "Dear diary,\ntoday the display broke.",
    "no samples by line 1": "Time [s],clk,data\n",
    "line 1: over 1 MiB long": "0" * (2 << 20),
    "line 2: cut short inside '\\$var'": "$timescale 1ns $end\n$var wire",
    "line 1: cut short in the header": "$timescale 1ns $end",
    "line 1: the header has no \\$timescale": "$enddefinitions $end",
    "line 5: time goes back from #100 to #10": vcd("#100 1c\n#10"),
    "line 4: '#' is not a time": vcd("#100 1c #"),
    "line 4: '1q' is for no known signal": vcd("#100 1q"),
    "no samples of 'clk'": vcd("#0 1d"),
    "line 3: 2 cells where the first row has 3": "Time [s],clk,data\n0,0,0\n1,1",
    "line 3: '\\?' is not a logic level": "Time [s],clk,data\n0,0,0\n1,?,0",
    "line 3: '#####' is not a number": "Time [s],clk,data\n0,0,0\n#####,1,0\n2,0,0",
    "line 2: '\\?' is not a number": "Time [s],clk,data\n?,0,0\n1,1,0\n2,0,0",
    "line 2: 'abc' is not a number": "Time [s],clk,data\nabc,0,1\n1,1,0\n2,0,0",
    "line 2: '###' is not a number": "t_us,clk,data\n###,0,0\n###,0,1\n1,1,0\n2,0,0",
    "this is an Arduino sketch.*examples/avr": "int bits[] = {\n0, 1,\n1, 0};\nvoid setup() {}",
    "line 302: '7' is not a logic level": "Time [s],clk,data\n"
    + "".join(f"{n},{n % 2},0\n" for n in range(300))
    + "300,7,0",
    "line 3: .* is too long to be a number": "Time [s],clk,data\n0,0,0\n" + "9" * 65 + ",1,0",
    "line 4: .* is too long to be a time": vcd("#" + "9" * 65),
    "it has times beyond": "Time [s],clk,data\n0,0,0\n1e300,1,0",
    "line 101: its scopes are nested over 100 deep": "$scope module a $end\n" * 5000,
    "'data1'.*'data2'.* channels of several": "Time [s],clk,data1,data2\n0,0,0,0",
    "line 3: time goes from 2 s to 1 s": "Time [s],clk,data\n2,0,0\n1,1,0",
    "line 3: .*were the times rounded": "Time [s],clk,data\n1.2E-03,0,0\n1.2E-03,1,0",
    "line 3: cut short after 1 of 9 samples": "#Samples: 9\nTime (s),clk,data\n0,0,0",
    "column 'Time' has no unit": "Time,clk,data\n0,0,0\n5,1,0",
    "no clock channel among 'D0' .column 2., 'D1' .column 3.:": "Time [s],D0,D1\n0,0,0",
    "no clock channel among 'Channel 0'": "; Channels (2/8): a, data, clk\n; Samplerate: 1\n0,0",
    "clock could be any of 'clk' .*, 'SCK' .*: choose with": "Time [s],clk,SCK,data\n0,0,0,0",
    "the zip archive is cut short": session()[:-30],
    "'logic-1-3' is missing": session(**{"logic-1-3": None}),
    "version: '3'": session(version="3"),
    "metadata: it has no channels": session(metadata="[device 1]"),
    "it counts samples but has no sample rate": session(
        metadata=METADATA.replace("samplerate", "x")
    ),
    "not a sigrok session, but a DSView session": formats.archive({"header": ""}),
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_file_is_named_with_the_place_and_the_cause(message, saved):
    with pytest.raises(InputError, match=f"my capture: {message}"):
        read_capture(saved(BAD_FILES[message]))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"enable": "CS2"}, "no channel 'CS2' among 'CLK', 'DATA', 'nEN'"),
        ({"clock": "clk", "data": "CLK"}, "already in use"),
    ],
)
def test_a_bad_channel_name(names, message, saved):
    with pytest.raises(InputError, match=message):
        read_capture(saved(session()), **names)


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (srzip, "_MAX_EXPANDED", "expands to over"),
        (recording, "_MAX_CHANGES", "over 100 pin changes"),
    ],
)
def test_limits(module, limit, message, saved, monkeypatch):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(InputError, match=message):
        read_capture(saved(session()))


@pytest.mark.parametrize("write", [formats.analog_session, formats.volts_csv])
@pytest.mark.parametrize(
    ("limit", "most", "message"),
    [("_MAX_VOLTAGES", 2 * len(SAMPLES), "voltages"), ("_MAX_CROSSINGS", 216, "crosses")],
)
def test_the_limits_on_volts(write, limit, most, message, saved, monkeypatch):
    """There are two channels, and three frames of 72 clock edges."""
    path = saved(write(SAMPLES, 4e6))
    monkeypatch.setattr(volts, limit, most + 1)
    read_capture(path)
    monkeypatch.setattr(volts, limit, most - 1)
    with pytest.raises(InputError, match=message):
        read_capture(path)


def test_a_pipe_is_copied_only_up_to_a_limit(monkeypatch):
    content = session()
    monkeypatch.setattr(reader, "_MAX_PIPED", len(content))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert_is_the_host(read_capture("-"))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content + b" ")))
    with pytest.raises(InputError, match="from a pipe: save it as a file"):
        read_capture("-")


def test_running_out_of_memory_is_one_clear_error(saved, monkeypatch):
    monkeypatch.setattr(recording.Recorder, "extend", lambda *_: bytes(1 << 62))
    with pytest.raises(InputError, match="my capture: there is not enough memory"):
        read_capture(saved(session()))


def test_a_session_streams_in_blocks_and_reports_progress(saved, monkeypatch):
    monkeypatch.setattr(srzip, "_BLOCK", 64)
    shares = []
    with reporting_to(shares.append):
        assert_is_the_host(read_capture(saved(formats.sr_wide(SAMPLES, 4e6))))
    assert len(shares) > 10 and shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_any_line_ending_and_encoding_wherever_a_block_ends(ending, encoding, saved, monkeypatch):
    lines = ["Time [µs],clk,data", "0,0,0", "1,1,0", "2,0,1"]
    for size in range(1, 12):
        monkeypatch.setattr(text, "BLOCK", size)
        capture = read_capture(saved(ending.join(lines).encode(encoding)))
        assert list(capture.changes()) == [(0, 0, 0, 0, 0), (1e-6, 1, 0, 0, 0), (2e-6, 0, 1, 0, 0)]
        with pytest.raises(InputError, match=r"line 5: '\?' is not"):
            read_capture(saved(ending.join([*lines, "3,?,0"]).encode(encoding)))


@pytest.mark.parametrize("rest", ["", "\n1,1,0\n"])
def test_a_line_may_have_a_mebibyte_and_no_more(rest, saved):
    start, row = "Time [s],clk,data\n0,0,0\n", "0.5,0,1"
    assert read_capture(saved(start + row.ljust(1 << 20) + rest)).levels[1] == 2
    with pytest.raises(InputError, match="line 3: over 1 MiB long"):
        read_capture(saved(start + row.ljust((1 << 20) + 1) + rest))


@pytest.mark.parametrize(
    "argument",
    [
        {"clock": "CLK"},
        {"data": "DATA"},
        {"enable": "none"},
        {"sample_rate": 4e6},
        {"time_unit": "ms"},
        {"threshold": 0},
    ],
    ids=str,
)
def test_how_to_read_a_file_is_refused_for_a_capture_in_memory(argument, saved):
    capture, [name] = read_capture(saved(session())), argument
    for in_memory in (capture, list(capture.changes())):
        with pytest.raises(InputError, match=f"`{name}` says how to read a file"):
            replay(in_memory, "MM5450", **argument)
        assert replay(in_memory, "MM5450", **{name: None}).frames


VOLTS = "0,0.1,0.1\n1,0.1,0.1\n2,5.1,0.1\n3,5.1,0.1"


@pytest.mark.parametrize(
    ("content", "refused"),
    [
        (session(), ["time_unit", "threshold"]),
        (vcd("#0 0c 0d\n#100 1c").replace("1us", "1ns"), ["threshold"]),
        ("Time [ns],clk,data\n0,0,0\n1,1,0", ["threshold"]),
        ("Time,clk,data\n0 s,0,0\n1 ms,1,0", ["time_unit", "threshold"]),
        (f"Time [ns],clk,data\n{VOLTS}", []),
        (f"Time [ns],clk,data\n{VOLTS}\n90,0.1,0.1", ["sample_rate"]),
        (f"; Samplerate: 1 MHz\nSample,clk,data\n{VOLTS}", []),
    ],
    ids=["session", "vcd", "levels", "units in cells", "volts", "uneven volts", "counted volts"],
)
def test_only_an_argument_that_can_have_no_effect_is_refused(content, refused, saved):
    for name, value in {"sample_rate": 4e6, "time_unit": "ns", "threshold": 2}.items():
        if name in refused:
            with pytest.raises(InputError, match=f"`{name}` would have no effect"):
                read_capture(saved(content), **{name: value})
        else:
            assert len(read_capture(saved(content), **{name: value}).times) > 1
