"""Whatever is offered to the transmitter and whenever, the core shows just what was taken."""

import pytest
from amaranth import Cat, Const, Mux

from mm545x.gateware import Transmitter
from tests.datasheets import OUTPUT_OF_BIT
from tests.formal.prover import cover, implies, prove
from tests.formal.test_protocol import Filtered

SYS_CLOCK = 4e6  # four cycles to a phase, which keeps the induction short


def driven(part):
    harness = Filtered(part, sys_clock=SYS_CLOCK, samples=2, lookback=1)
    m, spec = harness.m, harness.spec
    m.submodules.transmitter = sender = Transmitter(part, sys_clock=SYS_CLOCK)
    frames = sender.frames
    m.d.comb += frames.valid.eq(harness.free("valid"))
    m.d.comb += frames.payload.eq(harness.free("payload", len(frames.payload)))
    harness.assumptions += [~harness.sync.rst]
    harness.assumptions += [pin == getattr(sender, name) for name, pin in harness.pins.items()]

    takes = frames.valid & frames.ready
    given = harness.last(frames.payload, takes)
    earlier, has_taken = harness.last(given, takes), harness.last(Const(1), takes)
    harness.properties = {
        "shown_before_the_next": implies(frames.ready, harness.out == given),
        "nothing_else_is_shown": (harness.out == given) | (harness.out == earlier),
    }

    # At the end of each low phase, the core has taken all that has been sent.
    frame = Cat(1, *(given[n - 1] if n else Const(0) for n in OUTPUT_OF_BIT[part]))
    left, queue = (sender.more_clocks + 1).as_unsigned()[:7], Cat(sender.data, sender.bits_left)
    sent = Mux(has_taken, (36 - left)[:6], 36)
    received = (
        (sent <= age) | (spec.received[-age] == frame.bit_select((sent - age)[:6], 1))
        for age in range(1, 36)
    )
    in_step = Cat(
        left <= 35 + has_taken,
        has_taken | (Cat(given, earlier, sender.is_selecting) == 0),
        implies(sender.is_selecting, left == 36),
        queue == Mux(sender.is_selecting, frame << 1, frame >> sent),
        spec.count == Mux(sent == 36, 0, sent),
        (sent == 36) | Cat(each | (sent == age) for age, each in enumerate(received, 1)).all(),
        spec.out == Mux(sent == 36, given, earlier),
        (left == 0) | ~harness.pins.get("enable_n", Const(0)),
    )
    harness.lemmas |= {
        "register_matches": spec.matches_register(harness.stages),
        "outputs_match": harness.out == spec.out,
        "in_step": implies((sender.wait == -1) & ~sender.clock, in_step.all()),
    }
    harness.covers = {"a_payload_is_taken": takes & frames.payload.any()}
    return harness


@pytest.mark.slow
@pytest.mark.parametrize("part", ["MM5450", "M5482"])
def test_the_core_shows_what_the_transmitter_was_given(part, tmp_path):
    prove(driven(part), tmp_path, depth=18)


@pytest.mark.slow
def test_the_assumptions_let_a_payload_be_taken(tmp_path):
    cover(driven("M5482"), tmp_path, clock="?" * 290)
