"""The ways into the lost-sales system."""

from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, FILL_RATE, LEAST_COST, Entry, Verbs, conclude
from fastinv_kernels.core.limits import BAD_INPUT, NO_SPACE, is_amount, is_level, is_target
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.demand.sizes import GEOMETRIC, LOGARITHMIC, has_size
from fastinv_kernels.models.forms import offered, twins
from fastinv_kernels.models.lost_sales import (
    abreast,
    adjoint,
    geometric,
    lanes,
    screened,
    tabulated,
    tangent,
)
from fastinv_kernels.models.lost_sales.events import advance
from fastinv_kernels.models.lost_sales.logarithmic import may_screen
from fastinv_kernels.models.lost_sales.records import (
    BY_STEPS,
    BY_TABLES,
    DEMAND_FIELDS,
    ITEM,
    MEASURES,
    OF_ORDER_FILL_RATE,
    LostSalesGradient,
    LostSalesResult,
)

_SHARING_PAYS = 8  # members on one table, before that beats a screen for each


@inlined
def _is_allowed(item: Record) -> bool:
    has_demand = is_amount(item.rate) and is_amount(item.lead_time) and has_size(item)
    has_costs = is_amount(item.holding_cost) and is_amount(item.lost_sale_cost)
    if not (has_demand and has_costs):
        return False
    if item.goal == LEAST_COST:
        return item.holding_cost > 0.0
    return is_level(item.level, 0) and is_target(item.target) and item.of >= 0.0


@inlined
def _has_steps(item: Record, members: int) -> bool:
    if item.of == OF_ORDER_FILL_RATE:  # the steps count the orders filled, which cancels near 1
        return False
    if item.family != LOGARITHMIC or item.by_unit:
        return item.family == GEOMETRIC
    return not item.partial or (
        item.goal != EVALUATE and members < _SHARING_PAYS and may_screen(item)
    )


@helper
def _mark_algorithms(items: Records, results: Records, room: int) -> tuple[bool, bool]:
    """Check each group and mark it with its algorithm. Returns which of them are needed."""
    by_steps = by_tables = False
    for group in range(len(items)):
        mark = BY_STEPS
        for member in range(items.shape[1]):
            item = items[group, member]
            if room < 0 or not _is_allowed(item):
                conclude(results[group], NO_SPACE if _is_allowed(item) else BAD_INPUT, member)
                break
            mark = mark if _has_steps(item, items.shape[1]) else BY_TABLES
        else:
            for member in range(items.shape[1]):
                results[group, member].status = mark
            by_steps = by_steps or mark == BY_STEPS
            by_tables = by_tables or mark == BY_TABLES
    return by_steps, by_tables


@borrowing
def _evaluate(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    by_steps, by_tables = _mark_algorithms(items, results, room)
    if by_steps:
        geometric.evaluate(items, results)
    if by_tables:
        return tabulated.evaluate(items, results, tables, work, room)
    return (len(items), 0)


@borrowing
def _optimize(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    by_steps, by_tables = _mark_algorithms(items, results, room)
    if by_steps:
        by_tables |= lanes.search(items, results, work)
    if by_tables and items.shape[1] == 1:
        by_tables = abreast.search(items, results, tables, work)
    if by_tables:
        return screened.search(items, results, tables, work, room)
    return (len(items), 0)


@borrowing
def _differentiate(
    items: Records, results: Records, tables: Floats, work: Floats, room: int, by_size: Floats
) -> tuple[int, int]:
    by_steps, by_tables = _mark_algorithms(items, results, room)
    if by_steps:
        tangent.differentiate(items, results, by_size)
    if by_tables:
        return adjoint.differentiate(items, results, tables, work, room, by_size)
    return (len(items), 0)


_SHARED = len(DEMAND_FIELDS)
GRADIENT = Entry(
    _differentiate, ITEM, LostSalesGradient, shared=_SHARED, by_level=True, measures=MEASURES
)
LOST_SALES = Verbs(
    Entry(_optimize, ITEM, LostSalesResult, {"goal": LEAST_COST}, _SHARED, searches=True),
    Entry(_evaluate, ITEM, LostSalesResult, shared=_SHARED, by_level=True),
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
    """`LostSales.evaluate` at `level`, with the arguments and result of `lost_sales_optimize`.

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

    The other arguments and the result are those of `lost_sales_optimize`.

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
    """`LostSales.gradient` at `level`, with the other arguments of `lost_sales_optimize`.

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
