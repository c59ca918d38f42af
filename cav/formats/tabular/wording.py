"""Accounts for the words around a table: what its reader does not explain is quoted in a finding.

A reader names the words that its reading rests on. They are struck out, and so are those of any
report, such as dates. What is left must hold nothing that could change the meaning of a number.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from cav.errors import listing
from cav.findings.finding import Effect, Finding, FindingKind
from cav.formats.tabular.table import Table, is_total
from cav.formats.tabular.terms import phrases, says

WORDS_UNEXPLAINED = FindingKind(
    "words_unexplained",
    Effect.UNDERSTATES,
    "Check the reading against those words. Then remove them, or describe a table of hazard in "
    "the study file, with the lines that cavfilter inspect prints.",
)

# The start of a word. A file's name may join it to the word before, as in pgaCAV.
_JOINED = r"(?:(?<![a-z])|(?<=pga)|(?<=uhs)|(?<=acc)|(?<=accel)|(?<=hazard)|(?<=curve)|(?<=\bsa))"
# These patterns, and those of the readers, are for text that `plain` has normalised.
CAV = re.compile(
    rf"{_JOINED}(?:no|non|with|without|post|pre)?c\.?a\.?v"
    r"(?:(?![a-z])|(?=filt(?!er\b)|screen|std|dp|min))|cum\w*\W+abs\w*\W+vel"
)
OTHER_MAGNITUDE = re.compile(
    r"\b(?:m ?b ?lg|m[lbsndj]|m [lb]|m s(?= scale| mag|\W*$)|ml[vhg]|mjma|m\([lbs]\))\b|"
    rf"\b{phrases('other_magnitude')}[ -]?(?:magnitude|scale)|\brichter\b|\bnot moment mag|"
    rf"\bmagnitudes?(?: scale| type)?(?: are| is| ?[:=]) {phrases('other_magnitude')}\b"
)
MILES = re.compile(r"(?<!\d)(?<!\d[ -])\b(?:miles?\b|mi(?=[)\]]|\.?$| ;))")
EXPOSURE = re.compile(
    r"(?:investigation|exposure) (?:time|period)|(?:probabilit|exceed)[^.;]* in \d+ ?y"
)

_REFERENCE = re.compile(
    r"\b(?:tables?|tab\.|tabelle|tableau|figure|fig\.|section|rev\.?|page|rg|guide) *"
    r"[a-z]?[-.]?\d[\d.-]*[a-z]?\b"
)
_SPELT_UNIT = re.compile(r"\b(centi|milli)?met(?:re|er)s?(?: per |/)s(?:ec(?:ond)?)?\b")
_SPELT_SQUARE = re.compile(r"(?<=m/s)(?: squared| per s(?:ec(?:ond)?)?\b)")
_NOT_G = re.compile(
    r"\b(?:[cm]?m|ft|in)(?:/s(?:ec)?(?:\^?2|/s(?:ec)?)|[ .·]?s\^?-2)|\bgals?\b|% ?g\b|"
    r"\bmilli-?g\b|(?:(?<=\bin )|(?<=[(\[]))mg\b"
)
_VELOCITY = re.compile(
    r"(?:(?<=\bin )|(?<=[(\[]))(?:cm|in)/s(?:ec)?\b(?![/^])|\bpsr?v\b|"
    r"(?:(?<=pseudo[ -])|(?<=pseudo)|(?<=spectral )|(?<=relative ))(?:velocity|displacement)"
)
# A file's name has no room for a slash or a per cent sign.
_SHORTHAND = {
    rf"{_JOINED}([cm]?m|ft|feet|inch(?:es)?)[ ./-]?(?:per|p)?[ -]?s(?:ec(?:ond)?)?"
    r"[ ^-]?(?:2(?![.,]?\d)|(?:sq(?:uared?)?|s)(?![a-z]))": r" \1/s2 ",
    rf"{_JOINED}(?:pct|pc|perc|per ?cent(?:age)?)[ -]?(?:of )?g(?![a-z])": " %g ",
    rf"{_JOINED}(?:pct|perc)(?![a-z])": " % ",
    rf"{_JOINED}(?:milli ?g(?:ravity)?|mg)(?![a-z])": " milli-g ",
    rf"{_JOINED}(gals?)(?![a-z])": r" \1 ",
    r"(?<![a-z])poe[ -]?(\d+)(?![\w.,]| ?%| y)": r"poe \1 years",
}
UNIT = re.compile(
    rf"{_NOT_G.pattern}|(?<![a-z])(?:{phrases('other_units', 'unit_system')}|"
    r"\w*met(?:re|er)[sn]?(?<!parameter)(?<!parameters))(?![a-z])"
)
TIME = re.compile(
    rf"(?:(?<![a-z])(?:{phrases('years', 'year', 'other_times')}|poes?|prob|"
    r"(?:probabilit\w+ of exceed|exceedance prob)\w+)|\d\d[ya])(?![a-z])"
)
_PLANT_LIFE = re.compile(  # a longer time is a return period
    r"(?:(?<![\d.,])(?<!% in )(?:[1-9]\d|100)|ty|ten|hundred)[ -]?(?:years?|yrs?|y|a|jahren?|ans)\b"
)
_SCALED = re.compile(r"(?<![\w.])(?<![\d.] )[x×] ?1(?:e|0\^|0-|00)|\blogarithms\b")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_ROUTINE = re.compile(
    "|".join(
        (
            r"\b\d{4}-\d\d-\d\d(?:t\S*)?|\b\d\d?[./]\d\d?[./](?:\d\d){1,2}\b|\b\d\d?:\d\d(?::\d\d)?",
            rf"\b\d\d?(?:st|nd|rd|th|\.)?[ -]{_MONTH}(?![a-z])|\b{_MONTH} \d\d?\b",
            r"(?<![\d.,])(?:19[5-9]|20[0-4])\d\b(?![ -]?(?:y|a\b)|[.,]\d)",  # a calendar year
            r"(?<![\d.,])5(?:[.,]0)? ?(?:%|per ?cent)[ -](?:of )?(?:critical(?:ly)? )?damp",
            r"damping(?: ratio)?(?:[ :=(]|of|is)*(?:5(?:[.,]0)? ?(?:%|per ?cent)|0[.,]05\b)",
            r"\b(?:sheet|part|units?|site|block|revision|version|draft|issue|report|project|no\.|"
            r"appendix|annex|chapter|volume|note|ref\w*\.?|run|case|nureg|epri|asce|ssg|level|p\.)"
            r"[ :#/-]*[a-z]{0,3}-?\d+(?:[./-]\d+)*\b(?: (?:of|and|&) \d\b)?(?! ?%|[ -]y)",
            r"\bvs ?30\b(?:[ :=(]|of|is)*(?:[\d,.]+ ?(?:m/s|ft/s|fps)?(?:ec)?\b)?",
            r"\b(?:lat|lon)[a-z]*[ :=.]*-?[\d.]+|[\d.]+ ?° ?[nsew]?",
            r"^\W*\d[).\]:]? (?=[a-z]{3})(?!year|sec|per)|[(\[]\d[)\]]",  # the mark of a footnote
            r"(?:\bper |\b1? ?/ ?)(?:year|yr|annum|a)\b|\b(?:yr|year)\^?-1|['’]s\b|\be\.g\.",
        )
    )
)
_UNIT_OR_TIME = (
    rf"%|‰|{UNIT.pattern}|{TIME.pattern}|{MILES.pattern}|"
    rf"(?<![a-z]){phrases('km', 'ordinate', 'scale')}(?![a-z])"
)
_NUMBER = r"(?<![\w.])(?<![a-z]{2}-)[x×]?\d"  # not the tail of a name such as D4 or CEUS-2
# A whole number in a name only counts files, unless it is one of the usual fractiles.
_FRACTILE = r"(?<!\d-)(?:05|1[56]|50|8[45]|95)\b(?!-\d)"
_NO_SERIAL = rf"(?<![\w.])(?:\d+[.,]\d|\d+e[-+]?\d|\d+th\b|{_FRACTILE})|\b[pqtx]\d\d\b|\bx10+\b"
_TELLING = {
    has_serials: re.compile(f"{number}|{_UNIT_OR_TIME}|{OTHER_MAGNITUDE.pattern}|{CAV.pattern}")
    for has_serials, number in ((False, _NUMBER), (True, _NO_SERIAL))
}
_LONGEST_QUOTE = 120


@dataclass(frozen=True)
class Passage:
    """Words that stand near a table."""

    place: str  # such as "caption", "note" or "name"
    text: str
    has_serials: bool = False  # a bare whole number only counts files, as in curves_2


def plain(text: str) -> str:
    """The text in lower case, with one kind of dash, units as symbols, and no table numbers."""
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text)).casefold()
    text = re.sub("[−–—‐‑]", "-", text).replace("_", " ").replace("exceedence", "exceedance")
    text = _SPELT_UNIT.sub(lambda unit: f"{(unit[1] or '')[:1]}m/s", text)
    return " ".join(_REFERENCE.sub(" ", _SPELT_SQUARE.sub("2", text)).split())


def acceleration_units(text: str) -> dict[str, str]:
    """The units other than g that a text names, and velocities: each with its words."""
    text = plain(text)
    spellings = _NOT_G.findall(text)
    if not re.search(r"\bpgv\b|ground velocity", text):
        spellings += _VELOCITY.findall(text)
    return {re.sub(r"[ ^.·]", "", words).replace("sec", "s"): words for words in spellings}


def bears_on_any_table(text: str) -> bool:
    """Whether words far from a table, as on a cover sheet, could change what its numbers mean."""
    text = _in_full(text)
    forms = (CAV, OTHER_MAGNITUDE, MILES, _NOT_G, EXPOSURE, _PLANT_LIFE, _SCALED)
    return any(form.search(text) for form in forms) or bool(says(text, "unit_system", "everywhere"))


def _in_full(text: str) -> str:
    """As `plain`, with shorthand such as cms2 written out: fit to question a reading, no more."""
    text = plain(text)
    for shorthand, words in _SHORTHAND.items():
        text = re.sub(shorthand, words, text)
    return " ".join(re.sub("(?:feet|inch(?:es)?)/s2", "ft/s2", text).split())


def around(table: Table) -> list[Passage]:
    """A table's captions and notes, and the name of its sheet or file."""
    return [
        *(Passage("caption", text) for text in (*table.context, *table.titles)),
        *(Passage("note", text) for text in table.notes if not is_total(text)),
        Passage("name", table.sheet.name, has_serials=True),
    ]


def unexplained(
    passages: Iterable[Passage],
    explain: Callable[[str], Iterable[str]] = lambda text: (),
    topic: re.Pattern[str] | None = None,
) -> list[str]:
    """Quotes of the passages that still hold a number, unit, time, magnitude scale or CAV.

    `explain` takes a passage as `plain` gives it, and returns the pieces that the reading rests on.
    With a `topic`, such as UNIT, only its words count.
    """
    quotes = []
    for passage in dict.fromkeys(passages):
        rest = _in_full(passage.text)
        for words in sorted(filter(None, explain(rest)), key=len, reverse=True):
            rest = re.sub(_as_whole(words.strip()), " ", rest)
        if telling := (topic or _TELLING[passage.has_serials]).search(_ROUTINE.sub(" ", rest)):
            quotes.append(f"the {passage.place} '{_excerpt(passage.text, telling[0])}'")
    return quotes


def findings(source: str, quotes: list[str], lacking: str = "") -> list[Finding]:
    """The one finding for a table's unexplained words. `lacking` is what its description omits."""
    message = f"{source} may be misread: its reading does not explain all of {listing(quotes, 4)}."
    remedy = f"Check the reading against those words. Then add to its description: {lacking}."
    kind = replace(WORDS_UNEXPLAINED, remedy=remedy) if lacking else WORDS_UNEXPLAINED
    return [kind(message)] if quotes else []


def _as_whole(words: str) -> str:
    """A pattern for the words, where they are not part of a longer word or number."""
    before = r"(?<![\d.])" if words[:1].isdigit() else r"(?<![^\W\d])" * words[:1].isalpha()
    after = r"(?![.,]?\d)" if words[-1:].isdigit() else "(?![a-z])" * words[-1:].isalpha()
    return before + re.escape(words) + after


def _excerpt(text: str, telling: str) -> str:
    text = " ".join(text.split())
    if len(text) <= _LONGEST_QUOTE:
        return text
    start = max(0, min(text.lower().rfind(telling) - 60, len(text) - _LONGEST_QUOTE))
    return f"…{text[start : start + _LONGEST_QUOTE]}…"
