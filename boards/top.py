"""The top level on an iCE40: the system clock and the pads around a `Driver`."""

from typing import Any

from amaranth import ClockDomain, Const, Elaboratable, Instance, Module, Signal, Value
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io

from mm545x.gateware import Core, Driver
from mm545x.gateware.blinker import ActivityBlinker, VerdictBlinker
from mm545x.gateware.bridge import Bridge
from mm545x.gateware.ports import Drive

from .fit import Fit
from .ice40.clock import SystemClock
from .ice40.platforms import Uart, fpga_of
from .pins import Pad, led_drive


class Top(Elaboratable):
    """The whole design that goes into the FPGA."""

    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fit, board = self._fit, self._fit.board
        m.submodules.driver = driver = Driver(fit.part, fit.driver_options, chain=board.chain)

        if fit.options.core == Core.FILTERED:
            m.domains.sync = sync = ClockDomain(async_reset=True)
            m.submodules.system_clock = SystemClock(board.pll, sync)

        for pad in fit.pads:
            pin = fit.pins[pad.signal]
            if board.plug and pad.signal == "brightness":
                dark, other_circuit = Signal(), Signal()
                add_pad(m, platform, pad.signal, pin, Drive.PULL_UP, feeds=dark)
                grounded = board.plug.grounded_pin
                add_pad(m, platform, "grounded", grounded, Drive.PULL_UP, feeds=other_circuit)
                m.d.comb += driver.brightness.eq(~dark & ~other_circuit)
            else:
                _connect(m, platform, driver, pad, pin)
        if board.led:
            add_pad(m, platform, "led", board.led, led_drive(board), source=_led(m, fit, driver))
        return m


def _led(m: Module, fit: Fit, driver: Driver) -> Value:
    """What the board's LED shows. A plain toggle is the default, since it takes the least logic."""
    if fit.options.self_test:
        m.submodules.blinker = verdict = VerdictBlinker(fit.options.sampling)
        m.d.comb += verdict.failed.eq(driver.failed)
        return verdict.lit
    if fit.board.plug is not None:
        m.submodules.blinker = activity = ActivityBlinker(fit.options.sampling)
        m.d.comb += activity.heartbeat.eq(driver.heartbeat)
        return activity.lit
    return driver.heartbeat


def _connect(m: Module, platform: Any, driver: Driver, pad: Pad, pin: str) -> None:
    add_pad(
        m,
        platform,
        pad.signal,
        pin,
        pad.drive,
        source=None if pad.source is None else getattr(driver, pad.source)[pad.bit],
        feeds=None if pad.feeds is None else getattr(driver, pad.feeds),
    )


def add_pad(
    m: Module,
    platform: Any,
    signal: str,
    pin: str,
    drive: Drive,
    *,
    source: Value | None = None,
    feeds: Value | None = None,
) -> None:
    """Put a pad called `signal` on the FPGA's `pin`. `source` drives it, and `feeds` reads it.

    With an open drain or a current sink, the pin is low while `source` is high.
    """
    name = f"pad_{signal}"
    pull_up = Attrs(PULLUP=int(drive is Drive.PULL_UP))
    platform.add_resources([Resource(name, 0, Pins(pin), pull_up)])
    port = platform.request(name, dir="-")
    if drive is Drive.CURRENT_SINK:
        channel = f"RGB{fpga_of(platform).rgb.split().index(pin)}"
        m.submodules[name] = _rgb_driver(channel, port, source)
        return

    if source is None:
        direction = "i"
    else:
        direction = "o" if feeds is None else "io"
    m.submodules[name] = buffer = io.Buffer(direction, port)
    if feeds is not None:
        m.d.comb += feeds.eq(buffer.i)
    if drive is Drive.OPEN_DRAIN:
        m.d.comb += [buffer.o.eq(0), buffer.oe.eq(source)]
    elif drive is Drive.PUSH_PULL:
        m.d.comb += buffer.o.eq(source)


def _rgb_driver(channel: str, port: io.SingleEndedPort, on: Value) -> Instance:
    """Sinks 4 mA, which no `io.Buffer` can: it is a cell of its own, in the UltraPlus only."""
    return Instance(
        "SB_RGBA_DRV",
        ("p", "CURRENT_MODE", "0b0"),
        ("p", f"{channel}_CURRENT", "0b000001"),
        ("i", "CURREN", 1),
        ("i", "RGBLEDEN", 1),
        ("i", f"{channel}PWM", on),
        ("o", channel, port.io),
    )


class BridgeTop(Elaboratable):
    """It drives no pin but the UART's: not even the LED, which some boards share with a header."""

    def __init__(self, fit: Fit, uart: Uart) -> None:
        self._fit = fit
        self._uart = uart

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fit, uart = self._fit, self._uart
        m.domains.sync = sync = ClockDomain(async_reset=True)
        m.submodules.system_clock = SystemClock(fit.board.pll, sync)
        hosts_pins = {name: pin for name, pin in fit.pins.items() if name not in ("rx", "tx")}
        m.submodules.bridge = bridge = Bridge(
            fit.part, fit.options, sys_clock=fit.board.sys_clock, listens=bool(hosts_pins)
        )
        for name, pin in hosts_pins.items():
            add_pad(m, platform, name, pin, Drive.NONE, feeds=getattr(bridge, name))
        add_pad(m, platform, "rx", uart.rx, Drive.PULL_UP, feeds=bridge.rx)
        add_pad(m, platform, "tx", uart.tx, Drive.PUSH_PULL, source=bridge.tx)
        for pin, level in uart.held.items():
            add_pad(m, platform, f"held_{pin}", pin, Drive.PUSH_PULL, source=Const(level))
        return m
