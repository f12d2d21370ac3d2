"""Which build of the clone follows a host, worked out from what each build guarantees."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from mm545x.gateware import Core, Options
from mm545x.gateware.sampling import SYS_CLOCK, Sampling
from mm545x.parts import Part
from mm545x.parts.interface import INPUT_DELAYS, InputDelays
from mm545x.quantity import format_quantity

from ...capture.capture import Capture
from ..cause.search import Reading
from ..clocks import Clocks
from ..finding import FindingKind
from ..timing import HostTiming
from .fast_enough import NO_DELAYS, HostSignals, builds_that_keep_up
from .start_up import catches_up, falls_into_step, refresh_time, safe_resync_idle
from .target import Builds

# The highs, in volts, for which each row of the carrier's `INPUT_DELAYS` holds.
_HIGHS = {"5 V": (4.5, 5.25), "12 V": (10, 13.2), "TTL": (2.4, 5.25)}
_NO_HOST_TO_JUDGE = FindingKind.NO_FRAMES, FindingKind.UNEXPLAINED
_BOOT_SPEED = "--boot-speed"
_FEWEST_FRAMES = 3  # two may be one burst, from a host that then rests
_ONE_SAMPLE = 1.5  # sample periods: a pulse is a whole number of them, but for rounding


@dataclass(frozen=True)
class Advice:
    """Which build of the clone follows a host.

    Attributes:
        follows: Whether some build is sure to show what the original would, glitches apart.
        flags: What to type for that build, beyond the target's defaults.
        options: The same as `Options` to build with, or `None` if no build follows.
    """

    follows: bool
    flags: tuple[str, ...] = ()
    options: Options | None = None

    @property
    def boot_speed(self) -> str | None:
        """What to give `build` beside `options`. It is `None` if the board's own speed will do."""
        if _BOOT_SPEED not in self.flags:
            return None
        return self.flags[self.flags.index(_BOOT_SPEED) + 1]


def advise(
    capture: Capture,
    reading: Reading,
    timing: HostTiming,
    part: Part,
    builds: Builds,
    asked: Sampling,
) -> tuple[Advice, str]:
    """The advice, and the same in words. The system clock of `asked` is tried first."""
    host = HostSignals(capture, reading.glitches, timing)
    if builds.board is None or builds.misfit is None:
        return _advise(host, reading, part, builds, asked)
    sentence = f"No build of the {part.name} fits the {builds.board.name}."
    if builds.is_carrier:
        _, by_hand = _advise(host, reading, part, builds, builds.nearest.sampling)
        sentence += (
            f" You could build a part that does, and wire the LEDs by hand. In that case: {by_hand}"
        )
    return Advice(follows=False), sentence


def _advise(
    host: HostSignals, reading: Reading, part: Part, builds: Builds, asked: Sampling
) -> tuple[Advice, str]:
    if reading.cause and reading.cause.finding.kind in _NO_HOST_TO_JUDGE:
        return Advice(follows=False), "There is nothing to judge a build by."
    delays = _carriers_delays(host.capture) if builds.is_carrier else [NO_DELAYS]
    options = next(builds_that_keep_up(host, builds, asked.sys_clock, delays), None)
    if options is None:
        return Advice(follows=False), _too_fast(host, builds)
    clocks, start_up = reading.clocks, builds.target.start_up
    if clocks.resync_idle is not None:
        clocks = replace(clocks, resync_idle=None)  # the original has no time-out
    boot_flags: tuple[str, ...] = ()
    waking = []
    if start_up:
        in_time = _awake_in_time(clocks, part, options, start_up)
        if in_time is None:
            return Advice(follows=False), _too_late(clocks, min(start_up.values()), builds)
        options, boot_speed = in_time
        if boot_speed != (builds.board.boot_speed if builds.board else next(iter(start_up))):
            boot_flags = _BOOT_SPEED, boot_speed
    elif builds.board is not None and reading.cause and reading.cause.wrong is None:
        waking = [
            "That holds if the FPGA wakes first. A later start is judged once this is mended."
        ]
    elif builds.board is not None:
        frames = np.count_nonzero(clocks.framing.starts >= 0)
        ways = _ways_to_wake(clocks, options) if frames > 1 else ()
        if in_step := [way for way in ways if falls_into_step(clocks, way)]:
            options = in_step[0]
        elif frames < _FEWEST_FRAMES:
            waking = [
                "But it may stay out of step if the FPGA wakes in mid-frame. To judge that, "
                "capture more frames."
            ]
        else:
            return Advice(follows=False), _out_of_step(options, builds)

    flags = options.flags_beyond(builds.target.options) + boot_flags
    sentences = [_sentence(reading, flags), *waking]
    if options.outputs != builds.target.options.outputs:
        sentences.append(f"The board has too few pins for all of the {part.name}'s outputs.")
    sentences += _caveats(reading, host.timing, options)
    if builds.is_carrier and len(host.glitches.time):
        sentences.append(
            "The glitches are judged as they were captured. The carrier's input filters swallow "
            "small ones, but can lengthen a tall one."
        )
    if start_up and builds.board is not None and builds.board.start_up_is_typical:
        sentences.append(
            "That takes this FPGA's typical time to start, since Lattice gives no longest one."
        )
    if start_up:
        sentences += _on_the_lead_in(host.capture, awake=max(start_up.values()))
    sentences += _on_the_asked_clock(asked, options, builds)
    return Advice(follows=True, flags=flags, options=options), " ".join(sentences)


def _carriers_delays(capture: Capture) -> list[InputDelays]:
    """What the carrier's input filters may do to this host. That depends on its voltages."""
    highs = [pin.high for pin in capture.voltages.values() if pin.high is not None]
    for kind, (least, most) in _HIGHS.items():
        if highs and all(least <= high <= most for high in highs):
            return [INPUT_DELAYS[kind]]
    return list(INPUT_DELAYS.values())


def _too_fast(host: HostSignals, builds: Builds) -> str:
    if not builds.is_carrier:
        return (
            "No build is sure to follow this host: its timing is too tight or too noisy for the "
            "filtered core, and the direct core needs clean edges, some hold time and a pin for "
            "each output."
        )
    sentence = (
        "No build is sure to follow this host: its timing is too tight or too noisy for the "
        "carrier, whose inputs are slowed by a resistor and a capacitor each."
    )
    if host.capture.voltages:
        return sentence
    for kind, (least, most) in _HIGHS.items():
        if options := next(
            builds_that_keep_up(host, builds, builds.sys_clock, [INPUT_DELAYS[kind]]), None
        ):
            build = _name_of_build(options.flags_beyond(builds.target.options)).lower()
            return f"{sentence} But {build} does if the host's highs are from {least} to {most} V."
    return sentence


def _awake_in_time(
    clocks: Clocks, part: Part, options: Options, start_up: Mapping[str, float]
) -> tuple[Options, str] | None:
    """`options`, or another of `_ways_to_wake`, and a boot speed with which it catches up."""
    for way, (boot_speed, awake) in product(_ways_to_wake(clocks, options), start_up.items()):
        if catches_up(clocks, part, way, awake):
            return way, boot_speed
    return None


def _ways_to_wake(clocks: Clocks, options: Options) -> Iterator[Options]:
    """A time-out is the last choice, since the host may pause for longer than it did here."""
    yield options
    if options.finds_frame_on_a_board:
        yield replace(options, find_frame=False)
    if options.core == Core.FILTERED and (idle := safe_resync_idle(clocks)):
        yield replace(options, find_frame=None, resync_idle=idle)


def _out_of_step(options: Options, builds: Builds) -> str:
    build = _name_of_build(options.flags_beyond(builds.target.options))
    why = (
        "this host's rests do not stand out from its other pauses"
        if options.core == Core.FILTERED
        else "the direct core has no frame finder"
    )
    return (
        f"{build} keeps up with this host. But if the FPGA wakes in mid-frame, it may stay out of "
        f"step, since {why}. To see whether the host begins after the FPGA, capture from power-on, "
        f"and add --from-power-on. If it does not: {_last_resort(builds)}"
    )


def _name_of_build(flags: tuple[str, ...]) -> str:
    return f"A build with {' '.join(flags)}" if flags else "The default build"


def _sentence(reading: Reading, flags: tuple[str, ...]) -> str:
    build = _name_of_build(flags)
    if reading.cause is None and flags:
        return f"Build with {' '.join(flags)} to follow this host."
    if reading.cause is None:
        return f"{build} follows this host."
    if reading.cause.wrong is not None:
        return f"{build} ignores the glitches."
    return f"{build} shows the same as the original would, so a clone alone is no cure."


def _too_late(clocks: Clocks, awake: float, builds: Builds) -> str:
    if awake == math.inf:
        return "This board's start-up time is not known, so no build is sure to follow this host."
    late = f"The FPGA may take {format_quantity(awake, 's')} to wake, even at its fastest"
    if refresh_time(clocks) is None:
        return (
            f"{late}, and this host does not send its state again, so the display could be left "
            f"wrong. {_last_resort(builds)}"
        )
    if awake >= clocks.capture.end:
        return f"{late}, and the capture ends before then. Capture for longer, to be sure."
    return (
        f"{late}. It may then be left wrong or out of step, and no option cures that for this "
        f"host. {_last_resort(builds)}"
    )


def _last_resort(builds: Builds) -> str:
    if builds.is_carrier:
        return (
            "Wire the carrier's HOLD pad to the host's active-low reset, so that the host waits "
            "until the clone is running. If the host has no such line, use a real chip."
        )
    return "Only a real chip will do, or the carrier with its HOLD pad wired to the host's reset."


def _caveats(reading: Reading, timing: HostTiming, options: Options) -> Iterator[str]:
    clocks, cause = reading.clocks, reading.cause
    if cause and cause.finding.kind == FindingKind.LOST_SYNC:
        lost = int(clocks.count_until(np.array([cause.finding.time]))[0]) - 1
        if options.core == Core.FILTERED and (idle := safe_resync_idle(clocks, lost)):
            cure = Options(resync_idle=idle).flags_beyond(Options())
            yield f"Unlike the original, it would recover with {' '.join(cure)}."
        else:
            yield "No time-out can cure that here."
    if timing.pulse < _ONE_SAMPLE * clocks.capture.sample_period:
        yield "But some pulses are one sample long, and others may be missing: sample faster."


def _on_the_lead_in(capture: Capture, awake: float) -> Iterator[str]:
    """A recording that began before switching on makes any host look late enough."""
    moves = np.flatnonzero(capture.levels != capture.levels[0])
    if len(moves) and not capture.levels[0] and (first := capture.times[moves[0]]) > awake:
        yield (
            f"But that takes time 0 for power-on, and every pin is low until "
            f"{format_quantity(first, 's')}. If the recording began before the equipment was "
            "switched on, this advice does not hold: trigger on the supply."
        )


def _on_the_asked_clock(asked: Sampling, options: Options, builds: Builds) -> Iterator[str]:
    if asked.sys_clock in (SYS_CLOCK, builds.sys_clock):
        return
    rate = format_quantity(asked.sys_clock, "Hz")
    if builds.board is not None:
        yield f"This advice is for the {builds.board.name}'s own clock, which is not {rate}."
        return
    if options.sampling.sys_clock != asked.sys_clock:
        yield f"A build at {rate} is not sure to."
    if asked.hold:
        yield f"At {rate}, the core needs {format_quantity(asked.hold, 's')} of hold on DATA."
