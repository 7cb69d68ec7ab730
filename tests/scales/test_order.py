"""Today's order at every scale."""

import numpy as np
import pytest
from scipy import stats

import fastinv as fi
from fastinv import kernels
from tests.naive import ordering as naive
from tests.scales.items import between

every_seed = pytest.mark.parametrize("seed", range(60))


def case(seed):
    """Even seeds have steady demand. In the others it moves by up to 25 times a period."""
    random, lead = np.random.default_rng(seed), seed % 5
    usual = between(random, 0.01, 1e5)
    mean = usual * 5 ** (random.uniform(-1, 1, lead + 2) * (seed % 2))
    variance = mean * between(random, 0.01, min(1e3, 1e6 / mean.max()))
    holding = between(random, 1e-9, 1e6)
    return {
        "on_hand": float(round(usual * random.uniform(0, 1.5))),
        "arriving": np.append(0, np.round(usual * random.uniform(0.5, 1.3, max(lead - 1, 0)))),
        "lead_time": float(lead),
        "mean": mean,
        "variance": variance,
        "holding_cost": holding,
        "lost_sale_cost": holding * between(random, 0.1, 1e4 if seed % 4 else 1e12),
        "fill_rate": 0.0,
        "pack": 1.0,
        "minimum_order": 0.0,
    }


def decided(given, **changes):
    found = kernels.order_quantity(*(given | changes).values())
    assert found.status == kernels.OK
    return found


@pytest.mark.slow
@every_seed
@pytest.mark.parametrize("terms", [{}, {"fill_rate": 0.97}, {"pack": 12.0}], ids=str)
def test_more_stock_never_means_a_larger_order(seed, terms):
    given = case(seed) | terms
    extra = np.append(np.arange(8), 8 + np.round(np.linspace(0, 2, 6) * given["mean"].sum()))
    orders = [decided(given, on_hand=given["on_hand"] + more).order for more in extra]
    assert orders == sorted(orders, reverse=True)


@every_seed
def test_another_unit_of_money(seed):
    given, money = case(seed), 10.0 ** (seed - 30)
    costs = {name: given[name] * money for name in ("holding_cost", "lost_sale_cost")}
    assert decided(given, **costs).order == decided(given).order


@every_seed
def test_an_empty_shop_orders_between_two_newsvendors(seed):
    given = case(seed)
    lead, h, b = int(given["lead_time"]), given["holding_cost"], given["lost_sale_cost"]
    pmf = naive.demand_pmf(given["mean"][lead], given["variance"][lead], tail=1e-22)
    beyond = np.append(pmf[:0:-1].cumsum()[::-1], 0)
    least, myopic = (np.argmax(beyond <= k * h / (k * h + b)) for k in (4, 1))
    order = decided(given, on_hand=0.0, arriving=np.zeros(1)).order
    assert (least if lead else myopic) <= order <= myopic


@pytest.mark.parametrize("seed", range(12))
def test_another_unit_of_quantity(seed):
    given = case(seed) | {"mean": np.full(6, 900.0), "variance": np.full(6, 3.0**seed + 1000)}
    given |= {"on_hand": 1000.0, "arriving": np.array([0, 800.0]), "holding_cost": 1.0}
    given |= {"lost_sale_cost": 2.0**seed, "variance": np.minimum(given["variance"], 5000)}
    tenths = {name: 10 * given[name] for name in ("on_hand", "arriving", "mean")}
    order = decided(given, **tenths, variance=100 * given["variance"]).order
    assert order / 10 == pytest.approx(decided(given).order, rel=0.01)


@pytest.mark.parametrize("odds", [1e9, 1e15, 1e40, 1e99])
@pytest.mark.parametrize("mean", [0.5, 1e3, 1e6])
def test_a_far_tail(mean, odds):
    demand = {"mean": np.array([mean]), "variance": np.array([mean]), "lead_time": 0.0}
    order = decided(case(0) | demand, on_hand=0.0, holding_cost=1.0, lost_sale_cost=odds).order
    assert stats.poisson.sf(order, mean) <= 1 / (1 + odds) < stats.poisson.sf(order - 1, mean)


def test_a_lead_time_keeps_a_far_tail():
    """The stock outlasts the first period all but surely, so two periods' demand decides."""
    demand = {"mean": np.full(3, 1e6), "variance": np.full(3, 1e6), "lead_time": 1.0}
    found = decided(case(0) | demand, on_hand=1_010_000.0, fill_rate=1 - 1e-13)
    beyond = stats.poisson.sf(np.arange(2_000_000, 2_030_000), 2e6)
    assert found.order == 990_000 + np.argmax(beyond[::-1].cumsum()[::-1] <= 1e-7)


WEEKS = np.datetime64("2025-01-06") + 7 * np.arange(40)
FAST = {"date": WEEKS, "item": ["A"] * 40, "quantity": 500 + np.arange(40) % 5 * 5 - 10}
TERMS = {"lead_time": 1, "holding_cost": 0.1, "lost_sale_cost": 2}


def test_a_steady_fast_seller():
    orders = fi.order(FAST, {"item": ["A"], "on_hand": [400]}, **TERMS)
    assert orders["order"][0] == pytest.approx(535, abs=3)
    assert fi.backtest(FAST, rolling=True, **TERMS)["achieved_fill_rate"][0] > 0.99


@pytest.mark.parametrize("after", [1000, 10])
def test_a_narrow_forecast_even_before_a_fall(after):
    dates = WEEKS[-1] + 7 * np.arange(1, 4)
    forecast = {
        "item": ["A"] * 3,
        "date": dates,
        "mean": [1000, 1000, after],
        "sd": [50, 50, after / 20],
    }
    orders = fi.order(FAST, {"item": ["A"], "on_hand": [20]}, forecast=forecast, **TERMS)
    assert orders["order"][0] == pytest.approx(1078 if after == 1000 else 1048, abs=3)
