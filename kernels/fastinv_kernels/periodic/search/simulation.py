"""Simulates many rules side by side on the same demands, a rule in each vector lane.

Single precision holds every level exactly, and doubles the lanes. The demands are evenly spaced
quantiles, so that only their order is left to chance. Each pass over them takes another order. A
period is charged the sales that its stock loses on average, as a rare large order would be noisy.

The loop over the periods is the storage's own, and is made of the public functions here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped, viewed
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.periodic.period import LOST, SELLS_OUT, Period
from fastinv_kernels.periodic.sampling import uniform
from fastinv_kernels.periodic.search.space import Space, quantile, spending
from fastinv_kernels.periodic.storage import ManyRuns, Storage, run_side_by_side

RULES = 32
DRAWS = 8192
SHORTEST_RUN = DRAWS // 4  # each such part of the demands is evenly spaced too
BATCHES = 16
_HELD, _ORDERS, _ORDERED, WASTED, _LOST = range(5)  # the rows of the totals
# The lanes have those rows but the last, then these, and then three for the storage's own use.
_POINT, _LEVEL, _CAP, STOCK, POSITION, FIRST_SPARE = range(4, 10)
LANE_ROWS = FIRST_SPARE + 3
STRETCH = 64  # periods, whose sums single precision can hold
SHAKEN = 128  # periods with many rare demands, which follow the draws. A warm-up may use them
_RAREST = 1e-12  # the chance of such a demand, at the least
_DEMANDS = DRAWS + SHAKEN
_STRIDE = 1237  # odd, so that each pass steps through the demands by another odd number
_ZERO, _ONE = np.float32(0.0), np.float32(1.0)


class Simulator(NamedTuple):
    """Its arrays share the buffer with a rule's chain, so after a measure it needs `prepare`."""

    period: Period
    storage: Storage
    reach: int  # of its table, which no rule's level may pass
    demands: Floats
    rings: Floats  # as in `ManyRuns`


@inlined
def _ring_rows(lead_time: int, storage: Storage) -> int:
    return storage.ages + max(lead_time, 1)


@inlined
def floats_needed(lead_time: int, storage: Storage) -> int:
    """The floats that a simulator takes of the buffer."""
    return (_DEMANDS + _ring_rows(lead_time, storage) * RULES) // 2


@inlined
def simulator_of(lead_time: int, period: Period, storage: Storage, reach: int) -> Simulator:
    demands = viewed(reshaped(period.free, (_DEMANDS,)), np.float32)
    rest = reshaped(period.free[_DEMANDS // 2 :], (_ring_rows(lead_time, storage), RULES))
    return Simulator(period, storage, reach, demands, viewed(rest, np.float32))


@deferred
def prepare(simulator: Simulator) -> None:
    """Fill in the demands."""
    period = simulator.period
    demands = simulator.demands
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
def least(first: Any, second: Any) -> Any:
    return first if first < second else second


@inlined
def run_period(lanes: Floats, stocks: Any, due: Floats, runs: ManyRuns, demand: Any) -> None:
    """Order, take in and sell, in each lane.

    `due` has the orders that arrive now, and gets those placed. `stocks` gets the units on sale.
    """
    pack = np.float32(runs.pack)
    has_lead_time = runs.lead_time > 0
    for lane in range(RULES):
        position = lanes[POSITION, lane]
        wanted = lanes[_LEVEL, lane] - position
        if pack > _ONE:
            wanted = np.floor(wanted / pack) * pack
        wanted = least(wanted, lanes[_CAP, lane])
        order = wanted if position <= lanes[_POINT, lane] else _ZERO
        arriving = due[lane]
        due[lane] = order
        stock = lanes[STOCK, lane] + (arriving if has_lead_time else order)
        sold = least(stock, demand)
        lanes[STOCK, lane] = stock - sold
        lanes[POSITION, lane] = position + order - sold
        lanes[_HELD, lane] += stock - sold
        lanes[_ORDERED, lane] += order
        stocks[lane] = stock
        lanes[_ORDERS, lane] += least(order, _ONE)


@inlined
def _add_lost_sales(stocks: Any, losing: Floats, totals: Floats) -> None:
    """Add those of a stretch. Four sums of single loads are quicker than a vector's gather."""
    for lane in range(0, RULES, 4):
        first = second = third = fourth = 0.0
        for step in range(STRETCH):
            first += losing[np.uint32(stocks[step, lane])]
            second += losing[np.uint32(stocks[step, lane + 1])]
            third += losing[np.uint32(stocks[step, lane + 2])]
            fourth += losing[np.uint32(stocks[step, lane + 3])]
        totals[lane] += first
        totals[lane + 1] += second
        totals[lane + 2] += third
        totals[lane + 3] += fourth


@inlined
def copy_lanes(source: Floats, target: Floats) -> None:
    """A storage's loop works on a copy on its own stack, which the compiler can keep in vectors."""
    for row in range(LANE_ROWS):
        for lane in range(RULES):
            target[row, lane] = source[row, lane]


@inlined
def demand_of(runs: ManyRuns, start: int, step: int) -> Any:
    """The demand so many steps into the stretch that starts with this period."""
    stride = 2 * (start // DRAWS) * _STRIDE + 1
    return runs.demands[np.uint64((stride * (start + step)) & (DRAWS - 1))]


@inlined
def end_stretch(lanes: Floats, stocks: Any, runs: ManyRuns, start: int) -> None:
    """Move the lanes' sums to the totals. Those of the warm-up are dropped."""
    if start >= 0:
        for row in range(_LOST):
            for lane in range(RULES):
                runs.totals[row, lane] += lanes[row, lane]
        _add_lost_sales(stocks, runs.losing, runs.totals[_LOST])
    for row in range(_LOST):
        for lane in range(RULES):
            lanes[row, lane] = 0.0


@inlined
def _start(rules: Records, lanes: Floats, rings: Floats) -> None:
    """Give each lane an empty shop and its rule. Any that are left over repeat the last."""
    for lane in range(RULES):
        for row in range(LANE_ROWS):
            lanes[row, lane] = 0.0
        for place in range(len(rings)):
            rings[place, lane] = 0.0
        rule = rules[min(lane, len(rules) - 1)]
        lanes[_POINT, lane] = rule.reorder_point
        lanes[_LEVEL, lane] = rule.level
        lanes[_CAP, lane] = rule.cap


@deferred
def run(
    rules: Records, space: Space, simulator: Simulator, length: int, spent: Floats, lost: Floats
) -> None:
    """Give up to `RULES` candidates their means over `length` periods, after a warm-up.

    `spent` and `lost` get the same by lane and batch. A long cycle would make the count of orders
    jump with a batch's end. So the units that it should have ordered and did not, or the reverse,
    count as parts of an order.
    """
    period, storage, _, demands, rings = simulator
    lanes = on_stack(np.float32, (LANE_ROWS, RULES))
    totals = on_stack(np.float64, (_LOST + 1, RULES))
    unordered = on_stack(np.float32, (RULES, BATCHES))
    orders = on_stack(np.float64, (RULES,))
    ordered = on_stack(np.float64, (RULES,))
    span = length // BATCHES
    first = -math.ceil((span + space.lead_time + storage.ages) / SHAKEN) * SHAKEN
    losing = period.table[LOST]
    runs = ManyRuns(lanes, space.pack, space.lead_time, first, demands, losing, rings, totals)
    _start(rules, lanes, rings)
    run_side_by_side(storage, runs, first, 0)
    for lane in range(RULES):
        orders[lane] = ordered[lane] = 0.0
    for batch in range(BATCHES):
        for row in range(len(totals)):
            for lane in range(RULES):
                totals[row, lane] = 0.0
        run_side_by_side(storage, runs, batch * span, (batch + 1) * span)
        for lane in range(RULES):
            waste = totals[WASTED, lane] / span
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
