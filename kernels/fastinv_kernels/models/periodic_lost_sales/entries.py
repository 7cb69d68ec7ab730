"""The ways into periodic lost sales."""

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import FILL_RATE, LEAST_COST, Entry, Verbs
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.periodic_lost_sales.events import advance, cycle
from fastinv_kernels.models.periodic_lost_sales.records import PeriodicLostSalesResult
from fastinv_kernels.periodic.lasting import lasting
from fastinv_kernels.periodic.records import FIXED, ITEM, Waste
from fastinv_kernels.periodic.solve import solve_item


@borrowing
def solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    for group in range(len(items)):
        width = solve_item(items[group, 0], results[group, 0], lasting(), tables, work, room)
        if width:
            return group, width
    return len(items), 0


_EVALUATE = Entry(solve, ITEM, PeriodicLostSalesResult, FIXED, relatives=(Waste,))
_OPTIMIZE = _EVALUATE.aiming_at(LEAST_COST)
PERIODIC_LOST_SALES = Verbs(_OPTIMIZE, _EVALUATE, advance, cycle)


@offered(_OPTIMIZE, derived.PeriodicLostSalesOutcome)
def periodic_lost_sales_optimize(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    lost_sale_cost: float,
    fixed_cost: float,
    pack: int,
) -> None:
    """`PeriodicLostSales.optimize`: the capped rule of least cost.

    Parameters
    ----------
    lead_time, holding_cost, lost_sale_cost, fixed_cost, pack
        As in `PeriodicLostSales`.
    pmf
        A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand = 1), …

    Returns
    -------
    `reorder_point`, `level`, `cap`, `cost`, `fill_rate`, `on_hand`, `order_rate`, `exact`,
    `cost_error` and `status`.

    Examples
    --------
    >>> kernels.periodic_lost_sales_optimize(kernels.poisson(5.0), 2, 1.0, 4.0, 0.0, 1)[:3]
    (16, 17, 5)
    """


@offered(_EVALUATE, derived.PeriodicLostSalesOutcome)
def periodic_lost_sales_evaluate(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    lost_sale_cost: float,
    fixed_cost: float,
    pack: int,
    reorder_point: int,
    level: int,
    cap: int,
) -> None:
    """`PeriodicLostSales.evaluate` at `reorder_point`, `level` and `cap`, which is 0 for none.
    `pmf`, `lead_time`, `holding_cost`, `lost_sale_cost`, `fixed_cost`, `pack` and the result are as
    in `periodic_lost_sales_optimize`.

    >>> demand = kernels.poisson(5.0)
    >>> result = kernels.periodic_lost_sales_evaluate(demand, 2, 1.0, 4.0, 0.0, 1, 15, 16, 0)
    >>> round(result.cost, 6)
    4.638644
    """


periodic_lost_sales_optimize_in, periodic_lost_sales_optimize_many = twins(
    periodic_lost_sales_optimize
)
periodic_lost_sales_evaluate_in, periodic_lost_sales_evaluate_many = twins(
    periodic_lost_sales_evaluate
)


@offered(_OPTIMIZE.aiming_at(FILL_RATE), derived.PeriodicLostSalesOutcome)
def periodic_lost_sales_for_fill_rate(
    pmf: Pmf,
    lead_time: int,
    holding_cost: float,
    lost_sale_cost: float,
    fixed_cost: float,
    pack: int,
    fill_rate: float,
) -> None:
    """`PeriodicLostSales.optimize` with a `fill_rate`: the least holding and ordering for it.

    `pmf`, `lead_time`, `holding_cost`, `lost_sale_cost`, `fixed_cost`, `pack` and the result are as
    in `periodic_lost_sales_optimize`.

    >>> sizes = kernels.poisson(5.0)
    >>> kernels.periodic_lost_sales_for_fill_rate(sizes, 2, 1.0, 4.0, 0.0, 1, 0.95)[:3]
    (16, 19, 6)
    """


periodic_lost_sales_for_fill_rate_in, periodic_lost_sales_for_fill_rate_many = twins(
    periodic_lost_sales_for_fill_rate
)
