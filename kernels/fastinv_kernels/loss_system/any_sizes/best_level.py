"""The best levels of a group, within a given reach.

The weights come in runs. After each, the new levels may displace a member's best so far, and the
search ends once `is_done` says so of every member.
"""

import math

from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import DEMAND_LIMIT, MAX_DEMAND, MAX_WORK, NO_SPACE, OK, WORK_LIMIT
from fastinv_kernels.core.workspace import whole_blocks
from fastinv_kernels.demand.recursion import Recursion, extend
from fastinv_kernels.demand.sizes import Size, common_factor
from fastinv_kernels.loss_system.any_sizes import work_tables as row
from fastinv_kernels.loss_system.any_sizes.contenders import (
    SURELY,
    first_contender,
    improve,
    screen,
)
from fastinv_kernels.loss_system.any_sizes.effort import LEEWAY, work_to
from fastinv_kernels.loss_system.any_sizes.measures import (
    accumulate,
    is_exact,
    measure,
    rescale_rows,
)
from fastinv_kernels.loss_system.records import is_done, least_search, rule_of

CUT_TOO_SOON = -1  # a status: the sizes that were left out might matter


@inlined
def _level_needed(item: Record, recursion: Recursion, reach: int, work: Floats) -> float:
    """A level that an item's search must come to, if it is to end within the reach."""
    needed = least_search(item, recursion.demand)
    if item.goal == FILL_RATE:
        return needed
    # As in `improve`, a level is out if even its full stock loses more than the reach costs.
    most_lost = item.holding_cost * (reach + 1) / (item.lost_sale_cost * item.rate)
    level = 0
    while level <= recursion.last_tap and work[row.LOST, level] * SURELY > most_lost:
        level += 1
    if level > needed:
        needed = level
    return needed


@inlined
def _next_stop(item: Record, best: Record, recursion: Recursion, start: int) -> int:
    """Where the next run ends: a good part of the way that the item's bound leaves."""
    ahead = start / 16.0
    if start and item.goal != FILL_RATE:
        left = recursion.demand + best.cost / item.holding_cost - start
        ahead = max(ahead, min(left / 2.0, 1.0 * start))
    return start + int(ahead)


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
    items: Records, results: Records, size: Size, reach: int, largest_size: int, work: Floats
) -> tuple[int, int]:
    """Optimize instances that share their demand, among the levels up to `reach`.

    Returns a status and the member it is about. `NO_SPACE` means that `reach` settles too little,
    and `CUT_TOO_SOON` that sizes above `largest_size` might matter.
    """
    rule = rule_of(items[0])
    factor = common_factor(size)
    recursion = row.prepare(items[0].rate * items[0].lead_time, size, rule, largest_size, work)
    if recursion.demand > MAX_DEMAND:
        return DEMAND_LIMIT, 0
    exact = is_exact(size, rule, recursion, work)
    mean_size = work[row.LOST, 0]

    needed = 0.0  # the level that the search must come to
    waiting = 0  # a member whose search is not over
    for member in range(len(items)):
        results[member].cost = math.inf
        results[member].exact = exact
        level = _level_needed(items[member], recursion, reach, work)
        if level > needed:
            needed = level
            waiting = member
    if needed > reach:
        return NO_SPACE, waiting
    # The best level is usually about a deviation of demand above the mean: go there in one run.
    likely = needed + min(math.sqrt(needed * mean_size), needed / 2.0)

    taps = work[row.TAPS]
    lags = work[row.LAGS]
    weights = work[row.WEIGHTS]
    first = start = 0
    while start <= reach:
        if start < needed:
            stop = int(likely)
        else:
            stop = _next_stop(items[waiting], results[waiting], recursion, start)
        stop = whole_blocks(stop + 1)
        if stop > reach:
            stop = whole_blocks(reach + 1)
        if work_to(stop / LEEWAY**2, recursion, rule, factor) > MAX_WORK:
            return WORK_LIMIT, waiting
        stop, is_huge = extend(recursion, taps, lags, weights, work[row.SUMS], first, start, stop)
        accumulate(work, start, stop)

        known = min(stop, reach + 1)  # the levels below this
        low = start
        if start < needed:
            held, lost, _, _ = measure(recursion, rule, work, first, known - 1)
            low = first_contender(items, mean_size, held, lost, start, known)
        screen(recursion, rule, factor, work, first, low, stop)
        waiting = -1
        for member in range(len(items) - 1, -1, -1):
            item = items[member]
            best = results[member]
            if not is_done(item, best, recursion.demand, start):
                improve(item, best, recursion, rule, work, first, low, known, reach)
                if not is_done(item, best, recursion.demand, known):
                    waiting = member

        if waiting < 0:
            is_cut = recursion.last_tap == largest_size < known - 1
            if is_cut and _cut_matters(results, recursion, work):
                return CUT_TOO_SOON, 0
            return OK, 0
        if is_huge:
            first = rescale_rows(work, first, stop)
        start = stop
    return NO_SPACE, waiting
