"""Measures the rules that may be the best, until no neighbour of the best can be cheaper.

Where a measure is quick, it is taken without further ado. Otherwise a `comparison` first says which
rules are worth it, and runs for longer while that is quicker than measuring them. At first any
hope of a gain is worth a measure. Past a budget of work, only a gain that matters is.
"""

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
_USUAL_BUDGET = 1e6
_LONG_BUDGET = 3e8
_MOST_STEPS = 1e9  # while no rule is known to meet the target
_STEPS_A_MEASURE = 100.0  # at the least
_GAIN = 2e-3  # that matters, as a share of the price
_LONGEST_COMPARISON = 1 << 21  # periods
_TIE = 1e-10  # closer prices are equal
MOST_TRIED = 1024
# With `NO_SPACE` the floats that are `needed`, and with `UNSOLVED` the table's reach.
TALLY = np.dtype(
    [("status", np.int64), ("needed", np.int64), ("tried", np.int64), ("steps", np.float64)]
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


@inlined
def anchor_at(space: Space, best: Best) -> Anchor:
    return Anchor(best.rule, _spent(space, best.measures), best.measures.averages.lost)


@helper
def _measured(polish: Polish, rule: Rule, task: Task) -> Best:
    found = polish.known.measures
    if rule != polish.known.rule:
        found = measure(rule, polish.period, task, polish.period.free)
    polish.tally.steps += found.steps + _STEPS_A_MEASURE
    if found.status == NO_SPACE:
        polish.tally.status = NO_SPACE
        polish.tally.needed = found.needed
    if found.status != OK:
        return Best(rule, np.inf, found)
    return Best(rule, price_of(polish.space, _spent(polish.space, found), found.averages.lost), found)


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
def try_every_rule(polish: Polish, best: Best) -> tuple[Best, bool]:
    """Measure all those within the bounds, by rising level. Also says if the budget allowed it."""
    space = polish.space
    bounds = bounds_below(space, best.price)
    rule = following(space, never(space))
    while rule.level <= min(highest_level(space, bounds), space.highest):
        polish.tally.steps += 1.0
        if polish.tally.steps > _USUAL_BUDGET or not _is_reached(polish, rule):
            return best, False
        if is_within(space, bounds, polish.period, rule):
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


@inlined
def _may_go_on(polish: Polish, best: Best) -> bool:
    tally = polish.tally
    budget = _LONG_BUDGET
    if best.price >= MISSES_TARGET:
        budget = _MOST_STEPS
    return tally.status == OK and tally.steps < budget and tally.tried < MOST_TRIED


@helper
def try_rule(polish: Polish, best: Best, rule: Rule) -> Best:
    """`challenge`, unless the rule has been tried or the work must end."""
    if not _may_go_on(polish, best) or _is_among(polish.tried, polish.tally.tried, rule):
        return best
    put_rule(polish.tried[polish.tally.tried], rule)
    polish.tally.tried += 1
    return challenge(polish, best, rule)


@inlined
def _threshold(polish: Polish, best: Best) -> float:
    """A rule is worth a measure if its price may be below this."""
    if polish.tally.steps + best.measures.steps < _USUAL_BUDGET:
        return best.price * (1.0 + _TIE)
    return best.price * (1.0 - _GAIN)


@helper
def hopefuls(polish: Polish, best: Best, rows: Records, is_strict: bool) -> int:
    """Move the candidates that are worth a measure to the front, in order. Returns how many."""
    space = polish.space
    count = len(rows)
    length = 2 * heat_length(space, polish.simulator, 1)
    steps_a_period = 1.5 + (polish.simulator.period.life.periods > 0)
    while count:
        polish.tally.steps += steps_a_period * length * (1 + (count - 1) // (RULES - 1))
        threshold = best.price if is_strict else _threshold(polish, best)
        count = compare(space, polish.simulator, anchor_at(space, best), length, threshold, rows[:count])
        length *= 4
        longer = steps_a_period * length * (1 + (count - 1) // (RULES - 1))
        if length > _LONGEST_COMPARISON or 2.0 * longer > count * best.measures.steps:
            break
    return count


@helper
def try_hopefuls(polish: Polish, best: Best, rows: Records) -> Best:
    space = polish.space
    for row in range(hopefuls(polish, best, rows, False)):
        if price_of(space, rows[row].spent, rows[row].lost) < _threshold(polish, best):
            best = try_rule(polish, best, rule_in(rows[row], space.pack))
    return best


@deferred
def descend(polish: Polish, best: Best) -> Best:
    """Go to the best neighbour, for as long as there is a better one."""
    space = polish.space
    rows = on_stack(CANDIDATE, (NEIGHBOURS,))
    centre = never(space)
    while best.rule != centre and best.rule.level and _may_go_on(polish, best):
        centre = best.rule
        is_quick = best.measures.steps <= QUICK_RULE
        count = 0
        for number in range(NEIGHBOURS):
            rule = neighbour(space, centre, number)
            bounds = bounds_below(space, best.price)
            if rule == centre or not _is_reached(polish, rule):
                continue
            if number >= NEAREST and not is_within(space, bounds, polish.period, rule):
                continue
            if is_quick:
                best = try_rule(polish, best, rule)
            elif not (_is_among(rows, count, rule) or _is_among(polish.tried, polish.tally.tried, rule)):
                put_rule(rows[count], rule)
                count += 1
        if polish.tally.status == OK:
            best = try_hopefuls(polish, best, rows[:count])
    return best
