"""Finds the tables of a sheet, stacked or side by side."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import dropwhile, islice, pairwise

from cav.errors import InputError
from cav.formats.hazard.description import Description
from cav.formats.hazard.plain import captions, notation
from cav.formats.hazard.plain.find.block import TYPED, RowBlock
from cav.formats.hazard.plain.find.corners import with_corners
from cav.formats.hazard.plain.find.row import Row
from cav.formats.hazard.plain.find.stacks import stacked
from cav.formats.hazard.plain.find.stated import assigned
from cav.formats.tabular import aligned
from cav.formats.tabular.headings import heading
from cav.formats.tabular.sheets import Sheet


def tables(sheet: Sheet, stated: list[Description], *, is_table_file: bool) -> list[RowBlock]:
    """The tables of a sheet, each with the study's descriptions of it."""
    strips = [(0, sheet)]
    if len(sheet.rows) <= TYPED:
        sheet = with_corners(aligned.placed(sheet, notation.is_value, _is_heading))
        strips = _strips(sheet, is_table_file)
    blocks = [
        part
        for column, strip in strips
        for block in stacked(strip, is_table_file)
        for part in _parted(block, column)
    ]
    _name(sheet, blocks)
    if not any(entry.rows for entry in stated):
        _check_captions(sheet, blocks)
    return list(assigned(sheet, blocks, [x for x in stated if x.sheet in (None, sheet.tab)]))


def _is_heading(text: str) -> bool:
    words = text.split()
    is_short = len(words) <= 3 and text[0].isdigit() and sum(map(notation.is_value, words)) == 1
    is_level = is_short and captions.level_of(text)
    return bool(heading(text).role or is_level or notation.corner(text) or notation.is_bin(text))


def _name(sheet: Sheet, blocks: list[RowBlock]) -> None:
    """Give each block its name for messages, which says where it is if the sheet has several."""
    count = sum(x.is_known or any(row.is_numeric for row in islice(x, 9)) for x in blocks)
    for block in blocks:
        block.source = sheet.source
        if count > 1 and block.lines:
            beside = f", column {block.column + 1}" if block.column else ""
            block.source += f" (table from row {block.lines[0]}{beside})"


def _check_captions(sheet: Sheet, blocks: list[RowBlock]) -> None:
    """Refuse captions under their tables: the first table has none, and the last is left over."""
    if not any(dropwhile(bool, (block.is_numbered for block in blocks if block.rows))):
        return
    for left in (row for block in blocks if not block.rows for row in block.titles):
        is_of_table = left.is_numbered and "fig" not in left.text[:6].lower()
        if is_of_table and (captions.measures(left.text) or captions.levels(left.text)):
            raise InputError(
                f"{sheet.source}: no table follows '{left.text:.60}'. If the captions stand under "
                "their tables, each would be taken for that of the next; move them above their "
                "tables"
            )


def _strips(sheet: Sheet, is_table_file: bool) -> list[tuple[int, Sheet]]:
    """The sheet, cut at empty columns that part one table from another; each with its offset."""
    used = {i for row in sheet.rows for i, cell in enumerate(row) if cell.strip()}
    starts, width = sorted(i for i in used if i - 1 not in used), max(map(len, sheet.rows))
    cuts = [0]
    for start, end in pairwise([*starts[1:], width]):
        if _are_apart(_strip(sheet, cuts[-1], start), _strip(sheet, start, end), is_table_file):
            cuts.append(start)
    return [(start, _strip(sheet, start, end)) for start, end in pairwise([*cuts, width])]


def _strip(sheet: Sheet, start: int, end: int) -> Sheet:
    rows = {line: row[start:end] for line, row in zip(sheet.lines, sheet.rows, strict=True)}
    rows = {line: row for line, row in rows.items() if "".join(row).strip()}
    return replace(sheet, rows=list(rows.values()), lines=list(rows))


def _are_apart(left: Sheet, right: Sheet, is_table_file: bool) -> bool:
    """Whether the right strip is not more columns of a table on the left."""
    on_left, on_right = (
        [x for x in stacked(s, is_table_file) if x.is_known] for s in (left, right)
    )
    if not on_left:
        return bool(on_right) and Row(right.rows[0]).is_numbered
    # More columns of the same table start in the row of its header.
    first_rows = {block.lines[0] for block in on_left if block.lines}
    return bool(on_right) or first_rows.isdisjoint(right.lines[1:2])


def _parted(block: RowBlock, offset: int) -> Iterator[RowBlock]:
    """Each of the tables under one row of headers, with its place in the sheet."""
    width, parts = len(block.header.cells), block.header.parts if block.is_known else []
    if not parts or block.unplaced():
        yield replace(block, positions=list(range(offset, offset + width)), column=offset)
        return
    shared = set(parts[0][0]) & set(parts[1][0])
    starts = [min(set(columns) - shared) for columns, _ in parts]
    for (columns, header), start, end in zip(parts, starts, [*starts[1:], None], strict=True):
        part = RowBlock(block.sheet, header, [], preface=block.preface)
        part.nearby = block.nearby + block.notes
        part.positions, part.column = [offset + i for i in columns], offset + start
        part.titles, part.context = _captions_of(block, starts[1], slice(start, end))
        for line, cells in zip(block.lines, block.rows, strict=True):
            row = Row([cells[i] if i < len(cells) else "" for i in columns], line)
            if Row(row.cells[len(shared) :]).filled and (not row.is_aside or header.is_over(row)):
                part.take(row)
        yield part


def _captions_of(block: RowBlock, second: int, columns: slice) -> tuple[list[Row], list[str]]:
    """The titles over some columns, and the context. A title that ends before the `second` table
    begins is of them all."""
    shared = [row for row in block.titles if not Row(row.cells[second:]).filled]
    titles = [Row(row.cells[columns]) for row in block.titles if row not in shared]
    return titles or block.titles, block.context + [row.text for row in shared]
