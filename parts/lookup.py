"""Finds a part by its name or order code, however that is printed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mm545x import InputError
from mm545x.errors import unknown

from .part import Electrical, Part

# What may follow a package's suffix, to mean tape and reel or a lead-free finish.
_PACKING_SUFFIXES = {
    "N": ("NOPB",),
    "V": ("X", "NOPB", "XNOPB"),
    "YV": ("TR",),
    "BV": ("TR",),
    "Q": ("TR", "13TR", "013TR"),
}

# Other codes of the modules. A colour or a variant changes nothing that is known about them.
_MODULE_SPELLINGS = {
    "LTM-8522": r"LTM8522[A-Z]{1,3}(\d\d)?",
    "LTM-8328": r"LTM8328[A-Z]{1,3}(\d\d)?",
    "NSM4000": "NSM4000A",
    "NSM4202A": "NSM4202",
    "TSM6755": "TSM6755[PTB]",
}

# Chips that have similar names, but cannot be swapped with any of these parts.
_LOOK_ALIKES = {
    "M?M5486": "an LED driver that latches its frame with a LOAD pin, which this family lacks",
    "AY0438": "an LCD driver that has no start bit, and latches its frame with a LOAD pin",
    "M?M(544[5-8]|58[23]48)": "a vacuum fluorescent display (VFD) driver, with other supplies",
}
_SAME_FRAME = {"M?M544[56]": "MM5450", "M?M(544[78]|58[23]48)": "MM5451"}  # with ENABLE or not


def plain_name(name: str) -> str:
    """`name` in capitals, without the spaces and punctuation that vary from label to label."""
    return re.sub(r"[\s/&_\-\u2010-\u2015]", "", name).upper()


@dataclass(frozen=True)
class CodeRatings:
    """The ratings of order codes that differ from their part's, as when another maker made them.

    Attributes:
        codes: the order codes.
        datasheet: where their figures come from.
        electrical: their figures.
        rating_notes: what a user must be told about those figures.
    """

    codes: tuple[str, ...]
    datasheet: str
    electrical: Electrical
    rating_notes: tuple[str, ...] = ()


class Index:
    """Parts, by every name that they go by.

    Arguments:
        parts: the parts.
        code_ratings: the order codes that have ratings of their own.

    Attributes:
        by_code: the part for each name and order code, spelt as its maker spells it.
        by_plain_name: the same by `plain_name`, and with each packing suffix too.
    """

    def __init__(self, parts: Sequence[Part], code_ratings: Sequence[CodeRatings]) -> None:
        self.by_code = {part.name: part for part in parts}
        for part in parts:
            for suffix, package in part.order_suffixes.items():
                self.by_code[part.name + suffix] = replace(part, packages=(package,))
        for ratings in code_ratings:
            for code in ratings.codes:
                self.by_code[code] = replace(
                    self.by_code[code],
                    datasheet=ratings.datasheet,
                    electrical=ratings.electrical,
                    rating_notes=ratings.rating_notes,
                )

        self.by_plain_name = {plain_name(code): part for code, part in self.by_code.items()}
        for part in parts:
            for suffix in part.order_suffixes:
                code = part.name + suffix
                for packing in _PACKING_SUFFIXES.get(suffix, ()):
                    self.by_plain_name[plain_name(code + packing)] = self.by_code[code]

    def find(self, name: str, *, in_an_fpga: bool = False) -> Part:
        """The part that is called `name`. If there is none, the error says what `name` may be."""
        plain = plain_name(name)
        if plain in self.by_plain_name:
            return self.by_plain_name[plain]
        for module, pattern in _MODULE_SPELLINGS.items():
            if re.fullmatch(pattern, plain):
                return self.by_code[module]
        for pattern, part in _SAME_FRAME.items():
            if in_an_fpga and (found := re.match(rf"{pattern}(?!\d)", plain)):
                raise InputError(
                    f"the {found[0]} drives a vacuum fluorescent display, but takes the same frame "
                    f"as ours: inside an FPGA you can use the {part}"
                )
        for pattern, description in _LOOK_ALIKES.items():
            if found := re.match(rf"{pattern}(?!\d)", plain):
                raise InputError(f"the {found[0]} is {description}: nothing here can replace it")
        error = unknown("part", name, self.by_code)
        raise InputError(f"{error} (a chip with a similar number may be a quite different one)")
