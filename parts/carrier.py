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
GROUNDED_PIN = "3"  # a board that leaves it open has another brightness circuit
FLASH_SIZE = 2 << 20  # a W25Q16JV
SUPPLIES_START_UP = 20e-3  # they come up in turn, before the FPGA starts to configure
# Its default filter rides out the slow edges of a 12 V host. A longer one would take a spike from
# DATA, 300 ns before an edge, for the start of that edge.
GLITCH = 100e-9

SUPPLY = (4.75, 13.2)

SINK = TLC59282
LED_CURRENT_RANGE = (5e-3, 25e-3)  # with more, the regulator could overheat at 13.2 V
QUIET_LED_CURRENT = 15.3e-3  # with more, ground bounce can upset the inputs

# The brightness circuit, as ngspice gives it. For each current into the pin: the pin's voltage, and
# each output's current. Both are the least, the typical and the most.
BRIGHTNESS = (
    (0, (0, 0, 0), (0, 0, 0)),
    (10e-6, (0.57, 0.58, 0.59), (0, 0, 0)),
    (15e-6, (0.67, 0.80, 0.87), (0, 2.9e-3, 3.8e-3)),
    (20e-6, (0.73, 0.86, 0.96), (2.0e-3, 2.9e-3, 3.8e-3)),
    (100e-6, (1.61, 1.75, 1.85), (2.0e-3, 2.9e-3, 4.0e-3)),
    (150e-6, (1.83, 1.97, 2.09), (2.9e-3, 3.9e-3, 5.0e-3)),
    (250e-6, (2.19, 2.33, 2.44), (4.9e-3, 6.0e-3, 7.2e-3)),
    (500e-6, (3.05, 3.18, 3.29), (10.0e-3, 11.4e-3, 12.9e-3)),
    (750e-6, (3.89, 4.02, 4.12), (15.1e-3, 16.8e-3, 18.6e-3)),
    (850e-6, (4.19, 4.35, 4.43), (16.3e-3, 18.9e-3, 20.9e-3)),
    (950e-6, (4.40, 4.59, 4.74), (16.7e-3, 19.7e-3, 22.8e-3)),
    (1100e-6, (4.69, 4.89, 5.06), (17.0e-3, 20.2e-3, 23.4e-3)),
    (2000e-6, (6.34, 6.55, 6.75), (17.6e-3, 20.8e-3, 23.4e-3)),
    (6000e-6, (13.53, 13.81, 14.09), (18.3e-3, 21.7e-3, 23.5e-3)),
)

# The serial bit on each channel, from OUT0 of the sink next to the FPGA. 0 is a spare channel.
CHANNELS = (
    (35, 34, 33, 32, 31, 30, 0, 0, 0, 0, 0, 5, 4, 3, 2, 1),
    (29, 28, 27, 26, 25, 24, 0, 0, 0, 0, 11, 10, 9, 8, 7, 6),
    (23, 22, 21, 20, 19, 18, 0, 0, 0, 0, 17, 16, 15, 14, 13, 12),
)
MOST_ON_ONE_SINK = max(len(channels) - channels.count(0) for channels in CHANNELS)

# In °C/W. The first is an estimate for still air, and the second is TI's.
BOARD_TO_AIR = 35
REGULATOR_TO_BOARD = 42.6
MAX_BOARD_TEMPERATURE = 85  # for the X5R capacitors, and for the FPGA's oscillator
MAX_REGULATOR_JUNCTION = 125

# The most that one sink draws, against each output's current: with IREF open, 3 kΩ and 1.5 kΩ.
_SINK_SUPPLY_CURRENT = ((0, 1e-3), (16.8e-3, 15e-3), (33.7e-3, 34e-3))
_OTHER_SUPPLY_CURRENT = 7.5e-3  # the FPGA and everything else


def max_supply_current(led_current: float) -> float:
    """The most that the board draws from VDD, while its outputs are set to `led_current`."""
    return len(CHANNELS) * interpolated(_SINK_SUPPLY_CURRENT, led_current) + _OTHER_SUPPLY_CURRENT


_, TOP_LED_CURRENT, MOST_LED_CURRENT = BRIGHTNESS[-1][-1]
MAX_SUPPLY_CURRENT = max_supply_current(MOST_LED_CURRENT)

# For a fixed current, these parts are left off, and the link grounds the far ends of R23 to R25.
BRIGHTNESS_PARTS = "C21 C29 Q1 Q3 R19 R20 R21 R22 R33 R34 R35 R36 R37 R38 U11".split()
LINK = "R39"


@dataclass(frozen=True)
class Variant:
    """The carrier, built for a fixed current.

    Attributes:
        r_iref: the value of R23 to R25, in ohms.
    """

    r_iref: float

    @property
    def led_current(self) -> float:
        """What an output sinks while it is on."""
        return SINK.current_times_r_ext / self.r_iref


def variant_for(led_current: float) -> Variant:
    """The variant with E96 resistors that gives `led_current` amperes, or up to 3 % more."""
    require_within("`led_current`", led_current, *LED_CURRENT_RANGE, "A")
    return Variant(e96_at_most(SINK.current_times_r_ext / led_current))
