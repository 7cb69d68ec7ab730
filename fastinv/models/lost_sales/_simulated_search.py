"""Picks a level by simulation, starting from those that the formula finds promising."""

from collections.abc import Collection
from typing import Any

import numpy as np

from fastinv.checks import InputError, Numbers, index_of
from fastinv.models.lost_sales import _routes
from fastinv.models.lost_sales._routes import EVALUATE, OPTIMIZE, LostSalesResult
from fastinv.models.lost_sales._simulation import LostSalesSimulation, LostSalesSystem
from fastinv.simulation import Demand, simulate
from fastinv.simulation.run import checked_horizon, checked_seed, gathered, instances
from fastinv_kernels.core.limits import MAX_LEVEL

_PROMISING = 1.05  # times the formula's least cost
_MOST_AT_FIRST = 16


def search(
    demand: Demand,
    rule: int,
    fill_rate: Numbers,
    horizon: Numbers,
    seed: Numbers,
    parameters: dict[str, Any],
) -> LostSalesResult:
    run = {"fill_rate": fill_rate, "horizon": checked_horizon(horizon), "seed": checked_seed(seed)}
    shape, items = instances(demand.columns() | parameters | run)
    for place, item in enumerate(items):
        try:
            best = _best(item, demand.of_item(item), rule, parameters)
        except InputError as error:
            index = index_of(place, shape)
            raise InputError(error.parameter, error.reason, error.value, index) from None
        vars(item).update(best._asdict(), exact=False)
    return gathered(LostSalesResult, items, shape)


def _best(item: Any, demand: Demand, rule: int, names: Collection[str]) -> LostSalesSimulation:
    def rank(level: int) -> tuple[float, int]:
        if item.fill_rate is None:
            return seen[level].cost, level
        return (0, level) if seen[level].fill_rate >= item.fill_rate else (1, -level)

    own = {name: getattr(item, name) for name in names}
    seen: dict[int, LostSalesSimulation] = {}
    levels = _promising(item, demand, rule)
    while True:
        found = simulate(LostSalesSystem, demand, item.horizon, item.seed, level=levels, **own)
        for row in zip(*(field.tolist() for field in found), strict=True):
            seen[row[0]] = LostSalesSimulation(*row)
        best = min(seen, key=rank)
        levels = _around(best, seen)
        if not len(levels):
            return seen[best]


def _promising(item: Any, demand: Demand, rule: int) -> Numbers:
    """The formula's choice, and an even spread of the levels that it finds nearly as cheap."""
    observed, by_fill_rate = item.law.observed, item.fill_rate is not None
    lead_time = item.lead_time if observed is None else float(observed.mean())
    costs = (item.holding_cost, item.lost_sale_cost, item.fill_rate or 0.0)
    columns = (item.rate, lead_time, item.size_parameter, item.size_shape, *costs)
    constants = (demand.family, demand.pmf, rule)
    best = OPTIMIZE.solve(_routes.search, (*columns, 0), *constants, by_fill_rate)
    if by_fill_rate:
        return np.array([best.level])
    levels = np.arange(min(best.level * 3 // 2 + 3, MAX_LEVEL + 1))
    try:
        curve = EVALUATE.solve(_routes.evaluate, (*columns, levels), *constants)
    except InputError:  # the whole curve passes a limit that the search did not
        return np.array([best.level])
    cheap = levels[curve.cost <= _PROMISING * best.cost]
    return np.union1d(cheap[:: len(cheap) // _MOST_AT_FIRST + 1], best.level)


def _around(best: int, seen: Collection[int]) -> Numbers:
    """Levels to try next: the neighbours of `best`, and one further out on each side.

    That one halves the gap to the nearest level tried, or if there is none doubles their range.
    """
    reach = max(seen) - min(seen)
    below = max((level for level in seen if level < best), default=best - 2 * reach)
    above = min((level for level in seen if level > best), default=best + 2 * reach)
    levels = [*range(best - 2, best + 3), (below + best) // 2, (best + above) // 2]
    return np.setdiff1d(np.clip(levels, 0, MAX_LEVEL), list(seen))
