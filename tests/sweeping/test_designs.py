"""Sweeps past bad points, over designs, and of simulations."""

import shlex

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fastinv as fi
from fastinv import kernels
from fastinv.cli import main
from fastinv.sweeping import design as designs
from tests.comparing import assert_frames_close

SIZE = fi.sizes.Geometric(0.5)
TERMS = {"size": SIZE, "lead_time": 2, "holding_cost": 1, "lost_sale_cost": 9}
FLAGS = shlex.split(
    "--size geometric --size-mean 2 --lead-time 2 --holding-cost 1 --lost-sale-cost 9"
)
RESULTS = ["level", "cost", "fill_rate"]


def swept(path, model=fi.LostSales, **keywords):
    return pl.read_parquet(fi.sweep(model, path, **keywords))


def test_it_goes_on_and_counts_by_cause(tmp_path, capsys):
    axes = ["--rate", "1,1e9,2", "--rejection", "complete,partial", "--resupply", "order,unit"]
    for _ in range(2):  # a run that finds all done says the same
        assert main(["sweep", "lost-sales", *FLAGS, *axes, "-o", str(tmp_path)]) == 3
        said = capsys.readouterr().err
        assert "6 points could not be solved: 3 with values that are not allowed" in said
        assert "3 past the limit of level (status 2)" in said
    table = pl.read_parquet(tmp_path)
    assert table["status"].to_list() == [0, 2, 0, 1, 1, 1, 0, 2, 0, 0, 2, 0]
    assert table["cost"].is_null().equals(table["status"] != 0, check_names=False)
    assert table["cost"][2] == pytest.approx(fi.LostSales(rate=2, **TERMS).optimize().cost)


def test_a_value_that_is_wrong_only_with_others_has_a_status(tmp_path):
    sizes = {"size": "constant,poisson", "size_mean": [1, 1.5, 2]}
    table = swept(tmp_path / "a", **TERMS | sizes, rate=1, level=4)
    assert table["status"].to_list() == [0, 1, 0, 0, 0, 0]
    assert table["level"].to_list() == [4] * 6
    costs = {"mean_size": 3, "fixed_cost": 9, "holding_cost": 1, "backorder_cost": 4}
    table = swept(tmp_path / "b", fi.MixedDemand, steady_rate=[0, 1], rate=[0, 1], **costs)
    assert table["status"].to_list() == [1, 0, 0, 0]


def test_a_geometric_axis(tmp_path):
    table = swept(tmp_path, rate="0.01:100:50:log", level="1:100:3:log", **TERMS)
    np.testing.assert_allclose(table["rate"].unique().sort(), np.geomspace(0.01, 100, 50), 1e-14)
    assert table["level"][:3].to_list() == [1, 10, 100]


@pytest.mark.parametrize("form", ["parquet", "csv", "pandas", "lazy", "mapping"])
def test_each_row_is_crossed_with_the_axes(tmp_path, form, monkeypatch):
    monkeypatch.setattr(designs, "_STRETCH", 700)
    rng = np.random.default_rng(0)
    rows = pl.DataFrame({"name": np.arange(1500).astype(str), "rate": rng.uniform(0.1, 9, 1500)})
    rows = rows.with_columns(lost_sale_cost=rng.uniform(1, 30, 1500))
    rows.write_parquet(tmp_path / "parquet", row_group_size=400)
    rows.write_csv(tmp_path / "csv")
    frames = {
        "pandas": pd.DataFrame(rows.to_dict()),
        "lazy": rows.lazy(),
        "mapping": rows.to_dict(),
    }
    axes = {"size": SIZE, "lead_time": [3, 7], "holding_cost": 1}
    table = swept(tmp_path / "out", points=frames.get(form, tmp_path / form), **axes)
    crossed = rows.join(pl.DataFrame({"lead_time": [3.0, 7.0]}), how="cross", maintain_order="left")
    expected = fi.optimize(fi.LostSales, crossed, size=SIZE, holding_cost=1)
    names = [*crossed.columns, *RESULTS]
    assert_frames_close(table.select(names), expected.select(names), 1e-12)


def test_a_catalogue_with_words_blanks_and_bad_rows(tmp_path):
    items = {
        "size": [
            "empirical",
            "geometric",
            "geometric",
            "empirical",
            "geometric",
            "odd",
            "geometric",
        ],
        "size_pmf": ["1:1 6:2", None, None, "1:", None, None, None],
        "size_mean": [None, 2, 3, None, 0.5, 2, 2],
        "rate": [1, 2, 3, 4, 5, 6, None],
        "price": [10] * 7,
        "time_unit": ["week"] * 7,
        "cost": ["mine"] * 7,
    }
    terms = {"lead_time": 1, "holding_rate": 0.25}
    for model in (fi.LostSales, fi.PeriodicLostSales):
        table = swept(tmp_path / model.__name__, model, points=items, margin=[0.1, 0.3], **terms)
        expected = fi.optimize(model, items, margin=0.3, **terms, errors="keep")
        assert table["status"].to_list() == [0] * 6 + [kernels.BAD_INPUT] * 8
        assert_frame_equal(table[1::2].select(RESULTS), expected.select(RESULTS))
        assert set(table["input_cost"]) == {"mine"}


def test_changed_points_are_noticed(tmp_path):
    rows = pl.DataFrame({"rate": [1.0, 2.0, 3.0], "name": ["a", "b", "c"]})
    table = swept(tmp_path / "out", points=rows, **TERMS)
    rows.write_parquet(tmp_path / "same.parquet")
    assert swept(tmp_path / "out", points=tmp_path / "same.parquet", **TERMS).equals(table)
    others = [rows.reverse(), rows[:2], rows.with_columns(name=pl.lit("a")), rows.drop("name")]
    for other in [*others, rows.with_columns(pl.col("rate") + 1e-15)]:
        with pytest.raises(ValueError, match="another sweep, which differs in points"):
            swept(tmp_path / "out", points=other, **TERMS)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ({"rate": [1], "lead_time": [2]}, "lead_time is both an axis and a column"),
        ({"Rate": [1]}, "needs rate; the points have Rate"),
        ({"rate": ["1", "fast"]}, "row 1, column rate: must be a finite number"),
        ({"rate": [-1, -2]}, "rate must be at least 0"),
        (pl.LazyFrame({"rate": ["1"]}), "column rate must hold numbers"),
        (pl.LazyFrame(schema={"rate": float}), "no rows"),
    ],
)
def test_bad_points_are_refused(tmp_path, points, cause):
    with pytest.raises(ValueError, match=cause):
        fi.sweep(fi.LostSales, tmp_path / "out", points=points, **TERMS)
    assert not (tmp_path / "out").exists()


def test_a_simulation_is_the_same_however_it_is_split(tmp_path):
    grid = {"rate": "1:3:3", "level": "2:9:8", "horizon": 300, "verb": "simulate", **TERMS}
    whole = swept(tmp_path / "whole", **grid)
    for shard in (3, 1, 2):
        shared = swept(tmp_path / "shared", shard=(shard, 3), **grid)
    assert_frame_equal(shared, whole, check_exact=True)
    model = fi.LostSales(rate=whole["rate"], **TERMS)
    expected = model.simulate(whole["level"], horizon=300, seed=whole["seed"])
    np.testing.assert_array_equal(whole["cost_error"], expected.cost_error)
