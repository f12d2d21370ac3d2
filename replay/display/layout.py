"""How a display is wired to the outputs of one chip or several. Chips are numbered from 1."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from mm545x import InputError
from mm545x.parts import Part
from mm545x.parts.part import COLON

ACTIVE_LOW = "!"  # before the name of a wire

# What switches a group of LEDs: an output, as (chip, output), or a captured wire, by its name.
Bank = tuple[int, int] | str


class Led(NamedTuple):
    """One LED, or one segment.

    Attributes:
        chip: The chip that drives it.
        output: It is lit while this output of that chip is on.
        bank: If it has one, this must be switched on too.
    """

    chip: int
    output: int
    bank: Bank | None = None


def bank_on(chip: int, bank: int | str | None) -> Bank | None:
    """A bare number stands for that output of the same chip."""
    return (chip, bank) if isinstance(bank, int) else bank


def is_colon_or_gap(segments: Iterable[str]) -> bool:
    return set(segments) <= set(COLON)


@dataclass(frozen=True)
class Digit:
    """A digit. A colon is one with the segments "upper" and "lower", and a gap is one with none.

    Attributes:
        segments: The output for each segment, by its name, such as "a" or "dp".
        bank: What must be on for it to light, if anything: an output of the same chip, or the
            name of a captured channel. With "!" before the name, that channel must be low.
        chip: The chip that drives it, from 1.
        line: The line of the picture that it stands on, from 1.
        six_has_top: False if the host draws a 6 without its top bar, like a b.
    """

    segments: Mapping[str, int]
    bank: int | str | None = None
    chip: int = 1
    line: int = 1
    six_has_top: bool = True

    @property
    def leds(self) -> list[Led]:
        """One for each of `segments`."""
        bank = bank_on(self.chip, self.bank)
        return [Led(self.chip, output, bank) for output in self.segments.values()]


@dataclass(frozen=True)
class Lamp:
    """A single LED with a label.

    Attributes:
        name: Its label.
        output: The output that lights it.
        bank: What must be on for it to light, if anything, as for a `Digit`.
        chip: The chip that drives it, from 1.
        line: The line of the picture that it stands on, from 1.
    """

    name: str
    output: int
    bank: int | str | None = None
    chip: int = 1
    line: int = 1

    @property
    def leds(self) -> list[Led]:
        """Its one LED, in a list like those of the other elements."""
        return [Led(self.chip, self.output, bank_on(self.chip, self.bank))]


@dataclass(frozen=True)
class Grid:
    """A dot matrix. With one row, it is a bar graph.

    Attributes:
        name: Its label.
        rows: Its dots, from the top left.
        line: The line of the picture that it stands on, from 1.
    """

    name: str
    rows: tuple[tuple[Led, ...], ...]
    line: int = 1

    @property
    def leds(self) -> list[Led]:
        return [led for row in self.rows for led in row]


Element = Digit | Lamp | Grid


class Chip(NamedTuple):
    """What a layout says of a chip, if anything.

    Attributes:
        part: Its part's name.
        data: The name of its DATA channel.
        enable: The name of its ENABLE channel, or "none".
    """

    part: str | None = None
    data: str | None = None
    enable: str | None = None


@dataclass(frozen=True)
class Layout:
    """A display, and how it is wired.

    Attributes:
        name: The title of its pictures.
        digits: Its digits and colons, from left to right.
        lamps: Its single LEDs.
        grids: Its bar graphs and dot matrices.
        is_wiring: False if the real wiring is unknown, and the lamps only stand for the outputs.
        chips: Each chip's part and channels, if the layout lists them.
        clock: The name of the CLOCK channel, if the layout gives it.
    """

    name: str
    digits: tuple[Digit, ...]
    lamps: tuple[Lamp, ...]
    grids: tuple[Grid, ...] = ()
    is_wiring: bool = True
    chips: tuple[Chip, ...] = ()
    clock: str | None = None

    @property
    def elements(self) -> tuple[Element, ...]:
        """The digits, then the lamps, and then the bars and matrices."""
        return (*self.digits, *self.lamps, *self.grids)

    @cached_property
    def leds(self) -> list[Led]:
        """The LEDs of every element, in turn."""
        return [led for element in self.elements for led in element.leds]

    @property
    def wires(self) -> list[str]:
        """The names of the channels that switch banks."""
        names = (led.bank for led in self.leds if isinstance(led.bank, str))
        return list(dict.fromkeys(name.removeprefix(ACTIVE_LOW) for name in names))

    def of_chip(self, chip: int) -> Self:
        """The part of the display that one chip drives.

        Arguments:
            chip: That chip's number, from 1.
        """
        if all(led.chip == chip for led in self.leds):
            return self
        grids = []
        for grid in self.grids:
            rows = tuple(tuple(led for led in row if led.chip == chip) for row in grid.rows)
            if any(rows):
                grids.append(replace(grid, rows=rows))
        return replace(
            self,
            digits=tuple(digit for digit in self.digits if digit.chip == chip),
            lamps=tuple(lamp for lamp in self.lamps if lamp.chip == chip),
            grids=tuple(grids),
        )

    def check(self, part: Part | Sequence[Part]) -> None:
        """Raise `InputError` for an output that does not exist, or that has two jobs.

        Arguments:
            part: The chip's part, or each chip's in turn.
        """
        parts = [part] if isinstance(part, Part) else part
        jobs: dict[tuple[int, int], dict[Bank | None, str]] = {}  # by chip and output
        for name, led in self._jobs():
            if not 1 <= led.chip <= len(parts):
                raise InputError(
                    f"the layout has {name} on chip {led.chip}, but the chips are 1 to {len(parts)}"
                )
            place = f"output {led.output}"
            if len(parts) > 1:
                place += f" of chip {led.chip}"
            driver = parts[led.chip - 1]
            if not 1 <= led.output <= driver.output_count:
                raise InputError(
                    f"the layout has {name} on {place}, but the {driver.name} has outputs 1 to "
                    f"{driver.output_count}"
                )
            names_by_bank = jobs.setdefault((led.chip, led.output), {})
            if other := _clashing_job(names_by_bank, led.bank):
                raise InputError(f"the layout has both {other} and {name} on {place}")
            names_by_bank[led.bank] = name

    def _jobs(self) -> Iterator[tuple[str, Led]]:
        """All that the outputs do, each with its name for an error message."""
        switches = dict.fromkeys(led.bank for led in self.leds if isinstance(led.bank, tuple))
        for chip, output in switches:
            yield "a bank", Led(chip, output)
        for lamp in self.lamps:
            yield f"lamp {lamp.name!r}", lamp.leds[0]
        digits_on_line = Counter[int]()
        for digit in self.digits:
            if is_colon_or_gap(digit.segments):
                name = "a colon's"
            else:
                digits_on_line[digit.line] += 1
                name = f"digit {digits_on_line[digit.line]}"
            if digit.line > 1:
                name = f"line {digit.line} {name}"
            for segment, led in zip(digit.segments, digit.leds, strict=True):
                yield f"{name} {segment}", led
        for grid in self.grids:
            for led in grid.leds:
                yield repr(grid.name), led


def _clashing_job(names_by_bank: Mapping[Bank | None, str], bank: Bank | None) -> str | None:
    """An output can have one job in each bank. A job outside the banks is in every bank's turn."""
    if bank is None:
        return next(iter(names_by_bank.values()), None)
    return names_by_bank.get(bank) or names_by_bank.get(None)


def lines_of(layout: Layout) -> list[int]:
    """The lines of the picture that have anything on them, from the top."""
    return sorted({element.line for element in layout.elements})


def built_in_layout(*parts: Part) -> Layout:
    """A line for each chip: the modules' own wiring, or else a plain row of the outputs."""
    is_wiring = all(part.display for part in parts)
    digits, lamps = [], []
    for chip, part in enumerate(parts, 1):
        if is_wiring:
            digits += [Digit(segments, chip=chip, line=chip) for segments in part.display]
            outputs = {f"LED {n}": output for n, output in enumerate(_outside_leds(part), 1)}
        else:
            outputs = {str(output): output for output in range(1, part.output_count + 1)}
        lamps += [Lamp(name, output, chip=chip, line=chip) for name, output in outputs.items()]
    return Layout(
        name=", ".join(dict.fromkeys(part.name for part in parts)),
        digits=tuple(digits),
        lamps=tuple(lamps),
        is_wiring=is_wiring,
    )


def _outside_leds(module: Part) -> list[int]:
    """The outputs that a module's digits leave over, in the order of their pins if it is known."""
    used = {output for segments in module.display for output in segments.values()}
    spare = [output for output in range(1, module.output_count + 1) if output not in used]
    if pins := module.package.pins:
        spare.sort(key=lambda output: pins.index(f"out{output}"))
    return spare
