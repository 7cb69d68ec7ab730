"""Optimizes geometric and logarithmic sizes, with an instance in each vector lane.

A `scan` lasts as long as its longest search. So instances wait in queues, by how far they are
likely to go, and each queue is scanned when it is full.
"""

import math

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import LANES, Vector, if_less, load, store
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import DEMAND_LIMIT, LEVEL_LIMIT, MAX_DEMAND, MAX_LEVEL, OK
from fastinv_kernels.loss_system.geometric import logarithmic_partial
from fastinv_kernels.loss_system.geometric.best_level import Goal, scan
from fastinv_kernels.loss_system.geometric.measures import (
    LOGARITHMIC_COMPLETE,
    LOGARITHMIC_PARTIAL,
    GeometricDemand,
    Sums,
    demand_of,
    fractions,
    kind_of,
)
from fastinv_kernels.loss_system.records import (
    BY_STEPS,
    BY_TABLES,
    COMPLETE,
    PARTIAL,
    PARTIAL_BY_UNIT,
    least_search,
    report,
)

_QUEUES = 128  # the narrowest buffer has room for them
_QUEUES_A_DOUBLING = 8
_LEAST_LEVELS = 16.0
# The rows of a queue, and those of the lanes: first what goes in, and then what comes out.
_INDEX, _UNIT, _MEAN_SIZE, _QUEUE_ROWS = range(4)
_LOAD, _THETA, _TARGET, _HOLDING, _LOSING, _LEVEL, _STATUS, _MEASURES = range(8)
_LANE_ROWS = _MEASURES + 4


@inlined
def _inputs(by_fill_rate: bool, queue: Floats, rows: Floats) -> tuple[GeometricDemand, Goal]:
    unit = load(queue, _UNIT * LANES)
    mean_size = load(queue, _MEAN_SIZE * LANES)
    demand = GeometricDemand(load(rows, _LOAD * LANES), load(rows, _THETA * LANES), unit, mean_size)
    holding = load(rows, _HOLDING * LANES)
    losing = load(rows, _LOSING * LANES) * mean_size
    return demand, Goal(by_fill_rate, load(rows, _TARGET * LANES), holding, losing)


@inlined
def _put(rows: Floats, demand: GeometricDemand, level: Vector, sums: Sums, status: Vector) -> None:
    outputs = (level, status, *fractions(demand, sums))
    for offset in range(len(outputs)):
        store(rows, (_LEVEL + offset) * LANES, outputs[offset])


@inlined
def _search_exactly(kind: int, by_fill_rate: bool, queue: Floats, rows: Floats) -> None:
    demand, goal = _inputs(by_fill_rate, queue, rows)
    best = scan(kind, demand, goal, rows[_LEVEL])
    _put(rows, demand, best.level, best.sums, if_less(best.bound, best.cost, LEVEL_LIMIT, OK))


@deferred
def _search_geometric(rule: int, by_fill_rate: bool, queue: Floats, rows: Floats) -> None:
    """Each call becomes a loop of its own, with no branch on the rule."""
    if rule == COMPLETE:
        _search_exactly(COMPLETE, by_fill_rate, queue, rows)
    elif rule == PARTIAL:
        _search_exactly(PARTIAL, by_fill_rate, queue, rows)
    else:
        _search_exactly(PARTIAL_BY_UNIT, by_fill_rate, queue, rows)


@deferred
def _search_logarithmic(by_fill_rate: bool, queue: Floats, rows: Floats) -> None:
    _search_exactly(LOGARITHMIC_COMPLETE, by_fill_rate, queue, rows)


@deferred
def _screen_logarithmic(by_fill_rate: bool, queue: Floats, rows: Floats) -> None:
    demand, goal = _inputs(by_fill_rate, queue, rows)
    best = scan(LOGARITHMIC_PARTIAL, demand, goal, rows[_LEVEL])
    lead = logarithmic_partial.lead_over_error(demand, goal, best)
    sums = logarithmic_partial.measure(demand, if_less(0.0, lead, best.level, 0.0))
    lead = if_less(sums.total + sums.held + sums.lost + sums.served, math.inf, lead, 0.0)
    _put(rows, demand, best.level, sums, if_less(0.0, lead, OK, BY_TABLES))


@helper
def _search_queue(items: Records, results: Records, queue: Floats, count: int) -> None:
    """Optimize the `count` items in a queue. The first of `items` has their kind and goal."""
    kind = kind_of(items[0])
    by_fill_rate = items[0].goal == FILL_RATE
    rows = on_stack(np.float64, (_LANE_ROWS, LANES))
    for place in range(count, LANES):  # an idle lane repeats the first
        for row in range(_QUEUE_ROWS):
            queue[row, place] = queue[row, 0]
    for place in range(LANES):
        item = items[np.uint64(np.int64(queue[_INDEX, place]))]
        rows[_LOAD, place] = item.rate * item.lead_time
        rows[_THETA, place] = item.size_parameter
        rows[_TARGET, place] = item.target
        rows[_HOLDING, place] = item.holding_cost
        rows[_LOSING, place] = item.lost_sale_cost * item.rate
    if kind == LOGARITHMIC_COMPLETE:
        _search_logarithmic(by_fill_rate, queue, rows)
    elif kind == LOGARITHMIC_PARTIAL:
        _screen_logarithmic(by_fill_rate, queue, rows)
    else:
        _search_geometric(kind, by_fill_rate, queue, rows)
    for place in range(count):
        index = np.uint64(np.int64(queue[_INDEX, place]))
        mean_size = queue[_MEAN_SIZE, place]
        result = results[index]
        level = int(rows[_LEVEL, place])
        m = rows[_MEASURES:, place]
        report(result, items[index], mean_size, level, m[0], m[1], m[2], m[3])
        result.exact = kind != LOGARITHMIC_PARTIAL
        result.status = rows[_STATUS, place]


@inlined
def _rough_log2(value: float) -> float:
    """A float's bits, as an integer, are nearly linear in its logarithm."""
    return np.float64(value).view(np.int64) * 2.0**-52 - 1023.0


@inlined
def _queue_for(item: Record, demand: GeometricDemand) -> int:
    """The queue of an item's likely level: the normal quantile, and what a geometric tail adds."""
    if item.goal == FILL_RATE:
        log_odds = -_rough_log2(1.0 - item.target)
    else:
        holding = item.holding_cost * (1.0 + demand.load)
        log_odds = _rough_log2(holding + item.lost_sale_cost * item.rate) - _rough_log2(holding)
    mean = demand.load * demand.mean_size
    tail = log_odds / (1.0 - demand.theta)
    likely = 1.0 + (mean + math.sqrt(mean * tail) + 0.7 * tail) * (1.0 / _LEAST_LEVELS)
    number = _QUEUES_A_DOUBLING * _rough_log2(likely)
    if 0.0 <= number < _QUEUES:
        return int(number)
    return _QUEUES - 1


@helper
def _search_those_like_the_first(items: Records, results: Records, work: Floats) -> None:
    queues = reshaped(work, (_QUEUES + 1, _QUEUE_ROWS, LANES))
    lengths = on_stack(np.uint8, (_QUEUES,))
    kind = kind_of(items[0])
    goal = items[0].goal
    for number in range(_QUEUES):
        lengths[number] = 0
    for index in range(len(items)):
        item = items[index]
        result = results[index]
        if result.status != BY_STEPS or kind_of(item) != kind or item.goal != goal:
            continue
        demand = demand_of(item)
        mean = demand.load * demand.mean_size
        if mean > MAX_DEMAND:
            result.status = DEMAND_LIMIT
            continue
        if least_search(item, mean) > MAX_LEVEL:
            result.status = LEVEL_LIMIT
            continue
        chosen = np.uint64(_queue_for(item, demand))
        queue = queues[chosen]
        place = lengths[chosen]
        queue[_INDEX, place] = index
        queue[_UNIT, place] = demand.unit
        queue[_MEAN_SIZE, place] = demand.mean_size
        lengths[chosen] = (place + 1) % LANES
        if place == LANES - 1:
            _search_queue(items, results, queue, LANES)
    rest = queues[_QUEUES]
    count = 0
    for number in range(_QUEUES):
        for place in range(lengths[number]):
            for row in range(_QUEUE_ROWS):
                rest[row, count] = queues[number, row, place]
            count = (count + 1) % LANES
            if count == 0:
                _search_queue(items, results, rest, LANES)
    if count:
        _search_queue(items, results, rest, count)


@deferred
def search(items: Records, results: Records, work: Floats) -> bool:
    """Optimize the items marked `BY_STEPS`. Returns whether any group is now marked `BY_TABLES`."""
    each_item = reshaped(items, (items.size,))
    each_result = reshaped(results, (items.size,))
    needs_tables = False
    for index in range(items.size):
        if each_result[index].status == BY_STEPS:
            _search_those_like_the_first(each_item[index:], each_result[index:], work)
        if each_result[index].status == BY_TABLES:
            results[index // items.shape[1], 0].status = BY_TABLES
            needs_tables = True
    return needs_tables
