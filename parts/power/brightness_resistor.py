"""Which brightness resistor to fit, for a current that the user wants.

Each value is chosen by trying it in `BrightnessPin`, so it gives that current when it is fed back.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

from mm545x.quantity import format_quantity

from ..e24 import e24_at_least, e24_values
from ..part import Range
from .brightness import MAX_RESISTOR, PIN_RESISTANCE, BrightnessPin

_RESISTORS = e24_values(1, MAX_RESISTOR)
_OUT_OF_REACH = "No brightness resistor gives that current from this VDD."
_NONE_IS_SAFE = "in these conditions, no brightness resistor keeps the part within its ratings."


@dataclass(frozen=True)
class BrightnessResistor:
    """The resistor from VDD to the brightness pin that gives a wanted current.

    Attributes:
        ohm: the E24 value that comes nearest in a typical chip.
        typical_current_a: the LED current that it gives in a typical chip.
        current_range_a: the least and the most that it gives in any chip.
        least_safe_ohm: the least E24 value with which no chip exceeds a rating. `None` if no
            rating is known, or if no value is safe.
    """

    ohm: float
    typical_current_a: float
    current_range_a: Range
    least_safe_ohm: float | None


@dataclass(frozen=True)
class ResistorChoice:
    """What to tell a user who wants a certain current.

    Attributes:
        resistor: the one to fit, if a single value can be named.
        notes: what to do instead, if none can.
        warnings: how following this advice could exceed a rating.
    """

    resistor: BrightnessResistor | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def choose_resistor(pin: BrightnessPin, current: float, safe_current: float) -> ResistorChoice:
    """How to feed `pin` so that each LED gets `current`.

    `safe_current` is the most that the outputs' ratings allow, or infinity if none is known.
    """
    if not pin.figures.brightness_pin_fitted:
        return ResistorChoice()
    if pin.vdd <= pin.voltage.least:
        return ResistorChoice(notes=(_OUT_OF_REACH,))
    if pin.figures.may_be_marked and pin.mark is None:
        return _advise_a_factor(pin, current, safe_current)
    return _advise_a_resistor(pin, current, safe_current)


def _advise_a_resistor(pin: BrightnessPin, current: float, safe_current: float) -> ResistorChoice:
    def typical(ohm: float) -> float:
        return pin.led_current(ohm).typical

    first_dimmer = bisect_left(_RESISTORS, True, key=lambda ohm: typical(ohm) < current)
    if first_dimmer in (0, len(_RESISTORS)):
        return ResistorChoice(notes=(_OUT_OF_REACH,))
    lower, higher = _RESISTORS[first_dimmer - 1], _RESISTORS[first_dimmer]
    halfway = math.sqrt(lower * higher)
    ohm = lower if typical(halfway) < current else higher

    gives = pin.led_current(ohm)
    safe_ohm = _least_safe_resistor(pin, safe_current)
    resistor = BrightnessResistor(
        ohm=ohm,
        typical_current_a=gives.typical,
        current_range_a=(gives.least, gives.most),
        least_safe_ohm=safe_ohm,
    )
    if safe_ohm is None and _has_a_limit(pin, safe_current):
        return ResistorChoice(resistor, warnings=(_NONE_IS_SAFE,))
    if safe_ohm is None or safe_ohm <= ohm:
        return ResistorChoice(resistor)
    warning = _start_higher(format_quantity(ohm, "Ω"), format_quantity(safe_ohm, "Ω"))
    return ResistorChoice(resistor, warnings=(warning,))


def _advise_a_factor(pin: BrightnessPin, current: float, safe_current: float) -> ResistorChoice:
    """For a module whose mark we have not been told: what to multiply the mark by."""
    # One factor gives the same LED current for every mark. The lowest mark is the worst case for
    # the current into the pin.
    lowest, highest = min(pin.figures.marks), max(pin.figures.marks)
    marked = replace(pin, mark=lowest)
    factor = float(f"{marked.led_current(lowest).typical / current:.2g}")
    if factor * lowest < PIN_RESISTANCE or factor * highest > MAX_RESISTOR:
        return ResistorChoice(notes=(_OUT_OF_REACH,))

    note = (
        f"For the brightness resistor, take about {factor:g} times the value that is marked on "
        "the module. Give that value as --marked-resistor to get the resistor in ohms. If the "
        "module has no mark, use the order code that ends in P."
    )
    safe_ohm = _least_safe_resistor(marked, safe_current)
    if safe_ohm is None:
        return ResistorChoice(notes=(note,), warnings=(_NONE_IS_SAFE,))
    if safe_ohm <= factor * lowest:
        return ResistorChoice(notes=(note,))
    safe_factor = e24_at_least(safe_ohm / lowest)
    warning = _start_higher(f"{factor:g} times the mark", f"{safe_factor:g} times the mark")
    return ResistorChoice(notes=(note,), warnings=(warning,))


def _has_a_limit(pin: BrightnessPin, safe_current: float) -> bool:
    return safe_current < math.inf or pin.figures.max_brightness_current is not None


def _least_safe_resistor(pin: BrightnessPin, safe_current: float) -> float | None:
    if not _has_a_limit(pin, safe_current):
        return None
    safe_pin_current = pin.figures.max_brightness_current or math.inf

    def is_safe(ohm: float) -> bool:
        leds_are_safe = pin.led_current(ohm).most <= safe_current
        return leds_are_safe and pin.current(ohm).most <= safe_pin_current

    first_safe = bisect_left(_RESISTORS, True, key=is_safe)
    return _RESISTORS[first_safe] if first_safe < len(_RESISTORS) else None


def _start_higher(advised: str, safe: str) -> str:
    return (
        f"with {advised}, a part at the top of its range may exceed a rating. Start with {safe}, "
        "and measure the current."
    )
