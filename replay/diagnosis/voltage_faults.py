"""Holds an oscilloscope's capture to the datasheet's input levels and edge time."""

from collections.abc import Iterator

from mm545x.parts.catalogue import MAX_EDGE_TIME, MAX_INPUT_LOW, MIN_INPUT_HIGH
from mm545x.quantity import format_quantity

from ..capture.capture import Capture
from .finding import EXACTLY, Finding, FindingKind


def voltage_findings(capture: Capture) -> Iterator[Finding]:
    """Each finding counts the pins that have it."""
    highs, lows, edges = [], [], []
    for role, pin in capture.voltages.items():
        if pin.high is not None and pin.high < MIN_INPUT_HIGH * (1 - EXACTLY):
            highs.append(f"{format_quantity(pin.high, 'V')} on {role.upper()}")
        if pin.low is not None and pin.low > MAX_INPUT_LOW * (1 + EXACTLY):
            lows.append(f"{format_quantity(pin.low, 'V')} on {role.upper()}")
        if pin.edge is not None and pin.edge > MAX_EDGE_TIME * (1 + EXACTLY):
            edges.append(f"{format_quantity(pin.edge, 's')} on {role.upper()}")

    start = float(capture.times[0])
    if highs:
        message = (
            f"A high is only {' and '.join(highs)}; the chip needs "
            f"{format_quantity(MIN_INPUT_HIGH, 'V')}. Check the probe's ×10 setting, then add a "
            "pull-up."
        )
        yield Finding(FindingKind.HIGH_LEVEL, len(highs), start, message)
    if lows:
        message = (
            f"A low is as much as {' and '.join(lows)}; the chip allows "
            f"{format_quantity(MAX_INPUT_LOW, 'V')}. Check the ground, and any pull-up."
        )
        yield Finding(FindingKind.LOW_LEVEL, len(lows), start, message)
    if edges:
        message = (
            f"An edge takes at least {' and '.join(edges)}; the limit is "
            f"{format_quantity(MAX_EDGE_TIME, 's')}. Use a stronger pull-up or a shorter wire."
        )
        yield Finding(FindingKind.SLOW_EDGE, len(edges), start, message)
