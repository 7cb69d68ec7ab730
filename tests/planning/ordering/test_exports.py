"""Stock reports, order books, forecasts and histories in the shapes that real systems export."""

import datetime
import itertools
from pathlib import Path

import polars as pl
import pytest

import fastinv as fi
from fastinv.cli import main

FILES = Path(__file__).parent / "files"
COSTS = {"holding_cost": 0.1, "lost_sale_cost": 2}
SHELF = {"item": ["A"], "on_hand": [25]}


def ordered(stock, history="weekly.csv", lead_time=1, **keywords):
    files = [FILES / each if isinstance(each, str) else each for each in (history, stock)]
    return fi.order(*files, lead_time=lead_time, **COSTS, **keywords)


def with_arrivals(*units):
    columns = {f"arriving_{period}": [each] for period, each in enumerate(units, 1)}
    return ordered(SHELF | columns, lead_time=2)


@pytest.mark.parametrize(
    ("stock", "keywords", "orders"),
    [
        ("stock.csv", {}, [24]),
        ("stock-reserved.csv", {}, [27]),
        ("stock-reserved.csv", {"stock_column": "on_hand"}, [0]),
        ("stock-ordered-qty.csv", {"stock_column": {"ignore": "Ordered Qty"}}, [24]),
        ("stock-ordered-qty.csv", {"stock_column": "arriving_1=Ordered Qty"}, [0]),
        ("stock-ordered-qty.csv", {"open_orders": FILES / "open-orders.csv"}, [0]),
        ("stock-po-rows.csv", {}, [0]),
        ("stock-quantity.csv", {}, [24]),
        ("stock-kg.csv", {}, [24]),
        ("book.xlsx", {"history": "book.xlsx"}, [24]),
        ("book.xlsx", {"history": "book.xlsx", "sheet": "Sales", "stock_sheet": "Stock"}, [24]),
        ("stock-bins.csv", {"history": "two-items.csv"}, [24, 27]),
        ("stock.csv", {"history": "two-items.csv"}, [24, None]),
        ("stock.csv", {"history": "two-items.csv", "missing_stock": "zero"}, [24, 27]),
        ("stock.csv", {"forecast": FILES / "forecast-wide.csv"}, [110]),
    ],
)
def test_a_report_as_it_comes(stock, keywords, orders):
    assert ordered(stock, **keywords)["order"].to_list() == orders


@pytest.mark.parametrize("name", ["Ordered Qty", "on_order", "In Transit", "Qty on PO order"])
def test_goods_on_order_without_a_date_stop_the_run(name):
    with pytest.raises(ValueError, match="looks like open orders"):
        ordered(SHELF | {name: [60], "arriving_1": [0]})


def test_stock_that_does_not_add_up_is_a_question():
    with pytest.raises(ValueError, match="Name the stock that is free to sell"):
        ordered(SHELF | {"Reserved": [5], "Available": [3]})


def test_a_lead_time_without_a_unit_is_noted_and_can_be_given_one(caplog):
    ordered("stock-lead-days.csv", lead_time=None)
    assert "names no unit" in caplog.text
    in_days = ordered("stock-lead-days.csv", lead_time=None, lead_time_unit="day")
    assert in_days.equals(ordered({"item": ["A"], "on_hand": [100]}, lead_time=2))


def test_a_line_counts_for_the_period_that_holds_its_date(caplog):
    book = {
        "item": ["A"] * 7,
        "Qty Ordered": [1, 2, 10, 8, 16, 32, 64],
        "Qty Received": [0, 0, 6, 0, 0, 32, 0],
        "ETA": [
            f"2025-{day}" for day in ["04-01", "05-04", "05-05", "05-12", "05-05", "05-05", "05-05"]
        ],
        "Status": ["Open", "Open", "Partly received", "Open", "Cancelled", "Open", "Closed"],
    }
    assert ordered(SHELF, lead_time=2, open_orders=book).equals(with_arrivals(3, 4, 8))
    assert "1 item (A) with 1 overdue line" in caplog.text
    later = ordered(SHELF, lead_time=2, open_orders=book, first_day="2025-05-05")
    assert later.equals(with_arrivals(7, 8))


def test_the_columns_of_an_order_book_can_be_named():
    book = {"item": ["A"], "x": [9], "y": ["2025-05-06"]}
    with pytest.raises(ValueError, match="due_date=NAME"):
        ordered(SHELF, open_orders=book)
    roles = {"open": "x", "due_date": "y"}
    found = ordered(SHELF, lead_time=2, open_orders=book, open_orders_column=roles)
    assert found.equals(with_arrivals(0, 9))


@pytest.mark.parametrize("name", ["PO", "Order", "Purchase Order", "Purch.Doc.", "PO Item", "Pos"])
def test_an_orders_number_is_not_its_quantity(name):
    line = {"item": ["A"], name: [4501], "Qty": [9], "Due": ["2025-05-06"]}
    assert ordered(SHELF, lead_time=2, open_orders=line).equals(with_arrivals(0, 9))
    assert ordered(SHELF | line, lead_time=2).equals(with_arrivals(0, 9))


def test_open_orders_in_two_places_are_not_counted_twice():
    with pytest.raises(ValueError, match="count twice"):
        ordered("stock-po-rows.csv", open_orders=FILES / "open-orders.csv")


def test_an_open_line_needs_a_date():
    book = {"item": ["A", "A"], "quantity": [9, 4], "due_date": ["2025-05-06", None]}
    with pytest.raises(ValueError, match="is blank, but the line has units still to come"):
        ordered(SHELF, open_orders=book)


@pytest.mark.parametrize(
    ("per", "dates"),
    [("week", ["2025-03-16", "2025-03-23"]), ("month", ["2025-04-30", "2025-05-31"])],
)
def test_a_forecast_dated_by_the_ends_of_periods_after_a_sale_in_the_middle_of_one(per, dates):
    last = datetime.date(2025, 3, 6)
    days = pl.date_range(last - datetime.timedelta(200), last, eager=True)
    history = pl.DataFrame({"date": days, "item": "A", "quantity": 3})
    forecast = {"unique_id": ["A", "A"], "ds": dates, "AutoETS": [11.0, 17.0]}
    found = ordered(SHELF, history, per=per, forecast=forecast)
    assert found["expected_demand"][0] == 17


@pytest.mark.parametrize(
    ("name", "keywords", "units"),
    [
        ("uom.csv", {}, [44]),
        ("wide-calendar.csv", {"ignore_column": ["Hour", "Temperature"]}, [11, 6]),
        ("till.csv", {"count_rows": True}, [1, 3]),
        ("wide-receipts.csv", {"layout": "period"}, [6, 4]),
        ("year-title.csv", {}, [10, 10]),
    ],
)
def test_the_units_of_a_history(name, keywords, units):
    assert fi.fit(FILES / name, **keywords)["units"].to_list() == units


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("uom-only.csv", "differ in their unit"),
        ("barcodes.csv", "a spreadsheet has rounded"),
        ("till.csv", "count_rows"),
        ("wide-receipts.csv", "if each item has a column"),
    ],
)
def test_a_history_that_would_mislead_is_refused(name, message):
    with pytest.raises(ValueError, match=message):
        fi.fit(FILES / name)


def test_the_price_is_that_of_what_the_quantity_counts():
    assert fi.fit(FILES / "pack-price.csv")["price"][0] == 30


VERBS = {
    "optimize": ["optimize", "lost-sales"],
    "evaluate": ["evaluate", "lost-sales", "--level", "15"],
    "allocate": ["allocate", "lost-sales", "--budget", "20000"],
}


@pytest.mark.parametrize(("first", "second"), list(itertools.product(VERBS, VERBS)))
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_number_with_a_decimal_comma_keeps_its_value_from_verb_to_verb(
    first, second, form, tmp_path
):
    between, last = tmp_path / f"between.{form}", tmp_path / "last.csv"
    assert main([*VERBS[first], str(FILES / "german-items.csv"), "-o", str(between)]) == 0
    assert main([*VERBS[second], str(between), "-o", str(last)]) == 0
    found = pl.read_csv(last).select("price", "rate", "holding_cost")
    assert found.rows() == [(1250, 0.8, 0.9), (12, 3.2, 0.01)]


@pytest.mark.parametrize("verb", VERBS)
def test_so_does_an_items_own_number_in_a_history(verb, tmp_path):
    history, items, last = (tmp_path / f"{name}.csv" for name in ("history", "items", "last"))
    lines = [f"2025-03-0{day};A;2;1.250;7;0,5;1.100" for day in (3, 5, 9)]
    header = "date;item;quantity;price;lead_time;holding_cost;lost_sale_cost"
    history.write_text("\n".join([header, *lines]))
    assert main(["fit", str(history), "--decimal", "comma", "-o", str(items)]) == 0
    assert main([*VERBS[verb], str(items), "-o", str(last)]) == 0
    assert pl.read_csv(last).select("price", "lost_sale_cost").row(0) == (1250, 1100)


@pytest.mark.slow
def test_an_item_too_large_to_allocate_is_skipped_and_named(capsys):
    flags = ["--lead-time", "90", "--fill-rate", "90%", "--skip-bad-rows"]
    assert main(["allocate", "lost-sales", str(FILES / "bulk-item.csv"), *flags]) == 0
    output, notes = capsys.readouterr()
    assert "SMALL" in output
    assert "line 3: the mean demand is too high" in notes


def test_a_rolling_backtest_needs_no_price():
    shares = {"holding_rate": 0.25, "margin": 0.3}
    found = fi.backtest(FILES / "weekly.csv", rolling=True, lead_time=1, **shares)
    assert found["achieved_fill_rate"].to_list() == [1, 1]
