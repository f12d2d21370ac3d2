"""Every part on every core, against the model and against the datasheet's own answers."""

import pytest
from amaranth.back import rtlil
from hypothesis import given, settings
from hypothesis import strategies as st

from mm545x.gateware import DirectCore, FilteredCore, SynchronousCore
from mm545x.sim import Change, Host, simulate
from tests.datasheets import (
    LOGIC,
    ONE_OF_EACH_LOGIC,
    OUTPUT_OF_BIT,
    PART_NAMES,
    WITH_ENABLE,
    outputs,
)
from tests.gateware.rig import latched, quick_host, waveform
from tests.support import ALL_ON, TRACES, slow_except

A = (1, 5, 7, 13, 21, 30, 34)
B = (2, 5, 6, 14, 22, 29, 35)

every_core = pytest.mark.parametrize("kind", [DirectCore, FilteredCore, SynchronousCore])


@every_core
def test_parts_with_the_same_logic_have_the_same_netlist(kind):
    """So that one of them can stand for the rest, here and in the proofs."""
    netlists = {(LOGIC[part], rtlil.convert(kind(part, reset_pad=True))) for part in PART_NAMES}
    assert len(netlists) == len(ONE_OF_EACH_LOGIC)


@every_core
@pytest.mark.parametrize("part", slow_except(ONE_OF_EACH_LOGIC, "MM5450", "M5482", "MM5453"))
class TestEveryPart:
    def test_zeros_before_the_start_bit_do_nothing(self, part, kind):
        host = quick_host().clocks([0] * 37).frame(A)
        assert latched(kind(part), host.changes) == [outputs(part, A)]

    def test_the_36th_edge_latches_and_the_35th_does_not(self, part, kind):
        host = quick_host().clocks([1] * 35).wait(1e-3).clocks([1])
        [(time, shown)] = simulate(kind(part), host.changes)
        assert time > 1e-3
        assert shown == outputs(part, ALL_ON)

    def test_108_ones_latch_three_times(self, part, kind):
        host = quick_host().clocks([1] * 108)
        assert latched(kind(part), host.changes) == [outputs(part, ALL_ON)] * 3

    def test_a_pause_of_500_ms_with_clock_parked_high(self, part, kind):
        host = quick_host(parked_high=True).clocks([1] + [0] * 12).wait(0.5).clocks([1] + [0] * 22)
        assert latched(kind(part), host.changes) == [outputs(part, [13])]

    def test_outputs_go_straight_from_one_frame_to_the_next(self, part, kind):
        shown = simulate(kind(part), quick_host().frame(A).frame(B).changes)
        assert [each.outputs for each in shown] == [outputs(part, A), outputs(part, B)]

    def test_enable_gates_data_and_not_the_clock(self, part, kind):
        host = quick_host().clocks([1] * 8).clocks([1] * 20, enable_n=1).clocks([1] * 8)
        bits = [*range(1, 8), *range(28, 36)] if part in WITH_ENABLE else ALL_ON
        core = kind(part)
        assert hasattr(core, "enable_n") == (part in WITH_ENABLE)
        assert latched(core, host.changes) == [outputs(part, bits)]

    def test_power_on_leaves_it_dark_and_empty(self, part, kind):
        assert simulate(kind(part), quick_host(parked_high=True).clocks([0] * 36).changes) == []

    def test_the_reset_pad_clears_the_register_and_not_the_latches(self, part, kind):
        host = quick_host().frame(A).clocks([1] * 9).reset().frame(B)
        shown = latched(kind(part, reset_pad=True), host.changes)
        assert shown == [outputs(part, A), outputs(part, B)]

    def test_35_zeros_finish_a_frame_and_restore_sync(self, part, kind):
        host = quick_host().clocks([1] * 6).clocks([0] * 35).frame(B)
        shown = latched(kind(part), host.changes)
        assert shown == [outputs(part, range(1, 6)), outputs(part, B)]

    def test_a_walking_one(self, part, kind):
        host = quick_host()
        for bit in ALL_ON:
            host.frame([bit])
        expected = [(output,) if output else () for output in OUTPUT_OF_BIT[part]]
        assert latched(kind(part), host.changes) == expected

    @settings(max_examples=6)
    @given(random=st.randoms(use_true_random=True))
    def test_random_streams(self, part, kind, random):
        host = Host(
            rate=random.uniform(2e6, 4e6),
            duty=random.uniform(0.4, 0.6),
            setup=random.uniform(42e-9, 150e-9),
            hold=random.choice([None, 0, 30e-9]),
            parked_high=random.random() < 0.5,
        )
        for _ in range(8):
            levels = [random.getrandbits(1) for _ in range(random.randint(1, 24))]
            host.wait(random.uniform(0, 100e-9)).clocks(levels, enable_n=random.random() < 0.25)
            if random.random() < 0.15:
                host.reset()
        host.clocks([1]).clocks([0] * 35)
        assert latched(kind(part, reset_pad=True), host.changes)

    @pytest.mark.slow
    def test_every_host_trace(self, part, kind):
        # The proofs cover every part, so the others share the traces out among them.
        share = slice(None) if part == "MM5450" else slice(ONE_OF_EACH_LOGIC.index(part), None, 6)
        for trace in TRACES[share]:
            short = kind is FilteredCore and trace.needs_short_filter
            core = kind(part, glitch=20e-9) if short else kind(part)
            shown = latched(core, trace.changes)
            if part in WITH_ENABLE or trace.part not in WITH_ENABLE:
                assert shown == [outputs(part, bits) for bits in trace.frames], trace


@every_core
def test_load_is_high_with_clock_36_and_reset_follows_it(kind):
    core = kind("MM5451")
    signals = [core.protocol.load_reset.load, core.protocol.load_reset.reset]
    rows = waveform(core, Host().frame(A).clocks([0]).changes, signals)
    assert [row[1:] for row in rows] == [(0, 0), (1, 0), (0, 1), (0, 0)]
    assert [row[0] for row in rows[1:]] == pytest.approx([73.1e-6, 74.1e-6, 75.1e-6], abs=0.101e-6)


@every_core
@pytest.mark.parametrize("enable_n", [0, 1])
def test_enable_is_taken_just_before_the_edge(kind, enable_n):
    changes = [Change(0, 0, 1, 1 - enable_n)]
    for clock in range(1, 37):
        edge = clock * 1.003e-6
        changes += [Change(edge - 125e-9, 0, 1, enable_n), Change(edge, 1, 1, 1 - enable_n)]
        changes += [Change(edge + 0.5e-6, 0, 1, 1 - enable_n)]
    assert latched(kind("MM5450"), changes) == ([] if enable_n else [ALL_ON[:34]])
