"""A stock point lacks what its supplier owed it a lead time ago, B, and the demand D since.

The two are independent, so each measure at a level S is the mean of a row of D's table at S − B.
"""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.demand.convolution import reversed_dot, sum_of
from fastinv_kernels.models.networks.demand import HELD, OWED, UNSERVED


class Window(NamedTuple):
    """Probabilities that are 0 outside `low`..`high`, whatever the array holds there."""

    chances: Floats
    low: int
    high: int


@inlined
def _within_table(owed: Window, row: Floats, level: int) -> float:
    return reversed_dot(owed.chances, max(owed.low, level - len(row) + 1), owed.high, row, level)


@helper
def risk_at(owed: Window, row: Floats, level: int) -> float:
    """The mean of the row `ABOVE` or `UNSERVED`, which is 1 below a stock of 0."""
    beyond = sum_of(owed.chances[max(level + 1, owed.low) : owed.high + 1])
    return _within_table(owed, row, level) + beyond


@helper
def least_level(owed: Window, row: Floats, risk: float) -> int:
    """The smallest level from 0 whose `risk_at` is at most this."""
    if risk >= 1.0:
        return 0
    low = -1
    high = owed.high + len(row)
    while high - low > 1:
        middle = (low + high) // 2
        if risk_at(owed, row, middle) <= risk:
            high = middle
        else:
            low = middle
    return high


@helper
def measures_at(owed: Window, table: Floats, level: int) -> tuple[float, float, float]:
    """The stock on hand, the backorders and the fill rate."""
    demand = table[OWED, 0]
    on_hand = _within_table(owed, table[HELD], level)
    for units in range(owed.low, min(level - table.shape[1], owed.high) + 1):
        on_hand += owed.chances[units] * (level - units - demand)
    backorders = _within_table(owed, table[OWED], level)
    for units in range(max(level + 1, owed.low), owed.high + 1):
        backorders += owed.chances[units] * (units - level + demand)
    if table.shape[1] == 1:  # there are no orders
        return on_hand, backorders, 1.0
    if level == 0:
        return on_hand, backorders, 0.0
    unserved = risk_at(owed, table[UNSERVED], level)
    return on_hand, backorders, max(1.0 - unserved, 0.0)


@inlined
def held_at(table: Floats, level: int) -> float:
    """The stock of a point whose supplier owes nothing."""
    if level < table.shape[1]:
        return table[HELD, level]
    return level - table[OWED, 0]


@inlined
def owed_at(table: Floats, level: int) -> float:
    """The backorders of a point whose supplier owes nothing."""
    if level < table.shape[1]:
        return table[OWED, level]
    return 0.0
