"""Periodic lost sales, period by period."""

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.simulation.events import append, time_to_sell


@inlined
def _review(item: Record, state: Record, slots: Records, now: float, totals: Record) -> None:
    quantity = item.pack * np.floor((item.level - state.position) / item.pack)
    if item.cap:
        quantity = min(quantity, item.cap)
    if state.position <= item.reorder_point and quantity > 0.0:
        state.position += quantity
        totals.replenishments += 1.0
        state.end = append(slots, state.end, now + item.lead_time, quantity)


@borrowing
def advance(
    item: Record,
    state: Record,
    slots: Records,
    periods: Floats,
    demands: Floats,
    _: Floats,
    until: float,
    totals: Record,
) -> None:
    """In each period order, take in what is due, and then sell what there is."""
    if state.clock == 0.0:  # the start can decide the long run, and a rule's cost is from empty
        state.stock = state.position = 0.0
    for i in range(len(periods)):
        _review(item, state, slots, periods[i], totals)
        if state.first < state.end and slots[state.first].due <= periods[i]:
            state.stock += slots[state.first].quantity
            state.first += 1
        sold = min(state.stock, demands[i])
        state.stock -= sold
        state.position -= sold
        totals.demanded += demands[i]
        totals.served += sold
        totals.lost += demands[i] - sold
        totals.held += state.stock
    state.clock = until


@borrowing
def advance_by_age(
    item: Record,
    state: Record,
    slots: Records,
    periods: Floats,
    demands: Floats,
    _: Floats,
    until: float,
    totals: Record,
) -> None:
    """A delivery keeps its slot until it is sold or has expired."""
    if state.clock == 0.0:
        state.stock = state.position = 0.0
    for i in range(len(periods)):
        now = periods[i]
        _review(item, state, slots, now, totals)
        arrived = state.end
        while arrived > state.first and slots[arrived - 1].due > now:
            arrived -= 1
        if arrived > state.first and slots[arrived - 1].due == now:
            state.stock += slots[arrived - 1].quantity
        sold = wanted = min(state.stock, demands[i])
        place = arrived - 1 if item.lifo else state.first
        while wanted > 0.0:
            taken = min(slots[place].quantity, wanted)
            slots[place].quantity -= taken
            wanted -= taken
            place += -1 if item.lifo else 1
        wasted = 0.0
        while state.first < arrived:
            oldest = slots[state.first]
            if oldest.quantity > 0.0 and oldest.due + item.life - 1.0 > now:
                break
            wasted += oldest.quantity
            state.first += 1
        state.stock -= sold + wasted
        state.position -= sold + wasted
        totals.demanded += demands[i]
        totals.served += sold
        totals.lost += demands[i] - sold
        totals.wasted += wasted
        totals.held += state.stock
    state.clock = until


def cycle_by_age(items: Records, mean_size: Floats) -> Floats:
    selling = np.where(items.rate > 0, time_to_sell(items.level, items, mean_size), np.inf)
    return 1.0 + np.where(items.lifo, items.life, np.minimum(selling, items.life))


def cycle(items: Records, mean_size: Floats) -> Floats:
    units = np.maximum(items.level - items.reorder_point, items.pack) - 1
    return 1.0 + time_to_sell(units, items, mean_size)
