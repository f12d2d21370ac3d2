"""Every part, as one flat entry. `Part` describes the fields."""

from . import electrical, packages
from .lookup import CodeRatings, Index
from .part import Part, Timing

# The limits that the whole family is designed to, in hertz, seconds and volts.
MAX_CLOCK_RATE = 500e3
DATA_SETUP = 300e-9
ENABLE_SETUP = 100e-9
MAX_EDGE_TIME = 300e-9
MIN_DUTY = 0.4
MAX_INPUT_LOW = 0.8
MIN_INPUT_HIGH = 2.2

# Microchip gives the most limits. Where another maker gives none, replay uses these and says so.
MICROCHIP_TIMING = Timing(
    clock_rate=MAX_CLOCK_RATE,
    clock_width=950e-9,
    data_setup=DATA_SETUP,
    data_hold=300e-9,
    enable_setup=ENABLE_SETUP,
)
_ST_TIMING = Timing(clock_rate=MAX_CLOCK_RATE, data_setup=DATA_SETUP, enable_setup=ENABLE_SETUP)
_THREE_FIVE_TIMING = Timing(
    clock_rate=MAX_CLOCK_RATE,
    clock_width=MIN_DUTY / MAX_CLOCK_RATE,
    min_duty=MIN_DUTY,
    data_setup=DATA_SETUP,
    data_hold=300e-9,
    enable_setup=ENABLE_SETUP,
)
# These are the LCD drivers' limits at 3 V. They go faster at 5 V, but a capture does not show VDD.
_LCD_TIMING = _THREE_FIVE_TIMING
_UNKNOWN_TIMING = Timing()

_BITS_5480 = (2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 15, 20, 21, 22, 23, 24, 25, 27, 30, 31, 32, 33, 34)
_BITS_5481 = (5, 6, 7, 8, 13, 14, 15, 16, 21, 22, 23, 24, 29, 30)

_IN_A_SOCKET = (
    "The heat figures are for a chip in a socket. One that is soldered in stands about a tenth "
    "more heat."
)
_SECOND_HAND = "Its bit map is second-hand, from users' drivers and notes."
_NO_RATINGS = (
    "No datasheet of this module is known, so it has no ratings here. The brightness figures are "
    "borrowed from its relatives, and the dissipation counts only the heat in its outputs."
)
_XOR_IS_INFERRED = (
    "Each output is taken to be its bit XOR BACKPLANE IN. The datasheet does not say so, but its "
    "block diagram suggests it."
)

PARTS = (
    Part(
        name="MM5450",
        datasheet="Microchip MM5450/MM5451",
        serial_bits=tuple(range(1, 35)),
        packages=(packages.DIP_5450, packages.PLCC_5450),
        timing=MICROCHIP_TIMING,
        electrical=electrical.MICROCHIP,
        order_suffixes={
            "YN": packages.DIP_5450,
            "N": packages.DIP_5450,
            "BN": packages.DIP_5450,
            "YV": packages.PLCC_5450,
            "YV-TR": packages.PLCC_5450,
            "V": packages.PLCC_5450,
            "BV": packages.PLCC_5450,
        },
    ),
    Part(
        name="MM5451",
        datasheet="Microchip MM5450/MM5451",
        serial_bits=tuple(range(1, 36)),
        packages=(packages.DIP_5451, packages.PLCC_5451),
        timing=MICROCHIP_TIMING,
        electrical=electrical.MICROCHIP,
        order_suffixes={
            "YN": packages.DIP_5451,
            "N": packages.DIP_5451,
            "BN": packages.DIP_5451,
            "YV": packages.PLCC_5451,
            "YV-TR": packages.PLCC_5451,
            "V": packages.PLCC_5451,
            "BV": packages.PLCC_5451,
        },
    ),
    Part(
        name="M5450",
        datasheet="ST M5450",
        serial_bits=tuple(range(1, 35)),
        packages=(packages.DIP_5450,),
        timing=_ST_TIMING,
        electrical=electrical.ST_40_PIN,
        order_suffixes={"B7": packages.DIP_5450},
    ),
    Part(
        name="M5451",
        datasheet="ST M5451",
        serial_bits=tuple(range(1, 36)),
        packages=(packages.DIP_5451, packages.PLCC_5451),
        timing=_ST_TIMING,
        electrical=electrical.ST_40_PIN,
        order_suffixes={"B7": packages.DIP_5451, "Q": packages.PLCC_5451},
    ),
    Part(
        name="M5480",
        datasheet="ST M5480",
        serial_bits=_BITS_5480,
        packages=(packages.DIP_5480,),
        timing=_ST_TIMING,
        electrical=electrical.ST_5480,
        order_suffixes={"B7": packages.DIP_5480},
    ),
    Part(
        name="MM5480",
        datasheet="ST M5480",
        serial_bits=_BITS_5480,
        packages=(packages.DIP_5480,),
        timing=_ST_TIMING,
        electrical=electrical.ST_5480,
        order_suffixes={"N": packages.DIP_5480},
        rating_notes=(
            "National's datasheet was not found, so these are ST's ratings. National's other "
            "parts run from 11 V at most, and stand only 12 V.",
        ),
    ),
    Part(
        name="M5482",
        datasheet="ST M5482",
        serial_bits=(*_BITS_5481, 35),
        packages=(packages.DIP_5482,),
        timing=_ST_TIMING,
        electrical=electrical.ST_5482,
        order_suffixes={"B7": packages.DIP_5482},
    ),
    Part(
        name="MM5481",
        datasheet="National MM5481",
        serial_bits=_BITS_5481,
        packages=(packages.DIP_5481,),
        timing=_UNKNOWN_TIMING,
        electrical=electrical.NATIONAL_5481,
        order_suffixes={"N": packages.DIP_5481},
        rating_notes=(
            _IN_A_SOCKET,
            "Its current ratings are not known. Its brightness figures are the MM5450's.",
        ),
    ),
    Part(
        name="M5481",
        datasheet="ST M5481",
        serial_bits=_BITS_5481,
        packages=(packages.DIP_5481,),
        timing=_UNKNOWN_TIMING,
        electrical=electrical.ST_5481,
        order_suffixes={"B7": packages.DIP_5481},
    ),
    Part(
        name="TSM5034",
        datasheet="Three-Five TSM5x34",
        serial_bits=tuple(range(1, 35)),
        packages=(packages.MODULE_5X34,),
        timing=_THREE_FIVE_TIMING,
        electrical=electrical.TSM_5034,
        order_suffixes=dict.fromkeys(("P", "T", "B"), packages.MODULE_5X34),
        digits=4,
    ),
    Part(
        name="TSM5234",
        datasheet="Three-Five TSM5x34",
        serial_bits=tuple(range(1, 35)),
        packages=(packages.MODULE_5X34,),
        timing=_THREE_FIVE_TIMING,
        electrical=electrical.TSM_5234_AND_5734,
        order_suffixes=dict.fromkeys(("P", "T", "B"), packages.MODULE_5X34),
        digits=4,
    ),
    Part(
        name="TSM5734",
        datasheet="Three-Five TSM5x34",
        serial_bits=tuple(range(1, 35)),
        packages=(packages.MODULE_5X34,),
        timing=_THREE_FIVE_TIMING,
        electrical=electrical.TSM_5234_AND_5734,
        order_suffixes=dict.fromkeys(("P", "T", "B"), packages.MODULE_5X34),
        digits=4,
    ),
    Part(
        name="NSM4202A",
        datasheet=None,
        serial_bits=tuple(range(1, 35)),
        packages=(packages.MODULE_4202,),
        timing=_UNKNOWN_TIMING,
        electrical=electrical.NSM_4202,
        digits=4,
        display=(
            {"a": 1, "b": 2, "c": 3, "d": 4, "e": 5, "f": 6, "g": 7},
            {"a": 9, "b": 10, "c": 11, "d": 12, "e": 13, "f": 14, "g": 15},
            {"upper": 16},
            {"a": 17, "b": 18, "c": 19, "d": 20, "e": 21, "f": 22, "g": 23},
            {"a": 25, "b": 26, "c": 27, "d": 28, "e": 29, "f": 30, "g": 31},
        ),
        remarks=(
            _SECOND_HAND,
            "Check pins 1 to 3 with a capture. Outputs 33 and 34 may be the other way round.",
            "Position 5 is the brightness input, but no pin is fitted there.",
            "Pins 1 to 7 are the lower row, and 8 to 12 the upper one, each from the left. The "
            "board is 40 by 25 mm, and its green digits are 8 mm high.",
        ),
        equipment=("some Philips CD players of the 1980s, such as the CD371",),
        rating_notes=(
            _NO_RATINGS,
            "Its LEDs are green. Unless you give --led-drop, they are taken to drop 2 V.",
            "It has no brightness pin fitted, so no resistor in the equipment sets its current. "
            "If it still lights, measure the current of one segment and give --led-current.",
        ),
    ),
    Part(
        name="LTM-8522",
        datasheet=None,
        serial_bits=tuple(range(1, 35)),
        packages=(packages.MODULE_8522,),
        timing=_UNKNOWN_TIMING,
        electrical=electrical.UNKNOWN_MODULE,
        digits=3,
        remarks=(_SECOND_HAND,),
        rating_notes=(_NO_RATINGS,),
    ),
    Part(
        name="LTM-8328",
        datasheet=None,
        serial_bits=tuple(range(1, 35)),
        packages=(packages.MODULE_8328,),
        timing=_UNKNOWN_TIMING,
        electrical=electrical.UNKNOWN_MODULE,
        digits=4,
        remarks=(_SECOND_HAND,),
        rating_notes=(_NO_RATINGS,),
    ),
    Part(
        name="NSM4000",
        datasheet=None,
        serial_bits=tuple(range(1, 35)),
        packages=(packages.UNKNOWN_MODULE,),
        timing=_UNKNOWN_TIMING,
        electrical=electrical.UNKNOWN_MODULE,
        digits=4,
        remarks=(
            _SECOND_HAND,
            "It is not known whether it has ENABLE, or what outputs 33 and 34 do.",
        ),
        rating_notes=(_NO_RATINGS,),
    ),
    Part(
        name="TSM6755",
        datasheet=None,
        serial_bits=tuple(range(1, 35)),
        packages=(packages.UNKNOWN_MODULE,),
        timing=_UNKNOWN_TIMING,
        electrical=electrical.TSM_6755,
        digits=4,
        display=(
            {"dp": 25, "d": 26, "c": 27, "g": 28, "b": 29, "a": 30, "f": 31, "e": 32},
            {"dp": 17, "d": 18, "c": 19, "g": 20, "b": 21, "a": 22, "f": 23, "e": 24},
            {"upper": 33, "lower": 34},
            {"dp": 9, "d": 10, "c": 11, "g": 12, "b": 13, "a": 14, "f": 15, "e": 16},
            {"dp": 1, "d": 2, "c": 3, "g": 4, "b": 5, "a": 6, "f": 7, "e": 8},
        ),
        remarks=(
            _SECOND_HAND,
            "It is not known which of outputs 33 and 34 is the colon's upper dot.",
        ),
        rating_notes=(
            _NO_RATINGS,
            "If a resistor value is marked on it, fit that value, from 5 V. The figures here are "
            "for a gain of 25, and its relatives can give four times as much current.",
        ),
    ),
    Part(
        name="MM5452",
        datasheet="National MM5452/MM5453",
        serial_bits=tuple(range(1, 33)),
        packages=(packages.DIP_5452, packages.PLCC_5452),
        timing=_LCD_TIMING,
        electrical=None,
        order_suffixes={"N": packages.DIP_5452, "V": packages.PLCC_5452},
        remarks=(_XOR_IS_INFERRED,),
    ),
    Part(
        name="MM5453",
        datasheet="National MM5452/MM5453",
        serial_bits=tuple(range(1, 34)),
        packages=(packages.DIP_5453, packages.PLCC_5453),
        timing=_LCD_TIMING,
        electrical=None,
        order_suffixes={"N": packages.DIP_5453, "V": packages.PLCC_5453},
        remarks=(_XOR_IS_INFERRED,),
    ),
)

# The order codes whose ratings are not those of their part's entry.
_CODE_RATINGS = (
    CodeRatings(
        codes=("MM5450N", "MM5451N"),
        datasheet="National MM5450/MM5451",
        electrical=electrical.NATIONAL_DIP,
        rating_notes=(_IN_A_SOCKET,),
    ),
    CodeRatings(
        codes=("MM5450V", "MM5451V"),
        datasheet="National MM5450/MM5451",
        electrical=electrical.NATIONAL_PLCC,
        rating_notes=("National gives no heat ratings for the PLCC, so the heat is not checked.",),
    ),
    CodeRatings(
        codes=("MM5450BN", "MM5451BN", "MM5450BV", "MM5451BV"),
        datasheet="Microchip MM5450/MM5451",
        electrical=electrical.MICROCHIP,
        rating_notes=(
            "This order code is Micrel's. The ratings are those of Microchip, which took over "
            "the part.",
        ),
    ),
    CodeRatings(
        codes=("TSM5034P",),
        datasheet="Three-Five TSM5x34",
        electrical=electrical.TSM_5034_UNMARKED,
    ),
    CodeRatings(
        codes=("TSM5234P", "TSM5734P"),
        datasheet="Three-Five TSM5x34",
        electrical=electrical.TSM_5234_AND_5734_UNMARKED,
    ),
)

_INDEX = Index(PARTS, _CODE_RATINGS)
BY_PLAIN_NAME = _INDEX.by_plain_name


def find_part(name: str | Part, *, in_an_fpga: bool = False) -> Part:
    """Look up a part, or raise `InputError` with the nearest names.

    Arguments:
        name: the part's name or order code, as it is printed. Letter case, spaces and hyphens do
            not matter. A code picks its package, and its maker's ratings. A `Part` is returned
            as it is.
        in_an_fpga: whether no socket is involved. An error may then name a part that only takes the
            same frame.
    """
    return name if isinstance(name, Part) else _INDEX.find(name, in_an_fpga=in_an_fpga)


def code_of(part: Part) -> str:
    """The name or order code that finds `part` again, with the same package and ratings."""
    return next((code for code, found in _INDEX.by_code.items() if found == part), part.name)
