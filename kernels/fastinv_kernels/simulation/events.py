"""What the models' event kernels have in common. They share no formula with the analytic ones.

An event kernel is `advance(item, state, slots, times, sizes, lead_times, until, totals)`. It serves
a stretch of orders, drawn or recorded, runs on to `until`, and adds what happened to `totals`. It
holds no random numbers. Quantities are floats: they are exact to 2⁵³ and cannot wrap around.

The deliveries on their way are `slots[state.first : state.end]`, with the earliest first. Under a
constant lead time they form a queue: `append` at the end, and step `first` on. When they may cross
they form a heap, through `push` and `pop`, and `first` stays 0.
"""

import numpy as np

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Floats, Records

MAX_DELIVERIES = 30_000_000  # on their way at once: 1 GB with the room to grow

DELIVERY = np.dtype([("due", np.float64), ("quantity", np.float64)], align=True)
# `stock` is the units on hand less those owed, and `position` adds those on order.
STATE = np.dtype(
    [(name, np.float64) for name in ("clock", "stock", "position")]
    + [("first", np.int64), ("end", np.int64), ("crossing", np.bool_)],
    align=True,
)
_OVER_TIME = ("held", "owed", "awaited")  # units on hand, backordered and on order
_UNITS = ("demanded", "served", "lost", "wasted")
_COUNTS = ("orders", "filled", "replenishments", "ready", "deliveries", "in_time")
TOTALS = np.dtype([(name, np.float64) for name in (*_OVER_TIME, *_UNITS, *_COUNTS)], align=True)


@inlined
def _move(slots: Records, source: int, target: int) -> None:
    delivery = slots[np.uint64(source)]
    append(slots, target, delivery.due, delivery.quantity)


@inlined
def append(slots: Records, end: int, due: float, quantity: float) -> int:
    """Return the new end."""
    slot = slots[np.uint64(end)]
    slot.due, slot.quantity = due, quantity
    return end + 1


@inlined
def push(slots: Records, end: int, due: float, quantity: float) -> int:
    """Return the new end."""
    hole = end
    while hole > 0 and slots[np.uint64((hole - 1) >> 1)].due > due:
        _move(slots, (hole - 1) >> 1, hole)
        hole = (hole - 1) >> 1
    append(slots, hole, due, quantity)
    return end + 1


@inlined
def pop(slots: Records, end: int) -> int:
    """Remove the earliest delivery, and return the new end."""
    end -= 1
    hole, child = 0, 1
    while child < end:  # the hole sinks to a leaf, by a choice that needs no branch
        child += slots[np.uint64(child + 1)].due < slots[np.uint64(child)].due
        if child == end:
            break
        _move(slots, child, hole)
        hole = child
        child = 2 * child + 1
    last = slots[np.uint64(end)]
    push(slots, hole, last.due, last.quantity)
    return end


def time_to_sell(units: Floats, items: Records, mean_size: Floats) -> Floats:
    """For a model's `cycle`. With no demand it is 0."""
    return np.where(items.rate > 0, units / mean_size / items.rate, 0.0)
