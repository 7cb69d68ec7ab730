"""Locations that lose orders are the systems of `LostSales`, at every scale."""

import numpy as np
import pytest

import fastinv as fi
from tests.scales import items

S = fi.sizes
MEASURES = ("level", "cost", "fill_rate", "on_hand")


def one_site(**terms):
    return fi.TwoEchelon(warehouse_lead_time=0, **terms), fi.LostSales(**terms)


def assert_equal(found, expected):
    assert found.warehouse_level == 0
    for name in MEASURES:
        assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-13, abs=0)


def assert_is_lost_sales(target, **terms):
    network, alone = one_site(**terms)
    best = alone.optimize()
    assert_equal(network.optimize(), best)
    assert_equal(network.optimize(fill_rate=target), alone.optimize(fill_rate=target))
    for level in (0, best.level // 2, best.level + 3):
        assert_equal(network.evaluate(0, level), alone.evaluate(level))


@pytest.mark.parametrize("units", [0.01, 3, 1000, 100_000])
@pytest.mark.parametrize(
    "size",
    [
        S.Constant(1),
        S.Poisson(2),
        S.Empirical({1: 0.5, 50: 0.45, 300: 0.05}),
        S.Geometric.from_mean(300),
        S.Logarithmic.from_mean(20),
    ],
    ids=lambda size: type(size).__name__,
)
def test_one_site_without_delay_is_lost_sales(units, size):
    costs = {"holding_cost": 1, "lost_sale_cost": 20}
    assert_is_lost_sales(0.8, rate=units / size.mean, size=size, lead_time=2, **costs)


@pytest.mark.parametrize("seed", range(30))
def test_so_is_it_with_costs_of_any_scale(seed):
    item = items.item(seed, widest=30)
    terms = {"rate": item.rate, "size": item.size, "lead_time": item.lead_time}
    assert_is_lost_sales(0.99, holding_cost=item.holding, lost_sale_cost=item.shortage, **terms)


def test_a_target_far_below_the_mean_demand():
    network, _ = one_site(
        rate=30_000, size=S.Constant(1), lead_time=2, holding_cost=1, lost_sale_cost=1
    )
    assert network.optimize(fill_rate=0.8).level == 48_004


@pytest.mark.parametrize("scale", [1, 10_000])
def test_each_site_is_lost_sales_with_the_delay_that_their_sales_cause(scale):
    rates = scale * np.array([3, 1, 0.5])
    terms = {"rate": rates, "size": S.Constant(1), "holding_cost": 1, "lost_sale_cost": 9}
    levels = scale * np.array([5, 2, 1])
    network = fi.TwoEchelon(lead_time=2, warehouse_lead_time=1, **terms)
    found = network.evaluate(2 * scale, levels)
    alone = fi.LostSales(lead_time=2 + found.delay, **terms).evaluate(levels)
    assert found.fill_rate == pytest.approx(alone.fill_rate, rel=1e-10)
    sales = rates @ alone.fill_rate
    warehouse = fi.BaseStock(rate=sales, size=S.Constant(1), lead_time=1).evaluate(2 * scale)
    assert found.delay == pytest.approx(warehouse.backorders / sales, rel=1e-8)


def test_a_site_without_orders_needs_no_stock():
    network = fi.TwoEchelon(
        rate=[2, 0],
        size=S.Geometric(0.5),
        lead_time=1,
        warehouse_lead_time=1,
        holding_cost=1,
        lost_sale_cost=9,
    )
    for best in (network.optimize(), network.optimize(fill_rate=0.9)):
        assert (best.level[1], best.fill_rate[1], best.on_hand[1]) == (0, 1, 0)
