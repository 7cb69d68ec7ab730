"""Which of a history's rows count, in which order of time, and at what price."""

import pytest

import fastinv as fi
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import read_history


@pytest.fixture
def fit(fitted):
    return lambda text, **options: fitted(text.replace("|", "\n"), **options)


STORES = "date,Store,item,qty|2025-01-06,N,A,2|2025-01-06,S,A,30|2025-01-09,N,A,1|2025-01-09,S,B,x"


def test_only_the_chosen_rows_are_read(fit, caplog):
    assert fit(STORES, where="Store=N").select("item", "units").rows() == [("A", 3)]
    assert "left out 2 rows by where, with 30 units more" in caplog.text


def test_a_note_gives_the_units_of_each_store(fit, caplog):
    fit(STORES, skip_bad_rows=True)
    assert "differ in 'Store'. Their units: 'S' 30, 'N' 3" in caplog.text


def test_and_of_whatever_splits_a_periods_total(fit, caplog):
    fit("month,item,Versio,qty|2025-01,A,Toteuma,2|2025-01,A,Budjetti,9|2025-02,A,Toteuma,1")
    assert "differ in 'Versio'. Their units: 'Budjetti' 9, 'Toteuma' 3" in caplog.text


def test_a_status_on_an_orders_first_line_holds_for_the_others(fit, caplog):
    lines = "Name,Status,date,item,qty|#1,voided,2025-01-06,A,9|#1,,2025-01-06,B,9"
    lines += "|#2,paid,2025-01-07,B,2"
    fit(lines)
    assert "unless you give where=['Status!=voided']" in caplog.text
    assert fit(lines, where=["Status!=voided"]).select("item", "units").rows() == [("B", 2)]


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("Store,item,2025-01,2025-02|N,A,1,2|,B,0,4|S,A,50,50|,B,9,9", "Store=N"),
        ("date,Note,A,B|2025-01-06,,1,4|2025-01-07,shut,70,70|2025-01-08,,2,0", "Note="),
    ],
)
def test_other_layouts_have_rows_that_count(fit, text, where):
    assert fit(text, where=where)["units"].to_list() == [3, 4]


def test_so_has_an_item_master(fit):
    master = {"item": ["A", "A"], "Plant": [1.0, None], "price": [3, 4]}
    assert fit(STORES, where="Store=N", items=master, items_where={"Plant": 1})["price"][0] == 3


@pytest.mark.parametrize(
    "text",
    [
        "Store,item,2025-01,2025-02|N,A,1,2|S,A,3,1|Ω,A,4,3|N,B,2,0|S,B,0,2|Ω,B,2,2",
        "month,Store,item,qty|2025-01,N,A,3|2025-01,S,A,4|2025-01,Ω,A,7|2025-02,N,B,1|2025-02,S,B,3|2025-02,Ω,B,4",
    ],
)
def test_a_store_that_is_the_sum_of_the_others_is_a_total(fit, text):
    assert fit(text, item_column="item")["units"].to_list() == [7, 4]


def test_a_store_that_also_sells_alone_is_no_total(fit):
    days = (
        "2025-01-06,N,A,1|2025-01-06,S,A,2|2025-01-06,Web,A,3|2025-01-07,N,A,2|2025-01-07,Web,A,2"
    )
    assert fit(f"date,Store,item,qty|{days}|2025-01-09,Web,A,5")["units"][0] == 15


def test_other_quantities_have_a_warning(fit, caplog):
    fit("date,item,qty,Free qty|2025-01-06,A,2,1|2025-01-09,A,2,4")
    assert "'Free qty' has 5 units that are not counted" in caplog.text


def test_mixed_units_are_converted_by_the_units_in_a_pack(fit):
    lines = "date,item,qty,UOM,Conversion factor|2025-01-06,A,2,Box,12|2025-01-09,A,5,Nos,1"
    assert fit(lines)["units"][0] == 29


@pytest.mark.parametrize(
    ("header", "first", "second", "price"),
    [
        ("Unit Price,Units Per Pack,Pack Price,Rivisumma", "0.2,40,8,80", "0.2,40,8,24", 8),
        ("Unit Price,Units Per Pack,Rivisumma", "0.2,40,80", "0.2,40,24", 8),
        ("Unit Price,Case Price,Rivisumma", "0.2,8,80", "0.2,8,24", 8),
        ("Hinta,Amount", "8,80", "8,24", 8),
        ("Pack price,Rivisumma", "8,80", "8,24", 8),
        ("Net Price,Price Unit,Net Value", "800,100,80", "800,100,24", 8),
        ("Price,Ostopris,Ostot", "8,3.2,32", "8,3.2,9.6", 8),
        ("Calories,Total calories", "8,80", "8,24", None),
        ("Price,Cost,Cost of sales", "8,2,20", "8,2,6", 8),
        ("Price,Unit cost,Total", "8,2,20", "8,2,6", 8),
        ("Price,Osto,Ostot", "8,2,20", "8,2,6", 8),
        ("Price,Units per pack,Pieces", "8,40,400", "8,40,120", 8),
        ("Price,List price,List value", "8,9,90", "8,9,27", 8),
        ("Price,Tax rate,Tax", "8,10,8", "8,10,2.4", 8),
        ("Weight,Line weight", "8,80", "8,24", None),
        ("Unit cost,Total cost", "8,80", "8,24", None),
    ],
)
def test_the_price_is_what_gives_the_lines_values(fit, header, first, second, price):
    found = fit(f"date,item,qty,{header}|2025-01-06,A,10,{first}|2025-01-09,A,3,{second}")
    assert found.row(0, named=True).get("price") == price


def test_an_order_uses_that_price():
    history = {"date": ["2025-01-06", "2025-01-09"], "item": ["A", "A"], "qty": [10, 3]}
    prices = {"Unit Price": [0.2] * 2, "Pack Price": [8] * 2, "Sum": [80, 24]}
    terms = {"lead_time": 1, "holding_cost": 0.05, "margin": 0.3}
    stock = {"item": ["A"], "on_hand": [0]}
    assert fi.order(history | prices, stock, **terms).equals(
        fi.order(history, stock, price=8, **terms)
    )


@pytest.mark.parametrize(
    ("labels", "in_time"),
    [
        (["M-3", "M-2", "M-1"], [1, 2, 3]),
        (["M-1", "M-2", "M-3"], [3, 2, 1]),
        (["M-2", "M-1", "M"], [1, 2, 3]),
        (["M0", "M-1", "M-2"], [3, 2, 1]),
        (["Sales W-3", "Sales W-2", "Sales W-1"], [1, 2, 3]),
        (["M-03", "M-02", "M-01"], [1, 2, 3]),
        (["M-3 qty", "M-2 qty", "M-1 qty"], [1, 2, 3]),
        (["Mois-3", "Mois-2", "Mois-1"], [1, 2, 3]),
        (["Month-3", "Month-2", "Month-1"], [1, 2, 3]),
        (["Week -1", "Week -2", "Week -3"], [3, 2, 1]),
        (["Kausi", "Kausi -1", "Kausi -2"], [3, 2, 1]),
        (["This month", "1 month ago", "2 months ago"], [3, 2, 1]),
        (["3 months ago", "2 months ago", "Last month"], [1, 2, 3]),
        (["Week-1", "Week-2", "Week-3"], [1, 2, 3]),
        (["W-01", "W-02", "W-03"], [1, 2, 3]),
        (["W-29", "W-28", "W-27"], [3, 2, 1]),
    ],
)
def test_periods_that_count_back(labels, in_time):
    wide = {"item": ["A"], **{label: [units] for units, label in enumerate(labels, 1)}}
    long = {"item": ["A"] * 3, "period": labels, "qty": [1, 2, 3]}
    for history in (wide, long):
        assert read_history(history, HistoryOptions())[0].units.tolist() == [in_time]


def test_figures_worked_out_from_the_sales_are_no_periods(fit):
    assert fit("item,2025-01,2025-02,2025-03,Lag 1,Lag 2|A,1,2,3,3,2")["units"][0] == 6
    assert fit("date,item,qty,lag 1,lag 2|2025-01-06,A,1,9,9|2025-01-08,A,2,1,9")["units"][0] == 3


def test_a_time_of_day_moves_no_sale_to_another_month():
    def totals(time):
        days = [f"2025-{month:02}-{day:02} {time}" for month in range(1, 7) for day in range(1, 29)]
        history = {"date": days, "item": ["A"] * len(days), "qty": [1] * len(days)}
        return read_history(history, HistoryOptions())[0].totals(365 / 12).units.tolist()

    assert totals("23:30") == totals("00:00")


@pytest.mark.parametrize(
    ("numbers", "is_a_ledger"),
    [
        ([99, 100, 101], False),
        ([101, 102, 105], False),
        ([101, 250, 1400], False),
        ([101, 601, 261], True),
    ],
)
def test_a_receipts_number_is_no_type_of_movement(numbers, is_a_ledger):
    history = {
        "date": ["2025-01-06"] * 3,
        "Transaction": numbers,
        "item": ["A"] * 3,
        "qty": [1] * 3,
    }
    if is_a_ledger:
        with pytest.raises(ValueError, match="stock ledger"):
            fi.fit(history)
    else:
        assert fi.fit(history)["units"][0] == 3


def test_the_first_totals_that_make_no_whole_period_are_named(caplog):
    history = {"item": ["A"], **{f"2025-01-{day:02}": [day] for day in range(1, 17)}}
    fi.order(history, {"item": ["A"], "on_hand": [0]}, per="week", lead_time=0, fill_rate=0.9)
    assert "2 totals (2025-01-01 to 2025-01-02), with 3 units of 1 item (A)" in caplog.text
