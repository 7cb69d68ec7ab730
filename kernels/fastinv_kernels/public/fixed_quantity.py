"""`FixedQuantity` for compiled callers. `pmf[i]` is P(size = i)."""

from typing import NamedTuple

from fastinv_kernels.core.jit import Floats, kernel
from fastinv_kernels.core.limits import OK
from fastinv_kernels.models.backorders.records import EVALUATE, FIXED_QUANTITY, LEAST_COST
from fastinv_kernels.public.backorders import Outcome, continuous, run
from fastinv_kernels.public.inputs import workspace


class FixedQuantityOutcome(NamedTuple):
    """The fields of `FixedQuantity.evaluate`'s result, and a status."""

    reorder_point: int
    quantity: int
    cost: float
    fill_rate: float
    on_hand: float
    backorders: float
    order_rate: float
    status: int


@kernel
def _outcome(o: Outcome) -> FixedQuantityOutcome:
    return FixedQuantityOutcome(
        o.reorder_point,
        o.level - o.reorder_point if o.status == OK else -1,
        o.cost,
        o.fill_rate,
        o.on_hand,
        o.backorders,
        o.order_rate,
        o.status,
    )


@kernel
def fixed_quantity_evaluate(
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    reorder_point: int,
    quantity: int,
) -> FixedQuantityOutcome:
    """The cost and service of a policy."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(
        run(
            workspace(0),
            True,
            system,
            pmf,
            FIXED_QUANTITY,
            EVALUATE,
            1.0 * reorder_point,
            1.0 * reorder_point + quantity,
        )
    )


@kernel
def fixed_quantity_evaluate_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    reorder_point: int,
    quantity: int,
) -> FixedQuantityOutcome:
    """`fixed_quantity_evaluate`, in a buffer from `workspace`."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(
        run(
            work,
            False,
            system,
            pmf,
            FIXED_QUANTITY,
            EVALUATE,
            1.0 * reorder_point,
            1.0 * reorder_point + quantity,
        )
    )


@kernel
def fixed_quantity_optimize(
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
) -> FixedQuantityOutcome:
    """The policy of least cost."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(run(workspace(0), True, system, pmf, FIXED_QUANTITY, LEAST_COST, 0.0, 0.0))


@kernel
def fixed_quantity_optimize_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
) -> FixedQuantityOutcome:
    """`fixed_quantity_optimize`, in a buffer from `workspace`."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(run(work, False, system, pmf, FIXED_QUANTITY, LEAST_COST, 0.0, 0.0))
