"""What must hold for every model at every scale."""

import dataclasses

import numpy as np
import pytest

import fastinv as fi
from fastinv.models.base import about
from tests.scales.items import S, item

SEEDS = range(24)
COSTS = ("holding_cost", "lost_sale_cost", "backorder_cost", "fixed_cost")
PER_TIME = ("rate", "steady_rate", "holding_cost", "backorder_cost")


def continuous(it):
    return {"rate": it.rate, "size": it.size, "lead_time": it.lead_time + 0.5}


def periodic(it):
    return {"demand": it.demand, "lead_time": it.lead_time}


def losing(it):
    return {"holding_cost": it.holding, "lost_sale_cost": it.shortage}


def owing(it):
    return {"holding_cost": it.holding, "backorder_cost": it.shortage}


BUILDERS = {
    "complete": lambda it: fi.LostSales(**continuous(it), **losing(it)),
    "partial": lambda it: fi.LostSales(**continuous(it), **losing(it), rejection="partial"),
    "by unit": lambda it: fi.LostSales(
        **continuous(it), **losing(it), rejection="partial", resupply="unit"
    ),
    "shelf": lambda it: fi.Shelf(
        rate=it.rate,
        size=it.size,
        fixed_cost=it.fixed,
        holding_cost=it.holding,
        lost_sale_cost=min(it.shortage, 1e3 * it.holding),
    ),
    "mixed": lambda it: fi.MixedDemand(
        steady_rate=it.lead_time * it.rate,
        rate=it.rate,
        mean_size=it.size.mean,
        fixed_cost=it.fixed,
        **owing(it),
    ),
    "base stock": lambda it: fi.BaseStock(**continuous(it), **owing(it)),
    "min-max": lambda it: fi.MinMax(**continuous(it), **owing(it), fixed_cost=it.fixed),
    "fixed quantity": lambda it: fi.FixedQuantity(
        **continuous(it), **owing(it), fixed_cost=it.fixed
    ),
    "periodic base stock": lambda it: fi.PeriodicBaseStock(
        **periodic(it), **owing(it), cost_at="end"
    ),
    "periodic min-max": lambda it: fi.PeriodicMinMax(
        **periodic(it), **owing(it), fixed_cost=it.fixed, cost_at="end"
    ),
}
IN_CONTINUOUS_TIME = [name for name in BUILDERS if not name.startswith("periodic")]
every_seed = pytest.mark.parametrize("seed", SEEDS)
every_model = pytest.mark.parametrize("name", BUILDERS)


def scaled(system, names, factor):
    changes = {name: getattr(system, name) * factor for name in names if hasattr(system, name)}
    return dataclasses.replace(system, **changes)


def policy_of(system, result):
    return result[: len(about(system).policy)]


def rivals(system, best):
    """Policies near the best and far from it, a row each."""
    steps = np.array([-1, 0, 1]) * (1e-3 if isinstance(system, fi.MixedDemand) else 1)
    factors = np.array([0, 0.5, 0.9, 0.99, 1.01, 1.1, 2])
    if len(about(system).policy) > 1:  # each pair of a fast mover takes a tenth of a second
        factors = np.array([0.8, 1.1])
    axes = [np.append(x + steps, (x * factors).astype(type(x))) for x in policy_of(system, best)]
    policies = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
    if about(system).policy == ("reorder_point", "level"):
        return policies[policies[:, 0] < policies[:, 1]]
    return policies[policies[:, -1] >= isinstance(system, fi.Shelf | fi.FixedQuantity)]


@pytest.mark.slow
@every_seed
@every_model
def test_the_optimum_beats_its_neighbours_and_simple_rules(name, seed):
    system = BUILDERS[name](item(seed))
    best = system.optimize()
    assert system.evaluate(*policy_of(system, best)).cost == pytest.approx(best.cost, rel=1e-8)
    assert system.evaluate(*rivals(system, best).T).cost.min() >= best.cost * (1 - 1e-8)


@every_seed
@every_model
def test_another_unit_of_money(name, seed):
    system = BUILDERS[name](it := item(seed))
    best, other = system.optimize(), scaled(system, COSTS, it.money).optimize()
    assert other.cost == pytest.approx(best.cost * it.money, rel=1e-9, abs=0)
    assert system.evaluate(*policy_of(system, other)).cost == pytest.approx(best.cost, 1e-8, 0)


@every_seed
@pytest.mark.parametrize("name", IN_CONTINUOUS_TIME)
def test_another_unit_of_time(name, seed):
    system, length = BUILDERS[name](item(seed)), 10.0 ** (seed % 13 - 6)
    other = scaled(scaled(system, PER_TIME, length), ["lead_time"], 1 / length).optimize()
    best = system.optimize()
    assert other.cost == pytest.approx(best.cost * length, rel=1e-8, abs=0)
    assert system.evaluate(*policy_of(system, other)).cost == pytest.approx(best.cost, 1e-8, 0)


@every_seed
@pytest.mark.parametrize("name", [name for name in BUILDERS if name not in ("partial", "by unit")])
def test_another_unit_of_quantity(name, seed):
    """Under partial rejection, neither form of resupply is the same for a pack as for its units."""

    def in_units(unit):
        it, size = item(seed, most=1e3), S.Empirical({unit: 0.7, 2 * unit: 0.2, 5 * unit: 0.1})
        costs = {"holding": it.holding / unit, "shortage": it.shortage / unit}
        system = BUILDERS[name](
            it._replace(size=size, demand=S.CompoundPoisson(it.rate, size), **costs)
        )
        return scaled(system, ["steady_rate"], unit)

    unit = 2 + seed * 4
    packs, units = in_units(1).optimize(), in_units(unit).optimize()
    if name == "shelf":  # a shelf can do better by running out between two multiples
        assert units.cost <= packs.cost * (1 + 1e-9)
    else:
        assert units.cost == pytest.approx(packs.cost, rel=1e-8, abs=0)


@every_seed
@pytest.mark.parametrize(
    "name", ["complete", "partial", "by unit", "base stock", "periodic base stock"]
)
def test_a_target_is_met_by_the_least_level(name, seed):
    system, target = BUILDERS[name](item(seed)), 1 - 10.0 ** -(0.2 + seed % 7)
    level = system.optimize(fill_rate=target).level
    below, at = system.evaluate([level - 1, level]).fill_rate
    assert below < target + 1e-11
    assert at > target - 1e-11


@pytest.mark.slow
@every_seed
@pytest.mark.parametrize("name", [name for name in BUILDERS if name != "partial"])
def test_simulation_agrees(name, seed):
    it = item(seed, most=1e4 if name == "by unit" else 1e5, widest=3 if name == "by unit" else 300)
    system = BUILDERS[name](it._replace(shortage=it.holding * (1 + seed)))  # shortages do occur
    best = system.optimize()
    law = {"lead_time_law": "exponential"} if name == "by unit" else {}
    found = system.simulate(*policy_of(system, best), seed=seed, **law)
    assert abs(found.cost - best.cost) <= 4.5 * found.cost_error + 1e-9 * best.cost
    assert found.cost_error <= 0.25 * best.cost
