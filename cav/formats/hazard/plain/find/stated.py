"""Finds the table that each description in a study is of."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace

from cav.errors import InputError, listing
from cav.formats.hazard.description import Description
from cav.formats.hazard.plain.find.block import RowBlock
from cav.formats.hazard.plain.find.header import Header
from cav.formats.hazard.plain.find.row import Row
from cav.formats.tabular.sheets import Sheet
from cav.formats.tabular.table import is_unit_row

_Span = tuple[int, int]  # the first and the last row


def check_matched(file: str, stated: list[Description], blocks: list[RowBlock]) -> None:
    """Refuse a description that is of none of a file's tables."""
    for entry in stated:
        if not any(entry in block.stated for block in blocks):
            places = (
                f"{block.source}, rows {block.lines[0]} to {block.lines[-1]}, headed "
                f"{listing(filter(None, block.header.cells), 6) or 'by nothing'}"
                for block in blocks
                if block.rows
            )
            raise InputError(
                f"input.tables: no table of {file} has the sheet, rows and columns that are "
                f"stated for '{entry.file}'; correct them. It has: {'; '.join(places) or 'none'}"
            )


def assigned(sheet: Sheet, blocks: list[RowBlock], stated: list[Description]) -> Iterator[RowBlock]:
    """Each table of a sheet with the descriptions of it. Stated rows overrule those found."""
    met = [(entry, _tables_of(entry, blocks)) for entry in stated]
    taken = set()  # rows that span several of the tables found make one
    for block in blocks:
        entries = [entry for entry, tables in met if block in tables]
        spans = [entry.rows for entry in entries if entry.rows]
        if not spans:
            yield _cut(sheet, replace(block, stated=entries), None)
            continue
        for span in spans:
            if (block.column, span) not in taken:
                taken.add((block.column, span))
                of_span = [x for rows in (None, span) for x in entries if x.rows == rows]
                yield _cut(sheet, replace(block, stated=of_span), span)
        yield from _left_over(block, spans)


def _tables_of(entry: Description, blocks: list[RowBlock]) -> list[RowBlock]:
    """The tables that have its columns and some of its rows; or else the first with those rows."""
    first, last = entry.rows or (0, float("inf"))
    met = [x for x in blocks if x.lines and x.lines[0] <= last and first <= x.lines[-1]]
    fitting = [x for x in met if all(x.position(name) in x.positions for name in entry.columns)]
    return fitting or (met[:1] if entry.rows else [])


def _left_over(block: RowBlock, spans: list[_Span]) -> list[RowBlock]:
    """A block with the lines of data that no description covers, but not their cells."""
    outside = (row for row in block if not any(a - 1 <= row.line <= b for a, b in spans))
    lines = [row.line for row in outside if row.is_numeric and not row.is_aside]
    return [replace(block, rows=[], lines=lines, titles=[])] if lines else []


def _cut(sheet: Sheet, block: RowBlock, span: _Span | None) -> RowBlock:
    """The block, with the rows and columns that the study states."""
    positions = sorted({*block.positions, *_named_columns(sheet, block)})
    skipped = {line for entry in block.stated for line in entry.skip_rows or ()}
    if not span and not skipped:
        return block
    lines = [n for n in (_lines(sheet, span) if span else block.lines) if n not in skipped]
    rows = {n: cells for n in lines if "".join(cells := _cells(sheet, n, positions)).strip()}
    line_above = max(_lines(sheet, (0, min(rows, default=0) - 1)), default=0)
    above = _cells(sheet, line_above, positions)
    if block.is_known and line_above in block.lines and is_unit_row(above):
        rows = {line_above: above} | rows
    return _with_rows(block, positions, Row(above), rows)


def _lines(sheet: Sheet, span: _Span) -> list[int]:
    return sheet.lines[bisect_left(sheet.lines, span[0]) : bisect_right(sheet.lines, span[1])]


def _cells(sheet: Sheet, line: int, positions: list[int]) -> tuple[str, ...]:
    """Some cells of a line of the sheet; blank ones for the line 0."""
    cells = sheet.rows[bisect_left(sheet.lines, line)] if line else ()
    return tuple(cells[i] if i < len(cells) else "" for i in positions)


def _named_columns(sheet: Sheet, block: RowBlock) -> Iterator[int]:
    """The index in the sheet of each column that the block's descriptions name."""
    names = [name for entry in block.stated for name in entry.columns]
    width = max(map(len, sheet.rows)) if names else 0
    for name in names:
        if (position := block.position(name)) is None or position >= width:
            raise InputError(
                f"{block.source}: input.tables names the column '{name}', but its headings are "
                f"{listing(block.header.cells, 20)}; give one of them, or a letter such as B"
            )
        yield position


def _with_rows(
    block: RowBlock, positions: list[int], above: Row, rows: dict[int, tuple[str, ...]]
) -> RowBlock:
    """The block with other rows, by line. Its other words become notes, and the row `above` gives
    the headings that are not known."""
    headings = dict(zip(positions, above.headings, strict=True))
    if block.is_known:
        headings |= zip(block.positions, block.header.cells, strict=True)
    elif above.is_numeric and not (block.header.filled and min(rows) >= block.lines[0]):
        headings = dict.fromkeys(positions, "")
    outside = (row for row in block if row.line not in rows)
    notes = block.notes + [row.text for row in outside if row.is_aside or not row.is_numeric]
    header = Header(list(headings.values()))
    cells, lines = list(rows.values()), list(rows)
    return replace(block, header=header, positions=positions, rows=cells, lines=lines, notes=notes)
