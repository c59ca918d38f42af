"""One row of a sheet, and what it looks like: numbers, a caption, a note or prose."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.notation import cleaned, is_value
from cav.formats.tabular.numbers import number_or_none
from cav.formats.tabular.sheets import Sheet
from cav.formats.tabular.table import COMMENT
from cav.formats.tabular.terms import phrases

TOTAL = re.compile(rf"(?i)((grand|sub|row|column)[ -]?)?{phrases('total')}\b\D*$")
_NOTE = re.compile(
    r"(?i)(notes?|sources?|ref\w*|key|legend|mean|average|mod(e|al)|[mrd][ -]?bar|page|rev)\b[ :.]|"
    r"[*†‡¹²³ᵃᵇ]|\(?[a-d1-9][).] +[^\W\d]|\[[a-d1-9]\]"
)
_OF_MEAN_HAZARD = re.compile(r"(?i)mean (?!m\b|mag|r\b|dist)")  # and not of a mean earthquake
_WORDS = re.compile(r"[^\W\d]{2}[.,:;]? +\S*[^\W\d]{2}|[^\W\d]{3}.*[:=]|[^\W\d]{4} \d")


@dataclass(frozen=True)
class Row:
    """A row's cells, and its place in the sheet."""

    cells: Sequence[str]
    line: int = field(default=0, compare=False)
    is_apart: bool = field(default=False, compare=False)  # an empty row stands above it

    @cached_property
    def filled(self) -> list[str]:
        """The cells that are not blank."""
        return list(filter(None, map(str.strip, self.cells)))

    @cached_property
    def text(self) -> str:
        """The row as one line of words."""
        return " ".join(self.filled).strip("# ")

    @cached_property
    def headings(self) -> list[str]:
        """The cells without footnote marks, and without the sign of a comment."""
        first, *rest = map(cleaned, self.cells)
        return [first.lstrip("# "), *rest]

    @cached_property
    def values(self) -> set[int]:
        """The columns that hold a number, a bin or a dash."""
        return {i for i, cell in enumerate(self.cells) if is_value(cleaned(cell))}

    @cached_property
    def pair(self) -> list[float]:
        """Its numbers, if it holds two and nothing else."""
        numbers = [x for x in map(number_or_none, self.filled) if x is not None]
        return numbers if len(numbers) == len(self.filled) == 2 else []

    @property
    def is_numeric(self) -> bool:
        """Whether most of its cells, and at least two, are values."""
        return len(self.values) > max(1, len(self.filled) / 2)

    @cached_property
    def is_numbered(self) -> bool:
        """Whether it starts as a report's caption does, with 'Table 3'."""
        return bool(captions.NUMBERED.match(self.text))

    @property
    def is_aside(self) -> bool:
        """Whether it is a note, a total or a comment."""
        first = self.filled[0]
        return bool(COMMENT.match(first) or TOTAL.match(first) or _NOTE.match(self.text))

    @property
    def is_prose(self) -> bool:
        """Whether it is a sentence, with at most a few numbers."""
        has_few = not self.values or len(self.filled) > 2 * len(self.values) + 4
        return has_few and bool(_WORDS.search(self.text))

    @cached_property
    def is_caption(self) -> bool:
        """Whether it is numbered, or is words that name a measure or a level."""
        text = self.text
        is_note = _NOTE.match(text) and not _OF_MEAN_HAZARD.match(text)
        if self.is_numbered or self.is_numeric or is_note or not any(map(str.isalpha, text)):
            return self.is_numbered
        ends_in_value = len(self.filled) > 1 and len(self.cells) - 1 in self.values
        is_data = ends_in_value and " " not in self.cells[0].strip()
        return not is_data and bool(captions.measures(text) or captions.levels(text))


def rows_of(sheet: Sheet, start: int, count: int) -> list[Row]:
    """So many of a sheet's rows from an index on, or fewer at its end."""
    lines = sheet.lines
    indices = range(start, min(start + count, len(lines)))
    return [Row(sheet.rows[i], lines[i], lines[i] > lines[i - 1] + 1) for i in indices]
