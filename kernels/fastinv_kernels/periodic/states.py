"""The states that any way to order reaches, and its simulation where they are too many.

A state is a row: the stock after the period's arrival, and then the orders to come. Where a
storage keeps ages apart, the stock has a place for each, the oldest first. The caller says what
each state orders.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import borrowing, helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.periodic.chain import COLUMNS, SCRATCH_PER_STATE, Chain, at, enter
from fastinv_kernels.periodic.measures import measure_chain
from fastinv_kernels.periodic.period import HELD, LOST, SELLS_OUT, Period, chance_of_sale
from fastinv_kernels.periodic.records import Measured, Task
from fastinv_kernels.periodic.sampling import demand_in, fill_guide, uniform
from fastinv_kernels.periodic.storage import Storage

STATES, SUCCESSORS = range(2)  # the `counts`


class Reached(NamedTuple):
    """A chain as it grows. It starts as zeros, with the count of states at 1: the empty shop."""

    states: Floats  # with a spare row at the end
    slots: Floats  # of a hash table, whose length is a power of 2: a state's number, or 0 for none
    chain: Chain
    counts: Floats


class Transitions(NamedTuple):
    """The kernels that follow the states of one storage, as `transitions` describes them."""

    expand: Callable[..., bool]
    expand_all: Callable[..., bool]
    advance_all: Callable[..., None]


@inlined
def _stock_of(state: Floats, order: float, lead_time: int, storage: Storage) -> int:
    """The stock that meets the period's demand."""
    stock = 0.0
    if lead_time == 0:
        stock = order
    for age in range(max(storage.ages, 1)):
        stock += state[age]
    return int(stock)


@inlined
def move_up(state: Floats, order: float, lead_time: int) -> None:
    """Drop a state's first place, and give its last to an order that is still to come."""
    last = len(state) - 1
    for place in range(last):
        state[place] = state[place + 1]
    state[last] = 0.0
    if lead_time:
        state[last] = order


@helper
def _number_of(reached: Reached, state: Floats) -> int:
    """The number of a state, which is added if it is new; or −1 if there is no room."""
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


def transitions(advance: Any, waste_in: Any) -> Transitions:
    """The kernels for one storage. Its two functions do too little at a time to be hooks.

    `advance(state, order, sold, lead_time, storage)` turns a state into the next.
    `waste_in(state, stock, period, storage)` gives the mean waste of the period that it starts.
    """

    def named(function: Any) -> Any:
        function.__module__ = advance.__module__  # so that each storage has its own in the cache
        return function

    @helper
    @named
    def expand(
        reached: Reached,
        number: int,
        order: float,
        lead_time: int,
        period: Period,
        storage: Storage,
    ) -> bool:
        """Enter a state in the chain, and add those that it leads to, if there is room."""
        state = reached.states[number]
        following = reached.states[len(reached.states) - 1]
        entries, successors = reached.chain
        stock = _stock_of(state, order, lead_time, storage)
        most_sold = min(stock, period.largest)
        target = at(reached.counts, SUCCESSORS) + most_sold
        if target >= len(successors):
            return False
        for sold in range(most_sold + 1):
            successor = 0
            if chance_of_sale(period.table, sold, stock) > 0.0:
                for place in range(len(state)):
                    following[place] = state[place]
                advance(following, order, sold, lead_time, storage)
                successor = _number_of(reached, following)
            if successor < 0:
                return False
            successors[target - sold] = successor
        enter(entries, number, number, stock, target, int(order))
        reached.counts[SUCCESSORS] = target + 1
        return True

    @borrowing
    @named
    def expand_all(
        reached: Reached,
        first: int,
        orders: Floats,
        lead_time: int,
        period: Period,
        storage: Storage,
    ) -> bool:
        """`expand` the states from `first` on that place these orders, if there is room."""
        for index in range(len(orders)):
            has_room = expand(reached, first + index, orders[index], lead_time, period, storage)
            if not has_room:
                return False
        return True

    @borrowing
    @named
    def advance_all(
        states: Floats,
        orders: Floats,
        lead_time: int,
        period: Period,
        storage: Storage,
        guide: Floats,
        first_draw: int,
        totals: Floats,
    ) -> None:
        """Take independent shops through a period. `totals` has `Averages` and waste for each."""
        for shop in range(len(states)):
            state = states[shop]
            stock = _stock_of(state, orders[shop], lead_time, storage)
            waste = waste_in(state, stock, period, storage)
            totals[shop, 0] += period.table[HELD, stock] - waste
            totals[shop, 1] += period.table[LOST, stock]
            totals[shop, 2] += orders[shop] > 0.0
            totals[shop, 3] += waste
            sold = min(stock, demand_in(first_draw + shop, period, guide))
            advance(state, orders[shop], sold, lead_time, storage)

    return Transitions(expand, expand_all, advance_all)


@borrowing
def prepare_guide(period: Period, guide: Floats) -> None:
    fill_guide(period.table[SELLS_OUT], period.largest, guide)


@helper
def measure_reached(
    reached: Reached, period: Period, task: Task, memory: float, haste: float, free: Floats
) -> Measured:
    """The measures of a chain that has stopped growing, without any waste.

    `free` has room for four floats a state, and for elimination if the states are few.
    """
    count = at(reached.counts, STATES)
    links = at(reached.counts, SUCCESSORS)
    entries, successors = reached.chain
    chain = Chain(reshaped(entries, (count, COLUMNS)), successors[:links])
    scratch = reshaped(free, (SCRATCH_PER_STATE, count))
    spare = len(free) - count
    return measure_chain(chain, period, task, memory, 1.0 * links, haste, scratch, spare)
