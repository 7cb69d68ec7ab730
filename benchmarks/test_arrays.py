"""`optimize` on arrays of instances."""

from functools import cache

import numpy as np
import pytest

import fastinv as fi
from benchmarks import plain
from benchmarks.cases import retail_items
from benchmarks.competitors import PLAIN_LOOP

# The family, the range of its parameter, the instances, and the targets against the plain loop.
WORK = {
    "10⁶ logarithmic": (fi.sizes.Logarithmic, (0.2, 0.95), 10**6, (25, 5)),
    "10⁵ shifted Poisson": (fi.sizes.ShiftedPoisson, (2, 10), 10**5, (20, None)),
}
CONTENDERS = {
    "one thread": {"against": PLAIN_LOOP},
    "two threads": {"against": "one thread"},
    "partial rejection": {"against": PLAIN_LOOP},
    "100 costs for each demand": {"against": "one thread"},
    "by fill rate": {"against": "one thread", "times_as_long": 1.3},
}


@cache
def instances(work, quick):
    _, span, count, _ = WORK[work]
    random, count = np.random.default_rng(0), 2000 if quick else count
    return tuple(random.uniform(*each, count) for each in (span, (0.5, 5), (5, 50)))


def plain_levels(work, parameters, rates, costs):
    return plain.best_levels(
        WORK[work][0] is fi.sizes.Logarithmic, parameters, rates, 7.0, 1.0, costs
    )


@pytest.mark.parametrize("work", WORK)
def test_plain_loop(timed, quick, work):
    given = instances(work, quick)
    levels = timed(
        f"optimize {work}", PLAIN_LOOP, lambda: plain_levels(work, *given), len(given[0])
    )
    assert levels.shape == given[0].shape  # `test_optimize` checks them against fastinv's


@pytest.mark.parametrize("name", CONTENDERS)
@pytest.mark.parametrize("work", WORK)
def test_optimize(timed, quick, work, name):
    family, _, _, targets = WORK[work]
    parameters, rates, costs = instances(work, quick)
    count, rejection = len(rates), "partial" if name == "partial rejection" else "complete"
    if name == "100 costs for each demand":
        parameters, rates, costs = parameters[::100, None], rates[::100, None], costs[:100]
    fi.set_threads(2 if name == "two threads" else 1)

    def call():
        given = {"rate": rates, "lead_time": 7, "holding_cost": 1, "lost_sale_cost": costs}
        model = fi.LostSales(size=family(parameters), rejection=rejection, **given)
        return model.optimize(fill_rate=0.95 if name == "by fill rate" else None)

    target = dict(zip(("one thread", "partial rejection"), targets, strict=True)).get(name)
    details = CONTENDERS[name] | {"times_faster": target}
    best = timed(f"optimize {work}", name, call, count, budget=3, **details)
    if name == "by fill rate":
        assert best.fill_rate.min() >= 0.95
        return
    levels = best.level.ravel()[:2000]
    first = (each.ravel()[:2000].copy() for each in np.broadcast_arrays(parameters, rates, costs))
    expected = plain_levels(work, *first)
    if rejection == "complete":
        np.testing.assert_array_equal(levels, expected)
    else:  # the plain loop has complete rejection only; the two rules differ little
        assert levels.mean() == pytest.approx(expected.mean(), rel=0.1)


def test_a_retailers_items(timed, quick):
    places = np.arange(1000 if quick else 100_000) % 500
    rates, sizes, prices = (each[places] for each in retail_items(500))
    costs = {"holding_cost": prices * 0.25 / 365, "lost_sale_cost": prices * 0.3}
    model = fi.LostSales(rate=rates, size=sizes, lead_time=7, **costs)
    best = timed("optimize 10⁵ of a retailer's items", "one thread", model.optimize, len(places))
    assert best.level.min() <= 1 < 2000 < best.level.max()
    assert np.all(best.cost <= model.evaluate(best.level + 1).cost)


OTHER_MODELS = {
    fi.LostSales: ("rate", "size", "lead_time", "lost_sale_cost"),
    fi.Shelf: ("rate", "size", "fixed_cost", "lost_sale_cost"),
    fi.MixedDemand: ("steady_rate", "rate", "mean_size", "fixed_cost", "backorder_cost"),
    fi.BaseStock: ("rate", "size", "lead_time", "backorder_cost"),
    fi.MinMax: ("rate", "size", "lead_time", "fixed_cost", "backorder_cost"),
    fi.FixedQuantity: ("rate", "size", "lead_time", "fixed_cost", "backorder_cost"),
    fi.PeriodicBaseStock: ("demand", "lead_time", "backorder_cost"),
    fi.PeriodicMinMax: ("demand", "lead_time", "fixed_cost", "backorder_cost"),
}
TIMES_AS_LONG = {
    fi.BaseStock: 1.5,
    fi.MinMax: 3,
    fi.FixedQuantity: 3,
    fi.PeriodicBaseStock: 4,
    fi.PeriodicMinMax: 4,
}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("model", OTHER_MODELS)
def test_other_models(timed, quick, model, threads):
    def optimize(mu, rate, cost):
        size = fi.sizes.ShiftedPoisson(mu)
        known = {"rate": rate, "size": size, "demand": fi.sizes.CompoundPoisson(rate, size)}
        known |= {"steady_rate": 5, "mean_size": mu + 1, "lead_time": 7, "fixed_cost": 50}
        known |= {"lost_sale_cost": cost, "backorder_cost": cost}
        return model(
            holding_cost=1, **{name: known[name] for name in OTHER_MODELS[model]}
        ).optimize()

    given = [each[:20_000] for each in instances("10⁵ shifted Poisson", quick)]
    name, details = model.__name__, {"budget": 3}  # long enough to meet a quiet spell
    if threads == 2:
        name, details = "two threads", {"against": name}
    elif model in TIMES_AS_LONG:
        details |= {"against": "LostSales", "times_as_long": TIMES_AS_LONG[model]}
    fi.set_threads(threads)
    best = timed("optimize 20,000", name, lambda: optimize(*given), len(given[0]), **details)
    assert best.cost[-1] == optimize(*(each[-1] for each in given)).cost
