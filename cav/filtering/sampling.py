"""Quasi-random draws: a randomly shifted lattice, mapped to normal and gamma variables.

A draw is a value and a weight, as in importance sampling. Over a uniform shift the mean of
weight · f(value) is the expectation of f, so each replicate is unbiased, and the spread of the
replicates is an honest measure of error. For the smooth integrands of the kernel, the error falls
much faster than 1/√n. An array of draws holds one replicate after another.
"""

import math
from functools import lru_cache

import numpy as np

from cav.arrays import Array
from cav.compiled import inlined
from cav.filtering.fastmath import HALF, ONE, exp, ln, single

# t in [-1, 1] maps to z = CORE t + TAIL t⁵, which keeps most points where the density is. It ends
# at |z| = 6.5, leaving out a probability of 8e-11.
_CORE, _TAIL = single(3.5), single(3.0)


@lru_cache(maxsize=32)
def lattice(points: int) -> Array:
    """[2, points]: the rank-1 lattice in the unit square whose points lie farthest apart."""
    steps = np.arange(1, math.isqrt(2 * points) + 1)
    generators = np.arange(1, points, 2)
    residue = np.outer(generators, steps) % points
    spacing = np.hypot(steps, np.minimum(residue, points - residue)).min(axis=1)
    index = np.arange(points)
    return single(np.stack([index, index * generators[spacing.argmax()] % points]) / points)


@inlined
def _shift(points: Array, shifts: Array, axis: int, out: Array) -> None:
    """One coordinate of the lattice, shifted anew for each replicate."""
    size = points.shape[1]
    for r in range(shifts.shape[0]):
        shift, start = shifts[r, axis], np.uint64(r * size)
        for i in range(size):
            out[start + np.uint64(i)] = points[axis, i] + shift


@inlined
def _stretched(u: float) -> tuple[float, float]:
    """z for the fractional part of u, and dz/du."""
    t = single(2) * (u - np.floor(u)) - ONE
    fourth = (t * t) * (t * t)
    return t * (_CORE + _TAIL * fourth), single(2) * (_CORE + single(5) * _TAIL * fourth)


@inlined
def draw_normal_pairs(points: Array, shifts: Array, z1: Array, z2: Array, weight: Array) -> None:
    """Fill z1 and z2 with independent standard normal values, and give each pair its weight."""
    _shift(points, shifts, 0, z1)
    _shift(points, shifts, 1, z2)
    for i in range(weight.size):
        z1[i], length1 = _stretched(z1[i])
        z2[i], length2 = _stretched(z2[i])
        weight[i] = length1 * length2 * single(0.5 / math.pi)
    for i in range(weight.size):
        weight[i] *= exp(-HALF * (z1[i] * z1[i] + z2[i] * z2[i]))


@inlined
def draw_gamma(
    points: Array, shifts: Array, shape: float, value: Array, weight: Array, scratch: Array
) -> None:
    """Fill `value` from a gamma distribution of unit scale and a shape of 1 or more.

    The value is d (1 + c z)³, as in Marsaglia and Tsang (2000).
    """
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    ln_constant = single(math.log(3 * c) + (d + 1 / 3) * math.log(d) - d - math.lgamma(d + 1 / 3))
    _shift(points, shifts, 0, value)
    for i in range(weight.size):
        z, weight[i] = _stretched(value[i])
        root = ONE + single(c) * z
        root = root if root > single(1e-6) else single(1e-6)
        value[i] = root * root * root
    for i in range(weight.size):
        scratch[i] = ln_constant + single(d) * (ln(value[i]) - (value[i] - ONE))
    for i in range(weight.size):
        weight[i] *= exp(scratch[i])
        value[i] *= single(d)


@inlined
def replicate_means(values: Array, weight: Array, central: float, out: Array) -> None:
    """Each replicate's estimate, taken about a fixed central value.

    That keeps it unbiased, and makes it exact where the values do not depend on the draw.
    """
    size = weight.size // out.size
    for r in range(out.size):
        total, start = single(0), np.uint64(r * size)
        for i in range(size):
            total += weight[start + np.uint64(i)] * (values[start + np.uint64(i)] - central)
        out[r] = central + total / size
