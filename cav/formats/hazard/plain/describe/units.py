"""The units of a table's numbers where its headings leave them open, and refusals of doubt."""

import math
import re
from collections import Counter
from itertools import filterfalse

import numpy as np

from cav.formats.hazard.description import ASSUMED, MEASURES, RATES, UNKNOWN
from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.describe.draft import DraftDescription
from cav.formats.hazard.plain.read import deaggregation
from cav.formats.hazard.plain.read.cells import TableCells
from cav.formats.tabular import headings, wording
from cav.formats.tabular.table import groups
from cav.formats.tabular.terms import says

_FACTOR = re.compile(
    r"(?<![\w.])(?<![\d.] )([x×*]|times|multiplied by|units of) ?(10\^?-\d|10\^\d|1e[-+]?\d|100+\b)"
    r"|\bper 10[0, ]*0 years|\b(thousands|millions) of years"
)
_IN_PERCENT = re.compile(r"\(%\)|\[%\]|\bin %|(?<!\d)(?<!\d[ -])\bper ?cent\b(?! contrib)")


def probabilities(draft: DraftDescription) -> None:
    """Which columns hold probabilities, whether in per cent, and the years that they are for."""
    table = draft.table
    notes = [note for note in table.notes if (said := captions.exposure(note)) and said.value > 0]
    text = wording.plain(" ; ".join([*table.context, *table.titles, *notes]))
    exposure = captions.exposure(text)
    has_time = exposure or "years" in draft.facts or draft.holding("years")
    for i in filterfalse(draft.is_stated, draft.unworded.intersection(draft.holding("rate"))):
        if has_time:
            draft.columns[i]["holds"] = "probability"
        elif "return period" in text and not says(text, "annual"):
            raise draft.error(
                "the title speaks of return periods, and no heading says whether its values are "
                "those or annual rates"
            )
    if draft.kind in ("curves", "uhs") and (percent := _IN_PERCENT.search(text)):
        _in_per_cent(draft, percent[0])
    if "years" not in draft.facts:
        _years(draft, exposure)


def _in_per_cent(draft: DraftDescription, words: str) -> None:
    for i in draft.holding("probability", without="unit"):
        heading = draft.table.header[i]
        if draft.is_stated(i) or "%" in "".join(draft.table.columns[i]):
            continue
        if i not in draft.unworded:
            raise draft.error(
                "the caption speaks of per cent and the heading does not; state the unit there, "
                f"as in '{heading} (%)'"
            )
        draft.columns[i]["unit"] = "%"
        draft.basis[draft.key(i)] = f"the heading '{heading}', and '{words}'"


def _years(draft: DraftDescription, exposure: captions.Mention | None) -> None:
    """The time of those probabilities for which no heading and no column gives one."""
    of_levels = [x for x in (draft.facts, *draft.columns.values()) if "probability" in x]
    timeless = [] if draft.holding("years") else draft.holding("probability", without="years")
    if timeless and exposure and exposure.value > 0:
        draft.note("years", exposure.value, f"the words '{exposure.words}'")
    elif timeless and draft.options.investigation_time:
        draft.note("years", draft.options.investigation_time, "input.investigation_time")
    elif timeless or any("years" not in entry for entry in of_levels):
        draft.note("years", UNKNOWN, "the time that its probabilities are for; 1 if annual")
        what = f"'{draft.table.header[timeless[0]]}'" if timeless else "its level"
        raise draft.error(
            f"{what} is a probability without its investigation time; write 'poe in 50 years' "
            "or 'annual probability', add a time column, or state its years"
        )


def accelerations(draft: DraftDescription) -> None:
    """The unit of amplitudes whose headings name none. A report may state it in its caption."""
    is_open = draft.holding("amplitude", without="unit") or draft.of_columns("amplitude")
    if "unit" in draft.facts or not is_open:
        return
    table, units = draft.table, wording.acceleration_units(draft.words)
    says_g = re.search(r"(?<!% )(?<!%)\bg\b", draft.words)
    if not units:
        draft.note("unit", "g", "the words 'g'" if says_g else ASSUMED)
        return
    (unit, words), *others = units.items()
    draft.note("unit", unit if unit in headings.ACCELERATION else UNKNOWN, f"the words '{words}'")
    is_spelt = words not in " ".join([*table.context, *table.titles, *table.notes]).lower()
    if others or says_g or unit not in headings.ACCELERATION or not (is_spelt or draft.is_printed):
        raise draft.error(
            f"the title names a unit or a quantity ('{unit}'), or a note does, and the heading "
            "does not; give accelerations in g, m/s2 or cm/s2, and state which in the heading"
        )


def check_scale(draft: DraftDescription) -> None:
    """Refuse curves or spectra whose printed numbers still have to be multiplied."""
    is_stated = all(map(draft.is_stated, draft.holding("amplitude", *RATES)))
    if (factor := _FACTOR.search(draft.words)) and not is_stated:
        raise draft.error(
            f"the caption or a note scales the numbers ('{factor[0]}'); type their full values, "
            "such as 2.5E-4, and remove those words"
        )


def earthquakes(draft: DraftDescription) -> None:
    """The magnitude scale. Refuses one that is not Mw, and distances that are not in km."""
    table = draft.table
    labels = [*table.header, *(cell for i in draft.holding("label") for cell in table.columns[i])]
    text = " ; ".join([draft.words, *map(wording.plain, labels)])
    is_km = says(" ".join(labels), "km") or "km" in draft.of_columns("unit")
    if wording.MILES.search(text) and not is_km:
        raise draft.error(
            "the distances seem to be in miles; convert them to km, and write (km) in their heading"
        )
    scale, says_mw = wording.OTHER_MAGNITUDE.search(text), says(text, "moment")
    if scale and not says_mw and "magnitude_scale" not in draft.facts:
        draft.note("magnitude_scale", UNKNOWN, f"the words '{scale[0]}'; only \"Mw\" can be read")
        raise draft.error(
            f"its magnitudes seem to be on the scale '{scale[0]}', but the CAV equations need "
            "moment magnitude; convert them, and head them Mw"
        )
    draft.note("magnitude_scale", "mw", f"the words '{says_mw}'" if says_mw else ASSUMED)


def shares(draft: DraftDescription) -> None:
    """The unit of contributions: fractions, percentages or rates, as their sums show.

    One choice holds for the whole table, so that a level that does not add up still shows.
    """
    columns = draft.holding("contribution")
    unstated = [i for i in columns if not (draft.is_stated(i) and "unit" in draft.columns[i])]
    if not unstated:
        return
    cells = TableCells.of(draft.table, draft.described().description)
    for i in columns:
        cells.scale(i, headings.FRACTION | headings.RATE)
    unit = _unit_by_sums(cells)
    for i in unstated:
        draft.columns[i]["unit"] = unit
        draft.basis.setdefault(draft.key(i), f"the heading '{draft.table.header[i]}', and the sums")


def _unit_by_sums(cells: TableCells) -> str:
    value, (hazard, amplitude) = deaggregation.contributions(cells), deaggregation.levels(cells)
    level = (amplitude if np.isnan(hazard[0]) else hazard).tolist()
    labels = (cells.table.columns[i] for i in cells.all("site", "branch", *MEASURES))
    by_row, votes = value.sum(axis=1), Counter[str]()
    for rows in groups(level, *labels).values():
        if total := by_row[rows].sum():
            misfit = {"fraction": abs(math.log(total)), "%": abs(math.log(total / 100))}
            rate = hazard[rows[0]]
            misfit["1/yr"] = math.log(2) if np.isnan(rate) else abs(math.log(total / rate))
            votes[min(misfit, key=misfit.__getitem__)] += 1
    return max(votes, key=votes.__getitem__, default="fraction")
