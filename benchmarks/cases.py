"""The work that the lost-sales benchmarks share, and the check of an answer."""

from functools import cache

import numpy as np
import pytest

import fastinv as fi
from benchmarks.competitors import COMPETITORS
from fastinv.timing.algorithms import errors


@cache
def dense(largest):
    """Every size up to `largest`, with weights that follow no pattern."""
    weights = np.append(0, np.random.default_rng(0).random(largest))
    return fi.sizes.Empirical(weights / weights.sum())


def prepared(name, case):
    if not COMPETITORS[name].is_installed:
        pytest.skip(f"{name} needs {COMPETITORS[name].needs}")
    return COMPETITORS[name].algorithm.prepare(case)


def assert_agrees(weights, case):
    """With "auto", to 1e-10 of the largest probability."""
    assert errors(weights, case.reference)[1] <= 1e-10


@cache
def retail_items(count):
    """Like a retailer's: daily rates, a few pack sizes with a rare bulk order, and prices.

    Their best levels run from 1 to some thousands.
    """
    random = np.random.default_rng(1)
    rates = random.lognormal(-1.9, 1.3, count).clip(0.003, 4)
    pmfs = []
    for rate, pack in zip(rates, random.choice([1, 2, 4, 6, 10, 12, 24], count), strict=True):
        orders = random.poisson(365 * rate) + 1
        packs = pack * np.ceil(random.pareto(1.7, orders).clip(0, 100))
        units = np.where(random.random(orders) < 0.45, random.geometric(0.5, orders), packs)
        sizes, counts = np.unique(units.astype(int), return_counts=True)
        pmfs.append(dict(zip(sizes.tolist(), counts / orders, strict=True)))
    return rates, fi.sizes.stack(pmfs), random.lognormal(0.7, 1, count)
