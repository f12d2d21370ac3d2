"""Pins that never move, or that nothing drives. These are plain to see, and need no judge."""

from dataclasses import replace

import numpy as np

from mm545x.sim.arrays import CLOCK, DATA, ENABLE, before_rises

from ...capture.capture import MASKS
from ..clocks import Clocks
from ..finding import TIMING_KINDS, Finding, FindingKind, found_at
from .mend import Explanation, burst_around
from .rhythm import rhythm_of


def still_pin(clocks: Clocks) -> Explanation | None:
    """DATA may well stay high, since that turns every output on."""
    capture = clocks.capture
    ever, always = np.bitwise_or.reduce(capture.levels), np.bitwise_and.reduce(capture.levels)
    still = [
        f"{role.upper()} never moves: it is always {'high' if ever & pin else 'low'}"
        for role, pin in MASKS.items()
        if pin != ENABLE and not (ever ^ always) & pin
    ]
    if not still or (always & DATA and len(clocks)):
        return None
    message = (
        f"{', and '.join(still)}. Check the channel, the probe, and that the pin is an output."
    )
    if capture.voltages:
        message += " For a signal of under 0.45 V, give --threshold."
    finding = Finding(FindingKind.NO_FRAMES, 1, float(capture.times[0]), message)
    return Explanation(finding, side_effects=TIMING_KINDS)


def floating_pin(clocks: Clocks) -> Explanation | None:
    capture = clocks.capture
    if (floating := capture.floating) is None:
        return None
    levels = capture.levels
    rises = before_rises(levels)
    could_be_one = ((levels | floating) & DATA > 0) & (levels & ENABLE == 0)
    matters = {
        pin: rises[could_be_one[rises] & (floating[rises] & pin > 0)] + 1 for pin in (DATA, ENABLE)
    }
    # A floating CLOCK may give edges of its own. At the very end, the simulator has just stopped.
    adrift = np.flatnonzero(floating & CLOCK)
    if len(driven := np.flatnonzero(~floating & CLOCK)):
        adrift = adrift[adrift < driven[-1]]
        in_frame = clocks.framing.count_before(np.searchsorted(rises, adrift)) > 0
        adrift = adrift[could_be_one[adrift] | in_frame]
    matters[CLOCK] = adrift
    names = [role.upper() for role, pin in MASKS.items() if len(matters[pin])]
    if not names:
        return None

    rows = np.unique(np.concatenate(list(matters.values())))
    message = (
        f"Nothing drives {' or '.join(names)} while it matters: it is x or z. The frames here take "
        "that as low, but a real chip may read anything. Make the pin an output, or tie it."
    )
    # An open-drain host that lacks its pull-up means z for 1.
    pulled_up = replace(clocks, levels=clocks.levels | floating[rises] & np.uint8(DATA))
    whole = (reading for reading in (clocks, pulled_up) if not rhythm_of(reading).is_torn.any())
    meant = next((reading.latched for reading in whole if len(reading.words)), None)
    first = min(int(np.searchsorted(rises, rows[0] - 1)), len(clocks) - 1)
    burst = burst_around(clocks, first) if len(clocks) else None
    return Explanation(
        found_at(FindingKind.FLOATING_PIN, capture.times[rows], message), meant, burst
    )
