"""`order`: from a sales history and the stock to the orders to place now."""

import datetime
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.core.checks import InputError
from fastinv.core.messages import counted, note, option
from fastinv.files.options import Source, Where
from fastinv.files.table import Mask
from fastinv.history.beside import Beside, Columns
from fastinv.history.options import Day, HistoryOptions
from fastinv.history.reading import read_history
from fastinv.history.sales import Totals
from fastinv.planning.fitting.items import median_price
from fastinv.planning.ordering.calendar import Calendar
from fastinv.planning.ordering.decision import FINEST, Moments, decide, lot_sizes, require_solved
from fastinv.planning.ordering.forecast import forecast as built_in_forecast
from fastinv.planning.ordering.own_forecast import read_forecast
from fastinv.planning.ordering.review import in_periods, note_first_days, review_days
from fastinv.planning.ordering.stock import MISSING_STOCK, Stock, read_stock
from fastinv.planning.ordering.terms import SPECS, Terms, gather_terms, goal_advice, without_goal
from fastinv.planning.own_terms import item_names

FILES = ("stock", "open_orders", "forecast")
FIRST_DAY = Day("of the period after the history (default: the day after its last period)")


def order(
    history: Source,
    stock: Source,
    *,
    lead_time: int | None = None,
    holding_cost: float | None = None,
    lost_sale_cost: float | None = None,
    holding_rate: float | None = None,
    margin: float | None = None,
    price: float | None = None,
    fill_rate: float | None = None,
    pack: int | None = None,
    minimum_order: int | None = None,
    open_orders: Source | None = None,
    first_day: datetime.date | str | None = None,
    missing_stock: str | None = None,
    forecast: Source | None = None,
    stock_sheet: str | None = None,
    stock_header_row: int | None = None,
    stock_column: Columns | None = None,
    open_orders_sheet: str | None = None,
    open_orders_header_row: int | None = None,
    open_orders_column: Columns | None = None,
    forecast_sheet: str | None = None,
    forecast_header_row: int | None = None,
    forecast_column: Columns | None = None,
    per: str | None = None,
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
    stock_where: Where | None = None,
    open_orders_where: Where | None = None,
    forecast_where: Where | None = None,
) -> pl.DataFrame:
    """Say how much of each item to order now, given what is on the shelf and on its way.

    An order is placed in every period, and demand that finds no stock is lost. What the forecast
    picked, and any item without an order, is named in warnings from the logger "fastinv".

    Parameters
    ----------
    history
        Order lines or totals per period, as `fit` reads them, up to the moment of the stock.
    stock
        A stock report with the items' keys and the units on hand, in one row for each item or in
        several. Open orders may be rows with a due date, or columns `arriving_1`, `arriving_2`, …
        by period. It may have a column for any of the next nine keywords, which then only fill its
        blanks.
    lead_time
        Whole periods: the order arrives at the start of period `lead_time` + 1.
    holding_cost, lost_sale_cost
        For a unit left at the end of a period, and for a unit lost.
    holding_rate, margin
        In place of the two costs, as shares of the price. The holding rate is per year.
    price
        For the items that have none.
    fill_rate
        In place of costs: order the least that gives each item this expected fill rate.
    pack, minimum_order
        An order is 0, or whole packs that come to the minimum or more.
    open_orders
        A row for each purchase order line: the item's keys, a due date, and the units still to
        come, or those ordered and received.
    first_day
        Of the period after the history, if that is not the day after its last period.
    missing_stock
        "zero" if the report leaves out what is sold out. By default such an item gets no order.
    forecast
        Your own: a table with the item, the period, a mean and perhaps a `variance`, such as
        statsforecast's. What it leaves out comes from the built-in forecast.
    stock_column, open_orders_column, forecast_column
        The name of that table's main column: the stock that is free to sell, the units still to
        come, the means. Or its columns by role, as in `{"due_date": "ETA", "ignore": ["Note"]}`.
    stock_where, open_orders_where, forecast_where
        Its rows that count, as `where` gives the history's: `"Location=WH/Stock"`.
    stock_sheet, open_orders_sheet, forecast_sheet
        Its sheet of a workbook.
    stock_header_row, open_orders_header_row, forecast_header_row
        Its row of column names, from 1.
    per
        The period: "day", "week", "month" or "year". The default is the day for order lines, and
        the history's own period for totals.
    half_life, from_first_sale
        Settle these for the built-in forecast, which otherwise picks them: the age in periods at
        which sales count half, and that the time before an item's first sale does not count.
    layout, start, end, date_column, item_column, quantity_column, price_column
        As in `fit`.
    date_order, decimal, encoding, sheet, skip_bad_rows, header_row
        As in `fit`. `sheet` and `header_row` are for the history alone.
    ignore_column, count_rows, lead_time_unit, items_sheet, items_header_row, items_column
        As in `fit`.
    blanks, demand_sign, keep_reversed, items, where, items_where
        As in `fit`.

    Returns
    -------
    polars.DataFrame
        The keys and `order`. For the period that the order arrives in, `expected_stock` just
        before it, `expected_demand`, `expected_lost` and `expected_fill_rate`. The rows are the
        stock's, and then the history's other items. An item without a stock row, or without a
        history or forecast, has nulls.

    Examples
    --------
    >>> import fastinv as fi
    >>> sold = [4, 6, 5, 3, 7, 5, 4, 6, 5, 5, 3, 7]
    >>> sales = {"item": ["A"] * 12, "month": [f"2025-{n:02}" for n in range(1, 13)], "units": sold}
    >>> stock = {"item": ["A"], "on_hand": [2], "arriving_1": [4]}
    >>> orders = fi.order(sales, stock, lead_time=1, holding_cost=1, lost_sale_cost=9)
    >>> orders.select("item", "order", "expected_demand").row(0)
    ('A', 7, 5.0)
    """
    keywords = locals()
    options = HistoryOptions.among(keywords)
    given = {n: SPECS[n].check_single(n, keywords[n]) for n in SPECS if keywords[n] is not None}
    report, order_book, own_forecast = (Beside.among(name, keywords) for name in FILES)
    if report is None:
        raise InputError("stock", "must be a path or a table", stock)
    if missing_stock is not None:
        MISSING_STOCK.check("missing_stock", missing_stock)
    start_of_next = None if first_day is None else FIRST_DAY.check("first_day", first_day)
    sales, summary = read_history(history, options)
    note(summary)
    days = review_days(sales, options.per)
    totals = in_periods(sales, days)
    note_first_days(sales, totals)
    calendar = Calendar.after(sales, days, start_of_next)
    listed = read_stock(report, order_book, missing_stock, sales, calendar, options)
    observed = ~np.isnan(totals.units)
    _note_blank_ending(observed)
    has_history = _any_for(listed, observed)
    if not has_history.any() and forecast is None:
        raise ValueError(
            f"the stock has {item_names(listed.keys, ~has_history)} without a history, and none "
            f"with one, such as {' '.join(totals.keys.row(0))}"
        )
    shelf = listed.of(has_history) if forecast is None else listed
    terms = _terms(totals, shelf, given, days)
    demand = Moments(*np.full((2, shelf.keys.height, int(terms.lead_time.max()) + 2), np.nan))
    if own_forecast is not None:
        demand = read_forecast(own_forecast, sales, shelf.keys, terms.lead_time, calendar, options)
    if np.isnan(demand.variance).any():
        demand = _filled_in(demand, totals, shelf, terms, options)
    known = ~np.isnan(demand.mean[:, 0])
    demand = Moments(demand.mean[known], demand.variance[known])
    return _with_the_others(_orders(shelf.of(known), demand, terms.of(known)), listed, totals)


def _any_for(shelf: Stock, cells: Mask) -> Mask:
    """For each stock row, whether any period of its item's history is marked."""
    return pl.Series(np.asarray(cells.any(axis=1))).gather(shelf.item).fill_null(False).to_numpy()


def _note_blank_ending(observed: Mask) -> None:
    if empty := np.argmax(np.flip(observed.any(axis=0))):
        note(
            f"no item is observed in the last {counted(empty, 'period')}, and arriving_1 is the "
            f"period after that. If that time is yet to come, remove it or give {option('end')}"
        )


def _terms(totals: Totals, shelf: Stock, given: dict[str, float], days: float) -> Terms:
    recorded = [totals.own]
    if totals.prices:
        price = median_price(totals.keys.height, totals.prices)
        recorded.insert(0, pl.DataFrame({"price": price}, nan_to_null=True))
    frames = [frame.select(pl.all().gather(shelf.item)) for frame in recorded]
    terms = gather_terms(shelf.keys, [shelf.terms, *frames], given, days)
    if (lacking := without_goal(terms)).any():
        raise ValueError(f"{goal_advice()}: {item_names(shelf.keys, lacking)} without them")
    if count := np.count_nonzero((terms.fill_rate > 0) & (terms.holding_cost > 0)):
        note(f"the fill rate comes before the costs, for {counted(count, 'item')} with both")
    return terms


def _filled_in(
    own: Moments, totals: Totals, shelf: Stock, terms: Terms, options: HistoryOptions
) -> Moments:
    """The user's forecast, and where it has none the built-in one. NaN if neither can tell."""
    item = shelf.item.cast(pl.Int64).fill_null(-1).to_numpy()
    # Items without a stock row still help to set the forecast, on terms lent by the others.
    donor = np.resize(np.arange(len(item)), totals.keys.height)
    donor[item[item >= 0]] = np.flatnonzero(item >= 0)
    days = totals.length or 1
    ahead = own.mean.shape[1]
    found = built_in_forecast(totals.units, days, ahead, terms.of(donor), options)
    note(found.description)
    seen = _any_for(shelf, ~np.isnan(totals.units))
    has_sold = _any_for(shelf, totals.units > 0)
    has_mean = ~np.isnan(own.mean[:, 0])
    if has_mean.any() and (others := seen & ~has_mean).any():
        note(f"{item_names(shelf.keys, others)} not in your forecast: given the built-in one")
    if count := np.count_nonzero(has_mean & np.isnan(own.variance).any(axis=1)):
        note(f"{counted(count, 'item')} with means alone: given the built-in forecast's spread")
    if (idle := seen & ~has_mean & ~has_sold).any():
        unsold = item_names(shelf.keys, idle)
        note(f"{unsold} with no sales in the history's whole periods: no demand is expected")
    mean = np.where((has_mean | ~seen)[:, None], own.mean, found.mean[item])
    usual = np.median(found.dispersion)
    dispersion = np.where(has_sold, found.dispersion[item], usual)[:, None]
    return Moments(mean, np.where(np.isnan(own.variance), mean * dispersion, own.variance))


def _orders(shelf: Stock, demand: Moments, terms: Terms) -> pl.DataFrame:
    arriving = shelf.arriving(demand.mean.shape[1])
    after = np.arange(arriving.shape[1]) > terms.lead_time[:, None]
    if (late := np.sum(arriving, axis=1, where=after) > 0).any():
        note(
            f"{item_names(shelf.keys, late)} with open orders that arrive after today's will: "
            "check their lead time"
        )
    if (coarse := lot_sizes(demand, terms) > 1 + 1e-9).any():
        note(
            f"{item_names(shelf.keys, coarse)} with a standard deviation of demand above "
            f"{FINEST:,}: counted in lots of about a thousandth of it"
        )
    found = decide(shelf.on_hand, arriving, demand, terms)
    require_solved(shelf.keys, found)
    served = 1 - np.sum(found.expected_lost) / (np.sum(found.expected_demand) or 1)
    note(
        f"order {counted(np.sum(found.order), 'unit')} of "
        f"{counted(np.count_nonzero(found.order), 'item')}, for an expected fill rate of "
        f"{served:.1%} over all units"
    )
    return shelf.keys.hstack(pl.DataFrame(found._asdict()).drop("status"))


def _with_the_others(orders: pl.DataFrame, listed: Stock, totals: Totals) -> pl.DataFrame:
    """The items that could not be given an order are named, and keep a row."""
    rows = listed.keys.join(orders, listed.keys.columns, "left", maintain_order="left")
    if (unknown := rows["order"].is_null().to_numpy()).any():
        note(f"{item_names(listed.keys, unknown)} without a history: order left blank")
    unlisted = ~np.isin(np.arange(totals.keys.height), listed.item.drop_nulls())
    if unlisted.any():
        note(
            f"{item_names(totals.keys, unlisted)} without a stock row: order left blank. If the "
            f"report leaves out what is sold out, give {option('missing_stock', 'zero')}"
        )
    return pl.concat([rows, totals.keys.filter(unlisted)], how="diagonal")
