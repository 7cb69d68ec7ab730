"""The search of `geometric`, with an instance in each vector lane.

All lanes advance by a burst of levels. Then each lane whose search is over reports its result and
takes the next instance, so lanes stay full however much the instances differ in size.
"""

import math
from typing import Any

from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.intrinsics import reshaped
from fastinv_kernels.core.jit import Floats, Record, Records, deferred, helper, inlined
from fastinv_kernels.core.limits import CLEARLY_LESS, LEVEL_LIMIT, MAX_LEVEL, OK
from fastinv_kernels.core.simd import LANES, Vector, if_less, load, splat, store
from fastinv_kernels.demand.recursion import HUGE
from fastinv_kernels.models.lost_sales.curves import Measures, report_measures
from fastinv_kernels.models.lost_sales.geometric import (
    Coefficients,
    State,
    coefficients_of,
    scaled,
    start,
    step,
)
from fastinv_kernels.models.lost_sales.records import IN_LANES, is_settled

_BURST = 16  # divides MAX_LEVEL, and with a demand up to that it cannot overflow
_IDLE = _NO_TARGET = -1.0

# The rows of the lanes' memory.
_COEFFICIENTS = 0
_STATE = _COEFFICIENTS + len(Coefficients._fields)
_BEST = _STATE + len(State._fields)
_BEST_COST, _BEST_LEVEL, _LEVEL, _HOLDING, _LOSING, _TARGET, _OWNER, _ROWS = (
    _BEST + len(Measures._fields) + offset for offset in range(8)
)


@inlined
def _get(lanes: Floats, row: int) -> Vector:
    return load(lanes, row * LANES)


@inlined
def _put(lanes: Floats, row: int, vectors: Any) -> None:
    for offset in range(len(vectors)):
        store(lanes, (row + offset) * LANES, vectors[offset])


@inlined
def _set_lane(lanes: Floats, row: int, lane: int, values: Any) -> None:
    for offset in range(len(values)):
        lanes[row + offset, lane] = values[offset]


@inlined
def _get4(lanes: Floats, row: int) -> tuple[Vector, Vector, Vector, Vector]:
    return _get(lanes, row), _get(lanes, row + 1), _get(lanes, row + 2), _get(lanes, row + 3)


@helper
def _burst(lanes: Floats, has_targets: bool) -> None:
    """A lane with a target costs nothing at the levels that meet it, and infinity elsewhere."""
    c = Coefficients(
        *_get4(lanes, _COEFFICIENTS),
        *_get4(lanes, _COEFFICIENTS + 4),
        _get(lanes, _COEFFICIENTS + 8),
    )
    state = State(*_get4(lanes, _STATE), *_get4(lanes, _STATE + 4)[:3])
    on_hand, lost, served, filled = _get4(lanes, _BEST)
    best_cost, best_level, level, holding = _get4(lanes, _BEST_COST)
    losing, target, zero, one = _get(lanes, _LOSING), _get(lanes, _TARGET), splat(0.0), splat(1.0)
    for _ in range(_BURST):
        level = level + one
        state, m = step(c, state, level, one)
        cost, bar = holding * m.on_hand + losing * m.lost, best_cost * splat(CLEARLY_LESS)
        if has_targets:
            fill_rate = if_less(m.lost, splat(0.5), one - m.lost, m.units_served / c.mean_size)
            cost = if_less(target, zero, cost, if_less(fill_rate, target, splat(math.inf), zero))
        on_hand = if_less(cost, bar, m.on_hand, on_hand)
        lost = if_less(cost, bar, m.lost, lost)
        served = if_less(cost, bar, m.units_served, served)
        filled = if_less(cost, bar, m.orders_filled, filled)
        best_level = if_less(cost, bar, level, best_level)
        best_cost = if_less(cost, bar, cost, best_cost)
    _put(lanes, _STATE, scaled(state, if_less(splat(HUGE), state.total, splat(1.0 / HUGE), one)))
    _put(lanes, _BEST, (on_hand, lost, served, filled, best_cost, best_level, level))


@inlined
def _admit(lanes: Floats, lane: int, item: Record) -> None:
    c, (state, measures) = coefficients_of(item), start()
    cost = losing = item.lost_sale_cost * item.rate * c.mean_size
    target = _NO_TARGET
    if item.goal == FILL_RATE:
        cost, target = math.inf if item.target > 0.0 else 0.0, item.target
    _set_lane(lanes, _COEFFICIENTS, lane, c)
    _set_lane(lanes, _STATE, lane, state)
    _set_lane(lanes, _BEST, lane, measures)
    _set_lane(lanes, _BEST_COST, lane, (cost, 0.0, 0.0, item.holding_cost, losing, target))


@inlined
def _has_ended(lanes: Floats, lane: int, item: Record, result: Record) -> bool:
    """Whether a lane's search is over. If so, its result is written."""
    mean_size, level = lanes[_COEFFICIENTS + 2, lane], lanes[_LEVEL, lane]
    demand = lanes[_COEFFICIENTS, lane] * mean_size
    if is_settled(item, lanes[_BEST_COST, lane], demand, level + 1.0):
        best, result.status = lanes[_BEST:, lane], OK
        measures = Measures(best[0], best[1], best[2], best[3])
        report_measures(result, item, mean_size, int(lanes[_BEST_LEVEL, lane]), measures, True)
    elif level >= MAX_LEVEL:
        result.status = LEVEL_LIMIT
    return result.status != IN_LANES


@deferred
def search(grouped_items: Records, grouped_results: Records, work: Floats) -> None:
    """Optimize the items that are marked `IN_LANES`, each by itself."""
    count, lanes = grouped_items.size, reshaped(work, (_ROWS, LANES))
    items, results = (
        reshaped(grouped_items, (count,)),
        reshaped(grouped_results, (count,)),
    )
    for row in range(_ROWS):
        _put(lanes, row, (splat(_IDLE if row == _OWNER else 0.0),))
    waiting, has_targets, is_busy = 0, False, True
    while is_busy:
        is_busy = False
        for lane in range(LANES):
            owner = int(lanes[_OWNER, lane])
            while owner == _IDLE or _has_ended(lanes, lane, items[owner], results[owner]):
                while waiting < count and results[waiting].status != IN_LANES:
                    waiting += 1
                if waiting == count:
                    owner = int(_IDLE)
                    lanes[_COEFFICIENTS, lane] = lanes[_COEFFICIENTS + 1, lane] = (
                        0.0  # no subnormals
                    )
                    break
                owner, waiting = waiting, waiting + 1
                has_targets |= items[owner].goal == FILL_RATE
                _admit(lanes, lane, items[owner])
            lanes[_OWNER, lane] = owner
            is_busy |= owner != _IDLE
        if is_busy:
            _burst(lanes, has_targets)
