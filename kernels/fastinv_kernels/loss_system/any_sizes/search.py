"""Optimize for any sizes.

A search guesses how many levels and sizes its tables need. If they prove too few to settle the
best level, it starts again with more.
"""

import math

from fastinv_kernels.compiler.jit import deferred, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import FILL_RATE, conclude
from fastinv_kernels.core.limits import CHECKED, NO_SPACE, OK, WORK_LIMIT
from fastinv_kernels.core.workspace import BLOCK, width_for
from fastinv_kernels.demand.sizes import (
    Size,
    bulk_end,
    known_sizes,
    past_limit,
    size_of,
    table_entry,
)
from fastinv_kernels.loss_system.any_sizes.best_level import CUT_TOO_SOON, search_group
from fastinv_kernels.loss_system.any_sizes.effort import LONG_WORK, affordable_reach
from fastinv_kernels.loss_system.any_sizes.sizes_in_lots import LOT, in_lots
from fastinv_kernels.loss_system.geometric import wide_logarithmic

_HIGH_ODDS = 1e12  # of losing a unit to holding it, at which the rarest sizes count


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


@deferred
def _foresee(
    items: Records, results: Records, size: Size, reach: int, largest_size: int, work: Floats
) -> tuple[int, int]:
    """Whether a long search up to `reach` would end in `OK`, `NO_SPACE` or `WORK_LIMIT`."""
    affordable = affordable_reach(items[0], size, reach, largest_size, work)
    if affordable == 0:
        return OK, 0
    lots = in_lots(size, affordable, work)
    last_lot = affordable // LOT
    largest_lot = min(largest_size // LOT + 1, last_lot)
    status, member = search_group(items, results, lots, last_lot, largest_lot, work)
    if status == NO_SPACE and affordable < reach:
        return WORK_LIMIT, member
    return status, member


@deferred
def search(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Optimize the groups that are `CHECKED`. Returns the groups done and the width wanted."""
    for group in range(len(items)):
        if results[group, 0].status != CHECKED:
            continue
        members = items[group]
        best = results[group]
        lead = items[group, 0]
        if wide_logarithmic.is_wide(lead):
            conclude(best, *wide_logarithmic.solve_group(members, best))
            continue

        size = size_of(lead, tables)
        limit = min(known_sizes(size), room)
        sizes_wanted = bulk_end(size)
        if lead.lost_sale_cost * lead.rate > _HIGH_ODDS * lead.holding_cost:
            sizes_wanted = math.inf
        levels_wanted = (2.0 * lead.rate * lead.lead_time + 4.0) * size.mean + 4 * BLOCK
        if lead.goal != FILL_RATE:
            levels_wanted += 3.0 * _largest_worth_stocking(lead, size)

        while True:
            reach = limit
            if levels_wanted < limit:
                reach = int(levels_wanted)
            if work.shape[1] < width_for(reach):
                return group, width_for(reach)
            largest_size = reach
            if sizes_wanted < reach:
                largest_size = int(sizes_wanted)
            status = OK
            member = 0
            if 1.0 * reach * largest_size > LONG_WORK:
                status, member = _foresee(members, best, size, reach, largest_size, work)
            if status == OK:
                status, member = search_group(members, best, size, reach, largest_size, work)
            if status == CUT_TOO_SOON:
                sizes_wanted = math.inf
            elif status == NO_SPACE and reach < limit:
                levels_wanted *= 4.0
            else:
                break
        if status == NO_SPACE:
            status = past_limit(size, room)
        conclude(best, status, member)
    return len(items), 0
