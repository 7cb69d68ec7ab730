"""Reads open purchase orders: a row for each line, with a due date and the units still to come."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import listed, note, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.dates import read_dates
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask
from fastinv.history.beside import Beside
from fastinv.history.documents import Documents
from fastinv.history.layouts.records import WORDS
from fastinv.history.matching import item_keys, read_beside, row_keys
from fastinv.history.options import HistoryOptions
from fastinv.history.parts import note_parts
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.history.selection import Selection
from fastinv.history.subtotals import item_totals, subtotal_rows
from fastinv.planning.ordering.line_statuses import closed_lines, closing_columns
from fastinv.planning.ordering.row_units import UNITS_PER_PACK, Quantity, RowUnits
from fastinv.planning.ordering.stock_columns import (
    ORDER_BOOK_NAMES,
    by_kind,
    due_dates,
    note_unused,
    ordered_on_a_line,
)
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

ROLES = ("open", "ordered", "received", "due_date", "status", UNITS_PER_PACK)


class Lines(NamedTuple):
    name: str  # of their file
    keys: pl.DataFrame
    units: Floats
    day: Floats  # when they are due, since 1970; NaN if nothing is to come

    def of(self, rows: Mask) -> "Lines":
        """Those of the `rows` that are open."""
        rows = rows & ~np.isnan(self.day)
        return Lines(self.name, self.keys.filter(rows), self.units[rows], self.day[rows])


def read_open_orders(file: Beside, history: History, options: HistoryOptions) -> Lines:
    roles, given = read_beside(file, ROLES, ORDER_BOOK_NAMES, history, options)
    table = roles.table
    columns = item_keys(roles, history)
    others = [each for each in roles.free if each not in (*columns.values(), *given.values())]
    dates = [given["due_date"]] if "due_date" in given else due_dates(roles, others)
    if not dates and table.find("date") and len(named("date", others)) == 1:
        dates = named("date", others)
    if not dates:
        raise ValueError(
            f"{table.name} has no column that is clearly the due date; name it with "
            f"{file.advice('due_date')}. Its columns are {listed(table.frame.columns)}"
        )
    kinds = by_kind(roles, (each for each in others if each not in dates))
    kinds["open"] += [each for each in kinds["on_hand"] if "balance" in names.key(each)]
    kinds["ordered"] = ordered_on_a_line(kinds)
    units, used = units_to_come(roles, file, given, kinds)
    naming = list(columns.values())
    documents = Documents(roles, [*naming, *used, *dates])
    is_total = _totals(roles, naming, dates[0], units, documents)
    selection = Selection(table, roles.options)
    headed = documents.with_headings(table, list(selection.conditions))
    chosen = selection.rows(headed, np.where(is_total, 0.0, units))
    counts = np.all([~is_total, *chosen.values()], axis=0)
    units = np.where(counts, units, 0.0)
    days, more = due_days(roles, given, dates, units, documents)
    is_open = ~np.isnan(days)
    keys = row_keys(table, columns, history, is_open)
    row_units = RowUnits(roles, Quantity(used[0], units, is_on_hand=False), keys, history, is_open)
    factors, weighed = row_units.factors(given, [*naming, *used])
    table.excusing(~counts).settle()
    is_open &= ~table.bad
    lines = Lines(table.name, keys, units * factors, days)
    unused = [each for each in others if each not in (*used, *more, *weighed)]
    _note_other_columns(
        roles.over(headed), file, unused, table.groups(naming), lines.units, is_open
    )
    return lines.of(is_open)


def _totals(roles: Roles, keys: list[str], date: str, units: Floats, documents: Documents) -> Mask:
    table = roles.table
    totals = subtotal_rows(table, keys, date, units[:, None])
    is_undated = table.text(date).is_null().to_numpy()
    if np.any(documents.is_later & is_undated & (units > 0) & ~totals):
        # Real lines lack a date too, so that adding up is no longer enough to make a total.
        totals = subtotal_rows(table, keys, date, np.full((len(units), 1), np.nan))
    if documents.column:  # an order with a number is no total, though it may happen to be the sum
        labels = table.text(documents.column).str.replace(r"(?s).*\d.*", "0").fill_null("0")
        sums = item_totals(table.groups(keys), [labels], np.where(totals, 0.0, units)[:, None])
        totals |= sums & (labels != "0").to_numpy()
    if (rows := totals & (units > 0)).any():
        note(f"{table.name}: left out {table.some_rows(rows)} of totals")
    return totals


def _note_other_columns(
    roles: Roles, file: Beside, unused: list[str], item: Ints, units: Floats, is_open: Mask
) -> None:
    of_orders = [*named("document", unused), *(each for each in unused if roles.holds_dates(each))]
    labels = [each for each in unused if each not in of_orders]
    shown = note_parts(roles, item, labels, units, is_open)

    def advice(column: str) -> str:
        return (
            f"Give {file.advice('open', column)} if they are those still to come, or "
            f"{file.advice('received', column)} if they have come"
        )

    note_unused(roles, (each for each in unused if each not in shown), advice, is_open)


def units_to_come(
    roles: Roles, file: Beside, given: Mapping[str, str], kinds: Mapping[str, Sequence[str]]
) -> tuple[Floats, list[str]]:
    """Of each row, and the columns that say so. They are NaN where those are blank."""
    table = roles.table

    def only(kind: str) -> list[str]:
        if kind in given:
            return [given[kind]]
        if len(kinds[kind]) > 1 and kind != "cancelled":
            raise ValueError(
                f"{table.name}: {' or '.join(map(quoted, kinds[kind]))} could be the units {kind}; "
                f"name one with {file.advice(kind)}"
            )
        return list(kinds[kind])

    used = [] if "ordered" in given and "open" not in given else only("open")
    if not used and (ordered := only("ordered")):
        used = [*ordered, *only("received"), *only("cancelled")]
    if not used:
        raise ValueError(
            f"{table.name} has no column that is clearly the units still to come; name it with "
            f"{file.advice('open')}. Its columns are {listed(table.frame.columns)}"
        )
    numbers = read_numbers(table, used, WORDS)
    for column in used:
        is_wrong = np.abs(numbers[column]) > MAX_LEVEL
        table.reject(is_wrong, column, f"must be at most {MAX_LEVEL:,}")
    units = numbers[used[0]] - sum(np.nan_to_num(numbers[each]) for each in used[1:])
    note(f"{table.name}: the units still to come are {' less '.join(map(quoted, used))}")
    return np.maximum(units, 0), used


def due_days(
    roles: Roles,
    given: Mapping[str, str],
    dates: Sequence[str],
    units: Floats,
    documents: Documents,
) -> tuple[Floats, list[str]]:
    """Of each line that is open, and otherwise NaN; and the columns that say so."""
    table = roles.table
    statuses, marks = closing_columns(roles, given)
    used = [*statuses, *marks]
    of_a_line = [*marks, *(each for each in statuses if {"line", "item"} & {*names.words(each)})]
    headed = documents.with_headings(table, used, units > 0, of_a_line)
    is_closed = closed_lines(headed, statuses, marks, units, Selection(table, roles.options))
    is_open = ~is_closed & (units > 0)
    lacks_a_date = np.all([table.text(each).is_null() for each in dates], axis=0)
    days = np.full(len(units), np.nan)
    for column in dates:  # the first that is not blank
        rows = is_open & np.isnan(days) & ~table.bad
        headed = documents.inheriting(headed, column, rows & lacks_a_date)
        rows &= headed.text(column).is_not_null().to_numpy()
        if rows.any():
            # All the column's cells help to tell the order of day and month.
            days[rows] = read_dates(headed.apart(), column).days[rows]
            table.reject(rows & np.isnan(days), column, "must be a real date, like 2024-01-31")
            used.append(column)
    is_undated = is_open & np.isnan(days) & ~table.bad
    table.reject(is_undated, dates[0], "is blank, but the line has units still to come")
    has_date = table.text(dates[0]).is_not_null().to_numpy()
    table.reject(
        np.isnan(units) & has_date & ~is_closed & ~table.bad,
        None,
        "has a due date, but no quantity",
    )
    return days, used
