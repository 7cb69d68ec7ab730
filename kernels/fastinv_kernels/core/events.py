"""Deliveries on their way: `slots[first:end]`, with the earliest at `first`.

Under a constant lead time they form a queue: `append` at the end, and step `first` on. When they
may cross they form a heap, through `push` and `pop`, and `first` stays 0.
"""

import numpy as np

from fastinv_kernels.core.jit import Records, inlined

DELIVERY = np.dtype([("due", np.float64), ("quantity", np.float64)], align=True)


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
        hole, child = child, 2 * child + 1
    last = slots[np.uint64(end)]
    push(slots, hole, last.due, last.quantity)
    return end
