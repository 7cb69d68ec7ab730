"""The best rule of a family.

Where the rules within the bounds are few, each is measured. Otherwise the winners of a race are.
Then each narrower family is searched exactly as it would be alone, unless it proves too dear on the
way. So a family's best rule never costs more than that of one that it contains.
"""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped, viewed
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.limits import LEVEL_LIMIT, METHOD_LIMIT, NO_SOLUTION, NO_SPACE, OK, UNSOLVED
from fastinv_kernels.models.periodic_lost_sales.ageing import ageless, outlasts
from fastinv_kernels.models.periodic_lost_sales.measures import likely_steps, unstocked
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import BASE_STOCK, CAPPED, Averages
from fastinv_kernels.models.periodic_lost_sales.search.lanes import DRAWS, RULES, Simulator, UNFILLED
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
from fastinv_kernels.models.periodic_lost_sales.search.race import race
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
_FEW_RULES, _FEW_STEPS = 400, 1e6  # up to which each rule is measured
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
    polish.tally.steps = 0.0
    return Space(family, *polish.space[1:])


@helper
def _merged(outer: Polish, family: int, own: Best, narrower: Best) -> Best:
    """A family's own best rule, unless that of a narrower one is better."""
    if better(own, narrower).rule == own.rule:
        return own
    return descend(Polish(_afresh(outer, family), own, *outer[2:]), narrower)


@deferred
def _search_family(outer: Polish, family: int, known: Best) -> tuple[Best, bool]:
    """Also says whether narrower families need no search. It gives up if `known` is far better."""
    space = _afresh(outer, family)
    polish = Polish(space, known, *outer[2:])
    simulator = polish.simulator
    unstocked = _never(space, polish.period, polish.costs)
    nothing = Best(unstocked.rule, np.inf, unstocked.measures)
    steps = usual_steps(space, simulator.period)
    rules = count_rules(space, 1.0 * space.top)
    best = nothing
    if rules <= _FEW_RULES and rules * steps / 8.0 <= _FEW_STEPS:
        best, is_complete = try_every_rule(polish, unstocked)
        if is_complete:
            return descend(polish, best), True
        polish.tally.steps = 0.0
        best = nothing
    rows = on_stack(CANDIDATE, (POOL_ROWS,))
    spare = on_stack(CANDIDATE, (POOL_ROWS,))
    ceiling = np.inf
    if polish.known.rule.level:
        ceiling = polish.known.price
    count, reach = race(space, simulator, 3 - (steps <= QUICK_RULE), ceiling, rows)
    if reach and polish.tally.status == OK:
        polish.tally.status = UNSOLVED
        polish.tally.needed = reach
    if count == 0:
        return unstocked, True
    if polish.known.rule.level and polish.known.measures.steps > QUICK_RULE:
        for row in range(count):
            spare[row] = rows[row]
        if hopefuls(polish, polish.known, spare[: min(count, 2 * RULES - 2)], True) == 0:
            return unstocked, True
        polish.tally.steps = 0.0
    best = try_rule(polish, best, rule_in(rows[0], space.pack))
    if best.price == np.inf:
        return unstocked, False
    if best.measures.steps <= QUICK_RULE:
        for row in range(1, min(count, RULES)):
            best = try_rule(polish, best, rule_in(rows[row], space.pack))
    best = try_hopefuls(polish, best, rows[1:count])
    return better(descend(polish, best), unstocked), False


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
    simulator = Simulator(simulated, reach, demands, viewed(reshaped(period.free, (rings, RULES)), np.float32))
    tally = on_stack(TALLY, (1,))[0]
    tally.status = OK
    polish = Polish(space, best, period, simulator, costs, on_stack(CANDIDATE, (MOST_TRIED,)), tally)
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
