import contextlib
import errno
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fastinv as fi
from fastinv.cli import main
from fastinv.sweeping import directory
from fastinv.sweeping.axes import Spaced
from fastinv.sweeping.grid import Parts
from fastinv.sweeping.model_grids import model_sweep
from tests.platforms import KILLED, needs_dask

STORED = Path(__file__).parents[1] / "release" / "sweep_format_1"
GRID = {
    "rate": "0.5:5:50",
    "size": "logarithmic",
    "size_parameter": [0.2, 0.9, 0.5],
    "lead_time": "3,7,14",
    "holding_cost": 1,
    "lost_sale_cost": "5:50:10",
}
# Long enough to be killed midway: 64 parts of a few milliseconds or more.
LONG = GRID | {"rate": "50:500:160", "size_parameter": "0.5:0.95:10"}


def flags(grid):
    texts = {k: ",".join(map(str, v)) if isinstance(v, list) else str(v) for k, v in grid.items()}
    return [word for k, text in texts.items() for word in (f"--{k.replace('_', '-')}", text)]


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def wait_for_parts(path, count, process):
    while len(list(path.glob("part-*"))) < count:
        assert process.poll() is None
        time.sleep(0.002)


@pytest.fixture(scope="module")
def long_table(tmp_path_factory):
    return pl.read_parquet(fi.sweep(fi.LostSales, tmp_path_factory.mktemp("long"), **LONG))


def test_has_every_point_once_with_its_own_result(tmp_path):
    table = pd.read_parquet(fi.sweep(fi.LostSales, tmp_path / "a" / "b", **GRID))
    assert len(table) == len(table.drop_duplicates(list(GRID))) == 50 * 3 * 3 * 10
    np.testing.assert_array_equal(table.rate.unique(), np.linspace(0.5, 5, 50))
    numbers = {name: table[name] for name in GRID if not name.startswith("size")}
    expected = fi.LostSales(size=fi.sizes.Logarithmic(table.size_parameter), **numbers).optimize()
    pd.testing.assert_frame_equal(table[list(expected._fields)], pd.DataFrame(expected._asdict()))


def test_three_readers_see_one_table(tmp_path):
    assert main(["sweep", "lost-sales", *flags(GRID), "-o", str(tmp_path)]) == 0
    assert len(list(tmp_path.glob("part-*"))) > 1
    table = pl.read_parquet(tmp_path)
    assert_frame_equal(pl.from_pandas(pd.read_parquet(tmp_path)), table)
    assert_frame_equal(duckdb.read_parquet(str(tmp_path)).pl(), table, check_row_order=False)


def test_words_targets_and_policies(tmp_path):
    fixed = {"rate": 2, "lead_time": 1, "holding_cost": 1, "lost_sale_cost": 9}
    size = fi.sizes.Empirical({1: 0.25, 4: 0.75})
    words = {"size": size, "rejection": "complete,partial"}
    targets = fi.sweep("lost-sales", tmp_path / "t", **fixed, **words, fill_rate="90%,0.99")
    levels = fi.sweep("lost-sales", tmp_path / "l", **fixed, **words, level="0:20:5")
    for path, count in [(targets, 4), (levels, 10)]:
        rows = pl.read_parquet(path).to_dicts()
        assert len(rows) == count
        for row in rows:
            system = fi.LostSales(size=size, rejection=row["rejection"], **fixed)
            target = row.get("target_fill_rate")
            result = system.optimize(fill_rate=target) if target else system.evaluate(row["level"])
            assert [row[field] for field in result._fields] == pytest.approx(list(result))


def test_a_size_object_is_the_same_sweep_as_its_columns(tmp_path):
    columns = GRID | {"size": "negative-binomial", "size_shape": [1, 2]}
    before = contents(fi.sweep(fi.LostSales, tmp_path, **columns | {"size_parameter": 0.5}))
    whole = GRID | {"size": fi.sizes.NegativeBinomial([1, 2], 0.5), "size_parameter": None}
    assert contents(fi.sweep(fi.LostSales, tmp_path, **whole)) == before


@pytest.mark.parametrize("rates", ["1:2:7", "1:2:1000", "1:2:10000000"])
def test_parts_cover_the_grid_and_stay_small(rates):
    axes = GRID | {"rate": rates, "rejection": "complete,partial"}
    _, grid = model_sweep(fi.LostSales, None, None, axes)
    parts = Parts(grid, grid.usual_steps())
    sizes = [parts.points(number) for number in range(len(parts))]
    assert sum(sizes) == grid.points
    assert max(sizes) <= 2**18


def test_a_range_in_pieces_is_linspace():
    axis = Spaced(0.1, 7.3, 1001, whole=False)
    pieces = np.concatenate([axis.values(0, 400), axis.values(400, 1001)])
    np.testing.assert_array_equal(pieces, np.linspace(0.1, 7.3, 1001))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": "-1:5:7"}, "--rate must be at least 0; got -1.0"),
        ({"rate": "1,nan"}, "--rate must be a finite number; got nan"),
        ({"rate": "1,2,1"}, "--rate must not list a value twice; got 1.0"),
        ({"rate": "1:5"}, "--rate must be start:stop:count"),
        ({"rate": "1:5:0.5"}, "a whole count"),
        ({"rate": "1:5:1"}, "a count of 1 if, and only if"),
        ({"rate": "1;2"}, "--rate must be a number, a list such as"),
        ({"rate": "1e9,2e9"}, "--rate is too high"),
        ({"rate": "0:5:9:log"}, "must start and stop above 0"),
        ({"level": "1:10:9:log"}, "two round to one whole number"),
        ({"shard": "0/4"}, "--shard must be K/N with K from 1"),
        ({"verb": "simulate"}, "needs level"),
        ({"rate": "1:2:1e10", "lead_time": "1:2:1e10"}, "the limit is 1,000,000,000,000"),
        ({"level": "0:10:4"}, "steps of a whole number"),
        ({"level": "3", "fill_rate": "0.9"}, "no parameter fill_rate to evaluate"),
        ({"size_parameter": "0.5,1"}, "--size-parameter must be at most"),
        ({"size": "constant", "size_parameter": "1:3:5"}, "whole number (at size_parameter=1.5)"),
        ({"holding_cost": "1,0"}, "--holding-cost must be above 0"),
        ({"rejection": "complete", "resupply": "unit"}, "--resupply must be 'order'"),
    ],
)
def test_a_bad_grid_is_refused_before_any_work(tmp_path, capsys, change, message):
    assert main(["sweep", "lost-sales", *flags(GRID | change), "-o", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_other_directories_are_refused_untouched(tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="holds other files"):
        fi.sweep(fi.LostSales, tmp_path, **GRID)
    assert contents(tmp_path) == {"notes.txt": b"mine"}
    before = contents(path := fi.sweep(fi.LostSales, tmp_path / "sweep", **GRID))
    with pytest.raises(ValueError, match="holds another sweep, which differs in lead_time;"):
        fi.sweep(fi.LostSales, path, **GRID | {"lead_time": 3})
    monkeypatch.setattr(directory, "FORMAT_VERSION", 1)
    with pytest.raises(ValueError, match="format version 2, which needs a newer fastinv"):
        fi.sweep(fi.LostSales, path, **GRID)
    assert contents(path) == before
    (path / directory.MANIFEST).write_text("damaged")
    with pytest.raises(ValueError, match="is not a sweep's manifest"):
        fi.sweep(fi.LostSales, path, **GRID)


@pytest.mark.slow
def test_carries_on_after_sigkill(tmp_path, long_table):
    command = ["sweep", "lost-sales", *flags(LONG), "-o", str(tmp_path)]
    with subprocess.Popen([sys.executable, "-m", "fastinv", *command]) as process:
        wait_for_parts(tmp_path, 3, process)
        process.kill()
    assert process.returncode == KILLED
    assert 0 < len(pl.read_parquet(tmp_path / "part-*.parquet")) < len(long_table)
    kept = {file: file.stat().st_ino for file in tmp_path.glob("*.parquet")}
    assert main(command) == 0
    assert kept == {file: file.stat().st_ino for file in kept}
    assert_frame_equal(pl.read_parquet(tmp_path), long_table, check_exact=True)


@pytest.mark.parametrize("unnamed_files", [True, False])
def test_carries_on_after_a_full_disk(tmp_path, monkeypatch, capsys, unnamed_files):
    def fsync(_):
        if len(list(tmp_path.glob("part-*"))) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    command = ["sweep", "lost-sales", *flags(GRID), "-o", str(tmp_path)]
    if not unnamed_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        assert main(command) == 2
    assert "part-00002.parquet: not written: No space left" in capsys.readouterr().err
    assert len(contents(tmp_path)) == 3
    (tmp_path / ".part-00002.parquet.0123abcd.tmp").write_text("half")
    assert main(command) == 0
    assert pl.read_parquet(tmp_path).n_unique() == len(pl.read_parquet(tmp_path)) == 4500


def test_finishes_a_sweep_stored_in_format_1(tmp_path):
    stored = shutil.copytree(STORED, tmp_path / "stored")
    grid = GRID | {"rate": "1:3:3", "lost_sale_cost": 20, "rejection": "complete,partial"}
    assert len(pl.read_parquet(stored)) == 27
    old, new = (
        pl.read_parquet(fi.sweep("lost-sales", p, **grid)) for p in (stored, tmp_path / "new")
    )
    assert_frame_equal(old, new.drop("status"))
    assert directory.read_manifest(stored)["format_version"] == 1


def test_finishes_a_sweep_stored_in_format_2(tmp_path):
    stored = shutil.copytree(STORED.with_name("sweep_format_2"), tmp_path / "stored")
    grid = GRID | {"rate": "1,3,1e40", "lost_sale_cost": 20, "rejection": "complete,partial"}
    assert len(pl.read_parquet(stored)) == 27
    old, new = (
        pl.read_parquet(fi.sweep("lost-sales", p, **grid)) for p in (stored, tmp_path / "new")
    )
    assert_frame_equal(old, new)
    assert old["status"].n_unique() == 2


def test_a_directory_with_no_rows_takes_another_sweep(tmp_path):
    shutil.copy(STORED / directory.MANIFEST, tmp_path)
    assert len(pl.read_parquet(fi.sweep(fi.LostSales, tmp_path, **GRID))) == 4500


def test_shards_give_exactly_the_unsharded_rows(tmp_path, long_table):
    counts = [
        len(pl.read_parquet(fi.sweep(fi.LostSales, tmp_path, shard=(k, 3), **LONG))) for k in (2, 3)
    ]
    assert counts == pytest.approx([len(long_table) / 3, 2 * len(long_table) / 3], rel=0.05)
    assert_frame_equal(
        pl.read_parquet(fi.sweep(fi.LostSales, tmp_path, **LONG)), long_table, check_exact=True
    )


@needs_dask
@pytest.mark.slow
def test_dask_with_a_cold_cache_and_a_killed_worker(tmp_path, long_table):
    from distributed import Client, LocalCluster

    out = tmp_path / "out"
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        address = cluster.scheduler_address
        work = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads=1"]
        work += ["--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        work += ["--dashboard-address=127.0.0.1:0", f"--local-directory={tmp_path}"]
        processes = [subprocess.Popen(work, env=cold) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=200)
            command = ["sweep", "lost-sales", *flags(LONG), "-o", out, "--scheduler", address]
            processes.append(sweep := subprocess.Popen([sys.executable, "-m", "fastinv", *command]))
            wait_for_parts(out, 3, sweep)
            processes[0].kill()
            assert len(pl.read_parquet(out / "part-*.parquet")) < len(long_table)
            assert sweep.wait(200) == 0
        finally:
            for process in processes:
                process.kill()
                process.wait()
    assert any((tmp_path / "cache").rglob("*.nbc"))
    assert_frame_equal(pl.read_parquet(out), long_table, check_exact=True)


@needs_dask
def test_a_lost_scheduler_is_an_error_without_a_traceback(tmp_path, capsys):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **options) as cluster, ThreadPoolExecutor(1) as pool:
        where = ["-o", str(tmp_path), "--scheduler", cluster.scheduler_address]
        status = pool.submit(main, ["sweep", "lost-sales", *flags(LONG), *where])
        while not (cluster.scheduler.tasks or status.done()):
            time.sleep(0.01)
        cluster.close()
        assert status.result() == 2
    assert "the cluster gave out" in capsys.readouterr().err


def test_points_that_are_no_policy_are_left_out_and_counted(tmp_path, caplog):
    given = {"rate": [1, 2], "size": fi.sizes.Geometric(0.5), "lead_time": 1, "fixed_cost": 5}
    given |= {"holding_cost": 1, "backorder_cost": 9}
    table = pl.read_parquet(
        fi.sweep(fi.MinMax, tmp_path, reorder_point="0:59:60", level="0:49:50", **given)
    )
    assert len(table) == 2 * 49 * 50 // 2
    assert "left out 3,550 points" in caplog.text
    expected = fi.MinMax(**given | {"rate": table["rate"]}).evaluate(
        table["reorder_point"], table["level"]
    )
    np.testing.assert_allclose(table["cost"], expected.cost, rtol=1e-12)
    with pytest.raises(ValueError, match="reorder_point must be below the level at some point"):
        fi.sweep(fi.MinMax, tmp_path / "none", reorder_point=[5, 6], level=[4, 5], **given)


@needs_dask
@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
@pytest.mark.slow
def test_a_cluster_that_lacks_fastinv_is_told_so(tmp_path, lacking):
    from distributed import Client, LocalCluster

    def run(program, *arguments):
        code = "import sys; sys.modules['fastinv'] = None\n"
        code += f"from distributed.cli.dask_{program} import main; main()"
        words = [sys.executable, "-c", code, *arguments, "--no-dashboard", "--host=127.0.0.1"]
        process = subprocess.Popen(
            [*words, "--dashboard-address=127.0.0.1:0"], stderr=subprocess.DEVNULL
        )
        stack.callback(lambda: (process.kill(), process.wait()))

    with contextlib.ExitStack() as stack:
        if lacking == "scheduler":
            run("scheduler", "--port=0", f"--scheduler-file={tmp_path / 'address.json'}")
            client = stack.enter_context(
                Client(scheduler_file=tmp_path / "address.json", timeout=60)
            )
        else:  # it joins while the sweep is waiting
            options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
            cluster = stack.enter_context(LocalCluster(n_workers=0, **options))
            client = stack.enter_context(Client(cluster))
            run("worker", cluster.scheduler_address, "--no-nanny", "--nthreads=1")
        with pytest.raises(ValueError, match=f"the {lacking}.* has no fastinv: install"):
            fi.sweep(fi.LostSales, tmp_path / "out", client=client, **GRID)
