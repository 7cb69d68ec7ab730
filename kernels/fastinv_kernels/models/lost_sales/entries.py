"""The ways into the lost-sales system."""

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import FILL_RATE, LEAST_COST, Entry, Verbs
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.loss_system import solve
from fastinv_kernels.loss_system.records import (
    DEMAND_FIELDS,
    ITEM,
    MEASURES,
    LostSalesResult,
)
from fastinv_kernels.models.lost_sales.events import advance
from fastinv_kernels.models.lost_sales.gradient import any_sizes, geometric
from fastinv_kernels.models.lost_sales.records import LostSalesGradient


@borrowing
def _differentiate(
    items: Records, results: Records, tables: Floats, work: Floats, room: int, by_size: Floats
) -> tuple[int, int]:
    by_steps, by_tables = solve.mark_algorithms(items, results, room, True)
    if by_steps:
        geometric.differentiate(items, results, by_size)
    if by_tables:
        return any_sizes.differentiate(items, results, tables, work, room, by_size)
    return (len(items), 0)


_SHARED = len(DEMAND_FIELDS)
GRADIENT = Entry(
    _differentiate, ITEM, LostSalesGradient, shared=_SHARED, by_level=True, measures=MEASURES
)
LOST_SALES = Verbs(
    Entry(solve.solve, ITEM, LostSalesResult, {"goal": LEAST_COST}, _SHARED, searches=True),
    Entry(solve.solve, ITEM, LostSalesResult, shared=_SHARED, by_level=True),
    advance,
    sells_out=True,
    gradient=GRADIENT,
)


@offered(LOST_SALES.optimize, derived.LostSalesOutcome)
def lost_sales_optimize(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
) -> None:
    """`LostSales.optimize`: the level of least cost.

    Parameters
    ----------
    rate, lead_time, holding_cost, lost_sale_cost
        As in `LostSales`.
    pmf
        The size of an order: a family, or P(size = 0), P(size = 1), …
    partial
        True for partial rejection.

    Returns
    -------
    `level`, `cost`, `lost_fraction`, `fill_rate`, `order_fill_rate`, `on_hand`, `outstanding`,
    `exact` and `status`.

    Examples
    --------
    >>> sizes, rates = kernels.logarithmic(0.9), np.array([0.5, 5.0])
    >>> kernels.lost_sales_optimize(5.0, sizes, 7.0, 1.0, 20.0, False).level
    183
    >>> kernels.lost_sales_optimize_many(rates, sizes, 7.0, 1.0, 20.0, False).level
    array([ 22, 183])
    """


@offered(LOST_SALES.evaluate, derived.LostSalesOutcome)
def lost_sales_evaluate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
    level: int,
) -> None:
    """`LostSales.evaluate` at `level`.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `lost_sale_cost` and `partial` are as in
    `lost_sales_optimize`, and so is the result.

    >>> kernels.lost_sales_evaluate(2.0, kernels.constant(1), 1.0, 1.0, 20.0, False, 2).fill_rate
    0.6
    """


lost_sales_optimize_in, lost_sales_optimize_many = twins(lost_sales_optimize)
lost_sales_evaluate_in, lost_sales_evaluate_many = twins(lost_sales_evaluate)


@offered(LOST_SALES.optimize.aiming_at(FILL_RATE), derived.LostSalesOutcome)
def lost_sales_for_fill_rate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
    fill_rate: float,
) -> None:
    """`LostSales.optimize` with a `fill_rate`: the smallest level that reaches it.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `lost_sale_cost` and `partial` are as in
    `lost_sales_optimize`, and so is the result.

    >>> sizes = kernels.logarithmic(0.9)
    >>> kernels.lost_sales_for_fill_rate(5.0, sizes, 7.0, 1.0, 20.0, False, 0.95).level
    191
    """


lost_sales_for_fill_rate_in, lost_sales_for_fill_rate_many = twins(lost_sales_for_fill_rate)


@offered(GRADIENT, derived.LostSalesGradientOutcome)
def lost_sales_gradient(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    partial: bool,
    level: int,
    of: str = "cost",
) -> None:
    """`LostSales.gradient` at `level`.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `lost_sale_cost` and `partial` are as in
    `lost_sales_optimize`.

    Parameters
    ----------
    of
        The name of a measure.

    Returns
    -------
    `value`, its derivatives `rate`, `size`, `lead_time`, `holding_cost` and `lost_sale_cost`, and
    `status`.

    Examples
    --------
    >>> sizes = kernels.logarithmic(0.9)
    >>> round(kernels.lost_sales_gradient(5.0, sizes, 7.0, 1.0, 20.0, False, 183).size, 3)
    678.992
    """


lost_sales_gradient_in, lost_sales_gradient_many = twins(lost_sales_gradient)
