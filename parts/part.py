"""What a datasheet says about a part. Units are seconds, hertz, volts, amperes, watts and °C.

A figure that the part's own datasheet does not give is `None`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from mm545x import InputError

DATA_BITS = 35
FRAME_CLOCKS = 1 + DATA_BITS  # the start bit, and then the data
SEGMENTS = ("a", "b", "c", "d", "e", "f", "g", "dp")
COLON = ("upper", "lower")  # if one output drives both dots, it is called "upper"

Range = tuple[float, float]  # the least and the most


@dataclass(frozen=True)
class Package:
    """A pinout, and how well each pin is known.

    Attributes:
        name: the kind of package, such as "DIP-40".
        pins: the signal on each pin, from pin 1 on. It is empty if the pinout is not known.
        unconfirmed: the numbers of the pins for which there is at most one source.
        second_hand: those of the unconfirmed pins that come from a user's document.
        inferred: those of the unconfirmed pins that come from no document at all.
    """

    name: str
    pins: tuple[str, ...]
    unconfirmed: tuple[int, ...] = ()
    second_hand: tuple[int, ...] = ()
    inferred: tuple[int, ...] = ()

    def label(self, signal: str) -> str | None:
        """The number of each pin that carries a signal, with the marks that `legend` explains.

        Arguments:
            signal: a name such as "clock" or "out1". If no pin carries it, the result is `None`.
        """
        labels = []
        for number, carried in enumerate(self.pins, 1):
            if carried != signal:
                continue
            label = str(number)
            if number in self.unconfirmed:
                label += "?"
            if number in self.inferred:
                label += "?"
            labels.append(label)
        return ", ".join(labels) or None

    @property
    def legend(self) -> str:
        """What to tell anybody who is shown these pins. It is empty if all are confirmed."""
        if not self.pins:
            return "Its pinout is not known: trace it on your equipment."
        if not self.unconfirmed:
            return ""
        source = "is second-hand" if self.second_hand else "rests on a single source"
        inferred = ", and one with ?? is only inferred" if self.inferred else ""
        return f"A pin with ? {source}{inferred}: check it on your equipment."


@dataclass(frozen=True)
class Timing:
    """The limits that a host must keep to.

    Attributes:
        clock_rate: the highest rate of CLOCK.
        clock_width: the least time for which CLOCK is high, and for which it is low.
        min_duty: the same, as a share of the period.
        data_setup: how long DATA must be steady before CLOCK rises.
        data_hold: how long DATA must be steady after CLOCK rises.
        enable_setup: how long ENABLE must be low before DATA changes, not before the clock's edge.
    """

    clock_rate: float | None = None
    clock_width: float | None = None
    min_duty: float | None = None
    data_setup: float | None = None
    data_hold: float | None = None
    enable_setup: float | None = None


@dataclass(frozen=True)
class Electrical:
    """A part's ratings, and the constants of its maker's equations.

    The defaults are what every maker's die has in common. A rating that is not known is `None`.

    Attributes:
        current_gain: the LED current over the brightness pin's current, nominally.
        nominal_current: the usual current through each LED.
        brightness_voltage: the brightness pin's voltage at its full current.
        brightness_capacitor: the capacitor that the brightness pin needs, in farads.
        max_brightness_current: the most current into that pin.
        supply: the range of VDD in which the part works.
        absolute_max_supply: the VDD above which it may be damaged.
        max_output_voltage: the most voltage on an output that is off.
        max_output_current: the most current into one output.
        ambient: the range of air temperature in which it works.
        max_junction: the highest temperature of its die.
        max_dissipation: pairs of an air temperature and the most heat at it, coolest first.
        thermal_resistance: from the die to the air, in °C/W.
        supply_current: the part's own current, only if the maker's equation for heat counts it.
        led_drop: the voltage across a module's own LEDs.
        led_supply: the LED supply at which a module is specified.
        resistor_bins: the resistor values that modules are marked with, for each bin from bin 1.
        marked_current: the LED current that a module gives with its marked resistor.
        gain_table: pairs of a current into the brightness pin, and the least, typical and most
            LED current that it gives.
        min_output_voltage: the voltage that an output needs to sink its full current.
        max_supply_current: the most that the part itself draws from VDD.
        may_be_marked: whether a module with this order code may have a resistor value on it.
        brightness_pin_fitted: whether the equipment can reach the brightness input at all.
    """

    current_gain: float = 20
    nominal_current: float = 15e-3
    brightness_voltage: Range = (3.0, 4.3)
    brightness_capacitor: float = 1e-9
    max_brightness_current: float | None = None
    supply: Range | None = None
    absolute_max_supply: float | None = None
    max_output_voltage: float | None = None
    max_output_current: float | None = None
    ambient: Range | None = None
    max_junction: float | None = None
    max_dissipation: tuple[tuple[float, float], ...] = ()
    thermal_resistance: float | None = None
    supply_current: float | None = None
    led_drop: float | None = None
    led_supply: float | None = None
    resistor_bins: tuple[tuple[float, ...], ...] = ()
    marked_current: Range | None = None
    gain_table: tuple[tuple[float, tuple[float, ...]], ...] = (
        (100e-6, (2e-3, 2.7e-3, 4e-3)),
        (750e-6, (15e-3, 15e-3, 25e-3)),
    )
    min_output_voltage: float = 1.0
    max_supply_current: float | None = None
    may_be_marked: bool = False
    brightness_pin_fitted: bool = True

    @property
    def marks(self) -> list[float]:
        """Every resistor value that the maker marks on such modules."""
        return [mark for marks in self.resistor_bins for mark in marks]


@dataclass(frozen=True)
class Part:
    """One member of the family.

    Attributes:
        name: its name, without a package's suffix, such as "MM5450".
        datasheet: where `timing` and `electrical` come from. It is `None` for a module that is
            known only second-hand.
        serial_bits: the serial bit that each output shows, from output 1 on.
        packages: its pinouts, with the usual one first. An order code picks one of them.
        timing: the limits that a host must keep to.
        electrical: its ratings. It is `None` for an LCD driver, or if no figures are known.
        order_suffixes: the package for each suffix that makes an order code of `name`.
        digits: how many digits a module has. A chip has none.
        display: for each digit or colon of a module, from the left, the output of each segment.
            By default, the digits take eight outputs each, in the order A to G and then the point.
        remarks: what a user must be told about its pins and its bit map.
        rating_notes: what a user must be told about `electrical`.
        equipment: what it is known to be in, from users' reports.
    """

    name: str
    datasheet: str | None
    serial_bits: tuple[int, ...]
    packages: tuple[Package, ...]
    timing: Timing
    electrical: Electrical | None
    order_suffixes: Mapping[str, Package] = field(default_factory=dict, hash=False)
    digits: int = 0
    display: tuple[Mapping[str, int], ...] = field(default=(), hash=False)
    remarks: tuple[str, ...] = ()
    rating_notes: tuple[str, ...] = ()
    equipment: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.digits and not self.display:
            display = []
            for digit in range(self.digits):
                first = digit * len(SEGMENTS) + 1
                display.append({name: output for output, name in enumerate(SEGMENTS, first)})
            object.__setattr__(self, "display", tuple(display))  # the class is frozen

    @property
    def package(self) -> Package:
        """The package that the order code named, or else the usual one."""
        return self.packages[0]

    @property
    def order_codes(self) -> list[str]:
        """Its name with each of its `order_suffixes`."""
        return [self.name + suffix for suffix in self.order_suffixes]

    @property
    def has_enable(self) -> bool:
        """Whether it has DATA ENABLE. A module whose pinout is not known is taken to have it."""
        return "enable_n" in self.package.pins or not self.package.pins

    @property
    def has_backplane(self) -> bool:
        """Whether it drives an LCD. Each output is then its bit XOR BACKPLANE IN."""
        return "backplane_in" in self.package.pins

    @property
    def output_count(self) -> int:
        """How many outputs it has."""
        return len(self.serial_bits)

    def outputs_of(self, bits: Iterable[int]) -> tuple[int, ...]:
        """The outputs that a frame turns on, in rising order.

        Arguments:
            bits: the numbers of the serial bits that are 1. Those with no output are ignored.
        """
        output_of = self._output_of_bit
        return tuple(sorted([output_of[bit] for bit in bits if bit in output_of]))

    @cached_property
    def _output_of_bit(self) -> dict[int, int]:
        return {bit: output for output, bit in enumerate(self.serial_bits, 1)}

    def segment_of(self, output: int) -> str | None:
        """Which of a module's own LEDs an output drives, such as "digit 1 A", or else `None`.

        Arguments:
            output: the output's number.
        """
        digit = 0
        for segments in self.display:
            is_colon = COLON[0] in segments
            if not is_colon:
                digit += 1
            for name, wired_output in segments.items():
                if wired_output == output:
                    return "colon" if is_colon else f"digit {digit} {name.upper()}"
        return None


def require_electrical(part: Part, purpose: str) -> Electrical:
    """The electrical figures of `part`, or else an error which says that `purpose` needs them."""
    if part.has_backplane:
        raise InputError(f"{purpose} is for LED drivers, and the {part.name} drives an LCD")
    if part.electrical is None:
        raise InputError(f"{purpose} needs electrical figures, and none are known for {part.name}")
    return part.electrical


@dataclass(frozen=True, slots=True)
class Frame:
    """What the chip latched.

    Attributes:
        time: when the 36th clock rose, in seconds.
        bits: the serial bits that are on, from 1 to 35.
        outputs: the part's outputs that are on, from 1.
    """

    time: float
    bits: tuple[int, ...]
    outputs: tuple[int, ...]


def numbers_in(word: int) -> tuple[int, ...]:
    """The serial bits, or the outputs, that are on in `word`. Its lowest bit is number 1."""
    return tuple([bit + 1 for bit in range(word.bit_length()) if word >> bit & 1])


def word_of(numbers: Iterable[int]) -> int:
    """The word in which these serial bits, or these outputs, are on."""
    return sum(1 << number - 1 for number in numbers)
