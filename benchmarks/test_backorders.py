"""The backorder policies, against stockpyl."""

import numpy as np
import pytest

import fastinv as fi

PERIODIC = "periodic (s, S), Poisson 25, a call"
LOTS = "(r, Q), an instance of 10,000"


def periodic_min_max():
    model = fi.PeriodicMinMax(
        demand=fi.sizes.Poisson(25),
        lead_time=0,
        cost_at="end",
        holding_cost=1,
        backorder_cost=9,
        fixed_cost=64,
    )
    return model.optimize()


def lot_instances(count):
    """Around the textbook instance: rate 1.5, h = 20, b = 150, K = 100."""
    rng = np.random.default_rng(0)
    middles = {"holding_cost": 20, "backorder_cost": 150, "fixed_cost": 100, "rate": 1.5}
    return {name: rng.uniform(x / 2, 2 * x, 10_000)[:count] for name, x in middles.items()}


def fixed_quantity(instances):
    return fi.FixedQuantity(size=fi.sizes.Constant(1), lead_time=2, **instances).optimize()


def test_periodic_min_max(timed):
    best = timed(PERIODIC, "fastinv", periodic_min_max, against="stockpyl", times_faster=2000)
    assert best[:2] == (19, 56)


def test_periodic_min_max_by_stockpyl(timed):
    peer = pytest.importorskip("stockpyl.ss")
    best = timed(PERIODIC, "stockpyl", lambda: peer.s_s_discrete_exact(1, 9, 64, True, 25))
    assert best == pytest.approx(periodic_min_max()[:3], rel=1e-10)


def test_fixed_quantity(timed):
    instances = lot_instances(10_000)
    best = timed(
        LOTS,
        "fastinv",
        lambda: fixed_quantity(instances),
        instances=10_000,
        against="stockpyl",
        times_faster=1000,
    )
    assert best.quantity.min() >= 1


def test_fixed_quantity_by_stockpyl(timed):
    peer = pytest.importorskip("stockpyl.rq")
    instances = lot_instances(20)
    rows = np.column_stack(list(instances.values())).tolist()
    best = timed(
        LOTS,
        "stockpyl",
        lambda: [peer.r_q_poisson_exact(*row, 2) for row in rows],
        instances=len(rows),
    )
    np.testing.assert_allclose(best, np.column_stack(fixed_quantity(instances)[:3]), rtol=1e-10)
