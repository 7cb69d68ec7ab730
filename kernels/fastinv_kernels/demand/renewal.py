"""The renewal equation x(n) = forcing(n) + Σ g(k)·x(n − k), where g is the pmf of sizes above 0.

Forced by a single 1 at n = 0, it gives v(n), the probability that demand ever totals exactly n.
The renewal mass of the literature, which counts empty orders too, is v/P(X > 0)
(Feller, 1968, chapter XIII).
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import LANES, fma, load, splat, store
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand import fft
from fastinv_kernels.demand.convolution import block_sums, pad_taps
from fastinv_kernels.demand.recursion import Recursion, recursion_of, recursion_work

# Sizes this far into the tail are left out. In 10⁷ steps they move a result by 1e-12 of itself.
_UNSEEN_TAIL = 1e-19
_GIVING_UP = 8  # FFTs that fail for this part of the work allowed are not going to succeed
_TAPS, _AID, _SPECTRA = range(3)  # the rows of `work`


@helper
def renewal_of(
    probability: Floats, tail: Floats, last: int, taps: Floats, aid: Floats
) -> Recursion:
    """From a table of sizes 0..`last`, lay out g in `taps`, and the sizes that occur in `aid`."""
    while last > 1 and tail[last - 1] < _UNSEEN_TAIL * tail[0]:
        last -= 1
    for size in range(1, last + 1):
        taps[np.uint64(PAD + size)] = probability[np.uint64(size)] / tail[0]
    return recursion_of(1.0, 1.0, taps, last, aid)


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
def _takes_ffts(recursion: Recursion, count: int) -> bool:
    return recursion.dense and fft.pays(recursion.last_tap, count)


@inlined
def renewal_work(recursion: Recursion, count: int) -> float:
    """If FFTs are accurate. `renew` itself notices when they are not."""
    if _takes_ffts(recursion, count):
        return fft.fft_work(recursion.last_tap, count)
    return recursion_work(recursion, 1.0 * count)


@inlined
def _solve_blocks(
    values: Floats, first: int, start: int, stop: int, last_tap: int, work: Floats
) -> None:
    """The values from `first` add to a block's forcing by one convolution. A second, with v, solves
    the block, so that no value waits for its neighbour.
    """
    for block in range(start, stop, BLOCK):
        _add_sums(values, first, block, work[_TAPS], last_tap, block)
        _add_sums(values, block, block + BLOCK, work[_AID], BLOCK - 1, block)


@deferred
def _renew_by_segments(
    last_tap: int, work: Floats, values: Floats, count: int, most_direct_work: float, unseen: float
) -> bool:
    parts = fft.parts_of_recursion(last_tap, 0)
    spectra = work[_SPECTRA:]
    span = parts.span
    distant = spectra[0]
    fft.prepare(parts, spectra)
    for start in range(0, count, span):
        stop = min(start + span, count)
        fft.sum_segment(values, work[_TAPS][PAD:], parts, start // span, 1, False, spectra)
        is_accurate = True
        for j in range(span):
            is_accurate &= distant[span + j] <= fft.TRUSTED * distant[j] + unseen
        if is_accurate:
            for n in range(start, stop):
                values[n] += max(distant[n - start], 0.0)
        else:
            most_direct_work -= span * min(start, last_tap)
            if most_direct_work < 0.0:
                return False
        _solve_blocks(values, start if is_accurate else 0, start, stop, last_tap, work)
    return True


@deferred
def renew(
    recursion: Recursion, work: Floats, values: Floats, count: int, most_work: float, unseen: float
) -> bool:
    """Turn the forcing in `values[:count]` into the solution, unless that takes over `most_work`.

    `work` has the rows `taps` and `aid`, and then the spectra. The rest of the last block of
    `values` is spoilt. Each value keeps its relative accuracy, but for an error of `unseen`.
    """
    if renewal_work(recursion, count) > most_work:
        return False
    if not recursion.dense:
        _renew_sparsely(recursion.sparse_count, work[_TAPS], work[_AID], values, count)
        return True
    for n in range(count, whole_blocks(count)):
        values[n] = 0.0
    if not _takes_ffts(recursion, count):
        _solve_blocks(values, 0, 0, count, recursion.last_tap, work)
        return True
    most_direct_work = math.inf
    if recursion_work(recursion, 1.0 * count) > most_work:
        most_direct_work = most_work / _GIVING_UP
    return _renew_by_segments(recursion.last_tap, work, values, count, most_direct_work, unseen)


@inlined
def _renew_sparsely(lag_count: int, taps: Floats, lags: Floats, values: Floats, count: int) -> None:
    for n in range(count):
        total = values[n]
        for index in range(lag_count):
            lag = int(lags[index])
            if lag > n:
                break
            total += taps[np.uint64(PAD + lag)] * values[np.uint64(n - lag)]
        values[n] = total


@inlined
def fill_visits(
    recursion: Recursion, work: Floats, visits: Floats, count: int, most_work: float, unseen: float
) -> bool:
    """v(n) for n < `count`, as by `renew`."""
    for n in range(count):
        visits[n] = 0.0
    visits[0] = 1.0
    return renew(recursion, work, visits, count, most_work, unseen)
