"""The best rule of a family. It is not proven to find that.

Where the rules are few, each is measured. Otherwise the winners of a `race` are, and then the
neighbours of the best, as far as a budget of work goes. That is small if the simulation is to be
trusted. It is large if shortages are too rare to be simulated, and ends only at a hard limit
while no rule is known to meet a target.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped, viewed
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import LEVEL_LIMIT, NO_SPACE, OK, WORK_LIMIT
from fastinv_kernels.models.periodic_lost_sales.averages import Task
from fastinv_kernels.models.periodic_lost_sales.chain import count_states, pass_steps
from fastinv_kernels.models.periodic_lost_sales.lanes import RULES
from fastinv_kernels.models.periodic_lost_sales.measures import (
    TOLERANCE,
    measure,
    sampling_steps,
    steps_by_age,
)
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.race import (
    COST,
    LOST,
    POOL_COLUMNS,
    POOL_ROWS,
    PRICE,
    memory_of,
    put_rule,
    race,
    rule_in,
)
from fastinv_kernels.models.periodic_lost_sales.records import Rule
from fastinv_kernels.models.periodic_lost_sales.sampling import batch_length
from fastinv_kernels.models.periodic_lost_sales.space import (
    Space,
    count_rules,
    following,
    loose_cap,
    member,
    never,
)

MAX_MEMORY = 4e6  # periods
_LOG_ROWS = 640  # rules that are measured
_FEW_RULES, _FEW_STEPS = 400, 1e6  # up to which each rule is measured
_USUAL_BUDGET, _RARE_BUDGET, _MOST_STEPS = 2e6, 2e8, 1e9  # a step takes about 10 ns
_QUICK_RULE = 1e4  # steps. Then measuring is quicker than the last heat
_SMALL_RULE = 1e5  # steps. Larger ones are not worth telling apart to the last digit
_COARSE_TOLERANCE = 1e-5
_RARE = 1e-3  # a risk of a shortage
_NOISE = 4.0  # in a simulated cost, as a share of it, times the root of the periods with a sale
_SHORT = 1e250  # the price of a rule that misses the target, at the least
_TIE = 1e-10  # closer prices are equal
_LOGGED, _STEPS, _LEAST, _NEEDED, _LAST_LOST = range(5)  # the `tally`

# Of s, S and the cap. The moves that matter most come first.
_USUAL_MOVES = [(1, 1, 0), (0, 0, 1), (0, 1, 0), (1, 0, 0), (0, 1, 1), (1, 1, 1)]
_OTHER_MOVES = [(1, 0, -1), (1, 1, -1), (1, 0, 1), (0, 1, -1), (1, -1, 0), (1, -1, -1), (1, -1, 1)]
_MOVES = np.array(_USUAL_MOVES + _OTHER_MOVES, np.float64)


class Polish(NamedTuple):
    space: Space
    period: Period
    tolerance: float
    budget: float
    log: Floats  # the rules measured so far, and their prices
    tally: Floats


@helper
def likely_steps(rule: Rule, space: Space, period: Period) -> float:
    """To measure a rule."""
    if period.life.periods:
        return steps_by_age(rule, space.lead_time, period)
    counts = reshaped(period.free, (2, rule.level + 1))
    states, effort = count_states(rule, space.lead_time, period.largest, counts)
    if effort == np.inf:
        return sampling_steps(batch_length(rule, space.lead_time, space.mean))
    return pass_steps(states, effort) * (20.0 + 4.0 * space.lead_time)


@inlined
def _is_less(price: float, other: float) -> bool:
    return price < other * (1.0 - _TIE)


@inlined
def _wins_tie(polish: Polish, rule: Rule, other: Rule) -> bool:
    return polish.tolerance == TOLERANCE and rule[:3] < other[:3]


@inlined
def _may_go_on(polish: Polish) -> bool:
    tally = polish.tally
    budget = polish.budget if tally[_LEAST] < _SHORT else _MOST_STEPS
    return tally[_STEPS] < budget and tally[_LOGGED] < _LOG_ROWS and not tally[_NEEDED]


@helper
def _price(polish: Polish, rule: Rule) -> float:
    """Infinite once the budget is spent. Of two rules that miss a target, the nearer is cheaper."""
    space, log, tally = polish.space, polish.log, polish.tally
    count = int(tally[_LOGGED])
    for row in range(count - 1, -1, -1):
        if rule_in(log, row, space.pack) == rule:
            return log[row, PRICE]
    if not _may_go_on(polish):
        return np.inf
    rival = tally[_LEAST]
    task = Task(space.lead_time, space.costs, False, space.most_lost, rival, polish.tolerance)
    found = measure(rule, polish.period, task, polish.period.free)
    if found.status == NO_SPACE:
        tally[_NEEDED] = found.needed
    price = found.cost
    if found.status == OK and found.averages.lost > space.most_lost:
        price = _SHORT * found.averages.lost / space.most_lost
    put_rule(log[count], rule)
    log[count, PRICE] = price
    tally[_LOGGED] += 1
    tally[_STEPS] += found.steps
    tally[_LEAST] = min(tally[_LEAST], price)
    tally[_LAST_LOST] = found.averages.lost
    return price


@helper
def _cheapest(polish: Polish) -> Rule:
    """Of the rules with the least price, the first, or the smallest if prices are exact."""
    best = never(polish.space)
    is_first = True
    for row in range(int(polish.tally[_LOGGED])):
        rule = rule_in(polish.log, row, best.pack)
        is_least = not _is_less(polish.tally[_LEAST], polish.log[row, PRICE])
        if is_least and (is_first or _wins_tie(polish, rule, best)):
            best = rule
            is_first = False
    return best


@inlined
def _measure_winners(polish: Polish, pool: Floats, count: int, sales: float) -> None:
    """Those that the simulation cannot tell from the best one measured, in half the budget.

    The last rule measured says how far off the simulated lost sales are.
    """
    space, tally = polish.space, polish.tally
    noise = _NOISE / math.sqrt(sales)
    to_beat = np.inf  # as simulated
    bias = 0.0
    for row in range(count):
        is_dear = pool[row, COST] > to_beat * (1.0 + noise)
        is_short = pool[row, LOST] + bias > space.most_lost * (1.0 + noise * (row > 0))
        if is_dear or (is_short and row > 0):
            continue
        if tally[_STEPS] > polish.budget / 2.0 and (to_beat < np.inf or row > RULES):
            return
        least = tally[_LEAST]
        price = _price(polish, rule_in(pool, row, space.pack))
        if price < min(least, _SHORT):
            to_beat = pool[row, COST]
        if space.most_lost < np.inf and price < np.inf:
            bias = tally[_LAST_LOST] - pool[row, LOST]


@helper
def _moved(space: Space, rule: Rule, move: int, step: float) -> Rule:
    direction = _MOVES[move // 2]
    if move % 2:
        step = -step
    cap = loose_cap(rule)
    if direction[2] * step < 0.0:
        cap = 1.0 * rule.cap
    cap += direction[2] * math.copysign(max(abs(step), space.pack), step)
    return member(
        space, rule.reorder_point + step * direction[0], rule.level + step * direction[1], cap
    )


@inlined
def _descend(polish: Polish, start: Rule) -> None:
    """Go to a better neighbour, by steps that double while that pays, and then start again."""
    space = polish.space
    best = start
    least = _price(polish, best)
    finest = max(math.floor(min(space.spread, space.mean) / 200.0), 1.0)
    step = finest
    move = 0
    while move < 2 * len(_MOVES) and _may_go_on(polish):
        rule = _moved(space, best, move, step)
        price = _price(polish, rule)
        if price < least * (1.0 - max(polish.tolerance, _TIE)) or (
            price <= least and _wins_tie(polish, rule, best)
        ):
            best = rule
            least = price
            step *= 2.0
        elif step > finest:
            step = max(step / 4.0, finest)
            move = 0
        else:
            move += 1
        if move == 2 * len(_MOVES) and least >= _SHORT and finest < space.highest:
            finest = step = 2.0 * finest  # no neighbour is nearer to the target
            move = 0


@deferred
def best_rule(space: Space, period: Period) -> tuple[int, int, Rule]:
    """A status, with `NO_SPACE` the floats needed after the table, and the rule."""
    rings = max(space.lead_time, 1) + period.life.periods
    needed = max(2 * (space.highest + 1), rings * RULES // 2)
    if memory_of(space) > MAX_MEMORY:
        return WORK_LIMIT, 0, never(space)
    if needed > len(period.free):
        return NO_SPACE, needed, never(space)
    log = on_stack(np.float64, (_LOG_ROWS, PRICE + 1))
    pool = on_stack(np.float64, (POOL_ROWS, POOL_COLUMNS))
    tally = on_stack(np.float64, (5,))
    tally[_LOGGED] = tally[_STEPS] = tally[_NEEDED] = 0.0
    tally[_LEAST] = np.inf
    polish = Polish(space, period, TOLERANCE, _FEW_STEPS + _USUAL_BUDGET, log, tally)
    unstocked = _price(polish, never(space))
    steps = likely_steps(member(space, space.top, space.top, np.inf), space, period)
    if count_rules(space) <= _FEW_RULES and count_rules(space) * steps / 8.0 <= _FEW_STEPS:
        rule = following(space, never(space))
        while rule.level <= min(space.top, space.highest):
            _price(polish, rule)
            rule = following(space, rule)
    else:
        on_order = viewed(reshaped(period.free, (rings, RULES)), np.float32)
        count, sales = race(space, period, 2 if steps <= _QUICK_RULE else 3, pool, on_order)
        winner = rule_in(pool, 0, space.pack)
        steps = likely_steps(winner, space, period)
        budget = _RARE_BUDGET if space.risk < _RARE and not period.life.periods else _USUAL_BUDGET
        if space.most_lost < np.inf:
            budget = max(budget, 6.0 * steps)
        if 2.0 * steps > budget and pool[0, COST] < 0.95 * unstocked:
            return OK, 0, winner
        tolerance = TOLERANCE if steps <= _SMALL_RULE else _COARSE_TOLERANCE
        polish = Polish(space, period, tolerance, budget, log, tally)
        _measure_winners(polish, pool, count, sales)
    _descend(polish, _cheapest(polish))
    if tally[_NEEDED]:
        return NO_SPACE, int(tally[_NEEDED]), never(space)
    if tally[_LEAST] >= _SHORT:
        return WORK_LIMIT if tally[_STEPS] >= _MOST_STEPS else LEVEL_LIMIT, 0, never(space)
    return OK, 0, _cheapest(polish)
