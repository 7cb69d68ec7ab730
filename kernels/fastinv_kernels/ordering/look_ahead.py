"""Cuts the myopic order back, by looking one order further ahead.

The myopic order is the least that keeps the risk of running short, in the period it arrives in,
within h/(h + b). It is too large, as it values a unit that is sold at the whole of b. Put that unit
off to the next order instead. If it would have been left over, h is saved. If it would have been
sold, b is lost, but the next period starts with one more unit, on an empty shelf that gets only the
next order n. That is worth b − (h + b)·P(D ≤ n), so the sale was worth only (h + b)·P(D ≤ n). The
next order is taken to be the one that runs the same risk as today's.

That fails where what is left over would cover the next period by itself, as after a peak, or where
an order is so small that it is sure to sell: a sale then seems to be worth nothing. So an order is
never cut below the myopic one for a unit that, if left over, is held for `_LONGEST_STAY` periods.
"""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import CLEARLY_LESS
from fastinv_kernels.ordering.stock import Stock, expected, least_within

_LONGEST_STAY = 4.0


class ThisPeriod(NamedTuple):
    """What today's order meets."""

    stock: Stock
    beyond: Floats  # P(D > y)
    last: int


class NextPeriod(NamedTuple):
    """What the next order meets."""

    left: Stock
    today: int  # the order that leaves that stock: one more than the myopic one
    beyond: Floats
    last: int
    due: int  # whatever is ordered
    enough: int  # for any stock


@helper
def _chance_short(risk: float, ahead: NextPeriod, less: int) -> float:
    """P(D > n), for the next order n that runs this `risk` when `less` fewer units are left.

    n is interpolated, and then raised by the half unit that rounding adds on average, or by less
    as it nears 0. A whole n would move in jumps, and at each of them more stock could mean a larger
    order today.
    """
    left, _, beyond, last, due, enough = ahead
    whole = least_within(risk, beyond, last, left, less, due, enough)
    risk_with = expected(beyond, last, left, less, whole)
    risk_without = expected(beyond, last, left, less, whole - 1) if whole else 1.0
    needless = 0.0  # the share of the last unit
    if risk_without > risk_with:
        needless = min(max((risk - risk_with) / (risk_without - risk_with), 0.0), 1.0)
    placed = max(whole - needless - due, 0.0)
    order = due + placed + min(placed, 0.5)
    below = int(order)
    share = order - below
    return (1.0 - share) * beyond[min(below, last)] + share * beyond[min(below + 1, last)]


@inlined
def _chance_sold(unit: int, now: ThisPeriod) -> float:
    """That this unit of the order, counted from 1, is sold in the period that it arrives in."""
    return expected(now.beyond, now.last, now.stock, 0, unit - 1)


@helper
def _gain(unit: int, risk: float, now: ThisPeriod, ahead: NextPeriod) -> float:
    """From having this unit now and not with the next order, over h + b."""
    sold = _chance_sold(unit, now)
    short_with = _chance_short(sold, ahead, ahead.today - unit)
    short_without = _chance_short(sold, ahead, ahead.today - unit + 1)
    covered = 1.0 - (short_with + short_without) / 2.0
    worth = max(covered, (1.0 - risk) / _LONGEST_STAY)
    return sold * worth * CLEARLY_LESS - risk * (1.0 - sold)


@helper
def looking_ahead(myopic: int, risk: float, now: ThisPeriod, ahead: NextPeriod) -> int:
    """The largest order whose last unit is still worth having now."""
    most_risk = _LONGEST_STAY * risk / (_LONGEST_STAY * risk + 1.0 - risk)
    low = least_within(most_risk, now.beyond, now.last, now.stock, 0, 0, myopic)
    high = myopic
    while low < high:
        order = (low + high + 1) // 2
        if _gain(order, risk, now, ahead) > 0.0:
            low = order
        else:
            high = order - 1
    return low


@helper
def smooth_cut(order: int, myopic: int, risk: float, now: ThisPeriod, ahead: NextPeriod) -> float:
    """`myopic` − `order`, with each interpolated to where its last unit would just break even."""
    sold = _chance_sold(myopic, now) - risk
    unsold = _chance_sold(myopic + 1, now) - risk
    gain = _gain(order, risk, now, ahead)
    loss = _gain(order + 1, risk, now, ahead)
    return max(myopic + _crossing(sold, unsold) - order - _crossing(gain, loss), 0.0)


@inlined
def _crossing(start: float, end: float) -> float:
    """Where from 0 to 1 a falling line passes 0."""
    if start <= 0.0:
        return 0.0
    return start / (start - end) if end < 0.0 else 1.0
