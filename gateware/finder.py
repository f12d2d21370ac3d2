"""Finds the frame after a late start. The chip needs nothing like it, since it wakes first."""

from amaranth import EnableInserter, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mm545x.parts.part import DATA_BITS

from .sampling import Sampling
from .timer import Timer

WINDOW = 8e-3  # seconds. A pause of 5 ms stays well inside it, even if the oscillator runs fast
RESOLUTION = 0.35e-6  # gaps that differ by less may be taken as equal
PATIENCE = 256  # clocks, after which it gives up as soon as a frame ends


class FrameFinder(wiring.Component):
    """Takes the host's rests for the ends of its frames, until it is sure. Then it stops for good.

    A core that wakes in mid-frame takes a data bit for the start bit, so the host's next rest falls
    inside what it takes for a frame. That gap is longer than the one before the frame. So the
    finder guesses that frames begin there, and gives `clear`.

    An interrupt looks the same, but does not come at the same place twice. So the finder stops only
    after a whole frame that followed no guess, or if CLOCK is still for `WINDOW` between frames.
    If no guess holds, it puts the core back where it would have been without any.

    `rose` and `bit` are the front end's, and `clock_36` is the shift register's. `stop` is for the
    RESET pad, with which the host itself says where a frame begins.
    """

    rose: In(1)
    bit: In(1)
    clock_36: In(1)
    stop: In(1)
    clear: Out(1)
    searching: Out(1, init=1)

    def __init__(self, sampling: Sampling) -> None:
        # A CLOCK that is high at waking seems to rise, and that must not lengthen the window.
        self.window = Timer(sampling.cycles(WINDOW - sampling.latency) - 2, reset_less=True)
        self.unguessed_frame = Timer(DATA_BITS, reset_less=True)  # the frame without any guess
        self.in_frame = Signal()
        self.is_guess = Signal()
        self.clocks = Signal(range(2 * PATIENCE))
        self._ignored_bits = max(int(RESOLUTION * sampling.sys_clock).bit_length() - 1, 0)
        super().__init__()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        is_longest, is_still = self._measure_gaps(m)
        m.submodules.unguessed_frame = EnableInserter(self.rose)(self.unguessed_frame)
        m.d.comb += self.unguessed_frame.start.eq(self.bit & ~self.unguessed_frame.running)

        m.d.sync += [
            self.clocks.eq(self.clocks + self.rose),
            self.in_frame.eq((self.in_frame | self.rose & self.bit) & ~self.clock_36 & ~self.clear),
            self.is_guess.eq(self.is_guess & ~self.clock_36 | self.clear),
        ]

        guesses = self.in_frame & (is_longest | is_still)
        is_sure = ~self.is_guess & (self.clock_36 | is_still & ~self.in_frame)
        gives_up = self.clocks[-1] & ~self.unguessed_frame.running
        m.d.sync += self.searching.eq(self.searching & ~(is_sure | gives_up | self.stop))

        # A clock that comes just now is kept, since it may be the start bit.
        drop = Signal()
        m.d.sync += drop.eq(self.searching & ~self.rose & (guesses | gives_up))
        m.d.comb += self.clear.eq(drop & ~self.rose)
        return m

    def _measure_gaps(self, m: Module) -> tuple[Signal, Signal]:
        """Whether this gap is the longest since a frame ended, and whether it fills the window."""
        m.submodules.window = window = self.window
        is_awake, is_still = Signal(), Signal()
        m.d.sync += is_awake.eq(1)
        m.d.comb += window.start.eq(~is_awake | self.rose & self.searching)
        m.d.comb += is_still.eq(is_awake & ~window.running)

        gap = window.count[self._ignored_bits :]
        longest = Signal(len(gap), reset_less=True)
        is_longest = Signal(init=1)
        with m.If(is_longest & window.running):
            m.d.sync += longest.eq(gap)

        # The gap grows a step at a time, so it is longer once it has been equal.
        is_equal, was_equal = Signal(), Signal()
        m.d.sync += [
            is_equal.eq((gap == longest) & ~self.rose),
            was_equal.eq(is_equal & ~self.rose),
            is_longest.eq((is_longest | was_equal & ~is_equal) & ~self.rose | self.clock_36),
        ]
        return is_longest, is_still
