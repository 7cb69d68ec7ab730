"""How much to order now, given the stock, the arrivals and each coming period's demand.

The myopic order is the least that keeps the risk of running short, in the period it arrives in,
within h/(h + b). It is too large, as it values a unit that is sold at the whole of b. Put that unit
off to the next order instead. If it would have been left over, h is saved. If it would have been
sold, b is lost, but the next period starts with one more unit, on an empty shelf that gets only the
next order n. That is worth b − (h + b)·P(D ≤ n), so the sale was worth only (h + b)·P(D ≤ n). The
next order is taken to be the one that runs the same risk as today's.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.entry import Real, Whole
from fastinv_kernels.core.intrinsics import reshaped
from fastinv_kernels.core.jit import Floats, helper, inlined, route
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    CLEARLY_LESS,
    LEVEL_LIMIT,
    MAX_LEVEL,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
    is_amount,
    is_level,
)
from fastinv_kernels.core.workspace import PAD
from fastinv_kernels.ordering.period import tabulate
from fastinv_kernels.ordering.stock import Stock, after_demand, expected, mean_of

MAX_LEAD_TIME = 10_000
ROWS = 7  # of the buffer. The first two hold the stock in turn
_TAPS, _BEYOND, _LOSS, _NEXT_BEYOND, _NEXT_LOSS = range(2, ROWS)


class OrderOutcome(NamedTuple):
    """An order, and what to expect of the period that it arrives in."""

    order: Whole
    expected_stock: Real  # just before the order arrives
    expected_demand: Real
    expected_lost: Real
    expected_fill_rate: Real
    status: Whole


@inlined
def refused(status: int) -> OrderOutcome:
    return OrderOutcome(-1, np.nan, np.nan, np.nan, np.nan, status)


@inlined
def _due(arriving: Floats, period: int) -> int:
    return int(arriving[period]) if period < len(arriving) else 0


@helper
def _least_within(
    limit: float, table: Floats, last: int, stock: Stock, less: int, low: int, high: int
) -> int:
    """The least arrival from `low` to `high` that brings the mean of `table` down to `limit`."""
    while low < high:
        middle = (low + high) // 2
        if expected(table, last, stock, less, middle) * CLEARLY_LESS <= limit:
            high = middle
        else:
            low = middle + 1
    return low


@helper
def _looking_ahead(
    myopic: int,
    risk: float,
    stock: Stock,
    left: Stock,
    rows: Floats,
    last: int,
    next_last: int,
    next_least: int,
    next_most: int,
) -> int:
    """The order whose last unit is still worth having now. `left` follows the `myopic` order."""
    low, high, ahead = 0, myopic, rows[_NEXT_BEYOND]
    while low < high:
        order = (low + high + 1) // 2
        sold = expected(rows[_BEYOND], last, stock, 0, order - 1)
        # The next order with this unit and without it, which differ by 1 at most.
        less = myopic - order
        fewer = _least_within(sold, ahead, next_last, left, less, next_least, next_most)
        more = _least_within(sold, ahead, next_last, left, less + 1, fewer, fewer + 1)
        covered = 1.0 - (ahead[min(fewer, next_last)] + ahead[min(more, next_last)]) / 2.0
        if sold * covered * CLEARLY_LESS > risk * (1.0 - sold):
            low = order
        else:
            high = order - 1
    return low


@inlined
def _saved(loss: Floats, last: int, stock: Stock, fewer: int, more: int) -> float:
    return expected(loss, last, stock, 0, fewer) - expected(loss, last, stock, 0, more)


@helper
def _in_packs(
    order: int,
    myopic: int,
    pack: int,
    minimum: int,
    risk: float,
    stock: Stock,
    loss: Floats,
    last: int,
) -> int:
    """The allowed order next above or below, whichever costs less in the period it arrives in.

    If an order follows in the next period, that cost is shifted to be least at `order` and not at
    the `myopic` one. If the step lasts for periods instead, sales lost by waiting use none of it
    up, which adds about half of it to the stock.
    """
    above = -(-max(order, minimum) // pack) * pack
    if order == 0 or above == order:
        return order
    below = above - pack if above - pack >= minimum else 0
    step, shift = above - below, myopic - order
    lasts = max(step / loss[0], 1.0)  # in periods
    idle = max((step - 1) / loss[0] - 1.0, 0.0) / 2.0  # the mean wait of its units
    shifted = _saved(loss, last, stock, below + shift, above + shift)
    plain = _saved(loss, last, stock, below, above) * (1.0 + risk * idle)
    saved = plain + (shifted - plain) / lasts**2
    return above if saved * CLEARLY_LESS >= risk * step else below


@helper
def _are_allowed(arriving: Floats, lead_time: float, mean: Floats, variance: Floats) -> bool:
    are_allowed = is_level(lead_time, 0) and lead_time <= MAX_LEAD_TIME
    if not (are_allowed and lead_time < len(mean) == len(variance)):
        return False
    for period in range(min(len(mean), int(lead_time) + 2)):
        are_allowed &= is_amount(mean[period]) and is_amount(variance[period])
    for period in range(len(arriving)):
        are_allowed &= is_level(arriving[period], 0)
    return are_allowed


@route
def order_quantity_in(
    work: Floats,
    on_hand: float,
    arriving: Floats,
    lead_time: float,
    mean: Floats,
    variance: Floats,
    holding_cost: float,
    lost_sale_cost: float,
    fill_rate: float,
    pack: float,
    minimum_order: float,
) -> OrderOutcome:
    """`order_quantity` without allocating. What follows `work`, and the result, are as there.

    `work` is a buffer from `workspace`. If it is too short, the status is `NO_SPACE`.
    """
    by_cost = fill_rate == 0.0
    has_costs = is_amount(holding_cost) and is_amount(lost_sale_cost) and holding_cost > 0.0
    has_goal = has_costs if by_cost else 0.0 < fill_rate < 1.0
    are_whole = is_level(on_hand, 0) and is_level(pack, 1) and is_level(minimum_order, 0)
    if not (has_goal and are_whole and _are_allowed(arriving, lead_time, mean, variance)):
        return refused(BAD_INPUT)
    lead, following = int(lead_time), min(int(lead_time) + 1, len(mean) - 1)
    for period in range(following + 1):
        if mean[period] > MAX_LEVEL:
            return refused(LEVEL_LIMIT)
    rows = reshaped(work, (ROWS, len(work) // ROWS))
    if rows.shape[1] < 3 * PAD:
        return refused(NO_SPACE)
    taps, beyond, loss = rows[_TAPS], rows[_BEYOND], rows[_LOSS]

    rows[0, 0] = 1.0
    stock, effort = Stock(rows[0], 1, int(on_hand)), 0.0
    for period in range(lead):
        due = _due(arriving, period)
        reach = stock.top + due
        _, last = tabulate(mean[period], variance[period], 1.0, np.inf, reach, taps, beyond, loss)
        effort += _effort(stock, last, variance[period])
        if last < 0 or effort > MAX_WORK:
            return refused(NO_SPACE if last < 0 else WORK_LIMIT)
        stock = after_demand(stock, due, taps, last, rows[(period + 1) % 2])
        if stock.size == 0:
            return refused(NO_SPACE)
    stock = Stock(stock.chances, stock.size, stock.top + _due(arriving, lead))

    demand, reach = mean[lead], stock.top + int(pack) + int(minimum_order)
    risk = holding_cost / (holding_cost + lost_sale_cost) if by_cost else 1.0
    allowed = np.inf if by_cost else (1.0 - fill_rate) * demand
    enough, last = tabulate(demand, variance[lead], risk, allowed, reach, taps, beyond, loss)
    if last < 0:
        return refused(NO_SPACE)
    limit, table = (risk, beyond) if by_cost else (allowed, loss)
    order = myopic = _least_within(limit, table, last, stock, 0, 0, enough)

    # Without a lead time, the next order will know what is left, and so corrects any excess.
    if by_cost and lead > 0 and order > 0:
        if effort + _effort(stock, last, variance[lead]) > MAX_WORK:
            return refused(WORK_LIMIT)
        left = after_demand(stock, order, taps, last, rows[(lead + 1) % 2])
        due, tables = _due(arriving, lead + 1), (taps, rows[_NEXT_BEYOND], rows[_NEXT_LOSS])
        reach = left.top + due + 1
        most, next_last = tabulate(
            mean[following], variance[following], risk, np.inf, reach, *tables
        )
        if left.size == 0 or next_last < 0:
            return refused(NO_SPACE)
        order = _looking_ahead(order, risk, stock, left, rows, last, next_last, due, max(most, due))
    lots = (int(pack), int(minimum_order))
    order = _in_packs(order, myopic, *lots, risk * by_cost, stock, loss, last)
    if order > MAX_LEVEL:
        return refused(LEVEL_LIMIT)
    lost = min(expected(loss, last, stock, 0, order), demand)
    served = 1.0 - lost / demand if demand > 0.0 else 1.0
    return OrderOutcome(order, mean_of(stock), demand, lost, served, OK)


@inlined
def _effort(stock: Stock, last: int, variance: float) -> float:
    """About the multiply-adds of `after_demand`, which skips the demands far below the mean."""
    return stock.size * min(float(last), 100.0 * variance**0.5)
