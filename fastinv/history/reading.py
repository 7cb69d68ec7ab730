"""Reads a sales history, as order lines or as totals per period, and says what it made of it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl

from fastinv.history.options import HistoryOptions
from fastinv.history.periods import Periods, header_periods, is_period, read_periods
from fastinv.history.roles import find_role, header_score, no_column
from fastinv.history.samples import Samples
from fastinv.tables.dates import as_date
from fastinv.tables.notes import counted, listed, note, quoted
from fastinv.tables.numbers import read_numbers
from fastinv.tables.options import ReadOptions
from fastinv.tables.read import read_table
from fastinv.tables.table import Table
from fastinv_kernels.core.jit import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

_BLANKS = ("NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL")  # as R, Excel, pandas and SQL write
_ENOUGH_DATES = 6  # fewer can be evenly spaced by chance


@dataclass(frozen=True, eq=False)
class Orders:
    """Order lines from day `start` to just before day `end`. A return has the quantity 0."""

    codes: pl.Series
    item: Ints
    day: Floats
    quantity: Ints
    price: Floats | None
    start: float
    end: float

    def between(self, start: float, end: float) -> Self:
        rows = (self.day >= start) & (self.day < end)
        lines = {name: getattr(self, name) for name in ("item", "day", "quantity", "price")}
        kept: dict[str, Any] = {k: None if v is None else v[rows] for k, v in lines.items()}
        return replace(self, start=start, end=end, **kept)


@dataclass(frozen=True, eq=False)
class Totals:
    codes: pl.Series
    samples: Samples
    length: float | None  # of a period in days, if the history tells
    item: Ints  # of each price
    price: Floats | None


@dataclass(frozen=True, eq=False)
class _Cells:
    """The good rows of a long table, or cells of a wide one, within the dates asked for."""

    codes: pl.Series
    item: Ints
    periods: Periods
    quantity: Floats  # NaN where it is blank
    price: Floats | None


def read_history(source: Any, options: HistoryOptions, reading: ReadOptions) -> Orders | Totals:
    table = read_table(source, header_score(options), reading)
    period_columns = [column for column in table.frame.columns if is_period(column)]
    named = options.date_column or options.quantity_column or options.layout == "orders"
    if len(period_columns) > 1 and not named and not table.find("date", "order_date"):
        return _totals(_read_wide(table, period_columns, options), omits_zeros=False)
    return _read_long(table, options)


def _read_long(table: Table, options: HistoryOptions) -> Orders | Totals:
    roles = {
        role: find_role(table, role, options) for role in ("date", "item", "quantity", "price")
    }
    columns = {role: column for role, column in roles.items() if column}
    # With nothing else in it, a table is the history of one item.
    for role in ("date", "quantity", *(["item"] if len(columns) < table.frame.width else [])):
        if role not in columns:
            raise no_column(table, role)
    codes = _codes(table, columns.get("item"))
    periods = read_periods(table, columns["date"])
    numbers = _numbers(table, [columns["quantity"]], columns.get("price"))
    quantity, price = numbers[columns["quantity"]], numbers.get(columns.get("price", ""))
    layout = options.layout or _layout(codes, periods, quantity, ~table.bad)
    if layout == "orders":
        if periods.day is None:
            raise ValueError(f"{table.name}: order lines need dates in {quoted(columns['date'])}")
        table.reject(np.isnan(quantity), columns["quantity"], "is blank")
    table.settle()
    used = ", ".join(f"{role} from {quoted(column)}" for role, column in columns.items())
    kind, other = ("an order", "totals") if layout == "orders" else ("a period's total", "orders")
    hint = "" if options.layout else f" (if not, give --layout {other})"
    note(f"each row is read as {kind}{hint}: {used}")
    cells = _select(codes, periods, quantity, price, ~table.bad, options, sort=True)
    if layout == "orders":
        return _orders(cells, options)
    return _totals(cells, omits_zeros=not np.any(cells.quantity == 0))


def _read_wide(table: Table, columns: list[str], options: HistoryOptions) -> _Cells:
    others = [column for column in table.frame.columns if column not in columns]
    if not others:
        raise no_column(table, "item")
    item, price = find_role(table, "item", options) or others[0], find_role(table, "price", options)
    codes, periods = _codes(table, item), header_periods(table, columns)
    numbers = _numbers(table, columns, price)
    # With a column a month, an item may have a row a year.
    year = table.find("year") if periods.day is None else None
    years = table.text(year).rank("dense").fill_null(0).to_numpy() if year else 0 * table.lines
    table.settle()
    unused = [column for column in others if column not in (item, price, year)]
    note(
        f"each row is read as an item's totals: item from {quoted(item)}, periods from "
        f"{quoted(columns[0])} to {quoted(columns[-1])}"
        + (f"; not used: {listed(unused)}" if unused else "")
    )
    row, column = np.divmod(np.arange(table.frame.height * len(columns)), len(columns))
    days = None if periods.day is None else periods.day[column]
    return _select(
        codes.cast(pl.Enum(codes.drop_nulls().unique()))[row],
        Periods(periods.number[column] + years[row] * len(columns), periods.length, days),
        np.column_stack([numbers[each] for each in columns]).ravel(),
        numbers[price][row] if price else None,
        ~table.bad[row],
        options,
        sort=False,
    )


def _codes(table: Table, column: str | None) -> pl.Series:
    if column is None:
        return pl.repeat("item", table.frame.height, eager=True)
    codes = table.text(column)
    table.reject(codes.is_null().to_numpy(), column, "is blank")
    return codes


def _numbers(table: Table, quantities: list[str], price: str | None) -> dict[str, Floats]:
    numbers = read_numbers(table, [*quantities, *([price] if price else [])], _BLANKS)
    for column in quantities:
        table.reject(numbers[column] > MAX_LEVEL, column, f"must be at most {MAX_LEVEL:,}")
    return numbers


def _layout(codes: pl.Series, periods: Periods, quantity: Floats, good: Any) -> str:
    """Totals have one row an item and period, and either longer periods than a day or zeros."""
    if periods.day is None:
        return "totals"
    rows = pl.DataFrame({"item": codes, "period": periods.number}).filter(good)
    if rows.is_empty() or np.ptp(periods.day[good] % 1) > 0 or rows.is_duplicated().any():
        return "orders"
    count, zeros = rows["period"].n_unique(), np.count_nonzero(quantity[good] == 0)
    if periods.length != 1:
        return "totals" if periods.named or count >= _ENOUGH_DATES or zeros else "orders"
    nearly_full = rows.height > 0.5 * rows["item"].n_unique() * (np.ptp(periods.number[good]) + 1)
    return "totals" if zeros and nearly_full and count >= _ENOUGH_DATES else "orders"


def _select(
    codes: pl.Series,
    periods: Periods,
    quantity: Floats,
    price: Floats | None,
    rows: Any,
    options: HistoryOptions,
    sort: bool,
) -> _Cells:
    distinct = codes.filter(rows).unique(maintain_order=True).cast(pl.String)
    distinct = distinct.sort() if sort else distinct
    if options.start is not None or options.end is not None:
        if periods.day is None:
            raise ValueError("--start and --end need dates, and these periods have none")
        start, end = options.window(-np.inf, np.inf)
        within = (periods.day >= start) & (periods.day < end)
        if not np.any(rows & within):
            raise ValueError("nothing in the history is dated between --start and --end")
        if outside := np.count_nonzero(rows & ~within):
            note(f"left out {counted(outside, 'record')} dated before --start or after --end")
        rows = rows & within
    item = codes.filter(rows).cast(pl.String).cast(pl.Enum(distinct)).to_physical()
    days = None if periods.day is None else periods.day[rows]
    return _Cells(
        distinct,
        item.to_numpy().astype(np.int64),
        periods._replace(number=periods.number[rows], day=days),
        quantity[rows],
        None if price is None else price[rows],
    )


def _whole(quantity: Floats, noun: str) -> Ints:
    """Quantities as whole units, with 0 for a return."""
    sold = quantity > 0
    whole = np.where(sold, np.maximum(np.floor(quantity + 0.5), 1), 0)
    if fractions := np.count_nonzero(sold & (np.abs(whole - quantity) > 1e-9)):
        change = whole.sum() / quantity[sold].sum() - 1
        note(
            f"rounded {counted(fractions, f'fractional {noun}')} to the nearest whole number, and "
            f"at least 1, which changes the units sold by {change:+.1%}"
        )
    return whole.astype(np.int64)


def _orders(cells: _Cells, options: HistoryOptions) -> Orders:
    day, quantity = np.asarray(cells.periods.day), cells.quantity
    last_period = round(cells.periods.length or 1) if cells.periods.named else 1
    start, end = options.window(np.floor(day.min()), np.floor(day.max()) + last_period)
    note(
        f"{counted(len(day), 'line')} of {counted(len(cells.codes), 'item')} over "
        f"{counted(int(end - start), 'day')}, from {as_date(start)} to {as_date(end - 1)}"
    )
    active = np.unique(np.floor(day))
    if len(active) > 20 and (gaps := np.diff(active)).max() > (end - start) / 3:
        note(
            f"nothing is dated in the {gaps.max() - 1:,.0f} days after "
            f"{as_date(active[gaps.argmax()])}, which lowers every rate; see --start and --end"
        )
    if returns := np.count_nonzero(quantity < 0):
        units = -quantity[quantity < 0].sum()
        note(f"left out {counted(returns, 'return')} (negative quantities) of {units:,.15g} units")
    if zeros := np.count_nonzero(quantity == 0):
        note(f"left out {counted(zeros, 'line')} with the quantity 0")
    whole = _whole(quantity, "order")
    return Orders(cells.codes, cells.item, day, whole, cells.price, float(start), float(end))


def _totals(cells: _Cells, omits_zeros: bool) -> Totals:
    size, number = len(cells.codes), cells.periods.number - cells.periods.number.min()
    span = int(number.max()) + 1
    keys, place = np.unique(cells.item * span + number, return_inverse=True)
    if repeats := len(place) - len(keys):
        note(f"added {counted(repeats, 'total')} to another for the same item and period")
    item, seen = keys // span, np.bincount(place, ~np.isnan(cells.quantity)) > 0
    sums = np.bincount(place, np.nan_to_num(cells.quantity))[seen].astype(np.float64)
    if (largest := sums.max(initial=0)) > MAX_LEVEL:
        raise ValueError(f"a total must be at most {MAX_LEVEL:,}; got {largest:,.0f}")
    absent = span - np.bincount(item, minlength=size)
    note(f"{counted(size, 'item')} over {counted(span, 'period')}")
    if blanks := np.count_nonzero(~seen):
        note(f"{counted(blanks, 'blank total')}: taken as periods not observed")
    if gaps := int(absent.sum()):
        meaning = "0, as no zeros are written" if omits_zeros else "periods not observed"
        note(f"{counted(gaps, 'missing total')}: taken as {meaning}")
    if negative := np.count_nonzero(sums < 0):
        note(f"{counted(negative, 'negative total')} (more returns than sales): taken as 0")
    samples = Samples.tally(
        size, item[seen], _whole(sums, "total"), of_totals=True, zeros=absent * omits_zeros
    )
    return Totals(cells.codes, samples, cells.periods.length, cells.item, cells.price)
