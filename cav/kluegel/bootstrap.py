"""Bootstraps a scenario set, to show how much a probability rests on that finite set."""

import numpy as np

from cav.numerics.arrays import Z95, Array

_BLOCK = 2**15  # random numbers at a time, which bounds the memory
_MOST_DRAWN = 2000  # scenarios; the mean of more is normal, and needs no drawing


def bootstrap_interval(
    probability: Array, weight: Array, size: int, samples: int, seed: int
) -> Array:
    """The 5% and 95% quantiles of the mean probability of `size` scenarios, as [2, equation].

    The scenarios are drawn with replacement, by weight. `probability` is [equation, scenario]."""
    if size > _MOST_DRAWN:
        mean = np.average(probability, axis=1, weights=weight)
        variance = np.average((probability - mean[:, None]) ** 2, axis=1, weights=weight)
        return mean + np.outer([-Z95, Z95], np.sqrt(variance / size))
    cumulative = np.cumsum(weight)
    cumulative /= cumulative[-1]
    stream, rows, means = np.random.default_rng(seed), max(_BLOCK // size, 1), []
    for start in range(0, samples, rows):
        uniform = stream.random((min(rows, samples - start), size), np.float32)
        # [sample, draw]; the search is faster for numbers in order.
        drawn = np.searchsorted(cumulative, np.sort(uniform), side="right")
        means.append(probability.take(drawn, axis=1).mean(axis=2))
    return np.quantile(np.hstack(means), [0.05, 0.95], axis=1)
