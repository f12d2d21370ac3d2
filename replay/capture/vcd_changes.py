"""Reads the value changes of a VCD: a plain block all at once, and any other token by token."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError
from mm545x.quantity import MAX_NUMBER_LENGTH
from mm545x.sim.model import HIGH_LETTERS, LOW_LETTERS

from .channels import Channel
from .fields import EXACT_IN_A_FLOAT, Eights, Fields, Places
from .recording import Recorder, States, origin_for
from .text import META_LINE, Block, NotPlain, quoted, require

_LOW, _HIGH, _UNKNOWN = set(LOW_LETTERS), set(HIGH_LETTERS), set("xXzZuUwW-")
_LEVELS = _LOW | _HIGH | _UNKNOWN
_VECTOR_KINDS = "bBrRsS"  # these values stand apart from their codes
_DUMPS = ("$dumpvars", "$dumpall", "$dumpon", "$dumpoff")
_MAX_KEY_LENGTH = 8

Flags = NDArray[np.bool_]


def _among(letters: Collection[str]) -> Flags:
    """A table that says of each byte whether it is one of these letters."""
    return np.array([chr(byte) in letters for byte in range(256)])


_IS_HIGH, _IS_UNKNOWN, _IS_LEVEL = _among(_HIGH), _among(_UNKNOWN), _among(_LEVELS)
_IS_VECTOR_KIND = _among(_VECTOR_KINDS)


class _Values(NamedTuple):
    """A block's values: the key of each one's code, and where its digits begin and end."""

    keys: Eights
    firsts: Places
    lasts: Places


class _Group:
    """Channels that are recorded together, and their `state` so far."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels, self._width = channels, len(channels)
        self.recorder = Recorder(self._width)
        self.state = (2**self._width - 1) << self._width  # every channel starts as x

    def bits_of(self, number: int) -> tuple[int, int]:
        """Those of the state that say that this channel is high, and that it is x or z."""
        return 1 << number, 1 << (self._width + number)

    def states_after(self, values: _Values, letters: NDArray[np.uint8]) -> States:
        """The state now, and then after each of these values."""
        word = self.recorder.type.type
        toggles = np.zeros(len(values.keys) + 1, word)
        toggles[0] = self.state
        places_of = cache(lambda code: np.flatnonzero(values.keys == np.uint64(_key(code))))
        for number, channel in enumerate(self.channels):
            places = places_of(channel.source)
            firsts, wanted = values.firsts[places], values.lasts[places] - channel.bit
            digits = letters[np.maximum(firsts, wanted)]
            digits[(wanted < firsts) & (digits == ord("1"))] = ord("0")  # see `Changes._set`
            require(_IS_LEVEL[digits].all())
            high, unknown = map(word, self.bits_of(number))
            own = (_IS_HIGH * high | _IS_UNKNOWN * unknown)[digits]
            toggles[places + 1] |= own ^ np.r_[toggles[:1] & (high | unknown), own][:-1]
        return np.bitwise_xor.accumulate(toggles)


class Changes:
    """Feeds `groups` from the blocks that it is given. Within one time, the last value stands."""

    def __init__(
        self, codes: Collection[str], groups: Sequence[Sequence[Channel]], ticks_per_second: float
    ) -> None:
        self.groups = [_Group(channels) for channels in groups]
        self._ticks_per_second = ticks_per_second
        self._channels_of_code: dict[int | str, list[tuple[_Group, int]]] = {c: [] for c in codes}
        for group in self.groups:
            for number, channel in enumerate(group.channels):
                self._channels_of_code[channel.source].append((group, number))
        self._all_keys = np.sort(np.array([_key(code) for code in codes], np.uint64))

        self.origin = Fraction(0)  # the tick that the others are counted from
        self._now: float | None = None  # in ticks
        self._line = 0
        self._vector: str | None = None  # a value whose code is still to come
        self._in_comment = False
        self._in_dump = False
        self._has_values = False

    def read(self, block: Block) -> None:
        try:
            self._all_at_once(block)
        except NotPlain:
            self._token_by_token(block)

    def finish(self) -> float:
        """Record the last state, and return its time in seconds."""
        if self._in_comment:
            raise self._error("cut short inside '$comment'")
        if self._vector is not None:
            raise self._unknown_signal(self._vector)
        if self._in_dump or self._now is None:
            raise self._error("cut short before its first value changes end")
        self._record([self._now], [[group.state] for group in self.groups])
        return self._now / self._ticks_per_second

    def _record(self, ticks: Sequence[float], states: Sequence[Sequence[int] | States]) -> None:
        """`states` has a row for each group."""
        times = np.asarray(ticks, float) / self._ticks_per_second
        for group, row in zip(self.groups, states, strict=True):
            group.recorder.extend(times, np.asarray(row, group.recorder.type))

    def _all_at_once(self, block: Block) -> None:
        """For a block that has only values, and times that go forwards."""
        require(self._now is not None and self._has_values and self._vector is None)
        require(not (self._in_comment or self._in_dump or self.origin))
        fields = Fields(block.content)
        starts, ends = _tokens_of(fields)
        starts, lasts, code_starts, ends = _with_vectors_joined(fields, starts, ends)
        is_time = (fields.bytes[starts] == ord("#")) & (code_starts == starts + 1)
        at_times, at_values = np.flatnonzero(is_time), np.flatnonzero(~is_time)
        require(len(at_times) and len(at_values))

        lengths = ends - code_starts
        ticks = np.r_[self._now, fields.integers(ends[at_times], lengths[at_times])]
        require((ticks[1:] > ticks[:-1]).all() and ticks[-1] < EXACT_IN_A_FLOAT)

        code_lengths = lengths[at_values]
        require(code_lengths.min() > 0 and code_lengths.max() <= _MAX_KEY_LENGTH)
        keys = fields.last_bytes(ends[at_values], code_lengths)
        require((self._all_keys.take(self._all_keys.searchsorted(keys), mode="clip") == keys).all())
        values = _Values(keys, starts[at_values], lasts[at_values])
        states = [group.states_after(values, fields.bytes) for group in self.groups]

        # Each time ends the one before, whose state is that after all the values so far.
        values_before = at_times - np.arange(len(at_times))
        self._record(ticks[:-1], [row[values_before] for row in states])
        self._now = ticks[-1]
        for group, row in zip(self.groups, states, strict=True):
            group.state = int(row[-1])

    def _token_by_token(self, block: Block) -> None:
        ticks = []
        states: list[list[int]] = [[] for _ in self.groups]
        for token in self._tokens(block):
            first_letter, rest = token[0], token[1:]
            if self._in_comment:
                self._in_comment = token != "$end"
            elif self._vector is not None:
                self._set(self._vector, value=self._vector[1:], code=token)
                self._vector = None
            elif first_letter == "#":
                before, self._now = self._now or 0, self._time(token)
                if self._now > before and self._has_values:
                    ticks.append(before)
                    for group, row in zip(self.groups, states, strict=True):
                        row.append(group.state)
                self._in_dump = False  # some writers never end their $dumpvars
            elif first_letter in _LEVELS:
                self._set(token, value=first_letter, code=rest)
            elif first_letter in _VECTOR_KINDS:
                self._vector = token
            elif token in ("$comment", "$end", *_DUMPS):
                self._in_comment = token == "$comment"
                self._in_dump = token in _DUMPS
            else:
                raise self._error(f"{quoted(token)} is neither a time nor a value change")
        self._record(ticks, states)

    def _tokens(self, block: Block) -> Iterator[str]:
        for number, text in block.lines():
            self._line = number
            if not text.startswith(META_LINE):
                yield from text.split()

    def _time(self, token: str) -> float:
        if len(token) > MAX_NUMBER_LENGTH:
            raise self._error(
                f"{quoted(token)} is too long to be a time (over {MAX_NUMBER_LENGTH} characters)"
            )
        digits = token[1:].removeprefix("-").replace(".", "", 1)
        if not (digits.isascii() and digits.isdigit()):
            raise self._error(f"{quoted(token)} is not a time; is the file cut short?")
        if self._now is None:
            self.origin = origin_for(Fraction(token[1:]), self._ticks_per_second)
        time = float(Fraction(token[1:]) - self.origin) if self.origin else float(token[1:])
        if self._now is not None and time < self._now:
            before = round(self._now) + round(self.origin)
            raise self._error(f"time goes back from #{before} to {token}; is the file cut short?")
        return time

    def _set(self, token: str, value: str, code: str) -> None:
        if code not in self._channels_of_code:
            raise self._unknown_signal(token)
        self._has_values = True
        for group, number in self._channels_of_code[code]:
            # A short vector is padded with zeros, or with its first digit if that is x or z.
            bit = group.channels[number].bit
            digit = value[-1 - bit] if bit < len(value) else value[:1].replace("1", "0")
            high, unknown = group.bits_of(number)
            group.state &= ~(high | unknown)
            if digit in _HIGH:
                group.state |= high
            elif digit in _UNKNOWN:
                group.state |= unknown
            elif digit not in _LOW:
                raise self._error(f"{quoted(value)} is not a logic level")

    def _unknown_signal(self, token: str) -> InputError:
        return self._error(f"{quoted(token)} is for no known signal; is the file cut short?")

    def _error(self, cause: str) -> InputError:
        return InputError(f"line {self._line}: {cause}")


def _tokens_of(fields: Fields) -> tuple[Places, Places]:
    """Where each token starts, and the place after its end."""
    ends = np.flatnonzero(fields.bytes <= ord(" "))
    require(np.isin(fields.bytes[ends], list(b" \n\t"), kind="table").all())
    starts = np.r_[0, ends[:-1] + 1]
    is_token = starts < ends  # unless white space follows white space
    return (starts, ends) if is_token.all() else (starts[is_token], ends[is_token])


def _with_vectors_joined(
    fields: Fields, starts: Places, ends: Places
) -> tuple[Places, Places, Places, Places]:
    """For each value, its first digit and its last, and the start and the end of its code.

    A time has its # for a digit, and its number for a code.
    """
    letters = fields.bytes[starts]
    # A code may begin like a vector too. So in a run of such tokens, every other one is a vector.
    alike = np.flatnonzero(_IS_VECTOR_KIND[letters])
    run_starts = np.maximum.accumulate(np.where(np.diff(alike, prepend=-2) > 1, alike, 0))
    vectors = alike[(alike - run_starts) % 2 == 0]
    is_plain = _IS_LEVEL[letters] | (letters == ord("#"))
    if not len(vectors):
        require(is_plain.all())
        return starts, starts, starts + 1, ends

    codes = vectors + 1
    require(codes[-1] < len(starts) and (ends[vectors] - starts[vectors] > 1).all())
    is_plain[vectors] = is_plain[codes] = True
    require(is_plain.all())
    firsts, lasts, code_starts = starts.copy(), starts.copy(), starts + 1
    firsts[codes], lasts[codes] = starts[vectors] + 1, ends[vectors] - 1
    code_starts[codes] = starts[codes]
    is_kept = np.ones(len(starts), bool)
    is_kept[vectors] = False
    return firsts[is_kept], lasts[is_kept], code_starts[is_kept], ends[is_kept]


def _key(code: str) -> int:
    """What `Fields.last_bytes` gives for a code. No field gives 0, which stands for a long one."""
    letters = code.encode()
    if len(letters) > _MAX_KEY_LENGTH:
        return 0
    return int.from_bytes(letters.rjust(_MAX_KEY_LENGTH, b"\0"), "little")
