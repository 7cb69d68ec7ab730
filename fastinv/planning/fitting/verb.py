"""From a sales history to the rates and size distributions that the models take."""

import datetime
from collections.abc import Sequence

import polars as pl

from fastinv.core.messages import note
from fastinv.files.options import Source, Where
from fastinv.history.beside import Columns
from fastinv.history.options import HistoryOptions
from fastinv.history.reading import read_history
from fastinv.planning.fitting.items import fit_history
from fastinv.planning.fitting.late_items import allow_for_late_items


def fit(
    history: Source,
    *,
    per: str | None = None,
    size: str | None = None,
    shrink: float | None = None,
    half_life: float | None = None,
    layout: str | None = None,
    start: datetime.date | str | None = None,
    end: datetime.date | str | None = None,
    date_column: str | None = None,
    item_column: str | Sequence[str] | None = None,
    quantity_column: str | None = None,
    price_column: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_bad_rows: bool = False,
    header_row: int | None = None,
    blanks: str | None = None,
    demand_sign: str | None = None,
    keep_reversed: bool = False,
    from_first_sale: bool = False,
    ignore_column: str | Sequence[str] | None = None,
    count_rows: bool = False,
    lead_time_unit: str | None = None,
    items: Source | None = None,
    items_sheet: str | None = None,
    items_header_row: int | None = None,
    items_column: Columns | None = None,
    where: Where | None = None,
    items_where: Where | None = None,
) -> pl.DataFrame:
    """Give each item in a sales history an order rate and a size distribution.

    The result has a row an item, and is the table that `optimize` reads. What was set
    aside or rounded is counted in warnings from the logger "fastinv", which go to stderr.

    Parameters
    ----------
    history
        A file's path, a polars or pandas data frame, or a mapping of columns. It holds order lines
        (date, item, quantity and perhaps price), or totals per period: long, a row an item, or a
        column an item.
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
    half_life
        Weigh recent sales more, in the rate and the sizes: those so many units of time old count
        half. By default all count alike.
    layout
        What a row is, where the history's form misleads: "orders", "totals", or a "period" with
        a column for each item.
    start, end
        The first and last day observed. The default is the history's own first and last.
    date_column, item_column, quantity_column, price_column
        For columns that do not have a usual name. `item_column` may be a list of keys, such as
        `["Store", "Product"]`.
    date_order, decimal, encoding, sheet
        For a file that is ambiguous: "day-first", "month-first", "year-first" or "year-week";
        "point" or "comma"; a code page; a workbook's sheet.
    skip_bad_rows
        Go on without rows that cannot be read, where the default is a `ValueError` that lists them.
    header_row
        The line of a text file, or row of a sheet, that names the columns, counted from 1.
    blanks
        What a blank or missing total is: "zero" or "unobserved". The default is zero if the
        history writes no zeros.
    demand_sign
        "negative" for a stock ledger, whose issues are the demand. "positive" says that negative
        quantities are returns, however many they are.
    keep_reversed
        Keep an order that a later return exactly reverses. By default the return cancels it.
    from_first_sale
        Fit the items that start late, which a note names, from their first sale.
    ignore_column
        A column of the history to pass over, or a list of them.
    count_rows
        Each row is one unit sold, as on a till roll with no quantities.
    lead_time_unit
        "day", "week", "month" or "year", for a column of lead times whose name has no unit.
    items
        An item master, in any form that `history` may have. Its columns are joined by the keys.
    items_sheet, items_header_row, items_column
        Its sheet and header, and its columns by role, as in `{"item": "Code", "lead_time": "LT"}`.
    where, items_where
        The rows of the history, or of the master, that count: `"Store=North"`, `"Status!=Void"`, a
        list of such, or a mapping such as `{"Store": ["North", "South"]}`.

    Returns
    -------
    polars.DataFrame
        `item`, or the keys if there are several; `rate`, in orders per `time_unit`; `size` (the
        family), `size_mean`, and where needed `size_shape` or `size_pmf`; the median `price`, if
        there are prices; the `units` sold; the `orders`, or the `totals` and `totals_above_zero`,
        that the fit rests on; and the `periods` observed, in `time_unit`. Then come the items'
        own columns: those of the history that are constant for each item, and the master's.

    Examples
    --------
    >>> import fastinv as fi
    >>> items = fi.fit({"date": ["2024-03-01", "2024-03-01", "2024-03-06", "2024-03-10"],
    ...                 "item": ["007"] * 4, "quantity": [1, 6, 1, 1]})
    >>> items.select("item", "rate", "time_unit", "size_pmf").row(0)
    ('007', 0.4, 'day', '1:3 6:1')
    """
    options = HistoryOptions.among(locals())
    sales, summary = read_history(history, options)
    fitted = fit_history(allow_for_late_items(sales, options.from_first_sale), options)
    note(summary)
    return fitted
