"""One warehouse with many locations, and stages in series."""

import numpy as np
import pytest

import fastinv as fi
from benchmarks import plain
from benchmarks.cases import dense
from fastinv import kernels

NETWORK = "two echelons, 20 orders in the warehouse's lead time, sizes up to 12"
RECURSION = "a plain recursion to level 10,000"
SERIES = "four stages in series at rate 16"
HOLDING = np.array([1, 0.75, 0.5, 0.25])


def test_a_plain_recursion(timed):
    pmf = dense(10_000).probabilities
    assert timed(NETWORK, RECURSION, lambda: plain.distribution(2.0, pmf, 10_000)).any()


@pytest.mark.parametrize(
    ("count", "against", "most"), [(10, RECURSION, 0.1), (100, "10 locations", 12)]
)
def test_locations(timed, count, against, most):
    rng = np.random.default_rng(0)
    pmfs = np.c_[np.zeros(count), rng.dirichlet(3 / np.arange(1, 13), count)]
    model = fi.TwoEchelon(
        rate=10 * rng.dirichlet(np.full(count, 3)),
        size=fi.sizes.stack(pmfs),
        lead_time=0.5,
        warehouse_lead_time=2,
        holding_cost=1,
        warehouse_holding_cost=0.5,
        backorder_cost=20,
    )
    best = timed(NETWORK, f"{count} locations", model.optimize, against=against, times_as_long=most)
    assert best.cost <= model.evaluate(*model.optimize(method="metric")[:2]).cost


def test_a_series(timed):
    unit = fi.sizes.Constant(1)
    model = fi.Serial(rate=16, size=unit, lead_time=0.25, holding_cost=HOLDING, backorder_cost=9)
    assert timed(SERIES, "the class", model.optimize).echelon_level.tolist() == [8, 13, 18, 22]


def test_a_series_by_the_kernel(timed):
    arguments = (16.0, kernels.constant(1), 0.25, HOLDING, 9.0)
    assert timed(SERIES, "the kernel", lambda: kernels.serial_optimize(*arguments)).status == 0
