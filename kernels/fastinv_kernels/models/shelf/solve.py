"""The shelf that is refilled to a level n as soon as it is empty.

With v from `renewal`, a cycle has V(n) = v(0) + … + v(n − 1) orders that are not empty, and the
stock averages (V(1) + … + V(n))/V(n). The units lost in a cycle obey the renewal equation too,
forced by E[(X − n)⁺], which spares the subtraction μ·V(n) − n.

V is subadditive: V(k) + V(n − k) ≥ V(n). Summed over k, that puts at least (n + 1)/2 units on the
shelf, so a scan of the levels may stop once h·(n + 1)/2 passes the best cost so far.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.jit import borrowing, deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, conclude, item_of
from fastinv_kernels.core.limits import (
    BAD_INPUT,
    CLEARLY_LESS,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
    is_amount,
    is_level,
)
from fastinv_kernels.core.results import Flag, Real, Whole, model_result
from fastinv_kernels.core.workspace import width_for
from fastinv_kernels.demand.renewal import fill_visits, prepare_renewal, renew, renewal_of
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    GEOMETRIC,
    POISSON,
    SIZE_FIELDS,
    TABLE,
    Size,
    bulk_end,
    has_size,
    known_sizes,
    past_limit,
    size_of,
    tabulate,
)
from fastinv_kernels.special.polylog import scaled_jonquiere_term

SHARED = (*SIZE_FIELDS, "method", "published")
ITEM = item_of(*SHARED, "rate", "fixed_cost", "holding_cost", "lost_sale_cost", "goal", "level")

AUTO, RENEWAL, JONQUIERE = range(3)
_JONQUIERE_PAYS = 500.0  # the mean size from which O(1) a level beats the vectorised recursion
_FIRST_REACH = 1 << 14  # at most: sizes that divide the level can make a guess far too high

# The rows of the work buffer. The second three are by level, from level 1. Spectra follow.
_PROBABILITY, _TAIL, _EXCESS, _CYCLES, _ON_HAND, _LOST, _TAPS, _AID = range(8)


@model_result(not_offered="exact")
class ShelfResult(NamedTuple):
    """A shelf's level and its long-run measures."""

    level: Whole
    cost: Real  # per unit of time: the sum of the three parts below
    runout_time: Real  # the mean time from one refill to the next
    on_hand: Real
    lost_per_cycle: Real  # units
    fill_rate: Real  # the share of units that are sold
    cost_of_ordering: Real
    cost_of_holding: Real
    cost_of_lost_sales: Real
    exact: Flag  # False under the published formula


@deferred
def _by_jonquiere(mu: float, visits: Floats, lost: Floats, reach: int) -> None:
    share = -math.expm1(-mu)
    overshoot = mu
    for j in range(reach):
        term = scaled_jonquiere_term(j, mu)
        visits[j] = term * share / mu
        overshoot += term - 1.0
        lost[j] = overshoot
    visits[0] = 1.0


@helper
def _tabulate_levels(lead: Record, size: Size, reach: int, work: Floats) -> float:
    """Fill the rows for levels 1..`reach`. Returns P(X > 0), or 0 if that is too much work."""
    family, parameter = size.family, size.parameter
    tail, excess = work[_TAIL], work[_EXCESS]
    visits = work[_CYCLES]
    on_hand = work[_ON_HAND]
    lost = work[_LOST]
    by_jonquiere = lead.method == JONQUIERE or (
        lead.method == AUTO and family == POISSON and parameter >= _JONQUIERE_PAYS
    )
    if by_jonquiere:
        _by_jonquiere(parameter, visits, lost, reach)
    if by_jonquiere and parameter >= 1.0:  # with smaller sizes its lost units would cancel
        share = -math.expm1(-parameter)
        mean = parameter
    elif lead.method == AUTO and family == GEOMETRIC:  # what an order still wants has no memory
        share = 1.0
        mean = 1.0 / (1.0 - parameter)
        for n in range(reach):
            visits[n] = 1.0 - parameter if n else 1.0
            lost[n] = parameter * mean
    else:
        probability = work[_PROBABILITY]
        taps = work[_TAPS]
        aid = work[_AID]
        last = tabulate(size, reach, probability, tail, excess)
        share = tail[0]
        mean = excess[0]
        recursion = renewal_of(probability, tail, last, taps, aid)
        prepare_renewal(recursion, taps, aid)
        if not (
            by_jonquiere or fill_visits(recursion, work[_TAPS:], visits, reach, MAX_WORK / 2, 0.0)
        ):
            return 0.0
        for n in range(reach):
            lost[n] = excess[n + 1] / share if n < last else 0.0
        if not renew(recursion, work[_TAPS:], lost, reach, MAX_WORK / 2, 0.0):
            return 0.0
    orders = 0.0
    held = mean / 2.0 if lead.published else 0.0
    for n in range(reach):
        orders += visits[n]
        held += orders
        visits[n] = 1.0 / orders  # the row now holds the cycles per order
        on_hand[n] = held / orders
    return share


@inlined
def _cheapest_level(item: Record, share: float, reach: int, work: Floats) -> int:
    """The best level, or 0 if one beyond `reach` may be better."""
    cycles = work[_CYCLES]
    on_hand = work[_ON_HAND]
    lost = work[_LOST]
    holding = item.holding_cost
    orders = item.rate * share
    best = 0
    to_beat = math.inf
    for n in range(reach):
        per_cycle = item.fixed_cost + item.lost_sale_cost * lost[n]
        cost = holding * on_hand[n] + orders * cycles[n] * per_cycle
        if cost < to_beat:
            best = n + 1
            to_beat = cost * CLEARLY_LESS
        if holding * (n + 3) >= 2.0 * to_beat:
            return best
    return 0


@helper
def _solve_members(
    items: Records, results: Records, share: float, reach: int, work: Floats
) -> tuple[int, int]:
    """A status and the member it is about. `NO_SPACE` means that `reach` settles too little."""
    for member in range(len(items)):
        item = items[member]
        result = results[member]
        level = (
            _cheapest_level(item, share, reach, work) if item.goal != EVALUATE else int(item.level)
        )
        if not 0 < level <= reach:
            return NO_SPACE, member
        cycles = item.rate * share * work[_CYCLES, level - 1]
        lost = work[_LOST, level - 1]
        result.level, result.exact = level, not item.published
        result.runout_time, result.on_hand = 1.0 / cycles, work[_ON_HAND, level - 1]
        if item.rate == 0.0:  # it stays full
            result.on_hand = level
        result.lost_per_cycle = lost
        result.fill_rate = level / (level + lost)
        result.cost_of_ordering = item.fixed_cost * cycles
        result.cost_of_holding = item.holding_cost * result.on_hand
        result.cost_of_lost_sales = item.lost_sale_cost * lost * cycles
        result.cost = result.cost_of_ordering + result.cost_of_holding + result.cost_of_lost_sales
    return OK, 0


@inlined
def _is_allowed(item: Record) -> bool:
    has_costs = is_amount(item.fixed_cost) and is_amount(item.lost_sale_cost)
    has_goal = is_level(item.level, 1) if item.goal == EVALUATE else item.holding_cost > 0.0
    has_demand = is_amount(item.rate) and has_size(item)
    return has_demand and has_costs and is_amount(item.holding_cost) and has_goal


@helper
def _first_reach(items: Records, mean: float) -> tuple[float, int, int]:
    """The levels to tabulate at first, the member that needs most, and any other obstacle."""
    highest, neediest = 0.0, 0
    for member in range(len(items)):
        item, needed = items[member], items[member].level
        if not _is_allowed(item):
            return 0.0, member, BAD_INPUT
        if item.goal != EVALUATE:  # the scan ends at about twice the economic order quantity
            per_cycle = item.fixed_cost + item.lost_sale_cost * (mean - 0.5 if mean > 1 else mean)
            needed = 2.0 * math.sqrt(2.0 * item.rate * mean * per_cycle / item.holding_cost) + 31.0
        if needed > highest:
            highest, neediest = needed, member
    return highest, neediest, NO_SPACE


@inlined
def _least_reach(item: Record, size: Size, share: float, lost: Floats) -> float:
    """A level that the scan must reach, from three bounds on the cost beside h·n/2.

    A cycle has at most n orders that are not empty, so refills cost at least K·λ·`share`/n. And
    it has n + lost units of demand, each of which costs at least K/n or b. Past the largest
    size, a level's `lost` is a mean of earlier ones, so the least so far is as good as part of K.
    And an order buys at most n units, so lost sales cost at least b·λ·(μ − n).
    """
    largest = size.largest + size.parameter if size.family in (TABLE, CONSTANT) else bulk_end(size)
    mean = size.mean
    least = lost[0] if len(lost) > largest else 0.0
    for each in lost:
        if each < least:
            least = each
    refills = math.sqrt(
        2.0
        * (item.fixed_cost + item.lost_sale_cost * least)
        * item.rate
        * share
        / item.holding_cost
    )
    economic = math.sqrt(2.0 * item.fixed_cost * item.rate / item.holding_cost)  # for unit sizes
    all_lost = item.rate * mean * item.lost_sale_cost / item.holding_cost
    bulky = min(mean / 2.0, all_lost)
    return 2.0 * max(refills, min(economic * math.sqrt(mean), all_lost), bulky) - 3.0


@borrowing
def solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """A group that outgrows its tables starts again with longer ones."""
    for group in range(len(items)):
        lead = items[group, 0]
        reach = 0
        size = size_of(lead, tables)
        is_search = lead.goal != EVALUATE
        limit = min(known_sizes(size), room)
        guess, member, status = _first_reach(items[group], size.mean)
        while status == NO_SPACE and reach < limit and (is_search or guess <= limit):
            wanted = _FIRST_REACH if is_search and reach == 0 and guess > _FIRST_REACH else guess
            reach = int(wanted) if wanted < limit else limit
            guess = 3.0 * reach if guess < 3.0 * reach else min(guess, 64.0 * reach)
            if work.shape[1] < width_for(reach):
                return group, width_for(reach)
            status = WORK_LIMIT
            share = _tabulate_levels(lead, size, reach, work)
            if share > 0.0:
                status, member = _solve_members(items[group], results[group], share, reach, work)
            if (
                status == NO_SPACE
                and _least_reach(items[group, member], size, share, work[_LOST][:reach]) > limit
            ):
                break
        conclude(results[group], past_limit(size, room) if status == NO_SPACE else status, member)
    return len(items), 0
