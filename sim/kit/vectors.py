"""What the kit's testbench sends. Every expected output comes from the golden model."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from mm545x.parts import Part
from mm545x.parts.part import DATA_BITS, FRAME_CLOCKS

from ..model import Model

_ALL = range(1, FRAME_CLOCKS)
_ODD, _EVEN = _ALL[::2], _ALL[1::2]
_MIDDLE = FRAME_CLOCKS // 2


@dataclass(frozen=True)
class Send:
    """The `levels` of DATA, with ENABLE high where `masked`. Only the last may change `outputs`."""

    levels: tuple[int, ...]
    masked: tuple[int, ...] = ()
    outputs: tuple[int, ...] = ()


@dataclass(frozen=True)
class Pause:
    cycles: int
    clock: int


@dataclass(frozen=True)
class Pulse:
    port: str


@dataclass(frozen=True)
class ResetAtClock36:
    """RESET comes at the last moment at which it still keeps this clock from loading."""


Action = (
    str | Send | Pause | Pulse | ResetAtClock36
)  # a string is the name of the frame that follows


def actions_for(
    part: Part,
    *,
    phase: int,
    pause: int,
    time_out: int | None,
    ports: Collection[str],
) -> Iterator[Action]:
    """The steps, with the outputs that the model gives after each. Times are in cycles."""
    chip, time = Model(part, resync_idle=time_out), 0
    for step in _stimulus(part, pause=pause, time_out=time_out, ports=ports):
        match step:
            case Send(levels=levels):
                masked = step.masked or (0,) * len(levels)
                for data, enable_n in zip(levels, masked, strict=True):
                    time += 2 * phase
                    chip.edge(time, data, enable_n)
                step = Send(levels, masked, chip.outputs)
            case Pause(cycles=cycles):
                time += cycles
            case Pulse(port="reset") | ResetAtClock36():
                chip.reset()
            case Pulse(port="sys_rst"):
                chip.power_on_reset()
        yield step


def _frame(bits: Iterable[int]) -> tuple[int, ...]:
    on = set(bits)
    return (1, *(int(bit in on) for bit in _ALL))


def _stimulus(
    part: Part, *, pause: int, time_out: int | None, ports: Collection[str]
) -> Iterator[Action]:
    all_on, odd, even = _frame(_ALL), _frame(_ODD), _frame(_EVEN)
    for bit in _ALL:
        outputs = part.outputs_of([bit])
        yield f"output {outputs[0]} alone" if outputs else f"serial bit {bit}, which has no output"
        yield Send(_frame([bit]))

    yield from ("all on", Send(all_on), "all on again, back to back", Send(all_on))
    yield from ("all off, back to back", Send(_frame([])))
    yield from ("after padding with zeros", Send((0,) * DATA_BITS), Send((0,) * 4), Send(odd))
    for clock, level, levels in ((0, "low", even), (1, "high", odd)):
        yield f"a pause with CLOCK {level}"
        yield from (Send(levels[:_MIDDLE]), Pause(pause, clock), Send(levels[_MIDDLE:]))

    if part.has_enable:
        yield from ("ENABLE high throughout", Send(all_on, masked=(1,) * FRAME_CLOCKS))
        yield "ENABLE high in mid-frame"
        yield Send(all_on, masked=tuple(int(4 <= n < _MIDDLE) for n in range(FRAME_CLOCKS)))
        yield from ("ENABLE high at clock 36", Send(even, masked=(0,) * DATA_BITS + (1,)))
    if "backplane_in" in ports:
        yield from ("BACKPLANE IN high", Pulse("backplane_in"))

    full = Send(all_on[:DATA_BITS])  # a 1 in every stage
    if "reset" in ports:
        yield from ("after RESET in mid-frame", full, Pulse("reset"), Send(odd))
        yield from ("RESET at clock 36", full, ResetAtClock36(), Send(even))
    if time_out is not None:
        yield from ("after a time-out in mid-frame", full, Pause(time_out, 0), Send(odd))
    if "sys_rst" in ports:
        yield from ("after sys_rst in mid-frame", full, Pulse("sys_rst"), Send(even))
