import pytest

from mm545x.gateware import Driver, FilteredCore, Options
from mm545x.gateware.cores import make_core
from mm545x.sim import Host, simulate
from tests.gateware.rig import latched, quick_host

FRAME = (1, 3, 12, 20, 33)


def woken_in_mid_frame():
    """The host repeats one frame with no spare zeros, and the clone missed its first clocks."""
    host = Host().clocks([bit in FRAME for bit in range(10, 36)])
    for _ in range(4):
        host.wait(2e-3).frame(FRAME)
    return host.changes


def test_without_it_the_stream_stays_shifted():
    shown = latched(FilteredCore("MM5451"), woken_in_mid_frame())
    assert len(shown) == 4
    assert FRAME not in shown


def test_with_it_the_first_whole_frame_is_right():
    core = FilteredCore("MM5451", resync_idle=1e-3)
    assert latched(core, woken_in_mid_frame(), resync_idle=1e-3) == [FRAME] * 4


@pytest.mark.parametrize("parked_high", [False, True])
@pytest.mark.parametrize(("pause", "survives"), [(9.6e-6, True), (9.9e-6, False)])
def test_the_time_out_is_exact_with_or_without_the_benchs_short_cut(pause, survives, parked_high):
    host = quick_host(parked_high=parked_high).clocks([1] * 9).wait(pause).clocks([1] * 27)
    options = Options(resync_idle=10e-6)
    bare = simulate(make_core("MM5451", options), host.changes)
    assert bool(bare) == survives
    assert simulate(Driver("MM5451", options), host.changes) == bare
