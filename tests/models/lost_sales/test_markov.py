from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, strategies as st

import fastinv as fi
from fastinv_kernels.models.lost_sales.markov import entries as markov, stationary
from fastinv_kernels.models.lost_sales.markov.pooled import loses_more
from fastinv_kernels.models.lost_sales.methods import TabulatedDemand
from tests.models.lost_sales.cases import ONE_TWO_THREE, assert_accurate, model, pmfs
from tests.naive import chain, lost_sales as naive

MARKOV = {"method": "markov"}
loads = st.sampled_from([1e-40, 1e-3, 0.5, 3, 20, 3000])


def spread(pmf, factor):
    wide = np.zeros((len(pmf) - 1) * factor + 1)
    wide[::factor] = pmf
    return wide


@given(pmfs, st.sampled_from([1, 1, 3]), loads, st.integers(0, 11), st.integers(0, 2))
def test_the_chain_agrees_with_elimination(pmf, factor, load, steps, remainder):
    pmf, level = spread(pmf, factor), steps * factor + remainder % factor
    system, exact = model(pmf, "partial", rate=load), chain.distribution(load, pmf, level)
    assert_accurate(system.distribution(level, **MARKOV), exact)
    found, twin = system.evaluate(level, **MARKOV), naive.measures(exact, pmf, "partial")
    assert {name: getattr(found, name) for name in twin} == pytest.approx(twin, 1e-10, abs=1e-250)
    assert found.exact is True


@pytest.mark.parametrize(
    ("size", "load", "level"),
    [
        (fi.sizes.Empirical({6: 0.5, 7: 0.5}), 5, 7),
        (fi.sizes.Empirical({3: 0.25, 10: 0.5, 11: 0.25}), 5, 10),
        (fi.sizes.Empirical({1: 1e-100, 2: 1e-110, 7: 0.5, 9: 0.5}), 5, 7),
        (fi.sizes.Poisson(335), 6.6, 5),
    ],
)
def test_states_that_never_or_hardly_ever_occur(size, load, level):
    exact = chain.distribution(load, size.pmf(np.arange(600)), level)
    found = model(size, "partial", rate=load).distribution(level, **MARKOV)
    assert_accurate(found, exact)
    assert not found[exact == 0].any()


def test_at_level_40_it_recovers_the_geometric_closed_form():
    system = model(fi.sizes.Geometric(0.7), "partial", lead_time=7)
    assert_accurate(system.distribution(40, **MARKOV), system.distribution(40))


def test_at_level_40_sales_balance_deliveries_for_other_sizes():
    system = model(fi.sizes.ShiftedPoisson(4), "partial", lead_time=7)
    outstanding = system.distribution(40, **MARKOV) @ np.arange(41)
    assert outstanding == pytest.approx(35 * system.evaluate(40, **MARKOV).fill_rate, rel=1e-10)
    assert outstanding != pytest.approx(system.evaluate(40).outstanding, rel=1e-4)


def test_few_sizes_reach_further():
    # Whole lots make Erlang's loss system, and a part lot is as busy as the next whole one.
    erlang = model([0, 1], rate=50).evaluate([60, 61]).cost
    lots = model(fi.sizes.Constant(1000), "partial", rate=50).evaluate(60_250, **MARKOV)
    assert lots.cost == pytest.approx(750 * erlang[0] + 250 * erlang[1], rel=1e-10)
    system = model([0, 0.5, 0.5], "partial", rate=150)
    outstanding = system.distribution(250, **MARKOV) @ np.arange(251)
    assert outstanding == pytest.approx(system.evaluate(250, **MARKOV).outstanding, rel=1e-10)


def test_the_other_rules_are_already_exact():
    by_unit = chain.distribution(2, ONE_TWO_THREE, 9, by_unit=True)
    assert_accurate(model(ONE_TWO_THREE, "unit", rate=2).distribution(9, **MARKOV), by_unit)
    assert (
        model(ONE_TWO_THREE, rate=99).optimize(**MARKOV) == model(ONE_TWO_THREE, rate=99).optimize()
    )


@given(pmfs, st.sampled_from([0.3, 2, 6]), st.integers(0, 6))
def test_the_bound_on_higher_levels_holds(pmf, load, level):
    stock = chain.distribution(load, pmf, level)[::-1]
    overflow = np.subtract.outer(np.arange(len(pmf)), np.arange(level + 1))
    for more in (1, 2, 5):
        higher = naive.measures(chain.distribution(load, pmf, level + more), pmf, "partial")
        lost = higher["lost_fraction"] * (np.arange(len(pmf)) @ pmf)
        assert lost >= pmf @ (overflow - more).clip(0) @ stock - 1e-12
        turnover = 1 / (1 + 1 / (load * sum(pmf[1:])))
        assert load * lost >= load * (pmf @ overflow.clip(0) @ stock) - more * turnover - 1e-12


@given(pmfs, st.sampled_from([1, 3]), st.sampled_from([0.3, 2, 20]), st.integers(2, 9))
def test_a_pooled_chain_proves_no_more_than_is_lost(pmf, factor, load, steps):
    pmf, level = spread(pmf, factor), steps * factor
    tail = np.append(np.cumsum(pmf[:0:-1])[::-1], 0)
    demand = TabulatedDemand(load, (0, 0, 0), pmf, tail, np.cumsum(tail[::-1])[::-1], level, factor)
    exact = naive.measures(chain.distribution(load, pmf, level), pmf, "partial")
    lost = load * demand.mean_size * exact["lost_fraction"]
    for pooled in (1, 2, 3, 9):
        assert not loses_more(demand, level, pooled, lost * (1 + 1e-10), np.inf)


def test_only_the_optimum_and_its_neighbours_need_their_own_chains(monkeypatch):
    solve = Mock(wraps=markov.stationary)
    monkeypatch.setattr(markov, "stationary", solve)
    system = model(fi.sizes.ShiftedPoisson(5), "partial", rate=0.5, lead_time=7, lost_sale_cost=10)
    assert system.optimize(**MARKOV).level == 25
    assert [call.args[1] for call in solve.call_args_list] == [25, 24, 26]


def test_large_rare_orders_that_are_not_worth_stocking_need_no_large_chain():
    # A unit saves at most λb = 0.5 in a unit of time on the shelf, and costs 1.
    system = model(fi.sizes.Poisson(60), "partial", rate=0.1, lead_time=2, lost_sale_cost=5)
    assert system.optimize(**MARKOV)[:2] == (0, pytest.approx(30))


@pytest.mark.parametrize(
    "size", [ONE_TWO_THREE, {1: 0.8, 6: 0.2}, {2: 0.5, 6: 0.5}, {0: 0.5, 5: 0.5}, {3: 0.5, 5: 0.5}]
)
def test_the_search_is_global(size):
    costs = np.array([0, 0.05, 0.3, 1, 2, 4, 10, 40])
    system = model(size, "partial", lead_time=2, lost_sale_cost=costs[:, None])
    curve = system.evaluate(np.arange(31), **MARKOV)
    best = system.optimize(**MARKOV)
    assert best.level.max() < 25
    ties = curve.cost <= curve.cost.min(axis=1, keepdims=True) * (1 + 1e-11)  # as when λb = h
    assert np.array_equal(best.level[:, 0], ties.argmax(axis=1))
    np.testing.assert_allclose(best.cost[:, 0], curve.cost.min(axis=1), rtol=1e-12)
    targets = np.array([0, 0.1, 0.5, 0.9, 0.98])
    found = model(size, "partial", lead_time=2).optimize(fill_rate=targets, **MARKOV)
    assert found.level.tolist() == [np.argmax(curve.fill_rate[0] >= each) for each in targets]


@pytest.mark.parametrize("seed", range(8))
def test_the_search_is_global_for_lumpy_sizes(seed):
    random = np.random.default_rng(seed)
    sizes, shares = [1, *random.choice(range(2, 16), 2, replace=False)], random.dirichlet([4, 1, 1])
    rate, costs = random.uniform(3, 9) / (shares @ sizes), random.uniform(0.1, 2.5, (6, 1))
    size = dict(zip(sizes, shares, strict=True))
    system = model(size, "partial", rate=rate, lead_time=1, lost_sale_cost=costs)
    curve = system.evaluate(np.arange(27), **MARKOV)
    assert (curve.on_hand[:, -1] > curve.cost.min(axis=1)).all()  # so no higher level is cheaper
    assert np.array_equal(system.optimize(**MARKOV).level[:, 0], curve.cost.argmin(axis=1))


@pytest.mark.parametrize("start", [0, 7, 24])
def test_the_search_does_not_lean_on_the_approximation(monkeypatch, start):
    system = model(fi.sizes.Logarithmic(0.6), "partial", lead_time=5)
    expected = system.optimize(**MARKOV), system.optimize(fill_rate=0.9, **MARKOV)
    monkeypatch.setattr(markov, "_approximate_level", lambda *_: start)
    assert (system.optimize(**MARKOV), system.optimize(fill_rate=0.9, **MARKOV)) == expected


def test_arrays_and_corners():
    system = model(ONE_TWO_THREE, "partial", rate=[[0], [2]])
    rows = system.distribution([0, 4], **MARKOV)
    assert rows[0].tolist() == [[1, 0, 0, 0, 0]] * 2
    assert_accurate(rows[1, 1], chain.distribution(2, ONE_TWO_THREE, 4))
    instant = model(ONE_TWO_THREE, "partial", lead_time=0)
    assert instant.optimize(**MARKOV)[:-1] == pytest.approx(instant.optimize()[:-1])
    huge = model(fi.sizes.Poisson(1e4), "partial", rate=3).distribution(500, **MARKOV)
    assert (huge[0], huge[500]) == pytest.approx((0.25, 0.75))


def test_levels_past_the_limits_are_ruled_out_by_pooled_chains(monkeypatch):
    system = model(fi.sizes.Logarithmic(0.95), "partial", rate=0.5, lead_time=7, lost_sale_cost=10)
    monkeypatch.setattr(stationary, "MAX_STATES", 10_000)  # level 25
    assert system.optimize(**MARKOV).level == 19


def test_past_its_limits_it_refuses_before_solving_anything(monkeypatch):
    monkeypatch.setattr(markov, "stationary", None)
    size = fi.sizes.ShiftedPoisson(4)
    for method in (model(size, "partial").evaluate, model(size, "partial").distribution):
        for level in (57, 10**7):
            with pytest.raises(ValueError, match=r"level .* 4,000,000 states; got \d+ at index 1"):
                method([5, level], **MARKOV)
    with pytest.raises(ValueError, match=r"rate .* 4,000,000 states; got 11.0 at index 1"):
        model(size, "partial", rate=[1, 11]).optimize(**MARKOV)
    with pytest.raises(ValueError, match="4,000,000 states"):  # the optimum's own chain would fit
        model(size, "partial", rate=1.3, lead_time=7, lost_sale_cost=10).optimize(**MARKOV)
    with pytest.raises(ValueError, match="10,000 orders in a lead time"):
        model(size, "partial", rate=1e5).evaluate(5, **MARKOV)
    with pytest.raises(ValueError, match="10,000 orders in a lead time"):
        model(fi.sizes.Poisson(1e-20), "partial", rate=1e25).evaluate(5, **MARKOV)
