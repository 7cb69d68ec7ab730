"""`allocate` on a table of fitted items, against their unconstrained `optimize`."""

import tracemalloc
from functools import cache

import numpy as np
import pytest

import fastinv as fi

WORK = "allocate 100,000 fitted items"
OPTIMIZE = "unconstrained `optimize`"
COSTS = {"lead_time": 7, "holding_rate": 0.25, "margin": 0.3}


@cache
def fitted_items(count):
    """From a year of orders, 40 an item on average, in packs that differ by item."""
    random = np.random.default_rng(1)
    item = np.repeat(np.arange(count), np.ceil(random.lognormal(3.2, 1, count)).astype(int))
    packs = random.choice([1, 2, 6, 12], count)[item]
    orders = {
        "date": np.datetime64("2025-01-01") + random.integers(365, size=len(item)).astype("m8[D]"),
        "item": item,
        "quantity": random.logseries(0.8, len(item))
        * np.where(random.random(len(item)) < 0.5, packs, 1),
        "price": (random.lognormal(1, 1, count).round(2) + 0.05)[item],
    }
    return fi.fit(orders)


def investment(levels):
    return (levels["price"] * levels["level"]).sum()


def test_optimize(timed, quick):
    items = fitted_items(1000 if quick else 100_000)
    levels = timed(WORK, OPTIMIZE, lambda: fi.optimize(fi.LostSales, items, **COSTS))
    assert investment(levels) > 0


@pytest.mark.parametrize("constraint", ["budget", "fill_rate"])
def test_allocate(timed, quick, benchmark, constraint):
    items = fitted_items(1000 if quick else 100_000)
    budget = 0.6 * investment(fi.optimize(fi.LostSales, items, **COSTS))
    given = COSTS | {constraint: budget if constraint == "budget" else 0.95}

    def allocate():
        return fi.allocate(fi.LostSales, items, **given)

    plan = timed(WORK, f"`{constraint}`", allocate, against=OPTIMIZE, times_as_long=5)
    if constraint == "budget":
        assert 0.999 * budget < investment(plan) <= budget * (1 + 1e-12)
    else:
        assert np.average(plan["fill_rate"], weights=plan["units"]) == pytest.approx(0.95, abs=1e-3)

    tracemalloc.start()
    allocate()
    benchmark.extra_info["remark"] = f"{tracemalloc.get_traced_memory()[1] / 1e6:,.0f} MB of arrays"
    tracemalloc.stop()


@pytest.mark.parametrize(
    ("count", "details"),
    [(10_000, {}), (100_000, {"against": "10,000 items", "times_as_long": 13})],
)
def test_time_is_linear_in_the_items(timed, quick, count, details):
    items = fitted_items(1000 if quick else 100_000).head(count // 100 if quick else count)
    plan = timed(
        "allocate to a fill rate",
        f"{count:,} items",
        lambda: fi.allocate(fi.LostSales, items, fill_rate=0.95, **COSTS),
        **details,
    )
    assert np.average(plan["fill_rate"], weights=plan["units"]) >= 0.95 - 1e-12
