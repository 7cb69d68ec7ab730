"""Sweeps that meet another processor, a file manager, or Windows' locks."""

import shutil
from pathlib import Path

import duckdb
import mpmath as mp
import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import fastinv as fi
from fastinv.sweeping.axes import free_axis

BEGUN = Path(__file__).parents[1] / "release" / "sweep_log_axis_0.3"  # its first part of two
GRID = {
    "rate": "0.01:100:40:log",
    "size": "geometric",
    "size_parameter": 0.5,
    "lead_time": 1,
    "fill_rate": "0.5:0.99:5:log",
    "rejection": "complete,partial",
}
LITTER = [
    ".DS_Store",
    "._part-00000.parquet",
    ".nfs000000000123abcd00000001",
    ".part-00007.parquet.0123abcd.tmp",
    "Thumbs.db",
]


@pytest.fixture
def other_processor(monkeypatch):
    """Gives the function after which NumPy's logarithms differ in their last bit."""
    log10 = np.log10
    return lambda: monkeypatch.setattr(np, "log10", lambda x: np.nextafter(log10(x), np.inf))


def table_in(folder):
    return pl.read_parquet(folder / "part-*.parquet")


@pytest.mark.parametrize(
    ("first", "last", "count"),
    [("0.01", "100", 1001), ("7", "0.3", 50), ("1e-300", "1e30", 4), ("0.5", "2", 10**8)],
)
def test_a_geometric_axis_is_rounded_correctly_and_so_alike_everywhere(first, last, count):
    start = max(count - 1001, 0)
    with mp.workdps(60):
        ratio = mp.root(mp.mpf(last) / mp.mpf(first), count - 1)
        expected = [float(mp.mpf(first) * ratio**place) for place in range(start, count)]
    assert free_axis("x", f"{first}:{last}:{count}:log").values(start, count).tolist() == expected


def test_shards_on_two_processors(tmp_path, other_processor):
    fi.sweep(fi.LostSales, tmp_path, shard=(1, 2), **GRID)
    other_processor()
    table = table_in(fi.sweep(fi.LostSales, tmp_path, shard=(2, 2), **GRID))
    assert (len(table), table["rate"].n_unique()) == (400, 40)


def test_a_sweep_that_release_3_began_keeps_its_values(tmp_path, other_processor):
    folder = shutil.copytree(BEGUN, tmp_path / "begun")
    other_processor()
    table = table_in(fi.sweep(fi.LostSales, folder, **GRID)).select("rate", "target_fill_rate")
    assert_frame_equal(table[200:], table[:200], check_exact=True)


def test_and_it_keeps_its_formula_for_values_that_it_has_not_reached(tmp_path):
    shutil.copy(BEGUN / "_manifest.parquet", tmp_path)
    rates = table_in(fi.sweep(fi.LostSales, tmp_path, **GRID))["rate"].unique().sort()
    assert rates[1:-1].to_list() == (10.0 ** (np.arange(40) * (4 / 39) - 2))[1:-1].tolist()


def test_what_systems_leave_in_a_folder_is_passed_over_and_kept(tmp_path):
    (folder := tmp_path / "first").mkdir()
    for name in LITTER:
        (folder / name).write_text("not a table")
    with pytest.raises(ValueError, match="holds no Parquet file"):
        fi.sweep(lambda rate: {"twice": 2 * rate}, tmp_path / "second", points=folder)
    table = table_in(fi.sweep(fi.LostSales, folder, **GRID))
    assert len(table) == len(duckdb.read_parquet(f"{folder}/part-*.parquet")) == 400
    assert len(pd.read_parquet(sorted(folder.glob("part-*.parquet")))) == 400
    again = fi.sweep(lambda rate: {"twice": 2 * rate}, tmp_path / "second", points=folder)
    assert_frame_equal(table_in(again).drop("twice"), table)
    assert all((folder / name).exists() for name in LITTER)


def test_a_draft_that_another_program_holds_open_is_left(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    (tmp_path / ".part-00000.parquet.0123abcd.tmp").touch()
    monkeypatch.delattr("os.O_TMPFILE", raising=False)
    monkeypatch.setattr(Path, "unlink", refuse)
    assert len(table_in(fi.sweep(fi.LostSales, tmp_path, **GRID))) == 400
