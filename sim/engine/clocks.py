"""The clocks that the bench gives to a design. Times are whole femtoseconds, as in Amaranth."""

from collections.abc import Iterable, Mapping

from amaranth import ClockDomain, Signal, Value

from mm545x import InputError
from mm545x.errors import unknown
from mm545x.quantity import require_within

from .anatomy import Anatomy

FEMTOSECONDS = 10**15  # in a second


class Clock:
    """A square wave that starts low, and first rises after half a period."""

    def __init__(self, signal: Signal, period: int) -> None:
        self.signal = signal
        self.period = period
        self.level = 0
        self.next_edge = period // 2

    def toggle(self) -> None:
        """Pass the next edge."""
        self.level ^= 1
        low_time = self.period // 2
        self.next_edge += self.period - low_time if self.level else low_time


def period_of(frequency: float, name: str = "`sys_clock`") -> int:
    require_within(name, frequency, 1e-3, 1e12, "Hz")
    return round(FEMTOSECONDS / frequency)


def clocks_for(
    anatomy: Anatomy, pins: Iterable[Value], sys_clock: float, frequencies: Mapping[str, float]
) -> list[Clock]:
    """A clock for each domain in `frequencies`, and for `sync` if it still needs one.

    Raises `InputError` unless every domain then has a clock: from here, from one of the `pins`, or
    from the design's own logic.
    """
    clocks: list[Clock] = []
    moving = anatomy.registers | anatomy.sources_of(pins)

    def is_clocked(domain: ClockDomain) -> bool:
        return any(key in moving for key in anatomy.sources_of([domain.clk]))

    def input_of(domain: ClockDomain) -> Signal | None:
        """The domain's clock, or the one input of the design from which that is taken."""
        sources = list(anatomy.sources_of([domain.clk]).values())
        return sources[0] if len(sources) == 1 and len(sources[0]) == 1 else None

    def add(signal: Signal, period: int) -> None:
        clocks.append(Clock(signal, period))
        moving[id(signal)] = signal

    names = sorted({"sync", *(domain.name for domain in anatomy.domains)})
    for name, frequency in frequencies.items():
        if name not in names:
            raise unknown("clock domain", str(name), names)
        period = period_of(frequency, f"`clocks` for {name!r}")
        for domain in (domain for domain in anatomy.domains if domain.name == name):
            if is_clocked(domain) or (signal := input_of(domain)) is None:
                raise InputError(
                    f"the design makes the clock of {name!r} itself: leave it out of `clocks`"
                )
            add(signal, period)

    for domain in anatomy.domains:
        if domain.name == "sync" and not is_clocked(domain):
            signal = input_of(domain)
            # If `sync` is taken from another domain, it is that one whose frequency is missing.
            others = [other.clk for other in anatomy.domains if other.name != "sync"]
            if signal is not None and not any(signal is other for other in others):
                add(signal, period_of(sys_clock))

    unclocked = sorted({domain.name for domain in anatomy.domains if not is_clocked(domain)})
    if unclocked:
        name = next((name for name in unclocked if name != "sync"), "sync")
        raise InputError(
            f"nothing clocks the design's domain {name!r}: give its frequency in `clocks`, as in "
            f"{{{name!r}: 25e6}}"
        )
    return clocks
