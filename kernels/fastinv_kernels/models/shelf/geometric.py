"""Closed forms for geometric sizes from 1 with the mean μ. Orders of one unit have μ = 1.

What an order still wants has no memory, so a cycle loses μ − 1 units, and V(n) = (n + μ − 1)/μ. The
cost is then h·(n + μ)/2 + A/V(n), with A = λK + (μ − 1)·(λb − h/2). If A ≤ 0 it rises from level 1.
Otherwise it is convex, and falls as long as (n + μ − 1)·(n + μ) < 2·A·μ/h.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.core.entry import EVALUATE, conclude
from fastinv_kernels.core.limits import CLEARLY_LESS, LEVEL_LIMIT, MAX_LEVEL
from fastinv_kernels.demand.sizes import GEOMETRIC, is_one_unit
from fastinv_kernels.models.shelf.records import AUTO, report


@inlined
def has_closed_form(item: Record) -> bool:
    return item.method == AUTO and (item.family == GEOMETRIC or is_one_unit(item))


@inlined
def _measures(item: Record, lost: float, level: float) -> tuple[float, float]:
    """The rate of refills and the units on hand."""
    mean_size = 1.0 + lost
    held = level * (mean_size + 0.5 * (level - 1.0))  # V(1) + … + V(n), times μ
    if item.published:
        held += 0.5 * mean_size * mean_size
    share = 1.0 / (level + lost)
    return item.rate * mean_size * share, held * share


@inlined
def _cost(item: Record, lost: float, level: float) -> float:
    refill_rate, on_hand = _measures(item, lost, level)
    per_cycle = item.fixed_cost + item.lost_sale_cost * lost
    return item.holding_cost * on_hand + per_cycle * refill_rate


@inlined
def _best_level(item: Record, lost: float) -> float:
    """The level at which the cost stops falling, or the one below if they tie."""
    mean_size = 1.0 + lost
    per_cycle = item.fixed_cost + item.lost_sale_cost * lost
    product = mean_size * (2.0 * item.rate * per_cycle / item.holding_cost - lost)
    if item.published:
        product += mean_size * mean_size
    if not product > mean_size * (mean_size + 1.0):
        return 1.0
    level = np.ceil(math.sqrt(product + 0.25) - 0.5 - lost)
    if level <= 1.0:
        return 1.0
    if _cost(item, lost, level) >= CLEARLY_LESS * _cost(item, lost, level - 1.0):
        return level - 1.0
    return level


@deferred
def solve_group(items: Records, results: Records) -> None:
    """Evaluate or optimize items that share their sizes."""
    lost = 0.0
    if items[0].family == GEOMETRIC:
        lost = items[0].size_parameter / (1.0 - items[0].size_parameter)
    for member in range(len(items)):
        item = items[member]
        level = item.level
        if item.goal != EVALUATE:
            level = _best_level(item, lost)
        if not level <= MAX_LEVEL:
            conclude(results, LEVEL_LIMIT, member)
            return
        refill_rate, on_hand = _measures(item, lost, level)
        report(results[member], item, int(level), refill_rate, on_hand, lost)
