"""Tables of sizes as text, such as `1:5 6:3 12:2`, a whole column at a time."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastinv.core.checks import InputError
from fastinv.files.forks import require_working_polars
from fastinv.sizes.base import as_table
from fastinv.sizes.stacked import Stack
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.demand.sizes import SMALLEST_MEAN, TABLE

if TYPE_CHECKING:
    import polars as pl

_FORM = "must be pairs of size:weight, such as '1:5 6:3 12:2'"
_RANGE = f"must have sizes from 0 to {MAX_LEVEL:,} and finite weights of at least 0"
_EMPTY = "must give some weight to a size above 0"
_PLAIN = r"^[0-9]+:[0-9.]+(?: [0-9]+:[0-9.]+)*$"  # as `fit` writes it: nothing to tidy
_ROWS_AT_ONCE = 100_000


class Parsed(NamedTuple):
    sizes: Stack  # a blank or bad cell has an empty table, which no kernel accepts
    faults: dict[str, Ints]  # the rows that each objection holds for


def parse_column(text: "pl.Series") -> Parsed:
    """Each cell's sizes. A null is no fault."""
    tables, lengths = [], []
    faults: dict[str, list[Ints]] = {_FORM: [], _RANGE: [], _EMPTY: []}
    for first in range(0, max(len(text), 1), _ROWS_AT_ONCE):
        cells = text[first : first + _ROWS_AT_ONCE]
        row, size, weight = _pairs(cells)
        is_bad = {
            _FORM: np.isnan(size) | np.isnan(weight),
            _RANGE: ~((size >= 0) & (size <= MAX_LEVEL) & (weight >= 0) & (weight < 1e300)),
        }
        found = {
            reason: np.bincount(row[bad], minlength=len(cells)) > 0
            for reason, bad in is_bad.items()
        }
        weight = np.where(found[_RANGE][row] | found[_FORM][row], 0.0, weight)
        above_zero, total = (np.bincount(row, w, len(cells)) for w in (weight * (size > 0), weight))
        found[_EMPTY] = cells.is_not_null().to_numpy() & ~(above_zero > SMALLEST_MEAN * total)
        kept = (weight > 0) & ~found[_EMPTY][row]
        row, size, weight = _merged(row[kept], size[kept], weight[kept] / total[row[kept]])
        tables.append(as_table(size, weight))
        lengths.append(2 * np.bincount(row[weight > 0], minlength=len(cells)))
        for reason, rows in found.items():
            faults[reason].append(first + np.flatnonzero(rows))
    length = np.concatenate(lengths)
    zeros = np.zeros(len(text))
    family = np.full(len(text), TABLE)
    sizes = Stack(family, zeros, zeros, length.cumsum() - length, length, np.concatenate(tables))
    return Parsed(sizes, {reason: np.concatenate(rows) for reason, rows in faults.items()})


def parse_weights(name: str, text: Any) -> Stack:
    """The sizes in one text, or in each of a polars Series."""
    import polars as pl

    if not isinstance(text, str | pl.Series):
        raise InputError(name, _FORM, text)
    require_working_polars()
    cells = pl.Series([text]) if isinstance(text, str) else text
    sizes, faults = parse_column(cells.fill_null(""))
    for reason, rows in faults.items():
        if len(rows):
            row = int(rows[0])
            raise InputError(name, reason, cells[row], (row,) if cells is text else ())
    return sizes if cells is text else sizes[0]


def _pairs(cells: "pl.Series") -> tuple[Ints, Floats, Floats]:
    """Each pair's row, size and weight. What is no number is NaN."""
    import polars as pl

    text = pl.col("text")
    if not cells.str.contains(_PLAIN).all():
        text = text.str.strip_chars().str.replace_all(r"\s*:\s*", ":")
        # A spreadsheet takes a lone pair for a time of day, and adds seconds.
        text = text.str.replace(r"^(\d+:\d\d):00$", "${1}")
        text = text.str.replace_all(r",(\d+:)", " ${1}").str.replace_all(r"[,;]?\s+|;", " ")
    parts = pl.col("text").str.splitn(":", 2).struct
    pairs = (
        pl.LazyFrame({"text": cells})
        .with_row_index()
        .drop_nulls()
        .with_columns(text.str.split(" "))
        .explode("text")
        .select(
            pl.col("index").cast(pl.Int64),
            parts[0].cast(pl.Int128, strict=False).cast(pl.Float64),
            parts[1].cast(pl.Float64, strict=False),
        )
        .collect()
    )
    row, size, weight = (column.to_numpy() for column in pairs.get_columns())
    return row, size, weight


def _merged(row: Ints, size: Floats, weight: Floats) -> tuple[Ints, Floats, Floats]:
    """With each row's sizes ascending, and each once."""
    keys = row * (MAX_LEVEL + 1) + size.astype(np.int64)
    if np.all(keys[1:] > keys[:-1]):
        return row, size, weight
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    return row[firsts], size[firsts], np.bincount(places, weight).astype(np.float64)
