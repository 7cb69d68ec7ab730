"""The renewal equation x(n) = forcing(n) + Σ g(k)·x(n − k), where g is the pmf of sizes above 0.

Forced by a single 1 at n = 0, it gives v(n), the probability that demand ever totals exactly n.
The renewal mass of the literature, which counts empty orders too, is v/P(X > 0).
"""

import numpy as np

from fastinv_kernels.core.jit import Floats, helper
from fastinv_kernels.core.simd import LANES, fma, load, splat, store
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand.convolution import block_sums, pad_taps
from fastinv_kernels.demand.recursion import Recursion, plan

# Sizes this far into the tail are left out. In 10⁷ steps they move a result by 1e-12 of itself.
_UNSEEN_TAIL = 1e-19


@helper
def plan_renewal(
    probability: Floats, tail: Floats, last: int, taps: Floats, aid: Floats
) -> Recursion:
    """From a table of sizes 0..`last`, lay out g in `taps`.

    `aid` gets the sizes that occur if they are few, and otherwise v's first block, as taps.
    """
    while last > 1 and tail[last - 1] < _UNSEEN_TAIL * tail[0]:
        last -= 1
    for size in range(1, last + 1):
        taps[np.uint64(PAD + size)] = probability[np.uint64(size)] / tail[0]
    recursion = plan(1.0, 1.0, taps, last, aid)
    if recursion.dense:
        pad_taps(aid, BLOCK - 1)
        for part in range(PAD, PAD + BLOCK, LANES):
            store(aid, part, load(taps, part))
        for n in range(1, BLOCK):
            reached = splat(aid[PAD + n])
            for part in range(PAD + (n & -LANES), PAD + BLOCK, LANES):
                store(aid, part, fma(reached, load(taps, part - n), load(aid, part)))
    return recursion


@helper
def _add_sums(
    values: Floats, first: int, stop: int, taps: Floats, last_tap: int, start: int
) -> None:
    sum0, sum1, sum2, sum3 = block_sums(values, first, stop, taps, last_tap, start)
    store(values, start, load(values, start) + sum0)
    store(values, start + LANES, load(values, start + LANES) + sum1)
    store(values, start + 2 * LANES, load(values, start + 2 * LANES) + sum2)
    store(values, start + 3 * LANES, load(values, start + 3 * LANES) + sum3)


@helper
def renew(recursion: Recursion, taps: Floats, aid: Floats, values: Floats, count: int) -> None:
    """Turn the forcing in `values[:count]` into the solution. The rest of its block is spoilt.

    Earlier blocks add to a block's forcing by one convolution. A second, with v, solves the block,
    so no value waits for its neighbour.
    """
    if recursion.dense:
        for n in range(count, whole_blocks(count)):
            values[n] = 0.0
        for start in range(0, count, BLOCK):
            _add_sums(values, 0, start, taps, recursion.last_tap, start)
            _add_sums(values, start, start + BLOCK, aid, BLOCK - 1, start)
        return
    for n in range(count):
        total = values[n]
        for index in range(recursion.sparse_count):
            lag = int(aid[index])
            if lag > n:
                break
            total += taps[np.uint64(PAD + lag)] * values[np.uint64(n - lag)]
        values[n] = total


@helper
def fill_visits(
    recursion: Recursion, taps: Floats, aid: Floats, visits: Floats, count: int
) -> None:
    """v(n) for n < `count`."""
    for n in range(count):
        visits[n] = 0.0
    visits[0] = 1.0
    renew(recursion, taps, aid, visits, count)
