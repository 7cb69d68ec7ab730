"""`evaluate_policy`, against the definition, the rules' own chains and the dynamic optimum."""

import numpy as np
import pytest

import fastinv as fi
from tests.models.periodic_lost_sales.cases import S, model, random_pmf
from tests.naive import periodic_lost_sales as naive


def capped(level, cap):
    return lambda on_hand, arriving: np.clip(level - on_hand - arriving.sum(axis=-1), 0, cap)


@pytest.mark.parametrize("seed", range(20))
def test_any_table_of_orders(seed):
    rng = np.random.default_rng(seed)
    pmf, lead_time, pack = random_pmf(rng), seed % 4, int(rng.choice([1, 2]))
    orders = pack * rng.integers(4, size=(30, 30))

    def order(on_hand, arriving):
        coming = np.sum(arriving, axis=-1, dtype=int)
        return orders[on_hand, coming] * (on_hand + coming < 7)

    system = model(S.Empirical(pmf), lead_time, fixed_cost=3, pack=pack)
    held, lost, count = naive.averages(pmf, lead_time, lambda x: int(order(x[0], x[1:])))
    found = system.evaluate_policy(order)
    expected = (held + 4 * lost + 3 * count, 1 - lost / system.demand.mean, held, count, True, 0)
    assert found == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("lead_time", [0, 1, 3])
def test_the_dynamic_optimum_costs_what_it_says(lead_time):
    system = model(lead_time=lead_time, fixed_cost=5 * (lead_time < 2))
    best = system.dynamic_optimum()
    assert best.lower_bound <= system.evaluate_policy(best.order).cost <= best.upper_bound


def test_past_the_limit_it_is_simulated():
    system = model(S.Poisson(300), 3, 9)
    found, rule = system.evaluate_policy(capped(1230, 310)), system.evaluate(1229, 1230, 310)
    assert not found.exact
    assert abs(found.cost - rule.cost) < 4 * np.hypot(found.cost_error, rule.cost_error) < 1


@pytest.mark.slow
def test_a_stock_that_grows_for_ever_has_no_finite_error():
    assert model().evaluate_policy(lambda *_: 6).cost_error == np.inf


def test_it_needs_no_costs():
    found = fi.PeriodicLostSales(demand=S.Poisson(5), lead_time=2).evaluate_policy(capped(17, 5))
    assert (found.cost, round(found.fill_rate, 6)) == (None, 0.89937)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (5, "must be a function"),
        (
            lambda x, _: -2 * (x == 0),
            r"whole numbers from 0, also with 0 on hand and \[0\] arriving",
        ),
        (lambda x, _: x * np.nan, "whole numbers from 0"),
        (lambda x, _: 2.5, "whole numbers from 0"),
        (lambda x, _: 3, "whole packs of 2"),
        (lambda x, _: 6_000_000, "the position within"),
        (lambda x, _: np.zeros((len(x), 1)), "one order for each of the 1 states"),
        (lambda x, _: None, "must be a number"),
        (lambda x, a: 2 * (x + a[:, 0] < 9) * (np.arange(len(x)) % 3 + 1), "same order each time"),
    ],
)
def test_its_answers_are_checked(order, message):
    with pytest.raises(fi.InputError, match=f"^order.*{message}"):
        model(pack=2).evaluate_policy(order)
