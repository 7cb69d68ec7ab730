"""The `Storage` that keeps each unit until it is sold, and so need not tell units apart."""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import borrowing, deferred, inlined
from fastinv_kernels.core.limits import NO_SPACE, UNSOLVED
from fastinv_kernels.periodic.chain import (
    COLUMNS,
    SCRATCH_PER_STATE,
    Chain,
    count_states,
    keep_reachable,
    list_states,
    pass_steps,
)
from fastinv_kernels.periodic.measures import measure_chain, measured, refused
from fastinv_kernels.periodic.period import Period
from fastinv_kernels.periodic.records import Averages, Measured, Rule, Task
from fastinv_kernels.periodic.sampling import closed, demand_in, next_place, opened
from fastinv_kernels.periodic.search.simulation import (
    LANE_ROWS,
    RULES,
    STRETCH,
    copy_lanes,
    demand_of,
    end_stretch,
    run_period,
)
from fastinv_kernels.periodic.storage import HOOKS, ManyRuns, OneRun, Shop, Storage

_STEPS_ALONE, _STEPS_SIDE_BY_SIDE = 1.5, 1.0


@deferred
def _simplest(storage: Storage, period: Period, level: int) -> Storage:
    return storage


@deferred
def _chain_steps(storage: Storage, rule: Rule, lead_time: int, period: Period) -> float:
    counts = reshaped(period.free, (2, rule.level + 1))
    states, effort = count_states(rule, lead_time, period.largest, counts)
    return pass_steps(states, effort) * (20.0 + 4.0 * lead_time)


@inlined
def _idle_stock(rule: Rule) -> float:
    """Where the orders from an empty start end, if nothing is ever sold."""
    whole_caps = rule.reorder_point // rule.cap * rule.cap
    last = min(rule.cap, (rule.level - whole_caps) // rule.pack * rule.pack)
    return 1.0 * (whole_caps + last)


@deferred
def _measure_exactly(storage: Storage, rule: Rule, period: Period, task: Task) -> Measured:
    if period.mean == 0.0:
        return measured(Averages(_idle_stock(rule), 0.0, 0.0), 0.0, True, 0.0, task)
    free = period.free
    lead_time = task.lead_time
    used = 2 * (rule.level + 1) + lead_time
    if used > len(free):
        return refused(NO_SPACE, used, 0.0)
    counts = reshaped(free, (2, rule.level + 1))
    states, effort = count_states(rule, lead_time, period.largest, counts)
    if effort == np.inf:
        return refused(UNSOLVED, 0, 0.0)
    if used + (COLUMNS + SCRATCH_PER_STATE) * states > len(free):
        return refused(NO_SPACE, used + (COLUMNS + SCRATCH_PER_STATE) * states, 0.0)
    entries = reshaped(free[used:], (states, COLUMNS))
    scratch = reshaped(free[used + COLUMNS * states :], (SCRATCH_PER_STATE, states))
    list_states(rule, lead_time, counts, free[used - lead_time :], entries)
    count = keep_reachable(entries, period, scratch)
    chain = Chain(reshaped(entries, (count, COLUMNS)), free[:0])
    memory = 4.0 * lead_time + rule.level / period.mean
    used += (COLUMNS + 1) * states
    effort *= count / states
    found = measure_chain(chain, period, task, memory, effort, 1.0, scratch, len(free) - used)
    if found.status == NO_SPACE:
        return refused(NO_SPACE, used + found.needed, 0.0)
    return found


@deferred
def _run_batch(
    storage: Storage, rule: Rule, period: Period, run: OneRun, shop: Shop, first: int, stop: int
) -> Shop:
    for number in range(first, stop):
        shop = opened(shop, rule, period, run.on_order)
        sold = min(shop.stock, demand_in(number, period, run.guide))
        shop = closed(shop, sold, 0.0, run.visits)
    return shop


@deferred
def _run_side_by_side(storage: Storage, runs: ManyRuns, first: int, stop: int) -> None:
    lanes = on_stack(np.float32, (LANE_ROWS, RULES))
    stocks = on_stack(np.int32, (STRETCH, RULES))
    copy_lanes(runs.lanes, lanes)
    place = (first - runs.first) % len(runs.rings)
    for start in range(first, stop, STRETCH):
        for step in range(STRETCH):
            demand = demand_of(runs, start, step)
            run_period(lanes, stocks[step], runs.rings[np.uint64(place)], runs, demand)
            place = next_place(place, len(runs.rings))
        end_stretch(lanes, stocks, runs, start)
    copy_lanes(lanes, runs.lanes)


_hooks = HOOKS.table(
    simplest=_simplest,
    chain_steps=_chain_steps,
    measure_exactly=_measure_exactly,
    run_batch=_run_batch,
    run_side_by_side=_run_side_by_side,
)


@borrowing
def lasting() -> Storage:
    """The storage with no ages and no waste."""
    return Storage(_hooks(), 0, False, 0.0, _STEPS_ALONE, _STEPS_SIDE_BY_SIDE)
