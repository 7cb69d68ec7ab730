"""Measures one rule, by the best algorithm that the limits allow."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NO_SPACE, OK, WORK_LIMIT
from fastinv_kernels.models.periodic_lost_sales.averages import (
    FURTHER_COLUMNS,
    MAX_ELIMINATED,
    bound_average,
    eliminate,
)
from fastinv_kernels.models.periodic_lost_sales.chain import (
    COLUMNS,
    SCRATCH_PER_STATE,
    count_states,
    keep_reachable,
    list_states,
)
from fastinv_kernels.models.periodic_lost_sales.period import Period
from fastinv_kernels.models.periodic_lost_sales.records import Averages, Rule, cost_of
from fastinv_kernels.models.periodic_lost_sales.sampling import GUIDE_CELLS, batch_length, sample

_ACCURACY = 1e-9  # of a cost that is called exact
_MAX_STEPS = 1e9  # in all the passes for one average
_MAX_PASSES = 200_000
_LOST, _HELD, _ORDERS = range(3)  # the averages, in the order in which they are found


class Task(NamedTuple):
    """What to find out about a rule."""

    lead_time: int
    costs: Averages
    is_final: bool  # each average is wanted. A search needs only the two that follow
    most_lost: float  # whether the lost sales are within this
    rival: float  # the cost, and only roughly if it is above this
    is_rough: bool  # a short simulation will do


class Measured(NamedTuple):
    status: int
    needed: int  # floats, with `NO_SPACE`
    cost: float
    averages: Averages
    cost_error: float
    is_exact: bool


@inlined
def _found(averages: Averages, error: float, is_exact: bool, task: Task) -> Measured:
    cost = cost_of(task.costs, averages.held, averages.lost, averages.orders)
    return Measured(OK, 0, cost, averages, error, is_exact)


@inlined
def _refused(status: int, needed: int) -> Measured:
    return Measured(status, needed, np.inf, Averages(0.0, 0.0, 0.0), 0.0, False)


@inlined
def _idle_stock(rule: Rule) -> float:
    """Where the orders from an empty start end, if nothing is ever sold."""
    whole_caps = rule.reorder_point // rule.cap * rule.cap
    last = min(rule.cap, (rule.level - whole_caps) // rule.pack * rule.pack)
    return 1.0 * (whole_caps + last)


@inlined
def _passes(rule: Rule, lead_time: int, mean: float, count: int, steps: float) -> tuple[int, int]:
    """How many passes it may take for the bounds to start closing, and the most to make."""
    most = min(_MAX_STEPS / steps, _MAX_PASSES)
    if count <= MAX_ELIMINATED:  # no longer than elimination would take
        most = min(most, 20.0 + count / 2.0 + count * count / 800.0)
    return int(min(100.0 + 16.0 * lead_time + 4.0 * rule.level / mean, most)), int(most)


@deferred
def measure(rule: Rule, period: Period, task: Task, free: Floats) -> Measured:
    """By iteration; if that is slow, by elimination; and past the limits of both, by simulation."""
    lead_time, costs = task.lead_time, task.costs
    if rule.level == 0 or period.mean == 0.0:
        held = _idle_stock(rule) if rule.level else 0.0
        return _found(Averages(held, period.mean, 0.0), 0.0, True, task)
    used = 2 * (rule.level + 1) + lead_time
    if used > len(free):
        return _refused(NO_SPACE, used)
    counts = reshaped(free, (2, rule.level + 1))
    later = free[used - lead_time :]
    states = 0
    effort = np.inf
    if not task.is_rough:
        states, effort = count_states(rule, lead_time, period.largest, counts)
    if effort < np.inf:
        if used + (COLUMNS + SCRATCH_PER_STATE) * states > len(free):
            return _refused(NO_SPACE, used + (COLUMNS + SCRATCH_PER_STATE) * states)
        chain = reshaped(free[used:], (states, COLUMNS))
        scratch = reshaped(free[used + COLUMNS * states :], (SCRATCH_PER_STATE, states))
        list_states(rule, lead_time, counts, later, chain)
        count = keep_reachable(chain, period, scratch)
        chain = reshaped(chain, (count, COLUMNS))
        passes = _passes(rule, lead_time, period.mean, count, effort * count / states)
        held = lost = orders = error = 0.0
        for part in range(_LOST if task.is_final or task.most_lost < np.inf else _HELD, 3):
            weights = Averages(
                1.0 * (part == _HELD), 1.0 * (part == _LOST), 1.0 * (part == _ORDERS)
            )
            rival = task.most_lost
            is_threshold = part == _LOST and not task.is_final
            if part == _HELD and not task.is_final:  # the whole cost, in one iteration
                weights = costs
                rival = task.rival
            average, off = bound_average(
                chain, period, weights, rival, is_threshold, passes, scratch
            )
            is_blurred = off > max(_ACCURACY * average, average - rival) and not is_threshold
            if off == np.inf or (is_blurred and count <= MAX_ELIMINATED and not task.is_final):
                error = np.inf
                break
            error += off * cost_of(costs, weights.held, weights.lost, weights.orders)
            if part == _LOST:
                lost = average
            if part == _HELD:
                held = average
            if part == _ORDERS:
                orders = average
            if not task.is_final and (part == _HELD or lost > task.most_lost):
                return Measured(OK, 0, average, Averages(0.0, lost, 0.0), 0.0, True)
        if error <= _ACCURACY * cost_of(costs, held, lost, orders):
            return _found(Averages(held, lost, orders), 0.0, True, task)
        if count <= MAX_ELIMINATED:
            used += (COLUMNS + 1) * states
            if used + count * (count + FURTHER_COLUMNS) > len(free):
                return _refused(NO_SPACE, used + count * (count + FURTHER_COLUMNS))
            matrix = reshaped(free[used:], (count, count + FURTHER_COLUMNS))
            return _found(eliminate(chain, period, scratch[0], matrix), 0.0, True, task)
        if error < np.inf:  # rounding keeps the bounds apart, under a vast cost of lost sales
            return _found(Averages(held, lost, orders), error, False, task)
    length = batch_length(rule, lead_time, period.mean, task.is_rough)
    used = lead_time + GUIDE_CELLS + 2
    if length == 0 or used > len(free):
        return _refused(NO_SPACE if length else WORK_LIMIT, used)
    on_order, guide = free[: lead_time + 1], free[lead_time + 1 :]
    averages, error = sample(rule, period, costs, length, task.is_final, on_order, guide, free[:0])
    return _found(averages, error, False, task)
