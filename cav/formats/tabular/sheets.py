"""Reads delimited text, spreadsheets and Parquet into sheets of text cells."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook

from cav.errors import InputError
from cav.formats.source import MAX_FILE_BYTES, InputFile, check_rows
from cav.formats.tabular.extent import xls_extents, zipped_extents
from cav.formats.text import decode

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")
MAX_SHEET_CELLS = 30_000_000  # rows times columns of a spreadsheet, empty cells included
_MAX_XLS_CELLS = 8_000_000  # half of that format's whole sheet

_DELIMITERS = ("\t", ";", "|", ",")
_SAMPLE_LINES = 60
_SHARED_CELLS = 50_000
_SPACED_DECIMAL_COMMAS = re.compile(r"\d,\d[^\s,]* +\d")
_QUOTED = re.compile(r'"[^"]*"')
_SENTENCE = re.compile(r"^Table \S*\d|[a-z]{2} (?:of|at|for|and|to|in) \S+ \w")


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a text file, a Parquet file or one sheet of a workbook, as text."""

    source: str  # the file, and the sheet's name if there is one
    name: str  # of the sheet or file, which may say what is in it
    # Tuples of text escape the garbage collector, whose passes over lists slow a long file.
    rows: list[tuple[str, ...]]  # without the empty ones
    lines: list[int]  # each row's number as an editor shows it
    ends_cleanly: bool = True  # False for text with no line end after its last row
    guessed_encoding: str | None = None
    tab: str = ""  # the name of a workbook's sheet
    spaced_lines: list[str] | None = None  # of text in which only spaces part the cells


def is_table(file: InputFile) -> bool:
    """Whether the file is text, a spreadsheet or Parquet."""
    return bool(file.head) or _binary_kind(file) is not None


def read_sheets(file: InputFile) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet of a text or Parquet file."""
    kind = None if file.head and not file.head.startswith("PAR1") else _binary_kind(file)
    if kind is None:
        return [_read_text(file)]
    data = file.read()
    try:
        return _read_workbook(file, data) if kind == "spreadsheet" else [_read_parquet(file, data)]
    except InputError:
        raise
    except Exception as error:  # the libraries' own errors have no common class
        raise InputError(f"{file.name}: a damaged {kind} file ({error}); save it again") from None


def _binary_kind(file: InputFile) -> str | None:
    start, suffix = file.start[:4], file.path.suffix.lower()
    if start == b"PAR1":
        return "Parquet"
    is_container = start in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    other_kinds = (".zip", ".doc", ".docx", ".ppt", ".pptx", ".odt", ".odp", ".msg", ".db", ".npz")
    return "spreadsheet" if is_container and suffix not in other_kinds else None


def split_line(line: str) -> list[str]:
    """The cells of one line, whatever its delimiter."""
    return [cell.strip() for cell in next(iter(_split_lines([line], _delimiter([line]))), [])]


def _read_text(file: InputFile) -> Sheet:
    text, guess = decode(file.read())
    check_rows(file.name, text.count("\n"))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{file.name}, row {line}: binary data in a text file; it is damaged")
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter(lines)
    rows, line_numbers, reader = [], [], _split_lines(lines, delimiter)
    shared_cells: dict[str, str] = {}  # a long table repeats labels; sharing them saves memory
    is_long = len(lines) > _SHARED_CELLS
    try:
        for count, row in enumerate(reader, 1):
            if row and (row[0].strip() or "".join(row).strip()):
                if len(shared_cells) > _SHARED_CELLS:
                    shared_cells.clear()
                rows.append(tuple(map(shared_cells.setdefault, row, row) if is_long else row))
                line_numbers.append(getattr(reader, "line_num", count))
    except csv.Error as error:
        row_number = line_numbers[-1] + 1 if line_numbers else 1
        raise InputError(f"{file.name}, row {row_number}: {error}; is a quote left open?") from None
    sheet = Sheet(file.name, file.stem, rows, line_numbers, not lines[-1].strip(), guess)
    return sheet if delimiter else replace(sheet, spaced_lines=lines)


def _split_lines(lines: list[str], delimiter: str | None) -> Iterable[list[str]]:
    # A comment is one cell whatever it holds. OpenQuake's can be longer than csv's limit.
    lines = ["#" + line[1:9000].replace('"', "") if line[:1] == "#" else line for line in lines]
    if delimiter is None:  # a unit in brackets belongs to the word before it
        cell = re.compile(r'"[^"]*"|\S+(?: +(?:\([^)]*\)|\[[^\]]*\]))*')
        return ([word.strip('"') for word in cell.findall(line)] for line in lines)
    if '"' not in "".join(lines):
        return (line.split(delimiter) for line in lines)
    return csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def _delimiter(lines: Sequence[str]) -> str | None:
    """The first delimiter that most rows of numbers have; None for runs of spaces.

    The comma comes last, because beside any other delimiter it is a decimal comma.
    """
    filled = (line.strip() for line in lines if line.strip() and line[0] != "#")
    sample = [_QUOTED.sub("0", line) for line in islice(filled, _SAMPLE_LINES)]
    sample = [line for line in sample if re.search(r"\d\W*$", line[-40:])] or sample
    sample = [line for line in sample if " " not in line or not _SENTENCE.search(line)] or sample
    for delimiter in _DELIMITERS:
        if 2 * sum(delimiter in line for line in sample) + (delimiter == ",") > len(sample):
            spaced = delimiter == "," and all(_SPACED_DECIMAL_COMMAS.search(s) for s in sample[-3:])
            return None if spaced else delimiter
    return None


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    # A number that was stored as one is never ambiguous, as the text 2.475 can be.
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _sheet_of_values(
    source: str, name: str, values: Iterable[Iterable[object]], tab: str = ""
) -> Sheet:
    rows = {number: tuple(map(_cell_text, row)) for number, row in enumerate(values, 1)}
    rows = {number: row for number, row in rows.items() if "".join(row).strip()}
    return Sheet(source, name, list(rows.values()), list(rows), tab=tab)


def _read_parquet(file: InputFile, data: bytes) -> Sheet:
    stored = pq.ParquetFile(io.BytesIO(data))
    check_rows(file.name, stored.metadata.num_rows)
    _check_cells(file, stored.metadata.num_rows * stored.metadata.num_columns, MAX_SHEET_CELLS)
    table = stored.read()
    rows = zip(*(column.to_pylist() for column in table.columns), strict=True)
    return _sheet_of_values(file.name, file.stem, [table.column_names, *rows])


def _read_workbook(file: InputFile, data: bytes) -> list[Sheet]:
    _check_extent(file, data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        _sheet_of_values(
            f"{file.name}, sheet '{name}'",
            name if len(book.sheet_names) > 1 else f"{file.stem} {name}",
            book.get_sheet_by_name(name).to_python(skip_empty_area=False),
            name,
        )
        for name in book.sheet_names
    ]


def _check_extent(file: InputFile, data: bytes) -> None:
    """Refuse a workbook whose sheets span too many cells."""
    if data.startswith(b"PK"):
        book = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in book.infolist()) > MAX_FILE_BYTES:
            raise InputError(
                f"{file.name}: unpacks to over the size limit of {MAX_FILE_BYTES // 2**20} MiB"
            )
        extents, limit = list(zipped_extents(book)), MAX_SHEET_CELLS
    else:
        extents, limit = xls_extents(data), _MAX_XLS_CELLS
    _check_cells(file, sum(rows * columns for rows, columns in extents), limit)


def _check_cells(file: InputFile, cells: int, limit: int) -> None:
    if cells > limit:
        raise InputError(
            f"{file.name}: a table spans {cells:,} cells, over the limit of {limit:,}; remove any "
            "stray cell far from the rest"
        )
