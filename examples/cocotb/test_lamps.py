"""Checks the Verilog system in counter.v with cocotb. Run it with `pytest test_lamps.py`.

It needs cocotb 2 and Icarus Verilog.
"""

from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from mm545x.gateware import Options, generate_verilog
from mm545x.sim import CocotbMonitor


async def reset_and_run(dut, cycles):
    dut.sys_rst.value = 1
    await ClockCycles(dut.sys_clk, 3)
    dut.sys_rst.value = 0
    await ClockCycles(dut.sys_clk, cycles)


@cocotb.test()
async def the_lamps_count(dut):
    monitor = CocotbMonitor(
        "MM5450", clock=dut.clock, data=dut.data, out=dut.lamps, power_on_reset=dut.sys_rst
    )
    monitor.start()
    Clock(dut.sys_clk, 1, unit="us").start()
    await reset_and_run(dut, 320)
    await reset_and_run(dut, 160)

    monitor.check()
    assert [frame.outputs for frame in monitor.frames] == [(), (1,), (2,), (1, 2), (), (1,)]


def test_lamps():
    core = Path("build/mm5450.v")
    core.parent.mkdir(exist_ok=True)
    core.write_text(generate_verilog("MM5450", Options(core="synchronous"), sys_reset=True))
    runner = get_runner("icarus")
    runner.build(
        sources=[Path(__file__).with_name("counter.v"), core],
        hdl_toplevel="counter",
        build_dir="build/cocotb",
        timescale=("1ns", "1ns"),
        always=True,
    )
    results = runner.test(test_module="test_lamps", hdl_toplevel="counter")
    assert get_results(results) == (1, 0)  # one test, and no failure


if __name__ == "__main__":
    test_lamps()
