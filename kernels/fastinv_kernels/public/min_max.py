"""`MinMax` for compiled callers. `pmf[i]` is P(size = i)."""

from typing import NamedTuple

from fastinv_kernels.core.jit import Floats, kernel
from fastinv_kernels.models.backorders.records import EVALUATE, LEAST_COST, MIN_MAX
from fastinv_kernels.public.backorders import Outcome, continuous, run
from fastinv_kernels.public.inputs import workspace


class MinMaxOutcome(NamedTuple):
    """The fields of `MinMax.evaluate`'s result, and a status."""

    reorder_point: int
    level: int
    cost: float
    fill_rate: float
    on_hand: float
    backorders: float
    order_rate: float
    status: int


@kernel
def _outcome(o: Outcome) -> MinMaxOutcome:
    return MinMaxOutcome(
        o.reorder_point,
        o.level,
        o.cost,
        o.fill_rate,
        o.on_hand,
        o.backorders,
        o.order_rate,
        o.status,
    )


@kernel
def min_max_evaluate(
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    reorder_point: int,
    level: int,
) -> MinMaxOutcome:
    """The cost and service of a policy."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(
        run(workspace(0), True, system, pmf, MIN_MAX, EVALUATE, 1.0 * reorder_point, 1.0 * level)
    )


@kernel
def min_max_evaluate_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    reorder_point: int,
    level: int,
) -> MinMaxOutcome:
    """`min_max_evaluate`, in a buffer from `workspace`."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(
        run(work, False, system, pmf, MIN_MAX, EVALUATE, 1.0 * reorder_point, 1.0 * level)
    )


@kernel
def min_max_optimize(
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
) -> MinMaxOutcome:
    """The policy of least cost."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(run(workspace(0), True, system, pmf, MIN_MAX, LEAST_COST, 0.0, 0.0))


@kernel
def min_max_optimize_in(
    work: Floats,
    rate: float,
    pmf: Floats,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
) -> MinMaxOutcome:
    """`min_max_optimize`, in a buffer from `workspace`."""
    system = continuous(rate, lead_time, holding_cost, backorder_cost, fixed_cost)
    return _outcome(run(work, False, system, pmf, MIN_MAX, LEAST_COST, 0.0, 0.0))
