"""What a replay gives: for each chip, and for all the chips of a piece of equipment."""

import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from mm545x.files import PathLike, require_apart
from mm545x.gateware import Options
from mm545x.parts import Part
from mm545x.progress import report
from mm545x.sim import Difference, Frame
from mm545x.sim.arrays import golden_frames

from .capture.capture import Capture, Wire
from .diagnosis.advice.verdict import Advice
from .diagnosis.cause.mend import BadBurst
from .diagnosis.cause.search import glitches_in
from .diagnosis.finding import Finding, FindingKind
from .diagnosis.latched import Latched
from .display.layout import Layout, Led
from .display.pictures import Picture, pictures_of
from .display.timeline import Timeline
from .display.views import View, dark_view, seen_by_bank, views_after
from .history import History, outputs_over_time
from .json_text import Batch, batches_of_arrays, batches_of_objects, json_pieces
from .lazy_list import LazyList, is_made

# The pins had their first levels before the capture began, so the core's filter has seen them.
_SETTLING_TIME = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay:
    """The result for one chip.

    These fields are all of its state, so it can be copied, pickled, and changed with
    `dataclasses.replace`. `meant`, `duty` and `pictures` are worked out when they are first read.

    Attributes:
        part: The chip.
        options: The build that `check` simulates.
        capture: The chip's pins over time.
        layout: The part of the display that this chip drives.
        frames: What the chip latches, with any glitches left out.
        views: What the display shows after each of `frames`.
        findings: What is wrong. The cause, if there is one, comes first.
        notes: What had to be assumed, and what is odd but may be deliberate. One that begins with
            "Warning: " says that the part does not fit the board.
        verdict: `advice` in words.
        cause: The kind of the finding that explains why the display is wrong, if it is.
        advice: Which build of the clone follows this host.
        bad_burst: The burst of clocks in which the cause first shows, if there is one.
        difference: Where the bus that `out` named first departs from the frames, if it does.
        history: What `meant` and the pictures need beyond `frames`, such as the frames before
            `start`. Pass it on as it is: its contents may change in any release.
    """

    part: Part
    options: Options
    capture: Capture
    layout: Layout
    if TYPE_CHECKING:  # a type checker would take each `LazyList` for a default value
        frames: list[Frame]
        views: list[View]
    else:
        frames: list[Frame] = LazyList(lambda self: self._frames_of(self.history.latched))
        views: list[View] = LazyList(lambda self: self._views_after(self._stretch))
    findings: list[Finding]
    notes: list[str]
    verdict: str
    cause: FindingKind | None
    advice: Advice
    bad_burst: BadBurst | None
    difference: Difference | None = None
    history: History = field(repr=False)

    @property
    def frame_count(self) -> int:
        """`len(frames)`, without making them."""
        if is_made(self, "frames"):
            return len(self.frames)
        return int(self._stretch.stop - self._stretch.start)

    @property
    def faults(self) -> list[Finding]:
        """What `--strict` fails on: `findings`, less a frame that only the capture's end cut."""
        excused = FindingKind.UNFINISHED_FRAME if self.history.ends_in_a_burst else None
        return [finding for finding in self.findings if finding.kind != excused]

    @cached_property
    def meant(self) -> list[Frame] | None:
        """The frames with the cause undone, if there is one and they can be known."""
        meant = self.history.meant
        return None if meant is None else list(self._frames_of(meant))

    @cached_property
    def duty(self) -> list[float]:
        """For each output, the share of the time that it was on, from the first frame on."""
        return self._output_duty(self._timeline(self._outputs()))

    @cached_property
    def pictures(self) -> list[Picture]:
        """What a person sees of this chip's part of the display, over time."""
        return pictures_of(self.layout, self._timeline(self._outputs()))

    @property
    def last_view(self) -> View:
        """The display as the capture leaves it."""
        if not is_made(self, "views"):
            frames_so_far = self._stretch.stop
        elif self.views:
            return self.views[-1]
        else:
            frames_so_far = self._stretch.start  # a frame from before the stretch is still shown
        if not frames_so_far:
            return dark_view(self.layout)
        return next(self._views_after(slice(frames_so_far - 1, frames_so_far)))

    def check(self, *, vcd: PathLike | None = None) -> Difference | None:
        """Compare our core with the golden model, over the whole capture.

        The core that `options` build gets the capture as it is, and the model gets it without its
        glitches, which the core is meant to ignore. If they agree, `frames` must be what they
        latched too. Returns the first difference, or `None` if there is none. If `out` was given,
        its `difference` comes first.

        Both start idle, so a frame that the capture begins in is left out, as it is of `frames`.

        Arguments:
            vcd: A file to write the gateware's waveform to.
        """
        from mm545x.sim.bench import check_capture  # the simulator is slow to import

        require_apart(self.capture.files, [] if vcd is None else [vcd])
        rows = slice(self.capture.times.searchsorted(self.history.idle_from), None)
        times, levels = self.capture.times[rows], self.capture.levels[rows]
        if len(times) > 1 and times[1] - times[0] < _SETTLING_TIME:
            times = np.r_[times[1] - _SETTLING_TIME, times[1:]]
        clean, resync_idle = glitches_in(self.capture).clean.levels[rows], self.options.resync_idle
        core = self.options.of_the_core()
        modelled = list(golden_frames(self.part, times, clean, resync_idle=resync_idle))
        difference = check_capture(self.part, core, times, levels, modelled, vcd=vcd)
        return self.difference or difference or self._first_wrong_frame(modelled)

    def as_json(self) -> dict[str, Any]:
        """What `mm545x replay --json` prints."""
        return dict(json.loads("".join(json_pieces(self._json()))))

    def _first_wrong_frame(self, latched: Iterable[Frame]) -> Difference | None:
        """Where `frames` first departs from what the gateware and the model both latched."""
        start, end = self.history.start, self.history.end
        in_stretch = (frame for frame in latched if start <= frame.time <= end)
        no_more = Frame(math.inf, (), ())
        for given, right in zip_longest(self.frames, in_stretch, fillvalue=no_more):
            if given.time < right.time:
                return Difference(given.time, model=given.outputs, gateware=None)
            if given.time > right.time:
                return Difference(right.time, model=None, gateware=right.outputs)
            if given.outputs != right.outputs:
                return Difference(given.time, model=given.outputs, gateware=right.outputs)
        return None

    @property
    def _chip(self) -> int:
        """This chip's number in its layout."""
        return self.layout.leds[0].chip if self.layout.leds else 1

    @property
    def _stretch(self) -> slice:
        return self.history.stretch_of(self.history.latched)

    def _frames_of(self, latched: Latched) -> Iterator[Frame]:
        return latched[self.history.stretch_of(latched)].frames(self.part)

    def _views_after(self, frames: slice) -> Iterator[View]:
        timeline = self._timeline(outputs_over_time(self.history.latched, self.part))
        seen = seen_by_bank(timeline, self._chip, self.layout.leds)
        return views_after(self.layout, seen, frames)

    def _outputs(self, instead: Latched | None = None) -> Wire:
        """The outputs over the whole capture, by `frames` unless other frames are given."""
        if instead is not None:
            return outputs_over_time(instead, self.part)
        if is_made(self, "frames"):
            return self.history.outputs_with(self.frames, self.part)
        return outputs_over_time(self.history.latched, self.part)

    def _timeline(self, outputs: Wire) -> Timeline:
        return Timeline(
            outputs={**self.history.other_chips, self._chip: outputs},
            wires=self.capture.wires,
            start=self.history.start,
            end=min(self.history.end, self.capture.end),
        )

    def _output_duty(self, timeline: Timeline) -> list[float]:
        outputs = range(1, self.part.output_count + 1)
        return timeline.duty(self._chip, [Led(self._chip, output) for output in outputs])

    def _lamp_duty(self, timeline: Timeline) -> dict[str, float]:
        """Of several lamps with one name, the one that is lit longest counts."""
        lamps = self.layout.lamps
        shares = timeline.duty(self._chip, [lamp.leds[0] for lamp in lamps])
        by_name: dict[str, float] = {}
        for lamp, share in zip(lamps, shares, strict=True):
            by_name[lamp.name] = max(share, by_name.get(lamp.name, 0.0))
        return by_name

    def _json(self) -> dict[str, Any]:
        """What `as_json` gives, but with the frames still to come, in batches."""
        if is_made(self, "frames") or is_made(self, "views"):
            frames = batches_of_objects(self.layout, self.frames, self.views)
        else:
            frames = self._batches_of(self.history.latched)
        meant = self.history.meant
        timeline = self._timeline(self._outputs())
        document: dict[str, Any] = {
            "part": self.part.name,
            "frames": frames,
            "meant": None if meant is None else self._batches_of(meant),
            "cause": self.cause,
            "findings": [asdict(finding) for finding in self.findings],
            "notes": self.notes,
            "verdict": self.verdict,
            "advice": {"follows": self.advice.follows, "flags": self.advice.flags},
            "duty": self._output_duty(timeline),
        }
        if self.layout.is_wiring and self.layout.lamps:
            document["lamps"] = self._lamp_duty(timeline)
        if self.capture.voltages:
            document["levels"] = {
                pin: {"low_v": voltages.low, "high_v": voltages.high}
                for pin, voltages in self.capture.voltages.items()
            }
        return document

    def _batches_of(self, latched: Latched) -> Iterator[Batch]:
        layout = self.layout
        seen = seen_by_bank(self._timeline(self._outputs(latched)), self._chip, layout.leds)
        return batches_of_arrays(layout, self.part, latched, seen, self.history.stretch_of(latched))


@dataclass(frozen=True, eq=False)
class Equipment:
    """The result for all the chips, and for the display that they drive together.

    Attributes:
        chips: The result for each chip, from chip 1 on.
        layout: The whole display.
    """

    chips: list[Replay]
    layout: Layout

    @cached_property
    def pictures(self) -> list[Picture]:
        """What a person sees, over time. What is steady to the eye is one picture.

        Where glitches are the cause, this shows the harm that they may do, although the chip's
        `frames` leave them out.
        """
        return self._pictures([chip._outputs(chip.history.with_glitches) for chip in self.chips])

    @cached_property
    def mended_pictures(self) -> list[Picture] | None:
        """`pictures` with each chip's cause undone, or `None` if no chip has one that can be."""
        if all(chip.history.meant is None for chip in self.chips):
            return None
        return self._pictures([chip._outputs(chip.history.meant) for chip in self.chips])

    def as_json(self) -> dict[str, Any]:
        """What `mm545x replay --json` prints: for one chip, just that chip's."""
        return dict(json.loads("".join(self.json_text())))

    def json_text(self) -> Iterator[str]:
        """`as_json` as text, a piece at a time, for a capture too long to hold as objects."""
        total, done = sum(chip.frame_count for chip in self.chips), 0

        def counted(batches: Iterable[Batch]) -> Iterator[Batch]:
            nonlocal done
            for batch in batches:
                yield batch
                done += len(batch)
                report(done / total)

        def pieces_of(chip: Replay) -> Iterator[str]:
            document = chip._json()
            return json_pieces(document | {"frames": counted(document["frames"])})

        if len(self.chips) == 1:
            yield from pieces_of(self.chips[0])
            return
        yield '{"chips": ['
        for number, chip in enumerate(self.chips):
            if number:
                yield ", "
            yield from pieces_of(chip)
        yield "]}"

    def _pictures(self, outputs: list[Wire]) -> list[Picture]:
        # The chips come from one capture, so they have the same wires and the same stretch.
        timeline = replace(self.chips[0]._timeline(outputs[0]), outputs=dict(enumerate(outputs, 1)))
        return pictures_of(self.layout, timeline)
