"""The best rule of a family.

Where the rules within the bounds are few, each is measured. Otherwise those are that a
simulation selects. Then each narrower family is searched exactly as it would be alone, unless it
proves clearly dearer on the way. So the best rule of a family never costs more than that of one
that it contains.
"""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Records
from fastinv_kernels.core.limits import METHOD_LIMIT, NO_SOLUTION, NO_SPACE, OK
from fastinv_kernels.periodic.measures import unstocked
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import BASE_STOCK, CAPPED, MIN_MAX, Averages
from fastinv_kernels.periodic.search.bounds import bounds_below, is_at_edge
from fastinv_kernels.periodic.search.descent import QUICK_RULE, descend, may_beat, try_hopefuls
from fastinv_kernels.periodic.search.enumeration import (
    try_every_rule,
    try_prompt_rules,
    try_rigid_rules,
)
from fastinv_kernels.periodic.search.ranking import MOST_RANKED
from fastinv_kernels.periodic.search.selection import select, stage_length
from fastinv_kernels.periodic.search.simulation import RULES, floats_needed, simulator_of
from fastinv_kernels.periodic.search.space import (
    CANDIDATE,
    MISSES_TARGET,
    RULE,
    Space,
    count_rules,
    member,
    memory_of,
    narrowest_family,
    never,
    price_of,
    rule_in,
)
from fastinv_kernels.periodic.search.trial import (
    MOST_TRIED,
    STEPS_A_MEASURE,
    TALLY,
    Best,
    Trial,
    better,
    is_reached,
    try_rule,
)
from fastinv_kernels.periodic.step_counts import likely_steps
from fastinv_kernels.periodic.storage import Storage, simplest

MAX_MEMORY = 4e6  # periods
_QUICK_BUDGET = 2e5  # steps, for measuring every rule in place of a selection
_UNSEEN_STOCK = 1e-2  # units held, which are too seldom there for a simulation to compare rules by


@inlined
def _never(space: Space, period: Period, costs: Averages) -> Best:
    return Best(never(space), price_of(space, 0.0, space.mean), unstocked(period, costs))


@helper
def usual_steps(space: Space, period: Period, storage: Storage) -> float:
    """The work of measuring a rule near the top of the likely range."""
    highest = member(space, 1.0 * space.top, 1.0 * space.top, np.inf)
    return likely_steps(highest, space.lead_time, period, storage)


@inlined
def _afresh(trial: Trial, family: int) -> Space:
    """Forget what was tried, so that the search of this family goes as it would alone."""
    tally = trial.tally
    tally.tried = 0
    tally.steps = tally.measuring = 0.0
    tally.is_misled = False
    return Space(family, *trial.space[1:])


@inlined
def _may_beat_known(trial: Trial, rows: Records, length: int) -> bool:
    """Whether the selected rules leave any hope of that."""
    selected = on_stack(CANDIDATE, (RULES - 1,))[: len(rows)]
    for row in range(len(selected)):
        selected[row] = rows[row]
    return may_beat(trial, trial.known, selected, length)


@inlined
def _from_selected(trial: Trial, best: Best, rows: Records, length: int) -> Best:
    """The best of the selected rules, and of what a descent from it finds."""
    if best.rule.level == 0:  # never ordering has no neighbours to go on from
        best = Best(best.rule, np.inf, best.measures)
    best = try_rule(trial, best, rule_in(rows[0], trial.space.pack))
    if best.price == np.inf:
        return best
    return descend(trial, try_hopefuls(trial, best, rows[1 : 2 * RULES - 1], length))


@deferred
def _search_family(outer: Trial, family: int, known: Best) -> tuple[Best, bool]:
    """The best rule, and whether the narrower families still need a search.

    The search of a narrower family gives up if the `known` rule of the wider one is clearly better.
    """
    is_visible = known.price > _UNSEEN_STOCK * outer.space.holding
    has_rival = family != outer.space.family and is_visible and not outer.tally.is_misled
    may_give_up = has_rival and (known.rule.level == 0 or narrowest_family(known.rule) < family)
    space = _afresh(outer, family)
    trial = Trial(space, known, *outer[2:])
    unstocked = _never(space, trial.period, trial.costs)
    best = unstocked
    steps = usual_steps(space, trial.period, trial.simulator.storage)
    if count_rules(space, 1.0 * space.top) * (steps / 8.0 + STEPS_A_MEASURE) <= _QUICK_BUDGET:
        best, is_complete = try_every_rule(trial, best, _QUICK_BUDGET, 0, space.highest)
        if is_complete and is_at_edge(bounds_below(space, best.price), best.rule):
            best = descend(trial, best)
        if is_complete or trial.tally.status != OK:
            return best, False
    rows = on_stack(CANDIDATE, (MOST_RANKED,))
    ceiling = np.inf
    if may_give_up:
        ceiling = known.price
    count, reach = select(space, trial.simulator, 3 - (steps <= QUICK_RULE), ceiling, rows)
    if not is_reached(trial, reach) or count == 0:
        return best, False
    length = stage_length(space, trial.simulator, 2)
    if may_give_up and not _may_beat_known(trial, rows[:count], length):
        return best, False
    _afresh(trial, family)
    best = better(_from_selected(trial, best, rows[:count], length), unstocked)
    other, is_complete = try_rigid_rules(trial, try_prompt_rules(trial, best))
    if other.rule != best.rule:
        best = descend(trial, other)
    return best, family != BASE_STOCK and not is_complete and trial.tally.status == OK


@helper
def _merged(outer: Trial, family: int, own: Best, narrower: Best) -> Best:
    """A family's own best rule, unless a descent from that of a narrower one does better."""
    if better(own, narrower).rule == own.rule:
        return own
    return descend(Trial(_afresh(outer, family), own, *outer[2:]), narrower)


@inlined
def _search_families(trial: Trial) -> Best:
    family = trial.space.family
    own, goes_on = _search_family(trial, family, trial.known)
    if not goes_on:
        return own
    narrower, goes_on = _search_family(trial, family + 1, own)
    if goes_on and family == CAPPED:
        narrowest, _ = _search_family(trial, BASE_STOCK, narrower)
        narrower = _merged(trial, MIN_MAX, narrower, narrowest)
    return _merged(trial, family, own, narrower)


@deferred
def best_rule(
    space: Space, period: Period, storage: Storage, reach: int, costs: Averages, has_room: bool
) -> tuple[int, int, Best]:
    """A status, what is needed, and the rule.

    With `NO_SPACE` it needs so many floats after the table, and with `UNSOLVED` a table that
    reaches so far. Neither changes its choices, so it can start again. `has_room` says whether the
    caller can give a wider buffer.
    """
    best = _never(space, period, costs)
    if memory_of(space) > MAX_MEMORY:
        return METHOD_LIMIT, 0, best
    simulated = storage
    if space.prices.held:  # otherwise only its waste makes stock dear
        simulated = simplest(storage, period, min(space.top, reach))
    needed = max(2 * (reach + 1), floats_needed(space.lead_time, simulated))
    if needed > len(period.free):
        return NO_SPACE, needed, best
    simulator = simulator_of(space.lead_time, period, simulated, reach)
    tried = on_stack(RULE, (MOST_TRIED,))
    tally = on_stack(TALLY, (1,))[0]
    tally.status = OK
    tally.is_misled = False
    trial = Trial(space, best, period, storage, simulator, costs, has_room, tried, tally)
    best = _search_families(trial)
    if tally.status != OK:
        return tally.status, tally.needed, best
    if best.price >= MISSES_TARGET:
        return NO_SOLUTION, 0, best
    return OK, 0, best
