"""Lesser findings and notes about the frames, for when nothing explains a wrong display."""

from collections.abc import Iterator

import numpy as np

from mm545x.parts import Part
from mm545x.parts.part import DATA_BITS, FRAME_CLOCKS, numbers_in, word_of

from .clocks import Clocks
from .finding import Finding, FindingKind, found_at
from .latched import Latched


def unfinished_frames(clocks: Clocks) -> Iterator[Finding]:
    framing = clocks.framing
    unfinished = ~framing.is_whole & (framing.starts >= 0)
    if framing.unfinished == 1:
        unfinished[-1] = False  # a start bit may be sent ahead
    if unfinished.any():
        fewest = (framing.ends - framing.starts)[unfinished].min()
        is_dropped = framing.ends[unfinished][0] < len(clocks)
        yield found_at(
            FindingKind.UNFINISHED_FRAME,
            clocks.time_of(framing.starts[unfinished]),
            f"{'--resync-idle drops a frame' if is_dropped else 'The capture ends'} after {fewest} "
            f"of a frame's {FRAME_CLOCKS} clocks, so it is not shown. Check that the host sends "
            "them all, or capture for longer.",
        )


def _unbonded(latched: Latched, part: Part) -> tuple[int, int]:
    """Of the serial bits that the package lacks: those that change, and those always set."""
    unbonded = 2**DATA_BITS - 1 - word_of(part.serial_bits)
    ever = int(np.bitwise_or.reduce(latched.bits)) & unbonded
    always = int(np.bitwise_and.reduce(latched.bits)) & ever
    if len(latched) == 1 and always != unbonded:
        return ever, 0
    return ever & ~always, always


def unbonded_bits(latched: Latched, part: Part) -> Iterator[Finding]:
    stray = latched.bits & np.uint64(_unbonded(latched, part)[0])
    unseen = (stray > 0) & (latched.outputs(part) == 0)
    if unseen.any():
        bits = " ".join(map(str, numbers_in(int(stray[unseen][0]))))
        yield found_at(
            FindingKind.UNBONDED_BITS,
            latched.times[unseen],
            f"A frame sets only serial bits that the {part.name} has no output for ({bits}). "
            f"Send the don't-care bits too: `mm545x parts {part.name}` has the bit map.",
        )


def unbonded_bits_notes(latched: Latched, part: Part) -> Iterator[str]:
    for bits, what in zip(_unbonded(latched, part), ("change", "are always set"), strict=True):
        if bits and len(latched) > 1:
            yield (
                f"Serial bits {' '.join(map(str, numbers_in(bits)))} {what}, although the "
                f"{part.name} has no output for them. If that is not meant, check the bit map."
            )
