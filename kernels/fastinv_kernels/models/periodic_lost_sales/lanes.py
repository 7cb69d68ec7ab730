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
HELD_RATE, LOST_RATE, ORDER_RATE = range(3)  # and of their averages
_STOCK, _POSITION, _HELD, _SOLD, _ORDERS, _LANE_ROWS = range(3, 9)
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


@deferred
def run(
    rules: Floats,
    pack: int,
    lead_time: int,
    length: int,
    period: Period,
    demands: Floats,
    on_order: Floats,
    out: Floats,
) -> None:
    """The averages over `length` periods, after a warm-up. `on_order` has max(L, 1) rows.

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
        for place in range(len(on_order)):
            on_order[place, lane] = 0.0
    warm_up = -(-(length // 16 + lead_time) // _STRETCH) * _STRETCH
    place = 0
    for start in range(-warm_up, length, _STRETCH):
        for lane in range(RULES if start <= 0 else 0):
            totals[_POSITION, lane] = lanes[_POSITION, lane]
            totals[_HELD, lane] = totals[_SOLD, lane] = totals[_ORDERS, lane] = lost[lane] = 0.0
        stride = 2 * (start // DRAWS) * _STRIDE + 1
        for number in range(start, start + _STRETCH):
            demand = demands[np.uint64((stride * number) & (DRAWS - 1))]
            due = on_order[np.uint64(place)]
            _run_period(lanes, stocks, due, lead_time > 0, np.float32(pack), demand)
            place = place + 1 if place + 1 < len(on_order) else 0
            for lane in range(RULES):
                lost[lane] += losing[np.uint32(stocks[lane])]
        for row in range(_HELD, _LANE_ROWS):
            for lane in range(RULES):
                totals[row, lane] += lanes[row, lane]
                lanes[row, lane] = 0.0
    for lane in range(RULES):
        ordered = totals[_SOLD, lane] + lanes[_POSITION, lane] - totals[_POSITION, lane]
        mean_order = rules[LEVEL, lane] - rules[POINT, lane]
        if totals[_ORDERS, lane] > 0.0:
            mean_order = max(ordered / totals[_ORDERS, lane], 1.0)
        out[HELD_RATE, lane] = totals[_HELD, lane] / length
        out[LOST_RATE, lane] = lost[lane] / length
        out[ORDER_RATE, lane] = max(period.mean - lost[lane] / length, 0.0) / mean_order
