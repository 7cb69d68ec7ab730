"""A rule's averages by simulation, where its chain is past the limits.

Every rule meets the same demands, so a difference between two is known far better than either.
A period is charged what its stock costs on average, which leaves out the noise of its own demand.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import borrowing, deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.periodic.chain import at
from fastinv_kernels.periodic.period import HELD, LOST, SELLS_OUT, Period, period_of
from fastinv_kernels.periodic.records import Averages, Rule, cost_of, order_at
from fastinv_kernels.periodic.storage import OneRun, Shop, Storage, longest_stay, run_batch
from fastinv_kernels.simulation.batch_means import standard_error
from fastinv_kernels.simulation.draws import mixed

_WARM_UP, _BATCHES = 4, 128  # batches that are thrown away, and that count
_SHORTEST_BATCH, _LONGEST_BATCH = 1 << 11, 1 << 20
_BATCH_MEMORIES = 4  # a batch this long is nearly independent of the next
_FURTHER_DOUBLINGS = 2  # a run first seems settled when it has missed the longest excursions
_PLOTTED_BATCH = 1 << 16
GUIDE_CELLS = 1 << 12
ALL_BATCHES = _WARM_UP + _BATCHES
_HELD, _LOST, _ORDERS, _WASTE, _COST = range(5)  # the rows of the batches' means


class Sample(NamedTuple):
    averages: Averages
    waste: float
    cost_error: float
    length: int  # of a batch, in the end
    has_settled: bool


@inlined
def uniform(number: int) -> float:
    """The `number`th draw from a fixed seed."""
    return np.int64(mixed(number) >> np.uint64(11)) * 2.0**-53


@helper
def batch_length(rule: Rule, lead_time: int, period: Period, storage: Storage) -> int:
    """The periods in a batch, or 0 if the longest run is too short for the system's memory."""
    leaving = max(period.mean, rule.level / longest_stay(storage))  # in a period, at the least
    memory = lead_time + 1.0 + (rule.level - rule.reorder_point) / leaving
    length = _SHORTEST_BATCH
    while length < _BATCH_MEMORIES * memory and length < _LONGEST_BATCH:
        length *= 2
    if _BATCH_MEMORIES * length < memory:
        return 0
    return length


@inlined
def fill_guide(sells_out: Floats, largest: int, guide: Floats) -> None:
    """The demand is the largest x with P(D ≥ x) above a draw. Note it for evenly spaced draws."""
    demand = largest
    for cell in range(GUIDE_CELLS):
        while demand and sells_out[demand] <= cell / GUIDE_CELLS:
            demand -= 1
        guide[cell] = demand
    guide[GUIDE_CELLS] = 0.0


@inlined
def demand_at(draw: float, sells_out: Floats, guide: Floats) -> int:
    cell = int(draw * GUIDE_CELLS)
    least, most = at(guide, cell + 1), at(guide, cell)
    while least < most:
        middle = (least + most + 1) >> 1
        is_reached = sells_out[np.uint64(middle)] > draw
        if is_reached:
            least = middle
        if not is_reached:
            most = middle - 1
    return least


@inlined
def demand_in(number: int, period: Period, guide: Floats) -> int:
    """The demand in the period with this number."""
    return demand_at(uniform(number), period.table[SELLS_OUT], guide)


@inlined
def next_place(place: int, places: int) -> int:
    """The one that follows in a ring."""
    if place + 1 < places:
        return place + 1
    return 0


@inlined
def opened(shop: Shop, rule: Rule, period: Period, on_order: Floats) -> Shop:
    """The shop once it has ordered, taken in what is due, and been charged for the period."""
    order = order_at(rule, shop.position)
    on_order[np.uint64(shop.place)] = order
    place = next_place(shop.place, len(on_order))
    stock = shop.stock + at(on_order, place)
    held = shop.held + period.table[HELD, np.uint64(stock)]
    lost = shop.lost + period.table[LOST, np.uint64(stock)]
    orders = shop.orders + (order > 0)
    return Shop(stock, shop.position + order, place, held, lost, orders, shop.waste)


@inlined
def closed(shop: Shop, gone: int, waste: float, visits: Floats) -> Shop:
    """The shop once so many units have left it, in a period that wastes so many on average."""
    stock = shop.stock - gone
    if len(visits):
        visits[np.uint64(stock)] += 1.0
    position = shop.position - gone
    return Shop(stock, position, shop.place, shop.held, shop.lost, shop.orders, shop.waste + waste)


@inlined
def _merge_pairs(means: Floats) -> None:
    for row in range(len(means)):
        for batch in range(ALL_BATCHES // 2):
            means[row, batch] = (means[row, 2 * batch] + means[row, 2 * batch + 1]) / 2.0


@deferred
def sample(
    rule: Rule,
    period: Period,
    storage: Storage,
    costs: Averages,
    length: int,
    must_settle: bool,
    rings: Floats,
    guide: Floats,
    visits: Floats,
) -> Sample:
    """The averages over batches of this `length`.

    No formula says how fast a rule forgets its start: under a cap near the mean demand, the stock
    is nearly a random walk. So if it `must_settle`, the run doubles until its batches of stock look
    independent. `rings` has L + 1 places for orders, and one for each age. Unless `visits` is
    empty, it counts the stocks that periods leave.
    """
    sells_out = period.table[SELLS_OUT]
    fill_guide(sells_out, min(rule.level, period.largest), guide)  # larger demands are all alike
    for place in range(len(rings)):
        rings[place] = 0.0
    means = on_stack(np.float64, (5, ALL_BATCHES))
    shop = Shop(0, 0, 0, 0.0, 0.0, 0.0, 0.0)
    first_batch = doublings_left = 0
    while True:
        for batch in range(first_batch, ALL_BATCHES):
            counted = visits
            if batch < _WARM_UP:
                counted = visits[:0]
            run = OneRun(rings[: storage.ages], rings[storage.ages :], guide, counted)
            shop = Shop(shop.stock, shop.position, shop.place, 0.0, 0.0, 0.0, 0.0)
            shop = run_batch(storage, rule, period, run, shop, batch * length, (batch + 1) * length)
            means[_HELD, batch] = shop.held / length
            means[_LOST, batch] = shop.lost / length
            means[_ORDERS, batch] = shop.orders / length
            means[_WASTE, batch] = shop.waste / length
            cost = cost_of(costs, shop.held - shop.waste, shop.lost, shop.orders)
            means[_COST, batch] = (cost + storage.waste_cost * shop.waste) / length
        held = sum_of(means[_HELD][_WARM_UP:]) / _BATCHES
        _, has_settled = standard_error(means[_HELD][_WARM_UP:], held)
        doublings_left -= 1
        if not has_settled:
            doublings_left = _FURTHER_DOUBLINGS
        if doublings_left < 0 or not must_settle or length >= _LONGEST_BATCH:
            break
        _merge_pairs(means)
        first_batch = ALL_BATCHES // 2
        length *= 2
    lost = sum_of(means[_LOST][_WARM_UP:]) / _BATCHES
    orders = sum_of(means[_ORDERS][_WARM_UP:]) / _BATCHES
    cost = sum_of(means[_COST][_WARM_UP:]) / _BATCHES
    error, _ = standard_error(means[_COST][_WARM_UP:], abs(cost))
    waste = sum_of(means[_WASTE][_WARM_UP:]) / _BATCHES
    return Sample(Averages(held, lost, orders), waste, error, length, doublings_left < 0)


@borrowing
def _count_visits(
    rule: Rule, period: Period, storage: Storage, rings: Floats, guide: Floats, visits: Floats
) -> None:
    no_costs = Averages(0.0, 0.0, 0.0)
    sample(rule, period, storage, no_costs, _PLOTTED_BATCH, False, rings, guide, visits)


def stock_shares(item: Record, tables: Floats, storage: Storage) -> Floats:
    """The shares of periods that leave 0..S units under an item's rule, which has a cap."""
    rule = Rule(*(int(item[name]) for name in Rule._fields))
    period, _ = period_of(item, tables, max(rule.level, 1))
    rings = np.empty(storage.ages + int(item["lead_time"]) + 1)
    visits = np.zeros(rule.level + 1)
    _count_visits(rule, period, storage, rings, np.empty(GUIDE_CELLS + 1), visits)
    return visits / visits.sum()
