"""From items and their constraint to an `Allocation`."""

import math

import numpy as np

from fastinv.allocation.assortment import HIGHEST_TARGET, Assortment, Constraint
from fastinv.allocation.curves import Curves
from fastinv.allocation.plans import ROUNDING, best_plan, curves_for, trade_off
from fastinv.allocation.results import Allocation, GroupTotals, Present
from fastinv.checks import InputError
from fastinv_kernels.core.jit import Floats, Ints

_CURVE_END = 0.999
_SUM_ERROR = 1e-12  # well above what rounding can add to a total


def solve(
    items: Assortment, constraint: Constraint, with_curve: bool, present_levels: Ints | None
) -> Allocation:
    _check(items, constraint)
    curves = curves_for(items, constraint, by_cost=items.has_costs and constraint.name == "budget")
    plan = best_plan(curves, constraint)
    measures = items.at(plan.levels)
    cost = items.by_group(measures.cost) if items.has_costs else None
    investment, fill_rate = items.investment(plan.levels), items.fill_rate(measures)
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
            multiplier, bound = plan.multipliers, (cost - plan.gaps) * (1 - _SUM_ERROR)
    bounds_fill_rate = constraint.name == "budget" and cost is None

    present = curve = None
    if curves.by_cost and (with_curve or present_levels is not None):
        del curves  # before the next ones take their room
        curves = Curves(items, by_cost=False)
    if present_levels is not None:
        present = _present(curves, present_levels)
    if with_curve:
        ends = np.maximum(fill_rate, _CURVE_END)
        if present:
            ends = np.fmax(ends, np.fmax(present.fill_rate, present.fill_rate_for_same_money))
        curve = trade_off(curves, np.minimum(ends, HIGHEST_TARGET))

    groups = None
    if items.labels is not None:
        groups = GroupTotals(items.labels, cost, investment, fill_rate, multiplier, bound)
    elif present:
        present = Present._make(np.asarray(each).item() for each in present)
    return Allocation(
        level=plan.levels,
        measures=measures,
        total_cost=None if cost is None else float(cost.sum()),
        investment=float(investment.sum()),
        fill_rate=items.overall(fill_rate),
        multiplier=None if groups else float(multiplier[0]),
        bound=items.overall(bound) if bounds_fill_rate else float(bound.sum()),
        groups=groups,
        curve=curve,
        present=present,
    )


def _check(items: Assortment, constraint: Constraint) -> None:
    name, limits = constraint
    if not items.weights.any():
        raise ValueError("no item has any demand or weight, so there is no overall fill rate")
    if name == "fill_rate":
        for group in np.flatnonzero(limits > HIGHEST_TARGET)[:1]:
            reason = (
                f"cannot be reached{items.naming(group)}: "
                f"the highest target is {HIGHEST_TARGET!r}, as a share"
            )
            raise InputError(name, reason, limits[group])
        return
    least = items.investment(items.floors)
    for group in np.flatnonzero(least > limits * (1 + ROUNDING))[:1]:
        enough = math.ceil(100 * least[group] * (1 - ROUNDING / 2)) / 100
        reason = f"is below the floors{items.naming(group)}, which take {enough:,.2f}"
        raise InputError(name, reason, limits[group])


def _snapped(totals: Floats, limits: Floats, error: Floats | float) -> Floats:
    """A total that meets its limit exactly must not seem to miss it by a rounding error."""
    return np.where(abs(totals - limits) <= error, limits, totals)


def _present(curves: Curves, levels: Ints) -> Present:
    items = curves.items
    try:
        money, service = items.investment(levels), items.fill_rate(items.at(levels))
    except InputError as error:
        raise InputError("present_level", *error.args[1:]) from None
    for_money = best_plan(curves, Constraint("budget", money)).levels
    for_service = best_plan(curves, Constraint("fill_rate", np.minimum(service, HIGHEST_TARGET)))
    covers_floors = items.investment(items.floors) <= money * (1 + ROUNDING)
    same_money = np.where(covers_floors, items.fill_rate(items.at(for_money)), np.nan)
    return Present(money, service, same_money, items.investment(for_service.levels))
