"""A table as it is found in a sheet: its headings, its rows, and the words around it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from cav.errors import InputError
from cav.formats.hazard.description import Description, letter
from cav.formats.hazard.plain.find.header import Header
from cav.formats.hazard.plain.find.row import Row
from cav.formats.hazard.plain.notation import cleaned
from cav.formats.tabular.sheets import Sheet
from cav.formats.tabular.table import Table, table_under

SEARCHED = 500  # rows that are looked at, where a table is not known
TYPED = 5000  # rows; a longer sheet was written by a program, with no footnotes or neighbours
_POSITIONS = {letter(position): position for position in range(702)}  # A to ZZ


@dataclass(eq=False)
class RowBlock:
    """Rows that belong together. Words alone make a block without rows."""

    sheet: Sheet
    header: Header  # with a heading for each column, which may be blank
    titles: list[Row]
    is_known: bool = True  # the header is that of a table of hazard
    context: list[str] = field(default_factory=list)  # captions that it shares with others
    preface: list[str] = field(default_factory=list)  # words before the sheet's first table
    nearby: list[str] = field(default_factory=list)  # words above it that are not its caption
    notes: list[str] = field(default_factory=list)
    rows: list[tuple[str, ...]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)  # of its columns in the sheet
    column: int = 0  # of the sheet, where those columns start that it shares with no other
    source: str = ""
    stated: list[Description] = field(default_factory=list)  # a later one overrules an earlier one

    def __iter__(self) -> Iterator[Row]:
        return map(Row, self.rows, self.lines)

    def take(self, *rows: Row) -> None:
        """Add these rows."""
        self.rows += [tuple(row.cells) for row in rows]
        self.lines += [row.line for row in rows]

    def take_run(self, start: int, end: int | None) -> None:
        """Add the sheet's rows between these indices."""
        self.rows += self.sheet.rows[start:end]
        self.lines += self.sheet.lines[start:end]

    @property
    def caption(self) -> list[str]:
        """The text of each row above the header."""
        return [row.text for row in self.titles if row.text]

    @property
    def is_table(self) -> bool:
        """Whether it is more than words."""
        return self.is_known or bool(self.lines)

    @property
    def is_numbered(self) -> bool:
        """Whether its caption is that of a report."""
        return any(row.is_numbered for row in self.titles)

    @property
    def is_described(self) -> bool:
        """Whether the study picks out this table, or says what it is."""
        return any(entry.kind or entry.rows or entry.columns for entry in self.stated)

    @property
    def is_pairs(self) -> bool:
        """Whether it is two columns of numbers with no header."""
        return not self.header.filled and bool(self.rows and Row(self.rows[0]).pair)

    def position(self, name: str) -> int | None:
        """The index in the sheet of its column with this letter, or else with this heading."""
        header = [" ".join(text.split()).casefold() for text in self.header.cells]
        wanted = " ".join(name.split()).casefold()
        if _POSITIONS.get(name) not in self.positions and header.count(wanted) == 1:
            return self.positions[header.index(wanted)]
        return _POSITIONS.get(name)

    def words_in_cells(self) -> set[str]:
        """The headings, and the different cells of the first rows that are no numbers."""
        cells = (cell for row in self.rows[:SEARCHED] for cell in row)
        return {*self.header.cells, *(cell for cell in cells if not cell[:1].isdigit())}

    def table(self) -> Table:
        """The cells under the headings, with the captions and notes."""
        rows = self.rows
        if len(rows) < TYPED:
            rows = [tuple(map(cleaned, row)) for row in rows]
        cleanly = self.sheet.ends_cleanly or self.lines[-1:] != self.sheet.lines[-1:]
        sheet = replace(
            self.sheet, source=self.source, rows=rows, lines=self.lines, ends_cleanly=cleanly
        )
        unheaded = self.is_described or not self.is_known
        table = table_under(sheet, 0, self.header.cells, 0, unheaded=unheaded)
        notes = table.notes + self.notes
        return replace(table, titles=self.caption, context=self.context, notes=notes)

    def unplaced(self) -> InputError | None:
        """The fault of a row of text whose spaces do not show which heading a value is under."""
        width = len(self.header.cells)
        for row in self if self.sheet.spaced_lines else ():
            if len(row.cells) < width and row.values - {0} and not (row.is_aside or row.is_prose):
                return InputError(
                    f"{self.source}, row {row.line}: {len(row.cells)} values stand under {width} "
                    "words of headings, and the spaces do not show which is under which. Unless "
                    "the file is cut off, put a dash in each blank cell, or part the columns by "
                    "tabs"
                )
        return None
