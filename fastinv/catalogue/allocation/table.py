"""`allocate` on a table with a row an item."""

from collections import namedtuple
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from fastinv.allocation.assortment import (
    SALES_VALUE,
    SPECS,
    Assortment,
    Constraint,
    constraint_name,
    limits_of,
)
from fastinv.allocation.solve import solve
from fastinv.catalogue.allocation.curve_files import write_curve
from fastinv.catalogue.allocation.networks import allocate_network_table
from fastinv.catalogue.allocation.summary import summarise
from fastinv.catalogue.items import Items, is_blank, reject_disallowed
from fastinv.catalogue.job import Job
from fastinv.catalogue.solve import Solved
from fastinv.catalogue.tables import read_items
from fastinv.columns.arguments import build
from fastinv.core.attempts import Attempt
from fastinv.core.checks import InputError
from fastinv.core.messages import listed, note, option, quoted
from fastinv.core.progress import shown
from fastinv.files.numbers import read_numbers
from fastinv.files.options import ColumnNames, ReadOptions, Source
from fastinv.files.table import Table
from fastinv.models.base import (
    Argument,
    Model,
    about,
    columns_of,
    has_members,
    optional_costs,
    without_none,
)
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.entry import NO_TABLES

_LIMITS = ("budget", "fill_rate")
_PRESENT_LEVEL = ("present_level", "current_level", "level")
COLUMN_OPTIONS = {
    "group": ColumnNames("a column whose every value gets its own budget or fill rate"),
    "weight": ColumnNames(
        f"weigh fill rates by {SALES_VALUE}, or by a column, in place of the units demanded"
    ),
    "present_level": ColumnNames(
        f"the column of today's levels (default, with a curve: {', '.join(_PRESENT_LEVEL)})"
    ),
}


def allocation_job(model: type[Model]) -> Job:
    own = {name: Argument(SPECS[name], None) for name in (*_LIMITS, "price", "min_fill_rate")}
    return Job(model, "allocate", own, own_recorded=("min_fill_rate",))


class _ItemBuilder:
    """Turns each lot of rows into the fields of the kernels' items, as all are solved together."""

    def __init__(self, model: type[Model]) -> None:
        self.model = model
        self.tables = [NO_TABLES]  # of sizes, which the lots' items point into as if joined
        blank = about(model).verbs.evaluate.blank
        self._blank = {name: blank[name] for name in blank if name != "goal"} | {"mean_size": 0.0}
        self._fields: Any = namedtuple("Fields", self._blank)  # type: ignore[misc]

    def __call__(self, values: Mapping[str, Any], _keeps: bool) -> Attempt[Any]:
        columns: dict[str, Any] = self._blank | columns_of(build(self.model, values))
        columns["table_start"] = columns["table_start"] + self._offset_of(columns["tables"])
        return Attempt(self._fields._make(np.asarray(columns[name], float) for name in self._blank))

    def _offset_of(self, tables: Floats) -> int:
        offset = 0
        for known in self.tables:
            if known is tables:
                return offset
            offset += len(known)
        self.tables.append(tables)
        return offset


def allocate_table(
    job: Job,
    source: Source,
    keywords: Mapping[str, Any],
    options: ReadOptions,
    curve_files: list[Path],
    typed: bool = True,
) -> Solved:
    keywords = without_none(keywords)
    if has_members(job.model):
        return allocate_network_table(job, source, keywords, options, curve_files, typed)
    named = {
        name: spec.check(name, keywords.pop(name))
        for name, spec in COLUMN_OPTIONS.items()
        if name in keywords
    }
    limits = {name: keywords[name] for name in _LIMITS if name in keywords}
    if limits or "group" not in named:
        constraint_name(*map(limits.get, _LIMITS))
    in_columns: tuple[str, ...] = ()  # the limits that a column may give for each group
    if "group" in named:
        by_label = {name: keywords.pop(name) for name in limits if hasattr(limits[name], "keys")}
        if not by_label:
            in_columns = tuple(limits or _LIMITS)
    job = replace(job, not_columns=tuple(name for name in _LIMITS if name not in in_columns))
    with shown() as meter:
        rows = read_items(job, job.checked(keywords), source, options)
        headers = _headers(rows.table, named, bool(curve_files))
        while True:
            items, present_levels = _assortment(job, rows, headers, named.get("weight"))
            constraint = _constraint(rows, items, limits)
            meter.start(0, "")  # the rows are read, and how long the rest takes is not known
            try:
                found = solve(items, constraint, bool(curve_files), present_levels)
                break
            except InputError as error:
                _leave_out(rows.table, error)
        summarise(items, constraint, found, headers)
    write_curve(found, curve_files)
    return Solved(*rows.with_results(without_none(found.measures._asdict()), typed))


def _leave_out(table: Table, error: InputError) -> None:
    """Mark the row of an item that cannot be allocated as bad, if such rows may be skipped."""
    if not error.index:
        raise error
    good = np.flatnonzero(~table.bad)
    row = good[error.index[0]]
    reason = str(InputError(*error.args[:3]))
    if not table.options.skip_bad_rows or len(good) == 1:
        advice = f". {option('skip_bad_rows', True)} goes on without it" * (len(good) > 1)
        raise ValueError(f"{table.name}, {table.place(row)}: {reason}{advice}") from None
    table.reject([row], None, reason)


def _headers(table: Table, named: Mapping[str, Any], with_curve: bool) -> dict[str, str]:
    """The column for each of `COLUMN_OPTIONS` that has one."""
    headers: dict[str, str | None] = {"present_level": None}
    if with_curve:
        headers["present_level"] = table.find(*_PRESENT_LEVEL)
    for name, wanted in named.items():
        if (name, wanted) != ("weight", SALES_VALUE):
            headers[name] = table.named(wanted, name)
    return without_none(headers)


def _assortment(
    job: Job, rows: Items, headers: Mapping[str, str], weight: Any
) -> tuple[Assortment, Any]:
    """The good rows, and their present levels or None."""
    table = rows.table
    values = rows.checked()
    if "price" not in values:
        raise ValueError(
            f"{table.name} has no column price. Add it, or give {option('price', 1)} to count "
            f"units. Its columns are {listed(table.frame.columns)}"
        )
    for name in ("price", *_LIMITS):
        if name in rows.headers:
            table.reject(np.isnan(values[name]), rows.headers[name], is_blank(name))
    numbers = {name: _numbers(table, name, headers[name]) for name in headers.keys() & SPECS}
    if "group" in headers:
        table.reject(
            table.codes(headers["group"]).is_null().to_numpy(), headers["group"], "is blank"
        )
    builder = _ItemBuilder(job.model)
    columns = rows.solve(builder, values)
    columns["tables"] = np.concatenate(builder.tables)
    columns["tables"].flags.writeable = False
    good = ~table.bad

    def kept(column: Any) -> Any:
        return np.broadcast_to(column, good.shape)[good]

    labels = None
    group = kept(0)
    if "group" in headers:
        cells = table.codes(headers["group"]).filter(pl.Series(good))
        labels = cells.unique().sort().to_numpy()
        group = cells.rank("dense").cast(pl.Int64).to_numpy() - 1
    if "weight" in numbers:
        weight = kept(numbers["weight"])
    items = Assortment(
        job.model,
        columns,
        all(cost in values for cost in optional_costs(job.model)),
        kept(values["price"]),
        np.nan_to_num(kept(values.get("min_fill_rate", 0.0))),
        weight,
        group,
        labels,
    )
    if "present_level" not in numbers:
        return items, None
    return items, kept(numbers["present_level"]).astype(np.int64)


def _numbers(table: Table, name: str, header: str) -> Floats:
    cells = read_numbers(table, [header])[header]
    spec = SPECS[name]
    table.reject(np.isnan(cells), header, "is blank; write 0 for none")
    reject_disallowed(table, header, cells, spec)
    return cells


def _constraint(rows: Items, items: Assortment, limits: Mapping[str, Any]) -> Constraint:
    """Return the constraint from its keyword, or from a column with one value in each group."""
    name = constraint_name(*(limits.get(each, rows.headers.get(each)) for each in _LIMITS))
    if name not in rows.headers:
        for column in filter(
            None, [rows.table.find("budget"), rows.table.find("target_fill_rate")]
        ):
            note(f"the column {quoted(column)} only passes through; {option(name)} is what counts")
        given = limits[name]
        if hasattr(given, "keys"):  # a table's labels are text
            given = {str(label): limit for label, limit in dict(given).items()}
        return Constraint(name, limits_of(name, given, items.labels))
    cells = rows.values[name][~rows.table.bad]
    firsts = cells[items.order[items.edges[:-1]]]
    if (differs := cells != firsts[items.group]).any():
        item = int(differs.argmax())
        place = rows.table.place(np.flatnonzero(~rows.table.bad)[item], rows.headers[name])
        group = items.group[item]
        raise ValueError(
            f"{rows.table.name}, {place}: must be the same on each row{items.naming(group)}; "
            f"got {cells[item]:.15g} after {firsts[group]:.15g}"
        )
    return Constraint(name, firsts)
