"""The one reader: any file, standard input or data frame, to a `Table`."""

import io
import json
import os
import re
import signal
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastinv.core.checks import InputError
from fastinv.files import delimited, names, workbooks
from fastinv.files.decode import decode
from fastinv.files.forks import require_working_polars
from fastinv.files.grids import as_table, distinct
from fastinv.files.headers import Score
from fastinv.files.options import ReadOptions, Source
from fastinv.files.table import Table

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def knowing(known: Iterable[str]) -> Score:
    """Scores a row by how many of these column names it holds."""
    wanted = set(map(names.key, known))
    return lambda row: sum(not wanted.isdisjoint(names.keys(cell[:200])) for cell in set(row))


def read_table(
    source: Source, score: Score, options: ReadOptions, frame_name: str = "the table"
) -> Table:
    """Read a path, "-" for standard input, a data frame or a mapping of columns.

    A file's kind is told from its content, since names mislead and standard input has none.
    Messages call a source that is no file `frame_name`.
    """
    require_working_polars()
    if not isinstance(source, str | os.PathLike):
        return _from_frame(_as_frame(source), frame_name, options, first_row=0)
    if hasattr(signal, "siginterrupt"):  # polars' import makes a wait on a pipe outlast Ctrl-C
        signal.siginterrupt(signal.SIGINT, True)
    if source != "-":
        name = os.fspath(source)
        data = Path(source).read_bytes()
    else:
        name = "standard input"
        data = sys.stdin.buffer.read() if sys.stdin else b""
    if data.startswith(b"PAR1"):
        return _from_frame(_from_parquet(data, name), name, options)
    if data.startswith(_WORKBOOK_MARKS):
        return as_table(workbooks.read_grid(data, name, score, options), name, options)
    text = decode(data, name, options.encoding)
    del data  # here and below: a large file should not be in memory three times
    if re.match(r'\s*(\[\s*[{\]]|\{\s*")', text):
        return _from_frame(_from_json(text, name), name, options)
    held = [text]
    del text
    return as_table(delimited.read_grid(held.pop(), name, score, options), name, options)


def _as_frame(source: Any) -> pl.DataFrame:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source.lazy().collect()
    if isinstance(source, Mapping):
        columns = {str(name): column for name, column in source.items()}
    elif hasattr(source, "reset_index") and hasattr(source, "columns"):  # pandas, without pyarrow
        only_counts_rows = source.index.dtype.kind in "iu" and not any(source.index.names)
        frame = source.reset_index(drop=only_counts_rows, allow_duplicates=True)
        header = distinct(map(_label, frame.columns))
        columns = {
            name: column.astype(object).where(column.notna(), None).tolist()
            if column.to_numpy().dtype == object
            else column.to_numpy()
            for name, column in zip(header, (cells for _, cells in frame.items()), strict=True)
        }
    else:
        kind = type(source).__name__
        raise ValueError(
            f"a table must be a path, a data frame or a mapping of columns; got {kind}"
        )
    try:
        frame = pl.DataFrame([_as_series(name, column) for name, column in columns.items()])
    except (pl.exceptions.PolarsError, TypeError) as error:
        raise ValueError(f"these columns do not make a table: {error}") from None
    return frame


def _label(label: object) -> str:
    """A pandas column may be named on several levels, such as a year and a month."""
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def _as_series(name: str, column: Any) -> pl.Series:
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = column.astype("datetime64[us]")
    series = pl.Series(name, column, strict=False)
    if series.dtype == pl.Object:
        return pl.Series(name, [None if cell is None else str(cell) for cell in column], pl.String)
    return series


def _from_parquet(data: bytes, name: str) -> pl.DataFrame:
    try:
        return pl.read_parquet(io.BytesIO(data))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise ValueError(f"{name} cannot be read as Parquet: {error}") from None


def _from_json(text: str, name: str) -> pl.DataFrame:
    try:
        rows = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
    if not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        raise ValueError(f"{name} must hold a JSON list with an object for each row")
    columns = dict.fromkeys(column for row in rows for column in row)
    return _as_frame({column: [row.get(column) for row in rows] for column in columns})


def _from_frame(frame: pl.DataFrame, name: str, options: ReadOptions, first_row: int = 1) -> Table:
    if frame.is_empty():
        raise ValueError(f"{name} has no rows")
    if options.header_row is not None:
        reason = f"is for text and workbooks, and {name} has its own column names"
        raise InputError(f"{options.prefix}header_row", reason, options.header_row)
    frame = frame.with_columns(pl.col(pl.Float32, pl.Float64).fill_nan(None))  # pandas' blank
    return Table(name, frame, np.arange(frame.height) + first_row, options)
