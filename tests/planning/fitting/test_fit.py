import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

from fastinv import LostSales, fit
from fastinv.columns.arguments import build
from fastinv.columns.weights import parse_weights

START = np.datetime64("2020-01-01T00:00")
# Each family's draws, and their mean.
DRAWS = {
    "constant": (lambda random, n: np.full(n, 6), 6),
    "geometric": (lambda random, n: random.geometric(0.25, n), 4),
    "logarithmic": (lambda random, n: random.logseries(0.95, n), 19 / np.log(20)),
    "negative-binomial": (lambda random, n: 1 + random.negative_binomial(4, 1 / 3, n), 9),
    "shifted-poisson": (lambda random, n: 1 + random.poisson(5, n), 6),
}


@pytest.fixture(scope="module")
def simulated():
    """0.8 orders a day for 10,000 days, of an item for each family."""
    random, parts = np.random.default_rng(7), []
    for name, (draw, _) in DRAWS.items():
        count = random.poisson(8000)
        dates = (START + random.integers(10_000 * 1440, size=count)).astype("datetime64[us]")
        parts.append(pl.DataFrame({"date": dates, "item": name, "quantity": draw(random, count)}))
    return pl.concat(parts)


def assert_recovered(items):
    assert items["size"].to_list() == items["item"].to_list() == list(DRAWS)
    assert items["rate"].to_numpy() == pytest.approx(0.8, rel=0.04)
    assert items["size_mean"].to_list() == pytest.approx([m for _, m in DRAWS.values()], rel=0.05)
    assert items["size_shape"].drop_nulls().to_list() == pytest.approx([4], rel=0.15)


def test_order_lines_give_back_their_parameters(simulated):
    assert_recovered(fit(simulated, size="best"))


def test_totals_give_back_their_parameters(simulated):
    daily = simulated.group_by("item", pl.col("date").dt.date()).agg(pl.col("quantity").sum())
    assert_recovered(fit(daily, layout="totals"))


@pytest.mark.parametrize("family", DRAWS)
def test_totals_of_whole_packs_keep_their_variance(family):
    random, (draw, mean) = np.random.default_rng(5), DRAWS[family]
    totals = [500 * draw(random, count).sum() for count in random.poisson(0.8, 3000)]
    (item,) = fit({"week": np.arange(3000), "units": totals}, layout="totals").to_dicts()
    size = build(LostSales, item | {"lead_time": 1, "holding_cost": 1, "lost_sale_cost": 1}).size
    assert item["size"] == ("constant" if family == "constant" else "negative-binomial")
    assert (item["rate"], item["size_mean"]) == pytest.approx((0.8, 500 * mean), rel=0.08)
    assert item["rate"] * (size.variance + size.mean**2) == pytest.approx(np.var(totals), rel=0.15)


def test_large_totals_give_back_their_dispersion():
    orders = np.random.default_rng(2).poisson(20_000, 2000)
    totals = orders + np.random.default_rng(3).negative_binomial(orders, 0.1)
    (item,) = fit({"week": np.arange(2000), "units": totals}, size="geometric").to_dicts()
    assert (item["rate"], item["size_mean"]) == pytest.approx((20_000, 10), rel=0.1)


LINES = """InvoiceDate,StockCode,Description,Quantity,UnitPrice
2024-03-01 09:00,007,x,2,4.0
2024-03-01 09:00,007,x,2,5.0
2024-03-04 12:00,007,x,-2,5.0
2024-03-05 12:00,007,x,5.6,9.0
2024-03-05 13:00,007,x,0.2,
2024-03-06 12:00,1E5,x,3,0
2024-03-07 12:00,gone,x,-1,2.5
2024-03-14 23:59,gone,x,0,2.5
"""


def test_the_rules_for_order_lines(fitted, caplog):
    assert fitted(LINES, keep_reversed=True).to_dict(as_series=False) == {
        "item": ["007", "1E5", "gone"],
        "rate": [4 / 14, 1 / 14, 0],
        "time_unit": ["day"] * 3,
        "size": ["empirical", "empirical", "constant"],
        "size_mean": [2.75, 3, 1],
        "size_pmf": ["1:1 2:2 6:1", "3:1", None],
        "price": [5, None, 2.5],
        "units": [11, 3, 0],
        "orders": [4, 1, 0],
        "periods": [14] * 3,
        "Description": ["x"] * 3,
    }
    for count in (
        "2 returns (negative quantities) of 3 units",
        "1 line with the quantity 0",
        "2 fractional orders",
        "1 item with one order",
        "1 item with no orders",
        "1 item with no price",
    ):
        assert count in caplog.text


def test_the_time_observed(fitted, caplog):
    assert fitted(LINES, per="week")["rate"][0] == 1.5
    assert fitted(LINES, per="month")["rate"][0] == pytest.approx(3 / 14 * 365 / 12)
    assert fitted(LINES, start="2024-03-02", end=datetime.date(2024, 3, 21))["rate"][0] == 0.1
    assert "left out 2 records" in caplog.text


def test_columns_by_flag(fitted):
    odd = LINES.replace(LINES.split("\n")[0], "wann,was,item,wie viel,zu")
    with pytest.raises(ValueError, match=r"quantity_column, .* Its columns are wann, was"):
        fitted(odd)
    columns = {"date_column": "Wann", "item_column": "was", "quantity_column": "wie viel"}
    assert fitted(odd, price_column="zu", **columns)[:, :-1].equals(fitted(LINES)[:, :-1])


def test_data_frames_give_the_files_result(fitted, tmp_path):
    expected = fitted(LINES)
    frame = pd.read_csv(tmp_path / "history.csv", dtype={"StockCode": str}, parse_dates=[0])
    zoned = frame.assign(InvoiceDate=frame["InvoiceDate"].dt.tz_localize("Asia/Tokyo"))
    for table in (frame, zoned, frame.set_index("InvoiceDate"), pl.from_pandas(zoned).lazy()):
        assert fit(table).equals(expected)


TOTALS = {"a": [0, 4, 0, 1, 9, 0, 2], "b": [1, 0, 1, 2, None, None, None]}
MONTHS = [datetime.date(2024, month, 1) for month in range(1, 8)]


def wide(labels):
    rows = [[item, *("" if t is None else t for t in totals)] for item, totals in TOTALS.items()]
    return "\n".join(",".join(map(str, row)) for row in [["part", *labels], *rows])


def long(header, labels, blanks=False):
    rows = [
        f"{item},{label},{'' if total is None else total}"
        for item, totals in TOTALS.items()
        for label, total in zip(labels, totals, strict=True)
        if blanks or total is not None
    ]
    return "\n".join([f"part,{header},demand", *rows])


@pytest.mark.parametrize(
    "text",
    [
        "Monthly sales\n\n" + wide(f"{month:%b-%y}" for month in MONTHS).replace("part", "ref"),
        wide(f"{month:%b}" for month in MONTHS),
        wide(f"{month} 00:00:00" for month in MONTHS),
        wide(MONTHS).replace(",,,", ",NA,NA,NA"),
        "part,year,Jan,Feb,Mar,Apr\na,2023,0,4,0,1\nb,2023,1,0,1,2\na,2024,9,0,2,\n",
        wide(f"M{number}" for number in range(1, 8)),
        long("month", [f"{month:%Y-%m}" for month in MONTHS]),
        long("date", MONTHS, blanks=True),
        long("date", [month - datetime.timedelta(1) for month in MONTHS]),
        long("month", range(1, 8)),
        long("year,month", ["2023,11", "2023,12", *(f"2024,{month}" for month in range(1, 6))]),
    ],
)
def test_forms_of_monthly_totals(fitted, text):
    expected = fitted(wide(f"{month:%Y-%m}" for month in MONTHS))
    assert fitted(text).equals(expected)
    assert expected.select("time_unit", "units", "totals", "totals_above_zero").rows() == [
        ("month", 16, 7, 4),
        ("month", 4, 4, 3),
    ]
    assert (expected["rate"] * expected["size_mean"]).to_list() == pytest.approx([16 / 7, 1])


def test_the_length_of_a_period(fitted):
    def demand(text, **options):
        item = fitted(text, **options).row(1, named=True)
        return pytest.approx(item["rate"] * item["size_mean"]), item["time_unit"]

    mondays = [MONTHS[0] + datetime.timedelta(7 * week) for week in range(7)]
    assert demand(long("date", mondays)) == (1, "week")
    assert demand(long("date", mondays), per="day") == (1 / 7, "day")
    assert demand(long("date", [f"2024-03-0{day}" for day in range(1, 8)])) == (1, "day")
    assert demand(wide(f"{2020 + q // 4}Q{1 + q % 4}" for q in range(7))) == (1 / 3, "month")
    assert demand(wide(range(2017, 2024))) == (1, "year")
    assert demand(wide(range(1, 8)), per="week") == (1, "week")
    with pytest.raises(ValueError, match="how long a period is: give per"):
        fitted(wide(range(1, 8)))


def test_the_rules_for_totals(fitted, caplog):
    text = "month,sku,qty\n2024-01,a,2\n2024-04,a,-1\n2024-02,b,2.6\n2024-02,b,1\n2024-03,c,\n"
    items = fitted(text, layout="totals")
    assert items.select("units", "totals").rows() == [(2, 4), (4, 4), (0, 4)]
    assert items["rate"][2] == 0
    for count in (
        "added 1 total",
        "9 blank or missing totals: taken as 0",
        "1 negative total",
        "1 fractional total",
        "2 items sold in one period",
        "1 item with no sales",
    ):
        assert count in caplog.text


def test_shrinking_borrows_from_similar_items_only():
    sizes = {"few": [2], "like": [1, 1, 1, 1, 32], "unlike": [50] * 5}
    lines = [(item, size) for item in sizes for size in sizes[item]]
    history = pl.DataFrame(lines, ["item", "quantity"], orient="row").with_columns(date=MONTHS[0])
    shares = parse_weights("", fit(history, shrink=30)["size_pmf"])[:, None].pmf(np.arange(2000))
    few, like, unlike = ({k: row[k] for k in np.flatnonzero(row).tolist()} for row in shares)
    assert few == pytest.approx({1: 0.4, 2: 0.5, 32: 0.1})  # one of 30 neighbours lends one order
    assert (like, unlike) == ({1: 0.8, 32: 0.2}, {50: 1})


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("date,who,qty\n2024-01-01,a,1\n", {}, "item_column"),
        ("date,item,Sales\n2024-01-01,a,19.99\n", {}, "quantity_column"),
        (LINES + "2024-03-14,,x,1,1\n,a,x,1,1\n2024-03-14,a,x,,1\n", {}, "3 bad rows"),
        (
            LINES + "2024-03-14,a,x,5012345678900,1\n",
            {},
            "line 10, column Quantity: must be at most",
        ),
        (LINES, {"start": "2025-01-01"}, "nothing in the history"),
        (LINES, {"per": "hour"}, "per must be one of"),
        (LINES, {"quantity_column": "x"}, "no column 'x'"),
        (wide(MONTHS), {"size": "empirical"}, "totals show no order sizes"),
        (wide(["2024-01", "2024-02", "2024"]), {}, "'2024' is no period like the others"),
    ],
)
def test_bad_histories(fitted, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        fitted(text, **options)
