"""What one search is for, the price of a rule in it, and the rules of its family."""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import LEAST_COST
from fastinv_kernels.periodic.averages import TOLERANCE
from fastinv_kernels.periodic.period import SELLS_OUT, Period
from fastinv_kernels.periodic.records import (
    BASE_STOCK,
    CAPPED,
    MIN_MAX,
    Averages,
    Rule,
    costs_of,
    rule_of,
)
from fastinv_kernels.periodic.storage import Storage, longest_stay

NO_CAP = 1 << 36
MISSES_TARGET = 1e250  # the price of a rule that does, at the least
ROUNDING = 1e-13  # a fill rate this far below its target meets it
_TOKEN_COST = 1e-9  # of waste, as a share of the holding cost

_RULE_FIELDS = [(name, np.int32) for name in ("reorder_point", "level", "cap")]
RULE = np.dtype(_RULE_FIELDS, align=True)
# A rule with its simulated spending and lost sales. Lists of these are kept in order of `rank`.
_FIGURES = [(name, np.float64) for name in ("spent", "lost", "rank")]
# With the figures last, Numba would take it for a subtype of `RULE`, and warn.
CANDIDATE = np.dtype(_FIGURES + _RULE_FIELDS, align=True)


class Space(NamedTuple):
    """One search. The fields from `spread` on are guesses, which steer it and bound nothing."""

    family: int
    pack: int
    lead_time: int
    longest_stay: float  # of a unit, in periods; or infinity
    prices: Averages  # for a target, none for a lost sale
    waste_price: float
    most_lost: float  # in a period
    mean: float  # of a period's demand
    highest: int  # level that is allowed
    spread: float  # the deviation of the demand until an order has arrived and served a period
    shortage: float  # the units that are lost in a period that runs short
    lump: int
    holding: float  # the holding cost; or if there is none, a share of the cost of waste
    lot: float  # the economic order quantity
    risk: float  # the chance that a period runs short, under the best rule
    top: int  # a level that the best is unlikely to pass


@inlined
def quantile(period: Period, risk: float) -> int:
    """The least demand that is passed with at most this chance, or the table's largest."""
    low = -1
    high = period.largest
    while high - low > 1:
        middle = (low + high) // 2
        if period.table[SELLS_OUT, middle + 1] <= risk:
            high = middle
        else:
            low = middle
    return high


@inlined
def _prices_of(item: Record, storage: Storage) -> tuple[Averages, float]:
    """The prices of the averages, and that of a wasted unit."""
    held, lost, orders = costs_of(item)
    wasted = storage.waste_cost
    if item.goal != LEAST_COST:
        lost = 0.0
    if held + wasted == 0.0:  # a target with no costs is met with the least stock
        held = 1.0
    if storage.ages == 1 and wasted == 0.0:  # nothing is ever held, so all ample rules would tie
        wasted = _TOKEN_COST * held
    return Averages(held, lost, orders), wasted


@helper
def space_of(item: Record, period: Period, storage: Storage, highest: int) -> Space:
    """The search that an item asks for. It must have some demand."""
    mean = period.mean
    stay = longest_stay(storage)
    prices, waste_price = _prices_of(item, storage)
    holding = prices.held
    if holding == 0.0:
        holding = waste_price / (4.0 * stay)
    most_lost = np.inf
    risk = holding / (holding + prices.lost)
    if item.goal != LEAST_COST:
        most_lost = ((1.0 - item.target) * (1.0 + TOLERANCE) + ROUNDING) * mean
        risk = (1.0 - item.target) * period.table[SELLS_OUT, 1] / 2.0
    risk = max(risk, 1e-200)
    periods = item.lead_time + 1.0
    spread = period.deviation * math.sqrt(periods)
    shortage = max(period.deviation**2 / mean, period.deviation / 2.0, 1.0)
    lot = min(math.sqrt(2.0 * prices.orders * mean / holding), stay * mean)
    steady = periods * mean + spread * math.sqrt(-2.0 * math.log(min(risk, 0.1)))
    large_demand = quantile(period, risk / periods)
    lumpy = item.lead_time * mean + large_demand
    # What is wasted is replaced, so each stay needs a large order of its own.
    lumpy += item.lead_time / stay * max(large_demand, item.pack)
    cycle = 1.5 * lot + min(lot, mean)
    top = int(min(max(steady, lumpy) + cycle + item.pack + 2.0, 1e15))
    return Space(
        family=int(item.policy),
        pack=int(item.pack),
        lead_time=int(item.lead_time),
        longest_stay=stay,
        prices=prices,
        waste_price=waste_price,
        most_lost=most_lost,
        mean=mean,
        highest=highest,
        spread=spread,
        shortage=shortage,
        lump=period.lump,
        holding=holding,
        lot=lot,
        risk=risk,
        top=top,
    )


@inlined
def spending(space: Space, held: float, orders: float, waste: float) -> float:
    return space.prices.held * held + space.prices.orders * orders + space.waste_price * waste


@inlined
def price_of(space: Space, spent: float, lost: float) -> float:
    """Of two rules that miss the target, the nearer is the cheaper."""
    if lost > space.most_lost:
        return MISSES_TARGET * (lost / space.most_lost)
    return spent + space.prices.lost * lost


@inlined
def memory_of(space: Space) -> float:
    """About the periods that a good rule takes to forget its state."""
    cycle = max(space.lot, space.pack - 1.0) / space.mean
    return space.lead_time + 1.0 + min(cycle, space.longest_stay)


@inlined
def may_waste(space: Space) -> bool:
    return space.longest_stay < np.inf


@inlined
def has_rhythm(space: Space) -> bool:
    """Whether large orders may be wasted and replaced in a rhythm that only a rare demand shifts.

    A simulation then shows one rhythm for a long time, and not the long run.
    """
    has_large_orders = space.pack > 1 or space.prices.orders > 0.0
    return has_large_orders and 1.0 < space.longest_stay < np.inf and space.lead_time > 0


@inlined
def rule_in(candidate: Record, pack: int) -> Rule:
    """Adding 0 widens each number to 64 bits."""
    return Rule(candidate.reorder_point + 0, candidate.level + 0, candidate.cap + 0, pack)


@inlined
def put_rule(candidate: Record, rule: Rule) -> None:
    candidate.reorder_point = rule.reorder_point
    candidate.level = rule.level
    candidate.cap = rule.cap


@inlined
def never(space: Space) -> Rule:
    return Rule(-1, 0, space.pack, space.pack)


@inlined
def is_capped(rule: Rule) -> bool:
    return rule.cap + rule.pack <= rule.level


@inlined
def narrowest_family(rule: Rule) -> int:
    if is_capped(rule):
        return CAPPED
    if rule.reorder_point + rule.pack < rule.level:
        return MIN_MAX
    return BASE_STOCK


@inlined
def ample_level(space: Space, cap: int) -> float:
    """The position holds the orders of L + m periods, where m is the longest stay.

    This level has room for them all, so that each is the cap.
    """
    return (space.lead_time + space.longest_stay) * cap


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
    rule = rule_of(whole_point, whole_level, whole_cap, pack)
    ample = ample_level(space, rule.cap)
    if rule.level > ample:
        return Rule(int(ample) - rule.cap, int(ample), rule.cap, pack)
    return rule


@inlined
def count_rules(space: Space, top: float) -> float:
    """About how many `following` gives, up to this level."""
    levels = top - space.pack + 1.0
    if space.family == BASE_STOCK:
        return levels
    pairs = levels * (levels + 1.0) / 2.0
    if space.family == CAPPED:
        return pairs * (1.0 + levels / (3.0 * space.pack))
    return pairs


@helper
def following(space: Space, rule: Rule) -> Rule:
    """From `never` on, each rule of the family, by rising level. A few repeat a lower one."""
    point, level, cap, pack = rule
    if is_capped(rule):
        return Rule(point, level, cap + pack, pack)
    if level and space.family != BASE_STOCK and point:
        point -= 1
    else:
        level = max(level + 1, pack)
        point = level - pack
    cap = NO_CAP
    if space.family == CAPPED:  # the least that leaves the level as it is
        cap = (level - point + pack - 1) // pack * pack
    return Rule(point, level, min(cap, level - level % pack), pack)
