"""The resistors with which the clone gives the same current as the original."""

from dataclasses import dataclass, replace

from mm545x.quantity import format_quantity

from ..carrier import QUIET_LED_CURRENT, TOP_LED_CURRENT
from ..e24 import e24_at_least, e24_at_most, nearest_e24
from ..interface import (
    ICE40_MAX_CURRENT,
    ICE40_SUPPLY,
    SINK_FAST_PULSE_CURRENT,
    TLC5916,
    TRANSISTOR_ARRAY_DROP,
    interpolated,
)
from .carrier_current import CarrierCurrent
from .ratings import ROUNDING_ERROR, Load
from .sinks import CarrierVariant, Sinks, best_carrier_variant, carrier_sinks, tlc5916_sinks

_DIMMEST_PERCENT = 2  # below this, the pulses are too short for a TLC5916


@dataclass(frozen=True)
class CloneResistors:
    """The resistor for each of the clone's output stages.

    A stage's resistor is `None` if its supply is too low to light the LEDs.

    Attributes:
        r_ext_ohm: the exact R-EXT for each TLC5916 of the serial stage.
        open_drain_ohm: the exact resistor for each LED on an FPGA pin, from 3.3 V.
        active_high_ohm: the exact resistor for each LED on a ULN2803A, from the LEDs' supply.
        warnings: where a stage cannot give the current, or would exceed a rating.
        r_ext_e24_ohm: the nearest E24 value that the TLC5916 can use.
        open_drain_e24_ohm: the nearest E24 value that keeps the FPGA's pin within its rating.
        active_high_e24_ohm: the nearest E24 value.
        brightness_percent: the brightness to build with. It is below 100 if the current is less
            than R-EXT can set.
        tlc5916: the heat and the limits of the serial stage.
        carrier: those of the standard carrier, or `None` if it does not fit this part's socket.
        carrier_current: the standard carrier's own current, if it fits.
        carrier_variant: the carrier that is built for the original's current alone, if it fits.
    """

    r_ext_ohm: float
    open_drain_ohm: float | None
    active_high_ohm: float | None
    warnings: tuple[str, ...]
    r_ext_e24_ohm: float
    open_drain_e24_ohm: float | None
    active_high_e24_ohm: float | None
    brightness_percent: float
    tlc5916: Sinks
    carrier: Sinks | None
    carrier_current: CarrierCurrent | None
    carrier_variant: CarrierVariant | None


def clone_for(
    load: Load,
    *,
    led_supply: float,
    outputs: int,
    vdd: float,
    ambient: float,
    on_carrier: CarrierCurrent | None,
) -> CloneResistors:
    """What the clone needs to drive the same LEDs.

    Arguments:
        load: the LEDs, at the current to be matched.
        led_supply: the supply from which the active-high stage's resistors are worked out.
        outputs: how many outputs the original has.
        vdd: the socket's supply.
        ambient: the temperature of the air.
        on_carrier: what the carrier gives, or `None` if it cannot go into the original's socket.
    """
    current = load.current
    r_ext = _usable_r_ext(current)
    sink_current = TLC5916.current_times_r_ext / r_ext

    open_drain = open_drain_e24 = None
    if (volts := ICE40_SUPPLY - load.led_drop) > 0:
        open_drain = volts / current
        open_drain_e24 = max(nearest_e24(open_drain), e24_at_least(volts / ICE40_MAX_CURRENT))

    active_high = active_high_e24 = None
    if (volts := led_supply - load.led_drop - interpolated(TRANSISTOR_ARRAY_DROP, current)) > 0:
        active_high = volts / current
        active_high_e24 = nearest_e24(active_high)

    tlc5916 = tlc5916_sinks(load, outputs)
    warnings = _current_warnings(current, sink_current)
    if load.shared_ohm and active_high is not None:
        warnings.append("With --outputs active-high, take out the shared resistor.")
    warnings += [f"{TLC5916.name} {fault.message}" for fault in tlc5916.exceeded]
    carrier = variant = None
    if on_carrier:
        _, most = on_carrier.current_range_a
        carrier = carrier_sinks(replace(load, current=most), current, vdd, ambient, TOP_LED_CURRENT)
        variant = best_carrier_variant(load, vdd, ambient)
        if max(most, variant.full_current_a) > QUIET_LED_CURRENT:
            warnings.append(
                f"Above {format_quantity(QUIET_LED_CURRENT, 'A')}, a new frame can upset the "
                "carrier's inputs. Fit 10 µF from the LEDs' supply to VSS, close to the socket."
            )
    return CloneResistors(
        r_ext_ohm=TLC5916.current_times_r_ext / current,
        open_drain_ohm=open_drain,
        active_high_ohm=active_high,
        warnings=tuple(warnings),
        r_ext_e24_ohm=r_ext,
        open_drain_e24_ohm=open_drain_e24,
        active_high_e24_ohm=active_high_e24,
        brightness_percent=_brightness_percent(current, sink_current),
        tlc5916=tlc5916,
        carrier=carrier,
        carrier_current=on_carrier,
        carrier_variant=variant,
    )


def _usable_r_ext(current: float) -> float:
    least_current, most_current = TLC5916.current
    smallest = e24_at_least(TLC5916.current_times_r_ext / most_current)
    largest = e24_at_most(TLC5916.current_times_r_ext / least_current)
    return min(max(nearest_e24(TLC5916.current_times_r_ext / current), smallest), largest)


def _brightness_percent(current: float, sink_current: float) -> float:
    if current >= TLC5916.current[0]:
        return 100
    percent = float(f"{100 * current / sink_current:.2g}")
    return max(percent, _DIMMEST_PERCENT)


def _current_warnings(current: float, sink_current: float) -> list[str]:
    def amperes(value: float) -> str:
        return format_quantity(value, "A")

    warnings = []
    if current > ICE40_MAX_CURRENT + ROUNDING_ERROR:
        warnings.append(
            f"{amperes(current)} is above the iCE40's {amperes(ICE40_MAX_CURRENT)}, so the "
            "open-drain resistor is chosen to stay within that. For the full current, use "
            "--outputs serial or active-high."
        )
    least, most = TLC5916.current
    if not least <= current <= most:
        dimmest = sink_current * _DIMMEST_PERCENT / 100
        if current < dimmest:
            outcome = f"and the nearest that it can give is {amperes(dimmest)}"
        elif current > sink_current:
            outcome = f"and the nearest that it can give is {amperes(sink_current)}"
        else:
            outcome = "so it is set higher, and --brightness dims it"
        warnings.append(
            f"{amperes(current)} is outside the {TLC5916.name}'s {amperes(least)} to "
            f"{amperes(most)}, {outcome}."
        )
    if sink_current > SINK_FAST_PULSE_CURRENT:
        warnings.append(
            f"At {amperes(sink_current)}, the pulses that dim the LEDs are too short for the "
            f"{TLC5916.name}."
        )
    return warnings
