"""Finds the most promising rules by simulation, in heats of growing length.

The first heat has every rule up to a level, or where those are too many, seeds. Each later one
starts with the best of the last. In all, the best rules so far breed new ones. Within a heat every
rule meets the same demands, so close rules are told apart far better than either is known.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.models.periodic_lost_sales import lanes
from fastinv_kernels.models.periodic_lost_sales.lanes import CAP, LEVEL, POINT, RULES
from fastinv_kernels.models.periodic_lost_sales.period import SELLS_OUT, Period
from fastinv_kernels.models.periodic_lost_sales.records import Rule, cost_of
from fastinv_kernels.models.periodic_lost_sales.sampling import uniform
from fastinv_kernels.models.periodic_lost_sales.space import (
    DRAWS_A_RULE,
    Space,
    count_rules,
    following,
    loose_cap,
    member,
    mutation,
    never,
    seed,
)

POOL_ROWS = 256
PRICE, COST, LOST, POOL_COLUMNS = range(3, 7)  # after a rule's three numbers

_EVERY_RULE = 12_000  # up to so many, the first heat has them all
# For each heat: its length in first heats, the runs of `RULES` that it starts with and that it then
# breeds, the best rules that are parents, and its widest step as a share of the top level.
_LENGTHS = (1, 4, 32)
_STARTING = (48, 6, 2)
_BRED = (80, 26, 5)
_PARENTS = (192, 32, 8)
_WIDEST = (0.4, 0.1, 0.03)
_FEW_BRED = 8  # times fewer, after a heat with every rule
_MEMORIES, _SALES = 32.0, 100.0  # that the first heat should span, the latter in periods with any
_LONGEST_FIRST, _LONGEST = 1 << 14, 1 << 20  # periods, unless the memory needs more
_MOST_PERIODS = 1e6  # in all the runs that a heat starts with, and in all that it breeds
_PENALTY = 2.0  # times the usual slope of the cost, for lost sales beyond a target
_LEVEL_SHARE = 1e-9  # of the cost of holding the level, so that no idle level is kept
_SEEN_WORDS = 1024
_POOLED, _WAITING, _DRAWN = range(3)  # the `counts`


class Heat(NamedTuple):
    space: Space
    length: int
    penalty: float  # for each unit lost beyond the target
    period: Period
    pool: Floats  # the best rules so far, in order of price
    waiting: Floats  # rules for the next run
    counts: Ints
    seen: Ints  # a bit for each hash of a rule
    demands: Floats
    on_order: Floats


@inlined
def rule_in(rows: Floats, row: int, pack: int) -> Rule:
    return Rule(int(rows[row, POINT]), int(rows[row, LEVEL]), int(rows[row, CAP]), pack)


@inlined
def put_rule(row: Floats, rule: Rule) -> None:
    row[POINT] = rule.reorder_point
    row[LEVEL] = rule.level
    row[CAP] = rule.cap


@inlined
def memory_of(space: Space) -> float:
    """About the periods that a good rule takes to forget its state."""
    return space.lead_time + 1.0 + min(max(space.lot, space.pack - 1.0) / space.mean, space.life)


@inlined
def _risk_of(rule: Rule) -> tuple[int, int, int]:
    """A wide gap or a low cap may do harm too seldom for a run to show it."""
    return rule.level - rule.reorder_point, rule.level, -rule.cap


@helper
def _pool(heat: Heat, rule: Rule, cost: float, lost: float) -> None:
    """Of rules that fared exactly alike, the pool keeps the safest."""
    pool = heat.pool
    count = heat.counts[_POOLED]
    price = cost + heat.penalty * max(lost - heat.space.most_lost, 0.0)
    price += _LEVEL_SHARE * heat.space.holding * rule.level
    if count == POOL_ROWS and price > pool[count - 1, PRICE]:
        return
    freed = 0
    while freed < count and (pool[freed, COST] != cost or pool[freed, LOST] != lost):
        freed += 1
    if freed < count and _risk_of(rule_in(pool, freed, rule.pack)) <= _risk_of(rule):
        return
    heat.counts[_POOLED] = min(max(count, freed + 1), POOL_ROWS)
    high = min(freed, POOL_ROWS - 1)
    while high > 0 and pool[high - 1, PRICE] > price:
        for column in range(POOL_COLUMNS):
            pool[high, column] = pool[high - 1, column]
        high -= 1
    put_rule(pool[high], rule)
    pool[high, PRICE] = price
    pool[high, COST] = cost
    pool[high, LOST] = lost


@helper
def _run_waiting(heat: Heat) -> None:
    space = heat.space
    count = heat.counts[_WAITING]
    if count == 0:
        return
    rules = on_stack(np.float64, (3, RULES))
    averages = on_stack(np.float64, (4, RULES))
    for lane in range(RULES):
        put_rule(rules[:, lane], rule_in(heat.waiting, min(lane, count - 1), space.pack))
    lanes.run(
        rules,
        space.pack,
        space.lead_time,
        heat.length,
        heat.period,
        heat.demands,
        heat.on_order,
        averages,
    )
    for lane in range(count):
        lost = averages[lanes.LOST_RATE, lane]
        held = averages[lanes.HELD_RATE, lane]
        cost = cost_of(space.costs, held, lost, averages[lanes.ORDER_RATE, lane])
        cost += heat.period.life.cost * averages[lanes.WASTE_RATE, lane]
        _pool(heat, rule_in(heat.waiting, lane, space.pack), cost, lost)
    heat.counts[_WAITING] = 0


@helper
def _enter(heat: Heat, rule: Rule, only_if_new: bool) -> bool:
    key = (rule.reorder_point * 1_000_003 + rule.level) * 1_000_003 + rule.cap
    bit = int(uniform(key) * 64 * _SEEN_WORDS)
    if only_if_new and (heat.seen[bit >> 6] >> (bit & 63)) & 1:
        return False
    heat.seen[bit >> 6] |= 1 << (bit & 63)
    put_rule(heat.waiting[heat.counts[_WAITING]], rule)
    heat.counts[_WAITING] += 1
    if heat.counts[_WAITING] == RULES:
        _run_waiting(heat)
    return True


@inlined
def _next_draws(heat: Heat) -> int:
    heat.counts[_DRAWN] += DRAWS_A_RULE + 3
    return heat.counts[_DRAWN]


@inlined
def _parent(heat: Heat, among: int, number: int) -> Rule:
    """One of the best, and the better the likelier."""
    row = int(min(among, heat.counts[_POOLED]) * uniform(number) ** 2)
    return rule_in(heat.pool, row, heat.space.pack)


@inlined
def _breed(heat: Heat, runs: int, among: int, widest: float) -> None:
    """A small space runs out of new rules, so the tries are limited too."""
    wanted = runs * RULES
    for _ in range(3 * wanted):
        first = _next_draws(heat)
        parent = _parent(heat, among, first)
        one = _parent(heat, among, first + 1)
        other = _parent(heat, among, first + 2)
        wanted -= _enter(heat, mutation(heat.space, parent, one, other, widest, first + 3), True)
        if wanted == 0:
            break
    _run_waiting(heat)


@inlined
def _enter_safer(heat: Heat) -> None:
    """The best rules with narrower gaps, and with no cap."""
    for row in range(min(heat.counts[_POOLED], RULES // 8)):
        rule = rule_in(heat.pool, row, heat.space.pack)
        gap = rule.level - rule.reorder_point
        for share in (0.0, 0.4, 0.7, 0.9):
            for cap in (loose_cap(rule), np.inf):
                _enter(heat, member(heat.space, rule.level - share * gap, rule.level, cap), True)
    _run_waiting(heat)


@inlined
def _penalty(space: Space, pool: Floats, count: int) -> float:
    """Near a target the cost rises by about itself for each factor e in the sales lost, or made."""
    if space.most_lost == np.inf:
        return 0.0
    held = space.spread + (space.lot + space.pack) / 2.0
    cost = space.holding * (held + space.lot / 2.0)
    for row in range(count - 1, -1, -1):
        if pool[row, LOST] <= space.most_lost:
            cost = pool[row, COST] + 1e-3 * space.holding * (held + 1e-2 * space.mean)
    return _PENALTY * cost / min(space.most_lost, space.mean - space.most_lost)


@inlined
def _length(space: Space, period: Period, number: int) -> int:
    memory = memory_of(space)
    first = min(max(_MEMORIES * memory, _SALES / period.table[SELLS_OUT, 1]), _LONGEST_FIRST)
    length = max(min(first * _LENGTHS[number], _LONGEST), 4.0 * memory)
    length = max(length, lanes.SHORTEST_RUN * _LENGTHS[number])
    return math.ceil(length / lanes.SHORTEST_RUN) * lanes.SHORTEST_RUN


@deferred
def race(
    space: Space, period: Period, heats: int, pool: Floats, on_order: Floats
) -> tuple[int, float]:
    """Fill the pool. Returns its rules, and the periods with a sale in the last heat."""
    demands = on_stack(np.float32, (lanes.DRAWS,))
    waiting = on_stack(np.float64, (RULES, 3))
    survivors = on_stack(np.int32, (POOL_ROWS, 3))
    seen = on_stack(np.int64, (_SEEN_WORDS,))
    counts = on_stack(np.int64, (3,))
    counts[_POOLED] = counts[_WAITING] = counts[_DRAWN] = length = 0
    lanes.fill_demands(period, demands)
    has_every_rule = count_rules(space) * _length(space, period, 0) <= _EVERY_RULE * lanes.DRAWS / 4
    for number in range(heats):
        length = _length(space, period, number)
        most_runs = max(int(_MOST_PERIODS / length), 2)
        penalty = _penalty(space, pool, counts[_POOLED])
        heat = Heat(space, length, penalty, period, pool, waiting, counts, seen, demands, on_order)
        surviving = min(counts[_POOLED], min(_STARTING[number], most_runs) * RULES)
        for row in range(surviving):
            put_rule(survivors[row], rule_in(pool, row, space.pack))
        for word in range(_SEEN_WORDS):
            seen[word] = 0
        counts[_POOLED] = 0
        for row in range(surviving):
            _enter(heat, rule_in(survivors, row, space.pack), False)
        if number == 0 and has_every_rule:
            rule = following(space, never(space))
            while rule.level <= min(space.top, space.highest):
                _enter(heat, rule, False)
                rule = following(space, rule)
        elif number == 0:
            for _ in range(min(_STARTING[0], most_runs) * RULES):
                _enter(heat, seed(space, _next_draws(heat)), True)
        _run_waiting(heat)
        runs = min(_BRED[number] // (_FEW_BRED if has_every_rule and number < 2 else 1), most_runs)
        _breed(heat, runs, _PARENTS[number], _WIDEST[number] * space.top)
        _enter_safer(heat)
    return counts[_POOLED], length * period.table[SELLS_OUT, 1]
