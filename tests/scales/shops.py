"""Shops of real sizes, with or without expiry, and a coarse grid of their rules."""

import numpy as np

import fastinv as fi
from tests.models.periodic_lost_sales.brute_force import SCREENS, Contest, Shop
from tests.scales.items import S, between, item


def pmf_of(demand):
    highest = int(demand.mean + 60 * np.sqrt(demand.variance)) + 10
    if isinstance(demand, S.CompoundPoisson):
        pmf = fi.compound_poisson_pmf(demand.rate, demand.size, highest)
    else:
        pmf = demand.pmf(np.arange(highest + 1))
    return pmf / pmf.sum()


def real_shop(seed, perishes=True):
    """From 0.01 to 100,000 units a period, with a target for two in five."""
    it = item(seed, widest=100)
    random = np.random.default_rng([5, seed])
    terms = {
        "demand": it.demand,
        "lead_time": it.lead_time,
        "holding_cost": it.holding,
        "lost_sale_cost": it.holding * between(random, 3, 3000),
        "fixed_cost": it.fixed * (random.random() < 0.3),
        "pack": 1,
    }
    if random.random() < 0.4:
        terms["pack"] = round(between(random, 2, max(3 * it.demand.mean, 24)))
    target = None
    if random.random() < 0.4:
        target = float(random.choice([0.8, 0.9, 0.95, 0.98, 0.99]))
    if not perishes:
        return Shop(fi.PeriodicLostSales(**terms), pmf_of(it.demand), target)
    terms["life"] = int(random.choice([1, 2, 2, 3, 3, 5, 7, 14]))
    terms["issue"] = str(random.choice(["fifo", "lifo"]))
    terms["waste_cost"] = terms["lost_sale_cost"] * between(random, 0.003, 0.5)
    terms["unit_cost"] = terms["lost_sale_cost"] * random.choice([0, 0.3, 0.6])
    return Shop(fi.Perishable(**terms), pmf_of(it.demand), target)


def coarse_grid(shop, steps=40):
    """The contest of some thousands of rules, up to several times any likely level."""
    model, pack = shop.model, shop.model.pack
    large = max(np.searchsorted(shop.pmf.cumsum(), 0.9999), pack)
    lot = np.sqrt(2 * model.fixed_cost * model.demand.mean / model.holding_cost)
    highest = min(3 * (model.lead_time + 1) * large + 3 * lot, 1e7)
    lowest = max(pack, model.demand.mean / 2)
    levels = np.geomspace(lowest, highest, 3 * steps)
    caps = np.append(np.geomspace(lowest, highest, steps), highest + pack)
    level, cap, share = np.reshape(np.meshgrid(levels, caps, [0, 0.1, 0.3, 0.6, 0.8, 1]), (3, -1))
    cap = np.maximum(np.minimum(cap, level) // pack, 1) * pack
    point = np.maximum(level.round() - np.maximum(share * cap, pack), 0)
    rules = np.unique(np.column_stack([point, level.round(), cap]).astype(int), axis=0)
    contest = Contest(shop, SCREENS[:3])
    contest.enter(np.vstack([(-1, 0, pack), rules]))
    return contest
