"""The backorder policies, event by event or period by period.

`stock` is the units on hand less those owed, and `position` adds those on order.
"""

import numpy as np

from fastinv_kernels.core.events import append
from fastinv_kernels.core.jit import Floats, Ints, Record, Records, inlined, kernel

_STATE = ("clock", "stock", "position", "reorder_point", "level", "lead_time")
STATE = np.dtype(
    [*((name, np.float64) for name in _STATE), ("in_lots", np.bool_), ("at_end", np.bool_)],
    align=True,
)
# `held` and `owed` are summed over time. The last three count periods and deliveries.
_TOTALS = ("held", "owed", "demanded", "served", "replenishments", "ready", "deliveries", "in_time")
TOTALS = np.dtype([(name, np.float64) for name in _TOTALS])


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
def _review(state: Record, slots: Records, end: int, now: float, totals: Record) -> int:
    """Order if it is time to, and return the pipeline's new end."""
    if state.position > state.reorder_point:
        return end
    quantity = state.level - state.position
    if state.in_lots:  # as many whole lots as lift the position above the reorder point
        lot = state.level - state.reorder_point
        quantity = lot * np.floor(quantity / lot)
    state.position += quantity
    totals.replenishments += 1.0
    return append(slots, end, now + state.lead_time, quantity)


@kernel
def advance(
    state: Record,
    slots: Records,
    ends: Ints,
    times: Floats,
    sizes: Floats,
    until: float,
    totals: Record,
) -> None:
    """Serve the orders under continuous review, run on to `until`, and add to `totals`."""
    clock, first, end = state.clock, ends[0], ends[1]
    for i in range(len(times) + 1):
        now = times[i] if i < len(times) else until
        while first < end and slots[first].due <= now:
            _charge(totals, state.stock, slots[first].due - clock)
            clock = slots[first].due
            state.stock += slots[first].quantity
            first += 1
        _charge(totals, state.stock, now - clock)
        clock = now
        if i < len(times):
            _serve(state, sizes[i], totals)
            end = _review(state, slots, end, now, totals)
    state.clock, ends[0], ends[1] = clock, first, end


@kernel
def advance_periods(
    state: Record, slots: Records, ends: Ints, periods: Floats, demands: Floats, totals: Record
) -> None:
    """In each period order, take in what is due, and then meet the demand. Add to `totals`."""
    first, end = ends[0], ends[1]
    for i in range(len(periods)):
        end = _review(state, slots, end, periods[i], totals)
        if first < end and slots[first].due <= periods[i]:
            totals.deliveries += 1.0
            totals.in_time += state.stock >= 0.0
            state.stock += slots[first].quantity
            first += 1
        at_start = state.stock
        _serve(state, demands[i], totals)
        _charge(totals, state.stock if state.at_end else at_start, 1.0)
        totals.ready += state.stock >= 0.0
    ends[0], ends[1] = first, end
