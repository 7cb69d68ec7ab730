"""Stock by age. Demand takes the oldest units first, or under LIFO the newest."""

import math

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.periodic.period import HELD, PROBABILITY, SELLS_OUT, Period

_NEVER = math.log(1e-16)  # of a chance that a unit expires


@inlined
def expected_waste(table: Floats, stock: int, oldest: int, lifo: bool) -> float:
    """The mean waste of a period with this stock, of which `oldest` units are in their last."""
    held = table[HELD]
    if lifo:
        return held[stock] - held[stock - oldest]
    return held[oldest]


@helper
def outlasts(period: Period, life: int, lifo: bool, level: int) -> bool:
    """Whether, with at most this stock, no unit is likely ever to expire.

    Under FIFO one does only if a whole life's demand is below the level, which Chernoff's bound
    limits. Under LIFO one does only if no period in its life sells out.
    """
    if level == 0:
        return True
    if lifo:
        return life * math.log1p(-min(period.table[SELLS_OUT, level], 1.0)) < _NEVER
    theta = 64.0
    while life * period.mean > level and theta * life * period.mean > -_NEVER:
        transform = period.table[SELLS_OUT, level] * math.exp(-theta * level)
        for demand in range(min(level, period.largest + 1)):
            transform += period.table[PROBABILITY, demand] * math.exp(-theta * demand)
        if transform > 0.0 and theta * (level - 1) + life * math.log(transform) < _NEVER:
            return True
        theta /= 1.5
    return False


@inlined
def sell(ring: Floats, newest: int, sold: int, lifo: bool) -> None:
    """Take units from stock by age. `ring[newest]` is the freshest, and the next the oldest."""
    left = 1.0 * sold
    place, step = newest + 1, 1
    if lifo:
        place, step = newest, len(ring) - 1
    while left > 0.0:
        if place >= len(ring):
            place -= len(ring)
        taken = min(ring[place], left)
        ring[place] -= taken
        left -= taken
        place += step
