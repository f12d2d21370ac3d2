# amaranth: UnusedElaboratable=no
import shutil

import pytest

from mm545x import InputError, ToolError
from mm545x.boards import build
from mm545x.gateware import Options
from tests.support import DATA, board_with, contents


@pytest.fixture
def earlier_build(tmp_path):
    shutil.copytree(DATA / "builds" / "with-digests", tmp_path, dirs_exist_ok=True)
    (tmp_path / "my-notes.txt").write_text("mine")
    return tmp_path


@pytest.mark.slow
def test_failed_timing_fails_the_build_and_leaves_the_last_one(earlier_build):
    before = contents(earlier_build)
    too_fast = board_with(275e6)
    with pytest.raises(ToolError, match=r"nextpnr-ice40 failed: Max frequency .* \(FAIL at 275"):
        build("M5482", too_fast, Options(outputs="serial"), directory=earlier_build)
    assert contents(earlier_build) == before


@pytest.mark.parametrize(
    ("board", "arguments", "message"),
    [
        ("icestik", {}, "did you mean icestick"),
        ("icestick", {"boot_speed": "fast"}, "unknown boot speed"),
        ("icestick", {"options": Options(sys_clock=12e6)}, "always 48 MHz"),
        ("blackice-ii", {"boot_speed": "high"}, "its microcontroller loads the FPGA"),
        ("tinyfpga-bx", {"boot_speed": "high"}, "its bootloader waits first"),
    ],
)
def test_a_refused_build_touches_nothing(board, arguments, message, earlier_build):
    with pytest.raises(InputError, match=message):
        build("M5482", board, directory=earlier_build, **arguments)
    assert len(list(earlier_build.iterdir())) == 5


@pytest.mark.watches_the_tools
@pytest.mark.slow
def test_amaranths_variables_change_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("AMARANTH_nextpnr_opts", "--timing-allow-fail --seed 9")
    monkeypatch.setenv("AMARANTH_icepack_opts", "-n")
    with_them = build("M5482", "icestick", directory=tmp_path).bitstream.read_bytes()
    monkeypatch.undo()
    assert build("M5482", "icestick", directory=tmp_path).bitstream.read_bytes() == with_them
