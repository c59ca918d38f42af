"""What one cell may say: a bin such as 5.0-5.5, a fractile, a range, or the axes of a matrix."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from cav.formats.hazard.plain import captions
from cav.formats.tabular import numbers
from cav.formats.tabular.headings import (
    ACCELERATION,
    RATE,
    YEARS,
    Heading,
    heading,
    with_acceleration_unit,
)
from cav.formats.tabular.terms import pattern, says
from cav.formats.tabular.wording import OTHER_MAGNITUDE, plain
from cav.hazard import imt as imts
from cav.hazard.deaggregation import MEAN

LEVEL_ROLES = ("hazard", "return_period", "annual_probability", "probability", "rate")
_HOLDS = {  # by the role of a heading, where a description has another word
    **{"imt": "measure", "hazard": "rate", "annual_probability": "probability", "time": "years"},
    **{"mean_magnitude": "magnitude", "mean_distance": "distance"},
    **{"near": "distance_from", "far": "distance_to"},
}
_NUMBER = r"([\d.,]*\d\.?)"
_SPAN = re.compile(
    rf"[\[(]?{_NUMBER} *(?:km)? *(?:[-–—−]|to|\.\.|[<≤]=? *[a-z]+ *[<≤]=?) *<? *(\d[\d.,]*)[\])]?"
)
_ABOVE = re.compile(
    rf"(?:[>≥]=?|over|above|beyond|(?:greater|more) than) *{_NUMBER}|"
    rf"{_NUMBER} *(?:km)? *(?:\+|(?:and|or) (?:above|over|more|greater|beyond)|- *(?:inf|∞))"
)
_BELOW = re.compile(rf"(?:[<≤]=?|under|below|up to|less than) *{_NUMBER}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-. ]+[a-z]{3}|[a-z]{3}[-. ]+\d\d", re.I)
_QUANTILE = re.compile(
    r"(?:q|p|quantile|fractile|percentile)[ _-]?([\d.]+)%?|([\d.]+) ?(%|th|st|nd|rd|"
    r"(?=fract|quant|perc))\D*"
)
_STATISTIC = re.compile(r"(mean|median)( (hazard|curve|afe|rate|value))?( ?[(\[].*)?")
_AXES = {
    "magnitude": pattern("magnitude", "magnitudes"),
    "distance": re.compile(r"([a-z-]+ )?(distances?|dist|d|r ?(rup|jb|epi|hypo?|cd)?)\b"),
}
OTHER_AXIS = {"magnitude": "distance", "distance": "magnitude"}
_OF_BINS = re.compile(r"(?:\W|ranges?|bins?|intervals?|of|in|k?m\b|miles|mi|mw|r ?[a-z]{0,4}\b)*")
_DASHES = frozenset(("-", "--", "–", "—"))
_FOOTNOTE_MARK = re.compile(
    r"(?<=\S) ?[*†‡]+$|(?:(?<=\d)|(?<=Hz)|(?<=PGA)|(?<=\)))(?: ?[(\[][1-9a-d][)\]]|"
    r"(?<!10)[¹²³⁴ᵃᵇᶜᵈ])$"
)
BELOW_FLOOR = re.compile(r"\s*< ?\d.*-\d+\s*")  # as in <1E-8, where a printed curve ends
TRACE = re.compile(r"\s*(< ?(0[.,]\d+|1([.,]0*)?( ?%|e-\d+)?)\s*%?|t|tr|trace|neg\.?)\s*", re.I)


def cleaned(cell: str) -> str:
    """Without a footnote's mark, and with a dash of any length as '-'."""
    cell = _FOOTNOTE_MARK.sub("", cell.strip())
    return "-" if cell in _DASHES else cell


def _bare(cell: str) -> str:
    """Without the 'M=' or 'km' around the numbers."""
    return re.sub(r"^(mw?|r(?:rup|jb)?|d) *=? *(?=[\d<>≤≥])| *km$", "", cell.strip().lower())


@lru_cache(maxsize=4096)
def is_bin(cell: str) -> bool:
    """Whether a cell is a number, a span of numbers, or open at one end."""
    text = _bare(cell)
    if any(form.fullmatch(text) for form in (_SPAN, _ABOVE, _BELOW)):
        return True
    return numbers.number_or_none(text) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a bin, an acceleration with its unit, or a dash."""
    return cell == "-" or is_bin(cell) or with_acceleration_unit(cell) is not None


def bin_ends(cell: str, marks: frozenset[str]) -> tuple[float, float]:
    """The ends of a bin, which are infinite where it is open. One number is both its ends."""
    text = _bare(cell)
    if edge := _ABOVE.fullmatch(text):
        return numbers.parse(edge[1] or edge[2], marks), np.inf
    if edge := _BELOW.fullmatch(text):
        return -np.inf, numbers.parse(edge[1], marks)
    if _DATE.fullmatch(text):
        raise numbers.NotANumber("was turned into a date by a spreadsheet; type it as '5 to 10'")
    span = _SPAN.fullmatch(text)
    low, high = (numbers.parse(end, marks) for end in (span.groups() if span else [text] * 2))
    if not 0 <= low <= high < np.inf:
        raise numbers.NotANumber("is not a bin")
    return low, high


def statistic(label: str) -> str | float | None:
    """MEAN, or a quantile: 0.05 for q05, p5, 5%, 5th or quantile-0.05."""
    word = label.strip().lower()
    if named := _STATISTIC.fullmatch(word):
        return MEAN if named[1] == MEAN else 0.5
    if not (match := _QUANTILE.fullmatch(word)) or "damp" in word or " in " in word:
        return None
    value = numbers.number_or_none(match[1] or match[2]) or 0
    value = value if value < 1 and not match[3] else value / 100
    return value if 0 < value < 1 else None


def column_entry(meaning: Heading) -> dict[str, Any]:
    """The keys of a column's description that its heading gives."""
    role, unit, years = meaning.role or "", meaning.unit, meaning.years
    if role in LEVEL_ROLES and unit in YEARS:
        role = "return_period"
    elif role == "annual_probability" or (role == "probability" and unit in RATE):
        unit, years = "" if unit in RATE else unit, 1.0
    return {"holds": _HOLDS.get(role, role), "unit": unit, "years": years}


def unit_beside_level(unit: str) -> str:
    """A heading's unit, unless that is more of its level, as in 'UHS (475 yr)'."""
    is_of_level = unit in YEARS | RATE or re.search(r"\d\d|-\d|yr|year", unit)
    return "" if is_of_level and unit not in ACCELERATION else unit


def whole_of_fractiles(values: list[float]) -> int | None:
    """1 or 100, for rising numbers that could be fractiles or percentiles; else None."""
    if not values or values != sorted(set(values)) or values[0] <= 0:
        return None
    whole = 1 if values[0] < 1 else 100
    return whole if whole / 2 <= values[-1] < whole else None


def row_statistic(label: str) -> str | float | None:
    """The statistic in a column of them, where a bare number is a quantile."""
    value = statistic(label if label[0].isalpha() else f"q{label.replace(',', '.')}")
    return None if value == MEAN and label.lower() != MEAN else value


def branch(label: str) -> str | float:
    """A branch's name, which may be a number or p1; or the statistic of mean, median or q05."""
    return (re.match(r"(?i)me|q(uantile|0|\d\d)", label) and row_statistic(label)) or label


def range_name(label: str) -> str | None:
    """The name of a distance range, such as D1 for '1' or 'd1'."""
    match = re.fullmatch(r"d? ?([1-9]\d?)", label, re.IGNORECASE)
    return f"D{match[1]}" if match else None


def is_range_heading(text: str) -> bool:
    """Whether a heading is the name of a distance range."""
    return text[:1] in ("d", "D") and range_name(text) is not None


@lru_cache(maxsize=4096)
def corner(cell: str) -> tuple[str, ...]:
    """What the rows and the columns of a matrix are, from a cell such as 'Mw \\ Rrup (km)'."""
    axes = []
    for part in re.split(r"[\\/|]| vs\.? | by ", plain(cell)):
        text = OTHER_MAGNITUDE.sub("magnitude", part).strip().replace("(magnitude)", "")
        for axis, name in _AXES.items():
            start = name.match(text)
            if heading(text).role == axis or (start and _OF_BINS.fullmatch(text[start.end() :])):
                axes.append(axis)
                break
        else:
            return ()
    return tuple(axes) if len(set(axes)) == len(axes) else ()


def quantity_of(label: str) -> str | None:
    """What a row such as 'High frequency M' holds: the mean 'magnitude' or 'distance', or None."""
    label = label.replace("(m)", "")
    is_magnitude = bool(says(label, "magnitude", "m_bar"))
    if is_magnitude == bool(says(label, "distance", "r_bar")) or says(label, "modal"):
        return None
    return "magnitude" if is_magnitude else "distance"


def names_other_length(label: str) -> bool:
    """Whether a row of mean distances has a unit in brackets that is not km."""
    return bool(re.search(r"[(\[](?!km|r)\w+[)\]]", label.lower()))


def measure(cell: str) -> str | None:
    """The measure or band in a column of them, where 'high' is high frequency."""
    return imts.as_printed(cell) or captions.measure_of(cell) or captions.measure_of(f"{cell} freq")


def mean_level(cell: str) -> float | None:
    """The annual rate of a level in words, unless it is of a fractile."""
    return None if captions.fractiles(cell) else captions.level_of(cell)


def unit_beside(header: str, cells: list[str]) -> str | None:
    """The unit other than g that a column of units gives; None for any other column."""
    is_of_units = re.fullmatch(r"(?i)(\w+[ _])?units?", header)
    others = (x for x in cells if x.lower().startswith(("m/s", "cm/s", "mm/s", "gal", "%g", "% g")))
    return next(others, None) if is_of_units else None


def may_head_labels(header: str) -> bool:
    """Whether a column may tell curves apart: one of remarks or of values does not."""
    is_of_values = heading(header).role in (*LEVEL_ROLES, "contribution", "measure")
    return not (is_of_values or pattern("remark").match(header))
