"""Evaluate and optimize, a group of instances at a time."""

import math

import numpy as np

from fastinv_kernels.core.jit import Floats, Records, helper, kernel
from fastinv_kernels.core.limits import (
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    NO_SPACE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.demand.sizes import known_sizes, size_mean
from fastinv_kernels.demand.totals import SCRATCH_ROWS, Sizes, fixed_total, poisson_total
from fastinv_kernels.models.backorders import tables as row
from fastinv_kernels.models.backorders.measures import report
from fastinv_kernels.models.backorders.records import (
    AT_END,
    CONTINUOUS,
    EVALUATE,
    FIXED_QUANTITY,
    MIN_MAX,
    Task,
)
from fastinv_kernels.models.backorders.search import (
    BEYOND,
    best_fixed_quantity,
    best_level,
    best_min_max,
    economic_quantity,
)
from fastinv_kernels.models.lost_sales.tables import width_for

_HOPELESS = 10.0 * MAX_LEVEL  # as a mean demand or an economic order quantity
_FEW_ORDERS = 4.0  # in a lead time: the mean demand then says little about the best level
_MODEST_REACH = 1 << 14


@helper
def _first_reach(items: Records, task: Task, pmf: Floats) -> tuple[float, int, int]:
    """The positions to tabulate at first, the member that needs most, and any other obstacle."""
    lead = items[0]
    mean = size_mean(task.family, lead.size_parameter, lead.size_shape, pmf)
    orders = lead.rate * (lead.lead_time + (task.review != CONTINUOUS))
    if orders * mean > MAX_DEMAND:
        return 0.0, 0, DEMAND_LIMIT
    widest, neediest = 0.0, 0
    for member in range(len(items)):
        item = items[member]
        if task.goal == EVALUATE:
            needed = 1.0 * max(item.level, item.level - item.reorder_point)
        else:
            needed = economic_quantity(item, lead.rate * mean)
        if needed > widest:
            widest, neediest = needed, member
    if task.goal == EVALUATE:
        return widest, neediest, NO_SPACE
    demand = lead.rate * (lead.lead_time + (task.review == AT_END)) * mean
    if demand > _HOPELESS or widest > _HOPELESS:
        return 0.0, 0 if demand > _HOPELESS else neediest, LEVEL_LIMIT
    guess = (orders + 4.0 * math.sqrt(orders) + 1.0) * mean
    if orders < _FEW_ORDERS and guess > _MODEST_REACH:
        guess = _MODEST_REACH
    return guess + 1.1 * widest + 16.0, neediest, NO_SPACE


@kernel
def solve(
    items: Records,
    results: Records,
    family: int,
    pmf: Floats,
    poisson: bool,
    review: int,
    policy: int,
    goal: int,
    work: Floats,
    room: int,
) -> tuple[int, int]:
    """The batch kernel, for positions and spans up to `room`.

    It allocates only if `work` is too narrow. A group that outgrows its tables starts again with
    longer ones. The steps are called from here directly, because Numba compiles all that lies
    beneath a function once more for each layer above it.
    """
    task, members = Task(family, poisson, review, policy, goal), items.shape[1]
    for group in range(len(items)):
        lead, place = items[group, 0], group * members
        sizes = Sizes(family, lead.size_parameter, lead.size_shape)
        limit = min(known_sizes(family, lead.size_parameter, pmf), room)
        guess, waiting, status = _first_reach(items[group], task, pmf)
        reach = 0
        while status == NO_SPACE and reach < limit and (goal != EVALUATE or guess <= limit):
            reach, guess = int(guess) if guess < limit else limit, 2.5 * guess
            if work.shape[1] < width_for(reach):
                work = np.empty((row.ROWS, width_for(reach)))
            first, time = row.next_total(lead, task, row.SCRATCH)
            while first != row.SCRATCH:
                table, scratch = work[first:], work[row.SCRATCH :]
                if poisson:
                    status = poisson_total(lead.rate * time, sizes, pmf, reach, table, scratch)
                else:
                    status = fixed_total(int(time), sizes, pmf, reach, table, scratch)
                if status != OK:
                    return status, place + waiting
                first, time = row.next_total(lead, task, first)
            tables, known = row.finish(lead, task, pmf, reach, work), 1
            for member in range(members):
                item = items[group, member]
                low, high = item.reorder_point, item.level
                if goal != EVALUATE:
                    high = best_level(item, goal, tables, work)
                    low = high - 1
                    if high >= 0 and policy == MIN_MAX:
                        low, high = best_min_max(item, high, tables, work)
                    elif high >= 0 and policy == FIXED_QUANTITY:
                        low, high = best_fixed_quantity(item, high, tables, work)
                    status = OK if high >= 0 else NO_SPACE if high == BEYOND else WORK_LIMIT
                elif policy == MIN_MAX and high - low > known:
                    known = min(max(high - low, 2 * known), reach)
                    status = row.know_visits(known, tables, work)
                if status == OK:
                    status = report(results[group, member], item, task, low, high, tables, work)
                if status != OK:
                    waiting = member
                    break
        if status != OK:
            is_final = status == NO_SPACE and room == MAX_LEVEL
            return LEVEL_LIMIT if is_final else status, place + waiting
    return OK, 0


@kernel
def lead_time_demand(
    items: Records, out: Floats, family: int, pmf: Floats, poisson: bool
) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`."""
    work = np.empty((3 + SCRATCH_ROWS, width_for(out.shape[1])))
    for index in range(len(items)):
        item = items[index]
        if item.level > known_sizes(family, item.size_parameter, pmf):
            return LEVEL_LIMIT, index
        mean = size_mean(family, item.size_parameter, item.size_shape, pmf)
        if item.rate * item.lead_time * mean > MAX_DEMAND:
            return DEMAND_LIMIT, index
        reach = item.level if item.level else 1
        sizes = Sizes(family, item.size_parameter, item.size_shape)
        if poisson:
            status = poisson_total(item.rate * item.lead_time, sizes, pmf, reach, work, work[3:])
        else:
            status = fixed_total(int(item.lead_time), sizes, pmf, reach, work, work[3:])
        if status != OK:
            return status, index
        for n in range(out.shape[1]):
            out[index, n] = work[0, n] if n <= item.level else 0.0
    return OK, 0
