"""A function of PGA averaged over a lognormal PGA, by looking it up in a table."""

import numpy as np

from cav.numerics.arrays import Array

_STEP = 0.05
LN_PGA = np.arange(-8, 4, _STEP)
_SPREADS = np.append(np.linspace(0, 0.8, 9), [1.0, 1.3, 2.0])  # of ln PGA


def smoothed(values: Array, widest: float) -> Array:
    """The table, as [spread, cell, node, mean], of values at `LN_PGA` as [cell, node, PGA].

    It holds the standard deviations of ln PGA up to the first beyond `widest`.
    """
    spreads = _SPREADS[: np.searchsorted(_SPREADS, widest, side="right") + 1]
    flat = values.reshape(-1, LN_PGA.size)
    return (flat @ np.array([_normal_weights(s) for s in spreads])).reshape(-1, *values.shape)


def averaged(table: Array, ln_pga: Array, spread: Array, cell: Array | None = None) -> Array:
    """The averages as [row, node, step], for means and standard deviations as [row, step].

    The rows are the table's cells, or else `cell` gives the cell of each. Between the table's
    points, the averages are straight in the mean and in the variance.
    """
    spreads, cells, nodes, points = table.shape
    i, di = _position(ln_pga, LN_PGA)
    j, dj = _position(spread**2, _SPREADS[:spreads] ** 2)
    flat, layer = table.ravel(), table[0].size
    curve = np.arange(cells * nodes).reshape(cells, nodes, 1)
    first = (j * layer + i) + points * (curve if cell is None else curve[cell])
    narrow, wide = (
        (1 - di) * flat[start:].take(first) + di * flat[start + 1 :].take(first)
        for start in (0, layer)
    )
    return narrow + dj * (wide - narrow)


def _position(values: Array, grid: Array) -> tuple[Array, Array]:
    """The index on the grid and the part of a step beyond it, each [cell, 1, step]."""
    position = np.interp(values, grid, np.arange(grid.size))[:, None]
    index = np.minimum(position.astype(int), grid.size - 2)
    return index, position - index


def _normal_weights(spread: float) -> Array:
    """The weight of each point of the grid, as [point, mean]."""
    z = (LN_PGA[:, None] - LN_PGA) / max(spread, _STEP / 100)
    weight = np.exp(-np.minimum(z**2 / 2, 50))
    return weight / weight.sum(axis=0)
