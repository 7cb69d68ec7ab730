"""Periodic lost sales, period by period. It shares no table with the analytic kernels."""

import numpy as np

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.periodic.review import review
from fastinv_kernels.simulation.events import time_to_sell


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
        review(item, state, slots, periods[i], totals)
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


def cycle(items: Records, mean_size: Floats) -> Floats:
    units = np.maximum(items.level - items.reorder_point, items.pack) - 1
    return 1.0 + time_to_sell(units, items, mean_size)
