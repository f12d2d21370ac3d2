"""Mistakes on the pins. Each is a way to undo it and a message, and judges nothing."""

from dataclasses import replace

import numpy as np

from mm545x.parts.part import FRAME_CLOCKS
from mm545x.sim.arrays import CLOCK, DATA, ENABLE, before_rises

from ..clocks import Clocks, gap_seconds
from ..finding import TIMING_KINDS, FindingKind
from .bursts import Bursts
from .cuts import with_best_count
from .judge import judge
from .mend import SIGN, Mend
from .rhythm import BYTE, rhythm_of

_PLAIN_SIGN = 2 * SIGN  # the pins show the mistake itself, which outweighs a rare habit


def swapped_pins(bursts: Bursts) -> Mend | None:
    """Take the clocks from DATA, if that is the busier pin."""
    capture = bursts.clocks.pins
    moves = capture.levels[1:] ^ capture.levels[:-1]
    unclocked = int(np.count_nonzero(moves & DATA)) - int(np.count_nonzero(moves & CLOCK))
    if unclocked <= 0:
        return None
    levels = capture.levels & ENABLE | (capture.levels & CLOCK) << 1 | (capture.levels & DATA) >> 1
    mended, _ = with_best_count(Clocks.of(replace(capture, levels=levels.astype(np.uint8))), judge)
    # A steady pulse makes whole frames of any slow signal, but no start bits that are its own.
    has_start_bits = len(bursts.clocks) >= len(mended.words) > 0
    if not has_start_bits and not rhythm_of(mended).is_set_apart[:-1].any():
        return None
    return Mend(
        FindingKind.SWAPPED_PINS,
        "CLOCK and DATA are exchanged. Swap the two wires, or else the two channels.",
        mended,
        bursts.start,
        side_effects=TIMING_KINDS,
        credit=unclocked,
    )


def wrong_enable(bursts: Bursts) -> Mend | None:
    """Turn ENABLE over, unless it lets whole frames in: the rest is then for other chips."""
    clocks = bursts.clocks
    turns = np.diff(np.flatnonzero(np.diff(clocks.enabled, prepend=False, append=False)))[::2]
    if clocks.enabled.all() or (1 in clocks.bits and turns.max() >= FRAME_CLOCKS):
        return None
    enable = clocks.pins.levels & ENABLE
    if (enable[1:] < enable[:-1]).any():
        kind, fault = FindingKind.ENABLE_INVERTED, "is high while the host sends, and low between"
        cure = "It is active low: lower it for each frame."
    else:
        kind, fault = FindingKind.ENABLE_HIGH, "never falls"
        cure = "Lower it, or tie it to VSS. If that channel is another chip's, use --enable none."
    return Mend(
        kind,
        f"ENABLE {fault}, so the chip takes the frames as zeros. {cure}",
        bursts.changed(levels=clocks.levels ^ np.uint8(ENABLE)),
        marks=bursts.start[~clocks.enabled[bursts.start]],
        side_effects=(FindingKind.ENABLE_SETUP,),
    )


def enable_timing(bursts: Bursts) -> Mend | None:
    """Keep ENABLE low through each burst that it is low in, and that has room for nothing else."""
    clocks = bursts.clocks
    is_ours = np.logical_or.reduceat(clocks.enabled, bursts.start)
    is_one = clocks.levels & DATA > 0
    first_one = np.minimum.reduceat(
        np.where(is_one, np.arange(len(clocks)), len(clocks)), bursts.start
    )
    in_ours = bursts.each_clock(is_ours & (bursts.end - first_one < FRAME_CLOCKS + BYTE))
    masked = np.flatnonzero(in_ours & ~clocks.enabled & is_one)
    if not len(masked):
        return None
    mended = bursts.changed(levels=np.where(in_ours, clocks.levels & DATA, clocks.levels))
    is_late = mended.framing.count_before(masked[:1])[0] == 0
    fault = "falls after the start bit" if is_late else f"rises before clock {FRAME_CLOCKS}"
    return Mend(
        FindingKind.ENABLE_TIMING,
        f"ENABLE {fault}, so the chip takes some ones as zeros. Lower it before the start bit, and "
        f"keep it low until after clock {FRAME_CLOCKS}.",
        mended,
        marks=bursts.first_in_each(masked),
        side_effects=(FindingKind.ENABLE_SETUP,),
        hint=SIGN,
    )


def data_late(bursts: Bursts) -> Mend | None:
    """Take the level that DATA has as CLOCK falls, or a period on if CLOCK stays high."""
    clocks, times, levels = bursts.clocks, bursts.clocks.pins.times, bursts.clocks.pins.levels
    rises = before_rises(levels) + 1
    last_high = np.r_[before_rises(~levels), len(levels) - 1]
    a_period_on = times.searchsorted(times[rises] + gap_seconds(clocks.usual_gap)) - 1
    rows = np.minimum(last_high[last_high.searchsorted(rises)], a_period_on)
    late = clocks.levels & np.uint8(ENABLE) | levels[rows] & np.uint8(DATA)
    moves_at_no_other_time = np.array_equal(late[:-1] & DATA, clocks.levels[1:] & DATA)
    return Mend(
        FindingKind.DATA_LATE,
        "DATA is set after CLOCK rises, so the chip takes each bit a clock late, and a frame is "
        "not whole until the next burst. Set DATA first, then raise CLOCK. Over SPI, use mode 0.",
        bursts.changed(levels=late),
        marks=bursts.first_in_each(np.flatnonzero(late & ~clocks.levels & DATA)),
        side_effects=(FindingKind.DATA_HOLD, FindingKind.DATA_SETUP),
        hint=_PLAIN_SIGN if moves_at_no_other_time else 0,
    )


def data_inverted(bursts: Bursts) -> Mend | None:
    """Turn DATA over."""
    clocks = bursts.clocks
    starts_high = clocks.gaps[0] > clocks.gaps[1:-1].max(initial=0) and clocks.pins.levels[0] & DATA
    return Mend(
        FindingKind.DATA_INVERTED,
        "DATA is upside down, as it would be after an inverting level shifter. The start bit and "
        "each lit output must be a high.",
        bursts.changed(levels=bursts.clocks.levels ^ np.uint8(DATA)),
        marks=bursts.start[bursts.ends_in_a_frame],
        hint=SIGN if starts_high else 0,  # few hosts raise DATA long before they first send
    )
