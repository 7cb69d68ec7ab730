"""Networks in tables, in sweeps and on the command line."""

import shlex

import polars as pl
import pytest

import fastinv as fi
from fastinv.cli import main

TABLE = {
    "Part": ["A", "A", "B", "A"],
    "Site": ["north", "south", "north", "east"],
    "rate": [1, 0.5, 2, 0.2],
    "size": ["empirical", "empirical", "geometric", "empirical"],
    "size_mean": [None, None, 2, None],
    "size_pmf": ["1:5 2:3 6:2", "1:7 4:3", None, "6:1 12:1"],
    "lead_time": [1, 2, 1, 1],
    "backorder_cost": [20, 20, 5, 10],
    "warehouse_lead_time": [3, None, 1, 3],
}
COSTS = {"holding_cost": 1, "warehouse_holding_cost": 0.5}


def test_the_warehouse_gets_a_row_and_the_result_reads_back(tmp_path):
    found = fi.optimize(fi.TwoEchelon, TABLE, **COSTS)
    plan = [("warehouse", 22), ("north", 10), ("south", 8), ("east", 12)]
    assert found.select("Site", "level").rows()[:4] == plan
    assert found["cost"].is_null().to_list() == [False, True, True, True, False, True]
    assert found["cost"][0] == pytest.approx(34.289162)
    assert fi.evaluate(fi.TwoEchelon, found).equals(found)
    assert fi.optimize(fi.TwoEchelon, found).equals(found)
    found.write_csv(path := tmp_path / "plan.csv")
    flags = ["--horizon", "20000", "--seed", "1", "-o", str(tmp_path / "run.csv")]
    assert main(["simulate", "two-echelon", str(path), *flags]) == 0
    assert pl.read_csv(tmp_path / "run.csv")["cost"][0] == pytest.approx(34.29, rel=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Site": ["north", None, "north", "east"]}, "row 1, column Site: is blank"),
        ({"Site": ["north", "south", "north", "north"]}, "row 3, column Site: is on an earlier"),
        ({"warehouse_lead_time": [3, 3, 1, 4]}, "row 3, column warehouse_lead_time: differs"),
        ({"backorder_cost": [20, None, 5, 10]}, "row 1, column backorder_cost: is blank for only"),
        ({"size_mean": [None, None, 0.5, None]}, "row 2, column size_mean"),
        ({"rate": [1, 0.5, 1e12, 0.2]}, "row 2, column rate: is too high"),
    ],
)
def test_a_bad_row_is_named_and_spoils_only_its_item(change, message):
    with pytest.raises(ValueError, match=message):
        fi.optimize(fi.TwoEchelon, TABLE | change, **COSTS)
    kept = fi.optimize(fi.TwoEchelon, TABLE | change, errors="keep", **COSTS)
    assert kept.filter(status=0)["Part"].n_unique() == 1
    assert len(fi.optimize(fi.TwoEchelon, TABLE | change, skip_bad_rows=True, **COSTS)) in (2, 4)


def test_a_history_feeds_a_budget(tmp_path, caplog):
    days = [f"2025-03-{day:02}" for day in range(1, 25)]
    history = {
        "date": days,
        "Part": ["A", "B"] * 12,
        "Site": ["x", "y", "z"] * 8,
        "quantity": [1, 2, 1, 1] * 6,
    }
    items = fi.fit(history, item_column=["Part", "Site"])
    terms = {"lead_time": 1, "warehouse_lead_time": 9, "price": 10, "budget": 200}
    plan = fi.allocate(fi.TwoEchelon, items, curve=tmp_path / "curve.csv", **terms)
    assert (len(plan), plan["level"].sum()) == (8, 20)
    assert "no plan is below" in caplog.text
    assert pl.read_csv(tmp_path / "curve.csv").columns == ["investment", "backorders"]


def test_stages_in_a_table():
    stages = {
        "stage": [1, 2, 3, 4],
        "holding_cost": [1, 0.75, 0.5, 0.25],
        "rate": [16, *[None] * 3],
    }
    terms = {"size": fi.sizes.Constant(1), "lead_time": 0.25, "backorder_cost": 9}
    assert fi.optimize(fi.Serial, stages, **terms)["echelon_level"].to_list() == [8, 13, 18, 22]
    with pytest.raises(ValueError, match="the customer's stage first"):
        fi.optimize(fi.Serial, stages | {"stage": [4, 3, 2, 1]}, **terms)


def test_a_sweep_has_a_list_for_each_measure_by_location(tmp_path):
    terms = {"size": fi.sizes.Constant(1), "lead_time": 1, "backorder_cost": [9, 20], **COSTS}
    fi.sweep(
        fi.TwoEchelon,
        tmp_path / "a",
        rate=[[2, 2, 2], [1, 3]],
        warehouse_lead_time=[2, 1e12],
        **terms,
    )
    found = pl.read_parquet(tmp_path / "a" / "*.parquet").filter(rate="2 2 2", backorder_cost=9)
    assert found.sort("status").select("warehouse_level", "level").rows() == [
        (14, [4] * 3),
        (None, None),
    ]
    points = {"lead_time": ["1 1 1", "1"], "rate": [2, 6]}
    del terms["lead_time"]
    fi.sweep(
        fi.TwoEchelon,
        tmp_path / "b",
        points=points,
        warehouse_lead_time=2,
        warehouse_level=14,
        level=4,
        **terms,
    )
    found = pl.read_parquet(tmp_path / "b" / "*.parquet").filter(rate=2, backorder_cost=9)
    assert found["cost"].item() == pytest.approx(10.497381)


def test_a_sweeps_points_may_have_a_list_by_location(tmp_path):
    terms = {"size": fi.sizes.Constant(1), "lead_time": 1, "backorder_cost": 9, **COSTS}
    rates = [[2.0, 2.0, 2.0], [1e-5, 3.0], [2.0, None], None]
    fi.sweep(fi.TwoEchelon, tmp_path, points={"rate": rates}, warehouse_lead_time=2, **terms)
    found = pl.read_parquet(tmp_path / "*.parquet")
    assert found["status"].to_list() == [0, 0, 1, 1]
    for rate, cost in zip(rates[:2], found["cost"], strict=False):
        assert cost == fi.TwoEchelon(rate=rate, warehouse_lead_time=2, **terms).optimize().cost


def test_the_command_draws_a_series(tmp_path):
    flags = shlex.split("--rate 16 --size constant --size-mean 1 --lead-time 1 --backorder-cost 9")
    path = tmp_path / "series.png"
    assert main(["plot", "serial", *flags, "--holding-cost", "1 0.5", "-o", str(path)]) == 0
    assert path.read_bytes().startswith(b"\x89PNG")


def test_a_warehouses_row_gives_its_terms_and_must_not_disagree():
    table = {
        "site": ["warehouse", "a", "b", "c"],
        "rate": [None, 2, 2, 2],
        "lead_time": [2, 1, 1, 1],
    }
    terms = {"size": fi.sizes.Constant(1), "backorder_cost": 9, **COSTS}
    assert fi.optimize(fi.TwoEchelon, table, **terms)["level"].to_list() == [14, 4, 4, 4]
    with pytest.raises(ValueError, match="differs from the warehouse's row"):
        fi.optimize(fi.TwoEchelon, table | {"warehouse_lead_time": [None, 3, 3, 3]}, **terms)
