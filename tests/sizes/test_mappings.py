"""A mapping of sizes to probabilities is an `Empirical`."""

import numpy as np
import pytest

import fastinv as fi
from fastinv import kernels

PMF = {1: 0.5, 2: 0.5}
TABLE = fi.sizes.Empirical(PMF)


def test_what_takes_sizes_beside_the_models():
    assert fi.sizes.CompoundPoisson(2, PMF) == fi.sizes.CompoundPoisson(2, TABLE)
    expected = np.exp(-2) * np.array([1, 1, 1.5])
    np.testing.assert_allclose(fi.compound_poisson_pmf(2, PMF, 2), expected)
    found = kernels.compound_poisson_pmf(2.0, kernels.from_size(PMF), 2)
    np.testing.assert_allclose(found.probabilities, expected)


@pytest.mark.parametrize(
    ("pmf", "cause"),
    [
        ({1: 0.5, 2: 0.4}, "must sum to 1; got 0.9"),
        ({1.5: 1}, "must be a whole number"),
        ({1: -1, 2: 2}, "must be at least 0"),
        ({"one": 1}, "must be a number"),
        ({}, "must sum to 1"),
        ({1: [0.5, 0.2], 2: [0.5, 0.8]}, "each single size to one probability"),
        ({(1, 2): 1}, "each single size to one probability"),
    ],
)
def test_a_mapping_that_is_no_pmf_names_the_parameter(pmf, cause):
    with pytest.raises(fi.InputError, match=f"^demand is no pmf: .*{cause}"):
        fi.PeriodicBaseStock(demand=pmf, lead_time=1)
    with pytest.raises(fi.InputError, match=f"^size is no pmf: .*{cause}"):
        fi.optimize(fi.LostSales, {"rate": [1]}, size=pmf, lead_time=1, fill_rate=0.9)
