"""The pin file: TOML of ours, or the PCF that a project already has."""

import logging
import re
from difflib import get_close_matches
from pathlib import Path

from mm545x import InputError
from mm545x.errors import unknown
from mm545x.files import PathLike, errors_naming
from mm545x.tables import Table, read_short_text, table_in

from .pins import SIGNALS

_SET_IO = re.compile(r"(?m)^[ \t]*set_io\s")
_PCF_OPTIONS = re.compile(r"(?<!\S)(-pullup(_resistor)?\s+\S+|-nowarn|--warn-no-port)(?!\S)")
_OUTPUT_BIT = re.compile(r"out\[(\d{1,3})\]")
_MISSPELT = 0.8  # so alike to a signal's name is no other signal's

logger = logging.getLogger(__name__)


def load_pins(path: PathLike) -> dict[str, str]:
    """Each signal's FPGA pin, from the pin file at `path`.

    In TOML, the assignments stand at the top level, or under `[pins]`. In a PCF they are its
    `set_io` lines, and those for other signals than ours are left out.
    """
    with errors_naming(path):
        text = read_short_text(path)
        if Path(path).suffix.lower() == ".pcf" or _SET_IO.search(text):
            return _pins_of_pcf(text)
        table = table_in(text, version=1)
        if isinstance(table.values.get("pins"), dict):
            table.allow_only(["pins"])
            table = Table(table.values["pins"])
        if not table.values:
            raise InputError('no pins in it; write lines such as clock = "R15"')
        return {signal: table.pin(signal) for signal in table.values}


def _pins_of_pcf(text: str) -> dict[str, str]:
    pins: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), 1):
        match _PCF_OPTIONS.sub("", line.partition("#")[0]).split():
            case [] | ["set_frequency", *_]:
                pass
            case ["set_io", name, pin]:
                # As in our Verilog, out[0] is output 1.
                signal = _OUTPUT_BIT.sub(lambda bit: f"out{int(bit[1]) + 1}", name.lower())
                if pins.setdefault(signal, pin) != pin and signal in SIGNALS:
                    raise InputError(f"line {number}: {signal} already has pin {pins[signal]}")
            case _:
                raise InputError(f"line {number}: write it like set_io clock R15")

    others = [name for name in pins if name not in SIGNALS]
    unassigned = [signal for signal in SIGNALS if signal not in pins]
    for name in others:
        if get_close_matches(name, unassigned, cutoff=_MISSPELT):
            raise unknown("signal", name, SIGNALS)
    if len(others) == len(pins):
        raise InputError("it names none of our signals; write lines such as set_io clock R15")
    if others:
        logger.warning("These of the PCF's signals are not ours, and are left out: %.200r", others)
    return {signal: pin for signal, pin in pins.items() if signal in SIGNALS}
