"""`PeriodicBaseStock` for compiled callers. `pmf[i]` is P(a period's demand = i).

`at_end` charges the cost at the end of a period.
"""

from typing import NamedTuple

from fastinv_kernels.core.jit import Floats, kernel
from fastinv_kernels.models.backorders.records import BASE_STOCK, EVALUATE, LEAST_COST
from fastinv_kernels.public.backorders import Outcome, periodic, run
from fastinv_kernels.public.inputs import workspace


class PeriodicBaseStockOutcome(NamedTuple):
    """The fields of `PeriodicBaseStock.evaluate`'s result, and a status."""

    level: int
    cost: float
    ready_rate: float
    fill_rate: float
    cycle_service_level: float
    on_hand: float
    backorders: float
    status: int


@kernel
def _outcome(o: Outcome) -> PeriodicBaseStockOutcome:
    return PeriodicBaseStockOutcome(
        o.level,
        o.cost,
        o.ready_rate,
        o.fill_rate,
        o.cycle_service_level,
        o.on_hand,
        o.backorders,
        o.status,
    )


@kernel
def periodic_base_stock_evaluate(
    pmf: Floats,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    at_end: bool,
    level: int,
) -> PeriodicBaseStockOutcome:
    """The cost and service of a level."""
    system = periodic(lead_time, holding_cost, backorder_cost, 0.0, at_end)
    return _outcome(
        run(workspace(0), True, system, pmf, BASE_STOCK, EVALUATE, level - 1.0, 1.0 * level)
    )


@kernel
def periodic_base_stock_evaluate_in(
    work: Floats,
    pmf: Floats,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    at_end: bool,
    level: int,
) -> PeriodicBaseStockOutcome:
    """`periodic_base_stock_evaluate`, in a buffer from `workspace`."""
    system = periodic(lead_time, holding_cost, backorder_cost, 0.0, at_end)
    return _outcome(run(work, False, system, pmf, BASE_STOCK, EVALUATE, level - 1.0, 1.0 * level))


@kernel
def periodic_base_stock_optimize(
    pmf: Floats, lead_time: int, holding_cost: float, backorder_cost: float, at_end: bool
) -> PeriodicBaseStockOutcome:
    """The level of least cost."""
    system = periodic(lead_time, holding_cost, backorder_cost, 0.0, at_end)
    return _outcome(run(workspace(0), True, system, pmf, BASE_STOCK, LEAST_COST, 0.0, 0.0))


@kernel
def periodic_base_stock_optimize_in(
    work: Floats,
    pmf: Floats,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    at_end: bool,
) -> PeriodicBaseStockOutcome:
    """`periodic_base_stock_optimize`, in a buffer from `workspace`."""
    system = periodic(lead_time, holding_cost, backorder_cost, 0.0, at_end)
    return _outcome(run(work, False, system, pmf, BASE_STOCK, LEAST_COST, 0.0, 0.0))
