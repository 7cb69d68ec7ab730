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
