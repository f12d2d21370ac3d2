"""Every board, as data. An entry holds what its platform does not say.

`slots` is given where the platform's order of pins will not do.
"""

import os
from typing import Any, TypeAlias

from amaranth.build import Platform
from amaranth_boards.blackice import BlackIcePlatform
from amaranth_boards.blackice_ii import BlackIceIIPlatform
from amaranth_boards.ice40_hx1k_blink_evn import ICE40HX1KBlinkEVNPlatform
from amaranth_boards.ice40_hx8k_b_evn import ICE40HX8KBEVNPlatform
from amaranth_boards.ice40_up5k_b_evn import ICE40UP5KBEVNPlatform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.icebreaker_bitsy import ICEBreakerBitsyPlatform
from amaranth_boards.icestick import ICEStickPlatform
from amaranth_boards.icesugar import ICESugarPlatform
from amaranth_boards.icesugar_nano import ICESugarNanoPlatform
from amaranth_boards.nandland_go import NandlandGoPlatform
from amaranth_boards.tinyfpga_bx import TinyFPGABXPlatform
from amaranth_boards.upduino_v1 import UpduinoV1Platform
from amaranth_boards.upduino_v2 import UpduinoV2Platform
from amaranth_boards.upduino_v3 import UpduinoV3Platform

from mm545x.errors import InputError, unknown
from mm545x.files import PathLike

from .board import HX1K_START_UP, HX8K_START_UP, UP5K_START_UP, Board
from .boardfile import load_board
from .carrier import CARRIER
from .custom import board_of_platform
from .loading import usb
from .loading.programmers import (
    BY_ICESPROG,
    ICEBURN,
    TINYPROG,
    WITH_FT232H,
    WITH_FT2232H,
    Route,
    SerialLoader,
    dfu_util,
    iceprog,
)

BoardLike: TypeAlias = Board | PathLike | Platform | type[Platform]


def _rewired_for_sram(usb_id: str) -> Route:
    prepare = "change the board's solder jumpers for SRAM loading"
    return Route(iceprog(usb_id, sram=True), prepare, needs_soldering=True)


_UNCHECKED = (
    "This board has not been checked against its maker's documents. Its pins are those of "
    "amaranth-boards: compare them with your board, and make sure that they run at 3.3 V."
)
_BARE_HOLES = "{} has only bare holes: solder a header or wires into them."
_TINYFPGA_BOOTLOADER = (
    "Power the board from a plain 5 V supply. On a computer's USB port it stays in its bootloader "
    "after each power cycle, until you run `tinyprog -b`."
)

_BEHIND_ITS_MICROCONTROLLER = "its microcontroller gives the FPGA its clock and its reset"
_ICESUGAR_NUMBERS = {"7": "12", "8": "11", "9": "10", "10": "9"}

# Not PMOD1/2, which is shared with the serial port.
_BLACKICE_SLOTS = (
    "105 102 99 97 104 101 98 96 143 114 112 107 144 113 110 106 10 9 2 1 8 7 4 3 20 19 16 15 18 "
    "17 12 11 34 33 22 21 32 31 26 25"
)
_BLACKICE_HEADERS = {f"pmod{n}": f"PMOD{2 * n + 1}/{2 * n + 2} pin {{pin}}" for n in range(6)}
_BLACKICE_HEADERS |= {"pmod6": "PMOD13 pin {pin}", "pmod7": "PMOD14 pin {pin}"}
# The board's STM32 loads the FPGA at power-up, from this address in its own flash.
_BLACKICE_FLASH = Route(
    dfu_util("-d 0483:df11 --alt 0 --dfuse-address 0x0801F000"),
    "remove the boot jumper and plug the board in again, so that it starts in DFU mode",
    afterwards="To start the design, refit the boot jumper and plug the board in again.",
)
_BLACKICE_SRAM = Route(
    SerialLoader((usb.STM32,), "rbits failed|CRC error|CDONE not set"),
    "fit the boot jumper, and use the STM32's USB socket",
    afterwards="If the board's status LED blinks, the load has failed, and nothing more loads "
    "until you reset the board.",
    is_confirmed=False,
)

# Not pin 12, which version 2 may have joined to its oscillator, nor 23, as on version 3.
_EARLY_UPDUINO_SLOTS = (
    "25 26 27 32 35 31 37 34 43 36 42 38 28 21 13 19 18 11 9 6 44 4 3 48 45 47 46 2"
)
_EARLY_UPDUINO_HEADERS = {"j0": "JP5 pin {pin}", "j1": "JP6 pin {pin}"}
_EARLY_UPDUINO_BANKS = (
    "The links J2 to J5 give two banks of pins either 3.3 V or 1.2 V. Both banks need 3.3 V, so "
    "J3 and J4 must be closed, and J2 and J5 open."
)

BOARDS = (
    Board(
        name="hx8k-breakout",
        platform=ICE40HX8KBEVNPlatform,
        slots="R15 P16 P15 N16 M15 M16 L16 K15 K16 K14 J14 G14 F14 J15 H14 H16 G15 G16 F15 F16 "
        "E14 E16 D15 D16 D14 C16 B16 R1 P1 P2 N3 N2 M2 M1 L3 L1 K3 K1 J2 J1",
        headers={f"j{number}": f"J{number} pin {{pin}}" for number in range(1, 5)},
        flash=Route(iceprog(usb.FT2232H), "set jumpers J6 and J7 for SPI flash"),
        sram=Route(iceprog(usb.FT2232H, sram=True), "set jumpers J6 and J7 for SRAM"),
        usb_ids=(usb.FT2232H,),
        caution={header: _BARE_HOLES.format(header) for header in ("J1", "J3", "J4")},
        notes=("J2's pin 2 is the 3.3 V. Its pins 1 and 3 carry 1.2 V: connect nothing to them.",),
        start_up=HX8K_START_UP,
        openfpgaloader=WITH_FT2232H,
    ),
    Board(
        name="icebreaker",
        platform=ICEBreakerPlatform,
        slots="4 2 47 45 3 48 46 44 43 38 34 31 42 36 32 28 27 25 21 26",
        led="37",
        usb_ids=(usb.FT2232H,),
        headers={
            "pmod0": "PMOD1A pin {pin}",
            "pmod1": "PMOD1B pin {pin}",
            "pmod2": "PMOD2 pin {pin}",
        },
        flash=Route(iceprog(usb.FT2232H)),
        sram=_rewired_for_sram(usb.FT2232H),
        caution={"PMOD2": "Snap off the section with the LEDs and buttons: it shares PMOD2."},
        start_up=UP5K_START_UP,
        openfpgaloader=WITH_FT2232H,
    ),
    Board(
        name="icestick",
        platform=ICEStickPlatform,
        slots="78 79 80 81 87 88 90 91 112 113 114 115 116 117 118 119 62 61 60 56",
        led="95",
        usb_ids=(usb.FT2232H,),
        headers={"pmod0": "J2 pin {pin}", "j1": "J1 pin {pin}", "j3": "J3 pin {pin}"},
        flash=Route(iceprog(usb.FT2232H)),
        start_up=HX1K_START_UP,
        openfpgaloader=WITH_FT2232H,
    ),
    Board(
        name="upduino-v3",
        platform=UpduinoV3Platform,
        # Not pin 23: IceStorm gives its name to the oscillator, and could not simulate the result.
        slots="25 26 27 32 35 31 37 34 43 36 42 38 28 12 21 13 19 18 11 9 6 44 4 3 48 45 47 46",
        led="39",
        headers={"j0": "left row, marked {fpga}", "j1": "right row, marked {fpga}"},
        flash=Route(iceprog(usb.FT232H)),
        sram=_rewired_for_sram(usb.FT232H),
        ground="left row, 1st or 10th pin",
        notes=(
            "Hold the board with USB at the top, and take ground from the left row. On version "
            "3.0, the right row's GND and 12 MHz labels are swapped: its 7th pin is ground, and "
            "its 8th is the clock.",
        ),
        led_has_resistor=False,
        start_up=UP5K_START_UP,
        openfpgaloader=WITH_FT232H,
    ),
    Board(
        name="tinyfpga-bx",
        platform=TinyFPGABXPlatform,
        slots="A2 A1 B1 C2 C1 D2 D1 E2 E1 G2 H1 J1 H2 H9 D9 D8 C9 A9 B8 A8 B7 A7 B6 A6 G1 J3 J4 G9",
        headers={"gpio0": "pin {pin}"},
        flash=Route(
            TINYPROG,
            "press the reset button to start the bootloader",
            afterwards=_TINYFPGA_BOOTLOADER,
        ),
        notes=(_TINYFPGA_BOOTLOADER,),
        boots_from_flash=False,
        loader="its bootloader waits first, for 1 s or 16 s depending on its version",
        # The FPGA configures itself twice, with the bootloader's wait between.
        start_up={"low": 196e6 / 12e6 + 2 * HX8K_START_UP["low"]},
    ),
    Board(
        name="icesugar",
        uart_needs="fit the clock's jumper on J1, and both of the UART's on J5",
        platform=ICESugarPlatform,
        slots="46 44 42 45 43 38 36 37 34 31 27 25 32 28 26 23 3 48 2 47",
        led="41",
        usb_ids=(usb.ICELINK,),
        headers={f"pmod{number}": f"PMOD{number + 1} pin {{pin}}" for number in range(4)},
        flash=BY_ICESPROG,
        ground="pin 5 or 8 of PMOD1 to PMOD3",
        printed_numbers=_ICESUGAR_NUMBERS,
        notes=(
            "The header pins have the maker's numbers, not the Pmod standard's. On PMOD1 to PMOD3, "
            "the maker's pin 7 is 3.3 V and pin 8 is ground. The standard's pins 7, 8, 9 and 10 "
            "are the maker's 12, 11, 10 and 9.",
            "The jumper on J1 must be fitted, since it brings the clock to the FPGA.",
        ),
        loader=_BEHIND_ITS_MICROCONTROLLER,
    ),
    Board(
        name="blackice-ii",
        uart_needs="plug in its second USB socket, USB2, as well",
        platform=BlackIceIIPlatform,
        slots=_BLACKICE_SLOTS,
        headers=_BLACKICE_HEADERS,
        flash=_BLACKICE_FLASH,
        sram=_BLACKICE_SRAM,
        boots_from_flash=False,
        loader="its microcontroller loads the FPGA",
        usb_ids=(usb.CH340,),
    ),
    CARRIER,
    Board(
        name="blackice",
        platform=BlackIcePlatform,
        slots=_BLACKICE_SLOTS,
        headers=_BLACKICE_HEADERS,
        flash=_BLACKICE_FLASH,
        sram=_BLACKICE_SRAM,
        notes=(
            _UNCHECKED,
            "It is loaded as the BlackIce II is, so its STM32 needs the iceboot firmware.",
        ),
        boots_from_flash=False,
        loader="its microcontroller loads the FPGA",
        usb_ids=(usb.CH340,),
    ),
    Board(
        name="hx1k-blink",
        platform=ICE40HX1KBlinkEVNPlatform,
        headers={f"pmod{number}": f"J{number} pin {{pin}}" for number in (1, 5, 6, 11, 12)},
        flash=Route(ICEBURN),
        caution={"J5": "J5's pin 10 is one of the flash's: connect nothing to it."},
        notes=(_UNCHECKED,),
        start_up=HX1K_START_UP,
    ),
    Board(
        name="up5k-breakout",
        platform=ICE40UP5KBEVNPlatform,
        # J3 first, since J2 shares pins. The platform lacks J3's pin 3, and may yet gain it.
        slots="12 21 3 13 48 20 45 19 47 18 44 11 46 10 2 9 6 26 36 27 42 32 38 31 28 37",
        headers={"j0": "J52 pin {pin}", "j1": "J2 pin {pin}", "j2": "J3 pin {pin}"},
        flash=Route(iceprog(usb.FT2232H), "set jumpers J6 for the flash, and fit J7"),
        sram=Route(iceprog(usb.FT2232H, sram=True), "set jumpers J6 for the FPGA, and remove J7"),
        caution={header: _BARE_HOLES.format(header) for header in ("J2", "J3")},
        notes=(
            "J2 is header B, and J3 is header C. Leave jumper J51 fitted, since it brings the "
            "clock. J2's pin 16 carries that clock: connect nothing to it.",
        ),
        led_has_resistor=False,
        start_up=UP5K_START_UP,
        openfpgaloader=WITH_FT2232H,
    ),
    Board(
        name="icebreaker-bitsy",
        platform=ICEBreakerBitsyPlatform,
        headers={"edge0": "pin {pin}"},
        # The bootloader keeps its first slot for the user's design.
        flash=Route(
            dfu_util("-d 1d50:6146 --alt 0"),
            "hold its button down while you plug it in, to start the bootloader",
            afterwards="To start the design, plug the board in again without the button.",
        ),
        notes=(
            "These pins are for version 1 of the board, which has the shape of a Teensy.",
            "Load it over USB only. A programmer on its flash's pins would erase its bootloader.",
        ),
        boots_from_flash=False,
        loader="its bootloader runs first",
        openfpgaloader="--board icebreaker-bitsy",
    ),
    Board(
        name="icesugar-nano",
        platform=ICESugarNanoPlatform,
        slots="B4 B5 E1 B1 C6 E3 C2 A1 C5",  # so that all but the RESET pad are on PMOD3
        headers={f"pmod{number}": f"PMOD{number + 1} pin {{pin}}" for number in range(3)},
        flash=BY_ICESPROG,
        ground="PMOD3 pin 5 or 8",
        printed_numbers=_ICESUGAR_NUMBERS,
        notes=(
            "PMOD3's pins have the numbers of the maker's schematic, not the Pmod standard's: 7 is "
            "3.3 V, 8 is ground, and 12 is beside 1.",
            "Leave PMOD1 empty. It carries the clock, and shares two pins with PMOD3.",
            "The build is for the 12 MHz that the board starts with, so do not use `icesprog -c`.",
        ),
        loader=_BEHIND_ITS_MICROCONTROLLER,
        usb_ids=(usb.ICELINK,),
    ),
    Board(
        name="nandland-go",
        platform=NandlandGoPlatform,
        headers={"pmod0": "PMOD pin {pin}"},
        flash=Route(iceprog(usb.FT2232H)),
        ground="PMOD pin 5 or 11",
        notes=("These pins agree with the maker's pin file. Its schematic has not been checked.",),
        start_up=HX1K_START_UP,
        usb_ids=(usb.FT2232H,),
        openfpgaloader=WITH_FT2232H,
    ),
    Board(
        name="upduino-v1",
        platform=UpduinoV1Platform,
        slots=_EARLY_UPDUINO_SLOTS,
        headers=_EARLY_UPDUINO_HEADERS,
        flash=Route(
            iceprog(usb.FT232H),
            "fit jumper J1, and wire up a 3.3 V FT232H: D0 to JP2's pin 3, D1 to 4, D2 to 1, D4 to "
            "5, ground to 6, and D7 to the pin of JP1 that is not ground",
            sees_cdone=False,
        ),
        ground="JP5 pin 2",
        notes=(_EARLY_UPDUINO_BANKS,),
        led_has_resistor=False,
        start_up=UP5K_START_UP,
        openfpgaloader=WITH_FT232H,
    ),
    Board(
        name="upduino-v2",
        platform=UpduinoV2Platform,
        slots=_EARLY_UPDUINO_SLOTS,
        headers=_EARLY_UPDUINO_HEADERS,
        flash=Route(iceprog(usb.FT232H)),
        sram=_rewired_for_sram(usb.FT232H),
        ground="JP5 pin 2",
        notes=(_EARLY_UPDUINO_BANKS,),
        led_has_resistor=False,
        start_up=UP5K_START_UP,
        openfpgaloader=WITH_FT232H,
    ),
)

_BY_NAME = {board.name: board for board in BOARDS}
_NO_FOMU = "a Fomu has only four pads, and the smallest build needs six"


def find_board(name: BoardLike) -> Board:
    """The `Board` that `name` stands for.

    Arguments:
        name: A board's name in any letter case, the path of a board file (FILE.toml), or an iCE40
            platform of Amaranth's, as a class or an instance. A `Board` is returned as it is.
    """
    if isinstance(name, Board):
        return name
    if isinstance(name, os.PathLike) or (isinstance(name, str) and name.lower().endswith(".toml")):
        return load_board(name)
    if isinstance(name, str):
        return board_named(name)
    return _board_with(name() if isinstance(name, type) else name)


def board_named(name: str) -> Board:
    plain = name.strip().lower().replace("_", "-")
    if plain in ("fomu", "fomu-hacker", "fomu-pvt"):
        raise InputError(f"{plain} cannot be used: {_NO_FOMU}")
    if plain not in _BY_NAME:
        raise unknown("board", name, _BY_NAME)
    return _BY_NAME[plain]


def _board_with(platform: Any) -> Board:
    """A platform that the catalogue has gets that board's pins and quirks, unless it is changed."""
    kind = type(platform)
    if kind.__module__.startswith("amaranth_boards.fomu"):
        raise InputError(f"{kind.__name__} cannot be used: {_NO_FOMU}")
    for board in BOARDS:
        if board.platform is kind and platform.resources.keys() == kind().resources.keys():
            return board
    return board_of_platform(platform)
