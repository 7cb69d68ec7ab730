"""`order`: its tables, terms and messages."""

import numpy as np
import polars as pl
import pytest

import fastinv as fi
from fastinv import kernels
from tests.planning.ordering.made_up import COSTS, drifting, monday, weekly

HISTORY = weekly(drifting(3, 20, 0.05))
STOCK = pl.DataFrame({"item": ["i0", "i1", "i2"], "on_hand": [2, 0, 5], "arriving_1": [4, 1, 0]})
MEANS = np.array([[3.0, 20, 6], [8, 1, 1], [5, 9, 2]])
FORECAST = pl.DataFrame(
    {
        "unique_id": np.repeat(STOCK["item"], 3).tolist(),
        "ds": [monday(20 + week) for week in range(3)] * 3,
        "AutoETS": MEANS.ravel(),
    }
)


def ordered(stock=STOCK, history=HISTORY, **keywords):
    return fi.order(history, stock, **COSTS | keywords)


def test_a_forecast_with_variances_is_the_kernel_on_each_row():
    stock = STOCK.with_columns(
        lead_time=pl.Series([2, None, 0]), MOQ=pl.Series([None, 4, 9]), arriving_2=3
    )
    forecast = FORECAST.with_columns(sd=(3 * pl.col("AutoETS")).sqrt()).reverse()
    found = ordered(stock, forecast=forecast, pack=2)
    for row, (lead, minimum) in enumerate([(2.0, 0.0), (1.0, 4.0), (0.0, 9.0)]):
        shelf = (1.0 * STOCK["on_hand"][row], np.array([STOCK["arriving_1"][row], 3.0]), lead)
        one = kernels.order_quantity(
            *shelf, MEANS[row], 3 * MEANS[row], 0.2, 1.0, 0.0, 2.0, minimum
        )
        assert found.row(row)[1:] == pytest.approx(one[:-1])


def test_statsforecasts_table(caplog):
    table = FORECAST.with_columns(pl.lit(0.0).alias("AutoETS-lo-80")).to_pandas()
    found = ordered(forecast=table.set_index("unique_id"))
    assert found["expected_demand"].to_list() == [20, 1, 9]
    assert "3 items with means alone" in caplog.text
    table["Naive"] = -1.0
    with pytest.raises(ValueError, match="forecast_column; there are 'AutoETS', 'Naive'"):
        ordered(forecast=table)
    assert ordered(forecast=table, forecast_column="Naive")["order"].to_list() == [0, 0, 0]
    assert "9 negative means taken as 0" in caplog.text


def test_a_forecast_is_lined_up_by_its_dates():
    week = pl.duration(weeks=1)
    earlier = FORECAST.with_columns(pl.col("ds") - week)
    assert ordered(forecast=earlier)["expected_demand"].to_list() == [6, 1, 2]
    sundays = FORECAST.with_columns(pl.col("ds") + pl.duration(days=6))
    assert ordered(forecast=sundays)["expected_demand"].to_list() == [20, 1, 9]
    for forecast, message in [
        (FORECAST.with_columns(pl.col("ds") + week), "lacks the first period after"),
        (FORECAST.with_columns(pl.col("ds") - 9 * week), "lacks the first period after"),
        (FORECAST.filter(pl.col("AutoETS") != 20), r"missing for 1 item \(i0\)"),
        (FORECAST.with_columns(ds=pl.date(2022, 5, pl.int_range(9) % 3 + 23)), "lacks days of"),
        (pl.concat([FORECAST, FORECAST[0]]), "another row is for the same item and period"),
        (FORECAST.with_columns(variance=-1), "must be at least 0"),
        (FORECAST.with_columns(pl.col("unique_id") + "x"), "and none with one"),
    ]:
        with pytest.raises(ValueError, match=message):
            ordered(forecast=forecast)


def test_month_ends_and_several_keys():
    history = {"store": ["N", "S"], "sku": ["a", "a"], "2025-01": [1, 2], "2025-02": [3, 4]}
    stock = {"store": ["S", "N"], "sku": ["a", "a"], "on_hand": [0, 0]}
    ends = ["2025-02-28", "2025-03-31", "2025-04-30"]
    forecast = {"unique_id": ["N_a"] * 3 + ["S_a"] * 3, "ds": ends * 2, "mean": range(6)}
    found = ordered(stock, history, forecast=forecast, item_column=["store", "sku"])
    assert found.select("store", "expected_demand").rows() == [("S", 5), ("N", 2)]


def test_no_item_is_dropped(caplog):
    stock = {"SKU": ["new", "I2", "i0"], "On hand": [1, -3, 2]}
    found = ordered(stock)
    assert found["item"].to_list() == ["new", "I2", "i0", "i1"]
    assert found["order"].is_null().to_list() == [True, False, False, True]
    assert found["expected_stock"][1] == 0
    assert "1 item (new) without a history" in caplog.text
    assert "1 item (i1) without a stock row" in caplog.text
    assert "1 item (I2) with negative stock, 3 units" in caplog.text
    own = ordered(stock, forecast=FORECAST[:3].with_columns(unique_id=pl.lit("new")))
    assert own["expected_demand"].to_list() == [20, *found["expected_demand"][1:]]
    assert "2 items (I2, i0) not in your forecast" in caplog.text


def test_blanks_as_spreadsheets_write_them():
    written = {"on_hand": ["2", "-", "5"], "arriving_1": ["4", "1", "#N/A"], "lead_time": ["-"] * 3}
    assert ordered({"item": STOCK["item"], **written}).equals(ordered())


def test_a_code_that_looks_alike_does_not_share_a_history():
    found = ordered({"item": ["I0", "i0"], "on_hand": [0, 0]})
    assert found["order"][:2].is_null().to_list() == [True, False]


def test_costs_from_prices_and_other_units():
    expected, shares = ordered(), {"holding_rate": 0.02 * 365 / 7, "margin": 0.1}
    for stock, keywords in [
        (STOCK, shares),
        (STOCK.with_columns(price=10), {"holding_cost": 0.2, "margin": 0.1}),
        (STOCK.with_columns(**shares, price=10), {"holding_cost": 50, "lost_sale_cost": 1}),
        (STOCK.with_columns(**{"Holding cost per day": 0.2 / 7}), {"lost_sale_cost": 1}),
        (STOCK.with_columns(**{"Lead time (days)": 5}), COSTS | {"lead_time": 3}),
    ]:
        assert fi.order(HISTORY, stock, **{"lead_time": 1} | keywords).equals(expected)
    own = fi.order(HISTORY.with_columns(**COSTS), STOCK)
    assert own.equals(expected)


def test_a_fill_rate_replaces_the_costs():
    stock = STOCK.with_columns(target_fill_rate=pl.Series([0.999, None, None]))
    rates = fi.order(HISTORY, stock, lead_time=1, fill_rate=0.8)["expected_fill_rate"]
    assert rates[0] >= 0.999
    assert 0.8 <= rates[1] < 0.9


@pytest.mark.parametrize("layout", ["orders", "totals"])
def test_days_are_put_into_weeks_that_end_with_the_history(layout):
    sold = np.random.default_rng(1).integers(1, 5, 3 + 70)
    days = {"date": np.datetime64("2024-01-01") + np.arange(73), "item": ["i0"] * 73, "units": sold}
    weeks = weekly([sold[3:].reshape(10, 7).sum(axis=1)])
    assert ordered(STOCK[0], days, per="week", layout=layout).equals(ordered(STOCK[0], weeks))


@pytest.mark.parametrize("pack", [1, 7, 5000])
def test_a_very_fast_mover_is_counted_in_lots(pack, caplog):
    forecast = FORECAST[:3].with_columns(AutoETS=9000.0, variance=9e6)
    found = ordered({"item": ["i0"], "on_hand": [10_001]}, forecast=forecast, pack=pack)
    demand = (np.full(3, 9000.0), np.full(3, 9e6))
    exact = kernels.order_quantity(
        10_001.0, np.zeros(0), 1.0, *demand, 0.2, 1.0, 0.0, 1.0 * pack, 0.0
    )
    assert found.row(0)[1:] == pytest.approx(exact[:-1], rel=0.005)
    assert found["order"][0] % pack == 0
    assert "counted in lots" in caplog.text


@pytest.mark.parametrize(
    ("stock", "keywords", "message"),
    [
        (STOCK.drop("on_hand"), {}, "no column is clearly the stock on hand"),
        (STOCK.with_columns(on_hand=None), {}, "is blank; write 0"),
        (STOCK.with_columns(arriving_1=-1), {}, "must be from 0"),
        (STOCK.with_columns(arriving_0=1), {}, "first period is arriving_1"),
        (STOCK.rename({"arriving_1": "On order"}), {}, "looks like open orders"),
        (pl.concat([STOCK, STOCK[0]]), {}, "is the same as an earlier row"),
        (STOCK.with_columns(item=pl.col("item") + "x"), {}, "none with one, such as i0"),
        (STOCK.with_columns(lead_time=1.5), {}, r"\(i0, i1, i2\): 'lead_time' must be a whole"),
        (STOCK.with_columns(fill_rate=95), {}, "'fill_rate' must be below 1"),
        (STOCK, {"lead_time": None}, "give lead_time"),
        (STOCK, {"lead_time": [1, 2]}, "lead_time must be a single number"),
        (STOCK, {"lost_sale_cost": None, "margin": 0.3}, "with a price, or fill_rate"),
        (STOCK, {"margin": 0.3}, "not both"),
        (STOCK, {"per": "month"}, "whole number of the history's periods"),
        (STOCK, {"forecast_column": "a"}, "needs forecast"),
    ],
)
def test_bad_input(stock, keywords, message):
    with pytest.raises(ValueError, match=message):
        ordered(stock, **keywords)
