"""The renewal equation x(n) = forcing(n) + Σ g(k)·x(n − k), where g is the pmf of sizes above 0.

Forced by a single 1 at n = 0, it gives v(n), the probability that demand ever totals exactly n.
The renewal mass of the literature, which counts empty orders too, is v/P(X > 0).
"""

import math

import numpy as np

from fastinv_kernels.core.jit import Floats, deferred, helper, inlined
from fastinv_kernels.core.simd import LANES, fma, load, splat, store
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand.convolution import block_sums, pad_taps
from fastinv_kernels.demand.recursion import Recursion, plan, recursion_work
from fastinv_kernels.demand.wide import FEWEST_TAPS, SPAN, prepare_taps, sum_distant, wide_work

# Sizes this far into the tail are left out. In 10⁷ steps they move a result by 1e-12 of itself.
_UNSEEN_TAIL = 1e-19


@helper
def plan_renewal(
    probability: Floats, tail: Floats, last: int, taps: Floats, aid: Floats
) -> Recursion:
    """From a table of sizes 0..`last`, lay out g in `taps`, and the sizes that occur in `aid`."""
    while last > 1 and tail[last - 1] < _UNSEEN_TAIL * tail[0]:
        last -= 1
    for size in range(1, last + 1):
        taps[np.uint64(PAD + size)] = probability[np.uint64(size)] / tail[0]
    return plan(1.0, 1.0, taps, last, aid)


@deferred
def prepare_renewal(recursion: Recursion, taps: Floats, aid: Floats) -> None:
    """For `renew`. Unless the sizes are few, `aid` gets v's first block in their place, as taps."""
    if recursion.dense:
        pad_taps(aid, BLOCK - 1)
        for part in range(PAD, PAD + BLOCK, LANES):
            store(aid, part, load(taps, part))
        for n in range(1, BLOCK):
            reached = splat(aid[PAD + n])
            for part in range(PAD + (n & -LANES), PAD + BLOCK, LANES):
                store(aid, part, fma(reached, load(taps, part - n), load(aid, part)))


@helper
def _add_sums(
    values: Floats, first: int, stop: int, taps: Floats, last_tap: int, start: int
) -> None:
    sum0, sum1, sum2, sum3 = block_sums(values, first, stop, taps, last_tap, start)
    store(values, start, load(values, start) + sum0)
    store(values, start + LANES, load(values, start + LANES) + sum1)
    store(values, start + 2 * LANES, load(values, start + 2 * LANES) + sum2)
    store(values, start + 3 * LANES, load(values, start + 3 * LANES) + sum3)


@inlined
def renewal_work(recursion: Recursion, count: int) -> float:
    """If FFTs serve. `renew` itself notices when they do not."""
    is_wide = recursion.dense and recursion.last_tap >= FEWEST_TAPS
    return (
        wide_work(recursion.last_tap, count) if is_wide else recursion_work(recursion, 1.0 * count)
    )


@deferred
def renew(recursion: Recursion, work: Floats, values: Floats, count: int, most_work: float) -> bool:
    """Turn the forcing in `values[:count]` into the solution, unless that takes over `most_work`.

    `work` has the rows `taps` and `aid`, and then the spectra. The rest of the last block of
    `values` is spoilt. Earlier blocks add to a block's forcing by one convolution. A second, with
    v, solves the block, so no value waits for its neighbour.
    """
    taps, aid, spectra, last = work[0], work[1], work[2:], recursion.last_tap
    if renewal_work(recursion, count) > most_work:
        return False
    if recursion.dense:
        for n in range(count, whole_blocks(count)):
            values[n] = 0.0
        is_wide, first = last >= FEWEST_TAPS and count >= FEWEST_TAPS, 0
        if is_wide:
            prepare_taps(taps[PAD:], last, SPAN, spectra)
        spare = math.inf if recursion_work(recursion, 1.0 * count) <= most_work else most_work / 8
        for start in range(0, count, BLOCK):
            if is_wide and start % SPAN == 0:
                first = start if sum_distant(values, start, False, last, spectra) else 0
                spare -= SPAN * min(start - first, last)
                if spare < 0.0:
                    return False
                for n in range(min(SPAN, count - start) if first else 0):
                    values[start + n] += spectra[0, n]
            _add_sums(values, first, start, taps, last, start)
            _add_sums(values, start, start + BLOCK, aid, BLOCK - 1, start)
        return True
    for n in range(count):
        total = values[n]
        for index in range(recursion.sparse_count):
            lag = int(aid[index])
            if lag > n:
                break
            total += taps[np.uint64(PAD + lag)] * values[np.uint64(n - lag)]
        values[n] = total
    return True


@inlined
def fill_visits(
    recursion: Recursion, work: Floats, visits: Floats, count: int, most_work: float
) -> bool:
    """v(n) for n < `count`, as by `renew`."""
    for n in range(count):
        visits[n] = 0.0
    visits[0] = 1.0
    return renew(recursion, work, visits, count, most_work)
