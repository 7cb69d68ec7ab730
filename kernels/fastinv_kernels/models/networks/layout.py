"""A warehouse and its locations, with their orders and tables laid out in an arena."""

from typing import NamedTuple

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.buffer_parts import Arena, has_failed, mark, part, take, take_zeros
from fastinv_kernels.models.networks.demand import (
    TABLE_ROWS,
    Orders,
    largest_of,
    orders_from,
    orders_of,
    table_of,
)

# The columns of `places`, which say where each location's arrays are.
_RATE, _MEAN, _PAIRS, _PAIRS_LENGTH, _TABLE, _TABLE_LENGTH, PLACES = range(7)


class Network(NamedTuple):
    items: Records
    results: Records  # which hold the levels and the measures of the last plan tried
    arena: Arena
    places: Floats
    orders: Orders  # of all locations together
    table: Floats  # of those, over the warehouse's lead time


@inlined
def keep(place: Floats, orders: Orders, time: float, arena: Arena) -> None:
    """Note where the orders are, which were the last to be taken, and make their table."""
    place[_RATE] = orders.rate
    place[_MEAN] = orders.mean
    place[_PAIRS] = mark(arena) - len(orders.pairs)
    place[_PAIRS_LENGTH] = len(orders.pairs)
    keep_table(place, orders, time, arena)


@inlined
def keep_table(place: Floats, orders: Orders, time: float, arena: Arena) -> None:
    place[_TABLE] = mark(arena)
    place[_TABLE_LENGTH] = table_of(orders, time, True, arena).shape[1]


@inlined
def orders_at(place: Floats, arena: Arena) -> Orders:
    pairs = part(arena, int(place[_PAIRS]), int(place[_PAIRS_LENGTH]))
    return Orders(place[_RATE], place[_MEAN], pairs)


@inlined
def table_at(place: Floats, arena: Arena) -> Floats:
    return reshaped(arena.floats[int(place[_TABLE]) :], (TABLE_ROWS, int(place[_TABLE_LENGTH])))


@helper
def network_of(items: Records, results: Records, tables: Floats, arena: Arena) -> Network:
    places = reshaped(take(arena, PLACES * len(items)), (len(items), PLACES))
    largest = 0
    for location in range(len(items)):
        orders = orders_of(items[location], tables, arena)
        if has_failed(arena):
            break
        keep(places[location], orders, items[location].lead_time, arena)
        largest = max(largest, largest_of(orders))
    rates = take_zeros(arena, largest + 1)
    for location in range(0 if has_failed(arena) else len(items)):
        own = orders_at(places[location], arena)
        for index in range(0, len(own.pairs), 2):
            rates[int(own.pairs[index])] += own.rate * own.pairs[index + 1]
    orders = orders_from(rates[:0] if has_failed(arena) else rates, arena)
    table = table_of(orders, items[0].warehouse_lead_time, False, arena)
    return Network(items, results, arena, places, orders, table)


@inlined
def report_warehouse(result: Record, orders: Orders, on_hand: float, backorders: float) -> None:
    result.warehouse_on_hand = on_hand
    result.warehouse_backorders = backorders
    result.delay = backorders / (orders.rate * orders.mean) if orders.rate else 0.0
