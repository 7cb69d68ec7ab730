"""The measures of a network at one warehouse level, with its locations' levels given or chosen."""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.buffer_parts import has_failed, mark, release, take
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.models.networks import lost_sales
from fastinv_kernels.models.networks.demand import ABOVE, UNSEEN, UNSERVED, table_of
from fastinv_kernels.models.networks.layout import (
    UNITS_LOST,
    Network,
    orders_at,
    report_warehouse,
    table_at,
)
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
# How closely the delay under lost sales is found, as a share of the warehouse's lead time.
_ROUGH_DELAY = 1e-6
_FINE_DELAY = 1e-12


@inlined
def _risk(item: Record) -> float:
    """The risk that the best level leaves: of a shortage, or for a target of an unserved unit."""
    if item.goal == FILL_RATE:
        return 1.0 - item.target
    return item.holding_cost / (item.holding_cost + item.shortage_cost)


@inlined
def _measure(item: Record, result: Record, owed: Window, table: Floats, chooses: bool) -> None:
    if chooses:
        risks = table[ABOVE]
        if item.goal == FILL_RATE:
            risks = table[UNSERVED]
        result.level = least_level(owed, risks, _risk(item))
    result.on_hand, result.backorders, result.fill_rate = measures_at(owed, table, result.level)


@deferred
def _by_metric(network: Network, chooses: bool) -> None:
    """Measure the locations as if every unit waited for just the mean delay (Sherbrooke, 1968)."""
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
    """Measure each location under the distribution of what the warehouse owes it."""
    arena = network.arena
    find_passing(sequence, level, arena)
    for location in range(len(network.items)):
        item = network.items[location]
        start = mark(arena)
        out = take(arena, int(sequence.tops[location]) + 1)
        if has_failed(arena):
            return
        threshold = UNSEEN
        if is_rough:
            threshold = max(_ROUGH * _risk(item), UNSEEN)
        owed = owed_to(network, sequence, location, level, threshold, out)
        table = table_at(network.places[location], arena)
        _measure(item, network.results[location], owed, table, chooses)
        release(arena, start)


@helper
def try_level(
    network: Network, sequence: Sequence, level: int, chooses: bool, is_rough: bool
) -> None:
    """Fill the results at a warehouse level, with the locations' levels if it `chooses`."""
    terms = network.items[0]
    if terms.lost:
        tolerance = _FINE_DELAY
        if is_rough:
            tolerance = _ROUGH_DELAY
        lost_sales.settle(network, level, chooses, tolerance)
        return
    on_hand = held_at(network.table, level)
    report_warehouse(network.results[0], network.orders, on_hand, owed_at(network.table, level))
    if terms.method == METRIC:
        _by_metric(network, chooses)
    else:
        _exactly(network, sequence, level, chooses, is_rough)


@inlined
def locations_cost(network: Network, with_shortages: bool) -> float:
    """What the locations cost under the last plan tried."""
    cost = 0.0
    for location in range(len(network.items)):
        item = network.items[location]
        result = network.results[location]
        short = result.backorders
        if item.lost:
            short = network.places[location, UNITS_LOST]
        cost += item.holding_cost * result.on_hand + with_shortages * item.shortage_cost * short
    return cost
