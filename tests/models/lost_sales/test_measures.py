import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import fastinv as fi
from tests.models.lost_sales.cases import FAMILIES, ONE_TWO_THREE, RULES, family, model, pmfs, rules
from tests.naive import lost_sales as naive


def assert_measures(result, expected, tolerance=1e-10):
    for field, value in expected.items():
        assert getattr(result, field) == pytest.approx(float(value), rel=tolerance, abs=1e-200), (
            field
        )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "size", [fi.sizes.Constant(1), fi.sizes.Geometric(0), fi.sizes.Logarithmic(0)]
)
@pytest.mark.parametrize("load", [0.3, 25, 2000])
def test_unit_sizes_give_erlang_b(load, size, rule):
    loss = [mpmath.mpf(1)]
    for servers in range(1, 2500):
        loss.append(load * loss[-1] / (servers + load * loss[-1]))
    curve = model(size, rule, rate=load).evaluate(np.arange(2500))
    np.testing.assert_allclose(curve.lost_fraction, np.array(loss, float), rtol=1e-11, atol=1e-210)
    assert curve.exact.all()


@given(pmfs, st.floats(0, 12), st.floats(0, 4), st.integers(0, 100), rules)
def test_matches_the_slow_twin(pmf, rate, lead_time, level, rule):
    got = model(pmf, rule, rate=rate, lead_time=lead_time, holding_cost=0.7).evaluate(level)
    assert_measures(got, naive.evaluate(rate, pmf, lead_time, 0.7, 10, level, rule), 1e-11)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("name", "parameters"), FAMILIES)
@pytest.mark.parametrize(
    ("rate", "lead_time", "level"),
    [(2, 3, 0), (2, 3, 1), (2, 3, 20), (0.5, 1, 170), (1e9, 1, 70), (0, 3, 4), (2, 0, 4)],
)
def test_families_far_into_both_tails(name, parameters, rule, rate, lead_time, level):
    pmf = [float(f) for f in naive.family_pmf(name, parameters, 300)]
    system = model(family(name, parameters), rule, rate=rate, lead_time=lead_time)
    probabilities = naive.distribution(mpmath.mpf(rate * lead_time), pmf, level, rule)
    assert_measures(
        system.evaluate(level), naive.measures(list(map(float, probabilities)), pmf, rule)
    )


def test_lost_fractions_at_load_800():
    lost = model(ONE_TWO_THREE, rate=800).evaluate([1000, 1400]).lost_fraction
    np.testing.assert_allclose(lost, [0.268985133519584, 0.0149181468066934], rtol=1e-12)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("load", "levels"), [(800, [5, 3200]), (5000, [100, 8500, 10_000]), (1e5, [10, 10_000])]
)
def test_one_pass_serves_levels_on_any_scale(load, levels, rule):
    curve = model(ONE_TWO_THREE, rule, rate=load).evaluate(levels)
    for index, level in enumerate(levels):
        exact = naive.distribution(mpmath.mpf(load), ONE_TWO_THREE, level, rule)
        expected = naive.measures(list(map(float, exact)), ONE_TWO_THREE, rule)
        assert_measures(type(curve)(*(field[index] for field in curve)), expected)


@pytest.mark.parametrize("mu", [900.0, 3000.0])
def test_sizes_whose_first_probabilities_underflow(mu):
    pmf = [float(f) for f in naive.family_pmf("Poisson", [mu], int(2 * mu))]
    levels = np.array([mu / 2, mu, 2.5 * mu]).astype(int)
    for rule in RULES:
        got, table = (model(s, rule).evaluate(levels) for s in (fi.sizes.Poisson(mu), pmf))
        np.testing.assert_allclose(got[1:7], table[1:7], rtol=1e-10, atol=1e-250)


@pytest.mark.parametrize("rule", RULES)
def test_a_long_tail_counts_beyond_its_table(rule):
    zipf = stats.zipf(2.5)
    head = zipf.pmf(np.arange(31))
    beyond, mean_beyond = 1 - head.sum(), zipf.mean() - head @ np.arange(31)
    lumped = dict(enumerate(head))  # above the level, only the sizes' mass and mean matter
    size, share = divmod(mean_beyond / beyond, 1)
    lumped |= {size: beyond * (1 - share), size + 1: beyond * share}
    got, expected = (model(s, rule, rate=4).evaluate(30) for s in (zipf, lumped))
    np.testing.assert_allclose(got[1:7], expected[1:7], rtol=1e-10)


def test_only_partial_rejection_by_order_is_an_approximation():
    for rule, size, exact in [
        ("complete", fi.sizes.ShiftedPoisson(2), True),
        ("unit", fi.sizes.ShiftedPoisson(2), True),
        ("partial", fi.sizes.ShiftedPoisson(2), False),
        ("partial", fi.sizes.Logarithmic(0.5), False),
        ("partial", fi.sizes.Geometric(0.5), True),
        ("partial", fi.sizes.NegativeBinomial(1, 0.5), True),
    ]:
        assert model(size, rule).evaluate(9).exact is exact
        assert model(size, rule).optimize().exact is exact


@pytest.mark.parametrize("size", [fi.sizes.Logarithmic, fi.sizes.ShiftedPoisson])
def test_everything_broadcasts_in_any_order(size):
    levels = np.array([30, 2, 30, 0, 11])[:, None, None]
    rates, parameters, costs = np.array([[1.0], [4.0]]), [0.2, 0.6, 0.9], np.array([[5.0], [50.0]])
    got = model(size(parameters), rate=rates, lost_sale_cost=costs).evaluate(levels)
    assert got.cost.shape == (5, 2, 3)
    for i, j, k in np.ndindex(5, 2, 3):
        alone = model(size(parameters[k]), rate=rates[j, 0], lost_sale_cost=costs[j, 0])
        expected = alone.evaluate(levels[i, 0, 0])
        assert tuple(field[i, j, k] for field in got) == pytest.approx(expected, rel=1e-13)


def test_scalars_give_scalars_and_arrays_a_table():
    system = model(ONE_TWO_THREE)
    assert [type(value) for value in system.evaluate(np.int64(3))] == [int, *[float] * 6, bool]
    assert pd.DataFrame(system.evaluate(range(4))._asdict()).shape == (4, 8)
    assert system.evaluate([]).cost.shape == (0,)


@pytest.mark.parametrize(
    ("size", "exact"),
    [
        ({0: 0.4, 1: 0.6}, True),
        (fi.sizes.ShiftedPoisson(0), True),
        (fi.sizes.NegativeBinomial(1, 0.5), True),
        ({1: 1, 2: 1e-20}, False),
        (fi.sizes.NegativeBinomial(1e-20, 0.5), False),
        (fi.sizes.Constant(2), False),
    ],
    ids=repr,
)
def test_partial_rejection_is_exact_for_units_and_geometric_sizes_alone(size, exact):
    assert (
        fi.LostSales(rate=1, size=size, lead_time=1, rejection="partial").evaluate(3).exact == exact
    )
