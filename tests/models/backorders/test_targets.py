"""Policies with a fixed cost that reach a fill rate, against every policy in a wide box."""

import numpy as np
import pytest

import fastinv as fi
from tests.models.backorders.cases import (
    DEMANDS,
    SIZES,
    continuous,
    holding_and_ordering,
    least_among,
    periodic,
)

MODELS = [
    *(continuous(kind, size, rate=0.8) for kind in (fi.MinMax, fi.FixedQuantity) for size in SIZES),
    *(periodic(fi.PeriodicMinMax, demand) for demand in DEMANDS),
    periodic(fi.PeriodicMinMax, cost_at="end", lead_time=0),
    continuous(fi.FixedQuantity, fi.sizes.Constant(12), rate=0.3),
]


@pytest.mark.parametrize(
    "fixed_cost", [12, *(pytest.param(cost, marks=pytest.mark.slow) for cost in (0, 150))]
)
@pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))
def test_no_policy_reaches_the_target_for_less(model, fixed_cost):
    model = model.replace(fixed_cost=fixed_cost)
    targets = np.array([0.4, 0.5, 0.9, 0.99])
    best = model.optimize(fill_rate=targets)
    assert np.all(best.fill_rate >= targets - 1e-12)
    for target, cost in zip(targets, holding_and_ordering(model, best), strict=True):
        least = least_among(model, target, np.arange(200), np.arange(1, 200))
        assert cost == pytest.approx(least, rel=1e-11, abs=1e-13)


def test_a_long_span():
    model = continuous(fi.MinMax, fi.sizes.Geometric(0.7), rate=90, fixed_cost=600)
    best = model.optimize(fill_rate=0.9)
    least = least_among(model, 0.9, best.level + np.arange(-60, 60), np.arange(580, 760))
    assert holding_and_ordering(model, best) == pytest.approx(least, rel=1e-11)


@pytest.mark.parametrize("kind", [fi.MinMax, fi.FixedQuantity, fi.PeriodicMinMax])
@pytest.mark.parametrize("demand", [0.01, 30, 3000, 100_000])
@pytest.mark.parametrize("mean_size", [1, 40])
def test_at_every_scale_it_beats_its_neighbours(kind, demand, mean_size):
    size, rate = fi.sizes.Logarithmic.from_mean(mean_size), demand / mean_size
    if kind is fi.PeriodicMinMax:
        model = periodic(kind, fi.sizes.CompoundPoisson(rate, size), fixed_cost=500)
    else:
        model = continuous(kind, size, rate, fixed_cost=500)
    best = model.optimize(fill_rate=0.95)
    low = best.reorder_point
    span = best.quantity if kind is fi.FixedQuantity else best.level - low
    steps = np.arange(-1, 2)
    least = least_among(model, 0.95, low + span + steps, np.maximum(span + steps, 1))
    assert best.fill_rate >= 0.95 - 1e-12
    assert holding_and_ordering(model, best) == pytest.approx(least, rel=1e-10)


def test_a_target_needs_no_backorder_cost():
    model = continuous(fi.MinMax)
    costless = model.replace(backorder_cost=None)
    assert costless.optimize(fill_rate=0.9) == model.optimize(fill_rate=0.9)._replace(cost=None)
    with pytest.raises(ValueError, match="backorder_cost is needed, or else a target"):
        costless.optimize()
    with pytest.raises(ValueError, match="fill_rate must be above 0"):
        model.optimize(fill_rate=0)
    with pytest.raises(ValueError, match="holding_cost must be above 0"):
        model.replace(holding_cost=0).optimize(fill_rate=0.9)
