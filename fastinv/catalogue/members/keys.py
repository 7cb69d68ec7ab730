"""Which rows make an item, and which cells belong to the item as a whole."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.catalogue.job import Job
from fastinv.core.messages import listed, note, option, quoted
from fastinv.files.table import Table
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.axes import NO_AXES

_ITEMS = ("item", "part", "sku", "product", "material", "article", "item_code", "part_number")


class Keys(NamedTuple):
    """The columns that name a row's item and its member."""

    item: list[str]  # without any, the whole table is one item
    member: str | None  # members need no names, unless there is a hub to tell them from

    @property
    def columns(self) -> list[str]:
        return [*self.item, *filter(None, [self.member])]

    def first_rows(self, table: Table) -> Ints:
        """Return for each row the first row of its item."""
        if self.item:
            return table.groups(self.item)
        return np.zeros(table.frame.height, np.int64)


def find_keys(job: Job, table: Table, given: Mapping[str, Any]) -> Keys:
    """Find the keys by their names, or else among the first columns, where `fit` puts them."""
    members = job.members
    keyword = f"{members.key}_column"
    columns = table.frame.columns
    item = [table.named(name, "item_column") for name in given.get("item_column", ())]
    if keyword in given:
        member: str | None = table.named(given[keyword], keyword)
    else:
        member = table.find(*members.headers, among=(each for each in columns if each not in item))

    places = [columns.index(found) for name in job.arguments if (found := table.find(name))]
    leading = [each for each in columns[: min(places, default=len(columns))] if each != member]
    if not item and (first := table.find(*_ITEMS) or next(iter(leading), None)):
        item = [first]
    others = [each for each in leading if each not in item]
    if member is None and members.hub:
        if len(others) != 1:
            raise ValueError(
                f"{table.name} has no column that is clearly the {members.noun}; name it with "
                f"{option(keyword)}. Its columns are {listed(columns)}"
            )
        member = others[0]

    subject = "the table"
    if item:
        subject = f"each {' and '.join(map(quoted, item))}"
    each = members.noun
    if member:
        each = quoted(member)
    note(f"{subject} is a {members.whole}, with a row for each {each}")
    return Keys(item, member)


def with_own_cells_filled(job: Job, table: Table, keys: Keys) -> Table:
    """Return the table with each parameter that is an item's own on all of the item's rows."""
    item = keys.first_rows(table)
    own = [name for name in (*job.columns({}), *job.pricing) if job.ranks[name] == NO_AXES]
    headers = filter(None, map(table.find, own))
    filled = [pl.col(header).fill_null(first_known(header, item)) for header in headers]
    return replace(table, frame=table.frame.with_columns(filled))


def reject_bad_keys(job: Job, table: Table, keys: Keys) -> None:
    for column in keys.columns:
        table.reject(table.text(column).is_null().to_numpy(), column, "is blank")
    if keys.member is None:
        return
    is_repeated = (table.groups(keys.columns) != np.arange(table.frame.height)) & ~table.bad
    table.reject(is_repeated, keys.member, "is on an earlier row for the same item")
    if order := job.members.order:
        numbers = table.text(keys.member).cast(pl.Float64, strict=False).to_frame("number")
        steps = pl.col("number").diff().over(pl.Series(keys.first_rows(table)))
        falls = numbers.select(steps < 0).to_series().fill_null(False)
        table.reject(falls.to_numpy(), keys.member, f"must rise from row to row, {order}")


def first_known(column: str, item: Ints) -> pl.Expr:
    """Select for each row the first cell of its item that is not blank."""
    return pl.col(column).drop_nulls().first().over(pl.Series(item))
