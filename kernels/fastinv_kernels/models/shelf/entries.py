"""The ways into the shelf, and its event kernel."""

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import LEAST_COST, Entry, Verbs
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.shelf.records import ITEM, SHARED, ShelfResult
from fastinv_kernels.models.shelf.solve import solve
from fastinv_kernels.simulation.events import time_to_sell


@borrowing
def _advance(
    item: Record,
    state: Record,
    slots: Records,
    times: Floats,
    sizes: Floats,
    _: Floats,
    until: float,
    totals: Record,
) -> None:
    clock = state.clock
    stock = state.stock
    level = item.level
    held = sold = lost = refills = 0.0
    for i in range(len(times)):
        held += stock * (times[i] - clock)
        clock = times[i]
        empties = sizes[i] >= stock
        sale = stock if empties else sizes[i]
        sold += sale
        lost += sizes[i] - sale
        refills += empties
        stock = level if empties else stock - sale
    state.clock, state.stock = until, stock
    totals.held += held + stock * (until - clock)
    totals.demanded += sold + lost
    totals.served += sold
    totals.lost += lost
    totals.replenishments += refills


SHELF = Verbs(
    Entry(solve, ITEM, ShelfResult, {"goal": LEAST_COST}, len(SHARED), searches=True),
    Entry(solve, ITEM, ShelfResult, shared=len(SHARED)),
    _advance,
    cycle=lambda items, mean_size: time_to_sell(items.level, items, mean_size),
)


@offered(SHELF.optimize, derived.ShelfOutcome)
def shelf_optimize(
    rate: float, pmf: Pmf, fixed_cost: float, holding_cost: float, lost_sale_cost: float
) -> None:
    """`Shelf.optimize`: the level of least cost.

    Parameters
    ----------
    rate, fixed_cost, holding_cost, lost_sale_cost
        As in `Shelf`.
    pmf
        The size of an order: a family, or P(size = 0), P(size = 1), …

    Returns
    -------
    `level`, `cost`, `runout_time`, `on_hand`, `lost_per_cycle`, `fill_rate`, `cost_of_ordering`,
    `cost_of_holding`, `cost_of_lost_sales` and `status`.

    Examples
    --------
    >>> kernels.shelf_optimize(4.0, kernels.poisson(30.0), 1.0, 1.0, 7.0).level
    144
    """


@offered(SHELF.evaluate, derived.ShelfOutcome)
def shelf_evaluate(
    rate: float, pmf: Pmf, fixed_cost: float, holding_cost: float, lost_sale_cost: float, level: int
) -> None:
    """`Shelf.evaluate` at `level`.

    `rate`, `pmf`, `fixed_cost`, `holding_cost` and `lost_sale_cost` are as in `shelf_optimize`, and
    so is the result.

    >>> result = kernels.shelf_evaluate(4.0, kernels.poisson(30.0), 1.0, 1.0, 7.0, 144)
    >>> round(result.cost, 4)
    157.8687
    """


shelf_optimize_in, shelf_optimize_many = twins(shelf_optimize)
shelf_evaluate_in, shelf_evaluate_many = twins(shelf_evaluate)
