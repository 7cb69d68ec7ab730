"""The problem, and its relaxation.

Charge a rent for each unit of money, and the items come apart: each takes the step with the least
loss plus rent, which is a corner of its curve's lower convex hull. No plan that uses less has a
lower objective than such a plan, whatever the curves' shapes.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.core.jit import Floats, Ints, Record, Records, helper, inlined, kernel, route

# What is given, and found, for a group of items that share a constraint.
GROUP = np.dtype(
    [
        ("capacity", "f8"),
        ("rent", "f8"),
        ("multiplier", "f8"),  # the objective per unit of use
        # The largest move that is as good at the rent but does not fit. Its item is −1 if none is.
        ("split_item", "i8"),
        ("split_from", "i8"),
        ("split_to", "i8"),
        ("gap", "f8"),  # the most by which the plan's objective could fall
        ("tolerance", "f8"),  # a gap that is not worth closing
    ]
)


class Knapsack(NamedTuple):
    """Item i's curve is `losses[starts[i]:stops[i]]`, and each step of it takes `prices[i]`."""

    losses: Floats
    starts: Ints
    stops: Ints
    prices: Floats
    by_budget: bool


@kernel
def part_of(whole: Knapsack, first: int, stop: int) -> Knapsack:
    starts, stops = whole.starts[first:stop], whole.stops[first:stop]
    return Knapsack(whole.losses, starts, stops, whole.prices[first:stop], whole.by_budget)


@inlined
def change(sack: Knapsack, item: int, old: int, new: int) -> tuple[float, float]:
    """What a move from one step to another adds to the use, and to the objective."""
    start = sack.starts[item]
    loss = sack.losses[np.uint64(start + new)] - sack.losses[np.uint64(start + old)]
    money = sack.prices[item] * (new - old)
    return (money, loss) if sack.by_budget else (loss, money)


@route
def totals(sack: Knapsack, plan: Ints) -> tuple[float, float]:
    """A plan's use and objective. The use decides what fits, so it is a compensated sum."""
    use = error = objective = 0.0
    for item in range(len(plan)):
        money, loss = sack.prices[item] * plan[item], sack.losses[sack.starts[item] + plan[item]]
        term = (money if sack.by_budget else loss) - error
        error = ((use + term) - use) - term
        use += term
        objective += loss if sack.by_budget else money
    return use, objective


@inlined
def _best_step(sack: Knapsack, item: int, rent: float, low: int, high: int) -> tuple[int, float]:
    """The first step from `low` to `high` with the least loss plus rent, and that sum."""
    curve, charge = sack.losses[sack.starts[item] :], rent * sack.prices[item]
    best, least = low, math.inf
    for step in range(low, high + 1):
        value = curve[np.uint64(step)] + charge * step
        if value < least:
            best, least = step, value
    return best, least


@route
def least_with_rent(sack: Knapsack, rents: Floats, least: Floats) -> None:
    """Each item's least loss plus its own rent, over all its steps but the last."""
    for item in range(len(rents)):
        last = sack.stops[item] - sack.starts[item] - 1
        least[item] = _best_step(sack, item, rents[item], 0, last - 1)[1]


@helper
def _relax(sack: Knapsack, group: Record, fits: Ints, over: Ints, trial: Ints) -> None:
    """Find the rent at which the constraint binds, and in `fits` a plan that is best at it.

    Two plans, each best at some rent, bracket the capacity. The best plan at the rent that makes
    them equal replaces one of them, until it is one of them (Eisner and Severance's method). An
    item's step falls as the rent rises, so only the steps between its two are searched.
    """
    count, capacity = len(fits), group.capacity
    for item in range(count):
        last = sack.stops[item] - sack.starts[item] - 1
        top = _best_step(sack, item, 0.0, 0, last)[0]
        fits[item], over[item] = (0, top) if sack.by_budget else (top, 0)
    is_binding = totals(sack, over)[0] > capacity
    spare = capacity - totals(sack, fits)[0] if is_binding else math.inf
    rent = 0.0 if sack.by_budget else math.inf
    while is_binding:
        used = gained = 0.0
        for item in range(count):
            if fits[item] != over[item]:
                use, objective = change(sack, item, fits[item], over[item])
                used, gained = used + use, gained - objective
        if used == 0.0:  # there is but one plan, and rounding puts it over
            break
        rent = gained / used if sack.by_budget else used / gained
        extra, unlike_fits, unlike_over = 0.0, False, False
        for item in range(count):
            trial[item] = step = fits[item]
            if step != over[item]:
                low, high = (step, over[item]) if sack.by_budget else (over[item], step)
                trial[item] = _best_step(sack, item, rent, low, high)[0]
                extra += change(sack, item, step, trial[item])[0]
                unlike_fits |= trial[item] != step
                unlike_over |= trial[item] != over[item]
        if not (unlike_fits and unlike_over):
            break
        replaced = over
        if extra <= spare:
            replaced, spare = fits, spare - extra
        for item in range(count):
            replaced[item] = trial[item]
    group.rent, group.multiplier = rent, rent if sack.by_budget else 1.0 / rent
    group.split_item, largest = -1, 0.0
    for item in range(count):  # at this rent either step is as good, so take those that fit
        use = change(sack, item, fits[item], over[item])[0]
        if use <= spare:
            fits[item], spare = over[item], spare - use
        elif use > largest:
            group.split_item, largest = item, use
            group.split_from, group.split_to = fits[item], over[item]


@kernel
def relax(whole: Knapsack, edges: Ints, groups: Records, plan: Ints) -> None:
    """Each group's rent and relaxed plan. Group g has the items from `edges[g]` to the next."""
    for index in range(len(groups)):
        first, stop = edges[index], edges[index + 1]
        over, trial = np.empty(stop - first, np.int64), np.empty(stop - first, np.int64)
        _relax(part_of(whole, first, stop), groups[index], plan[first:stop], over, trial)
