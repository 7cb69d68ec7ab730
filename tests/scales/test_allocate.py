"""Allocation over items of every scale."""

import numpy as np
import pytest

import fastinv as fi
from tests.scales.items import S, between, item

every_seed = pytest.mark.parametrize("seed", range(12))


def assortment(seed, money=None):
    """A budget over many of the fastest movers takes seconds, so only the first may be one."""
    items = [item(100 * seed + n, most=1e3 if n else 1e5, widest=30) for n in range(2 + seed)]
    random = np.random.default_rng(seed)
    price = np.array([between(random, 0.01, 1e4) for _ in items])
    given = {"lead_time": [it.lead_time + 1 for it in items]}
    kind, shortage = [(fi.LostSales, "lost_sale_cost"), (fi.BaseStock, "backorder_cost")][seed % 2]
    if money:
        given |= {"holding_cost": 0.005 * price * money, shortage: 0.3 * price * money}
    sizes = S.stack([it.size for it in items])
    return kind(rate=[it.rate for it in items], size=sizes, **given), price


@every_seed
def test_a_target_takes_no_more_than_the_same_one_for_each_item(seed):
    (model, price), target = assortment(seed), 1 - 10.0 ** -(0.3 + seed % 5)
    plan = fi.allocate(model, price=price, fill_rate=target)
    demand = model.rate * model.size.mean
    reached = np.average(model.evaluate(plan.level).fill_rate, weights=demand)
    assert plan.fill_rate == pytest.approx(reached, abs=1e-11)
    assert reached >= target - 1e-11
    assert plan.bound <= plan.investment <= price @ model.optimize(fill_rate=target).level
    assert plan.investment <= plan.bound * 1.01


@every_seed
def test_a_budget_beats_cutting_each_item_alike_in_any_unit_of_money(seed):
    (model, price), money = assortment(seed, 1), 10.0 ** (5 * seed - 30)
    cut = (0.8 * model.optimize().level).astype(int)
    plan = fi.allocate(model, price=price, budget=price @ cut)
    assert plan.investment <= price @ cut
    assert plan.bound <= plan.total_cost <= model.evaluate(cut).cost.sum() * (1 + 1e-9)
    other = fi.allocate(assortment(seed, money)[0], price=price * money, budget=price @ cut * money)
    assert other.total_cost == pytest.approx(plan.total_cost * money, rel=1e-6, abs=0)


@pytest.mark.parametrize("scale", [5e-324, 1e-300, 1e90])
@pytest.mark.parametrize("group", [None, ["a", "a", "b"]])
@pytest.mark.parametrize("limit", [{"fill_rate": 0.9}, {"budget": 400}], ids=str)
def test_only_the_ratios_of_weights_matter(scale, group, limit):
    model = fi.LostSales(rate=[4, 1, 0.2], size=S.Geometric(0.5), lead_time=7)
    usual, found = (
        fi.allocate(model, price=[2, 10, 80], weight=weight, group=group, **limit)
        for weight in (np.array([1, 2, 4]), np.array([1, 2, 4]) * scale)
    )
    assert found.level.tolist() == usual.level.tolist()
    assert (found.fill_rate, found.bound) == pytest.approx((usual.fill_rate, usual.bound))
