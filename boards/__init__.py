"""iCE40 boards as data, the circuit around them, building and flashing."""

from .board import Board
from .building import Build, build, build_design
from .catalogue import BOARDS, find_board
from .circuit.replacements import Replacement, replacements
from .fit import stages_that_fit
from .loading.bridge import connect, load_bridge, watch
from .loading.flashing import flash
from .loading.link import Link
from .loading.watching import Watcher
from .pinfile import load_pins

__all__ = [
    "BOARDS",
    "Board",
    "Build",
    "Link",
    "Replacement",
    "Watcher",
    "build",
    "build_design",
    "connect",
    "find_board",
    "flash",
    "load_bridge",
    "load_pins",
    "replacements",
    "stages_that_fit",
    "watch",
]
