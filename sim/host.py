"""A host: frames in, timed pin changes out."""

from collections.abc import Iterable
from itertools import groupby
from operator import itemgetter
from typing import Self

from mm545x import InputError
from mm545x.parts.catalogue import ENABLE_SETUP, MAX_CLOCK_RATE
from mm545x.parts.part import DATA_BITS, FRAME_CLOCKS
from mm545x.quantity import require_within

from .model import Change


class Host:
    """Builds `changes` a step at a time, as in `Host().frame([1, 35]).wait(1e-3).frame([])`.

    Wherever it takes a level, any true value is high.

    Arguments:
        rate: the frequency of CLOCK, in hertz.
        duty: the share of each period for which CLOCK is high.
        setup: how many seconds before each rising edge DATA changes. By default, it changes as
            CLOCK falls.
        hold: if given, DATA takes the wrong level this many seconds after each rising edge.
        parked_high: whether CLOCK rests high. DATA is then high at power-up too.
    """

    def __init__(
        self,
        *,
        rate: float = MAX_CLOCK_RATE,
        duty: float = 0.5,
        setup: float | None = None,
        hold: float | None = None,
        parked_high: bool = False,
    ) -> None:
        require_within("`rate`", rate, 1e-3, 1e9, "Hz")
        if not 0 < duty < 1:
            raise InputError(f"`duty` must lie between 0 and 1, not {duty}")
        self._period = 1 / rate
        self._low_time = (1 - duty) * self._period
        self._setup = self._low_time if setup is None else setup
        self._hold = hold
        spare_time = self._period - self._setup - (hold or 0)
        if self._setup <= 0 or (hold or 0) < 0 or spare_time <= 0:
            raise InputError("`setup` must be above 0, and `setup` and `hold` must fit in a period")
        # ENABLE changes well before DATA, but not so early that it spoils the bit before.
        self._enable_setup = min(2 * ENABLE_SETUP, spare_time / 2)
        self._parked_high = bool(parked_high)
        self._events: list[tuple[float, str, int]] = []
        self._time = self._period

    def clocks(self, levels: Iterable[int], *, enable_n: int = 0) -> Self:
        """Send one clock for each level, and return the host.

        Arguments:
            levels: the level of DATA at each clock.
            enable_n: the level of ENABLE at all of them.
        """
        for level in levels:
            rise = self._time + self._low_time
            data_valid = rise - self._setup
            fall = self._time if self._parked_high else self._time + self._period
            self._set(data_valid - self._enable_setup, "enable_n", enable_n)
            self._set(data_valid, "data", level)
            self._set(rise, "clock", 1)
            self._set(fall, "clock", 0)
            if self._hold is not None:
                self._set(rise + self._hold, "data", not level)
            self._time += self._period
        return self

    def frame(self, bits: Iterable[int], *, enable_n: int = 0) -> Self:
        """Send a start bit and 35 data bits, and return the host.

        Arguments:
            bits: the serial bits that are on, from 1 to 35.
            enable_n: the level of ENABLE throughout.
        """
        on = set(bits)
        if strays := on.difference(range(1, FRAME_CLOCKS)):
            raise InputError(f"serial bits run from 1 to {DATA_BITS}, not {strays.pop()!r}")
        return self.clocks([1, *(bit in on for bit in range(1, FRAME_CLOCKS))], enable_n=enable_n)

    def wait(self, time: float) -> Self:
        """Leave the pins alone, and return the host.

        Arguments:
            time: for how many seconds.
        """
        require_within("a wait", time, 0, 1e6, "s")
        self._time += time
        return self

    def reset(self) -> Self:
        """Pulse the RESET pad, well clear of any clock, and return the host."""
        self._set(self._time + self._period, "reset", 1)
        self._set(self._time + 2 * self._period, "reset", 0)
        return self.wait(3 * self._period)

    @property
    def changes(self) -> list[Change]:
        """Everything so far. The first is power-up, and the last marks the end."""
        changes = [Change(0.0, clock=int(self._parked_high), data=int(self._parked_high))]
        time_of = itemgetter(0)
        for time, events in groupby(sorted(self._events, key=time_of), key=time_of):
            unchanged = changes[-1]._replace(time=time)
            change = unchanged._replace(**{pin: level for _, pin, level in events})
            if change != unchanged:
                changes.append(change)
        return [*changes, changes[-1]._replace(time=self._time + self._period)]

    def _set(self, time: float, pin: str, level: int) -> None:
        # Rounding keeps together what was meant to be simultaneous.
        self._events.append((round(time, 13), pin, int(bool(level))))
