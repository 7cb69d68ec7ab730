"""Spreads a stock budget over thousands of items, in compiled code.

Minimise Σ cost(level) subject to Σ price·level ≤ budget. Charge each unit of money in stock a
rent ν, and the items come apart. A level is the units on hand plus those on order, and a lost sale
saves a lead time on order, so the rent turns h into h + ν·price and b into b − ν·price·L: each item
is an ordinary optimisation. For any ν, the least total less ν·budget is a lower bound on the best
plan. Bisection finds the lowest rent at which the levels fit the budget.
"""

import numpy as np
from numba import njit, prange

import fastinv as fi
from fastinv.kernels import OK, lost_sales_optimize_in, workspace

LEAD_TIME = 7.0
HOLDING_RATE = 0.25 / 365  # of the price, per day
HIGHEST_LEVEL = 5000
SLICES = 16  # each has a buffer of its own, and a thread takes a slice at a time


@njit(parallel=True)
def levels_at_rent(rent, rates, pmfs, prices, margins):
    """Each item's best level under the rent, and its cost without it."""
    levels, costs = np.empty(len(rates)), np.empty(len(rates))
    for part in prange(SLICES):
        work = workspace(HIGHEST_LEVEL)
        for i in range(part, len(rates), SLICES):
            holding = (HOLDING_RATE + rent) * prices[i]
            losing = max(margins[i] - rent * prices[i] * LEAD_TIME, 0.0)
            best = lost_sales_optimize_in(
                work, rates[i], pmfs[i], LEAD_TIME, holding, losing, False
            )
            demand = 0.0
            for size in range(pmfs.shape[1]):
                demand += rates[i] * size * pmfs[i, size]
            levels[i] = best.level if best.status == OK else np.nan
            lost = demand * best.lost_fraction
            costs[i] = HOLDING_RATE * prices[i] * best.on_hand + margins[i] * lost
    return levels, costs


@njit
def spread(budget, rates, pmfs, prices, margins):
    """Levels within the budget, their cost, and a cost that no plan within it can beat."""
    low, high = 0.0, np.max(margins / prices) / LEAD_TIME * 1.01  # at `high`, nothing is stocked
    bound = 0.0
    for _ in range(25):
        rent = (low + high) / 2
        levels, costs = levels_at_rent(rent, rates, pmfs, prices, margins)
        spent = np.sum(prices * levels)
        if np.isnan(spent):
            raise ValueError("an item is not valid, or needs a higher HIGHEST_LEVEL")
        bound = max(bound, np.sum(costs) + rent * (spent - budget))
        low, high = (rent, high) if spent > budget else (low, rent)
    levels, costs = levels_at_rent(high, rates, pmfs, prices, margins)
    return levels, np.sum(costs), bound


def made_up_items(count, seed=1):
    random = np.random.default_rng(seed)
    pmfs = fi.sizes.ShiftedPoisson(random.uniform(0, 4, (count, 1))).pmf(np.arange(30))
    prices = random.lognormal(2, 1, count)
    return random.lognormal(-1, 1, count), pmfs, prices, prices * random.uniform(0.1, 0.5, count)


if __name__ == "__main__":
    rates, pmfs, prices, margins = items = made_up_items(5000)
    budget = 0.6 * prices @ levels_at_rent(0.0, *items)[0]
    levels, cost, bound = spread(budget, *items)
    print(f"spent {prices @ levels:,.0f} of {budget:,.0f}")
    print(f"cost {cost:,.2f} a day, at most {cost / bound - 1:.4%} above the best possible")
