"""What we need to know about a board, beyond its amaranth-boards file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from mm545x import InputError
from mm545x.gateware import Core, Options
from mm545x.gateware.chain import Chain
from mm545x.gateware.sampling import SYS_CLOCK, Sampling
from mm545x.parts.carrier import Pinout

from .ice40 import platforms
from .ice40.fpgas import Fpga
from .ice40.platforms import Oscillator, Uart
from .ice40.pll import NO_PLL, Pll, pll_for
from .loading.programmers import Route

_PLL_ERROR = 0.02  # 48 MHz stands for the nearest that a PLL can make, which is within this

# Lattice's times to configure from flash, at each boot speed. Only the UP5K's are the longest.
HX1K_START_UP = {"low": 53e-3, "medium": 25e-3, "high": 13e-3}
HX8K_START_UP = {"low": 230e-3, "medium": 110e-3, "high": 70e-3}
UP5K_START_UP = {"low": 140e-3, "medium": 50e-3, "high": 26e-3}


@dataclass(frozen=True)
class Plug:
    """The fixed circuit of a board that goes straight into the chip's socket.

    `adapters` has each pinout that it can stand in for, with the folder in `hardware` of the
    adapter that this takes, if it takes one.

    Its own circuit senses the brightness current, and pulls the brightness pad low for lit. That
    pad is believed only if `grounded_pin` is low too.
    """

    chain: Chain
    adapters: Mapping[Pinout, str | None] = field(hash=False)
    grounded_pin: str


def is_same_clock(rate: float, other: float) -> bool:
    return math.isclose(rate, other, rel_tol=_PLL_ERROR)


@dataclass(frozen=True)
class Board:
    """An iCE40 board.

    If `slots`, `led` or `uart` is left out, it is taken from the platform.

    Attributes:
        name: What `--board` takes.
        platform: Makes the board's Amaranth platform.
        slots: FPGA pins, in the order in which they are handed out: clock, data, enable_n,
            brightness, and then the outputs or the four sink signals. The last is for the RESET
            pad. People solder to these pins, so they never change.
        led: The FPGA pin of the LED that shows frames arriving, or "" if there is none.
        headers: How the wiring sheet names a pin of each connector, from its {pin} or {fpga}.
        flash: How to write its flash, if that is known.
        sram: How to load the FPGA without writing the flash, if that can be done.
        boots_from_flash: False if a `loader` runs first.
        caution: What to tell somebody who uses a certain header or boot speed.
        notes: What every wiring sheet must say.
        ground: Where to find ground.
        printed_numbers: The maker's number for each header pin that the platform numbers otherwise.
        led_has_resistor: False if the FPGA must limit the LED's current itself.
        loader: What delays the start, as the end of a sentence.
        start_up: The seconds from power-on until the design runs, for each boot speed that
            the board can use, slowest first. It is `None` if that is not known.
        boot_speed: What a build gets unless it asks for another.
        options: What a build gets unless it asks for others. They are made to suit its clock.
        plug: The fixed circuit of a board that goes straight into the chip's socket.
        programmers: For a board with no programmer of its own, those that suit it.
        uart: Its serial port, if it has one: the FPGA's pins `rx` and `tx`, and in `held` any
            others that must be at a certain level.
        usb_ids: What that port may be known by on USB, such as "0403:6010".
        openfpgaloader: The arguments with which openFPGALoader can load it, if it can.
        uart_needs: What must be done to the board before its serial port reaches the FPGA.
        origin: For a board of the user's own, its file, or else the name of its platform's class.
    """

    name: str
    platform: Callable[[], Any]
    slots: str = ""
    led: str = ""
    headers: Mapping[str, str] = field(default_factory=dict, hash=False)
    flash: Route | None = None
    sram: Route | None = None
    boots_from_flash: bool = True
    caution: Mapping[str, str] = field(default_factory=dict, hash=False)
    notes: tuple[str, ...] = ()
    ground: str = "GND"
    printed_numbers: Mapping[str, str] = field(default_factory=dict, hash=False)
    led_has_resistor: bool = True
    loader: str = ""
    start_up: Mapping[str, float] | None = field(default=None, hash=False)
    boot_speed: str = "low"
    options: Options = field(default_factory=Options)
    plug: Plug | None = None
    programmers: Mapping[str, Route] = field(default_factory=dict, hash=False)
    uart: Uart | None = None
    usb_ids: tuple[str, ...] = ()
    openfpgaloader: str = ""
    uart_needs: str = ""
    origin: Path | str = ""

    def __post_init__(self) -> None:
        plain_pins = (
            pin for pin in self.free_pins if pin not in self.fpga.spi.split() + self.pll_pads
        )
        filled_in = {
            "slots": self.slots or " ".join(plain_pins),
            "led": self.led or self._first_led(),
            "uart": self.uart or platforms.uart_of(self.platform()),
            "options": self._suited_to_the_clock(self.options),
        }
        for name, value in filled_in.items():
            object.__setattr__(self, name, value)  # the class is frozen

    def _first_led(self) -> str:
        """An LED on an ordinary pin comes first, as one on the RGB driver may have no resistor."""
        leds = platforms.led_pins(self.platform())
        usable = [pin for pin in leds if pin not in self.fpga.rgb.split()]
        if self.fpga.can_limit_current:
            usable += leds
        return usable[0] if usable else ""

    def _suited_to_the_clock(self, options: Options) -> Options:
        """Replay judges a host by these, so they name a clock that is not the usual one."""
        if not self.can_filter:
            return replace(options, core=Core.DIRECT)
        if is_same_clock(self.sys_clock, SYS_CLOCK):
            return options
        return replace(options, sys_clock=self.sys_clock)

    @cached_property
    def pll(self) -> Pll | None:
        """The dividers for 48 MHz, `NO_PLL` if it has none, or `None` for the FPGA's oscillator."""
        if self.oscillator is None:
            return None if self.fpga.has_oscillator else NO_PLL
        pads = self.fpga.pll_pads.split()
        if not pads:
            return NO_PLL
        return pll_for(self.oscillator.frequency, on_pad=self.oscillator.pin in pads)

    @property
    def sys_clock(self) -> float:
        """The rate in hertz that its oscillator and `pll` give, or 0 if it has no clock."""
        if self.pll is None:
            return SYS_CLOCK
        if self.oscillator is None:
            return 0
        rate = self.pll.output(self.oscillator.frequency)
        return rate if self.pll == NO_PLL else round(rate, -2)  # as it would be typed

    @cached_property
    def fpga(self) -> Fpga:
        """The pins and the PLLs of its FPGA."""
        return platforms.fpga_of(self.platform())

    @cached_property
    def oscillator(self) -> Oscillator | None:
        """The `pin` and the `frequency` of its clock, unless that is inside the FPGA."""
        return platforms.oscillator_of(self.platform())

    @cached_property
    def header_pins(self) -> dict[str, str]:
        """Each FPGA pin on a header, with its name there."""
        names = {}
        for key, number, fpga in platforms.connector_pins(self.platform()):
            template = self.headers.get(key, f"{key} pin {{pin}}")
            names[fpga] = template.format(pin=self.printed_numbers.get(number, number), fpga=fpga)
        return names

    @cached_property
    def reserved_pins(self) -> dict[str, str]:
        """Each FPGA pin that something on the board uses, with that thing's name."""
        sink_only = [pin for pin in self.fpga.rgb.split() if pin in self.header_pins]
        return dict.fromkeys(sink_only, "the RGB driver") | platforms.used_pins(self.platform())

    @property
    def can_filter(self) -> bool:
        """Whether its clock is fast enough for the filtered core."""
        try:
            Sampling(self.sys_clock)
        except InputError:
            return False
        return True

    @property
    def pll_pads(self) -> list[str]:
        """The pads of the PLLs that a build may take. The pad of the one taken is no input."""
        if self.pll is None or self.pll == NO_PLL or self.pll.on_pad:
            return []
        return self.fpga.pll_pads.split()

    @property
    def chain(self) -> Chain | None:
        """The board's own current sinks, if it has any."""
        return None if self.plug is None else self.plug.chain

    @property
    def safe_start_up(self) -> Mapping[str, float]:
        """`start_up` for the boot speeds that need no caution. An unknown time is infinite."""
        times = self.start_up or {self.boot_speed: math.inf}
        return {speed: time for speed, time in times.items() if speed not in self.caution}

    @property
    def start_up_is_typical(self) -> bool:
        """Whether `start_up` has only Lattice's typical times, and not the longest."""
        return self.start_up in (HX1K_START_UP, HX8K_START_UP)

    @property
    def files(self) -> list[Path]:
        """Those that it was read from."""
        return [self.origin] if isinstance(self.origin, Path) else []

    @property
    def device(self) -> str:
        """The FPGA, such as "iCE40UP5K"."""
        return str(self.platform().device)

    @property
    def free_pins(self) -> list[str]:
        """The FPGA pins that are on a header, and that nothing on the board uses."""
        return [pin for pin in self.header_pins if pin not in self.reserved_pins]

    @property
    def led_is_active_low(self) -> bool:
        """Whether the LED lights while its pin is low."""
        return platforms.is_inverted(self.platform(), self.led)
