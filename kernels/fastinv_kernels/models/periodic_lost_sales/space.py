"""Where the best rule of a family may lie, and the moves from one rule to another.

These are guesses, which steer a search. None of them is a bound.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import LEAST_COST
from fastinv_kernels.models.periodic_lost_sales.period import SELLS_OUT, Period
from fastinv_kernels.models.periodic_lost_sales.records import (
    BASE_STOCK,
    CAPPED,
    Averages,
    Rule,
    costs_of,
    rule_of,
)
from fastinv_kernels.models.periodic_lost_sales.sampling import uniform

NO_CAP = 1 << 36
DRAWS_A_RULE = 16  # `seed` and `mutation` use the draws from `first` on, at most so many
_ROUNDING = 1e-13  # a fill rate this far below its target meets it


class Space(NamedTuple):
    """One search: what it is for, and the scale of its rules."""

    family: int
    pack: int
    lead_time: int
    costs: Averages  # for a target, none for a lost sale
    most_lost: float  # in a period
    mean: float  # of a period's demand
    spread: float  # the deviation of the demand until an order has arrived and served a period
    lump: int
    lot: float  # the economic order quantity
    risk: float  # about the chance that a period runs short, under the best rule
    top: int  # a level that the best is unlikely to pass
    highest: int  # that the table allows
    holding: float  # the holding cost; or if there is none, a share of the cost of waste
    life: float  # or infinity


@inlined
def _quantile(period: Period, risk: float) -> int:
    """The least demand that is passed with at most this chance, or the table's largest."""
    low, high = -1, period.largest
    while high - low > 1:
        middle = (low + high) // 2
        if period.table[SELLS_OUT, middle + 1] <= risk:
            high = middle
        else:
            low = middle
    return high


@helper
def space_of(item: Record, period: Period, reach: int) -> Space:
    """Of an item with some demand."""
    mean = period.mean
    life = 1.0 * period.life.periods if period.life.periods else np.inf
    holding = item.holding_cost if item.holding_cost else period.life.cost / (4.0 * life)
    if item.goal == LEAST_COST:
        costs = costs_of(item)
        most_lost = np.inf
        risk = holding / (holding + costs.lost)
    else:
        costs = Averages(item.holding_cost if holding else 1.0, 0.0, item.fixed_cost)
        holding = holding if holding else 1.0
        most_lost = (1.0 - item.target + _ROUNDING) * mean
        risk = (1.0 - item.target) * period.table[SELLS_OUT, 1] / 2.0
    risk = max(risk, 1e-200)
    periods = item.lead_time + 1.0
    spread = period.deviation * math.sqrt(periods)
    lot = min(math.sqrt(2.0 * costs.orders * mean / holding), life * mean)
    steady = periods * mean + spread * math.sqrt(-2.0 * math.log(min(risk, 0.1)))
    lumpy = item.lead_time * mean + _quantile(period, risk / periods)
    cycle = 1.5 * lot + (mean if lot else 0.0)
    top = int(min(max(steady, lumpy) + cycle + item.pack + 2.0, 1e15))
    family, pack, lead_time = int(item.policy), int(item.pack), int(item.lead_time)
    demand = (mean, spread, period.lump)
    return Space(
        family, pack, lead_time, costs, most_lost, *demand, lot, risk, top, reach, holding, life
    )


@inlined
def never(space: Space) -> Rule:
    return Rule(-1, 0, space.pack, space.pack)


@inlined
def is_never_best(item: Record, mean: float, may_expire: bool) -> bool:
    """Whether never ordering is proven to be best.

    Unit j of an order waits for j units of demand, which take j/mean periods on average (Wald). So
    each unit of an order of Q costs at least K/Q + h·(Q/(2·mean) − 1), and saves b.
    """
    if mean == 0.0 or item.goal != LEAST_COST:
        return mean == 0.0 or item.target <= _ROUNDING
    saving = item.lost_sale_cost - item.unit_cost
    if may_expire:
        return saving <= 0.0
    holding = item.holding_cost
    lot = max(math.sqrt(2.0 * item.fixed_cost * mean / holding), item.pack)
    least = item.fixed_cost / lot + holding * (lot / (2.0 * mean) - 1.0)
    return saving <= max(least, 0.0)


@helper
def member(space: Space, point: float, level: float, cap: float) -> Rule:
    """The family's rule that is nearest to these numbers."""
    pack = space.pack
    whole_level = int(min(max(level + 0.5, pack), space.highest))
    whole_point = int(min(max(point + 0.5, 0.0), whole_level))
    whole_cap = NO_CAP
    if space.family == BASE_STOCK:
        whole_point = whole_level
    if space.family == CAPPED and cap < NO_CAP:
        whole_cap = pack * int(max(cap / pack + 0.5, 1.0))
    return rule_of(whole_point, whole_level, whole_cap, pack)


@inlined
def loose_cap(rule: Rule) -> float:
    """A cap that limits no order stays none when the level moves."""
    return 1.0 * (NO_CAP if rule.cap + rule.pack > rule.level else rule.cap)


@inlined
def count_rules(space: Space) -> float:
    """About how many `following` gives."""
    levels = space.top - space.pack + 1.0
    if space.family == BASE_STOCK:
        return levels
    pairs = levels * (levels + 1.0) / 2.0
    return pairs * (1.0 + levels / (3.0 * space.pack)) if space.family == CAPPED else pairs


@helper
def following(space: Space, rule: Rule) -> Rule:
    """From `never` on, each rule of the family once, by rising level."""
    point, level, cap, pack = rule
    if level and cap + pack <= level:
        return Rule(point, level, cap + pack, pack)
    if level and space.family != BASE_STOCK and point:
        point -= 1
    else:
        level = max(level + 1, pack)
        point = level - pack
    cap = (level - point + pack - 1) // pack * pack  # the least that leaves the level as it is
    return rule_of(point, level, cap if space.family == CAPPED else NO_CAP, pack)


@inlined
def _between(low: float, high: float, number: int) -> float:
    return low + (high - low) * uniform(number)


@inlined
def _any_cap(space: Space, gap: float, number: int) -> float:
    """None, the gap or the mean demand, or somewhat more than that."""
    draw = uniform(number)
    if draw < 0.25:
        return 1.0 * NO_CAP
    tightest = max(gap, space.mean * uniform(number + 1) ** 0.125)
    return tightest + max(draw - 0.5, 0.0) ** 2 * 4.0 * (space.mean + 2.0 * space.spread)


@helper
def seed(space: Space, first: int) -> Rule:
    """A rule to start from. Steady demand wants a level of whole periods, and lumpy demand any."""
    mean = space.mean
    gap = space.pack + space.lot * _between(0.3, 1.8, first)
    safety = space.spread * _between(-1.5, math.sqrt(-2.0 * math.log(space.risk)), first + 1)
    point = (space.lead_time + 1.0) * mean + safety
    kind = uniform(first + 2)
    if kind < 0.3:
        point = space.top * uniform(first + 3) ** 2
    elif kind < 0.65 and space.lot:
        periods = max(math.floor(gap / mean + 0.5), 1.0)
        level = point + (periods - 1.0) * mean
        point -= mean * uniform(first + 3)
        gap = level - point
    elif kind < 0.8:
        point -= mean * uniform(first + 3)
    return member(space, point, point + gap, _any_cap(space, gap, first + 4))


@inlined
def _in_lumps(value: float, lump: int) -> float:
    return lump * math.floor(value / lump + 0.5)


@helper
def mutation(space: Space, parent: Rule, one: Rule, other: Rule, widest: float, first: int) -> Rule:
    """A rule near `parent`, by a step of up to `widest`, or by the difference of two good rules.

    That difference follows a valley of the cost, or the edge of a target, wherever it runs.
    """
    point, level, cap = 1.0 * parent.reorder_point, 1.0 * parent.level, loose_cap(parent)
    finest = max(min(space.spread, space.mean) / 200.0, 0.7)
    step = finest * max(widest / finest, 3.0) ** uniform(first)
    kind = uniform(first + 1)
    if kind < 0.25:
        share = _between(0.3, 1.2, first + 2)
        point += share * (one.reorder_point - other.reorder_point)
        level += share * (one.level - other.level)
        if max(loose_cap(one), loose_cap(other)) < NO_CAP:
            cap += share * (one.cap - other.cap)
    elif kind < 0.4:
        shift = step if uniform(first + 2) < 0.5 else -step
        point += shift
        level += shift
    elif kind < 0.85:
        shift = step * (int(3.0 * uniform(first + 2)) - 1)
        widening = step * (int(3.0 * uniform(first + 3)) - 1)
        point += shift - widening * (uniform(first + 4) < 0.5)
        level = point + (level - parent.reorder_point) + widening
        cap += max(step * uniform(first + 5), space.pack) * (int(3.0 * uniform(first + 6)) - 1)
        if uniform(first + 7) < 0.3 and parent.level - parent.reorder_point == parent.cap:
            cap = level - point  # orders of one size stay so
    elif kind < 0.93:
        cap = _any_cap(space, level - point, first + 2)
    else:  # a period more or less between orders
        period = max(space.mean, space.lump) * (1.0 if uniform(first + 2) < 0.5 else -1.0)
        level += period
        cap += period
    if space.lump > 1 and uniform(first + 8) < 0.25:
        level = _in_lumps(level, space.lump)
        cap = _in_lumps(cap, space.lump)
        point = _in_lumps(point, space.lump) - (uniform(first + 9) < 0.5)
    return member(space, point, level, cap)
