"""The ways into the model of perishable stock."""

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import FILL_RATE, LEAST_COST, Entry, Verbs
from fastinv_kernels.core.limits import BAD_INPUT, is_amount, is_level
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.models.perishable.events import advance_by_age, cycle_by_age
from fastinv_kernels.models.perishable.records import ITEM, PerishableResult, shared_fields
from fastinv_kernels.models.perishable.storage import expiring
from fastinv_kernels.periodic.records import FIXED, Waste
from fastinv_kernels.periodic.solve import solve_item

MAX_LIFE = 100_000


@borrowing
def solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    for group in range(len(items)):
        item = items[group, 0]
        if not (is_level(item.life, 1) and item.life <= MAX_LIFE and is_amount(item.waste_cost)):
            results[group, 0].status = BAD_INPUT
            continue
        storage = expiring(int(item.life), item.lifo != 0.0, item.waste_cost + item.unit_cost)
        shared = shared_fields(items[group])
        width = solve_item(shared, results[group, 0], storage, tables, work, room)
        if width:
            return group, width
    return len(items), 0


_EVALUATE = Entry(solve, ITEM, PerishableResult, FIXED, relatives=(Waste,))
_OPTIMIZE = _EVALUATE.aiming_at(LEAST_COST)
PERISHABLE = Verbs(_OPTIMIZE, _EVALUATE, advance_by_age, cycle_by_age)


@offered(_OPTIMIZE, derived.PerishableOutcome)
def perishable_optimize(
    pmf: Pmf,
    life: int,
    lead_time: int,
    holding_cost: float,
    lost_sale_cost: float,
    waste_cost: float,
    unit_cost: float,
    fixed_cost: float,
    pack: int,
    lifo: bool,
) -> None:
    """`Perishable.optimize`: the capped rule of least cost.

    Parameters
    ----------
    life, lead_time, holding_cost, lost_sale_cost, waste_cost, unit_cost, fixed_cost, pack
        As in `Perishable`.
    pmf
        A period's demand: a family, `compound_poisson`, or P(demand = 0), P(demand = 1), …
    lifo
        True if demand takes the newest units first.

    Returns
    -------
    The fields of `Perishable.evaluate`, and `status`.

    Examples
    --------
    >>> terms = (2, 1, 0.0, 1.0, 0.0, 0.5, 0.0, 1, False)
    >>> round(5 - kernels.perishable_optimize(kernels.poisson(5.0), *terms).cost, 1)
    2.2
    """


@offered(_EVALUATE, derived.PerishableOutcome)
def perishable_evaluate(
    pmf: Pmf,
    life: int,
    lead_time: int,
    holding_cost: float,
    lost_sale_cost: float,
    waste_cost: float,
    unit_cost: float,
    fixed_cost: float,
    pack: int,
    lifo: bool,
    reorder_point: int,
    level: int,
    cap: int,
) -> None:
    """`Perishable.evaluate` at `reorder_point`, `level` and `cap`, which is 0 for none.
    `pmf`, `life`, `lead_time`, `holding_cost`, `lost_sale_cost`, `waste_cost`, `unit_cost`,
    `fixed_cost`, `pack`, `lifo` and the result are as in `perishable_optimize`.

    >>> terms = (1, 0, 1.0, 5.0, 7.0, 3.0, 0.0, 1, False)
    >>> kernels.perishable_evaluate(kernels.constant(4), *terms, 5, 6, 0).waste_fraction < 0.34
    True
    """


@offered(_OPTIMIZE.aiming_at(FILL_RATE), derived.PerishableOutcome)
def perishable_for_fill_rate(
    pmf: Pmf,
    life: int,
    lead_time: int,
    holding_cost: float,
    lost_sale_cost: float,
    waste_cost: float,
    unit_cost: float,
    fixed_cost: float,
    pack: int,
    lifo: bool,
    fill_rate: float,
) -> None:
    """`Perishable.optimize` with a `fill_rate`: the least holding, ordering and waste for it.

    `pmf`, `life`, `lead_time`, `holding_cost`, `lost_sale_cost`, `waste_cost`, `unit_cost`,
    `fixed_cost`, `pack`, `lifo` and the result are as in `perishable_optimize`.

    >>> terms = (2, 1, 1.0, 5.0, 7.0, 3.0, 0.0, 1, False)
    >>> kernels.perishable_for_fill_rate(kernels.poisson(5.0), *terms, 0.9).fill_rate >= 0.9
    True
    """


perishable_optimize_in, perishable_optimize_many = twins(perishable_optimize)
perishable_evaluate_in, perishable_evaluate_many = twins(perishable_evaluate)
perishable_for_fill_rate_in, perishable_for_fill_rate_many = twins(perishable_for_fill_rate)
