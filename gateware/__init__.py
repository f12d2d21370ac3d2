"""Synthesizable, vendor-neutral Amaranth components, and their export as Verilog."""

from .cores import DirectCore, FilteredCore, SynchronousCore
from .driver import Driver
from .options import BrightnessInput, Core, Options, OutputStage
from .transmitter import Transmitter
from .verilog.module import generate_transmitter, generate_verilog

__all__ = [
    "BrightnessInput",
    "Core",
    "DirectCore",
    "Driver",
    "FilteredCore",
    "Options",
    "OutputStage",
    "SynchronousCore",
    "Transmitter",
    "generate_transmitter",
    "generate_verilog",
]
