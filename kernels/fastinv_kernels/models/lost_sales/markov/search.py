"""Chooses a level from the chains of partial rejection.

Each level has a chain of its own, so a search solves as few as it can prove to be enough. Number
the S units, and let each order take the lowest that are in stock. The first S units of a larger
system then behave exactly as the level-S system, and the rest are offered its overflow O, the units
that an order loses at level S. With ℓ(S) the units lost per unit of time,

    Z(S) = h·(S − m) + (b + hL)·ℓ(S),

where ℓ never rises with S. And j more units can take at most j units of an order. Between its sales
each of them is away for a lead time, and then waits at least for the next order that is not empty.
With λ′ the rate of those, ℓ(S + j) ≥ λ·E[(O − j)⁺], and ℓ(S + j) ≥ ℓ(S) − j/(L + 1/λ′).
Those bounds are free but loose, and `pooled` proves tight ones, a level at a time.

When all sizes share a factor, the units between its multiples are in stock together, so the cost
is linear there and least at a multiple.
"""

import bisect
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.loss_system import curves
from fastinv_kernels.models.lost_sales.markov.stationary import ACCURACY
from fastinv_kernels.models.lost_sales.methods import TabulatedDemand

_POOLED = (64, 32, 16, 11, 8, 6, 4, 3, 2, 1)  # each makes a few times the states of the last
_ROUGH = 1e-3  # enough to rule most levels out, in half the sweeps
_CLEARLY_LESS = 1 - ACCURACY / 10


class Solved(NamedTuple):
    """One level's chain."""

    stock: Floats  # P(0..level) of the units on hand
    demand: TabulatedDemand

    def lost(self, more: int = 0) -> float:
        """E[(O − more)⁺], or less if the table of sizes is cut short."""
        return _dot(self.stock, self.demand.excess[more:])

    def measures(self) -> curves.Measures:
        stock = self.stock
        demand = self.demand
        served = np.append(0.0, demand.tail.cumsum())
        return curves.Measures(
            on_hand=_dot(stock, np.arange(len(stock), dtype=float)),
            lost=self.lost() / demand.mean_size,
            units_served=_dot(stock, served, beyond=served[-1]),
            orders_filled=_dot(stock, demand.probability.cumsum(), beyond=1.0),
        )


def _dot(stock: Floats, values: Floats, beyond: float = 0.0) -> float:
    count = min(len(stock), len(values))
    return float((stock[:count] * values[:count]).sum() + beyond * stock[count:].sum())


Solver: TypeAlias = Callable[[int, float], Solved]  # from a level and an accuracy
Prover: TypeAlias = Callable[[int, int, float], bool]  # from a level, a pooled size and a loss


def reaching(item: Record, solve: Solver, start: int) -> int:
    """The fill rate never falls with the level: gallop from `start`, then bisect."""

    def reaches(level: int) -> bool:
        solved = solve(level, ACCURACY)
        _, lost, served, _ = solved.measures()
        if lost < 0.5:
            return 1 - lost >= item["target"]
        return served / solved.demand.mean_size >= item["target"]

    low = start - 1
    high = start
    step = 1
    while not reaches(high):
        low = high
        high += step
        step = 2 * step
    while low >= 0 and reaches(low):
        high = low
        low = max(low - step, -1)
        step = 2 * step
    return bisect.bisect_left(range(high), True, lo=low + 1, key=reaches)


def cheapest(item: Record, solve: Solver, loses_more: Prover, start: int, factor: int) -> int:
    """Solve the levels that the bounds leave open: the best one's neighbours, then the lowest.

    Whenever the best level so far beats its neighbours, pooled chains rule out what they can.
    A level that they leave is solved roughly, and in full only if its bounds do not rule it out.
    """
    rate = item["rate"]
    lead_time = item["lead_time"]
    holding = item["holding_cost"]
    losing = item["lost_sale_cost"]
    if rate * lead_time * losing == 0:
        return start  # nothing is outstanding or nothing is worth stocking: no approximation

    @cache
    def cost(level: int) -> float:
        solved = solve(level, ACCURACY)
        return holding * solved.measures().on_hand + losing * rate * solved.lost()

    def to_beat(levels: Any) -> Any:
        return cost(best) * np.where(levels > best, _CLEARLY_LESS, 1 / _CLEARLY_LESS)

    def is_dearer(level: int, pooled: int) -> bool:
        enough = (to_beat(level) - holding * (level - demand)) / (holding + losing / lead_time)
        return loses_more(level, pooled, enough * (1 + ACCURACY))

    place = round(start / factor)
    best = place * factor
    sizes = solve(best, ACCURACY).demand
    demand = rate * lead_time * sizes.mean_size
    buyers = rate * sizes.tail[0]
    highest = max(int(min(demand + cost(best) / holding, 2 * MAX_LEVEL)), best)
    levels = np.arange(0, highest + 1, factor)
    turnover = buyers / (1 + buyers * lead_time)  # the most sales of one unit in a unit of time
    least_lost = np.maximum(demand / lead_time - turnover * levels, 0)
    is_open = np.ones(len(levels), bool)
    largest = int(np.count_nonzero(sizes.tail)) // factor
    is_solved = np.zeros(len(levels), bool)
    while True:
        level = place * factor
        accuracy = _ROUGH
        if is_solved[place] or abs(level - best) <= factor:
            accuracy = ACCURACY
        is_solved[place] = True
        if accuracy == ACCURACY:
            is_open[place] = False
            if cost(level) < to_beat(level):
                best = level
        solved = solve(level, accuracy)
        margin = rate * (1 - accuracy)
        lost = margin * solved.lost() - turnover * np.maximum(levels - level, 0)
        for more in range(1, min(len(levels) - place, len(solved.demand.excess) // factor + 1)):
            lost[place + more] = max(lost[place + more], margin * solved.lost(more * factor))
        least_lost = np.maximum(least_lost, lost)
        least_on_hand = np.maximum(levels - demand + lead_time * least_lost, 0)
        is_open &= holding * least_on_hand + losing * least_lost <= to_beat(levels)
        if not (waiting := is_open & (np.abs(levels - best) == factor)).any():
            below = levels[is_open & (levels < best)]
            above = levels[is_open & (levels > best)]
            for side in (below, above[::-1]):
                is_open[_ruled_out(side, is_dearer, largest) // factor] = False
            if not (waiting := is_open).any():
                return best
        # Chains grow fast with the level, and a short step up may close all that is left.
        place = min(int(waiting.argmax()), int(1.02 * np.flatnonzero(is_solved)[-1]) + 2)


def _ruled_out(levels: Ints, is_dearer: Callable[[int, int], bool], largest: int) -> Ints:
    """The first of `levels`. They approach the best, so each needs more detail than the last."""
    count = 0
    for pooled in sorted({min(each, max(largest, 1)) for each in _POOLED}, reverse=True):
        while count < len(levels) and is_dearer(int(levels[count]), pooled):
            count += 1
    return levels[:count]
