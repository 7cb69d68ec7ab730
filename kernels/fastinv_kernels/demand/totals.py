"""The total X of a Poisson number of orders, with its tails.

A total is tabulated like a size, as P(X = n), P(X > n) and E[(X − n)⁺] for n = 0..`reach`. The
first is `compound_poisson`'s. The other two are summed downwards from their values at `reach`, and
those are found from positive terms, so a tail keeps its relative accuracy however far out it is. A
`rough` table is quicker, and has errors of up to `rough_error`, which its user must find small
beside what it reads there.
"""

import math

import numpy as np

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined, reduction
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import (
    MAX_WORK,
    NEGLIGIBLE,
    OK,
    SUBTRACTS_WELL,
    WORK_LIMIT,
)
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand import fft
from fastinv_kernels.demand.compound_poisson import recursion_for
from fastinv_kernels.demand.convolution import sum_of
from fastinv_kernels.demand.recursion import (
    Recursion,
    convolution_work,
    geometric_weights,
    recursion_work,
    root_of_scale,
    solve_block,
)
from fastinv_kernels.demand.sizes import (
    GEOMETRIC,
    LOGARITHMIC,
    POISSON,
    Size,
    geometric_taps,
    of_family,
    tabulate,
    tabulate_bulk,
)
from fastinv_kernels.demand.weights import TOO_MUCH_WORK, fill_weights

SCRATCH_ROWS = 5 + fft.SPECTRA_ROWS
_UNSEEN = 1e-14  # the share of a tail that may be left out
_ROUNDINGS_BESIDE_ORDERS = 16.0  # in a probability
_GIVING_UP = 16  # FFTs that fail for this part of the work allowed are not going to succeed
_SERIES_BELOW = 1e-4

_TAPS, _LAGS, _WINDOW = range(3)  # rows of the scratch. The window takes two
SPECTRA = SCRATCH_ROWS - fft.SPECTRA_ROWS


@helper
def sum_downwards(table: Floats, reach: int, beyond: float, overshoot: float) -> None:
    probability, tail, excess = table[0], table[1], table[2]
    for n in range(reach, -1, -1):
        tail[np.uint64(n)] = beyond if beyond < 1.0 else 1.0
        excess[np.uint64(n)] = overshoot
        beyond += probability[np.uint64(n)]
        overshoot += beyond


@deferred
def tabulate_shifted(size: Size, shift: int, reach: int, table: Floats) -> float:
    """Tabulate `shift` + a size up to `reach`, zeros included. Returns its mean."""
    probability, tail, excess = table[0], table[1], table[2]
    gap = shift if shift < reach else reach
    last = gap + tabulate(size, reach - gap, probability[gap:], tail[gap:], excess[gap:])
    mean = excess[gap] + shift
    for n in range(shift if shift <= reach else reach + 1):
        probability[n] = 0.0
        tail[n] = 1.0
        excess[n] = mean - n
    for n in range(last + 1, whole_blocks(reach + 1)):
        probability[n] = tail[n] = excess[n] = 0.0
    return mean


@inlined
def _is_summed(remainder: float, demand: float, n: int, beyond: float) -> bool:
    """Whether the totals from n on are too rare to matter.

    The recursion gives `remainder` = E[X − demand; X ≥ n] from the terms before n, and so bounds
    E[X; X ≥ n] by remainder·n/(n − demand).
    """
    return n > demand and not remainder * n > (_UNSEEN * beyond + NEGLIGIBLE) * (n - demand)


@deferred
def _geometric_beyond(
    load: float, theta: float, flat: float, rising: float, probability: Floats, reach: int
) -> tuple[float, float]:
    """P(X > reach) and E[(X − reach)⁺], by going on with `geometric_weights`' steps."""
    mean = 1.0 / (1.0 - theta)
    by_decayed = load * mean * (flat + rising * theta * mean)
    by_ramped = load * mean * rising
    decayed = ramped = beyond = overshoot = 0.0
    n = 0
    while n <= reach or not _is_summed(
        by_decayed * decayed + by_ramped * ramped, by_decayed + by_ramped, n, beyond
    ):
        if n <= reach:
            newest = probability[n]
        else:
            newest = (flat * decayed + rising * ramped) * (load / n)
            beyond += newest
            overshoot += (n - reach) * newest
        decayed = theta * decayed + newest if ramped + newest > NEGLIGIBLE else 0.0
        ramped = theta * ramped + decayed if decayed else 0.0
        n += 1
    return beyond, overshoot


@inlined
def _tabulated_beyond(
    recursion: Recursion, probability: Floats, reach: int, scratch: Floats
) -> tuple[float, float]:
    """The same for the orders up to `reach` alone, by going on in a window that slides."""
    taps, lags = scratch[_TAPS], scratch[_LAGS]
    window = reshaped(scratch[_WINDOW], (2 * scratch.shape[1],))
    load, last = recursion.load, recursion.last_tap
    kept = whole_blocks(last)
    start = (reach + 1) & -BLOCK
    for n in range(reach + 1):
        window[n] = probability[n]
    beyond = overshoot = 0.0
    offset = 0
    next_check = reach
    while True:
        if start >= 2 * whole_blocks(reach + 1) + 4 * BLOCK:
            for n in range(kept):
                window[n] = window[start - kept + n]
            offset = offset + start - kept
            start = kept
        if recursion.dense and start:
            slope = 1.0 / (1.0 + offset)
            solve_block(load * slope, slope, taps, last, window, window, 0, start)
        for n in range(start if start + offset > reach else reach + 1, start + BLOCK):
            if not (recursion.dense and start):
                total = 0.0
                for index in range(recursion.sparse_count):
                    total += taps[PAD + int(lags[index])] * window[n - int(lags[index])]
                total *= load / (n + offset)
                window[n] = total if total > NEGLIGIBLE else 0.0
            beyond += window[n]
            overshoot += (n + offset - reach) * window[n]
        start += BLOCK
        if start + offset > next_check:
            upper = remainder = 0.0
            for size in range(last, 0, -1):
                upper += load * taps[np.uint64(PAD + size)]
                remainder += upper * window[np.uint64(start - size)]
            if _is_summed(remainder, upper, start + offset, beyond):
                return beyond, overshoot
            next_check = start + offset + (start + offset - reach) // 4


@reduction
def _moments(probability: Floats, reach: int) -> tuple[float, float, float]:
    """The sums of p(n), n·p(n) and (reach − n)·p(n), over 1 ≤ n ≤ `reach`."""
    mass = capped = held = 0.0
    for n in range(1, reach + 1):
        p = probability[np.uint64(n)]
        mass += p
        capped += n * p
        held += (reach - n) * p
    return mass, capped, held


@inlined
def _by_subtraction(
    probability: Floats, reach: int, orders: float, demand: float
) -> tuple[float, float, bool]:
    """P(X > reach) and E[(X − reach)⁺] from the probabilities below, and whether they will do."""
    mass, capped, held = _moments(probability, reach)
    held += reach * probability[0]
    some = -math.expm1(-orders)
    beyond = some - mass
    if reach <= demand:
        return beyond, demand - reach + held, beyond >= SUBTRACTS_WELL * some
    overshoot = demand - capped - reach * beyond
    is_accurate = beyond >= SUBTRACTS_WELL * some and overshoot >= SUBTRACTS_WELL * demand
    return beyond, overshoot, is_accurate


@inlined
def rough_error(orders: float, reach: int) -> float:
    """Of E[(X − n)⁺] in a rough table: each order adds a rounding to each probability."""
    return 2.0**-53 * (orders + _ROUNDINGS_BESIDE_ORDERS) * reach


@deferred
def _weights(recursion: Recursion, weights: Floats, reach: int, scratch: Floats) -> int:
    """Run the recursion to `reach`, in half the work allowed. Returns what `fill_weights` does."""
    most_work = math.inf
    if recursion_work(recursion, 1.0 * reach) > MAX_WORK / 2:
        if fft.fft_work(recursion.last_tap, reach) > MAX_WORK / 2:
            return TOO_MUCH_WORK
        most_work = MAX_WORK / _GIVING_UP
    taps = scratch[_TAPS]
    lags = scratch[_LAGS]
    spectra = scratch[SPECTRA:]
    return fill_weights(recursion, taps, lags, reach, weights, spectra, most_work)


@deferred
def _with_large_orders(
    recursion: Recursion,
    large_orders: float,
    large_excess: float,
    probability: Floats,
    reach: int,
    scratch: Floats,
) -> tuple[float, float]:
    """P(X > reach) and E[(X − reach)⁺], given the load and the excess of the sizes above `reach`.

    One such order takes the total beyond `reach`, whatever the others are.
    """
    beyond, overshoot = _tabulated_beyond(recursion, probability, reach, scratch)
    any_large = -math.expm1(-large_orders)
    further_large = large_orders - any_large  # the mean number after the first
    if large_orders < _SERIES_BELOW:
        further_large = large_orders * large_orders * (0.5 - large_orders / 6.0)
    small_demand = recursion.load * sum_of(scratch[_TAPS][PAD : PAD + recursion.last_tap + 1])
    overshoot += any_large * small_demand + large_excess + reach * further_large
    return beyond + any_large, overshoot


@deferred
def poisson_total(
    load: float, size: Size, reach: int, table: Floats, scratch: Floats, rough: bool
) -> int:
    """Tabulate the total of `load` orders on average, in `table`'s three rows; return a status."""
    probability, tail, excess = table[0], table[1], table[2]
    theta = size.parameter
    is_geometric = size.family in (GEOMETRIC, LOGARITHMIC)  # whose steps need no table of sizes
    last = tabulate_bulk(size, 0 if is_geometric else reach, rough, probability, tail, excess)
    orders = load * tail[0]  # that are not empty
    mean = excess[0]
    large_orders = load * tail[last]
    large_excess = load * excess[last]
    if orders == 0.0 or (last <= 1 and large_orders == 0.0):
        tabulate_shifted(of_family(size, POISSON, orders, 0.0), 0, reach, table)
        return OK

    flat, rising = geometric_taps(size.family, theta)
    recursion = Recursion(load, 0.0, 0, 0, False)
    if is_geometric:
        rescalings, _ = geometric_weights(load, theta, flat, rising, probability[: reach + 1])
    else:
        recursion = recursion_for(load, mean, probability, last, scratch[_TAPS], scratch[_LAGS])
        rescalings = _weights(recursion, probability, reach, scratch)
        if rescalings == TOO_MUCH_WORK:
            return WORK_LIMIT
    root = root_of_scale(rescalings, orders)
    for n in range(reach + 1):
        scaled = probability[n] * root * root
        probability[n] = scaled if scaled > NEGLIGIBLE else 0.0

    beyond, overshoot, is_accurate = _by_subtraction(probability, reach, orders, load * mean)
    if rough or is_accurate:
        beyond = beyond if beyond > 0.0 else 0.0
        overshoot = overshoot if overshoot > 0.0 else 0.0
    elif is_geometric:
        beyond, overshoot = _geometric_beyond(load, theta, flat, rising, probability, reach)
    elif recursion.dense and convolution_work(last, 2.0 * last) > MAX_WORK:
        return WORK_LIMIT
    else:
        beyond, overshoot = _with_large_orders(
            recursion, large_orders, large_excess, probability, reach, scratch
        )
    sum_downwards(table, reach, beyond, overshoot)
    return OK
