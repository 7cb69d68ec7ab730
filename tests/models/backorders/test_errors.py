"""Errors speak of the caller's own arguments, although five models share one kernel."""

import pytest
from scipy import stats

import fastinv as fi
from tests.models.backorders.cases import continuous, periodic

TWO, THREE = [1, 2], [1, 2, 3]
BASE_STOCK = continuous(fi.BaseStock, rate=TWO)
PERIODIC = periodic(fi.PeriodicBaseStock, fi.sizes.Poisson(TWO))


@pytest.mark.parametrize(
    ("call", "listed"),
    [
        (lambda: BASE_STOCK.evaluate(THREE), "rate (2,), level (3,)"),
        (lambda: BASE_STOCK.optimize(fill_rate=[0.7, 0.8, 0.9]), "rate (2,), fill_rate (3,)"),
        (lambda: continuous(fi.BaseStock).simulate(TWO, seed=THREE), "level (2,), seed (3,)"),
        (
            lambda: continuous(fi.FixedQuantity, rate=TWO).evaluate(1, THREE),
            "rate (2,), quantity (3,)",
        ),
        (lambda: PERIODIC.simulate(THREE), "demand (2,), level (3,)"),
        (lambda: PERIODIC.lead_time_demand(THREE), "demand (2,), n (3,)"),
    ],
)
def test_shapes_that_do_not_broadcast(call, listed):
    with pytest.raises(ValueError, match="do not broadcast") as error:
        call()
    assert str(error.value).endswith(f": {listed}")


@pytest.fixture(scope="module")
def long_tailed():
    return continuous(fi.BaseStock, stats.zipf(3)).size


@pytest.mark.parametrize(
    ("kind", "policy", "message"),
    [
        (fi.MinMax, (5, [9, 2_000_000]), "^level must .* got 2000000 at index 1"),
        (fi.MinMax, ([0, -2_000_000], 3), "^level − reorder_point must .* got 2000003 at index 1"),
        (fi.FixedQuantity, (2_000_000, 1), r"^quantity \+ reorder_point must .* got 2000001$"),
        (fi.FixedQuantity, (-2_000_000, 2_000_003), "^quantity must .* got 2000003$"),
    ],
)
def test_a_policy_past_a_limit(long_tailed, kind, policy, message):
    with pytest.raises(ValueError, match=message):
        continuous(kind, long_tailed).evaluate(*policy)
