"""No file is harmed, and no failure is a traceback."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from mm545x import InputError
from mm545x.cli import main, replay
from mm545x.replay import replay as replay_capture
from tests.support import DATA, ROOT, study


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("export").mkdir()
    shutil.copy(ROOT / "examples/captures/garbled.csv", "export/digital.csv")
    return lambda *words: CliRunner().invoke(main, ["replay", "--part=TSM5034", *words])


@pytest.mark.parametrize("flag", ["--svg", "--animate", "--vcd"])
@pytest.mark.parametrize("path", ["export/../export/digital.csv", "soft", "hard"])
def test_no_output_lands_on_the_capture(flag, path, run):
    Path("soft").symlink_to("export/digital.csv")
    Path("hard").hardlink_to("export/digital.csv")
    before = Path("hard").read_bytes()
    assert "it is being read" in run("export", flag, path).stderr
    assert Path("export/digital.csv").read_bytes() == before


def test_an_svg_on_standard_output_has_it_to_itself(run):
    result = run("export", "--svg", "-")
    assert ElementTree.fromstring(result.stdout).tag.endswith("svg") and "Verdict" in result.stderr


def test_strict_fails_on_any_finding_and_the_report_shows_the_mended_display(run):
    assert run("export").exit_code == 0
    result = run("export", "--strict")
    assert result.exit_code == 1 and "short-frame" in result.stderr
    assert '"HELP"' in result.stdout.partition("Mended")[2] and "^ it goes wrong" in result.stdout


@pytest.mark.parametrize("words", [["loop"], ["export", "--svg", "loop"]])
def test_a_loop_of_links(words, run):
    Path("loop").symlink_to("loop")
    assert run(*words).stderr == "Error: loop: its links form a loop\n"


def test_running_out_of_memory(run, monkeypatch):
    monkeypatch.setattr(replay, "replay_equipment", lambda *_, **__: bytearray(1 << 60))
    assert run("export").stderr.startswith("Error: out of memory")


def test_control_characters_never_reach_the_terminal(run):
    name = "a\x1b[2J\x07"
    Path(name).write_text(Path("export/digital.csv").read_text().replace("CLK", "c\x1b]0;lk"))
    for result in (run(name), run(name, "--clock", "c\x1b]0;lk"), run(name, "--" + name)):
        assert "\\x1b" in result.output and "\x07" not in result.output


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("parts >&-", "standard output is closed"),
        ("parts --json >/dev/full", "No space left"),
        # YoWASP compiles all of Yosys before it finds that it cannot keep the result.
        study("verilog M5482 -o /dev/null", "Set YOWASP_CACHE_DIR"),
    ],
)
def test_one_line_from_a_process_in_trouble(line, cause):
    # No folder can be made under this home, even by root.
    environment = {"HOME": "/dev/null", "PATH": os.defpath}
    command = f"'{sys.executable}' -m mm545x {line}"
    result = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
    [error] = [line for line in result.stderr.splitlines() if not line.startswith("Compiling")]
    assert result.returncode == 1 and cause in error


def test_a_picture_on_dev_stdout_is_added_to_the_log(run):
    Path("log").write_text("earlier\n")
    line = "replay export --part TSM5034 --svg /dev/stdout >> log"
    subprocess.run(f"'{sys.executable}' -m mm545x {line}", shell=True, check=True)
    assert Path("log").read_text().startswith("earlier\n<") and "</svg>" in Path("log").read_text()


@pytest.mark.parametrize(
    ("line", "encoding", "expected"),
    [
        ("power TSM5034", "cp1252", ["5.6 kohm", "25 °C"]),
        ("power TSM5034", "ascii", ["5.6 kohm", "25 degC", " uA"]),
        ("power M5450 --brightness-resistor 1G", "latin-1", ["100 Mohm"]),
    ],
)
def test_units_are_spelt_out_where_the_output_has_no_signs(line, encoding, expected):
    command = [sys.executable, "-m", "mm545x", *line.split()]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    result = subprocess.run(command, env=environment, capture_output=True, encoding=encoding)
    assert [text for text in expected if text not in result.stdout + result.stderr] == []


@pytest.mark.parametrize("flag", ["--svg", "--animate", "--vcd"])
def test_no_output_lands_on_the_board_file(flag, run):
    shutil.copy(DATA / "board-v1.toml", "mine.toml")
    assert "it is being read" in run("export", "--board", "mine.toml", flag, "mine.toml").stderr
    assert Path("mine.toml").read_bytes() == (DATA / "board-v1.toml").read_bytes()


def test_no_waveform_lands_on_the_capture_from_python(run):
    with pytest.raises(InputError, match="it is being read"):
        replay_capture("export", "TSM5034").check(vcd="export/digital.csv")


@pytest.mark.watches_the_tools
@pytest.mark.slow
def test_every_file_has_the_same_bytes_with_windows_line_endings(run, monkeypatch):
    def write_all(folder):
        for line in (
            f"verilog M5482 --kit {folder}/kit",
            f"build M5482 --board icestick -o {folder}/build",
            f"decoder -o {folder}",
            f"replay export --part TSM5034 --svg {folder}/a.svg --vcd {folder}/a.vcd",
        ):
            assert CliRunner().invoke(main, line.split(), catch_exceptions=False).exit_code == 0
        files = sorted(file for file in Path(folder).rglob("*") if file.is_file())
        return {file.name: file.read_bytes() for file in files}

    def open_as_on_windows(
        file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, **rest
    ):
        if "b" not in mode and "r" not in mode and newline is None:
            newline = "\r\n"
        return real_open(file, mode, buffering, encoding, errors, newline, **rest)

    usual, real_open = write_all("usual"), io.open
    monkeypatch.setattr(io, "open", open_as_on_windows)
    monkeypatch.setattr("builtins.open", open_as_on_windows)
    Path("proof").write_text("\n")
    assert Path("proof").read_bytes() == b"\r\n"
    on_windows = write_all("windows")
    for name in ("a.vcd", "a.gtkw"):  # these hold the date and their own path
        assert b"\r" not in on_windows.pop(name) + usual.pop(name)
    assert on_windows == usual and len(usual) == 11
