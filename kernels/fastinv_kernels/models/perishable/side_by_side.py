"""The periods of many rules side by side, for `periodic.search.simulation`.

From an empty start, stock that expires can keep a bad rhythm until a rare demand breaks it. So the
warm-up begins with many such demands.
"""

from typing import Any

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.periodic.sampling import next_place
from fastinv_kernels.periodic.search.simulation import (
    DRAWS,
    FIRST_SPARE,
    LANE_ROWS,
    POSITION,
    RULES,
    SHAKEN,
    STOCK,
    STRETCH,
    WASTED,
    copy_lanes,
    demand_of,
    end_stretch,
    least,
    run_period,
)
from fastinv_kernels.periodic.storage import ManyRuns, Storage

# The spare rows: the stock that the last period left; under FIFO the units that arrived too
# recently to expire; and under LIFO those of a sale that are still to be taken from the shelf.
_KEPT, _RECENT, _TO_TAKE = range(FIRST_SPARE, LANE_ROWS)
_ZERO = np.float32(0.0)


@inlined
def _sell_newest_first(lanes: Floats, stocks: Any, by_age: Floats, newest: int) -> None:
    for lane in range(RULES):
        lanes[_TO_TAKE, lane] = np.float32(stocks[lane]) - lanes[STOCK, lane]
    place = newest
    for _ in range(len(by_age)):
        row = by_age[np.uint64(place)]
        is_left = False
        for lane in range(RULES):
            taken = least(row[lane], lanes[_TO_TAKE, lane])
            row[lane] -= taken
            lanes[_TO_TAKE, lane] -= taken
            is_left |= lanes[_TO_TAKE, lane] > _ZERO
        if not is_left:
            break
        if place == 0:
            place = len(by_age)
        place -= 1


@inlined
def _throw_away(lanes: Floats, lane: int, units: Any) -> None:
    lanes[STOCK, lane] -= units
    lanes[_KEPT, lane] = lanes[STOCK, lane]
    lanes[POSITION, lane] -= units
    lanes[WASTED, lane] += units


@inlined
def _expire(lanes: Floats, stocks: Any, by_age: Floats, newest: int, lifo: bool) -> None:
    """Throw away what is too old, after a period's sales.

    `by_age` is a ring, in which the oldest come after the `newest`. Under FIFO it holds what
    arrived, and all stock beyond the recent arrivals is too old.
    """
    fresh = by_age[np.uint64(newest)]
    oldest = by_age[np.uint64(next_place(newest, len(by_age)))]
    for lane in range(RULES):
        fresh[lane] = np.float32(stocks[lane]) - lanes[_KEPT, lane]
    if lifo:
        _sell_newest_first(lanes, stocks, by_age, newest)
        for lane in range(RULES):
            _throw_away(lanes, lane, oldest[lane])
        return
    for lane in range(RULES):
        lanes[_RECENT, lane] += fresh[lane] - oldest[lane]
        stock = lanes[STOCK, lane]
        _throw_away(lanes, lane, stock - least(stock, lanes[_RECENT, lane]))


@deferred
def run_side_by_side(storage: Storage, runs: ManyRuns, first: int, stop: int) -> None:
    lanes = on_stack(np.float32, (LANE_ROWS, RULES))
    stocks = on_stack(np.int32, (STRETCH, RULES))
    copy_lanes(runs.lanes, lanes)
    by_age = reshaped(runs.rings, (storage.ages, RULES))  # whose stride the compiler then knows
    on_order = runs.rings[storage.ages :]
    place = (first - runs.first) % len(on_order)
    newest = (first - runs.first) % len(by_age)
    for start in range(first, stop, STRETCH):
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
    copy_lanes(lanes, runs.lanes)
