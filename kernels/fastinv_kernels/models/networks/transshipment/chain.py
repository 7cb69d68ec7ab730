"""The exact measures for exponential lead times, from a Markov chain.

A location's *state* is the sizes of its outstanding orders, and the pool's is one of each location.
An *edge* joins a state to one with an order less. A delivery goes down it and a sale comes up it.
States are numbered so that every edge leads down to a lower number.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped, viewed
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.buffer_parts import (
    MAX_FORESEEN_WORK,
    Arena,
    foresee,
    has_failed,
    mark,
    release,
    take,
    take_zeros,
)
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.models.networks.transshipment.anderson import accelerate, take_history
from fastinv_kernels.models.networks.transshipment.pool import (
    SO_FAR,
    Pool,
    sizes_in_reach,
    take_ints,
)

MAX_STATES = 1_000_000
_STRICTER = 2e-4  # than the accuracy that is asked of the approximations
_ROUNDING = 1e-14  # of a sweep
_MOST_SWEEPS = 20_000
_EDGE_WORK = 40  # of an edge in a sweep, in vectorised operations
_STATE_WORK = 300  # the same of a state, most of it in `accelerate`
_DEPTH = 12
_RAREST = 1e-200  # beside the likeliest state. Rarer ones need not be accurate

# One location's state: its parent with one more order, whose size is no larger than the others'.
_OWN = np.dtype(
    [(name, np.int64) for name in ("on_hand", "size", "first_child", "edges_end")]
    + [("log_weight", np.float64)]
)
_OWN_EDGE = np.dtype([(name, np.int64) for name in ("below", "size", "copies")])
_EDGE = np.dtype([("below", np.int64), ("delivery", np.float64), ("sale", np.float64)])


class Chain(NamedTuple):
    edges: Records
    ends: Ints  # by state, of its edges
    leaving: Floats  # by state, the rate of its events


@inlined
def _take_records(arena: Arena, count: int, kind: np.dtype[np.void], floats: int) -> Records:
    return viewed(reshaped(take(arena, count * floats), (count,)), kind)


@helper
def _count_own(pool: Pool, level: int, loads: Floats) -> tuple[float, float]:
    """Return the numbers of a location's states and edges. Only sizes with a load can occur."""
    start = mark(pool.arena)
    within = take(pool.arena, level + 1)  # the states with at most so many lots outstanding
    if has_failed(pool.arena):
        return math.inf, math.inf
    for lots in range(level + 1):
        within[lots] = 1.0
    edges = 0.0
    for index in range(len(loads)):
        if loads[index] > 0.0 and within[level] <= MAX_STATES:
            for lots in range(pool.sizes[index], level + 1):
                within[lots] += within[lots - pool.sizes[index]]
    for index in range(len(loads)):
        if loads[index] > 0.0 and pool.sizes[index] <= level:
            edges += within[level - pool.sizes[index]]
    release(pool.arena, start)
    return within[level], edges


@helper
def count_states(pool: Pool, loads: Floats) -> float:
    """Return the number of the pool's states, or some number past the limit."""
    states = 1.0
    for location in range(len(pool.sites)):
        states *= _count_own(pool, pool.sites[location].level, loads[location])[0]
    return states


@helper
def _list_own(
    pool: Pool, level: int, loads: Floats, states: Records, edges: Records, first: int, end: int
) -> int:
    """Write a location's states from the place `first` on, and its edges from `end` on.

    A state has its parent's edges, each moved to the like child of the state below, and then one to
    its parent. Returns the new end of the edges.
    """
    root = states[first]
    root.on_hand = level
    root.size = len(loads)
    root.edges_end = end
    root.log_weight = 0.0
    born = first + 1
    place = first
    while place < born:
        parent = states[place]
        parent.first_child = born
        start = states[place - 1].edges_end if place > first else parent.edges_end
        sibling = 0
        for index in range(min(parent.size + 1, len(loads))):
            if loads[index] == 0.0 or pool.sizes[index] > parent.on_hand:
                continue
            copies = 1
            for edge in edges[start : parent.edges_end]:
                if edge.size == index:
                    copies += edge.copies
                    continue
                edges[end].below = states[edge.below].first_child + sibling
                edges[end].size = edge.size
                edges[end].copies = edge.copies
                end += 1
            edges[end].below = place
            edges[end].size = index
            edges[end].copies = copies
            end += 1
            child = states[born]
            child.on_hand = parent.on_hand - pool.sizes[index]
            child.size = index
            child.edges_end = end
            child.log_weight = parent.log_weight + math.log(loads[index] / copies)
            born += 1
            sibling += 1
        place += 1
    return end


@inlined
def _next_state(firsts: Ints, places: Ints) -> None:
    """Count on, with each location's place among its own states as a digit."""
    for location in range(len(places)):
        places[location] += 1
        if places[location] < firsts[location + 1]:
            return
        places[location] = firsts[location]


@inlined
def _sale_rate(pool: Pool, own: Records, places: Ints, sender: int, index: int) -> float:
    """Return the rate of the orders of one size that come to a sender, as the stocks are."""
    rate = 0.0
    for location in range(len(pool.sites)):
        for stop in pool.routes[location, : pool.sites[location].stops]:
            if stop == sender:
                rate += pool.rates[location, index]
            if stop == sender or own[places[stop]].on_hand >= pool.sizes[index]:
                break
    return rate


@helper
def _link(
    pool: Pool, own: Records, own_edges: Records, firsts: Ints, chain: Chain, weights: Floats
) -> None:
    """Fill the chain, and guess at the `weights` as if the locations were independent."""
    places = take_ints(pool.arena, len(pool.sites))
    if has_failed(pool.arena):
        return
    for location in range(len(places)):
        places[location] = firsts[location]
    end = 0
    largest = 0.0
    for state in range(len(weights)):
        weights[state] = 0.0
        stride = 1
        for location in range(len(places)):
            place = places[location]
            weights[state] += own[place].log_weight
            start = own[place - 1].edges_end if place else 0
            for own_edge in own_edges[start : own[place].edges_end]:
                edge = chain.edges[end]
                edge.below = state - stride * (place - own_edge.below)
                edge.delivery = own_edge.copies / pool.sites[location].lead_time
                edge.sale = _sale_rate(pool, own, places, location, own_edge.size)
                chain.leaving[state] += edge.delivery
                chain.leaving[edge.below] += edge.sale
                end += 1
            stride *= firsts[location + 1] - firsts[location]
        chain.ends[state] = end
        largest = max(largest, weights[state])
        _next_state(firsts, places)
    for state in range(len(weights)):
        weights[state] = max(math.exp(weights[state] - largest), _RAREST)


@helper
def _sweep(chain: Chain, weights: Floats, delivered: Floats, out: Floats) -> None:
    """Write the weights after one symmetric Gauss–Seidel step."""
    edges, ends, leaving = chain
    start = np.uint64(0)
    for state in range(len(out)):
        delivered[state] = 0.0
        for index in range(start, np.uint64(ends[state])):
            delivered[np.uint64(edges[index].below)] += weights[state] * edges[index].delivery
        start = np.uint64(ends[state])

    start = np.uint64(0)
    for state in range(len(out)):
        sold = 0.0
        for index in range(start, np.uint64(ends[state])):
            sold += out[np.uint64(edges[index].below)] * edges[index].sale
        start = np.uint64(ends[state])
        weight = (sold + delivered[state]) / leaving[state]
        out[state] = weight if abs(weight) > NEGLIGIBLE else 0.0
        delivered[state] = sold  # the way back adds the new deliveries

    for state in range(len(out) - 1, -1, -1):
        weight = delivered[state] / leaving[state]
        out[state] = weight = weight if abs(weight) > NEGLIGIBLE else 0.0
        stop = start
        start = np.uint64(ends[state - 1] if state else 0)
        for index in range(start, stop):
            delivered[np.uint64(edges[index].below)] += weight * edges[index].delivery


@inlined
def _least_share(pool: Pool) -> float:
    """Return the least share of a location's demand that is lost or served, by the first guess."""
    least = 1.0
    for site in pool.sites:
        if site.demand > 0.0:
            lost = site.lost / site.demand
            for share in (lost, 1.0 - lost):
                if share > 0.0:
                    least = min(least, share)
    return least


@helper
def _solve(pool: Pool, chain: Chain, weights: Floats, accuracy: float) -> bool:
    """Bring the weights to a relative `accuracy`, and return whether that was reached.

    The error is about a sweep's change, times the events in the time that the pool takes to forget.
    States that are too rare to matter to any measure, even all together, need not be accurate.
    """
    count = len(weights)
    rate = longest = stock = 0.0
    for site in pool.sites:
        rate += site.demand
        stock += site.level
        longest = max(longest, site.lead_time)
    tolerance = max(_STRICTER * accuracy / (10.0 + rate * longest), _ROUNDING)
    rarest = max(_least_share(pool) / count, _RAREST)
    work = _EDGE_WORK * len(chain.edges) + _STATE_WORK * count
    foresee(pool.arena, work * min(rate * longest, stock))  # about so many sweeps are needed
    history = take_history(pool.arena, _DEPTH, count)
    image = take(pool.arena, count)
    residual = take(pool.arena, count)
    scale = take(pool.arena, count)
    if has_failed(pool.arena):
        return False

    kept = 0
    for _ in range(int(min(MAX_FORESEEN_WORK / work, _MOST_SWEEPS))):
        _sweep(chain, weights, residual, image)
        pool.work[SO_FAR] += work
        if kept in (0, _DEPTH + 1):
            total = sum_of(image)
            for state in range(count):
                image[state] /= total
                weights[state] /= total
                scale[state] = 1.0 / max(abs(image[state]), abs(weights[state]), rarest)
        worst = 0.0
        for state in range(count):
            residual[state] = (image[state] - weights[state]) * scale[state]
            worst = max(worst, abs(residual[state]))
        if worst <= tolerance:
            return True
        kept = accelerate(history, kept, image, residual, weights)
    return False


@helper
def _measure(pool: Pool, own: Records, firsts: Ints, weights: Floats, sizes: int) -> None:
    """Fill the pool's measures. A stop serves the sizes that it has and the earlier ones lack."""
    count = len(pool.sites)
    places = take_ints(pool.arena, count)
    if has_failed(pool.arena):
        return
    for location in range(count):
        places[location] = firsts[location]
        pool.sites[location].on_hand = pool.sites[location].lost = 0.0
        for stop in range(count):
            pool.flows[location, stop] = 0.0
    total = sum_of(weights)
    for weight in weights:
        chance = weight / total
        for location in range(count):
            pool.sites[location].on_hand += chance * own[places[location]].on_hand
        for location in range(count):
            index = 0
            for stop in range(pool.sites[location].stops):
                on_hand = own[places[pool.routes[location, stop]]].on_hand
                while index < sizes and pool.sizes[index] <= on_hand:
                    pool.flows[location, stop] += (
                        chance * pool.sizes[index] * pool.rates[location, index]
                    )
                    index += 1
            pool.sites[location].lost += chance * pool.beyond[location, index]
        _next_state(firsts, places)


@deferred
def solve_chain(pool: Pool, loads: Floats, accuracy: float) -> bool:
    """Fill the pool's measures from a guess at its loads, and return whether the chain converged.

    The chain must be within `MAX_STATES`.
    """
    arena = pool.arena
    start = mark(arena)
    count = len(pool.sites)
    firsts = take_ints(arena, count + 1)
    if has_failed(arena):
        return False
    states = count_states(pool, loads)
    own_edge_count = edge_count = 0.0
    for location in range(count):
        own_states, own_edges = _count_own(pool, pool.sites[location].level, loads[location])
        firsts[location + 1] = firsts[location] + int(own_states)
        own_edge_count += own_edges
        edge_count += own_edges * round(states / own_states)
    own = _take_records(arena, firsts[count], _OWN, 5)
    edges = _take_records(arena, int(own_edge_count), _OWN_EDGE, 3)
    weights = take(arena, int(states))
    links = _take_records(arena, int(edge_count), _EDGE, 3)
    chain = Chain(links, take_ints(arena, len(weights)), take_zeros(arena, len(weights)))
    if has_failed(arena):
        return False

    end = 0
    for location in range(count):
        level = pool.sites[location].level
        end = _list_own(pool, level, loads[location], own, edges, firsts[location], end)
    _link(pool, own, edges, firsts, chain, weights)
    is_solved = len(weights) == 1 or _solve(pool, chain, weights, accuracy)
    _measure(pool, own, firsts, weights, sizes_in_reach(pool))
    release(arena, start)
    return is_solved and not has_failed(arena)
