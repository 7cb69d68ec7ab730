"""The best plan on items' curves, and the whole trade-off."""

import math
from typing import NamedTuple

import numpy as np

from fastinv.allocation.assortment import Assortment, Constraint
from fastinv.allocation.curves import Curves
from fastinv.allocation.results import TradeOff
from fastinv.checks import InputError
from fastinv.threads import run_chunks
from fastinv_kernels.allocation.hulls import BANDS, sum_edges
from fastinv_kernels.allocation.knapsack import Knapsack, relax
from fastinv_kernels.allocation.search import improve
from fastinv_kernels.core.jit import Floats, Ints

# Three units at 0.1 fit a budget of 0.3, though not in floating point.
ROUNDING = 1e-14
_WIDTHS = np.array([256, 4096, 65536])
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
        rents = _relaxed(sampled, Constraint(constraint.name, limits))[2]
    except InputError:  # if the real plan needs such levels too, it will name the item
        return curves
    curves.prepare(rents)
    return curves


def best_plan(curves: Curves, constraint: Constraint) -> Plan:
    items, capacities = curves.items, _capacities(curves, constraint)
    while True:
        sack, steps, rents = _relaxed(curves, constraint)
        multipliers = rents if sack.by_budget else 1 / rents
        gaps = _improve(sack, items.edges, capacities, multipliers, steps)
        if not _lengthened(curves, steps, rents):
            levels = items.floors.copy()
            levels[items.order] += steps
            return Plan(levels, multipliers, gaps)


def trade_off(curves: Curves, up_to: Floats) -> TradeOff:
    """Each group's relaxed plans, from its floors to the fill rate `up_to`."""
    items = curves.items
    sack, top, rents = _relaxed(curves, Constraint("fill_rate", up_to))
    corners, least_money = np.empty(top.max() + 1, np.int64), items.investment(items.floors)
    most_losses = items.by_group(curves.losses[curves.starts])
    points = []
    for group, part in enumerate(map(slice, items.edges[:-1], items.edges[1:])):
        own = sack._replace(starts=sack.starts[part], prices=sack.prices[part])
        sum_edges(own, top[part], rents[group], corners, bands := np.zeros((2, BANDS)))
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


def _relaxed(curves: Curves, constraint: Constraint) -> tuple[Knapsack, Ints, Floats]:
    """The relaxed plan and each group's rent, once the curves are long enough for that plan."""
    edges, capacities = curves.items.edges, _capacities(curves, constraint)
    steps, rents = np.empty(edges[-1], np.int64), np.empty(len(capacities))
    while True:
        relax(curves.knapsack(constraint.name == "budget"), edges, capacities, steps, rents)
        if not _lengthened(curves, steps, rents):
            return curves.knapsack(constraint.name == "budget"), steps, rents


def _improve(
    sack: Knapsack, edges: Ints, capacities: Floats, multipliers: Floats, steps: Ints
) -> Floats:
    gaps = np.empty(len(capacities))

    def improve_groups(start: int, stop: int) -> None:
        part = slice(start, stop)
        improve(
            sack, edges[start:], capacities[part], multipliers[part], _WIDTHS, steps, gaps[part]
        )

    run_chunks(improve_groups, len(gaps), _GROUPS_AT_ONCE, may_be_long=True)
    return gaps


def _lengthened(curves: Curves, steps: Ints, rents: Floats) -> bool:
    """Whether the plan had stand-ins, whose curves now go further."""
    order = curves.items.order
    if len(wanted := order[steps == curves.counts[order]]):
        curves.lengthen(wanted, rents)
    return len(wanted) > 0
