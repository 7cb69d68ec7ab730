"""The (s, S) or (r, Q) policy that reaches a target β at the least cost of holding and ordering.

The service is a fill rate or a ready rate. The bounds ask only what holds of both: a policy's
service is the mean of its positions' own, which rises with the position, from 0 below position 0
to at most 1. At position 0 itself a fill rate is 0, but a ready rate may already reach β.

Call S − s, or Q, the span. At a given top S, a longer span adds positions that are lower than all
the others: that lowers the service, the stock and the order rate. So the longest span that
reaches β is the best, and its cost C(S) is all that is left to compare.

A lower top has no longer a span, and saves at most h a unit. So C(S − d) ≥ C(S) − h·d, and a scan
downwards may leap over the tops that this rules out. It starts at a top that bounds all above it:
if positions up to y have a service of at most f, a policy spends a share (β − f)/(1 − f) of its
time above y. There it averages (y + 1 + S)/2 at the least, as the visits are subadditive.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import deferred, helper, inlined
from fastinv_kernels.core.arrays import Floats, Record
from fastinv_kernels.core.entry import FILL_RATE
from fastinv_kernels.core.limits import CLEARLY_LESS, MAX_WORK
from fastinv_kernels.demand import fft
from fastinv_kernels.demand.convolution import reversed_dot, sum_of
from fastinv_kernels.demand.recursion import SCALAR_COST, Recursion
from fastinv_kernels.demand.renewal import fill_visits, prepare_renewal
from fastinv_kernels.models.backorders import rows as row
from fastinv_kernels.models.backorders.measures import (
    fill_chances,
    fill_rate_at,
    ready_rate_at,
    uniform_order_rate,
)
from fastinv_kernels.models.backorders.records import FIXED_QUANTITY
from fastinv_kernels.models.backorders.rows import Tabulated
from fastinv_kernels.models.backorders.search import BEYOND, TOO_MUCH_WORK, lenient

_LOW_SHARE = 0.1  # of the target: the service f of the bound
_STRETCH = 256  # positions that are summed in vectors
_SUMS = 3  # over each position
_UNSEEN = 1e-15  # the error allowed in a visit, of which the first is 1


class Problem(NamedTuple):
    """All that the search reads. The tables go by position or by depth, from 0 to `reach`."""

    is_uniform: bool  # under (r, Q)
    target: float
    holding_cost: float
    fixed_cost: float
    frequency: float  # of the demands that are not empty
    rate: float  # of the orders whose sizes have the `tail`
    factor: int  # the greatest that all sizes share
    reach: int
    services: Floats
    stocks: Floats
    visits: Floats
    tail: Floats  # P(D > k), as far as it is not 0


@inlined
def _tabulate_fill_rates(tabulated: Tabulated, work: Floats) -> None:
    """Write each position's fill rate into the row of the costs."""
    fill_chances(False, 0, tabulated.reach, True, tabulated, work)
    for y in range(tabulated.reach + 1):
        work[row.COSTS, y] = fill_rate_at(y, tabulated, work)


@deferred
def _tabulate_ready_rates(tabulated: Tabulated, work: Floats) -> None:
    """Write each position's ready rate into the row of the costs."""
    fill_chances(True, 0, tabulated.reach, True, tabulated, work)
    for y in range(tabulated.reach + 1):
        work[row.COSTS, y] = ready_rate_at(y, tabulated, work)
    # Beside a high ready rate the other service levels may be tiny, and need all their digits.
    row.forget_chances(tabulated.reach, work)


@inlined
def _service_at(y: int, services: Floats) -> float:
    if y < 0:
        return 0.0
    return services[np.uint64(y)]


@helper
def _longest_span(problem: Problem, top: int, step: int) -> tuple[int, float]:
    """And its cost. Under (r, Q), only those that share just `step` with the sizes count.

    The span is 0 if none reaches the target, and `BEYOND` if the rows are too short to tell.
    """
    is_uniform = problem.is_uniform
    services = problem.services
    visits = problem.visits
    stocks = problem.stocks
    target = lenient(problem.target)
    surplus = cycle = held = 0.0
    span, its_cycle, its_held = 0, 0.0, 0.0
    first = 0
    # The surplus rises and then falls, so a stretch that ends with some has some throughout.
    while not is_uniform and first + _STRETCH < top:
        last = first + _STRETCH - 1
        time = sum_of(visits[first : last + 1])
        more = reversed_dot(visits, first, last, services, top) - target * time
        if surplus + more < 0.0:
            break
        surplus += more
        cycle += time
        held += reversed_dot(visits, first, last, stocks, top)
        first += _STRETCH
        span, its_cycle, its_held = first, cycle, held
    for depth in range(first, problem.reach, step):
        y = top - depth
        weight = 1.0 if is_uniform else visits[np.uint64(depth)]
        surplus += weight * (_service_at(y, services) - target)
        if surplus < 0.0:
            break
        cycle += weight
        held += weight * stocks[np.uint64(max(y, 0))]
        if not is_uniform or problem.factor == 1 or math.gcd(depth + step, problem.factor) == step:
            span, its_cycle, its_held = depth + step, cycle, held
    else:
        return BEYOND, 0.0
    if span == 0:
        return 0, math.inf
    order_rate = problem.frequency / its_cycle
    if is_uniform:
        order_rate = uniform_order_rate(problem.rate, span, problem.tail)
    return span, problem.holding_cost * its_held / its_cycle + problem.fixed_cost * order_rate


@inlined
def _highest_top(problem: Problem, cost: float, lowest: int) -> int:
    """A top above which holding alone takes this `cost`, or `BEYOND`."""
    services = problem.services
    y = lowest - 1
    while _service_at(y, services) > _LOW_SHARE * problem.target:
        y -= 1
    low_service = _service_at(y, services)
    share = (lenient(problem.target) - low_service) / (1.0 - low_service)
    middle = lowest
    while middle <= problem.reach and problem.holding_cost * share * problem.stocks[middle] < cost:
        middle += 1
    top = 2 * middle - y - 1
    return top if top <= problem.reach else BEYOND


@inlined
def _descend(problem: Problem, lowest: int) -> tuple[int, float]:
    """A top that is nearly the best and its cost, by steps that halve, so that a scan can leap."""
    top = lowest
    _, cost = _longest_span(problem, top, 1)
    stride = (problem.reach - lowest) // 2
    while stride > 0:
        centre = top
        for trial in (centre - stride, centre + stride):
            if lowest <= trial <= problem.reach:
                span, own = _longest_span(problem, trial, 1)
                if span > 0 and own < cost:
                    top, cost = trial, own
        stride //= 2
    return top, cost


@deferred
def best_for_target(
    item: Record, lowest: int, tabulated: Tabulated, work: Floats
) -> tuple[int, int]:
    """The policy's `positions`. `lowest` is the least base stock that reaches the target."""
    reach = tabulated.reach
    if item.rate == 0.0:
        return lowest - 1, lowest
    if item.policy != FIXED_QUANTITY:
        renewal = tabulated.renewal
        if fft.pays(renewal.last_tap, reach):  # even for sparse sizes: small visits do not count
            renewal = Recursion(1.0, 1.0, renewal.last_tap, renewal.last_tap, True)
            prepare_renewal(renewal, work[row.TAPS], work[row.AID])
        rows, visits = work[row.TAPS :], work[row.VISITS]
        if not fill_visits(renewal, rows, visits, reach, MAX_WORK, _UNSEEN):
            return 0, TOO_MUCH_WORK
    if item.goal == FILL_RATE:
        _tabulate_fill_rates(tabulated, work)
    else:
        _tabulate_ready_rates(tabulated, work)
    problem = Problem(
        is_uniform=item.policy == FIXED_QUANTITY,
        target=item.target,
        holding_cost=item.holding_cost,
        fixed_cost=item.fixed_cost,
        frequency=tabulated.frequency,
        rate=item.rate,
        factor=tabulated.factor,
        reach=reach,
        services=work[row.COSTS],
        stocks=work[row.HELD],
        visits=work[row.VISITS],
        tail=work[row.TAIL][: tabulated.renewal.last_tap],
    )
    return cheapest_for_target(problem, lowest)


@deferred
def cheapest_for_target(problem: Problem, lowest: int) -> tuple[int, int]:
    """`best_for_target`, once its tables are there."""
    best_top, best = _descend(problem, lowest)
    best_span, _ = _longest_span(problem, best_top, 1)
    highest = _highest_top(problem, best, lowest)
    if best_span == BEYOND or highest == BEYOND:
        return 0, BEYOND
    work_left = MAX_WORK / _SUMS
    factor = 1
    if problem.is_uniform:
        work_left = MAX_WORK / SCALAR_COST
        factor = problem.factor
    for step in range(1, factor + 1):
        top = highest if factor % step == 0 else -1
        while top >= lowest:
            span, cost = _longest_span(problem, top, step)
            work_left -= span
            if span == BEYOND:
                return 0, BEYOND
            if work_left < 0.0:
                return 0, TOO_MUCH_WORK
            if cost < best * CLEARLY_LESS or (top < best_top and cost * CLEARLY_LESS <= best):
                best_top, best_span = top, span
                best = min(cost, best)
            leap = (cost * CLEARLY_LESS - best) / problem.holding_cost
            top -= 1 + int(min(max(leap, 0.0), 1.0 * top))
    return best_top - best_span, best_top
