"""Finds the levels that might be the best, and measures only those.

Measuring a level takes a sum over the sizes, and a search does not pay that at every level. It
screens them by 1 − outstanding/demand, which is O(1) but may cancel, and measures only those that
the screen's error bound cannot rule out.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.compiler.simd import LANES, if_less, lane, load, splat
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import CLEARLY_LESS, STEP_ROUNDING
from fastinv_kernels.demand.convolution import convolve
from fastinv_kernels.demand.recursion import Recursion
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.any_sizes.measures import measure
from fastinv_kernels.loss_system.records import PARTIAL, fill_rate_of, report

SURELY = 1.0 - 1e-9  # for a bound, which rounding must not lift above what it bounds


@inlined
def first_contender(
    items: Records, mean_size: float, held: float, lost: float, low: int, stop: int
) -> int:
    """The first level from `low` that might serve a member as well as the one measured.

    At most S units are outstanding, so level S has a fill rate of at most S/m.
    """
    least_fill_rate = 1.0
    for member in range(len(items)):
        item = items[member]
        losing = item.lost_sale_cost * item.rate * mean_size
        if item.goal == FILL_RATE:
            fill_rate = item.target
        elif losing > 0.0:  # with less, its losses alone cost more than the level measured
            fill_rate = 1.0 - lost - item.holding_cost * held / losing
        else:
            fill_rate = 0.0
        if fill_rate < least_fill_rate:
            least_fill_rate = fill_rate
    level = (least_fill_rate - 1e-6) * items[0].rate * items[0].lead_time * mean_size
    if level < low:
        return low
    if level < stop:
        return int(level)
    return stop


@helper
def screen(
    recursion: Recursion, rule: int, factor: int, work: Floats, first: int, start: int, stop: int
) -> None:
    """Fill the rows `ON_HAND` and `SHORT` for the levels `start`..`stop` − 1."""
    top_sums = work[row.SUMS]
    if rule == PARTIAL:
        top_sums = work[row.TOP_SUMS]
        top_taps = work[row.TOP_TAPS]
        weights = work[row.WEIGHTS]
        convolve(weights, first, stop, top_taps, recursion.last_tap, top_sums, start, factor)
    mean_size = work[row.LOST, 0]
    first_stocked = start
    if start == 0:
        work[row.ON_HAND, 0] = 0.0
        work[row.SHORT, 0] = mean_size
        first_stocked = 1
    for level in range(first_stocked, stop):
        n = np.uint64(level)
        below = np.uint64(level - 1)
        share = level / (level * work[row.TOTALS, below] + recursion.load * top_sums[n])
        work[row.ON_HAND, n] = work[row.HELD, n] * share
        work[row.SHORT, n] = mean_size - (work[row.SERVED, below] + top_sums[n]) * share


@inlined
def _lowest_cost(holding: float, on_hand: Floats, losing: float, lost: Floats) -> float:
    """The least of holding·on_hand + losing·lost."""
    lows = splat(math.inf)
    lowest = math.inf
    whole = len(lost) & -LANES
    for i in range(0, whole, LANES):
        costs = holding * load(on_hand, i) + losing * load(lost, i)
        lows = if_less(costs, lows, costs, lows)
    for i in range(LANES):
        lowest = if_less(lane(lows, i), lowest, lane(lows, i), lowest)
    for i in range(whole, len(lost)):
        cost = holding * on_hand[i] + losing * lost[i]
        lowest = if_less(cost, lowest, cost, lowest)
    return lowest


@helper
def improve(
    item: Record,
    best: Record,
    recursion: Recursion,
    rule: int,
    work: Floats,
    first: int,
    start: int,
    stop: int,
    reach: int,
) -> None:
    """Let the screened levels `start`..`stop` − 1 displace the best so far.

    Far into the tail the screen is all error. There a level is ruled out by two parts of what it
    loses: all that finds no stock, and what even a full stock cannot serve.
    """
    on_hand = work[row.ON_HAND][start:stop]
    short = work[row.SHORT][start:stop]
    mean_size = work[row.LOST, 0]
    error_bound = STEP_ROUNDING * (stop + recursion.last_tap) * mean_size
    # A level is out if its screened cost passes the cutoff, or a bound on its cost the ceiling.
    by_fill_rate = item.goal == FILL_RATE
    if by_fill_rate:  # its cost is then the units that an order loses
        holding = 0.0
        losing = 1.0
        cutoff = (1.0 - item.target) * mean_size + error_bound
        ceiling = (1.0 - item.target + STEP_ROUNDING) * mean_size
    else:
        holding = item.holding_cost
        losing = item.lost_sale_cost * item.rate
        lowest = min(best.cost, _lowest_cost(holding, on_hand, losing, short))
        cutoff = lowest / CLEARLY_LESS + 2.0 * losing * error_bound
        ceiling = min(best.cost, holding * (reach + 1))  # a dearer level would not end the search
    for index in range(len(short)):
        if holding * on_hand[index] + losing * short[index] > cutoff:
            continue
        level = start + index
        least_short = mean_size * work[row.WEIGHTS, level] / work[row.TOTALS, level]
        if level <= recursion.last_tap and work[row.LOST, level] > least_short:
            least_short = work[row.LOST, level]
        if (holding * on_hand[index] + losing * least_short) * SURELY > ceiling:
            continue
        held, lost, served, filled = measure(recursion, rule, work, first, level)
        if by_fill_rate:
            if fill_rate_of(lost, served) >= item.target:
                report(best, item, mean_size, level, held, lost, served, filled)
                return
        elif holding * held + losing * mean_size * lost < best.cost * CLEARLY_LESS:
            report(best, item, mean_size, level, held, lost, served, filled)
            if best.cost < ceiling:
                ceiling = best.cost
