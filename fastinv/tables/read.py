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

from fastinv.tables import grids, names
from fastinv.tables.decode import decode
from fastinv.tables.grids import Grid, Score
from fastinv.tables.notes import counted, listed, note
from fastinv.tables.options import ReadOptions
from fastinv.tables.table import Table

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|totaal|totale):?", re.IGNORECASE)


def knowing(known: Iterable[str]) -> Score:
    """Scores a row by how many of these column names it holds."""
    wanted = set(map(names.key, known))
    return lambda row: sum(not wanted.isdisjoint(names.keys(cell[:200])) for cell in set(row))


def read_table(source: Any, score: Score, options: ReadOptions) -> Table:
    """Read a path, "-" for standard input, a data frame or a mapping of columns.

    A file's kind is told from its content, since names mislead and standard input has none.
    """
    if not isinstance(source, str | os.PathLike):
        return _from_frame(_as_frame(source), "the table", options, first_row=0)
    if hasattr(signal, "siginterrupt"):  # polars' import makes a wait on a pipe outlast Ctrl-C
        signal.siginterrupt(signal.SIGINT, True)
    if source != "-":
        name, data = os.fspath(source), Path(source).read_bytes()
    else:
        name, data = "standard input", sys.stdin.buffer.read() if sys.stdin else b""
    if data.startswith(b"PAR1"):
        return _from_frame(_from_parquet(data, name), name, options)
    if data.startswith(_WORKBOOK_MARKS):
        return _from_grid(grids.from_workbook(data, name, score, options.sheet), name, options)
    text = decode(data, name, options.encoding)
    if re.match(r'\s*(\[\s*[{\]]|\{\s*")', text):
        return _from_frame(_from_json(text, name), name, options)
    return _from_grid(grids.from_text(text, name, score), name, options)


def _as_frame(source: Any) -> pl.DataFrame:
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return source.lazy().collect()
    if isinstance(source, Mapping):
        columns = {str(name): column for name, column in source.items()}
    elif hasattr(source, "reset_index") and hasattr(source, "columns"):  # pandas, without pyarrow
        frame = source.reset_index(drop=not any(source.index.names))
        columns = {
            str(name): column.astype(object).where(column.notna(), None).tolist()
            if column.to_numpy().dtype == object
            else column.to_numpy()
            for name, column in frame.items()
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
    frame = frame.with_columns(pl.col(pl.Float32, pl.Float64).fill_nan(None))  # pandas' blank
    return Table(name, frame, np.arange(frame.height) + first_row, options)


def _from_grid(grid: Grid, name: str, options: ReadOptions) -> Table:
    header = [(cell or "").strip() for cell in grid.cells.row(0)]
    filled = grid.cells.select(pl.all().str.contains(r"\S").fill_null(False)).to_numpy()
    rows = np.flatnonzero(filled[1:].any(axis=1)) + 1
    while len(rows) and _is_footer(grid, int(rows[-1]), name):
        rows = rows[:-1]
    if not len(rows):
        raise ValueError(f"{name} has no rows below its header")
    width = len(header) if grid.widths is None else int(grid.widths[0])
    kept = [at for at in range(width) if header[at] or filled[rows, at].any()]
    frame = grid.cells[rows, kept]
    frame.columns = _distinct([header[at] or f"column_{at + 1}" for at in kept])
    table = Table(name, frame, grid.lines[rows], options, grid.separator)
    if grid.widths is not None:
        surplus = np.flatnonzero(filled[rows, width:].any(axis=1))
        advice = f"put quotation marks around a cell that holds {grid.separator!r}"
        table.reject(surplus, None, f"has more cells than the header's {width}; {advice}")
        if len(short := table.lines[grid.widths[rows] <= kept[-1]]):
            note(
                f"{name} has {counted(len(short), 'line')} with fewer cells than the header "
                f"({listed(short, 5)}); the last cells were read as blank"
            )
    return table


def _is_footer(grid: Grid, row: int, name: str) -> bool:
    words = [
        cell.strip() for cell in grid.cells.row(row) if cell and re.search("[^\\W\\d]|`", cell)
    ]
    if is_total := len(words) == 1 and bool(_TOTAL.fullmatch(words[0])):
        note(f"{name}: the last row ({grid.lines[row]}) is a total, and was left out")
    return is_total or words == ["```"]


def _distinct(header: list[str]) -> list[str]:
    """Repeated names become `name (2)`, which still matches what `name` does."""
    distinct: dict[str, None] = {}
    for name in header:
        candidate, copy = name, 1
        while candidate in distinct:
            copy += 1
            candidate = f"{name} ({copy})"
        distinct[candidate] = None
    return list(distinct)
