"""The decision kernel, against enumeration and the published optima."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from fastinv import kernels
from tests.naive import ordering as naive

USUAL = {
    "on_hand": 3,
    "arriving": [0, 6],
    "lead_time": 2,
    "mean": [4, 5, 9, 5],
    "variance": [8, 5, 20, 4],
    "holding_cost": 0.2,
    "lost_sale_cost": 1,
    "fill_rate": 0,
    "pack": 1,
    "minimum_order": 0,
}


def arguments(**changes):
    return [np.array(v, float) if np.ndim(v) else float(v) for v in (USUAL | changes).values()]


def decided(**changes):
    return kernels.order_quantity(*arguments(**changes))


def random_case(seed):
    random = np.random.default_rng(seed)
    lead = seed % 4
    mean = random.choice([0, 0.2, 3, 7.5, 20], lead + 2, p=[0.1, 0.2, 0.3, 0.3, 0.1])
    variance = mean * random.choice([0, 0.4, 1, 1.001, 4], lead + 2)
    case = {"on_hand": random.integers(15), "arriving": random.integers(9, size=lead + 1)}
    pmfs = [naive.demand_pmf(m, v) for m, v in zip(mean, variance, strict=True)]
    stock = naive.stock_before(case["on_hand"], case["arriving"], pmfs[:lead])
    return case | {"lead_time": lead, "mean": mean, "variance": variance}, stock, pmfs[lead]


@pytest.mark.parametrize("seed", range(40))
def test_measures_and_the_least_order_for_a_fill_rate(seed):
    case, stock, pmf = random_case(seed)
    found, demand = decided(**case, fill_rate=0.93), case["mean"][case["lead_time"]]
    assert found.status == kernels.OK
    assert found.expected_stock == pytest.approx(sum(k * p for k, p in stock.items()), abs=1e-10)
    assert found.expected_lost == pytest.approx(naive.lost(stock, found.order, pmf), abs=1e-10)
    assert found.expected_lost == pytest.approx(demand * (1 - found.expected_fill_rate), abs=1e-12)
    assert found.expected_fill_rate >= 0.93
    assert found.order == 0 or naive.lost(stock, found.order - 1, pmf) > 0.07 * demand


@pytest.mark.parametrize("seed", range(40))
def test_by_cost_the_order_is_at_most_the_myopic_one(seed):
    case, stock, pmf = random_case(seed)
    myopic = np.argmin([0.21 * q + 1.21 * naive.lost(stock, q, pmf) for q in range(60)])
    found = decided(**case, holding_cost=0.21)
    assert found.order <= myopic if case["lead_time"] else found.order == myopic
    assert found.expected_lost == pytest.approx(naive.lost(stock, found.order, pmf), abs=1e-10)


@pytest.mark.parametrize(
    ("variance", "lost_sale_cost", "lead_time", "optimum"),
    [(5, 4, 1, 4.04), (5, 4, 4, 4.73), (5, 9, 3, 6.53), (5, 39, 2, 9.11), (30, 4, 3, 10.47)],
)
def test_near_zipkins_optima(variance, lost_sale_cost, lead_time, optimum):
    """The myopic order is up to 7% off in these."""
    pmf, rule = naive.demand_pmf(5, variance), stationary(variance, lost_sale_cost, pack=1)
    cost = naive.long_run_cost(rule, pmf, lead_time, 1, lost_sale_cost)
    assert optimum - 0.01 < cost < 1.011 * optimum


def stationary(variance, lost_sale_cost, pack):
    def rule(states):
        ones, arriving = np.ones(len(states)), states * (np.arange(states.shape[1]) > 0) * 1.0
        periods = np.ones((len(states), states.shape[1] + 1))
        return kernels.order_quantity_many(
            *(states[:, 0] * ones, arriving, states.shape[1] * ones, 5 * periods),
            *(variance * periods, ones, lost_sale_cost * ones, 0 * ones, pack * ones, 0 * ones),
        ).order

    return rule


@pytest.mark.parametrize("pack", [3, 12, 30])
def test_packs_do_as_well_as_the_best_reorder_point(pack):
    def up_to(point):
        return lambda states: np.maximum((point - states.sum(axis=1)) // pack + 1, 0) * pack

    pmf = naive.demand_pmf(5, 5)
    best = min(naive.long_run_cost(up_to(point), pmf, 2, 1, 4) for point in range(4, 18))
    assert naive.long_run_cost(stationary(5, 4, pack), pmf, 2, 1, 4) < 1.01 * best


def test_packs_and_minimums():
    assert decided(fill_rate=0.9).order == 10
    assert decided(fill_rate=0.9, pack=4).order == 12
    assert decided(fill_rate=0.9, pack=4, minimum_order=13).order == 16
    assert decided(fill_rate=0.9, on_hand=100, minimum_order=13).order == 0
    assert decided(minimum_order=13).order == 13
    assert decided(minimum_order=5000).order == 0


def test_an_order_due_just_after_this_one_is_counted():
    assert decided(arriving=[0, 6, 0, 50]).order >= decided().order > 0
    assert decided(arriving=[0, 6, 50]).order == 0


@pytest.mark.parametrize(("mean", "variance"), [(5e3, 5e3), (2e5, 3e5), (900, 4e5), (3e3, 100)])
def test_large_demand(mean, variance):
    pmf = naive.demand_pmf(mean, variance)
    demand = {"mean": [mean] * 2, "variance": [variance] * 2, "arriving": [0]}
    newsvendor = decided(**demand, on_hand=0, lead_time=0)
    assert newsvendor.order == np.searchsorted(pmf.cumsum(), 1 / 1.2)
    left = np.maximum(int(mean) - np.arange(len(pmf)), 0) @ pmf
    assert decided(**demand, on_hand=mean, lead_time=1).expected_stock == pytest.approx(left, 1e-7)


def test_a_huge_stock_needs_no_huge_buffer():
    found = kernels.order_quantity_in(kernels.workspace(200), *arguments(on_hand=9e6))
    assert (found.order, found.expected_lost) == (0, 0)
    assert found.expected_stock == pytest.approx(9e6 + 6 - 9, abs=1e-5)


def test_demand_that_is_nearly_always_zero():
    law = stats.nbinom(0.01**2 / (500 - 0.01), 0.01 / 500)
    found = decided(mean=[0.01] * 3, variance=[500] * 3, on_hand=0)
    served = law.sf(np.arange(6)).sum()
    assert (found.order, found.expected_lost) == (0, pytest.approx(0.01 - served))


@pytest.mark.parametrize(
    "bad",
    [
        {"on_hand": -1},
        {"on_hand": 0.5},
        {"arriving": [np.nan]},
        {"lead_time": 4},
        {"lead_time": 1.5},
        {"mean": [1, 1, 1, np.nan]},
        {"variance": [1, 1, 1]},
        {"variance": [-1, 1, 1, 1]},
        {"holding_cost": 0},
        {"fill_rate": 1},
        {"fill_rate": np.nan},
        {"pack": 0},
    ],
    ids=str,
)
def test_bad_input(bad):
    found = decided(**bad)
    assert (found.status, found.order) == (kernels.BAD_INPUT, -1)
    assert np.isnan(found[1:-1]).all()


def test_limits():
    assert decided(mean=[2e7] * 4, variance=[2e7] * 4).status == kernels.LEVEL_LIMIT
    wide = {"mean": [2e5] * 4, "variance": [1e10] * 4, "on_hand": 6e5}
    assert decided(**wide).status == kernels.WORK_LIMIT


def test_a_buffer_of_any_length_is_enough_or_is_refused():
    given = arguments(mean=[40, 50, 90, 50], variance=[80, 50, 200, 40], on_hand=120)
    expected, statuses = kernels.order_quantity(*given), set()
    for length in range(0, 4000, 13):
        memory = np.full(length + 500, np.nan)
        found = kernels.order_quantity_in(memory[:length], *given)
        assert found.status == kernels.NO_SPACE or found == expected
        assert np.isnan(memory[length:]).all()
        statuses.add(found.status)
    assert statuses == {kernels.OK, kernels.NO_SPACE}


def test_from_compiled_code():
    @njit
    def order(work, on_hand, arriving, mean, variance):
        terms = (0.2, 1.0, 0.0, 1.0, 0.0)
        return kernels.order_quantity_in(work, on_hand, arriving, 2.0, mean, variance, *terms).order

    on_hand, arriving, _, mean, variance = arguments()[:5]
    assert order(kernels.workspace(100), on_hand, arriving, mean, variance) == decided().order


def test_many():
    given = [np.array([each] * 3) for each in arguments()]
    given[0][:] = 3, -1, 30
    found = kernels.order_quantity_many(*given)
    assert found.order.tolist() == [decided().order, -1, decided(on_hand=30).order]
    assert found.status.tolist() == [kernels.OK, kernels.BAD_INPUT, kernels.OK]
    uneven = kernels.order_quantity_many(given[0][:2], *given[1:])
    assert uneven.status.tolist() == [kernels.BAD_INPUT] * 3
