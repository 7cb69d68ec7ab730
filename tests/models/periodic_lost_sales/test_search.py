"""The search for the best rule, with and without expiry, against brute force."""

import numpy as np
import pytest
from numba import njit

import fastinv as fi
from fastinv import kernels
from fastinv_kernels.periodic.period import period_of
from fastinv_kernels.periodic.records import Rule
from fastinv_kernels.periodic.search.bounds import (
    bounds_below,
    highest_level,
    is_within,
)
from fastinv_kernels.periodic.search.space import space_of
from tests.models.periodic_lost_sales.brute_force import (
    FAMILIES,
    Shop,
    brute_force,
    every_rule,
    narrowest_family,
    results_of,
    small_shop,
)
from tests.models.periodic_lost_sales.cases import S, random_pmf
from tests.models.periodic_lost_sales.promises import assert_kept, neighbours_excess
from tests.naive import periodic_lost_sales as naive, perishable as naive_perishable


def fresh(demand, life, lead_time, holding, losing, **more):
    costs = {"holding_cost": holding, "lost_sale_cost": losing}
    return fi.Perishable(demand=demand, life=life, lead_time=lead_time, **costs, **more)


@pytest.mark.parametrize(
    ("model", "family", "better"),
    [
        (fresh(S.Poisson(8), 2, 1, 0.1, 20, waste_cost=1), "base-stock", (24, 25)),
        (fresh(S.Poisson(5), 2, 1, 0.5, 20, waste_cost=0.5), "min-max", (16, 17)),
        (fresh(S.Poisson(0.6), 3, 2, 0.1, 50, waste_cost=0.5, issue="lifo"), "capped", (8, 9, 2)),
        (fresh(S.Constant(1), 2, 1, 0.1, 20, waste_cost=1, pack=6), "capped", (5, 11, 6)),
        (
            fi.PeriodicLostSales(
                demand=S.Empirical({0: 0.95, 10: 0.05}),
                lead_time=1,
                holding_cost=1,
                lost_sale_cost=1e5,
                pack=6,
            ),
            "capped",
            (23, 24),
        ),
    ],
)
def test_a_rule_far_above_the_demand_in_a_lead_time(model, family, better):
    assert model.optimize(policy=family).cost <= model.evaluate(*better).cost * (1 + 1e-9)


@pytest.mark.parametrize(
    ("model", "target", "better"),
    [
        (
            fresh(S.Poisson(0.2), 2, 1, 0.01, 10, unit_cost=1, pack=6, issue="lifo"),
            0.98,
            (6, 12, 6),
        ),
        (
            fresh(
                S.NegativeBinomial.from_mean(241, r=4), 14, 3, 1e-3, 2, unit_cost=1, issue="lifo"
            ),
            0.99,
            (1589, 1725, 702),
        ),
        (fresh(S.Poisson(0.035), 2, 7, 0.01, 3, unit_cost=1, pack=6), 0.99, (42, 48, 6)),
        (
            fresh(S.CompoundPoisson(0.0825, S.Geometric(0.75)), 5, 3, 0, 1.3, unit_cost=1, pack=24),
            0.99,
            (56, 80),
        ),
    ],
)
def test_a_target_is_met_by_the_figure_reported(model, target, better):
    found, rival = model.optimize(fill_rate=target), model.evaluate(*better)
    assert min(found.fill_rate, rival.fill_rate) >= target
    assert found.fill_rate == model.evaluate(*found[:3]).fill_rate
    own, least = (model.holding_cost * each.on_hand + each.waste for each in (found, rival))
    assert own <= 1.001 * least


# The later ones have a rhythm that misleads a simulation, or families that nearly tie.
@pytest.mark.parametrize("seed", [*range(48), 130, 253, 1502, 2306, 3089, 3892, 4064, 4265, 4526])
@pytest.mark.slow
def test_no_rule_is_much_better(seed):
    shop = small_shop(seed)
    contest, _ = brute_force(shop, most_rules=1e5)
    results = results_of(shop)
    assert_kept(shop, results)
    for family, found in results.items():
        assert contest.excess(family, found) <= 0.005
    assert neighbours_excess(shop, "capped", results["capped"]) <= 1e-4


@pytest.mark.parametrize("seed", range(8))
def test_perishable_stock_against_its_twin_alone(seed):
    """Here `evaluate` is not the judge, and no rule is set aside."""
    random = np.random.default_rng(seed)
    pmf, pack, lifo = random_pmf(random, 3), 1 + seed % 2, seed % 4 > 1
    life, lead_time = [(2, 1), (1, 1), (3, 0), (2, 0)][seed // 2]
    terms = {"waste_cost": 3, "unit_cost": 1, "fixed_cost": seed % 3, "pack": pack}
    model = fresh(S.Empirical(pmf), life, lead_time, 1, 30, issue=["fifo", "lifo"][lifo], **terms)
    rules = every_rule(pack, 0, 11)
    held, lost, wasted, orders = np.transpose(
        [
            naive_perishable.averages(pmf, life, lead_time, lifo, naive.rule(*rule, pack))
            for rule in rules
        ]
    )
    bought = model.demand.mean - lost + wasted
    costs = held + 30 * lost + 3 * wasted + bought + model.fixed_cost * orders
    np.testing.assert_allclose(model.evaluate(*rules.T).cost, costs, rtol=1e-8)
    for place, family in enumerate(FAMILIES):
        least = costs[narrowest_family(rules, pack) <= place].min()
        assert model.optimize(policy=family).cost == pytest.approx(least, rel=1e-8)


@njit
def may_tie(items, period, storage, rule, price):
    space = space_of(items[0], period, storage, 100)
    bounds = bounds_below(space, price)
    return is_within(space, bounds, period, rule) and rule.level <= highest_level(space, bounds)


@pytest.mark.parametrize("seed", range(30))
def test_no_rule_lies_outside_the_bounds_of_its_own_price(seed):
    """The bounds leave out only capped rules whose level is seldom or never reached."""
    shop = small_shop(seed)
    model = shop.model
    rules = every_rule(model.pack, 1, model.pack + 8)
    found = model.evaluate(*rules.T)
    item, tables = model._single(model._goal({"fill_rate": shop.target}), "a test")
    period, _ = period_of(item, tables, 100)
    ceiling = float(shop.price(model.evaluate(-1, 0)))
    ordered = found.fill_rate * model.demand.mean + getattr(found, "waste", 0)
    is_reached = (ordered <= rules[:, 2] / 2) | (narrowest_family(rules, model.pack) < 2)
    is_reached &= rules[:, 0] + rules[:, 2] >= rules[:, 1]
    prices = shop.price(found)
    for place in np.flatnonzero(found.exact & is_reached & (prices < ceiling)):
        rule = Rule(*rules[place].tolist(), model.pack)
        assert may_tie(np.array([item]), period, model._storage(item), rule, prices[place]), rule


@pytest.mark.parametrize(
    ("mean", "life", "lead_time", "terms", "target", "better"),
    [
        (0.39, 3, 2, {"pack": 12, "issue": "lifo"}, 0.95, (58, 59)),
        (0.23, 3, 5, {"pack": 12, "issue": "lifo"}, 0.98, (238, 239)),
        (0.12, 2, 4, {"pack": 6, "issue": "lifo"}, 0.95, (100, 101)),
        (0.34, 5, 5, {"pack": 4, "fixed_cost": 10}, 0.9, (8, 16)),
    ],
)
@pytest.mark.slow
def test_slow_movers_in_packs_without_a_cap(mean, life, lead_time, terms, target, better):
    """Their service is jagged in the level, and a short simulation misjudges it."""
    model = fresh(S.Poisson(mean), life, lead_time, 0.01, 5, waste_cost=1, **terms)
    shop = Shop(model, None, target)
    found = model.optimize(policy="min-max", fill_rate=target)
    assert shop.price(found) <= 1.005 * shop.price(model.evaluate(*better)) < np.inf


@pytest.mark.slow
def test_a_target_that_needs_a_vast_level_without_a_cap():
    shop = small_shop(3895)
    found = shop.model.optimize(policy="base-stock", fill_rate=shop.target)
    assert found.fill_rate >= shop.target
    assert found.level > 1000 * shop.model.demand.mean


def test_with_free_holding_only_expiry_limits_an_order():
    model = fresh(S.Poisson(1000), 60, 3, 0, 5, unit_cost=1, fixed_cost=200)
    assert model.optimize().cost - 1000 == pytest.approx(200 / 59, rel=0.01)


def test_a_rule_is_given_with_the_level_that_its_cap_reaches():
    model = fresh(S.Poisson(1.43), 5, 0, 1, 104, fixed_cost=12.4, pack=12)
    found = model.optimize(fill_rate=0.999)
    assert found.level <= found.reorder_point + found.cap
    assert found == pytest.approx(model.evaluate(*found[:3]), rel=1e-9)


@pytest.mark.slow
def test_a_refusal_gives_the_true_reason():
    daily = fresh(S.Poisson(3), 1, 1, 1, 9, waste_cost=1)
    assert daily.optimize(policy="base-stock", fill_rate=0.49).fill_rate >= 0.49
    assert daily.optimize(fill_rate=0.99).fill_rate >= 0.99
    with pytest.raises(fi.InputError, match=r"fill_rate cannot be met without a cap.*capped"):
        daily.optimize(policy="min-max", fill_rate=0.6)
    with pytest.raises(fi.InputError, match=r"demand is too low .* 4,000,000 periods"):
        fi.PeriodicLostSales(demand=S.Poisson(1e-6), lead_time=1, pack=12).optimize(fill_rate=0.9)
    too_slow = kernels.periodic_lost_sales_for_fill_rate(kernels.poisson(1e-6), 1, 1, 9, 0, 12, 0.9)
    assert too_slow.status == kernels.METHOD_LIMIT
    with pytest.raises(fi.InputError, match=r"demand is too high .* limit of level"):
        fresh(S.Constant(4e6), 3, 2, 1, 9).optimize()
    with pytest.raises(fi.InputError, match=r"demand is too high .* limit of level"):
        fi.PeriodicLostSales(demand=S.Constant(4e6), lead_time=2).optimize(fill_rate=0.99)


def test_with_a_life_of_one_and_free_waste_a_target_takes_the_least_stock():
    found = fi.Perishable(demand=S.Poisson(3), life=1, lead_time=0).optimize(fill_rate=0.99)
    levels = np.arange(20)
    enough = fi.Perishable(demand=S.Poisson(3), life=1, lead_time=0).evaluate(levels - 1, levels)
    assert found.level == levels[enough.fill_rate >= 0.99].min()


@pytest.mark.parametrize("terms", [(2, 1, 1, 0), (3, 2, 1, 0), (3, 2, 6, 10), (4, 1, 6, 0)])
@pytest.mark.slow
def test_a_fixed_buffer_gives_the_same_or_no_space_and_is_not_overrun(terms):
    """The longest is what the manual advises for a small item."""
    life, lead_time, pack, fixed = terms
    model = fresh(S.Poisson(3), life, lead_time, 1, 9, waste_cost=2, fixed_cost=fixed, pack=pack)
    arguments = (
        kernels.poisson(3.0),
        life,
        lead_time,
        1.0,
        9.0,
        2.0,
        0.0,
        1.0 * fixed,
        pack,
        False,
    )
    expected = model.optimize()
    for length in np.geomspace(1000, len(kernels.workspace(10_000)), 12).astype(int):
        memory = np.full(length + 500_000, 7.0)
        found = kernels.perishable_optimize_in(memory[:length], *arguments)
        assert (memory[length:] == 7).all()
        assert found.status == kernels.NO_SPACE or found[:-1] == pytest.approx(expected, rel=1e-9)
    assert found.status == kernels.OK
