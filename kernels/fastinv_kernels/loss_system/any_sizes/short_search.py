"""Optimizes items with short tables of sizes, eight at a time, under complete rejection.

The lanes go up the levels together, and screen them as `contenders` does. Each lane's best level
is then measured. An item whose choice is closer than the screen's error is left to `search`.

The scan works on floats and on vectors alike, and adds its terms in one order. So an item gets the
same bits alone as in any company.
"""

import math
from typing import Any

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import LANES, any_less, fetch, fma, if_less, put, splat
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import CLEARLY_LESS, NEGLIGIBLE, OK, STEP_ROUNDING
from fastinv_kernels.core.workspace import ROWS
from fastinv_kernels.demand.sizes import CONSTANT, TABLE, Size, bulk_end, size_of, tabulate
from fastinv_kernels.loss_system.records import BY_TABLES, report

_LAST_TAP = 64
_LEVELS = 1024
_STEP = 4  # levels whose sums are carried together
_MOST_LOAD = 400.0  # a weight is below e^load, and so needs no rescaling
_WINDOW = 512  # items that are sorted by how far they are likely to go
_KEYS = 128
_FEWEST_LANES = 3  # that are quicker together than one by one

# The scan's array, in floats or in vectors: what goes in, what comes out, the taps and the weights.
_LOAD, _MEAN_SIZE, _HOLDING, _LOSING, _TARGET = range(5)
_LEVEL, _TOTAL, _HELD, _SERVED, _MARGIN, _TAPS = range(5, 11)
_WEIGHTS = _TAPS + _LAST_TAP + _STEP
_LENGTH = _WEIGHTS + _LEVELS + _STEP + 1
_PROBABILITY, _TAIL, _EXCESS = range(3)  # the rows of an item's sizes
WIDTH_FOR_LANES = _LENGTH * LANES // ROWS + 1  # in a narrower buffer, items go one by one


@inlined
def _last_tap(size: Size) -> float:
    """The largest size that counts. It is infinite for a table that leaves out a tail."""
    if size.family == TABLE and size.parameter == 0.0:
        return 1.0 * size.largest
    if size.family == CONSTANT:
        return size.parameter
    return bulk_end(size)


@inlined
def _key_of(item: Record, result: Record, tables: Floats) -> int:
    """A key from 1 that rises with an item's likely level, or 0 if it needs another search."""
    if (
        result.status != BY_TABLES
        or item.partial
        or not 0.0 < item.rate * item.lead_time < _MOST_LOAD
    ):
        return 0
    size = size_of(item, tables)
    demand = item.rate * item.lead_time * size.mean
    likely = demand + 4.0 * math.sqrt(demand * size.mean) + 2.0 * size.mean
    if _last_tap(size) >= _LAST_TAP + 1 or likely > 0.8 * _LEVELS:
        return 0
    return 1 + int(math.sqrt(likely * (_KEYS * _KEYS / _LEVELS)))


@inlined
def _sums(one: Any, array: Floats, last: int, n: int) -> tuple[Any, Any, Any, Any]:
    """Σ tap(k)·p(m − k) for the four m from n, over the weights below n."""
    sum0 = sum1 = sum2 = sum3 = 0.0 * one
    for lag in range(min(last, n), 0, -1):
        weight = fetch(one, array, _WEIGHTS + n - lag)
        sum0 = fma(weight, fetch(one, array, _TAPS + lag), sum0)
        sum1 = fma(weight, fetch(one, array, _TAPS + lag + 1), sum1)
        sum2 = fma(weight, fetch(one, array, _TAPS + lag + 2), sum2)
        sum3 = fma(weight, fetch(one, array, _TAPS + lag + 3), sum3)
    return sum0, sum1, sum2, sum3


@helper
def _scan(one: Any, by_fill_rate: bool, last: int, array: Floats) -> None:
    """Put the best level and its sums in `array`. Its margin is 0 if the search did not end."""
    zero = 0.0 * one
    load = fetch(one, array, _LOAD)
    per_size = 1.0 / fetch(one, array, _MEAN_SIZE)
    demand = load * fetch(one, array, _MEAN_SIZE)
    holding = fetch(one, array, _HOLDING)
    losing = fetch(one, array, _LOSING)
    target = fetch(one, array, _TARGET)
    total = one
    held = served = bound = zero
    best = (zero, total, held, served)
    lowest = losing
    if by_fill_rate:
        lowest = if_less(0.0, target, math.inf, 0.0)
    margin = math.inf + zero
    put(array, _WEIGHTS, one)
    n = 1
    while any_less(bound, lowest) and n <= _LEVELS:
        sum0, sum1, sum2, sum3 = _sums(one, array, last, n)
        for _ in range(_STEP):
            weight = sum0 * (load * (1.0 / n))
            weight = if_less(weight, NEGLIGIBLE, 0.0, weight)
            put(array, _WEIGHTS + n, weight)
            held = held + total
            total = total + weight
            served = served + sum0
            sum0 = fma(weight, fetch(one, array, _TAPS + 1), sum1)
            sum1 = fma(weight, fetch(one, array, _TAPS + 2), sum2)
            sum2 = fma(weight, fetch(one, array, _TAPS + 3), sum3)
            share = 1.0 / total
            fill_rate = served * per_size * share
            if by_fill_rate:
                gap = fill_rate - target
                cost = if_less(gap, 0.0, math.inf, 0.0)
            else:
                cost = fma(holding * held, share, losing * (1.0 - fill_rate))
                gap = cost - lowest * CLEARLY_LESS
            gap = if_less(bound, lowest, if_less(gap, 0.0, 0.0 - gap, gap), math.inf)
            margin = if_less(gap, margin, gap, margin)
            contender = if_less(bound, lowest, cost, math.inf)
            best = if_less(
                contender, lowest * CLEARLY_LESS, (zero + 1.0 * n, total, held, served), best
            )
            lowest = if_less(contender, lowest * CLEARLY_LESS, cost, lowest)
            n += 1
            bound = holding * (1.0 * n - demand)
            bound = if_less(bound, 0.0, 0.0, bound)
    put(array, _LEVEL, best[0])
    put(array, _TOTAL, best[1])
    put(array, _HELD, best[2])
    put(array, _SERVED, best[3])
    put(array, _MARGIN, if_less(bound, lowest, 0.0, margin))


@deferred
def _scan_lanes(by_fill_rate: bool, last: int, array: Floats) -> None:
    _scan(splat(1.0), by_fill_rate, last, array)


@deferred
def _scan_one(by_fill_rate: bool, last: int, array: Floats) -> None:
    _scan(1.0, by_fill_rate, last, array)


@inlined
def _enter(item: Record, tables: Floats, sizes: Floats, column: Floats) -> int:
    """Tabulate an item's sizes, and fill its lane's `column`. Returns its last tap."""
    size = size_of(item, tables)
    last = tabulate(size, int(_last_tap(size)), sizes[_PROBABILITY], sizes[_TAIL], sizes[_EXCESS])
    column[_LOAD] = item.rate * item.lead_time
    column[_MEAN_SIZE] = sizes[_EXCESS, 0]
    column[_HOLDING] = item.holding_cost
    if item.goal == FILL_RATE:
        column[_HOLDING] = 0.0
    column[_LOSING] = item.lost_sale_cost * item.rate * sizes[_EXCESS, 0]
    column[_TARGET] = item.target
    for k in range(1, _LAST_TAP + _STEP):
        column[np.uint64(_TAPS + k)] = k * sizes[_PROBABILITY, np.uint64(k)] if k <= last else 0.0
    return last


@inlined
def _conclude(item: Record, result: Record, last: int, sizes: Floats, column: Floats) -> None:
    """Measure the lane's best level in positive terms, unless it is in doubt."""
    level = int(column[_LEVEL])
    mean_size = column[_MEAN_SIZE]
    scale = column[_LOSING] + item.holding_cost * _LEVELS  # of the margin
    if item.goal == FILL_RATE:
        scale = 1.0
    if not column[_MARGIN] > 2.0 * STEP_ROUNDING * (_LEVELS + last) * scale:
        return
    lost = unfilled = filled = at_most = 0.0
    for stock in range(min(last, level) + 1):
        k = np.uint64(stock)
        weight = column[np.uint64(_WEIGHTS + level - stock)]
        at_most += sizes[_PROBABILITY, k]
        lost += weight * (sizes[_EXCESS, k] + stock * sizes[_TAIL, k])
        unfilled += weight * sizes[_TAIL, k]
        filled += weight * at_most
    share = 1.0 / column[_TOTAL]
    lost *= share / mean_size
    # As in `best_level`, the sizes past the last tap must be too rare to show.
    rare = sizes[_TAIL, last]
    if column[_LOAD] * rare + (sizes[_EXCESS, last] + last * rare) / mean_size > 1e-14 * lost:
        return
    if unfilled * share < 0.5:
        filled = column[_TOTAL] - unfilled
    else:  # add the weights of more stock than any order wants
        for n in range(level - last):
            filled += column[_WEIGHTS + n]
    served = column[_SERVED] / mean_size * share
    report(result, item, mean_size, level, column[_HELD] * share, lost, served, filled * share)
    result.exact = True
    result.status = OK


@helper
def _search_some(
    items: Records, results: Records, places: Any, tables: Floats, array: Floats
) -> None:
    """Optimize the items at these `places`, in an `array` with at least a column for each."""
    sizes = on_stack(np.float64, (LANES, 3, _LAST_TAP + 1))
    lasts = on_stack(np.int64, (LANES,))
    longest = 0
    for lane in range(array.shape[1]):
        item = items[places[0]]  # which an idle lane repeats
        if lane < len(places):
            item = items[places[lane]]
        lasts[lane] = _enter(item, tables, sizes[lane], array[:, lane])
        longest = max(longest, lasts[lane])
    by_fill_rate = items[places[0]].goal == FILL_RATE
    if array.shape[1] == LANES:
        _scan_lanes(by_fill_rate, longest, reshaped(array, (array.size,)))
    else:
        _scan_one(by_fill_rate, longest, reshaped(array, (array.size,)))
    for lane in range(len(places)):
        place = places[lane]
        _conclude(items[place], results[place], lasts[lane], sizes[lane], array[:, lane])


@inlined
def _sort(keys: Any, order: Any) -> int:
    """The places of the keys above 0, by counting. Returns how many they are."""
    starts = on_stack(np.uint16, (_KEYS + 2,))
    for key in range(len(starts)):
        starts[key] = 0
    for key in keys:
        starts[key + 1] += key > 0
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for place in range(len(keys)):
        if keys[place]:
            order[starts[keys[place]]] = place
            starts[keys[place]] += 1
    return starts[_KEYS + 1]


@deferred
def search(items: Records, results: Records, tables: Floats, work: Floats) -> bool:
    """Optimize groups of one that are marked `BY_TABLES`. Returns whether any are left."""
    keys = on_stack(np.uint8, (_WINDOW,))
    order = on_stack(np.uint16, (_WINDOW,))
    alone = on_stack(np.float64, (_LENGTH, 1))
    are_any_left = False
    has_room = work.size >= _LENGTH * LANES
    for start in range(0, len(items), _WINDOW):
        length = min(_WINDOW, len(items) - start)
        some = reshaped(items[start:], (length,))
        found = reshaped(results[start:], (length,))
        for place in range(length):
            keys[place] = _key_of(some[place], found[place], tables)
        count = _sort(keys[:length], order)
        done = 0
        while done < count:
            array = alone
            if has_room and count - done >= _FEWEST_LANES:
                array = reshaped(work, (_LENGTH, LANES))
            places = order[done : min(done + array.shape[1], count)]
            _search_some(some, found, places, tables, array)
            done += len(places)
        for place in range(length):
            are_any_left |= found[place].status == BY_TABLES
    return are_any_left
