"""Names of intensity measures: `PGA`, `SA(0.1)` with the period in seconds, and the rest."""

import re

PGA = "PGA"
PGA_FREQUENCY = 100.0  # Hz; where PGA stands on a frequency axis

_NUMBER = r"(\d+(?:[.,p]\d*)?(?:e-?\d+)?|[.,]\d+)"
_UNIT = r"(s|sec|secs|seconds?|hz)"
_SPECTRAL = r"(?:p?sa|spectral ?acceleration)"
_SPECTRAL_FORMS = (
    re.compile(rf"{_SPECTRAL}[ _]*[(\[]? *(?:t *= *)?{_NUMBER}[ _]*{_UNIT}? *[)\]]?"),
    re.compile(rf"(?:[tf] *= *)?{_NUMBER} *{_UNIT}\.? *{_SPECTRAL}?"),
)
_AVERAGE = re.compile(rf"(avgsa|sa_avg\d?)(?:\({_NUMBER}\))?")
_NOT_IN_G = re.compile(r"(pgv|pgd|cav|ia|mmi|jma|rsd\d*|fiv3|sdi|fas|eas|drvt)(\(.*\))?")


def spectral(period: float) -> str:
    """The measure at a period in seconds; 0 is PGA."""
    return PGA if period == 0 else f"SA({float(f'{period:.6g}')})"


def parse(text: str) -> str | None:
    """The canonical name of a measure as people and programs spell it, or None."""
    word = " ".join(text.casefold().split())
    if word in ("pga", "peak ground acceleration"):
        return PGA
    if word == "peak ground velocity":
        return "PGV"
    for form in _SPECTRAL_FORMS:
        if match := form.fullmatch(word):
            value = float(re.sub("[,p]", ".", match[1]))
            if match[2] == "hz":
                return spectral(1 / value) if value else None
            return spectral(value)
    if match := _AVERAGE.fullmatch(word):
        stem = "AvgSA" if match[1] == "avgsa" else match[1].capitalize()
        return f"{stem}({float(re.sub('[,p]', '.', match[2]))})" if match[2] else stem
    return word.upper() if _NOT_IN_G.fullmatch(word) else None


def period(imt: str) -> float | None:
    """The period in seconds, 0 for PGA, and None for a measure with no place in a spectrum."""
    if imt == PGA:
        return 0.0
    return float(imt[3:-1]) if imt.startswith("SA(") else None


def frequency(period: float) -> float:
    return 1 / period if period else PGA_FREQUENCY


def is_acceleration(imt: str) -> bool:
    return imt == PGA or imt.startswith(("SA(", "AvgSA", "Sa_avg"))


def order(imt: str) -> tuple[float, str]:
    """Sort key: PGA, then by period, then the other measures."""
    seconds = period(imt)
    return (float("inf") if seconds is None else seconds, imt)
