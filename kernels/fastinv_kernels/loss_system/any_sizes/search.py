"""Optimize for any sizes.

Measuring a level takes a sum over the sizes, and a search does not pay that at every level. It
screens them by 1 − outstanding/demand, which is O(1) but may cancel, and measures only those that
the screen's error bound cannot rule out.
"""

import math

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.compiler.simd import LANES, if_less, lane, load, splat
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import FILL_RATE, conclude
from fastinv_kernels.core.limits import (
    CLEARLY_LESS,
    DEMAND_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    NO_SPACE,
    OK,
    STEP_ROUNDING,
    WORK_LIMIT,
)
from fastinv_kernels.core.workspace import BLOCK, whole_blocks, width_for
from fastinv_kernels.demand.convolution import convolve, share_of_terms
from fastinv_kernels.demand.recursion import (
    Recursion,
    convolution_work,
    extend,
    recursion_work,
)
from fastinv_kernels.demand.sizes import (
    Size,
    bulk_end,
    common_factor,
    known_sizes,
    past_limit,
    size_of,
    table_entry,
)
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.any_sizes.measures import (
    accumulate,
    is_exact,
    measure,
    rescale_rows,
)
from fastinv_kernels.loss_system.any_sizes.sizes_in_lots import LOT, in_lots
from fastinv_kernels.loss_system.geometric import wide_logarithmic
from fastinv_kernels.loss_system.records import (
    BY_TABLES,
    PARTIAL,
    fill_rate_of,
    is_done,
    least_search,
    report,
    rule_of,
)

_SURELY = 1.0 - 1e-9  # for a bound, which rounding must not lift above what it bounds
_HIGH_ODDS = 1e12  # of losing a unit to holding it, at which the rarest sizes count
_CUT_TOO_SOON = -1
_LONG_WORK = MAX_WORK / 32  # from here on, a search in lots goes first
_LEEWAY = 1.05  # by which the real search may go less far than that one, or further


@helper
def _screen(
    recursion: Recursion, rule: int, factor: int, work: Floats, first: int, start: int, stop: int
) -> None:
    """Fill the rows `ON_HAND` and `SHORT`."""
    top_sums = work[row.TOP_SUMS if rule == PARTIAL else row.SUMS]
    if rule == PARTIAL:
        weights, top_taps = work[row.WEIGHTS], work[row.TOP_TAPS]
        convolve(weights, first, stop, top_taps, recursion.last_tap, top_sums, start, factor)
    mean_size = work[row.LOST, 0]
    if start == 0:
        work[row.ON_HAND, 0] = 0.0
        work[row.SHORT, 0] = mean_size
    for level in range(start if start else 1, stop):
        n, below = np.uint64(level), np.uint64(level - 1)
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
def _improve(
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
    by_fill_rate = item.goal == FILL_RATE
    if by_fill_rate:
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
        if (holding * on_hand[index] + losing * least_short) * _SURELY > ceiling:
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


@inlined
def _first_contender(
    items: Records,
    mean_size: float,
    held: float,
    lost: float,
    low: int,
    stop: int,
) -> int:
    """The first level from `low` that might serve a member as well as the one measured.

    At most S units are outstanding, so level S has a fill rate of at most S/m.
    """
    needed = 1.0
    for member in range(len(items)):
        item, fill_rate = items[member], items[member].target
        if item.goal != FILL_RATE:
            losing = item.lost_sale_cost * item.rate * mean_size
            fill_rate = 1.0 - lost - item.holding_cost * held / losing if losing > 0.0 else 0.0
        if fill_rate < needed:
            needed = fill_rate
    level = (needed - 1e-6) * items[0].rate * items[0].lead_time * mean_size
    if level < low:
        return low
    if level < stop:
        return int(level)
    return stop


@inlined
def _cut_matters(results: Records, recursion: Recursion, work: Floats) -> bool:
    """Whether leaving out the sizes past the last tap could show in a result.

    They would raise any running total by a factor of at most e^(load·P(X > last)), and add at most
    their own share of the units to the fraction lost.
    """
    last = recursion.last_tap
    rare = work[row.TAIL, last]
    error = recursion.load * rare + (work[row.LOST, last] + last * rare) / work[row.LOST, 0]
    for member in range(len(results)):  # noqa: SIM110
        if error > 1e-14 * results[member].lost_fraction:
            return True
    return False


@inlined
def _work_to(level: float, recursion: Recursion, rule: int, factor: int) -> float:
    """Of a search, in multiply-adds."""
    screening = convolution_work(recursion.last_tap, level) if rule == PARTIAL else 0.0
    return recursion_work(recursion, level) + screening * share_of_terms(factor)


@helper
def _affordable_reach(item: Record, size: Size, reach: int, largest_size: int, work: Floats) -> int:
    """The highest level up to `reach` within the limit of work, or 0 if that search is short."""
    rule = rule_of(item)
    factor = common_factor(size)
    recursion = row.prepare(item.rate * item.lead_time, size, rule, largest_size, work)
    if _work_to(reach, recursion, rule, factor) <= _LONG_WORK:
        return 0
    low, high = 0, reach
    while low < high:
        middle = (low + high + 1) // 2
        if _work_to(middle / _LEEWAY, recursion, rule, factor) <= MAX_WORK:
            low = middle
        else:
            high = middle - 1
    return low


@inlined
def _next_stop(
    items: Records, results: Records, recursion: Recursion, member: int, start: int
) -> int:
    """Each run measures a level. So go a good part of the way that the member's bound leaves."""
    ahead = start / 16.0
    if start and items[member].goal != FILL_RATE:
        left = recursion.demand + results[member].cost / items[member].holding_cost - start
        ahead = max(ahead, min(left / 2.0, 1.0 * start))
    return start + int(ahead)


@inlined
def _largest_worth_stocking(item: Record, size: Size) -> int:
    """Of a table's sizes, the largest whose orders would lose more than its units cost to hold."""
    at_least = 0.0
    for index in range(len(size.table) - size.stride, -1, -size.stride):
        k, weight = table_entry(size.table, size.stride, index)
        at_least += weight / size.total
        if item.lost_sale_cost * item.rate * at_least > item.holding_cost:
            return k
    return 0


@helper
def _search_group(
    items: Records,
    results: Records,
    size: Size,
    reach: int,
    largest_size: int,
    work: Floats,
) -> tuple[int, int]:
    """Optimize instances that share their demand, among the levels up to `reach`.

    Returns a status and the member it is about. `NO_SPACE` means that `reach` settles too little,
    and `_CUT_TOO_SOON` that sizes above `largest_size` might matter.
    """
    rule = rule_of(items[0])
    factor = common_factor(size)
    recursion = row.prepare(items[0].rate * items[0].lead_time, size, rule, largest_size, work)
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT, 0
    exact = is_exact(size, rule, recursion, work)
    needed, waiting = 0.0, 0
    for member in range(len(items)):
        results[member].cost = math.inf
        results[member].exact = exact
        item = items[member]
        least = least_search(items[member], recursion.demand)
        if item.goal != FILL_RATE:  # as in `_improve`, a level must not lose too much when full
            level = 0
            most = item.holding_cost * (reach + 1) / (item.lost_sale_cost * item.rate)
            while level <= recursion.last_tap and work[row.LOST, level] * _SURELY > most:
                level += 1
            if level > least:
                least = level
        if least > needed:
            needed, waiting = least, member
    if needed > reach:
        return NO_SPACE, waiting
    # The best level is usually about a deviation of demand above the mean: go there in one run.
    likely = needed + min(math.sqrt(needed * work[row.LOST, 0]), needed / 2.0)
    first = start = 0
    while start <= reach:
        stop = (
            int(likely) if start < needed else _next_stop(items, results, recursion, waiting, start)
        )
        stop = whole_blocks(stop + 1)
        if stop > reach:
            stop = whole_blocks(reach + 1)
        if _work_to(stop / _LEEWAY**2, recursion, rule, factor) > MAX_WORK:
            return WORK_LIMIT, waiting
        taps = work[row.TAPS]
        lags = work[row.LAGS]
        weights = work[row.WEIGHTS]
        stop, is_huge = extend(recursion, taps, lags, weights, work[row.SUMS], first, start, stop)
        accumulate(work, start, stop)
        known = stop if stop <= reach else reach + 1
        low = start
        if start < needed:
            held, lost, _, _ = measure(recursion, rule, work, first, known - 1)
            low = _first_contender(items, work[row.LOST, 0], held, lost, start, known)
        _screen(recursion, rule, factor, work, first, low, stop)
        waiting = -1
        for member in range(len(items) - 1, -1, -1):
            item = items[member]
            best = results[member]
            if not is_done(item, best, recursion.demand, start):
                _improve(item, best, recursion, rule, work, first, low, known, reach)
                if not is_done(item, best, recursion.demand, known):
                    waiting = member
        if waiting < 0:
            is_cut = recursion.last_tap == largest_size < known - 1
            return _CUT_TOO_SOON if is_cut and _cut_matters(results, recursion, work) else OK, 0
        if is_huge:
            first = rescale_rows(work, first, stop)
        start = stop
    return NO_SPACE, waiting


@deferred
def _foresee(
    items: Records, results: Records, size: Size, reach: int, largest_size: int, work: Floats
) -> tuple[int, int]:
    """Whether a long search up to `reach` would end in `OK`, `NO_SPACE` or `WORK_LIMIT`."""
    affordable = _affordable_reach(items[0], size, reach, largest_size, work)
    if affordable == 0:
        return OK, 0
    lots = in_lots(size, affordable, work)
    last_lot = affordable // LOT
    largest_lot = min(largest_size // LOT + 1, last_lot)
    status, member = _search_group(items, results, lots, last_lot, largest_lot, work)
    if status == NO_SPACE and affordable < reach:
        return WORK_LIMIT, member
    return status, member


@deferred
def search(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Optimize the groups marked `BY_TABLES`. One that outgrows its tables starts again."""
    for group in range(len(items)):
        if results[group, 0].status != BY_TABLES:
            continue
        members = items[group]
        best = results[group]
        lead = items[group, 0]
        if wide_logarithmic.is_wide(lead):
            conclude(best, *wide_logarithmic.solve_group(members, best))
            continue
        size = size_of(lead, tables)
        limit = min(known_sizes(size), room)
        bulk = bulk_end(size)
        if lead.lost_sale_cost * lead.rate > _HIGH_ODDS * lead.holding_cost:
            bulk = math.inf
        guess = (2.0 * lead.rate * lead.lead_time + 4.0) * size.mean + 4 * BLOCK
        if lead.goal != FILL_RATE:
            guess += 3.0 * _largest_worth_stocking(lead, size)
        while True:
            reach = int(guess) if guess < limit else limit
            if work.shape[1] < width_for(reach):
                return group, width_for(reach)
            largest = int(bulk) if bulk < reach else reach
            status = OK
            member = 0
            if 1.0 * reach * largest > _LONG_WORK:
                status, member = _foresee(members, best, size, reach, largest, work)
            if status == OK:
                status, member = _search_group(members, best, size, reach, largest, work)
            if status == _CUT_TOO_SOON:
                bulk = math.inf
            elif status == NO_SPACE and reach < limit:
                guess *= 4.0
            else:
                break
        conclude(best, past_limit(size, room) if status == NO_SPACE else status, member)
    return len(items), 0
