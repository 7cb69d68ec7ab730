"""Sets the prices of 1,000 items with `scipy.optimize`, by the exact gradient.

A higher price earns more on each unit and brings fewer orders. Profit is the margin on all demand,
less the cost of stock and lost sales at the best level. Where that level is unique, the optimal
cost has the derivative of the cost at it. Where the level steps, it has a kink, and often a local
minimum: so this finds good prices, and other starts may find slightly better ones.
"""

import numpy as np
from scipy import optimize

import fastinv as fi

COUNT = 1000
LEAD_TIME = 7.0
HOLDING_RATE = 1 / 365  # of the unit cost, per day

random = np.random.default_rng(1)
UNIT_COSTS = random.lognormal(2, 1, COUNT)
RATES_AT_COST = random.lognormal(0, 1, COUNT)
ELASTICITIES = random.uniform(1.8, 4, COUNT)
SIZES = fi.sizes.Logarithmic(random.uniform(0.2, 0.8, COUNT))


def profits(markups):
    """Each item's profit a day, and its derivative by the item's markup."""
    rates = RATES_AT_COST * (1 + markups) ** -ELASTICITIES
    margins = markups * UNIT_COSTS
    model = fi.LostSales(
        rate=rates,
        size=SIZES,
        lead_time=LEAD_TIME,
        holding_cost=HOLDING_RATE * UNIT_COSTS,
        lost_sale_cost=margins,
    )
    cost = model.gradient(model.optimize().level)
    by_rate = margins * SIZES.mean - cost.rate
    by_margin = rates * SIZES.mean - cost.lost_sale_cost
    by_markup = by_rate * -ELASTICITIES * rates / (1 + markups) + by_margin * UNIT_COSTS
    return margins * rates * SIZES.mean - cost.value, by_markup


def best_markups():
    turnovers = RATES_AT_COST * SIZES.mean * UNIT_COSTS  # by which all items count alike

    def loss(markups):
        profit, slope = profits(markups)
        return -np.sum(profit / turnovers), -slope / turnovers

    without_stock = 1 / (ELASTICITIES - 1)
    return optimize.minimize(
        loss, without_stock, jac=True, bounds=[(0.01, 5)] * COUNT, method="L-BFGS-B"
    )


if __name__ == "__main__":
    best = best_markups()
    print(f"median markup {np.median(best.x):.0%}, after {best.nfev} calls")
    print(f"profit {profits(best.x)[0].sum():,.2f} a day")
