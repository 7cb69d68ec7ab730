"""A rule's averages by simulation, where its chain is past the limits.

Every rule meets the same demands, so a difference between two is known far better than either.
A period is charged what its stock costs on average, which leaves out the noise of its own demand.
"""

import math

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, deferred, helper, inlined, route
from fastinv_kernels.models.periodic_lost_sales.chain import at
from fastinv_kernels.models.periodic_lost_sales.period import (
    HELD,
    LOST,
    SELLS_OUT,
    Period,
    period_table,
)
from fastinv_kernels.models.periodic_lost_sales.records import Averages, Rule, cost_of, order_at

BATCHES = 32  # and one more to warm up
_SHORTEST_BATCH, _LONGEST_BATCH = 1 << 13, 1 << 22
_BATCH_MEMORIES = 16  # a batch this long is nearly independent of the next
_ROUGH_SAVING = 8
_PLOTTED_BATCH = 1 << 18
GUIDE_CELLS = 1 << 12


@inlined
def _uniform(number: int) -> float:
    """The `number`th draw of SplitMix64 from the seed 0."""
    bits = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@helper
def batch_length(rule: Rule, lead_time: int, mean: float, is_rough: bool) -> int:
    """The periods in a batch, or 0 if even the longest is shorter than the system's memory."""
    memory = lead_time + 1.0 + (rule.level - rule.reorder_point) / mean
    length = _SHORTEST_BATCH
    while length < _BATCH_MEMORIES * memory and length < _LONGEST_BATCH:
        length *= 2
    return 0 if length < memory else length // _ROUGH_SAVING if is_rough else length


@deferred
def sample(
    rule: Rule,
    period: Period,
    costs: Averages,
    length: int,
    on_order: Floats,
    guide: Floats,
    visits: Floats,
) -> tuple[Averages, float]:
    """The averages over batches of this `length`, and the standard error of their cost.

    `on_order` has L + 1 places. Unless `visits` is empty, it counts the stocks that periods leave.
    """
    sells_out, level = period.table[SELLS_OUT], rule.level
    demand = min(level, period.largest)  # the level is as good as any larger demand
    guide[GUIDE_CELLS] = 0.0
    for cell in range(GUIDE_CELLS):  # the demand is the largest x with P(D ≥ x) above a draw
        while demand and sells_out[demand] <= cell / GUIDE_CELLS:
            demand -= 1
        guide[cell] = demand
    for place in range(len(on_order)):
        on_order[place] = 0.0
    stock = position = place = 0
    all_held = all_lost = all_orders = mean = squares = 0.0
    for batch in range(BATCHES + 1):
        held = lost = orders = 0.0
        for number in range(batch * length, (batch + 1) * length):
            draw = _uniform(number)
            cell = int(draw * GUIDE_CELLS)
            demand, most = at(guide, cell + 1), at(guide, cell)
            while demand < most:
                middle = (demand + most + 1) >> 1
                is_reached = sells_out[np.uint64(middle)] > draw
                demand, most = middle if is_reached else demand, most if is_reached else middle - 1
            order = order_at(rule, position)
            on_order[np.uint64(place)] = order
            place = place + 1 if place + 1 < len(on_order) else 0
            stock += at(on_order, place)
            held += period.table[HELD, np.uint64(stock)]
            lost += period.table[LOST, np.uint64(stock)]
            orders += order > 0
            sold = min(stock, demand)
            stock, position = stock - sold, position + order - sold
            if len(visits) and batch:
                visits[np.uint64(stock)] += 1.0
        if batch:
            all_held, all_lost, all_orders = all_held + held, all_lost + lost, all_orders + orders
            surprise = cost_of(costs, held, lost, orders) / length - mean
            mean += surprise / batch
            squares += surprise * surprise * (batch - 1) / batch
    periods = BATCHES * length
    averages = Averages(all_held / periods, all_lost / periods, all_orders / periods)
    return averages, math.sqrt(squares / (BATCHES * (BATCHES - 1)))


@route
def _count_visits(
    rule: Rule, period: Period, on_order: Floats, guide: Floats, visits: Floats
) -> None:
    sample(rule, period, Averages(0.0, 0.0, 0.0), _PLOTTED_BATCH, on_order, guide, visits)


def stock_shares(item: Record, tables: Floats) -> Floats:
    """The shares of periods that leave 0..S units under an item's rule, which has a cap."""
    rule = Rule(*(int(item[name]) for name in Rule._fields))
    table = period_table(item, tables, rule.level)[0]
    on_order, visits = np.empty(int(item["lead_time"]) + 1), np.zeros(rule.level + 1)
    guide = np.empty(GUIDE_CELLS + 1)
    period = Period(table, table[LOST, 0], 0.0, rule.level, 1, False, guide)
    _count_visits(rule, period, on_order, guide, visits)
    return visits / visits.sum()
