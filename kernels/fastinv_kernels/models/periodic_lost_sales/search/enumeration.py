"""Measures all the rules within the bounds, or those of them that a simulation may misjudge."""

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper
from fastinv_kernels.models.periodic_lost_sales.records import order_at
from fastinv_kernels.models.periodic_lost_sales.search.bounds import (
    bounds_below,
    highest_level,
    is_within,
)
from fastinv_kernels.models.periodic_lost_sales.search.space import count_rules, following, never
from fastinv_kernels.models.periodic_lost_sales.search.trial import (
    Best,
    Trial,
    challenge,
    is_reached,
    is_tried,
)

# The steps for rules with few sizes of order, and those once a simulation has misled.
_RIGID_BUDGET, _MISLED_BUDGET = 8e6, 2e8
_STEPS_A_RULE = 0.5  # to pass over it


@deferred
def try_every_rule(
    trial: Trial, best: Best, budget: float, fewest: int, most: int
) -> tuple[Best, bool]:
    """The best of the rules that have from `fewest` to `most` sizes of order, by rising level.

    Also says whether it got through them before the tally reached the budget.
    """
    space = trial.space
    bounds = bounds_below(space, best.price)
    rule = following(space, never(space))
    while rule.level <= min(highest_level(space, bounds), space.highest):
        trial.tally.steps += _STEPS_A_RULE
        if trial.tally.steps > budget or not is_reached(trial, rule.level):
            return best, False
        sizes = (rule.cap - order_at(rule, rule.reorder_point)) // rule.pack + 1
        is_wanted = fewest <= sizes <= most and is_within(space, bounds, trial.period, rule)
        if is_wanted and not is_tried(trial, rule):
            best = challenge(trial, best, rule)
            bounds = bounds_below(space, best.price)
        rule = following(space, rule)
    return best, True


@helper
def try_rigid_rules(trial: Trial, best: Best) -> tuple[Best, bool]:
    """Go on to the rules with the fewest sizes of order. Also says whether it tried all rules.

    Large orders of one size expire and are replaced in a fixed rhythm, which only a rare demand can
    shift. A simulation then shows one rhythm, and not the long run. But such chains are small.
    """
    space = trial.space
    has_large_orders = space.pack > 1 or space.prices.orders > 0.0
    budget = 0.0
    if has_large_orders and 1.0 < space.life < np.inf and space.lead_time > 0:
        budget = _RIGID_BUDGET
    if trial.tally.is_misled:
        budget = _MISLED_BUDGET
    top = highest_level(space, bounds_below(space, best.price))
    if top > 8 * space.top or 8.0 * _STEPS_A_RULE * count_rules(space, top) >= budget:
        return best, False
    budget += trial.tally.steps
    most = 1
    is_complete = True
    while is_complete and most <= 2 * top / space.pack:
        best, is_complete = try_every_rule(trial, best, budget, most // 2 + 1, most)
        most *= 2
    return best, is_complete
