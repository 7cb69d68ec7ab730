"""The best policies for a fill rate or a ready rate, from totals that reach each lane's limit."""

import math

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.compiler.lane_tuples import lane_of
from fastinv_kernels.compiler.simd import LANES, Vector, if_less, lane, splat
from fastinv_kernels.compiler.vector_rows import at, put
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.models.backorders.records import FIXED_QUANTITY, MIN_MAX
from fastinv_kernels.models.backorders.search import BEYOND, lenient
from fastinv_kernels.models.backorders.short_items.measures import Totals
from fastinv_kernels.models.backorders.short_items.search import Policy
from fastinv_kernels.models.backorders.short_items.totals import (
    COSTS,
    VISITS,
    WEIGHTS,
    Demand,
    Total,
    held_at,
)
from fastinv_kernels.models.backorders.short_items.visits import extend_visits
from fastinv_kernels.models.backorders.targets import Problem, cheapest_for_target
from fastinv_kernels.side_by_side.sizes import SIZES

_SERVICES = COSTS


@deferred
def least_level(item: Record, totals: Totals, demand: Demand) -> Vector:
    """Tabulate each position's service, and give the first that reaches the target."""
    space = demand.space
    target = lenient(demand.terms.target)
    per_demand = 1.0 / totals.mean_demand
    level = splat(math.inf)
    after = held_at(totals.next, splat(space.reach + 1), space)
    for position in range(space.reach, -1, -1):
        y = splat(position)
        above = after
        after = held_at(totals.next, y, space)
        service = above - after
        if item.goal == FILL_RATE:
            service = (held_at(totals.lead, y, space) - after) * per_demand
        put(space.rows, _SERVICES, position, service)
        level = if_less(service, target, level, y)
    return level


@inlined
def _own_row(rows: Floats, row: int, number: int, spare: Floats) -> Floats:
    """One lane of a row, without gaps between its entries."""
    if rows.shape[2] == 1:
        return reshaped(rows[row], (len(spare),))
    for index in range(len(spare)):
        spare[index] = rows[row, np.uint64(index), number]
    return reshaped(spare, (len(spare),))


@inlined
def _problem_of(
    item: Record, number: int, costed: Total, frequency: float, demand: Demand
) -> Problem:
    """One lane's problem. Its tables take the rows that are not in use."""
    rows = demand.space.rows
    terms = lane_of(demand.terms, number)
    reach = int(lane(demand.space.limit, number))
    spare = reshaped(rows[WEIGHTS], (3, reach + 1))  # a lone item takes only the first
    stocks = spare[0]
    shift = int(lane(costed.shift, number))
    for y in range(reach + 1):
        stocks[y] = rows[costed.row, np.uint64(max(y - shift, 0)), number]
    tail = reshaped(rows[VISITS], (reach + 1,))  # only (r, Q) needs it, and has no visits
    if item.policy == FIXED_QUANTITY:
        beyond = 1.0
        for size in range(reach + 1):
            tail[size] = beyond
            beyond -= rows[SIZES, np.uint64(min(size, demand.sizes.last) + 1), number]
    return Problem(
        is_uniform=item.policy == FIXED_QUANTITY,
        target=terms.target,
        holding_cost=terms.holding_cost,
        fixed_cost=terms.fixed_cost,
        frequency=frequency,
        rate=frequency,
        factor=1,
        reach=reach,
        services=_own_row(rows, _SERVICES, number, spare[1]),
        stocks=stocks,
        visits=_own_row(rows, VISITS, number, spare[2]),
        tail=tail,
    )


@deferred
def best_for_target(
    item: Record, lowest: Vector, costed: Total, frequency: Vector, demand: Demand
) -> Policy:
    """Search one lane at a time, as the general algorithm does."""
    space = demand.space
    if item.policy == MIN_MAX:
        extend_visits(space.rows, 0, space.reach + 1)
    found = reshaped(on_stack(np.float64, (2, LANES)), (1, 2, space.rows.shape[2]))
    for number in range(space.rows.shape[2]):
        low = 0
        high = BEYOND
        if lane(lowest, number) <= lane(space.limit, number):
            problem = _problem_of(item, number, costed, lane(frequency, number), demand)
            low, high = cheapest_for_target(problem, int(lane(lowest, number)))
        found[0, 0, number] = low
        found[0, 1, number] = high
    tops = at(found, 0, 1)
    return Policy(at(found, 0, 0), if_less(tops, 0.0, math.inf, tops))
