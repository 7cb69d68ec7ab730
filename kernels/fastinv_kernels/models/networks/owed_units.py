"""The distribution of the units that the warehouse owes one location, exactly.

It owes all but the first S₀ units of the N orders in its lead time. Let Vₙ be what the first n of
those leave owed to the location, if they pass S₀. Each later order adds its size with the chance π
that it is the location's, and otherwise nothing; call that g. The order that passes S₀ leaves a
part of itself, qₙ, which follows from the total Fₙ₋₁ of those before it. So

    Vₙ = g ∗ Vₙ₋₁ + qₙ,    P(B = ·) = P(demand ≤ S₀)·δ₀ + Σ P(N = n)·Vₙ.

All terms are positive. Each array is kept only as far as it is above a threshold.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack, reshaped
from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import LANES, fma, load, splat, store
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.buffer_parts import (
    Arena,
    has_failed,
    mark,
    part,
    spend,
    take,
    take_zeros,
)
from fastinv_kernels.core.workspace import BLOCK
from fastinv_kernels.demand.convolution import reversed_dot
from fastinv_kernels.models.networks.demand import (
    ABOVE,
    CHANCE,
    UNSEEN,
    Orders,
    largest_of,
    table_of,
    tail_end,
)
from fastinv_kernels.models.networks.layout import Network, is_exact, orders_at
from fastinv_kernels.models.networks.stock_point import Window

_LOW, _HIGH, _START, _PASSES = range(4)  # the columns of `totals`
_STEP_WORK = 300.0  # operations that take as long as a step's bookkeeping


class Sequence(NamedTuple):
    """The orders in the warehouse's lead time, one after another."""

    counts: Floats  # the table of N
    totals: Floats  # by n: the window of Fₙ, where it lies, and the chance that n + 1 passes S₀
    larger: Floats  # by r: the chance that an order is larger
    rows: Floats  # two to convolve in, each after `margin` zeros. They are all zeros between uses
    margin: int
    tops: Floats  # by location: the most that it may be owed


@inlined
def _add_order(
    signal: Floats, margin: int, start: int, stop: int, pairs: Floats, share: float, out: Floats
) -> None:
    """Convolve with an order that comes with the chance `share`, in whole blocks from `start`."""
    none = splat(1.0 - share)
    for block in range(margin + start, margin + stop, BLOCK):
        sum0 = none * load(signal, block)
        sum1 = none * load(signal, block + LANES)
        sum2 = none * load(signal, block + 2 * LANES)
        sum3 = none * load(signal, block + 3 * LANES)
        for index in range(0, len(pairs), 2):
            earlier = block - int(pairs[np.uint64(index)])
            if earlier + BLOCK <= margin + start:
                break
            chance = splat(share * pairs[np.uint64(index + 1)])
            sum0 = fma(chance, load(signal, earlier), sum0)
            sum1 = fma(chance, load(signal, earlier + LANES), sum1)
            sum2 = fma(chance, load(signal, earlier + 2 * LANES), sum2)
            sum3 = fma(chance, load(signal, earlier + 3 * LANES), sum3)
        store(out, block, sum0)
        store(out, block + LANES, sum1)
        store(out, block + 2 * LANES, sum2)
        store(out, block + 3 * LANES, sum3)


@inlined
def _clear(row: Floats, start: int, stop: int) -> None:
    """Zero a row from `start` to `stop`, and up to a block beyond."""
    for index in range(start, stop, LANES):
        store(row, index, splat(0.0))


@inlined
def _step(
    sequence: Sequence,
    turn: int,
    window: tuple[int, int],
    top: int,
    pairs: Floats,
    share: float,
    threshold: float,
) -> tuple[int, int]:
    """Add an order to the row `turn`, into the other one. Returns the new window."""
    low, high = window
    margin = sequence.margin
    signal = sequence.rows[turn]
    out = sequence.rows[1 - turn]
    end = min(high + int(pairs[-2]), top)
    _add_order(signal, margin, low, end + 1, pairs, share, out)
    _clear(signal, margin + low, margin + high + 1)
    high = end
    while high >= low and out[np.uint64(margin + high)] < threshold:
        high -= 1
    _clear(out, margin + high + 1, margin + end + BLOCK)
    while low <= high and out[np.uint64(margin + low)] < threshold:
        out[np.uint64(margin + low)] = 0.0
        low += 1
    return low, high


@helper
def sequence_of(network: Network, highest: int) -> Sequence:
    """The sequence of the warehouse's orders, for its levels up to `highest`.

    It is left unfilled for an approximation, which has no use for it.
    """
    arena = network.arena
    orders = network.orders
    time = network.items[0].warehouse_lead_time
    unit = on_stack(np.float64, (2,))
    unit[0] = unit[1] = 1.0
    counts = table_of(Orders(orders.rate, 1.0, unit), time, False, arena)
    margin = largest_of(orders)
    larger = take_zeros(arena, margin + 1)
    tops = take(arena, len(network.items))
    totals = reshaped(take_zeros(arena, 4 * counts.shape[1]), (counts.shape[1], 4))
    highest = min(highest, network.table.shape[1])
    longest = highest
    for location in range(len(tops)):
        if has_failed(arena):
            break
        tops[location] = tail_end(orders_at(network.places[location], arena), time, arena)
        longest = max(longest, int(tops[location]))
    width = margin + longest + 3 * BLOCK
    rows = reshaped(take_zeros(arena, 2 * width), (2, width))
    sequence = Sequence(counts, totals, larger, rows, margin, tops)
    if is_exact(network.items[0]) and margin and not has_failed(arena):
        for index in range(0, len(orders.pairs), 2):
            larger[int(orders.pairs[index]) - 1] = orders.pairs[index + 1]
        for size in range(margin - 1, 0, -1):
            larger[size - 1] += larger[size]
        _fill_totals(sequence, orders, highest, arena)
    return sequence


@deferred
def _fill_totals(sequence: Sequence, orders: Orders, highest: int, arena: Arena) -> None:
    """Keep each Fₙ in the arena, as far as the total `highest`."""
    margin = sequence.margin
    totals = sequence.totals
    sequence.rows[0, margin] = 1.0
    low = high = turn = 0
    for n in range(len(totals)):
        totals[n, _LOW] = low
        totals[n, _HIGH] = high
        totals[n, _START] = mark(arena)
        kept = take(arena, max(high - low + 1, 0))
        spend(arena, len(kept) * len(orders.pairs) / 2.0)
        if has_failed(arena):
            return
        for index in range(len(kept)):
            kept[index] = sequence.rows[turn, margin + low + index]
        if low <= high:
            threshold = UNSEEN / max(sequence.counts[ABOVE, n], UNSEEN)
            low, high = _step(sequence, turn, (low, high), highest, orders.pairs, 1.0, threshold)
            turn = 1 - turn
    _clear(sequence.rows[turn], margin + low, margin + high + 1)


@inlined
def _total(sequence: Sequence, n: int, arena: Arena) -> tuple[Floats, int]:
    """Fₙ, and the number of units that it starts at."""
    low = int(sequence.totals[n, _LOW])
    count = max(int(sequence.totals[n, _HIGH]) - low + 1, 0)
    return part(arena, int(sequence.totals[n, _START]), count), low


@helper
def find_passing(sequence: Sequence, level: int, arena: Arena) -> None:
    """Note the chance that each order is the one to pass a warehouse level, for `owed_to`."""
    if sequence.margin == 0:  # there are no orders
        return
    for n in range(len(sequence.totals)):
        total, low = _total(sequence, n, arena)
        first = max(level - low - sequence.margin, 0)
        passes = reversed_dot(total, first, len(total) - 1, sequence.larger, level - low)
        sequence.totals[n, _PASSES] = passes


@inlined
def _add_passing(
    before: Floats, room: int, pairs: Floats, share: float, passes: float, row: Floats
) -> None:
    """Add qₙ to `row`. With `before[0]` ordered, the warehouse has `room` units left."""
    for index in range(0, len(pairs), 2):
        size = int(pairs[np.uint64(index)])
        chance = share * pairs[np.uint64(index + 1)]
        for j in range(max(room - size + 1, 0), min(room + 1, len(before))):
            own = chance * before[np.uint64(j)]
            row[np.uint64(size - room + j)] += own
            passes -= own
    row[0] += max(passes, 0.0)  # it was another location's


@inlined
def owed_to(
    network: Network, sequence: Sequence, location: int, level: int, threshold: float, out: Floats
) -> Window:
    """What a location is owed at a warehouse `level`, in `out`, which has room for its top."""
    arena = network.arena
    margin = sequence.margin
    orders = orders_at(network.places[location], arena)
    top = int(sequence.tops[location])
    if top == 0 or level >= network.table.shape[1]:
        out[0] = 1.0
        return Window(out, 0, 0)
    for units in range(top + 1):
        out[units] = 0.0
    out[0] = max(1.0 - network.table[ABOVE, level], 0.0)
    share = min(orders.rate / network.orders.rate, 1.0)
    pairs = orders.pairs
    while len(pairs) > 2 and pairs[-1] < threshold:
        pairs = pairs[:-2]
    least = top
    if out[0] > threshold:
        least = 0
    most = turn = low = 0
    high = -1
    for n in range(1, len(sequence.totals)):
        reached = sequence.counts[ABOVE, n - 1]
        if reached < threshold or has_failed(arena):
            break
        if low <= high:
            spend(arena, _STEP_WORK + (high - low + BLOCK) * (len(pairs) / 2.0 + 4.0))
            low, high = _step(sequence, turn, (low, high), top, pairs, share, threshold / reached)
            turn = 1 - turn
        row = sequence.rows[turn][margin:]
        passes = sequence.totals[n - 1, _PASSES]
        if passes * reached > threshold:
            before, start = _total(sequence, n - 1, arena)
            spend(arena, len(pairs) * min(pairs[-2], len(before)))
            _add_passing(before, level - start, pairs, share, passes, row)
            if low > high:  # the window was empty
                high = 0
            high = max(high, int(pairs[-2]))
            low = 0
        chance = sequence.counts[CHANCE, n]
        if chance > threshold and low <= high:
            own = out[low : high + 1]
            added = row[low:]
            for units in range(len(own)):
                own[units] += chance * added[units]
            least = min(least, low)
            most = max(most, high)
    _clear(sequence.rows[turn], margin + low, margin + high + 1)
    return Window(out, min(least, most), most)
