"""Parts rows into the tables that stand one under another, with their captions and notes."""

from dataclasses import dataclass, field

from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.find.block import SEARCHED, TYPED, RowBlock
from cav.formats.hazard.plain.find.header import Header
from cav.formats.hazard.plain.find.header_rows import header_at
from cav.formats.hazard.plain.find.row import TOTAL, Row, rows_of
from cav.formats.hazard.plain.find.unknown import unknown_tables
from cav.formats.tabular.sheets import Sheet
from cav.formats.tabular.table import is_unit_row
from cav.formats.tabular.terms import says


def stacked(sheet: Sheet, is_table_file: bool) -> list[RowBlock]:
    """The tables of a sheet from top to bottom, and the rows that belong to no known table."""
    stack, index = _Stack(sheet), 0
    while index < len(sheet.rows) and len(stack.loose) < SEARCHED:
        index = stack.add(index, header_at(sheet, index, is_table_file=is_table_file))
    stack.loose += rows_of(sheet, index, TYPED)
    stack.close(None)
    blocks = stack.blocks + unknown_tables(sheet, stack.loose)
    if blocks:
        blocks[-1].take_run(index + TYPED, None)
    return blocks


@dataclass
class _Stack:
    """The tables so far. A row that is neither header nor data waits until the next that is."""

    sheet: Sheet
    blocks: list[RowBlock] = field(default_factory=list)
    table: RowBlock | None = None  # the one that takes data
    loose: list[Row] = field(default_factory=list)  # the rows that wait

    def add(self, index: int, header: Header | None) -> int:
        """Take the rows from an index on that are of one sort, and return the next index."""
        (row,), table = rows_of(self.sheet, index, 1), self.table
        if header and (not table or table.header.yields_to(row) or self._has_caption()):
            self._start(header, row)
            return index + 1 + bool(header.spanner)
        if table and not table.rows and is_unit_row(row.cells):
            table.take(row)
        elif table and table.header.is_over(row) and (table := self._resumed(table, row)):
            end = _end_of_run(self.sheet, index, table.header)
            table.take_run(index, end)
            return end
        else:
            self.loose.append(row)
        return index + 1

    def _has_caption(self) -> bool:
        return any(row.is_caption for row in self.loose)

    def close(self, following: Row | None) -> None:
        """End the table. It takes those loose rows that are its notes, or are damaged data."""
        table, self.table = self.table, None
        # Any words may be the caption of the table that follows, unless it has a numbered one.
        uncaptioned = None if any(row.is_numbered for row in self.loose) else following
        while table and self.loose and not _starts_another(self.loose, uncaptioned):
            row = self.loose.pop(0)
            if row.is_aside or row.is_prose or (row.is_apart and not row.values):
                table.notes.append(row.text)
            else:
                table.take(row)

    def _resumed(self, table: RowBlock, data: Row) -> RowBlock | None:
        """The table of the data after the loose rows; None if those start an unknown one."""
        if any(_interrupts(row, is_first=not k) for k, row in enumerate(self.loose)):
            self.close(data)
            return None
        width = len(table.rows[-1]) if table.rows else 0
        is_damaged = any(len(row.cells) == width and row.values - {0} for row in self.loose)
        is_numbered = any(row.is_numbered for row in self.loose)
        if self._has_caption() and not (is_damaged or is_numbered):  # a subheading, as '10 Hz'
            return self._start(table.header, data)
        for row in self.loose:
            if row.is_aside or says(row.text, "continued"):
                table.nearby.append(row.text)
            else:
                table.take(row)
        self.loose = []
        return table

    def _start(self, header: Header, row: Row) -> RowBlock:
        """Begin the table under a header: a new one, or the one before if it only goes on."""
        before = self.table
        self.close(row)
        numeric = _numeric_rows(self.loose)
        starts = [k for k, x in enumerate(self.loose) if x.is_numbered]
        starts += [k + 1 for k in numeric if len(numeric) > 1 or self.blocks]
        start = max(starts, default=0)
        earlier, titles, self.loose = self.loose[:start], self.loose[start:], []
        self.table = RowBlock(self.sheet, header, [*titles, *filter(None, [header.spanner])])
        if numeric:
            self.blocks += unknown_tables(self.sheet, earlier)
        elif self.blocks:
            self.table.nearby = [x.text for x in earlier]
        else:
            self.table.context = self.table.preface = [x.text for x in earlier]
        self.blocks.append(self.table)
        if before and not numeric:
            self.table = self._following(before, self.table)
        return self.table

    def _following(self, before: RowBlock, table: RowBlock) -> RowBlock:
        """The table that takes the next data, where a header comes straight after another table."""
        is_same = before.header.cells == table.header.cells
        is_continued = says(" ".join(table.caption), "continued")
        is_repeated = is_continued or table.titles == before.titles
        nothing_new = is_repeated and _subject(table) in (_subject(before), [])
        if is_same and (nothing_new or not any(row.is_caption for row in table.titles)):
            before.nearby += table.nearby + table.caption
            self.blocks.remove(table)
            return before
        if is_continued or (is_same and not table.is_numbered):
            table.context = [*before.context, *before.caption]
        if not before.rows and before.header is table.header:  # a subheading under the header
            self.blocks.remove(before)
        return table


def _starts_another(rows: list[Row], uncaptioned: Row | None) -> bool:
    """Whether the first of the rows under a table is the caption or the header of another.

    `uncaptioned` is the first row of the table that follows, if none of these is numbered.
    """
    row = rows[0]
    if row.is_numbered or (row.is_aside and not (uncaptioned and row.is_caption)):
        return row.is_numbered
    if uncaptioned and (row.is_prose or row.is_caption):
        return row.is_apart or not any(lower.is_apart for lower in (*rows, uncaptioned))
    return row.is_apart and not row.is_numeric and any(lower.is_numeric for lower in rows[:4])


def _interrupts(row: Row, is_first: bool) -> bool:
    """Whether a row between two of data is the caption or the header of another table."""
    if row.is_numbered:
        return not says(row.text, "continued")
    is_words = len(row.filled) > 1 and not (row.values or row.is_aside or row.is_caption)
    return is_words and (row.is_apart or not is_first)


def _numeric_rows(rows: list[Row]) -> list[int]:
    """The indices of the rows of numbers. One of levels straight above a header is a title."""
    is_title = rows and Header(rows[-1].headings).levels
    return [k for k, row in enumerate(rows[:-1] if is_title else rows) if row.is_numeric]


def _subject(block: RowBlock) -> list[str | float]:
    text = " ".join(block.caption)
    return [mention.value for mention in captions.measures(text) + captions.levels(text)]


def _end_of_run(sheet: Sheet, start: int, header: Header) -> int:
    """The end of the rows that are plainly like this one: the quick way through a long table."""
    first, last, width = header.filled[0], header.numeric[-1], len(sheet.rows[start])
    is_typed, labels = len(sheet.rows) < TYPED, set(sheet.rows[start][first : first + 1]) - {""}

    for index in range(start + 1, len(sheet.rows)):
        cells = sheet.rows[index]
        if len(cells) != width or last >= width or not cells[last].rstrip()[-1:].isdigit():
            return index
        label = cells[first].strip()
        if cells[first] not in labels and not label[:1].isdigit():
            if is_typed or not _has_new_label(Row(cells), label, header):
                return index
            labels.add(cells[first])
        elif is_typed and " " in label:
            return index
    return len(sheet.rows)


def _has_new_label(row: Row, label: str, header: Header) -> bool:
    """Whether a row that starts with new words is more data, and no total or header."""
    is_label = bool(label) and not TOTAL.match(label)
    return is_label and header.is_over(row) and not Header(row.headings).is_known
