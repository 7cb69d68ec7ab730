"""Locations that lose any order that they cannot fill, after Andersson and Melchiors (2001).

It is an approximation. Each location is taken as a lost-sales system by itself, whose lead time is
longer by the warehouse's mean delay. The orders that the locations accept are taken as compound
Poisson, and give that delay. The two steps are repeated until they agree.
"""

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.buffer_parts import has_failed, mark, release, spend, take_zeros
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.models.networks.demand import (
    Orders,
    largest_of,
    orders_from,
    table_of,
    tail_end,
    total_weights,
)
from fastinv_kernels.models.networks.layout import Network, orders_at, report_warehouse
from fastinv_kernels.models.networks.stock_point import held_at, owed_at

_FREE_ROUNDS = 3  # of choosing levels. Later ones only raise them, so that they cannot cycle
_MOST_STEPS = 100


@inlined
def _served(sums: Floats, orders: Orders, level: int) -> float:
    """The share of units. `sums` are in proportion to P(outstanding ≤ x)."""
    served = 0.0
    for index in range(0, len(orders.pairs), 2):
        size = int(orders.pairs[index])
        if size > level:
            break
        served += size * orders.pairs[index + 1] * sums[level - size]
    return served / (orders.mean * sums[level]) if served else 0.0


@inlined
def _best_level(item: Record, orders: Orders, sums: Floats, outstanding: float) -> int:
    """At most a mean of `outstanding` units are on order, which bounds the stock from below."""
    losing = item.shortage_cost * orders.rate * orders.mean
    best = 0
    least = np.inf
    held = 0.0
    for level in range(len(sums)):
        served = _served(sums, orders, level)
        if item.goal == FILL_RATE:
            best = level
            if served >= item.target:
                break
        elif item.holding_cost * (level - outstanding) >= least:
            break
        elif level == 0 or sums[level] > 0.0:
            cost = losing * (1.0 - served)
            cost += item.holding_cost * held / sums[level] if level else 0.0
            if cost < least * CLEARLY_LESS:
                best = level
                least = cost
        held += sums[level]
    return best


@helper
def _cumulative(network: Network, orders: Orders, time: float, level: int) -> Floats:
    sums = total_weights(orders, time, level, network.arena)
    for x in range(1, len(sums)):
        sums[x] += sums[x - 1]
    return sums


@helper
def _choose_levels(network: Network, delay: float, only_raises: bool) -> bool:
    """Returns whether any has changed."""
    arena = network.arena
    has_changed = False
    for location in range(len(network.items)):
        item, result = network.items[location], network.results[location]
        orders = orders_at(network.places[location], arena)
        time = item.lead_time + delay
        start = mark(arena)
        reach = tail_end(orders, time, arena) + largest_of(orders)
        sums = _cumulative(network, orders, time, reach)
        spend(arena, 1.0 * reach * len(orders.pairs))
        if has_failed(arena):
            return False
        level = _best_level(item, orders, sums, orders.rate * orders.mean * time)
        release(arena, start)
        if level > result.level or (level < result.level and not only_raises):
            result.level = level
            has_changed = True
    return has_changed


@helper
def _delay_after(network: Network, warehouse_level: int, delay: float) -> float:
    """Measure the locations at this delay, and return the one that their orders then cause."""
    arena = network.arena
    start = mark(arena)
    accepted = take_zeros(arena, largest_of(network.orders) + 1)  # the rate of each size
    for location in range(len(network.items)):
        result = network.results[location]
        orders = orders_at(network.places[location], arena)
        level = result.level
        own_start = mark(arena)
        sums = _cumulative(network, orders, network.items[location].lead_time + delay, level)
        if has_failed(arena):
            return delay
        result.on_hand = result.backorders = 0.0
        for x in range(level):
            result.on_hand += sums[x] / sums[level]
        result.fill_rate = min(_served(sums, orders, level), 1.0) if orders.rate else 1.0
        for index in range(0, len(orders.pairs), 2):
            size = int(orders.pairs[index])
            if size <= min(level, len(accepted) - 1):
                rate = orders.rate * orders.pairs[index + 1]
                accepted[size] += rate * sums[level - size] / sums[level]
        release(arena, own_start)
    orders = orders_from(accepted, arena)
    table = table_of(orders, network.items[0].warehouse_lead_time, False, arena)
    if has_failed(arena):
        return delay
    on_hand = held_at(table, warehouse_level)
    report_warehouse(network.results[0], orders, on_hand, owed_at(table, warehouse_level))
    release(arena, start)
    return network.results[0].delay


@helper
def _fixed_point(network: Network, warehouse_level: int, delay: float, tolerance: float) -> float:
    """By secants, within a bracket that starts from no delay to the warehouse's whole lead time."""
    low = 0.0
    high = network.items[0].warehouse_lead_time
    allowed = tolerance * high
    last_delay = last_gap = np.nan
    for _ in range(_MOST_STEPS):
        gap = _delay_after(network, warehouse_level, delay) - delay
        if gap > 0.0:
            low = delay
        else:
            high = delay
        if abs(gap) <= allowed or high - low <= allowed:
            break
        step = gap if last_gap != last_gap else gap * (delay - last_delay) / (last_gap - gap)
        last_delay = delay
        last_gap = gap
        delay = delay + step if low <= delay + step <= high else (low + high) / 2.0
    return delay


@deferred
def settle(network: Network, warehouse_level: int, chooses: bool, tolerance: float) -> None:
    """Fill the results at their levels, or at those that it `chooses`."""
    orders = network.orders
    report_warehouse(network.results[0], orders, 0.0, owed_at(network.table, warehouse_level))
    delay = network.results[0].delay  # if no order were lost
    if chooses:
        _choose_levels(network, delay, False)
    rounds = 0
    while True:
        delay = _fixed_point(network, warehouse_level, delay, tolerance)
        rounds += 1
        if not (chooses and _choose_levels(network, delay, rounds >= _FREE_ROUNDS)):
            break
