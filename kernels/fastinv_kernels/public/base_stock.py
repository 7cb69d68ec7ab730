"""`BaseStock` for compiled callers. `pmf[i]` is P(size = i)."""

from typing import NamedTuple

from fastinv_kernels.core.jit import Floats, kernel
from fastinv_kernels.models.backorders.records import BASE_STOCK, EVALUATE, LEAST_COST
from fastinv_kernels.public.backorders import Outcome, continuous, run
from fastinv_kernels.public.inputs import workspace


class BaseStockOutcome(NamedTuple):
    """The fields of `BaseStock.evaluate`'s result, and a status."""

    level: int
    cost: float
    fill_rate: float
    on_hand: float
    backorders: float
    status: int


@kernel
def _outcome(o: Outcome) -> BaseStockOutcome:
    return BaseStockOutcome(o.level, o.cost, o.fill_rate, o.on_hand, o.backorders, o.status)


@kernel
def base_stock_evaluate(
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    level: int,
) -> BaseStockOutcome:
    """The cost and service of a level."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, 0.0)
    return _outcome(
        run(workspace(0), True, system, pmf, BASE_STOCK, EVALUATE, level - 1.0, 1.0 * level)
    )


@kernel
def base_stock_evaluate_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    level: int,
) -> BaseStockOutcome:
    """`base_stock_evaluate`, in a buffer from `workspace`."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, 0.0)
    return _outcome(run(work, False, system, pmf, BASE_STOCK, EVALUATE, level - 1.0, 1.0 * level))


@kernel
def base_stock_optimize(
    rate: float, pmf: Floats, lead_time: float, holding_cost: float, backorder_cost: float
) -> BaseStockOutcome:
    """The level of least cost."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, 0.0)
    return _outcome(run(workspace(0), True, system, pmf, BASE_STOCK, LEAST_COST, 0.0, 0.0))


@kernel
def base_stock_optimize_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
) -> BaseStockOutcome:
    """`base_stock_optimize`, in a buffer from `workspace`."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, 0.0)
    return _outcome(run(work, False, system, pmf, BASE_STOCK, LEAST_COST, 0.0, 0.0))
