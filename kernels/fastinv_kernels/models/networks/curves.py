"""A network's least cost for each number of units in it, for a budget to choose from.

Given the warehouse's level, each location's cost is convex in its own. So the best place for one
more unit is where it saves the most (Fox, 1966), and all warehouse levels are tried.
"""

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.buffer_parts import (
    arena_in,
    has_failed,
    mark,
    part,
    spend,
    status_of,
    take,
    width_wanted,
)
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.models.networks.demand import ABOVE
from fastinv_kernels.models.networks.layout import Network, network_of, table_at
from fastinv_kernels.models.networks.owed_units import Sequence, find_passing, owed_to, sequence_of
from fastinv_kernels.models.networks.stock_point import Window, held_at, measures_at, risk_at

_START, _LOW, _HIGH, _SAVING = range(4)  # of a location: what it is owed, and its next unit
_THRESHOLD = 1e-18


@inlined
def _find_saving(network: Network, location: int, row: Floats) -> None:
    """Note in a location's `row` what one more unit would save there."""
    item = network.items[location]
    arena = network.arena
    high = int(row[_HIGH])
    owed = Window(part(arena, int(row[_START]), high + 1), int(row[_LOW]), high)
    table = table_at(network.places[location], arena)
    risk = risk_at(owed, table[ABOVE], network.results[location].level)
    row[_SAVING] = (item.holding_cost + item.shortage_cost) * risk - item.holding_cost
    spend(arena, 50.0 + high - owed.low + len(network.items))


@helper
def _empty_locations(network: Network, sequence: Sequence, level: int, rows: Floats) -> float:
    """Start from no stock at any location, and return that cost."""
    arena = network.arena
    cost = network.items[0].warehouse_holding_cost * held_at(network.table, level)
    find_passing(sequence, level, arena)
    for location in range(len(rows)):
        row = rows[location]
        out = part(arena, int(row[_START]), int(sequence.tops[location]) + 1)
        owed = owed_to(network, sequence, location, level, _THRESHOLD, out)
        row[_LOW] = owed.low
        row[_HIGH] = owed.high
        _, backorders, _ = measures_at(owed, table_at(network.places[location], arena), 0)
        cost += network.items[location].shortage_cost * backorders
        network.results[location].level = 0
        _find_saving(network, location, row)
    return cost


@helper
def _trace(network: Network, first: int, last: int, costs: Floats, warehouse_levels: Ints) -> None:
    arena = network.arena
    sequence = sequence_of(network, last)
    rows = reshaped(take(arena, 4 * len(network.items)), (len(network.items), 4))
    if has_failed(arena):
        return
    for location in range(len(rows)):
        rows[location, _START] = mark(arena)
        take(arena, int(sequence.tops[location]) + 1)
    for units in range(len(costs)):
        costs[units] = np.inf
    for level in range(first, min(last, max(network.table.shape[1], first)) + 1):
        if has_failed(arena):
            return
        cost = _empty_locations(network, sequence, level, rows)
        for units in range(level, len(costs)):
            if units > level:
                best = 0
                for location in range(len(rows)):
                    if rows[location, _SAVING] > rows[best, _SAVING]:
                        best = location
                cost = max(cost - rows[best, _SAVING], 0.0)
                network.results[best].level += 1
                _find_saving(network, best, rows[best])
            if cost < costs[units] * CLEARLY_LESS:
                costs[units] = cost
                warehouse_levels[units] = level


@borrowing
def trace(
    items: Records,
    results: Records,
    tables: Floats,
    work: Floats,
    span: tuple[int, int],
    costs: Floats,
    warehouse_levels: Ints,
) -> tuple[int, int]:
    """Fill both arrays by the number of units, with a warehouse level from a `span` of them.

    The results are left with the locations' levels for the most units, at the last such level.
    Returns a status, and with `NO_SPACE` the width that the buffer needs.
    """
    arena = arena_in(work)
    network = network_of(items, results, tables, arena)
    if not has_failed(arena):
        _trace(network, span[0], span[1], costs, warehouse_levels)
    return status_of(arena), width_wanted(arena)
