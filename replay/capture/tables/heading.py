"""Reads the top of a CSV file: the settings, and the names and units of its columns."""

import re
from dataclasses import dataclass
from functools import cached_property

from ..text import Lines
from ..units import per_second, per_volt, unit_in, words_of
from .cells import SPACES, is_number, is_value, split
from .settings import Settings
from .start import CHANNEL_LIST, MAX_REMARKS, find_start, is_blank

RADICES = {"BINARY": 2, "BIN": 2, "OCTAL": 8, "UNSIGNED": 10, "SIGNED": 10, "DEC": 10, "HEX": 16}

TIME_NAME = re.compile(
    r"(times?|timestamp|\w*seconds|zeit|temps|tiempo|tempo|tijd|czas|время|时间)($|[\W_])", re.I
)
AXIS_NAME = re.compile(r"[tx]($|[\W_])", re.I)
INDEX_NAME = re.compile(r"(samples?|index|sequence|counter)($|[\W_]|num)|(#|n[or]\.?|row)$", re.I)

_ROWS_TO_LOOK_AT = 200
_LETTERS_TO_LOOK_AT = 4 << 20

# A cell that gives a setting, such as "#timebase=100(ps)", or that names one of the screen's.
_SETTING = re.compile(
    r"(?<!unit)(?<!unit )(?<!unnamed)[:=] *([-+.]?\d[^\]]*)?$|time ?base|scale\b|(/|per) ?div", re.I
)
_ABOUT_TIME = re.compile("delay|interval|period|step|rate|resolution|offset|position|range", re.I)
_AMOUNT = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)? ?\(?(\w?(s|v|hz)|x|%)?\)?|.*\d:\d\d.*", re.I)
# Between spaces, a name takes in the number or the unit that follows it.
_SPACED_NAME = re.compile(r'"[^"]*"|^in \S+|\S+(?: [\dA-H]\b)?(?: in \S+| [\[(][^\])]*[\])])?')


@dataclass(frozen=True)
class Heading:
    """The top of a table.

    Attributes:
        remarks: Every line before the samples.
        settings: Those among the remarks, and any beside the samples.
        delimiter: What stands between cells.
        first_line: The number of the line on which the samples begin.
        columns: The indices of the columns that hold samples.
        names: Each column's name, or "". There may be more names than columns.
        units: The same for their units.
        rows: The first few rows of samples.
    """

    remarks: list[str]
    settings: Settings
    delimiter: str
    first_line: int
    columns: list[int]
    names: list[str]
    units: list[str]
    rows: list[list[str]]

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @cached_property
    def is_waveforms_raw_data(self) -> bool:
        """Only a remark says that its one column holds every channel."""
        return any("WaveForms" in line and "Raw Data" in line for line in self.remarks)

    def cells(self, column: int) -> list[str]:
        """The first few of a column."""
        return [row[column] for row in self.rows if len(row) > column]

    def ticks_per_second(self, column: int) -> float | None:
        """For the unit of time that stands above a column, if one does."""
        return unit_in(self.units[column], per_second) or unit_in(self.names[column], per_second)


def find_heading(lines: Lines) -> Heading:
    numbered = _first_lines(lines)
    texts = [text for _, text in numbered]
    index, delimiter, is_beside_settings = find_start(numbered)
    width = len(split(texts[index], delimiter))
    index -= _damaged_samples(texts[:index], delimiter, width)
    remarks = texts[:index]
    following = [text for text in texts[index:] if not is_blank(text, delimiter)]
    rows = [split(text, delimiter) for text in following[: _ROWS_TO_LOOK_AT + 1]]

    above = [split(text, "\t" if delimiter == SPACES else delimiter) for text in remarks]
    if is_beside_settings:
        columns, beside = _parted(rows)
        settings = Settings(above + beside)
        # Each block of columns begins with its times, which are seconds unless it says otherwise.
        names = ["" if column - 1 in columns else "Time" for column in range(width)]
        units = ["s" if name and not settings.ticks_per_second else "" for name in names]
    else:
        filled = {column for row in rows for column, cell in enumerate(row[:width]) if cell}
        is_lone = len(filled) == 1
        names, units = _names_and_units(remarks, delimiter, width, Settings(above), is_lone=is_lone)
        # A setting may also have its label in the row of names, and its value under that.
        under = [[name, unit] for name, unit in zip(names, units, strict=False) if is_number(unit)]
        settings = Settings(above + under)
        columns = sorted(filled | _named_columns(names[:width], units))
    return Heading(
        remarks=remarks,
        settings=settings,
        delimiter=delimiter,
        first_line=numbered[index][0],
        columns=columns,
        names=_padded(names, width),
        units=_padded(units, width),
        rows=rows,
    )


def _first_lines(lines: Lines) -> list[tuple[int, str]]:
    first, letters = [], 0
    for number, text in lines:
        first.append((number, text))
        letters += len(text)
        if len(first) > MAX_REMARKS + _ROWS_TO_LOOK_AT or letters > _LETTERS_TO_LOOK_AT:
            break
    return first


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _named_columns(names: list[str], units: list[str]) -> set[int]:
    """A channel's first rows may be empty. So are all those under a setting."""
    pairs = enumerate(zip(names, _padded(units, len(names)), strict=False))
    return {at for at, (name, unit) in pairs if name and "=" not in name and not is_number(unit)}


def _parted(rows: list[list[str]]) -> tuple[list[int], list[list[str]]]:
    """The columns that have samples in most rows, and what is left of each row."""
    counts = [0] * len(rows[0])
    for row in rows:
        for column, cell in enumerate(row[: len(counts)]):
            counts[column] += is_value(cell)
    is_sample = [count > max(counts) * 3 / 4 for count in counts]
    rest = [[cell for cell, skip in zip(row, is_sample, strict=False) if not skip] for row in rows]
    return [column for column, keep in enumerate(is_sample) if keep], rest


def _is_axis_name(cell: str) -> bool:
    patterns = (TIME_NAME, AXIS_NAME, INDEX_NAME)
    return any(pattern.match(cell) for pattern in patterns) or bool(unit_in(cell, per_second))


def _damaged_samples(remarks: list[str], delimiter: str, width: int) -> int:
    """How many of the last remarks are samples with a bad time, and must not pass for names."""
    count, has_words = 0, False
    for line in reversed(remarks):
        first, *rest = split(line, delimiter) or [""]
        if _is_axis_name(first) and len(rest) == width - 1 and not _is_setting([first, *rest]):
            return count
        values = [cell for cell in rest if cell]
        if len(rest) != width - 1 or not (first and values and all(map(is_value, values))):
            break
        count += 1
        has_words = has_words or any(letter.isalpha() for letter in first)
    # With no heading above it, a row that begins with a word is a setting.
    return 0 if has_words else count


def _names_and_units(
    remarks: list[str], delimiter: str, width: int, settings: Settings, *, is_lone: bool
) -> tuple[list[str], list[str]]:
    """The names are in the last row that could hold them, unless that is a row of units.

    `is_lone` says that only one column has anything in it.
    """
    rows = [_split_names(line, delimiter, width) for line in remarks]
    rows = [row for row in rows if any(row) and not CHANNEL_LIST.search(row[0])]
    # A scope may begin with times that have no values.
    rows = [row for row in rows if not is_number(row[0]) or any(row[1:])]

    def unless_setting(row: list[str]) -> list[str]:
        # Once the channels have been named, a label and a value are one more setting.
        is_pair = len(set(row) - {""}) <= 2 or row[0] in row[1:]
        is_one_more = settings.names_a_source and is_pair and not any(map(_is_axis_name, row))
        return [] if is_one_more or _is_setting(row) else row

    if len(rows) >= 2 and len(rows[-2]) > 1 and _is_row_of_units(rows[-1][:width]):
        return unless_setting(rows[-2]), rows[-1]
    for row in rows[-1:] if is_lone else reversed(rows):
        # Beyond the last column, there may only be settings, such as "t0 = 0".
        beyond = [cell for cell in row[1 if is_lone else width :] if cell]
        if (is_lone or sum(map(bool, row)) >= 2) and all("=" in cell for cell in beyond):
            return unless_setting(row), []
    return [], []


def _split_names(line: str, delimiter: str, width: int) -> list[str]:
    """NumPy and Octave write the names as a comment."""
    bare = re.sub(r"^[#%] *(?=[^\W\d])", "", line)
    if delimiter != SPACES:
        return split(bare, delimiter)
    ways = [bare.split(), re.split(r"\s\s+|\t", bare), _SPACED_NAME.findall(bare)]
    if line.startswith("# "):
        ways.append(line.split())  # the mark is a column's name only if one would else be missing
    for names in ways:
        if len(names) == width:
            is_sentence = any(name.endswith((":", "=")) for name in names)
            return [] if is_sentence else [name.strip('"') for name in names]
    return []


def _is_setting(row: list[str]) -> bool:
    label, *values = [cell for cell in row if cell] or [""]
    if _SETTING.search(label):
        return True
    if not values or not all(map(_AMOUNT.fullmatch, values)):
        return False
    # Channels may be named by their numbers.
    are_numbered = all(value.isdigit() and len(value) <= 2 for value in values)
    if not are_numbered or len(set(values)) < len(values):
        return True
    return len(values) == 1 and (bool(_ABOUT_TIME.search(label)) or not _is_axis_name(label))


def _is_row_of_units(row: list[str]) -> bool:
    # The first cell may be a word such as "Sequence", and a user may have added a column.
    rest = [cell for cell in row[1:] if not is_number(cell)]
    if not any(map(words_of, rest)):
        return _is_unit(row[0]) or bool(INDEX_NAME.match(row[0]))
    return sum(map(_is_unit, rest)) > len(rest) / 2


def _is_unit(cell: str) -> bool:
    word = "".join(words_of(cell))
    unit = word.lstrip("x0123456789")
    return bool(per_second(unit) or per_volt(unit) or word in ("", "Value", *RADICES))
