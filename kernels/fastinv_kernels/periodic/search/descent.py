"""Measures the rules that may be the best, until no neighbour of the best can be cheaper.

The nearest neighbours are measured at once, where that is quick or a simulation may mislead.
Otherwise a comparison first says which rules are worth it, and runs for longer while that is
quicker than measuring them. At first any hope of a gain is worth a measure. Past a budget of work,
only a serious one is.
"""

import math

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.periodic.records import Rule
from fastinv_kernels.periodic.search.bounds import bounds_below, highest_level, is_within
from fastinv_kernels.periodic.search.comparison import Anchor, compare
from fastinv_kernels.periodic.search.moves import NEAREST, NEIGHBOURS, loose_cap, neighbour
from fastinv_kernels.periodic.search.selection import stage_length
from fastinv_kernels.periodic.search.simulation import RULES
from fastinv_kernels.periodic.search.space import (
    CANDIDATE,
    MISSES_TARGET,
    Space,
    has_rhythm,
    may_waste,
    member,
    never,
    price_of,
    put_rule,
    rule_in,
)
from fastinv_kernels.periodic.search.trial import (
    LITTLE,
    TIE,
    Best,
    Trial,
    is_among,
    is_reached,
    is_tried,
    may_go_on,
    spent_in,
    steps_for,
    try_rule,
)

QUICK_RULE, _SLOW_RULE = 1e4, 3e5  # steps
_DEARER, _CLEARLY_DEARER = 1.001, 1.03  # factors of a price
_LONGEST_COMPARISON = 1 << 21  # periods
# Up to a small level, a unit matters and the price may be jagged. Above it, the price hides less.
_SMALL_LEVEL, _FEW_PACKS = 50, 12
# The steps for a neighbour that is a unit away, and for any near one where a rhythm may mislead.
_WORTH_IF_NEXT, _WORTH_IF_RHYTHM = 1e5, 1e6
_TRIFLE = 1e-9  # a gain, as a share of the cost of holding a period's demand
_BUDGET_IF_SMALL, _BUDGET = 4e6, 7e5  # steps, for measures that are not serious
_MUCH_IF_SMALL, _MUCH = 4e-3, 1e-2  # gains, as shares of the price


@inlined
def _is_serious(space: Space, best: Best, candidate: Record) -> bool:
    """Whether a candidate is likely to gain a little, or may well gain much."""
    much = min(max(best.rule.level / _SMALL_LEVEL, 1.0) * _MUCH_IF_SMALL, _MUCH)
    least = price_of(space, candidate.spent, candidate.lost)
    to_beat = best.price - _TRIFLE * space.holding * space.mean
    return least < to_beat * (1.0 - much) or candidate.rank < to_beat * (1.0 - LITTLE)


@inlined
def _steps_near(trial: Trial, best: Best, rule: Rule) -> float:
    """The work of measuring a rule near the best. By age, one more size of order adds much."""
    if may_waste(trial.space):
        return steps_for(trial, rule)
    return best.measures.steps


@inlined
def _skips_comparison(trial: Trial, best: Best, rule: Rule) -> bool:
    """Whether one of the nearest neighbours is measured, whatever a simulation would say."""
    centre = best.rule
    if has_rhythm(trial.space) and centre.level <= max(_SMALL_LEVEL, _FEW_PACKS * centre.pack):
        return _steps_near(trial, best, rule) <= _WORTH_IF_RHYTHM
    distance = abs(rule.reorder_point - centre.reorder_point) + abs(rule.level - centre.level)
    limit = QUICK_RULE
    if distance <= 2 and loose_cap(rule) == loose_cap(centre):
        limit = _WORTH_IF_NEXT
    return best.measures.steps <= limit and _steps_near(trial, best, rule) <= 4.0 * limit


@inlined
def _is_affordable(trial: Trial, best: Best, rule: Rule) -> bool:
    budget = _BUDGET
    if rule.level <= _SMALL_LEVEL:
        budget = _BUDGET_IF_SMALL
    left = budget - trial.tally.measuring
    return best.measures.steps < left and _steps_near(trial, best, rule) < left


@inlined
def _steps_to_compare(trial: Trial, count: int, length: int) -> float:
    runs = math.ceil(count / (RULES - 1))
    return runs * length * trial.simulator.storage.steps_side_by_side


@helper
def _hopefuls(trial: Trial, best: Best, rows: Records, length: int, threshold: float) -> int:
    """`compare` candidates with the best rule. Returns how many may be below the threshold."""
    space = trial.space
    anchor = Anchor(best.rule, spent_in(space, best.measures), best.measures.averages.lost)
    trial.tally.steps += _steps_to_compare(trial, len(rows), length)
    count, misleads = compare(space, trial.simulator, anchor, length, threshold, rows)
    trial.tally.is_misled |= misleads
    return count


@inlined
def _keep_serious(space: Space, best: Best, rows: Records, spare_lanes: int) -> int:
    """Move them to the front, with as many others as there are lanes for. Returns how many."""
    kept = 0
    for row in range(len(rows)):
        is_serious = _is_serious(space, best, rows[row])
        if is_serious or spare_lanes > 0:
            spare_lanes -= not is_serious
            rows[kept] = rows[row]
            kept += 1
    return kept


@inlined
def _sifted(trial: Trial, best: Best, rows: Records, length: int) -> int:
    """`_hopefuls`, by ever longer runs while those are quicker than measuring the serious ones."""
    count = len(rows)
    while count:
        count = _hopefuls(trial, best, rows[:count], length, best.price * (1.0 + TIE))
        serious = 0
        for row in range(count):
            serious += _is_serious(trial.space, best, rows[row])
        length *= 4
        is_slower = 2.0 * _steps_to_compare(trial, serious, length) >= serious * best.measures.steps
        if is_slower or length > _LONGEST_COMPARISON:
            break
        count = _keep_serious(trial.space, best, rows[:count], -serious % (RULES - 1))
    return count


@helper
def may_beat(trial: Trial, best: Best, rows: Records, length: int) -> bool:
    """Whether the selected rules leave any hope of beating a rule. It reorders them.

    If they are quick to measure, or keep a rhythm, they must be clearly dearer.
    """
    steps = steps_for(trial, rule_in(rows[0], trial.space.pack))
    threshold = _DEARER * best.price
    if steps < _SLOW_RULE or has_rhythm(trial.space):
        threshold = _CLEARLY_DEARER * best.price
    count = _hopefuls(trial, best, rows, length, threshold)
    length *= 4
    while count and length <= _LONGEST_COMPARISON:
        if 2.0 * _steps_to_compare(trial, count, length) >= steps:
            break
        count = _hopefuls(trial, best, rows[:count], length, threshold)
        length *= 4
    return count > 0 or trial.tally.is_misled


@deferred
def try_hopefuls(trial: Trial, best: Best, rows: Records, length: int) -> Best:
    """Measure the candidates that are worth it, after a comparison of this length at the least."""
    space = trial.space
    start = best.rule
    for row in range(_sifted(trial, best, rows, length)):
        candidate = rows[row]
        if min(best.price, candidate.rank) >= MISSES_TARGET and best.rule != start:
            break  # it is quicker to go on from the rule that has come nearer to the target
        may_win = price_of(space, candidate.spent, candidate.lost) < best.price * (1.0 + TIE)
        rule = rule_in(candidate, space.pack)
        if _is_serious(space, best, candidate) or (may_win and _is_affordable(trial, best, rule)):
            best = try_rule(trial, best, rule)
    return best


@inlined
def _climb(trial: Trial, best: Best) -> Best:
    """Double the level while that brings a rule nearer to a target that it misses by far.

    Without a cap the lost sales may fall only as 1/S, and a misleading simulation shows no way.
    """
    centre = never(trial.space)
    while best.price > 2.0 * MISSES_TARGET and trial.tally.is_misled and best.rule != centre:
        centre = best.rule
        point = 1.0 * (centre.reorder_point + centre.level)
        best = try_rule(trial, best, member(trial.space, point, 2.0 * centre.level, np.inf))
    return best


@deferred
def descend(trial: Trial, best: Best) -> Best:
    """Go to the best neighbour, for as long as there is a better one."""
    space = trial.space
    rows = on_stack(CANDIDATE, (NEIGHBOURS,))
    length = 2 * stage_length(space, trial.simulator, 1)
    centre = never(space)
    while best.rule != centre and best.rule.level and may_go_on(trial):
        best = _climb(trial, best)
        centre = best.rule
        bounds = bounds_below(space, best.price)
        start = best
        count = 0
        for number in range(NEIGHBOURS):
            rule = neighbour(space, centre, number)
            is_near = number < NEAREST
            if rule == centre or is_tried(trial, rule) or is_among(rows, count, rule):
                continue
            if not (is_near or rule.level <= highest_level(space, bounds)):
                continue
            if not is_reached(trial, rule.level):
                return best
            if is_near and _skips_comparison(trial, start, rule):
                best = try_rule(trial, best, rule)
            elif is_near or is_within(space, bounds, trial.period, rule):
                put_rule(rows[count], rule)
                count += 1
        best = try_hopefuls(trial, best, rows[:count], length)
    return best
