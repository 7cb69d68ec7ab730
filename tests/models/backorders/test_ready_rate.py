"""The periodic (s, S) policy that reaches a ready rate."""

import numpy as np
import polars as pl
import pytest

import fastinv as fi
from fastinv import kernels, sizes
from tests.models.backorders.cases import (
    DEMANDS,
    LIGHTHOUSE,
    holding_and_ordering,
    least_among,
    periodic,
    twin,
)
from tests.naive import backorders as naive

# Position 0 is often ready for these, and the positions below it never are.
SLOW = [sizes.Poisson(0.01), sizes.CompoundPoisson(0.05, sizes.Geometric(0.8))]
MODEL = periodic(fi.PeriodicMinMax)


def assert_least(model, best, target, tops, spans):
    assert best.ready_rate >= target * (1 - 1e-12)
    least = least_among(model, target, tops, spans, "ready_rate")
    assert holding_and_ordering(model, best) == pytest.approx(least, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("lead_time", "cost_at", "fixed_cost", "target"),
    [(0, "start", 12, 0.4), (0, "end", 0, 0.9), (1, "end", 150, 0.9), (3, "start", 12, 0.99)],
)
@pytest.mark.parametrize("demand", DEMANDS + SLOW, ids=range(len(DEMANDS + SLOW)))
def test_no_policy_reaches_the_target_for_less(demand, lead_time, cost_at, fixed_cost, target):
    model = MODEL.replace(
        demand=demand, lead_time=lead_time, cost_at=cost_at, fixed_cost=fixed_cost
    )
    best = model.optimize(ready_rate=target)
    assert_least(model, best, target, np.arange(-2, 120), np.arange(1, 120))


@pytest.mark.parametrize(("lead_time", "cost_at", "target"), [(0, "end", 0.95), (2, "start", 0.6)])
@pytest.mark.parametrize(
    "demand", [LIGHTHOUSE, sizes.Constant(3), sizes.Empirical({0: 0.8, 2: 0.15, 6: 0.05}), *SLOW]
)
def test_it_matches_the_slow_twin(demand, lead_time, cost_at, target):
    model = MODEL.replace(demand=demand, lead_time=lead_time, cost_at=cost_at)
    _, pmf, lead, charged = twin(model)
    cost, low, high = naive.best_for_ready_rate(pmf, lead, charged, 12, 1, target, widest=30)
    best = model.optimize(ready_rate=target)
    assert best[:2] == (low, high)
    assert holding_and_ordering(model, best) == pytest.approx(cost, rel=1e-11)
    measures = naive.measures(pmf, lead, charged, low, high)
    for name in ("ready_rate", "fill_rate", "cycle_service_level", "backorders"):
        assert getattr(best, name) == pytest.approx(measures[name], rel=1e-11, abs=1e-15)


@pytest.mark.parametrize(
    ("target", "fixed_cost"), [(1e-3, 0), (0.02, 0.01), (1 - 1e-6, 12), (1 - 1e-11, 12)]
)
def test_an_extreme_target(target, fixed_cost):
    model = MODEL.replace(demand=sizes.Poisson(25), cost_at="end", fixed_cost=fixed_cost)
    best = model.optimize(ready_rate=target)
    assert_least(model, best, target, np.arange(200), np.arange(1, 300))


def test_a_target_that_is_met_exactly():
    model = MODEL.replace(demand=sizes.Constant(1), lead_time=0)
    best = model.optimize(ready_rate=0.8)
    assert best[:2] == (-1, 4)
    assert best.ready_rate == pytest.approx(0.8, rel=1e-15)


def test_a_long_span():
    model = MODEL.replace(demand=sizes.CompoundPoisson(9, sizes.Geometric(0.7)), fixed_cost=6000)
    best = model.optimize(ready_rate=0.9)
    assert_least(model, best, 0.9, best.level + np.arange(-30, 30), np.arange(620, 720))


@pytest.mark.parametrize(
    ("demand", "mean_size"), [(0.01, 1), (0.01, 40), (30, 1), (3000, 40), (100_000, 1)]
)
def test_at_every_scale_it_beats_its_neighbours(demand, mean_size):
    orders = sizes.CompoundPoisson(demand / mean_size, sizes.Logarithmic.from_mean(mean_size))
    model = MODEL.replace(demand=orders, fixed_cost=500)
    best = model.optimize(ready_rate=0.95)
    steps = np.arange(-1, 2)
    spans = np.maximum(best.level - best.reorder_point + steps, 1)
    assert_least(model, best, 0.95, best.level + steps, spans)


def test_tiny_measures_beside_a_high_ready_rate_keep_their_digits():
    model = MODEL.replace(demand=sizes.CompoundPoisson(0.01, sizes.Poisson(60)), fixed_cost=0)
    target = model.evaluate(14, 15).ready_rate
    best = model.optimize(ready_rate=target)
    assert best.cycle_service_level < 1e-10
    assert best == pytest.approx(model.evaluate(*best[:2]), rel=1e-11, abs=0)


def test_without_demand_no_stock_is_needed():
    model = MODEL.replace(demand=sizes.CompoundPoisson(0, LIGHTHOUSE))
    best = model.optimize(ready_rate=0.99)
    assert (best.reorder_point, best.level, best.ready_rate, best.cost) == (-1, 0, 1, 0)


def test_a_target_needs_no_backorder_cost():
    costless = MODEL.replace(backorder_cost=None)
    assert costless.optimize(ready_rate=0.9) == MODEL.optimize(ready_rate=0.9)._replace(cost=None)


@pytest.mark.parametrize(
    ("holding_cost", "targets", "message"),
    [
        (1, {"ready_rate": 0}, "ready_rate must be above 0"),
        (1, {"ready_rate": [0.5, 1]}, "ready_rate must be .*below 1.* at index 1"),
        (1, {"ready_rate": 0.9, "fill_rate": 0.9}, "ready_rate cannot be set beside fill_rate"),
        (0, {"ready_rate": 0.9}, "holding_cost must be above 0"),
    ],
)
def test_what_is_refused(holding_cost, targets, message):
    with pytest.raises(fi.InputError, match=message):
        MODEL.replace(holding_cost=holding_cost).optimize(**targets)


def test_refused_items_are_kept_beside_the_others():
    found = MODEL.optimize(ready_rate=[0.9, 0, 1e-12, 0.5], errors="keep")
    assert list(found.status) == [kernels.OK, kernels.BAD_INPUT, kernels.LEVEL_LIMIT, kernels.OK]
    assert list(found.level[[0, 3]]) == [MODEL.optimize(ready_rate=t).level for t in (0.9, 0.5)]


def test_a_table_and_a_sweep_take_the_target(tmp_path):
    terms = {"demand": sizes.Poisson(6), "lead_time": 2, "holding_cost": 1, "fixed_cost": 12}
    targets = [0.5, 0.95]
    best = fi.PeriodicMinMax(**terms).optimize(ready_rate=targets)
    table = fi.optimize(fi.PeriodicMinMax, {"target_ready_rate": targets}, **terms)
    fi.sweep(fi.PeriodicMinMax, tmp_path / "swept", ready_rate=targets, **terms)
    for found in (table, pl.read_parquet(tmp_path / "swept")):
        assert list(found["target_ready_rate"]) == targets
        assert list(found["reorder_point"]) == list(best.reorder_point)
        assert list(found["level"]) == list(best.level)


def test_the_kernel_checks_its_numbers():
    demand = kernels.from_size(LIGHTHOUSE)
    holding_costs, targets = np.array([1.0, 0.0, 1.0, 1.0]), np.array([0.9, 0.9, 0.0, 1.0])
    found = kernels.periodic_min_max_for_ready_rate_many(
        demand, 2, holding_costs, 9.0, 12.0, False, targets
    )
    assert list(found.status) == [kernels.OK, *[kernels.BAD_INPUT] * 3]
    assert (found.reorder_point[0], found.level[0]) == MODEL.optimize(ready_rate=0.9)[:2]
