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
    no_orders,
    orders_from,
    orders_of,
    table_of,
)
from fastinv_kernels.models.networks.records import METRIC

# The columns of `places`: where each location's arrays are, and what it loses in a unit of time.
_RATE, _MEAN, _PAIRS, _PAIRS_LENGTH, _TABLE, _TABLE_LENGTH, UNITS_LOST, PLACES = range(8)


class Network(NamedTuple):
    items: Records
    results: Records  # which hold the levels and the measures of the last plan tried
    tables: Floats  # of the items' sizes
    arena: Arena
    places: Floats
    orders: Orders  # of all locations together
    table: Floats  # of those, over the warehouse's lead time


@inlined
def is_exact(terms: Record) -> bool:
    return not (terms.lost or terms.method == METRIC)


@inlined
def _keep_orders(place: Floats, orders: Orders, arena: Arena) -> None:
    """Note where the orders are, which were the last to be taken."""
    place[_RATE] = orders.rate
    place[_MEAN] = orders.mean
    place[_PAIRS] = mark(arena) - len(orders.pairs)
    place[_PAIRS_LENGTH] = len(orders.pairs)


@inlined
def keep_table(place: Floats, orders: Orders, time: float, arena: Arena) -> None:
    """Make the orders' table over a time, and note where it is."""
    place[_TABLE] = mark(arena)
    place[_TABLE_LENGTH] = table_of(orders, time, True, arena).shape[1]


@inlined
def orders_at(place: Floats, arena: Arena) -> Orders:
    pairs = part(arena, int(place[_PAIRS]), int(place[_PAIRS_LENGTH]))
    return Orders(place[_RATE], place[_MEAN], pairs)


@inlined
def table_at(place: Floats, arena: Arena) -> Floats:
    return reshaped(arena.floats[int(place[_TABLE]) :], (TABLE_ROWS, int(place[_TABLE_LENGTH])))


@inlined
def _all_orders(places: Floats, largest_size: int, arena: Arena) -> Orders:
    """The orders of all locations together."""
    rates = take_zeros(arena, largest_size + 1)
    if has_failed(arena):
        return no_orders(arena)
    for location in range(len(places)):
        own = orders_at(places[location], arena)
        for index in range(0, len(own.pairs), 2):
            rates[int(own.pairs[index])] += own.rate * own.pairs[index + 1]
    return orders_from(rates, arena)


@helper
def network_of(items: Records, results: Records, tables: Floats, arena: Arena) -> Network:
    """The network of these locations. It is of no use if the arena has then failed."""
    places = reshaped(take(arena, PLACES * len(items)), (len(items), PLACES))
    largest = 0
    for location in range(len(items)):
        orders = orders_of(items[location], tables, arena)
        if has_failed(arena):
            break
        _keep_orders(places[location], orders, arena)
        if not items[0].lost:  # a loss system makes its own tables
            keep_table(places[location], orders, items[location].lead_time, arena)
        largest = max(largest, largest_of(orders))
    orders = _all_orders(places, largest, arena)
    table = table_of(orders, items[0].warehouse_lead_time, False, arena)
    return Network(items, results, tables, arena, places, orders, table)


@inlined
def report_warehouse(result: Record, orders: Orders, on_hand: float, backorders: float) -> None:
    result.warehouse_on_hand = on_hand
    result.warehouse_backorders = backorders
    result.delay = 0.0
    if orders.rate:
        result.delay = backorders / (orders.rate * orders.mean)  # Little's law
