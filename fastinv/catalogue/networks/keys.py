"""Which rows make a network, and what belongs to the network as a whole."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.catalogue.job import Job
from fastinv.core.messages import listed, note, option, quoted
from fastinv.files.table import Table
from fastinv.models.base import about
from fastinv_kernels.core.arrays import Ints

WAREHOUSE = "warehouse"  # the location of a warehouse's row, and the start of its fields' names
_ITEMS = ("item", "part", "sku", "product", "material", "article", "item_code", "part_number")
_LOCATIONS = ("location", "site", "store", "base", "branch", "stage", "shop", "plant", "depot")


class Keys(NamedTuple):
    item: list[str]
    location: str | None  # stages need no names

    def networks(self, table: Table) -> Ints:
        """For each row, the first of its network."""
        return table.groups(self.item) if self.item else np.zeros(table.frame.height, np.int64)


def has_warehouse(job: Job) -> bool:
    return f"{WAREHOUSE}_level" in job.policy


def find_keys(job: Job, table: Table, given: Mapping[str, Any]) -> Keys:
    """By their names, or else from the columns that lead the table, as in one from `fit`."""
    columns = table.frame.columns
    places = [columns.index(found) for name in job.arguments if (found := table.find(name))]
    leading = columns[: min(places, default=len(columns))]
    item = [table.named(name, "item_column") for name in given.get("item_column", ())]
    if "location_column" in given:
        location: str | None = table.named(given["location_column"], "location_column")
    else:
        location = table.find(*_LOCATIONS, among=(each for each in columns if each not in item))
    others = [each for each in leading if each != location]
    if not item and (first := table.find(*_ITEMS) or next(iter(others), None)):
        item = [first]
    others = [each for each in others if each not in item]
    if location is None and has_warehouse(job):
        if len(others) != 1:
            raise ValueError(
                f"{table.name} has no column that is clearly the location; name it with "
                f"{option('location_column')}. Its columns are {listed(columns)}"
            )
        location = others[0]
    each = f"each {' and '.join(map(quoted, item))}" if item else "the table"
    note(f"{each} is a network, with a row for each {quoted(location) if location else 'stage'}")
    return Keys(item, location)


def by_location(job: Job, table: Table, keys: Keys) -> Table:
    """Without the warehouses' rows, and with a network's own cells on each of its rows."""
    if keys.location and has_warehouse(job):
        table = _without_warehouses(job, table, keys)
    network = pl.Series(keys.networks(table))
    own = [name for name in job.arguments if not about(job.model).is_by_location(name)]
    filled = [
        pl.col(header).fill_null(_first_known(header, network))
        for header in filter(None, map(table.find, own))
    ]
    table = replace(table, frame=table.frame.with_columns(filled))
    names = [*keys.item, *filter(None, [keys.location])]
    for column in names:
        table.reject(table.text(column).is_null().to_numpy(), column, "is blank")
    if keys.location:
        is_repeated = (table.groups(names) != np.arange(len(network))) & ~table.bad
        table.reject(is_repeated, keys.location, "is on an earlier row for the same item")
        if not has_warehouse(job):
            _require_order(table, keys.location, network)
    return table


def _first_known(column: str, network: Any) -> pl.Expr:
    return pl.col(column).drop_nulls().first().over(pl.Series(network))


def _require_order(table: Table, column: str, network: pl.Series) -> None:
    stages = table.text(column).cast(pl.Float64, strict=False).to_frame("stage")
    falls = stages.select(pl.col("stage").diff().over(network) < 0).to_series().fill_null(False)
    table.reject(falls.to_numpy(), column, "must rise from row to row, the customer's stage first")


def _for_all_rows(table: Table, own: pl.Series, header: str, network: Ints) -> pl.Series:
    """The column `header`, with its blanks filled from the warehouse's `own` cells."""
    cells = own.to_frame(header).select(_first_known(header, network)).to_series()
    if header not in table.frame:
        return cells
    stated = table.frame[header]
    numbers = [each.cast(pl.Float64, strict=False) for each in (stated, cells)]
    differs = (numbers[0] != numbers[1]).fill_null(stated.cast(str) != cells.cast(str))
    table.reject(differs.fill_null(False).to_numpy(), header, "differs from the warehouse's row")
    return stated.fill_null(cells)


def _without_warehouses(job: Job, table: Table, keys: Keys) -> Table:
    """A warehouse's row has no rate. Its level, lead time and holding cost are the warehouse's."""
    assert keys.location
    is_warehouse = (table.words(keys.location) == WAREHOUSE).fill_null(False)
    if rate := table.find("rate"):
        is_warehouse &= table.text(rate).is_null()
    if not is_warehouse.any():
        return table
    network = keys.networks(table)
    rows = is_warehouse.arg_true().to_numpy()
    _, firsts = np.unique(network[rows], return_index=True)
    for faulty, reason in (
        (np.delete(rows, firsts), "is on an earlier row for the same item"),
        (rows[~np.isin(network[rows], network[~is_warehouse.to_numpy()])], "has no locations"),
    ):
        if len(faulty):
            place = table.place(faulty[0], keys.location)
            raise ValueError(f"{table.name}, {place}: the warehouse {reason}")
    added = []
    for name in job.arguments:
        if name.startswith(WAREHOUSE) and (source := table.find(name.partition("_")[2])):
            own = table.frame[source].set(~is_warehouse, None)
            if own.is_not_null().any():
                header = table.find(name) or f"{WAREHOUSE}_{source}"
                added.append(_for_all_rows(table, own, header, network))
    table = replace(table, frame=table.frame.with_columns(added))
    return table.without(is_warehouse.to_numpy())
