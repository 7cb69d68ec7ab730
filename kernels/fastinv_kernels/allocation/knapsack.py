"""The multiple-choice knapsack problem, and its Lagrangian relaxation (Everett, 1963).

Under a budget: minimise Σ lossᵢ(stepᵢ), subject to Σ priceᵢ·stepᵢ ≤ capacity. Put a shadow price λ
on money, and the items come apart: each takes the step with the least lossᵢ + λ·priceᵢ·step, which
is a corner of its curve's lower convex hull. No plan that uses less has a lower objective than such
a plan, whatever the curves' shapes.
"""

import math
from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import borrowing, helper, inlined, kernel
from fastinv_kernels.core.arrays import Floats, Ints, Record, Records

# What is given, and found, for a group of items that share a constraint.
GROUP = np.dtype(
    [
        ("capacity", "f8"),
        ("shadow_price", "f8"),
        ("multiplier", "f8"),  # the objective per unit of use
        # The largest move that is as good at that price but does not fit. Its item is −1 if none.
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
def change(knapsack: Knapsack, item: int, old: int, new: int) -> tuple[float, float]:
    """What a move from one step to another adds to the use, and to the objective."""
    start = knapsack.starts[item]
    loss = knapsack.losses[np.uint64(start + new)] - knapsack.losses[np.uint64(start + old)]
    money = knapsack.prices[item] * (new - old)
    return (money, loss) if knapsack.by_budget else (loss, money)


@borrowing
def totals(knapsack: Knapsack, plan: Ints) -> tuple[float, float]:
    """A plan's use and objective. The use decides what fits, so it is a compensated sum."""
    use = error = objective = 0.0
    for item in range(len(plan)):
        money = knapsack.prices[item] * plan[item]
        loss = knapsack.losses[knapsack.starts[item] + plan[item]]
        term = (money if knapsack.by_budget else loss) - error
        error = ((use + term) - use) - term
        use += term
        objective += loss if knapsack.by_budget else money
    return use, objective


@inlined
def _best_step(
    knapsack: Knapsack, item: int, shadow_price: float, low: int, high: int
) -> tuple[int, float]:
    """The first step from `low` to `high` with the least Lagrangian, and that value."""
    curve = knapsack.losses[knapsack.starts[item] :]
    charge = shadow_price * knapsack.prices[item]
    best = low
    least = math.inf
    for step in range(low, high + 1):
        value = curve[np.uint64(step)] + charge * step
        if value < least:
            best, least = step, value
    return best, least


@borrowing
def least_lagrangians(knapsack: Knapsack, shadow_prices: Floats, least: Floats) -> None:
    """Each item's least Lagrangian at its own shadow price, over all its steps but the last."""
    for item in range(len(shadow_prices)):
        last = knapsack.stops[item] - knapsack.starts[item] - 1
        least[item] = _best_step(knapsack, item, shadow_prices[item], 0, last - 1)[1]


@helper
def _relax(knapsack: Knapsack, group: Record, fits: Ints, over: Ints, trial: Ints) -> None:
    """Find the shadow price at which the constraint binds, and in `fits` a plan that is best at it.

    Two plans, each best at some shadow price, bracket the capacity. The best plan at the price that
    makes them equal replaces one of them, until it is one of them (Eisner and Severance, 1976).
    """
    for item in range(len(fits)):
        last = knapsack.stops[item] - knapsack.starts[item] - 1
        top, _ = _best_step(knapsack, item, 0.0, 0, last)
        if knapsack.by_budget:
            fits[item] = 0
            over[item] = top
        else:
            fits[item] = top
            over[item] = 0
    is_binding = totals(knapsack, over)[0] > group.capacity
    spare = group.capacity - totals(knapsack, fits)[0] if is_binding else math.inf
    shadow_price = 0.0 if knapsack.by_budget else math.inf
    while is_binding:
        used, objective = _difference(knapsack, fits, over)
        if used == 0.0:  # there is but one plan, and rounding puts it over
            break
        shadow_price = -objective / used if knapsack.by_budget else used / abs(objective)
        if not _best_between(knapsack, shadow_price, fits, over, trial):
            break
        extra, _ = _difference(knapsack, fits, trial)
        replaced = over
        if extra <= spare:
            replaced = fits
            spare -= extra
        for item in range(len(trial)):
            replaced[item] = trial[item]
    group.shadow_price = shadow_price
    group.multiplier = shadow_price if knapsack.by_budget else 1.0 / shadow_price
    _take_ties(knapsack, group, spare, fits, over)


@inlined
def _difference(knapsack: Knapsack, old: Ints, new: Ints) -> tuple[float, float]:
    """What a move from one plan to another adds to the use, and to the objective."""
    use = objective = 0.0
    for item in range(len(old)):
        if old[item] != new[item]:
            more_use, more_objective = change(knapsack, item, old[item], new[item])
            use += more_use
            objective += more_objective
    return use, objective


@inlined
def _best_between(
    knapsack: Knapsack, shadow_price: float, fits: Ints, over: Ints, trial: Ints
) -> bool:
    """Put the best plan in `trial`, and say whether it is neither of the two others.

    An item's step falls as the shadow price rises, so only the steps between its two are searched.
    """
    unlike_fits = unlike_over = False
    for item in range(len(fits)):
        step = fits[item]
        if step != over[item]:
            low, high = min(step, over[item]), max(step, over[item])
            step, _ = _best_step(knapsack, item, shadow_price, low, high)
            unlike_fits |= step != fits[item]
            unlike_over |= step != over[item]
        trial[item] = step
    return unlike_fits and unlike_over


@inlined
def _take_ties(knapsack: Knapsack, group: Record, spare: float, fits: Ints, over: Ints) -> None:
    """At the final shadow price either of an item's steps is as good, so take those that fit."""
    group.split_item = -1
    largest = 0.0
    for item in range(len(fits)):
        use, _ = change(knapsack, item, fits[item], over[item])
        if use <= spare:
            fits[item] = over[item]
            spare -= use
        elif use > largest:
            largest = use
            group.split_item = item
            group.split_from = fits[item]
            group.split_to = over[item]


@kernel
def relax(whole: Knapsack, edges: Ints, groups: Records, plan: Ints) -> None:
    """Each group's shadow price and relaxed plan. Group g starts at the item `edges[g]`."""
    for index in range(len(groups)):
        first, stop = edges[index], edges[index + 1]
        over = np.empty(stop - first, np.int64)
        trial = np.empty(stop - first, np.int64)
        _relax(part_of(whole, first, stop), groups[index], plan[first:stop], over, trial)
