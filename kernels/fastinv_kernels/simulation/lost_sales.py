"""The lost-sales base-stock system, event by event."""

import numpy as np

from fastinv_kernels.core.events import DELIVERY, append, pop, push
from fastinv_kernels.core.jit import Floats, Ints, Record, Records, kernel
from fastinv_kernels.core.limits import OK
from fastinv_kernels.models.lost_sales.records import MEASURES

STATE = np.dtype(
    [(name, np.float64) for name in ("clock", "stock", "level", "lead_time")]
    + [(name, np.bool_) for name in ("partial", "crossing", "by_unit")],
    align=True,
)
# `held` and `awaited` are the units on hand and on order, integrated over time.
TOTALS = np.dtype(
    [(name, np.float64) for name in ("held", "awaited", "sold", "lost", "orders", "filled")]
)

REPLAY_ITEM = np.dtype(
    [("level", np.int64)]
    + [(name, np.float64) for name in ("horizon", "lead_time", "holding_cost", "lost_sale_cost")]
)
REPLAY_RESULT = np.dtype(
    [("level", np.int64)] + [(name, np.float64) for name in (*MEASURES, "demanded", "lost")]
)

# Times this close are the same: with days counted in weeks, 1/7 + 1 may round to above 8/7.
_SAME_TIME = 1.0 + 2.0**-50


@kernel
def advance(
    state: Record,
    slots: Records,
    ends: Ints,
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
    clock, stock, level, lead_time = state.clock, state.stock, state.level, state.lead_time
    partial, by_unit, crossing = state.partial, state.by_unit, state.crossing
    first, end, drawn = ends[0], ends[1], 0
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
        sale = size if size <= stock else stock if partial else 0.0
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
    state.clock, state.stock = clock, stock
    ends[0], ends[1] = first, end
    totals.held += held
    totals.awaited += awaited
    totals.sold += sold
    totals.lost += lost
    totals.orders += len(times)
    totals.filled += filled


@kernel
def replay(
    items: Records, results: Records, times: Floats, sizes: Floats, partial: bool
) -> tuple[int, int]:
    """A batch kernel: each item starts full, and meets the same orders."""
    slots, ends = np.empty(len(times) + 1, DELIVERY), np.empty(2, np.int64)
    states, sums, constant = np.zeros(1, STATE), np.zeros(items.size, TOTALS), np.empty(0)
    for index in range(len(items)):
        item, result, state, totals = items[index, 0], results[index, 0], states[0], sums[index]
        state.stock = state.level = item.level
        state.clock, state.lead_time, state.partial = 0.0, item.lead_time, partial
        ends[0] = ends[1] = 0
        advance(state, slots, ends, times, sizes, constant, item.horizon, totals)
        demanded = totals.sold + totals.lost
        result.level, result.demanded, result.lost = item.level, demanded, totals.lost
        result.on_hand = totals.held / item.horizon
        result.outstanding = totals.awaited / item.horizon
        losing = item.lost_sale_cost * totals.lost / item.horizon
        result.cost = item.holding_cost * result.on_hand + losing
        result.lost_fraction = totals.lost / demanded if demanded else 0.0
        result.fill_rate = totals.sold / demanded if demanded else 1.0
        result.order_fill_rate = totals.filled / totals.orders if totals.orders else 1.0
    return OK, 0
