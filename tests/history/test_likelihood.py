"""The likelihoods and their maxima, against the recursion and a general optimiser."""

import numpy as np
import pytest
from scipy import optimize, stats

import fastinv as fi
from fastinv.history.families import fit_sizes
from fastinv.history.samples import Samples
from fastinv.models.columns import FAMILIES
from fastinv_kernels.demand.sizes import GEOMETRIC, NEGATIVE_BINOMIAL

SIZES = [
    fi.sizes.Geometric(0.7),
    fi.sizes.Logarithmic(0.9),
    fi.sizes.ShiftedPoisson(0.01),
    fi.sizes.ShiftedPoisson(30),
    fi.sizes.NegativeBinomial(1 / 32, 0.99),
    fi.sizes.NegativeBinomial(40, 0.2),
]


def log_probabilities(size, load, values, of_totals):
    items = np.arange(len(values))
    samples = Samples.tally(len(values), items, values, of_totals=of_totals)
    family, parameter, shape, *_ = size._encode()
    if family == GEOMETRIC:
        family, shape = NEGATIVE_BINOMIAL, 1
    return samples.log_likelihood(family, items, load, parameter, shape)


@pytest.mark.parametrize("size", SIZES, ids=repr)
@pytest.mark.parametrize("load", [0.05, 3, 40, 900])
def test_totals_agree_with_the_recursion(size, load):
    expected = fi.compound_poisson_pmf(load, size, int(1.5 * load * size.mean) + 60, log=True)
    values = np.union1d(np.arange(60), np.linspace(0, len(expected) - 1, 50).astype(int))
    values = values[expected[values] > -600]
    found = log_probabilities(size, load, values, of_totals=True)
    np.testing.assert_allclose(found, expected[values], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("size", SIZES, ids=repr)
def test_sizes_agree_with_their_pmf(size):
    values = np.arange(1, 50)
    found = log_probabilities(size, 0, values, of_totals=False)
    np.testing.assert_allclose(found, np.log(size.pmf(values)), rtol=1e-10)


@pytest.mark.parametrize(
    "name", ["geometric", "logarithmic", "shifted-poisson", "negative-binomial"]
)
def test_no_free_search_finds_a_likelier_fit_to_totals(name):
    random = np.random.default_rng(3)
    totals = np.array(
        [(1 + random.negative_binomial(3, 0.4, n)).sum() for n in random.poisson(1, 80)]
    )
    found = fit_sizes(Samples.tally(1, 0 * totals, totals, of_totals=True), name)
    count = 3 if name == "negative-binomial" else 2

    def cost(logs):
        load, excess, *shape = np.exp(logs)
        size = FAMILIES[name].from_mean(1 + excess, *shape)
        return -fi.compound_poisson_pmf(load, size, totals.max(), log=True)[totals].sum()

    free = optimize.minimize(cost, np.zeros(count), method="Nelder-Mead", options={"fatol": 1e-8})
    ours = np.log([totals.mean() / found.mean[0], found.mean[0] - 1, found.shape[0]])[:count]
    assert cost(ours) == pytest.approx(free.fun, abs=2e-3)
    assert found.aic[0] == pytest.approx(2 * (count - 1) + 2 * cost(ours))


def test_the_shape_of_order_sizes_is_scipys():
    sizes = 1 + np.random.default_rng(1).negative_binomial(2.5, 0.3, 400)
    found = fit_sizes(Samples.tally(1, 0 * sizes, sizes, of_totals=False), "negative-binomial")

    def cost(r):
        return -stats.nbinom.logpmf(sizes - 1, r, r / (r + sizes.mean() - 1)).sum()

    best = optimize.minimize_scalar(cost, bounds=(0.1, 50))
    assert found.shape[0] == pytest.approx(best.x, rel=1e-3)
