"""Reads deaggregations: a row for each cell, or a magnitude-by-distance matrix."""

from dataclasses import replace

import numpy as np

from cav.findings.finding import Finding
from cav.formats.hazard.contents import BySite
from cav.formats.hazard.plain import notation
from cav.formats.hazard.plain.read.cells import TableCells, bins
from cav.formats.hazard.plain.read.ignored import check_cells
from cav.formats.tabular import headings
from cav.formats.tabular.table import groups
from cav.hazard.deaggregation import MEAN, Cells, Deaggregation, deaggregation
from cav.numerics.arrays import Array


def read(cells: TableCells, by_site: BySite) -> None:
    """Add a deaggregation for each site, measure and level."""
    table, columns = cells.table, cells.all("contribution")
    earthquakes, findings = _earthquakes(cells, columns)
    value = contributions(cells)
    hazard, amplitude = levels(cells)
    level = np.unique(amplitude if np.isnan(hazard[0]) else hazard, return_inverse=True)[1].tolist()
    sites, imts, weight = cells.sites(), cells.measures(), cells.weights()
    branches = [MEAN if name.lower() == MEAN else name for name in cells.labels("branch", MEAN)]
    summed = [table.text(i) for i in cells.all("summed")]
    # A complex number holds M and R as one key, which is much quicker to sort than a pair.
    cell = (earthquakes.magnitude + 1j * earthquakes.distance)[:: len(columns)]
    keys = (sites, imts, level, branches, *summed, np.unique(cell, return_inverse=True)[1].tolist())
    check_cells(cells, keys, value.sum(axis=1))

    is_mean = np.array([name == MEAN for name in branches])
    by_level = cells.accelerations_only(groups(sites, imts, level), by_site)
    for (site, imt, _), rows in by_level.items():
        variants = []  # that of the branches, then that of the mean, where the table has them
        for part in filter(len, (rows[~is_mean[rows]], rows[is_mean[rows]])):
            weights = {MEAN: 1.0}
            if not is_mean[part[0]]:
                weights = cells.branch_weights(branches, weight, part)
                by_site[site].branch_weights |= weights
            position = {name: i for i, name in enumerate(weights)}
            branch = np.array([position[branches[row]] for row in part.tolist()])
            variants.append(
                deaggregation(
                    imt,
                    hazard[part[0]],
                    *_by_branch(earthquakes, value, part, branch),
                    table.source,
                    amplitude=amplitude[part[0]] or np.nan,
                    branch_weights=weights,
                )
            )
        same_cells = np.array_equal(variants[0].bins, variants[-1].bins)
        joined = replace(variants[0], rate=variants[-1 if same_cells else 0].rate)
        by_site[site].deaggregations.append(_in_rates(cells, columns, joined))
        by_site[site].findings += findings


def levels(cells: TableCells) -> tuple[Array, Array]:
    """Each row's annual rate and amplitude in g. One of the two may be NaN."""
    amplitude = cells.amplitudes(cells.find("amplitude"), gaps=True)
    return cells.levels() if (amplitude > 0).all() else cells.needed_levels(), amplitude


def contributions(cells: TableCells) -> Array:
    """[row, column], as typed. In a matrix a blank, a dash and a trace such as '<0.1' are 0."""
    columns = cells.all("contribution")
    if not _axis(cells, columns):
        return cells.table.quantity(cells.need("contribution"), 1.0)[:, None]
    table = cells.table.blanked(columns, notation.TRACE)
    value = table.matrix(columns, gaps=True)
    for i, column in enumerate(columns):
        is_sound = (value[:, i] >= 0) | table.empty(column)
        table.require(is_sound, column, "is negative or not a number")
    return np.nan_to_num(value)


def _axis(cells: TableCells, columns: list[int]) -> str | None:
    """What the columns of a matrix are bins of; None for a list of cells."""
    axes = ("magnitude", "distance")
    return next(
        (x for x in axes if columns and all(getattr(cells.columns[i], x) for i in columns)), None
    )


def _earthquakes(cells: TableCells, columns: list[int]) -> tuple[Cells, list[Finding]]:
    """The earthquake of each contribution, row by row."""
    if not (axis := _axis(cells, columns)):
        (magnitude, assumed), (km, ends, findings) = cells.magnitudes(), cells.distances()
        return Cells(magnitude, km, *ends.T), assumed + findings
    labels = [getattr(cells.columns[i], axis) for i in columns]
    along, assumed = bins(cells.table, labels, axis, in_header=True)
    if len(np.unique(along, axis=0)) < len(along):
        raise cells.error(
            "two columns are headed by the same bin; give each table its own caption and header"
        )
    row, column = np.indices((len(cells.table), len(columns))).reshape(2, -1)
    if axis == "distance":
        (magnitude, findings), ends = cells.magnitudes(), along[column]
        return Cells(magnitude[row], ends.mean(axis=1), *ends.T), findings + assumed
    if not ((along > 0) & (along < 11)).all():
        raise cells.error(
            "some magnitudes are not between 0 and 11; the corner must name the rows first, as "
            "'Mw \\ Rrup (km)' does for a row to each magnitude"
        )
    km, ends, findings = cells.distances()
    return Cells(along.mean(axis=1)[column], km[row], *ends[row].T), findings + assumed


def _by_branch(earthquakes: Cells, value: Array, rows: Array, branch: Array) -> tuple[Cells, Array]:
    """The distinct cells of these rows, and their contributions as [branch, cell]."""
    per_row = value.shape[1]
    cells = earthquakes[(rows[:, None] * per_row + np.arange(per_row)).ravel()]
    value = value[rows].ravel()
    keys = np.stack([cells.far, cells.near, cells.distance, cells.magnitude])
    order = np.lexsort([value, *keys])  # by value too, so that sums do not depend on row order
    is_first = np.append(True, (np.diff(keys[:, order]) != 0).any(axis=0))
    rate = np.zeros((branch.max() + 1, is_first.sum()))
    np.add.at(rate, (np.repeat(branch, per_row)[order], is_first.cumsum() - 1), value[order])
    return cells[order[is_first]], rate


def _in_rates(cells: TableCells, columns: list[int], level: Deaggregation) -> Deaggregation:
    """The level with its contributions in annual rates, or in shares if its own rate is unknown."""
    units = headings.FRACTION | headings.RATE
    meanings = {(cells.scale(i, units), cells.columns[i].unit in headings.RATE) for i in columns}
    if len(meanings) > 1:
        raise cells.error("its columns of contributions are in different units; give them one")
    ((scale, is_rate),) = meanings
    if is_rate:
        return replace(level, hazard=float(level.rate.sum())) if np.isnan(level.hazard) else level
    if any("%" in "".join(cells.table.columns[i]) for i in columns):
        scale = 1.0  # a cell with a per cent sign is already divided by 100
    return level.scaled((1.0 if np.isnan(level.hazard) else level.hazard) / round(1 / scale))
