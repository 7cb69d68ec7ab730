"""What a rule must be like to beat a price C that another has reached.

Let μ be the mean demand, and m the longest stay of a unit, which may be infinite. In a period, let
a rule hold H units at a price of h each, and waste W at a price of w.

- It loses at most C/b, or what the target allows.
- A wasted unit was held m − 1 times, so W ≤ C/(w + (m − 1)·h). It orders at most μ + W a period.
- By Little's law its mean position after ordering is P = (L + 1)·(its orders) + H. Here
  h·H + w·W ≤ C, and H is at most m − 1 periods' orders.
- After ordering, the position is above s unless the order was the cap. That can be so only in a
  share (μ + W)/cap of the periods. So s < P without a cap, and s·(1 − (μ + W)/cap) < P with one.
- An order is more than S − s − pack. Of Q units, at least Q − k·μ are left on average after k
  periods, and at most m·μ are sold. So each unit sold costs more, the larger Q is.

One kind of rule escapes: if the cap is near μ + W or below, s may be any. Past s = 2·P such a rule
orders its cap in most periods, and its level matters ever less. So the range ends there, and the
last descent, which knows no bounds, goes on from it.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import LEAST_COST
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.periodic.period import LOST, Period
from fastinv_kernels.periodic.records import BASE_STOCK, CAPPED, Rule
from fastinv_kernels.periodic.search.space import (
    MISSES_TARGET,
    ROUNDING,
    Space,
    ample_level,
    count_rules,
    following,
    is_capped,
    may_waste,
    never,
)
from fastinv_kernels.periodic.storage import Storage

_MOST_COUNTED = 1e6  # rules
_LEEWAY = 1.0 + 1e-9  # so that rounding excludes no rule that ties


class Bounds(NamedTuple):
    """The most that a cheaper rule can have."""

    lost: float  # in a period, on average
    ordered: float  # likewise
    position: float  # after ordering, on average
    lot: float  # its smallest order


@inlined
def _largest_lot(space: Space, unit_price: float) -> float:
    """The order whose holding and waste come to this price for each unit that is sold."""
    holding = space.prices.held
    kept = space.longest_stay - 1.0
    if unit_price < holding * kept / 2.0:  # it may be sold in time
        return space.mean * (1.0 + 2.0 * unit_price / holding)
    spoiling = space.waste_price + kept * holding
    selling = space.waste_price + kept * holding / 2.0
    return space.longest_stay * space.mean * (unit_price + selling) / spoiling


@helper
def bounds_below(space: Space, price: float) -> Bounds:
    if price >= MISSES_TARGET:
        return Bounds(space.most_lost, np.inf, np.inf, np.inf)
    price = price * _LEEWAY + NEGLIGIBLE
    lost = min(space.most_lost, price / space.prices.lost)
    periods = space.lead_time + 1.0
    waste = 0.0
    excess = price / space.prices.held  # of the position over the demand in those periods
    if may_waste(space):
        kept = space.longest_stay - 1.0
        waste = price / (space.waste_price + kept * space.prices.held)
        spoiled = (periods + kept) * waste
        excess = min(max(excess, spoiled), spoiled + kept * space.mean)
    # By cost, a unit of demand is either sold or lost, and the latter costs more than C/μ.
    sold = space.mean
    if space.most_lost < np.inf:
        sold = max(space.mean - space.most_lost, NEGLIGIBLE)
    lot = _largest_lot(space, price / sold)
    return Bounds(lost, space.mean + waste, periods * space.mean + excess, lot)


@inlined
def highest_level(space: Space, bounds: Bounds) -> float:
    if bounds.lot < space.pack:
        return 0.0
    if space.family == BASE_STOCK:
        return bounds.position + space.pack
    return bounds.position * (1 + (space.family == CAPPED)) + bounds.lot + space.pack


@helper
def is_within(space: Space, bounds: Bounds, period: Period, rule: Rule) -> bool:
    """Whether a rule may be cheaper. The table must reach its level."""
    periods = space.lead_time + 1.0
    if rule.level > min(ample_level(space, rule.cap), rule.reorder_point + rule.cap):
        return False  # `member` has the same rule with a lower level
    most_stock = min(rule.level, space.longest_stay * rule.cap)
    most_sold = min(rule.cap, rule.level / periods)
    if space.longest_stay == 1.0 and not is_capped(rule):  # from empty, all its stock comes at once
        most_sold = space.mean / periods
    if max(space.mean - most_sold, period.table[LOST, int(most_stock)]) > bounds.lost:
        return False
    if max(rule.level - rule.reorder_point - rule.pack, rule.pack) > bounds.lot:
        return False
    share_above = 1.0
    if is_capped(rule):
        share_above = max(1.0 - bounds.ordered / rule.cap, 0.5)
    return share_above * rule.reorder_point < bounds.position


@inlined
def is_at_edge(bounds: Bounds, rule: Rule) -> bool:
    """Whether a neighbour may lie past s = 2·P, where the range ends without a proof."""
    return is_capped(rule) and rule.level + rule.pack >= 2.0 * bounds.position


@helper
def are_few(space: Space, bounds: Bounds, period: Period, top: int, most: float) -> bool:
    """Whether at most so many rules up to the level `top` are within the bounds."""
    if count_rules(space, 1.0 * top) > _MOST_COUNTED:
        return False
    rule = following(space, never(space))
    while rule.level <= top and most >= 0.0:
        most -= is_within(space, bounds, period, rule)
        rule = following(space, rule)
    return most >= 0.0


@inlined
def is_never_best(item: Record, storage: Storage, mean: float) -> bool:
    """Whether never ordering is proven to be best, without a table of the demand.

    Unit j of an order waits for j units of demand, which take j/mean periods on average (Wald). So
    each unit of an order of Q costs at least K/Q + h·(Q/(2·mean) − 1), and saves b.
    """
    if mean == 0.0 or item.goal != LEAST_COST:
        return mean == 0.0 or item.target <= ROUNDING
    saving = item.lost_sale_cost - item.unit_cost
    if storage.ages:  # a unit may be wasted before its turn comes
        return saving <= 0.0
    holding = item.holding_cost
    lot = max(np.sqrt(2.0 * item.fixed_cost * mean / holding), item.pack)
    least = item.fixed_cost / lot + holding * (lot / (2.0 * mean) - 1.0)
    return saving <= max(least, 0.0)
