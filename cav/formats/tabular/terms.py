"""The vocabulary of tables: each term, with the phrases that people write for it.

Headings, captions and the accounting for words all look their words up here. A phrase matches
whole words in any letter case. A space in it may be - or _ or missing, and * is any letters.
"""

import re
from functools import cache

# What a column holds, if its whole heading is one of these.
COLUMNS = {
    "site": "site|site name|site id|location",
    "imt": "imt|im|measure|intensity measure|intensity measure type|ground motion parameter|"
    "im type|im name|ground motion measure|frequency band|frequency range|band",
    "period": "period|t|spectral period|oscillator period|structural period",
    "frequency": "frequency|freq|f|spectral frequency|oscillator frequency|hz|"
    "structural frequency|struct frequency|struct freq|response frequency",
    "amplitude": "amplitude|amp|amps|spectral amplitude|ground acceleration|"
    "ground motion amplitude|acceleration level|spectral accel|iml|level|im level|"
    "intensity|intensity level|acceleration|accel|a|"
    "sa|psa|spectral acceleration|ground motion|ground motion level|gm|intensity measure level",
    "rate": "rate|annual rate|mean annual rate|exceedance rate|annual exceedance rate|lambda|λ|"
    "rate of exceedance|annual rate of exceedance|mean annual rate of exceedance|afe|afoe|mafe|"
    "mafoe|maf|aef|annual frequency|mean annual frequency|annual frequency of exceedance|"
    "mean annual frequency of exceedance|exceedance frequency|annual exceedance frequency|"
    "frequency of exceedance|annual freq exceed|annual freq of exceedance|mean afe|"
    "mean annual exceedance frequency|mean frequency of exceedance",
    "hazard": "hazard|hazard level|h|mean hazard",
    "return_period": "return period|rp|tr|mrp|mean return period|recurrence interval",
    "probability": "probability|prob|poe|pe|probability of exceedance|exceedance probability",
    "annual_probability": "aep|apoe|ape|annual probability|annual poe|"
    "annual exceedance probability|annual probability of exceedance|"
    "mean annual probability of exceedance|mean annual exceedance probability",
    "time": "time|years|investigation time|exposure time|exposure|exposure period|time span",
    "magnitude": "magnitude|mag|m|mw|moment magnitude",
    "distance": "distance|dist|r|d",
    "contribution": "contribution|contrib|share|fraction|percent|percentage|pct|%|"
    "hazard contribution|contribution to hazard|% contribution to hazard|"
    "percent contribution|% contribution",
    "branch": "branch|branch id|rlz|rlz id|realization|realisation|logic tree branch",
    "weight": "weight|wt|w|branch weight|range weight|scenario weight",
    "statistic": "statistic|stat|quantile|fractile|percentile",
    "range": "range|distance range",
    "procedure": "procedure",
    "summed": "eps|epsilon|ε|trt|source|tectonic region",  # dimensions that are added up
}
_METRICS = {
    "rjb": "r jb|jb|joyner boore",
    "rrup": "r rup|rup|rupture|rcd|closest",
    "repi": "r epi|epi|epicentral",
    "rhypo": "r hyp|r hypo|hypo|hypocentral",
}
_WORDS = {
    # What a table is of.
    "hazards": "*hazard*",
    "exceedance": "*exceedance*|*exceedence*",
    "contributions": "contribution*",
    "seismic": "pga|afe|mafe|psha|spectral|return period",
    "hazard_curve": "hazard curve*",
    "uhs": "uhs|uhrs|uniform hazard*",
    "deaggregation": "*deagg*|*disagg*|*desagg*|de agg*|dis agg*",
    "controlling": "controlling|*dominant*",
    "factor": "amplification|af|afs|ratio|ratios|factors",
    "fragility": "fragility|failure",
    "plant_risk": "core damage|cdf|scdf|lerf|slerf|initiating event*|seismic intervals|"
    "hazard intervals|pga intervals|seismic bins|hazard bins|pga bins",
    "other_pairs": "spectrum|spectra|fragility|amplification|displacement|velocity|time series|"
    "time history|accelerogram|return period|return periods|log10|ln|magnitude frequency|"
    "recurrence|loss|uhs|uhrs",
    "other_spectrum": "af|amp|amps|ampl|amplif*|ampf*|ampr*|ratio|factor|sigma|vertical|gmrs|drs|"
    "design",
    "design_basis": "sse|obe|dbe|gmrs|design|cav|min*|threshold",
    # Which part of the hazard.
    "mean": "mean",
    "modal": "mode|modal",
    "whole": "overall|all",
    "in_total": "total",
    "total": "total|totals|sum|sums|all|marginal|σ",
    "vertical": "vertical|(v)",
    "horizontal": "horizontal*|(h)",
    "maximum_direction": "*rotd 100*|max direction*|max. direction*|maximum direction*|"
    "larger comp*|larger horizontal comp*",
    "high_frequency": "high freq*|hf",
    "low_frequency": "low freq*|lf",
    "rock": "rock|bedrock|baserock|hardrock",
    "surface": "soil|surface|control point|foundation level",
    # What its numbers are.
    "annual": "annual*|afe|mafe",
    "rates": "rate|rates",
    "per_year": "per year|per annum",
    "annual_rate": "annual freq*|annual rate*|annual exceedance freq*|annual exceedance rate*|"
    "afe|mafe",
    "annual_chance": "annual prob*|annual poe*|annual exceedance prob*|annual exceedance poe*|"
    "yearly prob*|yearly poe*|yearly exceedance prob*|yearly exceedance poe*|aep|apoe",
    "chance": "probabilit*|prob|poe|poes|chance|p (exceed*",
    "magnitudes": "magnitudes|moment magnitudes|moment mag",
    "m_bar": "m bar",
    "r_bar": "r bar|d bar|d rup|d jb|d epi|d hyp|d hypo|r rup|r jb|r epi|r hyp|r hypo",
    "moment": "moment|mw",
    "other_magnitude": "body wave|surface wave|local|lokal|duration|coda|jma|nuttli",
    # Units.
    "km": "km|kilometres|kilometers",
    "ordinate": "hz|hertz|sec|seconds",
    "years": "years|yr",
    "year": "year|yrs",
    "percent": "%|100%|per cent",
    "other_units": "g|gal|gals|mg|cm|mm|m/s|ft|fps|feet|foot|inch|inches|mile|miles|secs|second|"
    "per cent|per mill|per mille",
    "unit_system": "si|cgs|mks|metric unit*|imperial unit*|customary unit*",
    "other_times": "jahre|jahren|ans|month|months|decade|decades|century|centuries|lifetime|"
    "plant life|design life|reactor life|service life|per day|per week|per hour",
    "scale": "ln|log|log10|logarithm*|tenth*|hundred*|thousand*|million*",
    # The parts of a report.
    "any_trade": "level|intensity|a|amp|amps|gm|rate|annual rate|h|hazard|hazard level|frequency|"
    "freq|f|hz|period|t|time|years|pe|ape|rp|tr|probability|prob|m|d|r|distance|dist|w|wt|weight|"
    "range|share|fraction|percent|percentage|pct|%|contribution|site|location|source|branch|"
    "measure|procedure",
    "prose": "the|is|are|was|of|and|for|at|in|with|from|this|we|by|on",
    "values": "values",
    "everywhere": "all|every|throughout",
    "continued": "continued|cont'd|cont.|contd.|"
    + "|".join(f"sheet {number} of" for number in range(2, 10)),
    "remark": "note*|comment*|remark*|ref*",
    "beside_hazard": "total|totals|sum|all|marginal|grand total*|row total*|grand sum|row sum|"
    "row marginal|gmrs|firs|sse|horizontal gmrs|horizontal firs|horizontal sse|mean e*",
}
TERMS = COLUMNS | _METRICS | _WORDS


def phrases(*terms: str) -> str:
    """The phrases of these terms as one group, to be part of a longer pattern."""
    return f"(?:{'|'.join(map(_spelt, _longest_first(terms)))})"


@cache
def pattern(*terms: str) -> re.Pattern[str]:
    """Any phrase of these terms, as whole words."""
    return re.compile("|".join(map(_whole, _longest_first(terms))), re.IGNORECASE)


def says(text: str, *terms: str) -> str:
    """The first words of a text that are a phrase of one of these terms; empty without any."""
    match = pattern(*terms).search(text)
    return match[0] if match else ""


def _longest_first(terms: tuple[str, ...]) -> list[str]:
    return sorted((x for term in terms for x in TERMS[term].split("|")), key=len, reverse=True)


def _spelt(phrase: str) -> str:
    return re.escape(phrase).replace(r"\ ", "[ _-]?").replace(r"\*", r"\w*")


def _whole(phrase: str) -> str:
    start, end = (r"\b" * (sign.isalnum() or sign == "*") for sign in (phrase[0], phrase[-1]))
    return start + _spelt(phrase) + end
