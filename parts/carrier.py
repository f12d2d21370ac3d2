"""Every fact about the carrier board. hardware/carrier/README.md says where each comes from."""

from dataclasses import dataclass

from mm545x.quantity import require_within

from .catalogue import find_part
from .e24 import e96_at_most
from .interface import TLC59282, interpolated
from .part import Part

Pinout = tuple[str | int, ...]


def pinout_of(part: Part) -> Pinout:
    """What is on each pin, with an output given as its serial bit.

    Two parts can share a socket or an adapter only if this is the same for both.
    """
    bits = {f"out{output}": bit for output, bit in enumerate(part.serial_bits, 1)}
    return tuple(bits.get(signal, signal) for signal in part.package.pins)


# Each pinout that it can stand in for, with the folder in `hardware` of the adapter that it needs.
ADAPTERS: dict[Pinout, str | None] = {
    pinout_of(find_part("MM5450YN")): None,
    pinout_of(find_part("MM5451YN")): None,
    pinout_of(find_part("M5480")): "adapter-dip28",
    pinout_of(find_part("M5481")): "adapter-dip20",
    pinout_of(find_part("M5482")): "adapter-dip20",
}


def has_adapter(part: Part) -> bool:
    return pinout_of(part) in ADAPTERS


FPGA = "iCE40UP5K"
FPGA_PACKAGE = "SG48"
FPGA_PINS = "43 42 38 37 47 46 48 45"  # CLOCK, DATA, ENABLE, brightness, and the four to the sinks
LED_PIN = "36"
FLASH_SIZE = 2 << 20  # a W25Q16JV
SUPPLIES_START_UP = 20e-3  # they come up in turn, before the FPGA starts to configure
# Its default filter rides out the slow edges of a 12 V host. A longer one would take a spike from
# DATA, 300 ns before an edge, for the start of that edge.
GLITCH = 100e-9

SUPPLY = (4.75, 13.2)
MAX_SUPPLY_CURRENT = 51e-3  # with the standard resistors

SINK = TLC59282
R_IREF = 3300  # the standard value of R23 to R25
LED_CURRENT = SINK.current_times_r_ext / R_IREF
LED_CURRENT_RANGE = (5e-3, 25e-3)  # with more, the regulator could overheat at 13.2 V
# The FPGA's input threshold may be as low as 0.8 V. The sensed brightness is then so much higher.
MOST_SENSED_BRIGHTNESS = 1.88

# The serial bit on each channel, from OUT0 of the sink next to the FPGA. 0 is a spare channel.
CHANNELS = (
    (35, 34, 33, 32, 31, 30, 0, 0, 0, 0, 0, 5, 4, 3, 2, 1),
    (29, 28, 27, 26, 25, 24, 0, 0, 0, 0, 11, 10, 9, 8, 7, 6),
    (23, 22, 21, 20, 19, 18, 0, 0, 0, 0, 17, 16, 15, 14, 13, 12),
)
MOST_ON_ONE_SINK = max(len(channels) - channels.count(0) for channels in CHANNELS)

# In °C/W. The first is an estimate for still air, and the other two are TI's.
BOARD_TO_AIR = 35
REGULATOR_TO_BOARD = 42.6
SINK_TO_BOARD = 23
MAX_BOARD_TEMPERATURE = 85  # for the X5R capacitors, and for the FPGA's oscillator
MAX_REGULATOR_JUNCTION = 125

# The most that one sink draws, against each output's current: with IREF open, 3 kΩ and 1.5 kΩ.
_SINK_SUPPLY_CURRENT = ((0, 1e-3), (16.8e-3, 15e-3), (33.7e-3, 34e-3))
_OTHER_SUPPLY_CURRENT = 6e-3  # the FPGA and everything else
_E96_TWIN_OF_R_IREF = 3320  # too near the standard value to be worth a change


@dataclass(frozen=True)
class Variant:
    """The carrier with one choice of output current.

    Attributes:
        r_iref: the value of R23 to R25, in ohms.
    """

    r_iref: float = R_IREF

    @property
    def led_current(self) -> float:
        """What an output sinks while it is on."""
        return SINK.current_times_r_ext / self.r_iref

    @property
    def max_supply_current(self) -> float:
        """The most that the board draws from VDD."""
        sinks = len(CHANNELS) * interpolated(_SINK_SUPPLY_CURRENT, self.led_current)
        estimate = sinks + _OTHER_SUPPLY_CURRENT
        # The standard board is rated by TI's figure for 3 kΩ. A brighter one must not claim less.
        return max(estimate, MAX_SUPPLY_CURRENT) if self.r_iref <= R_IREF else estimate


STANDARD = Variant()


def variant_for(led_current: float | None) -> Variant:
    """The variant that gives at least `led_current` amperes, and at most about 3 % more.

    Its resistors are an E96 value, or else the standard ones. `None` gives the standard board.
    """
    if led_current is None:
        return STANDARD
    require_within("`led_current`", led_current, *LED_CURRENT_RANGE, "A")
    ohm = SINK.current_times_r_ext / led_current
    stocked = e96_at_most(ohm)
    if stocked <= _E96_TWIN_OF_R_IREF and round(ohm) >= R_IREF:
        return STANDARD
    return Variant(stocked)
