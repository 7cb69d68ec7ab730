"""Reads open purchase orders: a row for each line, with a due date and the units still to come."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import counted, listed, note, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.dates import read_dates
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.beside import Beside
from fastinv.history.layouts.records import WORDS
from fastinv.history.matching import item_keys, keys_in_one_unit, read_beside
from fastinv.history.options import HistoryOptions
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.history.subtotals import subtotal_rows
from fastinv.planning.ordering.stock_columns import (
    ORDER_BOOK_NAMES,
    by_kind,
    due_dates,
    ordered_on_a_line,
)
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import MAX_LEVEL

ROLES = ("open", "ordered", "received", "due_date", "status")

_CLOSED = (
    r"(?i)closed|cancel|void|delet|reject|complete|\bdone|finish|received|delivered|storn|annul"
    r"|erledigt|geschlossen|geliefert"
)
_STILL_OPEN = (
    r"(?i)part|teil|\b(not|nicht|to be|non)\b|\b(un|in)(received|delivered|complete|finish)"
)
_CLOSING_FLAG = re.compile(r"closed|cancel|delet|complete|final|elikz|loekz")
_NO_FLAG = re.compile(r"(?i)qty|quantit|units|plan|expect|est")
_YES = r"(?i)^(y|yes|x|true|1|l|ja|j|oui|si)$|\d[-./]\d+[-./]\d"


class Lines(NamedTuple):
    """Those with anything still to come."""

    name: str  # of their file
    keys: pl.DataFrame
    units: Floats
    day: Floats  # when they are due, since 1970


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
    is_total = subtotal_rows(table, list(columns.values()), dates[0], units[:, None])
    days, more = due_days(roles, given, dates, np.where(is_total, 0.0, units))
    is_open = ~np.isnan(days)
    keys = keys_in_one_unit(roles, used[0], columns, history, is_open)
    table.excusing(is_total).settle()
    if unused := [each for each in others if each not in (*used, *more)]:
        note(f"{table.name}: columns not used: {listed(unused)}")
    is_open &= ~table.bad
    return Lines(table.name, keys.filter(is_open), units[is_open], days[is_open])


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
    roles: Roles, given: Mapping[str, str], dates: Sequence[str], units: Floats
) -> tuple[Floats, list[str]]:
    """Of each line that is open, and otherwise NaN; and the columns that say so."""
    table = roles.table
    is_closed, used = _closed(roles, given)
    is_open = ~is_closed & (units > 0)
    if count := np.count_nonzero(is_closed & (units > 0)):
        note(
            f"{table.name}: left out {counted(count, 'line')} that {quoted(used[0])} marks as "
            "closed or cancelled"
        )
    days = np.full(len(units), np.nan)
    for column in dates:  # the first that is not blank
        rows = is_open & np.isnan(days) & ~table.bad & table.text(column).is_not_null().to_numpy()
        if rows.any():
            days[rows] = _days_in(table, column, rows)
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


def _days_in(table: Table, column: str, rows: Mask) -> Floats:
    """All the column's cells help to tell the order of day and month."""
    apart = table.apart()
    days = read_dates(apart, column).days
    table.reject(rows & np.isnan(days), column, "must be a real date, like 2024-01-31")
    return days[rows]


def _closed(roles: Roles, given: Mapping[str, str]) -> tuple[Mask, list[str]]:
    """By a status, or by a mark in a column such as `Closed`."""
    table = roles.table
    statuses = [given["status"]] if "status" in given else named("status", roles.free)
    statuses = [each for each in statuses if not re.search("(?i)pay|bill|invoic|approv", each)]
    is_closed = np.zeros(table.frame.height, bool)
    used: list[str] = []
    for column in roles.free:
        text = table.text(column)
        if column in statuses:
            marked = text.str.contains(_CLOSED) & ~text.str.contains(_STILL_OPEN)
            marked |= text == "C"
            kept = text.filter(~marked).drop_nulls().unique(maintain_order=True)
            still_open = listed(map(quoted, kept)) or "none"
            note(f"{table.name}: by {quoted(column)}, these are open: {still_open}")
        elif _CLOSING_FLAG.search(names.key(column)) and not _NO_FLAG.search(column):
            marked = text.str.contains(_YES)
        else:
            continue
        is_closed |= marked.fill_null(False).to_numpy()
        used.insert(0 if marked.any() else len(used), column)
    return is_closed, used
