"""The likelihoods and their maxima, against the recursion, mpmath and a general optimiser."""

import mpmath
import numpy as np
import pytest
from numba import njit
from scipy import optimize, stats

import fastinv as fi
from fastinv.columns.arguments import FAMILIES
from fastinv.planning.fitting.families import fit_sizes
from fastinv.planning.fitting.samples import Samples
from fastinv_kernels.demand.sizes import GEOMETRIC, NEGATIVE_BINOMIAL
from fastinv_kernels.fitting.likelihood import Sample, log_likelihood
from fastinv_kernels.special.log_gamma import log_factorial, log_rising

SIZES = [
    fi.sizes.Geometric(0.7),
    fi.sizes.Logarithmic(0.9),
    fi.sizes.ShiftedPoisson(0.01),
    fi.sizes.ShiftedPoisson(30),
    fi.sizes.NegativeBinomial(1 / 32, 0.99),
    fi.sizes.NegativeBinomial(40, 0.2),
]


@njit
def likelihood_of(values, counts, of_totals, family, load, parameter, shape):
    return log_likelihood(Sample(values, counts, of_totals), family, load, parameter, shape)


@njit
def log_gammas(x, count):
    return log_rising(x, count), log_factorial(count)


def log_probabilities(size, load, values, of_totals):
    """Each value's, as one of a sample of them all, which settles the algorithm."""
    family, parameter, shape, *_ = size._encode()
    if family == GEOMETRIC:
        family, shape = NEGATIVE_BINOMIAL, 1
    law = (int(family), float(load), float(parameter), float(shape))
    return [likelihood_of(values, counts, of_totals, *law) for counts in np.eye(len(values))]


@pytest.mark.parametrize("x", [1e-20, 1 / 32, 1.0, 15.9, 16.0, 700.3, 1e9, 1e19])
def test_log_gammas_are_mpmaths(x):
    for count in (0, 1, 2, 15, 16, 17, 2047, 2048, 10**7):
        with mpmath.workdps(60):
            rising = mpmath.loggamma(mpmath.mpf(x) + count) - mpmath.loggamma(x)
            expected = float(rising), float(mpmath.loggamma(count + 1))
        assert log_gammas(x, count) == pytest.approx(expected, rel=1e-14, abs=2e-14)


@pytest.mark.parametrize("size", SIZES, ids=repr)
@pytest.mark.parametrize("load", [0.05, 3, 40, 900])
def test_totals_agree_with_the_recursion(size, load):
    expected = fi.compound_poisson_pmf(load, size, int(1.5 * load * size.mean) + 60, log=True)
    values = np.union1d(np.arange(60), np.linspace(0, len(expected) - 1, 50).astype(int))
    values = values[expected[values] > -600]
    found = log_probabilities(size, load, values, of_totals=True)
    np.testing.assert_allclose(found, expected[values], rtol=1e-9, atol=1e-9)
    alone = [log_probabilities(size, load, each, of_totals=True)[0] for each in values[:, None]]
    np.testing.assert_allclose(alone, expected[values], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    ("size", "load"),
    [
        (fi.sizes.ShiftedPoisson(1e-9), 0.3),  # the recursion leaves sizes out, and underflows
        (fi.sizes.ShiftedPoisson(590), 2),
        (fi.sizes.ShiftedPoisson(740), 2),  # P(X = 1) is subnormal
        (fi.sizes.Geometric(0.1), 599),
        (fi.sizes.Geometric(0.1), 800),  # 1/P(0) overflows
        (fi.sizes.NegativeBinomial(1000, 1e-9), 40),
        (fi.sizes.NegativeBinomial(1 / 32, 0.9), 500),  # many orders, and few units beyond them
    ],
    ids=repr,
)
def test_extreme_totals_agree_with_the_logarithmic_recursion(size, load):
    expected, values = fi.compound_poisson_pmf(load, size, 1100, log=True), np.arange(0, 1100, 7)
    found = log_probabilities(size, load, values, of_totals=True)
    np.testing.assert_allclose(found, expected[values], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("mean", [3, 3000, 3_000_000])
def test_rounding_lets_no_family_beat_single_units_on_steady_totals(mean):
    totals = mean + np.arange(52) % 3
    samples = Samples.tally(1, 0 * totals, totals, of_totals=True)
    poisson = -2 * stats.poisson.logpmf(totals, totals.mean()).sum()
    assert fit_sizes(samples, "best").family[0] == "constant"
    assert fit_sizes(samples, "logarithmic").aic[0] == pytest.approx(poisson + 2, abs=1e-3)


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
