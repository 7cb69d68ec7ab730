"""The entries of `MixedDemand`, and its kernels for compiled callers."""

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import borrowing, inlined
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import LEAST_COST, Entry, Verbs
from fastinv_kernels.core.limits import BAD_INPUT, OK
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.mixed_demand.events import advance
from fastinv_kernels.models.mixed_demand.layers import pooled_layer
from fastinv_kernels.models.mixed_demand.measures import report_density
from fastinv_kernels.models.mixed_demand.records import (
    ITEM,
    LAYER,
    Density,
    Jumps,
    MixedDemandResult,
    System,
    has_allowed_class,
    has_allowed_terms,
    system_of,
)
from fastinv_kernels.models.mixed_demand.search import report_policy


@inlined
def _described(item: Record, layers: Records) -> tuple[System, Jumps]:
    """Return an item's system and its jumps, and write its one layer."""
    jumps = Jumps(item.rate * item.mean_size, item.mean_size)
    layers[0].weight, layers[0].length = pooled_layer(item.steady_rate, jumps)
    return system_of(item, jumps, layers), jumps


@borrowing
def _solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    layers = on_stack(LAYER, (1,))
    for index in range(len(items)):
        item = items[index, 0]
        system, jumps = _described(item, layers)
        results[index, 0].status = BAD_INPUT
        if has_allowed_class(item) and has_allowed_terms(item, jumps):
            report_policy(system, jumps, item, results[index, 0])
    return len(items), 0


@borrowing
def _densities(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    layers = on_stack(LAYER, (1,))
    for index in range(len(items)):
        system, _ = _described(items[index, 0], layers)
        report_density(system, items[index, 0], results[index, 0])
        results[index, 0].status = OK
    return len(items), 0


def _cycle(items: Records, mean_size: Floats) -> Floats:
    return (items.level - items.reorder_point) / (items.steady_rate + items.rate * mean_size)


MIXED_DEMAND = Verbs(
    Entry(_solve, ITEM, MixedDemandResult, {"goal": LEAST_COST}),
    Entry(_solve, ITEM, MixedDemandResult),
    advance,
    _cycle,
)
DENSITY = Entry(_densities, ITEM, Density)


@offered(MIXED_DEMAND.optimize, derived.MixedDemandOutcome)
def mixed_demand_optimize(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
) -> None:
    """`MixedDemand.optimize`: the policy of least cost.

    Parameters
    ----------
    steady_rate, rate, mean_size, fixed_cost, holding_cost, backorder_cost
        As in `MixedDemand`.

    Returns
    -------
    `reorder_point`, `level`, `cost`, `on_hand`, `backorders`, `order_rate` and `status`.

    Examples
    --------
    >>> round(kernels.mixed_demand_optimize(5.0, 1.0, 100.0, 20.0, 1.0, 5.0).cost, 4)
    26.5255
    """


@offered(MIXED_DEMAND.evaluate, derived.MixedDemandOutcome)
def mixed_demand_evaluate(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
    reorder_point: float,
    level: float,
) -> None:
    """`MixedDemand.evaluate` at `reorder_point` and `level`.

    `steady_rate`, `rate`, `mean_size`, `fixed_cost`, `holding_cost` and `backorder_cost` are as in
    `mixed_demand_optimize`, and so is the result.

    >>> result = kernels.mixed_demand_evaluate(5.0, 1.0, 100.0, 20.0, 1.0, 5.0, -5.0, 0.0)
    >>> round(result.cost, 4)
    41.8973
    """


mixed_demand_optimize_many = twins(mixed_demand_optimize)[1]  # neither verb needs a buffer
mixed_demand_evaluate_many = twins(mixed_demand_evaluate)[1]
