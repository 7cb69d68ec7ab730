"""The ways into locations that share their stock."""

import math

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core import derived
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records
from fastinv_kernels.core.buffer_parts import Arena, fail, has_failed, mark, release
from fastinv_kernels.core.entry import EVALUATE, FILL_RATE, LEAST_COST, Entry, Verbs
from fastinv_kernels.core.limits import BAD_INPUT, MAX_LEVEL, NO_SOLUTION, is_amount
from fastinv_kernels.core.one_by_one import one_by_one
from fastinv_kernels.demand.families import Pmf
from fastinv_kernels.demand.sizes import known_sizes, size_of
from fastinv_kernels.forms.offer import offered, twins
from fastinv_kernels.loss_system.embedded import describe_system, solve_systems, take_systems
from fastinv_kernels.loss_system.records import fill_rate_of
from fastinv_kernels.models.networks.records import is_stock_point
from fastinv_kernels.models.networks.transshipment.fixed_point import take_unknowns
from fastinv_kernels.models.networks.transshipment.plans import ACCURATE, measure
from fastinv_kernels.models.networks.transshipment.pool import (
    Pool,
    cost_of,
    gather_pool,
    pool_of,
    take_ints,
)
from fastinv_kernels.models.networks.transshipment.records import (
    LOCATION,
    MARKOV,
    OWN_FIELDS,
    Flows,
    TransshipmentResult,
)
from fastinv_kernels.models.networks.transshipment.search import choose_levels
from fastinv_kernels.models.networks.transshipment.simulation import SharingNetwork

_MOST_RAISES = 100
_HEADROOM = 4.0  # a search stays within so many times what all locations would hold alone


@inlined
def _is_allowed(items: Records, tables: Floats, location: int) -> bool:
    item = items[location]
    is_allowed = is_stock_point(item) and is_amount(item.lost_sale_cost)
    for sender in range(len(items)):
        price = tables[int(item.transshipment_cost) + sender]
        is_allowed &= sender == location or is_amount(price) or price == math.inf
    return is_allowed


@helper
def _solve_alone(item: Record, result: Record, tables: Floats, arena: Arena) -> None:
    """Fill a location's result as that of a loss system, with its own part of the cost."""
    start = mark(arena)
    systems = take_systems(arena, 1)
    if has_failed(arena):
        return
    describe_system(systems.items[0, 0], item, item.lost_sale_cost)
    solve_systems(systems, tables, arena)
    found = systems.results[0, 0]
    result.level = found.level
    result.cost = found.cost
    result.on_hand = found.on_hand
    result.fill_rate = result.own_fill_rate = found.fill_rate if item.rate > 0.0 else 1.0
    result.shipped = result.supplied = 0.0
    release(arena, start)


@helper
def _highest_level(items: Records, results: Records, tables: Floats, members: Ints) -> float:
    """Return a level that no search passes, from the results of the locations alone."""
    demand = stock = longest = 0.0
    known = MAX_LEVEL
    for member in members:
        size = size_of(items[member], tables)
        longest = max(longest, items[member].lead_time)
        if items[member].rate > 0.0:
            demand += items[member].rate * size.mean
            stock += results[member].level + size.mean + size.largest
            known = min(known, known_sizes(size))
    return min(longest * demand + _HEADROOM * stock, known)


@helper
def _report(pool: Pool, items: Records, results: Records) -> None:
    """Write the pool's measures in units. Its first member gets its whole cost."""
    sender = items[0].sender
    cost = cost_of(pool, True)
    for site in pool.sites:
        result = results[site.member]
        stranded = result.level - pool.lot * site.level
        cost += items[site.member].holding_cost * stranded
        result.on_hand = pool.lot * site.on_hand + stranded
        result.cost = result.shipped = result.supplied = 0.0
    results[pool.sites[0].member].cost = cost

    for location in range(len(pool.sites)):
        site = pool.sites[location]
        result = results[site.member]
        served = pool.flows[location, 0]
        for stop in range(1, site.stops):
            member = pool.sites[pool.routes[location, stop]].member
            served += pool.flows[location, stop]
            results[member].shipped += pool.lot * pool.flows[location, stop]
            if member == sender:
                result.supplied = pool.lot * pool.flows[location, stop]
        result.fill_rate = result.own_fill_rate = 1.0
        if site.demand > 0.0:
            result.fill_rate = fill_rate_of(site.lost / site.demand, served / site.demand)
            result.own_fill_rate = min(pool.flows[location, 0] / site.demand, result.fill_rate)


@helper
def _choose(items: Records, results: Records, tables: Floats, members: Ints, arena: Arena) -> None:
    """Give the results the pool's best levels. The search starts from those without sharing."""
    start = mark(arena)
    for member in members:
        _solve_alone(items[member], results[member], tables, arena)
    if has_failed(arena):
        return
    highest = _highest_level(items, results, tables, members)
    pool = pool_of(items, results, tables, members, highest, arena)
    if has_failed(arena):
        return
    choose_levels(pool, int(highest) // pool.lot, int(items[0].method), items[0].goal == FILL_RATE)
    for site in pool.sites:
        results[site.member].level = pool.lot * site.level
    release(arena, start)


@helper
def _measure_pool(
    items: Records, results: Records, tables: Floats, members: Ints, arena: Arena
) -> None:
    start = mark(arena)
    highest = 0.0
    for member in members:
        highest = max(highest, results[member].level)
    pool = pool_of(items, results, tables, members, highest, arena)
    unknowns = take_unknowns(pool, len(pool.sizes))
    if has_failed(arena):
        return
    fail(arena, measure(pool, int(items[0].method), unknowns, False, ACCURATE))
    _report(pool, items, results)
    release(arena, start)


@helper
def _solve_pool(
    items: Records, results: Records, tables: Floats, members: Ints, arena: Arena
) -> None:
    """A search's measures are rough, so a level is raised if it just misses its target."""
    if items[0].goal != EVALUATE:
        _choose(items, results, tables, members, arena)
    for _ in range(_MOST_RAISES):
        if has_failed(arena):
            return
        _measure_pool(items, results, tables, members, arena)
        is_met = True
        for member in members:
            if results[member].fill_rate < items[member].target:
                results[member].level += 1 + results[member].level // 1000
                is_met = False
        if is_met:
            return
    fail(arena, NO_SOLUTION)


@helper
def _solve_network(items: Records, results: Records, tables: Floats, arena: Arena) -> None:
    for location in range(len(items)):
        if not _is_allowed(items, tables, location):
            fail(arena, BAD_INPUT)
            return
        results[location].level = items[location].level
    is_taken = take_ints(arena, len(items))
    members = take_ints(arena, len(items))
    is_exact = True
    for first in range(len(items)):
        if has_failed(arena) or is_taken[first]:
            continue
        count = gather_pool(items, tables, first, is_taken, members)
        if count == 1:
            _solve_alone(items[first], results[first], tables, arena)
        else:
            _solve_pool(items, results, tables, members[:count], arena)
            is_exact = items[0].method == MARKOV
    cost = 0.0
    for result in results:
        cost += result.cost
    for result in results:
        result.cost = cost
        result.exact = is_exact


_MEASURES = ("fill_rate", "own_fill_rate", "on_hand", "shipped")
_ITEM_AXES = dict.fromkeys(OWN_FIELDS, "n") | {"transshipment_cost": "nn"}
_SOLVE = one_by_one(_solve_network)
_RESULTS = (TransshipmentResult, Flows)
_EVALUATE = Entry(
    _SOLVE,
    LOCATION,
    TransshipmentResult,
    relatives=_RESULTS,
    axes=_ITEM_AXES | dict.fromkeys(_MEASURES, "n"),
)
_OPTIMIZE = _EVALUATE.aiming_at(LEAST_COST)
TRANSSHIPMENT = Verbs(_OPTIMIZE, _EVALUATE, system=SharingNetwork)
FLOWS = Entry(_SOLVE, LOCATION, Flows, relatives=_RESULTS, axes=_ITEM_AXES | {"supplied": "n"})


@offered(_OPTIMIZE, derived.TransshipmentOutcome)
def transshipment_optimize(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    transshipment_cost: float,
) -> None:
    """`Transshipment.optimize` for one network: the levels of the least cost that it finds.

    Parameters
    ----------
    rate, lead_time, holding_cost, lost_sale_cost
        As in `Transshipment`. Each of them, like `pmf`, may have an entry for each location.
    pmf
        The size of an order: a family, or P(size = 0), P(size = 1), …
    transshipment_cost
        The price of a unit, with a row for each location that receives and a column for each that
        sends. Infinity forbids a shipment.

    Returns
    -------
    The fields of `Transshipment.evaluate`, and `status`.

    Examples
    --------
    >>> rates, unit = np.array([1, 0.5, 0.25]), kernels.constant(1)
    >>> kernels.transshipment_optimize(rates, unit, 2.0, 1.0, 20.0, 2.0).level
    array([4, 3, 1])
    """


@offered(_EVALUATE, derived.TransshipmentOutcome)
def transshipment_evaluate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    transshipment_cost: float,
    level: int,
) -> None:
    """`Transshipment.evaluate` at each location's `level`, by the coupled approximation.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `lost_sale_cost` and `transshipment_cost` are as in
    `transshipment_optimize`, and so is the result.

    >>> network = (np.array([1, 0.5, 0.25]), kernels.constant(1), 2.0, 1.0, 20.0, 2.0)
    >>> round(kernels.transshipment_evaluate(*network, np.array([4, 2, 1])).cost, 6)
    5.680403
    """


@offered(_OPTIMIZE.aiming_at(FILL_RATE), derived.TransshipmentOutcome)
def transshipment_for_fill_rate(
    rate: float,
    pmf: Pmf,
    lead_time: float,
    holding_cost: float,
    lost_sale_cost: float,
    transshipment_cost: float,
    fill_rate: float,
) -> None:
    """`Transshipment.optimize` with a `fill_rate` for each location.

    `rate`, `pmf`, `lead_time`, `holding_cost`, `lost_sale_cost` and `transshipment_cost` are as in
    `transshipment_optimize`, and so is the result.

    >>> network = (np.array([1, 0.5, 0.25]), kernels.constant(1), 2.0, 1.0, 20.0, 2.0)
    >>> bool(kernels.transshipment_for_fill_rate(*network, 0.95).fill_rate.min() >= 0.95)
    True
    """


transshipment_optimize_in, transshipment_optimize_many = twins(transshipment_optimize)
transshipment_evaluate_in, transshipment_evaluate_many = twins(transshipment_evaluate)
transshipment_for_fill_rate_in, transshipment_for_fill_rate_many = twins(
    transshipment_for_fill_rate
)
