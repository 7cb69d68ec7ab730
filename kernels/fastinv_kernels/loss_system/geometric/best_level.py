"""The best level of eight instances at once, or the one asked for, by the steps of `measures`.

The lanes go up the levels together until every search is over. On the way they only note the burst
of levels with the least cost, which takes few registers, and at the end they go through it again.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.simd import Vector, any_less, fma, if_less, maximum, minimum, splat
from fastinv_kernels.core.entry import FILL_RATE, LEAST_COST
from fastinv_kernels.core.limits import CLEARLY_LESS, MAX_LEVEL
from fastinv_kernels.loss_system.geometric.measures import (
    LOGARITHMIC_PARTIAL,
    GeometricDemand,
    State,
    Sums,
    fractions,
    in_range,
    start,
    step,
)
from fastinv_kernels.side_by_side.levels import BURST, Rung, climbing


class Goal(NamedTuple):
    """Unless the aim is the least cost, a level costs 0 if it meets the target, or infinity."""

    target: Vector  # a fill rate, or the level to evaluate
    holding: Vector
    losing: Vector  # the cost of losing all the demand


class Best(NamedTuple):
    level: Vector
    sums: Sums
    cost: Vector
    bound: Vector  # on the cost of the levels that were not seen
    margin: Vector  # of the closest call: the next best cost, or the fill rate nearest the target


class _Given(NamedTuple):
    kind: int
    aim: int  # the items' `goal`
    demand: GeometricDemand
    goal: Goal


class _Burst(NamedTuple):
    level: Vector  # that it starts above
    state: State


class _Search(NamedTuple):
    state: State
    lowest: Vector
    margin: Vector
    latest: _Burst
    cheapest: _Burst  # of the bursts before the latest
    to_beat: Vector  # the least cost in that one


@inlined
def _cost(given: _Given, level: Vector, sums: Sums, lowest: Vector) -> tuple[Vector, Vector]:
    """A level's cost, and how narrowly it is told from the `lowest` so far or from the target."""
    goal = given.goal
    if given.aim == LEAST_COST:
        cost = fma(goal.holding, sums.held, goal.losing * sums.lost) / sums.total
        gap = cost - lowest * CLEARLY_LESS
        return cost, maximum(gap, 0.0 - gap)
    gap = level - goal.target
    if given.aim == FILL_RATE:
        _, lost, served, _ = fractions(given.demand, sums)
        gap = if_less(lost, 0.5, 1.0 - lost, served) - goal.target
    return if_less(gap, 0.0, math.inf, 0.0), maximum(gap, 0.0 - gap)


@inlined
def _begin_burst(given: _Given, search: _Search, level: int) -> _Search:
    """Keep the latest burst if it is the cheapest so far, and note where the next starts."""
    bar = search.to_beat * CLEARLY_LESS
    cheapest = _Burst(
        if_less(search.lowest, bar, search.latest.level, search.cheapest.level),
        if_less(search.lowest, bar, search.latest.state, search.cheapest.state),
    )
    to_beat = if_less(search.lowest, bar, search.lowest, search.to_beat)
    state = in_range(search.state)
    return _Search(
        state, search.lowest, search.margin, _Burst(splat(level), state), cheapest, to_beat
    )


@inlined
def _step(given: _Given, search: _Search, rung: Rung) -> _Search:
    state, sums = step(given.kind, given.demand, search.state, rung.reciprocal)
    cost, gap = _cost(given, rung.level, sums, search.lowest)
    lowest = minimum(cost, search.lowest)
    margin = minimum(gap, search.margin)
    return _Search(state, lowest, margin, search.latest, search.cheapest, search.to_beat)


@inlined
def _bound(given: _Given, level: int) -> Vector:
    """The least that any level above this one can cost."""
    above = level + 1.0
    if given.kind == LOGARITHMIC_PARTIAL:  # a screen goes further, for its error
        above = 1.0 * level
    return maximum(given.goal.holding * (above - given.demand.load * given.demand.mean_size), 0.0)


@inlined
def _goes_on(given: _Given, search: _Search, level: int) -> bool:
    return any_less(_bound(given, level), search.lowest)


_climb = climbing(_step, _goes_on, _begin_burst)


@inlined
def best_level(kind: int, aim: int, demand: GeometricDemand, goal: Goal) -> Best:
    """The best level of each lane, with its sums."""
    given = _Given(kind, aim, demand, goal)
    state, sums = start(splat(1.0))
    unstocked = goal.losing
    if aim != LEAST_COST:
        unstocked = if_less(0.0, goal.target, math.inf, 0.0)
    first = _Burst(splat(0.0), state)
    search = _Search(state, unstocked, splat(math.inf), first, first, unstocked)
    search, highest = _climb(given, search, 0, MAX_LEVEL)
    search = _begin_burst(given, search, highest)

    level, state = search.cheapest
    best = splat(0.0)
    lowest = if_less(search.to_beat, unstocked, math.inf, unstocked)
    for _ in range(BURST):
        level = level + 1.0
        state, each = step(kind, demand, state, 1.0 / level)
        cost = _cost(given, level, each, lowest)[0]
        bar = lowest * CLEARLY_LESS
        sums = if_less(cost, bar, each, sums)
        best, lowest = if_less(cost, bar, (level, cost), (best, lowest))
    return Best(best, sums, search.lowest, _bound(given, highest), search.margin)
