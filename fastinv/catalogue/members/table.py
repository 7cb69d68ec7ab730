"""A table whose items each have a row for every member."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue.items import Items
from fastinv.catalogue.job import Job, note_approximations
from fastinv.catalogue.members.hub import with_hubs, without_hubs
from fastinv.catalogue.members.keys import find_keys, reject_bad_keys, with_own_cells_filled
from fastinv.catalogue.members.values import matrix_rows, require_agreement, stacked_sizes
from fastinv.catalogue.rows import solve_rows
from fastinv.columns import arguments as flat
from fastinv.columns.by_member import ByMember
from fastinv.columns.lots import lots, select
from fastinv.core.attempts import Attempt
from fastinv.files.table import Table
from fastinv.models.base import about, arguments_of
from fastinv.sizes.stacked import Stack
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.axes import BY_MEMBER, NO_AXES


class ItemsWithMembers(Items):
    """An item is solved as a whole, so a fault in one of its rows spoils the others."""

    def __init__(self, job: Job, table: Table, given: Mapping[str, Any]) -> None:
        self.keys = find_keys(job, table, given)
        table = replace(table, named_by=tuple(self.keys.columns))
        if hub := job.members.hub:
            table = without_hubs(hub.name, job, table, self.keys)
        table = with_own_cells_filled(job, table, self.keys)
        reject_bad_keys(job, table, self.keys)
        self.first = self.keys.first_rows(table)  # for each row, that of its item
        super().__init__(job, table, {name: given[name] for name in given if name not in job.keys})

    def checked(self) -> dict[str, Any]:
        """Return the model's arguments.

        A distribution comes as a stack, and a matrix as a list with a row for each member.
        """
        values = super().checked()
        for name in flat.distributions_of(self.job.model):
            parts = {part: values.pop(part) for part in flat.parts_of(name) if part in values}
            values[name] = stacked_sizes(self, name, parts)
        for name, cells in values.items():
            if isinstance(spec := self.job.arguments[name].spec, ByMember):
                values[name] = matrix_rows(self, name, spec, cells, self.first)
        require_agreement(self, values, self.first)
        table = self.table
        if table.options.skip_bad_rows or values.get("errors") == "keep":
            is_spoilt = np.isin(self.first, self.first[table.bad]) & ~table.bad
            table.reject(is_spoilt, None, "is of an item that has a bad row")
        else:
            table.settle()
        return values

    def solve(
        self,
        call: Callable[[Mapping[str, Any], bool], Attempt[Any]],
        values: Mapping[str, Any],
        is_slow: bool = True,
        errors: str | None = None,
    ) -> dict[str, Any]:
        """Return each field of what `call` gives, by row.

        `call` gets the values by item and member, and under `rows` the matrix of their rows.
        """
        whole, columns = _split(values)

        def call_by_row(chosen: Mapping[str, Any], keeps: bool) -> Attempt[Any]:
            attempt = call(self._of_lot(chosen, whole, np.atleast_2d(chosen["rows"])), keeps)
            if attempt.result is not None:
                attempt.result = self.by_row(attempt.result)
            return attempt

        batches = self._batches(columns)
        columns["rows"] = np.arange(len(self.first))
        of_members = (batches, self.job.ranks)
        return solve_rows(call_by_row, self.table, columns, self.blamed, True, errors, *of_members)

    def in_lots(self, values: Mapping[str, Any]) -> Iterator[tuple[Ints, dict[str, Any]]]:
        """Yield each matrix of rows that can make one call, with its values by item and member."""
        whole, columns = _split(values)
        for rows in self._batches(columns):
            yield rows, self._of_lot(select(columns, rows), whole, rows)

    def _of_lot(
        self, chosen: Mapping[str, Any], whole: Mapping[str, Any], rows: Ints
    ) -> dict[str, Any]:
        selected = {name: _at_rows(each, rows) for name, each in whole.items()}
        return self._by_item({**chosen, **selected}, rows)

    def _batches(self, columns: Mapping[str, Any]) -> Iterator[Ints]:
        """Return matrices of rows, each of items with as many members and with the same blanks."""
        rows = np.argsort(self.first, kind="stable")
        counts = np.bincount(self.first, minlength=len(rows))  # on the first row of each item
        starts = counts.cumsum() - counts
        kinds = {name: each for name, each in columns.items() if name != "price"}
        kinds["count"] = pl.Series(counts)
        batches = lots(kinds, (counts > 0) & ~self.table.bad)
        return (rows[starts[firsts, None] + np.arange(counts[firsts[0]])] for firsts in batches)

    def _by_item(self, by_row: dict[str, Any], rows: Ints) -> dict[str, Any]:
        """Give each value the axes that it declares, from arrays in the shape of the `rows`."""
        ranks = self.job.ranks
        values = {"rows": rows}
        for name in by_row.keys() - {"rows"}:
            value = by_row[name]
            if ranks[name] == NO_AXES and len(getattr(value, "shape", ())) == rows.ndim:
                value = value[:, 0]
            values[name] = value
        # Keywords alone would not tell how many members there are.
        given = [name for name in arguments_of(self.job.model) if values.get(name) is not None]
        first = next(name for name in given if ranks[name] == BY_MEMBER)
        if not isinstance(values[first], Stack):
            values[first] = np.broadcast_to(values[first], rows.shape)
        return values

    def by_row(self, result: Any) -> Any:
        """Give the fields that are the items' own an axis of members too."""
        ranks = about(self.job.model).verbs.evaluate.ranks
        fields = {name: each for name, each in result._asdict().items() if each is not None}
        own = [name for name in fields if ranks[name] == NO_AXES]
        return result._replace(**{name: fields[name][:, None] for name in own})

    def with_results(
        self, results: Mapping[str, Any], typed: bool, with_bad_rows: bool = False
    ) -> tuple[dict[str, Any], list[str]]:
        """Return the columns of the output and the results, and the essential ones' names.

        A result that is the item's own stands once: on its hub's row, or else on its first.
        """
        frame = pl.DataFrame(self.output(results, typed, with_bad_rows) | dict(results))
        item = self.first[~self.table.bad | with_bad_rows]
        is_first = pl.Series(item).is_first_distinct()
        note_approximations(frame.filter(is_first).to_dict())
        ranks = about(self.job.model).verbs.evaluate.ranks
        own = [name for name in results if ranks[name] == NO_AXES]
        if hub := self.job.members.hub:
            frame = with_hubs(hub.name, frame, self.keys, item, own)
        else:
            measures = [name for name in own if name != "status"]
            frame = frame.with_columns(pl.when(is_first).then(pl.col(measures)))
        essential = [*self.keys.columns, *(name for name in results if name in frame)]
        return frame.to_dict(), essential


def _split(values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the values of which one call takes any mix, and the others, which make the lots."""
    whole = {name: each for name, each in values.items() if isinstance(each, Stack | list)}
    return whole, {name: each for name, each in values.items() if name not in whole}


def _at_rows(column: Stack | list[Any], rows: Ints) -> Any:
    if isinstance(column, Stack):
        return column[rows]
    return np.array([[column[row] for row in item] for item in rows])
