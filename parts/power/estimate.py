"""Works out a part's current and heat from what is known about the equipment around it."""

import math
from dataclasses import replace
from typing import Literal

from mm545x import InputError
from mm545x.quantity import format_quantity, require_within

from .. import carrier
from ..catalogue import find_part
from ..part import Electrical, Part, require_electrical
from .brightness import MAX_RESISTOR, BrightnessPin, Spread, bin_of, led_current_for
from .brightness_resistor import ResistorChoice, choose_resistor
from .carrier_current import carrier_current
from .clone import clone_for
from .currents import find_currents
from .doubts import Given, doubts_about
from .ratings import Exceeded, Load, OperatingPoint, exceeded
from .result import Power
from .shared_resistor import (
    SharedResistor,
    best_shared_resistor,
    hot_carrier_warnings,
    shared_resistor_warnings,
)

_RED_LED_DROP = 1.7


def estimate_power(
    part: Part | str,
    *,
    led_current: float | None = None,
    brightness_resistor: float | None = None,
    segments: int | None = None,
    vdd: float = 5.0,
    vout: float | None = None,
    vled: float | None = None,
    led_drop: float | None = None,
    ambient: float = 25.0,
    brightness_voltage: float | None = None,
    shared_resistor: float | Literal["best"] | None = None,
    marked_resistor: float | None = None,
) -> Power:
    """Work out what `mm545x power` prints. The units are volts, amperes, ohms and °C.

    Arguments:
        part: an LED driver or a module, or its name or order code.
        led_current: the current that is wanted through each LED. By default it is the part's usual
            current.
        brightness_resistor: the resistor from VDD to the brightness pin. Give this or
            `led_current`, not both.
        segments: how many outputs are on. By default all are, or all of a module's own LEDs.
        vdd: the part's supply.
        vout: the voltage across an output that is on. By default it is the least that will do.
        vled: the LEDs' supply. Give this or `vout`, not both. A TSM5x34 has a default of its own.
        led_drop: the voltage across an LED. By default it is a module's own, or else 1.7 V.
        ambient: the temperature of the air around the part.
        brightness_voltage: the voltage that was measured from the brightness pin to VSS.
        shared_resistor: a resistor that is fitted in the LEDs' supply, or "best" for the largest
            that leaves the outputs the voltage that they need.
        marked_resistor: the resistor value that is marked on a TSM5x34.
    """
    part = find_part(part)
    figures = require_electrical(part, "working out the power")
    heat_follows_the_supply = vout is None and (vled or figures.led_supply) is not None
    given = Given(
        segments=segments is not None,
        series_drop=shared_resistor is not None or not heat_follows_the_supply,
        led_drop=led_drop is not None or not heat_follows_the_supply,
        current=led_current is not None or brightness_resistor is not None,
        pin_voltage=brightness_voltage is not None,
    )
    segments = _count_segments(part, segments)
    require_within("`vdd`", vdd, 0.1, 100, "V")
    require_within("`ambient`", ambient, -273, 500, "°C")

    pin = BrightnessPin(figures, vdd, measured=brightness_voltage, mark=marked_resistor)
    currents = find_currents(pin, led_current, brightness_resistor)
    notes = [*part.rating_notes, *currents.notes]

    if vout is not None and vled is not None:
        raise InputError("give `vout` or `vled`, not both")
    if vout is not None and shared_resistor is not None:
        raise InputError("`shared_resistor` sets the outputs' voltage: give `vled`, not `vout`")
    if vout is None and vled is None:
        vled = figures.led_supply
        if vled is None and shared_resistor is not None:
            vled = vdd
    led_drop = _led_drop(figures, led_drop, notes)
    load = Load(
        current=currents.led.most,
        segments=segments,
        supply=_load_supply(figures, vled, vout, led_drop, notes),
        led_drop=led_drop,
    )
    led_supply = vdd if vled is None else vled
    point = OperatingPoint(figures, load, vdd=vdd, ambient=ambient)
    on_carrier = None
    if carrier.has_adapter(part):
        on_carrier = carrier_current(vdd, brightness_resistor, currents.led.typical)
    best_shared = best_shared_resistor(point, led_supply, on_carrier)
    if shared_resistor is not None:
        load = _with_shared_resistor(load, shared_resistor, best_shared, notes)
        point = replace(point, load=load)

    limits = point.current_limits()
    advice = ResistorChoice()
    # A marked module needs no advice for its usual current: the mark is the answer.
    mark_is_the_answer = figures.may_be_marked and led_current is None and marked_resistor is None
    if brightness_resistor is None and not mark_is_the_answer:
        advice = choose_resistor(pin, currents.led.typical, min(limits.values(), default=math.inf))
    warnings = list(advice.warnings)
    if best_shared is not None:
        warnings += shared_resistor_warnings(point, led_supply, best_shared.e24_ohm)
    if figures.max_brightness_current is not None:
        full_pin_current = Spread.exactly(figures.max_brightness_current)
        limits["brightness current"] = led_current_for(figures, full_pin_current).typical

    clone = clone_for(
        replace(load, current=currents.led.typical),
        led_supply=led_supply,
        outputs=part.output_count,
        vdd=vdd,
        ambient=ambient,
        on_carrier=on_carrier,
    )
    if best_shared and on_carrier:
        hot = hot_carrier_warnings(point, led_supply, best_shared.e24_ohm, on_carrier)
        clone = replace(clone, warnings=(*clone.warnings, *hot))
    if figures.max_supply_current is None:
        notes.append("The supply current leaves out the chip's own, which is not known.")
    all_leds = segments * currents.led.most
    return Power(
        part=part.name,
        segments=segments,
        vdd_v=vdd,
        vout_v=load.vout(segments),
        led_supply_v=led_supply,
        led_drop_v=led_drop,
        ambient_c=ambient,
        led_current_a=currents.led.most,
        led_current_range_a=(currents.led.least, currents.led.most),
        brightness_current_range_a=(currents.pin.least, currents.pin.most),
        resistor_bin=bin_of(figures, marked_resistor or brightness_resistor or 0),
        dissipation_w=point.dissipation,
        max_dissipation_w=point.max_dissipation,
        junction_c=point.junction,
        exceeded=_exceeded_ratings(point, currents.pin, brightness_resistor),
        safe_current_a=min(limits.values(), default=None),
        current_limits_a=limits,
        shared_resistor=best_shared,
        clone=clone,
        notes=(*notes, *advice.notes),
        typical_current_a=currents.led.typical,
        brightness_resistor=advice.resistor,
        led_supply_current_a=all_leds,
        total_supply_current_a=all_leds + currents.pin.most + (figures.max_supply_current or 0),
        datasheet=part.datasheet,
        warnings=tuple(warnings),
        unknown_ratings=_unknown_ratings(figures),
        doubts=doubts_about(point, currents.led, given),
    )


def _count_segments(part: Part, segments: int | None) -> int:
    if segments is None:
        own_leds = sum(len(digit) for digit in part.display)
        return own_leds or part.output_count
    if not 0 <= segments <= part.output_count:
        raise InputError(
            f"`segments` must be from 0 to {part.output_count} for the {part.name}, not {segments}"
        )
    return segments


def _led_drop(figures: Electrical, given: float | None, notes: list[str]) -> float:
    """Like the next two functions, this adds what it assumes to `notes`."""
    drop = figures.led_drop if given is None else given
    if drop is None:
        drop = _RED_LED_DROP
        notes.append(
            f"The LEDs are taken to drop {drop:g} V, as red ones do. For others, give --led-drop."
        )
    require_within("`led_drop`", drop, 0, 50, "V")
    return drop


def _load_supply(
    figures: Electrical, vled: float | None, vout: float | None, led_drop: float, notes: list[str]
) -> float:
    """The LEDs' supply if it is known, or else the supply that would leave `vout` on an output."""
    if vled is not None:
        require_within("`vled`", vled, led_drop, 100, "V")
        return vled
    if vout is None:
        vout = figures.min_output_voltage
        notes.append(
            f"The outputs are taken to be at {vout:g} V, the least that they need. That is the "
            "coolest case, so give --vled for the real heat."
        )
    require_within("`vout`", vout, 0, 100, "V")
    notes.append(
        "The resistors are worked out for LEDs that run from VDD. If yours do not, give --vled."
    )
    return vout + led_drop


def _with_shared_resistor(
    load: Load, fitted: float | Literal["best"], best: SharedResistor | None, notes: list[str]
) -> Load:
    if fitted == "best":
        ohm = best.ohm if best else 0
    else:
        ohm = float(fitted)
    require_within("`shared_resistor`", ohm, 0, MAX_RESISTOR, "Ω")
    watts = format_quantity((load.segments * load.current) ** 2 * ohm, "W")
    notes.append(
        f"The heat and the ratings allow for a shared resistor of {format_quantity(ohm, 'Ω')}. "
        f"That resistor gives off up to {watts}."
    )
    return replace(load, shared_ohm=ohm)


def _exceeded_ratings(
    point: OperatingPoint, pin_current: Spread, brightness_resistor: float | None
) -> tuple[Exceeded, ...]:
    if brightness_resistor is None:
        return exceeded(point.ratings(pin_current.typical))
    faults = exceeded(point.ratings(pin_current.most))
    if brightness_resistor == 0 and point.figures.max_brightness_current is None:
        # This is too much for any of the family, even where the limit is not known.
        tied = Exceeded(
            rating="brightness current",
            value=pin_current.most,
            limit=None,
            message="brightness current: the pin is tied straight to the supply",
        )
        return (*faults, tied)
    return faults


def _unknown_ratings(figures: Electrical) -> tuple[str, ...]:
    unknown = []
    if figures.supply is None:
        unknown.append("voltage")
    if figures.max_output_current is None and figures.max_brightness_current is None:
        unknown.append("current")
    if not figures.max_dissipation:
        unknown.append("heat")
    return tuple(unknown)
