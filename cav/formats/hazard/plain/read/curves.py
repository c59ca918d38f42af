"""Reads hazard curves, and uniform hazard spectra, whose ordinates are points of the curves."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from cav.formats.hazard.contents import BySite, CurveEntry, checked_curve
from cav.formats.hazard.description import RATES
from cav.formats.hazard.plain import notation
from cav.formats.hazard.plain.read.cells import TableCells
from cav.formats.hazard.plain.read.ignored import check_curve
from cav.formats.tabular.table import groups
from cav.hazard.curve import HazardCurve
from cav.hazard.deaggregation import MEAN
from cav.numerics.arrays import Array

_IMPLAUSIBLE_G = 30  # at a rate of 1e-5 or more
_Statistic = str | float  # MEAN, a branch's name, or a quantile
_Key = tuple[str, str, _Statistic]  # a curve's site, measure and statistic


def read(cells: TableCells, by_site: BySite) -> None:
    """Add a curve for each site, measure and statistic."""
    branches, source = cells.labels("branch", MEAN), cells.table.source
    statistics, is_uhs = _statistics(cells, branches), cells.description.kind == "uhs"
    sites, points = cells.sites(), defaultdict[_Key, list[Array]](list)
    for of_amplitude, of_rate in _pairs(cells):
        entries = (cells.columns[i].statistic for i in (of_amplitude, of_rate) if i is not None)
        statistic = next(filter(None, entries), None)
        labels = [statistic] * len(statistics) if statistic else statistics
        curves = groups(sites, cells.measures(of_amplitude, of_rate), labels)
        curves = cells.accelerations_only(curves, by_site)
        for key, part in _points(cells, of_amplitude, of_rate, curves) if curves else ():
            points[key].append(part)
    for (site, imt, label), parts in points.items():
        curve = _curve(cells, imt, *np.hstack(parts))
        branch, quantile = (None, label) if isinstance(label, float) else (label, None)
        entry = CurveEntry(imt, curve, source, None if branch == MEAN else branch, quantile, is_uhs)
        by_site[site].curves.append(entry)
    _add_weights(cells, branches, statistics, by_site)


def _points(
    cells: TableCells, of_amplitude: int | None, of_rate: int | None, curves: dict[_Key, Array]
) -> Iterator[tuple[_Key, Array]]:
    """The amplitudes, rates and lines of each curve's rows in one pair of columns."""
    is_uhs = cells.description.kind == "uhs"
    amplitude = cells.amplitudes(of_amplitude, of_rate, gaps=is_uhs)
    rate = cells.needed_levels(of_amplitude) if of_rate is None else _rates(cells, of_rate)
    is_point = ~(np.isnan(amplitude) | np.isnan(rate)) & (amplitude > 0 if is_uhs else True)
    points = np.stack([amplitude, rate, cells.table.lines])
    for key, rows in curves.items():
        if (rows := rows[is_point[rows]]).size:
            check_curve(cells, rows)
            yield key, points[:, rows]


def _curve(cells: TableCells, imt: str, amplitude: Array, rate: Array, lines: Array) -> HazardCurve:
    if not cells.all(*RATES) and np.unique(rate).size < rate.size:
        raise cells.error(
            f"it has two amplitudes of {imt or 'one measure'} at one rate, from a duplicate row or "
            "from columns as for rock and soil; keep the one that the deaggregation belongs to"
        )
    curve = checked_curve(amplitude, rate, cells.table.source, lines=lines.astype(int))
    if (curve.amplitude[curve.rate >= 1e-5] > _IMPLAUSIBLE_G).any():
        raise cells.error(
            f"amplitudes up to {curve.amplitude[-1]:g} cannot be in g; state the unit in the "
            "heading, as in 'amplitude (cm/s2)'"
        )
    return curve


def _add_weights(
    cells: TableCells, branches: list[str], statistics: list[_Statistic], by_site: BySite
) -> None:
    if (weight := cells.weights()) is not None:
        is_branch = (isinstance(label, str) and label != MEAN for label in statistics)
        for (site, of_branches), rows in groups(cells.sites(), is_branch).items():
            if of_branches:
                by_site[site].branch_weights |= cells.branch_weights(branches, weight, rows)


def _pairs(cells: TableCells) -> list[tuple[int | None, int | None]]:
    """The columns of amplitude and rate that make points; None where an entry has the value."""
    amplitudes, rates = cells.all("amplitude"), cells.all(*RATES)
    if len(amplitudes) == len(rates) > 1:
        return list(zip(amplitudes, rates, strict=True))
    if min(len(amplitudes), len(rates)) > 1:
        raise cells.error("its columns of amplitudes and of rates do not pair up")
    if not amplitudes and not (rates and all(cells.fact("amplitude", i) for i in rates)):
        raise cells.error("no column holds amplitudes, and no amplitude is stated for its rates")
    from_entry: list[int | None] = [None]
    return list(product(amplitudes or from_entry, rates or from_entry))


def _statistics(cells: TableCells, branches: list[str]) -> list[_Statistic]:
    """What each row is of."""
    if (column := cells.find("statistic")) is not None:
        return cells.table.mapped(column, notation.row_statistic, "'mean' or a quantile")
    if not cells.all("branch"):
        return [cells.description.statistic or MEAN] * len(branches)
    named = {name: notation.branch(name) for name in set(branches)}
    return [named[name] for name in branches]


def _rates(cells: TableCells, column: int) -> Array:
    """A column's annual rates. In a wide table an empty cell is a gap, and is NaN."""
    table, entry = cells.table, cells.columns[column]
    if not (entry.measure or entry.statistic or entry.amplitude):
        return cells.rates(column)
    if notation.BELOW_FLOOR.fullmatch(table.columns[column][-1]):
        table = table.blanked([column], notation.BELOW_FLOOR)
    rates, empty = replace(cells, table=table).rates(column, gaps=True), table.empty(column)
    table.require(~np.isnan(rates) | empty, column, "is not a number")
    if empty[-1] and not empty[:-1].any() and not table.sheet.ends_cleanly:
        raise table.error(-1, f"'{table.header[column]}' has no value; is the file cut off?")
    return rates
