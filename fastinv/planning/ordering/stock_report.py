"""Reads a stock report, with any number of rows for an item, into a row for each."""

import itertools
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import note, option, quoted
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask
from fastinv.history.beside import Beside, name_before_role
from fastinv.history.documents import Documents
from fastinv.history.layouts.records import WORDS
from fastinv.history.matching import read_beside, row_keys
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import with_lead_time_unit
from fastinv.history.parts import note_parts
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.planning.ordering import open_orders
from fastinv.planning.ordering.open_orders import Lines, due_days, units_to_come
from fastinv.planning.ordering.report_columns import ReportColumns
from fastinv.planning.ordering.row_units import Quantity, RowUnits
from fastinv.planning.ordering.stock_columns import (
    STOCK_NAMES,
    note_unused,
)
from fastinv.planning.ordering.stock_rows import Rows, rows_that_count
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.ordering.usable import names_a_place
from fastinv.planning.own_terms import term_of
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL

_ROLES = ("on_hand", "reserved", "expiry", "arriving_1", *open_orders.ROLES, *SPECS)
_SAME = 1e-6  # units


class Report(NamedTuple):
    """A row an item."""

    name: str
    keys: pl.DataFrame
    on_hand: Floats
    arriving: dict[int, Floats]  # by period
    on_order: dict[str, Floats]  # by column, with no date
    terms: pl.DataFrame
    lines: Lines | None  # of open orders, where those have rows in it


def read_report(
    file: Beside, history: History, options: HistoryOptions, first_day: float | None
) -> Report:
    """The stock is that at the start of `first_day`."""
    roles, given = read_beside(file, _ROLES, [*STOCK_NAMES, *SPECS], history, options)
    columns = ReportColumns(file, roles, given, history)
    rows = rows_that_count(roles, columns, first_day)
    return _Reader(roles.over(rows.table), columns, rows, history).report(options.lead_time_unit)


class _Reader:
    def __init__(self, roles: Roles, columns: ReportColumns, rows: Rows, history: History) -> None:
        self.roles = roles
        self.table = roles.table
        self.columns = columns
        self.rows = rows
        self.history = history
        self.keys = row_keys(self.table, columns.by_key, history, ~rows.is_empty)
        self.first = self.table.groups(columns.keys)
        self.used = {*columns.used, *rows.judged}

    def report(self, lead_time_unit: str | None) -> Report:
        table = self.table
        columns = self.columns
        lines = self._order_lines() if columns.has_lines else None
        numbers = self._numbers()
        counts_once = self._counted_rows(numbers[columns.on_hand])
        numbers |= {each: np.nan_to_num(numbers[each]) for each in columns.counts}
        free = self._free(numbers)
        for column in columns.terms:
            self._require_same(column, numbers[column], self.first, "item")
        table.settle()

        is_good = ~np.isin(self.first, self.first[table.bad])  # a part of an item's stock is no use
        self._note_other_columns(numbers[columns.on_hand], counts_once & is_good)
        items, item = np.unique(self.first[is_good], return_inverse=True)

        def total(values: Floats) -> Floats:
            return np.bincount(item, (values * counts_once)[is_good], len(items)).astype(float)

        terms = {each: _first_values(numbers[each], self.first)[items] for each in columns.terms}
        return Report(
            name=table.name,
            keys=self.keys[items],
            on_hand=total(free),
            arriving={
                period: total(self._arrivals(each, numbers[each]))
                for period, each in columns.arriving.items()
            },
            on_order={each: total(self._once_if_same(numbers[each])) for each in columns.undated},
            terms=with_lead_time_unit(pl.DataFrame(terms, nan_to_null=True), lead_time_unit),
            lines=lines and lines.of(is_good),
        )

    def _order_lines(self) -> Lines:
        """One for each row."""
        columns = self.columns
        units, used = units_to_come(self.roles, columns.file, columns.given, columns.line_kinds)
        units[self.rows.is_empty] = 0
        documents = Documents(self.roles, [*columns.keys, *columns.dates, *self.used, *used])
        days, more = due_days(self.roles, columns.given, columns.dates, units, documents)
        self.used |= {*used, *more}
        factors = self._factors(Quantity(used[0], units, is_on_hand=False), ~np.isnan(days))
        return Lines(self.table.name, self.keys, units * factors, days)

    def _numbers(self) -> dict[str, Floats]:
        """The counts, in the history's units, and the terms."""
        table = self.table
        columns = self.columns
        numbers = read_numbers(table, [*columns.counts, *columns.terms], dict.fromkeys(WORDS))
        is_dash = table.text(columns.on_hand).is_in([word for word in WORDS if WORDS[word]])
        numbers[columns.on_hand][is_dash.fill_null(False).to_numpy()] = 0.0
        for column in columns.counts:
            numbers[column][self.rows.is_empty] = 0.0
        for column in columns.on_the_shelf:
            numbers[column][self.rows.is_unusable] = 0.0
        stock = Quantity(columns.on_hand, numbers[columns.on_hand], is_on_hand=True)
        factors = self._factors(stock, ~self.rows.is_unusable)
        for column in columns.counts:
            numbers[column] = numbers[column] * factors
            least = 0 if column in columns.arriving.values() else -MAX_LEVEL
            is_wrong = (numbers[column] < least) | (numbers[column] > MAX_LEVEL)
            table.reject(is_wrong, column, f"must be from {least:,} to {MAX_LEVEL:,}")
        return numbers

    def _factors(self, quantity: Quantity, rows: Mask) -> Floats:
        units = RowUnits(self.roles, quantity, self.keys, self.history, rows)
        taken = {*self.columns.keys, *self.columns.counts}
        factors, weighed = units.factors(self.columns.given, taken)
        self.used |= {*weighed}
        return factors

    def _note_other_columns(self, on_hand: Floats, rows: Mask) -> None:
        columns = self.columns
        unused = [each for each in columns.others if each not in self.used]
        shown = note_parts(self.roles, self.first, [*unused, *self.rows.judged], on_hand, rows)
        if not shown and pl.Series(self.first[rows & (on_hand != 0)]).is_duplicated().any():
            note(f"{self.table.name}: added up the rows of each item")
        period = next(each for each in itertools.count(1) if each not in columns.arriving)

        def advice(column: str) -> str:
            reserved = [*map(name_before_role, columns.reserved), column]
            take_off = option("stock_column", [f"reserved={each}" for each in reserved])
            return (
                f"Give {columns.file.advice(f'arriving_{period}', column)} if they come in period "
                f"{period}, or {take_off} if they are part of the stock but not for sale"
            )

        note_unused(self.roles, (each for each in unused if each not in shown), advice, rows)

    def _counted_rows(self, on_hand: Floats) -> Mask:
        """Those whose stock counts. Beside each order line, that of its place is only repeated."""
        table = self.table
        rows = np.arange(len(on_hand))
        place = rows
        if self.columns.has_lines:
            place = table.groups([*self.columns.keys, *filter(names_a_place, self.columns.others)])
            stocks = 2 * place + self.rows.is_unusable
            _, first, stock = np.unique(stocks, return_index=True, return_inverse=True)
            place = first[stock]
            self._require_same(self.columns.on_hand, on_hand, place, "item and place")
        elif len(rows) > len(np.unique(self.first)):
            twins = table.groups(list(filter(table.has_text, table.frame.columns)))
            reason = (
                "is the same as an earlier row; add a column that tells them apart, or remove it"
            )
            table.reject((twins != rows) & (on_hand != 0) & ~table.bad, None, reason)
        is_known = ~np.isnan(on_hand)
        is_blank = ~np.isin(place, place[is_known])
        table.reject(
            is_blank & ~table.bad, self.columns.on_hand, "is blank; write 0 for an empty shelf"
        )
        return np.isin(rows, rows[is_known][np.unique(place[is_known], return_index=True)[1]])

    def _require_same(self, column: str, values: Floats, first: Ints, what: str) -> None:
        if term_of(column, ["price"]):  # which may differ by lot
            return
        differs = ~np.isnan(values) & (values != _first_values(values, first)[first])
        self.table.reject(differs, column, f"differs from an earlier row for the same {what}")

    def _once_if_same(self, values: Floats) -> Floats:
        """An item's total that is repeated on each of its rows."""
        is_repeated = ~np.isin(self.first, self.first[values != values[self.first]])
        return values * (~is_repeated | (self.first == np.arange(len(values))))

    def _arrivals(self, column: str, units: Floats) -> Floats:
        """A column such as `On order` may have the item's total on each row, whatever its role."""
        is_repeated = np.array_equal(units, units[self.first])
        once = self._once_if_same(units)
        if not is_repeated or name_before_role(column) == column or np.array_equal(once, units):
            return units
        note(f"{self.table.name}: {quoted(column)} is the same on an item's rows, and counts once")
        return once

    def _free(self, numbers: dict[str, Floats]) -> Floats:
        """The stock that is not spoken for."""
        table, advice = self.table, self.columns.file.advice
        stock = self.columns.on_hand
        available = self.columns.available
        on_hand = numbers[stock]
        reserved = [each for each in self.columns.reserved if numbers[each].any()]
        coming = [numbers[each] for each in self.columns.undated if numbers[each].any()]
        if stock in available:
            if not coming:
                return on_hand
            problem = f"{quoted(stock)} may include the goods on order"
            raise ValueError(f"{table.name}: {problem}. If not, give {advice(None, stock)}")
        free = on_hand - sum(numbers[each] for each in reserved)
        source = " less ".join(map(quoted, [stock, *reserved]))
        for column in available:
            gaps = (numbers[column] - free)[~table.bad]
            is_clipped = ((numbers[column] == 0) & (free < 0))[~table.bad]
            usual = [each[~table.bad] for each in (0 * free, *coming, sum(coming, 0 * free))]
            if any(np.all(is_clipped | (np.abs(gaps - each) < _SAME)) for each in usual):
                continue
            if reserved or coming or (gaps > _SAME).any():
                raise ValueError(
                    f"{table.name}: {quoted(column)} is not {source}. Name the stock that is free "
                    f"to sell: {advice(None, column)}, or {advice(None, stock)}"
                )
            free, source = numbers[column], quoted(column)
        if (free != on_hand).any() and "reserved" not in self.columns.given:
            note(f"{table.name}: the stock is {source}; {advice(None, stock)} counts all of it")
        return free


def _first_values(values: Floats, first: Ints) -> Floats:
    """At each group's `first` row, the first of its values that is not blank."""
    found = np.full(len(values), np.nan)
    rows = np.flatnonzero(~np.isnan(values))[::-1]
    found[first[rows]] = values[rows]
    return found
