"""Evaluate and optimize for any sizes, from a table of levels that a whole group shares."""

import math

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record, Records
from fastinv_kernels.core.entry import EVALUATE, conclude
from fastinv_kernels.core.limits import (
    CHECKED,
    CLEARLY_LESS,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.core.workspace import width_for
from fastinv_kernels.demand.renewal import fill_visits, prepare_renewal, renew, renewal_of
from fastinv_kernels.demand.sizes import (
    CONSTANT,
    POISSON,
    TABLE,
    Size,
    bulk_end,
    known_sizes,
    past_limit,
    size_of,
    tabulate,
)
from fastinv_kernels.models.shelf.records import AUTO, JONQUIERE, likely_level, report
from fastinv_kernels.special.polylog import scaled_jonquiere_term

_JONQUIERE_PAYS = 500.0  # the mean size from which O(1) a level beats the vectorised recursion
_FIRST_REACH = 1 << 14  # at most: sizes that divide the level can make a guess far too high
_SPARE_SHARE = 1.5  # of the likely level, that the first tables reach
_SPARE_LEVELS = 31.0

# The rows of the work buffer. The second three are by level, from level 1. Spectra follow.
_PROBABILITY, _TAIL, _EXCESS, _CYCLES, _ON_HAND, _LOST, _TAPS, _AID = range(8)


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
        if holding * (n + 2) >= to_beat:
            return best
    return 0


@helper
def _solve_members(
    items: Records, results: Records, share: float, reach: int, work: Floats
) -> tuple[int, int]:
    """A status and the member it is about. `NO_SPACE` means that `reach` settles too little."""
    for member in range(len(items)):
        item = items[member]
        level = int(item.level)
        if item.goal != EVALUATE:
            level = _cheapest_level(item, share, reach, work)
        if not 0 < level <= reach:
            return NO_SPACE, member
        refill_rate = item.rate * share * work[_CYCLES, level - 1]
        on_hand = work[_ON_HAND, level - 1]
        report(results[member], item, level, refill_rate, on_hand, work[_LOST, level - 1])
    return OK, 0


@helper
def _first_reach(items: Records, mean: float) -> tuple[float, int]:
    """The levels to tabulate at first, and the member that needs most."""
    highest = 0.0
    neediest = 0
    for member in range(len(items)):
        item = items[member]
        needed = item.level
        if item.goal != EVALUATE:
            needed = _SPARE_SHARE * likely_level(item, mean, mean) + _SPARE_LEVELS
        if needed > highest:
            highest = needed
            neediest = member
    return highest, neediest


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
    return max(refills, min(economic * math.sqrt(mean), all_lost), bulky) - 2.0


@deferred
def solve(
    items: Records, results: Records, tables: Floats, work: Floats, room: int
) -> tuple[int, int]:
    """Solve the groups that are `CHECKED`. One that outgrows its tables starts again."""
    for group in range(len(items)):
        if results[group, 0].status != CHECKED:
            continue
        lead = items[group, 0]
        reach = 0
        size = size_of(lead, tables)
        is_search = lead.goal != EVALUATE
        limit = min(known_sizes(size), room)
        guess, member = _first_reach(items[group], size.mean)
        status = NO_SPACE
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
