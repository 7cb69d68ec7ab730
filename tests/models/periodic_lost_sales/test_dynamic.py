"""The optimum over all rules, against Zipkin's table and naive value iteration."""

import pickle
import tracemalloc

import numpy as np
import pytest

import fastinv as fi
from fastinv.core.threads import thread_count
from fastinv.models import dynamic_optimum
from fastinv_kernels.models.periodic_lost_sales import dynamic
from tests import reference
from tests.interrupting import interrupted_at
from tests.models.periodic_lost_sales.cases import (
    GEOMETRIC,
    POISSON,
    S,
    model,
    poisson_pmf,
    random_pmf,
)
from tests.naive import periodic_lost_sales as naive


def assert_is_optimal(best, cost, regrets):
    assert best.lower_bound - 1e-9 <= cost <= best.upper_bound + 1e-9
    states = np.array([state for state, order in regrets if order == 0])
    orders = best.order(states[:, 0], states[:, 1:])
    assert max(regrets[tuple(x), z] for x, z in zip(states.tolist(), orders, strict=True)) < 1e-4


def test_zipkins_optima():
    demands = {"poisson": POISSON, "geometric": model(GEOMETRIC).demand}
    for row in reference.read("periodic_lost_sales"):
        system = model(demands[row["demand"]], row["lead_time"], row["lost_sale_cost"])
        best = system.dynamic_optimum()
        assert best.cost == pytest.approx(row["optimal_cost"], abs=0.01)
        assert 0 <= best.upper_bound - best.lower_bound <= 1e-6


@pytest.mark.parametrize("lead_time", range(5))
@pytest.mark.parametrize(("fixed", "pack"), [(0, 1), (2, 1), (0, 2), (3, 3)])
def test_cost_and_orders_match_naive_value_iteration(lead_time, fixed, pack):
    """The naive states go well past those that are kept, and have orders that no optimum places."""
    rng = np.random.default_rng([lead_time, pack])
    pmf, highest = random_pmf(rng, (6, 6, 4, 3, 2)[lead_time]), (24, 24, 19, 14, 10)[lead_time]
    best = model(S.Empirical(pmf), lead_time, 6, fixed_cost=fixed, pack=pack).dynamic_optimum()
    assert_is_optimal(best, *naive.least_cost(pmf, lead_time, 1, 6, fixed, pack, highest))


@pytest.mark.parametrize("lead_time", range(4))
@pytest.mark.parametrize(
    ("fixed", "pack", "max_order", "discount"),
    [
        (0, 1, None, 0.9),
        (0, 1, 1, None),
        (0, 1, 2, 0.95),
        (0, 1, 3, None),
        (3, 1, None, 0.6),
        (3, 1, 3, None),
        (0, 2, 3, 0.9),
        (2, 2, 5, 0.8),
        (0, 3, 2, 0.9),
    ],
)
def test_a_discount_and_a_largest_order_match_naive_value_iteration(
    lead_time, fixed, pack, max_order, discount
):
    """The mean demand is 2.2. Below it, a stock far past Morton's fractiles is worth having."""
    pmf = [0.25, 0.1, 0.15, 0.2, 0.3]
    system = model(S.Empirical(pmf), lead_time, 9, fixed_cost=fixed, pack=pack)
    best = system.dynamic_optimum(max_order=max_order, discount=discount)
    highest = 32 if max_order else 17
    expected = naive.least_cost(
        pmf, lead_time, 1, 9, fixed, pack, highest, max_order, discount or 1
    )
    assert_is_optimal(pickle.loads(pickle.dumps(best)), *expected)


@pytest.mark.parametrize("discount", [0.5, 0.99])
@pytest.mark.parametrize("tolerance", [1e-8, 0.1, 30])
def test_the_bounds_on_a_discounted_cost_are_within_any_tolerance(discount, tolerance):
    pmf = [0.25, 0.1, 0.15, 0.2, 0.3]
    best = model(S.Empirical(pmf)).dynamic_optimum(discount=discount, tolerance=tolerance)
    cost, _ = naive.least_cost(pmf, 2, 1, 4, 0, 1, 12, discount=discount)
    assert best.lower_bound - 1e-9 <= cost <= best.upper_bound + 1e-9
    assert best.upper_bound - best.lower_bound <= tolerance


@pytest.mark.parametrize("lead_time", range(3))
@pytest.mark.parametrize(("max_order", "discount"), [(1, 0.9), (3, 0.8), (3, None)])
def test_it_is_the_optimum_of_stock_that_never_has_time_to_expire(lead_time, max_order, discount):
    demand = S.Empirical([0, 0.3, 0.4, 0.3])
    terms = {"demand": demand, "lead_time": lead_time, "fixed_cost": 1, "lost_sale_cost": 6}
    settings = {"max_order": max_order, "discount": discount, "tolerance": 1e-8}
    fresh = fi.Perishable(life=6, holding_cost=1, waste_cost=5, **terms).dynamic_optimum(**settings)
    assert model(**terms).dynamic_optimum(**settings).cost == pytest.approx(fresh.cost, abs=1e-8)


def test_a_limited_optimums_orders_cost_what_it_says():
    system = model(lost_sale_cost=39)
    best = system.dynamic_optimum(max_order=4)
    assert best.order(np.arange(50), [4]).max() == 4
    assert best.lower_bound <= system.evaluate_policy(best.order).cost <= best.upper_bound


def test_its_orders_cost_what_it_says():
    best = model(lost_sale_cost=14, fixed_cost=5).dynamic_optimum()
    held, lost, orders = naive.averages(poisson_pmf(5), 2, lambda x: best.order(x[0], x[1:]))
    assert best.lower_bound <= held + 14 * lost + 5 * orders <= best.upper_bound
    assert best.cost == pytest.approx(11.46, abs=0.005)  # Bijvank, Bhulai and Huh (2015)


def test_a_cut_that_binds_is_raised(monkeypatch):
    system = model(lost_sale_cost=39, fixed_cost=5)
    expected = system.dynamic_optimum().cost
    monkeypatch.setattr(dynamic_optimum, "_fractiles", lambda *_: [0, 0, 0])
    assert system.dynamic_optimum().cost == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("lead_time", [2, 4])
def test_pieces_and_threads_change_nothing(lead_time, monkeypatch):
    whole = model(lead_time=lead_time).dynamic_optimum()
    monkeypatch.setattr(dynamic_optimum, "_STEPS_IN_A_PIECE", 97)
    assert repr(model(lead_time=lead_time).dynamic_optimum()) == repr(whole)


def test_orders_broadcast_and_pickle():
    best = pickle.loads(pickle.dumps(model(lead_time=3).dynamic_optimum()))
    grid = best.order(np.arange(30)[:, None], [[5, 5], [0, 2]])
    assert grid.shape == (30, 2)
    assert grid[4, 1] == best.order(4, [0, 2]) > best.order(29, [5, 5]) == 0


def test_states_that_are_solved_on_demand_keep_the_discount_and_the_largest_order():
    pmf = [0.5, 0.3, 0.1, 0.1]
    best = model(S.Empirical(pmf), 3).dynamic_optimum(max_order=3, discount=0.5)
    assert_is_optimal(
        pickle.loads(pickle.dumps(best)), *naive.least_cost(pmf, 3, 1, 4, 0, 1, 12, 3, 0.5)
    )


def test_memory_is_within_20_bytes_a_state():
    model().dynamic_optimum()
    tracemalloc.start()
    states = model(lead_time=5).dynamic_optimum().states
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * states


def test_ctrl_c_stops_it():
    model().dynamic_optimum()
    with interrupted_at(3, dynamic, "improve") as calls:
        model(lead_time=7, lost_sale_cost=9).dynamic_optimum()
    assert len(calls) < 3 + 2 * thread_count()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: model(lead_time=14).dynamic_optimum(), r"lead_time is too long .* GB"),
        (lambda: model(lead_time=900).dynamic_optimum(), r"lead_time is too long .* GB"),
        (lambda: model(S.Poisson(1e6), 1).dynamic_optimum(), "demand is too high"),
        (lambda: model(lead_time=[1, 2]).dynamic_optimum(), "lead_time must not be an array"),
        (lambda: model(holding_cost=0).dynamic_optimum(), "holding_cost must be above 0"),
        (lambda: model().dynamic_optimum(tolerance=1e-30), "tolerance is too small"),
        (lambda: model().dynamic_optimum(discount=1), "discount must be .*below 1"),
        (lambda: model().dynamic_optimum(discount=0), "discount must be .*above 0"),
        (lambda: model().dynamic_optimum(max_order=0), "max_order must be .*1"),
        (lambda: model().dynamic_optimum(max_order=2.5), "max_order must be .*whole"),
        (lambda: model(lost_sale_cost=1e5).dynamic_optimum(max_order=2), "max_order is too far"),
        (lambda: model().dynamic_optimum(max_order=4).order(3, [5]), "arriving must be .*4"),
        (lambda: model().dynamic_optimum().order(3, [1, 2]), "last axis of length 1"),
        (lambda: model(pack=2).dynamic_optimum().order(3, [1]), "arriving must be whole packs"),
        (lambda: fi.PeriodicLostSales(demand=POISSON, lead_time=1).dynamic_optimum(), "is needed"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
