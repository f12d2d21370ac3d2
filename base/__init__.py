"""An FPGA clone of the MM5450/MM5451 family of serial LED drivers.

This top level holds what every subpackage needs: errors, quantities and the version.
"""

from .errors import Error, InputError, ToolError
from .quantity import parse_quantity

__all__ = ["Error", "InputError", "ToolError", "__version__", "parse_quantity"]

__version__ = "0.4.0"
