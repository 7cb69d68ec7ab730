"""The states that any way to order reaches, and its simulation where they are too many.

A state is a row: the stock after the period's arrival, and then the orders to come. Perishable
stock has a place for each age, the oldest first. The caller says what each state orders.
"""

from typing import NamedTuple

from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.models.periodic_lost_sales.ageing import expected_waste, sell
from fastinv_kernels.models.periodic_lost_sales.chain import Chain, at, enter
from fastinv_kernels.models.periodic_lost_sales.period import (
    HELD,
    LOST,
    PROBABILITY,
    SELLS_OUT,
    Period,
)
from fastinv_kernels.models.periodic_lost_sales.sampling import (
    demand_at,
    fill_guide,
    uniform,
)

STATES, SUCCESSORS = range(2)  # the `counts`


class Reached(NamedTuple):
    """A chain as it grows. It starts as zeros, with the count of states at 1: the empty shop."""

    states: Floats  # with a spare row at the end
    slots: Floats  # of a hash table, whose length is a power of 2: a state's number, or 0 for none
    chain: Chain
    counts: Floats


@inlined
def _stock_of(state: Floats, order: float, lead_time: int, period: Period) -> int:
    """That meets the period's demand."""
    stock = 0.0 if lead_time else order
    for age in range(max(period.life.periods, 1)):
        stock += state[age]
    return int(stock)


@inlined
def waste_in(state: Floats, stock: int, period: Period) -> float:
    life = period.life.periods
    return expected_waste(period, stock, stock if life == 1 else int(state[0])) if life else 0.0


@inlined
def _advance(
    state: Floats, order: float, sold: int, lead_time: int, period: Period, out: Floats
) -> None:
    """The next state. `out` may be `state`."""
    ages = max(period.life.periods, 1)
    for place in range(len(state)):
        out[place] = state[place]
    out[ages - 1] += 0.0 if lead_time else order
    sell(out[:ages], ages - 1, sold, period.life.lifo)
    kept = 0.0 if period.life.periods else out[0]
    for place in range(len(state) - 1):
        out[place] = out[place + 1]
    out[len(state) - 1] = order if lead_time else 0.0
    out[0] += kept


@helper
def _number_of(reached: Reached, state: Floats) -> int:
    """Of a state, which is added if it is new. It is −1 if there is no room."""
    key = 0
    total = 0
    for place in range(len(state)):
        key = key * 1_000_003 + int(state[place])
        total += int(state[place])
    if total == 0:
        return 0
    slot = int(uniform(key) * len(reached.slots))
    while reached.slots[slot] > 0.0:
        number = at(reached.slots, slot)
        place = 0
        while place < len(state) and reached.states[number, place] == state[place]:
            place += 1
        if place == len(state):
            return number
        slot = (slot + 1) & (len(reached.slots) - 1)
    number = at(reached.counts, STATES)
    if number == len(reached.states) - 1:
        return -1
    for place in range(len(state)):
        reached.states[number, place] = state[place]
    reached.slots[slot] = number
    reached.counts[STATES] += 1
    return number


@helper
def expand(reached: Reached, number: int, order: float, lead_time: int, period: Period) -> bool:
    """Enter a state in the chain, and add those that it leads to, if there is room."""
    state = reached.states[number]
    following = reached.states[len(reached.states) - 1]
    entries, successors = reached.chain
    stock = _stock_of(state, order, lead_time, period)
    most_sold = min(stock, period.largest)
    target = at(reached.counts, SUCCESSORS) + most_sold
    if target >= len(successors):
        return False
    for sold in range(most_sold + 1):
        successor = 0
        if period.table[SELLS_OUT if sold == stock else PROBABILITY, sold] > 0.0:
            _advance(state, order, sold, lead_time, period, following)
            successor = _number_of(reached, following)
        if successor < 0:
            return False
        successors[target - sold] = successor
    enter(entries, number, number, stock, target, int(order))
    reached.counts[SUCCESSORS] = target + 1
    return True


@borrowing
def expand_all(
    reached: Reached, first: int, orders: Floats, lead_time: int, period: Period
) -> bool:
    """`expand` the states from `first` on that place these orders."""
    index = 0
    while index < len(orders) and expand(reached, first + index, orders[index], lead_time, period):
        index += 1
    return index == len(orders)


@borrowing
def prepare_guide(period: Period, guide: Floats) -> None:
    fill_guide(period.table[SELLS_OUT], period.largest, guide)


@borrowing
def advance_all(
    states: Floats,
    orders: Floats,
    lead_time: int,
    period: Period,
    guide: Floats,
    first_draw: int,
    totals: Floats,
) -> None:
    """Take independent shops through a period. `totals` has `Averages` and waste for each."""
    for shop in range(len(states)):
        state = states[shop]
        stock = _stock_of(state, orders[shop], lead_time, period)
        waste = waste_in(state, stock, period)
        totals[shop, 0] += period.table[HELD, stock] - waste
        totals[shop, 3] += waste
        totals[shop, 1] += period.table[LOST, stock]
        totals[shop, 2] += orders[shop] > 0.0
        demand = demand_at(uniform(first_draw + shop), period.table[SELLS_OUT], guide)
        _advance(state, orders[shop], min(stock, demand), lead_time, period, state)
