"""Measures one rule, by the best algorithm that the limits allow."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NO_SPACE, OK, UNSOLVED, WORK_LIMIT
from fastinv_kernels.models.periodic_lost_sales.averages import (
    FURTHER_COLUMNS,
    MAX_ELIMINATED,
    Task,
    eliminate,
    iterate,
)
from fastinv_kernels.models.periodic_lost_sales.chain import (
    COLUMNS,
    SCRATCH_PER_STATE,
    Chain,
    count_states,
    keep_reachable,
    list_states,
    pass_steps,
)
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import Averages, Rule, cost_of
from fastinv_kernels.models.periodic_lost_sales.sampling import (
    ALL_BATCHES,
    GUIDE_CELLS,
    batch_length,
    sample,
)

TOLERANCE = 2e-11  # between the bounds of an average that is wanted in full
_MAX_STEPS = 1e9  # in all the passes over a chain
_MAX_PASSES = 200_000
_FEW_STATES = 32
_SMALL_MATRIX = _FEW_STATES * (_FEW_STATES + FURTHER_COLUMNS)
_LISTING_PASSES = 3.0  # that take as long as listing a chain
_STEPS_A_PERIOD = 1.5  # of a simulation


class Measured(NamedTuple):
    status: int  # `UNSOLVED` if a chain was given up
    needed: int  # floats, with `NO_SPACE`
    cost: float
    averages: Averages
    cost_error: float
    is_exact: bool
    steps: float  # of work, as `pass_steps` counts them


@inlined
def final_task(lead_time: int, costs: Averages) -> Task:
    return Task(lead_time, costs, True, np.inf, np.inf, TOLERANCE)


@inlined
def _found(averages: Averages, error: float, is_exact: bool, steps: float, task: Task) -> Measured:
    cost = cost_of(task.costs, averages.held, averages.lost, averages.orders)
    return Measured(OK, 0, cost, averages, error, is_exact, steps)


@inlined
def _refused(status: int, needed: int, steps: float) -> Measured:
    return Measured(status, needed, np.inf, Averages(0.0, 0.0, 0.0), 0.0, False, steps)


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
    if task.is_final and count <= _FEW_STATES:  # which gives the last digits too
        small = reshaped(on_stack(np.float64, (_SMALL_MATRIX,)), (count, count + FURTHER_COLUMNS))
        return _found(eliminate(chain, period, scratch[0], small), 0.0, True, 0.0, task)
    averages, is_found, passes = iterate(
        chain, period, task, _passes(memory, count, effort), scratch
    )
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
def measure(rule: Rule, period: Period, task: Task, free: Floats) -> Measured:
    """On the rule's chain, and past its limits by simulation."""
    if rule.level == 0 or period.mean == 0.0:
        held = _idle_stock(rule) if rule.level else 0.0
        return _found(Averages(held, period.mean, 0.0), 0.0, True, 0.0, task)
    found = _by_chain(rule, period, task, free)
    if found.status != UNSOLVED:
        return found
    length = batch_length(rule, task.lead_time, period.mean)
    used = task.lead_time + GUIDE_CELLS + 2
    if length == 0 or used > len(free):
        return _refused(NO_SPACE if length else WORK_LIMIT, used, found.steps)
    on_order = free[: task.lead_time + 1]
    guide = free[task.lead_time + 1 :]
    must_settle = task.is_final
    averages, error = sample(
        rule, period, task.costs, length, must_settle, on_order, guide, free[:0]
    )
    return _found(averages, error, False, found.steps + sampling_steps(length), task)


@inlined
def sampling_steps(length: int) -> float:
    return _STEPS_A_PERIOD * ALL_BATCHES * length
