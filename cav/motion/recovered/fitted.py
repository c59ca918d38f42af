"""The fitted sources, and what the fit says of each: its share of the hazard at any amplitude,
its PGA given Sa, and its magnitudes within its bin."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cav.hazard import imt as imts
from cav.models import epri
from cav.motion.recovered.calibration import Lognormals
from cav.motion.recovered.sources import Sources
from cav.motion.tuning import TUNING
from cav.numerics.arrays import Array
from cav.numerics.interpolation import hermite


@dataclass(frozen=True, eq=False)
class FittedSources:
    """A site's sources, each with a lognormal ground motion for every measure."""

    sources: Sources
    imts: list[str]  # PGA comes first, whether or not the study has it
    lognormals: Lognormals
    calibrated: bool  # or else the lognormals are the published model's
    inferred: tuple[str, ...]  # the measures that had only a curve
    model: str  # the name of the published one
    published: Lognormals
    # [2, measure, source]: how far its ln median moves within a cell, by magnitude and distance.
    within_cell: Array
    beyond_limits: dict[str, Array]  # for each of its limits, the cells beyond it

    @cached_property
    def _ratio_to_fit(self) -> dict[str, Callable[[Array], Array]]:
        """By measure, the sources' shares over the fit's, as a function of amplitude.

        This is what is interpolated between the levels, since it varies far less than the shares.
        """
        return {
            imt: hermite(
                levels.amplitude,
                levels.share / self.lognormals.shares(self.imts.index(imt), levels.amplitude).T,
            )
            for imt, levels in self.sources.levels.items()
        }

    def shares(self, imt: str, amplitude: Array) -> Array:
        """Shares of the hazard as [source, amplitude]: exact at the levels, and held beyond."""
        levels, j = self.sources.levels[imt], self.imts.index(imt)
        held, index = np.unique(np.clip(amplitude, *levels.amplitude[[0, -1]]), return_inverse=True)
        if not self.calibrated or levels.amplitude.size == 1:
            share = hermite(levels.amplitude, levels.share)(held)
        else:
            share = self._ratio_to_fit[imt](held) * self.lognormals.shares(j, held)
            # Where the fit is bad, the levels on either side keep it in bounds.
            step = np.searchsorted(levels.amplitude, held).clip(1) - 1
            sides = levels.share[:-1].T, levels.share[1:].T
            share = share.clip(
                np.minimum(*sides)[:, step] / TUNING.share_bound,
                np.maximum(*sides)[:, step] * TUNING.share_bound,
            )
        share = np.maximum(share, 0)
        return (share / share.sum(axis=0)).take(index, axis=1)

    def epsilon(self, imt: str, amplitude: Array) -> Array:
        """The number of σ above the source's median, as [source, amplitude]."""
        j = self.imts.index(imt)
        mu, sigma = self.lognormals.mu[j], self.lognormals.sigma[j]
        return (np.log(amplitude) - mu[:, None]) / sigma[:, None]

    def pga_given(
        self, imt: str, amplitude: Array, table: str, *, at_most: bool = False
    ) -> tuple[Array, Array]:
        """The mean of ln PGA as [source, amplitude], and its standard deviation by source.

        `at_most` takes all of the spread between models to move Sa and PGA together.
        """
        mu, sigma = self.lognormals.mu[0], self.lognormals.sigma[0]
        rho = self._correlation(imt, table, at_most)
        # The fit gives the PGA that is as rare as the Sa. Truncated hazard fits a σ that is too
        # small for how far below that the PGA lies on average, and how widely it scatters.
        true_sigma = np.maximum(sigma, TUNING.least_sigma * self.published.sigma[0])
        slope = sigma - (1 - rho) * true_sigma
        mean = mu[:, None] + slope[:, None] * self.epsilon(imt, amplitude)
        return mean, true_sigma * np.sqrt(1 - rho**2)

    def _correlation(self, imt: str, table: str, at_most: bool) -> Array:
        """The correlation of Sa and PGA, by source.

        EPRI's b holds for the scatter about one model at one M and R. A fitted σ also has the
        spread within the cell and between models, which moves Sa and PGA together.
        """
        pair = [0, self.imts.index(imt)]
        b = epri.correlation(imts.frequency(imts.period(imt) or 0), table)
        sigma, moves = self.lognormals.sigma[pair], self.within_cell[:, pair]
        if not self.calibrated:
            return np.full(sigma.shape[1], b)
        rest = np.maximum(sigma**2 - (moves**2).sum(axis=0), 0)
        aleatory = np.minimum(rest, self.published.sigma[pair] ** 2)
        between = np.sqrt((rest - aleatory).prod(axis=0))
        near = self.sources.cells.distance[self.sources.cell] < TUNING.near_km
        together = between if at_most else near * np.minimum(between, TUNING.between_models**2)
        covariance = (
            b * np.sqrt(rest.prod(axis=0)) + (1 - b) * together + moves.prod(axis=1).sum(axis=0)
        )
        return np.clip(covariance / sigma.prod(axis=0), 0, TUNING.highest_correlation)

    def magnitude_tilt(self, imt: str, amplitude: Array) -> Array:
        """The rise of ln rate from the centre of a magnitude bin to its top, as [source,
        amplitude]. Larger earthquakes are rarer, but reach the amplitude more easily."""
        j, half = (
            self.imts.index(imt),
            self.sources.magnitude_spans()[1][self.sources.cell, None] / 2,
        )
        gain = 3**0.5 * self.within_cell[0, j] / self.lognormals.sigma[j]
        thinning = TUNING.gutenberg_richter_b * np.log(10)
        return gain[:, None] * self.epsilon(imt, amplitude) - thinning * half

    def high_frequency_excess(self) -> float:
        """How much richer in high frequencies the study is than the published model, in ln g:
        from 10 Hz up against 2.5 Hz and down. NaN if it lacks either."""
        hz = np.array([imts.frequency(imts.period(imt) or 0) for imt in self.imts])
        known = np.isin(self.imts, list(self.sources.levels))
        study, model = (
            motion.mu + TUNING.spectrum_epsilon * motion.sigma
            for motion in (self.lognormals, self.published)
        )
        excess = (study - model) @ self.sources.hazard_share
        high, low = excess[known & (hz > 9.9)], excess[known & (hz < 2.6)]
        return float(high.mean() - low.mean()) if high.size and low.size else np.nan
