"""Orders, and what their total D over some time does to a stock of x units."""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import read_only, reshaped
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.buffer_parts import (
    Arena,
    fail,
    has_failed,
    mark,
    release,
    spend,
    take,
    take_zeros,
)
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_LEVEL
from fastinv_kernels.core.workspace import ROWS, whole_blocks
from fastinv_kernels.demand.compound_poisson import weights_to, width_to
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.demand.sizes import CONSTANT, TABLE, Size, bulk_end, size_of, tabulate

UNSEEN = 1e-30  # a probability that is left out
_PAST_THE_BULK = 1.6  # takes a family's tail from 1e-19 to that
LEVEL_WORK = 20.0  # operations that take as long as a level of a recursion, beside its sum

# The rows of a table, by x. Past its end, no demand is short.
CHANCE = 0  # P(D = x)
ABOVE = 1  # P(D > x)
OWED = 2  # E[(D − x)⁺]
HELD = 3  # E[(x − D)⁺]
UNSERVED = 4  # the share of the next order's units that (x − D)⁺ does not cover
TABLE_ROWS = 5


class Orders(NamedTuple):
    """A stream of orders, without those that are empty."""

    rate: float
    mean: float
    pairs: Floats  # size, chance, size, chance, …, ascending


@inlined
def no_orders(arena: Arena) -> Orders:
    return Orders(0.0, 0.0, arena.floats[:0])


@inlined
def largest_of(orders: Orders) -> int:
    """The largest size, or 0 if there are no orders."""
    if len(orders.pairs) == 0:
        return 0
    return int(orders.pairs[-2])


@helper
def orders_from(rates: Floats, arena: Arena) -> Orders:
    """The orders that have these rates of each size. They take up the arena's next part."""
    rate = sum_of(rates[1:])
    count = 0
    for size in range(1, len(rates)):
        count += rates[size] > UNSEEN * rate
    pairs = take(arena, 2 * count)
    if has_failed(arena):
        return no_orders(arena)
    mean = 0.0
    end = 0
    for size in range(1, len(rates)):
        if rates[size] > UNSEEN * rate:
            pairs[end] = size
            pairs[end + 1] = rates[size] / rate
            mean += size * pairs[end + 1]
            end += 2
    return Orders(rate, mean, pairs)


@helper
def orders_of(item: Record, tables: Floats, arena: Arena) -> Orders:
    """An item's orders. They are the last part that it takes of the arena."""
    size = size_of(item, tables)
    if size.family == TABLE:
        reach = 1.0 * size.largest
    elif size.family == CONSTANT:
        reach = size.parameter
    else:
        reach = _PAST_THE_BULK * bulk_end(size)
    if reach > MAX_LEVEL or (size.family == TABLE and size.parameter > UNSEEN):
        fail(arena, LEVEL_LIMIT)
        reach = 0
    rows = reshaped(take(arena, 3 * int(reach + 1)), (3, int(reach + 1)))
    if has_failed(arena):
        return no_orders(arena)
    last = tabulate(size, int(reach), rows[0], rows[1], rows[2])
    for k in range(last + 1):
        rows[0, k] *= item.rate
    return orders_from(rows[0][: last + 1], arena)


@helper
def tail_end(orders: Orders, time: float, arena: Arena) -> int:
    """A total that is passed with a chance under `UNSEEN`, by Chernoff's bound."""
    load = orders.rate * time
    if load == 0.0:
        return 0
    pairs = orders.pairs
    depth = -math.log(UNSEEN)
    theta = min(math.sqrt(2.0 * depth / load) / orders.mean, depth / largest_of(orders) * 2.0)
    least = np.inf
    while theta > 0.0:
        growth = 0.0
        for index in range(0, len(pairs), 2):
            growth += pairs[index + 1] * math.expm1(theta * pairs[index])
        bound = (load * growth + depth) / theta
        if bound >= least:
            break
        least = bound
        theta *= 0.7
    if not least <= MAX_LEVEL:
        fail(arena, LEVEL_LIMIT)
        return 0
    return max(int(least) + 1, largest_of(orders))


@helper
def total_weights(orders: Orders, time: float, last: int, arena: Arena) -> Floats:
    """Weights in proportion to P(D = 0..last). They take up the arena's next part."""
    weights = take_zeros(arena, whole_blocks(last + 1))
    if has_failed(arena):
        return weights[:0]
    weights[0] = 1.0
    if orders.rate * time > 0.0:
        start = mark(arena)
        table = read_only(orders.pairs)
        size = Size(TABLE, 0.0, 0.0, orders.mean, table, 2, 1.0, largest_of(orders), 1)
        width = width_to(last, size, False)
        work = reshaped(take(arena, ROWS * width), (ROWS, width))
        spend(arena, last * (LEVEL_WORK + min(len(table), 1000.0)))
        if not has_failed(arena):
            fail(arena, weights_to(orders.rate * time, size, last, work, weights)[0])
        release(arena, start)
    return weights[: last + 1]


@helper
def table_of(orders: Orders, time: float, with_service: bool, arena: Arena) -> Floats:
    """The table of D, in the arena's next part. Only `with_service` has it the row `UNSERVED`."""
    last = tail_end(orders, time, arena)
    length = last + largest_of(orders) + 1
    table = reshaped(take_zeros(arena, TABLE_ROWS * length), (TABLE_ROWS, length))
    start = mark(arena)
    weights = total_weights(orders, time, last, arena)
    if has_failed(arena):
        return table
    total = sum_of(weights)
    above = owed = 0.0
    for x in range(last, -1, -1):
        table[CHANCE, x] = weights[x] / total
        table[ABOVE, x] = above
        owed += above
        table[OWED, x] = owed
        above += table[CHANCE, x]
    release(arena, start)
    at_most = held = 0.0
    for x in range(length):
        table[HELD, x] = held
        at_most += table[CHANCE, x]
        held += at_most
    if with_service:
        spend(arena, 1.0 * length * len(orders.pairs))
        if not has_failed(arena):
            _fill_unserved(orders, table)
    return table


@inlined
def _fill_unserved(orders: Orders, table: Floats) -> None:
    """An order adds to what is owed just the units that it does not get."""
    owed = table[OWED]
    unserved = table[UNSERVED]
    for index in range(0, len(orders.pairs), 2):
        size = int(orders.pairs[index])
        share = orders.pairs[index + 1] / orders.mean
        for x in range(size):
            unserved[x] += share * (owed[0] - owed[x] + (size - x))
        after = owed[size:]
        shares = unserved[size:]
        for x in range(len(after)):
            shares[x] += share * (owed[x] - after[x])
