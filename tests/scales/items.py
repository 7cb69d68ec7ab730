"""Seeded random items over the whole range of real ones."""

from typing import NamedTuple

import numpy as np

import fastinv as fi

S = fi.sizes


def between(random, low, high):
    """Uniform in the logarithm."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


class Item(NamedTuple):
    rate: float  # orders a period
    size: object
    demand: object  # of a period
    lead_time: int
    holding: float
    shortage: float
    fixed: float
    money: float  # another unit of it


def item(seed, most=1e5, widest=300):
    """Demand from 0.01 to `most` units a period, in orders whose mean is up to `widest` units."""
    random = np.random.default_rng(seed)
    mean = between(random, 0.01, most)
    size = _size(random, between(random, 1, widest))
    demand = S.CompoundPoisson(mean / size.mean, size)
    if seed % 3 == 0:
        demand = _steady(mean, between(random, 1e-3, 1))
    holding = between(random, 1e-9, 1e6)
    cycle = between(random, 0.01, 10)  # of the economic order quantity, in periods
    return Item(
        rate=mean / size.mean,
        size=size,
        demand=demand,
        lead_time=int(random.integers(4)),
        holding=holding,
        shortage=holding * between(random, 0.1, 1e6),
        fixed=holding * max(mean, 1) * cycle**2 / 2,
        money=between(random, 1e-12, 1e12),
    )


def _size(random, mean):
    pack = round(mean) + 1
    kinds = [
        lambda: S.Constant(round(mean)),
        lambda: S.Geometric.from_mean(mean),
        lambda: S.Logarithmic.from_mean(mean),
        lambda: S.ShiftedPoisson.from_mean(mean),
        lambda: S.NegativeBinomial.from_mean(mean, between(random, 0.3, 10)),
        lambda: S.Empirical({1: 0.5, pack: 0.45, 6 * pack: 0.05}),
    ]
    return kinds[random.integers(len(kinds))]()


def _steady(mean, dispersion):
    """Whole units, with about this ratio of variance to mean, or the least that they allow."""
    deviation = np.sqrt(mean * dispersion) + 0.3
    units = np.arange(max(int(mean - 6 * deviation), 0), int(mean + 6 * deviation) + 2)
    weights = np.exp(-(((units - mean) / deviation) ** 2) / 2)
    return S.Empirical(dict(zip(units.tolist(), weights / weights.sum(), strict=True)))
