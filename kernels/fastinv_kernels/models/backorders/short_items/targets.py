"""The best policies for a fill rate or a ready rate, from totals that reach each lane's limit."""

import math

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred
from fastinv_kernels.compiler.lane_tuples import lane_of
from fastinv_kernels.compiler.simd import LANES, Vector, if_less, lane, load, splat
from fastinv_kernels.compiler.vector_rows import put
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.demand.recursion import Recursion
from fastinv_kernels.models.backorders import rows as row
from fastinv_kernels.models.backorders.records import ITEM, MIN_MAX
from fastinv_kernels.models.backorders.search import lenient
from fastinv_kernels.models.backorders.short_items.measures import Totals
from fastinv_kernels.models.backorders.short_items.search import Policy
from fastinv_kernels.models.backorders.short_items.totals import (
    AT_MOST,
    COSTS,
    HELD,
    TAPS,
    VISITS,
    Demand,
    Total,
    look_up,
)
from fastinv_kernels.models.backorders.short_items.visits import extend_visits
from fastinv_kernels.models.backorders.targets import cheapest_for_target
from fastinv_kernels.side_by_side.sizes import SIZES

_SERVICES = COSTS


@deferred
def least_level(item: Record, totals: Totals, demand: Demand) -> Vector:
    """Tabulate each position's service, and give the first that reaches the target."""
    space = demand.space
    target = lenient(demand.terms.target)
    per_demand = 1.0 / totals.mean_demand
    level = splat(math.inf)
    for position in range(space.reach, -1, -1):
        y = splat(position)
        if item.goal == FILL_RATE:
            served = look_up(totals.lead, HELD, y, space) - look_up(totals.next, HELD, y, space)
            service = served * per_demand
        else:
            service = look_up(totals.next, AT_MOST, y, space)
        put(space.rows, _SERVICES, position, service)
        level = if_less(service, target, level, y)
    return level


@deferred
def best_for_target(
    item: Record, lowest: Vector, costed: Total, frequency: Vector, demand: Demand
) -> Policy:
    """Search one lane at a time, in a copy of its tables that is laid out as in `rows`."""
    space = demand.space
    rows = space.rows
    if item.policy == MIN_MAX:
        extend_visits(rows, 0, space.reach + 1)
    work = reshaped(rows[TAPS], (row.COSTS + 1, space.reach + 1))  # the totals no longer need it
    found = on_stack(np.float64, (2, LANES))
    own = on_stack(ITEM, (1,))[0]
    own.policy = item.policy
    for number in range(LANES):
        terms = lane_of(demand.terms, number)
        reach = int(lane(space.limit, number))
        found[0, number] = 0.0
        found[1, number] = math.inf
        if lane(lowest, number) > reach:
            continue
        shift = int(lane(costed.shift, number))
        beyond = 1.0
        for y in range(reach + 1):
            work[row.COSTS, y] = rows[_SERVICES, y, number]
            work[row.HELD, y] = rows[costed.row + HELD, max(y - shift, 0), number]
            work[row.VISITS, y] = rows[VISITS, y, number]
            work[row.TAIL, y] = beyond
            beyond -= rows[SIZES, min(y, demand.sizes.last) + 1, number]
        own.rate = lane(frequency, number)
        own.fixed_cost = terms.fixed_cost
        own.holding_cost = terms.holding_cost
        own.target = terms.target
        sizes = Recursion(1.0, 1.0, reach, reach, True)
        tabulated = row.Tabulated(reach, row.AT_MOST, own.rate, 0.0, 1, False, sizes)
        low, high = cheapest_for_target(own, int(lane(lowest, number)), tabulated, work)
        if high >= 0:
            found[0, number] = low
            found[1, number] = high
    return Policy(load(found, 0), load(found, LANES))
