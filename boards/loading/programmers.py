"""The programs that load boards, as data. Their arguments and messages are from their source."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mm545x.errors import unknown

from . import usb


@dataclass(frozen=True)
class Failure:
    """One way for a programmer to fail, known by a pattern that it `says` or by its `status`."""

    cause: str
    says: str = ""
    status: int | None = None


@dataclass(frozen=True)
class Selectors:
    """The words that tell a programmer which USB device to take, in each way that it has."""

    by_kind: str = ""  # from {vendor} and {product}
    by_address: str = ""  # from {bus} and {number}
    by_serial_number: str = ""  # from {vendor}, {product} and {serial_number}
    by_port: str = ""  # from {port}


@dataclass(frozen=True)
class Programmer:
    """A program that takes the bitstream as its last argument.

    Attributes:
        command: It may have a place for one of the `selectors`, {which}, or else for a {port}.
        install: How to get it, on a system that has none of its `packages`.
        packages: Its package on each system, such as "debian".
        usb_ids: What its device may be known by on USB.
        selectors: How to choose among such devices. Left alone, a programmer takes the first.
        usual_port: The port to try, if none has those numbers.
        needs_winusb: Whether it reaches its device through libusb.
        image_size: The flash's size, if it takes only an image of all of it.
        failures: The first of these that fits is the cause.
        not_started: A pattern for its saying that CDONE stayed low.
    """

    command: tuple[str, ...]
    install: str
    packages: Mapping[str, str] = field(default_factory=dict, hash=False)
    usb_ids: tuple[str, ...] = ()
    selectors: Selectors = field(default_factory=Selectors)
    usual_port: str = ""
    needs_winusb: bool = False
    image_size: int = 0
    failures: tuple[Failure, ...] = ()
    not_started: str = ""


@dataclass(frozen=True)
class SerialLoader:
    """A board that takes the bitstream over USB serial."""

    usb_ids: tuple[str, ...]
    failure: str  # a pattern in its answer


@dataclass(frozen=True)
class Route:
    """One way to load a board, what must be done to it first, and what to know afterwards."""

    via: Programmer | SerialLoader
    prepare: str = ""
    afterwards: str = ""
    is_confirmed: bool = True  # false if a load can fail without a word
    needs_soldering: bool = False
    sees_cdone: bool = True  # false if that pin is not wired to the programmer


NOT_FOUND = "it could not reach the board"  # the likely reasons depend on the system
_READ_BACK = (
    "the flash read back wrongly, and now holds no whole design. Take off anything that shares "
    "its pins, and try again"
)
_PARTLY_WRITTEN = "it may have written only a part. Plug the board in afresh, and try again"

_CAD_SUITE = "get the OSS CAD Suite from github.com/YosysHQ/oss-cad-suite-build"
_EITHER_FTDI = (usb.FT2232H, usb.FT232H)


def _everywhere(package: str) -> dict[str, str]:
    return dict.fromkeys(("debian", "fedora", "arch", "darwin"), package)


def iceprog(*usb_ids: str, sram: bool = False) -> Programmer:
    return Programmer(
        ("iceprog", "-S", "{which}") if sram else ("iceprog", "{which}"),
        _CAD_SUITE,
        packages={"debian": "fpga-icestorm", "fedora": "icestorm", "darwin": "icestorm"},
        usb_ids=usb_ids,
        selectors=Selectors(
            by_kind="-d i:0x{vendor}:0x{product}",
            by_address="-d d:{bus:03}/{number:03}",
            by_serial_number="-d s:0x{vendor}:0x{product}:{serial_number}",
        ),
        needs_winusb=True,
        failures=(
            Failure(_PARTLY_WRITTEN, says=r"(?m)^(Read|Write) error"),
            Failure(NOT_FOUND, status=2),
            Failure(_READ_BACK, status=3),
        ),
        not_started=r"cdone: low(?![\s\S]*cdone:)",  # earlier lows are normal
    )


def openfpgaloader(arguments: str, *, sram: bool) -> Programmer:
    by_ftdi = {WITH_FT2232H: (usb.FT2232H,), WITH_FT232H: (usb.FT232H,)}
    target = "--write-sram" if sram else "--write-flash"
    return Programmer(
        ("openFPGALoader", *arguments.split(), "{which}", target),
        _CAD_SUITE,
        packages=_everywhere("openfpgaloader") | {"fedora": "openFPGALoader"},
        usb_ids=by_ftdi.get(arguments, ()),
        selectors=Selectors(
            by_address="--busdev-num {bus}:{number}",
            by_serial_number="--ftdi-serial {serial_number}",
        ),
        needs_winusb=True,
        # On an iCE40 it exits with 0 after a failed write, a failed check, or a failure to start.
        failures=(
            Failure(NOT_FOUND, says="unable to open ftdi device"),
            Failure(_READ_BACK, says="Verification failed"),
            Failure(_PARTLY_WRITTEN, says=r"(?im)\bfail|^error|flash overflow"),
        ),
        not_started=r"(?i)wait for CDONE\W*fail",
    )


def dfu_util(arguments: str) -> Programmer:
    return Programmer(
        ("dfu-util", *arguments.split(), "-D"),
        _CAD_SUITE,
        packages=_everywhere("dfu-util"),
        needs_winusb=True,
        failures=(
            Failure(NOT_FOUND, says="No DFU capable USB device"),
            Failure("several boards are plugged in. Unplug the others", says="More than one DFU"),
            Failure(
                "it lost the board after sending the whole bitstream. The board may only have "
                "left the bus to start it, so see whether the design runs",
                says=r"Download done[\s\S]*(?i:unable to read|error)",
            ),
        ),
    )


# openFPGALoader's arguments for a board that is wired as iceprog expects, by its FTDI chip.
WITH_FT2232H = "--board ice40_generic --verify"
WITH_FT232H = "--board ice40_generic --cable ft232 --verify"

TINYPROG = Programmer(
    ("tinyprog", "{which}", "-p"),
    "pip install tinyprog",
    usb_ids=("1d50:6130",),
    selectors=Selectors(by_port="-c {port}"),
    failures=(Failure(NOT_FOUND, says="no active bootloaders"),),
)
ICEBURN = Programmer(
    ("iCEburn", "-evw"),
    "pip install git+https://github.com/davidcarne/iceBurn",
    usb_ids=("1443:0007",),
    needs_winusb=True,
    failures=(
        Failure(NOT_FOUND, says="Device not found"),
        Failure(_READ_BACK, says="verification failure"),
    ),
)
BY_ICESPROG = Route(
    Programmer(
        ("icesprog",),
        _CAD_SUITE,
        usb_ids=(usb.ICELINK,),
        failures=(Failure(NOT_FOUND, says="open fail"), Failure(_PARTLY_WRITTEN, says="failed")),
    ),
    afterwards="icesprog does not read back what it wrote. --self-test shows if it runs.",
    is_confirmed=False,
)
FLASHROM = Programmer(
    ("flashrom",),
    "see flashrom.org",
    packages=_everywhere("flashrom"),
    failures=(
        Failure(NOT_FOUND, says="Programmer initialization failed"),
        Failure(
            "the programmer answers, but the flash does not. Check the board's power and each wire",
            says="No EEPROM/flash device found",
        ),
        Failure("this is another flash chip than the board's, and is unchanged", says="Image size"),
        Failure(_READ_BACK, says=r"Verifying flash\W+FAILED"),
    ),
)

# What may load a board of the user's own: its flash, and its SRAM.
KNOWN: dict[str, tuple[Route, Route | None]] = {
    "iceprog": (Route(iceprog(*_EITHER_FTDI)), Route(iceprog(*_EITHER_FTDI, sram=True))),
    "openfpgaloader": (
        Route(openfpgaloader(WITH_FT2232H, sram=False)),
        Route(openfpgaloader(WITH_FT2232H, sram=True)),
    ),
    "icesprog": (BY_ICESPROG, None),
    "tinyprog": (Route(TINYPROG), None),
    "iceburn": (Route(ICEBURN), None),
    # The pico-ice's numbers. Without any, dfu-util would write to whatever speaks DFU.
    "dfu-util": (Route(dfu_util("-d 1209:b1c0 --alt 0")), Route(dfu_util("-d 1209:b1c0 --alt 1"))),
}


def routes_of(programmer: str) -> tuple[Route, Route | None]:
    if programmer not in KNOWN:
        raise unknown("programmer", programmer, KNOWN)
    return KNOWN[programmer]
