"""Whether the clone's current sinks can take the load."""

from dataclasses import dataclass, replace

from .. import carrier
from ..interface import SINK, SINK_MAX_SUPPLY_CURRENT, TLC5916, TLC59282, chips_needed, interpolated
from .carrier_heat import CarrierHeat
from .ratings import ROUNDING_ERROR, Exceeded, Load, Rating, exceeded

[(_, CARRIER_MIN_VOUT)] = TLC59282.min_voltage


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
    """The carrier, built for a fixed current that suits a certain load.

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


def carrier_sinks(load: Load, wanted: float, vdd: float, ambient: float, most: float) -> Sinks:
    """The carrier on `load`, which has the carrier's own current.

    Arguments:
        load: the LEDs.
        wanted: the original's current.
        vdd: the socket's supply.
        ambient: the temperature of the air.
        most: the most current that this build of the carrier can give.
    """
    heat = _carrier_heat(load, vdd, ambient)
    least_vdd, most_vdd = carrier.SUPPLY
    ratings = [
        *load.voltage_ratings(CARRIER_MIN_VOUT, TLC59282.max_voltage),
        Rating("supply", vdd, "V", least=least_vdd, most=most_vdd),
        Rating("output current", wanted, "A", most=most),
        Rating("board temperature", heat.board, "°C", most=carrier.MAX_BOARD_TEMPERATURE),
        Rating(
            "regulator temperature",
            heat.regulator_junction,
            "°C",
            most=carrier.MAX_REGULATOR_JUNCTION,
        ),
    ]
    return Sinks(
        chips=len(carrier.CHANNELS),
        dissipation_w=heat.sinks_dissipation,
        hottest_chip_w=_heat_in_one_chip(load, carrier.MOST_ON_ONE_SINK),
        min_vout_v=CARRIER_MIN_VOUT,
        min_led_supply_v=_min_led_supply(load, CARRIER_MIN_VOUT),
        max_led_supply_v=TLC59282.max_voltage,
        supply_current_a=carrier.max_supply_current(load.current),
        exceeded=exceeded(ratings),
        max_dissipation_w=heat.max_sinks_dissipation,
        temperature_c=heat.board,
    )


def best_carrier_variant(load: Load, vdd: float, ambient: float) -> CarrierVariant:
    """The fixed current that is nearest to `load`'s, of those that a shared resistor allows."""
    least, most = carrier.LED_CURRENT_RANGE

    def on(flag: float) -> Load:
        return replace(load, current=carrier.variant_for(flag).led_current)

    def has_headroom(flag: float) -> bool:
        return on(flag).vout(load.segments) >= CARRIER_MIN_VOUT - ROUNDING_ERROR

    # In steps of 0.1 mA, so that it is easy to type.
    flags = [step / 10_000 for step in range(round(least * 10_000), round(most * 10_000) + 1)]
    nearest = min(flags, key=lambda flag: abs(flag - load.current))
    flag = next(filter(has_headroom, flags[flags.index(nearest) :: -1]), nearest)
    return CarrierVariant(
        led_current_a=flag,
        r_iref_ohm=carrier.variant_for(flag).r_iref,
        full_current_a=on(flag).current,
        regulator_junction_c=_carrier_heat(on(flag), vdd, ambient).regulator_junction,
        sinks=carrier_sinks(on(flag), load.current, vdd, ambient, most),
    )


def _carrier_heat(load: Load, vdd: float, ambient: float) -> CarrierHeat:
    lit = load.worst_segments
    return CarrierHeat(vdd, load.vout(lit), lit, load.current, ambient)


def _heat_in_one_chip(load: Load, channels: int) -> float:
    return replace(load, segments=min(load.segments, channels)).worst_dissipation


def _min_led_supply(load: Load, min_vout: float) -> float:
    return min_vout + load.led_drop + load.segments * load.current * load.shared_ohm
