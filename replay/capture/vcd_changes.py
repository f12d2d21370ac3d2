"""Reads the value changes of a VCD: a plain block all at once, and any other token by token."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mm545x import InputError
from mm545x.quantity import MAX_NUMBER_LENGTH

from .channels import Channel
from .fields import EXACT_IN_A_FLOAT, Eights, Fields, Places
from .recording import Recorder, States, origin_for
from .text import META_LINE, Block, NotPlain, quoted, require

# VHDL's weak and undefined levels are among these.
_LOW, _HIGH, _UNKNOWN = set("0lL"), set("1hH"), set("xXzZuUwW-")
_LEVELS = _LOW | _HIGH | _UNKNOWN
_VECTOR_KINDS = "bBrRsS"  # these values stand apart from their codes
_DUMPS = ("$dumpvars", "$dumpall", "$dumpon", "$dumpoff")
_MAX_KEY_LENGTH = 8


class Changes:
    """Feeds `recorder` from the blocks that it is given. Within one time, the last value stands."""

    def __init__(
        self, codes: Collection[str], chosen: Sequence[Channel], ticks_per_second: float
    ) -> None:
        self._width = len(chosen)
        self.recorder = Recorder(self._width)
        self._chosen, self._ticks_per_second = chosen, ticks_per_second
        self._channels_of_code: dict[int | str, list[int]] = {code: [] for code in codes}
        for number, channel in enumerate(chosen):
            self._channels_of_code[channel.source].append(number)
        self._all_keys = np.sort(np.array([_key(code) for code in codes], np.uint64))

        self._state = (2**self._width - 1) << self._width  # every channel starts as x
        self.origin = Fraction(0)  # the tick that the others are counted from
        self._now: float | None = None  # in ticks
        self._line = 0
        self._vector: str | None = None  # a value whose code is still to come
        self._in_comment = False
        self._in_dump = False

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
        self._record([self._now], [self._state])
        return self._now / self._ticks_per_second

    def _record(self, ticks: Sequence[float], states: Sequence[int]) -> None:
        times = np.asarray(ticks, float) / self._ticks_per_second
        self.recorder.extend(times, np.asarray(states, self.recorder.type))

    def _all_at_once(self, block: Block) -> None:
        """For a block that has only times that go forwards, and ones and zeros of single bits."""
        any_is_unknown = self._state >> self._width
        require(self._now is not None and self._vector is None and not any_is_unknown)
        require(not (self._in_comment or self._in_dump or self.origin))
        fields = Fields(block.content)
        first_letters, ends, lengths = _tokens_of(fields)
        is_time = first_letters == ord("#")
        at_times, at_values = np.flatnonzero(is_time), np.flatnonzero(~is_time)
        require(len(at_times) and len(at_values))

        ticks = np.r_[self._now, fields.integers(ends[at_times], lengths[at_times])]
        require((ticks[1:] > ticks[:-1]).all() and ticks[-1] < EXACT_IN_A_FLOAT)

        levels = first_letters[at_values] - np.uint8(ord("0"))
        code_lengths = lengths[at_values]
        require(levels.max() <= 1)
        require(code_lengths.min() > 0 and code_lengths.max() <= _MAX_KEY_LENGTH)
        states = self._states_after(levels, fields.last_bytes(ends[at_values], code_lengths))

        # Each time ends the one before, whose state is that after all the values so far.
        values_before = at_times - np.arange(len(at_times))
        self._record(ticks[:-1], states[values_before])
        self._now, self._state = ticks[-1], int(states[-1])

    def _states_after(self, levels: NDArray[np.uint8], keys: Eights) -> States:
        """The state now, and then after each of these values. `keys` stand for their codes."""
        toggles = np.zeros(len(keys) + 1, self.recorder.type)
        toggles[0] = self._state
        is_chosen = np.zeros(len(keys), bool)
        for number, channel in enumerate(self._chosen):
            is_this_channel = keys == np.uint64(_key(str(channel.source)))
            places = np.flatnonzero(is_this_channel)
            require(channel.bit == 0 or not len(places))
            level_before = np.uint8((self._state >> number) & 1)
            changed = np.diff(levels[places], prepend=level_before) & 1
            toggles[places + 1] |= changed.astype(toggles.dtype) << number
            is_chosen |= is_this_channel
        require(np.isin(keys[~is_chosen], self._all_keys).all())
        return np.bitwise_xor.accumulate(toggles)

    def _token_by_token(self, block: Block) -> None:
        ticks, states = [], []
        for token in self._tokens(block):
            first_letter, rest = token[0], token[1:]
            if self._in_comment:
                self._in_comment = token != "$end"
            elif self._vector is not None:
                self._set(self._vector, value=self._vector[1:], code=token)
                self._vector = None
            elif first_letter == "#":
                before, self._now = self._now or 0, self._time(token)
                if self._now > before:
                    ticks.append(before)
                    states.append(self._state)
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
        for number in self._channels_of_code[code]:
            # A short vector is padded with zeros, or with its first digit if that is x or z.
            bit = self._chosen[number].bit
            digit = value[-1 - bit] if bit < len(value) else value[:1].replace("1", "0")
            high, unknown = 1 << number, 1 << (self._width + number)
            self._state &= ~(high | unknown)
            if digit in _HIGH:
                self._state |= high
            elif digit in _UNKNOWN:
                self._state |= unknown
            elif digit not in _LOW:
                raise self._error(f"{quoted(value)} is not a logic level")

    def _unknown_signal(self, token: str) -> InputError:
        return self._error(f"{quoted(token)} is for no known signal; is the file cut short?")

    def _error(self, cause: str) -> InputError:
        return InputError(f"line {self._line}: {cause}")


def _tokens_of(fields: Fields) -> tuple[NDArray[np.uint8], Places, Places]:
    """Each token's first letter, and the end and the length of the rest of it."""
    ends = np.flatnonzero(fields.bytes <= ord(" "))
    require(np.isin(fields.bytes[ends], list(b" \n\t"), kind="table").all())
    lengths = np.diff(ends, prepend=-1) - 1
    if lengths.min() == 0:  # white space follows white space
        ends, lengths = ends[lengths > 0], lengths[lengths > 0]
    return fields.bytes[ends - lengths], ends, lengths - 1


def _key(code: str) -> int:
    """What `Fields.last_bytes` gives for a code. No field gives 0, which stands for a long one."""
    letters = code.encode()
    if len(letters) > _MAX_KEY_LENGTH:
        return 0
    return int.from_bytes(letters.rjust(_MAX_KEY_LENGTH, b"\0"), "little")
