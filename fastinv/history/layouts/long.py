"""A row for each order line, or for each item and period."""

import numpy as np
import polars as pl

from fastinv.core.messages import note, option, quoted
from fastinv.files.column_names import named
from fastinv.files.table import Mask, Table
from fastinv.history.documents import with_dates_continued
from fastinv.history.keys import fill_down, number_items, report_split, splitting
from fastinv.history.layouts.records import Records, counted_rows, read_amounts
from fastinv.history.options import HistoryOptions
from fastinv.history.periods import Periods, read_periods
from fastinv.history.prices import price_of_one
from fastinv.history.roles import Roles
from fastinv.history.units import in_one_unit, unit_column
from fastinv_kernels.core.arrays import Floats, Ints

_ENOUGH_DATES = 6  # fewer can be evenly spaced by chance
_ENOUGH_MONTHS = 3
_COUNT = "one a row"


def read_long(roles: Roles) -> Records:
    options = roles.options
    date = roles.date()
    keys = roles.keys()
    table, sold, priced = _quantity_and_price(roles, keys)
    table, amounts = read_amounts(table, [sold], priced, keys, date)
    table = with_dates_continued(roles.over(table), date, keys)
    places = [each for each in named("location", roles.free) if each not in (date, *keys, sold)]
    calendar = list(dict.fromkeys([date, *named("year", roles.free), *named("month", roles.free)]))
    labels = [*keys, *named("year", roles.free), *places]
    table = fill_down(table, labels, left_of=date)
    table, amounts = counted_rows(roles.over(table), amounts, [*keys, *calendar], places)
    roles = roles.over(table)
    item, distinct = number_items(table, keys, sort=True)
    used = {"date": [date], "item": keys, "quantity": [sold], "price": [priced] if priced else []}
    taken = {column for columns in used.values() for column in columns}
    places = splitting(table, item, places)
    series = table.groups([*keys, *places]) if places else item
    periods, helpers = read_periods(roles, date, series)
    others = [column for column in table.frame.columns if column not in {*taken, *helpers}]
    if others and not keys:  # with nothing else in it, a table is the history of one item
        raise roles.lacking("item")
    quantity = amounts.quantity[:, 0]
    layout = "orders" if options.count_rows else options.layout
    layout = layout or _layout(options, series, periods, quantity, ~table.bad)
    if layout == "orders":
        if periods.day is None:
            raise ValueError(f"{table.name}: order lines need dates in {quoted(date)}")
        if options.blanks != "zero":
            advice = f"is blank; {option('blanks', 'zero')} leaves such lines out"
            table.reject(np.isnan(quantity), sold, advice)
    table.settle()
    report_split(roles, keys, places, must_ask=layout == "totals")
    kind, other = ("an order", "totals") if layout == "orders" else ("a period's total", "orders")
    hint = (
        "" if options.layout or options.count_rows else f" (if not, give {option('layout', other)})"
    )
    sources = [f"{role} from {' and '.join(map(quoted, c))}" for role, c in used.items() if c]
    note(f"each row is read as {kind}{hint}: {', '.join(sources)}")
    return Records(
        table=table,
        keys=distinct,
        key_names=keys,
        item=item[:, None],
        periods=periods.along(0),
        amounts=amounts,
        are_orders=layout == "orders",
        others=others,
        unit=unit_column(roles, sold),
    )


def _quantity_and_price(roles: Roles, keys: list[str]) -> tuple[Table, str, str | None]:
    """Their columns, and the table with any that had to be made."""
    table = roles.table
    priced = roles.find("price")
    if roles.options.count_rows:
        ones = pl.ones(table.frame.height, eager=True).alias(_COUNT)
        return table.with_columns(ones), _COUNT, priced
    if (usual := roles.find("quantity")) is None:
        raise roles.lacking("quantity")
    table, sold = in_one_unit(roles, usual, keys)
    table, priced = price_of_one(roles.over(table), sold, priced, is_doubtful=sold != usual)
    return table, sold, priced


def _layout(
    options: HistoryOptions, item: Ints, periods: Periods, quantity: Floats, good: Mask
) -> str:
    """Totals have one row an item and period, and either longer periods than a day or zeros."""
    if periods.day is None or options.blanks == "unobserved":
        return "totals"
    rows = pl.DataFrame({"item": item, "period": periods.number, "day": periods.day}).filter(good)
    if rows.is_empty() or np.ptp(rows["day"].unique().to_numpy() % 1) > 0:
        return "orders"
    cells = rows["item"] * (np.ptp(periods.number) + 1) + rows["period"]
    if (np.diff(np.sort(cells.to_numpy(), kind="stable")) == 0).any():
        return "orders"
    count = rows["period"].n_unique()
    zeros = options.blanks or np.any(np.nan_to_num(quantity[good]) == 0)  # or blanks
    if periods.length != 1:
        enough = _ENOUGH_MONTHS if (periods.length or 0) > 28 else _ENOUGH_DATES
        return "totals" if periods.named or count >= enough or zeros else "orders"
    nearly_full = rows.height > 0.5 * rows["item"].n_unique() * (np.ptp(periods.number[good]) + 1)
    return "totals" if zeros and nearly_full and count >= _ENOUGH_DATES else "orders"
