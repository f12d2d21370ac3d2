"""Value change dumps, from sigrok or any simulator.

pyvcd is not used, since it refuses sigrok's files, which have spaces in names, and since it does
not notice that a file is cut short.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from mm545x import InputError

from .channels import Channel, require_few_channels
from .recording import Recording, Request, Source
from .text import META_LINE, Block, Lines, Text, find_sample_rate, quoted
from .units import TIME_UNITS
from .vcd_changes import Changes

_MAX_BUS_WIDTH = 64
_MAX_COMMAND_TOKENS = 100_000
_MAX_DEPTH = 100
_NOT_LOGIC = ("real", "realtime", "string", "event", "parameter")
_TIMESCALE = re.compile(rf"(?P<count>[1-9][0-9]{{0,15}})(\.0*)?(?P<unit>{'|'.join(TIME_UNITS)})")
_BUS = re.compile(r"(?P<name>.+?) ?\[(?P<left>-?\d{1,9}):(?P<right>-?\d{1,9})\]")

# With no rate given it may be a simulator's file, whose round times are exact, not sampled.
_COARSEST_GUESS = 50e-9


class _Tokens:
    """What stands between the file's white space.

    Attributes:
        remaining: The tokens that are still to come.
        line: The number of the line that the last one was on.
        rest_of_line: Those that are still to come on that line.
        remarks: The comments so far, which may give the sample rate.
    """

    def __init__(self, lines: Lines) -> None:
        self.remaining = self._split(lines)
        self.line = 0
        self.rest_of_line: Iterator[str] = iter(())
        self.remarks: list[str] = []

    def _split(self, lines: Lines) -> Iterator[str]:
        for number, text in lines:
            self.line = number
            if text.startswith(META_LINE):
                self.remarks.append(text)
            else:
                self.rest_of_line = iter(text.split())
                yield from self.rest_of_line

    def until_end(self, command: str) -> list[str]:
        body: list[str] = []
        for token in self.remaining:
            if token == "$end":
                return body
            if len(body) < _MAX_COMMAND_TOKENS:
                body.append(token)
        raise self.error(f"cut short inside {quoted(command)}")

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")


@dataclass
class _Header:
    ticks_per_second: float | None = None
    codes: set[str] = field(default_factory=set)
    channels: list[Channel] = field(default_factory=list)


def open_vcd(text: Text, request: Request) -> Source:
    tokens = _Tokens(text.lines())
    header, first_changes = _read_header(tokens)
    ticks_per_second = request.ticks_per_second or header.ticks_per_second
    if ticks_per_second is None:
        raise tokens.error(
            "the header has no $timescale, so its times have no unit: give `time_unit`"
        )
    rate = request.sample_rate or find_sample_rate(" ".join(tokens.remarks))

    def read_groups(groups: Sequence[Sequence[Channel]]) -> list[Recording]:
        changes = Changes(header.codes, groups, ticks_per_second)
        changes.read(Block(tokens.line, f"{' '.join(first_changes)}\n".encode()))
        for block in text.blocks(tokens.line + 1):
            changes.read(block)
        end, recorders = changes.finish(), [group.recorder for group in changes.groups]
        period = 1 / rate if rate else min(recorders[0].guess_sample_period(), _COARSEST_GUESS)
        period = max(period, 1 / ticks_per_second)
        origin, heeded = changes.origin / Fraction(ticks_per_second), ("sample_rate", "time_unit")
        return [replace(each.finish(end, period, heeded), origin=origin) for each in recorders]

    return Source(header.channels, lambda chosen: read_groups([chosen])[0], read_groups=read_groups)


def _read_header(tokens: _Tokens) -> tuple[_Header, list[str]]:
    """The header, and the tokens that follow it on its last line."""
    header = _Header()
    scope: tuple[str, ...] = ()
    for command in tokens.remaining:
        if header.codes and re.fullmatch(r"\$dumpvars|#\d+", command):
            return header, [command, *tokens.rest_of_line]  # Migen may write no $enddefinitions
        if not command.startswith("$"):
            raise tokens.error(f"{quoted(command)} does not belong in a VCD header")
        body = tokens.until_end(command)
        match command, body:
            case "$comment", _:
                tokens.remarks.append(" ".join(body))
            case "$timescale", _:
                scale = _TIMESCALE.fullmatch("".join(body))
                if not scale:
                    raise tokens.error(f"{quoted(' '.join(body))} is not a timescale")
                header.ticks_per_second = TIME_UNITS[scale["unit"]] / int(scale["count"])
            case "$scope", _:
                scope = (*scope, " ".join(body[1:]))
                if len(scope) > _MAX_DEPTH:
                    raise tokens.error(f"its scopes are nested over {_MAX_DEPTH} deep")
            case "$upscope", _:
                scope = scope[:-1]
            case "$var", [kind, width, code, *name] if name and re.fullmatch("[0-9]{1,9}", width):
                header.codes.add(code)
                if kind not in _NOT_LOGIC:
                    header.channels += _bits_of(" ".join(name), int(width), code, scope)
                require_few_channels(len(header.channels) + len(header.codes))
            case "$var", _:
                raise tokens.error("$var needs a type, a width, a code and a name")
            case "$enddefinitions", _:
                return header, list(tokens.rest_of_line)
    raise tokens.error("cut short in the header, before $enddefinitions")


def _bits_of(name: str, width: int, code: str, scope: tuple[str, ...]) -> list[Channel]:
    """A channel for each bit of a variable. A very wide one is a memory, and gets none."""
    left, right = width - 1, 0
    if bus := _BUS.fullmatch(name):
        name, left, right = bus["name"], int(bus["left"]), int(bus["right"])
    if width == 1:
        return [Channel(name.replace(" [", "["), source=code, scope=scope)]
    if width > _MAX_BUS_WIDTH:
        return []
    step = 1 if left > right else -1
    return [
        Channel(f"{name}[{right + bit * step}]", source=code, bit=bit, scope=scope)
        for bit in range(width)
    ]
