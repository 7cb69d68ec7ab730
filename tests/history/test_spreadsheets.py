"""Histories as planners have them give the right units over the right time, or a clear error."""

import datetime
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from fastinv import fit
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import read_history

FILES = Path(__file__).parent / "files"
NAN = float("nan")


def sales(items):
    """Each item's units, and the time observed."""
    keys = items[:, : items.columns.index("rate")].rows()
    found = zip(items["units"], items["periods"], strict=True)
    return {" ".join(key): each for key, each in zip(keys, found, strict=True)}


def over(periods, **units):
    return {item.replace("_", " ").strip(): (sold, periods) for item, sold in units.items()}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("pivot-blanks.csv", {}, over(6, GASKET=6, FILTER=6)),
        ("pivot-blanks.csv", {"blanks": "unobserved"}, {"GASKET": (6, 1), "FILTER": (6, 3)}),
        ("dash-for-zero.csv", {}, over(3, BELT=3, HOSE=3)),
        ("months-repeat.csv", {}, over(15, BELT=36, HOSE=15)),
        ("items-as-columns.csv", {}, over(3, rye=15, bagel=4, scone=3)),
        ("data-row-as-header.csv", {"per": "month"}, over(6, _1=24, _2=12, _3=14, _4=19)),
        (
            "two-stores.csv",
            {"item_column": ["Store", "Product"]},
            over(4, North_TEA=4, South_TEA=40),
        ),
        ("two-stores.csv", {"item_column": "Product"}, over(4, TEA=44)),
        ("item-is-line-number.csv", {}, over(36, PUMP=2, SEAL=12, HOSE=1)),
        ("issues-negative.csv", {"demand_sign": "negative"}, over(30, BOLT=9, NUT=11)),
        ("continuation-rows.csv", {}, over(18, Desk=3, Lamp=7)),
        ("stray-quote.tsv", {}, over(77, A=9, B=5, C=1)),
        ("cancelled-order.csv", {}, over(29, JAR=15)),
        ("cancelled-order.csv", {"keep_reversed": True}, over(29, JAR=5015)),
        ("new-item.csv", {"from_first_sale": True}, {"OLD": (2, 365), "NEW": (5, 30)}),
        ("half-converted-dates.xlsx", {}, over(27, A=4)),
    ],
)
def test_examples(name, options, expected):
    assert sales(fit(FILES / name, **options)) == expected


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("pivot-blanks.csv", "8 blank or missing totals: taken as 0.*blanks='unobserved'"),
        ("new-item.csv", r"late first sale \(NEW\).*from_first_sale=True"),
        ("formatted-zeros.xlsx", "'00742' and '742'"),
        ("half-converted-dates.xlsx", "has swapped day and month in 2 dates"),
        ("stray-quote.tsv", r"stray quotation mark in 1 line \(3\)"),
        (
            "cancelled-order.csv",
            "summary: 1 item over 29 days from 2025-01-06 to 2025-02-03; 5,015 units read, 15 used"
            "; left out 1 reversed order .* of 5,000 units; columns not used: invoice\n$",
        ),
    ],
)
def test_notes(name, said, caplog):
    fit(FILES / name)
    assert re.search(said, caplog.text)


MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
# Each is A: 1, 2, 0, 4 and B: 5, 0, 7, 9, oldest first.
TOTALS = {
    "newest first": "Item,Feb 2025,Jan 2025,Dec 2024,Nov 2024\nA,4,0,2,1\nB,9,7,0,5",
    "names, newest first": "Item,Feb,Jan,Dec,Nov\nA,4,0,2,1\nB,9,7,0,5",
    "names into a new year": "Artikel;Nov;Dez;Jan;Feb\nA;1;2;-;4\nB;5;–;7;9",
    "weeks into a new year": "Item,W51,W52,W1,W2\nA,1,2,0,4\nB,5,0,7,9",
    "packed weeks": "Item,202451,202452,202501,202502\nA,1,2,0,4\nB,5,0,7,9",
    "SAP's weeks": "Material;51.2024;52.2024;01.2025;02.2025\nA;1;2;0;4\nB;5;0;7;9",
    "years above weeks": ",2024,,2025,\nItem,51,52,1,2\nA,1,2,0,4\nB,5,0,7,9",
    "years in every cell": "Item,2024,2024,2025,2025\n,KW51,KW52,KW1,KW2\nA,1,2,0,4\nB,5,0,7,9",
    "newest year first": "Item,2025,,2024,\n,Jan,Feb,Nov,Dec\nA,0,4,1,2\nB,7,9,5,0",
    "fiscal years": ",FY24,,,FY25\nItem,Dec,Jan,Feb,Mar\nA,1,2,0,4\nB,5,0,7,9",
    "pivot table": "Sum of Qty,Column Labels,,,,,,\n"
    ",2024,,2024 Total,2025,,2025 Total,Grand Total\n"
    "Row Labels,Nov,Dec,,Jan,Feb,,\nA,1,2,3,,4,4,7\nB,5,,5,7,9,16,21\nGrand Total,6,2,8,7,13,20,28",
    "quarters between": "Item,Jan,Feb,Mar,Q1,Apr\nA,1,2,0,3,4\nB,5,0,7,12,9",
    "a measure in each name": "Item,Qty 2025-01,Qty 2025-02,Qty 2025-03,Qty 2025-04,Avg 2025\n"
    "A,1,2,0,4,1.75\nB,5,0,7,9,5.25",
    "a month without sales left out": "Item,Jan,Feb,Mar,Apr\nA,1,2,,4\nB,5,,7,9",
    "subtotals": "Item,Jan,Feb,Mar,Apr\nA,1,2,0,4\nBelts Total,1,2,0,4\nB,5,0,7,9\n"
    "Zwischensumme,5,0,7,9\n,6,2,7,13",
    "a total on top": "Group,Item,Jan,Feb,Mar,Apr\nTotal,,6,2,7,13\nx,A,1,2,0,4\nx,B,5,0,7,9",
    "headings": "Group,Item,Jan,Feb,Mar,Apr\nBelts,,,,,\n,A,1,2,0,4\nHoses,,,,,\n,B,5,0,7,9",
    "a corner named week": "Year,2025,,,\nWeek,1,2,3,4\nA,1,2,0,4\nB,5,0,7,9",
    "numbered items": "Item No,Part,Jan,Feb,Mar,Apr\n1,A,1,2,0,4\n2,B,5,0,7,9",
    "sales beside stock": ",Sales,,,,Stock,,,\nItem,Jan,Feb,Mar,Apr,Jan,Feb,Mar,Apr\n"
    "A,1,2,0,4,9,9,9,9\nB,5,0,7,9,8,8,8,8",
    "row numbers": "No.,Ref,Jan,Feb,Mar,Apr\n1,A,1,2,0,4\n2,B,5,0,7,9",
    "titles": "Plant,1000\nReport:,Usage\n\nRef,Created date,M1,M2,M3,M4\n"
    "A,2020-01-01,1,2,0,4\nB,2021-05-05,5,0,7,9",
    "items as columns": "Monat;A;B;Total\n04.2025;4;9;13\n03.2025;0;7;7\n02.2025;2;0;2\n"
    "01.2025;1;5;6\nTotal;7;21;28",
    "items as columns, by year": "Year,Month,A,B\n2024,Nov,1,5\n,Dec,2,\n2025,Jan,,7\n,Feb,4,9",
    "items as columns, unnamed dates": ",A,B\n2025-03-03,1,5\n2025-03-10,2,0\n2025-03-17,0,7\n"
    "2025-03-24,4,9",
    "long, packed weeks": "week,sku,qty\n202501,A,1\n202502,A,2\n202504,A,4\n202501,B,5\n"
    "202503,B,7\n202504,B,9",
    "long, into a new year": "month,sku,qty\nNov,A,1\nDec,A,2\nFeb,A,4\nNov,B,5\nJan,B,7\nFeb,B,9",
    "long, in an outline": "sku,date,qty\nA,2025-01-01,1\n,2025-02-01,2\n,2025-04-01,4\n"
    "A Total,,7\nB,2025-01-01,5\n,2025-03-01,7\n,2025-04-01,9\nB Total,,21",
    "negative consumption": "Material,Jan,Feb,Mar,Apr\nA,1-,2-,0,4-\nB,5-,0,7-,9-",
    "framed": "Usage\n+------+-----+\n| Item | Jan | Feb | Mar | Apr |\n|======|=====|\n"
    "| A | 1 | 2 | 0 | 4 |\n| B | 5 | 0 | 7 | 9 |\n+------+-----+\nEnd of report",
    "in a box": "┌──┬──┐\n│Item│Jan│Feb│Mar│Apr│\n├──┼──┤\n│A│1│2│0│4│\n│B│5│0│7│9│\n└──┴──┘",
}


@pytest.mark.parametrize("form", TOTALS)
def test_totals_come_in_time_order(saved, form):
    totals, _ = read_history(saved(TOTALS[form]), HistoryOptions())
    assert totals.keys["item"].to_list() == ["A", "B"]
    assert totals.units.tolist() == [[1, 2, 0, 4], [5, 0, 7, 9]]


def test_names_that_repeat_for_years(saved):
    weeks = ",".join(str(1 + week % 52) for week in range(110))
    for header, count in ((weeks, 110), (f"{MONTHS},{MONTHS},Jan", 25)):
        path = saved(f"Item,{header}\nA,{','.join(str(7 * n % 13) for n in range(count))}")
        for source in (path, pd.read_csv(path)):
            totals, _ = read_history(source, HistoryOptions())
            assert totals.units.tolist() == [[7 * n % 13 for n in range(count)]]


def test_pandas_pivots(saved):
    days = pd.to_datetime(["2025-01-06", "2025-01-13", "2025-01-20"] * 2)
    lines = pd.DataFrame({"day": days, "sku": [22745] * 3 + [22746] * 3, "qty": [1, 2, 3, 4, 5, 6]})
    by_day = lines.pivot_table("qty", "day", "sku")
    weeks = lines.assign(year=2025, week=["W2", "W3", "W4"] * 2)
    files = [
        saved(by_day.rename_axis(None).to_csv(), name="codes"),
        saved(weeks.pivot_table("qty", "sku", ["year", "week"]).to_csv(), name="levels"),
        saved(weeks.pivot_table("qty", "sku", "week", "sum", margins=True).to_csv(), name="all"),
    ]
    for frame in (
        *files,
        by_day,
        by_day.T,
        by_day.rename_axis(None),
        lines.pivot_table(["qty"], "sku", "day"),
    ):
        assert sales(fit(frame)) == over(3, _22745=6, _22746=15)


def test_order_lines_give_totals_too(saved):
    text = "date,item,qty\n2025-01-01,a,9\n2025-01-02,a,1\n2025-01-08,a,2\n2025-01-15,b,3"
    orders, _ = read_history(saved(text), HistoryOptions())
    assert orders.totals(days=7).units.tolist() == [[3, 0], [0, 3]]


def test_blanks_beside_zeros(saved):
    long = "month,sku,qty\n2025-01,a,0\n2025-02,a,\n2025-04,a,4"
    for text in (long, "sku,2025-01,2025-02,2025-04\na,0,,4"):
        for blanks, meaning in ((None, NAN), ("zero", 0)):
            totals, _ = read_history(saved(text), HistoryOptions(blanks=blanks))
            np.testing.assert_equal(totals.units, [[0, meaning, meaning, 4]])


# Each is A: 2 and 3, and B: 5, over ten days.
ORDERS = {
    "SAP": "VBELN;POSNR;MATNR;AUDAT;KWMENG;NETWR\n1;10;A;20250101;2;9,50\n1;20;B;20250101;5;3,10\n"
    "2;10;A;20250110;3;14,25",
    "SAP's list": "13.01.2025  List output  1\n-----------\n|Item|Material|Pstng Date|Quantity|\n"
    "|---------|\n|0010|A|01.01.2025|2|\n|0020|B|01.01.2025|5|\n-----------\n"
    "13.01.2025  List output  2\n|Item|Material|Pstng Date|Quantity|\n|0010|A|2025-01-10|3|\n"
    "|*||| 10|\n-----------",
    "psql": "    date    | sku | qty\n------------+-----+----\n 2025-01-01 | A | 2\n"
    " 2025-01-01 | B | 5\n 2025-01-10 | A | 3\n(3 rows)",
    "ERPNext": "ID,Date,Item Code (Items),Item Name (Items),Quantity (Items),Rate (Items)\n"
    "SO-1,2025-01-01,A,Axe,2,4\n,,B,Bolt,5,1\nSO-2,2025-01-10,A,Axe,3,4",
    "Odoo": "name,date_order,order_line/product_id,order_line/product_uom_qty\n"
    "S1,2025-01-01,A,2\n,,B,5\nS2,2025-01-10,A,3",
    "Shopify": "Name,Paid at,Total,Created at,Lineitem quantity,Lineitem name,Lineitem sku,Notes\n"
    '#1,,9.5,2025-01-01,2,Axe,A,"Leave it,\nby the door"\n#1,,,,5,Bolt,B,\n'
    "#2,,3,2025-01-10,3,Axe,A,",
    "numbered lines": "Item No,Date,Part,Qty\n1,2025-01-01,A,2\n2,2025-01-01,B,5\n3,2025-01-10,A,3",
    "money first": "Date,SKU,Sales,Qty shipped,Qty on hand\n2025-01-01,A,20,2,7\n"
    "2025-01-01,B,50,5,7\n2025-01-10,A,30,3,4",
    "a unit is no quantity": "Date,SKU,Units,Demand\n2025-01-01,A,pcs,2\n2025-01-01,B,pcs,5\n"
    "2025-01-10,A,pcs,3",
    "three columns for a date": "Year,Month,Day,SKU,Qty\n2025,1,1,A,2\n2025,1,1,B,5\n2025,1,10,A,3",
    "subtotals by item": "date,item,qty\n2025-01-01,A,2\n2025-01-10,A,3\n,A,5\n"
    "2025-01-01,B,5\n,B,5",
    "subtotals by day": "date,item,qty\n2025-01-01,A,2\n2025-01-01,B,5\n2025-01-01,Total,7\n"
    "2025-01-10,A,3\n2025-01-10 Total,,3",
    "a quote never closed": 'date,item,note,qty\n2025-01-01,"A,x,2\n2025-01-01,B,y,5\n'
    "2025-01-10,A,z,3",
    "a quote in the last cell": 'date;item;qty;note\n2025-01-01;A;2;"rush\n2025-01-01;B;5;\n'
    '2025-01-10;A;3;"a; b"',
    "inches": 'date,item,note,qty\n2025-01-01,A,3" pipe,2\n2025-01-01,B,"a, b",5\n'
    '2025-01-10,A,"Big" 4",3',
    "returns": "date,item,qty\n2025-01-01,A,2\n2025-01-01,B,-5\n2025-01-02,B,5\n2025-01-03,A,90\n"
    "2025-01-03,A,90\n2025-01-04,A,-90\n2025-01-05,A,-90\n2025-01-10,A,3",
    "another customer's return": "date,item,customer,qty\n2025-01-01,A,x,2\n2025-01-02,B,x,5\n"
    "2025-01-03,B,y,-5\n2025-01-10,A,y,3",
    "only issues": "date,item,qty\n2025-01-01,A,-2\n2025-01-01,B,(5)\n2025-01-10,A,3-",
}


@pytest.mark.parametrize("form", ORDERS)
def test_forms_of_order_lines(fitted, form):
    assert sales(fitted(ORDERS[form])) == over(10, A=5, B=5)


def test_a_product_may_be_called_total(fitted):
    items = fitted("Item,Jan,Feb\nA,1,2\nTotal Care,2,1\nColgate Total,4,0")
    assert items["item"].to_list() == ["A", "Total Care", "Colgate Total"]


def test_stores_in_an_outline(fitted):
    text = "Store,Item,Jan,Feb\nN,A,1,2\n,B,3,4\nN Total,,4,6\nS,A,5,6\n,B,7,8\nS Total,,12,14"
    items = fitted(text, item_column=["Store", "Item"])
    assert sales(items) == over(2, N_A=3, N_B=7, S_A=11, S_B=15)


def test_order_lines_of_several_places_get_a_note(fitted, caplog):
    text = "date,Warehouse,sku,qty\n2025-01-01,N,a,1\n2025-01-03,S,a,2"
    assert sales(fitted(text)) == over(3, a=3)
    assert "item_column=['Warehouse', 'sku'] keeps them apart" in caplog.text


def test_late_items_among_totals(fitted):
    text = f"Item,{MONTHS}\nold,0,1,0,2,0,0,1,0,0,0,3,0\nnew,0,0,0,0,0,0,0,0,2,1,3,2"
    assert sales(fitted(text, from_first_sale=True)) == {"old": (7, 12), "new": (8, 4)}


def test_the_header_by_its_row(fitted, saved):
    text = "Usage\nx,y,z\nref,10,30,20\nA,1,2,3"
    with pytest.raises(ValueError, match="header_row"):
        fitted(text, per="week")
    rows = [line.split(",") for line in text.replace("30,20", "20,30").split("\n")]
    for content in (text.replace("30,20", "20,30"), rows):
        assert sales(fitted(content, header_row=3, per="week")) == over(3, A=6)


LINES = "date,item,qty\n2025-01-01,a,1\n2025-01-05,a,2\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Store,Product,Jan,Feb\nN,a,1,2\nS,a,3,4", r"item_column=\['Store', 'Product'\]"),
        ("Item,Figure,Jan,Feb\na,sold,1,2\na,planned,3,4", "differ in 'Figure'"),
        ("month,Filiale,sku,qty\n2025-01,N,a,1\n2025-01,S,a,2\n2025-02,N,a,1", "'Filiale'"),
        ("Item,Jan 2025,Feb 2025,Mar 2025 (so far)\na,1,2,4", "is no period like the others"),
        ("Item,Jan,Feb,Mar,Aprl\na,1,2,4,1", "'Aprl' is no period"),
        ("Item,Jan,Feb,Mrs,Apr\na,1,2,4,1", "'Mrs' is no period"),
        ("Item,2025-11,2025-12,Sty 2026,2026-02\na,1,2,4,1", "'Sty 2026' is no period"),
        ("Item,Jan 2025,Jan 2025,Feb 2025,Feb 2025\na,1,20,2,40", "for the same period"),
        ("a,3,0,2\nb,1,2,3\nc,4,4,4", "no header"),
        ("date,Item,Material,qty\n2025-01-01,a,x,1\n2025-01-02,a,y,1", "'Item' or 'Material'"),
        ("date,sku,Qty A,Qty B\n2025-01-01,a,1,2", "could be the quantity.*quantity_column"),
        (
            "Order,Item,date,qty\n1,10,2025-01-01,1\n1,20,2025-01-01,1\n2,10,2025-01-02,1",
            "item_col",
        ),
        ("date,sku,Price,Total\n2025-01-01,a,5,10\n2025-01-02,a,5,15", "quantity_column"),
        ("date,sku,Stk,Sales\n2025-01-01,a,2,10\n2025-01-02,a,3,15", "quantity_column"),
        ("date,sku,Demand (EUR)\n2025-01-01,a,10", "quantity_column"),
        ("date,store,ref,count\n2025-01-01,1,7,1\n2025-01-02,2,8,2", "quantity_column"),
        (
            "date,sku,qty\n2025-01-01,a,1\n2025-01-02,,7\n2025-01-03,b,2\n2025-01-04,,5",
            "2 bad rows",
        ),
        ("Datum,Ware,Stk\n2025-01-01,7,1\n2025-01-09,8,2\n2025-02-11,7,1", "layout='period'"),
        (LINES + "2025-01-06,a,-3\n2025-01-07,a,-4", "demand_sign='negative'"),
        ("date,item,Type,qty\n2025-01-01,a,Receipt,50\n2025-01-02,a,Issue,2", "without signs"),
        *[
            (LINES + f"{day},a,1", "line 4, column date: (is a placeholder|must be a date)")
            for day in ("1900-01-01", "9999-12-31", "1970-01-01", "31.12.2049", "1899-12-30")
        ],
    ],
)
def test_what_cannot_be_told_is_asked(fitted, text, cause):
    with pytest.raises(ValueError, match=cause):
        fitted(text)


def test_a_placeholder_in_a_data_frame(caplog):
    days = [datetime.date(9999, 12, 31), datetime.date(2025, 1, 1), datetime.date(2025, 1, 4)]
    history = {"date": days, "item": ["b", "a", "a"], "qty": [7, 1, 2]}
    assert sales(fit(history, skip_bad_rows=True)) == over(4, a=3)
    assert "left out 1 bad row, with 7 readable units" in caplog.text


def test_a_workbook_that_counts_from_1904(saved):
    rows = [["date", "item", "qty"], [datetime.date(2025, 1, 1), "a", 1], [44205, "a", 2]]
    path = saved(rows, lambda sheet: setattr(sheet.parent, "epoch", CALENDAR_MAC_1904))
    assert sales(fit(path)) == over(10, a=3)


def test_merged_cells_and_hidden_sheets(saved):
    def change(sheet):
        for cells in ("B2:B3", "C2:C3", "D2:E2", "F2:G2", "B4:B5"):
            sheet.merge_cells(cells)
        hidden = sheet.parent.create_sheet("Old", 0)
        hidden.append(["date", "item", "quantity", "price"])
        hidden.sheet_state = "hidden"

    rows = [
        [],
        [None, "Store", "Item", 2024, None, 2025],
        [None, None, None, "Nov", "Dec", "Jan", "Feb"],
        [None, "N", "a", 1, 2, 3, 4],
        [None, None, "b", 5, 6, 7, 8],
    ]
    assert sales(fit(saved(rows, change), item_column=["Store", "Item"])) == over(4, N_a=10, N_b=26)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["b", "#N/A", 1], "column Jan: holds a spreadsheet's error"),
        (["b", 1, "=B3*2"], "column Feb: is a formula with no saved value"),
        (["#REF!", 1, 1], "column Item: holds a spreadsheet's error"),
    ],
)
def test_a_broken_cell_is_no_blank(fitted, row, cause):
    with pytest.raises(ValueError, match=f"row 3, {cause}"):
        fitted([["Item", "Jan", "Feb"], ["a", 1, 2], row], blanks="zero")
