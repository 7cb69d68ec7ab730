"""The instances of De Moor et al. (2022) and Hendrix et al. (2019)."""

import numpy as np
from scipy import stats

import fastinv as fi

MAX_ORDER = 10
_EDGES = stats.gamma(4).cdf(np.arange(-0.5, 101))  # mean 4 and cv 0.5, rounded
GAMMA = fi.sizes.Empirical(np.diff(_EDGES))


def instance(life, lead_time, waste_cost, issue, **_):
    terms = {"life": life, "lead_time": lead_time, "waste_cost": waste_cost, "issue": issue}
    return fi.Perishable(demand=GAMMA, holding_cost=1, lost_sale_cost=5, unit_cost=3, **terms)


def hendrix(life):
    costs = {"holding_cost": 0, "lost_sale_cost": 1, "unit_cost": 0.5}
    return fi.Perishable(demand=fi.sizes.Poisson(5), life=life, lead_time=1, **costs)
