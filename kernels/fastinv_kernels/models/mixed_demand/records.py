"""The items, the results and the layers of steady demand with jumps."""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.core.entry import EVALUATE, item_of
from fastinv_kernels.core.limits import LARGEST, is_amount
from fastinv_kernels.core.results import Flag, Real, model_result

EXACT, CLOSED_FORM, EOQ = range(3)

_COSTS = ("fixed_cost", "holding_cost", "backorder_cost")
_ASKED = ("goal", "method", "reorder_point", "level", "stock")
ITEM = item_of("steady_rate", "rate", "mean_size", *_COSTS, *_ASKED)

# `owing` is a term that the search works out once for each reorder point.
LAYER = item_of("weight", "length", "owing")


@model_result(not_offered="exact")
class MixedDemandResult(NamedTuple):
    """An (s, S) policy and its exact long-run measures."""

    reorder_point: Real
    level: Real
    cost: Real  # per unit of time
    on_hand: Real
    backorders: Real
    order_rate: Real  # replenishments per unit of time
    exact: Flag  # False where the policy only approximates the optimum


class Density(NamedTuple):
    density: Real
    point_mass: Real  # at the level


class Jumps(NamedTuple):
    """The jumps of all classes together."""

    demand: float  # units per unit of time
    mean_size: float


class System(NamedTuple):
    demand: float  # Ω
    layers: Records
    fixed: float
    holding: float
    backorder: float


@inlined
def system_of(item: Record, jumps: Jumps, layers: Records) -> System:
    demand = item.steady_rate + jumps.demand
    return System(demand, layers, item.fixed_cost, item.holding_cost, item.backorder_cost)


@inlined
def has_allowed_class(item: Record) -> bool:
    return is_amount(item.rate) and is_amount(item.mean_size) and item.mean_size > 0.0


@inlined
def has_allowed_terms(item: Record, jumps: Jumps) -> bool:
    """Whether all that does not belong to one class is allowed."""
    is_allowed = is_amount(item.steady_rate) and item.steady_rate + jumps.demand > 0.0
    for cost in (item.fixed_cost, item.holding_cost, item.backorder_cost):
        is_allowed &= is_amount(cost)
    if item.goal == EVALUATE:
        return is_allowed and -LARGEST <= item.reorder_point <= item.level <= LARGEST
    return is_allowed and item.holding_cost > 0.0 and item.backorder_cost > 0.0
