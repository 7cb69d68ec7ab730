"""Evaluate and optimize for any sizes, from a table of them.

A level's lost fraction is a sum over the sizes, in positive terms. A search does not pay that at
every level: it screens the levels by 1 − outstanding/demand, which is O(1) but may cancel, and
measures only those that the screen's error bound leaves in doubt.
"""

import math

import numpy as np

from fastinv_kernels.convolution import BLOCK, PAD, convolve_blocks, whole_blocks
from fastinv_kernels.jit import Floats, Record, Records, helper, inlined, kernel, reduction
from fastinv_kernels.limits import (
    CLEARLY_LESS,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.lost_sales import tables as row
from fastinv_kernels.lost_sales.records import (
    PARTIAL,
    fill_rate_of,
    is_done,
    least_search,
    report,
)
from fastinv_kernels.recursion import (
    HUGE,
    Recursion,
    convolution_work,
    extend,
    recursion_work,
    rescale,
)
from fastinv_kernels.sizes import GEOMETRIC, NEGATIVE_BINOMIAL, bulk_end, known_sizes, size_mean

_ROUNDING = 1e-15  # relative error that each level or size may add to a sum
_CUT_TOO_SOON = -1
_MEASURE_COST = 8  # of one size in `_measure`, in the convolution's multiply-adds


@helper
def _accumulate(work: Floats, start: int, stop: int) -> None:
    """Carry the running totals over newly computed weights."""
    total = held = served = 0.0
    if start:
        total, held = work[row.TOTALS, start - 1], work[row.HELD, start - 1]
        served = work[row.SERVED, start - 1]
    else:
        work[row.SUMS, 0] = 0.0
    for level in range(start, stop):
        n = np.uint64(level)
        held += total
        total += work[row.WEIGHTS, n]
        served += work[row.SUMS, n]
        work[row.TOTALS, n], work[row.HELD, n], work[row.SERVED, n] = total, held, served


@helper
def _rescale_rows(work: Floats, first: int, stop: int) -> int:
    rescale(work[row.TOTALS], first, stop)
    work[row.HELD, stop - 1] /= HUGE
    work[row.SERVED, stop - 1] /= HUGE
    return rescale(work[row.WEIGHTS], first, stop)


@reduction
def _measure(
    recursion: Recursion, rule: int, work: Floats, first: int, level: int
) -> tuple[float, float, float, float]:
    """Units on hand, and the fractions of units lost, units served and orders filled."""
    if level == 0:
        return 0.0, 1.0, 0.0, work[row.FILLED, 0]
    count = recursion.last_tap if recursion.last_tap < level - first else level - first
    lost = filled = top_sum = 0.0
    for stock in range(1, count + 1):
        weight = work[row.WEIGHTS, np.uint64(level - stock)]
        lost += weight * work[row.LOST, np.uint64(stock)]
        filled += weight * work[row.FILLED, np.uint64(stock)]
        top_sum += weight * work[row.TOP_TAPS, np.uint64(PAD + stock)]
    if level - count > first:  # more stock than any order wants
        filled += work[row.TOTALS, level - count - 1]
    if rule != PARTIAL:
        top_sum = work[row.SUMS, level]
    top = top_sum * (recursion.load / level)
    total = work[row.TOTALS, level - 1] + top
    mean_size = work[row.LOST, 0]
    return (
        work[row.HELD, level] / total,
        (lost / mean_size + top) / total,
        (work[row.SERVED, level - 1] + top_sum) / mean_size / total,
        (filled + top * work[row.FILLED, 0]) / total,
    )


@helper
def _screen(
    recursion: Recursion, rule: int, work: Floats, first: int, start: int, stop: int
) -> None:
    """Fill the rows `ON_HAND` and `SHORT`."""
    top_sums = work[row.TOP_SUMS if rule == PARTIAL else row.SUMS]
    if rule == PARTIAL:
        weights, top_taps = work[row.WEIGHTS], work[row.TOP_TAPS]
        convolve_blocks(weights, first, stop, top_taps, recursion.last_tap, top_sums, start)
    mean_size = work[row.LOST, 0]
    if start == 0:
        work[row.ON_HAND, 0], work[row.SHORT, 0] = 0.0, mean_size
    for level in range(start if start else 1, stop):
        n, below = np.uint64(level), np.uint64(level - 1)
        share = level / (level * work[row.TOTALS, below] + recursion.load * top_sums[n])
        work[row.ON_HAND, n] = work[row.HELD, n] * share
        work[row.SHORT, n] = mean_size - (work[row.SERVED, below] + top_sums[n]) * share


@helper
def _improve(
    item: Record,
    best: Record,
    by_fill_rate: bool,
    recursion: Recursion,
    rule: int,
    work: Floats,
    first: int,
    start: int,
    stop: int,
) -> None:
    """Let the screened levels `start`..`stop` − 1 displace the best so far."""
    on_hand, short = work[row.ON_HAND][start:stop], work[row.SHORT][start:stop]
    mean_size = work[row.LOST, 0]
    doubt = _ROUNDING * (stop + recursion.last_tap) * mean_size
    if by_fill_rate:
        holding, losing, cutoff = 0.0, 1.0, (1.0 - item.fill_rate) * mean_size + doubt
    else:
        holding, losing, lowest = item.holding_cost, item.lost_sale_cost * item.rate, best.cost
        for index in range(len(short)):
            cost = holding * on_hand[index] + losing * short[index]
            if cost < lowest:
                lowest = cost
        cutoff = lowest / CLEARLY_LESS + 2.0 * losing * doubt
    for index in range(len(short)):
        if holding * on_hand[index] + losing * short[index] > cutoff:
            continue
        held, lost, served, filled = _measure(recursion, rule, work, first, start + index)
        if by_fill_rate:
            if fill_rate_of(lost, served) >= item.fill_rate:
                report(best, item, mean_size, start + index, held, lost, served, filled)
                return
        elif holding * held + losing * mean_size * lost < best.cost * CLEARLY_LESS:
            report(best, item, mean_size, start + index, held, lost, served, filled)


@inlined
def _is_exact(item: Record, family: int, rule: int, recursion: Recursion, work: Floats) -> bool:
    geometric = family == GEOMETRIC or (family == NEGATIVE_BINOMIAL and item.size_shape == 1.0)
    unit_sizes = recursion.last_tap == 1 and work[row.TAIL, 1] == 0.0
    return rule != PARTIAL or geometric or unit_sizes or recursion.load == 0.0


@inlined
def _first_contender(
    items: Records,
    by_fill_rate: bool,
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
        item, fill_rate = items[member], items[member].fill_rate
        if not by_fill_rate:
            losing = item.lost_sale_cost * item.rate * mean_size
            fill_rate = 1.0 - lost - item.holding_cost * held / losing if losing > 0.0 else 0.0
        if fill_rate < needed:
            needed = fill_rate
    level = (needed - 1e-6) * items[0].rate * items[0].lead_time * mean_size
    return low if level < low else int(level) if level < stop else stop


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


@helper
def search_group(
    items: Records,
    results: Records,
    family: int,
    pmf: Floats,
    rule: int,
    by_fill_rate: bool,
    reach: int,
    largest_size: int,
    work: Floats,
) -> tuple[int, int]:
    """Optimize instances that share their demand, among the levels up to `reach`.

    Returns a status and the member it is about. `NO_SPACE` means that `reach` settles too little,
    and `_CUT_TOO_SOON` that sizes above `largest_size` might matter.
    """
    lead = items[0]
    load = lead.rate * lead.lead_time
    recursion = row.prepare(
        load, family, lead.size_parameter, lead.size_shape, pmf, rule, largest_size, work
    )
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT, 0
    exact = _is_exact(lead, family, rule, recursion, work)
    needed, waiting = 0.0, 0
    for member in range(len(items)):
        results[member].cost, results[member].exact = math.inf, exact
        least = least_search(items[member], recursion.demand, by_fill_rate)
        if least > needed:
            needed, waiting = least, member
    if needed > reach:
        return NO_SPACE, waiting
    first = start = 0
    while start <= reach:
        stop = whole_blocks(int(needed) + 1 if start < needed else start + start // 16 + 1)
        if stop > reach:
            stop = whole_blocks(reach + 1)
        screening = convolution_work(recursion.last_tap, stop) if rule == PARTIAL else 0.0
        if recursion_work(recursion, stop) + screening > MAX_WORK:
            return WORK_LIMIT, waiting
        taps, lags, weights = work[row.TAPS], work[row.LAGS], work[row.WEIGHTS]
        stop, is_huge = extend(recursion, taps, lags, weights, work[row.SUMS], first, start, stop)
        _accumulate(work, start, stop)
        known, low = stop if stop <= reach else reach + 1, start
        if start < needed:
            held, lost, _, _ = _measure(recursion, rule, work, first, known - 1)
            low = _first_contender(items, by_fill_rate, work[row.LOST, 0], held, lost, start, known)
        _screen(recursion, rule, work, first, low, stop)
        waiting = -1
        for member in range(len(items) - 1, -1, -1):
            item, best = items[member], results[member]
            if not is_done(item, best, by_fill_rate, recursion.demand, start):
                _improve(item, best, by_fill_rate, recursion, rule, work, first, low, known)
                if not is_done(item, best, by_fill_rate, recursion.demand, known):
                    waiting = member
        if waiting < 0:
            is_cut = recursion.last_tap == largest_size < known - 1
            return _CUT_TOO_SOON if is_cut and _cut_matters(results, recursion, work) else OK, 0
        if is_huge:
            first = _rescale_rows(work, first, stop)
        start = stop
    return NO_SPACE, waiting


@kernel
def search(
    items: Records, results: Records, family: int, pmf: Floats, rule: int, by_fill_rate: bool
) -> tuple[int, int]:
    """The batch kernel of `optimize`. A group that outgrows its tables starts again with longer."""
    work = np.empty((row.ROWS, 0))
    for group in range(len(items)):
        lead = items[group, 0]
        limit = known_sizes(family, lead.size_parameter, pmf)
        mean_size = size_mean(family, lead.size_parameter, lead.size_shape, pmf)
        guess = (2.0 * lead.rate * lead.lead_time + 4.0) * mean_size + 4 * BLOCK
        bulk = bulk_end(family, lead.size_parameter, mean_size)
        while True:
            reach = int(guess) if guess < limit else limit
            if work.shape[1] < row.width_for(reach):
                work = np.empty((row.ROWS, row.width_for(reach)))
            largest = int(bulk) if bulk < reach else reach
            status, member = search_group(
                items[group], results[group], family, pmf, rule, by_fill_rate, reach, largest, work
            )
            if status == _CUT_TOO_SOON:
                bulk = math.inf
            elif status == NO_SPACE and reach < limit:
                guess *= 4.0
            else:
                break
        if status != OK:
            return LEVEL_LIMIT if status == NO_SPACE else status, group * items.shape[1] + member
    return OK, 0


@helper
def evaluate_group(
    items: Records, results: Records, family: int, pmf: Floats, rule: int, work: Floats
) -> int:
    """Evaluate instances that share their demand and are in order of level."""
    last = items[len(items) - 1]
    if last.level > known_sizes(family, last.size_parameter, pmf):
        return LEVEL_LIMIT
    load, reach = last.rate * last.lead_time, last.level if last.level else 1
    recursion = row.prepare(
        load, family, last.size_parameter, last.size_shape, pmf, rule, reach, work
    )
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT
    distinct_levels = len(items) if len(items) < reach else reach
    measuring = _MEASURE_COST * distinct_levels * recursion.last_tap / 2
    if recursion_work(recursion, reach) + measuring > MAX_WORK:
        return WORK_LIMIT
    exact, mean_size = _is_exact(last, family, rule, recursion, work), work[row.LOST, 0]
    taps, lags, weights, sums = work[row.TAPS], work[row.LAGS], work[row.WEIGHTS], work[row.SUMS]
    first = start = member = 0
    level, held, lost, served, filled = -1, 0.0, 0.0, 0.0, 0.0
    while member < len(items):
        stop, is_huge = extend(recursion, taps, lags, weights, sums, first, start, reach + 1)
        _accumulate(work, start, stop)
        while member < len(items) and items[member].level < stop:
            if items[member].level != level:
                level = items[member].level
                held, lost, served, filled = _measure(recursion, rule, work, first, level)
            report(results[member], items[member], mean_size, level, held, lost, served, filled)
            results[member].exact = exact
            member += 1
        if is_huge:
            first = _rescale_rows(work, first, stop)
        start = stop
    return OK


@kernel
def evaluate(
    items: Records, results: Records, family: int, pmf: Floats, rule: int
) -> tuple[int, int]:
    """The batch kernel of `evaluate`."""
    work = np.empty((row.ROWS, 0))
    members = items.shape[1]
    for group in range(len(items)):
        width = row.width_for(items[group, members - 1].level)
        if work.shape[1] < width:
            work = np.empty((row.ROWS, width))
        status = evaluate_group(items[group], results[group], family, pmf, rule, work)
        if status != OK:
            return status, (group + 1) * members - 1
    return OK, 0
