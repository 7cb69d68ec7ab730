"""The best rule of a family.

Where the rules within the bounds are few, each is measured. Otherwise the winners of a race are.
Then each narrower family is searched exactly as it would be alone, unless it proves too dear on the
way. So a family's best rule never costs more than that of one that it contains.
"""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped, viewed
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Records
from fastinv_kernels.core.limits import (
    LEVEL_LIMIT,
    METHOD_LIMIT,
    NO_SOLUTION,
    NO_SPACE,
    OK,
    UNSOLVED,
)
from fastinv_kernels.models.periodic_lost_sales.ageing import ageless, outlasts
from fastinv_kernels.models.periodic_lost_sales.measures import likely_steps, unstocked
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import BASE_STOCK, CAPPED, Averages
from fastinv_kernels.models.periodic_lost_sales.search.bounds import (
    are_few,
    bounds_below,
    highest_level,
)
from fastinv_kernels.models.periodic_lost_sales.search.lanes import (
    DRAWS,
    RULES,
    UNFILLED,
    Simulator,
)
from fastinv_kernels.models.periodic_lost_sales.search.polish import (
    MOST_TRIED,
    QUICK_RULE,
    TALLY,
    Best,
    Polish,
    better,
    descend,
    hopefuls,
    try_every_rule,
    try_hopefuls,
    try_rule,
)
from fastinv_kernels.models.periodic_lost_sales.search.pool import POOL_ROWS
from fastinv_kernels.models.periodic_lost_sales.search.race import heat_length, race
from fastinv_kernels.models.periodic_lost_sales.search.space import (
    CANDIDATE,
    MISSES_TARGET,
    Space,
    count_rules,
    member,
    memory_of,
    never,
    price_of,
    rule_in,
)

MAX_MEMORY = 4e6  # periods
# The steps for measuring every rule: in place of a race, and after one that has misled.
_QUICK_BUDGET, _MISLED_BUDGET = 2e5, 2e8
_NEAR_LIMIT = 0.999


@inlined
def _never(space: Space, period: Period, costs: Averages) -> Best:
    return Best(never(space), price_of(space, 0.0, space.mean), unstocked(period, costs))


@helper
def usual_steps(space: Space, period: Period) -> float:
    """To measure a rule near the top of the likely range."""
    highest = member(space, 1.0 * space.top, 1.0 * space.top, np.inf)
    return likely_steps(highest, space.lead_time, period)


@inlined
def _afresh(polish: Polish, family: int) -> Space:
    polish.tally.tried = 0
    polish.tally.steps = polish.tally.spare = 0.0
    polish.tally.is_misled = False
    return Space(family, *polish.space[1:])


@helper
def _merged(outer: Polish, family: int, own: Best, narrower: Best) -> Best:
    """A family's own best rule, unless that of a narrower one is better."""
    if better(own, narrower).rule == own.rule:
        return own
    return descend(Polish(_afresh(outer, family), own, *outer[2:]), narrower)


@inlined
def _may_beat_known(polish: Polish, rows: Records, length: int) -> bool:
    """Whether a race's winners leave any hope of that."""
    known = polish.known
    if known.rule.level == 0 or known.measures.steps <= QUICK_RULE / 10:
        return True
    winners = on_stack(CANDIDATE, (RULES - 1,))[: len(rows)]
    for row in range(len(winners)):
        winners[row] = rows[row]
    return hopefuls(polish, known, winners, length) > 0 or polish.tally.is_misled


@inlined
def _polished(polish: Polish, start: Best, rows: Records, length: int) -> Best:
    """The best of a race's winners and of what a descent from it finds."""
    best = try_rule(polish, start, rule_in(rows[0], polish.space.pack))
    if best.price == np.inf:
        return best
    return descend(polish, try_hopefuls(polish, best, rows[1 : 2 * RULES - 1], length))


@inlined
def _can_measure_all(polish: Polish, best: Best, steps: float) -> bool:
    """Whether the rules within the bounds are few enough, if each takes so many steps."""
    bounds = bounds_below(polish.space, best.price)
    top = min(highest_level(polish.space, bounds), polish.simulator.reach)
    return are_few(polish.space, bounds, polish.period, int(top), _MISLED_BUDGET / steps)


@deferred
def _search_family(outer: Polish, family: int, known: Best) -> tuple[Best, bool]:
    """The best rule, and whether narrower families need no search.

    It gives up if the `known` rule, of a wider family, is clearly better.
    """
    was_misled = outer.tally.is_misled
    space = _afresh(outer, family)
    polish = Polish(space, known, *outer[2:])
    tally = polish.tally
    unstocked = _never(space, polish.period, polish.costs)
    steps = usual_steps(space, polish.simulator.period)
    if count_rules(space, 1.0 * space.top) * (steps / 8.0 + 100.0) <= _QUICK_BUDGET:
        best, is_complete = try_every_rule(polish, unstocked, _QUICK_BUDGET)
        if is_complete or tally.status != OK:
            return descend(polish, best), True
    ceiling = np.inf
    if known.rule.level and not was_misled:
        ceiling = known.price
    rows = on_stack(CANDIDATE, (POOL_ROWS,))
    heats = 3 - (steps <= QUICK_RULE)
    count, reach = race(space, polish.simulator, heats, ceiling, rows)
    length = heat_length(space, polish.simulator, 2)
    if reach:
        tally.status = UNSOLVED
        tally.needed = reach
    if count == 0 or not (was_misled or _may_beat_known(polish, rows[:count], length)):
        return unstocked, True
    _afresh(polish, family)
    best = _polished(polish, Best(unstocked.rule, np.inf, unstocked.measures), rows[:count], length)
    steps = best.measures.steps + 100.0
    best = better(best, unstocked)
    if not (tally.is_misled and _can_measure_all(polish, best, steps)):
        return best, False
    other, is_complete = try_every_rule(polish, best, _MISLED_BUDGET)
    if other.rule != best.rule:
        best = descend(polish, other)
    return best, is_complete


@deferred
def best_rule(space: Space, period: Period, reach: int, costs: Averages) -> tuple[int, int, Best]:
    """A status, what is needed, and the rule.

    With `NO_SPACE` it needs so many floats after the table, and with `UNSOLVED` a table that
    reaches so far. Neither changes its choices, so it can start again.
    """
    best = _never(space, period, costs)
    simulated = period
    if outlasts(period, min(space.top, reach)):
        simulated = ageless(period)
    rings = max(space.lead_time, 1) + simulated.life.periods
    needed = max(2 * (reach + 1), rings * RULES // 2)
    if memory_of(space) > MAX_MEMORY:
        return METHOD_LIMIT, 0, best
    if needed > len(period.free):
        return NO_SPACE, needed, best
    demands = on_stack(np.float32, (DRAWS,))
    demands[0] = UNFILLED
    simulator = Simulator(
        simulated, reach, demands, viewed(reshaped(period.free, (rings, RULES)), np.float32)
    )
    tally = on_stack(TALLY, (1,))[0]
    tally.status = OK
    tally.is_misled = False
    polish = Polish(
        space, best, period, simulator, costs, on_stack(CANDIDATE, (MOST_TRIED,)), tally
    )
    own, is_last = _search_family(polish, space.family, best)
    best = own
    if not is_last and space.family != BASE_STOCK and tally.status == OK:
        narrower, is_last = _search_family(polish, space.family + 1, own)
        if not is_last and space.family == CAPPED and tally.status == OK:
            narrowest, _ = _search_family(polish, BASE_STOCK, narrower)
            narrower = _merged(polish, space.family + 1, narrower, narrowest)
        best = _merged(polish, space.family, own, narrower)
    if tally.status != OK:
        return tally.status, tally.needed, best
    if best.rule.level >= _NEAR_LIMIT * space.highest:
        return LEVEL_LIMIT, 0, best
    if best.price >= MISSES_TARGET:
        return NO_SOLUTION, 0, best
    return OK, 0, best
