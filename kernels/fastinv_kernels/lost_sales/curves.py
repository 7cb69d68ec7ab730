"""Evaluate and optimize from measures that are already known at a run of levels.

A *curve* has a column for each level, and the fields of `Measures` as its rows.
"""

import math
from typing import Any, NamedTuple

from fastinv_kernels.jit import Floats, Record, Records, helper, inlined, kernel
from fastinv_kernels.limits import CLEARLY_LESS
from fastinv_kernels.lost_sales.records import fill_rate_of, is_done, report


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


@helper
def offer(
    items: Records,
    results: Records,
    curve: Floats,
    first: int,
    count: int,
    mean_size: float,
    by_fill_rate: bool,
    exact: bool,
) -> int:
    """Offer a group `count` levels from `first`; return a member still searching, or −1."""
    demand = items[0].rate * items[0].lead_time * mean_size
    waiting = -1
    for member in range(len(items) - 1, -1, -1):
        item, best = items[member], results[member]
        if first == 0:
            best.cost = math.inf
        elif is_done(item, best, by_fill_rate, demand, first):
            continue
        chosen, lowest, losing = -1, best.cost, item.lost_sale_cost * item.rate * mean_size
        for i in range(count):
            if by_fill_rate:
                if fill_rate_of(curve[1, i], curve[2, i] / mean_size) >= item.fill_rate:
                    chosen = i
                    break
            else:
                cost = item.holding_cost * curve[0, i] + losing * curve[1, i]
                if cost < lowest * CLEARLY_LESS:
                    chosen, lowest = i, cost
        if chosen >= 0:
            report_measures(best, item, mean_size, first + chosen, _column(curve, chosen), exact)
        if not is_done(item, best, by_fill_rate, demand, first + count):
            waiting = member
    return waiting


@kernel
def search_curve(
    items: Records,
    results: Records,
    curve: Floats,
    first: int,
    mean_size: float,
    by_fill_rate: bool,
    exact: bool,
) -> int:
    """`offer` a whole curve that starts at level `first`."""
    return offer(items, results, curve, first, curve.shape[1], mean_size, by_fill_rate, exact)


@kernel
def read_curve(
    items: Records, results: Records, curve: Floats, mean_size: float, exact: bool
) -> None:
    """Evaluate a group, from a curve that starts at level 0."""
    for member in range(len(items)):
        item = items[member]
        measures = _column(curve, item.level)
        report_measures(results[member], item, mean_size, item.level, measures, exact)
