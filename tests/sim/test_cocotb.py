"""The cocotb example as its user runs it, and then with faults in its Verilog."""

import shutil
import subprocess
import sys

import pytest

from tests.sim.test_kit import spoil
from tests.support import ROOT, needs, slow

pytestmark = needs("iverilog", "iverilog")


@pytest.fixture
def example(tmp_path):
    pytest.importorskip("cocotb")
    return shutil.copytree(ROOT / "examples" / "cocotb", tmp_path / "example")


def run(folder, *arguments):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("arguments", [["-m", "pytest", "-s"], slow(["test_lamps.py"])])
def test_the_example_passes(arguments, example):
    status, log = run(example, *arguments)
    assert status == 0 and "TESTS=1 PASS=1" in log, log


@pytest.mark.parametrize(
    ("lamps", "message"),
    [
        ("{core[33:2], 1'b0, core[0]}", "frame 3 was shown wrongly: output 2 should be on"),
        slow("{core[33:2], 1'bz, core[0]}", "before frame 1, `out` is x or z at output 2"),
        slow("behind", "frame 2 was shown too late"),
    ],
)
def test_a_fault_gets_the_monitors_message(lamps, message, example):
    spoil(example / "counter.v", ".out(lamps)", ".out(core)")
    faulty = f"""
        wire [33:0] core;
        reg [33:0] last = 0, behind = 0;
        always @(core) if (^core !== 1'bx) begin behind = sys_rst ? 0 : last; last = core; end
        assign lamps = {lamps};
        mm5450 driver"""
    spoil(example / "counter.v", "mm5450 driver", faulty)
    status, log = run(example, "-m", "pytest", "-s")
    assert status != 0 and f"AssertionError: {message}" in log, log


def test_neither_cocotb_nor_amaranth_is_loaded_with_the_class(tmp_path):
    code = "from mm545x.sim import CocotbMonitor; import sys; print(*sys.modules)"
    assert not {"cocotb", "amaranth"} & set(run(tmp_path, "-c", code)[1].split())
