"""What the words around a table say of it: its measure, its level, and what its numbers are."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

from cav.formats.tabular import headings, wording
from cav.formats.tabular.terms import phrases, says
from cav.formats.tabular.wording import EXPOSURE, Passage, acceleration_units, plain
from cav.hazard import imt as imts

NUMBERED = re.compile(r"\W*(?:table|tab\.|tabelle|tableau|figure|fig\.)\s*[a-z]?[-.]?\d", re.I)

_DECIMAL = r"\d+(?:[.,]\d+)?"
_ALONE = r"(?<![\w.^])(?<!\d[-,])"  # not the tail of a word or of another number
# A number below 1: 4 x 10^-4, 10-4, 1e-4 or 0.0001.
_POWER = rf"(?:({_DECIMAL}) ?[x×*·] ?)?10 ?(?:\^|\*\*)?\(?-0?([1-9])|(\d+(?:[.,]\d*)?)e-(\d\d?)"
_SMALL = re.compile(rf"{_ALONE}(?:{_POWER}|0[.,]\d+|\.\d+)(?![.,]?\d)\)?")
_UNIT = re.compile(
    r"[ -]*(?:%|(?:g|hz|s|secs?|seconds?|[kcm]?m|gals?|per ?cent|damping)\b)(?! contrib)"
)
# Words that make such a number an annual rate, before it or after it.
_RATE = rf"(?:{phrases('rate', 'annual_probability')}|annual(?:ly)?(?: \w+)?)"
_FILLER = r"(?:[ :=(,]|\b(?:of|at|is|level|exceedance|mean)\b|\(?(?:1/|per )(?:yr|year)\)?)*"
_RATE_BEFORE = re.compile(rf"\b{_RATE}{_FILLER}$")
_HAZARD_BEFORE = re.compile(rf"\b(?:hazard|uhr?s|exceedance)(?:{_FILLER}| for )$")
_RATE_AFTER = re.compile(rf" *(?:mean )?(?:{_RATE}|hazard|uhr?s|(?:/|per) ?(?:y|yr|year|a))\b")
_LEADS_IN = re.compile(r"(?:^|[,(;]|\b(?:at|for|to|of|pga|hz|mean|frequency|\w*agg\w*)|\))[ :-]*$")
_YEARS = r"[ -]?(?:years?|yrs?|y|a)\b"
_IN_YEARS = re.compile(  # as in '2% probability of exceedance in 50 years'
    rf"{_ALONE}({_DECIMAL}) ?(%|per ?cent)?(?:[a-z .]{{0,36}}? in |in| ?/ ?)(\d+)({_YEARS})?"
)
# 10,000, 1e4, 10^4 or 2475.
_WHOLE = r"(?:([1-9]\d{0,2}(?:[ ,.'’]\d{3})+)(?!\d)|(\d(?:\.\d+)?e\+?\d+|10\^\d|\d+(?:\.\d+)?))"
_RETURN_PERIOD = re.compile(
    rf"\b{phrases('return_period')}(?:[ :=,]|of|\((?:years?|yrs?)\))*"
    rf"{_WHOLE}(?![.\d]|{_UNIT.pattern})"
)
_SOME_YEARS = re.compile(rf"{_ALONE}{_WHOLE}{_YEARS}")
SAME = 0.06  # 2,500 years is printed for 2% in 50 years, and 500 for 10%

_NAMED = re.compile(
    r"(?<![a-z])(pg[avd]|zpa|peak (?:ground |horizontal )*(?:acceleration|velocity)|avgsa|"
    r"p?sa ?\([^)]{1,12}\)|sa[ _]?\d+[p.]\d+(?![\d ]*g\b)(?: ?(?:hz|s))?)(?![a-z])"
)
_ORDINATE = re.compile(rf"(?<![\d.a-z])({_DECIMAL})[ -]?(hz|s|secs?|seconds?)(?![a-z])")
_BAND = re.compile(
    rf"(?<![\d.])({_DECIMAL})[ -]?(?:hz|s)? ?(?:-|to|and|&|\+|/) ?({_DECIMAL})[ -]?(hz|s|sec)\b"
)
_FRACTILE = r"(?:percentile|fractile|quantile|confidence level)"
_MEDIAN = re.compile(  # of the hazard, and not of something that went into it
    r"\bmedians?\b(?! (?:vs|shear|profile|soil|site|kappa|afs?\b|amplif|capacit|magnitude|distance|"
    r"gm[mp]|(?:ground.motion )?model|[=: ]*[\d.]+ ?g\b))"
)
_BANDS_BY_NAME = {"high_frequency": (5.0, 10.0), "low_frequency": (1.0, 2.5)}  # RG 1.208
_AND = r" ?(?:,|,? ?and|&|or|to) "
_AMPLITUDE = re.compile(
    rf"{_ALONE}({_DECIMAL}(?:e[-+]?\d+)?) ?(%? ?g|gal|[cm]?m/s\S*?2)(?![a-z]|[-·*. ]s(ec)?\b)"
)
_OF_DESIGN = re.compile(rf"\b{phrases('design_basis')}\b\D{{0,20}}$")
# Words that say what hazard a table holds, though they have no number or known unit.
NAMES_UNIT = re.compile(r"\bunits?(?= ?[:=]| (?:are|is|of)\b)")
NAMES_FILTER = re.compile(r"\b(?:(?:cav)?filter(?:ed|ing|(?= \w))|screened|non.?damaging)\b")
SUBJECT = re.compile(
    rf"{NAMES_UNIT.pattern}|{NAMES_FILTER.pattern}|\bvert(?:ical)?\b|^[\w ]{{0,20}}\bmedian *$|"
    r"\bdamping:? (?!5\b|0[.,]05\b)\d"
)


class Mention(NamedTuple):
    """Something that a text states, with the words that state it as `plain` gives them."""

    value: Any
    words: str
    is_certain: bool = True  # False for a power of ten that no word calls a rate


def is_of_hazard(*texts: str) -> bool:
    """Whether any of the texts has a word of seismic hazard."""
    terms = ("hazards", "exceedance", "seismic", "uhs", "deaggregation")
    return bool(says(" ".join(texts), *terms))


def unexplained(passages: list[Passage], explain: Callable[[str], Iterable[str]]) -> list[str]:
    """Quotes of the passages that could change the reading of a table of hazard."""
    quotes = (wording.unexplained(passages, explain, topic) for topic in (None, SUBJECT))
    return list(dict.fromkeys(chain.from_iterable(quotes)))


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _distinct(mentions: Iterable[Mention]) -> list[Mention]:
    by_value: dict[Any, Mention] = {}
    for mention in mentions:
        by_value.setdefault(mention.value, mention)
    return [mention for value, mention in by_value.items() if value]


def only(find: Callable[[str], list[Mention]], titles: Sequence[str]) -> Mention | None:
    """The one thing that the titles state; where they state several, that of the nearest row."""
    if len(mentions := find(" ".join(titles))) > 1:
        mentions = next(filter(None, map(find, reversed(titles))), mentions)
    return mentions[0] if len(mentions) == 1 else None


def measure_mentions(text: str) -> list[Mention]:
    """Every mention of a measure or of a band of frequencies."""
    text, mentions = plain(text), []
    for band in _BAND.finditer(text):
        if all(ends := [_value(band[1]), _value(band[2])]):
            hertz = (end if band[3] == "hz" else 1 / end for end in ends)
            mentions.append(Mention(imts.band(*hertz), band[0]))
    text = _BAND.sub(" ", text)
    mentions += [Mention(imts.as_printed(name), name) for name in _NAMED.findall(text)]
    for ordinate in _ORDINATE.finditer(_NAMED.sub(" ", text)):
        if ordinate[2] == "hz" or _value(ordinate[1]) <= 20:
            mentions.append(Mention(imts.as_printed(f"{ordinate[1]} {ordinate[2]}"), ordinate[0]))
    if not any(mention.value for mention in mentions):
        for term, band_hertz in _BANDS_BY_NAME.items():
            if name := says(text, term):
                mentions.append(Mention(imts.band(*band_hertz), name))
    return mentions


def measures(text: str) -> list[Mention]:
    """The different measures and bands that a text names. Beside PGA, 100 Hz is the same."""
    mentions = _distinct(measure_mentions(text))
    has_pga = any(mention.value == imts.PGA for mention in mentions)
    return [mention for mention in mentions if not has_pga or mention.value != imts.HUNDRED_HZ]


def measure_of(label: str) -> str | None:
    """The one measure or band that a label names."""
    mention = only(measures, [label])
    return mention.value if mention else None


def level_mentions(text: str) -> list[Mention]:
    """Every mention of a level, as an annual rate. A number with a unit is never one."""
    text = _NAMED.sub("pga", plain(text))  # the period of SA(0.01) is no rate
    shares = []
    for match in _IN_YEARS.finditer(text):
        share, years = _value(match[1]) / (100 if match[2] else 1), float(match[3])
        if 0 < share < 1 and years and (match[2] or (match[4] and "probab" in text)):
            shares.append(Mention(-math.log1p(-share) / years, match[0]))
            text = text.replace(match[0], " ")
    return _rates(text) + shares + _return_periods(text)


def levels(text: str) -> list[Mention]:
    """The different levels that a text states."""
    mentions, distinct = level_mentions(text), list[Mention]()
    for level in [mention for mention in mentions if mention.is_certain] or mentions:
        if all(abs(math.log(level.value / other.value)) > SAME for other in distinct):
            distinct.append(level)
    return distinct


def _return_periods(text: str) -> list[Mention]:
    """A number of years is one if it is called so, or is too long for a plant's life."""
    mentions = []
    for form in (_RETURN_PERIOD, _SOME_YEARS):
        for match in form.finditer(text):
            before, after = text[: match.start()], text[match.end() :]
            grouped = "".join(filter(str.isdigit, match[1] or ""))
            years = float(grouped or match[2].replace("10^", "1e"))
            is_span = re.search(r"(?<!1 )\b(in|of|over|last) $", before)
            named = form is _RETURN_PERIOD or after.lstrip().startswith(("return", "rp"))
            if 0 < years < math.inf and (named or (years > 100 and not is_span)):
                mentions.append(Mention(1 / years, match[0]))
    return mentions


def _rates(text: str) -> list[Mention]:
    mentions: list[Mention] = []
    # In '1E-4 and 1E-5 hazard' the words speak for both.
    together = bool(re.search(rf"-\d\d?{_AND}\d", text))
    for match, value, is_power in _small_numbers(text):
        before, after = text[: match.start()], text[match.end() :]
        # 'Hazard at 0.35' may be an amplitude that has lost its unit.
        is_rare = value < 0.011 or before.rstrip().endswith((":", "="))
        is_listed = bool(mentions and re.search(rf"\d{_AND}$", before))
        is_certain = is_listed or _is_called_rate(before, after, is_rare)
        stands_out = is_rare and (is_power or not before) and _LEADS_IN.search(before)
        if (is_certain or stands_out) and (rate := _as_rate(value, text)):
            mentions.append(Mention(rate, match[0].strip(")"), is_certain or together))
    return mentions


def _small_numbers(text: str) -> Iterator[tuple[re.Match[str], float, bool]]:
    """Each number between 0 and 1 that has no unit, and whether it is a power of ten."""
    for match in _SMALL.finditer(text):
        exponent, digits = match[2] or match[4], match[1] or match[3] or 1
        value = _value(f"{digits}e-{exponent}" if exponent else match[0].strip(")"))
        if 0 < value < 1 and not _UNIT.match(text, match.end()):
            yield match, value, bool(exponent)


def _is_called_rate(before: str, after: str, is_rare: bool) -> bool:
    """Whether the words around a number call it a rate. 'Hazard' does so only for a rare one."""
    may_follow = is_rare or not after.lstrip().startswith(("haz", "uh"))
    by_before = _RATE_BEFORE.search(before) or (is_rare and _HAZARD_BEFORE.search(before))
    return bool(by_before or (may_follow and _RATE_AFTER.match(after)))


def _as_rate(value: float, text: str) -> float | None:
    """The annual rate, of a number that the text may call a probability; None unless annual."""
    if value > 0.002 and (time := exposure(text)):  # rarer ones equal their rate within 0.1%
        return -math.log1p(-value) if time.value == 1 else None
    return value


@lru_cache(maxsize=1024)
def level_of(cell: str) -> float | None:
    """The annual rate of a heading or a cell, such as '1E-4', '10-5 UHRS (g)' or '2475 yr'."""
    mentions = levels(cell) if len(cell) <= 60 and any(map(str.isdigit, cell)) else []
    return mentions[0].value if len(mentions) == 1 else None


def amplitudes(text: str) -> list[Mention]:
    """Accelerations in g, other than those of a design basis or a threshold."""
    text, mentions = plain(text), []
    for match in _AMPLITUDE.finditer(text):
        scale = headings.ACCELERATION.get(headings.unit_symbol(match[2]))
        if scale and not _OF_DESIGN.search(text[: match.start()]):
            mentions.append(Mention(_value(match[1]) * scale, match[0]))
    return _distinct(mentions)


def times(text: str) -> list[Mention]:
    """Every span of time, in years."""
    spans = re.finditer(rf"{_ALONE}({_DECIMAL}|one){_YEARS}", plain(text))
    return [Mention(1.0 if span[1] == "one" else _value(span[1]), span[0]) for span in spans]


def exposure(text: str) -> Mention | None:
    """The years that probabilities are for: NaN where not stated, and None for rates."""
    text = plain(text)
    if annual := says(text, "annual_chance"):
        return Mention(1.0, annual)
    # Only a probability has an exposure time, but a program may print one beside rates too.
    has_time = EXPOSURE.search(text) and not says(text, "per_year", "rates", "annual")
    if says(text, "annual_rate") or not (has_time or says(text, "chance")):
        return None
    spans = _distinct(times(text))
    if re.search(r"\d ?%.{0,36} in \d", text) or "return period" in text:
        return Mention(math.nan, "")
    if not spans and (per_year := says(text, "per_year")):
        return Mention(1.0, per_year)
    return spans[0] if len(spans) == 1 else Mention(math.nan, "")


def fractile_mentions(text: str) -> list[Mention]:
    """Every mention of a fractile of the hazard, the median among them."""
    text, mentions = plain(text), []
    for match in re.finditer(rf"({_DECIMAL}) ?(th|%)?[ -]{_FRACTILE}", text):
        value = _value(match[1])
        if 0 < (value := value / 100 if match[2] or value >= 1 else value) < 1:
            mentions.append(Mention(value, match[0]))
    return mentions + [Mention(0.5, match[0]) for match in _MEDIAN.finditer(text)]


def fractiles(text: str) -> list[Mention]:
    """The fractiles that a whole table may be of: none, if the text speaks of the mean."""
    return [] if says(plain(text), "mean") else _distinct(fractile_mentions(text))


def metrics(text: str) -> list[Mention]:
    """The different distance metrics that a text names."""
    names = re.findall(r"joyner.boore|r [a-z]{2,4}\b|(?:rupture|closest)(?= dist)|\w+", plain(text))
    return _distinct(Mention(headings.heading(name).metric, name) for name in names)


def mean_earthquake(text: str) -> Mention | None:
    """M and R in km, as in 'Mean M = 5.9, mean R = 18 km'."""
    gap = r"(?:[ :=,]|\((?:km|mw?)\)|is|of)*"
    match = re.search(
        rf"(?:\b(?:mean|average)\b[ :(]*(?:magnitude|mw?)|\bm[ -]?bar|m̄){gap}(\d(?:[.,]\d+)?)\b"
        rf"[ ,;]*(?:and |at )?(?:mean |average )?(?:distance|"
        rf"[rd][ -]?[a-z̄]{{0,4}}){gap}({_DECIMAL})",
        plain(text),
    )
    return Mention((_value(match[1]), _value(match[2])), match[0]) if match else None


def _unit_mentions(text: str) -> list[Mention]:
    """The units of acceleration that a text may name, each as its factor to g."""
    units = acceleration_units(text) or {"g": "g"}
    return [Mention(headings.ACCELERATION.get(unit), words) for unit, words in units.items()]


MENTIONS: dict[str, Callable[[str], list[Mention]]] = {
    "measure": measure_mentions,
    "level": level_mentions,
    "amplitude": amplitudes,
    "fractile": fractile_mentions,
    "years": times,
    "unit": _unit_mentions,
}


def mentioned(text: str) -> list[str]:
    """The words of every mention, of any topic."""
    return [mention.words for find in MENTIONS.values() for mention in find(text)]
