"""Evaluate and optimize for any items, a group at a time, in positive terms where they matter."""

import numpy as np

from fastinv_kernels.compiler.intrinsics import on_stack
from fastinv_kernels.compiler.jit import deferred, inlined, kernel
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, conclude
from fastinv_kernels.core.limits import (
    CHECKED,
    DEMAND_LIMIT,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.core.workspace import width_for
from fastinv_kernels.demand.powers import CUT_TAILS, fixed_total
from fastinv_kernels.demand.renewal import fill_visits
from fastinv_kernels.demand.sizes import (
    Size,
    in_units_of,
    known_sizes,
    past_limit,
    size_of,
)
from fastinv_kernels.demand.totals import SCRATCH_ROWS, poisson_total, rough_error
from fastinv_kernels.models.backorders import rows as row
from fastinv_kernels.models.backorders.measures import report
from fastinv_kernels.models.backorders.reach import (
    FAINTEST_RISK,
    FINE_REACH,
    common_unit,
    count_in_packs,
    first_reach,
    may_be_rough,
)
from fastinv_kernels.models.backorders.records import (
    FIXED_QUANTITY,
    ITEM,
    MIN_MAX,
    trades_for_target,
)
from fastinv_kernels.models.backorders.search import (
    BEYOND,
    TOO_MUCH_WORK,
    best_fixed_quantity,
    best_level,
    best_min_max,
)
from fastinv_kernels.models.backorders.targets import best_for_target

_GROWTH = 2.5  # of tables that were too short
_TOO_ROUGH = -3  # a status: the error of rough tables could show
# It may be this share of the backorders, and more in proportion to a reach above `FINE_REACH`.
_ROUGH_SHARE = 2e-11


@inlined
def tabulate_total(
    item: Record, time: float, size: Size, reach: int, table: Floats, scratch: Floats, rough: bool
) -> int:
    if item.single:
        return fixed_total(int(time), size, reach, table, scratch, rough)
    return poisson_total(item.rate * time, size, reach, table, scratch, rough)


@inlined
def _in_single_units(result: Record, unit: int) -> int:
    """Turn a result that was counted in packs into units, and return a status."""
    result.reorder_point *= unit
    result.level *= unit
    result.quantity *= unit
    result.on_hand *= unit
    result.backorders *= unit
    if unit == 1 or max(result.level, result.quantity) <= MAX_LEVEL:
        return OK
    return LEVEL_LIMIT


@inlined
def _tabulate_totals(lead: Record, size: Size, reach: int, rough: bool, work: Floats) -> int:
    """The demand of each stretch of time that the measures need. Returns the worst status."""
    outcome = OK
    first, time = row.next_total(lead, row.SCRATCH)
    while first != row.SCRATCH:
        status = tabulate_total(lead, time, size, reach, work[first:], work[row.SCRATCH :], rough)
        if status > OK:
            return status
        if status == CUT_TAILS:
            outcome = CUT_TAILS
        first, time = row.next_total(lead, first)
    return outcome


@inlined
def _best_policy(
    item: Record, tails_are_cut: bool, tabulated: row.Tabulated, work: Floats
) -> tuple[int, int, int]:
    """A status, and the `positions` of the best policy."""
    level = best_level(item, tabulated, work)
    if level == BEYOND:
        return NO_SPACE, 0, 0
    if tails_are_cut and work[row.ABOVE, level] < FAINTEST_RISK:
        return WORK_LIMIT, 0, 0
    low, high = level - 1, level
    if trades_for_target(item):
        low, high = best_for_target(item, level, tabulated, work)
    elif item.policy == MIN_MAX:
        low, high = best_min_max(item, level, tabulated, work)
    elif item.policy == FIXED_QUANTITY:
        low, high = best_fixed_quantity(item, level, tabulated, work)
    if high == BEYOND:
        return NO_SPACE, 0, 0
    if high == TOO_MUCH_WORK:
        return WORK_LIMIT, 0, 0
    return OK, low, high


@inlined
def _solve_members(
    items: Records,
    results: Records,
    in_packs: Record,
    size: Size,
    reach: int,
    rough: bool,
    tails_are_cut: bool,
    work: Floats,
) -> tuple[int, int]:
    """Given the totals up to `reach`. Returns a status, and the member it is about."""
    lead = items[0]
    tabulated = row.finish(lead, size, reach, rough, work)
    error = rough_error(lead.rate * (lead.lead_time + 1.0), min(reach, FINE_REACH))
    known_visits = 1
    for member in range(len(items)):
        status = OK
        result = results[member]
        low, high = count_in_packs(size.unit, items[member], in_packs)
        if in_packs.goal != EVALUATE:
            status, low, high = _best_policy(in_packs, tails_are_cut, tabulated, work)
        elif in_packs.policy == MIN_MAX and high - low > known_visits:
            known_visits = min(max(high - low, 2 * known_visits), reach)
            rows, visits = work[row.TAPS :], work[row.VISITS]
            if not fill_visits(tabulated.renewal, rows, visits, known_visits, MAX_WORK, 0.0):
                status = WORK_LIMIT
        if status == WORK_LIMIT and rough and tails_are_cut:
            return _TOO_ROUGH, member
        if status != OK:
            return status, member

        report(result, in_packs, low, high, tabulated, work)
        smallest = result.backorders
        if tails_are_cut:
            smallest = min(smallest, result.on_hand)
        if rough and not error <= _ROUGH_SHARE * smallest:
            return _TOO_ROUGH, member
        if _in_single_units(result, size.unit) != OK:
            return LEVEL_LIMIT, member
    return OK, 0


@deferred
def solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Tabulate the demand of each group that is `CHECKED`, and solve its members.

    A group starts again if its tables were too short, or too rough.
    """
    in_packs = on_stack(ITEM, (1,))[0]
    for group in range(len(items)):
        if results[group, 0].status != CHECKED:
            continue
        members = items[group]
        lead = items[group, 0]
        size = size_of(lead, tables)
        size = in_units_of(size, common_unit(members, size))
        limit = min(known_sizes(size), room)
        guess, member, status = first_reach(members, in_packs, size)
        rough = may_be_rough(members, guess)
        can_grow = limit > 0 and (lead.goal != EVALUATE or guess <= limit)
        while status == _TOO_ROUGH or (status == NO_SPACE and can_grow):
            reach = int(guess) if guess < limit else limit
            if work.shape[1] < width_for(reach):
                return group, width_for(reach)
            status = _tabulate_totals(lead, size, reach, rough, work)
            if status <= OK:
                status, member = _solve_members(
                    members, results[group], in_packs, size, reach, rough, status == CUT_TAILS, work
                )
            if status == _TOO_ROUGH:
                rough = False
            else:
                guess *= _GROWTH
                can_grow = reach < limit
        if status == NO_SPACE:
            status = past_limit(size, room)
        conclude(results[group], status, member)
    return len(items), 0


@kernel
def lead_time_demands(items: Records, out: Floats, tables: Floats) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`. Returns a status, and the item it is about."""
    work = np.empty((3 + SCRATCH_ROWS, width_for(out.shape[1])))
    for index in range(len(items)):
        item = items[index]
        size = size_of(item, tables)
        level = int(item.level)
        if level > known_sizes(size):
            return LEVEL_LIMIT, index
        if item.rate * item.lead_time * size.mean > MAX_DEMAND:
            return DEMAND_LIMIT, index
        status = tabulate_total(
            item, item.lead_time, size, level if level else 1, work, work[3:], False
        )
        if status > OK:
            return status, index
        for n in range(out.shape[1]):
            out[index, n] = work[0, n] if n <= level else 0.0
    return OK, 0
