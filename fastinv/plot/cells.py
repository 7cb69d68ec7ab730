"""Reduces a table of any length to the cells of a heat map, without loading it."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import polars.selectors as cs

from fastinv.core.checks import Choice, InputError
from fastinv.files.forks import require_working_polars
from fastinv.models.base import about, result_fields
from fastinv.models.listed import MODELS
from fastinv.plot.study import MOST_POINTS
from fastinv.sweeping.directory import read_manifest
from fastinv.sweeping.grid import POINTS
from fastinv_kernels.core.arrays import Floats

_CLOSE = 1e-6  # so that a value of a range can be named without all its digits


class Cells(NamedTuple):
    x: pl.Series
    y: pl.Series
    values: Floats  # [y, x], NaN where the table has no row
    fixed: dict[str, Any]


def cells(table: Any, x: str, y: str, value: str, where: Mapping[str, Any]) -> Cells:
    require_working_polars()
    try:
        return _cells(_scan(table), x, y, value, where, _parameters(table))
    except pl.exceptions.PolarsError as error:
        raise ValueError(f"the table cannot be read: {str(error).splitlines()[0]}") from None


def _scan(table: Any) -> pl.LazyFrame:
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.lazy()
    if isinstance(table, str | os.PathLike):
        files = sorted(
            Path(table) / n for n in os.listdir(table) if Path(n).match("part-*.parquet")
        )
        if not files:
            raise ValueError(f"{os.fspath(table)} holds no part of a sweep")
        return pl.scan_parquet(files, glob=False)
    if not hasattr(table, "items"):
        raise InputError("table", "must be a sweep's directory or a data frame", type(table))
    # Column by column, since polars would need pyarrow for pandas
    arrays = {str(name): np.asarray(column) for name, column in table.items()}
    return pl.LazyFrame({n: a.tolist() if a.dtype == object else a for n, a in arrays.items()})


def _parameters(table: Any) -> Collection[str] | None:
    """Of a function's sweep, whose results could have any names."""
    manifest = read_manifest(Path(table)) if isinstance(table, str | os.PathLike) else None
    if manifest is None or "function" not in manifest:
        return None
    grid = manifest["grid"]
    return [*grid, *grid.get(POINTS, {}).get("columns", ())]


def _cells(
    rows: pl.LazyFrame,
    x: str,
    y: str,
    value: str,
    where: Mapping[str, Any],
    parameters: Collection[str] | None,
) -> Cells:
    schema = rows.collect_schema()
    column = Choice("", tuple(schema))
    for role, name in (("x", x), ("y", y), ("value", value), *(("where", name) for name in where)):
        column.check(role, name)
    if x == y:
        raise InputError("y", "must differ from x", y)
    if not (schema[value].is_numeric() or schema[value] == pl.Boolean):
        raise InputError("value", "must be a column of numbers", value)
    fixed = {}
    for name, wanted in where.items():
        fixed[name] = _matching(_distinct(rows, name), wanted)
        rows = rows.filter(pl.col(name) == fixed[name])
    axes = []
    for name in (x, y):
        values = _distinct(rows, name)
        if len(values) > MOST_POINTS:  # more than the picture has pixels for
            values = values.gather(np.linspace(0, len(values) - 1, MOST_POINTS).round().astype(int))
        rows = rows.filter(pl.col(name).is_in(values.implode()))
        axes.append(values)
    number = pl.col(value).cast(pl.Float64).min().alias("cell value")
    found = _collect(rows.group_by(x, y).agg(number, pl.len().alias("cell rows")))
    if len(crowded := found.filter(pl.col("cell rows") > 1)):
        cell = crowded.sort(x, y).row(0, named=True)
        rows = rows.filter(pl.col(x) == cell[x], pl.col(y) == cell[y])
        _refuse_varying(
            rows.select(cs.by_name(*parameters, require_all=False)) if parameters else rows, x, y
        )
    grid = np.full((len(axes[1]), len(axes[0])), np.nan)
    across, up = (axis.search_sorted(found[axis.name]).to_numpy() for axis in axes)
    grid[up, across] = found["cell value"].to_numpy()
    return Cells(axes[0], axes[1], grid, fixed)


def _collect(query: pl.LazyFrame) -> pl.DataFrame:
    return query.collect(engine="streaming")


def _distinct(rows: pl.LazyFrame, name: str) -> pl.Series:
    values = _collect(rows.select(name).unique()).to_series().drop_nulls()
    if values.dtype.is_float():
        values = values.filter(values.is_finite())
    if not len(values):
        raise ValueError(f"the table has no value of {name}")
    return values.sort()


def _matching(values: pl.Series, wanted: Any) -> Any:
    """The value that `wanted` names. It may be text, as on the command line."""
    if values.dtype.is_numeric():
        try:
            number = float(wanted)
        except (TypeError, ValueError):
            raise InputError("where", f"must give {values.name} one number", wanted) from None
        near = values.gather(np.abs(values.to_numpy() - number).argsort(kind="stable")[:6])
        if abs(near[0] - number) <= _CLOSE * abs(near[0]):
            return near[0]
        offered = [f"{each:.8g}" for each in near.sort()]
    else:
        offered = [str(each) for each in values]
        for each in values:
            if str(each).lower() == str(wanted).lower():
                return each
    reason = f"must give {values.name} a value in the table, such as {', '.join(offered[:6])}"
    raise InputError("where", reason, wanted)


def _refuse_varying(cell: pl.LazyFrame, x: str, y: str) -> None:
    """Name the parameters that vary within one cell. A policy is one only if nothing else is."""
    ends = _collect(cell.select(pl.all().min())), _collect(cell.select(pl.all().max()))
    low, high = (each.row(0, named=True) for each in ends)
    varying = [name for name in low if low[name] != high[name]]
    policies = {name for model in MODELS.values() for name in about(model).policy}
    results = {name for model in MODELS.values() for each in result_fields(model) for name in each}
    results.add("status")
    names = [n for n in varying if n not in results] or [n for n in varying if n in policies]
    if not names:
        raise ValueError(f"the table has several rows for one {x} and {y}")
    listed = ", ".join(f"{name} (from {low[name]} to {high[name]})" for name in names)
    example = f"{names[0]}={low[names[0]]}"
    raise ValueError(f"other parameters vary: {listed}. Fix each with `where`, as in {example}")
