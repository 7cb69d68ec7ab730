import numpy as np
from scipy import stats

import fastinv as fi

S = fi.sizes
POISSON = S.Poisson(5)
GEOMETRIC = stats.geom(1 / 6, loc=-1)  # Zipkin's: from 0, with mean 5


def model(demand=POISSON, lead_time=2, lost_sale_cost=4, **more):
    given = {"holding_cost": 1} | more
    return fi.PeriodicLostSales(
        demand=demand, lead_time=lead_time, lost_sale_cost=lost_sale_cost, **given
    )


def random_pmf(rng, length=6):
    """Often with gaps or a single value, so that chains are periodic or have several classes."""
    weights = rng.random(length) * (rng.random(length) < 0.5)
    weights[rng.integers(1, length)] += 0.3
    return weights / weights.sum()


def poisson_pmf(mean):
    return stats.poisson.pmf(np.arange(4 * mean + 40), mean)
