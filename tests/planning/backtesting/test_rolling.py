"""`backtest(rolling=True)`."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import fastinv as fi
from tests.planning.ordering.made_up import COSTS, drifting, weekly

DETAIL = {"rolling": True, "by_item": True, "by_period": True}
DECIDED = ("item", "period", "rule", "arrival", "promised_units", "promised_lost")


def of(rows, rule, column):
    """A row an item and a column a period."""
    cells = rows.filter(rule=rule)[column].to_numpy()
    return cells.reshape(rows["item"].n_unique(), -1)


def test_it_orders_what_order_would_have():
    units = drifting(5, 30, 0.1)
    rows = fi.backtest(weekly(units), **COSTS, **DETAIL, replay_days=42, pack=2)
    arrival, left = of(rows, "forecast", "arrival"), of(rows, "forecast", "on_hand")
    for step in range(1, 5):
        history = weekly(units[:, : 24 + step])
        stock = {"item": history["item"], "on_hand": left[:, step - 1]}
        found = fi.order(history, stock | {"arriving_1": arrival[:, step]}, **COSTS, pack=2)
        assert found["order"].to_list() == arrival[:, step + 1].tolist()
        assert (
            found["expected_lost"].to_list()
            == of(rows, "forecast", "promised_lost")[:, step + 1].tolist()
        )


def test_the_normal_rule_and_the_accounts():
    units = drifting(4, 30, 0.1)
    rows = fi.backtest(weekly(units), **COSTS, **DETAIL, replay_days=42)
    overall = fi.backtest(weekly(units), **COSTS, rolling=True, replay_days=42).row(1, named=True)
    cost = lost = 0
    for sold, arrivals in zip(units, of(rows, "normal", "arrival"), strict=True):
        stock = due = 0
        for week in range(20, 30):
            safety = stats.norm.ppf(1 / 1.2) * sold[:week].std(ddof=1) * 2**0.5
            arrival, stock = due, stock + due
            due = max(np.ceil(2 * sold[:week].mean() + safety) - stock, 0)
            short, stock = max(sold[week] - stock, 0), max(stock - sold[week], 0)
            if week >= 24:
                assert arrivals[week - 24] == arrival
                cost, lost = cost + 0.2 * stock + short, lost + short
    assert overall["achieved_cost"] == pytest.approx(cost / 6)
    assert overall["achieved_fill_rate"] == pytest.approx(1 - lost / units[:, 24:].sum())


def test_later_totals_change_no_earlier_order():
    units = drifting(8, 110, 0.1)
    changed = np.where(np.arange(110) < 106, units, 3 * units[::-1] + 1)
    one, other = (
        fi.backtest(weekly(each), **COSTS, **DETAIL, replay_days=56).select(DECIDED)
        for each in (units, changed)
    )
    decided = pl.col("period").rank("dense") <= 6  # the 5th differs, and shows in the 7th
    assert one.filter(decided).equals(other.filter(decided))
    assert not one.equals(other)


def test_later_returns_prices_and_items_change_no_earlier_order():
    days = np.datetime64("2024-01-01") + np.arange(140)
    sold = np.random.default_rng(1).integers(1, 4, 140)
    sold[60] = 50
    lines = pl.DataFrame({"date": days, "item": "a", "quantity": sold, "price": 10.0})
    last = lines[[-1] * 150].with_columns(price=900.0)
    later = [last[0].with_columns(quantity=-50), last, last.with_columns(item=pl.lit("b"))]
    terms = {"per": "week", "lead_time": 1, "holding_cost": 0.2, "margin": 0.1, "layout": "orders"}
    one, other = (
        fi.backtest(each, **terms, **DETAIL, replay_days=42).filter(item="a").select(DECIDED)
        for each in (lines, pl.concat([lines, *later], how="vertical_relaxed"))
    )
    assert one.equals(other)


def test_periods_that_were_not_observed_are_not_scored():
    units = np.full((2, 12), 5.0)
    units[0, 0], units[1, 10] = 0, np.nan
    rows = fi.backtest(weekly(units), **COSTS, **DETAIL)
    assert np.isnan(of(rows, "forecast", "achieved_cost")).sum(axis=0).tolist() == [
        0,
        0,
        0,
        0,
        1,
        0,
    ]
    by_item = fi.backtest(weekly(units), **COSTS, rolling=True, by_item=True)
    assert by_item.select("item", "units").rows() == [("i0", 30)] * 2 + [("i1", 25)] * 2


@pytest.mark.parametrize(
    ("drift", "goal"), [(0, COSTS), (0.15, COSTS), (0.15, {"lead_time": 2, "fill_rate": 0.95})]
)
def test_the_promise_holds(drift, goal):
    history = weekly(drifting(120, 70, drift, seed=2))
    ours, normal = fi.backtest(history, **goal, rolling=True, replay_days=140).rows(named=True)
    assert ours["achieved_fill_rate"] == pytest.approx(ours["promised_fill_rate"], abs=0.03)
    if "fill_rate" in goal:
        assert ours["achieved_cost"] is None
        assert ours["achieved_fill_rate"] > max(0.93, normal["achieved_fill_rate"])
    else:
        assert ours["saving"] > (0.15 if drift else 0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rolling": True, "shrink": 5}, "shrink does not apply with rolling=True"),
        ({"pack": 5}, "pack needs rolling=True"),
        ({"rolling": True, "lead_time": 7}, "must be shorter than the time before"),
        ({"rolling": True, "lead_time": 1.5}, "must be a whole number"),
        ({"rolling": True, "holding_cost": None}, "give holding_cost and"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(ValueError, match=message):
        fi.backtest(weekly(drifting(2, 12, 0)), **COSTS | keywords)
