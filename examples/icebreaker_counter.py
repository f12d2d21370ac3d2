"""The small machine and the core on an iCEBreaker, counting on 1BitSquared's 7-segment Pmod.

Plug the Pmod into PMOD1A, and keep test_machine.py beside this file. Then run it with Python, and
give `mm545x flash` the folder that it names.
"""

from amaranth import Cat, Elaboratable, EnableInserter, Module, Mux, ResetInserter, Signal
from amaranth.build import Pins, PinsN, Resource, Subsignal
from amaranth.lib import io
from test_machine import Machine, show

from mm545x.boards import build_design

# Segments A to G light while they are low. The right digit has its turn while `right` is high.
PMOD = Resource(
    "seven_segment",
    0,
    Subsignal("segments", PinsN("1 2 3 4 7 8 9", dir="o", conn=("pmod", 0))),
    Subsignal("right", Pins("10", dir="o", conn=("pmod", 0))),
)
DIGITS = "abcdef bc abdeg abcdg bcfg acdfg acdefg abc abcdefg abcdfg".split()


def lamps_for(number):
    """Lamps 1 to 7 are the left digit's segments, and 8 to 14 the right one's."""
    left, right = (DIGITS[digit] for digit in divmod(number, 10))
    return [n for n, letter in enumerate("abcdefg", 1) if letter in left] + [
        n for n, letter in enumerate("abcdefg", 8) if letter in right
    ]


class Counter(Elaboratable):
    """Counts from 00 to 99, about five times a second.

    The machine takes 576 steps over each number, and makes one in each 2**`slowness` cycles.
    """

    def __init__(self, slowness=12):
        self.slowness = slowness

    def elaborate(self, platform):
        m = Module()
        cycles = Signal(16)
        m.d.sync += cycles.eq(cycles + 1)

        machine = Machine([step for number in range(100) for step in show(*lamps_for(number))])
        is_stepping = cycles[: self.slowness] == 0
        restart = Signal()
        m.submodules.machine = ResetInserter(restart)(EnableInserter(is_stepping)(machine))
        # Once it has halted, it shows 99 for a while, and begins again.
        waited = Signal(9)
        with m.If(is_stepping):
            m.d.sync += waited.eq(Mux(machine.halted, waited + 1, 0))
        m.d.comb += restart.eq(waited.all())

        platform.add_resources([PMOD])
        pmod = platform.request("seven_segment", dir="-")
        m.submodules.segments = segments = io.Buffer("o", pmod.segments)
        m.submodules.right = right = io.Buffer("o", pmod.right)
        # The digits take turns, with a dark moment around each change so that neither has a ghost.
        turn, is_lit = cycles[10], cycles[8] ^ cycles[9]
        lamps = machine.lamps.word_select(turn, 7)
        m.d.sync += Cat(segments.o, right.o).eq(Cat(Mux(is_lit, lamps, 0), turn))
        return m


if __name__ == "__main__":
    built = build_design(Counter(), "icebreaker")
    print(f"Built. Now run: mm545x flash {built.bitstream.parent}")
