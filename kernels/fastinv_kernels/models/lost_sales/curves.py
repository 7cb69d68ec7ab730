"""Evaluate and optimize from measures that are already known at a run of levels.

A *curve* has a column for each level, and the fields of `Measures` as its rows.
"""

import math
from typing import Any, NamedTuple

from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.jit import Floats, Record, Records, helper, inlined, route
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.core.simd import LANES, all_less, if_less, lane, load, splat
from fastinv_kernels.models.lost_sales.records import fill_rate_of, is_done, report


class Measures(NamedTuple):
    on_hand: Any
    lost: Any  # as a fraction of the units demanded
    units_served: Any  # per order
    orders_filled: Any


@inlined
def report_measures(
    result: Record, item: Record, mean_size: float, level: int, m: Measures, exact: bool
) -> None:
    served = m.units_served / mean_size
    report(result, item, mean_size, level, m.on_hand, m.lost, served, m.orders_filled)
    result.exact = exact


@inlined
def _column(curve: Floats, i: int) -> Measures:
    return Measures(curve[0, i], curve[1, i], curve[2, i], curve[3, i])


@inlined
def _first_to_reach(fill_rate: float, curve: Floats, count: int, mean_size: float) -> int:
    for i in range(count):
        if fill_rate_of(curve[1, i], curve[2, i] / mean_size) >= fill_rate:
            return i
    return -1


@inlined
def lowest_cost(holding: float, on_hand: Floats, losing: float, lost: Floats) -> float:
    """The least of holding·on_hand + losing·lost."""
    lows, lowest, whole = splat(math.inf), math.inf, len(lost) & -LANES
    for i in range(0, whole, LANES):
        costs = splat(holding) * load(on_hand, i) + splat(losing) * load(lost, i)
        lows = if_less(costs, lows, costs, lows)
    for i in range(LANES):
        lowest = if_less(lane(lows, i), lowest, lane(lows, i), lowest)
    for i in range(whole, len(lost)):
        cost = holding * on_hand[i] + losing * lost[i]
        lowest = if_less(cost, lowest, cost, lowest)
    return lowest


@inlined
def _cheapest(holding: float, losing: float, best_cost: float, curve: Floats, count: int) -> int:
    """The first column of least cost, or −1 if that is no better than `best_cost`."""
    on_hand, lost = curve[0][:count], curve[1][:count]
    lowest = lowest_cost(holding, on_hand, losing, lost)
    if not lowest < best_cost * CLEARLY_LESS:
        return -1
    start = 0
    while start + LANES <= count:
        costs = splat(holding) * load(on_hand, start) + splat(losing) * load(lost, start)
        if not all_less(splat(lowest), costs * splat(CLEARLY_LESS)):
            break
        start += LANES
    while lowest < (holding * on_hand[start] + losing * lost[start]) * CLEARLY_LESS:
        start += 1
    return start


@helper
def offer(
    items: Records,
    results: Records,
    curve: Floats,
    first: int,
    count: int,
    mean_size: float,
    exact: bool,
) -> int:
    """Offer a group `count` levels from `first`; return a member still searching, or −1."""
    demand = items[0].rate * items[0].lead_time * mean_size
    waiting = -1
    for member in range(len(items) - 1, -1, -1):
        item, best = items[member], results[member]
        if first == 0:
            best.cost = math.inf
        elif is_done(item, best, demand, first):
            continue
        if item.goal == FILL_RATE:
            chosen = _first_to_reach(item.target, curve, count, mean_size)
        else:
            losing = item.lost_sale_cost * item.rate * mean_size
            chosen = _cheapest(item.holding_cost, losing, best.cost, curve, count)
        if chosen >= 0:
            report_measures(best, item, mean_size, first + chosen, _column(curve, chosen), exact)
        if not is_done(item, best, demand, first + count):
            waiting = member
    return waiting


@route
def search_curve(
    items: Records,
    results: Records,
    curve: Floats,
    first: int,
    mean_size: float,
    exact: bool,
) -> int:
    """`offer` a whole curve that starts at level `first`."""
    return offer(items, results, curve, first, curve.shape[1], mean_size, exact)


@route
def read_curve(
    items: Records, results: Records, curve: Floats, mean_size: float, exact: bool
) -> None:
    """Evaluate a group, from a curve that starts at level 0."""
    for member in range(len(items)):
        item, level = items[member], int(items[member].level)
        report_measures(results[member], item, mean_size, level, _column(curve, level), exact)
