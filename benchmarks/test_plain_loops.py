"""Every model's `optimize` beside its plain loop, and beside SciPy's `ppf` where that applies."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from benchmarks import models, plain
from benchmarks.competitors import PLAIN_LOOP
from benchmarks.models import FIXED_COST, MODELS, build, policy_of, random_items

SCIPY = "SciPy's ppf"
HEURISTIC = (fi.PeriodicLostSales, fi.Perishable)
MARGIN = 0.005  # by which a heuristic search may miss the plain loop's cost


def own(model, *names):
    """Return the values of the parameters that all of the model's items share."""
    return [MODELS[model].own[name] for name in names]


def kind_of(items):
    """Return the plain loops' code for the family of sizes."""
    kinds = {models.LOGARITHMIC: plain.LOGARITHMIC, models.SHIFTED_POISSON: plain.SHIFTED_POISSON}
    return kinds[items.demand]


def lost_sales(items):
    is_logarithmic = items.demand is models.LOGARITHMIC
    return plain.best_levels(is_logarithmic, items.parameters, items.rates, 7.0, 1.0, items.costs)


def base_stock(items):
    return plain.base_stock(kind_of(items), items.rates, items.parameters, items.costs)


def with_fixed_cost(loop, items):
    return loop(kind_of(items), items.rates, items.parameters, items.costs, FIXED_COST)


shelf = partial(with_fixed_cost, plain.shelf)
min_max = partial(with_fixed_cost, plain.min_max)
fixed_quantity = partial(with_fixed_cost, plain.fixed_quantity)


def poisson_shelf(items):
    return plain.poisson_shelf(items.rates, items.parameters, items.costs, FIXED_COST)


def mixed_demand(items):
    (steady_rate,) = own(fi.MixedDemand, "steady_rate")
    return plain.mixed_demand(steady_rate, items.rates, items.parameters, items.costs, FIXED_COST)


def periodic_base_stock(items):
    return plain.periodic_base_stock(items.parameters, items.costs)


def periodic_min_max(items):
    return plain.periodic_min_max(items.parameters, items.costs, FIXED_COST)


def periodic_lost_sales(items):
    return plain.periodic_lost_sales(items.parameters, items.costs, FIXED_COST)


def perishable(items):
    expiry = own(fi.Perishable, "life", "waste_cost")
    return plain.perishable(items.parameters, items.costs, *expiry)


def serial(items):
    return plain.serial(items.rates, *own(fi.Serial, "lead_time", "holding_cost"), items.costs)


def two_echelon(items):
    (lead_time,) = own(fi.TwoEchelon, "lead_time")
    warehouse = own(fi.TwoEchelon, "warehouse_lead_time", "warehouse_holding_cost")
    return plain.two_echelon(items.rates, lead_time, items.costs, *warehouse)


def poisson_ppf(items):
    """Return the newsvendor's fractile of three periods' demand."""
    return stats.poisson.ppf(items.costs / (items.costs + 1), 3 * items.parameters)


def negative_binomial_ppf(items):
    """Return the newsvendor's fractile, as logarithmic sizes add up to a negative binomial."""
    successes = -7 * items.rates / np.log1p(-items.parameters)
    return stats.nbinom.ppf(items.costs / (items.costs + 1), successes, 1 - items.parameters)


class Comparison(NamedTuple):
    model: type
    demand: models.Demand
    search: Callable  # the rival's, from the items to their policies
    times_faster: float | None = None
    rival: str = PLAIN_LOOP
    count: int = models.COUNT

    @property
    def work(self):
        return f"{self.model.__name__}.optimize, {self.demand.name}, an item of {self.count:,}"


COMPARISONS = [
    Comparison(fi.LostSales, models.LOGARITHMIC, lost_sales),
    Comparison(fi.LostSales, models.SHIFTED_POISSON, lost_sales),
    Comparison(fi.Shelf, models.LOGARITHMIC, shelf, 6),
    Comparison(fi.Shelf, models.SHIFTED_POISSON, shelf, 12),
    Comparison(fi.Shelf, models.POISSON_SIZES, poisson_shelf, 10),
    Comparison(fi.MixedDemand, models.JUMPS, mixed_demand),
    Comparison(fi.BaseStock, models.LOGARITHMIC, base_stock, 12),
    Comparison(fi.BaseStock, models.LOGARITHMIC, negative_binomial_ppf, rival=SCIPY),
    Comparison(fi.BaseStock, models.SHIFTED_POISSON, base_stock, 18),
    Comparison(fi.MinMax, models.LOGARITHMIC, min_max, 1),
    Comparison(fi.MinMax, models.SHIFTED_POISSON, min_max, 1),
    Comparison(fi.FixedQuantity, models.LOGARITHMIC, fixed_quantity, 1),
    Comparison(fi.FixedQuantity, models.SHIFTED_POISSON, fixed_quantity, 1),
    Comparison(fi.PeriodicBaseStock, models.POISSON_DEMAND, periodic_base_stock, 1),
    Comparison(fi.PeriodicBaseStock, models.POISSON_DEMAND, poisson_ppf, rival=SCIPY),
    Comparison(fi.PeriodicMinMax, models.POISSON_DEMAND, periodic_min_max, 1),
    Comparison(fi.PeriodicLostSales, models.POISSON_DEMAND, periodic_lost_sales, count=20),
    Comparison(fi.Perishable, models.POISSON_DEMAND, perishable, count=20),
    Comparison(fi.Serial, models.UNIT_SIZES, serial, count=2000),
    Comparison(fi.TwoEchelon, models.FOUR_LOCATIONS, two_echelon, count=500),
]


def excess_cost(model, best, policy):
    """Return the share by which a policy costs more than the best, by the model's `evaluate`."""
    return model.evaluate(*policy).cost / best.cost - 1


def assert_same_policy(model, best, policy):
    """Check that the policies differ only at a few ties."""
    np.testing.assert_allclose(excess_cost(model, best, policy), 0, atol=1e-9)
    for ours, theirs in zip(policy_of(type(model), best), policy, strict=True):
        assert np.isclose(ours, theirs, rtol=1e-6, atol=0).mean() >= 0.999


@pytest.mark.parametrize("is_fastinv", [True, False], ids=["fastinv", "rival"])
@pytest.mark.parametrize("case", COMPARISONS, ids=lambda case: f"{case.work}, {case.rival}")
def test_optimize(timed, benchmark, quick, case, is_fastinv):
    if quick and is_fastinv:
        pytest.skip("the rival's test makes the same check")
    items = random_items(case.demand, quick, case.count)

    def optimize():
        return build(case.model, items.terms()).optimize()

    search = partial(case.search, items)
    if is_fastinv:
        target = {"against": case.rival, "times_faster": case.times_faster}
        best = timed(case.work, "fastinv", optimize, case.count, budget=1, **target)
        policy = search()
    else:
        policy = timed(case.work, case.rival, search, case.count, budget=1)
        best = optimize()
    if not isinstance(policy, tuple):
        policy = (policy,)

    model = build(case.model, items.terms())
    if case.model not in HEURISTIC:
        assert_same_policy(model, best, policy)
        return
    excess = excess_cost(model, best, policy)
    assert excess.min() >= -MARGIN
    if not is_fastinv:
        remark = f"its rules cost {excess.mean():.2%} more, and {excess.max():.2%} at worst"
        benchmark.extra_info["remark"] = remark
