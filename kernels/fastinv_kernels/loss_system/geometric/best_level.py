"""The best level of eight instances at once, by the steps of `measures`.

The lanes go up the levels together until every search is over. On the way they only note the burst
of levels with the least cost, which takes few registers, and at the end they go through it again.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.simd import Vector, any_less, fma, if_less, lane_numbers, splat, store
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import CLEARLY_LESS, MAX_LEVEL
from fastinv_kernels.loss_system.geometric.measures import (
    BURST,
    LOGARITHMIC_PARTIAL,
    GeometricDemand,
    Sums,
    fractions,
    in_range,
    start,
    step,
)


class Goal(NamedTuple):
    by_fill_rate: bool  # then a level costs nothing if it meets the target, and infinity if not
    target: Vector
    holding: Vector
    losing: Vector  # the cost of losing all the demand


class Best(NamedTuple):
    level: Vector
    sums: Sums
    cost: Vector
    bound: Vector  # on the cost of the levels that were not seen
    margin: Vector  # of the closest call: the next best cost, or the fill rate nearest the target


@inlined
def _least(first: Vector, second: Vector) -> Vector:
    return if_less(first, second, first, second)


@inlined
def _cost(demand: GeometricDemand, goal: Goal, sums: Sums, lowest: Vector) -> tuple[Vector, Vector]:
    """A level's cost, and how narrowly it is told from the `lowest` so far or from the target."""
    if goal.by_fill_rate:
        _, lost, served, _ = fractions(demand, sums)
        gap = if_less(lost, 0.5, 1.0 - lost, served) - goal.target
        cost = if_less(gap, 0.0, math.inf, 0.0)
    else:
        cost = fma(goal.holding, sums.held, goal.losing * sums.lost) / sums.total
        gap = cost - lowest * CLEARLY_LESS
    return cost, if_less(gap, 0.0, 0.0 - gap, gap)


@inlined
def scan(kind: int, demand: GeometricDemand, goal: Goal, per_level: Floats) -> Best:
    """The best level of each lane, with its sums. `per_level` is a buffer of one vector."""
    state, sums = start(splat(1.0))
    level = 0.0
    margin = splat(math.inf)
    unstocked = goal.losing
    if goal.by_fill_rate:
        unstocked = if_less(0.0, goal.target, math.inf, 0.0)
    lowest = to_beat = unstocked
    kept = state
    kept_level = splat(0.0)
    bound = splat(0.0)
    ahead = 1.0
    if kind == LOGARITHMIC_PARTIAL:  # a screen goes further, for its error
        ahead = 0.0
    while any_less(bound, to_beat) and level < MAX_LEVEL:
        store(per_level, 0, 1.0 / (level + 1.0 + lane_numbers()))
        first = state
        bar = to_beat * CLEARLY_LESS
        for offset in range(BURST):
            state, each = step(kind, demand, state, per_level[offset])
            cost, gap = _cost(demand, goal, each, lowest)
            lowest = _least(cost, lowest)
            margin = _least(gap, margin)
        kept = if_less(lowest, bar, first, kept)
        kept_level, to_beat = if_less(lowest, bar, (splat(level), lowest), (kept_level, to_beat))
        state = in_range(state)
        level = level + BURST
        bound = goal.holding * (level + ahead - demand.load * demand.mean_size)
        bound = if_less(bound, 0.0, 0.0, bound)
    best = splat(0.0)
    lowest = if_less(to_beat, unstocked, math.inf, unstocked)
    for _ in range(BURST):
        kept_level = kept_level + 1.0
        kept, each = step(kind, demand, kept, 1.0 / kept_level)
        cost = _cost(demand, goal, each, lowest)[0]
        bar = lowest * CLEARLY_LESS
        sums = if_less(cost, bar, each, sums)
        best, lowest = if_less(cost, bar, (kept_level, cost), (best, lowest))
    return Best(best, sums, to_beat, bound, margin)
