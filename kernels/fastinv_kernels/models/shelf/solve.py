"""The shelf that is refilled to a level n as soon as it is empty.

With v from `renewal`, a cycle has V(n) = v(0) + … + v(n − 1) orders that are not empty, and the
stock averages (V(1) + … + V(n))/V(n). The units lost in a cycle obey the renewal equation too,
forced by E[(X − n)⁺], which spares the subtraction μ·V(n) − n.

V is subadditive: V(k) + V(n − k) ≥ V(n). Summed over k, that puts at least (n + 1)/2 units on the
shelf, so a scan of the levels may stop once h·(n + 1)/2 passes the best cost so far.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.jit import Floats, Record, Records, helper, inlined, kernel
from fastinv_kernels.core.limits import (
    CLEARLY_LESS,
    LEVEL_LIMIT,
    MAX_LEVEL,
    MAX_WORK,
    NO_SPACE,
    OK,
    WORK_LIMIT,
)
from fastinv_kernels.demand.recursion import recursion_work
from fastinv_kernels.demand.renewal import fill_visits, plan_renewal, renew
from fastinv_kernels.demand.sizes import GEOMETRIC, POISSON, known_sizes, size_mean, tabulate
from fastinv_kernels.models.lost_sales.tables import width_for
from fastinv_kernels.special.polylog import scaled_jonquiere_term

SIZE_FIELDS = ("size_parameter", "size_shape")
_NUMBERS = (*SIZE_FIELDS, "rate", "fixed_cost", "holding_cost", "lost_sale_cost")
ITEM = np.dtype([*((name, np.float64) for name in _NUMBERS), ("level", np.int64)], align=True)

_PARTS = ("cost_of_ordering", "cost_of_holding", "cost_of_lost_sales")
_MEASURES = ("cost", "runout_time", "on_hand", "lost_per_cycle", "fill_rate", *_PARTS)
RESULT = np.dtype(
    [("level", np.int64), *((name, np.float64) for name in _MEASURES), ("exact", np.bool_)],
    align=True,
)

AUTO, RENEWAL, JONQUIERE = range(3)
_JONQUIERE_PAYS = 500.0  # the mean size from which O(1) a level beats the vectorised recursion
_FIRST_REACH = 1 << 14  # at most: sizes that divide the level can make a guess far too high

# The rows of the work buffer. The last three are by level, from level 1.
_PROBABILITY, _TAIL, _EXCESS, _TAPS, _AID, _CYCLES, _ON_HAND, _LOST = range(8)
ROWS = 8


class Task(NamedTuple):
    """What all the instances of a call have in common."""

    family: int
    method: int
    published: bool
    optimizing: bool


@helper
def _by_jonquiere(mu: float, visits: Floats, lost: Floats, reach: int) -> None:
    share, overshoot = -math.expm1(-mu), mu
    for j in range(reach):
        term = scaled_jonquiere_term(j, mu)
        visits[j] = term * share / mu
        overshoot += term - 1.0
        lost[j] = overshoot
    visits[0] = 1.0


@helper
def _tabulate_levels(lead: Record, task: Task, pmf: Floats, reach: int, work: Floats) -> float:
    """Fill the rows for levels 1..`reach`. Returns P(X > 0), or 0 if that is too much work."""
    family, parameter = task.family, lead.size_parameter
    tail, excess = work[_TAIL], work[_EXCESS]
    visits, on_hand, lost = work[_CYCLES], work[_ON_HAND], work[_LOST]
    by_jonquiere = task.method == JONQUIERE or (
        task.method == AUTO and family == POISSON and parameter >= _JONQUIERE_PAYS
    )
    if by_jonquiere:
        _by_jonquiere(parameter, visits, lost, reach)
    if by_jonquiere and parameter >= 1.0:  # with smaller sizes its lost units would cancel
        share, mean = -math.expm1(-parameter), parameter
    elif task.method == AUTO and family == GEOMETRIC:  # what an order still wants has no memory
        share, mean = 1.0, 1.0 / (1.0 - parameter)
        for n in range(reach):
            visits[n], lost[n] = 1.0 - parameter if n else 1.0, parameter * mean
    else:
        probability, taps, aid = work[_PROBABILITY], work[_TAPS], work[_AID]
        last = tabulate(family, parameter, lead.size_shape, pmf, reach, probability, tail, excess)
        share, mean = tail[0], excess[0]
        recursion = plan_renewal(probability, tail, last, taps, aid)
        if 2.0 * recursion_work(recursion, 1.0 * reach) > MAX_WORK:
            return 0.0
        if not by_jonquiere:
            fill_visits(recursion, taps, aid, visits, reach)
        for n in range(reach):
            lost[n] = excess[n + 1] / share if n < last else 0.0
        renew(recursion, taps, aid, lost, reach)
    orders, held = 0.0, mean / 2.0 if task.published else 0.0
    for n in range(reach):
        orders += visits[n]
        held += orders
        visits[n] = 1.0 / orders  # the row now holds the cycles per order
        on_hand[n] = held / orders
    return share


@inlined
def _cheapest_level(item: Record, share: float, reach: int, work: Floats) -> int:
    """The best level, or 0 if one beyond `reach` may be better."""
    cycles, on_hand, lost = work[_CYCLES], work[_ON_HAND], work[_LOST]
    holding, orders = item.holding_cost, item.rate * share
    best, to_beat = 0, math.inf
    for n in range(reach):
        per_cycle = item.fixed_cost + item.lost_sale_cost * lost[n]
        cost = holding * on_hand[n] + orders * cycles[n] * per_cycle
        if cost < to_beat:
            best, to_beat = n + 1, cost * CLEARLY_LESS
        if holding * (n + 3) >= 2.0 * to_beat:
            return best
    return 0


@helper
def _solve_members(
    items: Records, results: Records, task: Task, share: float, reach: int, work: Floats
) -> tuple[int, int]:
    """A status and the member it is about. `NO_SPACE` means that `reach` settles too little."""
    for member in range(len(items)):
        item, result = items[member], results[member]
        level = _cheapest_level(item, share, reach, work) if task.optimizing else item.level
        if not 0 < level <= reach:
            return NO_SPACE, member
        cycles, lost = item.rate * share * work[_CYCLES, level - 1], work[_LOST, level - 1]
        result.level, result.exact = level, not task.published
        result.runout_time, result.on_hand = 1.0 / cycles, work[_ON_HAND, level - 1]
        result.lost_per_cycle, result.fill_rate = lost, level / (level + lost)
        result.cost_of_ordering = item.fixed_cost * cycles
        result.cost_of_holding = item.holding_cost * result.on_hand
        result.cost_of_lost_sales = item.lost_sale_cost * lost * cycles
        result.cost = result.cost_of_ordering + result.cost_of_holding + result.cost_of_lost_sales
    return OK, 0


@helper
def _first_reach(items: Records, task: Task, pmf: Floats) -> tuple[float, int]:
    """The levels to tabulate at first, and the member that needs the most."""
    mean = size_mean(task.family, items[0].size_parameter, items[0].size_shape, pmf)
    highest, neediest = 0.0, 0
    for member in range(len(items)):
        item = items[member]
        needed = 1.0 * item.level
        if task.optimizing:  # the scan ends at about twice the economic order quantity
            per_cycle = item.fixed_cost + item.lost_sale_cost * (mean - 0.5 if mean > 1 else mean)
            needed = 2.0 * math.sqrt(2.0 * item.rate * mean * per_cycle / item.holding_cost) + 31.0
        if needed > highest:
            highest, neediest = needed, member
    return _FIRST_REACH if task.optimizing and highest > _FIRST_REACH else highest, neediest


@inlined
def _least_reach(item: Record, mean: float, share: float) -> float:
    """A level that the scan must reach, from two bounds on the cost beside h·n/2.

    A cycle has at most n orders that are not empty, so refills cost at least K·λ·`share`/n. And
    it has n + lost units of demand, each of which costs at least K/n or b.
    """
    economic = math.sqrt(2.0 * item.fixed_cost * item.rate / item.holding_cost)  # for unit sizes
    all_lost = item.rate * mean * item.lost_sale_cost / item.holding_cost
    return 2.0 * max(economic * math.sqrt(share), min(economic * math.sqrt(mean), all_lost)) - 3.0


@kernel
def solve(
    items: Records,
    results: Records,
    family: int,
    pmf: Floats,
    method: int,
    published: bool,
    optimizing: bool,
    work: Floats,
    room: int,
) -> tuple[int, int]:
    """The batch kernel, for levels up to `room`. It allocates only if `work` is too narrow.

    A group that outgrows its tables starts again with longer ones.
    """
    task = Task(family, method, published, optimizing)
    for group in range(len(items)):
        lead = items[group, 0]
        limit = min(known_sizes(family, lead.size_parameter, pmf), room)
        guess, member = _first_reach(items[group], task, pmf)
        status, reach = NO_SPACE, 0
        while status == NO_SPACE and reach < limit and (optimizing or guess <= limit):
            reach, guess = int(guess) if guess < limit else limit, 3.0 * guess
            if work.shape[1] < width_for(reach):
                work = np.empty((ROWS, width_for(reach)))
            status, share = WORK_LIMIT, _tabulate_levels(lead, task, pmf, reach, work)
            if share > 0.0:
                status, member = _solve_members(
                    items[group], results[group], task, share, reach, work
                )
            if status == NO_SPACE and optimizing:
                mean = size_mean(family, lead.size_parameter, lead.size_shape, pmf)
                if _least_reach(items[group, member], mean, share) > limit:
                    break
        if status != OK:
            is_final = status == NO_SPACE and room == MAX_LEVEL
            return LEVEL_LIMIT if is_final else status, group * items.shape[1] + member
    return OK, 0
