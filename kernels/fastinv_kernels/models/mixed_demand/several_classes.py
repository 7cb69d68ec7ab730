"""The entries of `MultiClassMixedDemand`, and its kernels for compiled callers."""

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.buffer_parts import Arena, fail, has_failed, take
from fastinv_kernels.core.entry import LEAST_COST, Entry, Verbs
from fastinv_kernels.core.limits import BAD_INPUT, WORK_LIMIT
from fastinv_kernels.core.one_by_one import one_by_one
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.mixed_demand.events import SharedStock
from fastinv_kernels.models.mixed_demand.layers import floats_for, layers_in
from fastinv_kernels.models.mixed_demand.measures import report_density
from fastinv_kernels.models.mixed_demand.records import (
    ITEM,
    Density,
    Jumps,
    MixedDemandResult,
    has_allowed_class,
    has_allowed_terms,
    system_of,
)
from fastinv_kernels.models.mixed_demand.search import report_policy

MAX_CLASSES = 10_000  # the work grows with their square, and so many take a few seconds
_AXES = {"rate": "n", "mean_size": "n"}


@inlined
def _pooled(classes: Records) -> Jumps:
    rate = demand = 0.0
    for each in classes:
        rate += each.rate
        demand += each.rate * each.mean_size
    if rate == 0.0:
        return Jumps(0.0, 0.0)
    return Jumps(demand, demand / rate)


@inlined
def _space_for(classes: Records, jumps: Jumps, arena: Arena) -> Floats:
    """Return the space for an item's layers. The arena fails unless the item is allowed."""
    is_allowed = has_allowed_terms(classes[0], jumps)
    for each in classes:
        is_allowed &= has_allowed_class(each)
    if not is_allowed:
        fail(arena, BAD_INPUT)
    if len(classes) > MAX_CLASSES:
        fail(arena, WORK_LIMIT)
    return take(arena, floats_for(len(classes)))


@helper
def _solve(classes: Records, results: Records, tables: Floats, arena: Arena) -> None:
    terms = classes[0]
    jumps = _pooled(classes)
    space = _space_for(classes, jumps, arena)
    if has_failed(arena):
        return
    layers = layers_in(space, classes, terms.steady_rate + jumps.demand)
    report_policy(system_of(terms, jumps, layers), jumps, terms, results[0])
    fail(arena, results[0].status)


@helper
def _density(classes: Records, results: Records, tables: Floats, arena: Arena) -> None:
    terms = classes[0]
    jumps = _pooled(classes)
    space = _space_for(classes, jumps, arena)
    if has_failed(arena):
        return
    layers = layers_in(space, classes, terms.steady_rate + jumps.demand)
    report_density(system_of(terms, jumps, layers), terms, results[0])


_EVALUATE = Entry(one_by_one(_solve), ITEM, MixedDemandResult, axes=_AXES)
MULTI_CLASS = Verbs(_EVALUATE.aiming_at(LEAST_COST), _EVALUATE, system=SharedStock)
MULTI_CLASS_DENSITY = Entry(one_by_one(_density), ITEM, Density, axes=_AXES)


@offered(MULTI_CLASS.optimize, derived.MixedDemandOutcome)
def multi_class_mixed_demand_optimize(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
) -> None:
    """`MultiClassMixedDemand.optimize`: the policy of least cost.

    Parameters
    ----------
    steady_rate, rate, mean_size, fixed_cost, holding_cost, backorder_cost
        As in `MultiClassMixedDemand`. `rate` and `mean_size` are arrays with an entry for each
        class, or one number for all.

    Returns
    -------
    `reorder_point`, `level`, `cost`, `on_hand`, `backorders`, `order_rate` and `status`.

    Examples
    --------
    >>> means = np.array([10.0, 100.0])
    >>> best = kernels.multi_class_mixed_demand_optimize(5.0, 1.0, means, 200.0, 1.0, 5.0)
    >>> round(best.cost, 4)
    174.2101
    """


@offered(MULTI_CLASS.evaluate, derived.MixedDemandOutcome)
def multi_class_mixed_demand_evaluate(
    steady_rate: float,
    rate: float,
    mean_size: float,
    fixed_cost: float,
    holding_cost: float,
    backorder_cost: float,
    reorder_point: float,
    level: float,
) -> None:
    """`MultiClassMixedDemand.evaluate` at `reorder_point` and `level`.

    `steady_rate`, `rate`, `mean_size`, `fixed_cost`, `holding_cost` and `backorder_cost` are as in
    `multi_class_mixed_demand_optimize`, and so is the result.

    >>> terms = (5.0, 1.0, np.array([10.0, 100.0]), 200.0, 1.0, 5.0)
    >>> round(kernels.multi_class_mixed_demand_evaluate(*terms, -35.0, 89.0).cost, 2)
    174.21
    """


multi_class_mixed_demand_optimize_in, multi_class_mixed_demand_optimize_many = twins(
    multi_class_mixed_demand_optimize
)
multi_class_mixed_demand_evaluate_in, multi_class_mixed_demand_evaluate_many = twins(
    multi_class_mixed_demand_evaluate
)
