"""Reads single earthquakes: the mean of each level, or scenario sets and their ranges' weights."""

from dataclasses import replace

import numpy as np

from cav.formats.hazard.contents import BySite
from cav.formats.hazard.description import Column
from cav.formats.hazard.plain import captions, notation
from cav.formats.hazard.plain.read.cells import TableCells, summing_to_one
from cav.formats.tabular import headings
from cav.formats.tabular.table import groups
from cav.hazard.deaggregation import (
    POOLED,
    Cells,
    Deaggregation,
    RangeWeights,
    ScenarioSet,
    deaggregation,
)


def scenario(imt: str, hazard: float, magnitude: float, km: float, source: str) -> Deaggregation:
    """A level whose whole rate is from one earthquake."""
    cell = Cells.points(np.array([magnitude]), np.array([km]))
    return deaggregation(
        imt, hazard, cell, np.array([hazard]), source, printed_mean=(magnitude, km)
    )


def read_means(cells: TableCells, by_site: BySite) -> None:
    """Add the mean earthquake of each site, measure and level."""
    cells = _turned(cells) if cells.all("mean") else cells
    table, (magnitude, _), km = cells.table, cells.magnitudes(), cells.distances().km
    sites, imts, hazard = cells.sites(), cells.measures(), cells.needed_levels()
    table.require_distinct(sites, imts, hazard.tolist())
    by_level = cells.accelerations_only(groups(sites, imts, hazard.tolist()), by_site)
    for (site, imt, level), (row,) in by_level.items():
        by_site[site].means.append(scenario(imt, level, magnitude[row], km[row], table.source))


def _turned(cells: TableCells) -> TableCells:
    """A table with a column for each level, as one with a row for each."""
    table, rows, lines = cells.table, [], []
    for (imt, i), pair in _labelled_rows(cells).items():
        if len(pair) == 2:
            level, column = repr(float(cells.needed_levels(i)[0])), table.columns[i]
            rows.append((imt, level, column[pair["magnitude"]], column[pair["distance"]]))
            lines.append(table.lines[max(pair.values())])
    if not rows:
        raise cells.error("no pair of rows is labelled as a magnitude and a distance")
    start = 0 if any(row[0] for row in rows) else 1
    header = ["measure", "rate", "magnitude", "distance"][start:]
    turned = replace(table, header=header, columns=[*zip(*rows, strict=True)][start:], lines=lines)
    return TableCells(turned, cells.description, list(map(Column.model_validate, header)))


def _labelled_rows(cells: TableCells) -> dict[tuple[str, int], dict[str, int]]:
    """By measure and column of means, the row of the 'magnitude' and that of the 'distance'."""
    table, rows = cells.table, dict[tuple[str, int], dict[str, int]]()
    for row in range(len(table)):
        label = " ".join(table.columns[i][row] for i in cells.all("label"))
        if not (quantity := notation.quantity_of(label)):
            continue
        if quantity == "distance" and notation.names_other_length(label):
            raise table.error(row, f"'{label}' is not in km; convert the distances")
        for i in cells.all("mean"):
            key = captions.measure_of(label) or cells.fact("measure", i) or "", i
            if rows.setdefault(key, {}).setdefault(quantity, row) != row:
                raise table.error(row, f"'{label}' stands twice for one measure; keep the mean")
    return rows


def _ranges(cells: TableCells, column: int | None = None) -> list[str]:
    """Each row's distance range, for the weights in a column."""
    if column is not None and (name := notation.range_name(cells.columns[column].range or "")):
        return [name] * len(cells.table)
    return cells.table.mapped(cells.need("range"), notation.range_name, "a range such as D1")


def read_sets(cells: TableCells, by_site: BySite) -> None:
    """Add a scenario set for each site, measure, level and range."""
    table, column = cells.table, cells.find("weight")
    (magnitude, _), distance = cells.magnitudes(), cells.distances().km
    weight = np.ones(len(table)) if column is None else cells.quantity(column, headings.FRACTION)
    branch, procedure = (np.array(cells.labels(role, "given")) for role in ("branch", "procedure"))
    imts, levels = cells.measures(otherwise=POOLED), cells.needed_levels().tolist()
    for (site, imt, hazard, name), rows in groups(
        cells.sites(), imts, levels, _ranges(cells)
    ).items():
        if not weight[rows].any():
            raise table.error(rows[0], f"the scenarios of {name} at this level all weigh 0")
        rows = rows[weight[rows] > 0]
        rows = rows[np.lexsort((weight[rows], distance[rows], magnitude[rows]))]
        values = (magnitude[rows], distance[rows], weight[rows])
        origin = (np.full(rows.size, imt), branch[rows], procedure[rows])
        by_site[site].scenario_sets.append(ScenarioSet(imt, hazard, name, *values, *origin))


def read_weights(cells: TableCells, by_site: BySite) -> None:
    """Add the range weights of each site and measure."""
    table, hazard = cells.table, cells.needed_levels().tolist()
    sites, imts = cells.sites(), cells.measures()
    by_row: list[dict[str, float]] = [{} for _ in hazard]
    for column in cells.all("weight") or [cells.need("weight")]:
        values = cells.quantity(column, headings.FRACTION)
        for weights, name, value in zip(by_row, _ranges(cells, column), values, strict=True):
            if name in weights:
                raise cells.error(f"two columns hold the weight of {name}; keep one")
            weights[name] = value
    table.require_distinct(sites, imts, hazard, list(map(tuple, by_row)))

    for (site, imt), rows in groups(sites, imts).items():
        names = tuple(sorted({name for row in rows for name in by_row[row]}))
        by_level = {}
        for (level,), part in groups([hazard[row] for row in rows]).items():
            weights = {name: value for row in rows[part] for name, value in by_row[row].items()}
            place = f"{table.source}, row {table.lines[rows[part[0]]]}"
            weights = summing_to_one(weights, place, "range")
            by_level[level] = [weights.get(name, 0.0) for name in names]
        levels = sorted(by_level)
        matrix = np.array([by_level[level] for level in levels])
        by_site[site].range_weights.append((imt, RangeWeights(np.array(levels), names, matrix)))
