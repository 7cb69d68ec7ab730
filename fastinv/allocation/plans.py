"""The best plan on items' curves, and the whole trade-off."""

import math
from typing import NamedTuple

import numpy as np

from fastinv.allocation.assortment import Assortment, Constraint
from fastinv.allocation.branching import WIDTHS, close_gap
from fastinv.allocation.curves import Curves
from fastinv.allocation.results import TradeOff
from fastinv.checks import InputError
from fastinv.threads import run_chunks
from fastinv_kernels.allocation.hulls import BANDS, sum_edges
from fastinv_kernels.allocation.knapsack import GROUP, Knapsack, part_of, relax
from fastinv_kernels.allocation.search import improve
from fastinv_kernels.core.jit import Floats, Ints, Records

# Three units at 0.1 fit a budget of 0.3, though not in floating point.
ROUNDING = 1e-14
_GROUPS_AT_ONCE = 1024
_SAMPLE = 700  # items of each group, at the least


class Plan(NamedTuple):
    levels: Ints
    multipliers: Floats  # of each group, in its objective per unit of use
    gaps: Floats  # the most by which each group's objective could be lower


def curves_for(items: Assortment, constraint: Constraint, by_cost: bool) -> Curves:
    """Among many items, a sample says first how far the curves must go. It only saves time."""
    curves = Curves(items, by_cost)
    if (stride := np.diff(items.edges).min() // _SAMPLE) < 4:
        return curves
    sample, limits = items.sample(stride), constraint.limits
    try:
        sampled = Curves(sample, by_cost)
        if constraint.name == "budget":
            share = sample.investment(sampled.counts) / items.investment(curves.counts)
            limits = sample.investment(sample.floors) + share * _capacities(curves, constraint)
        rents = _relaxed(sampled, Constraint(constraint.name, limits))[2]["rent"]
    except InputError:  # if the real plan needs such levels too, it will name the item
        return curves
    curves.prepare(rents)
    return curves


def best_plan(curves: Curves, constraint: Constraint) -> Plan:
    items = curves.items
    while True:
        sack, steps, groups = _relaxed(curves, constraint)
        _improve(sack, items.edges, groups, steps)
        if not _lengthened(curves, steps, groups):
            levels = items.floors.copy()
            levels[items.order] += steps
            return Plan(levels, groups["multiplier"].copy(), groups["gap"])


def trade_off(curves: Curves, up_to: Floats) -> TradeOff:
    """Each group's relaxed plans, from its floors to the fill rate `up_to`."""
    items = curves.items
    sack, top, groups = _relaxed(curves, Constraint("fill_rate", up_to))
    corners, least_money = np.empty(top.max() + 1, np.int64), items.investment(items.floors)
    most_losses = items.by_group(curves.losses[curves.starts])
    points = []
    for group, part in enumerate(map(slice, items.edges[:-1], items.edges[1:])):
        own = part_of(sack, part.start, part.stop)
        sum_edges(own, top[part], groups["rent"][group], corners, bands := np.zeros((2, BANDS)))
        money, saving = np.cumsum(np.insert(bands[:, bands[0] > 0][:, ::-1], 0, 0, axis=1), axis=1)
        unserved = (most_losses[group] - saving) / (items.group_weights[group] or math.inf)
        points.append([least_money[group] + money, np.clip(1 - unserved, 0, 1)])
    lengths = [len(money) for money, _ in points]
    labels = None if items.labels is None else np.repeat(items.labels, lengths)
    return TradeOff(labels, *np.concatenate(points, axis=1))


def _capacities(curves: Curves, constraint: Constraint) -> Floats:
    items, limits = curves.items, constraint.limits
    if constraint.name == "budget":
        return np.maximum(limits * (1 + ROUNDING) - items.investment(items.floors), 0.0)
    return items.group_weights * (1 - limits + ROUNDING)


def _relaxed(curves: Curves, constraint: Constraint) -> tuple[Knapsack, Ints, Records]:
    """The relaxed plan and its groups, once the curves are long enough for that plan."""
    edges, groups = curves.items.edges, np.zeros(len(constraint.limits), GROUP)
    steps, groups["capacity"] = np.empty(edges[-1], np.int64), _capacities(curves, constraint)
    while True:
        sack = curves.knapsack(constraint.name == "budget")
        relax(sack, edges, groups, steps)
        if not _lengthened(curves, steps, groups):
            return sack, steps, groups


def _improve(sack: Knapsack, edges: Ints, groups: Records, steps: Ints) -> None:
    def search(start: int, stop: int) -> None:
        improve(sack, edges[start:], groups[start:stop], WIDTHS[:-1], steps)

    run_chunks(search, len(groups), _GROUPS_AT_ONCE)
    for group in np.flatnonzero(groups["gap"] > groups["tolerance"]):
        first, stop = edges[group : group + 2]
        found = close_gap(part_of(sack, first, stop), groups[group])
        steps[first:stop], groups["gap"][group] = found


def _lengthened(curves: Curves, steps: Ints, groups: Records) -> bool:
    """Whether stand-ins were in the plan or set its rents. Their curves now go further."""
    order, splits = curves.items.order, groups["split_item"] >= 0
    furthest, places = steps.copy(), (curves.items.edges[:-1] + groups["split_item"])[splits]
    furthest[places] = np.maximum(steps[places], groups["split_to"][splits])
    if len(wanted := order[furthest == curves.counts[order]]):
        curves.lengthen(wanted, groups["rent"])
    return len(wanted) > 0
