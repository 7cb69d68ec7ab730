"""Measures one rule after another, and keeps the best. Work is counted in steps of about 10 ns."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.core.limits import METHOD_LIMIT, NO_SPACE, OK, UNSOLVED, WORK_LIMIT
from fastinv_kernels.periodic.measures import final_task, measure, refused, simulate
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import Averages, Measured, Rule, Task
from fastinv_kernels.periodic.search.simulation import Simulator
from fastinv_kernels.periodic.search.space import (
    MISSES_TARGET,
    Space,
    has_rhythm,
    price_of,
    put_rule,
    rule_in,
    spending,
)
from fastinv_kernels.periodic.step_counts import likely_steps
from fastinv_kernels.periodic.storage import Storage

MOST_TRIED = 640
STEPS_A_MEASURE = 100.0  # at the least
TIE = 1e-10  # closer prices are equal
LITTLE = 1e-3  # a gain, as a share of the price
_VERY_SLOW, _MOST_STEPS = 2e7, 2e9  # steps, for one measure and for all
_FIRST_LOSSES = 5.0  # times those of the long run, which a short simulation may show
_ERRORS = 3.0  # standard errors
_SURELY_SPENT, _SURELY_LOST = 0.997, 0.97  # shares of what was simulated

TALLY = np.dtype(
    [
        ("status", np.int64),
        ("needed", np.int64),  # with `NO_SPACE` the floats, and with `UNSOLVED` the table's reach
        ("tried", np.int64),
        ("steps", np.float64),
        ("measuring", np.float64),  # those of the steps that went into measures
        ("is_misled", np.bool_),  # a simulation was far from a rule's measures
    ],
    align=True,
)


class Best(NamedTuple):
    """The best rule so far."""

    rule: Rule
    price: float
    measures: Measured


class Trial(NamedTuple):
    space: Space
    known: Best  # a rule that need not be measured again
    period: Period
    storage: Storage
    simulator: Simulator  # whose storage may be a simpler one, which suits the likely rules
    costs: Averages  # the item's own
    has_room: bool  # the buffer can grow. If not, a rule that does not fit may be passed over
    tried: Records
    tally: Record


@inlined
def spent_in(space: Space, found: Measured) -> float:
    return spending(space, found.averages.held, found.averages.orders, found.waste)


@inlined
def steps_for(trial: Trial, rule: Rule) -> float:
    return likely_steps(rule, trial.space.lead_time, trial.period, trial.simulator.storage)


@deferred
def _is_surely_dearer(trial: Trial, rule: Rule, task: Task) -> bool:
    """Whether a simulation shows a rule to be dearer than the task's rival or the known rule."""
    space = trial.space
    found = simulate(rule, trial.period, trial.storage, task, refused(UNSOLVED, 0, 0.0))
    spent = spent_in(space, found)
    least = price_of(space, spent - _ERRORS * found.cost_error, found.averages.lost)
    if space.most_lost < np.inf:  # that error is of another sum
        least = price_of(space, _SURELY_SPENT * spent, _SURELY_LOST * found.averages.lost)
    return found.status == OK and least > min(task.rival, trial.known.price)


@helper
def _measured(trial: Trial, rule: Rule, task: Task) -> Best:
    tally = trial.tally
    found = trial.known.measures
    if rule != trial.known.rule:
        found = measure(rule, trial.period, trial.storage, task)
    tally.steps += found.steps + STEPS_A_MEASURE
    tally.measuring += found.steps + STEPS_A_MEASURE
    if found.status == NO_SPACE and not trial.has_room and _is_surely_dearer(trial, rule, task):
        tally.steps += steps_for(trial, rule)
    elif found.status == NO_SPACE:
        tally.status = NO_SPACE
        tally.needed = found.needed
    elif found.status == WORK_LIMIT and task.rival == np.inf:  # even the winner is too slow
        tally.status = METHOD_LIMIT
    if found.status != OK:
        return Best(rule, np.inf, found)
    price = price_of(trial.space, spent_in(trial.space, found), found.averages.lost)
    return Best(rule, price, found)


@inlined
def is_reached(trial: Trial, level: int) -> bool:
    """Whether the search can go on to this level. Past the table's reach, it must start again."""
    if level > trial.simulator.reach and trial.tally.status == OK:
        trial.tally.status = UNSOLVED
        trial.tally.needed = level
    return trial.tally.status == OK


@helper
def better(best: Best, other: Best) -> Best:
    """The cheaper, or of two that tie, the smaller rule."""
    if other.price < best.price * (1.0 - TIE):
        return other
    if other.price <= best.price * (1.0 + TIE) and other.rule[:3] < best.rule[:3]:
        return Best(other.rule, min(best.price, other.price), other.measures)
    return best


@inlined
def _may_win_in_full(space: Space, best: Best, other: Best) -> bool:
    """Whether a rule whose measures were cut short is worth the whole work."""
    to_beat = best.price * (1.0 + TIE)
    if best.measures.steps > _VERY_SLOW:  # a smaller gain would be less than the noise
        to_beat = best.price * (1.0 - LITTLE)
    if other.price < MISSES_TARGET or not has_rhythm(space):
        return other.price <= min(to_beat, MISSES_TARGET)
    # It missed the target, but perhaps only in the rhythm that it started with.
    is_near = other.measures.averages.lost <= _FIRST_LOSSES * space.most_lost
    return is_near and spent_in(space, other.measures) < (1.0 - 10.0 * LITTLE) * best.price


@deferred
def challenge(trial: Trial, best: Best, rule: Rule) -> Best:
    """The better of the two. A winner has the very measures that `evaluate` would give."""
    space = trial.space
    if not is_reached(trial, rule.level):
        return best
    rival = best.price * (1.0 + TIE)
    task = Task(space.lead_time, trial.costs, False, space.prices, rival, space.most_lost)
    other = _measured(trial, rule, task)
    if not other.measures.is_final:
        if _may_win_in_full(space, best, other):
            other = _measured(trial, rule, final_task(space.lead_time, trial.costs))
        elif other.price < MISSES_TARGET:
            return best
    return better(best, other)


@helper
def is_among(rows: Records, count: int, rule: Rule) -> bool:
    row = 0
    while row < count and rule_in(rows[row], rule.pack) != rule:
        row += 1
    return row < count


@inlined
def is_tried(trial: Trial, rule: Rule) -> bool:
    return is_among(trial.tried, trial.tally.tried, rule)


@inlined
def may_go_on(trial: Trial) -> bool:
    tally = trial.tally
    return tally.status == OK and tally.steps < _MOST_STEPS and tally.tried < MOST_TRIED


@helper
def try_rule(trial: Trial, best: Best, rule: Rule) -> Best:
    """`challenge`, unless the rule has been tried or the work must end."""
    if not may_go_on(trial) or is_tried(trial, rule):
        return best
    put_rule(trial.tried[trial.tally.tried], rule)
    trial.tally.tried += 1
    return challenge(trial, best, rule)
