"""How much to order now, given the stock, the arrivals and each coming period's demand."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core.arrays import Floats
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
from fastinv_kernels.core.results import Real, Whole
from fastinv_kernels.core.workspace import PAD
from fastinv_kernels.ordering.demand import DemandRows, Extent, tabulate
from fastinv_kernels.ordering.look_ahead import NextPeriod, ThisPeriod, looking_ahead, smooth_cut
from fastinv_kernels.ordering.stock import Stock, after_demand, expected, least_within, mean_of

MAX_LEAD_TIME = 10_000
MAX_ODDS = 1e100  # of the cost of a lost sale to that of holding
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


@inlined
def _saved(loss: Floats, last: int, stock: Stock, fewer: int, more: int) -> float:
    return expected(loss, last, stock, 0, fewer) - expected(loss, last, stock, 0, more)


@helper
def _in_packs(
    order: int,
    cut: float,
    pack: int,
    minimum: int,
    risk: float,
    stock: Stock,
    loss: Floats,
    last: int,
) -> int:
    """The allowed order next above or below, whichever costs less in the period it arrives in.

    If an order follows in the next period, that cost is shifted by the `cut` that looking ahead
    made. If the step lasts for periods instead, sales lost by waiting use none of it
    up, which adds about half of it to the stock.
    """
    above = -(-max(order, minimum) // pack) * pack
    if order == 0 or above == order:
        return order
    below = above - pack if above - pack >= minimum else 0
    step = above - below
    lasts = max(step / loss[0], 1.0)  # in periods
    idle = max((step - 1) / loss[0] - 1.0, 0.0) / 2.0  # the mean wait of its units
    shift = int(cut)
    share = cut % 1.0
    shifted = (1.0 - share) * _saved(loss, last, stock, below + shift, above + shift)
    shifted += share * _saved(loss, last, stock, below + shift + 1, above + shift + 1)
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


@taking_floats
@borrowing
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
    has_costs &= lost_sale_cost <= MAX_ODDS * holding_cost
    has_goal = has_costs if by_cost else 0.0 < fill_rate < 1.0
    are_whole = is_level(on_hand, 0) and is_level(pack, 1) and is_level(minimum_order, 0)
    if not (has_goal and are_whole and _are_allowed(arriving, lead_time, mean, variance)):
        return refused(BAD_INPUT)
    lead = int(lead_time)
    following = min(int(lead_time) + 1, len(mean) - 1)
    for period in range(following + 1):
        if mean[period] > MAX_LEVEL:
            return refused(LEVEL_LIMIT)
    rows = reshaped(work, (ROWS, len(work) // ROWS))
    if rows.shape[1] < 3 * PAD:
        return refused(NO_SPACE)
    demand_rows = DemandRows(rows[_TAPS], rows[_BEYOND], rows[_LOSS])
    demand = mean[lead]
    if by_cost:
        risk = holding_cost / (holding_cost + lost_sale_cost)
    else:  # about the chance of running short, where a shortage is as large as a usual sale
        usual_sale = demand + variance[lead] / demand
        risk = (1.0 - fill_rate) * (demand / usual_sale if demand > 0.0 else 1.0)
        risk = max(risk, 1.0 / MAX_ODDS)

    rows[0, 0] = 1.0
    stock = Stock(rows[0], 1, int(on_hand))
    effort = 0.0
    for period in range(lead):
        due = _due(arriving, period)
        extent = Extent(1.0, np.inf, stock.top + due)
        _, last = tabulate(mean[period], variance[period], risk, extent, demand_rows)
        effort += _effort(stock, last, variance[period])
        if last < 0 or effort > MAX_WORK:
            return refused(NO_SPACE if last < 0 else WORK_LIMIT)
        stock = after_demand(stock, due, demand_rows, last, risk, rows[(period + 1) % 2])
        if stock.size == 0:
            return refused(NO_SPACE)
    stock = Stock(stock.chances, stock.size, stock.top + _due(arriving, lead))

    margin = stock.top + int(pack) + int(minimum_order) + 2
    if by_cost:
        limit = risk
        table = demand_rows.beyond
        extent = Extent(limit, np.inf, margin)
    else:
        limit = (1.0 - fill_rate) * demand
        table = demand_rows.loss
        extent = Extent(1.0, limit, margin)
    enough, last = tabulate(demand, variance[lead], risk, extent, demand_rows)
    if last < 0:
        return refused(NO_SPACE)
    order = myopic = least_within(limit, table, last, stock, 0, 0, enough)

    cut = 0.0
    # Without a lead time, the next order will know what is left, and so corrects any excess.
    if by_cost and lead > 0 and order > 0:
        if effort + _effort(stock, last, variance[lead]) > MAX_WORK:
            return refused(WORK_LIMIT)
        left = after_demand(stock, myopic + 1, demand_rows, last, risk, rows[(lead + 1) % 2])
        due = _due(arriving, lead + 1)
        extent = Extent(risk, np.inf, left.top + due + 2)
        next_rows = DemandRows(rows[_TAPS], rows[_NEXT_BEYOND], rows[_NEXT_LOSS])
        most, next_last = tabulate(mean[following], variance[following], risk, extent, next_rows)
        if left.size == 0 or next_last < 0:
            return refused(NO_SPACE)
        now = ThisPeriod(stock, demand_rows.beyond, last)
        ahead = NextPeriod(left, myopic + 1, next_rows.beyond, next_last, due, max(most, due))
        order = looking_ahead(myopic, risk, now, ahead)
        if order > 0 and (order % pack or order < minimum_order):
            cut = smooth_cut(order, myopic, risk, now, ahead)
    lots = (int(pack), int(minimum_order))
    order = _in_packs(order, cut, *lots, risk * by_cost, stock, demand_rows.loss, last)
    if order > MAX_LEVEL:
        return refused(LEVEL_LIMIT)
    lost = min(expected(demand_rows.loss, last, stock, 0, order), demand)
    served = 1.0 - lost / demand if demand > 0.0 else 1.0
    return OrderOutcome(order, mean_of(stock), demand, lost, served, OK)


@inlined
def _effort(stock: Stock, last: int, variance: float) -> float:
    """About the multiply-adds of `after_demand`, which skips the demands far below the mean."""
    return stock.size * min(float(last), 100.0 * variance**0.5)
