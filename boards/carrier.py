"""The carrier as a `Board`, made from its facts in `mm545x.parts.carrier`."""

from dataclasses import replace
from itertools import chain
from typing import Any

from amaranth.build import Connector
from amaranth.vendor import SiliconBluePlatform
from amaranth_boards.resources import LEDResources

from mm545x.gateware import BrightnessInput, Options, OutputStage
from mm545x.gateware.chain import Chain
from mm545x.parts import carrier

from .board import UP5K_START_UP, Board, Plug
from .loading.programmers import FLASHROM, Route, Selectors
from .loading.usb import FT232H, PICO

_BEFORE = (
    "take the board out of its socket, check it for shorts before it gets any power, keep its "
    "RESET pad joined to GND throughout, and give 5 V to its VDD pad alone"
)
_AFTERWARDS = (
    "Now remove the power: unplug the programmer, or shut the Pi down. Then take off RESET and all "
    "four SPI wires, and only then power the board again. A programmer may go on driving the SPI "
    "pins, and the FPGA cannot boot against them."
)
_TOO_FAST = (
    "This boot speed is too fast for the flash if the FPGA's oscillator is at its fastest, and "
    "the board may then fail to start. The default, low, always leaves enough time."
)


class CarrierPlatform(SiliconBluePlatform):
    device = carrier.FPGA
    package = carrier.FPGA_PACKAGE
    default_clk, hfosc_div = "SB_HFOSC", 0
    resources = tuple(LEDResources(pins=carrier.LED_PIN, invert=True))
    connectors = (Connector("circuit", 0, carrier.FPGA_PINS),)


def _flashrom(programmer: str, **device: Any) -> Route:
    """flashrom verifies what it writes."""
    command = (*FLASHROM.command, "--programmer", programmer, "--write")
    flashrom = replace(FLASHROM, command=command, image_size=carrier.FLASH_SIZE, **device)
    return Route(flashrom, prepare=_BEFORE, afterwards=_AFTERWARDS)


# All at 2 MHz, which loose wires can carry.
_PROGRAMMERS = {
    "pico": _flashrom(
        "serprog:dev={port}:115200,spispeed=2M", usb_ids=PICO, usual_port="/dev/ttyACM0"
    ),
    "raspberry-pi": _flashrom("linux_spi:dev={port},spispeed=2000", usual_port="/dev/spidev0.0"),
    "ft232h": _flashrom(
        "ft2232_spi:type=232H,divisor=30{which}",
        usb_ids=(FT232H,),
        selectors=Selectors(by_serial_number=",serial={serial_number}"),
        needs_winusb=True,
    ),
}

CARRIER = Board(
    name="carrier",
    platform=CarrierPlatform,
    slots=carrier.FPGA_PINS,
    led=carrier.LED_PIN,
    headers={"circuit0": "FPGA pin {fpga}"},
    flash=_PROGRAMMERS["pico"],
    programmers=_PROGRAMMERS,
    notes=("It cannot boot with a programmer on its SPI pads, or with a wire on RESET.",),
    caution={"medium": _TOO_FAST, "high": _TOO_FAST},
    start_up={speed: carrier.SUPPLIES_START_UP + time for speed, time in UP5K_START_UP.items()},
    options=Options(
        outputs=OutputStage.SERIAL, brightness=BrightnessInput.SENSE, glitch=carrier.GLITCH
    ),
    plug=Plug(
        Chain(carrier.SINK, tuple(chain(*carrier.CHANNELS))), carrier.ADAPTERS, carrier.GROUNDED_PIN
    ),
)
