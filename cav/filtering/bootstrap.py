"""The bootstrap of a scenario set: how much a probability rests on that finite set."""

import numpy as np

from cav.arrays import Array
from cav.compiled import Compiled

_SLOTS_PER_SCENARIO = 16


@Compiled
def _resampled_means(
    probability: Array, cumulative: Array, guide: Array, size: int, samples: int, seed: int
) -> Array:
    """[sample, equation]: the mean of `size` scenarios, drawn with replacement by weight."""
    np.random.seed(seed)  # noqa: NPY002 - numba keeps this generator apart for each thread
    means = np.zeros((samples, probability.shape[1]))
    for sample in range(samples):
        for _ in range(size):
            u = np.random.random()  # noqa: NPY002
            scenario = guide[int(u * guide.size)]
            while cumulative[scenario] <= u:
                scenario += 1
            for equation in range(probability.shape[1]):
                means[sample, equation] += probability[scenario, equation]
    return means / size


def bootstrap_interval(
    probability: Array, weight: Array, size: int, samples: int, seed: int
) -> Array:
    """[2, equation]: the 5% and 95% quantiles, for probabilities as [scenario, equation]."""
    cumulative = np.cumsum(weight)
    cumulative /= cumulative[-1]
    # The guide table says where to start the search for each slice of the unit interval.
    slots = _SLOTS_PER_SCENARIO * weight.size
    guide = np.searchsorted(cumulative, np.arange(slots) / slots, side="right")
    state = int(np.random.SeedSequence(seed).generate_state(1)[0])
    rows = np.ascontiguousarray(probability)
    return np.quantile(
        _resampled_means(rows, cumulative, guide, size, samples, state), [0.05, 0.95], axis=0
    )
