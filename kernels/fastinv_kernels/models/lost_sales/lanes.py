"""The cost search of `geometric`, with an instance in each vector lane.

All lanes advance by a burst of levels. Then each lane whose search is over reports its result and
takes the next instance, so lanes stay full however much the instances differ in size.
"""

from typing import Any

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, Records, helper, inlined, kernel
from fastinv_kernels.core.limits import CLEARLY_LESS, LEVEL_LIMIT, MAX_DEMAND, MAX_LEVEL, OK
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
from fastinv_kernels.models.lost_sales.records import is_settled

_BURST = 16  # divides MAX_LEVEL, and with a demand up to that it cannot overflow
_IDLE = -1

# The rows of the lanes' memory.
_COEFFICIENTS = 0
_STATE = _COEFFICIENTS + len(Coefficients._fields)
_BEST = _STATE + len(State._fields)
_BEST_COST, _BEST_LEVEL, _LEVEL, _HOLDING, _LOSING, _ROWS = (
    _BEST + len(Measures._fields) + offset for offset in range(6)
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
def _burst(lanes: Floats) -> None:
    c = Coefficients(
        *_get4(lanes, _COEFFICIENTS),
        *_get4(lanes, _COEFFICIENTS + 4),
        _get(lanes, _COEFFICIENTS + 8),
    )
    state = State(*_get4(lanes, _STATE), *_get4(lanes, _STATE + 4)[:3])
    on_hand, lost, served, filled = _get4(lanes, _BEST)
    best_cost, best_level, level, holding = _get4(lanes, _BEST_COST)
    losing, one = _get(lanes, _LOSING), splat(1.0)
    for _ in range(_BURST):
        level = level + one
        state, m = step(c, state, level, one)
        cost, bar = holding * m.on_hand + losing * m.lost, best_cost * splat(CLEARLY_LESS)
        on_hand = if_less(cost, bar, m.on_hand, on_hand)
        lost = if_less(cost, bar, m.lost, lost)
        served = if_less(cost, bar, m.units_served, served)
        filled = if_less(cost, bar, m.orders_filled, filled)
        best_level = if_less(cost, bar, level, best_level)
        best_cost = if_less(cost, bar, cost, best_cost)
    _put(lanes, _STATE, scaled(state, if_less(splat(HUGE), state.total, splat(1.0 / HUGE), one)))
    _put(lanes, _BEST, (on_hand, lost, served, filled, best_cost, best_level, level))


@inlined
def _admit(lanes: Floats, lane: int, item: Record, family: int, rule: int) -> None:
    c = coefficients_of(item.rate * item.lead_time, item.size_parameter, family, rule)
    state, measures = start()
    losing = item.lost_sale_cost * item.rate * c.mean_size
    _set_lane(lanes, _COEFFICIENTS, lane, c)
    _set_lane(lanes, _STATE, lane, state)
    _set_lane(lanes, _BEST, lane, measures)
    _set_lane(lanes, _BEST_COST, lane, (losing, 0.0, 0.0, item.holding_cost, losing))


@kernel
def search(items: Records, results: Records, family: int, rule: int) -> tuple[int, int]:
    """The batch kernel of `optimize` by cost, for groups of one."""
    lanes = np.zeros((_ROWS, LANES))
    owners = np.full(LANES, _IDLE)
    admitted = busy = 0
    status, refused = OK, len(items)
    while True:
        for lane in range(LANES):
            owner = owners[lane]
            while owner != _IDLE or admitted < refused:
                if owner == _IDLE:
                    owner, admitted, busy = admitted, admitted + 1, busy + 1
                    _admit(lanes, lane, items[owner, 0], family, rule)
                item, mean_size = items[owner, 0], lanes[_COEFFICIENTS + 2, lane]
                demand, level = lanes[_COEFFICIENTS, lane] * mean_size, lanes[_LEVEL, lane]
                settled = is_settled(item, lanes[_BEST_COST, lane], demand, level + 1.0)
                if settled and demand <= MAX_DEMAND:
                    best = lanes[_BEST:, lane]
                    measures = Measures(best[0], best[1], best[2], best[3])
                    best_level = int(lanes[_BEST_LEVEL, lane])
                    report_measures(results[owner, 0], item, mean_size, best_level, measures, True)
                elif demand > MAX_LEVEL or level >= MAX_LEVEL:
                    status, refused = LEVEL_LIMIT, owner if owner < refused else refused
                else:
                    break
                owner, busy = _IDLE, busy - 1
                lanes[_COEFFICIENTS, lane] = lanes[_COEFFICIENTS + 1, lane] = 0.0  # no subnormals
            owners[lane] = owner
        if busy == 0:
            return status, refused
        _burst(lanes)
