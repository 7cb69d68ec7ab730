"""What the backorder kernels take and give."""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record
from fastinv_kernels.core.entry import FILL_RATE, READY_RATE, item_of
from fastinv_kernels.core.results import BySize, Real, Whole, gradient_result, model_result
from fastinv_kernels.demand.sizes import SIZE_FIELDS

BASE_STOCK, MIN_MAX, FIXED_QUANTITY = range(3)  # an item's `policy`

# Under `periodic` review the cost is charged at the start of a period, or `at_end`. Orders come at
# `rate`, unless a period has a `single` one: its demand is then the size, and `rate` is 1.
DEMAND_FIELDS = ("rate", "lead_time", *SIZE_FIELDS, "periodic", "at_end", "single")
_COSTS = ("fixed_cost", "holding_cost", "backorder_cost")
_POLICY = ("policy", "reorder_point", "level", "quantity")
ITEM = item_of(*DEMAND_FIELDS, *_COSTS, "goal", "target", *_POLICY, "of")


@model_result()
class BaseStockResult(NamedTuple):
    """A base-stock level and its long-run measures."""

    level: Whole
    cost: Real  # per unit of time
    fill_rate: Real  # the share of units that are served from stock at once
    on_hand: Real
    backorders: Real


@model_result()
class MinMaxResult(NamedTuple):
    """An (s, S) policy and its long-run measures."""

    reorder_point: Whole
    level: Whole
    cost: Real  # per unit of time
    fill_rate: Real  # the share of units that are served from stock at once
    on_hand: Real
    backorders: Real
    order_rate: Real  # replenishments per unit of time


@model_result()
class FixedQuantityResult(NamedTuple):
    """An (r, Q) policy and its long-run measures."""

    reorder_point: Whole
    quantity: Whole
    cost: Real  # per unit of time
    fill_rate: Real  # the share of units that are served from stock at once
    on_hand: Real
    backorders: Real
    order_rate: Real  # replenishments per unit of time


@model_result()
class PeriodicBaseStockResult(NamedTuple):
    """A base-stock level and its long-run measures."""

    level: Whole
    cost: Real  # per period
    ready_rate: Real  # the share of periods that end with nothing owed
    fill_rate: Real  # the share of units that are served from stock at once
    cycle_service_level: Real  # the share of deliveries that find nothing owed
    on_hand: Real
    backorders: Real


@model_result()
class PeriodicMinMaxResult(NamedTuple):
    """An (s, S) policy and its long-run measures."""

    reorder_point: Whole
    level: Whole
    cost: Real  # per period
    ready_rate: Real  # the share of periods that end with nothing owed
    fill_rate: Real  # the share of units that are served from stock at once
    cycle_service_level: Real  # the share of deliveries that find nothing owed
    on_hand: Real
    backorders: Real
    order_rate: Real  # replenishments per period


@gradient_result
class BaseStockGradient(NamedTuple):
    """A measure at a fixed level, and its derivative by each parameter."""

    value: Real
    rate: Real
    size: BySize
    lead_time: Real
    holding_cost: Real
    backorder_cost: Real


@gradient_result
class PeriodicBaseStockGradient(NamedTuple):
    """A measure at a fixed level, and its derivative by each parameter."""

    value: Real
    rate: Real  # of compound Poisson demand
    size: BySize  # of its orders, or else the demand's own distribution
    holding_cost: Real
    backorder_cost: Real

    @property
    def demand(self) -> BySize:
        """`size`, under the name of the model's parameter."""
        return self.size


# What a gradient can be `of`.
MEASURES = ("cost", "on_hand", "backorders", "fill_rate")
PERIODIC_MEASURES = (*MEASURES, "ready_rate", "cycle_service_level")
OF_COST, OF_ON_HAND, OF_BACKORDERS, OF_FILL_RATE, OF_READY_RATE, OF_CYCLE_SERVICE = range(6)


@inlined
def trades_for_target(item: Record) -> bool:
    """Whether it weighs holding against ordering, among the policies that reach a target."""
    return item.goal in (FILL_RATE, READY_RATE) and item.policy != BASE_STOCK


@inlined
def positions(item: Record) -> tuple[float, float]:
    """Every policy keeps the position above the first of these, and at most the second."""
    if item.policy == FIXED_QUANTITY:
        return item.reorder_point, item.reorder_point + item.quantity
    return item.level - 1.0 if item.policy == BASE_STOCK else item.reorder_point, item.level
