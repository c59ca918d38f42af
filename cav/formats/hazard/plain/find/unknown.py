"""Parts rows under no known header into tables, so that the study can describe them."""

from cav.formats.hazard.plain.find.block import SEARCHED, RowBlock
from cav.formats.hazard.plain.find.header import Header
from cav.formats.hazard.plain.find.row import Row
from cav.formats.tabular.numbers import number_or_none
from cav.formats.tabular.sheets import Sheet
from cav.hazard import imt as imts


def unknown_tables(sheet: Sheet, rows: list[Row]) -> list[RowBlock]:
    """The tables among the rows. Each caption between rows of numbers starts one."""
    groups: list[list[Row]] = []
    has_values = False
    for k, row in enumerate(rows):
        if not k or (has_values and row.is_caption and any(x.is_numeric for x in rows[k : k + 4])):
            groups.append([])
            has_values = False
        groups[-1].append(row)
        has_values = has_values or row.is_numeric
    blocks: list[RowBlock] = []
    for group in groups:
        context = [text for earlier in blocks for text in earlier.caption]
        blocks.append(_table(sheet, group, context))
    return blocks


def _table(sheet: Sheet, rows: list[Row], context: list[str]) -> RowBlock:
    """The rows as a caption, a row that may be a header, and rows that hold values."""
    start = _first_of_values(rows[:SEARCHED], is_text=bool(sheet.spaced_lines))
    titles, body = rows[:start], rows[start:]
    headings = titles.pop().headings if titles and body and _is_header(titles[-1], body[0]) else []
    width = max((len(row.cells) for row in body[:SEARCHED]), default=0)
    header = Header(headings + [""] * (width - len(headings)))
    block = RowBlock(sheet, header, titles, is_known=False, context=context)
    block.take(*body)
    return block


def _first_of_values(rows: list[Row], is_text: bool) -> int:
    """The index of the first row of numbers, or with values in the same columns as the next."""
    for k, (row, below) in enumerate(zip(rows, [*rows[1:], Row(())], strict=False)):
        least = 2 if is_text and len(row.cells) > 1 else 1  # a list in prose has one in each line
        if row.is_numeric or (len(row.values) >= least and row.values == below.values):
            return k + (below.is_numeric and _are_headings(row, below))
    return len(rows)


def _are_headings(row: Row, below: Row) -> bool:
    """Whether a row with numbers heads the next: by a word over numbers, or as a curve along two
    rows, whose amplitudes rise as its rates fall."""
    if any(any(row.headings[i : i + 1]) for i in below.values - row.values):
        return not (imts.parse(row.headings[0]) or below.pair)
    return _trend(row) * _trend(below) < 0


def _trend(row: Row) -> int:
    """1 if a row's numbers rise, -1 if they fall, and 0 if neither or there are under three."""
    values = [value for value in map(number_or_none, row.headings) if value is not None]
    if len(set(values)) < 3:
        return 0
    return (values == sorted(values)) - (values == sorted(values, reverse=True))


def _is_header(row: Row, below: Row) -> bool:
    """Whether a row has a cell for most columns, and is no title that holds the separator."""
    count = len(row.filled)
    if not below.pair:
        return count > max(1, len(below.filled) / 2) and not row.is_numbered
    if row.filled[0].startswith("#") or count < 2:
        return False
    if count > 2:
        return len(row.cells) == len(below.cells)  # a column is empty
    in_prose = f" {row.filled[1]}" in row.cells and not below.cells[-1].startswith(" ")
    return not in_prose and "hazard" not in row.text.lower()
