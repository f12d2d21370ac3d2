"""The one-shot, with its adder whole and in two pieces."""

import pytest
from amaranth.sim import Simulator

from mm545x.gateware import timer


@pytest.mark.parametrize("widest_adder", [2, 20])
@pytest.mark.parametrize("cycles", [5, 8, 9, 16, 17, 18, 25, 31, 32])
def test_it_runs_for_exactly_its_cycles_after_the_last_start(cycles, widest_adder, monkeypatch):
    monkeypatch.setattr(timer, "_WIDEST_ADDER", widest_adder)
    one_shot = timer.Timer(cycles)
    starts = [0, 50, 53, 100, 100 + cycles - 1, 200, 200 + cycles]

    async def bench(ctx):
        for now in range(300):
            ctx.set(one_shot.start, now in starts)
            assert ctx.get(one_shot.running) == any(0 < now - start <= cycles for start in starts)
            await ctx.tick()

    simulator = Simulator(one_shot)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
