"""fit and backtest."""

import math
import shlex
import statistics
from pathlib import Path

import polars as pl
import pytest

import fastinv as fi

FILES = shlex.quote(str(Path(__file__).parents[1] / "history" / "files"))
COSTS = "--lead-time 7 --holding-rate 25% --margin 30%"


def test_the_tour_from_a_history_to_levels(command):
    done = command("fit history.csv -o fitted.csv")
    assert "left out 8 reversed orders" in done.err
    assert "left out 3 other returns" in done.err
    command("fit history.csv --keep-reversed -o fitted.csv")
    assert pl.read_csv("fitted.csv", schema_overrides={"item": pl.String}).equals(
        fi.fit("history.csv", keep_reversed=True)
    )
    levels = command(f"optimize lost-sales fitted.csv {COSTS}")
    lines = pl.read_csv("history.csv").filter(pl.col("item") == 123, pl.col("quantity") > 0)
    size = fi.sizes.Empirical(dict(lines["quantity"].value_counts(normalize=True).rows()))
    costs = {"holding_cost": 42 * 0.25 / 365, "lost_sale_cost": 42 * 0.3}
    best = fi.LostSales(rate=lines.height / 364, size=size, lead_time=7, **costs).optimize()
    assert levels.rows[0]["item"] == "00123"
    assert levels.column("cost")[0] == pytest.approx(best.cost)


def test_levels_do_not_depend_on_the_unit_of_time(command):
    levels = []
    for per, lead_time in (("day", 7), ("week", 1), ("month", 7 * 12 / 365)):
        items = command(f"fit history.csv --per {per}").out
        done = command(f"optimize lost-sales in.csv {COSTS} --lead-time {lead_time}", items)
        levels.append(done.column("level"))
    assert levels[0] == levels[1] == levels[2]


def test_an_items_own_lead_time_reaches_its_level(command):
    items = command(f"fit {FILES}/own-lead-time.csv").out
    levels = command("optimize lost-sales in.csv --holding-rate 25% --margin 30%", items)
    assert levels.column("level") == [16, 4]
    merged = command(f"optimize lost-sales {FILES}/merged-cells.xlsx --lead-time 7")
    assert merged.column("lead_time") == [30, 30]


def test_keys_repeat_and_the_summary_comes_last(command):
    done = command(f"fit {FILES}/two-stores.csv --item-column Store --item-column Product")
    assert [(row["Store"], row["Product"], row["units"]) for row in done.rows] == [
        ("North", "TEA", "4"),
        ("South", "TEA", "40"),
    ]
    assert done.err.splitlines()[-1].startswith("fastinv: summary: 2 items over 4 periods")


def test_the_library_gives_the_commands_backtest(command):
    command(f"backtest history.csv {COSTS} --by-item -o items.parquet")
    costs = {"lead_time": 7, "holding_rate": 0.25, "margin": 0.3}
    assert fi.backtest("history.csv", **costs, by_item=True).equals(
        pl.read_parquet("items.parquet")
    )


def test_a_backtest_worked_by_hand(command):
    days_and_sizes = [(1, 2), (3, 2), (3, 2), (6, 2), (9, 2), (11, 5), (12, 40), (20, 1)]
    table = "date,item,qty\n" + "".join(f"2024-03-{d:02},a,{q}\n" for d, q in days_and_sizes)
    flags = "--lead-time 2 --holding-cost 1 --lost-sale-cost 18 --rejection partial --shrink 0"
    done = command(f"backtest in.csv {flags} --by-item", table + "2024-03-02,b,1\n")
    assert "left out 1 item with under 5 orders" in done.err
    assert done.column("rule", str) == ["fitted", "normal"]
    costs = {"holding_cost": 1, "lost_sale_cost": 18, "rejection": "partial"}
    best = fi.LostSales(rate=0.5, size=fi.sizes.Constant(2), lead_time=2, **costs).optimize()
    spread = statistics.stdev([2, 0, 4, 0, 0, 2, 0, 0, 2, 0]) * 2**0.5
    levels = [best.level, math.ceil(2 + 1.2815516 * spread)]  # z at 18/(18 + 2)
    assert done.column("level", int) == levels
    assert done.column("promised_cost")[0] == pytest.approx(best.cost)
    for level, row in zip(levels, done.rows, strict=True):
        # The first two orders empty the shelf for two days each; the last comes a day from the end.
        lost, unit_days = 45 - level, 10 * level - 2 * level - 1
        assert float(row["achieved_fill_rate"]) == pytest.approx(1 - lost / 46)
        assert float(row["achieved_cost"]) == pytest.approx((unit_days + 18 * lost) / 10)


def test_the_summary_adds_up_the_items(command):
    summary = command(f"backtest history.csv {COSTS}")
    assert summary.column("rule", str) == ["fitted", "shrunk", "normal"]
    command(f"backtest history.csv {COSTS} --by-item -o items.parquet")
    fitted = pl.read_parquet("items.parquet").filter(rule="fitted")
    costs = summary.column("achieved_cost")
    assert costs[0] == pytest.approx(fitted["achieved_cost"].sum())
    sold = (fitted["achieved_fill_rate"] * fitted["units"]).sum()
    assert summary.column("achieved_fill_rate")[0] == pytest.approx(sold / fitted["units"].sum())
    assert summary.column("saving") == pytest.approx([1 - cost / costs[2] for cost in costs])
    weekly = command(f"backtest history.csv {COSTS} --per week --lead-time 1")
    assert weekly.column("total_level") == summary.column("total_level")
    assert weekly.column("achieved_cost") == pytest.approx([7 * cost for cost in costs])


def test_later_orders_and_prices_do_not_reach_the_fit(command):
    lines = pl.read_csv("history.csv", schema_overrides={"item": pl.String})
    later = pl.col("date") >= "2024-07-01"
    changed = pl.col("quantity", "price") * pl.when(later).then(3).otherwise(1)
    before = command(f"backtest history.csv {COSTS}")
    after = command(f"backtest in.csv {COSTS}", lines.with_columns(changed).write_csv())
    assert after.column("promised_cost") == before.column("promised_cost")
    assert after.column("achieved_cost")[0] > before.column("achieved_cost")[0]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit", "HISTORY"),
        ("fit history.csv -o history.csv", "is the input"),
        ("fit history.csv --start 1/2/2024", "--start must be a date"),
        ("fit history.csv --size best --shrink 5", "--shrink applies only to empirical"),
        ("fit history.csv --items items.csv -o items.csv", "is the input"),
        ("fit history.csv --price-column a --price-column b", "--price-column must name only one"),
        (f"fit {FILES}/two-stores.csv", "--item-column Store --item-column Product keeps"),
        (f"fit {FILES}/issues-negative.csv", "--demand-sign negative if"),
        (
            f"optimize lost-sales {FILES}/unsaved-formula.xlsx --lead-time 7",
            "row 2, column lead_time: is a formula with no saved value",
        ),
        ("fit items.csv", "--date-column"),
        ("backtest history.csv", "--lead-time; --holding-rate or --holding-cost"),
        (f"backtest history.csv {COSTS} --fit-days 364", "has 364 days, too few"),
        (f"backtest history.csv {COSTS} --min-orders 999", "no item is left"),
        (f"backtest in.csv {COSTS}", "has 2 periods, too few"),
    ],
)
def test_bad_input_names_its_cause(command, line, cause):
    assert cause in command(line, "part,2024-01,2024-02\na,1,2\n").error
