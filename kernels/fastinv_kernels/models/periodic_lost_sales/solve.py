"""Evaluate and optimize, an item at a time.

The buffer is used flat: the period's table, a search's log, and then what one rule needs. An item
that outgrows its table or the buffer starts again. No choice depends on the buffer's width, so no
result does.
"""

import math

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import borrowing, deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, FILL_RATE, LEAST_COST
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    NO_SPACE,
    OK,
    UNSOLVED,
    is_amount,
    is_level,
    is_target,
)
from fastinv_kernels.core.workspace import ROWS, width_for
from fastinv_kernels.demand.sizes import has_size, known_sizes, size_of
from fastinv_kernels.models.periodic_lost_sales import search
from fastinv_kernels.models.periodic_lost_sales.chain import count_states
from fastinv_kernels.models.periodic_lost_sales.measures import Task, measure
from fastinv_kernels.models.periodic_lost_sales.period import Period, period_in, tabulate_period
from fastinv_kernels.models.periodic_lost_sales.records import BASE_STOCK, Averages, Rule, rule_of
from fastinv_kernels.models.periodic_lost_sales.search import LOG_COLUMNS, NO_CAP, PRICED

_SURVEYED_EFFORT = 20_000  # a chain with more steps in a pass is slower than its simulation
# Such a search takes seconds. Python lets Ctrl-C through only when asked for a buffer this wide.
_LONG_SEARCH_WIDTH = 9000
_MAX_TRIED = 20_000  # rules in a search, with those that it comes back to
_LOG_ROWS_AT_ONCE = 128
_ROUNDING = 1e-13  # a fill rate this far below its target meets it
_INDEX = np.dtype(np.int64)


@inlined
def _is_allowed(item: Record) -> bool:
    has_demand = is_amount(item.rate) and is_level(item.lead_time, 0) and has_size(item)
    has_costs = is_amount(item.holding_cost) and is_amount(item.lost_sale_cost)
    if not (has_demand and has_costs and is_amount(item.fixed_cost) and is_level(item.pack, 1)):
        return False
    if not is_target(item.target):
        return False
    if item.goal != EVALUATE:
        return item.holding_cost > 0.0 or (item.goal == FILL_RATE and item.fixed_cost == 0.0)
    has_cap = is_level(item.cap, 0) and int(item.cap) % int(item.pack) == 0
    has_levels = is_level(item.reorder_point, -1) and is_level(item.level, 0)
    return has_cap and has_levels and item.reorder_point < item.level


@helper
def _look_over(item: Record, tables: Floats, room: int) -> tuple[int, int, int, int]:
    """A status, the first reach and the last, and the widest buffer that the caller will give."""
    if not _is_allowed(item):
        return BAD_INPUT, 0, 0, 0
    size = size_of(item, tables)
    mean = item.rate * size.mean
    limit = known_sizes(size)
    if mean > MAX_DEMAND:
        return DEMAND_LIMIT, 0, 0, 0
    if item.goal == EVALUATE:
        return UNSOLVED, max(int(item.level), 1), limit, width_for(room)
    lot = math.sqrt(2.0 * item.fixed_cost * mean / item.holding_cost) if item.fixed_cost else 0.0
    usual = (item.lead_time + 1.0) * mean + lot
    reach = int(min(2.0 * (usual + lot + item.pack) + 32.0, limit))
    return UNSOLVED if usual <= 10.0 * MAX_LEVEL else LEVEL_LIMIT, reach, limit, width_for(room)


@inlined
def _width_with(period: Period, floats: int) -> int:
    return (period.table.size + floats) // ROWS + 1


@inlined
def _effort(rule: Rule, lead_time: int, period: Period, free: Floats) -> float:
    return count_states(rule, lead_time, period.largest, reshaped(free, (2, rule.level + 1)))[1]


@deferred
def _choose(item: Record, result: Record, reach: int, work: Floats) -> tuple[int, int]:
    """Put the best rule in `result`. Returns a status, and the width or the reach needed."""
    period = period_in(work, reach)
    lead_time = int(item.lead_time)
    pack = int(item.pack)
    free = period.free
    cursor = on_stack(_INDEX, (3,))
    costs = Averages(item.holding_cost, item.lost_sale_cost, item.fixed_cost)
    most_lost = np.inf
    if item.goal != LEAST_COST:
        costs = Averages(item.holding_cost if item.holding_cost else 1.0, 0.0, item.fixed_cost)
        most_lost = (1.0 - item.target + _ROUNDING) * period.mean
    result.reorder_point = -1
    result.level = 0
    result.cap = pack
    if period.mean == 0.0 or (costs.lost == 0.0 and most_lost >= period.mean):
        return OK, 0
    guess = search.steering_for(item, period, costs, 1, search.EXACT).guess
    usual = rule_of(min(guess, reach), min(guess + pack, reach), NO_CAP, pack)
    is_large = _effort(usual, lead_time, period, free) > _SURVEYED_EFFORT
    if is_large and work.shape[1] < _LONG_SEARCH_WIDTH:
        return NO_SPACE, _LONG_SEARCH_WIDTH
    stage = search.ROUGH if is_large else search.EXACT
    start = Rule(-1, 0, pack, pack)
    cursor[PRICED] = 0
    while True:
        rows = min(cursor[PRICED] + _LOG_ROWS_AT_ONCE, _MAX_TRIED)
        if LOG_COLUMNS * rows > len(free):
            return NO_SPACE, _width_with(period, LOG_COLUMNS * rows)
        log = reshaped(free, (rows, LOG_COLUMNS))
        search.rewind(log, cursor, pack)
        for unit in (1 if start.level else period.factor, 1):
            search.retrace(
                search.steering_for(item, period, costs, unit, stage), start, log, cursor
            )
            if unit == 1:
                break
        best, least = search.cheapest(log, cursor[PRICED], pack)
        if cursor[search.IS_WAITING]:
            rule = search.logged(log, cursor[PRICED], pack)
            if rule.level > reach:
                return UNSOLVED, rule.level
            task = Task(lead_time, costs, False, most_lost, least, stage == search.ROUGH)
            found = measure(rule, period, task, free[log.size :])
            if found.status != OK:
                return found.status, _width_with(period, log.size + found.needed)
            is_short = found.averages.lost > most_lost
            log[cursor[PRICED], search.PRICE] = search.SHORT if is_short else found.cost
            cursor[PRICED] += 1
        elif cursor[PRICED] < rows or rows == _MAX_TRIED:  # else it stopped for want of rows
            if stage != search.ROUGH or best.level == 0:
                break
            fits = _effort(best, lead_time, period, free) < np.inf
            stage = search.REFINED if fits else search.SAMPLED
            start = best
            cursor[PRICED] = 0
    result.reorder_point, result.level, result.cap, _ = best
    if item.policy == BASE_STOCK:
        result.reorder_point = best.level - 1
    return OK if least < search.SHORT else LEVEL_LIMIT, 0


@helper
def _report(item: Record, result: Record, reach: int, work: Floats) -> tuple[int, int]:
    """Measure the item's rule, or the one chosen. Returns a status, and the width needed."""
    period = period_in(work, reach)
    pack = int(item.pack)
    if item.goal == EVALUATE:
        result.reorder_point, result.level = item.reorder_point, item.level
        result.cap = item.cap if item.cap else max(result.level // pack, 1) * pack
    rule = rule_of(result.reorder_point, result.level, result.cap, pack)
    costs = Averages(item.holding_cost, item.lost_sale_cost, item.fixed_cost)
    task = Task(int(item.lead_time), costs, True, np.inf, np.inf, False)
    found = measure(rule, period, task, period.free)
    result.on_hand, lost, result.order_rate = found.averages
    result.cost, result.cost_error, result.exact = found.cost, found.cost_error, found.is_exact
    result.fill_rate = max(1.0 - lost / period.mean, 0.0) if period.mean else 1.0
    return found.status, _width_with(period, found.needed)


@borrowing
def solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    for group in range(len(items)):
        item = items[group, 0]
        result = results[group, 0]
        status, reach, limit, widest = _look_over(item, tables, room)
        while status == UNSOLVED:
            status, needed = tabulate_period(item, tables, reach, work)
            if status == OK and item.goal != EVALUATE:
                status, needed = _choose(item, result, reach, work)
            if status == OK:
                status, needed = _report(item, result, reach, work)
            if status == NO_SPACE and needed <= widest:
                return group, min(2 * needed, widest)
            if status == UNSOLVED:
                status = UNSOLVED if reach < limit else LEVEL_LIMIT
                reach = min(max(2 * reach, needed), limit)
        result.status = status
    return len(items), 0
