"""Whenever frames and dimming come, the serial stage latches only whole words, and the newest."""

import pytest
from amaranth import Cat, Fragment, Mux, Signal

from mm545x.gateware.chain import Chain
from mm545x.gateware.sampling import Sampling
from mm545x.gateware.sinks import SinkChain
from mm545x.parts.interface import TLC5916
from tests.formal.prover import Harness, cover, implies, prove
from tests.support import slow

HALF_PERIOD = 2  # cycles, at 48 MHz
LONGEST_WAIT = 2 * HALF_PERIOD  # from the end of one copy to the first edge of the next


class Sinks(Harness):
    """The stage on free inputs, with the sinks' shift register on its pins."""

    def __init__(self, length, undimmed):
        super().__init__()
        m = self.m
        stage = SinkChain(Chain(TLC5916, (1,) * length), Sampling(), undimmed=undimmed)
        m.submodules.core = fragment = Fragment.get(stage, None)
        fsm = fragment.find_generated("fsm")
        word, update, lit = self.free("word", length), self.free("update"), self.free("lit")
        m.d.comb += [stage.word.eq(word), stage.update.eq(update), stage.lit.eq(lit)]
        self.assumptions.append(~self.sync.rst)

        clock, latch, dark = stage.sink_clock, stage.sink_latch, stage.sink_enable_n
        rise = clock & ~self.past(clock)
        register, edges = Signal(length), Signal(range(length + 2))
        with m.If(rise):
            m.d.sync += [register.eq(Cat(stage.sink_data, register)), edges.eq(edges + 1)]
        with m.If(~latch & self.past(latch)):
            m.d.sync += edges.eq(0)
        # The word at one instant, just before the first of those edges.
        meant = Mux(lit, word, word & undimmed) if undimmed else word
        whole = self.last(self.past(meant, HALF_PERIOD + 1), rise & (edges == 0))

        has_latched = self.last(latch, latch)
        dark_at_odd_edge = self.last(dark, rise)
        pins = Cat(clock, latch)
        still = self.run_of(pins == self.past(pins), HALF_PERIOD)

        # An update is unserved until a copy begins whose word was taken then or later.
        unserved, was_updated = Signal(), self.past(update, HALF_PERIOD + 1)
        with m.If(rise & (edges == 0)):
            m.d.sync += unserved.eq(0)
        with m.Elif(was_updated):
            m.d.sync += unserved.eq(1)
        waited = self.run_of(unserved & (edges == 0) & ~rise, LONGEST_WAIT + 1)

        self.properties = {
            # A copy under way ends, and then one of the newest word begins. So that word arrives.
            "a_copy_keeps_going": implies(edges > 0, still < HALF_PERIOD),
            "a_copy_follows_each_update": waited <= LONGEST_WAIT,
            "latches_a_whole_word": implies(
                latch, (edges == length) & (register == whole) & ~clock
            ),
            "dark_until_the_first": dark | has_latched,
            "no_mode_switch": implies(rise & edges[0], dark == dark_at_odd_edge),
        }

        busy = (edges > 0) & ~rise
        sent = (edges - clock).as_unsigned()[: len(edges)]
        taken = (whole << edges)[length:]
        self.lemmas = {
            "counts_agree": (edges <= length) & implies(busy & (sent < length), stage.sent == sent),
            "the_rest_is_in_the_copy": implies(
                busy & (sent < length), stage.copy == (whole << sent)[:length]
            ),
            "the_start_is_in_the_sinks": (register & ((1 << edges) - 1)) == taken,
            "the_clock_rests_low": implies(clock, rise | (edges > 0)),
            "in_one_of_its_states": fsm.state < len(fsm.encoding),
            "unserved_is_pending": implies(unserved, self.past(stage.pending, HALF_PERIOD + 1)),
            "ready_after_the_first": implies(stage.ready, has_latched),
        }
        self.covers = {
            "latches_after_the_word_has_moved_on": latch & (register != word) & register.any(),
            "updated_in_mid_copy": update & (edges == 3),
            "updated_as_it_latches": update & latch,
            "lights": ~dark,
        }


@pytest.mark.parametrize(
    ("length", "undimmed"),
    [(16, 0), slow(24, 0), slow(40, 0), slow(40, 0b11 << 32), slow(48, 0), slow(48, 0b11)],
)
def test_the_newest_word_is_latched_and_never_a_torn_one(length, undimmed, tmp_path):
    prove(Sinks(length, undimmed), tmp_path, depth=10)


@pytest.mark.parametrize("undimmed", [0, 0b11])
def test_a_word_can_be_latched(undimmed, tmp_path):
    cover(Sinks(16, undimmed), tmp_path, clock="?" * 90)
