"""Closes the gap that a search leaves in one group.

When a bulk order or a dear unit is just too much to fit, the relaxation takes a part of it, and the
slack that it leaves takes very many small moves to spend. So that item's levels are split in two,
and each *branch* is relaxed and searched at a shadow price of its own. Every plan is in one branch,
so the least of the branches' bounds is a bound.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fastinv_kernels.allocation.knapsack import GROUP, Knapsack, relax, totals
from fastinv_kernels.allocation.search import improve
from fastinv_kernels.core.arrays import Ints, Record
from fastinv_kernels.core.interrupt import interruptibly

WIDTHS = np.array([256, 4096, 65536])  # a branch gets the first, and only a last resort the last
_SLIP = 1e-13  # by which rounding may put a relaxed plan over its capacity
_FEWEST_SPLITS, _MOST_SPLITS = 4, 200
_MOST_WORK = 2e8  # splits × levels


@dataclass(order=True)
class _Branch:
    bound: float
    objective: float
    plan: Ints = field(compare=False)
    part: Knapsack = field(compare=False)  # the whole, with some curves cut short at either end
    found: Record = field(compare=False)


def close_gap(knapsack: Knapsack, group: Record) -> tuple[Ints, float]:
    """A plan and its gap, for one group's items."""
    capacity, tolerance = group["capacity"], group["tolerance"]
    best = _solved(knapsack, knapsack, capacity, WIDTHS[:1])
    branches = [best]
    affordable = _FEWEST_SPLITS + int(_MOST_WORK / np.sum(knapsack.stops - knapsack.starts))
    for _ in range(min(affordable, _MOST_SPLITS)):
        lowest = branches[0]
        if lowest.bound >= best.objective - tolerance or lowest.found["split_item"] < 0:
            break
        parent = heapq.heappop(branches)
        for part in _halves(parent):
            branch = _solved(knapsack, part, capacity, WIDTHS[:1])
            branch.bound = max(branch.bound, parent.bound)
            best = min(best, branch, key=lambda each: each.objective)
            heapq.heappush(branches, branch)
    bound = branches[0].bound
    if bound < best.objective - tolerance:  # many levels tie, which splitting cannot help
        whole = interruptibly(_solved, knapsack, knapsack, capacity, WIDTHS)
        best = min(best, whole, key=lambda each: each.objective)
        bound = max(bound, whole.bound)
    return best.plan, max(best.objective - bound, 0.0)


def _halves(branch: _Branch) -> Iterator[Knapsack]:
    part, item = branch.part, branch.found["split_item"]
    starts, stops = part.starts.copy(), part.stops.copy()
    halfway = (branch.found["split_from"] + branch.found["split_to"]) // 2
    stops[item] = cut = starts[item] + halfway + 1
    starts[item] = cut + np.argmax(np.isfinite(part.losses[cut : part.stops[item]]))
    yield part._replace(stops=stops)
    yield part._replace(starts=starts)


def _solved(knapsack: Knapsack, part: Knapsack, capacity: float, widths: Ints) -> _Branch:
    """A branch in which no plan fits has an infinite bound and objective."""
    skipped = part.starts - knapsack.starts
    groups = np.zeros(1, GROUP)
    plan = np.empty_like(skipped)
    edges = np.array([0, len(skipped)])
    groups["capacity"] = capacity - knapsack.by_budget * (knapsack.prices @ skipped)
    relax(part, edges, groups, plan)
    if part is not knapsack and totals(part, plan)[0] > groups["capacity"][0] + _SLIP * capacity:
        return _Branch(math.inf, math.inf, plan, part, groups[0])
    improve(part, edges, groups, widths, plan)
    objective = totals(knapsack, plan + skipped)[1]
    return _Branch(objective - groups["gap"][0], objective, plan + skipped, part, groups[0])
