"""The ground motion of each source at the surface, from that on rock and the amplification.

A filter needs the PGA at the surface, whose scatter η₀ goes with the scatter η of the measure: both
come from one soil. So the rock's integral is done for a few values of η, on each branch of the
soil, and the convolution interpolates between them. Convolving a filtered rock curve would miss
that.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from cav.hazard import imt as imts
from cav.hazard.amplification import Soil
from cav.models import epri
from cav.models.given_pga import MIN_PGA
from cav.motion.interface import (
    Anchors,
    Coverage,
    Earthquakes,
    Probabilities,
    SourceMotion,
    WeightedRates,
)
from cav.numerics.arrays import Array
from cav.surface.convolution import normal_ramp
from cav.surface.hazard import SurfaceHazard

# The values of η. Hazard comes mostly from amplification above the median, so they lean that way.
_CENTRE = 0.8
_NODES_OF_SA, _NODES_OF_PGA = (_CENTRE + hermegauss(count)[0] for count in (3, 7))
_ETA = np.linspace(-7, 9, 801)

# The probabilities are evaluated at these ln PGAs of the surface, and are held beyond them.
_STEP = 0.04
_LN_PGA = np.log(MIN_PGA) + _STEP * np.arange(-6.5, 150)


@dataclass(frozen=True, eq=False)
class SurfaceMotion:
    """A `SourceMotion` for the measures that the soil has an amplification for."""

    rock: SourceMotion
    soil: Soil
    hazards: dict[str, SurfaceHazard]
    correlation: float | None  # of η₀ and η; None for that of the rock motions
    # By measure; methods, equations and variants share them.
    _matrices: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def coverage(self) -> Coverage:
        of_rock = self.rock.coverage
        levels = {
            imt: hazard.curve.rate[hazard.curve.rate > 0][[0, -1]]
            if hazard.ruptures
            else of_rock.levels[imt]
            for imt, hazard in self.hazards.items()
            if imt in of_rock.levels
        }
        return replace(of_rock, levels=levels)

    def weighted_rates(
        self, imts: Sequence[str], correlation: str, probabilities: Probabilities
    ) -> dict[str, WeightedRates]:
        tables: dict[tuple[bytes, ...], Array] = {}  # by earthquakes, which the measures share

        def on_grid(earthquakes: Earthquakes) -> Array:
            key = tuple(values.tobytes() for values in vars(earthquakes).values())
            if key not in tables:
                tables[key] = probabilities(earthquakes, np.exp(_LN_PGA)).astype(np.float32)
            return tables[key]

        def averaged(r: float, nodes: Array, earthquakes: Earthquakes, pga: Array) -> Array:
            """The probabilities as [soil branch, η and column, earthquake, rock PGA]."""
            mean, spread = self._surface_pga(np.log(pga), r, nodes)
            if nodes.size == 1:
                return np.concatenate([probabilities(earthquakes, np.exp(y)) for y in mean])
            values = on_grid(earthquakes)
            by_case = [values @ _hat_weights(*case) for case in zip(mean, spread, strict=True)]
            return np.concatenate(by_case, dtype=float)

        rates = {}
        for imt in imts:
            r, nodes = self._scatter(imt, correlation)
            of_rock = self.rock.weighted_rates([imt], correlation, partial(averaged, r, nodes))
            rates[imt] = self._convolved(imt, nodes, of_rock[imt])
        return rates

    def _scatter(self, imt: str, table: str) -> tuple[float, Array]:
        """The correlation of the measure's η with that of PGA, and the values of η to take."""
        if not any(branch.sigma_ln.any() for branch in self.soil.curves[imts.PGA]):
            return 0.0, np.zeros(1)
        if not (period := imts.period(imt)):
            return 1.0, _NODES_OF_PGA
        of_rock = epri.correlation(imts.frequency(period), table)
        return of_rock if self.correlation is None else self.correlation, _NODES_OF_SA

    def _surface_pga(self, ln_rock: Array, r: float, nodes: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation of ln surface PGA, as [branch and η, rock PGA]."""
        branches = self.soil.curves[imts.PGA]
        median = np.repeat([branch.ln_surface(ln_rock) for branch in branches], nodes.size, axis=0)
        sigma = np.repeat([branch.sigma(ln_rock) for branch in branches], nodes.size, axis=0)
        eta = np.tile(nodes, len(branches))[:, None]
        return median + r * sigma * eta, sigma * np.sqrt(1 - r * r)

    def _convolved(self, imt: str, nodes: Array, of_rock: WeightedRates) -> WeightedRates:
        hazard = self.hazards[imt]
        curve, branches = hazard.curve, hazard.measure.branches
        amplitude = np.union1d(curve.amplitude, of_rock.amplitude)
        amplitude = amplitude[curve.rate_at(amplitude) > 0]
        rate = curve.rate_at(amplitude)
        if imt not in self._matrices:
            self._matrices[imt] = _matrices(hazard, nodes, of_rock, amplitude)
        matrices = self._matrices[imt][:, :, None]  # [soil branch, η, 1, rock point, point]

        def by_soil_branch(values: Array) -> Array:
            """The rock's columns at the surface, as [soil branch, column, row, point]."""
            return (values.reshape(*matrices.shape[:2], -1, *values.shape[1:]) @ matrices).sum(
                axis=1
            )

        by_cell = np.tensordot(self.soil.weight, by_soil_branch(of_rock.by_cell), 1)
        branch_share = None
        if branches and (of_rock.branch_share is not None or not hazard.rock.branches):
            weighted = of_rock.by_cell.sum(axis=1, keepdims=True)
            unweighted = of_rock.rate[None]
            if of_rock.branch_share is not None:
                unweighted = hazard.rock_rates_at(of_rock.amplitude)
                weighted = of_rock.branch_share * unweighted
            whole = unweighted @ matrices.sum(axis=1)
            share = np.divide(
                carried := by_soil_branch(weighted),
                whole,
                out=np.ones_like(carried),
                where=whole > 0,
            )
            branch_share = share.transpose(1, 2, 0, 3).reshape(share.shape[1], -1, rate.size)
        return WeightedRates(amplitude, rate, np.maximum(by_cell, 0), branch_share)

    def spectra(self, anchors: Anchors) -> dict[str, Array]:
        on_rock = {}
        for imt, (amplitude, weight) in anchors.items():
            ln_rock, ln_surface = self._equally_rare(imt)
            shift = np.interp(np.log(amplitude), ln_surface, ln_rock - ln_surface)
            on_rock[imt] = amplitude * np.exp(shift), weight
        spectra = {}
        for imt, by_cell in self.rock.spectra(on_rock).items():
            if imt in self.hazards:
                ln_rock, ln_surface = self._equally_rare(imt)
                spectra[imt] = by_cell + np.interp(by_cell, ln_rock, ln_surface - ln_rock)
            elif branches := self.soil.at(imt):  # PGA, of which the study has no curve
                spectra[imt] = self.soil.weight @ [b.ln_surface(by_cell) for b in branches]
        return spectra

    def _equally_rare(self, imt: str) -> tuple[Array, Array]:
        """ln of amplitudes on rock and at the surface that have the same annual rates."""
        hazard = self.hazards[imt]
        curve, grid = hazard.curve, hazard.grid
        rate, amplitude = curve.rate[curve.rate > 0], curve.amplitude[curve.rate > 0]
        ln_rock = np.interp(-np.log(rate), -np.log(grid.rate), np.log(grid.amplitude))
        return ln_rock, np.log(amplitude)

    def with_higher_pga(self) -> "SurfaceMotion | None":
        higher = self.rock.with_higher_pga()
        return replace(self, rock=higher) if higher else None


def _matrices(
    hazard: SurfaceHazard, nodes: Array, of_rock: WeightedRates, amplitude: Array
) -> Array:
    """From weighted rates on rock to those at the surface: [soil branch, η, rock point, point]."""
    shares = hazard.grid.from_shares(of_rock.amplitude) / of_rock.rate[:, None]
    matrices = np.array(
        [
            [shares @ one.matrix(weight) for weight in _node_weights(nodes, one.eta)]
            for one in hazard.convolutions_to(amplitude)
        ]
    )
    # Between its points the surface curve is a straight line, and not quite the convolution.
    unweighted = hazard.soil.weight @ (of_rock.rate @ matrices.sum(axis=1))
    return matrices * hazard.curve.rate_at(amplitude) / unweighted


def _hat_weights(mean: Array, spread: Array) -> Array:
    """The weights [surface PGA, case] that average a function of ln PGA, which is straight between
    the points of `_LN_PGA`, over a normal distribution."""
    spread = np.maximum(spread, 1e-6)
    ramps = spread * normal_ramp((mean - _LN_PGA[:, None]) / spread)
    above = -np.diff(ramps, axis=0) / _STEP  # the mean part of each step that lies below the PGA
    return (-np.diff(above, axis=0, prepend=1, append=0)).astype(np.float32)


def _node_weights(nodes: Array, eta: Array) -> list[Array]:
    """Each node's weight in the mean of a function over all values above `eta`. The function is
    taken as the polynomial through the nodes, and is held well beyond them."""
    held = _ETA.clip(nodes[0] - 1, nodes[-1] + 1)
    values = np.vander(held, nodes.size) @ np.linalg.inv(np.vander(nodes))
    density = np.exp(-(_ETA[:, None] ** 2) / 2)
    means = np.cumsum((values * density)[::-1], axis=0) / np.cumsum(density[::-1], axis=0)
    return [np.interp(eta, _ETA - (_ETA[1] - _ETA[0]) / 2, column) for column in means[::-1].T]
