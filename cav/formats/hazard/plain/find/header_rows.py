"""Finds the header that starts in a row, and tells it from a caption and from a row of data."""

import re
from collections.abc import Sequence
from itertools import starmap, zip_longest

from cav.formats.hazard.plain import notation
from cav.formats.hazard.plain.find.header import ORDINATES, Header, Layout
from cav.formats.hazard.plain.find.row import Row, rows_of
from cav.formats.tabular.headings import heading
from cav.formats.tabular.numbers import number_or_none
from cav.formats.tabular.sheets import Sheet
from cav.formats.tabular.table import is_unit_row
from cav.formats.tabular.terms import says
from cav.formats.tabular.wording import plain

_UNIT_ALONE = re.compile(r"[(\[][^\d()][^()]{0,11}[)\]]")
_SPANNED_UNITS = {"return_period": "years", "period": "s", "frequency": "Hz"}
_DATA_WITHIN = 4  # rows under a header


def header_at(sheet: Sheet, index: int, *, is_table_file: bool) -> Header | None:
    """The header that starts in this row. Prose can look like one, so data must follow."""
    row, *lower = rows_of(sheet, index, 2)
    header = Header(row.headings)
    if lower and not header.is_long_row_of_data:
        header = _of_two_rows(row, lower[0]) or header
    below = index + 1 + bool(header.spanner)
    if not header.is_known or _is_labelled_data(sheet, index):
        return None
    if _is_title_of_pairs(header, rows_of(sheet, below, 300)):
        return None
    for k, row in enumerate(rows_of(sheet, below, _DATA_WITHIN), below):
        is_header = row.headings != header.cells and Header(row.headings).is_known
        if is_header and header.yields_to(row) and not _is_labelled_data(sheet, k):
            return None
        if header.is_over(row):
            return header
    return header if is_table_file and _needs_no_data(header) else None


def _needs_no_data(header: Header) -> bool:
    """Whether it is surely a header, so that the rows under it must be damaged."""
    is_plain = len(header.filled) > 2 or bool(header.all("amplitude"))
    return is_plain and len(header.known) == len(header.filled) and header.is_certain()


def _is_labelled_data(sheet: Sheet, index: int) -> bool:
    """Whether a row of numbers and words is data, though a word such as JB or T names an axis.

    An axis stands over numbers or measures, and a row of data beside another of its shape.
    """
    row, *below = rows_of(sheet, index, 1 + _DATA_WITHIN)
    header = Header(row.headings)
    words = set(header.filled) - row.values
    axes = words.intersection(header.corners).union(header.all(*ORDINATES))
    if not (row.values and words and (axes or min(row.values) < min(words))):
        return False
    under = (cell for lower in below for i in axes for cell in lower.cells[i : i + 1])
    if any(re.search(r"(?<![^\W\d])\d", cell) or notation.measure(cell) for cell in under):
        return False
    above = rows_of(sheet, index - 1, 1) if index else []
    return any(other.values == row.values for other in above + below[:1])


def _is_title_of_pairs(header: Header, below: list[Row]) -> bool:
    """'Mean hazard, PGA' is a title if the columns under it are not rates and then amplitudes."""
    roles = [header.meanings[i].role for i in header.filled]
    if "measure" not in roles or "amplitude" in roles or not (below and below[0].pair):
        return False
    if len(roles) > 2:
        return len(below[0].cells) < len(roles)
    columns = zip(*(row.pair for row in below if row.pair), strict=True)
    first, second = (min((x for x in column if x > 0), default=0) for column in columns)
    return roles[0] in ("hazard", "rate", "annual_probability", None) and second < first


def _of_two_rows(first: Row, second: Row) -> Header | None:
    """Merged cells leave some headings in the upper row, with words that span the others."""
    if is_unit_row(second.cells) or (first.is_numeric and not Header(first.headings).levels):
        return None
    pairs = list(starmap(_with_unit, zip_longest(first.headings, second.headings, fillvalue="")))
    upper, lower = (Header(list(cells)) for cells in zip(*pairs, strict=True))
    spanner, joined = Row([b and a for a, b in pairs]), Header([b or a for a, b in pairs])
    if not spanner.filled or upper.filled == joined.filled or upper.layout is Layout.MATRIX:
        return None
    header = Header(_with_spanner(joined, spanner.filled[-1]), spanner)
    is_one = header.cells != lower.cells and header.is_known
    return header if is_one and not _is_first_data(upper, lower) else None


def _with_unit(upper: str, lower: str) -> tuple[str, str]:
    """Two cells of a column; 'Distance' over '(km)' is one."""
    return (f"{upper} {lower}", "") if upper and _UNIT_ALONE.fullmatch(lower) else (upper, lower)


def _is_first_data(upper: Header, lower: Header) -> bool:
    """Whether the lower row is data of the upper one, and not levels that repeat under it."""
    row, levels = Row(lower.cells), lower.levels.values()
    repeats_levels = not lower.cells[0] and len(levels) == len(lower.filled) >= 2 * len(set(levels))
    is_data = len(set(upper.filled) & set(lower.filled)) > 1 and row.is_numeric and upper.layout
    return bool(is_data and upper.is_over(row)) and not repeats_levels


def _with_spanner(header: Header, words: str) -> list[str]:
    """Bare numbers take their meaning from the words above them."""
    cells, first, spanner = header.cells, header.filled[0], heading(words)
    if header.all(*ORDINATES) and (levels := _as_levels(cells, words)) != cells:
        return levels
    if (unit := _SPANNED_UNITS.get(spanner.role or "")) and (spanner.unit or unit != "Hz"):
        return [cell if number_or_none(cell) is None else f"{cell} {unit}" for cell in cells]
    if len(axes := notation.corner(words)) == 1 and first in header.bins - {0}:
        corner = f"{notation.OTHER_AXIS[axes[0]]} \\ {words}"
        return [*cells[: first - 1], corner, *cells[first:]]
    return cells


def _as_levels(cells: list[str], words: str) -> list[str]:
    """Bare numbers as return periods or as probabilities, where the words call them so."""
    if "return period" not in words.lower():
        return as_probabilities(cells, words)
    return [f"{x} years" if (number_or_none(x.replace(",", "")) or 0) > 1 else x for x in cells]


def as_probabilities(header: Sequence[str], words: str) -> list[str]:
    """Bare numbers as '2% in 50 years', where the words above them give such a time."""
    text = plain(words)
    time = re.search(r"\b(?:probab|poe).{0,40}\bin (\d+) ?y", text)
    if not time or says(text, "annual"):
        return list(header)
    values = (number_or_none(cell) or 0 for cell in header)
    return [
        f"{100 * value:g}% in {time[1]} years" if 0 < value < 1 else cell
        for cell, value in zip(header, values, strict=True)
    ]
