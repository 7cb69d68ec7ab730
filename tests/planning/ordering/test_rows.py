"""Which rows of a stock report and of an order book count.

With a forecast of no demand, the stock that is expected later is the stock that was counted.
"""

import datetime
import io

import numpy as np
import polars as pl
import pytest

import fastinv as fi

WEEKS = [str(datetime.date(2025, 5, 5) + datetime.timedelta(weeks=n)) for n in range(8)]
FIRST_DAY = "2025-06-30"


def table(text):
    return pl.read_csv(io.StringIO(text.replace("|", "\n")), infer_schema=False)


def counted(stock="item,on_hand|A,0|B,0", book=None, sold_in=None, **keywords):
    """The units of A and of B that are on hand, or come within three weeks."""
    history = {"item": ["A", "B"], **{week: [5, 5] for week in WEEKS}}
    if sold_in:
        history["uom"] = [sold_in] * 2
    forecast = {"item": ["A", "B"], **{f"Period {n}": [0, 0] for n in range(1, 5)}}
    stock = table(stock) if isinstance(stock, str) else stock
    book = table(book) if isinstance(book, str) else book
    terms = {"lead_time": 3, "holding_cost": 1, "lost_sale_cost": 9}
    orders = fi.order(history, stock, open_orders=book, forecast=forecast, **terms, **keywords)
    return orders.sort("item")["expected_stock"].round(6).to_list()


def two_rows(column, usual, other):
    return f"item,{column},qty|A,{usual},20|A,{other},7|B,{usual},4"


def test_a_note_gives_each_values_units(caplog):
    assert counted("item,Zone,SLoc,qty|A,Kelp,0001,20|A,Mire,0002,7|B,Mire,0001,4") == [27, 4]
    assert "differ in 'Zone'. Their units: 'Kelp' 20, 'Mire' 11" in caplog.text
    assert "differ in 'SLoc'. Their units: '0001' 24, '0002' 7" in caplog.text
    assert "stock_where='COLUMN=VALUE'" in caplog.text


@pytest.mark.parametrize(
    ("column", "usual", "other"),
    [
        *(
            ("Status", "OK", each)
            for each in ("Written off", "On hold", "Lost in transit", "Block")
        ),
        *(("Condition", "Fresh", each) for each in ("Unavailable", "Not for sale", "Reserved")),
        *(
            ("Location", "Main", each)
            for each in ("SCRAP01", "Rejected - AC", "WH/QC hold", "Vendors")
        ),
        ("Bucket", "Main", "Damaged goods"),
        ("Is Scrap Location", "False", "True"),
        ("Location Type", "Internal Location", "Customer Location"),
        ("Nettable", "Y", "N"),
        ("Blocked", "", "X"),
    ],
)
def test_what_is_plainly_unusable_is_left_out_and_named(column, usual, other, caplog):
    assert counted(two_rows(column, usual, other)) == [20, 4]
    assert f"not for sale: '{other}' 7" in caplog.text
    assert counted(two_rows(column, usual, other), stock_where=f"{column}=*") == [27, 4]


@pytest.mark.parametrize(
    ("column", "usual", "other"),
    [
        *(("Location", "Main", each) for each in ("Lost Hills", "Customer Desk", "Block 2")),
        *(
            ("Status", "OK", each)
            for each in ("Released", "Undamaged", "QC passed", "In stock", "")
        ),
        ("Bin", "QA-01", "QC-02"),
        ("Source", "Transfer", "Supplier"),
        ("Remark", "ok", "replaces a damaged pallet"),
        ("Pickable", "Y", "N"),
        ("State", "OK", "TX"),
        ("Stock Status", "In Stock", "Low Stock"),
        ("Received From Location", "Main", "Partners/Vendors"),
        ("Supplier Status", "Active", "On hold"),
        ("Last Transaction", "Receipt", "Scrap"),
        ("Calibration Due", "2026-03-20", "2025-01-20"),
        ("Location", "Toronto", '"Montreal, QC"'),
        ("Lager", "Hauptlager", "Sperrgutlager"),
        ("Status", "OK", "Hold lifted"),
        ("Comment", "", "2 damaged and removed 3/6"),
        ("Supplier", "Good", "Acme"),
    ],
)
def test_usable_stock_counts(column, usual, other):
    assert counted(two_rows(column, usual, other)) == [27, 4]


@pytest.mark.parametrize(
    "stock",
    [
        "item,Status,qty|A,On hold,20|B,Obsolete,4",
        "item,Lot,Item Status,qty|A,a,Blocked for purchasing,20|B,b,Active,4",
        "item,Lot,Date,qty|A,a,2025-05-01,15|A,b,2025-06-01,5|B,c,2025-05-01,3|B,d,2025-06-01,1",
        "item,Blocked,Unrestricted|A,0,15|A,1,5|B,1,4",
        "item,On Hand Quantity,Counted Quantity,Scheduled Date|A,20,19,2025-07-01|B,4,4,2025-07-01",
        "item,Blocked,Group,qty|A,Yes,Scrap,20|B,No,Tools,4",
    ],
)
def test_what_is_said_of_something_else_is_not_said_of_the_stock(stock):
    assert counted(stock) == [20, 4]


@pytest.mark.parametrize(
    ("column", "usual"), [("Status", "OK"), ("Status", ""), ("Stav", "OK"), ("Estado", "Volné")]
)
def test_an_unknown_grade_is_a_question(column, usual):
    stock = two_rows(column, usual, "Zničeno")
    with pytest.raises(ValueError, match=r"Their units: .*'Zničeno' 7"):
        counted(stock)
    assert counted(stock, stock_where={column: usual or None}) == [20, 4]
    assert counted(stock, stock_where=f"{column}!=zničeno") == [20, 4]


@pytest.mark.parametrize(
    ("column", "usual", "other"),
    [
        ("Blocked", "0", "1"),
        ("Status", "OK", "NG"),
        ("Status", "OK", "Inspection complete"),
        ("Type", "On hand", "On order"),
    ],
)
def test_so_is_what_only_may_be_unusable(column, usual, other):
    stock = two_rows(column, usual, other)
    with pytest.raises(ValueError, match=f"Their units: '{other}' 7"):
        counted(stock)
    assert counted(stock, stock_where=f"{column}={usual}") == [20, 4]


def test_a_lots_status_is_its_own_though_no_item_has_two(caplog):
    assert counted("item,Lot,Status,qty|A,a,OK,20|B,b,On hold,4") == [20, 0]
    assert counted("item,Lot,Status,qty|A,a,OK,20|B,b,Demo,4", stock_where="Status=OK") == [20, 0]
    with pytest.raises(ValueError, match="Their units: 'Pilfered' 4"):
        counted("item,Lot,Status,qty|A,a,OK,20|B,b,Pilfered,4")
    assert counted("item,Status,qty|A,OK,20|B,Lost,4") == [20, 0]
    assert counted("item,Status,qty|A,OK,20|B,On hold,4") == [20, 4]
    assert "may mark as not for sale: 'On hold' 4" in caplog.text


def test_shopifys_stock_adds_up():
    assert counted("item,Unavailable,Committed,Available,On hand|A,3,2,20,25|B,0,0,4,4") == [20, 4]


def test_an_item_whose_stock_is_all_unusable_is_sold_out_and_keeps_its_arrivals():
    assert counted("item,Location,qty,arriving_1|A,Scrap,20,3|B,Main,4,") == [3, 4]


def test_a_pattern_does_not_bring_back_what_is_unusable():
    stock = "item,Location,qty|A,N/Stock,20|A,N/Scrap,7|A,S/Stock,100|B,N/Stock,4"
    assert counted(stock, stock_where="Location=N/*") == [20, 4]
    assert counted(stock, stock_where=["Location=N/*", "Location=N/Scrap"]) == [27, 4]


def test_a_pivots_location_holds_for_the_rows_below():
    assert counted("Location,item,qty|Main,A,20|,B,4|Scrap,A,7|,B,9") == [20, 4]


PLACES = "item,Site,Supplier,qty,arriving_1|A,N-1,x,20,1|A,N-2,x,7,|A,S,x,100,50|B,S,y,4,2"


@pytest.mark.parametrize(
    ("where", "units"),
    [
        ("site=n-*", [28, 0]),
        ({"Site": ["N-1", "S"]}, [171, 6]),
        (["Site=N*", "Site!=N-1"], [7, 0]),
        ("Supplier=x", [178, None]),
        ("item=B", [None, 6]),
    ],
)
def test_the_user_says_which_values_count(where, units):
    assert counted(PLACES, stock_where=where) == units


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Site=East", "leaves no row. 'Site' has 'N-1', 'N-2', 'S'"),
        ("Place=S", "no column 'Place' for stock_where"),
        ("Site", "must be like COLUMN=VALUE"),
        ([3], "must be like COLUMN=VALUE"),
    ],
)
def test_a_condition_that_cannot_hold(where, message):
    with pytest.raises(ValueError, match=message):
        counted(PLACES, stock_where=where)


def test_a_condition_on_a_column_that_has_a_role():
    book = "item,qty,due,Stage|A,5,2025-07-01,Draft|A,3,2025-07-01,Sent|B,2,2025-07-01,Done"
    role = {"open_orders_column": "status=Stage"}
    assert counted(book=book, **role) == [8, 0]
    assert counted(book=book, **role, open_orders_where="Stage!=Draft") == [3, 0]
    assert counted(book=book, **role, open_orders_where="Stage=Done") == [0, 2]


@pytest.mark.parametrize(
    "rows",
    [
        "A,N,30|A,S,20|A,Yhteensä,50|B,N,15|B,S,10|B,Yhteensä,25",
        "A,Firm,50|A,N,30|A,S,20|B,Firm,25|B,N,25",
        "A,,50|A,N,30|A,S,20|B,,25|B,N,15|B,S,10",
        "A,N,30|A,S,20|A,Anvils,50|B,N,15|B,S,10|B,Bolts,25",
        "A,N,30|A,S,20|A,Total,50|B,N,25",
        "A,N,50|A,All warehouses,50|B,S,25|B,All warehouses,25",
        "A,N1,10|A,N2,20|A,Total N,30|A,S1,20|A,Total S,20|A,Total,50|B,N1,25",
        "A,N,50|A,Scrap,20|A,Firm,70|B,N,25|B,Scrap,3|B,Firm,28",
    ],
)
def test_a_total_is_known_by_its_numbers(rows):
    assert counted(f"item,Warehouse,qty|{rows}") == [50, 25]


@pytest.mark.parametrize(
    "rows",
    [
        "A,N,25|A,S,25|B,N,12.5|B,S,12.5",
        "A,N,15|A,S,10|A,C,25|B,N,5|B,S,10|B,C,10",
        "A,N,15|A,S,10|A,C,25|B,N,25",
        "A,a,12.5|A,b,12.5|A,c,25|B,d,6.25|B,e,6.25|B,f,12.5",
        "A,N,30|A,Total Wine,20|B,N,20|B,*,5",
    ],
)
def test_chance_makes_no_total(rows):
    assert counted(f"item,Warehouse,qty|{rows}") == [50, 25]


def test_a_total_that_does_not_add_up_is_a_question():
    stock = "item,Site,qty|A,N,30|A,S,20|A,Total,53|B,N,25|B,Total,26"
    with pytest.raises(ValueError, match="looks like a total"):
        counted(stock)
    assert counted(stock, stock_where="Site=Total") == [53, 26]
    assert counted(stock, stock_where="Site!=Total") == [50, 25]


def test_so_are_counts_on_several_days():
    stock = "Date,item,qty|2025-06-29,A,20|2025-06-29,B,4|2025-06-22,A,31|2025-06-22,B,9"
    with pytest.raises(ValueError, match="Date=2025-06-29"):
        counted(stock)
    typed = table(stock).with_columns(pl.col("Date").str.to_datetime())
    for day in (datetime.date(2025, 6, 29), datetime.datetime(2025, 6, 29)):
        assert counted(typed, stock_where={"Date": day}) == [20, 4]


def test_a_total_can_be_chosen_and_is_known_before_its_parts_are_left_out():
    stock = "item,Site,qty|A,N,30|A,S,20|A,Firm,50|B,N,15|B,S,10|B,Firm,25"
    assert counted(stock, stock_where="Site=Firm") == [50, 25]
    assert counted(stock, stock_where="Site=*") == [50, 25]
    assert counted(stock, stock_where="Site!=S") == [30, 15]


@pytest.mark.parametrize(("label", "where"), [("X", ["Lot=*", "Lot=X"]), ("Y", ["Lot=*"])])
def test_a_note_says_how_to_count_rows_that_only_look_like_totals(label, where, caplog):
    stock = f"item,Lot,qty|A,a,30|A,b,20|A,X,50|B,c,15|B,d,10|B,{label},25"
    assert counted(stock) == [50, 25]
    assert f"If they are no totals, give stock_where={where}" in caplog.text
    assert counted(stock, stock_where=where) == [100, 50]


@pytest.mark.parametrize("seed", range(20))
def test_a_large_report_has_totals_only_if_they_are_written(seed):
    random = np.random.default_rng(seed)
    items = [f"i{n}" for n in range(60)]
    rows = [
        (item, f"bin {place}", int(random.integers(1, 4)))
        for item in items
        for place in random.choice(8, random.integers(1, 5), replace=False)
    ]
    parts = pl.DataFrame(rows, ["item", "Bin", "qty"], orient="row")
    sums = parts.group_by("item", maintain_order=True).agg(pl.lit("Ω").alias("Bin"), pl.sum("qty"))
    stock = pl.concat([parts, sums]).sample(fraction=1, shuffle=True, seed=seed)
    history = {"item": items, **{week: [0] * len(items) for week in WEEKS}}
    for report in (parts, stock):
        orders = fi.order(history, report, lead_time=0, holding_cost=1, lost_sale_cost=9)
        found = dict(orders.select("item", "expected_stock").rows())
        assert found == dict(sums.select("item", "qty").rows())


@pytest.mark.parametrize(
    ("column", "gone", "good"),
    [
        ("Expiry Date", "2025-06-29 23:00", FIRST_DAY),
        ("Best before", "2019-12-31", "9999-12-31"),
        ("MHD", "01.02.2024", "03.04.2026"),
        ("Exp", "05/2025", "06/2025"),
        ("Date de péremption", "12/24", "06/25"),
        ("Lot expiry", "Expired", "2026-01-20"),
        ("Days to expiry", "-1", "0"),
        ("Use by", "2025-01-15", "1970-01-01"),
        ("SLED/BBD", "20250115", "00000000"),
        ("ExpirationDate", "2025-01-15", ""),
    ],
)
def test_an_expired_lot_is_not_stock(column, gone, good):
    assert counted(two_rows(column, good, gone)) == [20, 4]
    assert counted(two_rows(column, good, gone), stock_column={"ignore": column}) == [27, 4]


def test_expiry_dates_that_need_help(caplog):
    unclear = two_rows("Expiry", "01/12/2026", "01/12/2025")
    with pytest.raises(ValueError, match="ambiguous"):
        counted(unclear)
    assert counted(unclear, date_order="month-first") == [20, 4]
    unnamed = two_rows("Trvanlivost", "2026-01-20", "2025-01-20")
    with pytest.raises(ValueError, match="may say when each lot expires"):
        counted(unnamed)
    assert counted(two_rows("Kirjattu", "2025-07-02", "2025-01-20")) == [27, 4]
    assert counted(unnamed, stock_column="expiry=Trvanlivost") == [20, 4]
    for name in ("Next expiry", "Warranty Expiry", "Exp. Delivery"):
        assert counted(f"item,{name},qty|A,2025-01-20,20|B,,4") == [20, 4]
    assert counted(two_rows("Expiry", "2026-01-20", "31.2.25")) == [27, 4]
    assert "such as '31.2.25', cannot be read as a date" in caplog.text


def test_expiry_needs_a_first_day(caplog):
    history = {"item": ["A"], "P1": [0], "P2": [0]}
    stock = table("item,qty,Expiry|A,5,2025-01-20|A,3,2026-01-20")
    terms = {"per": "week", "lead_time": 0, "fill_rate": 0.9}
    assert fi.order(history, stock, **terms)["expected_stock"][0] == 8
    assert "'Expiry' is not checked" in caplog.text
    assert fi.order(history, stock, first_day=FIRST_DAY, **terms)["expected_stock"][0] == 3


@pytest.mark.parametrize(
    ("stock", "sold_in", "units"),
    [
        ("item,qty,UOM,Units per box|A,5,Box,12|A,3,EA,12|B,2,Box,10", "pcs", [63, 20]),
        ("item,qty,UOM,Units per box|A,5,Box,12|B,2,Box,10", "Boxes", [5, 2]),
        ("item,qty,reserved,UOM,Conv. factor|A,5,1,Kiste,12|B,2,0,Nos,1", None, [48, 2]),
        (
            "item,qty,Stock UOM,Purchase UOM,Conversion Factor|A,5,Nos,Box,12|B,2,Nos,Box,9",
            None,
            [5, 2],
        ),
        ("item,qty,Purchase UOM,Conversion Factor|A,5,Box,12|B,2,Box,9", None, [5, 2]),
        ("item,qty,UOM,Units per case|A,5,Bottle,12|B,2,kg,10", None, [5, 2]),
        ("item,qty,UOM,Purchase UOM,Conversion|A,5,Box,Case,12|B,2,Can,Case,9", None, [5, 2]),
        ("item,on_hand,UOM,Conversion factor|A,5,Bottle,12|B,2,Can,6", None, [5, 2]),
        ("item,qty,UOM,Conversion|A,0,Box,12|A,5,EA,1|B,2,EA,1", None, [5, 2]),
        ("item,qty,Units per pallet|A,5,120|B,2,100", None, [5, 2]),
        ("item,qty,Qty/Carton|A,24,12|B,30,10", None, [24, 30]),
        ("item,on_hand,Units per case|A,5,12|B,2,10", None, [5, 2]),
        ("item,qty,Pack size|A,5,12|B,2,10", None, [5, 2]),
    ],
)
def test_packs(stock, sold_in, units):
    assert counted(stock, sold_in=sold_in) == units


@pytest.mark.parametrize(
    "stock",
    [
        "item,qty,Units per pack|A,5,12|B,2,10",
        "item,Cases on hand,Units per pack|A,5,12|B,2,10",
        "item,on_hand,UOM,Units per pack|A,5,Kiste,12|B,2,Kiste,10",
    ],
)
def test_packs_that_are_in_doubt(stock):
    with pytest.raises(ValueError, match="may count packs"):
        counted(stock)
    assert counted(stock, stock_column="units_per_pack=Units per pack") == [60, 20]
    assert counted(stock, stock_column="ignore=Units per pack") == [5, 2]


@pytest.mark.parametrize("name", ["VPE", "Pack", "Colisage"])
def test_a_number_beside_each_pack_may_be_its_units(name):
    book = f"item,qty,UOM,{name},due|A,5,Box,12,2025-07-01|B,2,EA,1,2025-07-01"
    with pytest.raises(ValueError, match=f"units_per_pack={name}"):
        counted(book=book)
    assert counted(book=book, open_orders_column=f"units_per_pack={name}") == [60, 2]


def test_an_orders_pack_is_not_the_stocks_unit():
    book = "item,qty,Order Unit,Base Unit,due|A,5,CAR,EA,2025-07-01|B,2,Roll,EA,2025-07-01"
    with pytest.raises(ValueError, match=r"1 bad row:\n.*not the unit that the item is sold in"):
        counted(book=book)
    assert counted(book=book, open_orders_column="ignore=Order Unit") == [5, 2]


def test_a_pack_without_its_units_is_a_bad_row():
    book = "item,qty,UOM,Conversion,due|A,5,Box,12,2025-07-01|B,2,Box,,2025-07-01"
    with pytest.raises(ValueError, match="must be the units in a pack"):
        counted(book=book)


@pytest.mark.parametrize(
    "name",
    [
        "Qty on PO",
        "PO Bal",
        "Open POs",
        "P.O. Qty",
        "QtyPO",
        "No. on P/O",
        "Stock on PO",
        "En commande",
        "PO qty due in 30 days",
        "Qty on Ord",
        "Supplier orders",
    ],
)
def test_a_column_that_names_a_purchase_order_stops_the_run(name):
    with pytest.raises(ValueError, match="looks like open orders"):
        counted(f"item,on_hand,{name}|A,5,30|B,2,0")


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("PO Number", 17),
        ("PO Item", 10),
        ("Source PO", 4500012345),
        ("POS qty", 3),
        ("Last PO qty", 9),
        ("PO lead days", 7),
        ("Std PO Qty", 50),
        ("Purch. Pack", 6),
    ],
)
def test_other_columns_about_purchases_do_not(name, cell):
    assert counted(f"item,on_hand,{name}|A,5,{cell}|B,2,{cell}") == [5, 2]


def test_an_unknown_column_of_quantities_has_a_warning_of_its_own(caplog):
    stock = "item,on_hand,Reserved,Tulossa,Weight,Barcode,Cena"
    stock += "|A,50,5,30,4,4006381333931,1.25|B,20,0,9,2,4006381333948,3.5"
    assert counted(stock) == [45, 20]
    assert "warning: 'Tulossa' has 39 units that are not counted" in caplog.text
    assert "columns not used: Weight, Barcode, Cena" in caplog.text
    assert "stock_column='arriving_1=Tulossa'" in caplog.text
    assert counted(stock, stock_column="arriving_1=Tulossa") == [75, 29]
    roles = ["reserved=Reserved", "reserved=Tulossa"]
    assert f"stock_column={roles}" in caplog.text
    assert counted(stock, stock_column=roles) == [15, 11]


def test_a_known_column_has_none(caplog):
    assert counted("item,on_hand,Available,Total|A,9,5,90|B,2,2,8", stock_column="on_hand") == [
        9,
        2,
    ]
    assert "warning" not in caplog.text


def test_a_lines_number_is_not_its_item():
    book = "PO,Item,Material,qty,due|1,10,A,9,2025-07-01|1,20,B,4,2025-07-01|2,10,B,1,2025-07-01"
    assert counted(book=book) == [9, 5]


def test_an_order_book_has_such_warnings_too(caplog):
    assert counted(book="item,qty,Saapunut,due|A,9,4,2025-07-01") == [9, 0]
    assert "'Saapunut' has 4 units" in caplog.text
    assert "open_orders_column='received=Saapunut'" in caplog.text


def test_an_items_total_on_order_counts_once_when_it_is_given_a_period():
    stock = "item,Bin,qty,On PO|A,x,5,30|A,y,1,30|B,x,2,0"
    assert counted(stock, stock_column="arriving_1=On PO") == [36, 2]


@pytest.mark.parametrize(
    ("book", "units"),
    [
        ("PO,Status,due,item,qty|1,Void,D,A,90|,,,B,70|2,Open,D,A,3|,,,B,5", [3, 5]),
        ("PO,Status,due,item,qty|1,Void,D,A,90|1,,D,B,70|2,Open,D,A,3|2,,,B,5", [3, 5]),
        ("Tilaus,Status,due,item,qty|x,Void,D,A,90|,,D,B,70|y,Open,D,A,3|,,,B,5", [3, 5]),
        ("PO,Cancelled,due,item,qty|1,Y,D,A,90|,,D,B,70|2,,D,A,3|,,D,B,5", [3, 5]),
        ("PO,Status,due,item,qty|1,Void,D,,|,,,A,90|2,Open,D,,|,,,A,3|,,,B,5", [3, 5]),
        ("PO,due,item,qty|1,D,A,3|,,A,3|,,B,5", [6, 5]),
        ("Nro,Tila,due,item,qty|41,Annulé,D,A,90|41,,D,B,70|42,Avoin,D,A,3|42,,D,B,5", [3, 5]),
        ("Status,Nro,due,item,qty|Void,41,D,A,90|,,D,B,70|Open,42,D,A,3|,,D,B,5", [3, 5]),
        ("PO,Status,due,item,qty|1,Void,D,A,90|1,,D,B,70|2,Open,D,A,3|2,Open,D,B,5", [3, 5]),
        ("PO,Vendor,Status,due,item,qty|1,x,Void,D,A,90|1,,,D,B,70|2,y,,D,A,3|2,,,D,B,5", [3, 5]),
        # These are marks on single lines.
        ("PO,Deleted,due,item,qty|1,L,D,A,90|1,,D,B,70", [0, 70]),
        ("PO,Line Status,due,item,qty|1,Closed,D,A,90|1,,D,B,70", [0, 70]),
        ("PO,Status,due,item,qty|1,Void,D,A,90|1,,D,B,70|2,,D,A,3|2,,D,B,5", [3, 75]),
        ("Status,due,item,qty|Void,D,A,90|,D,B,70|,D,A,3", [3, 70]),
        ("PO,due,item,qty,received|1,D,A,9,4|,,B,5,", [5, 5]),
        ("PO,Confirmed,Requested,item,qty|1,2026-01-20,D,A,9|1,,D,B,5", [0, 5]),
        # These are totals.
        ("PO,due,item,qty|1,D,A,3|2,D,A,4|,,A,7|1,D,B,5|,,B,5", [7, 5]),
        ("PO,due,item,qty|1,D,A,3|2,D,A,4|Firm,D,A,7|1,D,B,5|Firm,D,B,5", [7, 5]),
        ("PO,due,item,qty|1,D,A,3|2,D,A,4|3,D,A,7|1,D,B,5|3,D,B,5", [14, 10]),
    ],
)
def test_later_lines_inherit_from_an_orders_first(book, units):
    assert counted(book=book.replace(",D,", ",2025-07-01,")) == units


def test_a_condition_holds_for_an_orders_later_lines():
    book = "PO,Vendor,due,item,qty|1,x,2025-07-01,A,9|,,,B,7|2,y,2025-07-01,A,3|,,,B,5"
    assert counted(book=book, open_orders_where="Vendor=x") == [9, 7]


def test_order_lines_in_a_stock_report():
    stock = (
        "item,Location,on_hand,PO,Status,due,ordered|A,Main,5,1,Void,2025-07-01,90|B,Main,2,1,,,70"
        "|A,Main,5,2,On hold,2025-07-01,3|A,Scrap,40,3,Open,2025-07-01,1"
    )
    assert counted(stock) == [9, 2]
