"""Datasheet facts as plain data. The `power` folder holds their equations."""

from .catalogue import PARTS, find_part
from .modules import module_wiring
from .part import Package, Part
from .power import Power, estimate_power

__all__ = ["PARTS", "Package", "Part", "Power", "estimate_power", "find_part", "module_wiring"]
