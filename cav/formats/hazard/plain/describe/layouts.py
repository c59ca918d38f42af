"""What the columns of each layout hold, beyond what their own headings say."""

import re
from dataclasses import replace
from typing import Any

from cav.formats.hazard.plain import captions, notation
from cav.formats.hazard.plain.describe.draft import DraftDescription, NotRead
from cav.formats.hazard.plain.find.header import MAGNITUDE_ROLES, ORDINATES, Header, Layout
from cav.formats.hazard.plain.find.header_rows import as_probabilities
from cav.formats.hazard.plain.notation import LEVEL_ROLES
from cav.formats.tabular.columns import Columns
from cav.formats.tabular.terms import says
from cav.formats.tabular.wording import plain
from cav.hazard import imt as imts
from cav.hazard.deaggregation import METRICS


def _find(draft: DraftDescription, header: Header, *roles: str) -> int | None:
    """The column of the first of these roles that has one; an error if it has two."""
    return Columns(replace(draft.table, header=header.cells)).find(*roles)


def _keep_one(draft: DraftDescription, header: Header, *roles: str) -> int | None:
    """The column that `_find` gives. Others that say the same in another way are left out."""
    column = _find(draft, header, *roles)
    for i in set(header.all(*roles)) - {column}:
        draft.guess(i, None)
    return column


def _cells(draft: DraftDescription, header: Header) -> None:
    """A row for each cell of a deaggregation, for each scenario, or for each mean earthquake."""
    has, level = header.all, _keep_one(draft, header, *LEVEL_ROLES)
    are_binned = bool(has("contribution", "range"))
    if not are_binned:
        # Beside another column that gives the level, 'rate' is the contribution.
        roles = ["rate"] * (level not in has("rate")) + ["weight"] * (not has("branch"))
        if (shares := _find(draft, header, *roles)) is not None:
            draft.guess(shares, "contribution", unit=header.meanings[shares].unit)
            are_binned = True
    _keep_one(draft, header, *MAGNITUDE_ROLES[:: -1 if are_binned else 1])
    binned, mean = has("distance", "near", "far"), has("mean_distance")
    used = _of_one_metric(draft, header, (binned or mean) if are_binned else (mean or binned))
    for i in {*binned, *mean} - used:
        draft.guess(i, None)


def _of_one_metric(draft: DraftDescription, header: Header, distances: list[int]) -> set[int]:
    """The columns of distances to use: those of the study's metric, or else of the first named."""
    meanings = header.meanings
    named = {meanings[i].metric: header.cells[i] for i in distances}
    choices = (draft.facts.get("metric"), draft.options.distance, *METRICS)
    if metric := next((name for name in choices if name and name in named), None):
        draft.note("metric", metric, f"the heading '{named[metric]}'")
    fitting = [i for name in (None, metric) for i in distances if meanings[i].metric == name]
    return set({meanings[i].role: i for i in fitting}.values())


def _range_weights(draft: DraftDescription, header: Header) -> None:
    """A column of weights for each distance range, or one beside a column of ranges."""
    _keep_one(draft, header, *LEVEL_ROLES)
    for i in () if header.all("range") else header.ranges:
        draft.guess(i, "weight", range=notation.range_name(header.cells[i]))
    for i in () if header.all("weight") else header.all("contribution"):
        draft.guess(i, "weight", unit=header.meanings[i].unit)


def _matrix(draft: DraftDescription, header: Header) -> None:
    """A deaggregation with a column for each bin of magnitude or of distance."""
    _keep_one(draft, header, *LEVEL_ROLES)
    (corner,) = header.corners
    down = notation.corner(header.cells[corner])[0]
    draft.guess(corner, down)
    for i, text in enumerate(header.cells):
        if i in header.bins:
            draft.guess(i, "contribution", **{notation.OTHER_AXIS[down]: text})
        elif re.match(r"\W*\d", text):
            raise draft.error(f"the heading '{text}' is not a bin; write it as 100 or '100 to 200'")
    spanned = " ".join([header.cells[corner], *filter(notation.corner, draft.table.titles)])
    unit = re.search(r"(?i)(?:dist\w*|\br\w*) *[(\[](m|mi|miles|ft)[)\]]", spanned)
    if unit and not draft.is_stated(corner):
        name = "miles" if unit[1] == "mi" else unit[1]
        raise draft.error(f"the distances of a matrix must be in km, not {name}")
    if metric := captions.only(captions.metrics, [spanned]):
        draft.note("metric", metric.value, f"the heading '{spanned}'")


def _by_level(draft: DraftDescription, header: Header) -> None:
    """A column for each level: mean earthquakes if rows are labelled M and R, or else spectra."""
    header = Header(as_probabilities(header.cells, draft.caption))
    labels = range(min(header.levels))
    rows = zip(*(draft.table.columns[i] for i in labels), strict=True)
    if not {"magnitude", "distance"} <= {notation.quantity_of(" ".join(row)) for row in rows}:
        _spectra(draft, header)
        return
    for i, text in enumerate(header.cells):
        is_mean = i in header.levels and not captions.fractiles(text)
        draft.guess(i, "mean" if is_mean else None, level=header.levels.get(i))
    for i in labels:
        draft.guess(i, "label", merged=i != labels[-1])


def _spectra(draft: DraftDescription, header: Header) -> None:
    """Amplitudes by frequency or period, with a column for each level or for each statistic."""
    levels, statistics = header.levels, {} if header.levels else header.statistics
    for i in header.all("amplitude", *LEVEL_ROLES) if levels or statistics else ():
        draft.guess(i, None)
    for i in levels or statistics:
        if not (levels and says(plain(header.cells[i]), "other_spectrum")):
            fractile = captions.only(captions.fractiles, [f"{header.cells[i]} hazard"])
            statistic = fractile.value if fractile and levels else statistics.get(i)
            unit = notation.unit_beside_level(header.meanings[i].unit)
            draft.guess(i, "amplitude", level=levels.get(i), statistic=statistic, unit=unit)
    if not header.all("imt", *ORDINATES) and "kind" not in draft.facts:
        raise NotRead(
            "has a column for each rate, but none of frequency or period to say what its rows are",
            may_hold_hazard=captions.is_of_hazard(draft.caption),
        )
    draft.note("kind", "uhs", "its columns")


def _is_spectrum(header: Header) -> bool:
    """Whether it has amplitudes by frequency or period, and no column of rates."""
    if header.all(*LEVEL_ROLES) or not (axes := header.all(*ORDINATES)):
        return False
    is_annual = not any(header.meanings[i].unit for i in axes) and not header.all("period")
    may_be_curves = is_annual or header.statistics or header.all("measure")
    return not (may_be_curves and header.all("amplitude", "measure"))


def _curves(draft: DraftDescription, header: Header) -> None:
    """Amplitudes and rates. Where no heading names one of the two, the measures' columns hold it,
    or for rates those of the statistics."""
    if _is_spectrum(header):
        _spectra(draft, header)
        return
    has_amplitude = _find(draft, header, "amplitude") is not None
    has_rate, measures = _has_rate(draft, header), header.all("measure")
    for i, statistic in header.statistics.items():
        _wide(draft, header, i, None if has_rate else "rate", statistic=statistic)
    if not (has_rate or header.statistics):
        for i in measures:
            _wide(draft, header, i, "rate", measure=_measure(header, i))
    elif not has_amplitude:
        for i in measures if has_rate else measures[:1]:
            _wide(draft, header, i, "amplitude", measure=_measure(header, i))
        if has_rate and len(measures) > 1:
            draft.note("kind", "uhs", "its columns")


def _has_rate(draft: DraftDescription, header: Header) -> bool:
    """Whether one column holds the rates of all the curves. It is then the only one kept."""
    rate = None
    if set(header.all(*LEVEL_ROLES)) - header.statistics.keys():
        rate = _keep_one(draft, header, "rate", *LEVEL_ROLES)
    frequency = _find(draft, header, "frequency")
    if rate is None and not (
        header.statistics or frequency is None or header.meanings[frequency].unit
    ):
        draft.guess(rate := frequency, "rate")  # the annual one, with no other
    if rate is None or rate in header.statistics:
        return False
    if header.meanings[rate].role == "hazard" and not header.meanings[rate].unit:
        draft.unworded.add(rate)
    return True


def _wide(draft: DraftDescription, header: Header, i: int, role: str | None, **facts: Any) -> None:
    """Describe a column whose heading names a measure or a statistic, and not what it holds."""
    meaning = header.meanings[i]
    draft.guess(i, role, **facts, unit=meaning.unit)
    if role == "rate" and not meaning.unit and meaning.role != "rate":
        draft.unworded.add(i)


def _measure(header: Header, i: int) -> str | None:
    imt = header.meanings[i].imt
    return (
        imts.HUNDRED_HZ if imt == imts.spectral(0.01) and "hz" in header.cells[i].lower() else imt
    )


DESCRIBE = {
    Layout.MATRIX: _matrix,
    Layout.CELLS: _cells,
    Layout.RANGE_WEIGHTS: _range_weights,
    Layout.BY_LEVEL: _by_level,
    Layout.CURVES: _curves,
}
