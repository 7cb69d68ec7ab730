import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, strategies as st

import fastinv as fi
from fastinv import kernels
from fastinv_kernels.models.lost_sales.published.fft_weights import fft_weights
from tests.models.lost_sales.cases import (
    FAMILIES,
    ONE_TWO_THREE,
    RULES,
    assert_accurate,
    family,
    model,
    pmfs,
    rules,
)
from tests.naive import lost_sales as naive

GAP = [0, 0.99, *[0] * 998, 0.01]


@pytest.mark.parametrize("method", ["auto", "recursion", "convolution"])
def test_product_form_by_enumeration(method):
    pmf = [0, 0.4, 0.1, 0, 0.5]
    got = model(pmf, rate=2.5).distribution(11, method=method)
    assert_accurate(got, naive.product_form(2.5, pmf, 11), 1e-13)


@given(pmfs, st.floats(0, 60), st.integers(0, 140), rules, st.sampled_from(["auto", "recursion"]))
def test_matches_the_slow_twin(pmf, load, level, rule, method):
    got = model(pmf, rule, rate=load).distribution(level, method=method)
    assert_accurate(got, naive.distribution(load, pmf, level, rule), 1e-12)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("name", "parameters"), FAMILIES)
@pytest.mark.parametrize(("load", "level"), [(6, 150), (3000, 90)])
def test_families_against_mpmath(name, parameters, rule, load, level):
    exact = naive.distribution(
        mpmath.mpf(load), naive.family_pmf(name, parameters, 400), level, rule
    )
    assert_accurate(model(family(name, parameters), rule, rate=load).distribution(level), exact)


@pytest.mark.parametrize("rule", ["complete", "partial"])
@pytest.mark.parametrize(
    ("load", "level"),
    [(1e-8, 100), (35, 2000), (800, 1400), (5000, 10_000), (1e5, 10_000), (1e20, 300)],
)
def test_loads_that_overflow_elsewhere(load, level, rule):
    exact = naive.distribution(mpmath.mpf(load), ONE_TWO_THREE, level, rule)
    assert_accurate(model(ONE_TWO_THREE, rule, rate=load).distribution(level), exact)


@pytest.mark.parametrize("load", [0.5, 40, 2000, 1e6])
def test_weights_come_back_after_a_gap(load):
    exact = naive.distribution(mpmath.mpf(load), GAP, 5000)
    assert_accurate(model(GAP, rate=load).distribution(5000), exact)


@pytest.mark.parametrize(("load", "theta"), [(35, 0.99), (800, 0.9), (1e5, 0.5), (0.01, 1 - 1e-9)])
def test_logarithmic_sizes_give_the_negative_binomial(load, theta):
    r, weights = -load / mpmath.log1p(-mpmath.mpf(theta)), [mpmath.mpf(1)]
    for n in range(10_000):
        weights.append(weights[-1] * theta * (r + n) / (n + 1))
    got = model(fi.sizes.Logarithmic(theta), rate=load).distribution(10_000)
    assert_accurate(got, naive.normalised(weights))


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize("load", [3, 1e6])
def test_dense_sizes_to_level_ten_thousand(load):
    pmf = np.random.default_rng(1).dirichlet(np.ones(10_001))
    taps, weights = np.arange(10_001) * pmf.astype(np.longdouble), np.ones(10_001, np.longdouble)
    for n in range(1, 10_001):
        weights[n] = taps[n:0:-1] @ weights[:n] * load / n
    assert_accurate(model(pmf, rate=load).distribution(10_000), weights / weights.sum())


@pytest.mark.parametrize(
    ("name", "parameters"), [*FAMILIES, ("Logarithmic", (0,)), ("ShiftedPoisson", (0,))]
)
@pytest.mark.parametrize(
    ("load", "level"), [(0, 5), (4, 0), (4, 1), (12, 200), (800, 700), (1e7, 700)]
)
def test_all_methods_agree_under_complete_rejection(name, parameters, load, level):
    system = model(family(name, parameters), rate=load)
    fastest = system.distribution(level)
    for method in ("recursion", "convolution", "closed-form"):
        assert_accurate(system.distribution(level, method=method), fastest)
    by_fft = system.distribution(level, method="fft")
    assert np.abs(by_fft - fastest).max() <= 1e-11 * fastest.max()


@pytest.mark.parametrize("method", ["convolution", "closed-form", "fft"])
@pytest.mark.parametrize("size", [fi.sizes.Constant(900), fi.sizes.Geometric(1 - 1e-9)])
@pytest.mark.parametrize("load", [1e5, 1e17])
def test_a_high_load_of_orders_that_seldom_fit(load, size, method):
    exact = naive.distribution(mpmath.mpf(load), list(size.pmf(np.arange(301))), 300)
    got = model(size, rate=load).distribution(300, method=method)
    if method == "fft":
        assert np.abs(got - np.array(exact, float)).max() <= 1e-11 * max(exact)
    else:
        assert_accurate(got, exact)


@pytest.mark.parametrize("method", ["convolution", "closed-form"])
@pytest.mark.parametrize(("name", "parameters"), FAMILIES)
def test_feeney_sherbrooke_partial_rejection(name, parameters, method):
    pmf = [float(f) for f in naive.family_pmf(name, parameters, 150)]
    ordered = [0, *(f / (1 - pmf[0]) for f in pmf[1:])]
    system = model(family(name, parameters), "partial", rate=2, lead_time=2)
    curve = system.evaluate(np.arange(19), method=method)
    assert not curve.exact.any()
    for level in (0, 1, 7, 18):
        exact = naive.feeney_sherbrooke(4 * (1 - pmf[0]), ordered, level)
        assert_accurate(system.distribution(level, method=method), exact)
        expected = naive.measures(exact, pmf, "partial")
        for field in ("on_hand", "outstanding", "order_fill_rate", "lost_fraction"):
            assert getattr(curve, field)[level] == pytest.approx(expected[field], rel=1e-11)


@given(
    st.integers(0, 2**32),
    st.sampled_from([3, 40, 700, 4000]),
    st.floats(-3, 6),
    st.integers(0, 3000),
    rules,
)
def test_fft_keeps_its_tolerance(seed, largest, log_load, level, rule):
    random = np.random.default_rng(seed)
    weights = random.random(largest + 1) ** random.choice([1, 30, 300])
    system = model(weights / weights.sum(), rule, rate=10**log_load)
    got, exact = system.distribution(level, method="fft"), system.distribution(level)
    assert got.min() >= 0
    assert np.abs(got - exact).max() <= 1e-11 * exact.max()


@pytest.mark.parametrize(
    ("load", "level"), [(800, 1023), (35, 1000), (5000, 10_000), (1e5, 50_000)]
)
def test_fft_itself_neither_wraps_nor_loses_a_low_level(load, level):
    weights = fft_weights(float(load), np.array(ONE_TWO_THREE), level)
    exact = model(ONE_TWO_THREE, rate=load).distribution(level)
    assert np.abs(weights / weights.sum() - exact).max() <= 1e-11 * exact.max()


@pytest.mark.parametrize("method", ["auto", "recursion", "convolution", "fft"])
@pytest.mark.parametrize("size", [fi.sizes.Geometric, fi.sizes.ShiftedPoisson])
def test_broadcasts_and_pads_with_zeros(size, method):
    rates, parameters, levels = np.array([1.0, 9.0])[:, None], [0.1, 0.5, 0.8], [40, 3, 0]
    got = model(size(parameters), rate=rates).distribution(levels, method=method)
    assert got.shape == (2, 3, 41)
    for i, j in np.ndindex(2, 3):
        alone = model(size(parameters[j]), rate=rates[i, 0]).distribution(levels[j], method=method)
        np.testing.assert_allclose(got[i, j], np.pad(alone, (0, 40 - levels[j])), rtol=1e-13)


@pytest.mark.parametrize(("name", "parameters"), FAMILIES)
@pytest.mark.parametrize("load", [1e-200, 3, 900])
def test_untruncated_pmf_and_its_logarithm(name, parameters, load):
    pmf = naive.family_pmf(name, parameters, 261)
    scale = mpmath.exp(-load * (1 - mpmath.mpf(pmf[0])))
    exact = [scale * weight for weight in naive.weights(mpmath.mpf(load), pmf, 260)]
    size = family(name, parameters)
    got = fi.compound_poisson_pmf(load, size, 260)
    np.testing.assert_allclose(got, [float(p) for p in exact], rtol=1e-11, atol=1e-290)
    logs = fi.compound_poisson_pmf(load, size, 260, log=True)
    np.testing.assert_allclose(logs, [float(mpmath.log(p)) for p in exact], rtol=1e-13, atol=1e-13)


def test_logarithms_reach_into_a_gap():
    logs = fi.compound_poisson_pmf(1, fi.sizes.Empirical(GAP), 1000, log=True)
    assert logs[999] == pytest.approx(999 * math.log(0.99) - 1 - math.lgamma(1000), rel=1e-14)
    assert logs[1000] == pytest.approx(math.log(0.01) - 1, rel=1e-14)


def test_untruncated_pmf_at_a_load_of_100_000():
    size = fi.sizes.Empirical(ONE_TWO_THREE)
    pmf, logs = (fi.compound_poisson_pmf(1e5, size, 180_000, log=log) for log in (False, True))
    assert pmf.sum() == pytest.approx(1, rel=1e-10)
    assert pmf @ np.arange(180_001) == pytest.approx(170_000, rel=1e-10)
    assert logs[0] == -1e5
    assert_accurate(pmf, np.exp(logs))


WIDE = np.arange(1.0, 30_001)
WIDE_SHAPES = {
    "rough": np.random.default_rng(3).random(30_000),
    "power law": WIDE**-2.5,
    "decaying": 0.98**WIDE + 1e-280,
    "even only": WIDE % 2 == 0,
    "in dozens": WIDE % 12 == 0,
    "two humps": np.exp(-(((WIDE - 12_000) / 400) ** 2)) + np.exp(-WIDE),
    "shorter": WIDE < 9000,
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", WIDE_SHAPES)
@pytest.mark.parametrize("load", [1e-30, 0.5, 35, 3000, 1e7])
def test_segments_of_ffts_keep_relative_accuracy(shape, load):
    pmf = np.append(0, WIDE_SHAPES[shape] / WIDE_SHAPES[shape].sum())
    system = model(pmf, rate=load)
    direct = system.distribution(33_000, method="recursion")
    assert_accurate(system.distribution(33_000), direct, 1e-11)
    if load < 700:  # at a higher one, all these probabilities underflow
        untruncated = fi.compound_poisson_pmf(load, system.size, 33_000)
        no_orders = math.exp(-load)  # no size is 0, so this is P(0), which fixes the scale
        assert_accurate(untruncated, direct * (no_orders / direct[0]), 1e-11)


def test_the_kernel_answers_where_only_ffts_can():
    even = np.arange(500_001) % 2 == 0
    even[0] = False
    pmf = even / even.sum()
    found = kernels.compound_poisson_pmf(2.0, pmf, 500_000)
    assert found.status == kernels.OK
    assert not found.probabilities[1::2].any()
    # Below the largest size, j orders total 2·n in C(n − 1, j − 1) ways.
    n = 250_000
    exact = sum(math.comb(n - 1, j - 1) / n**j * 2**j / math.factorial(j) for j in range(1, 40))
    assert found.probabilities[2 * n] == pytest.approx(exact * math.exp(-2), rel=1e-11)
