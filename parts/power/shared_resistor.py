"""The resistor that all of the original's LEDs may share."""

from dataclasses import dataclass, replace

from mm545x.quantity import format_quantity

from ..carrier import LED_CURRENT_RANGE, variant_for
from ..e24 import e24_at_most
from .carrier_current import CarrierCurrent
from .ratings import ROUNDING_ERROR, OperatingPoint, exceeded
from .sinks import CARRIER_MIN_VOUT, carrier_sinks

# The ratings that depend on the LEDs' supply, and so on a resistor in it.
_AFFECTED_RATINGS = ("output voltage", "output headroom", "dissipation", "junction temperature")
_LEAST_FIXED_CURRENT = variant_for(min(LED_CURRENT_RANGE)).led_current


@dataclass(frozen=True)
class SharedResistor:
    """One resistor in the LEDs' supply, which takes heat out of the chip.

    Attributes:
        ohm: the largest value that leaves the outputs the voltage that they need, in the original
            and in the carrier.
        resistor_dissipation_w: the heat in that resistor, with all of the segments on.
        worst_segments: how many segments are on when the chip is hottest.
        worst_dissipation_w: the heat in the chip then.
        e24_ohm: the largest E24 value that is not above `ohm`.
    """

    ohm: float
    resistor_dissipation_w: float
    worst_segments: int
    worst_dissipation_w: float
    e24_ohm: float


def best_shared_resistor(
    point: OperatingPoint, supply: float, on_carrier: CarrierCurrent | None
) -> SharedResistor | None:
    """ST's equation for `point`, with LEDs on `supply`. `None` if there is no voltage to spare.

    If a carrier may go into the socket, the resistor leaves that its headroom too.
    """
    load = point.load
    needs = [(load.current, point.figures.min_output_voltage)]
    if on_carrier:
        needs.append((max(*on_carrier.current_range_a, _LEAST_FIXED_CURRENT), CARRIER_MIN_VOUT))
    spare = [(supply - load.led_drop - vout, current) for current, vout in needs]
    if min(volts for volts, _ in spare) <= ROUNDING_ERROR or load.segments * load.current == 0:
        return None
    ohm = min(volts / (load.segments * current) for volts, current in spare)
    most_current = load.segments * max(current for current, _ in needs)
    fitted = _fitted(point, supply, ohm)
    return SharedResistor(
        ohm=ohm,
        resistor_dissipation_w=most_current**2 * ohm,
        worst_segments=fitted.load.worst_segments,
        worst_dissipation_w=fitted.dissipation,
        e24_ohm=e24_at_most(ohm),
    )


def shared_resistor_warnings(point: OperatingPoint, supply: float, ohm: float) -> list[str]:
    """What would still be wrong at `point`, with a resistor of `ohm` in the LEDs' `supply`."""
    ratings = _fitted(point, supply, ohm).ratings(pin_current=0)
    faults = exceeded(rating for rating in ratings if rating.name in _AFFECTED_RATINGS)
    if not faults:
        return []
    return [
        f"even with a shared resistor of {format_quantity(ohm, 'Ω')}, an LED supply of "
        f"{format_quantity(supply, 'V')} exceeds a rating "
        f"({'; '.join(fault.message for fault in faults)})."
    ]


def hot_carrier_warnings(
    point: OperatingPoint, supply: float, ohm: float, on_carrier: CarrierCurrent
) -> list[str]:
    """The same for the standard carrier's heat."""
    _, most = on_carrier.current_range_a
    load = replace(_fitted(point, supply, ohm).load, current=most)
    faults = carrier_sinks(load, most, point.vdd, point.ambient, most).exceeded
    return [
        f"Even with a shared resistor of {format_quantity(ohm, 'Ω')}, carrier {fault.message}"
        for fault in faults
        if fault.rating.endswith("temperature")
    ]


def _fitted(point: OperatingPoint, supply: float, ohm: float) -> OperatingPoint:
    return replace(point, load=replace(point.load, supply=supply, shared_ohm=ohm))
