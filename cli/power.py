"""`mm545x power`."""

from collections.abc import Iterable, Iterator
from decimal import ROUND_DOWN, Context
from typing import Any

import click

from mm545x.parts import Power, estimate_power, find_part
from mm545x.parts.part import Electrical, Range, require_electrical
from mm545x.parts.power.clone import CloneResistors
from mm545x.parts.power.sinks import CarrierVariant, Sinks
from mm545x.quantity import as_typed, format_quantity

from . import options
from .options import Quantity
from .output import say, say_json

_VOLTS = Quantity("V", "voltage")
_OHMS = Quantity("Ω", "resistance")

Row = tuple[str, str]  # a label and its text; a row with no label goes on from the one above


@click.command()
@click.argument("part")
@click.option(
    "--led-current", type=Quantity("A", "current"), help="The current you want through each LED."
)
@click.option(
    "--brightness-resistor", type=_OHMS, help="The resistor from VDD to the brightness pin."
)
@click.option(
    "--brightness-voltage", type=_VOLTS, help="The voltage you measured from that pin to VSS."
)
@click.option("--marked-resistor", type=_OHMS, help="The resistor value marked on a TSM5x34.")
@click.option("--segments", type=int, help="How many outputs are on.  [default: all LEDs]")
@click.option("--vdd", type=_VOLTS, default="5V", show_default=True, help="The chip's supply.")
@click.option(
    "--vout",
    type=_VOLTS,
    help="The voltage across an output that is on.  [default: the least that it needs]",
)
@click.option("--vled", type=_VOLTS, help="The LEDs' supply.  [default: a TSM5x34's own]")
@click.option(
    "--led-drop", type=_VOLTS, help="The voltage across an LED.  [default: a module's own, or 1.7V]"
)
@click.option(
    "--shared-resistor",
    type=Quantity("Ω", "resistance", ("best",)),
    is_flag=False,
    flag_value="best",
    help="A resistor that is fitted in the LEDs' supply. With no value, the best one.",
)
@click.option(
    "--ambient",
    type=Quantity("°C", "celsius"),
    default="25",
    show_default=True,
    help="The temperature of the air around the chip.",
)
@options.as_json
def power(part: str, as_json: bool, **conditions: Any) -> None:
    """Work out PART's LED current and heat, and the resistors that let the clone match it."""
    found = find_part(part)
    result = estimate_power(found, **conditions)
    if as_json:
        say_json(result.as_json())
        return
    _say_original(result, require_electrical(found, "`power`"))
    _say_clone(result)
    for note in result.notes:
        say(f"Note: {note}")


def _say_original(result: Power, figures: Electrical) -> None:
    say(
        f"{result.part}: {result.segments} segments on, VDD {_figure(result.vdd_v, 'V')}, "
        f"outputs at {_figure(result.vout_v, 'V')}, ambient {_figure(result.ambient_c, '°C')}\n"
    )
    _say_rows([*_current_rows(result, figures), *_heat_rows(result), *_shared_rows(result)])
    for fault in result.exceeded:
        say(f"EXCEEDED {fault.message}", colour="red")
    if result.doubts:
        say("This is beyond any working equipment. If yours once worked, check:", colour="yellow")
        for doubt in result.doubts:
            say(f"  - {doubt}")
    if result.unknown_ratings:
        unknown = ", ".join(result.unknown_ratings)
        say(f"Not checked, since the ratings are not known: {unknown}.", colour="yellow")
    if result.datasheet and not result.exceeded:
        say("No known rating is exceeded.")
    for warning in result.warnings:
        say(f"Warning: {warning}", colour="yellow")


def _say_clone(result: Power) -> None:
    clone = result.clone
    say(f"\nFor the same {_figure(result.typical_current_a, 'A')} from the clone:")
    _say_rows(_clone_rows(clone, result.led_supply_v))
    for warning in clone.warnings:
        say(f"Warning: {warning}", colour="yellow")
    if clone.carrier:
        for fault in clone.carrier.exceeded:
            say(f"Warning: carrier {fault.message}", colour="yellow")
    if variant := clone.carrier_variant:
        for fault in variant.sinks.exceeded:
            say(f"Warning: with {_flag(variant)}, carrier {fault.message}", colour="yellow")


def _say_rows(rows: Iterable[Row]) -> None:
    for label, text in rows:
        indent = "" if label else "  "
        say(f"  {label:23}{indent}{text}")
    say()


def _current_rows(result: Power, figures: Electrical) -> Iterator[Row]:
    yield "LED current", _typical_and_range(result.typical_current_a, result.led_current_range_a)
    yield "Brightness pin", _range(result.brightness_current_range_a, "A")
    if resistor := result.brightness_resistor:
        gives = _typical_and_range(resistor.typical_current_a, resistor.current_range_a)
        yield "Brightness resistor", f"{_figure(resistor.ohm, 'Ω')} from VDD gives {gives}"
    if figures.may_be_marked:
        for number, marks in enumerate(figures.resistor_bins, 1):
            values = ", ".join(_figure(mark, "Ω") for mark in marks)
            pointer = "  <- yours" if number == result.resistor_bin else ""
            yield f"Resistor bin {number}", values + pointer
    total = _figure(result.total_supply_current_a, "A")
    for_leds = _figure(result.led_supply_current_a, "A")
    yield "Supply current", f"up to {total} in all, of which {for_leds} for the LEDs"


def _heat_rows(result: Power) -> Iterator[Row]:
    yield "Ratings from", result.datasheet or "no datasheet"
    rating = _figure(result.max_dissipation_w, "W")
    yield "Dissipation", f"{_figure(result.dissipation_w, 'W')} (rating at this ambient: {rating})"
    yield "Junction", _figure(result.junction_c, "°C")
    safe = "unknown" if result.unknown_ratings else _limit(result.safe_current_a, "A")
    yield "Largest safe current", safe
    for name, limit in sorted(result.current_limits_a.items(), key=lambda item: item[1]):
        yield "", f"{_limit(limit, 'A')} by {name}"


def _shared_rows(result: Power) -> Iterator[Row]:
    shared = result.shared_resistor
    if shared is None:
        yield "Best shared resistor", "none: there is no voltage to spare"
        return
    size = f"{_limit(shared.ohm, 'Ω')}, {_figure(shared.resistor_dissipation_w, 'W')}"
    supply = _figure(result.led_supply_v, "V")
    stocked = _figure(shared.e24_ohm, "Ω")
    yield "Best shared resistor", f"{size}, from {supply}; in the E24 series, {stocked}"
    worst = _figure(shared.worst_dissipation_w, "W")
    yield "", f"worst case with it: {worst} in the chip, with {shared.worst_segments} segments on"


def _clone_rows(clone: CloneResistors, led_supply: float) -> Iterator[Row]:
    if clone.carrier and (own := clone.carrier_current):
        gives = _typical_and_range(own.typical_current_a, own.current_range_a)
        yield "The carrier", f"gives {gives}"
        yield "", _carrier_heat(clone.carrier)
        yield "", _supplies(clone.carrier, rail="VDD")
        if own.matching_resistor_ohm is None:
            yield "", "no brightness resistor gives it the original's current"
        else:
            matching = _figure(own.matching_resistor_ohm, "Ω")
            yield "", f"for the original's current, its brightness resistor must be {matching}"
    if variant := clone.carrier_variant:
        ohm, current = _figure(variant.r_iref_ohm, "Ω"), _figure(variant.full_current_a, "A")
        yield _flag(variant), f"a carrier built for a fixed {current}, with {ohm} for R23 to R25"
        yield "", _carrier_heat(variant.sinks)
        yield "", _supplies(variant.sinks, rail="VDD")
        yield "", f"its regulator at about {_figure(variant.regulator_junction_c, '°C')}"

    exact = _figure(clone.r_ext_ohm, "Ω")
    stocked = _figure(clone.r_ext_e24_ohm, "Ω")
    if clone.brightness_percent < 100:
        stocked += f", with --brightness {clone.brightness_percent:g}%"
    yield "--outputs serial", f"R-EXT {exact}; in the E24 series, {stocked}"
    sinks = clone.tlc5916
    heat = _figure(sinks.dissipation_w, "W")
    hottest = _figure(sinks.hottest_chip_w, "W")
    yield "", f"{heat} in {sinks.chips} TLC5916s, and up to {hottest} in one"
    yield "", _supplies(sinks, rail="3.3 V")

    open_drain = _resistor_for_each_led(clone.open_drain_e24_ohm)
    yield "--outputs open-drain", f"{open_drain}, from the FPGA's 3.3 V"
    active_high = _resistor_for_each_led(clone.active_high_e24_ohm)
    yield "--outputs active-high", f"{active_high}, from {_figure(led_supply, 'V')}"


def _flag(variant: CarrierVariant) -> str:
    return f"--led-current {as_typed(variant.led_current_a, 'A')}"


def _carrier_heat(sinks: Sinks) -> str:
    heat = _figure(sinks.dissipation_w, "W")
    allowed = _figure(sinks.max_dissipation_w, "W")
    board = _figure(sinks.temperature_c, "°C")
    return f"{heat} in the sinks, of {allowed} allowed; the board at about {board}"


def _resistor_for_each_led(ohm: float | None) -> str:
    return "too little voltage" if ohm is None else f"{_figure(ohm, 'Ω')} for each LED"


def _supplies(sinks: Sinks, rail: str) -> str:
    led_supply = _range((sinks.min_led_supply_v, sinks.max_led_supply_v), "V")
    return f"LED supply {led_supply}; up to {_figure(sinks.supply_current_a, 'A')} from {rail}"


def _figure(value: float | None, unit: str) -> str:
    if value is None:
        return "unknown"
    return format_quantity(value, unit, digits=4 if unit == "°C" else 3)


def _limit(value: float | None, unit: str) -> str:
    """A limit is rounded down, so that the printed figure is itself within the limit."""
    if value is not None:
        value = float(Context(prec=3, rounding=ROUND_DOWN).create_decimal(f"{value:.12g}"))
    return _figure(value, unit)


def _range(values: Range, unit: str) -> str:
    least, most = (_figure(value, unit) for value in values)
    return least if least == most else f"{least} to {most}"


def _typical_and_range(typical: float, currents: Range) -> str:
    least, most = (_figure(current, "A") for current in currents)
    if least == most:
        return least
    return f"typically {_figure(typical, 'A')}, from {least} to {most}"
