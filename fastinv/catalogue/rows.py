"""Solves a table's rows in as few array calls as their words and blanks allow."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl

from fastinv.columns.lots import lots, select
from fastinv.core.checks import InputError, Missing, refused_by, spelled
from fastinv.core.keeping import going_on_for
from fastinv.core.progress import shown
from fastinv.files.table import MOST_LISTED, Mask, Table
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.limits import BAD_INPUT, OK

_ROWS_AT_ONCE, _SLOW_ROWS_AT_ONCE = 50_000, 64  # between two reports of progress


def solve_rows(
    call: Callable[[Mapping[str, Any]], Any],
    table: Table,
    values: Mapping[str, Any],
    headers: Mapping[str, str],
    is_slow: bool = False,
    errors: str | None = None,
    batches: Iterable[Ints] | None = None,
) -> dict[str, Any]:
    """Each result field, for the rows that are not bad. `headers` names each value's column.

    If `errors` is "keep", the bad rows have blanks, and there is a field `status`. It is None for
    a verb that has no such option. The `batches` of rows are by default the `lots`. For networks
    each is a matrix, with the rows of one network along its last axis.

    A call is refused for one cause. The other rows are then tried again in halves, so that many
    causes cost n·log n.
    """
    results: dict[str, Any] = {}
    statuses = np.where(table.bad, BAD_INPUT, OK)
    longest = _SLOW_ROWS_AT_ONCE if is_slow else _ROWS_AT_ONCE
    pending = [
        rows[start : start + longest]
        for rows in (lots(values, ~table.bad) if batches is None else batches)
        for start in range(0, len(rows), longest)
    ][::-1]
    refusals: list[InputError] = []
    keeps = errors == "keep"
    goes_on = keeps or table.options.skip_bad_rows
    with shown() as meter, going_on_for(math.inf if goes_on else 0.0):
        meter.start(len(table.bad), "rows", int(table.bad.sum()))
        while pending and (goes_on or len(refusals) <= MOST_LISTED):
            rows = pending.pop()
            try:
                _store(call(select(values, rows)), rows, results, len(table.bad))
            except InputError as error:
                column = headers.get(error.parameter)
                is_refused, status = _refused_rows(error, len(rows))
                rest = rows[~is_refused]
                rows = rows[is_refused]
                statuses[rows] = status
                table.reject(rows.ravel(), column, _reason(error, column))
                refusals.append(type(error)(*error.args))
                pending += [half for half in np.array_split(rest, 2)[::-1] if len(half)]
            meter.advance(rows.size)
    alike = not results and len(set(map(str, refusals))) == 1
    if alike and not refusals[0].index and refusals[0].parameter not in headers:
        raise refusals[0]  # it is a keyword that is wrong, not the rows
    kept = np.ones(len(statuses), bool)
    if keeps and not table.options.skip_bad_rows:
        table.note_bad_rows("left blanks in")
    else:
        table.settle(more=bool(pending), can_keep=errors is not None)
        kept = ~table.bad
    columns = {name: _with_nulls(each[kept]) for name, each in results.items() if each is not None}
    return columns | {"status": statuses[kept]} if keeps else columns


def _refused_rows(error: InputError, count: int) -> tuple[Mask, int]:
    """Those that the error's reason holds for, and their status."""
    refused = refused_by(error)
    statuses = np.broadcast_to(BAD_INPUT if refused is None else refused.statuses, count)
    if not error.index:
        return np.ones(count, bool), statuses[0]
    status = statuses[error.index[0]]
    if status == BAD_INPUT:  # the others may be wrong in other ways
        return np.arange(count) == error.index[0], status
    return statuses == status, status


def _with_nulls(column: Any) -> Any:
    if column.mask.any():
        return pl.Series(column.data).set(pl.Series(column.mask), None)
    return column.data


def _store(result: Any, rows: Ints, results: dict[str, Any], height: int) -> None:
    """A field that is None, as the cost is without costs, stays masked."""
    for name, value in result._asdict().items():
        if results.setdefault(name) is None and value is not None:
            results[name] = np.ma.masked_all(height, np.asarray(value).dtype)
        if value is not None:
            results[name][rows] = value


def _reason(error: InputError, column: str | None) -> str:
    if isinstance(error, Missing):
        return str(error)
    if column is None:
        return spelled(InputError(error.parameter, error.reason, error.value))
    return error.reason
