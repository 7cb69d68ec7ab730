"""`Perishable`, against published optima, simulation and the model without expiry."""

import numpy as np
import pytest

import fastinv as fi
from benchmarks.perishable_cases import MAX_ORDER, hendrix, instance
from tests import reference

S = fi.sizes
COSTS = {"holding_cost": 1, "lost_sale_cost": 9, "waste_cost": 4, "unit_cost": 2}
ROWS = [row for row in reference.read("perishable") if row["life"] + row["lead_time"] <= 5]


@pytest.mark.parametrize("row", ROWS, ids=range(len(ROWS)))
def test_the_fields_instances(row):
    model, level = instance(**row), row["base_stock_level"]
    best = model.dynamic_optimum(max_order=MAX_ORDER)
    assert best.cost == pytest.approx(row["optimal_cost"], abs=2e-6)
    discounted = model.dynamic_optimum(max_order=MAX_ORDER, discount=0.99)
    assert discounted.cost == pytest.approx(row["discounted_cost_from_empty"], abs=2e-4)
    found = model.evaluate(level - 1, level, MAX_ORDER)
    assert (found.cost, found.exact) == (pytest.approx(row["base_stock_cost"], abs=1e-6), True)
    assert best.lower_bound - 1e-9 <= model.optimize().cost <= found.cost + 1e-9


def test_hendrixs_profits():
    profits = [5 - hendrix(life).dynamic_optimum().cost for life in (2, 3)]
    assert profits == pytest.approx([2.215143, 2.398508], abs=2e-6)


@pytest.mark.parametrize("issue", ["fifo", "lifo"])
@pytest.mark.parametrize(("life", "lead_time"), [(1, 0), (1, 2), (2, 0), (3, 1)])
def test_the_optimums_orders_cost_what_it_says(issue, life, lead_time):
    terms = {"life": life, "lead_time": lead_time, "issue": issue, "fixed_cost": 3, "pack": 2}
    model = fi.Perishable(demand=S.Poisson(3), **terms, **COSTS)
    best = model.dynamic_optimum()
    assert best.is_proven
    assert model.evaluate_policy(best.order).cost == pytest.approx(best.cost, abs=1e-5)
    assert model.dynamic_optimum(max_order=best.max_order + 4).cost == pytest.approx(
        best.cost, abs=1e-5
    )


@pytest.mark.parametrize("issue", ["fifo", "lifo"])
@pytest.mark.parametrize(
    ("demand", "life", "lead_time"),
    [
        (S.Poisson(0.05), 30, 1),
        (S.Poisson(3), 1, 0),
        (S.Poisson(3), 3, 2),
        (S.CompoundPoisson(2, S.Geometric(0.9)), 5, 1),
        (S.Poisson(500), 14, 2),
        (S.Poisson(100_000), 2, 1),
    ],
)
def test_the_best_rule_at_any_scale_is_as_simulated(issue, demand, life, lead_time):
    costs = COSTS | {"holding_cost": 0.01, "lost_sale_cost": 20}
    model = fi.Perishable(demand=demand, life=life, lead_time=lead_time, issue=issue, **costs)
    best = model.optimize()
    found = model.simulate(*best[:3], horizon=2e5, seed=1)
    assert abs(best.cost - found.cost) <= 4 * np.hypot(best.cost_error, found.cost_error)
    assert abs(best.waste - found.waste) <= 6 * found.waste_error + 1e-6
    assert best.cost <= model.optimize(policy="base-stock").cost * 1.002


def test_a_long_life_is_no_expiry():
    terms = {"demand": S.Poisson(5), "lead_time": 2, "holding_cost": 1, "lost_sale_cost": 4}
    fresh = fi.Perishable(life=40, waste_cost=7, **terms).optimize()._asdict()
    assert fresh == fi.PeriodicLostSales(**terms).optimize()._asdict() | {
        "waste": 0,
        "waste_fraction": 0,
    }


def test_without_demand_all_is_wasted():
    model = fi.Perishable(demand=S.CompoundPoisson(0, S.Constant(1)), life=3, lead_time=1, **COSTS)
    found = model.evaluate(3, 4)
    assert (found.waste, found.waste_fraction, found.on_hand) == pytest.approx((1, 1, 2))


def test_a_policy_sees_the_newest_stock_first():
    model = fi.Perishable(demand=S.Constant(1), life=2, lead_time=1, **COSTS)
    found = model.evaluate_policy(lambda on_hand, _: 3 * (on_hand[:, 0] == 0))
    assert (found.fill_rate, found.waste) == pytest.approx((1, 0.5))


def test_too_many_states_are_refused_at_once():
    with pytest.raises(fi.InputError, match=r"life is too long .* GB"):
        fi.Perishable(demand=S.Poisson(500), life=14, lead_time=1, **COSTS).dynamic_optimum()


def test_a_fitted_table_with_a_life():
    items = {"rate": [2, 2], "size": ["geometric"] * 2, "size_mean": [2, 2], "Shelf life": [2, 4]}
    found = fi.optimize(fi.Perishable, items, lead_time=1, fill_rate=0.9)
    assert found["fill_rate"].min() >= 0.9
    assert found["waste"][0] > 2 * found["waste"][1]
