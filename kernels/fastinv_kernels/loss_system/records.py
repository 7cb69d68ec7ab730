"""What the kernels of a loss system take and give."""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import EVALUATE, FILL_RATE, item_of
from fastinv_kernels.core.limits import CHECKED
from fastinv_kernels.core.results import (
    Flag,
    Real,
    Whole,
    model_result,
    record_of,
)
from fastinv_kernels.demand.sizes import SIZE_FIELDS
from fastinv_kernels.side_by_side.schedule import Outlook, outlook_for

# What becomes of an order larger than the stock, and how its units are resupplied.
COMPLETE, PARTIAL, PARTIAL_BY_UNIT = range(3)

DEMAND_FIELDS = ("rate", "lead_time", *SIZE_FIELDS, "partial", "by_unit")
ITEM = item_of(*DEMAND_FIELDS, "holding_cost", "lost_sale_cost", "goal", "target", "level", "of")

BY_STEPS = CHECKED - 1  # the status of a checked item that is to take steps of O(1) a level


@model_result()
class LostSalesResult(NamedTuple):
    """A base-stock level and its long-run measures."""

    level: Whole
    cost: Real  # per unit of time
    lost_fraction: Real  # of the units demanded
    fill_rate: Real  # 1 − lost_fraction
    order_fill_rate: Real  # the share of orders that are met in full
    on_hand: Real
    outstanding: Real  # units on order
    exact: Flag  # False where the measures are an approximation


RESULT = record_of(LostSalesResult)

# What an item's gradient can be `of`.
MEASURES = ("cost", "lost_fraction", "fill_rate", "order_fill_rate", "on_hand", "outstanding")
OF_COST, OF_LOST_FRACTION, OF_FILL_RATE, OF_ORDER_FILL_RATE, OF_ON_HAND, OF_OUTSTANDING = range(6)


@inlined
def rule_of(item: Record) -> int:
    if not item.partial:
        return COMPLETE
    if item.by_unit:
        return PARTIAL_BY_UNIT
    return PARTIAL


@inlined
def fill_rate_of(lost: float, served: float) -> float:
    """The fill rate, from the smaller of the two fractions, which is the accurate one."""
    if lost < 0.5:
        return 1.0 - lost
    return served


@inlined
def report(
    result: Record,
    item: Record,
    mean_size: float,
    level: int,
    on_hand: float,
    lost: float,
    served: float,
    orders_filled: float,
) -> None:
    """Write a level's measures, from the fractions of units lost and served."""
    fill_rate = fill_rate_of(lost, served)
    result.level = level
    result.cost = item.holding_cost * on_hand + item.lost_sale_cost * item.rate * mean_size * lost
    if lost < 0.5:
        result.lost_fraction = lost
    else:
        result.lost_fraction = 1.0 - served
    result.fill_rate = fill_rate
    result.order_fill_rate = orders_filled if orders_filled < 1.0 else 1.0
    result.on_hand = on_hand
    result.outstanding = item.rate * item.lead_time * mean_size * fill_rate  # Little's law


@inlined
def is_done(item: Record, best: Record, demand: float, next_level: int) -> bool:
    """Whether a search is over. Its `best` starts with an infinite cost."""
    if item.goal == FILL_RATE:
        return best.cost < math.inf
    return best.cost == 0.0 or item.holding_cost * (next_level - demand) >= best.cost


@inlined
def least_search(item: Record, demand: float) -> float:
    """A level that the search must reach, so that a hopeless one is refused before it starts."""
    if item.goal == FILL_RATE:
        return item.target * demand
    if item.lost_sale_cost > 0.0:
        return demand
    return 0.0


@inlined
def outlook_of(item: Record, kind: float, demand: float, dispersion: float, taps: float) -> Outlook:
    """An item's outlook, from its lead time's mean demand and that demand's variance over it."""
    if item.goal == EVALUATE:
        return outlook_for(kind, item.level, taps)
    risk = 1.0 - item.target
    if item.goal != FILL_RATE:
        holding = item.holding_cost * (1.0 + item.rate * item.lead_time)
        risk = holding / (holding + item.lost_sale_cost * item.rate)
    return Outlook(kind, demand, demand * dispersion, dispersion, risk, taps)
