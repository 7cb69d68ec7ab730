"""Solves a table's rows in as few array calls as their words and blanks allow."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.columns.lots import lots, select
from fastinv.core.attempts import Attempt, attempt_of
from fastinv.core.checks import InputError, Missing, failing_values, spelled
from fastinv.core.progress import shown
from fastinv.files.table import MOST_LISTED, Mask, Table
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.limits import BAD_INPUT, OK

_ROWS_AT_ONCE, _SLOW_ROWS_AT_ONCE = 50_000, 64  # between two reports of progress


class NoFields(NamedTuple):
    """The result of a call that is made only for its errors, or for what it leaves behind."""


def solve_rows(
    call: Callable[[Mapping[str, Any], bool], Attempt[Any]],
    table: Table,
    values: Mapping[str, Any],
    headers: Mapping[str, str],
    is_slow: bool = False,
    errors: str | None = None,
    batches: Iterable[Ints] | None = None,
    ranks: Mapping[str, int] = {},
) -> dict[str, Any]:
    """Return each result field of the rows that are not bad. `headers` names the values' columns.

    If `errors` is "keep", the bad rows have blanks, and there is a field `status`. It is None for
    a verb that has no such option. The `batches` of rows are by default the `lots`. For items with
    members each is a matrix, with the rows of one item along its last axis, and the values have
    these `ranks`.

    An attempt's error gives one cause. The rows that are neither solved nor refused for it are
    tried again in halves, so that many causes cost n·log n.
    """
    findings = _Findings(table, headers)
    if batches is None:
        batches = lots(values, ~table.bad)
    pending = _pieces(batches, is_slow)[::-1]  # the next one is last
    keeps = errors == "keep"
    goes_on = keeps or table.options.skip_bad_rows
    with shown() as meter:
        meter.start(len(table.bad), "rows", int(table.bad.sum()))
        while pending and (goes_on or len(findings.refusals) <= MOST_LISTED):
            rows = pending.pop()
            try:
                attempt = call(select(values, rows), goes_on)
            except InputError as error:
                attempt = _refusing(error, ranks)
            is_done = findings.record(rows, attempt)
            if attempt.error is not None:
                pending += [half for half in np.array_split(rows[~is_done], 2)[::-1] if len(half)]
            meter.advance(rows[is_done].size)
    findings.raise_for_a_keyword()
    kept = np.ones(len(table.bad), bool)
    if keeps and not table.options.skip_bad_rows:
        table.note_bad_rows("left blanks in")
    else:
        table.settle(more=bool(pending), can_keep=errors is not None)
        kept = ~table.bad
    columns = findings.columns(kept)
    if keeps:
        columns["status"] = findings.statuses[kept]
    return columns


class _Findings:
    """The results and refusals of a table's rows, as the attempts come in."""

    def __init__(self, table: Table, headers: Mapping[str, str]) -> None:
        self.statuses = np.where(table.bad, BAD_INPUT, OK)
        self.refusals: list[InputError] = []
        self._results: dict[str, Any] = {}
        self._table = table
        self._headers = headers

    def record(self, rows: Ints, attempt: Attempt[Any]) -> Mask:
        """Take in an attempt at these rows, and return which of its items need no other."""
        statuses = np.broadcast_to(attempt.statuses, len(rows))
        is_done = np.zeros(len(rows), bool)
        if attempt.result is not None:
            is_done = statuses == OK
            _store(attempt.result, rows, is_done, self._results, len(self.statuses))
        if attempt.error is not None:
            is_refused, status = _refused_rows(attempt.error, statuses, rows.ndim > 1)
            self._refuse(rows[is_refused], status, attempt.error)
            is_done |= is_refused
        return is_done

    def raise_for_a_keyword(self) -> None:
        """Raise the error that all the rows had, if it is a keyword that is wrong and not they."""
        if self._results or len(set(map(str, self.refusals))) != 1:
            return
        error = self.refusals[0]
        if not error.index and error.parameter not in self._headers:
            raise error

    def columns(self, kept: Mask) -> dict[str, Any]:
        """Return the `kept` rows of each field that has values, with nulls where it has none."""
        return {
            name: _with_nulls(each[kept])
            for name, each in self._results.items()
            if each is not None
        }

    def _refuse(self, rows: Ints, status: int, error: InputError) -> None:
        self.statuses[rows] = status
        column = self._headers.get(error.parameter)
        if rows.ndim > 1 and error.index:
            self._refuse_item(rows[0], column, error)
        else:
            self._table.reject(rows.ravel(), column, _reason(error, column))
        self.refusals.append(type(error)(*error.args))

    def _refuse_item(self, rows: Ints, column: str | None, error: InputError) -> None:
        """List an item with members once: on the row of the member at fault, or else its first."""
        row = rows[0]
        if len(error.index) > 1:
            row = rows[error.index[1]]
        self._table.reject([row], column, _reason(error, column))
        self._table.spoil(rows)


def _pieces(batches: Iterable[Ints], is_slow: bool) -> list[Ints]:
    """Return the batches in pieces that are short enough to report progress between them."""
    longest = _ROWS_AT_ONCE
    if is_slow:
        longest = _SLOW_ROWS_AT_ONCE
    return [
        rows[start : start + longest] for rows in batches for start in range(0, len(rows), longest)
    ]


def _refusing(error: InputError, ranks: Mapping[str, int]) -> Attempt[Any]:
    """Return the attempt that a raised error stands for.

    An error of the whole call refuses all of its rows, as other rows may make another call.
    """
    if failing_values(error) is None:
        return Attempt(None, BAD_INPUT, error)
    return attempt_of(error, ranks)


def _refused_rows(error: InputError, statuses: Ints, has_members: bool) -> tuple[Mask, int]:
    """Return the items that the error's reason holds for, and their status."""
    if not error.index:
        return np.ones(len(statuses), bool), statuses[0]
    status = statuses[error.index[0]]
    if status == BAD_INPUT or has_members:  # the others may be wrong in other ways
        return np.arange(len(statuses)) == error.index[0], status
    return statuses == status, status


def _with_nulls(column: Any) -> Any:
    if column.mask.any():
        return pl.Series(column.data).set(pl.Series(column.mask), None)
    return column.data


def _store(result: Any, rows: Ints, is_solved: Mask, results: dict[str, Any], height: int) -> None:
    """Put the solved rows into `results`. A field that is None, as a cost may be, stays masked."""
    if not is_solved.any():
        return
    unsolved = rows[~is_solved]
    for name, value in result._asdict().items():
        if results.setdefault(name) is None and value is not None:
            results[name] = np.ma.masked_all(height, np.asarray(value).dtype)
        if value is not None:
            results[name][rows] = value
            results[name][unsolved] = np.ma.masked


def _reason(error: InputError, column: str | None) -> str:
    if isinstance(error, Missing):
        return str(error)
    if column is None:
        return spelled(InputError(error.parameter, error.reason, error.value))
    return error.reason
