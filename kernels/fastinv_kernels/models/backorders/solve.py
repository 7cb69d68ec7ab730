"""Evaluate and optimize, a group of instances at a time."""

import math
from dataclasses import replace

import numpy as np

from fastinv_kernels.core.entry import (
    EVALUATE,
    FILL_RATE,
    LEAST_COST,
    Entry,
    Result,
    Verbs,
    conclude,
)
from fastinv_kernels.core.intrinsics import on_stack
from fastinv_kernels.core.jit import Floats, Record, Records, helper, inlined, kernel, route
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    DEMAND_LIMIT,
    LARGEST,
    LEVEL_LIMIT,
    MAX_DEMAND,
    MAX_LEVEL,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
    is_amount,
    is_level,
)
from fastinv_kernels.core.workspace import width_for
from fastinv_kernels.demand.renewal import fill_visits
from fastinv_kernels.demand.sizes import (
    GEOMETRIC,
    LOGARITHMIC,
    NEGATIVE_BINOMIAL,
    TABLE,
    Size,
    common_factor,
    has_size,
    in_units_of,
    known_sizes,
    mean_square,
    past_limit,
    size_of,
    table_entry,
)
from fastinv_kernels.demand.totals import (
    CUT_TAILS,
    SCRATCH_ROWS,
    fixed_total,
    poisson_total,
    rough_error,
)
from fastinv_kernels.models.backorders import tables as row
from fastinv_kernels.models.backorders.events import advance, advance_periods, cycle
from fastinv_kernels.models.backorders.measures import report
from fastinv_kernels.models.backorders.records import (
    BASE_STOCK,
    DEMAND_FIELDS,
    FIXED_QUANTITY,
    ITEM,
    MIN_MAX,
    FixedQuantityResult,
    PeriodicMinMaxResult,
    positions,
)
from fastinv_kernels.models.backorders.search import (
    BEYOND,
    TOO_MUCH_WORK,
    best_fixed_quantity,
    best_level,
    best_min_max,
    economic_quantity,
)

_HOPELESS = 10.0 * MAX_LEVEL  # as a mean demand or an economic order quantity
_FEW_ORDERS = 4.0  # in a lead time: the mean demand then says little about the best level
_MODEST_REACH = 1 << 14
_WIDEST_EXACT = 1e6  # totals, beyond which a fixed number of orders is sure to take FFTs
_HIGH_ODDS = 1e4
# The error of rough tables may be this share of the backorders, and more in proportion to a reach
# above the second.
_ROUGH_SHARE, _FINE_REACH = 2e-11, 10_000
_FAINTEST_RISK = 1e-9  # of a shortage, for a search in tables whose tails are cut


@inlined
def _is_allowed(item: Record) -> bool:
    has_lead_time = is_level(item.lead_time, 0) if item.periodic else is_amount(item.lead_time)
    has_demand = is_amount(item.rate) and has_lead_time and has_size(item)
    h, b = item.holding_cost, item.backorder_cost
    if not (has_demand and is_amount(h) and is_amount(b) and is_amount(item.fixed_cost)):
        return False
    if item.goal == LEAST_COST:
        return h > 0.0 and (b > 0.0 or item.policy == BASE_STOCK)
    (low, high), lowest = positions(item), -MAX_LEVEL - (item.policy == BASE_STOCK)
    return is_level(low, lowest) and is_level(high, -MAX_LEVEL) and is_level(high - low, 1)


@inlined
def _unit(items: Records, size: Size) -> int:
    """The factor that all sizes share, unless a policy may lie between its multiples.

    The cost is linear between them, and the ready rate constant, so a search needs only those.
    """
    factor = common_factor(size)
    for member in range(len(items) if factor > 1 else 0):
        item, (low, high) = items[member], positions(items[member])
        is_between = high % factor or (low % factor and item.policy != BASE_STOCK)
        if item.goal == FILL_RATE or (item.goal == EVALUATE and is_between):
            return 1
    return factor


@inlined
def _may_be_rough(items: Records, guess: float) -> bool:
    """Whether rough tables pay, and no member looks as far into the tail as rounding lies."""
    may_be = items[0].goal == LEAST_COST or guess > 10 * _FINE_REACH
    for member in range(len(items)):
        item = items[member]
        if item.goal == LEAST_COST:
            may_be &= item.backorder_cost <= _HIGH_ODDS * item.holding_cost
        may_be &= (1.0 - item.target) * _HIGH_ODDS >= 1.0
    return may_be


@inlined
def _counted_in(unit: int, item: Record, copy: Record) -> tuple[int, int]:
    """Give `copy` the item's costs for a pack of `unit`. Returns its `positions` in packs."""
    copy.rate, copy.periodic, copy.policy = item.rate, item.periodic, item.policy
    copy.goal, copy.target, copy.fixed_cost = item.goal, item.target, item.fixed_cost
    copy.holding_cost, copy.backorder_cost = item.holding_cost * unit, item.backorder_cost * unit
    low, high = positions(item)
    return math.floor(low / unit), math.floor(high / unit)


@helper
def _first_reach(items: Records, copy: Record, size: Size) -> tuple[float, int, int]:
    """The positions to tabulate at first, the member that needs most, and any other obstacle."""
    lead, mean, widest, neediest, odds = items[0], size.mean, 0.0, 0, 1.0
    for member in range(len(items)):
        low, high = _counted_in(size.unit, items[member], copy)
        if lead.goal == EVALUATE:
            needed = 1.0 * max(high, high - low)
        else:
            needed = economic_quantity(copy, lead.rate * mean)
            own = copy.backorder_cost / copy.holding_cost if lead.goal == LEAST_COST else 1.0
            odds = own if own > odds else odds
        if needed > widest:
            widest, neediest = needed, member
    orders = lead.rate * (lead.lead_time + lead.periodic)
    if orders * mean * size.unit > MAX_DEMAND:
        return 0.0, 0, DEMAND_LIMIT
    if lead.goal == EVALUATE:
        return widest, neediest, NO_SPACE
    demand = lead.rate * (lead.lead_time + (lead.at_end != 0.0)) * mean
    if max(demand, widest) * size.unit > _HOPELESS:
        return 0.0, 0 if demand >= widest else neediest, LEVEL_LIMIT
    guess = (orders + 3.0 * math.sqrt(orders) + 1.0) * mean
    if lead.goal == LEAST_COST and size.family != TABLE and not lead.single:
        # Safety stock and the order quantity overlap, much as deviations add up.
        safety_square = 2.0 * math.log(1.0 + min(odds, LARGEST)) * demand / mean * mean_square(size)
        guess = demand + mean + 1.1 * (math.sqrt(safety_square + widest * widest) - widest)
    if orders < _FEW_ORDERS and guess > _MODEST_REACH:
        guess = _MODEST_REACH
    if odds * _FAINTEST_RISK > 1.0 and demand > 0.0:  # go to the far tail, or be refused, at once
        if size.family in (GEOMETRIC, LOGARITHMIC, NEGATIVE_BINOMIAL):
            guess -= math.log(min(odds, LARGEST)) / math.log(size.parameter)
        elif size.family == TABLE and lead.single:
            spread = orders * (
                size.largest - table_entry(size.table, size.stride, 0)[0] / size.unit
            )
            if min(spread, demand) > _WIDEST_EXACT:
                return 0.0, 0, WORK_LIMIT
    return guess + 1.1 * widest + 16.0, neediest, NO_SPACE


@inlined
def _total(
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
    return OK if unit == 1 or max(result.level, result.quantity) <= MAX_LEVEL else LEVEL_LIMIT


@route
def solve(
    items: Records, results: Records, size_tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """A group that outgrows its tables starts again with longer ones.

    It may try rough tables first, and then starts again too if their error could show.
    """
    item = on_stack(ITEM, (1,))[0]
    for group in range(len(items)):
        lead, reach, member = items[group, 0], 0, 0
        while member < items.shape[1] and _is_allowed(items[group, member]):
            member += 1
        if member < items.shape[1]:
            conclude(results[group], BAD_INPUT, member)
            continue
        size = size_of(lead, size_tables)
        size = in_units_of(size, _unit(items[group], size))
        guess, member, status = _first_reach(items[group], item, size)
        limit, rough = min(known_sizes(size), room), _may_be_rough(items[group], guess)
        while status == NO_SPACE and reach < limit and (lead.goal != EVALUATE or guess <= limit):
            reach, guess = int(guess) if guess < limit else limit, 2.5 * guess
            if work.shape[1] < width_for(reach):
                return group, width_for(reach)
            status, is_cut, (first, time) = OK, False, row.next_total(lead, row.SCRATCH)
            while first != row.SCRATCH and status <= OK:
                status = _total(lead, time, size, reach, work[first:], work[row.SCRATCH :], rough)
                is_cut |= status == CUT_TAILS
                first, time = row.next_total(lead, first)
            if status > OK:
                break
            tables, known = row.finish(lead, size, reach, rough, work), 1
            error = rough_error(lead.rate * (lead.lead_time + 1.0), min(reach, _FINE_REACH))
            for member in range(items.shape[1]):
                result, status = results[group, member], OK
                low, high = _counted_in(size.unit, items[group, member], item)
                if item.goal != EVALUATE:
                    high = best_level(item, tables, work)
                    low, is_faint = high - 1, high >= 0 and work[row.ABOVE, high] < _FAINTEST_RISK
                    if is_cut and is_faint:
                        high = TOO_MUCH_WORK
                    elif high >= 0 and item.policy == MIN_MAX:
                        low, high = best_min_max(item, high, tables, work)
                    elif high >= 0 and item.policy == FIXED_QUANTITY:
                        low, high = best_fixed_quantity(item, high, tables, work)
                    status = OK if high >= 0 else NO_SPACE if high == BEYOND else WORK_LIMIT
                elif item.policy == MIN_MAX and high - low > known:
                    known = min(max(high - low, 2 * known), reach)
                    if not fill_visits(
                        tables.renewal, work[row.TAPS :], work[row.VISITS], known, MAX_WORK
                    ):
                        status = WORK_LIMIT
                if status == OK:
                    report(result, item, low, high, tables, work)
                least = min(result.backorders, result.on_hand) if is_cut else result.backorders
                is_unsure = status == OK and not error <= _ROUGH_SHARE * least
                if rough and (is_unsure or (is_cut and status == WORK_LIMIT)):
                    status, rough, guess, reach = NO_SPACE, False, 1.0 * reach, 0
                status = _in_single_units(result, size.unit) if status == OK else status
                if status != OK:
                    break
        conclude(results[group], past_limit(size, room) if status == NO_SPACE else status, member)
    return len(items), 0


@kernel
def lead_time_demands(items: Records, out: Floats, tables: Floats) -> tuple[int, int]:
    """Each item's P(0..level) into its row of `out`. Returns a status, and the item it is about."""
    work = np.empty((3 + SCRATCH_ROWS, width_for(out.shape[1])))
    for index in range(len(items)):
        item = items[index]
        size, level = size_of(item, tables), int(item.level)
        if level > known_sizes(size):
            return LEVEL_LIMIT, index
        if item.rate * item.lead_time * size.mean > MAX_DEMAND:
            return DEMAND_LIMIT, index
        status = _total(item, item.lead_time, size, level if level else 1, work, work[3:], False)
        if status > OK:
            return status, index
        for n in range(out.shape[1]):
            out[index, n] = work[0, n] if n <= level else 0.0
    return OK, 0


def verbs_of(result: type[Result], policy: int, periodic: bool = False) -> Verbs[Result]:
    fixed = {"policy": policy} | dict.fromkeys(("periodic", "single", "rate"), 1.0 * periodic)
    relatives, searches = (PeriodicMinMaxResult, FixedQuantityResult), policy != BASE_STOCK
    at = Entry(
        solve, ITEM, result, fixed, len(DEMAND_FIELDS), searches=searches, relatives=relatives
    )
    best = replace(at, fixed=fixed | {"goal": LEAST_COST})
    return Verbs(best, at, advance_periods if periodic else advance, cycle)
