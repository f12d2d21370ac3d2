"""The cores and filters that are sure to keep up with a host, best first."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from mm545x import InputError
from mm545x.gateware import Core, Options
from mm545x.gateware.sampling import CLOCK_TOLERANCE, GLITCH, Sampling
from mm545x.parts.interface import InputDelays

from ...capture.capture import Capture
from ..glitches import Glitches
from ..timing import HostTiming
from .noisy_edges import Limits, rides_out_noise
from .target import Builds

NO_DELAYS = InputDelays(rise=0, fall=0, setup=0, hold=0, high=0, low=0)

_GLITCH_SETTINGS = (GLITCH, *(ns / 1e9 for ns in (20, 60, 100, 150, 200, 250, 300, 400, 500, 600)))
_DIRECT_HOLD = 10e-9  # a generous guess at the delay of an iCE40's clock network
_ROUNDING = 1e-13  # seconds, so that a host that is exactly at a limit meets it


@dataclass(frozen=True, eq=False)
class HostSignals:
    """All that the choice depends on: the capture as it is, its glitches, and its clean timing."""

    capture: Capture
    glitches: Glitches
    timing: HostTiming


def builds_that_keep_up(
    host: HostSignals, builds: Builds, sys_clock: float, delays: list[InputDelays]
) -> Iterator[Options]:
    """The builds that follow these pins behind any of the `delays`. `sys_clock` is tried first."""
    return filter(builds.accepts, _fast_enough(host, builds, sys_clock, delays))


def _fast_enough(
    host: HostSignals, builds: Builds, sys_clock: float, delays: list[InputDelays]
) -> Iterator[Options]:
    nearest, usual = builds.nearest, builds.nearest.sampling
    rates = dict.fromkeys([sys_clock, builds.sys_clock])
    # A filter that would still do with a slow oscillator comes first, on any board.
    margins = 1 - CLOCK_TOLERANCE, 1
    settings = dict.fromkeys([usual.glitch, *_GLITCH_SETTINGS])
    for rate, margin, glitch in product(rates, margins, settings):
        try:
            sampling = Sampling(rate, glitch)
        except InputError:
            continue  # too long a filter for so slow a clock
        shortest = min(host.timing.pulse, host.glitches.steady)
        if shortest * margin + _ROUNDING < sampling.shortest_pulse:
            continue
        tolerance = 0 if builds.has_exact_clock else CLOCK_TOLERANCE
        if _follows(host, Limits.of(sampling, tolerance), delays):
            yield replace(
                nearest,
                core=Core.FILTERED,
                sys_clock=nearest.sys_clock if rate == usual.sys_clock else rate,
                glitch=nearest.glitch if glitch == usual.glitch else glitch,
            )
    if not len(host.glitches.time) and host.timing.hold + _ROUNDING >= _DIRECT_HOLD:
        with suppress(InputError):  # the serial stage, for one, needs a system clock
            yield replace(nearest, core=Core.DIRECT, sys_clock=None, glitch=None)


def _follows(host: HostSignals, limits: Limits, delays: list[InputDelays]) -> bool:
    timing, glitches = host.timing, host.glitches
    limits = replace(
        limits,
        always=limits.always - _ROUNDING,
        setup=limits.setup + max(delay.setup for delay in delays) - _ROUNDING,
        hold=limits.hold + max(delay.hold for delay in delays) - _ROUNDING,
    )
    lost_from_pulses = max(max(delay.high, delay.low) for delay in delays)
    longest_glitch = glitches.width.max(initial=-host.capture.sample_period)
    return (
        longest_glitch + host.capture.sample_period < limits.never
        and timing.pulse - lost_from_pulses >= limits.always
        and glitches.steady >= limits.always
        and timing.setup >= limits.setup
        and timing.hold >= limits.hold
        and rides_out_noise(host.capture, glitches, limits)
    )
