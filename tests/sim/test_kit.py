"""The kit's testbench passes on its module and fails on broken ones, and no file is lost."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from mm545x import InputError
from mm545x.cli import main
from mm545x.gateware import Options, generate_verilog
from mm545x.sim import write_kit
from tests.support import contents, needs, study

EVERYTHING = {"reset_pad": True, "resync_idle": 1e-3, "sys_clock": 1e6}
ENABLED = {"sys_reset": True, "clock_enable": True}


def kit(folder, part="MM5450", *, sys_reset=False, clock_enable=False, **options):
    shape = {"module": "chip", "sys_reset": sys_reset, "clock_enable": clock_enable}
    return write_kit(part, Options(**options), directory=folder, **shape)


def run_in(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def in_icarus(folder):
    assert run_in(folder, "iverilog", "-g2005", "-o", "tb", "chip_tb.v", "chip.v") == (0, "")
    return run_in(folder, "vvp", "tb")


def in_verilator(folder):
    quickly = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"]
    status, log = run_in(
        folder, "verilator", "--binary", *quickly, "-o", "tb", "chip_tb.v", "chip.v"
    )
    assert status == 0, log
    return run_in(folder, folder / "obj_dir" / "tb")


def in_fusesoc(folder):
    fusesoc = [sys.executable, "-m", "fusesoc.main", "--config", "fusesoc.conf"]
    (folder / "fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    return run_in(folder, *fusesoc, "--cores-root", ".", "run", "--target", "sim", "chip")


def spoil(file, right, wrong):
    assert right in file.read_text()
    file.write_text(file.read_text().replace(right, wrong))


@needs("iverilog", "iverilog")
@pytest.mark.parametrize(
    ("part", "options", "unchecked"),
    [
        ("MM5450", {"core": "synchronous"}, []),
        ("M5482", {"core": "direct", "reset_pad": True}, []),
        ("M5482", {"find_frame": True, "sys_reset": True}, ["filter", "finder"]),
        ("MM5451", {"reset_pad": True, "resync_idle": 4e-6, "sys_reset": True}, ["filter"]),
        ("MM5452", {"core": "synchronous", **EVERYTHING, **ENABLED}, ["backplane_out"]),
        ("MM5450", {"core": "synchronous", "sys_clock": 1e3, "resync_idle": 2e-3}, []),
        ("M5481", {"core": "synchronous", "brightness": 20, "undimmed": [3]}, ["duty"]),
        ("M5480", {"brightness": "pin", "resync_idle": 1}, ["filter", "held high", "time-out"]),
        (
            "M5450",
            {"outputs": "serial", "brightness": "sense"},
            ["filter", "held high", "duty", "sinks"],
        ),
    ],
    ids=str,
)
def test_it_passes_and_says_what_it_did_not_check(part, options, unchecked, tmp_path):
    kit(tmp_path, part, **options)
    status, log = in_icarus(tmp_path)
    *gaps, verdict = log.splitlines()
    assert (status, verdict) == (0, "PASS")
    for gap, words in zip(gaps, unchecked, strict=True):
        assert gap.startswith("Not checked: ") and words in gap
    assert max(map(len, (tmp_path / "chip_tb.v").read_text().splitlines())) <= 120


@pytest.fixture(scope="module")
def good_kit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kit")
    kit(folder, core="synchronous", **EVERYTHING, **ENABLED)
    return contents(folder)


@pytest.fixture
def folder(good_kit, tmp_path):
    for name, content in good_kit.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


@needs("iverilog", "iverilog")
@pytest.mark.parametrize(
    ("right", "wrong", "frame"),
    [
        ("latches = 34'd0", "latches = 34'd1", "0 (power-on)"),
        ("shift_register = 35'd0", "shift_register", "0 (power-on)"),
        ("count <= 10'd25", "count <= 10'd40", "(a pause with CLOCK low)"),
        ("out = latches", "out = latches & ~34'h40", "7 (output 7 alone)"),
        ("latches <= shift_register[34:1]", "latches <= latches | shift_register[34:1]", "2 ("),
        ("if (load) latches", "if (clock_rose) latches", "1 (output 1 alone)"),
        ("{data_bit, shift", "{data, shift", "1 (output 1 alone)"),
        ("if (start_bit) shift", "if (1'b0) shift", "2 ("),
        ("data && !enable_n", "data", "(ENABLE high throughout)"),
        ("clock && clock_was_low", "clock", "(a pause with CLOCK high)"),
        ("count <= 10'd25", "count <= 10'd900", "(a pause with CLOCK low)"),
        ("(!idle_timer_running && !clock_rose)", "1'b0", "(after a time-out in mid-frame)"),
        ("last_reset <= reset", "last_reset <= 1'b0", "(after RESET in mid-frame)"),
        ("if (sys_ce)", "if (1'b1)", "1 (output 1 alone)"),
        ("if (sys_rst)", "if (sys_rst && sys_ce)", "(after sys_rst in mid-frame)"),
        ("@(posedge sys_clk)", "@(posedge sys_clk, posedge sys_rst)", "(after sys_rst in mid"),
    ],
)
def test_it_fails_on_a_broken_module_and_names_the_frame(right, wrong, frame, folder):
    spoil(folder / "chip.v", right, wrong)
    status, log = in_icarus(folder)
    assert status != 0 and "PASS" not in log
    assert log.startswith("FAIL: frame ") and frame in log.splitlines()[0]


@needs("iverilog", "iverilog")
@pytest.mark.parametrize("core", ["synchronous", "filtered"])
@pytest.mark.parametrize(
    ("pattern", "wrong", "frame"),
    [
        (r"(count <= \d+'d)\d+", r"\g<1>2000", "a pause with CLOCK low"),
        (r"(begin\n *shift_register) <= 35'd0", r"\1[34:17] <= 0", "after RESET in mid-frame"),
        (r"load = clock_36 && .*;", "load = clock_36;", "RESET at clock 36"),
        (r"if \(load\)", "if (load && !masked)", "ENABLE high at clock 36"),
        (r"(shift_register) = 35'd0", r"\1", "power-on"),
    ],
)
@pytest.mark.slow
def test_it_fails_on_subtle_faults(core, pattern, wrong, frame, tmp_path):
    kit(tmp_path, core=core, reset_pad=True, sys_clock=12e6, resync_idle=4000 / 12e6)
    text, count = re.subn(pattern, wrong, (tmp_path / "chip.v").read_text())
    masked = "  reg masked = 0;\n  always @(posedge sys_clk) if (!clock) masked <= enable_n;\n"
    (tmp_path / "chip.v").write_text(text.replace("  wire start_bit", f"{masked}  wire start_bit"))
    status, log = in_icarus(tmp_path)
    assert count and status != 0 and f"({frame})" in log.splitlines()[0]


@needs("iverilog", "iverilog")
@pytest.mark.parametrize("options", [{"core": "synchronous"}, {"resync_idle": 5e-6}], ids=str)
def test_it_passes_a_module_for_an_asic_that_has_no_initial_values(options, tmp_path):
    kit(tmp_path, sys_reset=True, reset_pad=True, **options)
    text = re.sub(r"(reg .*\w) = \w+'\w+;", r"\1;", (tmp_path / "chip.v").read_text())
    (tmp_path / "chip.v").write_text(text)
    status, log = in_icarus(tmp_path)
    assert status == 0 and log.startswith("Not checked: the initial values") and "PASS" in log


@pytest.mark.parametrize("sys_clock", [14.31818e6, 1e8 / 3])
def test_the_command_in_the_header_makes_the_same_file(sys_clock):
    options = Options(sys_clock=sys_clock, brightness=100 / 3, resync_idle=1.2345678e-3)
    text = generate_verilog("MM5450", options)
    [flags] = re.findall("(?s)mm545x verilog MM5450 (.*?)//\n", text)
    assert command(flags.replace("//", "")).stdout == text


@pytest.mark.parametrize(("vfd", "part"), [("MM5445", "MM5450"), ("MM5448N", "MM5451")])
def test_for_a_vfd_driver_it_names_the_module_with_the_same_frame(vfd, part):
    assert (
        f"inside an FPGA you can use the {part}"
        in CliRunner().invoke(main, ["verilog", vfd]).stderr
    )


@needs("iverilog", "iverilog")
def test_dimmed_outputs_that_never_light_fail(tmp_path):
    kit(tmp_path, core="synchronous", sys_clock=1e6, brightness=50)
    spoil(tmp_path / "chip.v", "{34{dimmer_lit}}", "34'd0")
    status, log = in_icarus(tmp_path)
    assert status != 0 and "frame 1 (output 1 alone): the outputs never light" in log


@needs("iverilog", "iverilog")
def test_latches_that_ignore_the_clock_enable_fail(tmp_path):
    kit(tmp_path, core="synchronous", clock_enable=True)
    spoil(
        tmp_path / "chip.v",
        "assign out",
        "always @(posedge sys_clk) if (clock_36) latches <= 1;\nassign out",
    )
    status, log = in_icarus(tmp_path)
    assert status != 0 and log.startswith("FAIL: frame 1 ")


def passes_and_then_fails(simulate, folder):
    status, log = simulate(folder)
    assert status == 0 and "PASS" in log, log
    spoil(folder / "chip.v", "out = latches", "out = ~34'h40 & latches")
    status, log = simulate(folder)
    assert status != 0 and "FAIL: frame 7 (output 7 alone)" in log


@pytest.mark.slow
@needs("verilator", "verilator")
@pytest.mark.parametrize(
    "options",
    [
        {"core": "synchronous", **EVERYTHING, **ENABLED},
        study({"core": "direct"}),
        study({"outputs": "serial", "brightness": 50}),
    ],
    ids=str,
)
def test_in_verilator(options, tmp_path):
    kit(tmp_path, **options)
    passes_and_then_fails(in_verilator, tmp_path)


@needs("iverilog", "iverilog")
def test_through_fusesoc(folder):
    pytest.importorskip("fusesoc")
    passes_and_then_fails(in_fusesoc, folder)


@pytest.mark.parametrize("options", [{"self_test": True}, {"brightness": 0}], ids=str)
def test_a_module_that_shows_no_frames_gets_no_kit(options, tmp_path):
    with pytest.raises(InputError, match="testbench cannot check"):
        kit(tmp_path / "kit", **options)
    assert list(tmp_path.iterdir()) == []


def test_an_earlier_kit_is_replaced_even_with_other_line_endings(folder):
    for file in folder.iterdir():
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    (folder / "mine.v").write_text("mine")
    assert [path.name for path in kit(folder)] == ["chip.v", "chip_tb.v", "chip.core"]
    assert (folder / "chip.v").read_text() == generate_verilog("MM5450", module="chip")
    assert (folder / "mine.v").read_text() == "mine"


@pytest.mark.parametrize("name", ["chip.v", "chip_tb.v", "chip.core"])
def test_a_file_that_was_edited_is_kept_and_so_are_the_others(name, folder):
    with (folder / name).open("a") as file:
        file.write("mine\n")
    before = contents(folder)
    with pytest.raises(InputError, match=f"{name}: it is in the way"):
        kit(folder)
    assert contents(folder) == before


@pytest.mark.parametrize("make", [Path.touch, Path.mkdir, lambda path: path.symlink_to("nowhere")])
def test_anything_else_of_that_name_is_kept(make, tmp_path):
    make(tmp_path / "chip_tb.v")
    with pytest.raises(InputError, match="in the way"):
        kit(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["chip_tb.v"]


def test_if_the_last_file_cannot_be_written_none_is(folder):
    (folder / "chip.core").chmod(0o444)
    before = contents(folder)
    with pytest.raises(InputError, match="read-only"):
        kit(folder)
    assert contents(folder) == before


def command(line):
    return CliRunner().invoke(main, ["verilog", "MM5450", *line.split()])


def test_the_command_writes_a_kit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("--core synchronous --clock-enable --kit rtl").exit_code == 0
    assert sorted(contents(tmp_path / "rtl")) == ["mm5450.core", "mm5450.v", "mm5450_tb.v"]
    assert ".sys_ce(" in Path("rtl/mm5450_tb.v").read_text()


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("--kit rtl -o a.v", "leave out --output"),
        ("--kit rtl --transmitter", "--kit does not go with --transmitter"),
        ("--kit=", "needs a folder"),
        ("--clock-enable --transmitter", "--clock-enable does not go with --transmitter"),
    ],
)
def test_the_command_refuses_and_writes_nothing(line, reason, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = command(line)
    assert result.exit_code != 0 and reason in result.stderr
    assert list(tmp_path.iterdir()) == []
