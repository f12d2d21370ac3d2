"""What the calculator returns."""

from dataclasses import asdict, dataclass
from typing import Any

from ..part import Range
from .brightness_resistor import BrightnessResistor
from .clone import CloneResistors
from .ratings import Exceeded
from .shared_resistor import SharedResistor


@dataclass(frozen=True, kw_only=True)
class Power:
    """A part's current and heat. Each name ends in its unit, and `None` stands for "not known".

    Attributes:
        part: the part's name.
        datasheet: where the ratings come from.
        segments: how many outputs are on.
        vdd_v: the part's supply.
        vout_v: the voltage across an output, with all `segments` on.
        led_supply_v: the LEDs' supply, for which the resistors are chosen.
        led_drop_v: the voltage across an LED.
        ambient_c: the temperature of the air around the part.
        led_current_a: the most current through each LED. The original's heat, ratings and supply
            currents are worked out for this.
        typical_current_a: the current through each LED in a typical part.
        led_current_range_a: the least and the most current through each LED.
        brightness_current_range_a: the least and the most current into the brightness pin.
        brightness_resistor: the resistor that gives the current that was asked for. It is `None`
            if a resistor was given. It is also `None` if no single value can be named for that
            current, and then a note says why.
        resistor_bin: a TSM5x34's bin, by its mark or else by its brightness resistor.
        led_supply_current_a: the most that the LEDs take in all.
        total_supply_current_a: that, plus the brightness pin's current, plus the part's own if it
            is known.
        dissipation_w: the heat in the part, at its worst with `segments` or fewer outputs on.
        max_dissipation_w: the heat that the part is rated for, at this ambient temperature.
        junction_c: the temperature of the die.
        exceeded: each rating of the original that is exceeded.
        unknown_ratings: which of "voltage", "current" and "heat" could not be checked.
        safe_current_a: the least of `current_limits_a`. It is safe for certain only if there are
            no `unknown_ratings`.
        current_limits_a: the most LED current that each known rating allows, by the rating's name.
        shared_resistor: the best resistor for the LEDs' supply, or `None` if the supply has no
            voltage to spare.
        clone: what the clone needs to give `typical_current_a`.
        warnings: how a resistor that is advised for the original could exceed a rating.
        doubts: the assumptions to check, if no working equipment could be as this result says.
        notes: what was assumed, and what else the user should know.
    """

    part: str
    datasheet: str | None
    segments: int
    vdd_v: float
    vout_v: float
    led_supply_v: float
    led_drop_v: float
    ambient_c: float
    led_current_a: float
    typical_current_a: float
    led_current_range_a: Range
    brightness_current_range_a: Range
    brightness_resistor: BrightnessResistor | None
    resistor_bin: int | None
    led_supply_current_a: float
    total_supply_current_a: float
    dissipation_w: float
    max_dissipation_w: float | None
    junction_c: float | None
    exceeded: tuple[Exceeded, ...]
    unknown_ratings: tuple[str, ...]
    safe_current_a: float | None
    current_limits_a: dict[str, float]
    shared_resistor: SharedResistor | None
    clone: CloneResistors
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]
    notes: tuple[str, ...]

    def as_json(self) -> dict[str, Any]:
        """What `mm545x power --json` prints. `junction_c` is left out if it is not known."""
        fields = asdict(self)
        if self.junction_c is None:
            del fields["junction_c"]
        return fields
