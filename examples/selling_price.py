"""Chooses the selling price of thousands of items, in compiled code.

A higher price earns more on each unit and brings fewer orders, and it changes the best stock level
too. Profit is the margin on all demand less the cost of stock and lost sales, so a price whose
margin alone cannot beat the best profit so far needs no inventory model.
"""

import numpy as np
from numba import njit, prange

import fastinv as fi
from fastinv.kernels import OK, lost_sales_optimize_in, workspace

LEAD_TIME = 7.0
HOLDING_RATE = 0.25 / 365  # of the unit cost, per day
MARKUPS = np.linspace(0.05, 2, 40)
HIGHEST_LEVEL = 5000
SLICES = 16  # each has a buffer of its own, and a thread takes a slice at a time


@njit
def best_price(work, rate_at_cost, pmf, unit_cost, elasticity):
    """One item's best price and its profit a day; NaN if the item is not valid."""
    rates = rate_at_cost * (1 + MARKUPS) ** -elasticity
    margins = rates * np.sum(pmf * np.arange(len(pmf))) * MARKUPS * unit_cost
    price, profit = unit_cost, -np.inf
    for _ in MARKUPS:
        i = np.argmax(margins)
        if margins[i] <= profit:
            break
        stock = lost_sales_optimize_in(
            work, rates[i], pmf, LEAD_TIME, HOLDING_RATE * unit_cost, MARKUPS[i] * unit_cost, False
        )
        if stock.status != OK:
            return np.nan, np.nan
        if margins[i] - stock.cost > profit:
            price, profit = (1 + MARKUPS[i]) * unit_cost, margins[i] - stock.cost
        margins[i] = -np.inf
    return price, profit


@njit(parallel=True)
def best_prices(rates, pmfs, unit_costs, elasticities):
    prices, profits = np.empty(len(rates)), np.empty(len(rates))
    for part in prange(SLICES):
        work = workspace(HIGHEST_LEVEL)
        for i in range(part, len(rates), SLICES):
            price, profit = best_price(work, rates[i], pmfs[i], unit_costs[i], elasticities[i])
            prices[i], profits[i] = price, profit
    return prices, profits


def made_up_items(count, seed=1):
    random = np.random.default_rng(seed)
    pmfs = fi.sizes.ShiftedPoisson(random.uniform(0, 4, (count, 1))).pmf(np.arange(30))
    rates, unit_costs = random.lognormal(-1, 1, count), random.lognormal(2, 1, count)
    return rates, pmfs, unit_costs, random.uniform(1.8, 4, count)


if __name__ == "__main__":
    rates, pmfs, unit_costs, elasticities = made_up_items(5000)
    prices, profits = best_prices(rates, pmfs, unit_costs, elasticities)
    print(f"median markup {np.median(prices / unit_costs) - 1:.0%}")
    print(f"profit {profits.sum():,.2f} a day")
