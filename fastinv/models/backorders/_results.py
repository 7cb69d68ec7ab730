"""What the backorder models return."""

from typing import NamedTuple

from fastinv.checks import Numbers


class BaseStockResult(NamedTuple):
    """A base-stock level and its long-run measures."""

    level: Numbers
    cost: Numbers  # per unit of time
    fill_rate: Numbers  # the share of units that are served from stock at once
    on_hand: Numbers
    backorders: Numbers


class BaseStockSimulation(NamedTuple):
    """A base-stock level and its simulated measures, each with its standard error."""

    level: Numbers
    cost: Numbers
    cost_error: Numbers
    fill_rate: Numbers
    fill_rate_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    backorders: Numbers
    backorders_error: Numbers


class MinMaxResult(NamedTuple):
    """An (s, S) policy and its long-run measures."""

    reorder_point: Numbers
    level: Numbers
    cost: Numbers  # per unit of time
    fill_rate: Numbers  # the share of units that are served from stock at once
    on_hand: Numbers
    backorders: Numbers
    order_rate: Numbers  # replenishments per unit of time


class MinMaxSimulation(NamedTuple):
    """An (s, S) policy and its simulated measures, each with its standard error."""

    reorder_point: Numbers
    level: Numbers
    cost: Numbers
    cost_error: Numbers
    fill_rate: Numbers
    fill_rate_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    backorders: Numbers
    backorders_error: Numbers
    order_rate: Numbers
    order_rate_error: Numbers


class FixedQuantityResult(NamedTuple):
    """An (r, Q) policy and its long-run measures."""

    reorder_point: Numbers
    quantity: Numbers
    cost: Numbers  # per unit of time
    fill_rate: Numbers  # the share of units that are served from stock at once
    on_hand: Numbers
    backorders: Numbers
    order_rate: Numbers  # replenishments per unit of time


class FixedQuantitySimulation(NamedTuple):
    """An (r, Q) policy and its simulated measures, each with its standard error."""

    reorder_point: Numbers
    quantity: Numbers
    cost: Numbers
    cost_error: Numbers
    fill_rate: Numbers
    fill_rate_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    backorders: Numbers
    backorders_error: Numbers
    order_rate: Numbers
    order_rate_error: Numbers


class PeriodicBaseStockResult(NamedTuple):
    """A base-stock level and its long-run measures."""

    level: Numbers
    cost: Numbers  # per period
    ready_rate: Numbers  # the share of periods that end with nothing owed
    fill_rate: Numbers  # the share of units that are served from stock at once
    cycle_service_level: Numbers  # the share of deliveries that find nothing owed
    on_hand: Numbers
    backorders: Numbers


class PeriodicBaseStockSimulation(NamedTuple):
    """A base-stock level and its simulated measures, each with its standard error."""

    level: Numbers
    cost: Numbers
    cost_error: Numbers
    ready_rate: Numbers
    ready_rate_error: Numbers
    fill_rate: Numbers
    fill_rate_error: Numbers
    cycle_service_level: Numbers
    cycle_service_level_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    backorders: Numbers
    backorders_error: Numbers


class PeriodicMinMaxResult(NamedTuple):
    """An (s, S) policy and its long-run measures."""

    reorder_point: Numbers
    level: Numbers
    cost: Numbers  # per period
    ready_rate: Numbers  # the share of periods that end with nothing owed
    fill_rate: Numbers  # the share of units that are served from stock at once
    cycle_service_level: Numbers  # the share of deliveries that find nothing owed
    on_hand: Numbers
    backorders: Numbers
    order_rate: Numbers  # replenishments per period


class PeriodicMinMaxSimulation(NamedTuple):
    """An (s, S) policy and its simulated measures, each with its standard error."""

    reorder_point: Numbers
    level: Numbers
    cost: Numbers
    cost_error: Numbers
    ready_rate: Numbers
    ready_rate_error: Numbers
    fill_rate: Numbers
    fill_rate_error: Numbers
    cycle_service_level: Numbers
    cycle_service_level_error: Numbers
    on_hand: Numbers
    on_hand_error: Numbers
    backorders: Numbers
    backorders_error: Numbers
    order_rate: Numbers
    order_rate_error: Numbers
