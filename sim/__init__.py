"""The golden model, a host, and the checks of a design against them."""

from importlib import import_module
from typing import TYPE_CHECKING

from .checkup import check_up, compare_with_model
from .cocotb_monitor import CocotbMonitor
from .compare import Difference
from .host import Host
from .model import Change, Frame, Model

if TYPE_CHECKING:
    from .bench import find_difference, simulate
    from .kit.files import write_kit
    from .monitor import Monitor
else:
    # Firmware tests use the model on small computers, so these load Amaranth only when asked for.
    _HEAVY = {
        "Monitor": ".monitor",
        "find_difference": ".bench",
        "simulate": ".bench",
        "write_kit": ".kit.files",
    }

    def __getattr__(name: str) -> object:
        if name not in _HEAVY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HEAVY[name], __name__), name)


__all__ = [
    "Change",
    "CocotbMonitor",
    "Difference",
    "Frame",
    "Host",
    "Model",
    "Monitor",
    "check_up",
    "compare_with_model",
    "find_difference",
    "simulate",
    "write_kit",
]
