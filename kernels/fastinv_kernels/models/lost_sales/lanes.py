"""Optimizes by the steps of `geometric`, with an instance in each vector lane.

The lanes go up the levels together until every search is over. So instances wait in queues, by how
far they are likely to go, and each queue is searched when it is full.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.intrinsics import reshaped
from fastinv_kernels.core.jit import Floats, Records, deferred, helper, inlined
from fastinv_kernels.core.limits import (
    CLEARLY_LESS,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    OK,
)
from fastinv_kernels.core.simd import (
    LANES,
    Vector,
    any_less,
    fma,
    if_less,
    lane_numbers,
    load,
    splat,
    store,
)
from fastinv_kernels.models.lost_sales import logarithmic
from fastinv_kernels.models.lost_sales.geometric import (
    BURST,
    LOGARITHMIC_COMPLETE,
    LOGARITHMIC_PARTIAL,
    Demand,
    Sums,
    demand_of,
    fractions,
    in_range,
    kind_of,
    start,
    step,
)
from fastinv_kernels.models.lost_sales.records import (
    BY_STEPS,
    BY_TABLES,
    COMPLETE,
    PARTIAL,
    PARTIAL_BY_UNIT,
    least_search,
    report,
)

_NO_TARGET = -1.0
_QUEUES = 120  # eight for each doubling of the levels. The narrowest buffer has room for no more
_LEAST_LEVELS = 16.0
_SHIFT = 52 - 3  # what is left of a float's bits is its logarithm in eighths
_FIRST_QUEUE = int(np.float64(_LEAST_LEVELS).view(np.int64)) >> _SHIFT
# The rows of a queue, and those of the lanes: first what goes in, and then what comes out.
_INDEX, _UNIT, _MEAN_SIZE, _QUEUE_ROWS = range(4)
_LOAD, _THETA, _HOLDING, _LOSING, _TARGET, _LEVEL, _STATUS, _MEASURES = range(8)


class _Goal(NamedTuple):
    holding: Vector
    losing: Vector  # the cost of losing all the demand
    target: Vector


class _Best(NamedTuple):
    level: Vector
    sums: Sums
    cost: Vector
    bound: Vector  # on the cost of the levels that were not seen
    margin: Vector  # by which the closest comparison was decided


@inlined
def _chosen(cost: Vector, bar: Vector, new: Sums, old: Sums) -> Sums:
    return Sums(
        if_less(cost, bar, new.total, old.total),
        if_less(cost, bar, new.held, old.held),
        if_less(cost, bar, new.lost, old.lost),
        if_less(cost, bar, new.served, old.served),
        if_less(cost, bar, new.filled, old.filled),
    )


@inlined
def _scan(kind: int, demand: Demand, goal: _Goal, per_level: Floats) -> _Best:
    """A lane with a target costs nothing at the levels that meet it, and infinity elsewhere."""
    (state, best), (holding, losing, target) = start(splat(1.0)), goal
    has_targets, mean = any_less(splat(_NO_TARGET), target), demand.load * demand.mean_size
    least = if_less(target, 0.0, losing, if_less(0.0, target, math.inf, 0.0))
    level = best_level = bound = splat(0.0)
    margin = splat(math.inf)
    for _ in range(MAX_LEVEL // BURST):
        store(per_level, 0, 1.0 / (level + 1.0 + lane_numbers()))
        for offset in range(BURST):
            level = level + 1.0
            state, sums = step(kind, demand, state, per_level[offset])
            cost = fma(holding, sums.held, losing * sums.lost) * (1.0 / sums.total)
            bar = least * CLEARLY_LESS
            gap = cost - bar
            if has_targets:
                _, lost, served, _ = fractions(demand, sums)
                fill_rate = if_less(lost, 0.5, 1.0 - lost, served)
                cost = if_less(target, 0.0, cost, if_less(fill_rate, target, math.inf, 0.0))
                gap = if_less(target, 0.0, gap, fill_rate - target)
            gap = if_less(gap, 0.0, 0.0 - gap, gap)
            margin, best = if_less(gap, margin, gap, margin), _chosen(cost, bar, sums, best)
            best_level = if_less(cost, bar, level, best_level)
            least = if_less(cost, bar, cost, least)
        # A screen goes one level further, for its error.
        bound = holding * (level - mean + (0.0 if kind == LOGARITHMIC_PARTIAL else 1.0))
        bound = if_less(bound, 0.0, 0.0, bound)
        if not any_less(bound, least):
            break
        state = in_range(state)
    return _Best(best_level, best, least, bound, margin)


@inlined
def _inputs(queue: Floats, rows: Floats) -> tuple[Demand, _Goal]:
    unit, mean_size = load(queue, _UNIT * LANES), load(queue, _MEAN_SIZE * LANES)
    demand = Demand(load(rows, _LOAD * LANES), load(rows, _THETA * LANES), unit, mean_size)
    holding, losing = load(rows, _HOLDING * LANES), load(rows, _LOSING * LANES) * mean_size
    return demand, _Goal(holding, losing, load(rows, _TARGET * LANES))


@inlined
def _put(rows: Floats, demand: Demand, level: Vector, sums: Sums, status: Vector) -> None:
    outputs = (level, status, *fractions(demand, sums))
    for offset in range(len(outputs)):
        store(rows, (_LEVEL + offset) * LANES, outputs[offset])


@inlined
def _search_exactly(kind: int, queue: Floats, rows: Floats) -> None:
    demand, goal = _inputs(queue, rows)
    best = _scan(kind, demand, goal, rows[_LEVEL])
    _put(rows, demand, best.level, best.sums, if_less(best.bound, best.cost, LEVEL_LIMIT, OK))


@deferred
def _search_geometric(rule: int, queue: Floats, rows: Floats) -> None:
    """Each call is a loop of its own, with no branch on the rule."""
    if rule == COMPLETE:
        _search_exactly(COMPLETE, queue, rows)
    elif rule == PARTIAL:
        _search_exactly(PARTIAL, queue, rows)
    else:
        _search_exactly(PARTIAL_BY_UNIT, queue, rows)


@deferred
def _search_logarithmic(queue: Floats, rows: Floats) -> None:
    _search_exactly(LOGARITHMIC_COMPLETE, queue, rows)


@deferred
def _screen_logarithmic(queue: Floats, rows: Floats) -> None:
    """A choice that the screen's error might have made is left to the tables."""
    demand, goal = _inputs(queue, rows)
    best = _scan(LOGARITHMIC_PARTIAL, demand, goal, rows[_LEVEL])
    on_hand = if_less(goal.target, 0.0, best.cost / goal.holding, best.sums.held / best.sums.total)
    error = logarithmic.screen_error(demand, on_hand) * if_less(goal.target, 0.0, goal.losing, 1.0)
    margin = if_less(goal.target, 0.0, goal.holding, 1.0)
    margin = if_less(best.bound, best.cost, 0.0, if_less(best.margin, margin, best.margin, margin))
    sums = logarithmic.measure(demand, best.level)
    margin = if_less(sums.total + sums.held + sums.lost + sums.served, math.inf, margin, 0.0)
    _put(rows, demand, best.level, sums, if_less(2.0 * error, margin, OK, BY_TABLES))


@helper
def _search_queue(
    kind: int, items: Records, results: Records, queue: Floats, count: int, rows: Floats
) -> None:
    for place in range(LANES):
        if place >= count:  # an idle lane repeats the first
            for row in range(_QUEUE_ROWS):
                queue[row, place] = queue[row, 0]
        item = items[np.uint64(queue[_INDEX, place])]
        rows[_LOAD, place], rows[_THETA, place] = item.rate * item.lead_time, item.size_parameter
        rows[_HOLDING, place] = item.holding_cost
        rows[_LOSING, place] = item.lost_sale_cost * item.rate
        rows[_TARGET, place] = item.target if item.goal == FILL_RATE else _NO_TARGET
    if kind == LOGARITHMIC_COMPLETE:
        _search_logarithmic(queue, rows)
    elif kind == LOGARITHMIC_PARTIAL:
        _screen_logarithmic(queue, rows)
    else:
        _search_geometric(kind, queue, rows)
    for place in range(count):
        index, mean_size = np.uint64(queue[_INDEX, place]), queue[_MEAN_SIZE, place]
        result, level, m = results[index], int(rows[_LEVEL, place]), rows[_MEASURES:, place]
        report(result, items[index], mean_size, level, m[0], m[1], m[2], m[3])
        result.exact, result.status = kind != LOGARITHMIC_PARTIAL, rows[_STATUS, place]


@inlined
def _queue_for(demand: Demand) -> int:
    mean = demand.load * demand.mean_size
    likely = _LEAST_LEVELS + mean + 1.2 * math.sqrt(mean / (1.0 - demand.theta))
    number = (np.float64(likely).view(np.int64) >> _SHIFT) - _FIRST_QUEUE
    return number if number < _QUEUES else _QUEUES - 1


@helper
def _search_kind(kind: int, items: Records, results: Records, work: Floats) -> None:
    blocks = reshaped(work, (_QUEUES + 16, _QUEUE_ROWS, LANES))
    rest, rows = blocks[_QUEUES], reshaped(blocks[_QUEUES + 1], (_MEASURES + 4, LANES))
    lengths = reshaped(blocks[_QUEUES + 8], (_QUEUES,))
    for number in range(_QUEUES):
        lengths[number] = 0.0
    for index in range(len(items)):
        item, result = items[index], results[index]
        if result.status != BY_STEPS or kind_of(item) != kind:
            continue
        demand = demand_of(item)
        mean = demand.load * demand.mean_size
        if mean > MAX_DEMAND or least_search(item, mean) > MAX_LEVEL:
            result.status = DEMAND_LIMIT if mean > MAX_DEMAND else LEVEL_LIMIT
            continue
        number = np.uint64(_queue_for(demand))
        queue, place = blocks[number], np.uint64(lengths[number])
        queue[_INDEX, place], queue[_UNIT, place] = index, demand.unit
        queue[_MEAN_SIZE, place] = demand.mean_size
        lengths[number] += 1.0
        if lengths[number] == LANES:
            _search_queue(kind, items, results, queue, LANES, rows)
            lengths[number] = 0.0
    count = 0
    for number in range(_QUEUES):
        for place in range(int(lengths[number])):
            for row in range(_QUEUE_ROWS):
                rest[row, count] = blocks[number, row, place]
            count = (count + 1) % LANES
            if count == 0:
                _search_queue(kind, items, results, rest, LANES, rows)
    if count:
        _search_queue(kind, items, results, rest, count, rows)


@deferred
def search(items: Records, results: Records, work: Floats) -> bool:
    """Optimize the items marked `BY_STEPS`. Returns whether any group is now marked `BY_TABLES`."""
    each_item, each_result = reshaped(items, (items.size,)), reshaped(results, (items.size,))
    needs_tables = False
    for index in range(items.size):
        if each_result[index].status == BY_STEPS:
            _search_kind(kind_of(each_item[index]), each_item[index:], each_result[index:], work)
        if each_result[index].status == BY_TABLES:
            results[index // items.shape[1], 0].status, needs_tables = BY_TABLES, True
    return needs_tables
