"""Interpolation between deaggregated levels, and along spectra."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cav.arrays import Array, floats
from cav.hazard.deaggregation import Cells, common_cells
from cav.hazard.site import Measure


def hermite(x: ArrayLike, values: Array) -> Callable[[ArrayLike], Array]:
    """Monotone cubic interpolation (PCHIP) in ln x of values as [x, column], held beyond the ends.

    The result is [column, point].
    """
    knots = floats(x)
    if knots.size == 1:
        return lambda at: np.repeat(values.T, np.size(at), axis=1)
    ln_x, y = np.log(knots), values.T
    width = np.diff(ln_x)
    slope = _monotone_slopes(width, np.diff(y) / width)

    def interpolate(at: ArrayLike) -> Array:
        wanted = np.log(np.clip(np.atleast_1d(at), knots[0], knots[-1]))
        i = np.searchsorted(ln_x[1:-1], wanted, side="right")
        t = (wanted - ln_x[i]) / width[i]
        bend = width[i] * t * (1 - t) * ((1 - t) * slope[:, i] - t * slope[:, i + 1])
        return y[:, i] + t * t * (3 - 2 * t) * (y[:, i + 1] - y[:, i]) + bend

    return interpolate


def _monotone_slopes(width: Array, secant: Array) -> Array:
    """Fritsch and Butland's slopes at the knots, the same as scipy's PchipInterpolator has.

    Importing scipy.interpolate would add an eighth to the time of a run.
    """
    if width.size == 1:
        return np.repeat(secant, 2, axis=1)
    left, right = secant[:, :-1], secant[:, 1:]
    a, b = 2 * width[1:] + width[:-1], width[1:] + 2 * width[:-1]
    inner = np.zeros_like(left)
    np.divide((a + b) * left * right, a * right + b * left, out=inner, where=left * right > 0)

    def end(near: int, far: int) -> Array:
        first, second = secant[:, near], secant[:, far]
        slope = first + (first - second) * width[near] / (width[near] + width[far])
        overshoots = (np.sign(first) != np.sign(second)) & (np.abs(slope) > 3 * np.abs(first))
        return np.where(np.sign(slope) != np.sign(first), 0, np.where(overshoots, 3 * first, slope))

    return np.column_stack([end(0, 1), inner, end(-1, -2)])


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
