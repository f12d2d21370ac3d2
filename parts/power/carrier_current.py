"""What the carrier's own brightness circuit makes of a resistor from VDD."""

from dataclasses import dataclass

from ..carrier import BRIGHTNESS, TOP_LED_CURRENT
from ..e24 import nearest_e24
from ..interface import interpolated
from ..part import Range

_LEAST, _TYPICAL, _MOST = range(3)
# The rows in which the typical current rises. Below them it is level, and then dark.
_RISING = [row for row in BRIGHTNESS if row[0] >= 100e-6]


@dataclass(frozen=True)
class CarrierCurrent:
    """What each of the standard carrier's outputs sinks.

    Attributes:
        typical_current_a: on a typical board.
        current_range_a: the least and the most. The carrier's heat is worked out for the most.
        matching_resistor_ohm: the E24 brightness resistor with which a typical board gives the
            original's current. `None` if no resistor does.
    """

    typical_current_a: float
    current_range_a: Range
    matching_resistor_ohm: float | None


def carrier_current(vdd: float, ohm: float | None, wanted: float) -> CarrierCurrent:
    """With a brightness resistor of `ohm`, or else set as near to `wanted` as it can be."""
    matching = _resistor_for(vdd, wanted)
    if ohm is None:
        _, _, dimmest = _RISING[0]
        nearest = min(max(wanted, dimmest[_TYPICAL]), TOP_LED_CURRENT)
        return CarrierCurrent(nearest, (nearest, nearest), matching)

    def led_current(pin_column: int, led_column: int) -> float:
        by_vdd = tuple(
            (current * ohm + pin[pin_column], led[led_column]) for current, pin, led in BRIGHTNESS
        )
        return interpolated(by_vdd, vdd)

    least, most = led_current(_MOST, _LEAST), led_current(_LEAST, _MOST)
    return CarrierCurrent(led_current(_TYPICAL, _TYPICAL), (least, most), matching)


def _resistor_for(vdd: float, wanted: float) -> float | None:
    currents = tuple((led[_TYPICAL], current) for current, _, led in _RISING)
    voltages = tuple((led[_TYPICAL], pin[_TYPICAL]) for _, pin, led in _RISING)
    across = vdd - interpolated(voltages, wanted)
    if across <= 0 or not currents[0][0] <= wanted <= TOP_LED_CURRENT:
        return None
    return nearest_e24(across / interpolated(currents, wanted))
