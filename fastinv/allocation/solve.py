"""From items and their constraint to an `Allocation`."""

import math

import numpy as np

from fastinv.allocation.assortment import HIGHEST_TARGET, Assortment, Constraint
from fastinv.allocation.curves import Curves
from fastinv.allocation.plans import CURVE_END, ROUNDING, Plan, best_plan, curves_for, trade_off
from fastinv.allocation.results import Allocation, GroupTotals, Measures, Present
from fastinv.core.checks import InputError
from fastinv.models.base import FILL_RATE
from fastinv_kernels.core.arrays import Floats, Ints

_SUM_ERROR = 1e-12  # well above what rounding can add to a total


def solve(
    items: Assortment, constraint: Constraint, with_curve: bool, present_levels: Ints | None
) -> Allocation:
    _check(items, constraint)
    by_budget = constraint.name == "budget"
    curves = curves_for(items, constraint, by_cost=by_budget and items.has_costs)
    plan = best_plan(curves, constraint)
    measures = items.at(plan.levels)
    totals = _totals(items, constraint, plan, measures)

    present = curve = None
    if curves.by_cost and (with_curve or present_levels is not None):
        del curves  # before the next ones take their room
        curves = Curves(items, by_cost=False)
    if present_levels is not None:
        present = _present(curves, present_levels)
    if with_curve:
        curve = trade_off(curves, _curve_ends(totals.fill_rate, present))

    has_groups = items.labels is not None
    if present and not has_groups:
        present = Present._make(np.asarray(each).item() for each in present)
    bounds_fill_rate = by_budget and not items.has_costs
    return Allocation(
        level=plan.levels,
        measures=measures,
        total_cost=None if totals.total_cost is None else float(totals.total_cost.sum()),
        investment=float(totals.investment.sum()),
        fill_rate=items.overall(totals.fill_rate),
        multiplier=None if has_groups else float(totals.multiplier[0]),
        bound=items.overall(totals.bound) if bounds_fill_rate else float(totals.bound.sum()),
        groups=totals if has_groups else None,
        curve=curve,
        present=present,
    )


def _check(items: Assortment, constraint: Constraint) -> None:
    name, limits = constraint
    if not items.weights.any():
        raise ValueError("no item has any demand or weight, so there is no overall fill rate")
    if name == "fill_rate":
        is_too_high = limits > HIGHEST_TARGET
        if is_too_high.any():
            group = int(np.argmax(is_too_high))
            reason = (
                f"cannot be reached{items.naming(group)}: "
                f"the highest target is {HIGHEST_TARGET!r}, as a share"
                f"{FILL_RATE.hint(limits[group])}"
            )
            raise InputError(name, reason, limits[group])
        return
    least = items.investment(items.floors)
    is_too_low = least > limits * (1 + ROUNDING)
    if is_too_low.any():
        group = int(np.argmax(is_too_low))
        enough = math.ceil(100 * least[group] * (1 - ROUNDING / 2)) / 100
        reason = f"is below the floors{items.naming(group)}, which take {enough:,.2f}"
        raise InputError(name, reason, limits[group])


def _totals(
    items: Assortment, constraint: Constraint, plan: Plan, measures: Measures
) -> GroupTotals:
    """The multiplier and the bound are in the terms of what is optimised."""
    cost = items.by_group(np.asarray(measures.cost)) if items.has_costs else None
    investment = items.investment(plan.levels)
    fill_rate = items.fill_rate(measures)
    if constraint.name == "fill_rate":
        fill_rate = _snapped(fill_rate, constraint.limits, _SUM_ERROR)
        multiplier = plan.multipliers * items.group_weights
        bound = (investment - plan.gaps) * (1 - _SUM_ERROR)
    else:
        investment = _snapped(investment, constraint.limits, _SUM_ERROR * constraint.limits)
        if cost is None:
            multiplier = items.share(plan.multipliers)
            bound = np.minimum(fill_rate + items.share(plan.gaps) + _SUM_ERROR, 1.0)
        else:
            multiplier = plan.multipliers
            bound = (cost - plan.gaps) * (1 - _SUM_ERROR)
    labels = np.zeros(1) if items.labels is None else items.labels
    return GroupTotals(labels, cost, investment, fill_rate, multiplier, bound)


def _curve_ends(fill_rates: Floats, present: Present | None) -> Floats:
    """For each group, a fill rate beyond every point that a picture of its curve marks."""
    ends = np.maximum(fill_rates, CURVE_END)
    if present:
        ends = np.fmax(ends, present.fill_rate)
        ends = np.fmax(ends, present.fill_rate_for_same_money)
    return np.minimum(ends, HIGHEST_TARGET)


def _snapped(totals: Floats, limits: Floats, error: Floats | float) -> Floats:
    """A total that meets its limit exactly must not seem to miss it by a rounding error."""
    return np.where(abs(totals - limits) <= error, limits, totals)


def _present(curves: Curves, levels: Ints) -> Present:
    items = curves.items
    try:
        money = items.investment(levels)
        service = items.fill_rate(items.at(levels))
    except InputError as error:
        raise InputError("present_level", *error.args[1:]) from None
    for_money = best_plan(curves, Constraint("budget", money)).levels
    for_service = best_plan(curves, Constraint("fill_rate", np.minimum(service, HIGHEST_TARGET)))
    covers_floors = items.investment(items.floors) <= money * (1 + ROUNDING)
    same_money = np.where(covers_floors, items.fill_rate(items.at(for_money)), np.nan)
    return Present(money, service, same_money, items.investment(for_service.levels))
