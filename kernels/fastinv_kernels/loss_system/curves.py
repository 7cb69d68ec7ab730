"""Evaluate and optimize from measures that are already known at every level from 0.

A *curve* has a column for each level, and the fields of `Measures` as its rows.
"""

import math
from typing import Any, NamedTuple

from fastinv_kernels.compiler.jit import borrowing, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.loss_system.records import fill_rate_of, is_done, report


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
def is_better(item: Record, best: Record, mean_size: float, m: Measures) -> bool:
    """Whether a level with these measures displaces the `best` of the lower ones."""
    if item.goal == FILL_RATE:
        return fill_rate_of(m.lost, m.units_served / mean_size) >= item.target
    losing = item.lost_sale_cost * item.rate * mean_size
    return item.holding_cost * m.on_hand + losing * m.lost < best.cost * CLEARLY_LESS


@inlined
def _column(curve: Floats, i: int) -> Measures:
    return Measures(curve[0, i], curve[1, i], curve[2, i], curve[3, i])


@borrowing
def search_curve(
    items: Records, results: Records, curve: Floats, mean_size: float, exact: bool
) -> int:
    """Optimize a group. Returns a member whose search would go past the curve's end, or −1."""
    demand = items[0].rate * items[0].lead_time * mean_size
    for member in range(len(items)):
        item = items[member]
        best = results[member]
        level = 0
        best.cost = math.inf
        while not is_done(item, best, demand, level):
            if level == curve.shape[1]:
                return member
            m = _column(curve, level)
            if is_better(item, best, mean_size, m):
                report_measures(best, item, mean_size, level, m, exact)
            level += 1
    return -1


@borrowing
def read_curve(
    items: Records, results: Records, curve: Floats, mean_size: float, exact: bool
) -> None:
    """Evaluate a group."""
    for member in range(len(items)):
        item = items[member]
        level = int(items[member].level)
        report_measures(results[member], item, mean_size, level, _column(curve, level), exact)
