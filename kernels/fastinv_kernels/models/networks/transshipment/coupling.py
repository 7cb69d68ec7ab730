"""The coupled approximation's correction for locations that run short together.

It takes the locations' stocks to have the joint law φ(total)·Π q(stock), where each q is the row
that `stock` gives. Let G be the law of the total without φ. The true total is taken to obey the
core recursion, with each order accepted as often as it finds stock at that total. That gives a law
Q, and φ = Q/G.

Each size needs its own convolutions. So if there are many, only some are *nodes* that get them, and
what the coupling does to the others is interpolated. Totals count from the sum of the `least`
stocks.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped, viewed
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.buffer_parts import (
    Arena,
    has_failed,
    mark,
    release,
    take,
    take_zeros,
)
from fastinv_kernels.core.limits import NEGLIGIBLE, SUBTRACTS_WELL
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.demand.recursion import HUGE, SCALAR_COST, rescale
from fastinv_kernels.models.networks.transshipment.pool import (
    Pool,
    is_prominent,
    take_ints,
    take_table,
)
from fastinv_kernels.models.networks.transshipment.rows import (
    Row,
    averaged,
    convolved,
    mean_of,
    new_row,
    values_of,
)
from fastinv_kernels.models.networks.transshipment.stock import (
    places_lacking,
    row_of,
    take_scratch,
    weights_of,
)

MOST_NODES = 24  # sizes, up to which each is a node
_NODE_RATIO = 1.4  # of neighbouring nodes' sizes, if there are more
_PROMINENT = 0.05  # a size with this share of a location's demand is a node all the same
_RARE_TOTAL = 1e-24  # beside the likeliest. Higher totals than that count for nothing
_UNSEEN = 1e-10  # a chance
_ROW_WORK = 400  # of any convolution, in operations
LACKS, HAS = range(2)


class Coupling(NamedTuple):
    nodes: Ints  # places among the sizes, of which the first and the last are always nodes
    # By location, stop and node: the chance that all the earlier stops lack that size, and that
    # this one `LACKS` it too, or `HAS` it.
    chances: Floats
    tilts: Ints  # by location, a row: how much likelier each stock is than it would be without φ


class Fit(NamedTuple):
    """How well G lies over Q."""

    drift: float  # times e^(drift·size), the loads would give G about the mean of Q
    is_whole: bool  # False if Q has low totals at which G underflows


NO_FIT = Fit(0.0, True)


@inlined
def row_at(rows: Ints, index: int) -> Row:
    return Row(rows[np.uint64(2 * index)], rows[np.uint64(2 * index + 1)])


@inlined
def _put(rows: Ints, index: int, row: Row) -> None:
    rows[np.uint64(2 * index)], rows[np.uint64(2 * index + 1)] = row


@helper
def coupling_for(pool: Pool, sizes: Ints) -> Coupling:
    """Choose the nodes among these sizes, and take the space for what `couple` finds."""
    arena = pool.arena
    nodes = take_ints(arena, len(sizes))
    count = 0
    for index in range(len(sizes) * (not has_failed(arena))):
        is_node = len(sizes) <= MOST_NODES or index in (0, len(sizes) - 1)
        is_node = is_node or is_prominent(pool, index, _PROMINENT)
        if is_node or sizes[index] >= _NODE_RATIO * sizes[nodes[count - 1]]:
            nodes[count] = index
            count += 1
    locations = len(pool.sites)
    stops = 0
    for site in pool.sites:
        stops = max(stops, site.stops)
    chances = reshaped(take(arena, locations * stops * count * 2), (locations, stops, count, 2))
    return Coupling(nodes[:count], chances, take_ints(arena, 2 * locations))


@inlined
def _certain(arena: Arena, weight: float) -> Row:
    """Return the distribution of an empty sum, times a weight."""
    row = new_row(arena, 1)
    if row.length:
        arena.floats[row.start] = weight
    return row


@helper
def _totals_off_routes(pool: Pool, rests: Ints) -> None:
    """For each route, find the law of the total at the locations that are not on it.

    The routes are halved again and again, and each part convolves once what all its routes miss.
    """
    arena = pool.arena
    count = len(pool.sites)
    visits = viewed(take_table(arena, count + 1, count), np.int64)  # by the routes before each
    if has_failed(arena):
        return
    for route in range(count):
        for location in range(count):
            visits[route + 1, location] = visits[route, location]
        for location in pool.routes[route, : pool.sites[route].stops]:
            visits[route + 1, location] += 1

    _put(rests, 0, _certain(arena, 1.0))
    span = 1
    while span < count:
        span *= 2
    while span > 1:
        half = span // 2
        for first in range((count - 1) & -half, -1, -half):  # a parent shares its first's place
            parent = first & -span
            row = row_at(rests, parent)
            for location in range(count):
                was_on = visits[min(parent + span, count), location] > visits[parent, location]
                is_on = visits[min(first + half, count), location] > visits[first, location]
                if was_on and not is_on:
                    row = convolved(arena, row, row_of(pool.sites[location]))
            _put(rests, first, row)
        span = half


@inlined
def _totals_lacking(pool: Pool, location: int, cuts: Ints, lacking: Ints) -> None:
    """By stop and node, find the law of the total up to that stop where all lack that size.

    `cuts` has the `places_lacking` by location and node.
    """
    nodes = cuts.shape[1]
    certain = _certain(pool.arena, 1.0)
    for stop in range(pool.sites[location].stops):
        sender = np.uint64(pool.routes[location, stop])
        start = pool.sites[sender].row
        for node in range(nodes):
            earlier = certain
            if stop:
                earlier = row_at(lacking, (stop - 1) * nodes + node)
            row = convolved(pool.arena, earlier, Row(start, cuts[sender, node]))
            _put(lacking, stop * nodes + node, row)


@inlined
def _share_of_node(sizes: Ints, nodes: Ints, node: int, index: int) -> float:
    """Return the weight of a node in the linear interpolation at a size that lies next to it."""
    own = nodes[node]
    if index == own:
        return 1.0
    other = nodes[node + 1] if index > own else nodes[node - 1]
    return (sizes[index] - sizes[other]) / (sizes[own] - sizes[other])


@inlined
def _near(nodes: Ints, node: int) -> tuple[int, int]:
    """Return the range of the sizes that a node has a share in."""
    first = stop = nodes[node]
    if node > 0:
        first = nodes[node - 1] + 1
    if node + 1 < len(nodes):
        return first, nodes[node + 1]
    return first, stop + 1


@inlined
def _weight_of_stops(pool: Pool) -> float:
    """Return how far an order's lead time is that of the stop that fills it, and not their mean.

    The mean alone serves well if the lead times are within a factor of 2. Beyond that it makes the
    total too wide, since it misses that orders turn to other locations as the total rises. The
    power fits the exact chain on random networks.
    """
    shortest = math.inf
    longest = 0.0
    for site in pool.sites:
        if site.level > 0:
            shortest = min(shortest, site.lead_time)
            longest = max(longest, site.lead_time)
    if longest <= 2.0 * shortest:
        return 0.0
    return 1.0 - (2.0 * shortest / longest) ** 1.5


@inlined
def _add_to(values: Floats, factor: float, more: Floats) -> None:
    for place in range(min(len(values), len(more))):
        values[place] += factor * more[place]


@helper
def _shortfall_by_stops(
    pool: Pool, location: int, lacking: Ints, nodes: int, mean_time: float
) -> Row:
    """By the total on a route, return G times how much an order's lead time is below `mean_time`.

    An order that is lost counts for nothing. `lacking` starts at the node's row for the first stop.
    Each stop that lacks the order trades its own lead time for that of the next.
    """
    arena = pool.arena
    route = pool.routes[location, : pool.sites[location].stops]
    row = _certain(arena, mean_time - pool.sites[location].lead_time)
    for stop in range(len(route)):
        site = pool.sites[route[stop]]
        next_time = mean_time
        if stop + 1 < len(route):
            next_time = pool.sites[route[stop + 1]].lead_time
        row = convolved(arena, row, row_of(site))
        passed_on = values_of(arena, row_at(lacking, stop * nodes))
        _add_to(values_of(arena, row), site.lead_time - next_time, passed_on)
    return row


@inlined
def _on_all_locations(pool: Pool, location: int, rests: Ints, row: Row) -> Floats:
    """Turn a row by the total on a location's route into one by the whole total."""
    if pool.sites[location].stops < len(pool.sites):
        row = convolved(pool.arena, row_at(rests, location), row)
    return values_of(pool.arena, row)


@helper
def _find_acceptance(
    pool: Pool, nodes: Ints, offers: Floats, rests: Ints, lacking: Ints, plain: Row, out: Floats
) -> None:
    """By node and total, find the load that is accepted, as a share of the offers. `plain` is G."""
    arena = pool.arena
    totals = values_of(arena, plain)
    by_stops = _weight_of_stops(pool)
    for node in range(len(nodes)):
        refused = out[node]
        whole = 0.0
        for location in range(len(pool.sites)):
            load = rate = 0.0
            for index in range(*_near(nodes, node)):
                share = _share_of_node(pool.sizes, nodes, node, index)
                load += share * offers[location, index]
                rate += share * pool.rates[location, index]
            whole += load
            start = mark(arena)
            rows = lacking[location, 2 * node :]
            lost = row_at(rows, (pool.sites[location].stops - 1) * len(nodes))
            _add_to(refused, load, _on_all_locations(pool, location, rests, lost))
            if by_stops * rate > 0.0:
                row = _shortfall_by_stops(pool, location, rows, len(nodes), load / rate)
                _add_to(refused, by_stops * rate, _on_all_locations(pool, location, rests, row))
            release(arena, start)

        for total in range(len(totals)):
            share = refused[total] / whole / totals[total]
            refused[total] = max(1.0 - share, 0.0) if math.isfinite(share) else 1.0
        # The recursion itself refuses an order above the total, which smaller sizes must not see.
        size = min(pool.sizes[nodes[node]], len(totals) - 1)
        for total in range(size):
            refused[total] = refused[size]


@helper
def _pooled_weights(pool: Pool, nodes: Ints, offers: Floats, acceptance: Floats) -> Floats:
    """Return Q on any scale, by lots outstanding, up to the lowest total.

    Above the highest total that G has, every order is accepted.
    """
    arena = pool.arena
    sizes = pool.sizes[: offers.shape[1]]
    most = 0
    for site in pool.sites:
        most += site.level - site.least
    first = most + 1 - acceptance.shape[1]
    loads = take_zeros(arena, len(sizes))
    weights = take_zeros(arena, most + 1)
    accepted = take_table(arena, len(nodes), most + 1)  # each weight times its acceptance
    taps = take_table(arena, len(nodes), len(sizes))
    scratch = take_scratch(arena, sizes, first)
    if has_failed(arena):
        return weights[:0]
    for location in range(len(pool.sites)):
        for index in range(len(sizes)):
            loads[index] += offers[location, index]
    for node in range(len(nodes)):
        for index in range(*_near(nodes, node)):
            taps[node, index] = (
                _share_of_node(sizes, nodes, node, index) * sizes[index] * loads[index]
            )
    early = weights_of(pool, loads, first, scratch)
    scale = 1.0 / sum_of(early)
    for lots in range(len(early)):
        weights[lots] = early[lots] * scale

    oldest = 0
    if len(sizes):
        oldest = max(first - sizes[-1], 0)
    for lots in range(oldest, most + 1):
        if lots > first:
            inflow = 0.0
            for node in range(len(nodes)):
                low, stop = _near(nodes, node)
                for index in range(low, stop):
                    if sizes[index] <= lots:
                        inflow += taps[node, index] * accepted[node, np.uint64(lots - sizes[index])]
            weights[lots] = inflow * (1.0 / lots)  # the division need not wait for the sum
        for node in range(len(nodes)):
            accepted[node, lots] = weights[lots]
            if lots >= first:
                accepted[node, lots] *= acceptance[node, most - lots]
        if weights[lots] > HUGE:
            rescale(weights, oldest, lots + 1)
            for node in range(len(nodes)):
                rescale(accepted[node], oldest, lots + 1)
    return weights[first:]


@helper
def _ratio(arena: Arena, weights: Floats, plain: Row) -> tuple[Row, Fit]:
    """Return φ, from the `weights` of Q."""
    totals = values_of(arena, plain)
    whole = sum_of(weights)
    length = len(weights)
    while length > 1 and weights[len(weights) - length] < _RARE_TOTAL * whole:
        length -= 1
    row = new_row(arena, length)
    ratio = values_of(arena, row)
    kept = missed = pooled_mean = 0.0
    for total in range(len(ratio)):
        chance = weights[len(weights) - 1 - total] / whole
        if totals[total] > NEGLIGIBLE:
            ratio[total] = chance / totals[total]
            kept += chance
            pooled_mean += chance * total
        elif kept == 0.0:
            missed += chance
    for total in range(len(ratio)):
        ratio[total] /= kept

    plain_mean = variance = 0.0
    for total in range(len(totals)):
        plain_mean += totals[total] * total
    for total in range(len(totals)):
        variance += totals[total] * (total - plain_mean) ** 2
    drift = (plain_mean - pooled_mean / kept) / (variance + 1.0)
    return row, Fit(drift, missed < _UNSEEN)


@inlined
def _go_back(
    pool: Pool, coupling: Coupling, location: int, ratio: Row, rest: Row, lacking: Ints
) -> None:
    """Fill a route's chances, from its last stop to its first, and then its location's tilt.

    `tilt` is the mean of φ, by the total up to the present stop.
    """
    arena = pool.arena
    nodes = coupling.nodes
    chances = coupling.chances[location]
    route = pool.routes[location, : pool.sites[location].stops]
    length = 1
    for sender in route:
        length += pool.sites[sender].length - 1
    tilt = averaged(arena, ratio, rest, 0, min(length, ratio.length))
    last = len(route) - 1
    for node in range(len(nodes)):
        chances[last, node, LACKS] = mean_of(arena, tilt, row_at(lacking, last * len(nodes) + node))

    for stop in range(last, 0, -1):
        site = pool.sites[route[stop]]
        length -= site.length - 1
        earlier = averaged(arena, tilt, row_of(site), 0, min(length, ratio.length))
        for node in range(len(nodes)):
            before = row_at(lacking, (stop - 1) * len(nodes) + node)
            reached = mean_of(arena, earlier, before)
            has = reached - chances[stop, node, LACKS]
            if has < SUBTRACTS_WELL * reached:
                first = places_lacking(site, pool.sizes[nodes[node]])
                has = mean_of(
                    arena, averaged(arena, tilt, row_of(site), first, before.length), before
                )
            chances[stop, node, HAS] = has
            chances[stop - 1, node, LACKS] = reached
        tilt = earlier
    own = values_of(arena, row_at(coupling.tilts, location))
    found = values_of(arena, tilt)
    for place in range(min(len(own), len(found))):
        own[place] = found[place]


@helper
def work_of_round(pool: Pool, nodes: Ints) -> float:
    """Return about how many operations `couple` takes on the present rows."""
    passes = 1 + len(nodes) * (_weight_of_stops(pool) > 0.0)  # over all totals on a route
    everywhere = 0.0
    for site in pool.sites:
        everywhere += site.length
    work = everywhere * (
        everywhere * math.log2(len(pool.sites)) + SCALAR_COST * 2 * len(pool.sizes)
    )
    for location in range(len(pool.sites)):
        route = pool.routes[location, : pool.sites[location].stops]
        off_route = everywhere
        for sender in route:
            off_route -= pool.sites[sender].length
        work += passes * (everywhere - off_route) * (everywhere + off_route) / 2.0
        for index in nodes:
            lacking = 0.0
            for sender in route:
                lacking += places_lacking(pool.sites[sender], pool.sizes[index])
            work += lacking * (off_route + lacking / 2.0) + _ROW_WORK * len(route)
    return work


@helper
def couple(pool: Pool, coupling: Coupling, offers: Floats) -> Fit:
    """Fill the coupling from the locations' rows.

    The `offers` are by location and size: its orders' rate times the lead time that they meet.
    """
    arena = pool.arena
    count = len(pool.sites)
    nodes = coupling.nodes
    cuts = viewed(take_table(arena, count, len(nodes)), np.int64)
    rests = take_ints(arena, 2 * count)
    lacking = viewed(take_table(arena, count, 2 * coupling.chances.shape[1] * len(nodes)), np.int64)
    if has_failed(arena):
        return NO_FIT
    _totals_off_routes(pool, rests)
    for location in range(count):
        for node in range(len(nodes)):
            cuts[location, node] = places_lacking(pool.sites[location], pool.sizes[nodes[node]])
    for location in range(count):
        _totals_lacking(pool, location, cuts, lacking[location])
        _put(coupling.tilts, location, new_row(arena, pool.sites[location].length))
    plain = row_at(rests, 0)
    for sender in pool.routes[0, : pool.sites[0].stops]:
        plain = convolved(arena, plain, row_of(pool.sites[sender]))

    acceptance = take_table(arena, len(nodes), plain.length)
    if has_failed(arena):
        return NO_FIT
    _find_acceptance(pool, nodes, offers, rests, lacking, plain, acceptance)
    weights = _pooled_weights(pool, nodes, offers, acceptance)
    if has_failed(arena):
        return NO_FIT
    ratio, fit = _ratio(arena, weights, plain)
    for location in range(count):
        start = mark(arena)
        _go_back(pool, coupling, location, ratio, row_at(rests, location), lacking[location])
        release(arena, start)
    return fit
