"""An allocation's totals in words, as a table has no room for them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastinv.allocation.assortment import HIGHEST_TARGET, Assortment, Constraint
from fastinv.allocation.results import Allocation, Present
from fastinv.core.checks import InputError
from fastinv.core.messages import counted, note, option, quoted

_MOST_GROUPS = 20


def summarise(
    items: Assortment, constraint: Constraint, found: Allocation, headers: Mapping[str, str]
) -> None:
    """`headers` has the table's columns for `weight` and `present_level`."""
    weighting = "units demanded" if items.weight is None else "sales value"
    if "weight" in headers:
        weighting = f"the column {quoted(headers['weight'])}"
    objective = "investment"
    if constraint.name == "budget":
        objective = "cost" if items.has_costs else "fill rate"
    each = "" if found.groups is None else f" of each of {counted(len(constraint.limits), 'group')}"
    note(
        f"{counted(len(items), 'item')}: the {'highest' if objective == 'fill rate' else 'least'} "
        f"{objective} for the {constraint.name.replace('_', ' ')}{each}. "
        f"Fill rates are weighted by {weighting}"
    )
    note(_totals(objective, *found[2:7]))
    if (groups := found.groups) is not None:
        for group, label in enumerate(groups.group[:_MOST_GROUPS]):
            own = (None if column is None else column[group] for column in groups[1:])
            note(f"  {quoted(label)}: {_totals(objective, *own)}")
        if len(groups.group) > _MOST_GROUPS:
            note(f"  and {len(groups.group) - _MOST_GROUPS:,} more")
    _compare_with_one_target(items, constraint, found)
    if dropped := np.count_nonzero((found.level == 0) & (items.demand > 0)):
        floor = option("min_fill_rate")
        note(f"no stock goes to {counted(dropped, 'item')} with demand; {floor} sets a floor")
    if found.present is not None:
        _compare_with_present(items, found.present, headers["present_level"])


def _totals(objective: str, *totals: Any) -> str:
    cost, investment, fill_rate, multiplier, bound = totals
    parts = [f"investment {_amount(investment)}", f"fill rate {fill_rate:.3%}"]
    if cost is not None:
        parts.append(f"total cost {_amount(cost)}")
    if multiplier is not None:
        parts.append(f"multiplier {multiplier:,.6g}")
    if objective == "fill rate":
        return f"{', '.join(parts)}; no plan's fill rate is above {bound:.3%}"
    return f"{', '.join(parts)}; no plan's {objective} is below {_amount(bound)}"


def _compare_with_one_target(items: Assortment, constraint: Constraint, found: Allocation) -> None:
    targets = constraint.limits
    if constraint.name == "budget":
        targets = np.atleast_1d((found.groups or found).fill_rate)
    targets = np.minimum(targets, HIGHEST_TARGET)
    which = f"{targets[0]:.3%}" if np.ptp(targets) == 0 else "its group's fill rate"
    try:
        even = items.reaching(np.maximum(targets[items.group], items.min_fill_rate))
    except InputError:
        note(f"one target of {which} for every item would pass the limit of level or of work")
        return
    investment = items.investment(even.level).sum()
    note(
        f"one target of {which} for every item would take {_amount(investment)}, "
        f"for a fill rate of {items.overall(items.fill_rate(even)):.3%}"
        + (f" and a total cost of {_amount(even.cost.sum())}" if items.has_costs else "")
    )


def _compare_with_present(items: Assortment, present: Present, header: str) -> None:
    money, service, for_money, for_service = map(np.atleast_1d, present)
    note(
        f"the present levels, in the column {quoted(header)}, take {_amount(money.sum())} "
        f"for a fill rate of {items.overall(service):.3%}"
    )
    best = items.overall(for_money)
    note(
        "the same money "
        + ("would not cover the floors" if math.isnan(best) else f"would give {best:.3%}")
        + f", and the same service would take {_amount(for_service.sum())}"
    )


def _amount(value: float) -> str:
    return f"{value:,.2f}" if value >= 100 else f"{value:.5g}"
