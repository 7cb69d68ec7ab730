"""Measures one rule, by the best algorithm that the limits allow."""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NO_SPACE, OK, UNSOLVED, WORK_LIMIT
from fastinv_kernels.periodic.averages import FURTHER_COLUMNS, MAX_ELIMINATED, eliminate, iterate
from fastinv_kernels.periodic.chain import Chain, pass_steps
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import Averages, Measured, Rule, Task, cost_of
from fastinv_kernels.periodic.sampling import GUIDE_CELLS, batch_length, sample
from fastinv_kernels.periodic.step_counts import sampling_steps
from fastinv_kernels.periodic.storage import Storage, measure_exactly, simplest

_MAX_STEPS = 1e9  # in all the passes over a chain
_MAX_PASSES = 200_000
_FEW_STATES = 32
_SMALL_MATRIX = _FEW_STATES * (_FEW_STATES + FURTHER_COLUMNS)
_LISTING_PASSES = 3.0  # that take as long as listing a chain


@inlined
def final_task(lead_time: int, costs: Averages) -> Task:
    return Task(lead_time, costs, True, costs, np.inf, np.inf)


@inlined
def measured(
    averages: Averages, error: float, is_exact: bool, steps: float, task: Task
) -> Measured:
    """The measures that go with these averages, if nothing is wasted."""
    cost = cost_of(task.costs, averages.held, averages.lost, averages.orders)
    return Measured(OK, 0, cost, averages, error, is_exact, steps, 0.0, True)


@inlined
def with_waste(
    found: Measured, waste: float, is_final: bool, storage: Storage, task: Task
) -> Measured:
    """The whole measures, from those whose stock includes what is wasted."""
    held, lost, orders = found.averages
    averages = Averages(max(held - waste, 0.0), lost, orders)
    cost = cost_of(task.costs, averages.held, lost, orders) + storage.waste_cost * waste
    error, is_exact, steps = found.cost_error, found.is_exact, found.steps
    return Measured(OK, 0, cost, averages, error, is_exact, steps, waste, is_final)


@inlined
def unstocked(period: Period, costs: Averages) -> Measured:
    """The measures of never ordering."""
    return measured(Averages(0.0, period.mean, 0.0), 0.0, True, 0.0, final_task(0, costs))


@inlined
def refused(status: int, needed: int, steps: float) -> Measured:
    """What stands for the measures of a rule that was given up, after so many steps."""
    return Measured(status, needed, np.inf, Averages(0.0, 0.0, 0.0), 0.0, False, steps, 0.0, True)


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
    haste: float,
    scratch: Floats,
    spare: int,
) -> Measured:
    """A chain's measures: by iteration, and if that is slow by elimination.

    It allows `haste` times fewer sweeps than the limits do. `scratch` has four rows, and the buffer
    goes on after the first for `spare` floats.
    """
    count = len(chain.entries)
    if count <= _FEW_STATES:  # which gives the last digits too
        small = reshaped(on_stack(np.float64, (_SMALL_MATRIX,)), (count, count + FURTHER_COLUMNS))
        averages = eliminate(chain, period, scratch[0], small)
        return measured(averages, 0.0, True, count**2 / 2.0, task)
    sweeps = _passes(memory, count, haste * effort)
    averages, is_found, passes = iterate(chain, period, task, sweeps, scratch)
    steps = (passes + _LISTING_PASSES) * pass_steps(count, effort)
    if is_found:
        return measured(averages, 0.0, True, steps, task)
    if count > MAX_ELIMINATED:
        return refused(UNSOLVED, 0, steps)
    shape = (count, count + FURTHER_COLUMNS)
    if shape[0] * shape[1] > spare:
        return refused(NO_SPACE, shape[0] * shape[1], steps)
    averages = eliminate(chain, period, scratch[0], reshaped(scratch[1], shape))
    return measured(averages, 0.0, True, steps + count**3 / 200.0, task)


@deferred
def simulate(rule: Rule, period: Period, storage: Storage, task: Task, chain: Measured) -> Measured:
    """Estimates of a rule's measures, once its `chain` has been given up."""
    length = batch_length(rule, task.lead_time, period, storage)
    places = storage.ages + task.lead_time + 1
    used = places + GUIDE_CELLS + 1
    free = period.free
    if length == 0:
        return refused(WORK_LIMIT, used, chain.steps)
    if used > len(free):
        return refused(NO_SPACE, used, chain.steps)
    rings, guide, no_visits = free[:places], free[places:], free[:0]
    run = sample(rule, period, storage, task.costs, length, task.is_final, rings, guide, no_visits)
    is_final = task.is_final or (run.has_settled and chain.is_final)
    steps = chain.steps + sampling_steps(run.length, storage)
    found = measured(run.averages, run.cost_error, False, steps, task)
    return with_waste(found, run.waste, is_final, storage, task)


@helper
def measure(rule: Rule, period: Period, storage: Storage, task: Task) -> Measured:
    """A rule's measures: on its chain, and past the limits of that by simulation."""
    if rule.level == 0:
        return unstocked(period, task.costs)
    storage = simplest(storage, period, rule.level)
    found = measure_exactly(storage, rule, period, task)
    if found.status != UNSOLVED:
        return found
    return simulate(rule, period, storage, task, found)
