"""Measures all the rules within the bounds, or those of them that a simulation may misjudge."""

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper
from fastinv_kernels.periodic.records import CAPPED, count_sizes
from fastinv_kernels.periodic.search.bounds import bounds_below, highest_level, is_within
from fastinv_kernels.periodic.search.space import (
    MISSES_TARGET,
    count_rules,
    following,
    has_rhythm,
    member,
    never,
)
from fastinv_kernels.periodic.search.trial import (
    Best,
    Trial,
    challenge,
    is_reached,
    is_tried,
    may_go_on,
    try_rule,
)
from fastinv_kernels.periodic.step_counts import has_chain

# The steps for rules with few sizes of order, and those once a simulation has misled.
_RIGID_BUDGET, _MISLED_BUDGET = 8e6, 2e8
_MOST_PACKS = 32  # in a level that is tried for being a unit short, unless no rule meets the target
_FARTHEST = 256  # times the likely range
_STEPS_A_RULE = 0.5  # to pass over it


@deferred
def try_every_rule(
    trial: Trial, best: Best, budget: float, fewest: int, most: int
) -> tuple[Best, bool]:
    """The best of the rules that have from `fewest` to `most` sizes of order, by rising level.

    It passes over those without a chain, and stops when the tally reaches the budget. Also says
    whether it has tried them all.
    """
    space = trial.space
    bounds = bounds_below(space, best.price)
    rule = following(space, never(space))
    has_all = True
    while rule.level <= min(highest_level(space, bounds), space.highest):
        trial.tally.steps += _STEPS_A_RULE
        if trial.tally.steps > budget or not is_reached(trial, rule.level):
            return best, False
        is_wanted = fewest <= count_sizes(rule) <= most
        if is_wanted and is_within(space, bounds, trial.period, rule) and not is_tried(trial, rule):
            if has_chain(rule, space.lead_time, trial.period, trial.simulator.storage):
                best = challenge(trial, best, rule)
                bounds = bounds_below(space, best.price)
            else:
                has_all = False
        rule = following(space, rule)
    return best, has_all


@helper
def try_prompt_rules(trial: Trial, best: Best) -> Best:
    """Try base stock at the levels that are one unit short of whole packs.

    There every sale brings an order at once, which breaks any rhythm. Under LIFO they can serve far
    better than all the levels between, so that no descent leads to them.
    """
    space = trial.space
    if space.family == CAPPED or space.pack == 1 or not has_rhythm(space):
        return best
    packs = 2
    while packs <= _MOST_PACKS or (best.price >= MISSES_TARGET and may_go_on(trial)):
        level = packs * space.pack - 1.0
        bounds = bounds_below(space, best.price)
        if level > min(highest_level(space, bounds), space.highest, _FARTHEST * space.top):
            break
        rule = member(space, level, level, np.inf)
        if is_reached(trial, rule.level) and is_within(space, bounds, trial.period, rule):
            best = try_rule(trial, best, rule)
        packs += 1 + packs // 8
    return best


@helper
def try_rigid_rules(trial: Trial, best: Best) -> tuple[Best, bool]:
    """Go on to the rules with the fewest sizes of order. Also says whether it tried all rules.

    Those keep a rhythm for the longest, and they have the smallest chains.
    """
    space = trial.space
    budget = 0.0
    if has_rhythm(space):
        budget = _RIGID_BUDGET
    if trial.tally.is_misled:
        budget = _MISLED_BUDGET
    top = highest_level(space, bounds_below(space, best.price))
    if top > 8 * space.top or 8.0 * _STEPS_A_RULE * count_rules(space, top) >= budget:
        return best, False
    budget += trial.tally.steps
    most = 1
    is_complete = True
    while most <= 2 * top / space.pack:
        best, has_all = try_every_rule(trial, best, budget, most // 2 + 1, most)
        is_complete &= has_all
        most *= 2
    return best, is_complete
