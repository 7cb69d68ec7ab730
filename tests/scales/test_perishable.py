"""The best rules of real items, with and without expiry, against a coarse grid of rules."""

import numpy as np
import pytest

from tests.models.periodic_lost_sales.brute_force import results_of
from tests.models.periodic_lost_sales.promises import assert_kept, neighbours_excess
from tests.scales.items import item
from tests.scales.shops import coarse_grid, real_shop

COSTS = ("holding_cost", "lost_sale_cost", "waste_cost", "unit_cost", "fixed_cost")


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_no_rule_on_a_wide_grid_or_nearby_is_much_better(seed):
    shop = real_shop(seed, perishes=seed % 4 > 0)
    contest, results = coarse_grid(shop), results_of(shop)
    assert_kept(shop, results)
    for family, found in results.items():
        assert contest.excess(family, found) <= 0.01
    assert neighbours_excess(shop, "capped", results["capped"]) <= 0.003


@pytest.mark.parametrize("seed", range(20, 32))
def test_simulation_agrees(seed):
    model = real_shop(seed).model
    best = model.optimize()
    found = model.simulate(*best[:3], seed=seed)
    error = np.hypot(best.cost_error, found.cost_error)
    assert abs(found.cost - best.cost) <= 4.5 * error + 1e-9 * best.cost
    assert error <= 0.25 * best.cost


@pytest.mark.parametrize("seed", range(20, 32))
def test_another_unit_of_money(seed):
    model, money = real_shop(seed).model, item(seed).money
    other = model.replace(**{name: money * getattr(model, name) for name in COSTS})
    assert other.optimize().cost == pytest.approx(money * model.optimize().cost, rel=1e-8, abs=0)
