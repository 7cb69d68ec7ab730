"""The total of a fixed number of orders: a convolution power of their sizes, with its tails.

For independent A and B, with the sums over k ≤ n,

    P(A + B = n) = Σ P(A = k)·P(B = n − k)
    P(A + B > n) = P(A > n) + Σ P(A = k)·P(B > n − k)
    E[(A + B − n)⁺] = E[(A − n)⁺] + P(A > n)·E[B] + Σ P(A = k)·E[(B − n + k)⁺]

and a power takes O(log count) of those, by binary exponentiation (Knuth, section 4.6.3). Most
families need none, as they are closed under sums. A total is tabulated as in `totals`.
"""

from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import MAX_WORK, NEGLIGIBLE, OK
from fastinv_kernels.core.workspace import PAD
from fastinv_kernels.demand.convolution import convolve_blocks, pad_taps, reversed_dot
from fastinv_kernels.demand.fft import convolve_by_fft
from fastinv_kernels.demand.recursion import convolution_work
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    GEOMETRIC,
    LOGARITHMIC,
    NEGATIVE_BINOMIAL,
    SHIFTED_POISSON,
    TABLE,
    Size,
    of_family,
)
from fastinv_kernels.demand.totals import SPECTRA, sum_downwards, tabulate_shifted

CUT_TAILS = -2  # a status: a total is right only to about 1e-15, as it came from FFTs
_RARE = 1e-25  # a probability that FFTs leave out
# The most work for one direct convolution, in a rough table and otherwise.
_QUICK_WORK, _LONG_WORK = 1e9, MAX_WORK / 8

_PROBABILITY, _TAIL, _EXCESS = range(3)  # the rows of a total
_TAPS, _PRODUCT, _ONE_ORDER = range(3)  # and of the scratch


@inlined
def _support(probability: Floats, reach: int, least: float) -> tuple[int, int]:
    """The first and the last total with more than the `least` probability."""
    first, last = 0, reach
    while first < reach and probability[first] <= least:
        first += 1
    while last > first and probability[last] <= least:
        last -= 1
    return first, last


@inlined
def _multiply_by_fft(one: Floats, other: Floats, reach: int, scratch: Floats) -> tuple[int, int]:
    """Convolve two pmfs into the row `_PRODUCT`. Returns where the result starts and stops."""
    first, last = _support(one, reach, _RARE)
    other_first, other_last = _support(other, reach, _RARE)
    start = first + other_first
    stop = min(last + other_last, reach) + 1
    product = scratch[_PRODUCT][start:stop]
    taps = other[other_first : other_last + 1]
    convolve_by_fft(one[first : last + 1], taps, product, reach, scratch[SPECTRA:])
    return start, stop


@deferred
def _add(table: Floats, other: Floats, reach: int, scratch: Floats, most_work: float) -> bool:
    """Add an independent `other`, which may be `table` itself. Returns whether that took FFTs."""
    probability = table[_PROBABILITY]
    product = scratch[_PRODUCT]
    first, last = _support(probability, reach, 0.0)
    _, other_last = _support(other[_PROBABILITY], reach, 0.0)
    stop = min(last + other_last, reach) + 1

    beyond = table[_TAIL, reach] + reversed_dot(probability, first, last, other[_TAIL], reach)
    overshoot = table[_EXCESS, reach] + table[_TAIL, reach] * other[_EXCESS, 0]
    overshoot += reversed_dot(probability, first, last, other[_EXCESS], reach)

    takes_ffts = convolution_work(other_last, 1.0 * (stop - first)) > most_work
    low, high = first, stop  # of the product
    if takes_ffts:
        low, high = _multiply_by_fft(probability, other[_PROBABILITY], reach, scratch)
    else:
        taps = scratch[_TAPS]
        for size in range(other_last + 1):
            taps[PAD + size] = other[_PROBABILITY, size]
        pad_taps(taps, other_last)
        convolve_blocks(probability, first, stop, taps, other_last, product, first)
    for n in range(first, stop):
        is_kept = low <= n < high and product[n] > NEGLIGIBLE
        probability[n] = product[n] if is_kept else 0.0
    sum_downwards(table, reach, beyond, overshoot)
    return takes_ffts


@deferred
def _power(
    count: int, size: Size, reach: int, table: Floats, scratch: Floats, most_work: float
) -> int:
    """Read `count` in binary from the top: each digit doubles the total, and a 1 adds an order."""
    one_order = scratch[_ONE_ORDER:]
    tabulate_shifted(size, 0, reach, one_order)
    tabulate_shifted(size, 0, reach, table)
    digit = 1
    while 2 * digit <= count:
        digit *= 2
    took_ffts = False
    while digit > 1:
        digit //= 2
        took_ffts |= _add(table, table, reach, scratch, most_work)
        if count & digit:
            took_ffts |= _add(table, one_order, reach, scratch, most_work)
    return CUT_TAILS if took_ffts else OK


@inlined
def _closed_sum(count: int, size: Size) -> tuple[Size, int]:
    """The total as a member of a family, and a shift to add to it."""
    family, parameter = size.family, size.parameter
    if count == 0:
        return of_family(size, CONSTANT, 0.0, 0.0), 0
    if count == 1:
        return size, 0
    if family in (GEOMETRIC, NEGATIVE_BINOMIAL):
        shape = size.shape if family == NEGATIVE_BINOMIAL else 1.0
        return of_family(size, NEGATIVE_BINOMIAL, parameter, shape * count), count - 1
    shift = count - 1 if family == SHIFTED_POISSON else 0
    return of_family(size, family, parameter * count, 0.0), shift


@deferred
def fixed_total(
    count: int, size: Size, reach: int, table: Floats, scratch: Floats, rough: bool
) -> int:
    """Tabulate the total of `count` orders, in `table`'s three rows; return a status."""
    if count > 1 and size.family in (TABLE, LOGARITHMIC):
        return _power(count, size, reach, table, scratch, _QUICK_WORK if rough else _LONG_WORK)
    total, shift = _closed_sum(count, size)
    tabulate_shifted(total, shift, reach, table)
    return OK
