"""Takes one table through the three steps, or else refuses or skips it."""

from dataclasses import dataclass, replace

from cav.errors import InputError, listing
from cav.formats.hazard.contents import BySite, ReadOptions, Skipped
from cav.formats.hazard.description import advice, study_lines
from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.account import account
from cav.formats.hazard.plain.describe import describe, subjects
from cav.formats.hazard.plain.describe.bare import falls
from cav.formats.hazard.plain.describe.draft import DraftDescription, NotRead, place
from cav.formats.hazard.plain.find.block import RowBlock
from cav.formats.hazard.plain.read import read
from cav.formats.hazard.plain.read.cells import TableCells
from cav.formats.hazard.plain.read.scenarios import scenario
from cav.formats.tabular import wording
from cav.formats.tabular.table import Table
from cav.formats.tabular.wording import Passage

LEFT_OUT = "left out, as the study states"
_WIDEST_SHOWN = 30  # columns, of an unknown table whose description is offered


@dataclass(frozen=True)
class FoundTable:
    """A table in its file."""

    file: str
    block: RowBlock
    far: list[Passage]  # the words that speak for the whole file
    among_tables: bool  # the file is named as a table, or the sheet holds a known one

    def contents(self, options: ReadOptions) -> BySite | Skipped:
        """What it holds for each site, or why it is skipped."""
        if skipped := self._left_out():
            return skipped
        draft = None
        try:
            draft = DraftDescription.of(self.file, self.block, options, self.far)
            by_site = _three_steps(draft)
        except InputError as fault:
            return self._skipped(fault, draft.lines() if draft else self._place())
        if isinstance(by_site, Skipped) or self._is_hazard():
            return by_site
        # Headings of any trade, such as 'level, rate', count only if the rows bear them out.
        curves = [entry.curve for contents in by_site.values() for entry in contents.curves]
        if curves and not any(falls(curve.amplitude, curve.rate) for curve in curves):
            return Skipped(
                self.block.source, "its numbers do not fall as those of a hazard curve do"
            )
        return by_site

    def _left_out(self) -> Skipped | None:
        """The reason not to read it, where the study or its caption gives one."""
        block, kinds = self.block, {entry.kind for entry in self.block.stated} - {None}
        if "skip" in kinds:
            return Skipped(block.source, LEFT_OUT)
        if block.lines and not block.rows:
            reason = f"the rows {listing(block.lines, 4)} lie outside those that the study states"
            return Skipped(block.source, reason, may_hold_hazard=True)
        subject = None if kinds else subjects.not_hazard(block)
        return Skipped(block.source, subject) if subject else None

    def _is_hazard(self) -> bool:
        """Whether the study or the table's words show that it is hazard, whatever its rows hold."""
        block = self.block
        texts = [*block.context, *block.caption, block.sheet.name]
        is_certain = block.is_known and block.header.is_certain(*texts)
        return block.is_described or block.is_pairs or is_certain

    def _skipped(self, fault: InputError, lines: str) -> Skipped:
        """The skip for a fault; an error if the table is surely meant. `lines` describe it."""
        block, may_be_hazard = self.block, subjects.may_be_hazard(self.block, self.among_tables)
        cause = str(fault).removeprefix(block.source).lstrip(":, ")
        if isinstance(fault, NotRead):
            if block.is_described:
                raise InputError(f"{block.source}: {cause}{advice([lines])}") from None
            worrying = fault.may_hold_hazard and (block.is_known or may_be_hazard)
        elif self._is_hazard():
            raise type(fault)(f"{fault}{advice([lines])}") from None
        else:
            cause = (
                f"nothing shows that it is seismic hazard, and it cannot be read as such ({cause})"
            )
            # Lists of recordings and of factors have known headings too, but none of annual rates.
            is_list = block.is_known and not (block.is_numbered or block.header.all("rate"))
            worrying = may_be_hazard and not is_list
        is_offered = worrying or len(block.positions) <= _WIDEST_SHOWN
        return Skipped(block.source, cause, worrying, lines if is_offered else "")

    def _place(self) -> str:
        """The lines that say only where it is, for a table whose rows cannot be put in columns."""
        block = self.block
        words = [Passage("words", text) for text in (*block.caption, *block.notes)] + self.far
        return study_lines(place(self.file, block, block.lines), {}, wording.unexplained(words))


def _three_steps(draft: DraftDescription) -> BySite | Skipped:
    """Describe the table, read it by that description, and account for its words."""
    described = describe(draft)
    cells = TableCells.of(draft.table, described.description)
    by_site = read(cells)
    if skipped := subjects.mark_unfit(draft, by_site):
        return skipped
    _add_printed_mean(draft.table, by_site)
    quotes, findings = account(draft, cells, by_site)
    is_bare = draft.block.is_pairs and not draft.block.is_described
    for contents in by_site.values():
        contents.descriptions.append(replace(described, unexplained=tuple(quotes)))
        contents.cases = subjects.cases(draft.table)
        contents.findings += findings + (
            subjects.maximum_direction(draft) if contents.curves else []
        )
        contents.curves = [replace(entry, bare=is_bare) for entry in contents.curves]
    return by_site


def _add_printed_mean(table: Table, by_site: BySite) -> None:
    """Add the mean M and R in the caption or note of one deaggregation, as a check of it."""
    levels = [(contents, x) for contents in by_site.values() for x in contents.deaggregations]
    mean = captions.mean_earthquake(" ".join(table.titles + table.notes))
    if mean and len(levels) == 1:
        (contents, level), (magnitude, km) = levels[0], mean.value
        contents.means.append(scenario(level.imt, level.hazard, magnitude, km, table.source))
