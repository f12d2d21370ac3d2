import json
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from mm545x.cli import main
from mm545x.gateware import protocol
from mm545x.sim import Host
from tests.bitstreams import tiny_bitstream
from tests.datasheets import PART_NAMES
from tests.support import DATA, slow_except, trace

FOUR_DIGITS = shlex.quote(str(trace("four").path))
TOO_FAST = shlex.quote(str(trace("multi").path))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(line, *, succeeds=True):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert (result.exit_code == 0) == succeeds, result.output
        return result

    return invoke


def test_demo(run):
    output = run("demo").stdout
    assert "|_| |_  |   |_|" in output
    assert "agree" in output and "mm545x flash" in output
    assert "module tsm5034(" in Path("build/tsm5034.v").read_text()
    assert Path("build/tsm5034-hx8k-breakout/tsm5034-hx8k-breakout.bin").stat().st_size > 100_000

    edited = Path("build/tsm5034.v").read_text().replace("endmodule", "// mine\nendmodule")
    Path("build/tsm5034.v").write_text(edited)
    assert "tsm5034.v: it is in the way" in run("demo", succeeds=False).stderr
    assert Path("build/tsm5034.v").read_text() == edited


def test_the_demo_really_compares(run, monkeypatch):
    monkeypatch.setattr(protocol, "POWER_ON_RESET", 1)
    assert "differ" in run("demo", succeeds=False).stderr


def test_parts(run):
    assert all(name in run("parts").stdout for name in PART_NAMES)
    assert "out15 13 35" in " ".join(run("parts m5482").stdout.split())
    assert {each["name"] for each in json.loads(run("parts --json").stdout)} == set(PART_NAMES)
    [package] = json.loads(run("parts M5451Q --json").stdout)["packages"]
    assert (package["name"], package["pins"]["26"]) == ("PLCC-44", "out35")


def test_boards(run):
    assert "icebreaker iCE40UP5K 24 M5482" in " ".join(run("boards").stdout.split())
    assert max(map(len, run("boards").stdout.splitlines())) <= 80
    assert "hx1k-blink runs at 3.3 MHz, too slow for the filter" in run("boards").stdout
    fits = {each["name"]: each["parts"] for each in json.loads(run("boards --json").stdout)}
    assert fits["icebreaker"]["M5450"] == ["serial"]
    assert fits["hx8k-breakout"]["M5450"] == ["open-drain", "active-high", "serial"]


def test_the_command_in_a_verilog_header_makes_the_same_file(run):
    run(
        "verilog m5480 -o out/a.v --glitch 0.1us --sys-clock 50M --brightness 25 --resync-idle 2ms"
        " --undimmed 23,22 --sys-reset"
    )
    text = Path("out/a.v").read_text()
    command = text.partition("//   mm545x ")[2].partition("\n//\n")[0]
    assert run(command.replace("\n//", "")).stdout == text


def test_flash_builds_and_then_programs(run, fake_programmer):
    record = fake_programmer("iceprog")
    Path("pins.toml").write_text("clock = 44")
    output = run("flash M5482 --board icestick --core direct --pins pins.toml -o 'my out'").stdout
    report = json.loads(Path("my out/report.json").read_text())
    assert (record / "bytes").read_bytes() == Path("my out", report["bitstream"]).read_bytes()
    assert (report["package"], report["pins"]["clock"]) == ("tq144", "44")
    assert report["logic_cells"] >= 35 + 15
    assert "CD74HC4050E" in Path("my out/bom.csv").read_text("utf-8")
    assert output.startswith(Path("my out/wiring.txt").read_text())


def test_a_slow_board_gets_the_direct_core_and_its_sheet_says_why(run):
    output = " ".join(run("build M5482 --board hx1k-blink --outputs active-high").stdout.split())
    assert "--core direct" in output and "no clock that is fast enough" in output


def test_a_board_file_serves_flash_and_replay(run):
    shutil.copy(DATA / "board-v1.toml", "mine.toml")
    output = run("flash M5450 --board mine.toml --outputs serial --sram --dry-run").stdout
    assert "Would run: iceprog -S" in output and Path("build/m5450-mine/m5450-mine.bin").exists()
    assert "--outputs serial" in run(f"replay {FOUR_DIGITS} --part m5450 --board mine.toml").stdout


@pytest.mark.parametrize(
    ("board", "verdict"),
    [
        ("icestick", "Build with --outputs serial to follow"),
        ("icesugar-nano", "No build"),
        ("hx1k-blink", "The default build follows"),
    ],
)
def test_replay_judges_a_host_by_the_boards_own_clock(board, verdict, run):
    """The filter passes pulses of 125 ns at 48 MHz, but not at 12 MHz."""
    rows = (
        f"{change.time:.9f},{change.clock},{change.data}\n"
        for change in Host(rate=4e6).wait(1e-6).frame([5]).wait(1e-4).frame([6]).wait(1e-6).changes
    )
    Path("fast.csv").write_text("time,clock,data\n" + "".join(rows))
    part = "m5480" if board == "icestick" else "m5482"
    assert verdict in " ".join(run(f"replay fast.csv --part {part} --board {board}").stdout.split())


@pytest.mark.slow
def test_typed_flags_are_laid_over_the_carriers_own(run):
    output = run(
        "flash M5482 --board carrier --brightness 100 --programmer ft232h --dry-run"
    ).stdout
    assert "--glitch 100ns --outputs serial --find-frame --boot-speed low" in output
    assert "Would run: flashrom --programmer ft2232_spi" in output
    assert "After programming" not in output


def test_flash_loads_an_earlier_build_and_refuses_what_it_would_ignore(run, fake_programmer):
    record = fake_programmer("iceprog")
    shutil.copytree(DATA / "builds" / "first-release", "M5482")
    Path("M5482/m5482-icestick.bin").write_bytes(tiny_bitstream())
    output = run("flash M5482").stdout
    assert "is M5482 on icestick" in output and "cannot show that the file is unchanged" in output
    assert (record / "bytes").read_bytes() == Path("M5482/m5482-icestick.bin").read_bytes()
    for flag in ("--board icestick", "--core filtered", "--self-test", "--output x", "--pins x"):
        refusal = run(f"flash ./M5482 {flag}", succeeds=False).stderr
        assert f"{flag.split()[0]} would do nothing" in refusal
    assert "it needs 17 pins" in run("flash M5482 --board nandland-go", succeeds=False).stderr


@pytest.mark.slow
def test_flash_gives_the_carriers_steps_in_a_safe_order(run, fake_programmer):
    fake_programmer("flashrom")
    output = run("flash M5482 --board carrier --programmer ft232h").stdout
    steps = ["for shorts", "RESET pad joined", "Done", "remove the power", "all four SPI", "again"]
    assert sorted(steps, key=output.index) == steps


def test_flash_does_not_say_done_where_the_loader_cannot_tell(run, fake_programmer):
    fake_programmer("icesprog")
    output = run("flash M5482 --board icesugar --core direct").stdout
    assert "Done" not in output and "not confirmed" in output


def test_replay(run):
    output = run(f"replay {FOUR_DIGITS} --part tsm5034 --svg a.svg --check --vcd a.vcd").stdout
    for expected in ("taken as low", '"56.78"', "No findings", "default build follows", "agree"):
        assert expected in output
    assert "<title>TSM5034: ----</title>" in Path("a.svg").read_text()
    assert '"56.78"' in run("replay a.vcd --part tsm5034").stdout


def test_replay_warns_of_a_board_that_does_not_fit(run):
    assert "does not fit" in run(f"replay {FOUR_DIGITS} --part tsm5034 --board carrier").stderr
    assert not run(f"replay {FOUR_DIGITS} --part m5450 --board carrier").stderr


def test_findings_alone_succeed_and_a_difference_fails(run):
    report = json.loads(run(f"replay {TOO_FAST} --part mm5450 --json").stdout)
    assert report["part"] == "MM5450"
    assert report["frames"][1] == {
        "time": pytest.approx(20.6e-6, abs=1e-7),
        "bits": [20],
        "outputs": [20],
    }
    assert list(report["findings"][0]) == ["kind", "count", "time", "message"]

    failed = run(f"replay {TOO_FAST} --part mm5450 --json --check", succeeds=False)
    assert json.loads(failed.stdout) == report
    assert "the model shows outputs 1, but the gateware latches nothing" in failed.stderr
    assert "clock-rate: 180" in run(f"replay {TOO_FAST} --part mm5450 --check --glitch 20ns").stdout


def test_power(run):
    # (12 V − 4.0 to 2.7 V) / 8.6 kΩ is 930 to 1081 µA, at gains of 16 to 33.3.
    line = "power m5450 --brightness-resistor 8k2 --vdd 12V --vout '1.5 V' --segments 10"
    assert json.loads(run(f"{line} --json").stdout)["junction_c"] == pytest.approx(102.5, abs=0.1)
    output = run(line).stdout
    for expected in ("20.1 mA, from 14.9 mA to 36 mA", "EXCEEDED brightness current", "910 Ω"):
        assert expected in output
    assert "Junction unknown" in " ".join(run("power tsm5034").stdout.split())
    assert "EXCEEDED" in run("power m5450 --vled 5").stdout
    assert "Warning: with 3 kΩ" in run("power MM5450YN --led-current 10mA --vled 4").stdout
    for part, unknown in (("MM5481", "current"), ("MM5450V", "heat")):
        output = " ".join(run(f"power {part}").stdout.split())
        assert f"not known: {unknown}." in output and "safe current unknown" in output
    for fitted in ("--shared-resistor", "--shared-resistor 4R3"):
        assert "No known rating is exceeded" in run(f"power m5450 --vled 5 {fitted}").stdout


@pytest.mark.parametrize(
    "module", slow_except(["nsm4202a", "LTM8522", "ltm-8328", "NSM4000", "TSM6755"], "nsm4202a")
)
@pytest.mark.slow
def test_a_second_hand_module_works_in_every_command_and_is_marked(module, run):
    assert "second-hand" in run(f"parts {module}").stdout
    assert "ratings are not known" in run(f"power {module}").stdout
    assert f"module {module.lower().replace('-', '')}(" in run(f"verilog {module}").stdout
    assert "agree" in run(f"replay {FOUR_DIGITS} --part {module} --check").stdout
    assert "second-hand" in run(f"build {module} --board icestick --outputs serial").stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("frobnicate", "No such command"),
        ("parts MM5460", "did you mean"),
        ("verilog mm5450 --core fast", "--core"),
        ("verilog mm5450 --glitch 5V", "'5V' is not a time"),
        ("verilog mm5450 --glitch 2us", "500 kHz"),
        ("verilog mm5450 --brightness dim", "or pin, or sense"),
        ("verilog mm5450 --brightness 300", "--brightness must be from 0% to 100%"),
        (
            "verilog mm5450 --core direct --sys-clock 8M",
            "--sys-clock needs a system clock, and --co",
        ),
        (f"replay {FOUR_DIGITS} --part mm5450 --clock D0", "name one with --clock NAME"),
        ("replay `mine`.sr --part mm5450", "`mine`.sr: No such file"),
        ("verilog mm5450 --undimmed 33-34", "not a list of outputs, such as 33,34"),
        ("verilog mm5450 --undimmed 35", "--undimmed names output 35"),
        ("verilog mm5450 --core direct --sys-reset", "--sys-reset needs a system clock"),
        ("verilog mm5450 --transmitter --glitch 20ns", "--glitch does not go with --transmitter"),
        ("verilog mm5450 --rate 100k", "--rate goes only with --transmitter"),
        ("verilog mm5450 --self-test-dwell 1s", "--self-test-dwell goes only with --self-test"),
        ("verilog mm5450 -o .", "Is a directory"),
        ("build mm5450", "--board"),
        ("build mm5451 --board icebreaker", "24 are available; use --outputs serial, which"),
        ("build m5482 --board icestick --pins absent.toml", "absent.toml: No such file"),
        ("build m5450 --board carrier --outputs open-drain", "needs --outputs serial"),
        ("flash m5482 --board icestick --programmer pico", "leave out --programmer"),
        ("build m5482 --board absent.toml", "absent.toml: No such file"),
        ("flash m5482", "Missing option '--board'"),
        ("flash build/absent", "build/absent is no folder: give the folder of an earlier build"),
        ("flash absent", "absent is no folder, and no part either"),
        ("flash .", "it has no report.json"),
        ("flash m5499 --board icestick", "unknown part"),
        ("flash m5482 --board icesugar --programmer openfpgaloader", "cannot load icesugar"),
        ("flash m5482 --board icestick --sram", "leave out --sram"),
        ("replay 'a\nb.sr' --part mm5450", "a\\nb.sr: No such file"),
        ("replay a.vcd --part mm5450 --vcd a.vcd", "write to another file"),
        ("replay a.vcd --part mm5450 --svg x --vcd ./x", "already another output"),
        ("replay a.vcd --part mm5450 --svg - --json", "just one of"),
        ("replay a.vcd --part mm5450 --core synchronous", "a capture is asynchronous"),
        ("replay a.vcd", "say which chip it is, with --part"),
        ("replay a.vcd --part m5450 --data a --data b --enable x --enable y --enable z", "2 times"),
        (f"replay {FOUR_DIGITS} --part mm5450 --from 1s", "--from and --to leave nothing"),
        ("verilog mm5450 --glitch " + "9" * 99, "over 64 characters"),
        ("build mm5452 --board carrier", "the carrier only sinks current, and DC ruins"),
        ("build mm5452 --board hx8k-breakout --outputs open-drain", "open-drain only sinks"),
        ("build mm5453 --board hx8k-breakout --outputs serial", "serial only sinks"),
        ("build mm5453 --board icebreaker", "an LCD needs a pin for each segment"),
        ("verilog mm5452 --outputs open-drain", "open-drain only sinks"),
        (f"replay {FOUR_DIGITS} --part mm5452 --board carrier", "the carrier only sinks"),
        ("verilog mm5452 --brightness 50", "DC on the glass. Leave out --brightness"),
        ("verilog mm5453 --brightness pin", "cannot be dimmed"),
        ("power mm5452", "drives an LCD"),
        ("verilog mm5486", "LOAD pin"),
        ("power mm5450 --led-current 12", "--led-current must be"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(line, cause, run):
    result = run(line, succeeds=False)
    [message] = result.stderr.splitlines()
    assert cause in message
    assert not result.stdout and not list(Path().iterdir())


@pytest.mark.parametrize("key", ["part", "options", "bitstream"])
def test_a_received_report_prints_no_line_of_its_own(key, run):
    shutil.copytree(DATA / "builds" / "first-release", "theirs")
    report = json.loads(Path("theirs/report.json").read_text()) | {key: "a\nDone: b.bin"}
    Path("theirs/report.json").write_text(json.dumps(report))
    Path("theirs", report["bitstream"]).write_bytes(tiny_bitstream())
    output = run("flash theirs --dry-run").stdout
    assert "Done: b" in output and "\nDone" not in output
