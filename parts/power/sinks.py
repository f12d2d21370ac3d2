"""Whether the clone's current sinks can take the load."""

import math
from dataclasses import dataclass, replace

from .. import carrier
from ..interface import SINK, SINK_MAX_SUPPLY_CURRENT, TLC5916, TLC59282, chips_needed, interpolated
from .carrier_heat import CarrierHeat
from .ratings import ROUNDING_ERROR, Exceeded, Load, Rating, exceeded


@dataclass(frozen=True)
class Sinks:
    """The clone's current sinks, on a certain load.

    Attributes:
        chips: how many sink chips there are.
        dissipation_w: the heat in all of them together.
        hottest_chip_w: the most heat that one of them can get.
        min_vout_v: the voltage that an output needs while it is on.
        min_led_supply_v: the lowest LED supply that leaves it that voltage.
        max_led_supply_v: the highest LED supply that the outputs stand.
        supply_current_a: the most that the TLC5916s or the carrier draw, apart from the LEDs.
        exceeded: each rating that is exceeded.
        max_dissipation_w: for the carrier only, an estimate of the most heat that it can take.
        temperature_c: for the carrier only, an estimate of its board's temperature.
    """

    chips: int
    dissipation_w: float
    hottest_chip_w: float
    min_vout_v: float
    min_led_supply_v: float
    max_led_supply_v: float
    supply_current_a: float
    exceeded: tuple[Exceeded, ...]
    max_dissipation_w: float | None = None
    temperature_c: float | None = None


@dataclass(frozen=True)
class CarrierVariant:
    """The carrier, with its resistors chosen for a certain load.

    Attributes:
        led_current_a: the `--led-current` to build with.
        r_iref_ohm: the value of R23 to R25 for that.
        full_current_a: what an output then sinks while it is on.
        regulator_junction_c: an estimate of the temperature of its regulator's die.
        sinks: its heat, its supplies and the ratings that it exceeds.
    """

    led_current_a: float
    r_iref_ohm: float
    full_current_a: float
    regulator_junction_c: float
    sinks: Sinks


def tlc5916_sinks(load: Load, outputs: int) -> Sinks:
    """A chain of TLC5916s on `load`, in place of a part that has so many `outputs`."""
    chips = chips_needed(SINK, outputs)
    min_vout = interpolated(TLC5916.min_voltage, load.current)
    return Sinks(
        chips=chips,
        dissipation_w=load.worst_dissipation,
        hottest_chip_w=_heat_in_one_chip(load, TLC5916.channels),
        min_vout_v=min_vout,
        min_led_supply_v=_min_led_supply(load, min_vout),
        max_led_supply_v=TLC5916.max_voltage,
        supply_current_a=chips * SINK_MAX_SUPPLY_CURRENT,
        exceeded=exceeded(load.voltage_ratings(min_vout, TLC5916.max_voltage)),
    )


def carrier_sinks(
    load: Load, vdd: float, ambient: float, variant: carrier.Variant = carrier.STANDARD
) -> Sinks:
    """A `variant` of the carrier on `load`, with `vdd` as its supply and the air at `ambient`."""
    peak = replace(load, current=variant.led_current)
    heat = _carrier_heat(load, vdd, ambient, variant)
    min_vout = interpolated(TLC59282.min_voltage, peak.current)
    least_vdd, most_vdd = carrier.SUPPLY
    ratings = [
        *peak.voltage_ratings(min_vout, TLC59282.max_voltage),
        Rating("supply", vdd, "V", least=least_vdd, most=most_vdd),
        Rating("output current", load.current, "A", most=round(variant.led_current, 4)),
        Rating("board temperature", heat.board, "°C", most=carrier.MAX_BOARD_TEMPERATURE),
    ]
    return Sinks(
        chips=len(carrier.CHANNELS),
        dissipation_w=heat.sinks_dissipation,
        hottest_chip_w=_heat_in_one_chip(peak, carrier.MOST_ON_ONE_SINK) * heat.duty,
        min_vout_v=min_vout,
        min_led_supply_v=_min_led_supply(peak, min_vout),
        max_led_supply_v=TLC59282.max_voltage,
        supply_current_a=variant.max_supply_current,
        exceeded=exceeded(ratings),
        max_dissipation_w=heat.max_sinks_dissipation,
        temperature_c=heat.board,
    )


def best_carrier_variant(load: Load, vdd: float, ambient: float) -> CarrierVariant:
    """The variant that has to dim `load` least. The arguments are those of `carrier_sinks`."""
    least, most = carrier.LED_CURRENT_RANGE
    # It is rounded up to 0.1 mA, so that it is easy to type and still enough.
    rounded = math.ceil((load.current - ROUNDING_ERROR) * 10_000) / 10_000
    led_current = min(max(rounded, least), most)
    variant = carrier.variant_for(led_current)
    sinks = carrier_sinks(load, vdd, ambient, variant)
    junction = _carrier_heat(load, vdd, ambient, variant).regulator_junction
    rating = Rating("regulator temperature", junction, "°C", most=carrier.MAX_REGULATOR_JUNCTION)
    return CarrierVariant(
        led_current_a=led_current,
        r_iref_ohm=variant.r_iref,
        full_current_a=variant.led_current,
        regulator_junction_c=junction,
        sinks=replace(sinks, exceeded=sinks.exceeded + exceeded([rating])),
    )


def _carrier_heat(load: Load, vdd: float, ambient: float, variant: carrier.Variant) -> CarrierHeat:
    # Its current is fixed, and it gives less by switching that current on and off.
    peak = replace(load, current=variant.led_current)
    lit = peak.worst_segments
    return CarrierHeat(
        vdd=vdd,
        vout=peak.vout(lit),
        outputs=lit,
        ambient=ambient,
        duty=min(load.current / variant.led_current, 1),
        variant=variant,
    )


def _heat_in_one_chip(load: Load, channels: int) -> float:
    return replace(load, segments=min(load.segments, channels)).worst_dissipation


def _min_led_supply(load: Load, min_vout: float) -> float:
    return min_vout + load.led_drop + load.segments * load.current * load.shared_ohm
