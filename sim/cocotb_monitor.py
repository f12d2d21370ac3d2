"""Checks a design in any language that cocotb can simulate."""

from typing import Any

from mm545x import InputError
from mm545x.parts import Part

from .model import HIGH_LETTERS, LOW_LETTERS
from .watch import Watch, given


class CocotbMonitor(Watch):
    """`Monitor` for cocotb 2. Its arguments are the same, but with cocotb's handles for signals.

    An x or z on `out` is ignored before the first start bit, and is a failure after it. On CLOCK it
    leaves the level as it was, and on any other pin it counts as low.

    Arguments:
        part: the chip, or its name.
        clock: its CLOCK pin.
        data: its DATA pin.
        out: its outputs.
        enable_n: its ENABLE pin.
        reset: its RESET pad.
        power_on_reset: the design's own reset, active high.
        backplane: an LCD's backplane.
        dimmed: whether a dimmer chops `out`.
        frames_late: how many later frames may be latched before a frame shows.
    """

    def __init__(
        self,
        part: Part | str,
        *,
        clock: Any,
        data: Any,
        out: Any,
        enable_n: Any = None,
        reset: Any = None,
        power_on_reset: Any = None,
        backplane: Any = None,
        dimmed: bool = False,
        frames_late: float = 0,
    ) -> None:
        handles = {"clock": clock, "data": data, "enable_n": enable_n, "reset": reset}
        handles |= {"power_on_reset": power_on_reset, "backplane": backplane, "out": out}
        self._handles = given(handles)
        widths = {name: _width_of(name, handle) for name, handle in self._handles.items()}
        super().__init__(part, widths, dimmed=dimmed, frames_late=frames_late)
        self._is_started = False

    def start(self) -> None:
        """Begin to watch, until the test ends. Call it before the first start bit."""
        import cocotb

        if self._is_started:
            raise InputError("this monitor is already started: make one for each test")
        self._is_started = True
        cocotb.start_soon(self._watch())

    def check(self) -> None:
        """Raise `AssertionError` unless `out` showed each frame in order, and nothing else.

        It cannot let the simulation run on. If the last frame may still be on its way to `out`, it
        logs a warning that this one was not checked.
        """
        __tracebackhide__ = True
        if not self._is_started:
            raise AssertionError("the monitor saw nothing: `start` it, and then let time pass")
        self._require_agreement(self._now())

    def _now(self) -> float:
        from cocotb.simtime import get_sim_time

        return float(get_sim_time("sec"))

    async def _watch(self) -> None:
        from cocotb.triggers import First, ReadOnly, current_gpi_trigger

        clock = 1  # its first known level is no edge
        while True:
            if not isinstance(current_gpi_trigger(), ReadOnly):
                await ReadOnly()
            letters = {name: str(handle.value) for name, handle in self._handles.items()}
            levels = {name: _bits_among(text, HIGH_LETTERS) for name, text in letters.items()}
            if letters["clock"] in HIGH_LETTERS + LOW_LETTERS:
                clock = levels["clock"]
            known = _bits_among(letters["out"], HIGH_LETTERS + LOW_LETTERS)
            self._take(levels | {"clock": clock}, unknown=known ^ 2 ** len(letters["out"]) - 1)
            await First(*(handle.value_change for handle in self._handles.values()))


def _width_of(name: str, handle: Any) -> int:
    from cocotb.handle import ValueObjectBase
    from cocotb.types import Logic, LogicArray

    if not (isinstance(handle, ValueObjectBase) and isinstance(handle.value, Logic | LogicArray)):
        raise InputError(f"`{name}` must be the handle of a wire or a bus, not {handle!r}")
    return len(str(handle.value))


def _bits_among(text: str, letters: str) -> int:
    return int("".join("1" if letter in letters else "0" for letter in text), 2)
