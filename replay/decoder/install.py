"""Writes the decoder where sigrok finds it."""

import os
from importlib.resources import files
from pathlib import Path
from pprint import pformat

from mm545x import __version__
from mm545x.files import PathLike
from mm545x.ours import replace_ours, sealed
from mm545x.parts import PARTS
from mm545x.parts.catalogue import BY_PLAIN_NAME
from mm545x.parts.segments import SEVEN_SEGMENT_SHAPES

_INIT = '''"""Decodes the MM5450 and its relatives: a start bit, and then 35 data bits.

Assign the ENABLE channel only if the chip has that pin. While it is high, zeros are shifted in.
"""

from .pd import Decoder
'''


def install_decoder(directory: PathLike | None = None) -> Path:
    """Write the sigrok decoder as the folder `mm545x` in `directory`, and return that folder.

    It replaces only files that it wrote itself, and that are unchanged.

    Arguments:
        directory: By default, where PulseView and sigrok-cli look for a user's own decoders.
    """
    folder = Path(users_decoders() if directory is None else directory, "mm545x")
    sources = {
        "pd.py": files(__package__).joinpath("pd.py").read_text("utf-8"),
        "tables.py": _tables(),
        "__init__.py": _INIT,
    }
    heading = (
        f"# Written by mm545x {__version__}, which replaces this file only while it is unchanged.\n"
    )
    replace_ours(folder, {name: sealed(heading + text, "#") for name, text in sources.items()})
    return folder


def _tables() -> str:
    """What the decoder needs of the catalogue, as Python."""
    tables = {
        "PARTS": {
            part.name: {"serial_bits": part.serial_bits, "display": part.display} for part in PARTS
        },
        "PART_NAMES": tuple(part.name for part in PARTS),
        "NAMES": {name: part.name for name, part in BY_PLAIN_NAME.items()},
        "CHARACTERS": SEVEN_SEGMENT_SHAPES,
    }
    return "".join(f"\n{name} = {pformat(table, compact=True)}\n" for name, table in tables.items())


def users_decoders() -> Path:
    """libsigrokdecode looks under GLib's folder for a user's data."""
    on_windows = os.environ.get("LOCALAPPDATA") if os.name == "nt" else None
    data = os.environ.get("XDG_DATA_HOME") or on_windows or Path.home() / ".local" / "share"
    return Path(data, "libsigrokdecode", "decoders")
