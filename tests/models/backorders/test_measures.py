import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from fastinv import sizes
from fastinv.models.base import about
from tests.comparing import assert_broadcasts, assert_within_error_bars
from tests.models.backorders.cases import DEMANDS, SIZES, UNIT, continuous, periodic, policy, twin
from tests.naive import backorders as naive

CONTINUOUS = [fi.BaseStock, fi.MinMax, fi.FixedQuantity]
PERIODIC = [fi.PeriodicBaseStock, fi.PeriodicMinMax]
SPANS = [(-6, -2), (-4, 0), (-3, 1), (0, 6), (5, 6), (2, 11), (-9, 36), (30, 34)]


def assert_equals_its_twin(model):
    rate, *pmfs = twin(model)
    for low, high in SPANS:
        low = low if hasattr(model, "fixed_cost") else high - 1
        result = model.evaluate(*policy(model, low, high))._asdict()
        expected = naive.measures(*pmfs, low, high, isinstance(model, fi.FixedQuantity))
        expected["order_rate"] *= rate
        expected["cost"] = expected["on_hand"] + 9 * expected["backorders"]
        expected["cost"] += getattr(model, "fixed_cost", 0) * expected["order_rate"]
        for name in result.keys() - set(about(model).policy):
            assert result[name] == pytest.approx(expected[name], 1e-11, 1e-18), (name, low, high)


@pytest.mark.parametrize("kind", CONTINUOUS)
@pytest.mark.parametrize("size", SIZES, ids=repr)
def test_continuous_review_against_the_markov_chain(kind, size):
    for lead_time in (0, 1.7):
        assert_equals_its_twin(continuous(kind, size, lead_time=lead_time))


@pytest.mark.parametrize("kind", PERIODIC)
@pytest.mark.parametrize("demand", DEMANDS, ids=repr)
def test_periodic_review_against_the_markov_chain(kind, demand):
    for lead_time, cost_at in [(0, "start"), (0, "end"), (2, "end"), (5, "start")]:
        assert_equals_its_twin(periodic(kind, demand, lead_time=lead_time, cost_at=cost_at))


def test_the_lighthouse_rows():
    model = periodic(fi.PeriodicBaseStock, holding_cost=2 / 3, backorder_cost=20)
    rows = model.evaluate(np.arange(5, 12))
    assert rows.ready_rate.round(2).tolist() == [0.34, 0.47, 0.60, 0.72, 0.82, 0.89, 0.94]
    assert rows.fill_rate.round(2).tolist() == [0.33, 0.47, 0.61, 0.74, 0.84, 0.91, 0.95]
    assert rows.cost.round(2).tolist() == [15.84, 9.42, 5.65, 4.08, 3.54, 3.63, 4.30]
    assert model.optimize().level == 9


def test_the_identities_of_the_notes():
    model, levels = periodic(fi.PeriodicBaseStock), np.arange(16)
    rows, mean = model.evaluate(levels), 2 * model.demand.mean
    above = 1 - model.lead_time_demand(14).cumsum()
    assert rows.on_hand - rows.backorders == pytest.approx(levels - mean)
    assert rows.backorders == pytest.approx(mean - np.r_[0, above.cumsum()])
    longer = periodic(fi.PeriodicBaseStock, lead_time=3)
    assert rows.ready_rate == pytest.approx(longer.lead_time_demand(15).cumsum())
    at_end = periodic(fi.PeriodicBaseStock, cost_at="end").evaluate(levels)
    assert at_end.cost == pytest.approx(longer.evaluate(levels).cost)
    np.testing.assert_allclose(at_end[2:5], rows[2:5])  # the service levels
    at_once = periodic(fi.PeriodicBaseStock, lead_time=0).evaluate(7)
    assert (at_once.on_hand, at_once.backorders) == (7, 0)


@pytest.mark.parametrize("demand", DEMANDS, ids=repr)
def test_the_lead_time_demand(demand):
    rows = periodic(fi.PeriodicBaseStock, demand, lead_time=[0, 1, 6]).lead_time_demand(20)
    for row, lead_time in zip(rows, [0, 1, 6], strict=True):
        model = periodic(fi.PeriodicBaseStock, demand, lead_time=lead_time)
        assert row == pytest.approx(np.r_[twin(model)[2], np.zeros(20)][:21], 1e-12, 1e-20)
        assert model.lead_time_demand(0) == pytest.approx(row[:1])


@pytest.mark.parametrize(
    ("size", "load", "levels"),
    [
        (UNIT, 3, [10, 30, 120]),
        (sizes.Constant(40), 2, [100, 1500, 4000]),
        (sizes.Geometric(0.25), 2, [5, 40, 90]),
        (sizes.Logarithmic(0.25), 0.01, [0, 3, 80]),
        (sizes.ShiftedPoisson(1), 4, [15, 31, 32, 150]),
        (sizes.Empirical([0.2, 0.5, 0.3]), 1e-20, [0, 1, 7]),
        (sizes.Empirical([0.2, 0.5, 0.3]), 20, [40, 63, 64, 250]),
        (sizes.Empirical({1: 1 - 1e-9, 300: 1e-9}), 2, [20, 299, 300, 320, 700]),
    ],
    ids=repr,
)
def test_backorders_far_into_the_tail(size, load, levels):
    pmf = np.trim_zeros(size.pmf(np.arange(301 if size.variance < 0.01 else 170)), "b")
    model = continuous(fi.BaseStock, size, rate=load, lead_time=1)
    total = naive.poisson_total(pmf, load, most_orders=260 if len(pmf) < 50 else 130)
    for level in levels:
        expected = naive.stock(total, level)[1]
        assert model.evaluate(level).backorders == pytest.approx(expected, rel=1e-11, abs=0)
    assert 0 < expected < 1e-20


def test_a_sum_of_periods_far_into_both_tails():
    model = periodic(fi.PeriodicBaseStock, lead_time=150)
    total = twin(model)[2]
    for level in (5, 100, 340, 600, 749):
        result = model.evaluate(level)
        expected = naive.stock(total, level)
        assert (result.on_hand, result.backorders) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize("family", ["poisson", "negative binomial", "tabulated"])
def test_a_mean_demand_of_5000(family):
    size = UNIT if family == "poisson" else sizes.Logarithmic(0.5)
    load = 5000 / size.mean
    size = sizes.Empirical(size.pmf(np.arange(200))) if family == "tabulated" else size
    model = continuous(fi.BaseStock, size, rate=load, lead_time=1)
    with mp.workdps(30):
        pmf = [mp.exp(-5000) if family == "poisson" else mp.mpf(2) ** -5000]
        for n in range(8000):
            pmf.append(pmf[-1] * (5000 if family == "poisson" else (5000 + n) / 2) / (n + 1))
    pmf = np.array(pmf, dtype=float)
    for level in (3500, 4900, 5000, 5140, 5300, 7000):
        result, (on_hand, backorders) = model.evaluate(level), naive.stock(pmf, level)
        assert result[3:] == pytest.approx((on_hand, backorders), rel=1e-10, abs=0)
    assert model.optimize().level == np.searchsorted(pmf.cumsum(), 0.9)


def test_long_tailed_sizes():
    zipf, levels = stats.zipf(3), np.array([5, 300, 3000])
    model = continuous(fi.BaseStock, zipf)
    pmf = fi.compound_poisson_pmf(3, zipf, 3000)
    for level in levels:
        result, on_hand = model.evaluate(level), naive.stock(pmf, level)[0]
        assert result.on_hand == pytest.approx(on_hand, rel=1e-12)
        assert result.backorders == pytest.approx(on_hand + 3 * zipf.mean() - level, rel=1e-7)


def test_the_lowest_positions_owe_all_the_demand():
    # The mean demand of a lead time is 3.
    assert continuous(fi.BaseStock).evaluate(-(10**7))[2:] == (0, 0, 10**7 + 3)
    assert continuous(fi.FixedQuantity).evaluate(-(10**6), 5).backorders == 10**6


def test_without_demand_the_position_stays_put():
    assert continuous(fi.MinMax, rate=0).evaluate(2, 10)[2:] == (10, 1, 10, 0, 0)
    assert continuous(fi.FixedQuantity, rate=0).optimize()[:3] == (-1, 1, 0)
    none, hardly = (sizes.CompoundPoisson(rate, SIZES[2]) for rate in (0, 1e-20))
    expected = periodic(fi.PeriodicBaseStock, hardly).evaluate(3)
    assert periodic(fi.PeriodicBaseStock, none).evaluate(3) == pytest.approx(expected)


@pytest.mark.parametrize("kind", CONTINUOUS + PERIODIC)
def test_broadcasting(kind):
    def model(mu, **given):
        return (periodic if kind in PERIODIC else continuous)(kind, sizes.Poisson(mu), **given)

    def evaluate(high, **given):
        return model(**given).evaluate(*policy(model(1), -4, np.array(high)))

    demand = {"mu": [[[0.5]], [[20]]], "lead_time": [[0], [3]]}
    assert_broadcasts(lambda **given: model(**given).optimize(), **demand, holding_cost=[3, 0.01])
    assert_broadcasts(evaluate, **demand, high=[70, -2, 5])
    assert model([]).optimize().cost.shape == (0,)


@pytest.mark.parametrize("kind", CONTINUOUS)
@pytest.mark.parametrize(("size", "lead_time"), [(SIZES[3], 1.7), (SIZES[7], 0), (SIZES[8], 1)])
def test_continuous_review_against_simulation(kind, size, lead_time):
    model = continuous(kind, size, lead_time=lead_time)
    chosen = policy(model, -2, 6)
    assert_within_error_bars(model.simulate(*chosen, seed=1), model.evaluate(*chosen))


@pytest.mark.parametrize("kind", PERIODIC)
@pytest.mark.parametrize("cost_at", ["start", "end"])
@pytest.mark.parametrize(("demand", "lead_time"), [(SIZES[7], 2), (SIZES[3], 0), (DEMANDS[10], 5)])
def test_periodic_review_against_simulation(kind, cost_at, demand, lead_time):
    model = periodic(kind, demand, lead_time=lead_time, cost_at=cost_at)
    chosen = policy(model, 2, 7)
    assert_within_error_bars(model.simulate(*chosen, seed=1), model.evaluate(*chosen), 0.03)


def test_the_cycle_service_level_is_not_the_ready_rate():
    model = periodic(fi.PeriodicBaseStock)
    simulated, exact = model.simulate(7, seed=2), model.evaluate(7)
    error = simulated.cycle_service_level_error
    assert abs(simulated.cycle_service_level - exact.cycle_service_level) < 3 * error
    assert abs(simulated.cycle_service_level - exact.ready_rate) > 30 * error
