"""How far off the approximations of transshipment are, against simulation on random networks.

python -m benchmarks.sharing_errors [COUNT]
"""

import sys

import numpy as np

import fastinv as fi

METHODS = {"coupled": "auto", "overflow": "overflow"}
ORDERS = 1e6  # in each simulation


def fitted_size(rng):
    """The sizes that `fit` finds in 200 orders of an invented item, some of them in packs."""
    quantities = 1 + rng.negative_binomial(0.5, 1 / (1 + rng.lognormal(0.7, 0.8)), 200)
    quantities[rng.random(200) < rng.uniform(0, 0.3)] = rng.choice([6, 12])
    if rng.random() < 0.5:
        return fi.sizes.Logarithmic.from_mean(quantities.mean())
    return fi.sizes.Empirical(np.bincount(quantities) / len(quantities))


def random_network(rng):
    """A network, and the groups of the report that it belongs to."""
    count = rng.integers(2, 11)
    sizes = {
        "orders of one unit": fi.sizes.Constant(1),
        "three sizes": dict(zip([1, 2, rng.integers(3, 7)], rng.dirichlet([4, 2, 1]), strict=True)),
        "fitted sizes": fitted_size(rng),
    }
    kind = rng.choice(list(sizes))
    places = rng.random((count, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    prices = rng.uniform(0.5, 3) + 4 * distances
    has_short_routes = count > 3 and rng.random() < 0.4
    if has_short_routes:
        prices[distances > np.sort(distances)[:, rng.integers(1, 3), None]] = np.inf
    has_unequal_times = rng.random() < 0.35
    is_busy = kind != "fitted sizes" and rng.random() < 0.15
    network = fi.Transshipment(
        rate=rng.lognormal(-0.5, 0.8, count) * (30 if is_busy else 1),
        size=sizes[kind],
        lead_time=rng.uniform(0.5, 5, count if has_unequal_times else 1),
        holding_cost=1,
        lost_sale_cost=rng.choice([10, 20, 50, 100]),
        transshipment_cost=prices,
    )
    groups = ["all", kind]
    groups += ["short routes"] * bool(has_short_routes) + ["unequal lead times"] * has_unequal_times
    if is_busy:
        groups = ["all", "busy, with unequal lead times" if has_unequal_times else "busy"]
    return network, groups


def errors(network, seed):
    """At the default's levels, the saving and each method's errors."""
    demand = network.rate * network.size.mean
    level = network.optimize().level
    truth = network.simulate(level, horizon=ORDERS / network.rate.sum(), seed=seed)
    found = {"saving": 1 - truth.cost / network.replace(transshipment_cost=np.inf).optimize().cost}
    for name, method in METHODS.items():
        promise = network.evaluate(level, method=method)
        lost = [demand @ (1 - each.fill_rate) for each in (promise, truth)]
        found[f"{name}: cost"] = promise.cost / truth.cost - 1
        found[f"{name}: units lost"] = lost[0] / lost[1] - 1
        found[f"{name}: highest fill rate above the truth"] = max(
            promise.fill_rate - truth.fill_rate
        )
    return found


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    networks, groups = zip(*(random_network(rng) for _ in range(count)), strict=True)
    rows = [errors(network, seed) for seed, network in enumerate(networks)]
    for group in sorted({name for each in groups for name in each}):
        own = [row for row, each in zip(rows, groups, strict=True) if group in each]
        print(f"{group}, {len(own)} networks")
        for measure in rows[0]:
            values = np.array([row[measure] for row in own])
            print(
                f"  {measure}: mean {values.mean():+.2%}, mean size {abs(values).mean():.2%}",
                end="",
            )
            print(f", from {values.min():+.1%} to {values.max():+.1%}")
