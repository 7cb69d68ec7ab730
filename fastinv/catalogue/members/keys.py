"""Which rows make an item, and which cells belong to the item as a whole."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fastinv.catalogue.job import Job
from fastinv.core.messages import listed, note, option, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.table import Table
from fastinv.models.members import Members
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.axes import NO_AXES

_ITEMS = ("item", "part", "sku", "product", "material", "article", "item_code", "part_number")
# In the first column, such a place may be what a whole network is named for.
_WHOLE = re.compile(r"(?i)warehouse|whse?|\bdc\b|hub|region|channel|lager|entrep|almac|magaz")


class Keys(NamedTuple):
    """The columns that name a row's item and its member."""

    item: list[str]  # without any, the whole table is one item
    member: str | None  # members need no names, unless there is a hub to tell them from

    @property
    def columns(self) -> list[str]:
        return [*self.item, *filter(None, [self.member])]

    def first_rows(self, table: Table) -> Ints:
        """Return for each row the first row of its item."""
        return table.groups(self.item)


def find_keys(job: Job, table: Table, given: Mapping[str, Any]) -> Keys:
    """Find the keys by their names. If one is known, the only other candidate is the other."""
    members = job.members
    keyword = f"{members.key}_column"
    item = [table.named(name, "item_column") for name in given.get("item_column", ())]
    others = [each for each in table.frame.columns if each not in item and table.has_text(each)]
    leading = _before_the_parameters(job, table, others)
    if keyword in given:
        member: str | None = table.named(given[keyword], keyword)
    else:
        member = table.find(*members.headers, among=others) or _member(members, table, leading)
    others = [each for each in others if each != member]
    leading = [each for each in leading if each != member]
    if not item:
        item = _item(table, leading, others, member)
    leading = [each for each in leading if each not in item]

    def lacking(noun: str, *keywords: str) -> ValueError:
        return ValueError(
            f"{table.name} has no column that is clearly the {noun}; give "
            f"{' and '.join(map(option, keywords))}. Its columns are {listed(table.frame.columns)}"
        )

    if not item and leading:
        if member is None and (members.hub or not _is_one_item_key(table, leading)):
            raise lacking(f"item or the {members.noun}", "item_column", keyword)
        if not _group_alike(table, leading):
            raise lacking("item", "item_column")
        item = leading[:1]
    if member is None and members.hub:
        if len(leading) != 1:
            raise lacking(members.noun, keyword)
        member = leading[0]

    if not members.are_places and "item_column" not in given:
        for place in named("location", (each for each in others if each not in item)):
            if not np.array_equal(table.groups(item), table.groups([*item, place])):
                raise ValueError(
                    f"{table.name}: the rows of one item differ in {quoted(place)}. If each has a "
                    f"stock of its own, give {option('item_column', [*item, place])}"
                )

    subject = "the table"
    if item:
        subject = f"each {' and '.join(map(quoted, item))}"
    each = members.noun
    if member:
        each = quoted(member)
    note(f"{subject} is {members.a_whole}, with a row for each {each}")
    return Keys(item, member)


def _before_the_parameters(job: Job, table: Table, columns: list[str]) -> list[str]:
    """Return those of the columns that stand where `fit` puts the keys."""
    order = table.frame.columns
    places = [order.index(found) for name in job.arguments if (found := table.find(name))]
    first = min(places, default=len(order))
    return [each for each in columns if order.index(each) < first]


def _member(members: Members, table: Table, leading: list[str]) -> str | None:
    """Return the column that is named for the members, as `site_code` is, or has the hub's rows."""
    ending = re.compile(rf"\b({'|'.join(members.headers)}) ?(id|no|nr|number|code|name)?$")
    found = [each for each in leading if ending.search(" ".join(names.words(each)))]
    if not found and members.hub:
        found = [each for each in leading if (table.words(each) == members.hub.name).any()]
    if not found and members.are_places:
        found = named("location", leading)
        found = [each for each in found if each != leading[0] or not _WHOLE.search(each)]
    if found and _group_alike(table, found):
        return found[0]
    return None


def _item(table: Table, leading: list[str], others: list[str], member: str | None) -> list[str]:
    """Return the column that is named for the items, if there is one."""
    if found := table.find(*_ITEMS, among=others):
        return [found]
    if not leading:
        return [each for each in named("item", others) if _tells_items(table, each, member)][:1]
    # A bare `Code` could be the code of either key.
    return [each for each in named("item", leading) if names.key(each) != "code"][:1]


def _tells_items(table: Table, column: str, member: str | None) -> bool:
    """Return whether a member recurs, or else the column parts the rows into some larger groups."""
    if member and table.text(member).is_duplicated().any():
        return True
    return 1 < table.text(column).n_unique() < table.frame.height


def _group_alike(table: Table, columns: list[str]) -> bool:
    """Return whether any of the columns makes the same groups of rows, as a code and a name do."""
    groups = table.groups(columns)
    return all(np.array_equal(table.groups([each]), groups) for each in columns)


def _is_one_item_key(table: Table, columns: list[str]) -> bool:
    """Return whether the columns cannot name members, as they agree and a value recurs."""
    return _group_alike(table, columns) and bool(table.text(columns[0]).is_duplicated().any())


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
    if table.options.skip_bad_rows:
        _reject_items_before_blanks(table, keys)
    if keys.member is None:
        return
    is_total = table.text(keys.member).str.contains(names.TOTAL_WORD).fill_null(False)
    reason = f"looks like a total of the {job.members.plural}; remove the row, or rename it"
    table.reject(is_total.to_numpy(), keys.member, reason)
    is_repeated = (table.groups(keys.columns) != np.arange(table.frame.height)) & ~table.bad
    table.reject(is_repeated, keys.member, "is on an earlier row for the same item")
    if order := job.members.order:
        numbers = table.text(keys.member).cast(pl.Float64, strict=False).to_frame("number")
        steps = pl.col("number").diff().over(pl.Series(keys.first_rows(table)))
        falls = numbers.select(steps < 0).to_series().fill_null(False)
        table.reject(falls.to_numpy(), keys.member, f"must rise from row to row, {order}")


def _reject_items_before_blanks(table: Table, keys: Keys) -> None:
    """A row without an item may belong to the item above, which would be wrong without it."""
    for column in keys.item:
        is_blank = table.text(column).is_null().to_numpy()
        is_before = ~is_blank & np.append(is_blank[1:], False)
        table.reject(is_before, column, "may have more rows, as the next row names no item")


def first_known(column: str, item: Ints) -> pl.Expr:
    """Select for each row the first cell of its item that is not blank."""
    return pl.col(column).drop_nulls().first().over(pl.Series(item))
