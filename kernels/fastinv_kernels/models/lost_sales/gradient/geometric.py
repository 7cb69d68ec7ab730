"""The gradient in O(1) a level.

It takes the steps of `geometric.measures`, on dual numbers by the load and θ.
"""

import math
from typing import Any

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.dual import dual, flushed
from fastinv_kernels.core.entry import conclude
from fastinv_kernels.core.limits import DEMAND_LIMIT, MAX_DEMAND, OK
from fastinv_kernels.demand.sizes import GEOMETRIC
from fastinv_kernels.loss_system.geometric.measures import (
    GeometricDemand,
    State,
    Sums,
    demand_of,
    fractions,
    kind_of,
    start,
    step,
)
from fastinv_kernels.loss_system.records import (
    BY_STEPS,
    OF_COST,
    OF_FILL_RATE,
    OF_LOST_FRACTION,
    OF_ON_HAND,
)
from fastinv_kernels.models.lost_sales.gradient.report import report_gradient
from fastinv_kernels.side_by_side.levels import BURST

_SERIES_BELOW = 1e-4


@inlined
def _dual_demand(item: Record) -> GeometricDemand:
    load, theta, unit, mean_size = demand_of(item)
    if item.family == GEOMETRIC:
        unit_by_theta = -1.0
    elif theta < _SERIES_BELOW:
        unit_by_theta = -0.5 - theta / 6.0 - theta * theta / 8.0
    else:
        unit_by_theta = (mean_size - 1.0) / math.log1p(-theta)
    mean_by_theta = mean_size / (1.0 - theta)
    if item.family != GEOMETRIC:
        mean_by_theta += unit_by_theta / (1.0 - theta)
    return GeometricDemand(
        dual(load, 1.0, 0.0),
        dual(theta, 0.0, 1.0),
        dual(unit, 0.0, unit_by_theta),
        dual(mean_size, 0.0, mean_by_theta),
    )


@inlined
def _normalised(s: State) -> State:
    """The state with a total of 1, whose derivatives would else grow, and cancel in the end."""
    scale = 1.0 / s.total
    return State(
        dual(1.0, 0.0, 0.0),
        flushed(s.held * scale),
        flushed(s.served * scale),
        s.filled * 0.0,  # which has no use here
        flushed(s.decayed * scale),
        flushed(s.ramped * scale),
        s.decayed_slope * 0.0,
    )


@inlined
def _measure_of(item: Record, mean_size: Any, held: Any, lost: Any, served: Any) -> Any:
    """The measure that the gradient is of, apart from a constant."""
    if lost.content.value >= 0.5:  # of the shares lost and served, the smaller has the digits
        lost = 1.0 - served
    if item.of == OF_COST:
        return item.holding_cost * held + item.lost_sale_cost * item.rate * mean_size * lost
    if item.of == OF_LOST_FRACTION:
        return lost
    if item.of == OF_FILL_RATE:
        return 0.0 - lost
    if item.of == OF_ON_HAND:
        return held
    return 0.0 - held


@helper
def _report(
    item: Record, result: Record, demand: GeometricDemand, sums: Sums, by_size: Floats
) -> None:
    held, lost, served, _ = fractions(demand, sums)
    _, by_load, by_theta = _measure_of(item, demand.mean_size, held, lost, served).content
    measures = (held.content.value, lost.content.value, served.content.value, 0.0)
    report_gradient(result, item, demand.mean_size.content.value, *measures, by_load)
    for place in range(len(by_size)):
        by_size[place] = 0.0 if place else by_theta
    result.status = OK


@deferred
def differentiate(items: Records, results: Records, by_size: Floats) -> None:
    """Solve the groups that are marked `BY_STEPS`. Each is in order of level."""
    for group in range(len(items)):
        if results[group, 0].status != BY_STEPS:
            continue
        kind = kind_of(items[group, 0])
        demand = _dual_demand(items[group, 0])
        if (demand.load * demand.mean_size).content.value > MAX_DEMAND:
            conclude(results[group], DEMAND_LIMIT, 0)
            continue
        state, sums = start(dual(1.0, 0.0, 0.0))
        level = 0
        for member in range(items.shape[1]):
            item = items[group, member]
            while level < item.level:
                level += 1
                state, sums = step(kind, demand, state, 1.0 / level)
                if level % BURST == 0:
                    state = _normalised(state)
            _report(item, results[group, member], demand, sums, by_size[group, member])
