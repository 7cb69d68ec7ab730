import tracemalloc

import numpy as np
import pytest

import fastinv as fi
from fastinv.simulation import teams
from tests.interrupting import interrupted_at
from tests.models.lost_sales.cases import FAMILIES, ONE_TWO_THREE, family, model

MEASURES = ("cost", "lost_fraction", "fill_rate", "order_fill_rate", "on_hand", "outstanding")
LAWS = [
    {},
    {"lead_time_law": "exponential"},
    {"lead_time_law": "gamma", "lead_time_cv": 2},
    {"lead_time_law": "lognormal", "lead_time_cv": 0.7},
    {"observed_lead_times": [0, 1, 5]},
]
EXPONENTIAL = LAWS[1]


def deviations(simulated, exact):
    """Each measure's distance from the formula, in standard errors."""
    found, exact = simulated._asdict(), exact._asdict()
    return np.abs([(found[name] - exact[name]) / found[f"{name}_error"] for name in MEASURES])


def assert_agrees(system, levels, method="auto", **law):
    simulated = system.simulate(levels, horizon=1e5, seed=1, **law)
    assert np.all(simulated.cost_error < 0.01 * simulated.cost)
    assert deviations(simulated, system.evaluate(levels, method=method)).max() < 4


@pytest.mark.parametrize(("name", "parameters"), FAMILIES)
def test_every_exact_formula_lies_within_the_error_bars(name, parameters):
    size, levels = family(name, parameters), [4, 11]
    assert_agrees(model(size, rate=1.5, lead_time=2), levels)
    assert_agrees(model(size, "unit", rate=1.5, lead_time=2), levels, **EXPONENTIAL)
    assert_agrees(model(size, "partial", rate=1.5, lead_time=2), levels, "markov", **EXPONENTIAL)


@pytest.mark.parametrize("law", LAWS, ids=str)
def test_the_law_of_lead_times_does_not_matter_where_theory_says_so(law):
    assert_agrees(model(ONE_TWO_THREE, rate=2, lead_time=2), [3, 8], **law)
    assert_agrees(model(fi.sizes.Geometric(0.6), "partial", rate=2, lead_time=2), [3, 8], **law)


def test_it_tells_the_approximation_from_the_system():
    system = model({1: 0.8, 8: 0.2}, "partial", rate=3)
    simulated = system.simulate(8, horizon=3e5, seed=1, **EXPONENTIAL)
    assert deviations(simulated, system.evaluate(8)).max() > 10
    assert deviations(simulated, system.evaluate(8, method="markov")).max() < 4


def test_95_percent_intervals_cover_about_95_percent_of_the_time():
    system = model(fi.sizes.Logarithmic(0.6), rate=2, lead_time=2)
    runs = system.simulate(8, horizon=3000, seed=np.arange(600))
    covered = (deviations(runs, system.evaluate(8)) < 1.96).mean(axis=1)
    assert np.all(np.abs(covered - 0.95) < 0.03)


def test_the_warm_up_hides_the_full_start():
    system = model(fi.sizes.Constant(1), rate=100, lead_time=50)
    simulated = system.simulate(6000, horizon=100, seed=1)
    assert simulated.on_hand == pytest.approx(1000, abs=200)  # 2,250 from a cold start


def test_a_seed_fixes_the_result_on_any_threads_and_in_any_company():
    def run(threads, rate, level):
        fi.set_threads(threads)
        try:
            system = model(ONE_TWO_THREE, "unit", rate=rate)
            return np.array(system.simulate(level, horizon=9000, seed=5, **EXPONENTIAL))
        finally:
            fi.set_threads(None)

    together = run(1, [[1], [3]], [2, 5, 9])
    assert np.array_equal(together, run(4, [[1], [3]], [2, 5, 9]))
    assert np.array_equal(together[:, 1, 1], run(1, 3, 5))


def test_levels_share_their_orders_and_unlike_items_and_runs_do_not():
    system, seeds = model(ONE_TWO_THREE, rate=[[[5]], [[5.001]]]), np.arange(40)
    cost = system.simulate([[8], [9]], horizon=500, seed=seeds).cost
    assert np.corrcoef(cost[0, 0], cost[0, 1])[0, 1] > 0.8
    assert abs(np.corrcoef(cost[0, 0], cost[1, 0])[0, 1]) < 0.5
    system = model(ONE_TWO_THREE)
    assert system.simulate(2, horizon=500) != system.simulate(2, horizon=500)


def test_corners():
    idle = model(ONE_TWO_THREE, rate=0).simulate(4, seed=1)
    assert (idle.cost, idle.fill_rate, idle.fill_rate_error) == (pytest.approx(4), 1, np.inf)
    instant = model(ONE_TWO_THREE, lead_time=0).simulate([0, 3], horizon=1000, seed=1)
    assert instant.lost_fraction.tolist() == [1, 0]
    assert model(ONE_TWO_THREE).simulate([], horizon=10).cost.shape == (0,)
    # Far more units than are drawn at once
    bulk = model(fi.sizes.Constant(2000), "unit", lead_time=0.5)
    simulated = bulk.simulate(2500, horizon=400, seed=1, **EXPONENTIAL)
    assert abs(simulated.cost - bulk.evaluate(2500).cost) < 4 * simulated.cost_error


@pytest.mark.parametrize("rule", ["complete", "partial"])
def test_a_short_stock_under_heavy_demand_does_not_come_back_in_waves(rule):
    # From a plain start with full stock, more than three times as much is on hand.
    system = model(fi.sizes.Constant(2), rule, rate=10_000, lead_time=1)
    simulated = system.simulate([6000, 30_000], seed=1)
    assert simulated.on_hand == pytest.approx(system.evaluate([6000, 30_000]).on_hand, rel=0.02)
    assert simulated.cost[0] == system.simulate(6000, seed=1).cost


def test_too_many_deliveries_on_their_way_are_refused(monkeypatch):
    monkeypatch.setattr("fastinv.simulation.teams.MAX_DELIVERIES", 100)
    with pytest.raises(ValueError, match=r"lead_time .* within 100 .*; got 500.0 at index 1"):
        model(ONE_TWO_THREE, lead_time=[1, 500]).simulate(5000, horizon=1e5, seed=1)


@pytest.mark.slow
def test_optimize_does_without_a_curve_that_is_past_the_limits():
    # The best level is that of unit sizes, in millions. Every level up to it is too much work.
    lots = model(fi.sizes.Constant(10**6), lead_time=4).optimize(
        method="simulation", horizon=1e4, seed=1
    )
    assert lots.level == 10**6 * model([0, 1], lead_time=4).optimize().level


def test_memory_does_not_grow_with_the_horizon():
    system, peaks = model(ONE_TWO_THREE), []
    system.simulate(5, horizon=10)  # compiles
    for horizon in (1e6, 1e7):
        tracemalloc.start()
        system.simulate(5, horizon=horizon, seed=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0] < 3e6


@pytest.mark.parametrize(
    ("system", "level", "law"),
    [
        (model(ONE_TWO_THREE), 5, {}),
        (model(ONE_TWO_THREE), [5, 6, 7], {}),
        (model(fi.sizes.Constant(50_000), "unit"), [100_000, 200_000], EXPONENTIAL),
    ],
)
def test_ctrl_c_stops_a_long_run_and_its_threads(system, level, law):
    system.simulate(5, horizon=10, **law)
    with interrupted_at(1, teams, "runner") as calls:
        system.simulate(level, horizon=1e12, **law)
    assert len(calls) <= np.size(level)


@pytest.mark.parametrize(
    "system",
    [
        model(fi.sizes.Constant(5), lead_time=2),
        model(fi.sizes.ShiftedPoisson(4), "partial", lead_time=7),
        # With a constant lead time the formula for units is far off.
        model(fi.sizes.Constant(9), "unit", lead_time=3, lost_sale_cost=30),
    ],
)
def test_optimize_finds_what_simulating_every_level_does(system):
    run = {"horizon": 2e4, "seed": 3}
    curve = system.simulate(np.arange(80), **run)
    best = system.optimize(method="simulation", **run)
    assert (best.level, best.cost, best.exact) == (curve.cost.argmin(), curve.cost.min(), False)
    targets = np.array([0, 0.5, 0.97])
    found = system.optimize(fill_rate=targets, method="simulation", **run)
    assert found.level.tolist() == [np.argmax(curve.fill_rate >= each) for each in targets]


def test_optimize_follows_the_observed_lead_times():
    run = {"horizon": 1e5, "seed": 1, "observed_lead_times": "4, 8"}
    found = model([0, 1], rate=[0.5, 1]).optimize(method="simulation", **run)
    assert np.array_equal(found.level, model([0, 1], rate=[0.5, 1], lead_time=6).optimize().level)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"horizon": 0}, "horizon must be above 0"),
        ({"horizon": [1, 1e20]}, r"horizon must span at most 1e\+14 orders.* at index 1"),
        ({"horizon": 1e-20}, "horizon must be at least 1e-09 of the warm-up"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"seed": 0.5}, "seed must be a whole number"),
        ({"seed": [1, 2], "horizon": [1, 2, 3]}, "do not broadcast"),
        ({"lead_time_law": "normal"}, "lead_time_law must be one of"),
        ({"lead_time_law": "gamma"}, "lead_time_cv must be given"),
        ({"lead_time_cv": 1}, "lead_time_cv applies only to"),
        ({"observed_lead_times": []}, "at least one number"),
        ({"observed_lead_times": [1, -1]}, "observed_lead_times must be at least 0"),
        ({"observed_lead_times": [1], **EXPONENTIAL}, "cannot be set beside"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        model(ONE_TWO_THREE).simulate(3, **arguments)
    with pytest.raises(ValueError, match=message):
        model(ONE_TWO_THREE).optimize(method="simulation", **arguments)


def test_no_argument_is_ignored():
    system = model(ONE_TWO_THREE)
    with pytest.raises(ValueError, match="method must be 'simulation'"):
        system.optimize(seed=1)
    for method in (system.evaluate, system.distribution):
        with pytest.raises(ValueError, match="use simulate"):
            method(3, method="simulation")
