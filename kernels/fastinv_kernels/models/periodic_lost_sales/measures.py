"""Measures one rule, by the best algorithm that the limits allow."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import borrowing, deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NO_SPACE, OK, UNSOLVED, WORK_LIMIT
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.models.periodic_lost_sales.ageing import ageless, outlasts, pace
from fastinv_kernels.models.periodic_lost_sales.averages import (
    FURTHER_COLUMNS,
    MAX_ELIMINATED,
    Task,
    eliminate,
    iterate,
)
from fastinv_kernels.models.periodic_lost_sales.chain import (
    COLUMNS,
    ORDERS,
    SCRATCH_PER_STATE,
    STOCK,
    Chain,
    at,
    count_states,
    keep_reachable,
    list_states,
    pass_steps,
)
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import (
    Averages,
    Rule,
    cost_of,
    order_at,
)
from fastinv_kernels.models.periodic_lost_sales.sampling import (
    GUIDE_CELLS,
    batch_length,
    sample,
)
from fastinv_kernels.models.periodic_lost_sales.states import (
    STATES,
    SUCCESSORS,
    Reached,
    expand,
    waste_in,
)
from fastinv_kernels.models.periodic_lost_sales.step_counts import (
    STEPS_A_LINK,
    count_by_age,
    sampling_steps,
)

_MAX_STEPS = 1e9  # in all the passes over a chain
_MAX_PASSES = 200_000
_FEW_STATES = 32
_SMALL_MATRIX = _FEW_STATES * (_FEW_STATES + FURTHER_COLUMNS)
_LISTING_PASSES = 3.0  # that take as long as listing a chain
_MOST_SLOTS = 4  # of the hash table, for each state
_HASTE = 50.0  # times fewer sweeps, before a search simulates stock by age instead
_LEAST_WASTE = 1e-6  # of the demand, added to each state's so that a waste of nearly 0 settles


class Measured(NamedTuple):
    status: int  # `UNSOLVED` if a chain was given up
    needed: int  # floats, with `NO_SPACE`
    cost: float
    averages: Averages
    cost_error: float
    is_exact: bool
    steps: float  # of work, as `pass_steps` counts them
    waste: float
    is_final: bool  # a final task would give the same, unless these lost to the task's rival


@inlined
def final_task(lead_time: int, costs: Averages) -> Task:
    return Task(lead_time, costs, True, costs, np.inf, np.inf)


@inlined
def _found(averages: Averages, error: float, is_exact: bool, steps: float, task: Task) -> Measured:
    cost = cost_of(task.costs, averages.held, averages.lost, averages.orders)
    return Measured(OK, 0, cost, averages, error, is_exact, steps, 0.0, True)


@inlined
def _wasting(found: Measured, waste: float, is_final: bool, period: Period, task: Task) -> Measured:
    """From measures whose stock includes what expires."""
    held, lost, orders = found.averages
    averages = Averages(max(held - waste, 0.0), lost, orders)
    cost = cost_of(task.costs, averages.held, lost, orders) + period.life.cost * waste
    error, is_exact, steps = found.cost_error, found.is_exact, found.steps
    return Measured(OK, 0, cost, averages, error, is_exact, steps, waste, is_final)


@inlined
def unstocked(period: Period, costs: Averages) -> Measured:
    """The measures of never ordering."""
    return _found(Averages(0.0, period.mean, 0.0), 0.0, True, 0.0, final_task(0, costs))


@inlined
def _refused(status: int, needed: int, steps: float) -> Measured:
    return Measured(status, needed, np.inf, Averages(0.0, 0.0, 0.0), 0.0, False, steps, 0.0, True)


@inlined
def _idle_stock(rule: Rule) -> float:
    """Where the orders from an empty start end, if nothing is ever sold."""
    whole_caps = rule.reorder_point // rule.cap * rule.cap
    last = min(rule.cap, (rule.level - whole_caps) // rule.pack * rule.pack)
    return 1.0 * (whole_caps + last)


@inlined
def _passes(memory: float, count: int, effort: float) -> tuple[int, int]:
    """How many passes it may take for the bounds to start closing, and the most to make."""
    most = min(_MAX_STEPS / effort, _MAX_PASSES)
    if count <= MAX_ELIMINATED:  # no longer than elimination would take
        most = min(most, 20.0 + count / 2.0 + count * count / 800.0)
    return int(min(100.0 + 4.0 * memory, most)), int(most)


@deferred
def measure_chain(
    chain: Chain,
    period: Period,
    task: Task,
    memory: float,
    effort: float,
    scratch: Floats,
    spare: int,
) -> Measured:
    """By iteration, and if that is slow by elimination.

    `scratch` has four rows. The buffer goes on after the first for `spare` floats.
    """
    count = len(chain.entries)
    if count <= _FEW_STATES:  # which gives the last digits too
        small = reshaped(on_stack(np.float64, (_SMALL_MATRIX,)), (count, count + FURTHER_COLUMNS))
        return _found(eliminate(chain, period, scratch[0], small), 0.0, True, count**2 / 2.0, task)
    haste = 1.0
    if period.life.periods and not task.is_final:
        haste = _HASTE
    sweeps = _passes(memory, count, haste * effort)
    averages, is_found, passes = iterate(chain, period, task, sweeps, scratch)
    steps = (passes + _LISTING_PASSES) * pass_steps(count, effort)
    if is_found:
        return _found(averages, 0.0, True, steps, task)
    if count > MAX_ELIMINATED:
        return _refused(UNSOLVED, 0, steps)
    shape = (count, count + FURTHER_COLUMNS)
    if shape[0] * shape[1] > spare:
        return _refused(NO_SPACE, shape[0] * shape[1], steps)
    averages = eliminate(chain, period, scratch[0], reshaped(scratch[1], shape))
    return _found(averages, 0.0, True, steps + count**3 / 200.0, task)


@inlined
def _by_chain(rule: Rule, period: Period, task: Task, free: Floats) -> Measured:
    lead_time = task.lead_time
    used = 2 * (rule.level + 1) + lead_time
    if used > len(free):
        return _refused(NO_SPACE, used, 0.0)
    counts = reshaped(free, (2, rule.level + 1))
    states, effort = count_states(rule, lead_time, period.largest, counts)
    if effort == np.inf:
        return _refused(UNSOLVED, 0, 0.0)
    if used + (COLUMNS + SCRATCH_PER_STATE) * states > len(free):
        return _refused(NO_SPACE, used + (COLUMNS + SCRATCH_PER_STATE) * states, 0.0)
    entries = reshaped(free[used:], (states, COLUMNS))
    scratch = reshaped(free[used + COLUMNS * states :], (SCRATCH_PER_STATE, states))
    list_states(rule, lead_time, counts, free[used - lead_time :], entries)
    count = keep_reachable(entries, period, scratch)
    chain = Chain(reshaped(entries, (count, COLUMNS)), free[:0])
    memory = 4.0 * lead_time + rule.level / period.mean
    used += (COLUMNS + 1) * states
    effort *= count / states
    found = measure_chain(chain, period, task, memory, effort, scratch, len(free) - used)
    if found.status == NO_SPACE:
        return _refused(NO_SPACE, used + found.needed, 0.0)
    return found


@deferred
def _measure_reached(
    reached: Reached, period: Period, task: Task, memory: float, free: Floats
) -> Measured:
    """A second run finds the waste, in the place of the orders."""
    count = at(reached.counts, STATES)
    links = at(reached.counts, SUCCESSORS)
    entries, successors = reached.chain
    chain = Chain(reshaped(entries, (count, COLUMNS)), successors[:links])
    scratch = reshaped(free, (SCRATCH_PER_STATE, count))
    effort = 1.0 * links
    # No rival can cut this short, as its price has the waste too.
    whole = Task(task.lead_time, task.costs, task.is_final, task.prices, np.inf, np.inf)
    found = measure_chain(chain, period, whole, memory, effort, scratch, len(free) - count)
    if found.status != OK or period.life.periods == 0:
        return found
    least = _LEAST_WASTE * period.mean
    for state in range(count):
        waste = waste_in(reached.states[state], at(entries[state], STOCK), period)
        entries[state, ORDERS] = least + waste
    again = measure_chain(chain, period, whole, memory, effort, scratch, len(free) - count)
    if again.status != OK:
        return again
    found = _found(found.averages, 0.0, True, STEPS_A_LINK * links + 4.0 * again.steps, task)
    return _wasting(found, max(again.averages.orders - least, 0.0), True, period, task)


@borrowing
def measure_reached(
    reached: Reached, lead_time: int, period: Period, costs: Averages, memory: float, free: Floats
) -> Measured:
    """`free` has room for four floats a state, and for elimination if the states are few."""
    return _measure_reached(reached, period, final_task(lead_time, costs), memory, free)


@deferred
def _by_age(rule: Rule, period: Period, task: Task, free: Floats) -> Measured:
    states, links = count_by_age(rule, task.lead_time, period)
    if states == 0:
        return _refused(UNSOLVED, 0, 0.0)
    width = period.life.periods + max(task.lead_time, 1) - 1
    # The bounds can be far too high, so a short buffer is worth a try.
    ample = 2 + width + (_MOST_SLOTS + width + COLUMNS + SCRATCH_PER_STATE) * states + links
    share = 1.0
    if len(free) < ample:
        share = (len(free) - 2.0 - width) / ample
    states = int(share * states)
    links = int(share * links)
    if states < 1:
        return _refused(NO_SPACE, ample, 0.0)
    slots = 2
    while slots < 2 * states:
        slots *= 2
    zeros = 2 + slots + (states + 1) * width
    used = zeros + COLUMNS * states + links
    for index in range(2 + slots + width):
        free[index] = 0.0
    entries = reshaped(free[zeros:], (states, COLUMNS))
    rows = reshaped(free[2 + slots :], (states + 1, width))
    reached = Reached(
        rows, free[2 : 2 + slots], Chain(entries, free[used - links : used]), free[:2]
    )
    reached.counts[STATES] = 1.0
    state = 0
    while state < reached.counts[STATES]:
        order = order_at(rule, int(sum_of(rows[state])))
        if not expand(reached, state, 1.0 * order, task.lead_time, period):
            return _refused(NO_SPACE if share < 1.0 else UNSOLVED, ample, 0.0)
        state += 1
    memory = 4.0 * (task.lead_time + period.life.periods)
    found = _measure_reached(reached, period, task, memory, free[used:])
    if found.status == NO_SPACE:
        return _refused(NO_SPACE, ample + found.needed, 0.0)
    return found


@helper
def simulate(rule: Rule, period: Period, task: Task, free: Floats, steps: float) -> Measured:
    """Estimate a rule's measures, after so many steps have gone into its chain."""
    life = period.life.periods
    length = batch_length(rule, task.lead_time, pace(period, rule.level))
    rings = task.lead_time + 1 + life
    used = rings + GUIDE_CELLS + 1
    if length == 0 or used > len(free):
        return _refused(NO_SPACE if length else WORK_LIMIT, used, steps)
    run = sample(
        rule, period, task.costs, length, task.is_final, free[:rings], free[rings:], free[:0]
    )
    gave_up_chain_early = life > 0 and steps > 0.0
    is_final = task.is_final or (run.has_settled and not gave_up_chain_early)
    steps += sampling_steps(run.length, period)
    found = _found(run.averages, run.cost_error, False, steps, task)
    return _wasting(found, run.waste, is_final, period, task)


@deferred
def measure(rule: Rule, period: Period, task: Task, free: Floats) -> Measured:
    """On the rule's chain, and past its limits by simulation."""
    if outlasts(period, rule.level):
        period = ageless(period)
    life = period.life.periods
    if rule.level == 0:
        return unstocked(period, task.costs)
    if period.mean == 0.0 and not life:
        return _found(Averages(_idle_stock(rule), 0.0, 0.0), 0.0, True, 0.0, task)
    found = _by_age(rule, period, task, free) if life else _by_chain(rule, period, task, free)
    if found.status != UNSOLVED:
        return found
    return simulate(rule, period, task, free, found.steps)
