"""Stock by age (Nahmias, 1975). Demand takes the oldest units first, or under LIFO the newest."""

import math

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.models.periodic_lost_sales.period import HELD, PROBABILITY, SELLS_OUT, Period
from fastinv_kernels.models.periodic_lost_sales.records import Life

_NEVER = math.log(1e-16)  # of a chance that a unit expires


@inlined
def expected_waste(period: Period, stock: int, oldest: int) -> float:
    """In a period that starts with this stock, of which the `oldest` units are in their last."""
    held = period.table[HELD]
    return held[stock] - held[stock - oldest] if period.life.lifo else held[oldest]


@helper
def outlasts(period: Period, level: int) -> bool:
    """Whether, with at most this stock, no unit is likely ever to expire.

    Under FIFO one does only if a whole life's demand is below the level, which Chernoff's bound
    limits. Under LIFO one does only if no period in its life sells out.
    """
    life = period.life
    if life.periods == 0 or level == 0:
        return True
    if life.lifo:
        return life.periods * math.log1p(-min(period.table[SELLS_OUT, level], 1.0)) < _NEVER
    theta = 64.0
    while life.periods * period.mean > level and theta * life.periods * period.mean > -_NEVER:
        transform = period.table[SELLS_OUT, level] * math.exp(-theta * level)
        for demand in range(min(level, period.largest + 1)):
            transform += period.table[PROBABILITY, demand] * math.exp(-theta * demand)
        if transform > 0.0 and theta * (level - 1) + life.periods * math.log(transform) < _NEVER:
            return True
        theta /= 1.5
    return False


@inlined
def ageless(period: Period) -> Period:
    return Period(*period[:-1], Life(0, False, 0.0))


@inlined
def pace(period: Period, level: int) -> float:
    """The units that leave in a period, at the least, by sale or by expiry."""
    life = period.life.periods
    return max(period.mean, level / life) if life else period.mean


@inlined
def sell(ring: Floats, newest: int, sold: int, lifo: bool) -> None:
    """From stock by age. `ring[newest]` is the freshest, and the place after it the oldest."""
    left = 1.0 * sold
    step = len(ring) - 1 if lifo else 1
    place = newest if lifo else newest + 1
    while left > 0.0:
        if place >= len(ring):
            place -= len(ring)
        taken = min(ring[place], left)
        ring[place] -= taken
        left -= taken
        place += step
