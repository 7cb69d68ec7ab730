"""Locations that share their stock."""

import numpy as np
import pytest

import fastinv as fi
from benchmarks import plain
from benchmarks.cases import dense

TARGETS = "transshipment, three sizes"
SCALES = "transshipment, five locations"
RECURSION = "a plain recursion to level 10,000"
SHARES = 1 / np.arange(1, 6) / np.sum(1 / np.arange(1, 6))
COSTS = {"lead_time": 2, "holding_cost": 1, "lost_sale_cost": 20}


def dealers(count, neighbours):
    """Locations in a square, each of which is served by its nearest at a price by distance."""
    rng = np.random.default_rng(0)
    places = rng.random((count, 2))
    prices = 1 + 4 * np.linalg.norm(places[:, None] - places, axis=2)
    prices[prices > np.sort(prices)[:, neighbours, None]] = np.inf
    sizes = {1: 0.5, 2: 0.3, 4: 0.2}
    rates = rng.uniform(0.2, 1.2, count)
    return fi.Transshipment(rate=rates, size=sizes, transshipment_cost=prices, **COSTS)


def assert_it_saves(network, found):
    assert found.cost <= network.replace(transshipment_cost=np.inf).optimize().cost * (1 + 1e-12)


def test_a_plain_recursion(timed):
    pmf = dense(10_000).probabilities
    assert timed(TARGETS, RECURSION, lambda: plain.distribution(2.0, pmf, 10_000)).any()


@pytest.mark.parametrize("levels", ["the best levels", "a level of 7 everywhere"])
def test_evaluate(timed, levels):
    network = dealers(10, 9)
    level = network.optimize().level if "best" in levels else 7
    target = {"against": RECURSION, "times_as_long": 0.005}
    name = f"evaluate 10 locations, {levels}"
    assert_it_saves(network, timed(TARGETS, name, lambda: network.evaluate(level), **target))


@pytest.mark.parametrize(("count", "neighbours", "most"), [(10, 9, 5), (50, 5, 100)])
def test_optimize(timed, quick, count, neighbours, most):
    if quick and count > 10:
        pytest.skip("it takes seconds, and is the same check")
    network = dealers(count, neighbours)
    name = f"optimize {count} locations"
    best = timed(TARGETS, name, network.optimize, against=RECURSION, times_as_long=most)
    assert_it_saves(network, best)


@pytest.mark.parametrize("units", [0.01, 1, 100, 10_000, 100_000])
@pytest.mark.parametrize("demand", ["steady", "lumpy"])
def test_scales(timed, quick, units, demand):
    if quick and units > 1:
        pytest.skip("it takes seconds, and is the same check")
    size = fi.sizes.Constant(1) if demand == "steady" else fi.sizes.Logarithmic.from_mean(4)
    rates = units / size.mean * SHARES
    network = fi.Transshipment(rate=rates, size=size, transshipment_cost=2, **COSTS)
    name = f"optimize, {units:,} a period, {demand}"
    assert_it_saves(network, timed(SCALES, name, network.optimize, budget=float(units < 1000)))
