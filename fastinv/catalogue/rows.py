"""Solves a table's rows in as few array calls as their words and blanks allow."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue.job import Job
from fastinv.checks import InputError
from fastinv.cli.reporting import describe
from fastinv.models.columns import Missing, call
from fastinv.tables.table import MOST_LISTED, Table
from fastinv_kernels.core.jit import Ints


def blank(column: Any) -> Any:
    return column == "" if column.dtype == object else np.isnan(column)


def solve_rows(
    job: Job, table: Table, values: Mapping[str, Any], sources: Mapping[str, str]
) -> dict[str, Any]:
    """Each result field, for the rows that are not bad. `sources` names each value's column.

    A model stops at the first row that it refuses. The others are then tried again in halves, so
    that many refusals cost n·log n.
    """
    results: dict[str, Any] = {}
    pending = list(_groups(table, values))[::-1]
    refusals: list[InputError] = []
    while pending and (table.options.skip_bad_rows or len(refusals) <= MOST_LISTED):
        rows = pending.pop()
        try:
            result = call(job.model, job.verb, _select(values, rows))
        except InputError as error:
            column = sources.get(error.parameter)
            refused = rows[[error.index[0]]] if error.index else rows
            table.reject(refused, column, _reason(error, column))
            refusals.append(error.with_traceback(None))
            rest = np.setdiff1d(rows, refused, assume_unique=True)
            pending += [half for half in np.array_split(rest, 2)[::-1] if len(half)]
            continue
        for name, value in result._asdict().items():
            if name not in results:
                results[name] = np.ma.masked_all(len(table.bad), np.asarray(value).dtype)
            results[name][rows] = value
    alike = not results and len(set(map(str, refusals))) == 1
    if alike and not refusals[0].index and refusals[0].parameter not in sources:
        raise refusals[0]  # it is a flag that is wrong, not the rows
    table.settle(more=bool(pending))
    kept = {name: column[~table.bad] for name, column in results.items()}
    return {name: c.tolist() if np.ma.is_masked(c) else c.data for name, c in kept.items()}


def _groups(table: Table, values: Mapping[str, Any]) -> Iterator[Ints]:
    """The good rows, in lots that have the same words and the same blanks."""
    columns = [value for value in values.values() if isinstance(value, np.ndarray)]
    keys = {
        str(at): column.tolist() if column.dtype == object else blank(column)
        for at, column in enumerate(columns)
    }
    frame = pl.DataFrame({"all": table.bad, **keys}).with_row_index().filter(~pl.col("all"))
    for rows in frame.group_by("all", *keys, maintain_order=True).agg("index")["index"]:
        yield rows.to_numpy().astype(np.int64)


def _select(values: Mapping[str, Any], rows: Ints) -> dict[str, Any]:
    chosen = {}
    for name, value in values.items():
        if not isinstance(value, np.ndarray):
            chosen[name] = value
        elif (first := value.item(rows[0])) != "" and first == first:
            chosen[name] = first if value.dtype == object or len(rows) == 1 else value[rows]
    return chosen


def _reason(error: InputError, column: str | None) -> str:
    if isinstance(error, Missing):
        return str(error)
    if column is None:
        return describe(InputError(error.parameter, error.reason, error.value))
    return error.reason
