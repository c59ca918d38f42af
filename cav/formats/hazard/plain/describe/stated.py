"""Joins what the study states of a table with what its headings say."""

import re

from cav.errors import listing
from cav.formats.hazard.description import LEVEL_KEYS, MEASURES, RATES, UNKNOWN
from cav.formats.hazard.plain import notation
from cav.formats.hazard.plain.describe.draft import DraftDescription, Entry
from cav.formats.tabular import headings
from cav.hazard import imt as imts
from cav.hazard.deaggregation import MEAN

_HEADING_OF_ROLE = {
    **{"measure": "imt", "level": "rate", "summed": "source", "ignored": ""},
    **{"distance_from": "distance from", "distance_to": "distance to"},
}
_UNITS_OF_ROLE = {
    **dict.fromkeys(("distance", "distance_from", "distance_to"), headings.LENGTH),
    **dict.fromkeys(("period", "frequency"), headings.SECONDS | headings.HERTZ),
    **dict.fromkeys(("probability", "weight"), headings.FRACTION),
}
# Each fact of a whole table, with the columns that would give each row its own.
_HOLDERS = {
    **{"site": ("site",), "measure": MEASURES, "statistic": ("statistic", "branch")},
    **dict.fromkeys(LEVEL_KEYS, RATES),
    **{"amplitude": ("amplitude",), "years": ("years",)},
}


def left_to_heading(draft: DraftDescription, column: int) -> Entry:
    """What the heading of a stated column adds: to call it amplitudes does not make them g."""
    text, role = draft.table.header[column], draft.columns[column]["holds"]
    heading = headings.heading(text)
    entry: Entry = {"unit": _unit(heading.unit, role)}
    if role == "probability":
        entry["years"] = notation.column_entry(heading)["years"]
    if role in ("amplitude", *RATES):
        entry["measure"] = imts.as_printed(text) or heading.imt
    if role in RATES and "amplitude" not in draft.columns[column]:  # there, 2% may be a level
        entry["statistic"] = notation.statistic(text)
    overruled = draft.facts.keys() - ({"unit"} if role != "amplitude" else set())
    return {key: x for key, x in entry.items() if x and x != MEAN and key not in overruled}


def _unit(bracket: str, role: str) -> str:
    """A heading's bracket, unless it holds a variable and no unit, as in H(a) or λ(PGA > x)."""
    if role not in ("amplitude", "rate", "return_period"):
        return bracket if bracket in _UNITS_OF_ROLE.get(role, ()) else ""
    is_symbol = len(bracket) == 1 and bracket.isalpha() and bracket not in headings.ACCELERATION
    is_motion = headings.heading(bracket).role in ("amplitude", "measure", "imt")
    if is_symbol or is_motion or re.fullmatch(r"\w*[>≥]=?[^\W\d]\w?", bracket):
        return ""
    return notation.unit_beside_level(bracket) if role == "amplitude" else bracket


def as_heading(draft: DraftDescription, column: int) -> str:
    """A heading that means what is settled of a column, so that the layout of the rest shows."""
    entry = draft.columns[column]
    role = entry["holds"]
    is_one_of_several = len(draft.holding(role)) > 1 and "measure" not in entry
    is_of_level = entry.keys() & LEVEL_KEYS or (is_one_of_several and not draft.holding(*RATES))
    if role in ("amplitude", "mean") and is_of_level:
        return "1E-4"
    wide = map(entry.get, ("magnitude", "distance", "range", "measure"))
    return str(next(filter(None, wide), _HEADING_OF_ROLE.get(role, role)))


def overrule_headings(draft: DraftDescription) -> None:
    """Let what the study states of the whole table stand over what single headings say."""
    guessed = [entry for i, entry in draft.columns.items() if not draft.is_stated(i)]
    for key in filter(draft.is_stated, _HOLDERS):
        values = {entry[key] for entry in guessed if key in entry}
        if draft.holding(*_HOLDERS[key]) or (len(values) > 1 and key != "years"):
            raise draft.error(
                f"the study states one {key} for it, but its columns give their own; leave that "
                "key out, or describe those columns"
            )
        for entry in guessed:
            entry.pop(key, None)
    for entry in guessed:
        if entry["holds"] == "amplitude" and draft.is_stated("unit"):
            entry.pop("unit", None)


def check_years(draft: DraftDescription) -> None:
    """Refuse a stated time that has no probability to apply to."""
    has_any = draft.holding("probability") or draft.of_columns("probability")
    if draft.is_stated("years") and not (has_any or "probability" in draft.facts):
        raise draft.error("the study states its years, but none of its columns holds 'probability'")


def check_levels(draft: DraftDescription) -> None:
    """Refuse columns that the study calls amplitudes, if nothing gives their rates."""
    amplitudes = draft.holding("amplitude")
    stated = filter(draft.is_stated, amplitudes)
    bare = [i for i in stated if not draft.columns[i].keys() & LEVEL_KEYS]
    if draft.has_level or not bare:
        return
    if len(amplitudes) > 1 or len(draft.columns) == len(draft.positions):
        for i in bare:
            draft.columns[i]["return_period"] = UNKNOWN
    raise draft.error(
        f"the amplitudes in {listing(map(draft.key, bare))} have no rate; state the "
        "return_period, level or probability of each, or say which column holds the rates"
    )
