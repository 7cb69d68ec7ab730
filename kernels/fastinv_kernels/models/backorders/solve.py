"""Evaluate and optimize, a group of instances at a time."""

import math
from dataclasses import replace

import numpy as np

from fastinv_kernels.core.entry import EVALUATE, LEAST_COST, Entry, Result, Verbs, conclude
from fastinv_kernels.core.jit import Floats, Record, Records, helper, inlined, kernel, route
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    NO_SPACE,
    OK,
    WORK_LIMIT,
    is_amount,
    is_level,
)
from fastinv_kernels.core.workspace import width_for
from fastinv_kernels.demand.sizes import Size, has_size, known_sizes, past_limit, size_of
from fastinv_kernels.demand.totals import SCRATCH_ROWS, fixed_total, poisson_total
from fastinv_kernels.models.backorders import tables as row
from fastinv_kernels.models.backorders.events import advance, advance_periods, cycle
from fastinv_kernels.models.backorders.measures import report
from fastinv_kernels.models.backorders.records import (
    BASE_STOCK,
    DEMAND_FIELDS,
    FIXED_QUANTITY,
    ITEM,
    MIN_MAX,
    FixedQuantityResult,
    PeriodicMinMaxResult,
    positions,
)
from fastinv_kernels.models.backorders.search import (
    BEYOND,
    best_fixed_quantity,
    best_level,
    best_min_max,
    economic_quantity,
)

_HOPELESS = 10.0 * MAX_LEVEL  # as a mean demand or an economic order quantity
_FEW_ORDERS = 4.0  # in a lead time: the mean demand then says little about the best level
_MODEST_REACH = 1 << 14


@inlined
def _is_allowed(item: Record) -> bool:
    has_lead_time = is_level(item.lead_time, 0) if item.periodic else is_amount(item.lead_time)
    has_demand = is_amount(item.rate) and has_lead_time and has_size(item)
    h, b = item.holding_cost, item.backorder_cost
    if not (has_demand and is_amount(h) and is_amount(b) and is_amount(item.fixed_cost)):
        return False
    if item.goal == LEAST_COST:
        return h > 0.0 and (b > 0.0 or item.policy == BASE_STOCK)
    (low, high), lowest = positions(item), -MAX_LEVEL - (item.policy == BASE_STOCK)
    return is_level(low, lowest) and is_level(high, -MAX_LEVEL) and is_level(high - low, 1)


@helper
def _first_reach(items: Records, mean: float) -> tuple[float, int, int]:
    """The positions to tabulate at first, the member that needs most, and any other obstacle."""
    lead, widest, neediest = items[0], 0.0, 0
    for member in range(len(items)):
        item = items[member]
        if not _is_allowed(item):
            return 0.0, member, BAD_INPUT
        if item.goal == EVALUATE:
            low, high = positions(item)
            needed = max(high, high - low)
        else:
            needed = economic_quantity(item, lead.rate * mean)
        if needed > widest:
            widest, neediest = needed, member
    orders = lead.rate * (lead.lead_time + lead.periodic)
    if orders * mean > MAX_DEMAND:
        return 0.0, 0, DEMAND_LIMIT
    if lead.goal == EVALUATE:
        return widest, neediest, NO_SPACE
    demand = lead.rate * (lead.lead_time + (lead.at_end != 0.0)) * mean
    if demand > _HOPELESS or widest > _HOPELESS:
        return 0.0, 0 if demand > _HOPELESS else neediest, LEVEL_LIMIT
    guess = (orders + 4.0 * math.sqrt(orders) + 1.0) * mean
    if orders < _FEW_ORDERS and guess > _MODEST_REACH:
        guess = _MODEST_REACH
    return guess + 1.1 * widest + 16.0, neediest, NO_SPACE


@inlined
def _total(
    item: Record, time: float, size: Size, reach: int, table: Floats, scratch: Floats
) -> int:
    if item.single:
        return fixed_total(int(time), size, reach, table, scratch)
    return poisson_total(item.rate * time, size, reach, table, scratch)


@route
def solve(
    items: Records, results: Records, size_tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """A group that outgrows its tables starts again with longer ones.

    The steps are called from here directly, because Numba compiles all that lies beneath a
    function once more for each layer above it.
    """
    for group in range(len(items)):
        lead, reach = items[group, 0], 0
        size = size_of(lead, size_tables)
        limit = min(known_sizes(size), room)
        guess, member, status = _first_reach(items[group], size.mean)
        while status == NO_SPACE and reach < limit and (lead.goal != EVALUATE or guess <= limit):
            reach, guess = int(guess) if guess < limit else limit, 2.5 * guess
            if work.shape[1] < width_for(reach):
                return group, width_for(reach)
            status, (first, time) = OK, row.next_total(lead, row.SCRATCH)
            while first != row.SCRATCH and status == OK:
                status = _total(lead, time, size, reach, work[first:], work[row.SCRATCH :])
                first, time = row.next_total(lead, first)
            if status != OK:
                break
            tables, known = row.finish(lead, size, reach, work), 1
            for member in range(items.shape[1]):
                item = items[group, member]
                low, high = int(positions(item)[0]), int(positions(item)[1])
                if item.goal != EVALUATE:
                    high = best_level(item, tables, work)
                    low = high - 1
                    if high >= 0 and item.policy == MIN_MAX:
                        low, high = best_min_max(item, high, tables, work)
                    elif high >= 0 and item.policy == FIXED_QUANTITY:
                        low, high = best_fixed_quantity(item, high, tables, work)
                    status = OK if high >= 0 else NO_SPACE if high == BEYOND else WORK_LIMIT
                elif item.policy == MIN_MAX and high - low > known:
                    known = min(max(high - low, 2 * known), reach)
                    status = row.know_visits(known, tables, work)
                if status == OK:
                    status = report(results[group, member], item, low, high, tables, work)
                if status != OK:
                    break
        conclude(results[group], past_limit(size, room) if status == NO_SPACE else status, member)
    return len(items), 0


@kernel
def lead_time_demands(items: Records, out: Floats, tables: Floats) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`. Returns a status, and the item it is about."""
    work = np.empty((3 + SCRATCH_ROWS, width_for(out.shape[1])))
    for index in range(len(items)):
        item = items[index]
        size, level = size_of(item, tables), int(item.level)
        if level > known_sizes(size):
            return LEVEL_LIMIT, index
        if item.rate * item.lead_time * size.mean > MAX_DEMAND:
            return DEMAND_LIMIT, index
        status = _total(item, item.lead_time, size, level if level else 1, work, work[3:])
        if status != OK:
            return status, index
        for n in range(out.shape[1]):
            out[index, n] = work[0, n] if n <= level else 0.0
    return OK, 0


def verbs_of(result: type[Result], policy: int, periodic: bool = False) -> Verbs[Result]:
    fixed = {"policy": policy} | dict.fromkeys(("periodic", "single", "rate"), 1.0 * periodic)
    relatives, searches = (PeriodicMinMaxResult, FixedQuantityResult), policy != BASE_STOCK
    at = Entry(
        solve, ITEM, result, fixed, len(DEMAND_FIELDS), searches=searches, relatives=relatives
    )
    best = replace(at, fixed=fixed | {"goal": LEAST_COST})
    return Verbs(best, at, advance_periods if periodic else advance, cycle)
