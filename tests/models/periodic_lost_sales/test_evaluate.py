"""A rule's measures, against published values, the naive chain and simulation."""

import numpy as np
import pytest
from scipy import stats

from tests.models.periodic_lost_sales.cases import S, model, poisson_pmf, random_pmf
from tests.naive import periodic_lost_sales as naive


def assert_as_naive(demand, pmf, lead_time, low, level, cap=None, pack=1):
    found = model(demand, lead_time, 9, fixed_cost=3, pack=pack).evaluate(low, level, cap)
    held, lost, orders = naive.averages(pmf, lead_time, naive.rule(low, level, cap, pack))
    fill_rate = 1 - lost / (np.arange(len(pmf)) @ pmf)
    expected = (held + 9 * lost + 3 * orders, fill_rate, held, orders, True, 0)
    assert found[3:] == pytest.approx(expected, rel=1e-9, abs=1e-12), (pmf, found, pack)


@pytest.mark.parametrize(
    ("losing", "fixed", "rule", "pack", "cost"),
    [
        (4, 0, (15, 16), 1, 4.638644),
        (4, 0, (16, 17, 5), 1, 4.405732),
        (14, 5, (17, 23), 1, 11.618150),
        (14, 5, (17, 24), 7, 11.555217),
        (14, 5, (17, 23, 7), 1, 11.497398),
    ],
)
def test_known_costs(losing, fixed, rule, pack, cost):
    system = model(lost_sale_cost=losing, fixed_cost=fixed, pack=pack)
    assert system.evaluate(*rule).cost == pytest.approx(cost, abs=5e-7)


@pytest.mark.parametrize("lead_time", range(6))
def test_random_rules_match_the_naive_chain(lead_time):
    rng = np.random.default_rng(lead_time)
    for _ in range(60):
        pmf, pack = random_pmf(rng), int(rng.choice([1, 1, 2, 3]))
        level = int(rng.integers(0, (16, 16, 14, 9, 6, 5)[lead_time] + pack))
        cap = pack * int(rng.integers(1, 5)) if rng.random() < 0.6 else None
        low = int(rng.integers(-1, level))
        assert_as_naive(S.Empirical(pmf), pmf, lead_time, low, level, cap, pack)


def test_a_start_that_can_end_in_either_of_two_classes():
    pmf = np.array([0, 0, 0, 0, 0.3, 0.7])
    assert_as_naive(S.Empirical(pmf), pmf, 3, 6, 12, pack=2)


def test_rounding_does_not_pass_for_lost_sales():
    """At so high a level, what is lost is close to what would be backordered."""
    small, large = (model(lost_sale_cost=1e60).evaluate(level - 1, level) for level in (52, 70))
    tails = [stats.poisson.sf(np.arange(level, 200), 15).sum() for level in (52, 70)]
    assert (small.exact, large.exact) == (True, True)
    assert 0.5 * tails[0] < small.cost / 1e60 <= tails[0]
    assert 0.5 * tails[1] < large.cost / 1e60 <= tails[1]


def test_a_chain_that_takes_ages_to_mix():
    """An empty shop's first order goes round as one lot for some 1e13 periods, but not for ever."""
    assert_as_naive(S.Poisson(50), poisson_pmf(50), 2, 7, 8)
    assert model(S.Poisson(50)).evaluate(7, 8).order_rate > 0.5


def test_long_cycles_and_long_sums():
    assert_as_naive(S.Poisson(0.02), stats.poisson.pmf(np.arange(12), 0.02), 3, 1, 40)
    assert_as_naive(S.Poisson(30), poisson_pmf(30), 1, 60, 150, 50)


def test_a_compound_total_is_its_pmf():
    sizes = S.Logarithmic(0.5)
    pmf = stats.nbinom.pmf(np.arange(90), 1.5 / np.log(2), 0.5)
    assert_as_naive(S.CompoundPoisson(1.5, sizes), pmf, 2, 9, 12, 6, 2)


def test_without_demand_the_first_orders_stay():
    idle = model(S.CompoundPoisson(0, S.Constant(1)), pack=2, fixed_cost=1)
    assert idle.evaluate(8, 11, 4)[3:7] == (10, 1, 10, 0)
    assert idle.optimize()[:4] == (-1, 0, 2, 0)


def test_a_large_rule_is_simulated_from_a_fixed_seed():
    large = model(S.Poisson(500), 4, 9, fixed_cost=20, pack=10)
    found, check = large.evaluate(2450, 2560, 520), large.simulate(2450, 2560, 520, seed=1)
    assert not found.exact
    assert 0 < found.cost_error < 0.003 * found.cost
    assert abs(found.cost - check.cost) < 4 * np.hypot(found.cost_error, check.cost_error)
    assert found.fill_rate == pytest.approx(check.fill_rate, abs=1e-4)
    assert found == large.evaluate(2450, 2560, 520)


def test_a_simulated_rule_that_never_sells_out_holds_what_backorders_would():
    found = model(lead_time=30).evaluate(299, 300)
    assert not found.exact
    assert abs(found.cost - (300 - 31 * 5)) < 4 * found.cost_error


@pytest.mark.parametrize("lead_time", [0, 1, 3])
def test_simulation_agrees(lead_time):
    system = model(S.CompoundPoisson(2, S.Geometric(0.5)), lead_time, fixed_cost=5, pack=3)
    exact, found = system.evaluate(9, 17, 9), system.simulate(9, 17, 9, horizon=2e5, seed=1)
    for name in ("cost", "fill_rate", "on_hand", "order_rate"):
        assert abs(getattr(found, name) - getattr(exact, name)) < 4 * getattr(
            found, f"{name}_error"
        )


def test_simulation_starts_empty_too():
    system = model(S.Constant(3), fixed_cost=1)
    found = system.simulate(5, 6, horizon=3000, seed=1)
    assert found.cost == pytest.approx(system.evaluate(5, 6).cost, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: model().evaluate(5, 5), "reorder_point must be below the level"),
        (lambda: model().evaluate(-2, 5), "reorder_point must be at least -1"),
        (lambda: model(pack=4).evaluate(5, 9, [4, 6]), "cap must be whole packs; got 6 at index 1"),
        (lambda: model().evaluate(5, 9, 0), "cap must be at least 1"),
        (lambda: model(lead_time=1.5), "lead_time must be a whole number"),
        (lambda: model(pack=0), "pack must be at least 1"),
        (lambda: model().optimize(policy="best"), "policy must be one of 'capped'"),
        (lambda: model(holding_cost=0).optimize(), "holding_cost must be above 0"),
        (lambda: model(holding_cost=0, fixed_cost=1).optimize(fill_rate=0.9), "holding_cost must"),
        (lambda: model(S.Poisson(1e9)).optimize(), "demand is too high .* got 1000000000"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
