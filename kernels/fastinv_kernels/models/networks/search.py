"""The measures of a network at a warehouse level, and the best such level.

The total cost need not be convex in that level, so the search keeps a lower bound for each. Take
levels t < u. On every path the warehouse owes more at t, in all by Δ on average. Each further unit
owed saves a location at most the holding of one, and never lowers the level that a target needs.
So the locations' least cost at t is at least theirs at u, less Δ times the highest holding cost.
Nor is a least cost ever below that with nothing owed, as what is owed is independent noise to a
newsvendor. And the warehouse's own stock rises with its level, which ends the search above.
"""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.buffer_parts import has_failed, mark, release, spend, take
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.models.networks import lost_sales
from fastinv_kernels.models.networks.demand import ABOVE, HELD, OWED, UNSEEN, UNSERVED, table_of
from fastinv_kernels.models.networks.layout import Network, orders_at, report_warehouse, table_at
from fastinv_kernels.models.networks.owed_units import Sequence, find_passing, owed_to
from fastinv_kernels.models.networks.records import METRIC
from fastinv_kernels.models.networks.stock_point import (
    Window,
    held_at,
    least_level,
    measures_at,
    owed_at,
)

_ROUGH = 1e-14  # what a search leaves out, as a share of the risk of a shortage
_ROUGH_DELAY, _FINE_DELAY = 1e-6, 1e-12
_GOLDEN = 0.381966
_SURELY_SHORT = 1e-15  # a mean stock at the warehouse


@inlined
def _risk(item: Record) -> float:
    """That the best level leaves: of a shortage, or for a target that a unit is not served."""
    if item.goal == FILL_RATE:
        return 1.0 - item.target
    return item.holding_cost / (item.holding_cost + item.shortage_cost)


@inlined
def _measure(item: Record, result: Record, owed: Window, table: Floats, chooses: bool) -> None:
    if chooses:
        row = table[UNSERVED if item.goal == FILL_RATE else ABOVE]
        result.level = least_level(owed, row, _risk(item))
    result.on_hand, result.backorders, result.fill_rate = measures_at(owed, table, result.level)


@deferred
def _by_metric(network: Network, chooses: bool) -> None:
    """Sherbrooke (1968): as if every unit waited for just the mean delay."""
    arena = network.arena
    certain = on_stack(np.float64, (1,))
    certain[0] = 1.0
    for location in range(len(network.items)):
        item = network.items[location]
        start = mark(arena)
        orders = orders_at(network.places[location], arena)
        table = table_of(orders, item.lead_time + network.results[0].delay, True, arena)
        if has_failed(arena):
            return
        _measure(item, network.results[location], Window(certain, 0, 0), table, chooses)
        release(arena, start)


@inlined
def _exactly(
    network: Network, sequence: Sequence, level: int, chooses: bool, is_rough: bool
) -> None:
    arena = network.arena
    find_passing(sequence, level, arena)
    for location in range(len(network.items)):
        item = network.items[location]
        start = mark(arena)
        out = take(arena, int(sequence.tops[location]) + 1)
        if has_failed(arena):
            return
        threshold = max(_ROUGH * _risk(item), UNSEEN) if is_rough else UNSEEN
        owed = owed_to(network, sequence, location, level, threshold, out)
        table = table_at(network.places[location], arena)
        _measure(item, network.results[location], owed, table, chooses)
        release(arena, start)


@helper
def try_level(
    network: Network, sequence: Sequence, level: int, chooses: bool, is_rough: bool
) -> None:
    """Fill the results at a warehouse level, with the locations' levels if it `chooses`."""
    terms, table = network.items[0], network.table
    if terms.lost:
        lost_sales.settle(network, level, chooses, _ROUGH_DELAY if is_rough else _FINE_DELAY)
        return
    on_hand = held_at(table, level)
    report_warehouse(network.results[0], network.orders, on_hand, owed_at(table, level))
    if terms.method == METRIC:
        _by_metric(network, chooses)
    else:
        _exactly(network, sequence, level, chooses, is_rough)


@helper
def locations_cost(network: Network, with_shortages: bool) -> float:
    cost = 0.0
    for location in range(len(network.items)):
        item, result = network.items[location], network.results[location]
        short = result.backorders
        if item.lost:
            orders = orders_at(network.places[location], network.arena)
            short = orders.rate * orders.mean * (1.0 - result.fill_rate)
        cost += item.holding_cost * result.on_hand + with_shortages * item.shortage_cost * short
    return cost


@inlined
def is_exact(terms: Record) -> bool:
    return not (terms.lost or terms.method == METRIC)


@helper
def _cost_at(network: Network, sequence: Sequence, level: int, bounds: Floats) -> float:
    """Of the best plan with this warehouse level. It tightens the `bounds` on those below."""
    costs, lower = bounds[0], bounds[1]
    if costs[level] < np.inf or has_failed(network.arena):
        return costs[level]
    terms, table = network.items[0], network.table
    try_level(network, sequence, level, True, True)
    own = locations_cost(network, terms.goal != FILL_RATE)
    costs[level] = own + terms.warehouse_holding_cost * network.results[0].warehouse_on_hand
    slope = 0.0
    for location in range(len(network.items)):
        if orders_at(network.places[location], network.arena).rate > 0.0:
            slope = max(slope, network.items[location].holding_cost)
    # With unit sizes and no stock, a unit less only adds a draw that is independent of the rest.
    is_empty = held_at(table, level + 1) < _SURELY_SHORT and network.orders.mean == 1.0
    is_ample = level == len(costs) - 1
    if (is_ample or is_empty) and terms.goal != FILL_RATE and not terms.lost:
        slope = 0.0
    for other in range(level):
        least = max(own - slope * (table[OWED, other] - table[OWED, level]), 0.0)
        least += terms.warehouse_holding_cost * table[HELD, other]
        lower[other] = np.inf if is_empty and not slope else max(lower[other], least)
    spend(network.arena, 4.0 * level)
    return costs[level]


@deferred
def best_level(network: Network, sequence: Sequence) -> int:
    """Golden sections find a good level. Each that its bound does not rule out is then tried."""
    top = network.table.shape[1] - 1
    bounds = take(network.arena, 2 * (top + 1))
    if has_failed(network.arena):
        return 0
    bounds = reshaped(bounds, (2, top + 1))
    for level in range(top + 1):
        bounds[0, level] = np.inf
        bounds[1, level] = 0.0
    ample = _cost_at(network, sequence, top, bounds)
    best = min(int(network.table[OWED, 0]), top)
    least = _cost_at(network, sequence, best, bounds)
    high = best
    while high < top and bounds[1, high] <= least:
        high += 1
    low = max(2 * best - high - 2, -1)
    while high - low > 2:
        wider = high - best if high - best > best - low else low - best
        level = best + int(_GOLDEN * wider + 0.5 * np.sign(wider))
        cost = _cost_at(network, sequence, level, bounds)
        if cost < least:
            best, level = level, best
            least = cost
        if level > best:
            high = level
        else:
            low = level
    least = min(least, ample)
    for level in range(top, -1, -1):
        if bounds[1, level] * CLEARLY_LESS <= least:
            least = min(least, _cost_at(network, sequence, level, bounds))
    best = 0
    while best < top and not bounds[0, best] * CLEARLY_LESS <= least:
        best += 1
    return best
