"""Simulates many rules side by side on the same demands, a rule in each vector lane.

Single precision holds every level exactly, and doubles the lanes. The demands are evenly spaced
quantiles, so that only their order is left to chance. Each pass over them takes another order. A
period is charged the sales that its stock loses on average, as a rare large order would be noisy.

From an empty start, stock that expires can keep a bad rhythm until a rare demand breaks it. So its
warm-up begins with many such demands.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped, viewed
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.models.periodic_lost_sales.period import LOST, SELLS_OUT, Period
from fastinv_kernels.models.periodic_lost_sales.sampling import uniform
from fastinv_kernels.models.periodic_lost_sales.search.space import Space, quantile, spending

RULES = 32
DRAWS = 8192
SHORTEST_RUN = DRAWS // 4  # each such part of the demands is evenly spaced too
BATCHES = 16
_HELD, _ORDERS, _ORDERED, _WASTED, _LOST = range(5)  # the rows of the totals
# The lanes have those rows but the last, and then these.
_POINT, _LEVEL, _CAP, _STOCK, _POSITION, _KEPT, _RECENT, _LANE_ROWS = range(4, 12)
_STRETCH = 64  # periods, whose sums single precision can hold
_SHAKEN = 128  # periods with many rare demands, which follow the draws
_RAREST = 1e-12  # the chance of such a demand, at the least
_DEMANDS = DRAWS + _SHAKEN
_STRIDE = 1237  # odd, so that each pass steps through the demands by another odd number
_ZERO, _ONE = np.float32(0.0), np.float32(1.0)


class Simulator(NamedTuple):
    """Its arrays share the buffer with a rule's chain, so after a measure it needs `prepare`."""

    period: Period
    reach: int  # of its table, which no rule's level may pass
    demands: Floats
    rings: Floats  # life + max(L, 1) rows of lanes


@inlined
def _ring_rows(lead_time: int, period: Period) -> int:
    return period.life.periods + max(lead_time, 1)


@inlined
def floats_needed(lead_time: int, period: Period) -> int:
    """What a simulator takes of the buffer."""
    return (_DEMANDS + _ring_rows(lead_time, period) * RULES) // 2


@inlined
def simulator_of(lead_time: int, period: Period, reach: int) -> Simulator:
    demands = viewed(reshaped(period.free, (_DEMANDS,)), np.float32)
    rest = reshaped(period.free[_DEMANDS // 2 :], (_ring_rows(lead_time, period), RULES))
    return Simulator(period, reach, demands, viewed(rest, np.float32))


@deferred
def prepare(simulator: Simulator) -> None:
    """Fill in the demands."""
    period, _, demands, _ = simulator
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
    for number in range(DRAWS, _DEMANDS):
        demands[number] = demands[number - DRAWS]
        if uniform(number) < 0.25:
            demands[number] = quantile(period, _RAREST ** uniform(number + _DEMANDS) ** 2)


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
        wanted = lanes[_LEVEL, lane] - position
        if pack > _ONE:
            wanted = np.floor(wanted / pack) * pack
        wanted = _least(wanted, lanes[_CAP, lane])
        order = wanted if position <= lanes[_POINT, lane] else _ZERO
        arriving = due[lane]
        due[lane] = order
        stock = lanes[_STOCK, lane] + (arriving if has_lead_time else order)
        sold = _least(stock, demand)
        lanes[_STOCK, lane] = stock - sold
        lanes[_POSITION, lane] = position + order - sold
        lanes[_HELD, lane] += stock - sold
        lanes[_ORDERED, lane] += order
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
            is_left = False
            for lane in range(RULES):
                taken = _least(row[lane], values[lane])
                row[lane] -= taken
                values[lane] -= taken
                is_left |= values[lane] > _ZERO
            if not is_left:
                break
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


@inlined
def _add_lost_sales(stocks: Any, losing: Floats, totals: Floats) -> None:
    """For a stretch. Four sums of single loads are quicker than a vector's gather."""
    for lane in range(0, RULES, 4):
        first = second = third = fourth = 0.0
        for step in range(_STRETCH):
            first += losing[np.uint32(stocks[step, lane])]
            second += losing[np.uint32(stocks[step, lane + 1])]
            third += losing[np.uint32(stocks[step, lane + 2])]
            fourth += losing[np.uint32(stocks[step, lane + 3])]
        totals[lane] += first
        totals[lane + 1] += second
        totals[lane + 2] += third
        totals[lane + 3] += fourth


@inlined
def _start(rules: Records, lanes: Floats, rings: Floats) -> None:
    """Give each lane an empty shop and its rule. Any that are left over repeat the last."""
    for lane in range(RULES):
        for row in range(_LANE_ROWS):
            lanes[row, lane] = 0.0
        for place in range(len(rings)):
            rings[place, lane] = 0.0
        rule = rules[min(lane, len(rules) - 1)]
        lanes[_POINT, lane] = rule.reorder_point
        lanes[_LEVEL, lane] = rule.level
        lanes[_CAP, lane] = rule.cap


@inlined
def _simulate(
    lanes: Floats,
    space: Space,
    simulator: Simulator,
    span: tuple[int, int],
    first: int,
    totals: Floats,
) -> None:
    """Fill `totals`, by row and lane, for a span of the periods. The run began at the `first`."""
    period, _, demands, rings = simulator
    stocks = on_stack(np.int32, (_STRETCH, RULES))
    life = period.life.periods
    by_age = rings[:life]
    on_order = rings[life:]
    pack = np.float32(space.pack)
    place = (span[0] - first) % len(on_order)
    newest = (span[0] - first) % max(life, 1)
    for row in range(len(totals)):
        for lane in range(RULES):
            totals[row, lane] = 0.0
    for start in range(span[0], span[1], _STRETCH):
        stride = 2 * (start // DRAWS) * _STRIDE + 1
        for step in range(_STRETCH):
            draw = (stride * (start + step)) & (DRAWS - 1)
            if life and start - first < _SHAKEN:
                draw = DRAWS + start - first + step
            due = on_order[np.uint64(place)]
            demand = demands[np.uint64(draw)]
            _run_period(lanes, stocks[step], due, space.lead_time > 0, pack, demand)
            place = place + 1 if place + 1 < len(on_order) else 0
            if life:
                _expire(lanes, stocks[step], by_age, newest, period.life.lifo)
                newest = newest + 1 if newest + 1 < life else 0
        for row in range(_LOST):
            for lane in range(RULES):
                totals[row, lane] += lanes[row, lane]
                lanes[row, lane] = 0.0
        _add_lost_sales(stocks, period.table[LOST], totals[_LOST])


@deferred
def run(
    rules: Records, space: Space, simulator: Simulator, length: int, spent: Floats, lost: Floats
) -> None:
    """Give up to `RULES` candidates their means over `length` periods, after a warm-up.

    `spent` and `lost` get the same by lane and batch. A long cycle would make the count of orders
    jump with a batch's end. So the units that it should have ordered and did not, or the reverse,
    count as parts of an order.
    """
    lanes = on_stack(np.float32, (_LANE_ROWS, RULES))
    totals = on_stack(np.float64, (_LOST + 1, RULES))
    unordered = on_stack(np.float32, (RULES, BATCHES))
    orders = on_stack(np.float64, (RULES,))
    ordered = on_stack(np.float64, (RULES,))
    _start(rules, lanes, simulator.rings)
    span = length // BATCHES
    memory = space.lead_time + simulator.period.life.periods
    first = -math.ceil((span + memory) / _SHAKEN) * _SHAKEN
    for lane in range(RULES):
        orders[lane] = ordered[lane] = 0.0
    for batch in range(-1, BATCHES):
        start = batch * span
        if batch < 0:  # the warm-up
            start = first
        _simulate(lanes, space, simulator, (start, (batch + 1) * span), first, totals)
        if batch < 0:
            continue
        for lane in range(RULES):
            waste = totals[_WASTED, lane] / span
            held = totals[_HELD, lane] / span - waste
            spent[lane, batch] = spending(space, held, totals[_ORDERS, lane] / span, waste)
            lost[lane, batch] = totals[_LOST, lane] / span
            gone = max(space.mean - lost[lane, batch] + waste, 0.0)
            unordered[lane, batch] = gone - totals[_ORDERED, lane] / span
            orders[lane] += totals[_ORDERS, lane]
            ordered[lane] += totals[_ORDERED, lane]
    for lane in range(len(rules)):
        rule = rules[lane]
        mean_order = 1.0 * (rule.level - rule.reorder_point)
        if orders[lane]:
            mean_order = ordered[lane] / orders[lane]
        rule.spent = rule.lost = 0.0
        for batch in range(BATCHES):
            spent[lane, batch] += space.prices.orders * unordered[lane, batch] / mean_order
            rule.spent += spent[lane, batch] / BATCHES
            rule.lost += lost[lane, batch] / BATCHES
