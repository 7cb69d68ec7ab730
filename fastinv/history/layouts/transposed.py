"""A row a period, and a column an item."""

import re

import numpy as np
import polars as pl

from fastinv.core.messages import listed, note, option, quoted
from fastinv.files.column_names import named
from fastinv.files.labels import period_number
from fastinv.files.numbers import is_number
from fastinv.files.table import ERROR_CELL, UNSAVED_FORMULA
from fastinv.history.keys import fill_down
from fastinv.history.layouts.records import WORDS, Records, counted_rows, read_amounts
from fastinv.history.periods import read_periods
from fastinv.history.roles import Roles
from fastinv.history.subtotals import is_total, mentions_total

_BESIDE_DATES = re.compile(
    r"(?i)weekday|day of week|notes?|comments?|remarks?|holiday|hour|temperature|weather"
)
_NO_ITEM = re.compile(
    r"(?i)^(store|count|amount|customer|order)$|(^|[ _.-])(id|no|nr|code|ref)\.?$"
)
_COLUMNS_JUDGED = 20


def _item_columns(roles: Roles, date: str) -> list[str]:
    calendar = {date, *named("date", roles.free, exactly=True), *named("year", roles.free)}
    totals = {*filter(is_total, roles.free), *filter(mentions_total, roles.free[-1:])}
    return [
        column
        for column in roles.free
        if column not in calendar and column not in totals and not _BESIDE_DATES.fullmatch(column)
    ]


def has_a_column_an_item(roles: Roles) -> bool:
    """Each date stands once, and the other columns hold numbers that are not money."""
    date = roles.date()
    columns = _item_columns(roles, date)
    dates = roles.table.text(date).drop_nulls()
    recurs = dates.n_unique() < 0.9 * len(dates) and period_number(dates[0]) is None
    describes = any(map(_NO_ITEM.search, columns)) or named("price", columns, exactly=True)
    if len(columns) < 2 or recurs or describes:
        return False
    filled = [each for each in columns[:_COLUMNS_JUDGED] if roles.fits("item", each)]
    return all(roles.fits("quantity", each) and not roles.could_be_money(each) for each in filled)


def _holds_words(roles: Roles, column: str) -> bool:
    """And no number. Where there are some, the other cells are reported as bad."""
    cells = roles.sample(column).unique()
    words = [cell for cell in cells if cell not in WORDS]
    is_broken = any(cell.endswith((ERROR_CELL, UNSAVED_FORMULA)) for cell in words)
    return bool(words) and not is_broken and not any(map(is_number, cells))


def read_transposed(roles: Roles) -> Records:
    table = roles.table
    date = roles.date()
    columns = [each for each in _item_columns(roles, date) if not _holds_words(roles, each)]
    if not columns:
        raise roles.lacking("quantity")
    table, amounts = read_amounts(table, columns, None, [], date)
    table = fill_down(table, named("year", roles.free), left_of=date)
    table, amounts = counted_rows(roles.over(table), amounts, [date], [])
    periods, helpers = read_periods(roles.over(table), date, np.zeros(table.frame.height, np.int64))
    table.settle()
    numbers = periods.number[~table.bad]
    if not roles.options.layout and np.ptp(numbers) >= 2 * len(numbers):
        raise ValueError(  # scattered dates may as well be orders, under names that are not known
            f"{table.name} could have a column for each item ({listed(columns, 4)}). If so, give "
            f"{option('layout', 'period')}; if not, {option('item_column')} and "
            f"{option('quantity_column')}"
        )
    note(
        f"each row is read as a period, from {quoted(date)}, and each column from "
        f"{quoted(columns[0])} to {quoted(columns[-1])} as an item's totals. "
        f"{option('ignore_column')} leaves out one that is no item"
    )
    used = {date, *helpers, *columns}
    return Records(
        table=table,
        keys=pl.DataFrame({"item": columns}),
        item=np.arange(len(columns))[None, :],
        periods=periods.along(0),
        amounts=amounts,
        unused=[column for column in table.frame.columns if column not in used],
    )
