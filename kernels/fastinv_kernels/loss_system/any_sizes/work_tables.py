"""The work buffer of the algorithms that serve any sizes: one row for each table."""

import numpy as np

from fastinv_kernels.compiler.jit import helper
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.workspace import PAD
from fastinv_kernels.demand.convolution import pad_taps
from fastinv_kernels.demand.recursion import Recursion, recursion_of
from fastinv_kernels.demand.sizes import Size, tabulate
from fastinv_kernels.loss_system.records import COMPLETE, PARTIAL, PARTIAL_BY_UNIT

# By stock on hand d, or by size k:
FILLED = 0  # P(X ≤ d)
TAIL = 1  # P(X > d)
LOST = 2  # the units that an order is expected to lose
TAPS = 3  # k·P(X = k), or P(X ≥ k) when each unit has its own lead time
TOP_TAPS = 4  # k·P(X ≥ k): under partial rejection, any order of k or more empties a stock of k
LAGS = 5
# By level n:
WEIGHTS = 6
SUMS = 7  # n·p(n)/load, the units served by orders that bring the outstanding to n
TOP_SUMS = 8  # the same with the top taps
TOTALS = 9  # Σ p(j) over j ≤ n
HELD = 10  # Σ (n − j)·p(j)
SERVED = 11  # the running total of the sums
ON_HAND = 12
SHORT = 13  # the units that an order loses, by a subtraction that may cancel
IN_LOTS = 14  # the table of `sizes_in_lots`
# A gradient has no use for the rows of a search:
BY_LOAD = TOP_SUMS  # at level − k, the derivative by the load of the orders of size k
CENTRED = INCREMENTS = ON_HAND  # the one and then the other
SIZES = SHORT  # the first row of a table for `demand.derivatives`


@helper
def prepare(load: float, sizes: Size, rule: int, reach: int, work: Floats) -> Recursion:
    """Fill the rows by size, for levels up to `reach`. The mean size is then `work[LOST, 0]`."""
    filled = work[FILLED]
    tail = work[TAIL]
    lost = work[LOST]
    taps = work[TAPS]
    top_taps = work[TOP_TAPS]
    last = tabulate(sizes, reach, filled, tail, lost)
    cumulative = filled[0]
    for size in range(1, last + 1):
        k = np.uint64(size)
        tap = np.uint64(PAD + size)
        probability = filled[k]
        at_least = probability + tail[k]
        if rule == PARTIAL_BY_UNIT:
            taps[tap] = at_least
        else:
            taps[tap] = size * probability
        top_taps[tap] = size * at_least
        cumulative += probability
        filled[k] = cumulative
        if rule == COMPLETE:
            lost[k] += size * tail[k]
    if rule == PARTIAL:
        pad_taps(top_taps, last)
        top_taps[PAD] = 0.0
    return recursion_of(load, lost[0], taps, last, work[LAGS])
