"""`Shelf` for compiled callers. `pmf[i]` is P(size = i)."""

import math
from typing import NamedTuple

from fastinv_kernels.core.jit import Floats, inlined, kernel
from fastinv_kernels.core.limits import BAD_INPUT, MAX_LEVEL, NO_SPACE, OK
from fastinv_kernels.demand.sizes import TABLE
from fastinv_kernels.models.shelf.solve import AUTO, ITEM, RESULT, solve
from fastinv_kernels.public.inputs import (
    is_amount,
    is_level,
    pmf_length,
    reach_of,
    record_of,
    rows_of,
    workspace,
)
from fastinv_kernels.public.read_only import read_only


class ShelfOutcome(NamedTuple):
    """The measures of `Shelf.evaluate`'s result, and a status."""

    level: int
    cost: float
    runout_time: float
    on_hand: float
    lost_per_cycle: float
    fill_rate: float
    cost_of_ordering: float
    cost_of_holding: float
    cost_of_lost_sales: float
    status: int


@inlined
def _failure(status: int) -> ShelfOutcome:
    nan = math.nan
    return ShelfOutcome(-1, nan, nan, nan, nan, nan, nan, nan, nan, status)


@kernel
def _floats(
    rate: float, fixed: float, holding: float, lost_sale: float, level: float
) -> tuple[float, float, float, float, float]:
    """So that `_run` is compiled once, whatever the caller's types."""
    return 1.0 * rate, 1.0 * fixed, 1.0 * holding, 1.0 * lost_sale, 1.0 * level


@kernel
def _run(
    work: Floats, may_allocate: bool, optimizing: bool, numbers: tuple[float, ...], pmf: Floats
) -> ShelfOutcome:
    rate, fixed, holding, lost_sale, level = numbers
    length, reach = pmf_length(pmf), reach_of(work)
    has_costs = is_amount(fixed) and is_amount(holding) and is_amount(lost_sale)
    has_goal = holding > 0.0 if optimizing else is_level(level, 1)
    if not (length and rate > 0.0 and is_amount(rate) and has_costs and has_goal):
        return _failure(BAD_INPUT)
    if reach < 0:
        return _failure(NO_SPACE)
    items, results = record_of(work, 0, ITEM), record_of(work, 1, RESULT)
    item, r = items[0], results[0]
    item.rate, item.fixed_cost, item.holding_cost, item.lost_sale_cost = numbers[:4]
    item.size_parameter, item.size_shape, item.level = 0.0, 0.0, int(level)
    task = (TABLE, read_only(pmf[:length]), AUTO, False, optimizing)
    room = (rows_of(work, reach), MAX_LEVEL if may_allocate else reach)
    status, _ = solve(items.reshape(1, 1), results.reshape(1, 1), *task, *room)
    if status != OK:
        return _failure(status)
    stock = (r.runout_time, r.on_hand, r.lost_per_cycle, r.fill_rate)
    parts = (r.cost_of_ordering, r.cost_of_holding, r.cost_of_lost_sales)
    return ShelfOutcome(r.level, r.cost, *stock, *parts, OK)


@kernel
def shelf_evaluate(
    rate: float,
    pmf: Floats,
    fixed_cost: float,
    holding_cost: float,
    lost_sale_cost: float,
    level: int,
) -> ShelfOutcome:
    """The cost and service at a level."""
    numbers = _floats(rate, fixed_cost, holding_cost, lost_sale_cost, level)
    return _run(workspace(0), True, False, numbers, pmf)


@kernel
def shelf_evaluate_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    fixed_cost: float,
    holding_cost: float,
    lost_sale_cost: float,
    level: int,
) -> ShelfOutcome:
    """`shelf_evaluate`, in a buffer from `workspace`."""
    numbers = _floats(rate, fixed_cost, holding_cost, lost_sale_cost, level)
    return _run(work, False, False, numbers, pmf)


@kernel
def shelf_optimize(
    rate: float, pmf: Floats, fixed_cost: float, holding_cost: float, lost_sale_cost: float
) -> ShelfOutcome:
    """The level of least cost."""
    numbers = _floats(rate, fixed_cost, holding_cost, lost_sale_cost, 0)
    return _run(workspace(0), True, True, numbers, pmf)


@kernel
def shelf_optimize_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    fixed_cost: float,
    holding_cost: float,
    lost_sale_cost: float,
) -> ShelfOutcome:
    """`shelf_optimize`, in a buffer from `workspace` that reaches twice the cost over h."""
    numbers = _floats(rate, fixed_cost, holding_cost, lost_sale_cost, 0)
    return _run(work, False, True, numbers, pmf)
