"""Which rows of a stock report count: not its totals, nor those that the user leaves out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import note
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.keys import fill_down, splitting
from fastinv.history.layouts.records import WORDS
from fastinv.history.parts import is_label, telling_apart
from fastinv.history.roles import Roles
from fastinv.history.selection import Selection
from fastinv.history.subtotals import item_totals, subtotal_rows
from fastinv.planning.ordering.expiry import expired_rows
from fastinv.planning.ordering.usable import Labels, names_a_place
from fastinv_kernels.core.arrays import Floats


class Columns(NamedTuple):
    """Of a stock report."""

    keys: list[str]
    on_hand: str
    due_date: str | None  # if it has a row for each order line
    expiry: Sequence[str]
    others: Sequence[str]  # which may tell an item's rows apart


class Rows(NamedTuple):
    table: Table
    is_empty: Mask  # such a row only says that its item is in the report
    is_unusable: Mask  # its stock does not count, but what is on its way does
    judged: list[str]  # the columns that left something out


def rows_that_count(
    roles: Roles, columns: Columns, first_day: float | None, states_free_stock: bool
) -> Rows:
    """Return a table with the item on each row, and without the rows that count for nothing.

    If the report `states_free_stock` in a column, there is no need to ask what its grades mean.
    """
    selection = Selection(roles.table, roles.options)
    table = _without_totals(roles, columns, selection)
    table, is_empty = _selected(table, columns, selection)
    roles = roles.over(table)
    units = np.where(is_empty, 0, _units(table, columns))
    item = table.groups(columns.keys)
    labels = [each for each in columns.others if each not in columns.expiry]
    labels = [each for each in labels if is_label(roles, each) and not named("description", [each])]
    differing = splitting(table, item, labels)
    found = {each: expired_rows(table, each, units, first_day) for each in columns.expiry}
    for column in (
        each
        for each in sorted(labels, key=names_a_place, reverse=True)
        if not selection.decides(each)
    ):
        # Beside an order's line, a status is that of the order.
        is_of_an_order = _has_line(table, columns) & (not names_a_place(column))
        # Places come first, as there is no cause to ask about rows that are left out already.
        stock = np.where(np.any([is_of_an_order, *found.values()], axis=0), 0, units)
        cells = Labels(table, column, stock, column in differing)
        if not (states_free_stock or columns.due_date):
            cells.require_known(selection)
        found[column] = cells.unusable_rows(selection) & ~is_of_an_order
    is_unusable = np.any([is_empty, *found.values()], axis=0)
    judged = [each for each in found if found[each].any()]
    return Rows(table, is_empty, is_unusable, [*judged, *selection.conditions])


def _units(table: Table, columns: Columns) -> Floats:
    return read_numbers(table.apart(), [columns.on_hand], WORDS, lenient=True)[columns.on_hand]


def _has_line(table: Table, columns: Columns) -> Mask:
    if columns.due_date is None:
        return np.zeros(table.frame.height, bool)
    return table.text(columns.due_date).is_not_null().to_numpy()


def _without_totals(roles: Roles, columns: Columns, selection: Selection) -> Table:
    table = roles.table
    if columns.keys:
        totals = subtotal_rows(table, columns.keys, None, _units(table, columns)[:, None])
        table = _without(table, totals & ~_has_line(table, columns))
        table = fill_down(table, named("location", columns.others), left_of=columns.keys[0])
        table = fill_down(table, columns.keys, left_of=columns.on_hand)
    item = table.groups(columns.keys)
    if columns.due_date or len(np.unique(item)) == len(item):
        return table
    labels = [table.text(each) for each in telling_apart(roles.over(table), item, columns.others)]
    # A total may have no label of its own, and stand first or last.
    labels += [pl.Series(item).is_first_distinct(), pl.Series(item).is_last_distinct()]
    totals = item_totals(
        item, [each.cast(pl.String) for each in labels], _units(table, columns)[:, None]
    )
    return _without(table, totals & ~selection.asked_for(table, totals))


def _without(table: Table, totals: Mask) -> Table:
    if totals.all() or not totals.any():
        return table
    note(f"{table.name}: left out {table.some_rows(totals)} of totals or headings")
    return table.without(totals)


def _selected(table: Table, columns: Columns, selection: Selection) -> tuple[Table, Mask]:
    """Return the rows that the user has chosen, and which of them are empty.

    A column such as the location chooses among an item's rows, and an item with none left is sold
    out. One such as the supplier chooses items, and the others are as if not in the report.
    """
    item = table.groups(columns.keys)
    chosen = selection.rows(table, _units(table, columns))
    is_listed = np.ones(len(item), bool)
    counts = np.ones(len(item), bool)
    for column, rows in chosen.items():
        counts &= rows
        is_a_place = names_a_place(column) and column not in columns.keys
        if not (is_a_place or splitting(table, item, [column])):
            is_listed &= rows
    is_empty = is_listed & ~np.isin(item, item[counts]) & (item == np.arange(len(item)))
    is_kept = counts | is_empty
    if is_kept.all():
        return table, is_empty
    return table.without(~is_kept), is_empty[is_kept]
