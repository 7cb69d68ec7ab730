"""The search for the levels of locations that share stock, against enumeration by the exact chain.

python -m benchmarks.sharing_misses [COUNT]
"""

import sys

import numpy as np

import fastinv as fi

# Only a plan whose approximate cost is within this factor of the found plan's gets its chain. The
# approximation's error differs by less than that between plans of such a network.
PLAUSIBLE = 1.08


def small_network(rng):
    """Two to four locations, with few enough states for the chain at every plausible plan."""
    count = rng.integers(2, 5)
    sizes = [{1: 1.0}] * count
    if rng.random() < 0.75:
        larger = rng.choice(np.arange(2, 7), 1 + (count == 2), replace=False).tolist()
        shares = rng.dirichlet([3, *[1.5] * len(larger)], count)
        sizes = [dict(zip([1, *larger], each, strict=True)) for each in shares]
    lost_sale_cost = rng.choice([5, 10, 20, 50, 100])
    prices = rng.uniform(0, 0.5 * min(lost_sale_cost, 20), (count, count))
    if rng.random() < 0.4:
        prices[:] = prices[0, 1]
    if rng.random() < 0.3:
        prices[rng.random((count, count)) < 0.4] = np.inf
    return fi.Transshipment(
        rate=rng.uniform(0.1, 2.4 / count, count),
        size=fi.sizes.stack(sizes),
        lead_time=rng.uniform(0.5, 3, count if rng.random() < 0.4 else 1),
        holding_cost=rng.uniform(0.7, 1.4, count if rng.random() < 0.3 else 1),
        lost_sale_cost=lost_sale_cost,
        transshipment_cost=prices,
    )


def plans_below(network, cost):
    """Every plan that could cost less. At most the demand in the longest lead time is on order."""
    count = len(network.rate)
    outstanding = network.lead_time.max() * (network.rate @ network.size.mean)
    most = int(cost / network.holding_cost.min() + outstanding)
    plans = np.indices((most + 1,) * count).reshape(count, -1).T
    return plans[plans.sum(axis=1) <= most]


def excess_cost(network):
    """The share by which the search's levels cost more than the best, by the chain."""
    found = network.optimize()
    own = network.evaluate(found.level, method="markov").cost
    plans = plans_below(network, own)
    plausible = plans[~(network.evaluate(plans, errors="keep").cost > PLAUSIBLE * found.cost)]
    return own / network.evaluate(plausible, method="markov").cost.min() - 1


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    excess = np.array([excess_cost(small_network(rng)) for _ in range(count)])
    print(f"excess cost: mean {excess.mean():.2%}, worst {excess.max():.2%}", end="; ")
    print(f"the best levels in {np.mean(excess < 1e-9):.0%} of {count} networks")
