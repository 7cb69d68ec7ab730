"""Evaluate and optimize, an item at a time.

The buffer is used flat: the period's table, and then what one rule needs. An item that outgrows its
table or the buffer starts again. Where the buffer cannot grow, a search passes over a rule that
does not fit, if a simulation shows it to be dearer. No other choice depends on the buffer's width.
"""

import math

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.entry import EVALUATE, FILL_RATE
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    NO_SOLUTION,
    NO_SPACE,
    OK,
    UNSOLVED,
    is_amount,
    is_level,
    is_target,
)
from fastinv_kernels.core.workspace import ROWS, width_for
from fastinv_kernels.demand.sizes import has_size, known_sizes, size_of
from fastinv_kernels.periodic.averages import TOLERANCE
from fastinv_kernels.periodic.chain import COLUMNS, MAX_STATES, SCRATCH_PER_STATE
from fastinv_kernels.periodic.measures import final_task, measure, unstocked
from fastinv_kernels.periodic.period import Period, period_in, tabulate_period
from fastinv_kernels.periodic.records import BASE_STOCK, Measured, costs_of, rule_of
from fastinv_kernels.periodic.search.best import best_rule, usual_steps
from fastinv_kernels.periodic.search.bounds import is_never_best
from fastinv_kernels.periodic.search.space import has_rhythm, space_of
from fastinv_kernels.periodic.storage import Storage, longest_stay

# A search would be lost if a chain outgrew the buffer, so one for large rules asks for all that
# any may need. Pages that are never touched cost nothing.
_LARGE_RULE = 3e5  # steps
_AMPLE_FLOATS = (COLUMNS + SCRATCH_PER_STATE + 1) * MAX_STATES
_FAR_REACH = 512
_NEAR_LIMIT = 0.999  # of the highest level
_CLEAR_GAIN = 0.005  # of the cost


@inlined
def _is_allowed(item: Record, storage: Storage) -> bool:
    has_demand = is_amount(item.rate) and is_level(item.lead_time, 0) and has_size(item)
    has_costs = is_amount(item.holding_cost) and is_amount(item.lost_sale_cost)
    if not (has_demand and has_costs and is_amount(item.fixed_cost) and is_level(item.pack, 1)):
        return False
    if not (is_amount(item.unit_cost) and is_target(item.target)):
        return False
    if item.goal != EVALUATE:
        deterrent = item.holding_cost + storage.waste_cost
        return deterrent > 0.0 or (item.goal == FILL_RATE and item.fixed_cost == 0.0)
    has_cap = is_level(item.cap, 0) and int(item.cap) % int(item.pack) == 0
    has_levels = is_level(item.reorder_point, -1) and is_level(item.level, 0)
    return has_cap and has_levels and item.reorder_point < item.level


@helper
def _look_over(
    item: Record, storage: Storage, tables: Floats, room: int
) -> tuple[int, int, int, int]:
    """A status, the first reach and the last, and the widest buffer that the caller will give."""
    if not _is_allowed(item, storage):
        return BAD_INPUT, 0, 0, 0
    size = size_of(item, tables)
    mean = item.rate * size.mean
    limit = known_sizes(size)
    if mean > MAX_DEMAND:
        return DEMAND_LIMIT, 0, 0, 0
    if item.goal == EVALUATE:
        return UNSOLVED, max(int(item.level), 1), limit, width_for(room)
    if is_never_best(item, storage, mean):
        return UNSOLVED, 1, limit, width_for(room)
    lot = 0.0
    if item.fixed_cost:
        lot = math.sqrt(2.0 * item.fixed_cost * mean / item.holding_cost)
        lot = min(lot, longest_stay(storage) * mean)
    usual = (item.lead_time + 1.0) * mean + lot
    reach = int(min(2.0 * (usual + lot + item.pack) + 32.0, limit))
    if usual > 10.0 * MAX_LEVEL:
        return LEVEL_LIMIT, 0, 0, 0
    return UNSOLVED, reach, limit, width_for(room)


@inlined
def _width_with(period: Period, floats: int) -> int:
    return (period.table.size + floats) // ROWS + 1


@inlined
def _report(item: Record, result: Record, found: Measured, mean: float) -> None:
    result.on_hand, lost, result.order_rate = found.averages
    result.cost = found.cost + item.unit_cost * mean
    result.cost_error = found.cost_error
    result.exact = found.is_exact
    result.waste = found.waste
    result.waste_fraction = 0.0
    if found.waste:
        result.waste_fraction = found.waste / (max(mean - lost, 0.0) + found.waste)
    result.fill_rate = 1.0
    if mean:
        result.fill_rate = max(1.0 - lost / mean, 0.0)
    if 0.0 < item.target - result.fill_rate <= 2.0 * TOLERANCE:  # met, but for rounding
        result.fill_rate = item.target


@helper
def _evaluate(
    item: Record, result: Record, storage: Storage, reach: int, work: Floats
) -> tuple[int, int]:
    """Returns a status, and the width needed."""
    period = period_in(work, reach)
    pack = int(item.pack)
    result.reorder_point = item.reorder_point
    result.level = item.level
    result.cap = item.cap
    if item.cap == 0.0:
        result.cap = max(result.level // pack, 1) * pack
    rule = rule_of(result.reorder_point, result.level, result.cap, pack)
    found = measure(rule, period, storage, final_task(int(item.lead_time), costs_of(item)))
    _report(item, result, found, period.mean)
    return found.status, _width_with(period, found.needed)


@inlined
def _lacks_levels(item: Record, result: Record, status: int, limit: int, mean: float) -> bool:
    """Whether the rule is at the limit of level, and a higher one might do clearly better."""
    if result.level < _NEAR_LIMIT * limit:
        return False
    avoidable = item.fixed_cost * result.order_rate
    if item.goal != FILL_RATE:
        avoidable += item.lost_sale_cost * (1.0 - result.fill_rate) * mean
    return status == NO_SOLUTION or avoidable > _CLEAR_GAIN * result.cost


@deferred
def _optimize(
    item: Record,
    result: Record,
    storage: Storage,
    tables: Floats,
    reach: int,
    limit: int,
    widest: int,
    work: Floats,
) -> tuple[int, int]:
    """Returns a status, and the width or the reach needed."""
    period = period_in(work, reach)
    costs = costs_of(item)
    if is_never_best(item, storage, period.mean):
        result.reorder_point = -1
        result.level = 0
        result.cap = item.pack
        _report(item, result, unstocked(period, costs), period.mean)
        return OK, 0
    space = space_of(item, period, storage, limit)
    if 2 * space.top > reach and reach < limit:
        return UNSOLVED, 2 * space.top
    needed = reach
    if has_rhythm(space):  # such a search may go far, and is slow to start again
        needed = min(_FAR_REACH, widest // 8)
    while True:
        if needed > reach:
            reach = min(2 * needed, limit)
            status, width = tabulate_period(item, tables, reach, work)
            if status != OK:
                return status, width
            period = period_in(work, reach)
        ample = min(_width_with(period, _AMPLE_FLOATS), widest)
        if work.shape[1] < ample and usual_steps(space, period, storage) > _LARGE_RULE:
            return NO_SPACE, ample
        has_room = work.shape[1] < widest
        status, needed, best = best_rule(space, period, storage, reach, costs, has_room)
        if status == NO_SPACE:
            return status, max(_width_with(period, needed), ample)
        if status != UNSOLVED:
            break
    result.reorder_point, result.level, result.cap, _ = best.rule
    if item.policy == BASE_STOCK:
        result.reorder_point = best.rule.level - 1
    _report(item, result, best.measures, period.mean)
    if _lacks_levels(item, result, status, limit, period.mean):
        return LEVEL_LIMIT, 0
    return status, 0


@helper
def solve_item(
    item: Record, result: Record, storage: Storage, tables: Floats, work: Floats, room: int
) -> int:
    """Fill the result and return 0, or return the width of the buffer that the item wants."""
    status, reach, limit, widest = _look_over(item, storage, tables, room)
    while status == UNSOLVED:
        status, needed = tabulate_period(item, tables, reach, work)
        if status == OK and item.goal == EVALUATE:
            status, needed = _evaluate(item, result, storage, reach, work)
        elif status == OK:
            status, needed = _optimize(item, result, storage, tables, reach, limit, widest, work)
        if status == NO_SPACE and needed <= widest:
            return min(2 * needed, widest)
        if status == UNSOLVED and reach >= limit:
            status = LEVEL_LIMIT
        reach = min(max(2 * reach, needed), limit)
    result.status = status
    return 0
