"""A description while it is worked out."""

from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cav.errors import InputError
from cav.formats.hazard.contents import ReadOptions
from cav.formats.hazard.description import (
    LEVEL_KEYS,
    RATES,
    STATED,
    UNKNOWN,
    DescribedTable,
    Description,
    letter,
    study_lines,
)
from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.find.block import RowBlock
from cav.formats.tabular import wording
from cav.formats.tabular.table import Table, is_total
from cav.formats.tabular.wording import Passage, plain

Entry = dict[str, Any]  # the keys of a description, or of one of its columns


class NotRead(InputError):
    """A table that is skipped, unless the study describes it. The message is the reason."""

    def __init__(self, reason: str, *, may_hold_hazard: bool = False) -> None:
        super().__init__(reason)
        self.may_hold_hazard = may_hold_hazard


@dataclass
class DraftDescription:
    """The keys of a table's description so far, and what each rests on."""

    block: RowBlock
    table: Table
    options: ReadOptions
    far: list[Passage]  # the words that speak for its whole file
    facts: Entry  # the keys of the whole table
    columns: dict[int, Entry] = field(default_factory=dict)
    basis: dict[str, str] = field(default_factory=dict)
    # Columns of rates or probabilities whose headings do not say which of the two.
    unworded: set[int] = field(default_factory=set)

    @classmethod
    def of(
        cls, file: str, block: RowBlock, options: ReadOptions, far: list[Passage]
    ) -> "DraftDescription":
        """A draft with the table's cells and place, and with what the study states."""
        table = block.table()
        draft = cls(block, table, options, far, place(file, block, table.lines))
        start, end = (bisect_left(block.sheet.lines, line) for line in draft.facts["rows"])
        if end - start >= len(table):
            draft.facts["skip_rows"] = sorted(set(block.sheet.lines[start:end]) - set(table.lines))
        for data in map(Description.as_data, block.stated):
            for key in data.keys() - {"file", "sheet", "rows", "skip_rows", "columns"}:
                draft.facts[key], draft.basis[key] = data[key], STATED
            for name, column in data.get("columns", {}).items():
                if (position := block.position(name)) in draft.positions:
                    i = draft.positions.index(position)
                    draft.columns[i], draft.basis[draft.key(i)] = column, STATED
        return draft

    @cached_property
    def positions(self) -> list[int]:
        """The index of each column in the sheet."""
        return self.block.positions[: len(self.table.header)]

    @cached_property
    def caption(self) -> str:
        """Its caption after those that it shares with other tables, as `plain` gives them."""
        return plain(" ".join([*self.table.context, *self.table.titles]))

    @cached_property
    def words(self) -> str:
        """Its captions and its notes, likewise."""
        return " ; ".join([self.caption, *map(plain, self.table.notes)])

    @cached_property
    def passages(self) -> list[Passage]:
        """All the words around it, the nearest first."""
        near = wording.around(self.table)
        near += [Passage("caption", text) for text in self.block.nearby if not is_total(text)]
        return near + [words for words in self.far if not any(words.text in x.text for x in near)]

    @property
    def is_printed(self) -> bool:
        """Whether it has the numbered caption of a report."""
        return any(map(captions.NUMBERED.match, [*self.table.context, *self.table.titles]))

    @property
    def kind(self) -> str:
        return str(self.facts["kind"])

    @property
    def has_level(self) -> bool:
        """Whether the whole table has a level, or each of its rows has."""
        return bool(self.holding(*RATES) or self.facts.keys() & LEVEL_KEYS)

    def error(self, cause: str) -> InputError:
        """An input error that names the table."""
        return InputError(f"{self.table.source}: {cause}")

    def note(self, key: str, value: Any, basis: str) -> None:
        """Set a fact of the whole table, unless it is set."""
        if key not in self.facts:
            self.facts[key], self.basis[key] = value, basis

    def guess(self, column: int, holds: str | None, **facts: Any) -> None:
        """Say what a column holds, or None for nothing, unless that is settled."""
        if self.key(column) in self.basis:
            return
        self.columns.pop(column, None)
        if holds:
            self.columns[column] = {"holds": holds} | {k: x for k, x in facts.items() if x}

    def key(self, column: int) -> str:
        """A column's key in the description."""
        return f"columns.{letter(self.positions[column])}"

    def is_stated(self, key: int | str) -> bool:
        """Whether the study states a fact of the whole table, or what a column holds."""
        return self.basis.get(key if isinstance(key, str) else self.key(key)) == STATED

    def holding(self, *roles: str, without: str = "") -> list[int]:
        """The columns that hold one of these, and whose entries lack the key `without`."""
        entries = sorted(self.columns.items())
        return [i for i, entry in entries if entry["holds"] in roles and without not in entry]

    def of_columns(self, *keys: str) -> set[Any]:
        """The different values that the columns have for these keys."""
        return {entry[key] for entry in self.columns.values() for key in keys if key in entry}

    def lines(self) -> str:
        """The description so far as lines of a study file, with a mark for what is not known."""
        quotes = captions.unexplained(self.passages, self._in_basis)
        return study_lines({"kind": UNKNOWN, **self._data(UNKNOWN)}, self._basis(), quotes)

    def _in_basis(self, text: str) -> list[str]:
        """The words of a text that some key rests on."""
        bases = " ".join(self.basis.values())
        return [x for x in map(str.strip, captions.mentioned(text)) if f"'{x}'" in bases]

    def described(self) -> DescribedTable:
        """The finished description."""
        description = Description.model_validate(self._data("ignored"))
        return DescribedTable(self.table.source, description, self._basis())

    def _data(self, unknown: str) -> Entry:
        places = enumerate(self.positions)
        columns = {letter(at): self.columns.get(i, {"holds": unknown}) for i, at in places}
        return self.facts | {"columns": columns}

    def _basis(self) -> dict[str, str]:
        header = enumerate(self.table.header)
        return {self.key(i): f"the heading '{text:.60}'" for i, text in header if text} | self.basis


def place(file: str, block: RowBlock, lines: list[int]) -> Entry:
    """The keys that say where a table is."""
    keys = {"file": file, "sheet": block.sheet.tab, "rows": lines[:1] + lines[-1:]}
    return {key: value for key, value in keys.items() if value}
