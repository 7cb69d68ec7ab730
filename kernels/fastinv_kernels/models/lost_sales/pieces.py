"""The distribution of one wide instance, a piece at a time, for `fastinv.fft.blockwise`.

What distant weights add to a piece's sums comes ready-made from FFTs, with a bound on its error. A
block keeps the result only if that bound is small beside each of its sums. Otherwise the block is
summed again directly, so an FFT can cost time but not accuracy.
"""

from fastinv_kernels.core.jit import Floats, Record, route
from fastinv_kernels.core.limits import NEGLIGIBLE
from fastinv_kernels.core.simd import LANES, load
from fastinv_kernels.core.workspace import BLOCK
from fastinv_kernels.demand.convolution import block_sums
from fastinv_kernels.demand.recursion import (
    BLOCK_CEILING,
    HUGE,
    Recursion,
    extend,
    finish_block,
    rescale,
)
from fastinv_kernels.demand.sizes import known_sizes, size_of
from fastinv_kernels.models.lost_sales import tables as row
from fastinv_kernels.models.lost_sales.records import rule_of

# The first weights and the shortest lags can dwarf the rest, and would set an FFT's error. So this
# many of the first weights, and of those just before a piece, are always summed directly.
EDGE = 512
DISTANT, ERROR_BOUND = row.TOTALS, row.HELD  # rows that a distribution does not otherwise use


@route
def begin(item: Record, tables: Floats, work: Floats) -> tuple[Recursion, int, bool]:
    """The recursion, the rule of rejection, and whether the level is within the known sizes."""
    size, rule, level = size_of(item, tables), rule_of(item), int(item.level)
    recursion = row.prepare(item.rate * item.lead_time, size, rule, level, work)
    return recursion, rule, level <= known_sizes(size)


@route
def solve_piece(
    recursion: Recursion, work: Floats, weights: Floats, start: int, stop: int, tolerance: float
) -> tuple[int, int]:
    """Weights `start`..`stop` − 1. Returns the rescalings, and the terms that were summed again."""
    taps, lags, sums = work[row.TAPS], work[row.LAGS], work[row.SUMS]
    distant, error_bound = work[DISTANT], work[ERROR_BOUND]
    near_start = max(start - EDGE, 0)
    rescalings = redone = 0
    for block in range(start, stop, BLOCK):
        head = block_sums(weights, 0, min(EDGE, near_start), taps, recursion.last_tap, block)
        near = block_sums(weights, near_start, block, taps, recursion.last_tap, block)
        earlier = (
            head[0] + near[0] + load(distant, block),
            head[1] + near[1] + load(distant, block + LANES),
            head[2] + near[2] + load(distant, block + 2 * LANES),
            head[3] + near[3] + load(distant, block + 3 * LANES),
        )
        total = finish_block(recursion.load, 1.0, taps, weights, sums, block, earlier)
        trusted, is_huge = total < BLOCK_CEILING, total > HUGE
        for n in range(block, block + BLOCK):
            bound = error_bound[n]
            trusted &= bound <= tolerance * sums[n] or bound * recursion.load <= NEGLIGIBLE
        if not trusted:
            redone += BLOCK * min(block, recursion.last_tap)
        done = block + BLOCK if trusted else block
        while True:
            if not trusted:
                done, is_huge = extend(recursion, taps, lags, weights, sums, 0, done, block + BLOCK)
            if is_huge and done < len(weights):
                rescale(weights, 0, done)
                for n in range(block, len(weights)):
                    distant[n] /= HUGE
                    error_bound[n] /= HUGE
                rescalings += 1
            if done == block + BLOCK:
                break
    return rescalings, redone
