"""Sends each order along its route, and finds the loads that this puts on each location.

Without coupling, a stop lacks a size as often as its location does at any time. Coupling multiplies
those odds by a factor. Lacking and having are summed apart, so neither is found by a subtraction.
"""

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.demand.convolution import dot
from fastinv_kernels.models.networks.transshipment.coupling import HAS, LACKS, Coupling, row_at
from fastinv_kernels.models.networks.transshipment.pool import SO_FAR, Pool
from fastinv_kernels.models.networks.transshipment.rows import values_of
from fastinv_kernels.models.networks.transshipment.stock import places_lacking, row_of

LOADS, OFFERS = range(2)  # the two tables of the unknowns
CORRECTION = 2  # the table of chances that follows `LACKS` and `HAS`
_LARGEST_FACTOR = 1e150
_WELL_STOCKED = 0.8  # the share of a level that is outstanding, at most
_STEP_WORK = 24  # for one size at one stop, in operations


@inlined
def _find_chances(site: Record, sizes: Ints, law: Floats, lacks: Floats, has: Floats) -> None:
    """Fill the chances that a location `lacks` and `has` each size, and its mean stock."""
    total = 0.0
    place = 0
    for index in range(len(sizes)):
        while place < places_lacking(site, sizes[index]):
            total += law[np.uint64(place)]
            place += 1
        lacks[index] = total
    total = above_least = 0.0
    place = len(law)
    for index in range(len(sizes) - 1, -1, -1):
        while place > places_lacking(site, sizes[index]):
            place -= 1
            total += law[np.uint64(place)]
        has[index] = total
    for place in range(len(law)):
        above_least += place * law[place]
    site.on_hand = site.least + above_least


@helper
def find_chances(pool: Pool, coupling: Coupling, is_coupled: bool, chances: Floats) -> None:
    """Fill `chances` by `LACKS`, `HAS` or `CORRECTION`, and then by location and size.

    By Little's law, a size's load is the lead time times the orders of it that a location is
    offered, times the correction.
    """
    sizes = pool.sizes[: chances.shape[2]]
    for location in range(len(pool.sites)):
        site = pool.sites[location]
        law = values_of(pool.arena, row_of(site))
        tilt = values_of(pool.arena, row_at(coupling.tilts, location))
        corrections = chances[CORRECTION, location]
        for index in range(len(sizes)):
            corrections[index] = 0.0
            if is_coupled and sizes[index] < len(law):  # the chance of the stock that a sale leaves
                corrections[index] = dot(law[sizes[index] :], tilt, len(law) - sizes[index])
        for place in range(len(law) * is_coupled):
            law[place] *= tilt[place]
        _find_chances(site, sizes, law, chances[LACKS, location], chances[HAS, location])
        for index in range(len(sizes)):
            has = chances[HAS, location, index]
            is_known = has > 0.0 and corrections[index] > 0.0
            corrections[index] = has / corrections[index] if is_known else 1.0


@helper
def _interpolate(sizes: Ints, first: int, last: int, factors: Floats) -> None:
    """Fill the factors between two nodes, geometrically in the size."""
    growth = (factors[last] / factors[first]) ** (1.0 / (sizes[last] - sizes[first]))
    for index in range(first + 1, last):
        factors[index] = factors[index - 1] * growth ** (sizes[index] - sizes[index - 1])


@inlined
def _find_factors(
    sizes: Ints, nodes: Ints, at_stop: Floats, lacks: Floats, has: Floats, factors: Floats
) -> None:
    """Fill the factor of each size's odds at one stop."""
    factor = 1.0
    for node in range(len(nodes)):
        index = np.uint64(nodes[node])
        if lacks[index] > 0.0 and has[index] > 0.0 and at_stop[node, LACKS] > 0.0:
            factor = (at_stop[node, LACKS] * has[index]) / (at_stop[node, HAS] * lacks[index])
            factor = max(1.0 / _LARGEST_FACTOR, min(_LARGEST_FACTOR, factor))
        factors[index] = factor
        if len(nodes) < len(sizes) and node > 0:
            _interpolate(sizes, nodes[node - 1], nodes[node], factors)


@helper
def send_orders(
    pool: Pool, coupling: Coupling, is_coupled: bool, chances: Floats, rows: Floats, out: Floats
) -> float:
    """Fill the pool's flows and losses, and `out` with the new `LOADS` and `OFFERS`.

    `rows` is three spare rows, with a place for each size. Returns the share of the demand by which
    the flows have moved.
    """
    sizes = pool.sizes[: chances.shape[2]]
    waiting = rows[0]  # the rate of the orders that come to this stop
    served = rows[1]
    factors = rows[2]
    moved = demand = 0.0
    for location in range(len(pool.sites)):
        for index in range(len(sizes)):
            out[LOADS, location, index] = 0.0
    for location in range(len(pool.sites)):
        site = pool.sites[location]
        offers = out[OFFERS, location]
        for index in range(len(sizes)):
            waiting[index] = pool.rates[location, index]
            served[index] = offers[index] = 0.0
            factors[index] = 1.0
        for stop in range(site.stops):
            sender = np.uint64(pool.routes[location, stop])
            lead_time = pool.sites[sender].lead_time
            lacks = chances[LACKS, sender]
            has = chances[HAS, sender]
            loads = out[LOADS, sender]
            if is_coupled and stop > 0:
                at_stop = coupling.chances[location, stop]
                _find_factors(sizes, coupling.nodes, at_stop, lacks, has, factors)
            flow = 0.0
            for index in range(len(sizes)):
                odds = lacks[index] * factors[index]
                offered = waiting[index] / (odds + has[index])
                supplied = offered * has[index]
                waiting[index] = offered * odds
                loads[index] += lead_time * offered * chances[CORRECTION, sender, index]
                served[index] += supplied
                offers[index] += lead_time * supplied
                flow += sizes[index] * supplied
            moved += abs(flow - pool.flows[location, stop])
            pool.flows[location, stop] = flow
        demand += site.demand
        site.lost = pool.beyond[location, len(sizes)]
        for index in range(len(sizes)):
            site.lost += sizes[index] * waiting[index]
            lead_time = offers[index] / served[index] if served[index] > 0.0 else site.lead_time
            offers[index] = lead_time * pool.rates[location, index]
        pool.work[SO_FAR] += _STEP_WORK * site.stops * (len(sizes) + 8)
    return moved / demand


@helper
def use_littles_law(pool: Pool) -> None:
    """Take each mean stock from the flows, unless that subtraction would magnify their error.

    The two ways agree once the loads have settled, but the flows settle sooner.
    """
    for site in pool.sites:
        site.outstanding = 0.0
    for location in range(len(pool.sites)):
        for stop in range(pool.sites[location].stops):
            sender = pool.sites[pool.routes[location, stop]]
            sender.outstanding += sender.lead_time * pool.flows[location, stop]
    for site in pool.sites:
        if site.outstanding < _WELL_STOCKED * site.level:
            site.on_hand = site.level - site.outstanding
