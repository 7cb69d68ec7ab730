"""From a sales history to the rates and size distributions that the models take."""

import datetime
from typing import Any

import polars as pl

from fastinv.history.items import fit_history
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import read_history
from fastinv.tables.options import ReadOptions


def fit(
    history: Any,
    *,
    per: str | None = None,
    size: str | None = None,
    shrink: float | None = None,
    layout: str | None = None,
    start: datetime.date | str | None = None,
    end: datetime.date | str | None = None,
    date_column: str | None = None,
    item_column: str | None = None,
    quantity_column: str | None = None,
    price_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_bad_rows: bool = False,
) -> pl.DataFrame:
    """Give each item in a sales history an order rate and a size distribution.

    The result has a row an item, and is the table that `fastinv optimize` reads. What was set
    aside or rounded is counted in warnings from the logger "fastinv", which go to stderr.

    Parameters
    ----------
    history
        A file's path, a polars or pandas data frame, or a mapping of columns. It holds order lines
        (date, item, quantity and perhaps price), or totals per period, long or one row an item.
    per
        The rate's unit of time: "day", "week", "month" or "year". The default is the day for order
        lines, and the period itself for totals.
    size
        "empirical" (the observed sizes; the default for order lines), "best" (the family of least
        AIC; the default for totals), "geometric", "logarithmic", "shifted-poisson" or
        "negative-binomial".
    shrink
        So many orders from items with similar orders are added to each item's observed sizes,
        which allows for large orders that it has not had yet. Try 20.
    layout
        "orders" or "totals", where the history's form misleads.
    start, end
        The first and last day observed. The default is the history's own first and last.
    date_column, item_column, quantity_column, price_column
        For columns that do not have a usual name.
    date_order, decimal, encoding, sheet
        For a file that is ambiguous: "day-first", "month-first" or "year-first"; "point" or
        "comma"; a code page; a workbook's sheet.
    skip_bad_rows
        Go on without rows that cannot be read, where the default is a `ValueError` that lists them.

    Examples
    --------
    >>> import fastinv as fi
    >>> items = fi.fit({"date": ["2024-03-01", "2024-03-01", "2024-03-06", "2024-03-10"],
    ...                 "item": ["007"] * 4, "quantity": [1, 6, 1, 1]})
    >>> items.select("item", "rate", "time_unit", "size_pmf").row(0)
    ('007', 0.4, 'day', '1:3 6:1')
    """
    reading = ReadOptions(
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        sheet=sheet,
        skip_bad_rows=skip_bad_rows,
    )
    options = HistoryOptions(
        per=per,
        size=size,
        shrink=shrink,
        layout=layout,
        start=start,
        end=end,
        date_column=date_column,
        item_column=item_column,
        quantity_column=quantity_column,
        price_column=price_column,
    )
    return fit_history(read_history(history, options, reading), options)
