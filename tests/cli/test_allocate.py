"""`allocate` on tables, from the command line and from Python."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

import fastinv as fi
from fastinv.catalogue.allocation import curve_files as files

TABLE = """\
item,store,rate,size,size_mean,size_pmf,Unit price,today,sales
007,north,2,geometric,2,,3,30,5
008,south,0.5,empirical,,1:1 6:1,12,9,1
009,north,1,constant,3,,40,12,2
010,south,3,empirical,,2:3 4:1,1.5,20,0
"""
ALLOCATE = "allocate lost-sales in.csv --lead-time 3"
RATES, PRICES = np.array([2, 0.5, 1, 3]), np.array([3, 12, 40, 1.5])
STORES = ["north", "south"] * 2
SIZES = fi.sizes.stack([fi.sizes.Geometric(0.5), {1: 0.5, 6: 0.5}, {3: 1}, {2: 0.75, 4: 0.25}])
MODEL = fi.LostSales(rate=RATES, size=SIZES, lead_time=3)


def with_column(name, *cells):
    lines = zip(TABLE.splitlines(), (name, *cells), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


@pytest.mark.parametrize(
    ("flags", "table", "keywords"),
    [
        ("--budget 500", TABLE, {"budget": 500}),
        ("--fill-rate 80% --min-fill-rate 0.5", TABLE, {"fill_rate": 0.8, "min_fill_rate": 0.5}),
        (
            "--budget 700",
            with_column("min_fill_rate", "", 0.99, "", 0),
            {"budget": 700, "min_fill_rate": [0, 0.99, 0, 0]},
        ),
        ("--fill-rate 0.8 --weight sales", TABLE, {"fill_rate": 0.8, "weight": [5, 1, 2, 0]}),
        (
            "--fill-rate 0.8 --weight sales-value",
            TABLE,
            {"fill_rate": 0.8, "weight": RATES * SIZES.mean * PRICES},
        ),
        ("--fill-rate 0.8", with_column("weight", 9, 0, 9, 0), {"fill_rate": 0.8}),
        ("--budget 200 --group Store", TABLE, {"budget": 200, "group": STORES}),
        (
            "--group store",
            with_column("budget", 600, 90, 600, 90),
            {"budget": {"north": 600, "south": 90}, "group": STORES},
        ),
        (
            "--group store --fill-rate 0.6",
            with_column("target_fill_rate", "", 0.99, "", 0.99),
            {"fill_rate": {"north": 0.6, "south": 0.99}, "group": STORES},
        ),
    ],
    ids=lambda value: value if str(value).startswith("--") else "",
)
def test_a_table_gets_what_arrays_get(command, flags, table, keywords):
    done, plan = command(f"{ALLOCATE} {flags}", table), fi.allocate(MODEL, price=PRICES, **keywords)
    assert done.column("level", int) == plan.level.tolist()
    assert done.column("item", str) == ["007", "008", "009", "010"]
    assert done.column("fill_rate") == pytest.approx(plan.measures.fill_rate)
    assert f"investment {plan.investment:,.2f}, fill rate {plan.fill_rate:.3%}" in done.err


def test_the_totals_stand_beside_one_target_for_every_item(command):
    even = PRICES @ MODEL.optimize(fill_rate=0.9).level
    said = command(f"{ALLOCATE} --fill-rate 0.9", TABLE).err
    assert f"one target of 90.000% for every item would take {even:,.2f}" in said


def test_the_budget_that_an_error_names_is_enough(command):
    floors = MODEL.optimize(fill_rate=0.5).level
    flags = f"{ALLOCATE} --min-fill-rate 0.5 --budget"
    assert f"which take {PRICES @ floors:.2f}" in command(f"{flags} 5", TABLE).error
    assert command(f"{flags} {PRICES @ floors:.2f}").column("level", int) == floors.tolist()


def test_costs_from_the_price_and_the_output_as_input(command):
    costs = "--holding-rate 25% --margin 30% --time-unit day"
    assert command(f"{ALLOCATE} --budget 500 {costs} -o plan.csv", TABLE).status == 0
    priced = {"holding_cost": PRICES * 0.25 / 365, "lost_sale_cost": PRICES * 0.3}
    model = fi.LostSales(rate=RATES, size=SIZES, lead_time=3, **priced)
    plan = fi.allocate(model, price=PRICES, budget=500)
    assert sum(command("evaluate lost-sales plan.csv").column("cost")) == pytest.approx(
        plan.total_cost
    )
    again = command("allocate lost-sales plan.csv --budget 500")
    assert again.column("level", int) == plan.level.tolist()
    assert list(again.rows[0]) == pl.read_csv("plan.csv").columns


def test_the_backorder_models(command):
    periodic = fi.PeriodicBaseStock(demand=fi.sizes.CompoundPoisson(RATES, SIZES), lead_time=3)
    continuous = fi.BaseStock(rate=RATES, size=SIZES, lead_time=3)
    for name, model in {"periodic-base-stock": periodic, "base-stock": continuous}.items():
        done = command(f"allocate {name} in.csv --lead-time 3 --fill-rate 0.9", TABLE)
        plan = fi.allocate(model, price=PRICES, fill_rate=0.9)
        assert done.column("level", int) == plan.level.tolist()


def test_a_table_in_python():
    budgets, items = {1: 40, 2: 300}, {"rate": RATES, "price": PRICES, "shop": [1, 2, 2, 1]}
    given = {"size": fi.sizes.Empirical({1: 0.5, 4: 0.5}), "lead_time": 3}
    frame = fi.allocate("lost-sales", items, group="shop", budget=budgets, **given)
    model = fi.LostSales(rate=RATES, **given)
    plan = fi.allocate(model, price=PRICES, group=items["shop"], budget=budgets)
    assert frame["level"].to_list() == plan.level.tolist()
    with pytest.raises(TypeError, match="allocate has no keyword 'method'"):
        fi.allocate("lost-sales", items, budget=5, method="markov", **given)


def test_skipped_rows_leave_the_budget_to_the_rest(command):
    table = TABLE.replace("008", "bad,west,1,constant,1,,,1,1\n008")
    done = command(f"{ALLOCATE} --budget 200 --group store --skip-bad-rows", table)
    plan = fi.allocate(MODEL, price=PRICES, group=STORES, budget=200)
    assert done.column("level", int) == plan.level.tolist()


@pytest.mark.parametrize("groups", [None, STORES], ids=["whole", "groups"])
def test_the_curve(command, groups):
    flags = "--budget 500 --curve curve.csv" + " --group store" * bool(groups)
    done = command(f"{ALLOCATE} {flags}", TABLE.replace("today", "Level"))
    given = {"price": PRICES, "budget": 500, "present_level": [30, 9, 12, 20], "group": groups}
    plan = fi.allocate(MODEL, curve="curve.svg", **given)
    assert pl.read_csv("curve.csv")["fill_rate"].to_numpy() == pytest.approx(plan.curve.fill_rate)
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    for mark in ("this plan", "present levels", "same money", "same service"):
        assert mark in Path("curve.svg").read_text(encoding="utf-8")
    assert done.column("input_Level", int) == given["present_level"]
    assert "take 708.00 for" in done.err
    assert f"would take {np.sum(plan.present.investment_for_same_service):,.2f}" in done.err


def test_the_curve_without_matplotlib(command, monkeypatch):
    monkeypatch.setattr(files, "find_spec", lambda name: None)
    assert "not drawn" in command(f"{ALLOCATE} --budget 500 --curve curve.csv", TABLE).err
    assert [path.name for path in Path().glob("curve.*")] == ["curve.csv"]
    assert "plot extra" in command(f"{ALLOCATE} --budget 500 --curve curve.png").error


@pytest.mark.parametrize(
    ("flags", "table", "message"),
    [
        ("", TABLE, "give --budget or --fill-rate"),
        ("--group store", TABLE, "give --budget or --fill-rate"),
        ("--budget 5 --fill-rate 0.9", TABLE, "not both"),
        ("--budget 5", TABLE.replace("Unit price", "x"), "has no column price"),
        (
            "--budget 5",
            TABLE.replace(",12,9", ",-12,9"),
            "line 3, column Unit price: must be above",
        ),
        (
            "--budget 5 --holding-rate 25% --margin 30% --time-unit day",
            TABLE.replace(",12,9", ",,9"),
            "line 3, column Unit price: is blank",
        ),
        ("--budget 5 --holding-cost 1", TABLE, "no column lost_sale_cost"),
        (
            "--budget 5 --min-fill-rate 0.5",
            TABLE,
            "--budget is below the floors",
        ),
        ("--fill-rate 95", TABLE, "--fill-rate cannot be reached"),
        ("--budget 5 --group shop", TABLE, "no column 'shop' for --group"),
        (
            "--budget 5 --group store",
            TABLE.replace("8,south", "8,"),
            "line 3, column store: is blank",
        ),
        (
            "--group store",
            with_column("budget", 6, 9, 7, 9),
            "line 4, column budget: must be the same",
        ),
        (
            "--budget 5 --weight x",
            with_column("x", 1, -1, 1, 1),
            "line 3, column x: must be at least",
        ),
        (
            "--budget 5 --present-level x",
            with_column("x", 1, 1, "", 1),
            "line 4, column x: is blank",
        ),
        (
            "--budget 5 --min-fill-rate 0.5",
            TABLE.replace("h,2,", "h,2e9,"),
            "line 2: the mean demand",
        ),
        ("--budget 5 --curve in.csv", TABLE, "is the input"),
        ("--budget 5 --curve out.csv -o out.csv", TABLE, "both name"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_bad_input(command, flags, table, message):
    assert message in command(f"{ALLOCATE} {flags}", table).error


def test_only_base_stock_models_are_offered(command):
    assert (
        "one of lost-sales, base-stock, periodic-base-stock, two-echelon;"
        in command("allocate shelf x").error
    )
