"""Sets up one pool: its locations, their routes, and the rate of each size of order.

A pool counts its stock in *lots*, of the greatest number of units that divides every size.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped, viewed
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records
from fastinv_kernels.core.buffer_parts import Arena, fail, has_failed, take_zeros
from fastinv_kernels.core.limits import LEVEL_LIMIT, MAX_DEMAND
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    TABLE,
    Size,
    bulk_end,
    common_factor,
    in_units_of,
    known_sizes,
    mean_square,
    size_of,
    tabulate,
)

_TERMS = ("lead_time", "holding_cost", "lost_sale_cost", "target", "demand", "variance")
# `lost` is lots per unit of time. The stock's distribution is a row, which starts at `least` lots.
_MEASURES = ("on_hand", "outstanding", "lost")
_WHOLE = ("member", "stops", "level", "least", "row", "length")
SITE = np.dtype(
    [(name, np.float64) for name in _TERMS + _MEASURES] + [(name, np.int64) for name in _WHOLE],
    align=True,
)
_SITE_FLOATS = SITE.itemsize // 8
SO_FAR, OF_A_ROUND = range(2)


class Pool(NamedTuple):
    """A *stop* is a place on a route. The first stop is the location itself."""

    arena: Arena
    sites: Records
    routes: Ints  # by location and stop: the location there
    prices: Floats  # by location and stop, of a lot
    flows: Floats  # by location and stop: the lots per unit of time that are supplied there
    lot: int
    sizes: Ints  # that any order has, ascending
    rates: Floats  # of orders, by location and size
    beyond: Floats  # by location and size: the lots per unit of time in that size and larger ones
    work: Floats  # the operations `SO_FAR`, and those `OF_A_ROUND` at the present plan


@inlined
def take_ints(arena: Arena, count: int) -> Ints:
    return viewed(take_zeros(arena, count), np.int64)


@inlined
def take_table(arena: Arena, rows: int, columns: int) -> Floats:
    return reshaped(take_zeros(arena, rows * columns), (rows, columns))


@inlined
def price_of(items: Records, tables: Floats, receiver: int, sender: int) -> float:
    """Return the price of a unit, which is infinite if no order ever takes that way."""
    if receiver == sender or items[receiver].rate == 0.0:
        return math.inf
    return tables[int(items[receiver].transshipment_cost) + sender]


@helper
def gather_pool(items: Records, tables: Floats, first: int, is_taken: Ints, members: Ints) -> int:
    """List the `members` of the pool of one location in their order, and return their number."""
    members[0] = first
    is_taken[first] = True
    count = 1
    done = 0
    while done < count:
        member = members[done]
        done += 1
        for other in range(len(items)):
            there = price_of(items, tables, member, other)
            back = price_of(items, tables, other, member)
            if not is_taken[other] and min(there, back) < math.inf:
                is_taken[other] = True
                members[count] = other
                count += 1

    for last in range(1, count):  # only now, as the list was the queue of those yet to be visited
        place = last
        while members[place - 1] > members[place]:
            members[place - 1], members[place] = members[place], members[place - 1]
            place -= 1
    return count


@helper
def _find_route(pool: Pool, items: Records, tables: Floats, location: int) -> None:
    """Put the cheapest senders first. Ties go round, from the next location on."""
    site = pool.sites[location]
    route = pool.routes[location]
    prices = pool.prices[location]
    count = len(pool.sites)
    route[0] = location
    site.stops = 1
    for later in range(location + 1, location + count):
        sender = later - count * (later >= count)
        price = pool.lot * price_of(items, tables, site.member, pool.sites[sender].member)
        if price < math.inf:
            stop = site.stops
            while prices[stop - 1] > price:
                route[stop] = route[stop - 1]
                prices[stop] = prices[stop - 1]
                stop -= 1
            route[stop] = sender
            prices[stop] = price
            site.stops += 1
    if items[0].ships_free:
        for stop in range(site.stops):
            prices[stop] = 0.0


@inlined
def _largest_seen(size: Size) -> float:
    if size.family == TABLE:
        return size.largest
    if size.family == CONSTANT:
        return size.parameter
    return bulk_end(size)


@inlined
def _describe(site: Record, item: Record, size: Size, lot: int) -> None:
    site.lead_time = item.lead_time
    site.holding_cost = item.holding_cost * lot
    site.lost_sale_cost = item.lost_sale_cost * lot
    site.target = item.target
    site.demand = item.rate * size.mean
    site.variance = item.rate * mean_square(size)


@helper
def pool_of(
    items: Records, results: Records, tables: Floats, members: Ints, highest: float, arena: Arena
) -> Pool:
    """Return the pool of these members, at their results' levels, or any up to `highest` units."""
    count = len(members)
    lot = 0
    for member in members:
        if items[member].rate > 0.0:
            lot = math.gcd(lot, common_factor(size_of(items[member], tables)))
    reach = 0
    for member in members:
        size = size_of(items[member], tables)
        if items[member].rate > 0.0:
            reach = max(reach, int(min(highest, _largest_seen(size))) // lot)
            demand = items[member].rate * size.mean * items[member].lead_time
            if highest > known_sizes(size) or demand > MAX_DEMAND:
                fail(arena, LEVEL_LIMIT)

    sites = viewed(reshaped(take_zeros(arena, count * _SITE_FLOATS), (count,)), SITE)
    routes = viewed(take_table(arena, count, count), np.int64)
    prices = take_table(arena, count, count)
    flows = take_table(arena, count, count)
    sizes = take_ints(arena, reach)
    rates = take_table(arena, count, reach + 1)
    beyond = take_table(arena, count, reach + 1)
    tails = take_table(arena, 2, reach + 1)
    work = take_zeros(arena, 2)
    if has_failed(arena):
        return Pool(arena, sites, routes, prices, flows, lot, sizes, rates, beyond, work)

    for location in range(count):
        item = items[members[location]]
        size = size_of(item, tables)
        if item.rate > 0.0:
            size = in_units_of(size, lot)
            last = tabulate(size, reach, rates[location], tails[0], tails[1])
            beyond[location, reach] = item.rate * (tails[1, last] + last * tails[0, last])
        _describe(sites[location], item, size, lot)
        sites[location].member = members[location]
        sites[location].level = results[members[location]].level // lot

    found = 0
    for k in range(1, reach + 1):  # close up the sizes that no order has
        is_seen = False
        for location in range(count):
            rates[location, found] = items[members[location]].rate * rates[location, k]
            is_seen |= rates[location, found] > 0.0
        sizes[found] = k
        found += is_seen

    pool = Pool(arena, sites, routes, prices, flows, lot, sizes[:found], rates, beyond, work)
    for location in range(count):
        beyond[location, found] = beyond[location, reach]
        for index in range(found - 1, -1, -1):
            units = sizes[index] * rates[location, index]
            beyond[location, index] = beyond[location, index + 1] + units
        _find_route(pool, items, tables, location)
    return pool


@inlined
def highest_level(pool: Pool) -> int:
    highest = 0
    for site in pool.sites:
        highest = max(highest, site.level)
    return highest


@inlined
def sizes_in_reach(pool: Pool) -> int:
    """Return how many of the sizes any location could fill at its level."""
    highest = highest_level(pool)
    count = 0
    while count < len(pool.sizes) and pool.sizes[count] <= highest:
        count += 1
    return count


@inlined
def is_prominent(pool: Pool, index: int, share: float) -> bool:
    """Return whether the size at an index has more than this share of some location's demand."""
    is_so = False
    for location in range(len(pool.sites)):
        units = pool.sizes[index] * pool.rates[location, index]
        is_so |= units > share * pool.sites[location].demand
    return is_so


@helper
def cost_of(pool: Pool, with_losses: bool) -> float:
    """Return the cost of the pool's present measures."""
    cost = 0.0
    for location in range(len(pool.sites)):
        site = pool.sites[location]
        cost += site.holding_cost * site.on_hand
        if with_losses:
            cost += site.lost_sale_cost * site.lost
        for stop in range(1, site.stops):
            cost += pool.prices[location, stop] * pool.flows[location, stop]
    return cost
