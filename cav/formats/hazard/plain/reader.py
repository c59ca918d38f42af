"""The reader of plain tables: finds those of each file, and says of everything else what it is."""

import re
from collections import defaultdict
from collections.abc import Iterator

from cav.formats.hazard.contents import BySite, Contents, Part, Reader, ReadOptions, Skipped
from cav.formats.hazard.description import Description
from cav.formats.hazard.plain.describe import subjects
from cav.formats.hazard.plain.find.block import RowBlock
from cav.formats.hazard.plain.find.sheet import tables
from cav.formats.hazard.plain.find.stated import check_matched
from cav.formats.hazard.plain.table import LEFT_OUT, FoundTable
from cav.formats.source import InputFile
from cav.formats.tabular.sheets import TABLE_SUFFIXES, is_table, read_sheets
from cav.formats.tabular.wording import Passage, bears_on_any_table
from cav.formats.text import encoding_finding

# Text that is no table, however many commas and numbers it holds.
_OTHER_SUFFIXES = (".toml", ".ini", ".md", ".xml", ".html", ".py", ".log", ".json", ".svg", ".rst")
_DOCUMENTS = re.compile(r"(?i)read.?me|licen[cs]e|changelog")  # these may quote a table
_ONLY_WORDS = "words, with no table of numbers"
_ONLY_TEXT = "text that holds no table of hazard"


def _recognises(file: InputFile) -> bool:
    if _DOCUMENTS.match(file.path.name) and not _is_table_file(file):
        return False
    return file.path.suffix.lower() not in _OTHER_SUFFIXES and is_table(file)


def _is_table_file(file: InputFile) -> bool:
    return file.path.suffix.lower() in TABLE_SUFFIXES


def _read(files: list[InputFile], options: ReadOptions) -> list[Part | Skipped]:
    return [entry for file in files for entry in _read_file(file, options)]


def _read_file(file: InputFile, options: ReadOptions) -> Iterator[Part | Skipped]:
    stated = [entry for entry in options.tables if entry.is_of(file.name)]
    if any(entry.as_data() == {"file": entry.file, "kind": "skip"} for entry in stated):
        yield Skipped(file.name, LEFT_OUT)
        return
    found, skipped = _find(file, stated)
    yield from skipped
    by_site: BySite = defaultdict(Contents)
    for table in found:
        if isinstance(outcome := table.contents(options), Skipped):
            yield outcome
            continue
        for site, contents in outcome.items():
            if (guess := table.block.sheet.guessed_encoding) and not site.isascii():
                contents.findings.append(encoding_finding(file.name, guess))
            by_site[site].absorb(contents)
    yield from (Part.of(site, [file], contents) for site, contents in by_site.items())


def _find(file: InputFile, stated: list[Description]) -> tuple[list[FoundTable], list[Skipped]]:
    """The tables of a file, and its sheets that hold none."""
    is_table_file, skipped = _is_table_file(file), []
    among_tables: dict[RowBlock, bool] = {}
    for sheet in read_sheets(file):
        reason = subjects.not_a_table(sheet)
        blocks = [] if reason else tables(sheet, stated, is_table_file=is_table_file)
        if not any(block.is_table for block in blocks):
            reason = reason or (_ONLY_WORDS if is_table_file else _ONLY_TEXT)
            skipped.append(Skipped(sheet.source, reason))
        among_tables |= dict.fromkeys(blocks, is_table_file or any(x.is_known for x in blocks))
    check_matched(file.name, stated, [*among_tables])
    far = _of_whole_file(file.path.stem, [*among_tables])
    return [
        FoundTable(file.name, x, far, among_tables[x]) for x in among_tables if x.is_table
    ], skipped


def _of_whole_file(name: str, blocks: list[RowBlock]) -> list[Passage]:
    """The words of a cover sheet, a preface or the file's name that bear on all its tables."""
    texts = [text for block in blocks if not block.lines for text in block.caption]
    texts += [*(text for block in blocks for text in block.preface), name]
    return [Passage("words", text, True) for text in texts if bears_on_any_table(text)]


READER = Reader("plain table", _recognises, _read)
