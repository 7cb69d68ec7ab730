"""Invented exports that release 0.3 misread or refused, with their right results."""

import shutil
from pathlib import Path

import pytest

import fastinv as fi

T = "--lead-time 1 --holding-cost 0.1 --lost-sale-cost 3"
ORDER = f"order history.csv {T} --stock"


@pytest.fixture
def run(command):
    shutil.copytree(Path(__file__).parent / "exports", ".", dirs_exist_ok=True)
    return command


@pytest.mark.parametrize(
    ("line", "orders", "said"),
    [
        (f"{ORDER} stock.csv", [64, 29], ""),
        (f"{ORDER} stock.csv --open-orders cancelled-order.csv", [62, 29], "'Cancelled' 160"),
        (f"{ORDER} stock.csv --open-orders date-on-first-line.csv", [62, 29], "first line"),
        (f"{ORDER} stock.csv --open-orders orders-in-packs.csv", [39, 22], "with 80 units"),
        (f"{ORDER} stock-locations.csv", [64, 29], "'Partners/Customers' 600"),
        (f"{ORDER} stock-statuses.csv", [64, 29], "'Destroyed' 50, 'Lost' 40"),
        (f"{ORDER} stock-group-row.csv", [62, 26], "'North' 45, 'South' 30"),
        (f"{ORDER} stock-expired.csv", [64, 29], "'2024-12-31' 300"),
        (f"{ORDER} stock.csv --forecast forecast-week-numbers.csv", [107, 40], "'Week 27' is"),
        (f"order months-ago.csv --stock stock.csv --per month {T}", [191, 57], "'M-8' is the old"),
        (
            f"order first-days.csv --stock first-days-stock.csv --per week {T}",
            [0, 6],
            "2 days (2025-01-04 to 2025-01-05), with 40 units of 1 item (A)",
        ),
    ],
)
def test_orders(run, line, orders, said):
    done = run(line)
    assert done.column("order", int) == orders
    assert said in done.err


def test_goods_on_a_purchase_order_stop_the_run(run):
    assert "'Qty on PO' looks like open orders" in run(f"{ORDER} stock-unknown-column.csv").error


def test_a_monthly_forecast_is_spread_over_weeks(run):
    done = run(f"{ORDER} stock.csv --forecast monthly-forecast.csv")
    assert done.column("expected_demand") == pytest.approx([220 * 7 / 31, 88 * 7 / 31])


@pytest.mark.parametrize(
    ("line", "column", "values"),
    [
        ("pack-price.csv", "price", [8, 5]),
        ("receipt-101.csv --count-rows", "units", [3, 2]),
        ("periods-counted-back.csv --per month", "units", [7, 10]),
        ("periods-counted-back.csv --per month", "periods", [4, 4]),
    ],
)
def test_fits(run, line, column, values):
    assert run(f"fit {line}").column(column) == values


def test_an_afternoon_stays_on_its_day(run):
    assert "from 2025-03-03 to 2025-03-05" in run("fit afternoon-times.csv --layout period").err
    files = "--stock afternoon-stock.csv --open-orders afternoon-open-orders.csv"
    done = run(f"order afternoon-times.csv --layout period {files} {T}")
    assert "Period 1 starts on 2025-03-06" in done.err
    assert done.column("expected_stock")[0] == 9


def test_the_site_may_come_before_the_product(run):
    terms = "--lead-time 1 --warehouse-lead-time 5 --holding-cost 1 --backorder-cost 20"
    rows = run(f"optimize two-echelon site-then-product.csv {terms}").rows
    hubs = [(row["product_code"], row["level"]) for row in rows if row["site_code"] == "warehouse"]
    assert hubs == [("P7", "32"), ("P8", "7")]


def test_a_warehouses_lead_time_is_converted(run):
    done = run("optimize two-echelon warehouse-lead-days.csv --holding-rate 25% --fill-rate 95%")
    assert done.column("level", int) == [13, 3, 3]


def test_a_life_is_converted_and_does_not_set_the_unit(run):
    assert "--time-unit" in run("optimize perishable shelf-life-weeks.csv").error
    costs = {"holding_cost": 0.01, "lost_sale_cost": 3, "waste_cost": 2}
    best = fi.Perishable(demand=fi.sizes.Poisson(2), life=7, lead_time=2, **costs).optimize()
    done = run("optimize perishable shelf-life-weeks.csv --time-unit day")
    assert (done.column("level"), done.column("cost")) == ([best.level], [best.cost])


def test_a_life_of_fourteen_days_is_two_weeks(run):
    flags = "--holding-rate 25% --margin 30% --waste-cost 2"
    weeks = "item,rate,time_unit,size,size_mean,life,lead_time,price\nA,20,week,constant,1,2,1,3"
    expected = run(f"optimize perishable in.csv {flags}", weeks).column("cost")
    assert run(f"optimize perishable shelf-life-days.csv {flags}").column("cost") == expected


@pytest.mark.slow
def test_a_network_with_one_lumpy_site_gets_a_plan(run):
    flags = "--lead-time 0.25 --warehouse-lead-time 2 --price 2 --budget 1500"
    assert sum(run(f"allocate two-echelon one-lumpy-site.csv {flags}").column("level")) == 750
