"""What a person sees: each LED's share of the time, in pictures that last while it looks steady.

Time is cut into spans. A state that lasts is one span, and flicker is cut into windows about as
long as the eye's persistence. A run of spans that look alike then becomes one picture.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from mm545x.parts.part import word_of
from mm545x.sim.arrays import Times

from .font import lit_segments
from .layout import Bank, Digit, Element, Layout
from .timeline import Timeline
from .views import PERSISTENCE, View

Shades = NDArray[np.float32]

# Multiplexing lets a little light leak into the segments that are meant to be dark.
GHOST_SHARE = 1 / 3  # of the brightest LED

_FEW_CHANGES = 24  # so few are shown one by one, however quickly they come
_USUAL_WINDOW = 1.25 * PERSISTENCE
_SLOWEST_SCAN = 2 * PERSISTENCE  # banks that take turns more slowly are seen to do so
_FAINT = 0.02  # a shade below this may be just the tail of the state before

# A window seldom holds whole cycles of a host's PWM, so a steady LED's shade varies by this much.
_JITTER = 0.1
_JITTER_SHARE = 0.25  # of the shade, on top of that
_ROUNDING = 1e-6  # between two states, any more is a real change

# A window that straddles a change has nothing much brighter than its neighbours have, and has
# something that is clearly dimmer.
_MUCH_BRIGHTER, _CLEARLY_DIMMER = 1.3, 0.7


@dataclass(frozen=True, eq=False)
class Picture:
    """The display for a while, during which it looks steady.

    Attributes:
        layout: The display that it is a picture of.
        time: When it begins, in seconds.
        end: When it ends.
        shares: For each of `layout.leds`, the share of that time for which it is lit.
        shades: How bright each looks, from 0 to 1. An LED in one of n banks is at its brightest
            with a share of 1/n.
    """

    layout: Layout
    time: float
    end: float
    shares: Shades
    shades: Shades

    @property
    def view(self) -> View:
        """What looks lit. A segment or a bank's dot does not, if others are far brighter."""
        ghost = GHOST_SHARE * float(self.shades.max(initial=0))
        digits, dots = [], []
        for element, shades in shades_by_element(self.layout, self):
            if isinstance(element, Digit):
                segments = zip(element.segments, shades, strict=True)
                lit = (name for name, shade in segments if shade > ghost)
                digits.append(lit_segments(lit, element))
            else:
                for led, shade in zip(element.leds, shades, strict=True):
                    dots.append(shade > (0 if led.bank is None else ghost))
        return View(tuple(digits), tuple(dots))

    @property
    def text(self) -> str:
        """What the digits read, with a line of text for each line of them."""
        return "\n".join(texts_by_line(self.layout, self.view))


def texts_by_line(layout: Layout, view: View) -> list[str]:
    """The text of each line of the display that has digits, from the top."""
    lines: dict[int, list[frozenset[str]]] = {}
    for digit, lit in zip(layout.digits, view.digits, strict=True):
        lines.setdefault(digit.line, []).append(lit)
    return [View(digits=tuple(lines[line]), lamps=()).text for line in sorted(lines)]


def shades_by_element(
    layout: Layout, shown: Picture | View
) -> Iterator[tuple[Element, list[float]]]:
    """Each element of the layout, with the shade of each of its LEDs."""
    if isinstance(shown, Picture):
        shades = iter(shown.shades.tolist())
    else:
        digits = zip(layout.digits, shown.digits, strict=True)
        segments = [name in lit for digit, lit in digits for name in digit.segments]
        shades = map(float, [*segments, *shown.lamps])
    return ((element, list(islice(shades, len(element.leds)))) for element in layout.elements)


def pictures_of(layout: Layout, timeline: Timeline) -> list[Picture]:
    """The timeline's stretch, from the first frame on."""
    start = max(timeline.start, timeline.first_frame)
    if start > timeline.end:
        return []
    banks = list(dict.fromkeys(led.bank for led in layout.leds if led.bank is not None))
    bounds, is_window = _spans(_changes(layout, timeline, banks, start), timeline, banks)
    shares, gains = timeline.shares(layout.leds, bounds), _gains(layout)
    span_shades = np.minimum(shares * gains, 1)
    runs = _without_straddlers(
        _runs_that_look_alike(span_shades, is_window), span_shades, is_window
    )

    # A picture lasts until the next begins, also where a window between them was left out.
    times = bounds[[*(run.start for run in runs), -1]].tolist()
    weights = np.diff(bounds) + 1e-15  # a picture may have only a span of no length
    pictures = []
    for run, (time, end) in zip(runs, pairwise(times), strict=True):
        mean = np.average(shares[run], axis=0, weights=weights[run]).astype(np.float32)
        shades = np.minimum(mean * gains, 1, dtype=np.float32)
        pictures.append(Picture(layout, time, end, shares=mean, shades=shades))
    return pictures


def _gains(layout: Layout) -> NDArray[np.intp]:
    """For each LED, how many banks take turns with its own, which limits its share of the time."""
    banks = {(led.chip, led.bank) for led in layout.leds if led.bank is not None}
    banks_of_chip = Counter(chip for chip, _ in banks)
    return np.array([1 if led.bank is None else banks_of_chip[led.chip] for led in layout.leds])


def _changes(layout: Layout, timeline: Timeline, banks: list[Bank], start: float) -> Times:
    """`start`, each later time at which an LED may change, and the end."""
    changes = [timeline.switch(bank).times for bank in banks]
    for chip, (times, words) in timeline.outputs.items():
        wired = word_of(tuple({led.output for led in layout.leds if led.chip == chip}))
        has_changed = np.diff(words & np.uint64(wired), prepend=np.uint64(0)) != 0
        changes.append(times[has_changed])
    times = np.unique(np.concatenate(changes))
    return np.r_[start, times[(times > start) & (times <= timeline.end)], timeline.end]


def _spans(changes: Times, timeline: Timeline, banks: list[Bank]) -> tuple[Times, list[bool]]:
    """The bounds of the spans, and whether each span is a window of flicker or a single state."""
    is_quick = np.diff(changes) < PERSISTENCE
    pace_changes = np.flatnonzero(is_quick[1:] != is_quick[:-1]) + 1
    window = _window(timeline, banks)
    most_shown_singly = 1 if banks else _FEW_CHANGES
    bounds, is_window = [], []
    for first, after_last in pairwise([0, *pace_changes, len(is_quick)]):
        starts = changes[first:after_last]
        flickers = bool(is_quick[first]) and len(starts) > most_shown_singly
        if flickers:
            count = max((changes[after_last] - starts[0]) // window, 1)
            starts = starts[0] + window * np.arange(count)
        bounds.append(starts)
        is_window += [flickers] * len(starts)
    return np.concatenate([*bounds, changes[-1:]]), is_window


def _window(timeline: Timeline, banks: list[Bank]) -> float:
    """A window holds a whole number of scans, so that every bank has as many turns in it."""
    for bank in banks:
        times, is_on = timeline.switch(bank)
        scans = np.diff(times[is_on])
        scan = float(np.median(scans)) if len(scans) else 0
        if 0 < scan < _SLOWEST_SCAN:
            return scan * math.ceil(PERSISTENCE / scan)
    return _USUAL_WINDOW


def _runs_that_look_alike(shades: Shades, is_window: list[bool]) -> list[slice]:
    """A span joins the run before it, unless it looks different from that run's mean."""
    firsts = [0]
    total = shades[0].astype(float)
    for span in range(1, len(shades)):
        mean = total / (span - firsts[-1])
        if not look_alike(mean, shades[span], is_flicker=is_window[span] or is_window[span - 1]):
            firsts.append(span)
            total = shades[span].astype(float)
        else:
            total += shades[span]
    return [slice(first, after_last) for first, after_last in pairwise([*firsts, len(shades)])]


def look_alike(one: NDArray[np.floating], other: Shades, *, is_flicker: bool) -> bool:
    brighter, dimmer = np.maximum(one, other), np.minimum(one, other)
    tolerance = _JITTER + _JITTER_SHARE * brighter if is_flicker else _ROUNDING
    goes_on_or_off = (dimmer == 0) & (brighter > _FAINT)
    return not ((brighter - dimmer > tolerance) | goes_on_or_off).any()


def _without_straddlers(runs: list[slice], shades: Shades, is_window: list[bool]) -> list[slice]:
    """Leave out each lone window that only mixes the pictures on its two sides."""

    def straddles(run: slice) -> bool:
        if not is_window[run.start] or run.stop - run.start > 1:
            return False
        window = shades[run.start]
        neighbours = np.maximum(shades[run.start - 1], shades[run.stop])
        adds_nothing = (window <= _MUCH_BRIGHTER * neighbours + _FAINT).all()
        return bool(adds_nothing and (window < _CLEARLY_DIMMER * neighbours).any())

    kept = [runs[0]]
    for before, run in pairwise(runs):
        # One change spoils just one window, so two in a row are never left out.
        if run == runs[-1] or kept[-1] != before or not straddles(run):
            kept.append(run)
    return kept
