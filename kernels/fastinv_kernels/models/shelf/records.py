"""What the shelf's kernels take and give."""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import item_of
from fastinv_kernels.core.limits import OK
from fastinv_kernels.core.results import Flag, Real, Whole, model_result
from fastinv_kernels.demand.sizes import SIZE_FIELDS

SHARED = (*SIZE_FIELDS, "method", "published")
ITEM = item_of(*SHARED, "rate", "fixed_cost", "holding_cost", "lost_sale_cost", "goal", "level")

AUTO, RENEWAL, JONQUIERE = range(3)  # an item's `method`


@model_result(not_offered="exact")
class ShelfResult(NamedTuple):
    """A shelf's level and its long-run measures."""

    level: Whole
    cost: Real  # per unit of time: the sum of the three parts below
    runout_time: Real  # the mean time from one refill to the next
    on_hand: Real
    lost_per_cycle: Real  # units
    fill_rate: Real  # the share of units that are sold
    cost_of_ordering: Real
    cost_of_holding: Real
    cost_of_lost_sales: Real
    exact: Flag  # False under the published formula


@inlined
def report(
    result: Record, item: Record, level: int, refill_rate: float, on_hand: float, lost: float
) -> None:
    """Write a level's measures, given the units that are `lost` in a cycle."""
    if item.rate == 0.0:  # the shelf stays full
        on_hand = level
    result.level = level
    result.runout_time = 1.0 / refill_rate
    result.on_hand = on_hand
    result.lost_per_cycle = lost
    result.fill_rate = level / (level + lost)
    result.cost_of_ordering = item.fixed_cost * refill_rate
    result.cost_of_holding = item.holding_cost * on_hand
    result.cost_of_lost_sales = item.lost_sale_cost * lost * refill_rate
    result.cost = result.cost_of_ordering + result.cost_of_holding + result.cost_of_lost_sales
    result.exact = not item.published
    result.status = OK


@inlined
def likely_level(item: Record, mean_size: float, last_size: float) -> float:
    """The economic order quantity, if a cycle's last order, of about `last_size`, loses half."""
    per_cycle = item.fixed_cost + item.lost_sale_cost * 0.5 * last_size
    return math.sqrt(2.0 * item.rate * mean_size * per_cycle / item.holding_cost)
