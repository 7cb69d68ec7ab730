"""The ways into the three models under continuous review."""

from dataclasses import replace

from fastinv_kernels.core import derived
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.backorders import records
from fastinv_kernels.models.backorders.gradient import gradient_of
from fastinv_kernels.models.backorders.solve import verbs_of

_BASE_STOCK = verbs_of(records.BaseStockResult, records.BASE_STOCK)
GRADIENT = gradient_of(_BASE_STOCK, records.BaseStockGradient, records.MEASURES)
BASE_STOCK = replace(_BASE_STOCK, gradient=GRADIENT)
MIN_MAX = verbs_of(records.MinMaxResult, records.MIN_MAX)
FIXED_QUANTITY = verbs_of(records.FixedQuantityResult, records.FIXED_QUANTITY)


@offered(BASE_STOCK.optimize, derived.BaseStockOutcome)
def base_stock_optimize(
    rate: float, pmf: Pmf, lead_time: float, holding_cost: float, backorder_cost: float
) -> None:
    """`BaseStock.optimize`: the level of least cost.

    Parameters
    ----------
    rate, lead_time, holding_cost, backorder_cost
        As in `BaseStock`.
    pmf
        The size of an order: a family, or P(size = 0), P(size = 1), …

    Returns
    -------
    `level`, `cost`, `fill_rate`, `on_hand`, `backorders` and `status`.

    Examples
    --------
    >>> kernels.base_stock_optimize(3.0, kernels.constant(1), 2.0, 1.0, 4.0).level
    8
    """


@offered(BASE_STOCK.evaluate, derived.BaseStockOutcome)
def base_stock_evaluate(
    rate: float, pmf: Pmf, lead_time: float, holding_cost: float, backorder_cost: float, level: int
) -> None:
    """`BaseStock.evaluate` at `level`.

    `rate`, `pmf`, `lead_time`, `holding_cost` and `backorder_cost` are as in `base_stock_optimize`,
    and so is the result.

    >>> result = kernels.base_stock_evaluate(3.0, kernels.constant(1), 2.0, 1.0, 4.0, 8)
    >>> round(result.cost, 4)
    3.5701
    """


base_stock_optimize_in, base_stock_optimize_many = twins(base_stock_optimize)
base_stock_evaluate_in, base_stock_evaluate_many = twins(base_stock_evaluate)


@offered(BASE_STOCK.optimize.aiming_at(FILL_RATE), derived.BaseStockOutcome)
def base_stock_for_fill_rate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fill_rate: float,
) -> None:
    """`BaseStock.optimize` with a `fill_rate`: the smallest level that reaches it.

    `rate`, `pmf`, `lead_time`, `holding_cost` and `backorder_cost` are as in `base_stock_optimize`,
    and so is the result.

    >>> sizes = kernels.constant(1)
    >>> kernels.base_stock_for_fill_rate(3.0, sizes, 2.0, 1.0, 4.0, 0.95).level
    11
    """


base_stock_for_fill_rate_in, base_stock_for_fill_rate_many = twins(base_stock_for_fill_rate)


@offered(GRADIENT, derived.BaseStockGradientOutcome)
def base_stock_gradient(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    level: int,
    of: str = "cost",
) -> None:
    """`BaseStock.gradient` at `level`.

    `rate`, `pmf`, `lead_time`, `holding_cost` and `backorder_cost` are as in `base_stock_optimize`.

    Parameters
    ----------
    of
        The name of a measure.

    Returns
    -------
    `value`, its derivatives `rate`, `size`, `lead_time`, `holding_cost` and `backorder_cost`, and
    `status`.

    Examples
    --------
    >>> sizes = kernels.geometric(0.5)
    >>> round(kernels.base_stock_gradient(3.0, sizes, 2.0, 1.0, 4.0, 17).size, 3)
    19.998
    """


base_stock_gradient_in, base_stock_gradient_many = twins(base_stock_gradient)


@offered(MIN_MAX.optimize, derived.MinMaxOutcome)
def min_max_optimize(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
) -> None:
    """`MinMax.optimize`: the policy of least cost.

    Parameters
    ----------
    rate, lead_time, holding_cost, backorder_cost, fixed_cost
        As in `MinMax`.
    pmf
        The size of an order: a family, or P(size = 0), P(size = 1), …

    Returns
    -------
    `reorder_point`, `level`, `cost`, `fill_rate`, `on_hand`, `backorders`, `order_rate` and
    `status`.

    Examples
    --------
    >>> units = kernels.constant(1)
    >>> kernels.min_max_optimize(1.5, units, 2.0, 20.0, 150.0, 100.0)[:2]
    (3, 8)
    """


@offered(MIN_MAX.evaluate, derived.MinMaxOutcome)
def min_max_evaluate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    reorder_point: int,
    level: int,
) -> None:
    """`MinMax.evaluate` at `reorder_point` and `level`.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `fixed_cost` are as in
    `min_max_optimize`, and so is the result.

    >>> units = kernels.constant(1)
    >>> result = kernels.min_max_evaluate(1.5, units, 2.0, 20.0, 150.0, 100.0, 3, 8)
    >>> round(result.cost, 4)
    107.9236
    """


min_max_optimize_in, min_max_optimize_many = twins(min_max_optimize)
min_max_evaluate_in, min_max_evaluate_many = twins(min_max_evaluate)


@offered(MIN_MAX.optimize.aiming_at(FILL_RATE), derived.MinMaxOutcome)
def min_max_for_fill_rate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    fill_rate: float,
) -> None:
    """`MinMax.optimize` with a `fill_rate`: the least holding and ordering for it.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `fixed_cost` are as in
    `min_max_optimize`, and so is the result.

    >>> sizes = kernels.constant(1)
    >>> kernels.min_max_for_fill_rate(1.5, sizes, 2.0, 20.0, 150.0, 100.0, 0.95)[:2]
    (4, 11)
    """


min_max_for_fill_rate_in, min_max_for_fill_rate_many = twins(min_max_for_fill_rate)


@offered(FIXED_QUANTITY.optimize, derived.FixedQuantityOutcome)
def fixed_quantity_optimize(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
) -> None:
    """`FixedQuantity.optimize`: the policy of least cost.

    Parameters
    ----------
    rate, lead_time, holding_cost, backorder_cost, fixed_cost
        As in `FixedQuantity`.
    pmf
        The size of an order: a family, or P(size = 0), P(size = 1), …

    Returns
    -------
    `reorder_point`, `quantity`, `cost`, `fill_rate`, `on_hand`, `backorders`, `order_rate` and
    `status`.

    Examples
    --------
    >>> units = kernels.constant(1)
    >>> kernels.fixed_quantity_optimize(1.5, units, 2.0, 20.0, 150.0, 100.0)[:2]
    (3, 5)
    """


@offered(FIXED_QUANTITY.evaluate, derived.FixedQuantityOutcome)
def fixed_quantity_evaluate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    reorder_point: int,
    quantity: int,
) -> None:
    """`FixedQuantity.evaluate` at `reorder_point` and `quantity`.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `fixed_cost` are as in
    `fixed_quantity_optimize`, and so is the result.

    >>> units = kernels.constant(1)
    >>> result = kernels.fixed_quantity_evaluate(1.5, units, 2.0, 20.0, 150.0, 100.0, 3, 5)
    >>> round(result.cost, 4)
    107.9236
    """


fixed_quantity_optimize_in, fixed_quantity_optimize_many = twins(fixed_quantity_optimize)
fixed_quantity_evaluate_in, fixed_quantity_evaluate_many = twins(fixed_quantity_evaluate)


@offered(FIXED_QUANTITY.optimize.aiming_at(FILL_RATE), derived.FixedQuantityOutcome)
def fixed_quantity_for_fill_rate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    backorder_cost: float,
    fixed_cost: float,
    fill_rate: float,
) -> None:
    """`FixedQuantity.optimize` with a `fill_rate`: the least holding and ordering for it.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `backorder_cost` and `fixed_cost` are as in
    `fixed_quantity_optimize`, and so is the result.

    >>> sizes = kernels.constant(1)
    >>> kernels.fixed_quantity_for_fill_rate(1.5, sizes, 2.0, 20.0, 150.0, 100.0, 0.95)[:2]
    (4, 7)
    """


fixed_quantity_for_fill_rate_in, fixed_quantity_for_fill_rate_many = twins(
    fixed_quantity_for_fill_rate
)
