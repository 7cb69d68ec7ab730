"""The work that the lost-sales benchmarks share, and the check of an answer."""

from functools import cache

import numpy as np
import pytest

import fastinv as fi
from benchmarks.competitors import COMPETITORS

TABLE_2_SIZES = {
    **{("logarithmic", theta): fi.sizes.Logarithmic(theta) for theta in (0.8, 0.9, 0.99)},
    **{("shifted-poisson", mu): fi.sizes.ShiftedPoisson(mu) for mu in (2, 4, 8)},
}


@cache
def dense(largest):
    """Every size up to `largest`, with weights that follow no pattern."""
    weights = np.append(0, np.random.default_rng(0).random(largest))
    return fi.sizes.Empirical(weights / weights.sum())


def prepared(name, case):
    if not COMPETITORS[name].is_installed:
        pytest.skip(f"{name} needs {COMPETITORS[name].needs}")
    return COMPETITORS[name].prepare(case)


def assert_agrees(weights, case):
    """With "auto", to 1e-10 of the largest probability."""
    expected = case.model.distribution(case.level)
    np.testing.assert_allclose(weights / weights.sum(), expected, atol=1e-10 * expected.max())
