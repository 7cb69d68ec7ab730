"""Each location's distribution of stock, as a loss system with the loads that reach it."""

import math

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.core.arrays import Floats, Ints, Record
from fastinv_kernels.core.buffer_parts import Arena, foresee, has_failed, take
from fastinv_kernels.core.workspace import PAD, whole_blocks
from fastinv_kernels.demand.recursion import recursion_of, recursion_work
from fastinv_kernels.demand.weights import sum_weights
from fastinv_kernels.models.networks.transshipment.pool import SO_FAR, Pool
from fastinv_kernels.models.networks.transshipment.rows import Row, new_row, values_of

USUAL_ROUNDS = 12  # of the iteration, for a generous forecast of its work
_FIXED_WORK = 2000  # of any recursion, in operations
# A row leaves out the stocks that are this much rarer than the likeliest. Low ones matter longer,
# since they make all the losses.
_RARE_HIGH_STOCK = 1e-24
_RARE_LOW_STOCK = 1e-150


@inlined
def row_of(site: Record) -> Row:
    return Row(site.row, site.length)


@inlined
def places_lacking(site: Record, size: int) -> int:
    """Return how many of the first places in a location's row have less than `size` on hand."""
    return min(max(size - site.least, 0), site.length)


@inlined
def take_scratch(arena: Arena, sizes: Ints, level: int) -> Floats:
    """Return the space that `weights_of` needs."""
    largest = 0
    if len(sizes):
        largest = sizes[-1]
    return take(arena, whole_blocks(level + 1) + 2 * (largest + 1 + PAD))


@inlined
def weights_of(pool: Pool, loads: Floats, level: int, scratch: Floats) -> Floats:
    """Return the core recursion's weights of 0 to `level` lots outstanding, or of fewer.

    The `loads` are by size. The weights end early where all later ones are below 1e-150.
    """
    weights = scratch[: whole_blocks(level + 1)]
    taps = scratch[len(weights) :]
    orders = 0.0
    largest = 0
    for index in range(len(loads)):
        size = pool.sizes[index]
        if size > level:
            break
        for gap in range(largest + 1, size):
            taps[PAD + gap] = 0.0
        taps[PAD + size] = size * loads[index]
        orders += loads[index]
        largest = size
    last = int(min(level, largest * (orders + 30.0 * math.sqrt(orders) + 150.0)))
    lags = taps[2 * PAD + largest + 1 :]
    recursion = recursion_of(1.0, 0.0, taps, largest, lags)
    work = recursion_work(recursion, last) + 32.0 * last + _FIXED_WORK
    pool.work[SO_FAR] += work
    foresee(pool.arena, USUAL_ROUNDS * len(pool.sites) * work)
    if has_failed(pool.arena):
        return weights[:0]
    sum_weights(recursion, taps, lags, last, weights)
    return weights[: last + 1]


@inlined
def find_stock(pool: Pool, site: Record, loads: Floats, scratch: Floats) -> None:
    """Give a location its row: the chance of each stock on hand, from its `least` on."""
    weights = weights_of(pool, loads, site.level, scratch)
    if has_failed(pool.arena):
        return
    total = largest = 0.0
    for weight in weights:
        total += weight
        largest = max(largest, weight)
    fewest = 0
    while weights[fewest] < _RARE_HIGH_STOCK * largest:
        fewest += 1
    most = len(weights) - 1
    while weights[most] < _RARE_LOW_STOCK * largest:
        most -= 1

    row = new_row(pool.arena, most - fewest + 1)
    site.least = site.level - most
    site.row, site.length = row
    chances = values_of(pool.arena, row)
    scale = 1.0 / total
    for place in range(len(chances)):
        chances[place] = weights[most - place] * scale
