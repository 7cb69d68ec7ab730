"""The order that a rule places, for the models' event kernels."""

import numpy as np

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Record, Records
from fastinv_kernels.simulation.events import append


@inlined
def review(item: Record, state: Record, slots: Records, now: float, totals: Record) -> None:
    """Place the order that the item's rule asks for now, if any."""
    quantity = item.pack * np.floor((item.level - state.position) / item.pack)
    if item.cap:
        quantity = min(quantity, item.cap)
    if state.position <= item.reorder_point and quantity > 0.0:
        state.position += quantity
        totals.replenishments += 1.0
        state.end = append(slots, state.end, now + item.lead_time, quantity)
