"""The shelf, customer by customer."""

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, kernel

STATE = np.dtype([(name, np.float64) for name in ("clock", "stock", "level")])
TOTALS = np.dtype([(name, np.float64) for name in ("held", "sold", "lost", "refills")])


@kernel
def advance(state: Record, times: Floats, sizes: Floats, until: float, totals: Record) -> None:
    """Serve the customers, run on to `until`, and add what happened to `totals`."""
    clock, stock, level = state.clock, state.stock, state.level
    held = sold = lost = refills = 0.0
    for i in range(len(times)):
        held += stock * (times[i] - clock)
        clock, empties = times[i], sizes[i] >= stock
        sale = stock if empties else sizes[i]
        sold, lost, refills = sold + sale, lost + (sizes[i] - sale), refills + empties
        stock = level if empties else stock - sale
    state.clock, state.stock = until, stock
    totals.held += held + stock * (until - clock)
    totals.sold += sold
    totals.lost += lost
    totals.refills += refills
