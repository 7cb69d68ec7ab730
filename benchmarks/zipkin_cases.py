"""Zipkin's test bed for periodic lost sales: a mean demand of 5, and a holding cost of 1."""

import numpy as np

import fastinv as fi

DEMANDS = {
    "poisson": fi.sizes.Poisson(5),
    "geometric": fi.sizes.Empirical((5 / 6) ** np.arange(250) / 6),  # from 0; the rest is 1e-20
}


def instance(demand, lost_sale_cost, lead_time, **_):
    """Takes a row of the published table as keywords."""
    return fi.PeriodicLostSales(
        demand=DEMANDS[demand], lead_time=lead_time, holding_cost=1, lost_sale_cost=lost_sale_cost
    )
