"""The lost-sales base-stock system, event by event."""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, kernel
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import Entry, item_of
from fastinv_kernels.core.limits import OK
from fastinv_kernels.core.results import Real, Whole, printed_briefly
from fastinv_kernels.demand.sizes import SIZE_FIELDS
from fastinv_kernels.simulation.events import DELIVERY, STATE, TOTALS, append, pop, push

_REPLAYED = (
    "level",
    "horizon",
    "lead_time",
    "holding_cost",
    "lost_sale_cost",
    "partial",
    "by_unit",
)

# Times this close are the same: with days counted in weeks, 1/7 + 1 may round to above 8/7.
_SAME_TIME = 1.0 + 2.0**-50


@printed_briefly
class LostSalesReplay(NamedTuple):
    """A base-stock level and how it would have done over a record of orders."""

    level: Whole
    cost: Real  # per unit of time
    lost_fraction: Real
    fill_rate: Real  # 1 if nothing was demanded
    order_fill_rate: Real
    on_hand: Real
    outstanding: Real
    demanded: Real  # units, over the whole record
    lost: Real


@borrowing
def advance(
    item: Record,
    state: Record,
    slots: Records,
    times: Floats,
    sizes: Floats,
    lead_times: Floats,
    until: float,
    totals: Record,
) -> None:
    """Serve the orders, run on to `until`, and add what happened to `totals`.

    Without `crossing` the lead time is constant. With it `lead_times` has one for each order, or
    with `by_unit` for each of an order's units up to the level, whether or not they are sold.
    A delivery that falls due just as an order arrives comes first.
    """
    clock = state.clock
    stock = state.stock
    level = item.level
    lead_time = item.lead_time
    partial = item.partial != 0.0
    by_unit = item.by_unit != 0.0
    crossing = state.crossing
    first = state.first
    end = state.end
    drawn = 0
    held = awaited = sold = lost = filled = 0.0
    for i in range(len(times) + 1):
        now = times[i] if i < len(times) else until
        while first < end and slots[np.uint64(first)].due <= now * _SAME_TIME:
            delivery = slots[np.uint64(first)]
            held += stock * (delivery.due - clock)
            awaited += (level - stock) * (delivery.due - clock)
            clock = delivery.due
            stock += delivery.quantity
            if crossing:
                end = pop(slots, end)
            else:
                first += 1
        held += stock * (now - clock)
        awaited += (level - stock) * (now - clock)
        clock = now
        if i == len(times):
            break
        size = sizes[i]
        if size <= stock:
            sale = size
        elif partial:
            sale = stock
        else:
            sale = 0.0
        stock -= sale
        sold += sale
        lost += size - sale
        filled += sale == size
        if not crossing:
            append(slots, end, now + lead_time, sale)
            end += sale > 0.0
        elif by_unit:
            for unit in range(int(sale)):
                end = push(slots, end, now + lead_times[drawn + unit], 1.0)
            drawn += int(size if size < level else level)
        elif sale > 0.0:
            end = push(slots, end, now + lead_times[i], sale)
    state.clock = clock
    state.stock = stock
    state.first = first
    state.end = end
    totals.held += held
    totals.awaited += awaited
    totals.demanded += sold + lost
    totals.served += sold
    totals.lost += lost
    totals.orders += len(times)
    totals.filled += filled


@kernel
def _replay(
    items: Records, results: Records, orders: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Each item starts full. `orders` has the times of all items' orders, and then their sizes."""
    times = orders[: len(orders) // 2]
    sizes = orders[len(orders) // 2 :]
    constant = np.empty(0)
    states = np.zeros(len(items), STATE)
    sums = np.zeros(len(items), TOTALS)
    for index in range(len(items)):
        item = items[index, 0]
        result = results[index, 0]
        state = states[index]
        totals = sums[index]
        own = slice(int(item.first_order), int(item.end_of_orders))
        state.stock = item.level
        slots = np.empty(own.stop - own.start + 1, DELIVERY)
        advance(item, state, slots, times[own], sizes[own], constant, item.horizon, totals)
        demanded = totals.demanded
        result.status = OK
        result.level = item.level
        result.demanded = demanded
        result.lost = totals.lost
        result.on_hand = totals.held / item.horizon
        result.outstanding = totals.awaited / item.horizon
        losing = item.lost_sale_cost * totals.lost / item.horizon
        result.cost = item.holding_cost * result.on_hand + losing
        result.lost_fraction = 0.0
        result.fill_rate = result.order_fill_rate = 1.0
        if demanded:
            result.lost_fraction = totals.lost / demanded
            result.fill_rate = totals.served / demanded
        if totals.orders:
            result.order_fill_rate = totals.filled / totals.orders
    return len(items), 0


_ITEM = item_of(*_REPLAYED, "first_order", "end_of_orders")
REPLAY = Entry(_replay, _ITEM, LostSalesReplay, ignored=("rate", *SIZE_FIELDS))
