"""Draws order sizes, by means that owe nothing to the analytic code's tables."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.demand import sizes as families
from fastinv_kernels.simulation import draws

EXPONENTIAL = -1  # a family of sizes that are not whole; its parameter is the mean

Sampler: TypeAlias = Callable[["np.random.Generator", int], Floats]

# Up to these a table is short, and several times faster than NumPy's sampler.
_TABLED_MU = 1000.0
_TABLED_THETA = 0.995


def sampler(family: int, parameter: float, shape: float, table: Floats) -> Sampler:
    """`draw(generator, count)` for one encoded distribution."""
    match family:
        case families.TABLE:
            return _of_table(table, parameter, shape)
        case families.CONSTANT:
            return lambda _, count: np.full(count, parameter)
        case families.POISSON:
            return _poisson(parameter, 0.0)
        case families.SHIFTED_POISSON:
            return _poisson(parameter, 1.0)
        case families.NEGATIVE_BINOMIAL:  # NumPy's sampler takes 1 − θ, which loses a tiny θ
            odds = parameter / (1 - parameter)
            return lambda rng, count: np.add(1.0, rng.poisson(rng.gamma(shape, odds, count)))
        case families.GEOMETRIC:
            scale = -1 / math.log(parameter) if parameter else 0.0
            return lambda rng, count: 1.0 + np.floor(rng.exponential(scale, count))
        case families.LOGARITHMIC:
            return _logarithmic(parameter)
    return lambda rng, count: rng.exponential(parameter, count)


def _of_table(table: Floats, beyond: float, excess: float) -> Sampler:
    """What lies beyond a long-tailed table is drawn as its mean, rounded up."""
    far = table[-2] + (math.ceil(excess / beyond) if beyond else 0)
    return _by_inversion(np.append(table[::2], far), np.append(table[1::2], beyond))


def _poisson(mu: float, shift: float) -> Sampler:
    if mu > _TABLED_MU:
        return lambda rng, count: np.add(shift, rng.poisson(mu, count))
    sizes = np.arange(mu + 10 * math.sqrt(mu) + 20)  # the rest is rarer than a uniform can tell
    with np.errstate(divide="ignore"):
        logs = np.append(0.0, np.log(mu / sizes[1:]).cumsum())
    return _by_inversion(shift + sizes, np.exp(logs - logs.max()))


def _logarithmic(theta: float) -> Sampler:
    if theta > _TABLED_THETA:
        return lambda rng, count: rng.logseries(theta, count).astype(np.float64)
    sizes = np.arange(1.0, 2 + 40 / (1 - theta))
    return _by_inversion(sizes, theta ** (sizes - 1) / sizes)


def _by_inversion(sizes: Floats, weights: Floats) -> Sampler:
    cumulative = weights.cumsum()
    cumulative /= cumulative[-1]
    cells = max(1024, 1 << len(sizes).bit_length())  # a power of 2, so that no cell is misread
    guide = cumulative.searchsorted(np.arange(cells) / cells, side="right")

    def draw(rng: "np.random.Generator", count: int) -> Floats:
        drawn = rng.random(count)
        draws.invert(drawn, sizes, cumulative, guide)
        return drawn

    return draw
