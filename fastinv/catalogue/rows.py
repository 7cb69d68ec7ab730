"""Solves a table's rows in as few array calls as their words and blanks allow."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from fastinv.core.checks import InputError, Missing, spelled
from fastinv.core.progress import shown
from fastinv.files.table import MOST_LISTED, Table
from fastinv.sizes.base import encode
from fastinv.sizes.stacked import Stack
from fastinv_kernels.core.arrays import Ints

_ROWS_AT_ONCE, _SLOW_ROWS_AT_ONCE = 50_000, 64  # between two reports of progress


def blank(column: Any) -> Any:
    """Of a column of numbers, of text, or of tables of sizes."""
    if isinstance(column, Stack):
        return encode(column).length == 0
    if isinstance(column, pl.Series):
        return column.is_null().to_numpy()
    return np.isnan(column)


def solve_rows(
    call: Callable[[Mapping[str, Any]], Any],
    table: Table,
    values: Mapping[str, Any],
    headers: Mapping[str, str],
    is_slow: bool = False,
) -> dict[str, Any]:
    """Each result field, for the rows that are not bad. `headers` names each value's column.

    A model stops at the first row that it refuses. The others are then tried again in halves, so
    that many refusals cost n·log n.
    """
    results: dict[str, Any] = {}
    pending = list(_groups(table, values, _SLOW_ROWS_AT_ONCE if is_slow else _ROWS_AT_ONCE))[::-1]
    refusals: list[InputError] = []
    with shown() as meter:
        meter.start(len(table.bad), "rows", int(table.bad.sum()))
        while pending and (table.options.skip_bad_rows or len(refusals) <= MOST_LISTED):
            rows = pending.pop()
            try:
                _store(call(_select(values, rows)), rows, results, len(table.bad))
            except InputError as error:
                column = headers.get(error.parameter)
                refused = rows[[error.index[0]]] if error.index else rows
                table.reject(refused, column, _reason(error, column))
                refusals.append(error.with_traceback(None))
                rest = np.setdiff1d(rows, refused, assume_unique=True)
                rows = refused
                pending += [half for half in np.array_split(rest, 2)[::-1] if len(half)]
            meter.advance(len(rows))
    alike = not results and len(set(map(str, refusals))) == 1
    if alike and not refusals[0].index and refusals[0].parameter not in headers:
        raise refusals[0]  # it is a keyword that is wrong, not the rows
    table.settle(more=bool(pending))
    kept = {name: column[~table.bad] for name, column in results.items() if column is not None}
    return {
        name: pl.Series(c.data).set(pl.Series(c.mask), None) if c.mask.any() else c.data
        for name, c in kept.items()
    }


def _store(result: Any, rows: Ints, results: dict[str, Any], height: int) -> None:
    """A field that is None, as the cost is without costs, stays masked."""
    for name, value in result._asdict().items():
        if results.setdefault(name) is None and value is not None:
            results[name] = np.ma.masked_all(height, np.asarray(value).dtype)
        if value is not None:
            results[name][rows] = value


def _groups(table: Table, values: Mapping[str, Any], longest: int) -> Iterator[Ints]:
    """The good rows, in lots that have the same words and the same blanks."""
    columns = [each for each in values.values() if isinstance(each, np.ndarray | pl.Series | Stack)]
    keys = {
        str(at): each if isinstance(each, pl.Series) else blank(each)
        for at, each in enumerate(columns)
    }
    frame = pl.DataFrame({"all": table.bad, **keys}).with_row_index().filter(~pl.col("all"))
    for lot in frame.group_by("all", *keys, maintain_order=True).agg("index")["index"]:
        rows = lot.to_numpy().astype(np.int64)
        yield from np.split(rows, range(longest, len(rows), longest))


def _select(values: Mapping[str, Any], rows: Ints) -> dict[str, Any]:
    """A lot's values. One row gives single numbers, so that an error has no index."""
    chosen = dict(values)
    first = int(rows[0])
    for name, column in values.items():
        if isinstance(column, pl.Series):
            chosen[name] = column[first]
        elif isinstance(column, np.ndarray | Stack):
            chosen[name] = (
                None if blank(column[first]) else column[rows if len(rows) > 1 else first]
            )
    return chosen


def _reason(error: InputError, column: str | None) -> str:
    if isinstance(error, Missing):
        return str(error)
    if column is None:
        return spelled(InputError(error.parameter, error.reason, error.value))
    return error.reason
