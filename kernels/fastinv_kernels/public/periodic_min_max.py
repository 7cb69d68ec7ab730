"""`PeriodicMinMax` for compiled callers. `pmf[i]` is P(a period's demand = i).

`at_end` charges the cost at the end of a period.
"""

from typing import NamedTuple

from fastinv_kernels.core.jit import Floats, kernel
from fastinv_kernels.models.backorders.records import EVALUATE, LEAST_COST, MIN_MAX
from fastinv_kernels.public.backorders import Outcome, periodic, run
from fastinv_kernels.public.inputs import workspace


class PeriodicMinMaxOutcome(NamedTuple):
    """The fields of `PeriodicMinMax.evaluate`'s result, and a status."""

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
def _outcome(o: Outcome) -> PeriodicMinMaxOutcome:
    return PeriodicMinMaxOutcome(
        o.reorder_point,
        o.level,
        o.cost,
        o.ready_rate,
        o.fill_rate,
        o.cycle_service_level,
        o.on_hand,
        o.backorders,
        o.order_rate,
        o.status,
    )


@kernel
def periodic_min_max_evaluate(
    pmf: Floats,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
    reorder_point: int,
    level: int,
) -> PeriodicMinMaxOutcome:
    """The cost and service of a policy."""
    system = periodic(lead_time, holding_cost, backorder_cost, fixed_cost, at_end)
    return _outcome(
        run(workspace(0), True, system, pmf, MIN_MAX, EVALUATE, 1.0 * reorder_point, 1.0 * level)
    )


@kernel
def periodic_min_max_evaluate_in(
    work: Floats,
    pmf: Floats,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
    reorder_point: int,
    level: int,
) -> PeriodicMinMaxOutcome:
    """`periodic_min_max_evaluate`, in a buffer from `workspace`."""
    system = periodic(lead_time, holding_cost, backorder_cost, fixed_cost, at_end)
    return _outcome(
        run(work, False, system, pmf, MIN_MAX, EVALUATE, 1.0 * reorder_point, 1.0 * level)
    )


@kernel
def periodic_min_max_optimize(
    pmf: Floats,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
) -> PeriodicMinMaxOutcome:
    """The policy of least cost."""
    system = periodic(lead_time, holding_cost, backorder_cost, fixed_cost, at_end)
    return _outcome(run(workspace(0), True, system, pmf, MIN_MAX, LEAST_COST, 0.0, 0.0))


@kernel
def periodic_min_max_optimize_in(
    work: Floats,
    pmf: Floats,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
) -> PeriodicMinMaxOutcome:
    """`periodic_min_max_optimize`, in a buffer from `workspace`."""
    system = periodic(lead_time, holding_cost, backorder_cost, fixed_cost, at_end)
    return _outcome(run(work, False, system, pmf, MIN_MAX, LEAST_COST, 0.0, 0.0))
