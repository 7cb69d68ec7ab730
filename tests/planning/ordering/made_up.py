import datetime

import numpy as np
import polars as pl

COSTS = {"lead_time": 1, "holding_cost": 0.2, "lost_sale_cost": 1}


def monday(week):
    return datetime.date(2022, 1, 3) + datetime.timedelta(weeks=week)


def weekly(units):
    """A row an item, named i0, i1, …"""
    columns = {str(monday(week)): cells for week, cells in enumerate(np.array(units, float).T)}
    return pl.DataFrame({"item": [f"i{n}" for n in range(len(units))], **columns})


def empty_shelves(history):
    return history.select("item", on_hand=0)


def drifting(items, weeks, drift, seed=1):
    """Overdispersed sales about means that wander."""
    random = np.random.default_rng(seed)
    walk = np.exp(random.normal(-(drift**2) / 2, drift, (items, weeks)).cumsum(axis=1))
    mean = random.uniform(2, 12, (items, 1)) * walk
    return random.poisson(mean * random.gamma(6, 1 / 6, mean.shape))
