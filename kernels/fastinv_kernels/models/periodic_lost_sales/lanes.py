"""Simulates many rules side by side on the same demands, a rule in each vector lane.

Single precision holds every level exactly, and doubles the lanes. The demands are evenly spaced
quantiles, so that only their order is left to chance. Each pass over them takes another order. A
period is charged the sales that its stock loses on average, as a rare large order would be noisy.
"""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.models.periodic_lost_sales.period import LOST, SELLS_OUT, Period
from fastinv_kernels.models.periodic_lost_sales.sampling import uniform

RULES = 32
DRAWS = 8192
SHORTEST_RUN = DRAWS // 4  # each such part of the demands is evenly spaced too
POINT, LEVEL, CAP = range(3)  # the rows of the rules
HELD_RATE, LOST_RATE, ORDER_RATE, WASTE_RATE = range(4)  # and of their averages
_STOCK, _POSITION, _KEPT, _RECENT, _HELD, _SOLD, _ORDERS, _WASTED, _LANE_ROWS = range(3, 12)
_STRETCH = 256  # periods, whose sums single precision can hold
_STRIDE = 1237  # odd, so that each pass steps through the demands by another odd number
_ZERO, _ONE = np.float32(0.0), np.float32(1.0)


@helper
def fill_demands(period: Period, demands: Floats) -> None:
    sells_out = period.table[SELLS_OUT]
    demand = 0
    for number in range(DRAWS):
        chance = 1.0 - (number + 0.5) / DRAWS
        while demand < period.largest and sells_out[demand + 1] > chance:
            demand += 1
        start = (number + number // 4) % 4 * SHORTEST_RUN
        other = start + int(uniform(number) * (number // 4 + 1))  # Fisher and Yates's shuffle
        demands[start + number // 4] = demands[other]
        demands[other] = demand


@inlined
def _least(first: Any, second: Any) -> Any:
    return first if first < second else second


@inlined
def _run_period(
    lanes: Floats, stocks: Any, due: Floats, has_lead_time: bool, pack: Any, demand: Any
) -> None:
    """`due` has the orders that arrive now, and gets those placed. `stocks` gets those on sale."""
    for lane in range(RULES):
        position = lanes[_POSITION, lane]
        wanted = lanes[LEVEL, lane] - position
        if pack > _ONE:
            wanted = np.floor(wanted / pack) * pack
        wanted = _least(wanted, lanes[CAP, lane])
        order = wanted if position <= lanes[POINT, lane] else _ZERO
        arriving = due[lane]
        due[lane] = order
        stock = lanes[_STOCK, lane] + (arriving if has_lead_time else order)
        sold = _least(stock, demand)
        lanes[_STOCK, lane] = stock - sold
        lanes[_POSITION, lane] = position + order - sold
        lanes[_HELD, lane] += stock - sold
        lanes[_SOLD, lane] += sold
        stocks[lane] = stock
        lanes[_ORDERS, lane] += _least(order, _ONE)


@inlined
def _expire(lanes: Floats, stocks: Any, by_age: Floats, newest: int, lifo: bool) -> None:
    """After a period's sales. `by_age` is a ring, in which the oldest come after the `newest`.

    Under FIFO it holds what arrived, and all stock beyond the recent arrivals is too old.
    """
    fresh = by_age[np.uint64(newest)]
    oldest = by_age[np.uint64(newest + 1 if newest + 1 < len(by_age) else 0)]
    values = on_stack(np.float32, (RULES,))
    for lane in range(RULES):
        fresh[lane] = np.float32(stocks[lane]) - lanes[_KEPT, lane]
    if lifo:
        for lane in range(RULES):
            values[lane] = np.float32(stocks[lane]) - lanes[_STOCK, lane]  # to take from the shelf
        for age in range(len(by_age)):
            row = by_age[np.uint64(newest - age + (len(by_age) if age > newest else 0))]
            for lane in range(RULES):
                taken = _least(row[lane], values[lane])
                row[lane] -= taken
                values[lane] -= taken
        for lane in range(RULES):
            values[lane] = oldest[lane]
    else:
        for lane in range(RULES):
            lanes[_RECENT, lane] += fresh[lane] - oldest[lane]
            values[lane] = lanes[_STOCK, lane] - _least(lanes[_STOCK, lane], lanes[_RECENT, lane])
    for lane in range(RULES):
        lanes[_STOCK, lane] -= values[lane]
        lanes[_KEPT, lane] = lanes[_STOCK, lane]
        lanes[_POSITION, lane] -= values[lane]
        lanes[_WASTED, lane] += values[lane]


@deferred
def run(
    rules: Floats,
    pack: int,
    lead_time: int,
    length: int,
    period: Period,
    demands: Floats,
    rings: Floats,
    out: Floats,
) -> None:
    """The averages over `length` periods, after a warm-up. `rings` has life + max(L, 1) rows.

    A long cycle would make the count of orders jump with the run's end. So the rate of orders is
    taken as that of sales, over the mean order.
    """
    lanes = on_stack(np.float32, (_LANE_ROWS, RULES))
    stocks = on_stack(np.int32, (RULES,))
    totals = on_stack(np.float64, (_LANE_ROWS, RULES))
    lost = on_stack(np.float64, (RULES,))
    losing = period.table[LOST]
    for lane in range(RULES):
        for row in range(_LANE_ROWS):
            lanes[row, lane] = rules[row, lane] if row <= CAP else 0.0
        for place in range(len(rings)):
            rings[place, lane] = 0.0
    life = period.life.periods
    by_age, on_order = rings[:life], rings[life:]
    warm_up = -(-(length // 16 + lead_time + life) // _STRETCH) * _STRETCH
    place = newest = 0
    for start in range(-warm_up, length, _STRETCH):
        for lane in range(RULES if start <= 0 else 0):
            totals[_POSITION, lane] = lanes[_POSITION, lane]
            lost[lane] = 0.0
            for row in range(_HELD, _LANE_ROWS):
                totals[row, lane] = 0.0
        stride = 2 * (start // DRAWS) * _STRIDE + 1
        for number in range(start, start + _STRETCH):
            demand = demands[np.uint64((stride * number) & (DRAWS - 1))]
            due = on_order[np.uint64(place)]
            _run_period(lanes, stocks, due, lead_time > 0, np.float32(pack), demand)
            place = place + 1 if place + 1 < len(on_order) else 0
            if life:
                _expire(lanes, stocks, by_age, newest, period.life.lifo)
                newest = newest + 1 if newest + 1 < life else 0
            for lane in range(RULES):
                lost[lane] += losing[np.uint32(stocks[lane])]
        for row in range(_HELD, _LANE_ROWS):
            for lane in range(RULES):
                totals[row, lane] += lanes[row, lane]
                lanes[row, lane] = 0.0
    for lane in range(RULES):
        waste = totals[_WASTED, lane] / length
        gone = totals[_SOLD, lane] + totals[_WASTED, lane]
        ordered = gone + lanes[_POSITION, lane] - totals[_POSITION, lane]
        mean_order = rules[LEVEL, lane] - rules[POINT, lane]
        if totals[_ORDERS, lane] > 0.0:
            mean_order = max(ordered / totals[_ORDERS, lane], 1.0)
        out[HELD_RATE, lane] = totals[_HELD, lane] / length - waste
        out[WASTE_RATE, lane] = waste
        out[LOST_RATE, lane] = lost[lane] / length
        out[ORDER_RATE, lane] = max(period.mean - lost[lane] / length + waste, 0.0) / mean_order
