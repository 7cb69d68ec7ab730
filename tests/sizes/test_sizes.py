import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fastinv as fi
from fastinv import sizes
from fastinv.sizes.base import encode
from fastinv_kernels.core.entry import item_of
from fastinv_kernels.demand.sizes import SIZE_FIELDS, size_table
from tests.models.lost_sales.cases import FAMILIES, family, model
from tests.naive.lost_sales import at_least, family_pmf


def as_item(size):
    encoded = encode(size)
    return np.array([encoded[:5]], item_of(*SIZE_FIELDS))[0], encoded.tables


@pytest.mark.parametrize(
    ("name", "parameters"),
    [*FAMILIES, ("NegativeBinomial", (0.5, 1e-14)), ("NegativeBinomial", (0.5, 0))],
)
def test_pmf_and_moments(name, parameters):
    size, exact = family(name, parameters), np.array(family_pmf(name, parameters, 200), float)
    k = np.arange(200)
    np.testing.assert_allclose(size.pmf(k), exact, rtol=1e-11, atol=1e-300)
    assert size.pmf([-1, 1.5]).tolist() == [0, 0]
    assert size.mean == pytest.approx(k @ exact, rel=1e-13)
    assert size.variance == pytest.approx((k - size.mean) ** 2 @ exact, rel=1e-12)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        *FAMILIES,
        ("Logarithmic", (0.97,)),
        ("NegativeBinomial", (1e-3, 0.97)),
        ("Geometric", (1e-10,)),
    ],
)
@pytest.mark.parametrize("reach", [0, 2, 9, 120])
def test_tables_keep_the_tail_beyond_their_reach(name, parameters, reach):
    pmf = family_pmf(name, parameters, 1500)
    tail = at_least(pmf)[1:]
    got = size_table(*as_item(family(name, parameters)), reach)[:3]
    for table, exact in zip(got, (pmf, tail, at_least(tail)), strict=True):
        padded = np.pad(table, (0, reach + 1 - len(table)))
        np.testing.assert_allclose(
            padded, np.array(exact[: reach + 1], float), rtol=1e-12, atol=1e-290
        )


@pytest.mark.parametrize(
    "kind", [sizes.Geometric, sizes.Logarithmic, sizes.ShiftedPoisson, sizes.Poisson]
)
def test_from_mean(kind):
    means = np.array([1, 1 + 1e-12, 1 + 4e-5, 1 + 6e-5, 1.001, 1.5, 12, 80_995])
    np.testing.assert_allclose(kind.from_mean(means).mean, means, rtol=1e-10)
    np.testing.assert_allclose(kind.from_mean(means[:-1]).mean, means[:-1], rtol=1e-14)
    assert kind.from_mean(1e9).mean == pytest.approx(1e9, rel=1e-5)
    assert type(kind.from_mean(2).mean) is float


def test_other_ways_to_say_the_same_sizes():
    assert sizes.Constant.from_mean(4.0) == sizes.Constant(4)
    assert sizes.NegativeBinomial.from_mean(4, r=3) == sizes.NegativeBinomial(3, 0.5)
    listed = sizes.Empirical([0, 0.25, 0, 0.75, 0])
    assert listed == sizes.Empirical({3: 0.75, 1: 0.25})
    assert listed == sizes.Empirical(pd.Series([3, 3, 1, 3]).value_counts(normalize=True))
    assert repr(listed) == "Empirical({1: 0.25, 3: 0.75})"
    assert (listed.mean, listed.variance, listed.pmf(3), listed.pmf(9)) == (2.5, 0.75, 0.75, 0)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.poisson(3),
        stats.poisson(mu=3, loc=1),
        stats.poisson(3, 2),
        stats.geom(0.3),
        stats.logser(0.8),
        stats.nbinom(2.5, 0.4),
        stats.nbinom(2.5, 0.4, loc=1),
        stats.binom(12, 0.3),
        stats.randint(1, 7),
        stats.rv_discrete(values=([1, 6, 12], [0.5, 0.3, 0.2])),
    ],
)
def test_scipy_distributions(frozen):
    got, expected = (model(s, rate=3).optimize() for s in (frozen, frozen.pmf(np.arange(400))))
    assert got == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    "distribution",
    [
        stats.gamma(4, scale=2.5),
        stats.gamma(0.3, scale=5),
        stats.expon(scale=0.2),
        stats.lognorm(0.8, scale=6),
        stats.uniform(2.3, 5.1),
        stats.truncnorm(-3, 3, loc=7, scale=0.3),
        stats.pareto(4.5, scale=3),
    ],
)
@pytest.mark.parametrize("step", [1, 0.25])
def test_discretize_keeps_two_moments_where_it_can(distribution, step):
    size = sizes.discretize(distribution, step)
    mean, variance = distribution.mean() / step, distribution.var() / step**2
    assert size.mean == pytest.approx(mean, rel=1e-12)
    assert size.variance == pytest.approx(max(variance, mean % 1 * (1 - mean % 1)), rel=1e-10)


def test_discretize_passes_over_a_trace_below_zero():
    size = sizes.discretize(stats.norm(50, 8))
    assert (size.mean, size.variance) == pytest.approx((50, 64), rel=1e-12)
    assert size.pmf(50) == pytest.approx(stats.norm.pdf(50, 50, 8), rel=1e-4)


@pytest.mark.parametrize(
    ("newer", "frozen"),
    [
        (stats.truncate(stats.Normal(mu=10, sigma=3), lb=0), stats.truncnorm(-10 / 3, 99, 10, 3)),
        (stats.Normal(mu=20.3, sigma=1e-4), stats.norm(20.3, 1e-4)),
        (stats.make_distribution(stats.gamma)(a=0.3) * 10, stats.gamma(0.3, scale=10)),
    ],
)
def test_discretize_takes_scipys_newer_objects(newer, frozen):
    found, expected = (sizes.discretize(each).pmf(np.arange(50)) for each in (newer, frozen))
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_discretize_is_closer_to_the_density_than_rounding_is():
    gamma, k = stats.gamma(4, scale=2.5), np.arange(60)
    rounding = gamma.cdf(k + 0.5) - gamma.cdf(k - 0.5)
    ours, theirs = (
        np.abs(p - gamma.pdf(k)).sum() for p in (sizes.discretize(gamma).pmf(k), rounding)
    )
    assert ours < theirs


def test_discretize_gives_the_least_variance_when_the_true_one_is_out_of_reach():
    np.testing.assert_allclose(
        sizes.discretize(stats.uniform(2.9, 0.7)).pmf([2, 3, 4]), [0, 0.75, 0.25], atol=1e-12
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sizes.Empirical([0, 0.5, 0.4]), "pmf must sum to 1; got 0.9"),
        (lambda: sizes.Empirical([0, 1.5, -0.5]), "pmf must be at least 0; got -0.5 at index 2"),
        (lambda: sizes.Empirical({7: np.nan}), "pmf must be a finite number; got nan at index 7"),
        (lambda: sizes.Empirical({1.5: 1}), "a size in pmf must be a whole number; got 1.5"),
        (lambda: sizes.Empirical({10**12: 1}), "a size in pmf must be at most 10,000,000"),
        (lambda: sizes.Empirical([1]), "pmf must have a largest size from 1"),
        (lambda: sizes.Empirical({0: 1, 3: 1e-300}), "sizes above 0 a probability of at least"),
        (lambda: sizes.Empirical({}), "pmf must sum to 1; got 0.0"),
        (lambda: sizes.Empirical([[0, 1]]), "pmf must be a flat sequence"),
        (lambda: sizes.Geometric([0.5, 1]), "theta must be at most .*; got 1.0 at index 1"),
        (lambda: sizes.Constant(2.5), "k must be a whole number"),
        (lambda: sizes.Logarithmic.from_mean(0.5), "mean must be at least 1; got 0.5"),
        (lambda: sizes.NegativeBinomial(0, 0.5), "r must be above 0"),
        (lambda: model(stats.skellam(2, 1)), "size must have whole sizes from 0.*skellam"),
        (lambda: model(stats.zipf(1.5)), "size must have .* a mean"),
        (lambda: model(stats.binom([3, 4], 0.5)), "size must have scalar parameters"),
        (lambda: model(stats.gamma(2)), "discretize converts a continuous one"),
        (lambda: sizes.discretize(stats.norm(3)), "no probability below 0"),
        (lambda: sizes.discretize(stats.pareto(1.5)), "one finite variance"),
        (lambda: sizes.discretize(stats.poisson(3)), "must be a frozen continuous"),
        (lambda: sizes.discretize(stats.expon(), 1e-9), "step must cover sizes up to 36.8"),
        (lambda: fi.set_threads(0), "count must be at least 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
