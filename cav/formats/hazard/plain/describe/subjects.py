"""Tables that have the headings of hazard, but whose words say that they are of something else."""

import re
from dataclasses import replace
from itertools import islice

from cav.findings.finding import Finding
from cav.formats.hazard.contents import MAXIMUM_DIRECTION, BySite, Skipped
from cav.formats.hazard.description import LEVEL_KEYS, MEASURES, RATES
from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.describe.draft import DraftDescription, NotRead
from cav.formats.hazard.plain.find.block import RowBlock
from cav.formats.hazard.plain.find.header import Header
from cav.formats.tabular.sheets import Sheet
from cav.formats.tabular.table import Table
from cav.formats.tabular.terms import says
from cav.formats.tabular.wording import plain
from cav.hazard import imt as imts
from cav.hazard.deaggregation import MEAN
from cav.tables import TABLES

_OF_HAZARD = ("hazard_curve", "uhs", "deaggregation")
# The term of a caption, what it makes of the table, and the terms that overrule it.
_OTHER_TABLES = (
    ("factor", "a table of factors", (*_OF_HAZARD, "contributions")),
    ("vertical", "a table of vertical motion, which is not filtered", ("horizontal",)),
    ("fragility", "a table of fragilities", ("hazards",)),
    ("plant_risk", "a table of plant risk or of the PSA's intervals", (*_OF_HAZARD, "exceedance")),
)
_BY_DISTANCE = re.compile(
    r"(?:\br\w*|distances?) *(?:(?P<beyond>>|≥|greater than|beyond|over)|<|≤|less than|within)"
    r" *=? *(?P<km>\d+) ?km"
)
_NEAR_KM = 100  # a greater limit is that of the whole study
_ONE_SOURCE = re.compile(
    r"\b(?:from|due to) (?:[\w-]+ ){1,4}(?:source|fault|zone|rlme)s?\b(?! (?:model|charac))"
)
_DAMPING = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:%|per ?cent)[ -](?:of )?(?:critical )?damp")
_GROUNDS = {"rock": "rock", "surface": "the surface"}
_PLANT_UNIT = re.compile(r"\bunit (\d)\b(?! ?(?:and|&|,|/|to) ?(?:unit )?\d\b)")
_ALSO_INPUTS = ("deaggregation", "scenarios", "weights", "rock_curves")
_RESULT_HEADERS = {
    ("site", *names.split()[:4]) for table, names in TABLES.items() if table not in _ALSO_INPUTS
}


def not_a_table(sheet: Sheet) -> str | None:
    """What a sheet is, where its first rows show that it holds no table of hazard."""
    if not sheet.rows:
        return "empty"
    is_at2 = len(sheet.rows) > 3 and "NPTS" in " ".join(sheet.rows[3])
    if is_at2 or sheet.rows[0][0] == "EVENT_NAME:":
        return "an accelerogram; see cavfilter record"
    if sheet.rows[0][:5] in _RESULT_HEADERS:  # as `cavfilter show` prints them
        return "a table of cavfilter's results; give their folder instead"
    return None


def not_hazard(block: RowBlock) -> str | None:
    """What else a report tabulates under the same headings."""
    if not block.rows or (block.is_known and not {"imt", "rate"}.isdisjoint(block.header.cells)):
        return None
    numbered = list(filter(captions.NUMBERED.match, block.caption))
    caption = plain(" ".join(numbered or block.caption[-1:]))
    for term, what, unless in _OTHER_TABLES:
        if says(caption, term) and not says(caption, *unless):
            return what
    return None


def may_be_hazard(block: RowBlock, among_tables: bool) -> bool:
    """Whether numbers stand under words of hazard, or with no caption and nothing but numbers.

    `among_tables`: its file is named as a table, or its sheet holds a known one.
    """
    texts = [*block.caption[-9:], *block.words_in_cells(), block.sheet.name]
    is_said = captions.is_of_hazard(*map(plain, texts))
    if block.is_numbered:
        return is_said
    only_numbers = all(len(row.values) == len(row.filled) for row in islice(block, 20))
    return among_tables and (is_said or only_numbers)


def check_uhs(draft: DraftDescription) -> None:
    """Skip a spectrum that may be of anything, such as a design spectrum."""
    if draft.is_stated("kind") or draft.holding(*RATES) or draft.of_columns(*LEVEL_KEYS):
        return
    is_called = says(f"{draft.caption} {draft.table.sheet.name}", "uhs")
    if not (is_called and draft.has_level and draft.holding("amplitude")):
        raise NotRead("a spectrum with no stated annual rate, and so not a UHS")


def check_mean_hazard(draft: DraftDescription) -> None:
    """Skip the earthquakes of a fractile."""
    if draft.facts.get("statistic", MEAN) != MEAN:
        reason = "deaggregates a fractile; the filter needs the deaggregation of the mean hazard"
        raise NotRead(reason, may_hold_hazard=True)


def check_all_distances(draft: DraftDescription) -> None:
    """Skip the earthquakes of only some distances."""
    nearest = plain(" ".join(draft.table.titles[-1:]))
    if draft.is_stated("kind") or draft.holding("mean") or says(nearest, "whole"):
        return
    if (part := _BY_DISTANCE.search(nearest)) and (part["beyond"] or int(part["km"]) <= _NEAR_KM):
        which = "distant" if part["beyond"] else "near"
        raise NotRead(f"covers the {which} earthquakes only, and not the whole hazard")


def check_means(draft: DraftDescription) -> None:
    """Skip magnitudes and distances that nothing shows to be the means of their levels."""
    table, nearest = draft.table, plain(" ".join(draft.table.titles[-1:]))
    if draft.is_stated("kind") or draft.holding("mean"):
        return
    if says(nearest, "modal") and not says(nearest, "mean"):
        raise NotRead("modal earthquakes, which are not used")
    keys = draft.holding("site", *MEASURES, *RATES)
    labels = set(zip(*(table.columns[i] for i in keys), strict=True)) or {()}
    one_each = 2 * len(labels) > len(table) or any(table.empty(i).any() for i in keys)
    is_said = Header(table.header).all("mean_magnitude")
    is_called = says(draft.caption, "mean", "controlling", "deaggregation")
    if not (draft.has_level and one_each and (is_said or is_called)):
        raise NotRead(
            "has magnitudes and distances, but no 'contribution' column, and no word that calls "
            "them the mean of a level; if it is a deaggregation, add one of the two",
            may_hold_hazard=bool(draft.holding(*RATES) or captions.is_of_hazard(draft.caption)),
        )


def maximum_direction(draft: DraftDescription) -> list[Finding]:
    """The finding for a table whose words say that it is of the stronger direction."""
    message = f"CAV is overstated: {draft.table.source} is for the stronger direction of shaking."
    return [MAXIMUM_DIRECTION(message)] if says(draft.words, "maximum_direction") else []


def cases(table: Table) -> dict[tuple[str, str], str]:
    """The ground and the plant's unit, where the caption names just one."""
    words = plain(" ".join(table.titles))
    names = {
        "ground": [name for term, name in _GROUNDS.items() if says(words, term)],
        "unit": [f"Unit {number}" for number in set(_PLANT_UNIT.findall(words))],
    }
    return {(aspect, one[0]): table.source for aspect, one in names.items() if len(one) == 1}


def mark_unfit(draft: DraftDescription, by_site: BySite) -> Skipped | None:
    """Mark the curves that must not be filtered. Any other table of such hazard is skipped."""
    for contents in by_site.values():
        measures = [entry.imt for entry in contents.curves]
        measures += [level.imt for level in contents.deaggregations + contents.means]
        unfit = {imt: _unfit(draft, imt) for imt in dict.fromkeys(measures or [""])}
        skipped = next(filter(None, unfit.values()), None)
        if skipped and not contents.curves and (measures or draft.facts.get("cav_filtered")):
            return skipped
        contents.curves = [replace(entry, unfit=unfit[entry.imt]) for entry in contents.curves]
    return None


def _unfit(draft: DraftDescription, imt: str) -> Skipped | None:
    """Why this hazard must not be filtered. A fragility can still be convolved with it."""
    source = draft.table.source
    if not draft.facts.get("cav_filtered"):
        reason = None if draft.facts.get("filterable") else _other_motion(draft, imt)
        return Skipped(source, reason, may_hold_hazard=True) if reason else None
    reason = (
        f"is taken as already filtered by CAV ({draft.basis['cav_filtered']}), and a second "
        "filter would remove too much; give the hazard without CAV"
    )
    if draft.is_stated("cav_filtered"):
        return Skipped(source, reason, may_hold_hazard=True)
    reason += ", or if it is that, state cav_filtered = false for it in the study file"
    return Skipped(source, reason, may_hold_hazard=True, lines=draft.lines(), stops_filter=True)


def _other_motion(draft: DraftDescription, imt: str) -> str | None:
    words, titles = draft.caption, plain(" ".join(draft.table.titles))
    if (match := _ONE_SOURCE.search(titles)) and not says(titles, "whole", "in_total"):
        return f"holds only the hazard {match[0]}; give the total of all sources"
    name = draft.table.sheet.name.lower()
    if "vertical" in name and "horizontal" not in f"{name} {words}":
        return "is of vertical motion, by the name of its sheet or file, and that is not filtered"
    dampings = [float(text.replace(",", ".")) for text in _DAMPING.findall(words)]
    if dampings and 5 not in dampings and imt not in (imts.PGA, imts.HUNDRED_HZ):
        return f"is for {dampings[0]:g}% damping; the filter needs the hazard at 5%"
    return None
