"""Steady demand and jumps under (s, S), jump by jump."""

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, inlined, kernel

STATE = np.dtype(
    [(name, np.float64) for name in ("clock", "stock", "reorder_point", "level", "steady_rate")]
)
# `held` and `owed` are the units on hand and backordered, integrated over time.
TOTALS = np.dtype([(name, np.float64) for name in ("held", "owed", "replenishments")])


@inlined
def _slide(totals: Record, start: float, end: float, time: float) -> None:
    """Account for stock that falls in a straight line over `time`."""
    if end >= 0.0:
        totals.held += time * (start + end) / 2.0
    elif start <= 0.0:
        totals.owed -= time * (start + end) / 2.0
    else:
        totals.held += time * (start / (start - end)) * start / 2.0
        totals.owed += time * (end / (start - end)) * end / 2.0


@kernel
def advance(state: Record, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
    """Apply the jumps, run on to `until`, and add what happened to `totals`."""
    clock, stock, speed = state.clock, state.stock, state.steady_rate
    low, high = state.reorder_point, state.level
    for i in range(len(times) + 1):
        now = times[i] if i < len(times) else until
        time, clock = now - clock, now
        if speed > 0.0 and speed * time >= stock - low:
            to_empty, cycle = (stock - low) / speed, (high - low) / speed
            cycles, time = divmod(max(time - to_empty, 0.0), cycle)  # alike, so taken together
            _slide(totals, stock, low, to_empty)
            _slide(totals, high, low, cycles * cycle)
            totals.replenishments += 1.0 + cycles
            stock = high
        _slide(totals, stock, stock - speed * time, time)
        stock -= speed * time
        if i < len(times):
            stock -= sizes[i]
            if stock <= low:
                totals.replenishments += 1.0
                stock = high
    state.clock, state.stock = clock, stock
