"""The periods of many rules side by side, for `periodic.search.simulation`.

From an empty start, stock that expires can keep a bad rhythm until a rare demand breaks it. So the
warm-up begins with many such demands.
"""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.periodic.sampling import next_place
from fastinv_kernels.periodic.search.simulation import (
    BATCHES,
    DRAWS,
    LANE_ROWS,
    POSITION,
    RULES,
    SHAKEN,
    STOCK,
    STRETCH,
    WASTED,
    demand_of,
    end_stretch,
    least,
    run_period,
    start_empty,
)
from fastinv_kernels.periodic.storage import ManyRuns, Storage

# Two further rows of lanes: the stock that the last period left, and under FIFO the units that
# arrived too recently to expire.
_KEPT, _RECENT, _ROWS = range(LANE_ROWS, LANE_ROWS + 3)
_ZERO = np.float32(0.0)


@inlined
def _expire(lanes: Floats, stocks: Any, by_age: Floats, newest: int, lifo: bool) -> None:
    """Throw away what is too old, after a period's sales.

    `by_age` is a ring, in which the oldest come after the `newest`. Under FIFO it holds what
    arrived, and all stock beyond the recent arrivals is too old.
    """
    fresh = by_age[np.uint64(newest)]
    oldest = by_age[np.uint64(next_place(newest, len(by_age)))]
    values = on_stack(np.float32, (RULES,))
    for lane in range(RULES):
        fresh[lane] = np.float32(stocks[lane]) - lanes[_KEPT, lane]
    if lifo:
        for lane in range(RULES):
            values[lane] = np.float32(stocks[lane]) - lanes[STOCK, lane]  # to take from the shelf
        for age in range(len(by_age)):
            place = newest - age
            if place < 0:
                place += len(by_age)
            row = by_age[np.uint64(place)]
            is_left = False
            for lane in range(RULES):
                taken = least(row[lane], values[lane])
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
            values[lane] = lanes[STOCK, lane] - least(lanes[STOCK, lane], lanes[_RECENT, lane])
    for lane in range(RULES):
        lanes[STOCK, lane] -= values[lane]
        lanes[_KEPT, lane] = lanes[STOCK, lane]
        lanes[POSITION, lane] -= values[lane]
        lanes[WASTED, lane] += values[lane]


@deferred
def run_side_by_side(storage: Storage, runs: ManyRuns) -> None:
    lanes = on_stack(np.float32, (_ROWS, RULES))
    stocks = on_stack(np.int32, (STRETCH, RULES))
    start_empty(lanes, runs)
    by_age = runs.rings[: storage.ages]
    on_order = runs.rings[storage.ages :]
    place = newest = 0
    for start in range(runs.first, BATCHES * runs.span, STRETCH):
        elapsed = start - runs.first
        for step in range(STRETCH):
            demand = demand_of(runs, start, step)
            if elapsed < SHAKEN:
                demand = runs.demands[np.uint64(DRAWS + elapsed + step)]
            run_period(lanes, stocks[step], on_order[np.uint64(place)], runs, demand)
            _expire(lanes, stocks[step], by_age, newest, storage.is_lifo)
            place = next_place(place, len(on_order))
            newest = next_place(newest, len(by_age))
        end_stretch(lanes, stocks, runs, start)
