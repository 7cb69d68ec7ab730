"""Perishable stock, period by period. It shares no table with the analytic kernels."""

import numpy as np

from fastinv_kernels.compiler.jit import borrowing
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.periodic.review import review
from fastinv_kernels.simulation.events import time_to_sell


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
        review(item, state, slots, now, totals)
        arrived = state.end
        while arrived > state.first and slots[arrived - 1].due > now:
            arrived -= 1
        if arrived > state.first and slots[arrived - 1].due == now:
            state.stock += slots[arrived - 1].quantity
        sold = wanted = min(state.stock, demands[i])
        place, step = state.first, 1
        if item.lifo:
            place, step = arrived - 1, -1
        while wanted > 0.0:
            taken = min(slots[place].quantity, wanted)
            slots[place].quantity -= taken
            wanted -= taken
            place += step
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
