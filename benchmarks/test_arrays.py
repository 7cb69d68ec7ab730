"""`LostSales.optimize` on arrays of instances."""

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
