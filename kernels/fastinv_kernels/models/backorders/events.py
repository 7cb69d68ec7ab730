"""The backorder policies, event by event or period by period."""

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.models.backorders.records import BASE_STOCK, FIXED_QUANTITY, positions
from fastinv_kernels.simulation.events import append, time_to_sell


@inlined
def _charge(totals: Record, stock: float, time: float) -> None:
    totals.held += time * (stock if stock > 0.0 else 0.0)
    totals.owed -= time * (stock if stock < 0.0 else 0.0)


@inlined
def _serve(state: Record, size: float, totals: Record) -> None:
    on_hand = state.stock if state.stock > 0.0 else 0.0
    totals.demanded += size
    totals.served += size if size < on_hand else on_hand
    state.stock -= size
    state.position -= size


@inlined
def _review(item: Record, state: Record, slots: Records, now: float, totals: Record) -> None:
    """Order if it is time to."""
    low, high = positions(item)
    if state.position > low:
        return
    quantity = high - state.position
    if item.policy == FIXED_QUANTITY:  # as many lots as lift the position above the reorder point
        quantity = item.quantity * np.floor(quantity / item.quantity)
    state.position += quantity
    totals.replenishments += 1.0
    state.end = append(slots, state.end, now + item.lead_time, quantity)


@borrowing
def advance(
    item: Record,
    state: Record,
    slots: Records,
    times: Floats,
    sizes: Floats,
    _: Floats,
    until: float,
    totals: Record,
) -> None:
    """Under continuous review."""
    for i in range(len(times) + 1):
        now = times[i] if i < len(times) else until
        while state.first < state.end and slots[state.first].due <= now:
            delivery = slots[state.first]
            _charge(totals, state.stock, delivery.due - state.clock)
            state.clock = delivery.due
            state.stock += delivery.quantity
            state.first += 1
        _charge(totals, state.stock, now - state.clock)
        state.clock = now
        if i < len(times):
            _serve(state, sizes[i], totals)
            _review(item, state, slots, now, totals)


@borrowing
def advance_periods(
    item: Record,
    state: Record,
    slots: Records,
    periods: Floats,
    demands: Floats,
    _: Floats,
    until: float,
    totals: Record,
) -> None:
    """In each period order, take in what is due, and then meet the demand."""
    for i in range(len(periods)):
        _review(item, state, slots, periods[i], totals)
        if state.first < state.end and slots[state.first].due <= periods[i]:
            totals.deliveries += 1.0
            totals.in_time += state.stock >= 0.0
            state.stock += slots[state.first].quantity
            state.first += 1
        at_start = state.stock
        _serve(state, demands[i], totals)
        _charge(totals, state.stock if item.at_end else at_start, 1.0)
        totals.ready += state.stock >= 0.0


def cycle(items: Records, mean_size: Floats) -> Floats:
    span = np.where(
        items.policy == FIXED_QUANTITY, items.quantity, items.level - items.reorder_point
    )
    units = np.where(items.policy == BASE_STOCK, 0.0, span - 1)
    return items.periodic + time_to_sell(units, items, mean_size)
