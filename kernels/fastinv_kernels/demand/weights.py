"""All the weights p(0..level) of n·p(n) = load·Σ tap(k)·p(n − k) (Adelson, 1966; Panjer, 1981).

With many taps, what the earlier segments add to a segment's sums comes from `fft`, with a bound on
its error. A block keeps that only if the bound is small beside each of its sums, and is otherwise
summed directly. So an FFT can cost time, but not accuracy.
"""

import math

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import LANES, any_less, load
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.core.workspace import BLOCK, PAD
from fastinv_kernels.demand import fft
from fastinv_kernels.demand.convolution import block_sums, sum_of
from fastinv_kernels.demand.recursion import (
    BLOCK_CEILING,
    HUGE,
    Recursion,
    extend,
    finish_block,
    recursion_of,
    recursion_work,
    rescale,
)

TOO_MUCH_WORK = -1
# At a low load the first weights dwarf the rest, and would set the error. They are summed directly.
_HEAD = 2 * BLOCK
_TILT_SLACK = 2.0  # a change of growth over a span, as a logarithm, that a tilt need not follow


@helper
def fill_weights(
    recursion: Recursion,
    taps: Floats,
    lags: Floats,
    level: int,
    weights: Floats,
    spectra: Floats,
    most_work: float,
) -> int:
    """Returns how often it rescaled, or `TOO_MUCH_WORK` if direct sums would pass `most_work`."""
    if recursion.dense and fft.pays(recursion.last_tap, level):
        return _in_lots(recursion, taps, lags, level, weights, spectra, most_work)
    if recursion_work(recursion, level) > most_work:
        return TOO_MUCH_WORK
    return sum_weights(recursion, taps, lags, level, weights)


@inlined
def sum_weights(
    recursion: Recursion, taps: Floats, lags: Floats, level: int, weights: Floats
) -> int:
    """Fill the weights by direct sums alone, and return how often they were rescaled."""
    first = done = rescalings = 0
    while done <= level:
        done, is_huge = extend(recursion, taps, lags, weights, weights, first, done, level + 1)
        if is_huge and done <= level:
            first = rescale(weights, first, done)
            rescalings += 1
    return rescalings


@deferred
def _in_lots(
    recursion: Recursion,
    taps: Floats,
    lags: Floats,
    level: int,
    weights: Floats,
    spectra: Floats,
    most_work: float,
) -> int:
    """Count in the sizes' common factor. No FFT could vouch for the zeros between its multiples."""
    lot = 0
    for index in range(recursion.sparse_count):
        lot = math.gcd(lot, int(lags[index]))
        if lot == 1:
            break
    if lot == 1:
        return _by_segments(recursion, taps, lags, level, weights, spectra, most_work)
    last_tap = recursion.last_tap // lot
    mean = recursion.demand / recursion.load
    for k in range(last_tap + 1):
        taps[PAD + k] = taps[PAD + k * lot]
    in_lots = recursion_of(recursion.load / lot, mean, taps, last_tap, lags)
    rescalings = _by_segments(in_lots, taps, lags, level // lot, weights, spectra, most_work)
    _spread(weights, level, lot)
    _spread(taps[PAD:], recursion.last_tap, lot)
    recursion_of(recursion.load, mean, taps, recursion.last_tap, lags)  # the caller's lags again
    return rescalings


@inlined
def _spread(values: Floats, last: int, lot: int) -> None:
    for n in range(last, 0, -1):
        values[n] = 0.0 if n % lot else values[n // lot]


@helper
def _by_segments(
    recursion: Recursion,
    taps: Floats,
    lags: Floats,
    level: int,
    weights: Floats,
    spectra: Floats,
    most_work: float,
) -> int:
    parts = fft.parts_of_recursion(recursion.last_tap, _HEAD)
    span = parts.span
    distant = spectra[0]
    fft.prepare(parts, spectra)
    first = rescalings = 0
    tilt = direct_work = 0.0
    is_fresh = False
    for start in range(0, level + 1, span):
        growth = _steady_growth(weights, start, span)
        if abs(growth - tilt) * span > _TILT_SLACK:
            tilt = growth
            fft.set_tilt(tilt, parts, spectra)
            is_fresh = True
        fft.sum_segment(weights, taps[PAD:], parts, start // span, 1, is_fresh, spectra)
        is_fresh = False
        done = start
        stop = min(start + span, level + 1)
        while done < stop:
            total = math.inf
            if done % BLOCK == 0:
                total = _try_block(recursion, taps, weights, start, done, distant, span)
            if total < BLOCK_CEILING:
                done += BLOCK
                is_huge = total > HUGE
            else:
                block_end = min((done | (BLOCK - 1)) + 1, stop)
                direct_work += (block_end - done) * min(done - first, recursion.last_tap)
                done, is_huge = extend(
                    recursion, taps, lags, weights, weights, first, done, block_end
                )
            if is_huge and done <= level:
                first = rescale(weights, first, done)
                rescalings += 1
                is_fresh = True
                for j in range(2 * span):
                    distant[j] /= HUGE
        if direct_work > most_work:
            return TOO_MUCH_WORK
    return rescalings


@helper
def _steady_growth(weights: Floats, start: int, span: int) -> float:
    """The logarithm of the ratio of neighbours before `start`, or NaN unless it has held steady."""
    if start == 0:
        return math.nan
    third = span // 3
    oldest = sum_of(weights[start - 3 * third : start - 2 * third])
    middle = sum_of(weights[start - 2 * third : start - third])
    newest = sum_of(weights[start - third : start])
    earlier_growth = (math.log(middle) - math.log(oldest)) / third
    growth = (math.log(newest) - math.log(middle)) / third
    return growth if abs(growth - earlier_growth) * span < _TILT_SLACK else math.nan


@inlined
def _try_block(
    recursion: Recursion,
    taps: Floats,
    weights: Floats,
    start: int,
    block: int,
    distant: Floats,
    span: int,
) -> float:
    """Solve a block of the segment from `start`. Returns its total, or infinity if not accurate."""
    at = block - start
    head = block_sums(weights, 0, min(_HEAD, start), taps, recursion.last_tap, block)
    near = block_sums(weights, start, block, taps, recursion.last_tap, block)
    sums = (
        head[0] + near[0] + load(distant, at),
        head[1] + near[1] + load(distant, at + LANES),
        head[2] + near[2] + load(distant, at + 2 * LANES),
        head[3] + near[3] + load(distant, at + 3 * LANES),
    )
    unseen = NEGLIGIBLE / recursion.load  # a smaller error is dropped with its weight
    for part in range(len(sums)):
        bound = load(distant, span + at + part * LANES)
        if any_less(fft.TRUSTED * sums[part] + unseen, bound):
            return math.inf
    return finish_block(recursion.load, 1.0, taps, weights, weights, block, sums)
