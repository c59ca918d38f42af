"""The rows of a rupture table, in batches, from Parquet, text or a spreadsheet of any length."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from cav.errors import InputError
from cav.formats.source import InputFile
from cav.formats.tabular.sheets import is_table, read_sheets, split_line
from cav.formats.tabular.table import Table, find_table
from cav.numerics.arrays import Array

_HEADER_WITHIN = 20  # rows
_BATCH_ROWS = 2**16
_BATCH_BYTES = 2**23
# Longer text is a program's output, and is streamed. Shorter may be saved in any way.
_LONG_TEXT_BYTES = 2**22


@dataclass(frozen=True, eq=False)
class Batch:
    """Some columns of consecutive rows."""

    rows: pa.RecordBatch
    lines: Array  # each row's number, for messages
    source: str
    section: int = 0  # the row group of a Parquet file

    def numbers(self, heading: str) -> Array:
        """A column of numbers, with NaN for an empty cell."""
        try:
            return self.rows[heading].cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowException as error:
            raise InputError(f"{self.source}: '{heading}' must hold numbers: {error}") from None

    def labels(self, heading: str) -> tuple[list[str], Array]:
        """A column of text: its distinct values, and each row's index among them."""
        encoded = self.rows[heading].cast(pa.string()).fill_null("").dictionary_encode()
        labels = [" ".join(label.split()) for label in encoded.dictionary.to_pylist()]
        index = encoded.indices.to_numpy()
        self.require(np.array(list(map(bool, labels)))[index], heading, "is empty; fill it in")
        return labels, index

    def require(self, holds: Array, heading: str, cause: str) -> None:
        """Refuse the first row in which a condition on a column fails."""
        if not holds.all():
            row = int(np.argmin(holds))
            value = self.rows[heading][row].as_py()
            cell = f"{value:g} under " if isinstance(value, float) and value == value else ""
            raise InputError(f"{self.source}, row {self.lines[row]}: {cell}'{heading}' {cause}")

    def only(self, chosen: Array) -> "Batch":
        """The rows of a mask."""
        if chosen.all():
            return self
        return Batch(self.rows.filter(chosen), self.lines[chosen], self.source, self.section)


def heading_rows(file: InputFile) -> list[list[str]]:
    """The first rows of a file or of each of its sheets, among which a header may be."""
    try:
        if _is_parquet(file):
            with _arrow_errors(file), file.open() as stream:
                return [pq.read_schema(stream).names]
        if _is_workbook(file):
            rows = (row for sheet in read_sheets(file) for row in sheet.rows[:_HEADER_WITHIN])
            return [[cell.strip() for cell in row] for row in rows]
    except InputError:
        return []
    lines = file.head.split("\n")[:_HEADER_WITHIN]
    return [split_line(line.lstrip("# ")) for line in lines if line.strip()]


def batches(
    file: InputFile,
    header: Sequence[str],
    numbers: Sequence[str],
    labels: Sequence[str],
    sections: Collection[int] | None = None,
) -> Iterator[Batch]:
    """The named columns. Of Parquet, only the row groups in `sections` are read."""
    if _is_parquet(file):
        return _parquet_batches(file, [*numbers, *labels], sections)
    if file.size > _LONG_TEXT_BYTES and not _is_workbook(file):
        return _streamed_batches(file, header, numbers, labels)
    return iter([_whole_table(file, header, numbers, labels)])


def table_with_header(file: InputFile, header: Sequence[str]) -> Table:
    """The short table under one of the file's `heading_rows`."""
    wanted = [cell for cell in header if cell]
    for sheet in read_sheets(file):
        if (
            table := find_table(sheet, lambda cells: [c for c in cells if c] == wanted)
        ) is not None:
            return table
    raise InputError(f"{file.name}: its rows are not separated as its header is; save it again")


def _is_workbook(file: InputFile) -> bool:
    return not file.head and not _is_parquet(file) and is_table(file)


def _is_parquet(file: InputFile) -> bool:
    return file.start.startswith(b"PAR1")


@contextmanager
def _arrow_errors(file: InputFile) -> Iterator[None]:
    try:
        yield
    except pa.ArrowException as error:
        raise InputError(f"{file.name}: cannot be read as a rupture table: {error}") from None


def _parquet_batches(
    file: InputFile, columns: list[str], sections: Collection[int] | None
) -> Iterator[Batch]:
    with _arrow_errors(file), file.open() as stream:
        stored, start = pq.ParquetFile(stream), 1
        for section in range(stored.num_row_groups):
            line, start = start, start + stored.metadata.row_group(section).num_rows
            if sections is None or section in sections:
                for rows in stored.iter_batches(_BATCH_ROWS, [section], columns):
                    yield Batch(rows, line + np.arange(len(rows)), file.name, section)
                    line += len(rows)


def _streamed_batches(
    file: InputFile, header: Sequence[str], numbers: Sequence[str], labels: Sequence[str]
) -> Iterator[Batch]:
    lines = file.start.decode(errors="replace").split("\n")
    line = next((i for i, text in enumerate(lines, 1) if header[-1] in text), None)
    delimiter = line and next((mark for mark in "\t;|," if mark in lines[line - 1]), None)
    if not (line and delimiter):
        raise InputError(
            f"{file.name}: a long rupture table must be Parquet, or UTF-8 text that is separated "
            "by commas, semicolons or tabs"
        )
    has_decimal_commas = delimiter != "," and "," in "".join(lines[line:])
    types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(labels, pa.string())
    with _arrow_errors(file), file.open() as stream:
        for rows in pyarrow.csv.open_csv(
            stream,
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=_BATCH_BYTES, skip_rows=line, column_names=header
            ),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                decimal_point="," if has_decimal_commas else ".",
            ),
        ):
            yield Batch(rows, line + 1 + np.arange(len(rows)), file.name)
            line += len(rows)


def _whole_table(
    file: InputFile, header: Sequence[str], numbers: Sequence[str], labels: Sequence[str]
) -> Batch:
    table = table_with_header(file, header)
    columns = {name: table.numbers(table.header.index(name), gaps=True) for name in numbers}
    texts = {name: list(table.columns[table.header.index(name)]) for name in labels}
    return Batch(pa.record_batch(columns | texts), np.array(table.lines), table.source)
