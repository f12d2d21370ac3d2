"""Finds the chips' pins among the files' channels."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mm545x import InputError

NO_ENABLE = "none"
INSTRUMENTS_NAME = re.compile(r"(?<![a-z])(?:ch|chan|channel|c)[ _]?(?P<number>\d)", re.I)

# These are matched in lower case, with all but letters and digits left out.
_USUAL_NAMES = {
    "clock": "clk|clock|sck|sclk|clockin",
    "data": "data|din|mosi|sdi|datain",
    "enable": "n?(en|enable|cs|ss|dataenable)n?|enablein",
}
_POSITION = re.compile(r"(?P<word>(column|col|#)[ _:=]?)?(?P<number>[0-9]{1,7})", re.I)
_MAX_CHANNELS = 1_000_000
_MAX_LISTED = 32
_MAX_LISTED_LENGTH = 80


class Channel(NamedTuple):
    """One signal of a file.

    Attributes:
        name: What the file calls it.
        source: Where its reader finds it: a CSV's column, a VCD's code, or a byte of a sample.
        bit: Which bit of that it is.
        scope: The modules that it lies in, outermost first.
        file: Which of the capture's files it is in, from 0.
        aliases: What else it answers to, such as its name on the instrument.
        column: Its place in a table, from 1. Several files' columns are numbered as one table's.
    """

    name: str
    source: int | str
    bit: int = 0
    scope: tuple[str, ...] = ()
    file: int = 0
    aliases: tuple[str, ...] = ()
    column: int | None = None

    @property
    def path(self) -> str:
        return ".".join((*self.scope, self.name))

    @property
    def wire(self) -> tuple[int, int | str, int]:
        """The same for every name that a simulator gives to one signal."""
        return self.file, self.source, self.bit


class ChannelNames(NamedTuple):
    """The names of one chip's channels. `None` asks for the usual name."""

    clock: str | None = None
    data: str | None = None
    enable: str | None = None


def require_few_channels(count: int) -> None:
    if count > _MAX_CHANNELS:
        raise InputError(f"over {_MAX_CHANNELS:,} channels: save only the chip's signals")


def instruments_names(texts: Iterable[str]) -> list[str]:
    """The ways to say the instrument's channel that `texts` name, if they name just one."""
    found = (match for text in texts for match in INSTRUMENTS_NAME.finditer(text))
    numbers = {match["number"] for match in found if not _has_more_digits(match)}
    return [f"{stem}{n}" for n in numbers for stem in ("CH", "C")] if len(numbers) == 1 else []


def _has_more_digits(found: re.Match[str]) -> bool:
    """CH12 is not CH1, but a file's name may go on with a count, as in C100001."""
    return bool(re.match(r"\d(?![\dx])", found.string[found.end() :]))


def choose(channels: Sequence[Channel], pins: ChannelNames) -> dict[str, Channel]:
    """The channel for clock, data and perhaps enable."""
    names = pins._asdict()
    chosen: dict[str, Channel] = {}
    # Names that were given come first, so that they take their channels out of the running.
    for role, name in names.items():
        if name is None or (role == "enable" and name.lower() == NO_ENABLE):
            continue
        channel = named(channels, name, cure=f"name one with `{role}=NAME`")
        if channel in chosen.values():
            raise InputError(f"`{role}` {name!r} names a channel that is already in use")
        chosen[role] = channel

    for role in [role for role, name in names.items() if name is None]:
        free = [channel for channel in channels if channel not in chosen.values()]
        partner = chosen.get("clock" if role == "data" else "data")
        partners = [partner] if partner else _like_data(free)
        usual = _with_usual_name(_beside(free, partners) if partners else free, role)
        if usual is not None:
            chosen[role] = usual
        elif role != "enable":
            is_elsewhere = partners and any(_is_usual(channel, role) for channel in free)
            what = f"no {role} channel{' beside the other pin' if is_elsewhere else ''}"
            raise _missing(what, channels, cure=f"name one with `{role}=NAME`")
    if pins.clock is None:
        _refuse_a_system_clock(channels, chosen["clock"], chosen["data"])
    return {role: chosen[role] for role in names if role in chosen}


def _beside(channels: Sequence[Channel], others: Sequence[Channel]) -> list[Channel]:
    """In a simulator's file, a chip's pins stand together in one module."""
    scopes, files = {other.scope for other in others}, {other.file for other in others}
    return [channel for channel in channels if channel.scope in scopes or files - {channel.file}]


def _like_data(channels: Sequence[Channel]) -> list[Channel]:
    return [channel for channel in channels if _is_usual(channel, "data")]


def _is_usual(channel: Channel, role: str) -> bool:
    return bool(re.fullmatch(_USUAL_NAMES[role], _plain(channel.name)))


def _refuse_a_system_clock(channels: Sequence[Channel], clock: Channel, data: Channel) -> None:
    """A testbench's `clk` is seldom the chip's, if a module has another clock beside DATA."""
    if _plain(clock.name) != "clk":
        return
    same_data = [channel for channel in channels if channel.wire == data.wire]
    for other in _beside(channels, same_data):
        if _is_usual(other, "clock") and _plain(other.name) != "clk" and other.wire != clock.wire:
            raise InputError(
                f"clock could be any of {_listed([clock, other])}: choose with `clock=NAME`"
            )


def named(channels: Sequence[Channel], name: str, cure: str) -> Channel:
    """The one channel that `name` stands for. `cure` ends the error if there is not just one."""
    found = _outermost(_matches(channels, name))
    if len(found) > 1:
        raise InputError(f"{name!r} could be any of {_listed(found)}: {cure}")
    if not found:
        raise _missing(f"no channel {name!r}", channels, cure)
    return found[0]


def _matches(channels: Sequence[Channel], name: str) -> list[Channel]:
    """The channels that match `name` exactly or, if there are none, more and more loosely."""
    plain = _plain(name)

    def is_exact(channel: Channel) -> bool:
        return f".{channel.path}".endswith(f".{name}")

    def is_spelt_alike(channel: Channel) -> bool:
        return plain in (_plain(channel.name), _plain(channel.path))

    def is_loosely_alike(channel: Channel) -> bool:
        # A file of one channel may stand for it, and Rigol heads its columns like "CH1V".
        is_its_file = bool(channel.scope) and plain == _plain(channel.scope[0])
        return is_its_file or plain == _plain(f"{channel.name}V")

    def is_an_alias(channel: Channel) -> bool:
        return bool(plain) and plain in map(_plain, channel.aliases)

    def is_alone_in_its_file(channel: Channel) -> bool:
        is_in_file = bool(channel.scope) and name.startswith(f"{channel.scope[0]}.")
        return is_in_file and in_each_file[channel.file] == 1

    in_each_file = Counter(channel.file for channel in channels)
    for is_match in (is_exact, is_spelt_alike, is_loosely_alike, is_an_alias, is_alone_in_its_file):
        if found := list(filter(is_match, channels)):
            return found
    return _at_position(channels, name)


def _at_position(channels: Sequence[Channel], name: str) -> list[Channel]:
    """For "column 2". A bare 2 will do only if it cannot be meant as a name, such as CH2 or 2."""
    position = _POSITION.fullmatch(name.strip())
    if not position:
        return []
    numbered = re.compile(rf"\d+|\D*{position['number']}\D*")
    if not position["word"] and any(numbered.fullmatch(channel.name) for channel in channels):
        return []
    return [channel for channel in channels if channel.column == int(position["number"])]


def _with_usual_name(channels: list[Channel], role: str) -> Channel | None:
    usual = re.compile(_USUAL_NAMES[role])
    found = _outermost([channel for channel in channels if _is_usual(channel, role)])
    found = found or [
        channel for channel in channels if any(map(usual.fullmatch, map(_plain, channel.aliases)))
    ]
    if len(found) > 1:
        raise InputError(f"{role} could be any of {_listed(found)}: choose with `{role}=NAME`")
    if found:
        return found[0]
    if role == "clock":
        return None
    # Such as "data1", but not a bit of a bus, such as "data[1]".
    numbered = [
        channel
        for channel in channels
        if usual.fullmatch(re.sub(r"\d", "", _plain(channel.name))) and "[" not in channel.name
    ]
    if len(numbered) > 1:
        raise InputError(
            f"{_listed(numbered)} look like the {role} channels of several chips: give "
            f"`{role}=NAME` once for each chip, or once to choose one"
        )
    return numbered[0] if numbered else None


def _missing(what: str, channels: Sequence[Channel], cure: str) -> InputError:
    return InputError(f"{what} among {_listed(channels)}: {cure}")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _outermost(channels: list[Channel]) -> list[Channel]:
    """A simulator repeats names inside modules, and gives one wire several names."""
    depth = min((len(channel.scope) for channel in channels), default=0)
    by_wire = {channel.wire: channel for channel in channels if len(channel.scope) == depth}
    return list(by_wire.values())


def _listed(channels: Sequence[Channel]) -> str:
    if not channels:
        return "no logic channels at all"
    in_one_scope = len({channel.scope for channel in channels}) == 1
    names = []
    for channel in channels[:_MAX_LISTED]:
        name = repr((channel.name if in_one_scope else channel.path)[:_MAX_LISTED_LENGTH])
        names.append(f"{name} (column {channel.column})" if channel.column else name)
    listed = ", ".join(names)
    left_out = len(channels) - len(names)
    return f"{listed} and {left_out} more" if left_out else listed
