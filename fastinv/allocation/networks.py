"""One budget over many parts and all their locations.

A part's units have one price wherever they lie. So its curve is its least loss for each number of
units, and the parts then make the same knapsack as single stock points do. The *loss* is the cost,
or without costs the backorders.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastinv.allocation.assortment import SPECS
from fastinv.allocation.network_curves import PartCurves
from fastinv.allocation.plans import ROUNDING, improve_plan, relaxed_steps
from fastinv.allocation.results import Allocation, Frontier
from fastinv.core.checks import InputError, Missing
from fastinv.models.base import batch_of
from fastinv_kernels.allocation.knapsack import GROUP, Knapsack, relax
from fastinv_kernels.core.arrays import Floats, Ints, Record

_LEAST_SAVING = 1e-9  # backorders that a unit must save to be on a curve
_CURVE_BUDGETS = 2.0  # that one part's curve may span, where the whole trade-off is wanted
_SUM_ERROR = 1e-10
_OCTAVES = 60  # of slopes, that a frontier tells apart


def budget_of(given: Mapping[str, Any]) -> float:
    """Return the budget among the keywords of `allocate`, most of which do not apply."""
    for name in ("fill_rate", "min_fill_rate", "weight", "group", "present_level"):
        if given.get(name) is not None:
            raise InputError(name, "is not for networks, which take a budget", given[name])
    if given.get("budget") is None:
        raise Missing("budget", "is needed", None)
    return SPECS["budget"].check_single("budget", given["budget"])


def allocate_model(model: Any, given: Mapping[str, Any], with_curve: bool) -> Allocation:
    """Allocate to the parts of one model on arrays."""
    budget = budget_of(given)
    if given["price"] is None:
        raise Missing("price", "is needed: the money that one unit of each part takes", None)
    price = SPECS["price"].check("price", given["price"])
    shape = batch_of(model, {}).shape
    try:
        prices = np.broadcast_to(price, shape)
    except ValueError:
        reason = f"must have an entry a part, in the shape {shape}"
        raise InputError("price", reason, np.shape(price)) from None
    return allocate_networks([model], [prices], budget, with_curve)[0]


def allocate_networks(
    models: Sequence[Any], prices: Sequence[Floats], budget: float, with_curve: bool
) -> list[Allocation]:
    """Return for each model its own levels and measures, with the totals of all."""
    has_costs = _have_costs(models)
    price = np.concatenate([np.ravel(each) for each in prices])
    capacity = budget * (1 + ROUNDING)
    unconstrained = [_without_a_budget(model, has_costs) for model in models]

    most_units = capacity / price
    if with_curve:
        most_units *= _CURVE_BUDGETS
    wanted_units = np.concatenate([np.ravel(_units_in(plan)) for plan in unconstrained])
    curves = PartCurves(models, has_costs, np.minimum(wanted_units, most_units).astype(np.int64))
    knapsack = Knapsack(curves.losses, curves.starts, curves.stops, price, True)
    units, group = _best_units(knapsack, capacity)
    plans = curves.plans(units)
    measures = [model.evaluate(*plan) for model, plan in zip(models, plans, strict=True)]

    if has_costs:
        total_cost = _total(measures, "cost")
        least_loss = total_cost - group["gap"]
    else:
        total_cost = None
        beyond_curves = _total(unconstrained, "backorders")  # what further units might save
        least_loss = _total(measures, "backorders") - group["gap"] - beyond_curves
    totals: dict[str, Any] = {
        "total_cost": total_cost,
        "investment": min(float(price @ units), budget),
        "fill_rate": _fill_rate(models, measures),
        "multiplier": float(group["multiplier"]),
        "bound": max(float(least_loss) * (1 - _SUM_ERROR), 0.0),
        "curve": None,
    }
    if with_curve:
        totals["curve"] = _frontier(knapsack, has_costs)
    return [Allocation(each.level, each, groups=None, present=None, **totals) for each in measures]


def _have_costs(models: Sequence[Any]) -> bool:
    if not models:
        raise ValueError("there are no parts to allocate to")
    if any(model.lost_sale_cost is not None for model in models):
        raise ValueError("allocate is for networks with backorders, so give no lost_sale_cost")
    costs = [cost for model in models for cost in (model.holding_cost, model.backorder_cost)]
    are_given = {cost is not None for cost in costs}
    if len(are_given) > 1:
        raise ValueError("give every part both holding_cost and backorder_cost, or give neither")
    return are_given.pop()


def _without_a_budget(model: Any, has_costs: bool) -> Any:
    """Return the plan at which a curve ends: the optimum, or where backorders no longer count."""
    if has_costs:
        return model.optimize()
    costs = {"holding_cost": _LEAST_SAVING, "backorder_cost": 1, "warehouse_holding_cost": None}
    return model.replace(**costs).optimize()


def _units_in(plan: Any) -> Ints:
    return plan.warehouse_level + plan.level.sum(axis=-1)


def _best_units(knapsack: Knapsack, capacity: float) -> tuple[Ints, Record]:
    """Return each part's units, and the record with the knapsack's multiplier and gap."""
    groups = np.zeros(1, GROUP)  # all parts are one group
    groups["capacity"] = capacity
    edges = np.array([0, len(knapsack.starts)])
    units = np.empty(len(knapsack.starts), np.int64)
    relax(knapsack, edges, groups, units)
    improve_plan(knapsack, edges, groups, units)
    return units, groups[0]


def _total(results: Sequence[Any], field: str) -> float:
    return float(sum(np.sum(getattr(each, field)) for each in results))


def _fill_rate(models: Sequence[Any], measures: Sequence[Any]) -> float:
    served = 0.0
    demanded = 0.0
    for model, each in zip(models, measures, strict=True):
        demand = np.broadcast_to(model.rate * model.size.mean, each.fill_rate.shape)
        demanded += demand.sum()
        served += (demand * each.fill_rate).sum()
    if demanded == 0:
        return 1.0
    return float(served / demanded)


def _frontier(knapsack: Knapsack, has_costs: bool) -> Frontier:
    """Return the relaxed plans, from no stock to each part's least loss."""
    losses, starts, stops, prices, _ = knapsack
    best_units = np.array([losses[start:stop].argmin() for start, stop in np.c_[starts, stops]])
    steepest = max((losses[starts] / prices).max(), 1e-200)
    money, savings = relaxed_steps(knapsack, best_units, steepest / 2.0**_OCTAVES)
    investment = np.append(0, money.cumsum())
    still_to_save = np.append(savings[::-1].cumsum()[::-1], 0)
    loss = losses[starts + best_units].sum() + still_to_save
    if has_costs:
        return Frontier(investment, loss, None)
    return Frontier(investment, None, loss)
