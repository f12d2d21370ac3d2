"""The frame finder stops for good, and the core is then the chip, for every input sequence."""

import pytest
from amaranth import Cat, Mux, Signal

from tests.formal.prover import cover, implies, prove
from tests.formal.test_protocol import Filtered, matching
from tests.gateware.waking import BOARD_RATES
from tests.support import slow_except

WINDOW = 8e-3  # as the manual says
MOST_CLOCKS = 256 + 35


class Finding(Filtered):
    """The specification drops a frame when the finder does, which it may only while `searches`."""

    def __init__(self, part="MM5481", reset_pad=False, **options):
        super().__init__(part, reset_pad, find_frame=True, **options)
        self.finder = self.core.finder
        self.searches = self.finder.searching | self.past(self.finder.searching)

    def dropped(self):
        return self.core.finder.clear


@pytest.mark.parametrize("reset_pad", slow_except([False, True], False))
def test_once_it_has_stopped_the_core_matches_the_specification_for_ever(reset_pad, tmp_path):
    harness = matching(Finding("MM5450", reset_pad))
    finder, power_on = harness.finder, harness.past(harness.sync.rst, init=1)
    harness.properties |= {
        "drops_only_while_it_searches": implies(finder.clear, harness.searches),
        "never_starts_again": implies(finder.searching, harness.past(finder.searching) | power_on),
        "loses_no_clock": ~(finder.clear & finder.rose),
    }
    prove(harness, tmp_path, depth=8)


def test_it_stops_within_291_clocks(tmp_path):
    harness = Finding()
    finder, frame = harness.finder, harness.finder.unguessed_frame
    clocks = Signal(range(MOST_CLOCKS + 2))
    harness.m.d.sync += clocks.eq(clocks + (finder.rose & finder.searching))
    still_to_come = Mux(frame.running, frame.last + 1 - frame.count, 0)
    harness.properties = {"stops_in_time": clocks <= MOST_CLOCKS}
    harness.lemmas |= {
        "counts_agree": implies(finder.searching, finder.clocks == clocks),
        "the_frame_ends_in_time": implies(finder.searching, clocks + still_to_come <= MOST_CLOCKS),
        "a_frame_is_no_longer": still_to_come <= 35,
    }
    prove(harness, tmp_path, depth=8)


def after_silence(harness, cycles):
    """CLOCK keeps whichever level it has at power-on for so many cycles."""
    finder, window, clock = harness.finder, harness.finder.window, harness.pins["clock"]
    age = harness.run_of(1, cycles + 8)
    is_still = (age == 0) | (age >= cycles) | (clock == harness.past(clock))
    harness.assumptions += [~harness.sync.rst, is_still]
    # Induction must be told when the window began, which depends on the level.
    began = harness.last(age, window.start)
    counting = window.running & (window.count == window.first + age - began - 1)
    has_run_out = age > began + window.last + 1 - window.first
    harness.properties["never_drops_a_frame"] = ~finder.clear
    harness.lemmas |= {
        "age_is_bounded": age <= cycles + 8,
        "begins_at_once": (began <= harness.core.sampling.samples + 2) & (began <= age),
        "window_agrees": implies(age > 0, Mux(has_run_out, ~window.running, counting)),
        "has_stopped": implies(harness.past(has_run_out), ~finder.searching),
        "sees_no_frame": implies(finder.searching, Cat(finder.in_frame, finder.is_guess) == 0),
        "counts_one_clock_at_most": implies(finder.searching, finder.clocks == (began > 0)),
    }
    return harness


@pytest.mark.slow
@pytest.mark.parametrize("rate", BOARD_RATES)
def test_if_clock_is_still_for_the_window_the_core_matches_from_the_start(rate, tmp_path):
    sampling = {} if rate > 40e6 else {"glitch": 0, "samples": 2, "lookback": 1 + (rate >= 20e6)}
    harness = matching(Finding(sys_clock=rate, **sampling))
    prove(after_silence(harness, int(WINDOW * rate)), tmp_path, depth=12)


def test_it_can_drop_a_frame(tmp_path):
    harness = matching(Finding(glitch=0, samples=2, lookback=1, sys_clock=4e6))
    harness.covers = {"drops": harness.finder.clear & (harness.spec.count > 1)}
    cover(harness, tmp_path, clock="0011" * 4 + "0" * 16)
