"""The compound Poisson recursion: p(0) = 1 and n·p(n) = load·Σ tap(k)·p(n − k), over k ≥ 1.

It is due to Adelson (1966) and Panjer (1981).

The weights p overflow once the load passes about 709. So `extend` returns whenever one passes
`HUGE`; its caller uses the weights so far, calls `rescale`, and goes on. Weights are dropped only
below `NEGLIGIBLE` of the largest so far, and a later weight is at most the mean demand times the
largest before it, so nothing that was dropped can come to matter.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import (
    LANES,
    Vector,
    fma,
    if_less,
    lane,
    lane_numbers,
    load,
    splat,
    store,
)
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.core.workspace import BLOCK, PAD
from fastinv_kernels.demand.convolution import block_sums, pad_taps, sparse_block_sums

HUGE = 2.0**400
_LOG_HUGE = math.log(HUGE)
# A block whose weights pass this may have overflowed, and is done again one weight at a time.
BLOCK_CEILING = 2.0**790
# What one scalar multiply-add costs, in vectorised ones.
SCALAR_COST = 16
_SPARSE_SHARE = 1.6  # the same for a tap of `sparse_block_sums`, in those of `block_sums`


class Recursion(NamedTuple):
    """One instance's coefficients. Its taps are kept apart, laid out as `convolution` says."""

    load: float
    demand: float  # load·Σ tap(k)
    last_tap: int
    sparse_count: int  # the taps that are not zero
    dense: bool


@helper
def recursion_of(load: float, mean: float, taps: Floats, last_tap: int, lags: Floats) -> Recursion:
    """Pad the taps, list the lags of those that are not zero, and choose how to sum."""
    pad_taps(taps, last_tap)
    taps[PAD] = 0.0
    count = 0
    for lag in range(1, last_tap + 1):
        lags[count] = lag
        count += taps[np.uint64(PAD + lag)] > 0.0
    return Recursion(load, load * mean, last_tap, count, count * SCALAR_COST >= last_tap)


@inlined
def convolution_work(last_tap: int, level: float) -> float:
    """The multiply-adds in convolving levels 0..`level` with every tap."""
    return level * level / 2 if level < last_tap else (level - last_tap / 2) * last_tap


@inlined
def recursion_work(recursion: Recursion, level: float) -> float:
    if recursion.dense:
        return convolution_work(recursion.last_tap, level)
    return level * recursion.sparse_count * SCALAR_COST


@helper
def solve_block(
    factor: float,
    slope: float,
    taps: Floats,
    last_tap: int,
    weights: Floats,
    sums: Floats,
    first: int,
    start: int,
) -> float:
    """Solve (1 + slope·(n − 1))·p(n) = factor·Σ tap(k)·p(n − k) for one block; return its total.

    Slope 1 is the compound Poisson recursion and slope 0 the renewal equation.
    """
    earlier = block_sums(weights, first, start, taps, last_tap, start)
    return finish_block(factor, slope, taps, weights, sums, start, earlier)


@inlined
def finish_block(
    factor: float,
    slope: float,
    taps: Floats,
    weights: Floats,
    sums: Floats,
    start: int,
    earlier: tuple[Vector, Vector, Vector, Vector],
) -> float:
    """`solve_block`, given the sums over earlier blocks. Each weight is pushed onto those after."""
    sum0, sum1, sum2, sum3 = earlier
    zero, one = splat(0.0), splat(1.0)
    total = zero
    for part in range(start, start + BLOCK, LANES):
        n = splat(part) + lane_numbers()
        scale = if_less(n, one, one, splat(factor) / fma(splat(slope), n - one, one))
        sum0 = if_less(n, one, one, sum0)  # p(0) = 1
        newest = lane(sum0 * scale, 0)
        for i in range(LANES):
            # The next weight comes from this one by a scalar step, not waiting for the vectors.
            weight = splat(newest)
            following = (i + 1) % LANES
            newest = fma(
                lane(scale, following) * taps[PAD + 1], newest, lane(sum0 * scale, following)
            )
            sum0 = fma(weight, load(taps, PAD - i), sum0)
            sum1 = fma(weight, load(taps, PAD - i + LANES), sum1)
            sum2 = fma(weight, load(taps, PAD - i + 2 * LANES), sum2)
            sum3 = fma(weight, load(taps, PAD - i + 3 * LANES), sum3)
        solved = sum0 * scale
        store(sums, part, sum0)
        store(weights, part, if_less(solved, splat(NEGLIGIBLE), zero, solved))
        total = total + solved
        sum0, sum1, sum2, sum3 = sum1, sum2, sum3, zero
    block_total = 0.0
    for i in range(LANES):
        block_total += lane(total, i)
    return block_total


@helper
def extend(
    recursion: Recursion,
    taps: Floats,
    lags: Floats,
    weights: Floats,
    sums: Floats,
    first: int,
    start: int,
    stop: int,
) -> tuple[int, bool]:
    """Compute weights from `start` to `stop`, or to the end of its block. Below `first` they are 0.

    Returns where it stopped, and whether to rescale. `sums[n]` gets Σ tap(k)·p(n − k), for n ≥ 1;
    a caller with no use for that passes `weights` twice.
    """
    n = start
    while n < stop:
        at_block = n % BLOCK == 0
        newest = math.inf
        if at_block:
            if _SPARSE_SHARE * recursion.sparse_count < recursion.last_tap + BLOCK:
                earlier = sparse_block_sums(weights, n, taps, lags, recursion.sparse_count)
            else:
                earlier = block_sums(weights, first, n, taps, recursion.last_tap, n)
            newest = finish_block(recursion.load, 1.0, taps, weights, sums, n, earlier)
        if newest < BLOCK_CEILING:
            n += BLOCK
        else:
            if at_block:  # convolutions read whole blocks
                for part in range(n, n + BLOCK, LANES):
                    store(weights, part, splat(0.0))
            total = 0.0
            for index in range(recursion.sparse_count):
                lag = int(lags[index])
                if lag > n - first:
                    break
                total = fma(taps[np.uint64(PAD + lag)], weights[np.uint64(n - lag)], total)
            newest = total * (recursion.load / n) if n else 1.0
            sums[n] = total
            weights[n] = newest if newest > NEGLIGIBLE else 0.0
            n += 1
        if newest > HUGE:
            return n, True
    return n, False


@helper
def rescale(weights: Floats, first: int, stop: int) -> int:
    """Divide `weights[first:stop]` by `HUGE`, and return the first that is still not zero.

    A weight survives three of these at most, so all of them together cost O(1) a level.
    """
    live = weights[first:stop]
    for index in range(len(live)):
        live[index] = live[index] / HUGE if live[index] > NEGLIGIBLE * HUGE else 0.0
    while first < stop - 1 and weights[first] == 0.0:
        first += 1
    return first


@inlined
def root_of_scale(rescalings: int, orders: float) -> float:
    """Multiply a weight by this twice for its probability: the whole factor may underflow.

    `orders` is the load of the sizes above 0.
    """
    return math.exp((rescalings * _LOG_HUGE - orders) / 2.0)


@deferred
def geometric_weights(
    load: float, theta: float, flat: float, rising: float, weights: Floats
) -> tuple[int, float]:
    """All of `weights`, in O(1) each, for tap(k) = (flat + rising·k)·θ^(k−1).

    Returns the number of rescalings, and Σ k·θ^(k−1)·p(n − k) for the last n.
    """
    weights[0] = 1.0
    first = rescalings = 0
    decayed = ramped = 0.0  # Σ θ^(k−1)·p(n − k), and the same with a factor k
    newest = 1.0
    for n in range(1, len(weights)):
        decayed = fma(theta, decayed, newest)
        ramped = fma(theta, ramped, decayed)
        if ramped < NEGLIGIBLE:
            for rest in range(n, len(weights)):
                weights[rest] = 0.0
            return rescalings, 0.0
        newest = fma(flat * load / n, decayed, rising * load / n * ramped)
        weights[n] = newest if newest > NEGLIGIBLE else 0.0
        if newest > HUGE:
            first = rescale(weights, first, n + 1)
            newest = newest / HUGE
            decayed = decayed / HUGE
            ramped = ramped / HUGE
            rescalings += 1
    return rescalings, ramped
