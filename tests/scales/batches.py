"""Seeded batches of random items, for the models that solve eight items at a time."""

from functools import partial

import numpy as np

import fastinv as fi

S = fi.sizes


def between(random, low, high, count):
    """Uniform in the logarithm."""
    return np.exp(random.uniform(np.log(low), np.log(high), count))


def _tables(random, means):
    """A few sizes each: packs with or without single units, a rare bulk order, or empty orders."""
    pmfs = []
    for mean in means[:500]:
        pack = random.choice([1, 1, 2, 6, 12])
        sizes = pack * np.unique(random.geometric(min(pack / mean, 0.7), random.integers(1, 9)))
        weights = dict(zip(sizes.tolist(), random.random(len(sizes)) + 0.01, strict=True))
        for size, weight in ((0, 1.0), (1, 1.0), (20 * int(sizes[-1]), 0.005)):
            if random.random() < 0.3:
                weights[size] = weight * random.random()
        total = sum(weights.values())
        pmfs.append({size: weight / total for size, weight in weights.items()})
    return S.stack(pmfs)[np.arange(len(means)) % len(pmfs)]


FAMILIES = {
    "unit": lambda random, means: S.Constant(np.ones(len(means))),
    "constant": lambda random, means: S.Constant(np.round(means)),
    "geometric": lambda random, means: S.Geometric.from_mean(means),
    "logarithmic": lambda random, means: S.Logarithmic.from_mean(means),
    "shifted Poisson": lambda random, means: S.ShiftedPoisson.from_mean(means),
    "Poisson": lambda random, means: S.Poisson(means * between(random, 0.01, 1, len(means))),
    "negative binomial": lambda random, means: S.NegativeBinomial.from_mean(
        means, between(random, 0.1, 30, len(means))
    ),
    "table": _tables,
}


def terms_of(family, seed, count, most=30.0, widest=30.0):
    """Demand from 0.01 to `most` units a period, in orders whose mean is up to `widest` units."""
    random = np.random.default_rng(seed)
    spread = partial(between, random, count=count)
    if family == "mixed":
        means = 1 + spread(0.01, widest)
        each = [make(random, means) for make in FAMILIES.values()]
        size = S.stack([S.stack([each[i % len(each)]])[0, i] for i in range(count)])
    else:
        size = FAMILIES[family](random, 1 + spread(0.01, widest))
    demand = spread(0.01, most)
    holding = spread(1e-6, 1e6)
    cycle = spread(0.1, 15) * (random.random(count) > 0.05)  # of the economic order quantity
    return {
        "rate": demand / size.mean,
        "size": size,
        "periods": random.integers(0, 8, count),
        "lead_time": spread(0.1, 10) * (random.random(count) > 0.05),
        "holding": holding,
        "shortage": holding * spread(0.2, 2000),
        "fixed": holding * np.maximum(demand, 1) * cycle**2 / 2,
        "target": 1 - spread(1e-3, 0.6),
    }


def _losing(terms, **options):
    system = {name: terms[name] for name in ("rate", "size", "lead_time")}
    costs = {"holding_cost": terms["holding"], "lost_sale_cost": terms["shortage"]}
    return fi.LostSales(**system, **costs, **options)


def _shelf(terms, **options):
    costs = {"holding_cost": terms["holding"], "lost_sale_cost": terms["shortage"]}
    demand = {"rate": terms["rate"], "size": terms["size"]}
    return fi.Shelf(**demand, **costs, fixed_cost=terms["fixed"], **options)


def _owing(model, terms, **system):
    costs = {"holding_cost": terms["holding"], "backorder_cost": terms["shortage"]}
    if model not in (fi.BaseStock, fi.PeriodicBaseStock):
        costs["fixed_cost"] = terms["fixed"]
    return model(**system, **costs)


def _continuous(model, terms):
    return _owing(model, terms, **{name: terms[name] for name in ("rate", "size", "lead_time")})


def _periodic(model, is_compound, cost_at, terms):
    demand = terms["size"]
    if is_compound:
        demand = S.CompoundPoisson(terms["rate"], demand)
    return _owing(model, terms, demand=demand, lead_time=terms["periods"], cost_at=cost_at)


BUILDERS = {
    "complete": _losing,
    "partial": partial(_losing, rejection="partial"),
    "shelf": _shelf,
    "published shelf": partial(_shelf, formula="published"),
    "base stock": partial(_continuous, fi.BaseStock),
    "min-max": partial(_continuous, fi.MinMax),
    "fixed quantity": partial(_continuous, fi.FixedQuantity),
    "periodic base stock": partial(_periodic, fi.PeriodicBaseStock, False, "end"),
    "periodic base stock of orders": partial(_periodic, fi.PeriodicBaseStock, True, "start"),
    "periodic min-max": partial(_periodic, fi.PeriodicMinMax, False, "start"),
    "periodic min-max of orders": partial(_periodic, fi.PeriodicMinMax, True, "end"),
}


def policy_of(result):
    return result[: result._fields.index("cost")]


def answers(name, terms, **options):
    """Yield the name and the result of each verb of a model on these items."""
    model = BUILDERS[name](terms)
    best = model.optimize(**options)
    yield "by cost", best
    *others, last = policy_of(best)
    yield "at the best", model.evaluate(*others, last, **options)
    yield "above the best", model.evaluate(*others, last + 1 + last // 3, **options)
    if "shelf" not in name:
        yield "by fill rate", model.optimize(fill_rate=terms["target"], **options)
    if "periodic" in name:
        yield "by ready rate", model.optimize(ready_rate=terms["target"], **options)
