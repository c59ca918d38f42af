"""Interpolation between deaggregated levels, and along spectra."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from cav.arrays import Array, floats
from cav.hazard.deaggregation import Cells, common_cells
from cav.hazard.site import Measure


def hermite(x: ArrayLike, values: Array) -> Callable[[ArrayLike], Array]:
    """Monotone cubic interpolation in ln x of values as [x, column], held beyond the ends.

    The result is [column, point].
    """
    knots = floats(x)
    if knots.size == 1:
        return lambda at: np.repeat(values.T, np.size(at), axis=1)
    with np.errstate(over="ignore"):  # scipy divides by slopes, which may be all but 0
        spline = PchipInterpolator(np.log(knots), values)
    return lambda at: spline(np.log(np.clip(np.atleast_1d(at), knots[0], knots[-1]))).T


def log_log(points: Sequence[tuple[float, float]], at: ArrayLike, *, hold: bool = False) -> Array:
    """Straight lines in log-log through sorted points; beyond them NaN, or the end value."""
    (x, y), wanted = np.log(points).T, np.log(floats(at))
    inside = (wanted >= x[0] - 1e-9) & (wanted <= x[-1] + 1e-9)
    return np.where(inside | hold, np.exp(np.interp(wanted, x, y)), np.nan)


@dataclass(frozen=True, eq=False)
class CellShares:
    """Each cell's share of one measure's mean hazard, at the levels that have an amplitude."""

    cells: Cells
    amplitude: Array  # [level], g, rising
    share: Array  # [level, cell]

    def at(self, amplitude: ArrayLike) -> Array:
        """[cell, point]: PCHIP in ln amplitude, held beyond the outermost levels."""
        share = np.maximum(hermite(self.amplitude, self.share)(amplitude), 0)
        return share / share.sum(axis=0)


def cell_shares(measure: Measure) -> CellShares | None:
    """None for a measure that has no level with an amplitude."""
    amplitudes = measure.level_amplitudes()
    known = np.flatnonzero(~np.isnan(amplitudes))
    if not known.size:
        return None
    amplitude, first = np.unique(amplitudes[known], return_index=True)
    levels = [measure.levels[i] for i in known[first]]
    cells, positions = common_cells(levels)
    share = np.array(
        [
            np.bincount(position, level.rate / level.rate.sum(), cells.distance.size)
            for level, position in zip(levels, positions, strict=True)
        ]
    )
    used = np.flatnonzero(share.any(axis=0))
    return CellShares(cells[used], amplitude, share[:, used])
