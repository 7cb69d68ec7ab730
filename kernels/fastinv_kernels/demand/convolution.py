"""y(n) = Σ x(j)·tap(n − j), a block of 32 outputs at a time, with the sums in vector registers.

One operand is the *signal*, in an array whose length is a multiple of `BLOCK`. The other is the
*taps*: tap k is at `taps[PAD + k]`, with `PAD` zeros before the first and after the last, so that
no loop needs an edge case. Terms are added in an order fixed by their indices alone, so a result
does not depend on how far the computation goes.
"""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, helper, inlined, reduction
from fastinv_kernels.compiler.simd import LANES, Vector, fma, load, splat, store
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.workspace import BLOCK, PAD

_SPARSE = 16  # from such a step in a signal, it pays to pass over the values that are 0


@reduction
def sum_of(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@reduction
def dot(left: Floats, right: Floats, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += left[np.uint64(k)] * right[np.uint64(k)]
    return total


@reduction
def reversed_dot(left: Floats, first: int, last: int, right: Floats, n: int) -> float:
    """Σ left[k]·right[n − k] over `first` ≤ k ≤ `last`, and k ≤ n."""
    total = 0.0
    for k in range(first, (last if last < n else n) + 1):
        total += left[np.uint64(k)] * right[np.uint64(n - k)]
    return total


@helper
def pad_taps(taps: Floats, last_tap: int) -> None:
    """Write the zeros around taps 0..`last_tap`."""
    for offset in range(PAD):
        taps[offset] = 0.0
        taps[PAD + last_tap + 1 + offset] = 0.0


@inlined
def block_sums(
    signal: Floats, first: int, stop: int, taps: Floats, last_tap: int, start: int
) -> tuple[Vector, Vector, Vector, Vector]:
    """Σ signal[j]·tap(n − j) over j < `stop`, for the block of n from `start`.

    `start` and `stop` are multiples of `BLOCK`, and the signal is zero below `first`. Signal values
    eight apart meet the same taps one vector later, so 7 vector loads feed 16 multiply-adds.
    """
    sum0 = sum1 = sum2 = sum3 = splat(0.0)
    oldest = first if first > start - last_tap else start - last_tap
    for tile in range(oldest & -BLOCK, stop, BLOCK):
        for phase in range(LANES):
            j = np.uint64(tile + phase)  # unsigned, to spare the check for a negative index
            x0, x1 = splat(signal[j]), splat(signal[j + np.uint64(LANES)])
            x2 = splat(signal[j + np.uint64(2 * LANES)])
            x3 = splat(signal[j + np.uint64(3 * LANES)])
            lag = PAD + start - tile - phase
            t0 = load(taps, lag - 3 * LANES)
            t1 = load(taps, lag - 2 * LANES)
            t2, t3 = load(taps, lag - LANES), load(taps, lag)
            t4, t5 = load(taps, lag + LANES), load(taps, lag + 2 * LANES)
            t6 = load(taps, lag + 3 * LANES)
            sum0 = fma(x3, t0, fma(x2, t1, fma(x1, t2, fma(x0, t3, sum0))))
            sum1 = fma(x3, t1, fma(x2, t2, fma(x1, t3, fma(x0, t4, sum1))))
            sum2 = fma(x3, t2, fma(x2, t3, fma(x1, t4, fma(x0, t5, sum2))))
            sum3 = fma(x3, t3, fma(x2, t4, fma(x1, t5, fma(x0, t6, sum3))))
    return sum0, sum1, sum2, sum3


@helper
def sparse_block_sums(
    signal: Floats, start: int, taps: Floats, lags: Floats, count: int
) -> tuple[Vector, Vector, Vector, Vector]:
    """`block_sums` over j < `start`, for the `count` rising `lags` whose taps are not zero.

    It clears the signal's own block, so that each tap is one load and one multiply-add a vector.
    """
    zero = sum0 = sum1 = sum2 = sum3 = splat(0.0)
    for part in range(0, BLOCK, LANES):
        store(signal, start + part, zero)
    index = 0
    while index < count and lags[index] <= start:
        lag = int(lags[index])
        tap = splat(taps[np.uint64(PAD + lag)])
        sum0 = fma(tap, load(signal, start - lag), sum0)
        sum1 = fma(tap, load(signal, start - lag + LANES), sum1)
        sum2 = fma(tap, load(signal, start - lag + 2 * LANES), sum2)
        sum3 = fma(tap, load(signal, start - lag + 3 * LANES), sum3)
        index += 1
    if start == 0 or index == count or lags[index] >= start + BLOCK:
        return sum0, sum1, sum2, sum3
    padded = on_stack(np.float64, (2 * BLOCK,))  # for the lags that reach to before the signal
    for part in range(0, BLOCK, LANES):
        store(padded, part, zero)
        store(padded, BLOCK + part, load(signal, part))
    while index < count and lags[index] < start + BLOCK:
        lag = int(lags[index])
        tap = splat(taps[np.uint64(PAD + lag)])
        sum0 = fma(tap, load(padded, BLOCK + start - lag), sum0)
        sum1 = fma(tap, load(padded, BLOCK + start - lag + LANES), sum1)
        sum2 = fma(tap, load(padded, BLOCK + start - lag + 2 * LANES), sum2)
        sum3 = fma(tap, load(padded, BLOCK + start - lag + 3 * LANES), sum3)
        index += 1
    return sum0, sum1, sum2, sum3


@helper
def convolve_blocks(
    signal: Floats, first: int, stop: int, taps: Floats, last_tap: int, out: Floats, start: int
) -> None:
    """out[n] = Σ signal[j]·tap(n − j), for the whole blocks that cover `start` ≤ n < `stop`."""
    for block in range(start & -BLOCK, stop, BLOCK):
        sum0, sum1, sum2, sum3 = block_sums(signal, first, block + BLOCK, taps, last_tap, block)
        store(out, block, sum0)
        store(out, block + LANES, sum1)
        store(out, block + 2 * LANES, sum2)
        store(out, block + 3 * LANES, sum3)


@deferred
def _convolve_spaced(
    signal: Floats,
    first: int,
    stop: int,
    taps: Floats,
    last_tap: int,
    out: Floats,
    start: int,
    step: int,
) -> None:
    """`convolve_blocks` for a signal that is 0 except at the multiples of `step`."""
    for n in range(start, stop):
        out[n] = 0.0
    for j in range(-(-max(first, start - last_tap) // step) * step, stop, step):
        for n in range(max(j, start), min(j + last_tap + 1, stop)):
            out[np.uint64(n)] += signal[j] * taps[np.uint64(PAD + n - j)]


@inlined
def convolve(
    signal: Floats,
    first: int,
    stop: int,
    taps: Floats,
    last_tap: int,
    out: Floats,
    start: int,
    step: int,
) -> None:
    """The quicker of the two."""
    if step < _SPARSE:
        convolve_blocks(signal, first, stop, taps, last_tap, out, start)
    else:
        _convolve_spaced(signal, first, stop, taps, last_tap, out, start, step)


@inlined
def share_of_terms(step: int) -> float:
    """The work of `convolve`, as a share of that with a step of 1."""
    return min(_SPARSE / step, 1.0)
