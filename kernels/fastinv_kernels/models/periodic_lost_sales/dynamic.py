"""Value iteration for the optimum over all rules, and the best order that its values imply.

    V′(x) = min over z of K·[z > 0] + h·E[(x₀ − D)⁺] + b·E[(D − x₀)⁺] + γ·E[V(next)]

γ is the discount, or 1. The least and the greatest of V′ − V bound the optimal cost. The states are
limited as in Zipkin (2008).
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.intrinsics import prefetch
from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.compiler.simd import LANES, fma, if_less, lane_numbers, load, splat, store
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

_DAMPING = 0.9  # a share of each change is left out, or a periodic chain would never settle
_TIE = 1e-12
_AHEAD = 256  # states. Rows are read backwards in parts, which the processor does not foresee


class Problem(NamedTuple):
    """The states keep x_l + … + x_{L−1} within `bounds[l]`. Orders are whole packs up to `cap`."""

    lead_time: int
    pack: int
    cap: int
    fixed_cost: float
    bounds: Ints
    counts: Ints  # [l, t]: the ways to choose x₀..x_l when the later orders total t
    onward: Ints  # [l, t]: the sum of `counts[l − 1]` from t on, so that differences count states
    probability: Floats  # P(D = x)
    sells_out: Floats  # P(D ≥ x) at `LANES + x`, with zeros up to x = 0 and `LANES` more at the end
    period_cost: Floats  # of a stock of x
    # A pickle of release 0.2 or 0.3 has neither of these.
    discount: float = 1.0
    max_order: int = MAX_LEVEL  # the caller's limit, which `cap` is within


@inlined
def _row_start(onward: Ints, pipeline: Ints, first: int, newest: int) -> int:
    """The first state of the pipeline that is `pipeline[first:]` and then `newest`."""
    place = len(pipeline) - first + 1
    start = onward[place, 0] - onward[place, newest]
    total = newest
    for index in range(len(pipeline) - 1, first - 1, -1):
        place -= 1
        start += onward[place, total] - onward[place, total + pipeline[index]]
        total += pipeline[index]
    return start


@inlined
def _largest_order(problem: Problem, pipeline: Ints, first: int) -> int:
    """That may follow `pipeline[first:]`. It is negative if they are past the bounds already."""
    place = len(pipeline) - first + 1
    largest = min(problem.bounds[place], problem.cap)
    total = 0
    for index in range(len(pipeline) - 1, first - 1, -1):
        place -= 1
        total += pipeline[index]
        largest = min(largest, problem.bounds[place] - total)
    return largest


@inlined
def _find_block(problem: Problem, state: int, later: Ints) -> tuple[int, int]:
    """Put the x₂..x_{L−1} of a state in `later`. Returns its block's first state, and their sum."""
    counts = problem.counts
    start = 0
    total = 0
    for place in range(problem.lead_time - 1, 1, -1):
        later[place - 2] = 0
        while start + counts[place - 1, total] <= state:
            start += counts[place - 1, total]
            total += problem.pack
            later[place - 2] += problem.pack
    return start, total


@inlined
def _next_block(problem: Problem, later: Ints, total: int) -> int:
    """Turn `later` on as an odometer turns, and return its new sum."""
    for place in range(len(later)):
        if later[place] < problem.cap and total + problem.pack <= problem.bounds[place + 2]:
            later[place] += problem.pack  # the places before it are 0, with looser bounds
            return total + problem.pack
        total -= later[place]
        later[place] = 0
    return total


@kernel
def improve(
    problem: Problem,
    highest: int,
    drift: float,
    share: tuple[int, int, int, int],
    values: Floats,
    updated: Floats,
) -> tuple[float, float]:
    """One pass for L ≥ 2, with orders up to the position `highest`. Returns the extreme changes.

    The `share` (first, stop, part, parts) is the blocks that start at the states first..stop, and
    in each of them one in `parts` of the vectors of y = x₀ + x₁.

    With the later orders fixed, E[V(next)] = V(y) + Σ P(D ≥ k)·(V(y − k) − V(y − k + 1)) over
    k = 1..x₀. So as x₁ falls, each order's sum takes one more term, for eight y at a time.
    `values` has `LANES` spare places at its end.
    """
    first, stop, part, parts = share
    pack = problem.pack
    bounds = problem.bounds
    onward = problem.onward
    discount = splat(problem.discount)
    later = np.empty(problem.lead_time - 2, np.int64)
    rows = np.empty(problem.cap // pack + 1, np.int64)  # by order, where the block leads
    sums, best = np.empty(LANES * len(rows)), np.empty(LANES)
    low, high = np.inf, -np.inf
    start, total = _find_block(problem, first, later)
    while start < stop:
        top = bounds[0] - total
        choices = _largest_order(problem, later, 0) // pack + 1
        for choice in range(choices):
            rows[choice] = _row_start(onward, later, 0, choice * pack)
        if start < first:  # the block belongs to the share before
            top = -1
        for y in range(part * LANES, top + 1, parts * LANES):
            while choices > 1 and total + y + (choices - 1) * pack > highest:
                choices -= 1
            store(sums, 0, discount * load(values, rows[0] + y))
            prefetch(values, rows[0] + y + _AHEAD)
            for choice in range(1, choices):
                prefetch(values, rows[choice] + y + _AHEAD)
                paid = fma(discount, load(values, rows[choice] + y), splat(problem.fixed_cost))
                fitting = splat(highest - total - y - choice * pack + 1.0)
                store(sums, LANES * choice, if_less(lane_numbers(), fitting, paid, splat(np.inf)))
            last = min(y + LANES - 1, top)
            # The next x₁ that has a row.
            listed = min(last, bounds[1] - total, problem.cap) // pack * pack
            for arriving in range(last, -1, -1):
                sells_out = discount * load(problem.sells_out, LANES + y - arriving)
                least = splat(np.inf)
                for choice in range(choices):
                    at = np.uint64(rows[np.uint64(choice)] + arriving)
                    step = splat(values[at] - values[at + np.uint64(1)])
                    expected = fma(sells_out, step, load(sums, LANES * choice))
                    store(sums, LANES * choice, expected)
                    least = if_less(expected, least, expected, least)
                if arriving != listed:
                    continue
                listed -= pack
                store(best, 0, least)
                row = start + onward[1, total] - onward[1, total + arriving]
                prefetch(values, row + last - arriving + _AHEAD)
                prefetch(updated, row + last - arriving + _AHEAD)
                for stock in range(max(y - arriving, 0), last - arriving + 1):
                    value = values[np.uint64(row + stock)]
                    change = best[np.uint64(stock + arriving - y)] - value
                    change += problem.period_cost[np.uint64(stock)]
                    updated[np.uint64(row + stock)] = value + _DAMPING * (change - drift)
                    if change < low:
                        low = change
                    if change > high:
                        high = change
        start += problem.counts[1, total]
        total = _next_block(problem, later, total)
    return low, high


@kernel
def improve_without_pipeline(
    problem: Problem, highest: int, drift: float, values: Floats, updated: Floats
) -> tuple[float, float]:
    """`improve` for L ≤ 1, where a state is the stock before the order."""
    top = problem.bounds[0]
    pack = problem.pack
    sells_out = problem.sells_out[LANES:]
    expected, ordering = np.empty(top + 1), np.empty(top + 1)
    for stock in range(top + 1):
        expected[stock] = problem.discount * values[stock]
        ordering[stock] = np.inf
    for order in range(top, -1, -1):  # which takes the place of x₁
        step = problem.discount * (values[order] - values[order + 1])
        sums = expected[order:]
        for stock in range(len(sums)):
            sums[stock] += sells_out[stock] * step
        if problem.lead_time and 0 < order <= problem.max_order and order % pack == 0:
            for stock in range(highest - order + 1):
                ordering[stock] = min(ordering[stock], sums[stock] + problem.period_cost[stock])
    low, high = np.inf, -np.inf
    for stock in range(top, -1, -1):
        expected[stock] += problem.period_cost[stock]
        if problem.lead_time == 0 and stock + problem.max_order < highest:
            for level in range(stock + pack, stock + problem.max_order + 1, pack):
                ordering[stock] = min(ordering[stock], expected[level])
        elif problem.lead_time == 0 and stock + pack <= highest:  # all higher levels are in reach
            ordering[stock] = min(expected[stock + pack], ordering[stock + pack])
        change = min(expected[stock], problem.fixed_cost + ordering[stock]) - values[stock]
        updated[stock] = values[stock] + _DAMPING * (change - drift)
        low, high = min(low, change), max(high, change)
    return low, high


@kernel
def best_orders(
    problem: Problem, values: Floats, stocks: Ints, pipelines: Ints, orders: Ints
) -> None:
    """The smallest best order in each state, found by looking one period ahead.

    x₂..x_{L−1} must be within the cap, but a state may be outside the bounds. If any order
    would leave the next one outside, the best is 0.
    """
    lead_time = problem.lead_time
    for index in range(len(stocks)):
        pipeline = pipelines[index]
        position = stocks[index]
        for place in range(len(pipeline)):
            position += pipeline[place]
        largest = min(problem.bounds[0] - position, problem.max_order)
        least = np.inf
        orders[index] = 0
        if lead_time > 1:
            largest = min(largest, _largest_order(problem, pipeline, 1))
        for order in range(0, largest + 1, problem.pack):
            stock = stocks[index]
            if lead_time == 0:
                stock += order
            sold_out = order * lead_time
            if lead_time > 1:
                sold_out = _row_start(problem.onward, pipeline, 1, order) + pipeline[0]
            cost = problem.period_cost[stock]
            if order:
                cost += problem.fixed_cost
            sells_out = 1.0
            if stock:
                sells_out = problem.sells_out[LANES + stock]
            cost += problem.discount * sells_out * values[sold_out]
            for sold in range(stock):
                weight = problem.discount * problem.probability[sold]
                cost += weight * values[sold_out + stock - sold]
            if cost + _TIE * abs(cost) < least:
                least, orders[index] = cost, order
