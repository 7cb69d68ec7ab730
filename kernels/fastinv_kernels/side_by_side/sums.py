"""Sums Σ tap(k)·x(n − k) over k ≥ 1, where the taps and x are rows of vectors.

Only the lags at which some lane has a tap are visited, so a few large sizes cost little. Four sums
are carried at once. Each takes its terms from the longest lag down, and a tap of 0 changes no bit.
"""

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.compiler.simd import Vector, any_less, fma, splat
from fastinv_kernels.compiler.vector_rows import at, put
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.side_by_side.engine import MARGIN

LAGS = 0  # the row that lists the lags. A model's own rows follow it
AT_ONCE = MARGIN  # sums. The lags below this are not listed, as they reach within the four

_LAG, _COUNT = range(2)  # the lanes of that row: the i-th lag, and the lags up to i


@helper
def list_lags(rows: Floats, taps: int, last: int) -> None:
    """Prepare for sums with the row `taps`, whose entries 1..`last` and 1..3 are filled."""
    count = 0
    for lag in range(AT_ONCE, last + 1):
        rows[LAGS, np.uint64(count), _LAG] = lag
        count += any_less(0.0, at(rows, taps, lag))
        rows[LAGS, np.uint64(lag), _COUNT] = count
    rows[LAGS, AT_ONCE - 1, _COUNT] = 0.0
    rows[LAGS, 0, _COUNT] = max(last, AT_ONCE - 1)


@inlined
def start_row(rows: Floats, row: int, first: Vector) -> None:
    """Give a row its entry 0, and zeros before it."""
    for index in range(-MARGIN, 0):
        put(rows, row, index, splat(0.0))
    put(rows, row, 0, first)


@inlined
def _far_sums(rows: Floats, taps: int, values: int, n: int) -> tuple[Vector, ...]:
    """The terms of the listed lags, in the four sums from n on."""
    longest = min(n + AT_ONCE - 1, int(rows[LAGS, 0, _COUNT]))
    sum0 = sum1 = sum2 = sum3 = splat(0.0)
    for place in range(int(rows[LAGS, np.uint64(longest), _COUNT]) - 1, -1, -1):
        lag = int(rows[LAGS, np.uint64(place), _LAG])
        tap = at(rows, taps, lag)
        sum0 = fma(tap, at(rows, values, n - lag), sum0)
        sum1 = fma(tap, at(rows, values, n - lag + 1), sum1)
        sum2 = fma(tap, at(rows, values, n - lag + 2), sum2)
        sum3 = fma(tap, at(rows, values, n - lag + 3), sum3)
    return sum0, sum1, sum2, sum3


@inlined
def _finish(far_sum: Vector, rows: Floats, taps: int, values: int, n: int) -> Vector:
    """The whole sum at n."""
    total = fma(at(rows, taps, 3), at(rows, values, n - 3), far_sum)
    total = fma(at(rows, taps, 2), at(rows, values, n - 2), total)
    return fma(at(rows, taps, 1), at(rows, values, n - 1), total)


@helper
def convolve(rows: Floats, taps: int, values: int, out: int, start: int, stop: int) -> None:
    """out(n) = Σ tap(k)·value(n − k), from `start` until `stop` or up to three further."""
    for n in range(start, stop, AT_ONCE):
        sums = _far_sums(rows, taps, values, n)
        for i in range(AT_ONCE):
            put(rows, out, n + i, _finish(sums[i], rows, taps, values, n + i))


@helper
def renew(rows: Floats, taps: int, values: int, start: int, stop: int) -> None:
    """The same with value(n) += Σ tap(k)·value(n − k), which solves the renewal equation."""
    for n in range(start, stop, AT_ONCE):
        sums = _far_sums(rows, taps, values, n)
        for i in range(AT_ONCE):
            forced = sums[i] + at(rows, values, n + i)
            put(rows, values, n + i, _finish(forced, rows, taps, values, n + i))


@helper
def compound(rows: Floats, taps: int, weights: int, load: Vector, start: int, stop: int) -> None:
    """The same with n·p(n) = load·Σ tap(k)·p(n − k), the recursion of `demand.recursion`."""
    for n in range(start, stop, AT_ONCE):
        sums = _far_sums(rows, taps, weights, n)
        for i in range(AT_ONCE):
            factor = load * (1.0 / (n + i))
            put(rows, weights, n + i, factor * _finish(sums[i], rows, taps, weights, n + i))


@helper
def weigh_by_size(rows: Floats, sizes: int, taps: int, last: int) -> None:
    """Write the taps k·P(X = k) of `compound`."""
    for size in range(1, last + 1):
        put(rows, taps, size, at(rows, sizes, size) * (1.0 * size))
