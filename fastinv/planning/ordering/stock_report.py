"""Reads a stock report, with any number of rows for an item, into a row for each."""

import itertools
import re
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import listed, note, option, quoted
from fastinv.files import names
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.beside import Beside, name_before_role, with_role
from fastinv.history.documents import Documents
from fastinv.history.layouts.records import WORDS
from fastinv.history.matching import item_keys, read_beside, row_keys
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import with_lead_time_unit
from fastinv.history.parts import note_parts
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.planning.ordering import open_orders
from fastinv.planning.ordering.expiry import expiry_columns
from fastinv.planning.ordering.open_orders import Lines, due_days, units_to_come
from fastinv.planning.ordering.row_units import Quantity, RowUnits
from fastinv.planning.ordering.stock_columns import (
    STOCK_NAMES,
    by_kind,
    due_dates,
    note_unused,
    ordered_on_a_line,
    usual_on_hand,
)
from fastinv.planning.ordering.stock_rows import Columns, rows_that_count
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.ordering.usable import names_a_place
from fastinv.planning.own_terms import term_of
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.ordering.decision import MAX_LEAD_TIME

_ROLES = ("on_hand", "reserved", "expiry", "arriving_1", *open_orders.ROLES, *SPECS)
_ARRIVING = re.compile(r"arriving(?:in)?(?:day|week|month|period)?(\d+)")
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
    return _Reader(file, roles, given, history, first_day).report(options.lead_time_unit)


class _Reader:
    def __init__(
        self,
        file: Beside,
        roles: Roles,
        given: dict[str, str],
        history: History,
        first_day: float | None,
    ) -> None:
        self.file = file
        self.given = given
        self.history = history
        self.key_columns = item_keys(roles, history)
        naming = list(self.key_columns.values())
        self.others = [each for each in roles.free if each not in naming]
        self.arriving = _arrivals(roles.table, self.others)
        self.terms = [each for each in self.others if term_of(each, SPECS)]
        self.reserved = with_role("reserved", self.others) if "reserved" in given else []
        settled = {*self.arriving.values(), *self.terms, *self.reserved, *given.values()}
        rest = [each for each in self.others if each not in settled]
        expiry = [given["expiry"]] if "expiry" in given else expiry_columns(roles, rest)
        self.dates = [given["due_date"]] if "due_date" in given else due_dates(roles, rest)
        self.kinds = by_kind(roles, (each for each in rest if each not in (*self.dates, *expiry)))
        self.on_hand = given.get("on_hand") or self._choose_on_hand(roles)
        self.line_kinds = self.kinds | {"ordered": ordered_on_a_line(self.kinds)}
        coming = [*self.line_kinds["open"], *self.line_kinds["ordered"]]
        self.has_lines = bool(self.dates and (coming or given.keys() & {"open", "ordered"}))
        labels = [
            each for each in (*rest, *filter(None, [given.get("status")])) if each != self.on_hand
        ]
        due_date = self.dates[0] if self.has_lines else None
        columns = Columns(naming, self.on_hand, due_date, expiry, labels)
        self.rows = rows_that_count(roles, columns, first_day, bool(self.kinds["available"]))
        self.used = {*settled, self.on_hand, *expiry, *self.rows.judged}
        self.weighed: list[str] = []  # the columns of units of measure and of packs
        self.table = self.rows.table
        self.roles = roles.over(self.table)
        self.first = self.table.groups(naming)

    def _choose_on_hand(self, roles: Roles) -> str:
        kinds, table = self.kinds, roles.table
        usual = usual_on_hand(roles)
        found = [usual] if usual else kinds["on_hand"] or kinds["quantity"] or kinds["available"]
        if len(found) != 1:
            either = (
                f"{' or '.join(map(quoted, found))} could be" if found else "no column is clearly"
            )
            raise ValueError(
                f"{table.name}: {either} the stock on hand; name it with {self.file.advice(None)}. "
                f"Its columns are {listed(table.frame.columns)}"
            )
        if not usual:
            note(
                f"{table.name}: the stock is from {quoted(found[0])}; "
                f"{self.file.advice(None)} names another"
            )
        kinds["quantity"] = [each for each in kinds["quantity"] if each != found[0]]
        return found[0]

    def report(self, lead_time_unit: str | None) -> Report:
        table = self.table
        keys = row_keys(table, self.key_columns, self.history, ~self.rows.is_empty)
        lines = self._order_lines(keys)
        untimed = []
        if lines is None:
            untimed = self.kinds["open"] + self.kinds["ordered"]
            untimed += [self.given[role] for role in ("open", "ordered") if role in self.given]
        reserved = self.reserved
        available = []
        if "on_hand" not in self.given:
            reserved = reserved or self.kinds["reserved"]
            available = self.kinds["available"]
        on_the_shelf = list(dict.fromkeys([self.on_hand, *reserved, *available]))
        counts = list(dict.fromkeys([*on_the_shelf, *self.arriving.values(), *untimed]))
        self.used |= {*counts}
        numbers = self._numbers(counts, on_the_shelf, keys)
        counts_once = self._counted_rows(numbers[self.on_hand])
        numbers |= {each: np.nan_to_num(numbers[each]) for each in counts}
        free = self._free(numbers, reserved, available, untimed)
        for column in self.terms:
            self._require_same(column, numbers[column], self.first, "item")
        table.settle()

        is_good = ~np.isin(self.first, self.first[table.bad])  # a part of an item's stock is no use
        self._note_other_columns(numbers[self.on_hand], counts_once & is_good, reserved)
        items, item = np.unique(self.first[is_good], return_inverse=True)

        def total(values: Floats) -> Floats:
            return np.bincount(item, (values * counts_once)[is_good], len(items)).astype(float)

        terms = {each: _first_values(numbers[each], self.first)[items] for each in self.terms}
        return Report(
            name=table.name,
            keys=keys[items],
            on_hand=total(free),
            arriving={
                period: total(self._arrivals(each, numbers[each]))
                for period, each in self.arriving.items()
            },
            on_order={each: total(self._once_if_same(numbers[each])) for each in untimed},
            terms=with_lead_time_unit(pl.DataFrame(terms, nan_to_null=True), lead_time_unit),
            lines=lines and lines.of(is_good),
        )

    def _order_lines(self, keys: pl.DataFrame) -> Lines | None:
        """One for each row, if the report has a row for each order line."""
        if not self.has_lines:
            return None
        units, used = units_to_come(self.roles, self.file, self.given, self.line_kinds)
        units[self.rows.is_empty] = 0
        documents = Documents(
            self.roles, [*self.key_columns.values(), *self.used, *used, *self.dates]
        )
        days, more = due_days(self.roles, self.given, self.dates, units, documents)
        self.used |= {*used, *more}
        units *= self._factors(Quantity(used[0], units, False), keys, ~np.isnan(days))
        return Lines(self.table.name, keys, units, days)

    def _factors(self, quantity: Quantity, keys: pl.DataFrame, rows: Mask) -> Floats:
        units = RowUnits(self.roles, quantity, keys, self.history, rows)
        factors, weighed = units.factors(self.given, self.used - {*self.terms})
        self.weighed += weighed
        return factors

    def _note_other_columns(self, on_hand: Floats, rows: Mask, reserved: list[str]) -> None:
        unused = [each for each in self.others if each not in {*self.used, *self.weighed}]
        shown = note_parts(self.roles, self.first, [*unused, *self.rows.judged], on_hand, rows)
        if not shown and len(np.unique(self.first[rows & (on_hand != 0)])) < np.count_nonzero(
            on_hand[rows]
        ):
            note(f"{self.table.name}: added up the rows of each item")
        period = next(each for each in itertools.count(1) if each not in self.arriving)

        def advice(column: str) -> str:
            names_before_roles = map(name_before_role, reserved)
            spoken_for = [f"reserved={each}" for each in (*names_before_roles, column)]
            return (
                f"Give {self.file.advice(f'arriving_{period}', column)} if they come in period "
                f"{period}, or {option('stock_column', spoken_for)} if they are in "
                f"{quoted(self.on_hand)} but not for sale"
            )

        note_unused(self.roles, (each for each in unused if each not in shown), advice, rows)

    def _numbers(
        self, counts: list[str], on_the_shelf: list[str], keys: pl.DataFrame
    ) -> dict[str, Floats]:
        """The `counts` in the history's units, and the terms."""
        table = self.table
        numbers = read_numbers(table, [*counts, *self.terms], dict.fromkeys(WORDS))
        is_dash = table.text(self.on_hand).is_in([word for word in WORDS if WORDS[word]])
        numbers[self.on_hand][is_dash.fill_null(False).to_numpy()] = 0.0
        for column in counts:
            is_void = self.rows.is_unusable if column in on_the_shelf else self.rows.is_empty
            numbers[column][is_void] = 0.0
        stock = Quantity(self.on_hand, numbers[self.on_hand], is_on_hand=True)
        factors = self._factors(stock, keys, ~self.rows.is_unusable)
        for column in counts:
            numbers[column] = numbers[column] * factors
            least = 0 if column in self.arriving.values() else -MAX_LEVEL
            is_wrong = (numbers[column] < least) | (numbers[column] > MAX_LEVEL)
            table.reject(is_wrong, column, f"must be from {least:,} to {MAX_LEVEL:,}")
        return numbers

    def _counted_rows(self, on_hand: Floats) -> Mask:
        """Those whose stock counts. Beside each order line, that of its place is only repeated."""
        table = self.table
        rows = np.arange(len(on_hand))
        place = rows
        if self.has_lines:
            place = table.groups([*self.key_columns.values(), *filter(names_a_place, self.others)])
            _, first, at = np.unique(
                2 * place + self.rows.is_unusable, return_index=True, return_inverse=True
            )
            place = first[at]
            self._require_same(self.on_hand, on_hand, place, "item and place")
        elif len(rows) > len(np.unique(self.first)):
            twins = table.groups(list(filter(table.has_text, table.frame.columns)))
            reason = (
                "is the same as an earlier row; add a column that tells them apart, or remove it"
            )
            table.reject((twins != rows) & (on_hand != 0) & ~table.bad, None, reason)
        is_known = ~np.isnan(on_hand)
        is_blank = ~np.isin(place, place[is_known])
        table.reject(is_blank & ~table.bad, self.on_hand, "is blank; write 0 for an empty shelf")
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

    def _free(
        self,
        numbers: dict[str, Floats],
        reserved: list[str],
        available: list[str],
        untimed: list[str],
    ) -> Floats:
        """The stock that is not spoken for."""
        table, advice = self.table, self.file.advice
        on_hand = numbers[self.on_hand]
        reserved = [each for each in reserved if numbers[each].any()]
        coming = [numbers[each] for each in untimed if numbers[each].any()]
        if self.on_hand in available:
            if not coming:
                return on_hand
            problem = f"{quoted(self.on_hand)} may include the goods on order"
            raise ValueError(f"{table.name}: {problem}. If not, give {advice(None, self.on_hand)}")
        free = on_hand - sum(numbers[each] for each in reserved)
        source = " less ".join(map(quoted, [self.on_hand, *reserved]))
        for column in available:
            gaps = (numbers[column] - free)[~table.bad]
            is_clipped = ((numbers[column] == 0) & (free < 0))[~table.bad]
            usual = [each[~table.bad] for each in (0 * free, *coming, sum(coming, 0 * free))]
            if any(np.all(is_clipped | (np.abs(gaps - each) < _SAME)) for each in usual):
                continue
            if reserved or coming or (gaps > _SAME).any():
                raise ValueError(
                    f"{table.name}: {quoted(column)} is not {source}. Name the stock that is free "
                    f"to sell: {advice(None, column)}, or {advice(None, self.on_hand)}"
                )
            free, source = numbers[column], quoted(column)
        if (free != on_hand).any() and not self.reserved:
            note(
                f"{table.name}: the stock is {source}; "
                f"{advice(None, self.on_hand)} counts all of it"
            )
        return free


def _first_values(values: Floats, first: Ints) -> Floats:
    """At each group's `first` row, the first of its values that is not blank."""
    found = np.full(len(values), np.nan)
    rows = np.flatnonzero(~np.isnan(values))[::-1]
    found[first[rows]] = values[rows]
    return found


def _arrivals(table: Table, columns: list[str]) -> dict[int, str]:
    """By period."""
    due: dict[int, str] = {}
    for column in columns:
        if found := next(filter(None, map(_ARRIVING.fullmatch, names.keys(column))), None):
            if not 1 <= int(found[1]) <= MAX_LEAD_TIME or int(found[1]) in due:
                raise ValueError(
                    f"{table.name}: {quoted(column)} must be the only column for its period, and "
                    "the first period is arriving_1"
                )
            due[int(found[1])] = column
    return due
