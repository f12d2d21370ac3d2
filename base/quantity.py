"""Quantities as people type and read them."""

import math
import re
from decimal import Decimal

from .errors import InputError

# Each unit's name, its spellings, and an example for error messages.
_UNITS = {
    "s": ("a time", "s|sec", "40ns"),
    "Hz": ("a frequency", "hz", "48MHz"),
    "A": ("a current", "a", "15mA"),
    "V": ("a voltage", "v", "5V"),
    "Ω": ("a resistance", "ω|ohms?|r", "4k7"),
    "°C": ("a temperature", "°?c", "25"),
    "%": ("a percentage", "%", "50%"),
}
_EXPONENTS = {"": 0, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "meg": 6, "g": 9}
MAX_NUMBER_LENGTH = 64
NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d{1,3})?"
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def parse_quantity(text: str, unit: str) -> float:
    """The value of a quantity as people type it.

    The letters' case does not matter. So m is mega for hertz and ohms, and milli for the rest.

    Arguments:
        text: Such as "4k7", "15 mA" or "0.015A". A bare number is in `unit`.
        unit: One of s, Hz, A, V, Ω, °C and %.
    """
    name, spellings, example = _UNITS[unit]
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(
            f"{text[:20]!r}... is too long to be a number (over {MAX_NUMBER_LENGTH} characters)"
        )
    typed = re.sub("[µμ]", "u", text.strip().lower()).replace("−", "-")
    # In 4k7 and 3V3 the letter stands for the decimal point.
    typed = re.sub(r"^(\d+)([kmrv])(\d+)", r"\1.\3\2", typed)
    prefixes = "" if unit in ("°C", "%") else "|".join(_EXPONENTS)
    match = re.fullmatch(rf"({NUMBER})\s*({prefixes})\s*(?:{spellings})?", typed)
    if not match:
        raise InputError(f"{text!r} is not {name}, such as {example}")
    number, prefix = match.groups()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        raise InputError(f"{text!r} is ambiguous: leave out the comma, or write a decimal point")
    exponent = 6 if prefix == "m" and unit in ("Hz", "Ω") else _EXPONENTS[prefix]
    mantissa, _, power = number.replace(",", ".").partition("e")
    value = float(f"{mantissa}e{int(power or 0) + exponent}")
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large")
    return value


def format_quantity(value: float, unit: str, digits: int = 3) -> str:
    """`value` with an SI prefix, such as "62.5 ns"."""
    value = float(f"{value:.{digits}g}")
    exponent = 0 if unit == "°C" else _exponent_for(value)
    return f"{value / 10**exponent:.{digits}g} {_PREFIXES[exponent]}{unit}"


def format_time(time: float) -> str:
    """A moment in a capture, always in one unit, so that a column of them can be compared."""
    return f"{time * 1e3:.4f} ms"


def as_typed(value: float, unit: str) -> str:
    """`value` as it would stand in a command, such as "1.5us". It reads back exactly."""
    exponent = 0 if unit == "%" else _exponent_for(value)
    number = Decimal(repr(float(value))).scaleb(-exponent).normalize()
    return f"{number:f}{_PREFIXES[exponent]}{unit}".replace("µ", "u")


def _exponent_for(value: float) -> int:
    if not value or not math.isfinite(value):
        return 0
    return min(max(math.floor(math.log10(abs(value)) / 3) * 3, -12), 9)


def require_within(name: str, value: float, low: float, high: float, unit: str) -> None:
    """Raise an error that begins with `name`, unless `value` is from `low` to `high`."""
    if not low <= value <= high:
        span = f"from {format_quantity(low, unit)} to {format_quantity(high, unit)}"
        raise InputError(f"{name} must be {span}, not {format_quantity(value, unit)}")
