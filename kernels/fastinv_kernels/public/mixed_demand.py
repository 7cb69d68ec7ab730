"""`MixedDemand` for compiled callers. Nothing here allocates."""

import math
from typing import NamedTuple

from fastinv_kernels.core.jit import inlined, kernel
from fastinv_kernels.core.limits import BAD_INPUT, LARGEST, OK
from fastinv_kernels.models.mixed_demand import EXACT, System, choose, measure, system_of
from fastinv_kernels.public.inputs import is_amount


class MixedDemandOutcome(NamedTuple):
    """The policy and measures of `MixedDemand.evaluate`'s result, and a status."""

    reorder_point: float
    level: float
    cost: float
    on_hand: float
    backorders: float
    order_rate: float
    status: int


@inlined
def _checked(
    steady_rate: float, rate: float, mean_size: float, fixed: float, holding: float, owing: float
) -> tuple[System, bool]:
    """The system, and whether its numbers are allowed."""
    numbers = (
        1.0 * steady_rate,
        1.0 * rate,
        1.0 * mean_size,
        1.0 * fixed,
        1.0 * holding,
        1.0 * owing,
    )
    system = system_of(*numbers)
    is_allowed = mean_size > 0 and system.demand > 0.0
    for number in numbers:
        is_allowed &= is_amount(number)
    return system, is_allowed


@inlined
def _outcome(system: System, low: float, high: float, status: int) -> MixedDemandOutcome:
    if status != OK:
        nan = math.nan
        return MixedDemandOutcome(nan, nan, nan, nan, nan, nan, status)
    return MixedDemandOutcome(low, high, *measure(system, low, high), OK)


@kernel
def mixed_demand_evaluate(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
    reorder_point: float,
    level: float,
) -> MixedDemandOutcome:
    """The cost of a policy."""
    system, is_allowed = _checked(
        steady_rate, rate, mean_size, fixed_cost, holding_cost, backorder_cost
    )
    status = OK if is_allowed and -LARGEST <= reorder_point <= level <= LARGEST else BAD_INPUT
    return _outcome(system, 1.0 * reorder_point, 1.0 * level, status)


@kernel
def mixed_demand_optimize(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
) -> MixedDemandOutcome:
    """The policy of least cost."""
    system, is_allowed = _checked(
        steady_rate, rate, mean_size, fixed_cost, holding_cost, backorder_cost
    )
    if not (is_allowed and holding_cost > 0 and backorder_cost > 0):
        return _outcome(system, 0.0, 0.0, BAD_INPUT)
    return _outcome(system, *choose(system, EXACT))
