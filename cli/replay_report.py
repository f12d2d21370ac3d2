"""The report that `mm545x replay` prints, made to fit the screen."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from mm545x import progress
from mm545x.files import printable
from mm545x.quantity import format_quantity, format_time
from mm545x.replay import Equipment, Finding, Layout, Picture, Replay, View, draw_text
from mm545x.replay.diagnosis.cause.mend import BadBurst
from mm545x.replay.diagnosis.diagnose import WARNING
from mm545x.replay.display.pictures import texts_by_line
from mm545x.replay.display.terminal import BRIGHT, DOTS

_MOST_LINES = 95
_LINES_AROUND_PICTURES = 4  # a blank one, the heading, and the notes on what is left out or dim
_MESSAGE_WIDTH = 78
_TIME_WIDTH = 16
_PICTURES_TO_LOOK_AT = 50  # no more can fit the report
_FRAMES_BETWEEN_REPORTS = 1024


class Paragraph(NamedTuple):
    """One or more lines in one colour."""

    text: str
    colour: str | None = None


def paragraphs_for(path: str, result: Equipment, *, every_frame: bool) -> list[Paragraph]:
    head = [
        *_summary(path, result),
        *_for_each_chip(result, _cause),
        *_for_each_chip(result, _notes),
    ]
    findings = _for_each_chip(result, _other_findings)
    if not any(chip.findings for chip in result.chips):
        findings = [Paragraph("No findings.")]
    tail = [*findings, Paragraph("")] if findings else []
    tail += _for_each_chip(result, _verdict)
    room = _MOST_LINES - sum(paragraph.text.count("\n") + 1 for paragraph in head + tail)
    lines = _every_frame(result) if every_frame else _pictures(result, room)
    return [*head, Paragraph("\n".join([*lines, ""])), *tail]


def warnings_of(result: Equipment) -> list[str]:
    """The notes that go to standard error, each once, and not into the report."""
    notes = dict.fromkeys(note for chip in result.chips for note in chip.notes)
    return [note for note in notes if note.startswith(WARNING)]


def _summary(path: str, result: Equipment) -> list[Paragraph]:
    def channels(chip: Replay) -> str:
        return ", ".join(f"{role} is {name!r}" for role, name in chip.capture.channels.items())

    def frames(chip: Replay) -> str:
        return f"Frames that the {chip.part.name} latches: {chip.frame_count}"

    first = result.chips[0]
    title = f"{path}: {format_quantity(first.capture.end - first.capture.times[0], 's')}"
    if len(result.chips) == 1:
        lines = [f"{title}; {channels(first)}", frames(first)]
    else:
        lines = [title]
        for number, chip in enumerate(result.chips, 1):
            lines.append(f"Chip {number}: {channels(chip)}. {frames(chip)}")
    return [Paragraph(printable(line)) for line in lines]


def _for_each_chip(
    result: Equipment, paragraphs_of: Callable[[Replay], Iterator[Paragraph]]
) -> list[Paragraph]:
    """What is the same for several chips is said once."""
    chips_of: dict[Paragraph, list[str]] = {}
    for number, chip in enumerate(result.chips, 1):
        for paragraph in paragraphs_of(chip):
            chips_of.setdefault(paragraph, []).append(str(number))
    paragraphs = []
    for (text, colour), numbers in chips_of.items():
        if len(numbers) < len(result.chips):
            text = f"Chip {', '.join(numbers)}: {text}"
        paragraphs.append(Paragraph(text, colour))
    return paragraphs


def _notes(chip: Replay) -> Iterator[Paragraph]:
    for note in chip.notes:
        if not note.startswith(WARNING):
            yield Paragraph(printable(f"Note: {note}"))


def _verdict(chip: Replay) -> Iterator[Paragraph]:
    yield Paragraph(f"Verdict: {chip.verdict}")


def _cause(chip: Replay) -> Iterator[Paragraph]:
    if chip.cause is not None:
        title, *lines = _lines_of(chip.findings[0])
        if chip.bad_burst is not None:
            lines += _bad_burst(chip.bad_burst)
        yield Paragraph("\n  ".join([f"{title} (the cause)", *lines]), "red")


def _other_findings(chip: Replay) -> Iterator[Paragraph]:
    for finding in chip.findings:
        if finding.kind != chip.cause:
            yield Paragraph("\n  ".join(_lines_of(finding)), "yellow")


def _lines_of(finding: Finding) -> list[str]:
    title = f"{finding.kind}: {finding.count}, first at {format_time(finding.time)}"
    return [title, *textwrap.wrap(finding.message, _MESSAGE_WIDTH, break_on_hyphens=False)]


def _bad_burst(burst: BadBurst) -> list[str]:
    heading = f"The first bad burst, at {format_time(burst.time)}"
    if "i" in burst.bits or "o" in burst.bits:
        heading += ", with i and o for 1 and 0 while ENABLE is high"
    return [f"{heading}:", burst.bits, " " * burst.mark + "^ it goes wrong here"]


def _pictures(result: Equipment, room: int) -> list[str]:
    sections = {_heading(result): result.pictures}
    if result.mended_pictures is not None:
        sections["Mended, it would show:"] = result.mended_pictures
    room_for_each = room // len(sections) - _LINES_AROUND_PICTURES
    lines = []
    for heading, pictures in sections.items():
        if pictures:
            lines += ["", heading, *_as_many_as_fit(pictures, room_for_each)]
        else:
            lines += ["", "The display stays dark."]
    if any(map(_has_flicker, sections.values())):
        lines.append(f"Flicker is drawn as the eye sees it: {' '.join(DOTS)} from dark to bright.")
    return lines


def _heading(result: Equipment) -> str:
    if result.layout.is_wiring:
        subject = "The display"
    elif len(result.chips) == 1:
        subject = "The outputs, from 1 on, # for on,"
    else:
        subject = "Each chip's outputs, from 1 on, # for on,"
    if any(chip.history.with_glitches is not None for chip in result.chips):
        return f"{subject} at each change, if the glitches count:"
    return f"{subject} at each change:"


def _has_flicker(pictures: Sequence[Picture]) -> bool:
    all_shades = (picture.shades for picture in pictures[:_PICTURES_TO_LOOK_AT])
    return any(((shades > 0) & (shades < BRIGHT)).any() for shades in all_shades)


def _as_many_as_fit(pictures: Sequence[Picture], room: int) -> list[str]:
    """The first pictures, and always the last."""
    *earlier, last = pictures
    last_lines = drawing(last.layout, last, last.time)
    lines: list[str] = []
    for count, picture in enumerate(earlier):
        rows = drawing(picture.layout, picture, picture.time)
        if len(lines) + len(rows) + len(last_lines) > room:
            hint = f"... {len(earlier) - count} more: see --from, --to, --all and --animate"
            lines.append(" " * _TIME_WIDTH + hint)
            break
        lines += rows
    return lines + last_lines


def _every_frame(result: Equipment) -> list[str]:
    lines = []
    for index, chip in enumerate(result.chips):
        heading = f"Every frame of chip {index + 1}:" if len(result.chips) > 1 else "Every frame:"
        lines += ["", heading]
        if not chip.layout.leds:
            continue
        with progress.equal_step(index, len(result.chips)):
            for done, (frame, view) in enumerate(zip(chip.frames, chip.views, strict=True)):
                lines += drawing(chip.layout, view, frame.time)
                if done % _FRAMES_BETWEEN_REPORTS == 0:
                    progress.report(done / chip.frame_count)
    return lines


def drawing(layout: Layout, shown: View | Picture, time: float) -> list[str]:
    """The display, with the time on its left, and on its right what any digits read."""
    rows = draw_text(layout, shown)
    texts = texts_by_line(layout, shown.view if isinstance(shown, Picture) else shown)
    labelled_row = 1 if texts else 0  # a digit's first row has only its top bar
    if texts:
        rows[labelled_row] += "  " + " ".join(f'"{text}"' for text in texts)
    labels = {labelled_row: f"{format_time(time)}  "}
    return [labels.get(number, "").rjust(_TIME_WIDTH) + row for number, row in enumerate(rows)]
