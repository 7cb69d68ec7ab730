"""Sweeps of the user's function, and shards that run at once."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fastinv as fi
from fastinv.cli import main
from fastinv.sweeping import pieces
from tests.platforms import KILLED, needs_dask

GRID = {"x": "0:999:1000", "word": ["a", "b"]}
STUDY = """
import os, time

def study(x, word):
    with open("calls", "a") as calls:
        calls.write("".join(f"{each}{own}\\n" for each, own in zip(x, word)))
    while x.max() > 500 and os.environ.get("HANG"):
        open("hanging", "w").close()
        time.sleep(1)
    return {"y": x * (word == "a")}
"""


def study(x, word):
    return {"y": x * (word == "a")}


@pytest.fixture(scope="module")
def whole():
    rows = pl.DataFrame({"x": np.repeat(np.arange(1000.0), 2), "word": ["a", "b"] * 1000})
    return rows.with_columns(y=pl.col("x") * (pl.col("word") == "a"))


def test_a_function_that_calls_a_model(tmp_path):
    def best(rate, lead_time, theta=0.5):
        terms = {"size": fi.sizes.Geometric(theta), "holding_cost": 1, "lost_sale_cost": 9}
        return fi.LostSales(rate=rate, lead_time=lead_time, **terms).optimize(errors="keep")

    points = {"name": ["slow", "fast", "vast"], "rate": [1, 5, 1e9]}
    table = pl.read_parquet(fi.sweep(best, tmp_path, points=points, lead_time="1,4"))
    expected = best(table["rate"], table["lead_time"])
    assert table.columns == ["name", "rate", "lead_time", *expected._fields]
    np.testing.assert_array_equal(table["cost"], expected.cost)
    assert fi.plot.heatmap(tmp_path, "rate", "lead_time", "cost").axes


def test_pieces_follow_the_measured_cost(tmp_path, monkeypatch):
    clock, lengths = [0.0], []

    def slow_in_the_middle(x):
        clock[0] += np.where((x >= 3000) & (x < 3300), 2.0, 1e-6).sum()
        lengths.append((x[0], len(x)))
        return {"y": x}

    monkeypatch.setattr(pieces, "monotonic", lambda: clock[0])
    table = pl.read_parquet(fi.sweep(slow_in_the_middle, tmp_path, x="0:6399:6400"))
    assert table["y"].to_list() == list(range(6400))
    assert lengths[0] == (0, 1)
    assert max(length for start, length in lengths if 3100 <= start < 3300) <= 3
    assert {length for start, length in lengths if 1000 <= start < 3000 or start >= 4000} == {100}


def test_an_error_names_its_point_and_keeps_the_rest(tmp_path, whole):
    def failing(x, word):
        return {"y": x * (word == "a") + 0 / int(not any((x == 777) & (word == "b")))}

    failing.__name__ = "study"
    with pytest.raises(
        ValueError, match=r"failed at x=777\.0, word=b: ZeroDivisionError"
    ) as caught:
        fi.sweep(failing, tmp_path, **GRID)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert 1500 < len(pl.read_parquet(tmp_path)) < 2000
    assert_frame_equal(pl.read_parquet(fi.sweep(study, tmp_path, **GRID)), whole)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, word: x, "must return a mapping of columns"),
        (lambda x, word: {"y": x.max()}, "a value for each point"),
        (lambda x, word, z: {}, "missing a required argument: 'z'"),
        (lambda x: {}, "unexpected keyword argument 'word'"),
        (lambda x, word: {f"y{len(x)}": x}, "has the columns x, word, y1, but"),
        (lambda x, word: {"y": x / 2 if x[-1] else [0]}, "began as Int64"),
    ],
)
def test_what_a_function_must_do(tmp_path, function, cause):
    with pytest.raises(ValueError, match=cause):
        fi.sweep(function, tmp_path, **GRID)


def test_a_deleted_piece_is_made_again(tmp_path, whole):
    fi.sweep(study, tmp_path, **GRID)
    (tmp_path / "part-00000_000001.parquet").unlink()
    assert_frame_equal(pl.read_parquet(fi.sweep(study, tmp_path, **GRID)), whole)


@pytest.mark.slow
def test_shards_at_once_with_one_killed(tmp_path, whole, monkeypatch):
    (tmp_path / "my_study.py").write_text(STUDY)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    command = ["sweep", "my_study:study", "--x", "0:999:1000", "--word", "a,b", "-o", "out"]
    shards = [
        subprocess.Popen(
            [sys.executable, "-m", "fastinv", *command, "--shard", f"{shard}/3"],
            env=os.environ | {"HANG": "yes" * (shard == 1)},
        )
        for shard in (1, 2, 3)
    ]
    while not (tmp_path / "hanging").exists() and shards[0].poll() is None:
        time.sleep(0.01)
    shards[0].kill()
    assert [shard.wait() for shard in shards] == [KILLED, 0, 0]
    calls = (tmp_path / "calls").read_text().split()
    assert len(set(calls)) == len(calls)
    stored = len(pl.read_parquet("out/part-*.parquet"))
    assert main(command) == 0
    assert len((tmp_path / "calls").read_text().split()) - len(calls) == len(whole) - stored > 0
    assert_frame_equal(pl.read_parquet("out"), whole)


@pytest.mark.parametrize("unnamed_files", [True, False])
@pytest.mark.slow
def test_runs_that_overlap_store_each_row_once(tmp_path, whole, monkeypatch, unnamed_files):
    if not unnamed_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    monkeypatch.setattr(pieces, "_SHORTEST", 2e-3)
    with ThreadPoolExecutor(4) as pool:
        shards = [None, None, (1, 2), (2, 40)]
        list(pool.map(lambda shard: fi.sweep(study, tmp_path, shard=shard, **GRID), shards))
    assert_frame_equal(pl.read_parquet(tmp_path), whole)


@needs_dask
@pytest.mark.slow
def test_on_dask(tmp_path, whole):
    from distributed import Client

    def inner(x, word):
        return {"y": x * (word == "a") + 0 / int(not any(x == 7.5))}

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with Client(n_workers=1, threads_per_worker=2, processes=False, **options) as client:
        table = pl.read_parquet(fi.sweep(inner, tmp_path / "a", client=client, **GRID))
        assert_frame_equal(table, whole)
        with pytest.raises(ValueError, match=r"inner failed at x=7\.5, word=a"):
            fi.sweep(inner, tmp_path / "b", client=client, x=[1, 7.5], word="a")
