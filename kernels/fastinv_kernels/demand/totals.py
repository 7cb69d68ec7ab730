"""The total of many orders: a Poisson number of them, or a fixed number.

A total is tabulated like a size, as P(X = n), P(X > n) and E[(X − n)⁺] for n = 0..`reach`. The
last two are summed downwards from their values at `reach`, and those are found from positive
terms, so a tail keeps its relative accuracy however far out it is. A `rough` table is quicker, and
has errors of up to `rough_error`, which its user must find small beside what it reads there.
"""

import math

import numpy as np

from fastinv_kernels.core.intrinsics import reshaped
from fastinv_kernels.core.jit import Floats, deferred, helper, inlined, reduction
from fastinv_kernels.core.limits import (
    MAX_WORK,
    NEGLIGIBLE,
    OK,
    SUBTRACTS_WELL,
    WORK_LIMIT,
)
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand.convolution import convolve_blocks, pad_taps
from fastinv_kernels.demand.recursion import (
    Recursion,
    convolution_work,
    extend,
    extend_from,
    geometric_weights,
    plan,
    recursion_work,
    rescale,
    root_of_scale,
    solve_block,
)
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    GEOMETRIC,
    LOGARITHMIC,
    NEGATIVE_BINOMIAL,
    POISSON,
    TABLE,
    Size,
    geometric_taps,
    of_family,
    tabulate,
    tabulate_bulk,
)
from fastinv_kernels.demand.wide import (
    FEWEST_TAPS,
    SPAN,
    SPECTRA_ROWS,
    convolve_wide,
    prepare_taps,
    sum_distant,
    wide_work,
)

SCRATCH_ROWS = 5 + SPECTRA_ROWS
CUT_TAILS = -2  # a status: a total is right only to about 1e-15, as it came from FFTs
_UNSEEN = 1e-14  # the share of a tail that may be left out
_RARE = 1e-25  # a probability that FFTs leave out
_QUICK_WORK = 1e9  # of one direct convolution in a rough table


@reduction
def reversed_dot(left: Floats, first: int, last: int, right: Floats, n: int) -> float:
    """Σ left[k]·right[n − k] over `first` ≤ k ≤ `last`, and k ≤ n."""
    total = 0.0
    for k in range(first, (last if last < n else n) + 1):
        total += left[np.uint64(k)] * right[np.uint64(n - k)]
    return total


@helper
def _sum_downwards(table: Floats, reach: int, beyond: float, overshoot: float) -> None:
    probability, tail, excess = table[0], table[1], table[2]
    for n in range(reach, -1, -1):
        tail[np.uint64(n)], excess[np.uint64(n)] = beyond if beyond < 1.0 else 1.0, overshoot
        beyond += probability[np.uint64(n)]
        overshoot += beyond


@deferred
def _shifted(size: Size, shift: int, reach: int, table: Floats) -> float:
    """Tabulate `shift` + a size up to `reach`, zeros included. Returns its mean."""
    probability, tail, excess = table[0], table[1], table[2]
    gap = shift if shift < reach else reach
    last = gap + tabulate(size, reach - gap, probability[gap:], tail[gap:], excess[gap:])
    mean = excess[gap] + shift
    for n in range(shift if shift <= reach else reach + 1):
        probability[n], tail[n], excess[n] = 0.0, 1.0, mean - n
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
    by_decayed, by_ramped = load * mean * (flat + rising * theta * mean), load * mean * rising
    decayed = ramped = beyond = overshoot = 0.0
    n = 0
    while n <= reach or not _is_summed(
        by_decayed * decayed + by_ramped * ramped, by_decayed + by_ramped, n, beyond
    ):
        if n <= reach:
            newest = probability[n]
        else:
            newest = (flat * decayed + rising * ramped) * (load / n)
            beyond, overshoot = beyond + newest, overshoot + (n - reach) * newest
        decayed = theta * decayed + newest if ramped + newest > NEGLIGIBLE else 0.0
        ramped = theta * ramped + decayed if decayed else 0.0
        n += 1
    return beyond, overshoot


@deferred
def _tabulated_beyond(
    recursion: Recursion, probability: Floats, reach: int, scratch: Floats
) -> tuple[float, float]:
    """The same for the orders up to `reach` alone, by going on in a window that slides."""
    taps, lags, window = (
        scratch[0],
        scratch[1],
        reshaped(scratch[2], (2 * scratch.shape[1],)),
    )
    load, last = recursion.load, recursion.last_tap
    kept, start = whole_blocks(last), (reach + 1) & -BLOCK
    for n in range(reach + 1):
        window[n] = probability[n]
    beyond = overshoot = 0.0
    offset, next_check = 0, reach
    while True:
        if start >= 2 * whole_blocks(reach + 1) + 4 * BLOCK:
            for n in range(kept):
                window[n] = window[start - kept + n]
            offset, start = offset + start - kept, kept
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
            beyond, overshoot = beyond + window[n], overshoot + (n + offset - reach) * window[n]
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
        mass, capped, held = mass + p, capped + n * p, held + (reach - n) * p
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
    is_fair = beyond >= SUBTRACTS_WELL * some and overshoot >= SUBTRACTS_WELL * demand
    return beyond, overshoot, is_fair


@inlined
def rough_error(orders: float, reach: int) -> float:
    """Of E[(X − n)⁺] in a rough table: each order adds a rounding to each probability."""
    return 2.0**-53 * (orders + 16.0) * reach


@deferred
def _weights(recursion: Recursion, weights: Floats, reach: int, scratch: Floats) -> int:
    """Run the recursion to `reach`. Returns the rescalings, or −1 if that is too much work."""
    taps, lags, spectra, last = scratch[0], scratch[1], scratch[5:], recursion.last_tap
    is_wide, spare = recursion.dense and last >= FEWEST_TAPS, math.inf
    if recursion_work(recursion, 1.0 * reach) > MAX_WORK / 2:
        spare = MAX_WORK / 16
        if not is_wide or wide_work(last, reach) > MAX_WORK / 2:
            return -1
    if is_wide:
        prepare_taps(taps[PAD:], last, SPAN, spectra)
    first = done = rescalings = transformed_at = 0
    while done <= reach:
        stop = min((done | (SPAN - 1)) + 1, reach + 1) if is_wide else reach + 1
        start, is_huge = done, False
        if is_wide and start % SPAN == 0:
            if sum_distant(weights, start, transformed_at < rescalings, last, spectra):
                done, is_huge = extend_from(recursion, taps, weights, spectra[0], start, stop)
            transformed_at = rescalings
        if done < stop and not is_huge:
            spare -= (stop - done) * min(stop, last) if is_wide else 0.0
            if spare < 0.0:
                return -1
            done, is_huge = extend(recursion, taps, lags, weights, weights, first, done, stop)
        if is_huge and done <= reach:
            first, rescalings = rescale(weights, first, done), rescalings + 1
    return rescalings


@deferred
def poisson_total(
    load: float, size: Size, reach: int, table: Floats, scratch: Floats, rough: bool
) -> int:
    """Tabulate the total of `load` orders on average, in `table`'s three rows; return a status."""
    probability, tail, excess = table[0], table[1], table[2]
    taps, lags = scratch[0], scratch[1]
    family, theta = size.family, size.parameter
    is_geometric = family in (GEOMETRIC, LOGARITHMIC)  # whose steps need no table of sizes
    last = tabulate_bulk(size, 0 if is_geometric else reach, rough, probability, tail, excess)
    orders, mean = load * tail[0], excess[0]
    large, large_excess = load * tail[last], load * excess[last]  # of the orders beyond `reach`
    if orders == 0.0 or (last <= 1 and large == 0.0):
        _shifted(of_family(size, POISSON, orders, 0.0), 0, reach, table)
        return OK
    (flat, rising), small_mean = geometric_taps(family, theta), 0.0
    recursion = Recursion(load, 0.0, 0, 0, False)
    if is_geometric:
        rescalings, _ = geometric_weights(load, theta, flat, rising, probability[: reach + 1])
    else:
        for k in range(1, last + 1):
            taps[np.uint64(PAD + k)] = k * probability[np.uint64(k)]
            small_mean += k * probability[np.uint64(k)]
        recursion = plan(load, mean, taps, last, lags)
        rescalings = _weights(recursion, probability, reach, scratch)
        if rescalings < 0:
            return WORK_LIMIT
    half = root_of_scale(rescalings, orders)
    for n in range(reach + 1):
        scaled = probability[n] * half * half
        probability[n] = scaled if scaled > NEGLIGIBLE else 0.0
    beyond, overshoot, is_fair = _by_subtraction(probability, reach, orders, load * mean)
    if rough:
        beyond, overshoot = beyond if beyond > 0.0 else 0.0, overshoot if overshoot > 0.0 else 0.0
    elif not is_fair and is_geometric:
        beyond, overshoot = _geometric_beyond(load, theta, flat, rising, probability, reach)
    elif not is_fair:  # one large order takes the total beyond `reach`, whatever the others are
        if recursion.dense and 1.5 * last * last > MAX_WORK:
            return WORK_LIMIT
        beyond, overshoot = _tabulated_beyond(recursion, probability, reach, scratch)
        some = -math.expm1(-large)
        further = large - some if large > 1e-4 else large * large * (0.5 - large / 6.0)
        beyond += some
        overshoot += some * load * small_mean + large_excess + reach * further
    _sum_downwards(table, reach, beyond, overshoot)
    return OK


@inlined
def _support(probability: Floats, reach: int, least: float) -> tuple[int, int]:
    """The first and the last total with more than the `least` probability."""
    first, last = 0, reach
    while first < reach and probability[first] <= least:
        first += 1
    while last > first and probability[last] <= least:
        last -= 1
    return first, last


@deferred
def _add(table: Floats, other: Floats, reach: int, scratch: Floats, most_work: float) -> bool:
    """Add an independent `other`, which may be `table` itself. Returns whether that took FFTs."""
    probability, taps, product = table[0], scratch[0], scratch[1]
    (first, top), (least, last) = _support(probability, reach, 0.0), _support(other[0], reach, 0.0)
    stop = (top + last if top + last < reach else reach) + 1
    beyond = table[1, reach] + reversed_dot(probability, first, top, other[1], reach)
    overshoot = table[2, reach] + table[1, reach] * other[2, 0]
    overshoot += reversed_dot(probability, first, top, other[2], reach)
    is_wide = convolution_work(last, 1.0 * (stop - first)) > most_work
    low, high = first, stop
    if is_wide:
        (low, top), (least, last) = (
            _support(probability, reach, _RARE),
            _support(other[0], reach, _RARE),
        )
        signal, low, high = probability[low : top + 1], low + least, min(top + last + 1, stop)
        convolve_wide(signal, other[0][least : last + 1], product[low:high], scratch[5:])
    else:
        for size in range(last + 1):
            taps[PAD + size] = other[0, size]
        pad_taps(taps, last)
        convolve_blocks(probability, first, stop, taps, last, product, first)
    for n in range(first, stop):
        probability[n] = product[n] if low <= n < high and product[n] > NEGLIGIBLE else 0.0
    _sum_downwards(table, reach, beyond, overshoot)
    return is_wide


@deferred
def fixed_total(
    count: int, size: Size, reach: int, table: Floats, scratch: Floats, rough: bool
) -> int:
    """Tabulate the total of `count` orders, in `table`'s three rows; return a status."""
    family, parameter, shape = size.family, size.parameter, size.shape
    by_squaring = count > 1 and family in (TABLE, LOGARITHMIC)
    shift, status = 0, OK
    if count == 0:
        size = of_family(size, CONSTANT, 0.0, 0.0)
    elif count > 1 and not by_squaring:  # the other families are closed under sums
        shift = 0 if family in (CONSTANT, POISSON) else count - 1
        if family in (GEOMETRIC, NEGATIVE_BINOMIAL):
            r = shape if family == NEGATIVE_BINOMIAL else 1.0
            size = of_family(size, NEGATIVE_BINOMIAL, parameter, r * count)
        else:
            size = of_family(size, family, parameter * count, 0.0)
    _shifted(size, shift, reach, table)
    if by_squaring:
        single, bit, most_work = scratch[2:], 1, _QUICK_WORK if rough else MAX_WORK / 8
        _shifted(size, shift, reach, single)
        while 2 * bit <= count:
            bit *= 2
        doubles = True
        while bit > 1 or not doubles:
            if _add(table, table if doubles else single, reach, scratch, most_work):
                status = CUT_TAILS
            bit //= 2 if doubles else 1
            doubles = not (doubles and count & bit)
    return status
