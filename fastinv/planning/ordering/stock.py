"""What is on each item's shelf and on its way, from the stock report and the open orders."""

from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.checks import Choice
from fastinv.core.messages import counted, note, option, quoted
from fastinv.files.labels import as_date
from fastinv.files.table import Mask
from fastinv.history.beside import Beside, name_before_role
from fastinv.history.matching import match_once
from fastinv.history.options import HistoryOptions
from fastinv.history.sales import History
from fastinv.planning.ordering.calendar import Calendar
from fastinv.planning.ordering.open_orders import Lines, read_open_orders
from fastinv.planning.ordering.stock_report import Report, read_report
from fastinv.planning.own_terms import item_names
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

MISSING_STOCK = Choice("the stock of an item that the report leaves out", ("unknown", "zero"))
_ROUNDING = 1e-9  # of a sum of fractions


class Arrivals(NamedTuple):
    """Of all items together."""

    item: Ints
    period: Ints  # from 1
    units: Floats


class Stock(NamedTuple):
    """A row an item."""

    keys: pl.DataFrame
    item: pl.Series  # the history's row, or null
    on_hand: Floats
    arrivals: Arrivals
    terms: pl.DataFrame

    def of(self, rows: Mask) -> "Stock":
        terms = self.terms.filter(rows) if self.terms.width else self.terms
        item, period, units = self.arrivals
        is_kept = rows[item]
        arrivals = Arrivals(np.cumsum(rows)[item[is_kept]] - 1, period[is_kept], units[is_kept])
        return Stock(
            self.keys.filter(rows), self.item.filter(rows), self.on_hand[rows], arrivals, terms
        )

    def arriving(self, periods: int) -> Floats:
        """A column a period, and one more for all that comes later."""
        item, period, units = self.arrivals
        found = np.zeros((len(self.on_hand), periods + 1))
        np.add.at(found, (item, np.minimum(period, periods + 1) - 1), units)
        return _whole(found, self.keys, "arrival")


def read_stock(
    file: Beside,
    order_book: Beside | None,
    missing: str | None,
    history: History,
    calendar: Calendar,
    options: HistoryOptions,
) -> Stock:
    report = read_report(file, history, options, calendar.first_day)
    keys, on_hand, terms = report.keys, report.on_hand, report.terms
    item = match_once(keys, history.keys)
    if missing == "zero":
        rest = np.setdiff1d(np.arange(history.keys.height), item.drop_nulls())
        if len(rest):
            sold_out = item_names(history.keys[rest], np.ones(len(rest), bool))
            note(f"{sold_out} without a stock row: taken as sold out")
        keys = keys.vstack(history.keys[rest])
        item = item.append(pl.Series(rest, dtype=item.dtype))
        on_hand = np.pad(on_hand, (0, len(rest)))
        terms = terms.vstack(terms.clear(len(rest))) if terms.width else terms
    parts = [_of_period(period, units) for period, units in report.arriving.items()]
    parts += [_dated(report.lines, keys, calendar)] if report.lines else []
    if order_book:
        if any(len(each.units) for each in parts):
            raise ValueError(
                f"{report.name} has open orders too, which would count twice. Leave out "
                f"{option('open_orders')}, or pass over each such column: {file.advice('ignore')}"
            )
        parts.append(_dated(read_open_orders(order_book, history, options), keys, calendar))
    arrivals = Arrivals(*map(np.concatenate, zip(_of_period(1, np.zeros(0)), *parts, strict=True)))
    due = np.bincount(arrivals.item, arrivals.units, len(keys)).astype(float)
    _require_dates(file, report, due, order_book is not None)
    if (negative := on_hand < 0).any():
        units = counted(np.ceil(-on_hand[negative].sum()), "unit")
        note(f"{item_names(keys, negative)} with negative stock, {units} in all: taken as 0")
    return Stock(keys, item, _whole(np.maximum(on_hand, 0), keys, "stock"), arrivals, terms)


def _of_period(period: int, units: Floats) -> Arrivals:
    item = np.flatnonzero(units)
    return Arrivals(item, np.full(len(item), period), units[item])


def _dated(lines: Lines, keys: pl.DataFrame, calendar: Calendar) -> Arrivals:
    if not len(lines.units):
        note(f"{lines.name} has no open line")
        return _of_period(1, lines.units)
    period = calendar.periods_of(lines.day)
    codes = lines.keys.unique(maintain_order=True)
    row = codes.with_columns(match_once(codes, keys).alias(" row"))
    if (strangers := row[" row"].is_null().to_numpy()).any():
        found = f"{lines.name} has {item_names(codes, strangers)} without a stock row"
        if strangers.all() and len(codes) > 2:
            raise ValueError(f"{found}, and none with one, such as {' '.join(keys.row(0))}")
        note(f"{found}: left out")
    item = lines.keys.join(row, codes.columns, "left", maintain_order="left")[" row"]
    is_known = item.is_not_null().to_numpy()
    arrivals = Arrivals(
        item.drop_nulls().to_numpy().astype(np.int64), period[is_known], lines.units[is_known]
    )
    note(
        f"{lines.name}: {counted(len(arrivals.units), 'open line')} with "
        f"{arrivals.units.sum():,.15g} units. Period 1 starts on "
        f"{as_date(calendar.first_day or 0)}; {option('first_day')} moves it"
    )
    if (is_overdue := arrivals.period < 1).any():
        overdue = item_names(keys, np.isin(np.arange(len(keys)), arrivals.item[is_overdue]))
        note(f"{overdue} with {counted(is_overdue.sum(), 'overdue line')}: counted for period 1")
    return arrivals._replace(period=np.maximum(arrivals.period, 1))


def _require_dates(file: Beside, report: Report, due: Floats, has_order_book: bool) -> None:
    """Goods on order that were passed over would be ordered again."""
    for column, units in report.on_order.items():
        if (is_more := units > due[: len(units)] + _ROUNDING).any():
            name = name_before_role(column)
            advice = f"Add the missing lines to the file of {option('open_orders')}; or give"
            if not has_order_book:
                advice = (
                    f"Give their dates with {option('open_orders')}; or give "
                    f"{file.advice('arriving_1', name)} if they come at once, or"
                )
            raise ValueError(
                f"{report.name}: {quoted(column)} looks like open orders, and has more than is due "
                f"for {item_names(report.keys, is_more)}. {advice} {file.advice('ignore', name)} "
                "if they are not to count"
            )


def _whole(units: Floats, keys: pl.DataFrame, what: str) -> Floats:
    whole = np.floor(units + _ROUNDING)

    def named(cells: Mask) -> str:
        return item_names(keys, np.asarray(cells.reshape(len(keys), -1).any(axis=1)))

    if (is_too_much := whole > MAX_LEVEL).any():
        raise ValueError(f"{named(is_too_much)}: the {what} must be at most {MAX_LEVEL:,}")
    if (has_fraction := units - whole > _ROUNDING).any():
        note(f"{named(has_fraction)} with a fraction of a unit in the {what}: rounded down")
    return whole
