"""The system clock on an iCE40, and the reset that waits for it."""

from typing import Any

from amaranth import Cat, ClockDomain, Const, Elaboratable, Instance, Module, Signal
from amaranth.lib import io
from amaranth.lib.cdc import FFSynchronizer

from mm545x.gateware.sampling import Sampling

from .pll import NO_PLL, Pll

OSCILLATOR_START_UP = 100e-6  # until the internal oscillator is stable


class SystemClock(Elaboratable):
    """Runs `domain` as a `Board.pll` says, and holds it in reset until its clock is stable."""

    def __init__(self, pll: Pll | None, domain: ClockDomain) -> None:
        self._pll = pll
        self._domain = domain

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.start_up = start_up = ClockDomain(reset_less=True)
        stable = Signal()
        m.d.comb += [self._domain.clk.eq(start_up.clk), self._domain.rst.eq(~stable)]
        if self._pll is None:
            _add_oscillator(m, start_up.clk, stable)
        elif self._pll == NO_PLL:
            _add_clock_pin(m, platform, start_up.clk, stable)
        else:
            _add_pll(m, platform, self._pll, start_up.clk, stable)
        return m


def _add_oscillator(m: Module, clk: Signal, stable: Signal) -> None:
    m.submodules.oscillator = Instance(
        "SB_HFOSC", p_CLKHF_DIV="0b00", i_CLKHFEN=1, i_CLKHFPU=1, o_CLKHF=clk
    )
    cycles = Sampling().cycles_at_least(OSCILLATOR_START_UP)
    # It starts so many cycles before it overflows, and the carry is `stable`.
    width = cycles.bit_length()
    age = Signal(width, init=2**width - cycles)
    with m.If(~stable):
        m.d.start_up += Cat(age, stable).eq(age + 1)


def _add_clock_pin(m: Module, platform: Any, clk: Signal, stable: Signal) -> None:
    port = platform.request(platform.default_clk, dir="-")
    m.submodules.oscillator = oscillator = io.Buffer("i", port)
    m.d.comb += clk.eq(oscillator.i)
    # Configuration may end at any point of a cycle, so the reset ends on a later edge.
    m.submodules.synchroniser = FFSynchronizer(Const(1), stable, o_domain="start_up")


def _add_pll(m: Module, platform: Any, pll: Pll, clk: Signal, stable: Signal) -> None:
    port = platform.request(platform.default_clk, dir="-")
    if pll.on_pad:
        cell, reference = "SB_PLL40_PAD", {"i_PACKAGEPIN": port.io}
    else:
        m.submodules.oscillator = oscillator = io.Buffer("i", port)
        cell, reference = "SB_PLL40_CORE", {"i_REFERENCECLK": oscillator.i}
    locked = Signal()
    m.submodules.pll = Instance(
        cell,
        p_FEEDBACK_PATH="SIMPLE",
        p_DIVR=pll.divr,
        p_DIVF=pll.divf,
        p_DIVQ=pll.divq,
        p_FILTER_RANGE=pll.filter_range,
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=clk,
        o_LOCK=locked,
        **reference,
    )
    m.submodules.lock_synchroniser = FFSynchronizer(locked, stable, o_domain="start_up")
