import math

import numpy as np
import pytest
from scipy import integrate, optimize

import fastinv as fi
from tests import reference
from tests.comparing import assert_broadcasts, assert_within_error_bars, refused
from tests.naive import mixed_demand as naive

EXAMPLE = {"steady_rate": 5, "rate": 1, "mean_size": 100, "fixed_cost": 200}
POLICIES = [(-33, 68), (4, 90), (-50, -7), (0, 3), (-3, 0), (-1e-7, 2e-7), (-900, 1e-3), (-1, 4e3)]


def mixed(**changes):
    return fi.MixedDemand(**EXAMPLE | {"holding_cost": 1, "backorder_cost": 5} | changes)


def test_the_published_table():
    rows = reference.read("mixed_demand")
    table = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    model = mixed(**{name: table[name] for name in (*EXAMPLE, "backorder_cost")})
    best, closed = model.optimize(), model.optimize(method="closed-form")
    for result, name in ((best, "exact"), (closed, "closed_form")):
        assert result.reorder_point.round().tolist() == table[f"s_{name}"].tolist()
        assert result.level.round().tolist() == table[f"S_{name}"].tolist()
    excess = 100 * (closed.cost / best.cost - 1)
    assert excess == pytest.approx(table["closed_form_excess_percent"], abs=5e-4)
    assert round(100 * max(model.optimize(method="eoq").cost / best.cost - 1), 1) == 13.7
    assert (len(rows), best.exact.all(), closed.exact.any()) == (32, True, False)


@pytest.mark.parametrize("demand", [(5, 1, 100), (1e-9, 1, 100), (25, 1e-9, 10), (25, 0, 10)])
@pytest.mark.parametrize("policy", POLICIES)
def test_the_cost_against_quadrature(demand, policy):
    result = mixed(**dict(zip(EXAMPLE, demand, strict=False))).evaluate(*policy)
    on_hand, owed, order_rate = expected = naive.measures(*demand, *policy)
    assert result[3:6] == pytest.approx(expected, rel=1e-12, abs=0)
    assert result.cost == pytest.approx(200 * order_rate + on_hand + 5 * owed, rel=1e-12)


def test_the_density():
    model, stock = mixed(steady_rate=100, rate=5), np.array([-10, 0, 150, 200])
    expected = [float(naive.density(100, 5, 100, -10, 200, x)) for x in stock]
    assert model.density(-10, 200, stock) == pytest.approx(expected, rel=1e-13)
    assert model.density(-10, 200, [-11, 201]).tolist() == [0, 0]
    assert integrate.quad(lambda x: model.density(-10, 200, x), -10, 200)[0] == pytest.approx(1)
    assert model.point_mass(-10, 200) == 0
    assert mixed(rate=0).density(-10, 40, 3) == 1 / 50


def test_without_steady_demand():
    model = mixed(steady_rate=0)
    assert model.point_mass(-10, 40) == pytest.approx(1 / 1.5)
    assert model.density(-10, 40, [-10, 39]) == pytest.approx(0.01 / 1.5)
    assert model.evaluate(-10, 40).cost == pytest.approx((200 + 8 + 40 + 2.5) / 1.5)  # their (24)
    assert model.optimize(method="closed-form") == pytest.approx(model.optimize())
    near = mixed(steady_rate=1e-14)
    assert near.optimize() == pytest.approx(model.optimize(), rel=1e-12)
    for policy in POLICIES:
        assert near.evaluate(*policy) == pytest.approx(model.evaluate(*policy), rel=1e-6)


@pytest.mark.parametrize("method", ["exact", "closed-form", "eoq"])
@pytest.mark.parametrize("rate", [0, 1e-14])
def test_without_jumps_it_is_the_eoq(method, rate):
    best = mixed(steady_rate=1300, rate=rate, fixed_cost=8, holding_cost=0.225).optimize(
        method=method
    )
    assert best.level - best.reorder_point == pytest.approx(310.812555, abs=1e-6)
    assert best.cost == pytest.approx(66.921363551, abs=1e-9)
    assert best.exact == (method == "exact" or rate == 0)


def test_where_the_closed_form_fails():
    for steady_rate, cost in ((5, 26.525538), (0, 19.615242)):
        model = mixed(steady_rate=steady_rate, fixed_cost=20)
        assert model.optimize().cost == pytest.approx(cost, abs=1e-6)
        with refused("fixed_cost is too small .* square root has a negative argument"):
            model.optimize(method="closed-form")
    assert model.optimize().level == 0
    with refused("level comes out below 0; method='exact' applies; got 60.0 at index 1"):
        mixed(fixed_cost=[200, 60]).optimize(method="closed-form")


@pytest.mark.parametrize("seed", range(10))
def test_no_search_finds_a_cheaper_policy(seed):
    names = (*EXAMPLE, "holding_cost", "backorder_cost")
    model = mixed(
        **dict(zip(names, 10 ** np.random.default_rng(seed).uniform(-2, 3, 6), strict=True))
    )
    best = model.optimize()
    span = best.level - best.reorder_point
    found = optimize.minimize(
        lambda x: model.evaluate(span * min(x), span * max(x)).cost / best.cost,
        [-2, 3],
        method="Nelder-Mead",
        options={"xatol": 1e-10, "fatol": 1e-14},
    )
    assert 1 - 1e-13 <= found.fun < 1 + 1e-7


def test_the_optimum_at_every_scale():
    names = (*EXAMPLE, "holding_cost", "backorder_cost")
    values = 10 ** np.random.default_rng(0).uniform(-25, 25, (6, 20_000))
    model = mixed(**dict(zip(names, values, strict=True)))
    best = model.optimize()
    assert -best.reorder_point * model.backorder_cost == pytest.approx(best.cost, rel=1e-9, abs=0)
    for down, up in [(1, 0.99), (1, 1.01), (0.99, 1), (1.01, 1), (1, 0), (2, 2)]:
        other = model.evaluate(down * best.reorder_point, up * best.level)
        assert np.all(other.cost >= best.cost * (1 - 1e-12))


def test_equal_levels():
    assert mixed().evaluate(3, 3)[2:6] == (math.inf, 3, 0, math.inf)
    assert mixed(steady_rate=0).evaluate(-2, -2)[2:6] == (210, 0, 2, 1)
    assert mixed().point_mass(3, 3) == 1
    assert mixed(fixed_cost=0).optimize()[:3] == (0, 0, 0)


def test_broadcasting():
    assert_broadcasts(
        lambda **given: mixed(**given).optimize(), rate=[[0], [3]], fixed_cost=[1, 50]
    )
    assert_broadcasts(mixed().evaluate, reorder_point=[[-5], [1]], level=[2, 60])


@pytest.mark.parametrize("changes", [{}, {"steady_rate": 0}, {"rate": 0}, {"steady_rate": 900}])
@pytest.mark.parametrize("policy", POLICIES[:3])
def test_simulation_agrees(changes, policy):
    model = mixed(**changes)
    assert_within_error_bars(model.simulate(*policy, seed=1), model.evaluate(*policy))


def test_bad_input():
    with refused("rate must be above 0 where steady_rate is 0; got 0.0 at index 1"):
        mixed(steady_rate=0, rate=[1, 0])
    with refused("mean_size must be above 0"):
        mixed(mean_size=0)
    with refused("reorder_point must be at most the level; got 5.0"):
        mixed().evaluate(5, 4)
    with refused("reorder_point must be below the level to simulate"):
        mixed().simulate(4, 4)
    with refused(r"do not broadcast together: reorder_point \(2,\), level \(3,\)"):
        mixed().evaluate([1, 2], [3, 4, 5])
    with refused("backorder_cost must be above 0 to optimize"):
        mixed(backorder_cost=0).optimize()
    with refused("no float holds the policy"):
        mixed(fixed_cost=1e100, rate=1e100, mean_size=1e100, holding_cost=1e-320).optimize()


def test_a_simulation_whose_totals_overflow_is_refused():
    model = fi.MixedDemand(
        steady_rate=[1, 1e100], rate=1, mean_size=1, fixed_cost=1, holding_cost=1, backorder_cost=1
    )
    with pytest.raises(ValueError, match=r"horizon .* overflow; got 10.0 at index 1"):
        model.simulate(0, 1e-300, horizon=10)
