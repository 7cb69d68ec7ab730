"""The built-in forecast, on made-up demand whose truth is known."""

import re

import numpy as np
import pytest

import fastinv as fi
from tests.planning.ordering.made_up import COSTS, drifting, empty_shelves, weekly


def expected(units, **keywords):
    history = weekly(units)
    orders = fi.order(history, empty_shelves(history), **COSTS | keywords)
    return orders["expected_demand"].to_numpy()


def test_a_given_half_life_is_a_weighted_mean_of_the_observed_periods():
    sold = [9, 0, 3, np.nan, 7, np.nan, np.nan, 2]
    mean = np.average([9, 0, 3, 7, 2], weights=0.5 ** (np.arange(4, -1, -1) / 3))
    assert expected([sold], half_life=3) == pytest.approx([mean])


def test_the_half_life_follows_the_drift(caplog):
    for drift in (0.3, 0.05):
        expected(drifting(150, 60, drift))
    fast, slow = map(float, re.findall(r"half-life of ([\d.]+)", caplog.text))
    assert fast <= 3 < 6 < slow


def test_the_time_before_a_launch_does_not_count(caplog):
    units = np.random.default_rng(1).poisson(20, (60, 50))
    units[np.arange(50) < np.arange(60)[:, None] % 46] = 0
    assert expected(units) == pytest.approx(20, rel=0.3)
    assert "from their first sale" in caplog.text


@pytest.mark.parametrize(("weeks", "factor"), [(104, 3), (51, 1)])
def test_a_season_needs_two_years(weeks, factor):
    peak = np.where(np.arange(weeks) % 52 == (weeks + 1) % 52, 3, 1)
    units = np.random.default_rng(1).poisson(10 * peak, (100, weeks))
    assert expected(units).mean() == pytest.approx(10 * factor, rel=0.08)


def test_one_years_spike_and_a_trend_are_no_season():
    mean = np.linspace(10, 30, 110) * np.where(np.arange(110) == 111 - 52, 4, 1)
    units = np.random.default_rng(1).poisson(mean, (100, 110))
    assert expected(units).mean() == pytest.approx(30, rel=0.1)


def test_days_of_the_week():
    days = np.datetime64("2024-01-01") + np.arange(70)
    history = {"date": days, "units": [5, 5, 5, 5, 5, 30, 0] * 10}
    means = [
        fi.order(history, {"on_hand": [0]}, **COSTS | {"lead_time": lead})["expected_demand"][0]
        for lead in (0, 5, 6)
    ]
    assert means == pytest.approx([5, 30, 0], abs=0.02)


def test_a_large_catalogue_gets_the_settings_of_a_small_one(caplog):
    """It tries them on a sample."""
    units = drifting(300, 60, 0.15)
    small, large = expected(units), expected(np.tile(units, (10, 1)))
    np.testing.assert_allclose(large[:300], small, rtol=0.2, atol=0.1)
    narrow, wide = sorted(map(float, re.findall(r"widened by ([\d.]+)", caplog.text)))
    assert wide - narrow <= 0.05


def test_an_item_counted_in_grams_does_not_swell_the_others_orders():
    units = drifting(20, 60, 0.1)
    alone, beside = (weekly(each) for each in (units, np.vstack([units, 1000 * units[:1]])))
    one, other = (fi.order(each, empty_shelves(alone), **COSTS)[:20] for each in (alone, beside))
    assert other["order"].sum() == pytest.approx(one["order"].sum(), rel=0.1)
    assert other["expected_lost"].sum() < 2 * one["expected_lost"].sum()


def test_other_stock_rows_do_not_change_an_order():
    history = weekly(drifting(30, 40, 0.1))
    stock = empty_shelves(history)
    assert fi.order(history, stock[7:8], **COSTS)[0].equals(fi.order(history, stock, **COSTS)[7])


def test_too_short_a_history_says_so(caplog):
    assert expected([[4, 6]]) == [5]
    assert "too short a history" in caplog.text
