"""The third step: holds a table's words against what was read, and names what is left over."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from cav.errors import listing
from cav.findings.finding import Effect, Finding, FindingKind
from cav.formats.hazard.contents import COLUMNS_IGNORED, BySite, Contents
from cav.formats.hazard.description import ASSUMED, letter
from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.describe.draft import DraftDescription
from cav.formats.hazard.plain.find.header import Header
from cav.formats.hazard.plain.notation import is_value
from cav.formats.hazard.plain.read.cells import TableCells
from cav.formats.tabular import headings, wording
from cav.formats.tabular.numbers import number_or_none
from cav.formats.tabular.terms import pattern, says
from cav.formats.tabular.wording import Passage
from cav.hazard import imt as imts

LEVEL_ASSUMED = FindingKind(
    "level_assumed", Effect.NOTE, "Write it as 'AFE 1E-4' in the caption to confirm it."
)

_LIST = re.compile(r"(?:\d[\d.]*(?:th|%)?(?:,? and |, ?| ?& ?))+\d[\d.]*(?:th|%| ?hz| ?s\b)?")
_LEAST_SHARE = re.compile(r"(?:<|less than|below|under) ?(?:0[.,]\d+|1(?![\d.]))(?= ?%| ?per ?c)")
_OF_ANY_LEVEL = (
    *("uhs", "mean", "rate", "hazard", "amplitude", "return_period", "annual_probability"),
    *("probability", "horizontal", "years", "year", "per_year"),
)


def account(
    draft: DraftDescription, cells: TableCells, by_site: BySite
) -> tuple[list[str], list[Finding]]:
    """Quotes of the words that say more, or something else, than was read; and the findings.

    A description closes the finding on them, but for words on something that it leaves to a guess.
    """
    words, explain = (
        draft.passages + _remarks(draft, cells) + _constants(cells),
        _Reading(cells, by_site).explained,
    )
    quotes = list(dict.fromkeys(captions.unexplained(words, explain) + _unlike_the_others(cells)))
    still_open, lacking = quotes, ""
    if any(x.as_data().keys() - {"file", "sheet", "cav_filtered"} for x in draft.block.stated):
        by_key = {key: wording.unexplained(words, explain, x) for key, x in _unstated(draft)}
        still_open = list(dict.fromkeys(quote for of_key in by_key.values() for quote in of_key))
        lacking = "; ".join(filter(by_key.get, by_key))
    of_words = wording.findings(cells.table.source, still_open, lacking)
    return quotes, [*_ignored_columns(draft), *_level_assumed(draft), *of_words]


@dataclass(frozen=True)
class _Reading:
    """What a table was read as."""

    cells: TableCells
    by_site: BySite

    @cached_property
    def values(self) -> dict[str, set[Any]]:
        """By the topics of `captions.MENTIONS`."""
        cells, description, read = self.cells, self.cells.description, Contents()
        for contents in self.by_site.values():
            read.absorb(contents)
        levels = read.deaggregations + read.means
        measures = {x.imt for x in read.curves}.union(
            (x.imt for x in levels), dict(read.range_weights)
        )
        pga = {imts.PGA, imts.HUNDRED_HZ}
        ordinates = (rate for x in read.curves if x.coarse for rate in x.curve.rate.tolist())
        units = {cells.fact("unit", i) for i in cells.all("amplitude")} or {description.unit or "g"}
        return {
            "measure": measures | pga if measures & pga else measures,
            "level": {*ordinates, *(x.hazard for x in levels), *cells.of_columns("level")},
            "amplitude": {level.amplitude for level in levels},
            "fractile": {x.quantile for x in read.curves} - {None} | cells.of_columns("statistic"),
            "years": {description.years, *cells.of_columns("years")},
            "unit": set(map(headings.ACCELERATION.get, units)),
        }

    @property
    def has_several_measures(self) -> bool:
        return len(self.values["measure"] - {imts.HUNDRED_HZ}) > 1

    def explained(self, text: str) -> Iterator[str]:
        """The mentions that describing finds in a text, where they agree with what was read."""
        yield from map(wording.plain, self.by_site)
        agreed = set()
        for topic, find in captions.MENTIONS.items():
            for mention in find(text):
                if self._agrees(topic, mention.value):
                    agreed.add(topic)
                    yield mention.words
        for form, is_used in self._forms(text, agreed):
            yield from form.findall(text) if is_used else ()
        if self.has_several_measures or len(self.values["fractile"]) > 1:
            lists = _LIST.findall(text)
            yield from (x for x in lists if self.has_several_measures or "th" in x or "%" in x)
        if self.values["amplitude"] and (mean := captions.mean_earthquake(text)):
            yield mean.words  # `printed` checks it against the cells

    def _agrees(self, topic: str, value: Any) -> bool:
        if topic in ("level", "amplitude"):  # these are printed rounded
            return any(math.isclose(value, x, rel_tol=captions.SAME) for x in self.values[topic])
        return value in self.values[topic] or (topic == "measure" and self.has_several_measures)

    def _forms(self, text: str, agreed: set[str]) -> list[tuple[re.Pattern[str], Any]]:
        """Words that need no number beside them, each with whether the reading has a use for it."""
        cells, description, exposure = self.cells, self.cells.description, captions.exposure(text)
        has_earthquakes = self.values["amplitude"] or description.kind == "scenarios"
        has_probabilities = description.kind != "curves" or cells.all("probability")
        in_cells = any("%" in "".join(cells.table.columns[i]) for i in cells.all("probability"))
        has_shares = cells.all("contribution", "weight") or "%" in cells.of_columns("unit")
        return [
            (_LEAST_SHARE, has_earthquakes),
            (pattern("km"), has_earthquakes),
            (wording.CAV, description.cav_filtered is not None),
            (captions.NAMES_FILTER, description.cav_filtered is not None),
            (captions.NAMES_UNIT, "unit" in agreed and wording.UNIT.search(text)),
            (pattern("vertical"), description.filterable or says(text, "horizontal")),
            (pattern("chance"), has_probabilities or not exposure or exposure.value == 1),
            (pattern("years"), "level" in agreed or cells.all("return_period")),
            (pattern("year"), "level" in agreed),
            (pattern("ordinate"), self.has_several_measures or cells.all("period", "frequency")),
            (pattern("percent"), has_shares or in_cells),
        ]


def _remarks(draft: DraftDescription, cells: TableCells) -> list[Passage]:
    """The free text in a table's cells and headings, and in the names of its folders."""
    header, columns = cells.table.header, cells.table.columns
    texts = (cell for i in cells.all("ignored") for cell in dict.fromkeys(columns[i][:1000]))
    remarks = [Passage("cell", text) for text in texts if not is_value(text)]
    remarks += [Passage("folder", x, True) for x in PurePosixPath(draft.facts["file"]).parts[:-1]]
    if draft.block.is_described:
        guessed = draft.columns.keys() - filter(draft.is_stated, draft.columns)
        remarks += [Passage("heading", x) for i, x in enumerate(header) if i not in guessed]
    remarks = [remark for remark in remarks if wording.bears_on_any_table(remark.text)]
    # The heading of a level is free text too, unlike those that must match a known word.
    of_levels = (text for text, column in zip(header, cells.columns, strict=True) if column.level)
    return remarks + [Passage("heading", text) for text in of_levels if not is_value(text)]


def _constants(cells: TableCells) -> list[Passage]:
    """Ignored columns that say the same in every row, and so are notes on the whole table."""
    table = cells.table
    alike = (i for i in cells.all("ignored") if len(set(table.columns[i])) == 1)
    notes = (f"{table.header[i]} {table.columns[i][0]}" for i in alike)
    return [Passage("column", x) for x in notes if captions.SUBJECT.search(wording.plain(x))]


def _unlike_the_others(cells: TableCells) -> list[str]:
    """Quotes of a UHS's headings with a word that the rest lack: it may be another spectrum."""
    words = {}
    for text, column in zip(cells.table.header, cells.columns, strict=True):
        if column.holds == "amplitude" and column.level and not column.statistic:
            rest = wording.plain(text)
            for mention in captions.mentioned(rest):
                rest = re.sub(rf"(?<![a-z]){re.escape(mention)}(?![a-z])", " ", rest)
            rest = pattern(*_OF_ANY_LEVEL).sub(" ", rest)
            words[text] = set(re.findall("[a-z]+", rest)) - {"at", "in"}
    return [f"the heading '{x}'" for x in words if words[x] - set.intersection(*words.values())]


def _unstated(draft: DraftDescription) -> Iterator[tuple[str, re.Pattern[str]]]:
    """What a description leaves out, each with the words that would bear on it."""
    for key, topic in (("unit", wording.UNIT), ("magnitude_scale", wording.OTHER_MAGNITUDE)):
        if key in draft.facts and not draft.is_stated(key):
            yield key, topic
    if "cav_filtered" not in draft.facts:
        yield "cav_filtered", wording.CAV
    if draft.is_stated("kind") and all(map(draft.is_stated, draft.columns)):
        return
    if draft.kind not in ("curves", "uhs") and "km" not in draft.of_columns("unit"):
        yield "its kind and all its columns, if the distances are in km", wording.MILES
    timeless = [
        draft.key(i)
        for i in draft.holding("rate", "probability")
        if not (draft.is_stated(i) and draft.columns[i].keys() & {"unit", "years"})
    ]
    if timeless and not draft.is_stated("years"):
        choice = '{ holds = "rate", unit = "1/yr" } or { holds = "probability", years = … }'
        yield f"{listing(timeless)} as {choice}", wording.TIME


def _ignored_columns(draft: DraftDescription) -> Iterator[Finding]:
    """The finding for columns that are not understood: a misspelt 'weight' must not go unseen."""
    table, headed, unheaded = draft.table, [], []
    for i in sorted(set(range(len(table.header))) - Header(table.header).known - {*draft.columns}):
        if text := table.header[i]:
            headed += [] if pattern("modal", "beside_hazard").match(text) else [text]
        elif any((number_or_none(cell) or 0) % 1 for cell in table.columns[i][:100]):
            unheaded.append(f"{letter(draft.positions[i])} (no heading)")  # and no count of rows
    if headed or unheaded:
        yield COLUMNS_IGNORED(
            f"Data may be missing. {table.source}: ignored the columns "
            f"{listing(headed + unheaded)}, whose headings are not understood."
        )


def _level_assumed(draft: DraftDescription) -> Iterator[Finding]:
    if draft.basis.get("level", "").startswith(ASSUMED) and draft.kind != "uhs":
        yield LEVEL_ASSUMED(
            f"{draft.table.source} is taken to be at {draft.facts['level']:g} a year: that number "
            "stands in its caption or name, though no word calls it a rate."
        )
