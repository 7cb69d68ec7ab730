"""The ways into the three models under continuous review."""

from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.models.backorders import records
from fastinv_kernels.models.backorders.solve import verbs_of
from fastinv_kernels.models.forms import offered, twins

BASE_STOCK = verbs_of(records.BaseStockResult, records.BASE_STOCK)
MIN_MAX = verbs_of(records.MinMaxResult, records.MIN_MAX)
FIXED_QUANTITY = verbs_of(records.FixedQuantityResult, records.FIXED_QUANTITY)


@offered(BASE_STOCK.optimize)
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


@offered(BASE_STOCK.evaluate)
def base_stock_evaluate(
    rate: float, pmf: Pmf, lead_time: float, holding_cost: float, backorder_cost: float, level: int
) -> None:
    """`BaseStock.evaluate` at `level`, with the other arguments and the result of
    `base_stock_optimize`.

    >>> result = kernels.base_stock_evaluate(3.0, kernels.constant(1), 2.0, 1.0, 4.0, 8)
    >>> round(result.cost, 4)
    3.5701
    """


base_stock_optimize_in, base_stock_optimize_many = twins(base_stock_optimize)
base_stock_evaluate_in, base_stock_evaluate_many = twins(base_stock_evaluate)


@offered(MIN_MAX.optimize)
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


@offered(MIN_MAX.evaluate)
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
    """`MinMax.evaluate` at `reorder_point` and `level`, with the other arguments and the result of
    `min_max_optimize`.

    >>> units = kernels.constant(1)
    >>> result = kernels.min_max_evaluate(1.5, units, 2.0, 20.0, 150.0, 100.0, 3, 8)
    >>> round(result.cost, 4)
    107.9236
    """


min_max_optimize_in, min_max_optimize_many = twins(min_max_optimize)
min_max_evaluate_in, min_max_evaluate_many = twins(min_max_evaluate)


@offered(FIXED_QUANTITY.optimize)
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


@offered(FIXED_QUANTITY.evaluate)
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
    """`FixedQuantity.evaluate` at `reorder_point` and `quantity`, with the other arguments and the
    result of `fixed_quantity_optimize`.

    >>> units = kernels.constant(1)
    >>> result = kernels.fixed_quantity_evaluate(1.5, units, 2.0, 20.0, 150.0, 100.0, 3, 5)
    >>> round(result.cost, 4)
    107.9236
    """


fixed_quantity_optimize_in, fixed_quantity_optimize_many = twins(fixed_quantity_optimize)
fixed_quantity_evaluate_in, fixed_quantity_evaluate_many = twins(fixed_quantity_evaluate)
