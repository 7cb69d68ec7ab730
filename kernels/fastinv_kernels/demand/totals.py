"""The total of many orders: a Poisson number of them, or a fixed number.

A total is tabulated like a size, as P(X = n), P(X > n) and E[(X − n)⁺] for n = 0..`reach`. The
last two are summed downwards from their values at `reach`, and those are found from positive
terms, so a tail keeps its relative accuracy however far out it is.
"""

import math

import numpy as np

from fastinv_kernels.core.intrinsics import reshaped
from fastinv_kernels.core.jit import Floats, helper, inlined, reduction
from fastinv_kernels.core.limits import MAX_WORK, NEGLIGIBLE, OK, WORK_LIMIT
from fastinv_kernels.core.workspace import BLOCK, PAD, whole_blocks
from fastinv_kernels.demand.convolution import convolve_blocks, pad_taps
from fastinv_kernels.demand.recursion import (
    Recursion,
    convolution_work,
    extend,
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
)

SCRATCH_ROWS = 5
_SUBTRACTS_WELL = 0.02  # a difference that is this share of its terms loses under two digits
_UNSEEN = 1e-14  # the share of a tail that may be left out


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


@helper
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


@inlined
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


@inlined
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


@inlined
def _by_subtraction(
    probability: Floats, reach: int, orders: float, demand: float
) -> tuple[float, float, bool]:
    """P(X > reach) and E[(X − reach)⁺] from the probabilities below, and whether they will do."""
    mass = capped = 0.0
    held = reach * probability[0]
    for n in range(1, reach + 1):
        p = probability[np.uint64(n)]
        mass, capped, held = mass + p, capped + n * p, held + (reach - n) * p
    some = -math.expm1(-orders)
    beyond = some - mass
    if reach <= demand:
        return beyond, demand - reach + held, beyond >= _SUBTRACTS_WELL * some
    overshoot = demand - capped - reach * beyond
    is_fair = beyond >= _SUBTRACTS_WELL * some and overshoot >= _SUBTRACTS_WELL * demand
    return beyond, overshoot, is_fair


@helper
def poisson_total(load: float, size: Size, reach: int, table: Floats, scratch: Floats) -> int:
    """Tabulate the total of `load` orders on average, in `table`'s three rows; return a status."""
    probability, tail, excess = table[0], table[1], table[2]
    taps, lags = scratch[0], scratch[1]
    family, theta = size.family, size.parameter
    is_geometric = family in (GEOMETRIC, LOGARITHMIC)  # whose steps need no table of sizes
    needed = 0 if is_geometric else reach
    last = tabulate(size, needed, probability, tail, excess)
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
        if recursion_work(recursion, 2.0 * reach) > MAX_WORK:
            return WORK_LIMIT
        first = done = rescalings = 0
        while done <= reach:
            done, is_huge = extend(
                recursion, taps, lags, probability, probability, first, done, reach + 1
            )
            if is_huge and done <= reach:
                first, rescalings = rescale(probability, first, done), rescalings + 1
    half = root_of_scale(rescalings, orders)
    for n in range(reach + 1):
        scaled = probability[n] * half * half
        probability[n] = scaled if scaled > NEGLIGIBLE else 0.0
    beyond, overshoot, is_fair = _by_subtraction(probability, reach, orders, load * mean)
    if not is_fair and is_geometric:
        beyond, overshoot = _geometric_beyond(load, theta, flat, rising, probability, reach)
    elif not is_fair:  # one large order takes the total beyond `reach`, whatever the others are
        beyond, overshoot = _tabulated_beyond(recursion, probability, reach, scratch)
        some = -math.expm1(-large)
        further = large - some if large > 1e-4 else large * large * (0.5 - large / 6.0)
        beyond += some
        overshoot += some * load * small_mean + large_excess + reach * further
    _sum_downwards(table, reach, beyond, overshoot)
    return OK


@inlined
def _add(table: Floats, other: Floats, reach: int, taps: Floats, product: Floats) -> float:
    """Add an independent `other`, which may be `table` itself. Returns the work, done if not too
    much.
    """
    probability, first, top, last = table[0], 0, reach, reach
    while first < reach and probability[first] == 0.0:
        first += 1
    while top > first and probability[top] == 0.0:
        top -= 1
    while last > 0 and other[0, last] == 0.0:
        last -= 1
    stop = (top + last if top + last < reach else reach) + 1
    work = convolution_work(last, 1.0 * (stop - first))
    if work > MAX_WORK:
        return work
    beyond = table[1, reach] + reversed_dot(probability, first, top, other[1], reach)
    overshoot = table[2, reach] + table[1, reach] * other[2, 0]
    overshoot += reversed_dot(probability, first, top, other[2], reach)
    for size in range(last + 1):
        taps[PAD + size] = other[0, size]
    pad_taps(taps, last)
    convolve_blocks(probability, first, stop, taps, last, product, first)
    for n in range(first, stop):
        probability[n] = product[n] if product[n] > NEGLIGIBLE else 0.0
    _sum_downwards(table, reach, beyond, overshoot)
    return work


@helper
def fixed_total(count: int, size: Size, reach: int, table: Floats, scratch: Floats) -> int:
    """Tabulate the total of `count` orders, in `table`'s three rows; return a status."""
    family, parameter, shape = size.family, size.parameter, size.shape
    by_squaring = count > 1 and family in (TABLE, LOGARITHMIC)
    shift = 0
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
        single, bit, work = scratch[2:], 1, 0.0
        _shifted(size, shift, reach, single)
        while 2 * bit <= count:
            bit *= 2
        doubles = True
        while bit > 1 or not doubles:
            work += _add(table, table if doubles else single, reach, scratch[0], scratch[1])
            if work > MAX_WORK:
                return WORK_LIMIT
            bit //= 2 if doubles else 1
            doubles = not (doubles and count & bit)
    return OK
