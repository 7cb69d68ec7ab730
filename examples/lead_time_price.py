"""Chooses a lead time against its price with `scipy.optimize`.

Faster delivery costs more for each unit shipped and saves on stock. For a given level the total is
smooth in the lead time, but the best level steps as the lead time changes, and each step makes a
small dip. So a global search goes first, and a local one polishes its answer.
"""

import numpy as np
from scipy import optimize

from fastinv.kernels import lost_sales_optimize

RATE, HOLDING_COST, LOST_SALE_COST = 2.0, 0.05, 4.0
PMF = np.array([0, 0.5, 0.3, 0.2])
DEMAND = RATE * PMF @ np.arange(len(PMF))
SHORTEST, LONGEST = 0.5, 30.0


def freight(lead_time):
    """The price of shipping one unit."""
    return 0.6 / lead_time


def best_stock(lead_time):
    # A unit that is lost is not shipped, which saves its freight.
    losing = LOST_SALE_COST - freight(lead_time)
    return lost_sales_optimize(RATE, PMF, lead_time, HOLDING_COST, losing, False)


def total_cost(lead_time):
    return best_stock(lead_time).cost + DEMAND * freight(lead_time)


def best_lead_time():
    found = optimize.brute(lambda x: total_cost(x[0]), [(SHORTEST, LONGEST)], Ns=3000, finish=None)
    near = (max(found - 0.01, SHORTEST), min(found + 0.01, LONGEST))
    return optimize.minimize_scalar(total_cost, bounds=near).x


if __name__ == "__main__":
    days = best_lead_time()
    print(f"lead time {days:.2f}, level {best_stock(days).level}, cost {total_cost(days):.4f}")
