"""What the lost-sales kernels take and give."""

import math

import numpy as np

from fastinv_kernels.core.jit import Record, inlined

# What becomes of an order larger than the stock, and how its units are resupplied.
COMPLETE, PARTIAL, PARTIAL_BY_UNIT = range(3)

DEMAND_FIELDS = ("rate", "lead_time", "size_parameter", "size_shape")
ITEM = np.dtype(
    [(name, np.float64) for name in (*DEMAND_FIELDS, "holding_cost", "lost_sale_cost", "fill_rate")]
    + [("level", np.int64)],
    align=True,
)

MEASURES = ("cost", "lost_fraction", "fill_rate", "order_fill_rate", "on_hand", "outstanding")
RESULT = np.dtype(
    [("level", np.int64), *((name, np.float64) for name in MEASURES), ("exact", np.bool_)],
    align=True,
)


@inlined
def fill_rate_of(lost: float, served: float) -> float:
    """The two fractions add up to 1, and each is accurate when it is the smaller."""
    return 1.0 - lost if lost < 0.5 else served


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
    result.lost_fraction = lost if lost < 0.5 else 1.0 - served
    result.fill_rate = fill_rate
    result.order_fill_rate = orders_filled if orders_filled < 1.0 else 1.0
    result.on_hand = on_hand
    result.outstanding = item.rate * item.lead_time * mean_size * fill_rate  # Little's law


@inlined
def is_settled(item: Record, best_cost: float, demand: float, next_level: float) -> bool:
    """Whether no level from `next_level` on can cost less than `best_cost`."""
    return best_cost == 0.0 or item.holding_cost * (next_level - demand) >= best_cost


@inlined
def is_done(item: Record, best: Record, by_fill_rate: bool, demand: float, next_level: int) -> bool:
    """Whether a search is over. Its `best` starts with an infinite cost."""
    return best.cost < math.inf if by_fill_rate else is_settled(item, best.cost, demand, next_level)


@inlined
def least_search(item: Record, demand: float, by_fill_rate: bool) -> float:
    """A level that the search must reach, so that a hopeless one is refused before it starts."""
    if by_fill_rate:
        return item.fill_rate * demand
    return demand if item.lost_sale_cost > 0.0 else 0.0
