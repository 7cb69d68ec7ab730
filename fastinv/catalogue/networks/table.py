"""The verbs on a table with a row for each item and location."""

from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue.items import items_in, read_for
from fastinv.catalogue.job import Job, note_approximations
from fastinv.catalogue.networks.keys import WAREHOUSE, by_location, find_keys, has_warehouse
from fastinv.catalogue.rows import solve_rows
from fastinv.columns import arguments as flat
from fastinv.columns.lots import lots, select
from fastinv.core.checks import InputError, Missing, spelled
from fastinv.files.options import ReadOptions, Source
from fastinv.models.base import about
from fastinv.models.network import refusing_whole_networks
from fastinv.sizes.stacked import Stack, joined
from fastinv_kernels.core.arrays import Ints


class Networks:
    """A table's rows as checked values, with a fault on each row of a network that has any."""

    def __init__(
        self, job: Job, given: Mapping[str, Any], source: Source | None, options: ReadOptions
    ) -> None:
        if source is None:
            raise ValueError("a network needs a table, with a row for each item and location")
        self.job = job
        table = read_for(job, source, options)
        self.keys = find_keys(job, table, given)
        self.table = by_location(job, table, self.keys)
        self.first = self.keys.networks(self.table)
        terms = {name: value for name, value in given.items() if name not in job.keys}
        self.items = items_in(job, terms, self.table)
        self.values = self.items.checked()
        self.errors = self.values.pop("errors", "raise")
        parts = [name for name in self.values if name.startswith("size")]
        self.values["size"] = self._sizes({name: self.values.pop(name) for name in parts})
        self._require_agreement()
        is_spoilt = np.isin(self.first, self.first[self.table.bad]) & ~self.table.bad
        if options.skip_bad_rows or self.errors == "keep":
            self.table.reject(is_spoilt, None, "is of an item that has a bad row")
        else:
            self.table.settle()

    def _sizes(self, parts: dict[str, Any]) -> Stack:
        """The locations of one network may have sizes of any kinds."""
        sizes, places = [], []
        waiting = list(lots(parts, ~self.table.bad))
        while waiting:
            rows = waiting.pop()
            own = select(parts, rows)
            try:
                sizes.append(
                    flat.distribution("size", {k: v for k, v in own.items() if v is not None})
                )
                places.append(rows)
            except InputError as error:
                error = flat.for_column(error, self.job.model, own)
                refused = rows[list(error.index)] if error.index else rows
                column = self.items.blamed.get(error.parameter)
                is_plain = column and not isinstance(error, Missing)
                self.table.reject(refused, column, error.reason if is_plain else spelled(error))
                waiting += filter(len, [np.setdiff1d(rows, refused)])
        return joined(sizes, places, self.first.shape)

    def _require_agreement(self) -> None:
        table, first = self.table, self.first
        is_known = ~table.bad & ~table.bad[first]
        for name, values in self.values.items():
            is_own = not about(self.job.model).is_by_location(name)
            column = self.items.blamed.get(name, self.items.blamed.get(f"{name}_pmf"))
            if isinstance(values, Stack) and is_own and is_known.any():
                moments = np.zeros((len(first), 2))
                moments[is_known] = np.c_[values[is_known].mean, values[is_known].variance]
                differs = (moments != moments[first]).any(axis=1)
                table.reject(differs & is_known, column, "differs from the item's first row")
            elif isinstance(values, np.ndarray) and name != "price":
                is_blank = np.isnan(values)
                reason = "is blank for only some of the item's locations"
                table.reject(is_blank & np.isin(first, first[~is_blank]) & is_known, column, reason)
                differs = is_own & ~is_blank & ~is_blank[first] & (values != values[first])
                table.reject(differs & is_known, column, "differs from the item's first row")

    def batches(self) -> Iterator[Ints]:
        """Matrices of rows: networks with as many locations, and with the same blanks."""
        rows = np.argsort(self.first, kind="stable")
        counts = np.bincount(self.first, minlength=len(rows))
        starts = counts.cumsum() - counts
        kinds = {name: each for name, each in self.values.items() if name not in ("size", "price")}
        for firsts in lots(kinds | {"count": pl.Series(counts)}, (counts > 0) & ~self.table.bad):
            yield rows[starts[firsts, None] + np.arange(counts[firsts[0]])]

    def solve(self, call: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
        """Each field of what `call` gives, by row. It gets a model's arguments, and the `rows`."""
        model = about(self.job.model)
        sizes = self.values["size"]
        values = {name: each for name, each in self.values.items() if name != "size"}

        def call_by_row(chosen: Mapping[str, Any]) -> Any:
            rows = np.atleast_2d(chosen["rows"])
            arguments = dict(chosen) | {"size": sizes[rows], "rows": rows}
            arguments["lead_time"] = np.broadcast_to(arguments["lead_time"], rows.shape)
            for name, each in arguments.items():
                if not model.is_by_location(name) and len(getattr(each, "shape", ())) == 2:
                    arguments[name] = each[:, 0]
            with refusing_whole_networks(self.job.model):
                return self.by_row(call(arguments))

        values["rows"] = np.arange(len(self.first))
        return solve_rows(
            call_by_row, self.table, values, self.items.blamed, True, self.errors, self.batches()
        )

    def by_row(self, result: Any) -> Any:
        """With an axis of locations for the networks' own fields too."""
        is_by_location = about(self.job.model).is_by_location
        return result._make(
            each if each is None or is_by_location(name) else each[:, None]
            for name, each in result._asdict().items()
        )

    def output(self, results: dict[str, Any], typed: bool) -> tuple[dict[str, Any], list[str]]:
        """All columns, and the essential ones. A network's own results stand once."""
        keeps_all = self.errors == "keep" and not self.table.options.skip_bad_rows
        first = self.first[~self.table.bad | keeps_all]
        frame = pl.DataFrame(self.items.output(results, typed, keeps_all) | results)
        is_by_location = about(self.job.model).is_by_location
        own = [name for name in results if not is_by_location(name) and name != "status"]
        is_first = pl.Series(first).is_first_distinct()
        heads = frame.filter(is_first)
        note_approximations(heads.to_dict())
        names = [*self.keys.item, *filter(None, [self.keys.location])]
        essential = [*names, *(name for name in results if not name.startswith(WAREHOUSE))]
        if not has_warehouse(self.job):
            return frame.with_columns(pl.when(is_first).then(pl.col(own))).to_dict(), essential
        warehouses = heads.select(
            *self.keys.item,
            pl.repeat(WAREHOUSE, len(heads)).alias(str(self.keys.location)),
            *(pl.col(name).alias(name.removeprefix(f"{WAREHOUSE}_")) for name in own),
            *results.keys() & {"status"},
        )
        both = pl.concat([warehouses, frame.drop(own)], how="diagonal_relaxed")
        order = np.argsort(np.append(first[is_first.to_numpy()], first), kind="stable")
        columns = [name for name in frame.columns if name in both]
        return both[order].select(columns).to_dict(), essential


def solve_networks(
    job: Job, given: Mapping[str, Any], source: Source | None, options: ReadOptions, typed: bool
) -> tuple[dict[str, Any], list[str]]:
    networks = Networks(job, given, source, options)
    return networks.output(networks.solve(partial(flat.call, job.model, job.verb)), typed)


_Nothing = namedtuple("_Nothing", ())


def models_in(networks: Networks) -> list[tuple[Any, Ints]]:
    """Models on arrays that have all the networks between them, each with its matrix of rows."""
    found = []

    def build(values: dict[str, Any]) -> Any:
        found.append((flat.build(networks.job.model, values), values["rows"]))
        return _Nothing()

    networks.solve(build)
    return found
