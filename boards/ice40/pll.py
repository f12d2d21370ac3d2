"""The arithmetic of the iCE40's PLL, with simple feedback. The ranges are Lattice's, in hertz."""

from bisect import bisect
from dataclasses import dataclass
from functools import cache
from itertools import product

from mm545x.gateware.sampling import SYS_CLOCK

_DETECTOR = (10e6, 133e6)  # also the range of the reference
_VCO = (533e6, 1066e6)
_FILTER_STEPS = (17e6, 26e6, 44e6, 66e6, 101e6)  # of the detector's rate


@dataclass(frozen=True)
class Pll:
    """The dividers that make the system clock from the board's oscillator."""

    divr: int
    divf: int
    divq: int
    filter_range: int
    on_pad: bool = False  # the oscillator is on the PLL's own pad, which nothing else may read

    def output(self, reference: float) -> float:
        return reference * (self.divf + 1) / (self.divr + 1) / (1 << self.divq)


# Dividers that change nothing. With these no PLL is built, and the oscillator is the system clock.
NO_PLL = Pll(divr=0, divf=0, divq=0, filter_range=0)


@cache
def pll_for(reference: float, *, on_pad: bool = False) -> Pll:
    """The dividers that come nearest to 48 MHz, or `NO_PLL` if the reference is out of range."""
    if not _is_within(_DETECTOR, reference):
        return NO_PLL
    possible = []
    for divr, divf in product(range(16), range(128)):
        detector = reference / (divr + 1)
        if _is_within(_DETECTOR, detector) and _is_within(_VCO, detector * (divf + 1)):
            filter_range = 1 + bisect(_FILTER_STEPS, detector)
            possible += [Pll(divr, divf, divq, filter_range, on_pad) for divq in range(1, 7)]
    return min(possible, key=lambda pll: abs(pll.output(reference) - SYS_CLOCK))


def _is_within(limits: tuple[float, float], rate: float) -> bool:
    return limits[0] <= rate <= limits[1]
