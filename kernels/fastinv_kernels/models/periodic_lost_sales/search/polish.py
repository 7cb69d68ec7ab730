"""Measures the rules that may be the best, until no neighbour of the best can be cheaper.

Where a measure is quick, it is taken without further ado. Otherwise a `comparison` first says which
rules are worth it, and runs for longer while that is quicker than measuring them. At first any
hope of a gain is worth a measure. Past a budget of work, only a gain that matters is.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.core.limits import NO_SPACE, OK, UNSOLVED
from fastinv_kernels.models.periodic_lost_sales.averages import Task
from fastinv_kernels.models.periodic_lost_sales.measures import Measured, final_task, measure
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import Averages, Rule
from fastinv_kernels.models.periodic_lost_sales.search.bounds import (
    bounds_below,
    highest_level,
    is_within,
)
from fastinv_kernels.models.periodic_lost_sales.search.comparison import Anchor, compare
from fastinv_kernels.models.periodic_lost_sales.search.lanes import RULES, Simulator
from fastinv_kernels.models.periodic_lost_sales.search.moves import NEAREST, NEIGHBOURS, neighbour
from fastinv_kernels.models.periodic_lost_sales.search.race import heat_length
from fastinv_kernels.models.periodic_lost_sales.search.space import (
    CANDIDATE,
    MISSES_TARGET,
    Space,
    following,
    never,
    price_of,
    put_rule,
    rule_in,
    spending,
)

# Work is counted in steps of about 10 ns.
QUICK_RULE = 1e4  # that is measured without a comparison
USUAL_BUDGET = 7e5
_MOST_STEPS = 1e9
_STEPS_A_MEASURE = 100.0  # at the least
# Gains, as shares of the price. Above a small level the price is smoother, and hides less.
_LITTLE, _MUCH, _MUCH_IF_LARGE = 1e-3, 4e-3, 1e-2
_SMALL_LEVEL = 50
_LONGEST_COMPARISON = 1 << 21  # periods
_TIE = 1e-10  # closer prices are equal
MOST_TRIED = 1024
# With `NO_SPACE` the floats that are `needed`, and with `UNSOLVED` the table's reach.
TALLY = np.dtype(
    [
        ("status", np.int64),
        ("needed", np.int64),
        ("tried", np.int64),
        ("steps", np.float64),
        ("spare", np.float64),
        ("is_misled", np.bool_),
    ],
    align=True,
)


class Best(NamedTuple):
    """The best rule so far."""

    rule: Rule
    price: float
    measures: Measured


class Polish(NamedTuple):
    space: Space
    known: Best  # a rule that need not be measured again
    period: Period
    simulator: Simulator  # whose stock may never expire, where that of `period` hardly ever does
    costs: Averages  # the item's own
    tried: Records
    tally: Record


@inlined
def _spent(space: Space, found: Measured) -> float:
    return spending(space, found.averages.held, found.averages.orders, found.waste)


@helper
def _measured(polish: Polish, rule: Rule, task: Task) -> Best:
    found = polish.known.measures
    if rule != polish.known.rule:
        found = measure(rule, polish.period, task, polish.period.free)
    polish.tally.steps += found.steps + _STEPS_A_MEASURE
    polish.tally.spare += found.steps + _STEPS_A_MEASURE
    if found.status == NO_SPACE:
        polish.tally.status = NO_SPACE
        polish.tally.needed = found.needed
    if found.status != OK:
        return Best(rule, np.inf, found)
    return Best(
        rule, price_of(polish.space, _spent(polish.space, found), found.averages.lost), found
    )


@inlined
def _is_reached(polish: Polish, rule: Rule) -> bool:
    """Whether the table reaches a rule's level. If not, the search must start again."""
    if rule.level > polish.simulator.reach and polish.tally.status == OK:
        polish.tally.status = UNSOLVED
        polish.tally.needed = rule.level
    return polish.tally.status == OK


@helper
def better(best: Best, other: Best) -> Best:
    """Of two that tie, the smaller rule."""
    if other.price < best.price * (1.0 - _TIE):
        return other
    if other.price <= best.price * (1.0 + _TIE) and other.rule[:3] < best.rule[:3]:
        return Best(other.rule, min(best.price, other.price), other.measures)
    return best


@deferred
def challenge(polish: Polish, best: Best, rule: Rule) -> Best:
    """The better of the two. A winner has the very measures that `evaluate` would give."""
    space = polish.space
    if not _is_reached(polish, rule):
        return best
    rival = best.price * (1.0 + _TIE)
    task = Task(space.lead_time, polish.costs, False, space.prices, rival, space.most_lost)
    other = _measured(polish, rule, task)
    if other.price <= min(rival, MISSES_TARGET) and not other.measures.is_final:
        other = _measured(polish, rule, final_task(space.lead_time, polish.costs))
    return better(best, other)


@helper
def try_every_rule(polish: Polish, best: Best, budget: float) -> tuple[Best, bool]:
    """Measure all those within the bounds, by rising level. Also says if the budget allowed it."""
    space = polish.space
    budget += polish.tally.steps
    bounds = bounds_below(space, best.price)
    rule = following(space, never(space))
    while rule.level <= min(highest_level(space, bounds), space.highest):
        polish.tally.steps += 1.0
        if polish.tally.steps > budget or not _is_reached(polish, rule):
            return best, False
        if is_within(space, bounds, polish.period, rule) and not _is_tried(polish, rule):
            best = challenge(polish, best, rule)
            bounds = bounds_below(space, best.price)
        rule = following(space, rule)
    return best, True


@inlined
def _is_among(rows: Records, count: int, rule: Rule) -> bool:
    row = 0
    while row < count and rule_in(rows[row], rule.pack) != rule:
        row += 1
    return row < count


@helper
def _is_tried(polish: Polish, rule: Rule) -> bool:
    return _is_among(polish.tried, polish.tally.tried, rule)


@inlined
def _may_go_on(polish: Polish) -> bool:
    tally = polish.tally
    return tally.status == OK and tally.steps < _MOST_STEPS and tally.tried < MOST_TRIED


@helper
def try_rule(polish: Polish, best: Best, rule: Rule) -> Best:
    """`challenge`, unless the rule has been tried or the work must end."""
    if not _may_go_on(polish) or _is_tried(polish, rule):
        return best
    put_rule(polish.tried[polish.tally.tried], rule)
    polish.tally.tried += 1
    return challenge(polish, best, rule)


@inlined
def _is_serious(space: Space, best: Best, candidate: Record) -> bool:
    """Whether a candidate is likely to gain a little, or may well gain much."""
    much = min(max(best.rule.level / _SMALL_LEVEL, 1.0) * _MUCH, _MUCH_IF_LARGE)
    least = price_of(space, candidate.spent, candidate.lost)
    return least < best.price * (1.0 - much) or candidate.rank < best.price * (1.0 - _LITTLE)


@inlined
def _steps_to_compare(polish: Polish, count: int, length: int) -> float:
    runs = math.ceil(count / (RULES - 1))
    return runs * length * (1.5 + (polish.simulator.period.life.periods > 0))


@helper
def hopefuls(polish: Polish, best: Best, rows: Records, length: int) -> int:
    """Move the candidates that may beat the best to the front, in order, and count them."""
    space = polish.space
    anchor = Anchor(best.rule, _spent(space, best.measures), best.measures.averages.lost)
    polish.tally.steps += _steps_to_compare(polish, len(rows), length)
    threshold = best.price * (1.0 + _TIE)
    count, misleads = compare(space, polish.simulator, anchor, length, threshold, rows)
    polish.tally.is_misled |= misleads
    return count


@inlined
def _sifted(polish: Polish, best: Best, rows: Records, length: int) -> int:
    """`hopefuls`, by ever longer runs while those are quicker than measuring the serious ones."""
    count = len(rows)
    while count:
        count = hopefuls(polish, best, rows[:count], length)
        serious = 0
        for row in range(count):
            serious += _is_serious(polish.space, best, rows[row])
        length *= 4
        is_slower = (
            2.0 * _steps_to_compare(polish, serious, length) >= serious * best.measures.steps
        )
        if is_slower or length > _LONGEST_COMPARISON:
            break
        spare_lanes = -serious % (RULES - 1)
        kept = 0
        for row in range(count):
            is_serious = _is_serious(polish.space, best, rows[row])
            if is_serious or spare_lanes > 0:
                spare_lanes -= not is_serious
                rows[kept] = rows[row]
                kept += 1
        count = kept
    return count


@helper
def try_hopefuls(polish: Polish, best: Best, rows: Records, length: int) -> Best:
    """Measure the candidates that are worth it, after a comparison of this length at the least."""
    space = polish.space
    tally = polish.tally
    start = best.rule
    for row in range(_sifted(polish, best, rows, length)):
        candidate = rows[row]
        if min(best.price, candidate.rank) >= MISSES_TARGET and best.rule != start:
            break  # it is quicker to go on from the nearer rule
        may_win = price_of(space, candidate.spent, candidate.lost) < best.price * (1.0 + _TIE)
        is_affordable = tally.spare + best.measures.steps < USUAL_BUDGET
        if _is_serious(space, best, candidate) or (may_win and is_affordable):
            best = try_rule(polish, best, rule_in(candidate, space.pack))
    return best


@deferred
def descend(polish: Polish, best: Best) -> Best:
    """Go to the best neighbour, for as long as there is a better one."""
    space = polish.space
    rows = on_stack(CANDIDATE, (NEIGHBOURS,))
    centre = never(space)
    while best.rule != centre and best.rule.level and _may_go_on(polish):
        centre = best.rule
        bounds = bounds_below(space, best.price)
        is_quick = best.measures.steps <= QUICK_RULE
        count = 0
        for number in range(NEIGHBOURS):
            rule = neighbour(space, centre, number)
            is_near = number < NEAREST
            if rule == centre or _is_tried(polish, rule) or _is_among(rows, count, rule):
                continue
            if not (is_near or rule.level <= highest_level(space, bounds)):
                continue
            if not _is_reached(polish, rule):
                return best
            if is_near and is_quick and rule.level <= 1.5 * centre.level + 1.0:
                best = try_rule(polish, best, rule)
            elif is_near or is_within(space, bounds, polish.period, rule):
                put_rule(rows[count], rule)
                count += 1
        best = try_hopefuls(polish, best, rows[:count], 2 * heat_length(space, polish.simulator, 1))
    return best
