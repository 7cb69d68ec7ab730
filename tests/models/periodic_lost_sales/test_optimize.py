"""The best rule of each family, against brute force and Zipkin's table."""

import numpy as np
import pytest

import fastinv as fi
from fastinv import kernels
from tests import reference
from tests.models.periodic_lost_sales.cases import GEOMETRIC, POISSON, S, model, random_pmf


def every_rule(system, highest):
    pack = system.pack
    rules = [
        (low, level, cap)
        for level in range(highest + 1)
        for low in range(-1, level)
        for cap in range(pack, max(level, pack) + 1, pack)
    ]
    found = system.evaluate(*np.transpose(rules))
    uncapped = found.cap > found.level - pack
    base_stock = uncapped & (found.reorder_point == found.level - 1)
    return found, {"capped": found.exact, "min-max": uncapped, "base-stock": base_stock}


@pytest.mark.parametrize("seed", range(24))
def test_no_rule_is_better(seed):
    rng = np.random.default_rng(seed)
    lumpy = S.CompoundPoisson(rng.uniform(0.2, 0.7), S.Constant(3))
    demand = (S.Poisson(rng.uniform(0.2, 3)), S.Empirical(random_pmf(rng)), lumpy)[seed % 3]
    fixed, pack = rng.choice([0, 3, 10]), int(rng.choice([1, 1, 2, 6]))
    system = model(demand, rng.integers(3), rng.choice([1, 4, 19]), fixed_cost=fixed, pack=pack)
    found, families = every_rule(system, 24)
    spent = found.on_hand + fixed * found.order_rate
    for policy, members in families.items():
        assert system.optimize(policy=policy).cost <= found.cost[members].min() * (1 + 1e-9)
        best = system.optimize(policy=policy, fill_rate=0.9)
        least = spent[members & (found.fill_rate >= 0.9)].min()
        assert best.fill_rate >= 0.9
        assert best.on_hand + fixed * best.order_rate <= least * (1 + 1e-9)
        assert best == pytest.approx(system.evaluate(*best[:3]), rel=1e-9)


@pytest.mark.parametrize("name", ["poisson", "geometric"])
def test_zipkins_base_stock_costs(name):
    """`make reproduce` has the longest lead time too."""
    rows = reference.read("periodic_lost_sales")
    rows = [row for row in rows if row["demand"] == name and row["lead_time"] < 4]
    times, losing, costs = (
        [row[column] for row in rows]
        for column in ("lead_time", "lost_sale_cost", "base_stock_cost")
    )
    system = model(POISSON if name == "poisson" else GEOMETRIC, times, losing)
    np.testing.assert_allclose(system.optimize(policy="base-stock").cost, costs, atol=0.01)


def test_without_a_lead_time_it_is_the_newsvendor():
    best = model(S.Poisson(6), 0).optimize()
    assert best[:4] == pytest.approx((7, 8, 8, 3.570106945771))


def test_an_item_that_is_not_worth_stocking():
    assert model(lost_sale_cost=0.1, fixed_cost=50).optimize()[:5] == (-1, 0, 1, 0.5, 0)
    assert model(lost_sale_cost=0).optimize().level == model().optimize(fill_rate=0).level == 0


@pytest.mark.parametrize("term", [{"fixed_cost": 1e6}, {"pack": 10**6}])
def test_vast_orders_are_never_placed(term):
    assert model(S.Poisson(2), 1, 9, **term).optimize()[:2] == (-1, 0)


def test_a_fast_mover_with_a_fixed_cost_is_near_the_optimum():
    system = model(S.Poisson(500), 1, 1, holding_cost=0.01, fixed_cost=50)
    assert system.optimize().cost < 1.001 * system.dynamic_optimum().cost


def test_a_cycle_of_a_thousand_periods_is_near_the_economic_order():
    best = model(S.Poisson(2), 1, 1e4, fixed_cost=1e6).optimize()
    assert best.cost == pytest.approx(2000, rel=0.003)


def test_targets_with_few_sizes():
    steady = fi.PeriodicLostSales(demand=S.Constant(5), lead_time=1, pack=3).optimize(fill_rate=0.6)
    assert (steady[:3], steady.fill_rate, steady.on_hand) == ((3, 6, 3), 0.6, 0)
    lumpy = S.Empirical({1: 14 / 46, 3: 1 / 46, 6: 12 / 46, 8: 19 / 46})
    best = model(lumpy, 2, 0, fixed_cost=35, pack=2).optimize(policy="base-stock", fill_rate=0.6)
    assert (best.level, round(best.cost, 3)) == (12, 25.257)


def test_a_target_needs_no_costs():
    best = fi.PeriodicLostSales(demand=POISSON, lead_time=2).optimize(fill_rate=0.95)
    assert (best[:3], best.cost) == (model().optimize(fill_rate=0.95)[:3], None)


def test_a_search_that_starts_on_simulations_ends_on_the_chains():
    system = model(lead_time=4, lost_sale_cost=9)
    best = system.optimize()
    level, cap = np.meshgrid(best.level + np.arange(-2, 3), best.cap + np.arange(-1, 2))
    assert best.exact
    assert best.cost <= system.evaluate(level - 1, level, cap).cost.min() * (1 + 1e-9)


def test_a_large_item_gets_a_simulated_rule():
    large = model(S.Poisson(2000), 3, 9)
    best, base_stock = large.optimize(), large.optimize(policy="base-stock")
    assert not best.exact
    assert best.cost < base_stock.cost - 4 * base_stock.cost_error
    assert base_stock.cost < large.evaluate(*np.add.outer([-1, 0], [8000, 8200])).cost.min()
    for policy in ("base-stock", "capped"):
        assert 0.999 <= large.optimize(policy=policy, fill_rate=0.999).fill_rate < 0.9991


@pytest.mark.slow
def test_a_fixed_buffer_gives_the_same_or_no_space_and_is_not_overrun():
    demand, statuses = kernels.poisson(5.0), set()
    expected = model(lost_sale_cost=14, fixed_cost=5).optimize()
    for length in (0, 100, *range(2000, 30_000, 1700)):
        memory = np.full(length + 50_000, 7.0)
        found = kernels.periodic_lost_sales_optimize_in(memory[:length], demand, 2, 1, 14, 5, 1)
        assert (memory[length:] == 7).all()
        assert found.status == kernels.NO_SPACE or found[:-1] == expected
        statuses.add(found.status)
    assert statuses == {kernels.OK, kernels.NO_SPACE}
    for bad in ((-1, 1, 14, 5, 1), (2, 0, 14, 5, 1), (2, 1, 14, 5, 0)):
        refused = kernels.periodic_lost_sales_optimize_in(memory, demand, *bad)
        assert refused.status == kernels.BAD_INPUT
