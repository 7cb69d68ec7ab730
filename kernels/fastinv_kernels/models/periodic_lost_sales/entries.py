"""The ways into periodic lost sales."""

from dataclasses import replace

from fastinv_kernels.core.entry import LEAST_COST, Entry, Verbs
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.models.forms import offered, twins
from fastinv_kernels.models.periodic_lost_sales.events import advance, cycle
from fastinv_kernels.models.periodic_lost_sales.records import ITEM, PeriodicLostSalesResult
from fastinv_kernels.models.periodic_lost_sales.solve import solve

_FIXED = dict.fromkeys(("periodic", "single", "rate"), 1.0)
_EVALUATE = Entry(solve, ITEM, PeriodicLostSalesResult, _FIXED)
_OPTIMIZE = replace(_EVALUATE, fixed=_FIXED | {"goal": LEAST_COST})
PERIODIC_LOST_SALES = Verbs(_OPTIMIZE, _EVALUATE, advance, cycle)


@offered(_OPTIMIZE)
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
        A period's demand: a family, or P(demand = 0), P(demand = 1), …

    Returns
    -------
    `reorder_point`, `level`, `cap`, `cost`, `fill_rate`, `on_hand`, `order_rate`, `exact`,
    `cost_error` and `status`.

    Examples
    --------
    >>> kernels.periodic_lost_sales_optimize(kernels.poisson(5.0), 2, 1.0, 4.0, 0.0, 1)[:3]
    (16, 17, 5)
    """


@offered(_EVALUATE)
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
    """`PeriodicLostSales.evaluate` at `reorder_point`, `level` and `cap`, which is 0 for none,
    with the other arguments and the result of `periodic_lost_sales_optimize`.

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
