"""The same for periodic lost sales, whose search is local and whose measures may be sampled."""

import numpy as np
import pytest

import fastinv as fi
from tests.scales.items import S, item

every_seed = pytest.mark.parametrize("seed", range(18))


def shop(it, money=1.0, fixed=0.0):
    costs = {"holding_cost": it.holding, "lost_sale_cost": min(it.shortage, 100 * it.holding)}
    costs = {name: money * cost for name, cost in (costs | {"fixed_cost": fixed}).items()}
    return fi.PeriodicLostSales(demand=it.demand, lead_time=it.lead_time, **costs)


def simple_rule(it):
    periods = it.lead_time + 1
    level = int(periods * it.demand.mean + np.sqrt(periods * it.demand.variance)) + 1
    return level - 1, level


@every_seed
def test_the_best_rule_beats_its_neighbours_and_simple_rules(seed):
    system = shop(it := item(seed, widest=30))
    best = system.optimize()
    point, level, cap = best[:3]
    rules = [simple_rule(it), (-1, 0), (point + 1, level + 1, cap), (point, level, cap + 1)]
    for rival in (system.evaluate(*rule) for rule in rules):
        margin = 1e-9 if level < 100 else 1e-3  # the docs' promise for a large rule
        assert best.cost <= rival.cost * (1 + margin) + rival.cost_error + best.cost_error


@every_seed
def test_simulation_agrees(seed):
    system = shop(it := item(seed))
    rule = simple_rule(it)
    exact, found = system.evaluate(*rule), system.simulate(*rule, seed=seed)
    error = np.hypot(exact.cost_error, found.cost_error)
    assert abs(found.cost - exact.cost) <= 4.5 * error + 1e-9 * exact.cost
    assert error <= 0.25 * exact.cost


@every_seed
def test_another_unit_of_money_and_the_optimum_over_all_rules(seed):
    it = item(seed, most=8, widest=2)
    one, other = (shop(it, money, it.fixed * (seed % 2)) for money in (1, it.money))
    rule, optimum = one.optimize(), one.dynamic_optimum()
    assert other.optimize().cost == pytest.approx(rule.cost * it.money, rel=1e-8, abs=0)
    assert other.dynamic_optimum().cost == pytest.approx(optimum.cost * it.money, 1e-6, 0)
    assert optimum.lower_bound <= rule.cost * (1 + 1e-9)
    assert rule.cost <= 1.1 * optimum.cost


@pytest.mark.parametrize("money", [1e-30, 1e-7, 1e12])
def test_the_default_tolerance_suits_any_unit_of_money(money):
    costs = {"holding_cost": money, "lost_sale_cost": 4 * money}
    best = fi.PeriodicLostSales(demand=S.Poisson(5), lead_time=2, **costs).dynamic_optimum()
    assert best.cost == pytest.approx(4.395295 * money, rel=2e-7, abs=0)


@pytest.mark.parametrize("mean", [4.9, 4.99])
def test_a_cap_near_the_mean_mixes_slowly(mean):
    """The shortfall from the level is the queue of an M/D/5 system, which roots give exactly."""
    roots = np.zeros(4, complex)
    for _ in range(200):
        roots = np.exp(2j * np.pi * np.arange(1, 5) / 5 + mean * (roots - 1) / 5)
    queue = (1 / (1 - roots)).sum().real + (mean**2 - 20) / (2 * (5 - mean))
    costs = {"holding_cost": 1, "lost_sale_cost": 19}
    system = fi.PeriodicLostSales(demand=S.Poisson(mean), lead_time=6, **costs)
    cost = 3000 - queue - 7 * mean
    sampled = system.evaluate(2999, 3000, 5)
    assert abs(sampled.cost - cost) < 3 * sampled.cost_error < 40
    simulated = system.simulate(2999, 3000, 5, seed=1)  # whose error is itself random
    assert abs(simulated.cost - cost) < min(3 * simulated.cost_error, 40)
    assert simulated.cost_error < 0.01 * cost


def test_a_horizon_too_short_to_show_the_long_run_has_no_finite_error():
    system = fi.PeriodicLostSales(demand=S.Poisson(4.99), lead_time=6)
    assert system.simulate(2999, 3000, 5, horizon=1e5, seed=1).on_hand_error == np.inf
