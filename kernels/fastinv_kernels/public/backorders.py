"""What the five backorder models' kernels for compiled callers have in common."""

import math
from typing import NamedTuple

from fastinv_kernels.core.jit import Floats, inlined, kernel
from fastinv_kernels.core.limits import BAD_INPUT, MAX_LEVEL, NO_SPACE, OK
from fastinv_kernels.demand.sizes import TABLE
from fastinv_kernels.models.backorders.records import (
    AT_END,
    AT_START,
    BASE_STOCK,
    CONTINUOUS,
    EVALUATE,
    ITEM,
    LEAST_COST,
    RESULT,
)
from fastinv_kernels.models.backorders.solve import solve
from fastinv_kernels.public.inputs import (
    is_amount,
    is_level,
    pmf_length,
    reach_of,
    record_of,
    rows_of,
)
from fastinv_kernels.public.read_only import read_only


class System(NamedTuple):
    """A caller's numbers as floats, so that `run` is compiled once whatever their types."""

    rate: float
    lead_time: float
    holding: float
    backorder: float
    fixed: float
    review: int


class Outcome(NamedTuple):
    """What any of the models reports."""

    reorder_point: int
    level: int
    cost: float
    ready_rate: float
    fill_rate: float
    cycle_service_level: float
    on_hand: float
    backorders: float
    order_rate: float
    status: int


@kernel
def continuous(rate: float, lead_time: float, holding: float, owing: float, fixed: float) -> System:
    return System(1.0 * rate, 1.0 * lead_time, 1.0 * holding, 1.0 * owing, 1.0 * fixed, CONTINUOUS)


@kernel
def periodic(lead_time: int, holding: float, owing: float, fixed: float, at_end: bool) -> System:
    review = AT_END if at_end else AT_START
    return System(1.0, 1.0 * lead_time, 1.0 * holding, 1.0 * owing, 1.0 * fixed, review)


@inlined
def _failure(status: int) -> Outcome:
    nan = math.nan
    return Outcome(-1, -1, nan, nan, nan, nan, nan, nan, nan, status)


@inlined
def _is_allowed(system: System, policy: int, goal: int, low: float, high: float) -> bool:
    rate, lead_time, holding, backorder, fixed, review = system
    has_costs = is_amount(holding) and is_amount(backorder) and is_amount(fixed)
    has_lead_time = is_amount(lead_time) if review == CONTINUOUS else is_level(lead_time, 0)
    if not (is_amount(rate) and has_lead_time and has_costs):
        return False
    if goal == LEAST_COST:
        return holding > 0.0 and (backorder > 0.0 or policy == BASE_STOCK)
    lowest = -MAX_LEVEL - (policy == BASE_STOCK)
    return is_level(low, lowest) and is_level(high, -MAX_LEVEL) and is_level(high - low, 1)


@kernel
def run(
    work: Floats,
    may_allocate: bool,
    system: System,
    pmf: Floats,
    policy: int,
    goal: int,
    low: float,
    high: float,
) -> Outcome:
    """Optimize, or evaluate the policy that keeps the position above `low` and at most `high`."""
    length, reach = pmf_length(pmf), reach_of(work)
    if not (length and _is_allowed(system, policy, goal, low, high)):
        return _failure(BAD_INPUT)
    if reach < 0:
        return _failure(NO_SPACE)
    items, results = record_of(work, 0, ITEM), record_of(work, 1, RESULT)
    item, r = items[0], results[0]
    item.rate, item.lead_time, item.holding_cost, item.backorder_cost, item.fixed_cost = system[:5]
    item.size_parameter = item.size_shape = item.target = 0.0
    item.reorder_point, item.level = (int(low), int(high)) if goal == EVALUATE else (0, 0)
    status, _ = solve(
        items.reshape(1, 1),
        results.reshape(1, 1),
        TABLE,
        read_only(pmf[:length]),
        system.review == CONTINUOUS,
        system.review,
        policy,
        goal,
        rows_of(work, reach),
        MAX_LEVEL if may_allocate else reach,
    )
    if status != OK:
        return _failure(status)
    service = (r.ready_rate, r.fill_rate, r.cycle_service_level)
    stock = (r.on_hand, r.backorders, r.order_rate)
    return Outcome(r.reorder_point, r.level, r.cost, *service, *stock, OK)
