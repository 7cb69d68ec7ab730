"""The ways into the two models under periodic review."""

from dataclasses import replace

from fastinv_kernels.core import derived
from fastinv_kernels.core.entry import FILL_RATE, READY_RATE
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.backorders import records
from fastinv_kernels.models.backorders.gradient import gradient_of
from fastinv_kernels.models.backorders.solve import verbs_of

_BASE_STOCK = verbs_of(records.PeriodicBaseStockResult, records.BASE_STOCK, periodic=True)
GRADIENT = gradient_of(_BASE_STOCK, records.PeriodicBaseStockGradient, records.PERIODIC_MEASURES)
BASE_STOCK = replace(_BASE_STOCK, gradient=GRADIENT)
MIN_MAX = verbs_of(records.PeriodicMinMaxResult, records.MIN_MAX, periodic=True)


@offered(BASE_STOCK.optimize, derived.PeriodicBaseStockOutcome)
def periodic_base_stock_optimize(
    pmf: Pmf, lead_time: int, holding_cost: float, backorder_cost: float, at_end: bool
) -> None:
    """`PeriodicBaseStock.optimize`: the level of least cost.

    Parameters
    ----------
    lead_time, holding_cost, backorder_cost
        As in `PeriodicBaseStock`.
    pmf
        A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand = 1), …
    at_end
        True for `cost_at="end"`.

    Returns
    -------
    `level`, `cost`, `ready_rate`, `fill_rate`, `cycle_service_level`, `on_hand`, `backorders` and
    `status`.

    Examples
    --------
    >>> demand = kernels.poisson(6.0)
    >>> kernels.periodic_base_stock_optimize(demand, 0, 1.0, 4.0, True).level
    8
    """


@offered(BASE_STOCK.evaluate, derived.PeriodicBaseStockOutcome)
def periodic_base_stock_evaluate(
    pmf: Pmf, lead_time: int, holding_cost: float, backorder_cost: float, at_end: bool, level: int
) -> None:
    """`PeriodicBaseStock.evaluate` at `level`.

    `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `at_end` are as in
    `periodic_base_stock_optimize`, and so is the result.

    >>> demand = kernels.poisson(6.0)
    >>> result = kernels.periodic_base_stock_evaluate(demand, 0, 1.0, 4.0, True, 8)
    >>> round(result.cost, 4)
    3.5701
    """


periodic_base_stock_optimize_in, periodic_base_stock_optimize_many = twins(
    periodic_base_stock_optimize
)
periodic_base_stock_evaluate_in, periodic_base_stock_evaluate_many = twins(
    periodic_base_stock_evaluate
)


@offered(BASE_STOCK.optimize.aiming_at(FILL_RATE), derived.PeriodicBaseStockOutcome)
def periodic_base_stock_for_fill_rate(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    at_end: bool,
    fill_rate: float,
) -> None:
    """`PeriodicBaseStock.optimize` with a `fill_rate`: the smallest level that reaches it.

    `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `at_end` are as in
    `periodic_base_stock_optimize`, and so is the result.

    >>> sizes = kernels.poisson(6.0)
    >>> kernels.periodic_base_stock_for_fill_rate(sizes, 0, 1.0, 4.0, True, 0.95).level
    9
    """


periodic_base_stock_for_fill_rate_in, periodic_base_stock_for_fill_rate_many = twins(
    periodic_base_stock_for_fill_rate
)


@offered(BASE_STOCK.optimize.aiming_at(READY_RATE), derived.PeriodicBaseStockOutcome)
def periodic_base_stock_for_ready_rate(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    at_end: bool,
    ready_rate: float,
) -> None:
    """`PeriodicBaseStock.optimize` with a `ready_rate`: the smallest level that reaches it.

    `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `at_end` are as in
    `periodic_base_stock_optimize`, and so is the result.

    >>> sizes = kernels.poisson(6.0)
    >>> kernels.periodic_base_stock_for_ready_rate(sizes, 0, 1.0, 4.0, True, 0.95).level
    10
    """


periodic_base_stock_for_ready_rate_in, periodic_base_stock_for_ready_rate_many = twins(
    periodic_base_stock_for_ready_rate
)


@offered(GRADIENT, derived.PeriodicBaseStockGradientOutcome)
def periodic_base_stock_gradient(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    at_end: bool,
    level: int,
    of: str = "cost",
) -> None:
    """`PeriodicBaseStock.gradient` at `level`.

    `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `at_end` are as in
    `periodic_base_stock_optimize`.

    Parameters
    ----------
    of
        The name of a measure.

    Returns
    -------
    `value`, its derivatives `rate`, `size`, `holding_cost` and `backorder_cost`, and `status`.
    `rate` is 0 unless the demand is `compound_poisson`.

    Examples
    --------
    >>> sizes = kernels.poisson(6.0)
    >>> round(kernels.periodic_base_stock_gradient(sizes, 0, 1.0, 4.0, True, 8).size, 3)
    0.28
    """


periodic_base_stock_gradient_in, periodic_base_stock_gradient_many = twins(
    periodic_base_stock_gradient
)


@offered(MIN_MAX.optimize, derived.PeriodicMinMaxOutcome)
def periodic_min_max_optimize(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
) -> None:
    """`PeriodicMinMax.optimize`: the policy of least cost.

    Parameters
    ----------
    lead_time, holding_cost, backorder_cost, fixed_cost
        As in `PeriodicMinMax`.
    pmf
        A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand = 1), …
    at_end
        True for `cost_at="end"`.

    Returns
    -------
    `reorder_point`, `level`, `cost`, `ready_rate`, `fill_rate`, `cycle_service_level`, `on_hand`,
    `backorders`, `order_rate` and `status`.

    Examples
    --------
    >>> demand = kernels.poisson(6.0)
    >>> kernels.periodic_min_max_optimize(demand, 0, 1.0, 4.0, 5.0, True)[:2]
    (4, 10)
    """


@offered(MIN_MAX.evaluate, derived.PeriodicMinMaxOutcome)
def periodic_min_max_evaluate(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
    reorder_point: int,
    level: int,
) -> None:
    """`PeriodicMinMax.evaluate` at `reorder_point` and `level`.

    `pmf`, `lead_time`, `holding_cost`, `backorder_cost`, `fixed_cost` and `at_end` are as in
    `periodic_min_max_optimize`, and so is the result.

    >>> demand = kernels.poisson(6.0)
    >>> result = kernels.periodic_min_max_evaluate(demand, 0, 1.0, 4.0, 5.0, True, 4, 10)
    >>> round(result.cost, 4)
    8.0341
    """


periodic_min_max_optimize_in, periodic_min_max_optimize_many = twins(periodic_min_max_optimize)
periodic_min_max_evaluate_in, periodic_min_max_evaluate_many = twins(periodic_min_max_evaluate)


@offered(MIN_MAX.optimize.aiming_at(FILL_RATE), derived.PeriodicMinMaxOutcome)
def periodic_min_max_for_fill_rate(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
    fill_rate: float,
) -> None:
    """`PeriodicMinMax.optimize` with a `fill_rate`: the least holding and ordering for it.

    `pmf`, `lead_time`, `holding_cost`, `backorder_cost`, `fixed_cost` and `at_end` are as in
    `periodic_min_max_optimize`, and so is the result.

    >>> sizes = kernels.poisson(6.0)
    >>> kernels.periodic_min_max_for_fill_rate(sizes, 0, 1.0, 4.0, 5.0, True, 0.95)[:2]
    (5, 9)
    """


periodic_min_max_for_fill_rate_in, periodic_min_max_for_fill_rate_many = twins(
    periodic_min_max_for_fill_rate
)


@offered(MIN_MAX.optimize.aiming_at(READY_RATE), derived.PeriodicMinMaxOutcome)
def periodic_min_max_for_ready_rate(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    at_end: bool,
    ready_rate: float,
) -> None:
    """`PeriodicMinMax.optimize` with a `ready_rate`: the least holding and ordering for it.

    `pmf`, `lead_time`, `holding_cost`, `backorder_cost`, `fixed_cost` and `at_end` are as in
    `periodic_min_max_optimize`, and so is the result.

    >>> demand = kernels.poisson(6.0)
    >>> kernels.periodic_min_max_for_ready_rate(demand, 0, 1.0, 4.0, 5.0, True, 0.95)[:2]
    (7, 10)
    """


periodic_min_max_for_ready_rate_in, periodic_min_max_for_ready_rate_many = twins(
    periodic_min_max_for_ready_rate
)
