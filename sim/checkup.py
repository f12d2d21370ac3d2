"""The cases that a core on a board is put through, and how it is judged against the model."""

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from mm545x.parts import Part
from mm545x.parts.part import DATA_BITS, FRAME_CLOCKS

from .compare import Comparison, Difference, Shown, first_difference
from .host import Host
from .model import Change, Model

_ALL_BITS = range(1, DATA_BITS + 1)
_RANDOM_FRAMES = 24
_SEED = 5450  # the same cases on every run, so that a failure can be repeated


class Device(Protocol):
    """Anything that takes pin changes and says what it showed, as `mm545x.boards.Link` does."""

    part: Part
    has_filter: bool
    has_reset_pad: bool

    def play(
        self, changes: Iterable[Change], *, backplane_in: int, spikes: bool
    ) -> Sequence[tuple[int, tuple[int, ...]]]:
        """Pairs of a change's index and the outputs that were high after it, from power-on."""


@dataclass(frozen=True)
class Case:
    """Something to play into a device. The fields after `name` are for `compare_with_model`."""

    name: str
    changes: list[Change]
    backplane_in: int = 0
    spikes: bool = False


def compare_with_model(
    device: Device, changes: Iterable[Change], *, backplane_in: int = 0, spikes: bool = False
) -> Difference | None:
    """Play changes into a core on a board, and return where it first departs from the model.

    The core must start with every output off, show each frame at its 36th clock, and move at no
    other change. If it does, the result is `None`.

    Arguments:
        device: the board, as from `mm545x.boards.connect`.
        changes: the levels of the pins, in order. Their times only say where a difference is.
        backplane_in: the level of an LCD driver's BACKPLANE IN throughout. An output is on if it
            has the other level.
        spikes: put a spike on CLOCK after each change, which the core's filter must ignore.
    """
    changes = list(changes)
    inverted = set(range(1, device.part.output_count + 1)) if backplane_in else set()
    at_first, *seen = (
        Shown(index, tuple(sorted(inverted.symmetric_difference(high))))
        for index, high in device.play(changes, backplane_in=backplane_in, spikes=spikes)
    )
    if at_first.outputs:
        return Difference(changes[0].time, model=(), gateware=at_first.outputs)

    # A board keeps the order of the changes, but not their times, so their indexes stand in.
    numbered = [change._replace(time=index) for index, change in enumerate(changes)]
    comparison = Comparison(latency=0, with_repeats=True)
    difference = first_difference(comparison, Model(device.part).play(numbered), seen)
    if difference is None:
        return None
    return replace(difference, time=changes[int(difference.time)].time)


def check_up(device: Device) -> Iterator[tuple[str, Difference | None]]:
    """Play every case that suits a board's core, and yield each one's name and first difference.

    Arguments:
        device: the board, as from `mm545x.boards.connect`.
    """
    for case in _cases_for(device):
        difference = compare_with_model(
            device, case.changes, backplane_in=case.backplane_in, spikes=case.spikes
        )
        yield case.name, difference


def _cases_for(device: Device) -> Iterator[Case]:
    chance = random.Random(_SEED)
    yield Case("all on and all off", Host().frame(_ALL_BITS).frame(_ALL_BITS).frame([]).changes)
    yield Case("every output alone", _each_bit_alone())
    yield Case("random frames", _random_frames(chance, _RANDOM_FRAMES))
    yield Case("padding", _padding(chance))
    yield Case("half a frame", _half_frames(chance))
    if device.part.has_enable:
        yield Case("ENABLE", _enable(chance))
    if device.has_reset_pad:
        yield Case("RESET", _reset(chance))
    if device.part.has_backplane:
        yield Case("BACKPLANE IN high", _random_frames(chance, 2), backplane_in=1)
    if device.has_filter:
        yield Case("spikes on CLOCK", _random_frames(chance, 2), spikes=True)


def _some_bits(chance: random.Random) -> list[int]:
    return [bit for bit in _ALL_BITS if chance.getrandbits(1)]


def _each_bit_alone() -> list[Change]:
    """Also the bits that the part has no output for, which must light nothing."""
    host = Host()
    for bit in _ALL_BITS:
        host.frame([bit])
    return host.changes


def _random_frames(chance: random.Random, count: int) -> list[Change]:
    """Each is followed by its opposite, so that every output goes both on and off."""
    host = Host()
    for _ in range(count // 2):
        bits = _some_bits(chance)
        host.frame(bits).frame(set(_ALL_BITS).difference(bits))
    return host.changes


def _padding(chance: random.Random) -> list[Change]:
    """Zeros between frames, from a host whose CLOCK rests high, as some SPI ports' does."""
    host = Host(parked_high=True)
    for zeros in (1, 4, FRAME_CLOCKS - 1, FRAME_CLOCKS, FRAME_CLOCKS + 1):
        host.clocks([0] * zeros).frame(_some_bits(chance))
    return host.changes


def _half_frames(chance: random.Random) -> list[Change]:
    """A frame that is cut short takes its last bits from whatever follows. Zeros put that right."""
    host = Host()
    for length in (1, FRAME_CLOCKS // 2, FRAME_CLOCKS - 1):
        host.clocks([1] * length).clocks([0] * FRAME_CLOCKS).frame(_some_bits(chance))
    host.clocks([1] * (FRAME_CLOCKS // 2)).frame(_some_bits(chance))
    return host.clocks([0] * FRAME_CLOCKS).frame(_some_bits(chance)).changes


def _enable(chance: random.Random) -> list[Change]:
    """While ENABLE is high there is no start bit, and a frame under way gets zeros."""
    host = Host().frame(_some_bits(chance)).frame(_ALL_BITS, enable_n=1)
    third = [1] * (FRAME_CLOCKS // 3)
    host.clocks(third).clocks(third, enable_n=1).clocks(third)
    return host.frame(_some_bits(chance)).changes


def _reset(chance: random.Random) -> list[Change]:
    """RESET empties every stage of the shift register, and leaves the outputs."""
    host = Host().frame(_ALL_BITS)
    for length in (1, FRAME_CLOCKS // 2, FRAME_CLOCKS - 1):
        host.clocks([1] * length).reset().frame(_some_bits(chance))
    return host.changes
