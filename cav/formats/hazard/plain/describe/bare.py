"""Two columns of numbers with no header: a hazard curve only if nothing says otherwise."""

import re

import numpy as np

from cav.formats.hazard.description import ASSUMED
from cav.formats.hazard.plain import captions
from cav.formats.hazard.plain.describe.draft import DraftDescription, NotRead
from cav.formats.hazard.plain.find.row import Row
from cav.formats.tabular.terms import says
from cav.formats.tabular.wording import plain
from cav.numerics.arrays import Array

_MOSTLY = 0.7  # of the steps; a curve with a few that rise is a damaged curve
_HIGHEST_LAST_RATE = 0.02
_LEAST_AMPLITUDE, _USUAL_AMPLITUDE = 5e-4, 0.1  # g
_RARE = 1e-5  # usual as an annual rate, and not as an amplitude in g


def falls(amplitude: Array, rate: Array) -> bool:
    """Whether the points are those of a hazard curve, but for a few."""
    order = np.argsort(amplitude, kind="stable")
    steps, positive = np.diff(rate[order]), rate[rate > 0]
    if positive.size < 2 or (amplitude == amplitude.round()).all() or (amplitude < 0).mean() > 0.1:
        return False
    is_rare = positive.min() < _HIGHEST_LAST_RATE and positive.max() > 3 * positive.min()
    return bool(
        is_rare
        and (rate >= 0).mean() > _MOSTLY
        and (steps < 0).sum() >= _MOSTLY * max((steps != 0).sum(), 1)
    )


def _are_swapped(first: Array, second: Array) -> bool:
    """A curve falls whichever way round it is read, so only sizes and order tell its columns."""
    if not (0 < first.min() < second.min() and falls(second, first)):
        return False
    rises = first[0] < first[-1]
    if rises and first.min() >= _LEAST_AMPLITUDE and first.max() >= _USUAL_AMPLITUDE:
        return False  # a curve that ends early
    return bool(first.max() < second.max() or (not rises and first.min() < _RARE))


def describe_pairs(draft: DraftDescription) -> None:
    """Take the two columns for amplitude and rate, unless words or numbers say otherwise."""
    table = draft.table
    first, second = [i for i in range(len(table.header)) if table.columns[i][0].strip()][:2]
    for i, role in ((first, "amplitude"), (second, "rate")):
        draft.columns[i], draft.basis[draft.key(i)] = {"holds": role}, ASSUMED
    draft.unworded.add(second)
    words = f"{draft.words} {plain(table.sheet.name)}"
    pairs = (Row(x).pair for x in zip(table.columns[first], table.columns[second], strict=True))
    amplitude, values = np.array(list(filter(None, pairs))).reshape(-1, 2).T
    if not draft.block.is_described and (doubt := _doubt(amplitude, values, words)):
        raise NotRead(doubt, may_hold_hazard=True)
    _check_probabilities(draft, second, values, words)


def _check_probabilities(draft: DraftDescription, column: int, values: Array, words: str) -> None:
    """Values that stop at 1, or stand under a span of time, are probabilities in some time."""
    timed = re.search(r"\d[ -]?(years?|yrs?)\b|\bp\(", words)
    levels_off = np.count_nonzero(values > 0.99) > 1 and values.max() <= 1
    if (timed or levels_off) and not says(words, "annual", "rates", "per_year"):
        if not (
            captions.exposure(words) or draft.options.investigation_time or "years" in draft.facts
        ):
            raise draft.error(
                "two bare columns that may be probabilities and not annual rates; add a header "
                "such as 'amplitude (g), poe in 50 years' or 'amplitude (g), annual rate'"
            )
        draft.columns[column]["holds"] = "probability"
        if (time := captions.exposure(f"{words} probability")) and time.value > 0:
            draft.note("years", time.value, f"the words '{time.words}'")


def _doubt(amplitude: Array, rate: Array, words: str) -> str | None:
    """Why the pairs are not taken for a hazard curve."""
    if other := says(words.replace("velocity of", ""), "other_pairs"):
        return f"two columns of numbers that are not taken for a hazard curve: it says '{other}'"
    if rate.size and _are_swapped(amplitude, rate):
        return "the first column looks like rates; put the amplitude in g first, or add a header"
    is_said = says(words, "hazard_curve") and rate.size > 1
    if not is_said and not falls(amplitude, rate):
        return (
            "two columns of numbers that do not fall to rare rates as a hazard curve does; if it "
            "is one, add the header 'amplitude (g), annual rate'"
        )
    return None
