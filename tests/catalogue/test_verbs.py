"""`optimize`, `evaluate` and `simulate` on tables, from Python."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import fastinv as fi
from fastinv.catalogue.job import Job
from fastinv.cli import main
from tests.comparing import assert_frames_close
from tests.models.lost_sales.cases import model

HISTORY = Path(__file__).parents[2] / "examples" / "history.csv"
ITEMS = {"item": ["007", "b", "c"], "rate": [1.0, 2.0, 3.0], "size_pmf": ["1:1", "6:3 1:2", "2:1"]}
SIZES = [fi.sizes.Constant(1), fi.sizes.Empirical({1: 0.4, 6: 0.6}), fi.sizes.Constant(2)]
COSTS = {"lead_time": 1, "holding_cost": 1, "lost_sale_cost": 10}
ALONE = [model(size, rate=rate) for size, rate in zip(SIZES, ITEMS["rate"], strict=True)]


def as_file(items, path=Path("items.csv")):
    pl.DataFrame(items).write_csv(path)
    return path


@pytest.mark.parametrize("form", [dict, pl.DataFrame, pl.LazyFrame, pd.DataFrame, as_file])
def test_any_table_gives_a_polars_frame(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    levels = fi.optimize(fi.LostSales, form(ITEMS), **COSTS)
    assert levels.columns == [*ITEMS, *COSTS, *ALONE[0].optimize()._fields]
    assert levels.select(list(ITEMS)).to_dict(as_series=False) == ITEMS
    assert levels["cost"].to_list() == pytest.approx([m.optimize().cost for m in ALONE], rel=1e-13)


def test_one_verb_feeds_the_next():
    levels = fi.optimize("lost-sales", ITEMS, **COSTS)
    assert_frames_close(fi.evaluate(fi.LostSales, levels), levels, 1e-14)
    found = fi.simulate(fi.LostSales, levels, horizon=1e4, seed=1)
    assert ((found["cost"] - levels["cost"]).abs() < 4 * found["cost_error"]).all()


def test_a_history_gives_the_same_levels_as_on_the_command_line(tmp_path, capsys):
    prices = {"lead_time": 7, "holding_rate": 0.25, "margin": 0.3}
    levels = fi.optimize(fi.LostSales, fi.fit(HISTORY), **prices)
    assert main(["fit", str(HISTORY), "-o", fitted := str(tmp_path / "fitted.csv")]) == 0
    flags = "--lead-time 7 --holding-rate 25% --margin 30%"
    assert main(["optimize", "lost-sales", fitted, *flags.split()]) == 0
    assert pl.read_csv(io.StringIO(capsys.readouterr().out))["level"].equals(levels["level"])


def test_items_with_their_own_sizes_are_one_call(monkeypatch):
    calls, call = [], Job.call
    monkeypatch.setattr(Job, "call", lambda *given: calls.append(1) or call(*given))
    items = {"rate": np.ones(500), "size_pmf": [f"1:{k} {k}:1" for k in range(2, 502)]}
    last = model(fi.sizes.Empirical({1: 501 / 502, 501: 1 / 502})).optimize()
    assert fi.optimize(fi.LostSales, items, **COSTS)["cost"][-1] == pytest.approx(last.cost, 1e-13)
    assert len(calls) == 1


def test_a_size_may_be_an_object_and_the_table_may_be_left_out():
    found = fi.optimize(fi.LostSales, rate=2, size=SIZES[1], **COSTS)
    assert found.select("size_pmf", "level").row(0) == ("1:0.4 6:0.6", ALONE[1].optimize().level)


def test_a_target_needs_no_costs():
    found = fi.optimize(fi.LostSales, ITEMS, lead_time=1, fill_rate=0.9)
    assert found["level"].to_list() == [m.optimize(fill_rate=0.9).level for m in ALONE]
    assert "cost" not in found
    assert_frames_close(fi.evaluate(fi.LostSales, found), found, 1e-14)
    partly = ITEMS | {"holding_cost": [1, None, 1], "lost_sale_cost": [10, 10, 10]}
    costs = fi.optimize(fi.LostSales, partly, lead_time=1, fill_rate=0.9)["cost"]
    assert costs.is_null().to_list() == [False, True, False]
    system = fi.BaseStock(rate=3, size=SIZES[0], lead_time=2)
    assert system.optimize(fill_rate=0.95)[:2] == (11, None)
    with pytest.raises(ValueError, match="holding_cost is needed, or else a target"):
        system.optimize()


def test_a_users_own_size_or_demand_passes_through(caplog):
    items = ITEMS | {"size": ["S", "M", "XL"], "demand": [120, 4000, 9]}
    found = fi.optimize(fi.LostSales, items, **COSTS)
    assert found["size"].to_list() == items["size"]
    assert found["level"].to_list() == [m.optimize().level for m in ALONE]
    assert "'size' names no distribution" in caplog.text
    costs = {"lead_time": 1, "holding_cost": 1, "backorder_cost": 9}
    fitted = items | {"size": ["empirical"] * 3}
    found = fi.optimize(fi.PeriodicBaseStock, fitted, **costs)
    totals = fi.sizes.CompoundPoisson(ITEMS["rate"], fi.sizes.stack(SIZES))
    assert (
        found["level"].to_list()
        == fi.PeriodicBaseStock(demand=totals, **costs).optimize().level.tolist()
    )
    assert found["demand"].to_list() == items["demand"]


@pytest.mark.parametrize(
    ("items", "keywords", "cause"),
    [
        (ITEMS, {}, r"give lead_time, holding_cost, lost_sale_cost \(or, from a price, holding_r"),
        (ITEMS | {"rate": [1, None, 3]}, COSTS, "row 1, column rate: is blank; rate fills"),
        (ITEMS | {"size_pmf": ["1", "1:1", "x"]}, COSTS, "(?s)2 bad rows.*row 2, column size_pmf"),
        (ITEMS | {"rate": [1, 1e9, 3]}, COSTS, "row 1, column rate: is too high"),
        (ITEMS, COSTS | {"lead_time": -1}, "^lead_time must be at least 0"),
        (ITEMS, COSTS | {"lead_time": [1, 2, 3]}, "^lead_time must be one value"),
        (ITEMS, COSTS | {"decimal": "dot"}, "^decimal must be one of"),
    ],
)
def test_errors_name_keywords(items, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        fi.optimize(fi.LostSales, items, **keywords)


def test_an_unknown_keyword_and_bad_rows_that_are_skipped():
    with pytest.raises(TypeError, match="no keyword 'leadtime'"):
        fi.optimize(fi.LostSales, ITEMS, leadtime=1)
    found = fi.optimize(fi.LostSales, ITEMS | {"rate": [1, 1e9, 3]}, skip_bad_rows=True, **COSTS)
    assert found["item"].to_list() == ["007", "c"]
