"""Reads a stock report, with any number of rows for an item, into a row for each."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.messages import counted, listed, note, quoted
from fastinv.files import names
from fastinv.files.column_names import named
from fastinv.files.numbers import read_numbers
from fastinv.files.table import Mask, Table
from fastinv.history.beside import Beside
from fastinv.history.keys import fill_down
from fastinv.history.layouts.records import WORDS
from fastinv.history.matching import item_keys, keys_in_one_unit, read_beside
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import with_lead_time_unit
from fastinv.history.roles import Roles
from fastinv.history.sales import History
from fastinv.history.subtotals import subtotal_rows
from fastinv.planning.ordering import open_orders
from fastinv.planning.ordering.open_orders import Lines, due_days, units_to_come
from fastinv.planning.ordering.stock_columns import (
    STOCK_NAMES,
    by_kind,
    due_dates,
    ordered_on_a_line,
    usual_on_hand,
)
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.own_terms import term_of
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.ordering.decision import MAX_LEAD_TIME

_ROLES = ("on_hand", "reserved", "arriving_1", *open_orders.ROLES, *SPECS)
_ARRIVING = re.compile(r"arriving(?:in)?(?:day|week|month|period)?(\d+)")
_PLACE = re.compile(r"\b(bin|shelf|rack|aisle|lot|batch|charge|serial|lagerplatz)\b")
_UNSALEABLE = r"(?i)block|quarant|damag|expired|scrap|defect|gesperrt"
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


def read_report(file: Beside, history: History, options: HistoryOptions) -> Report:
    roles, given = read_beside(file, _ROLES, [*STOCK_NAMES, *SPECS], history, options)
    return _Reader(file, roles, given, history).report(options.lead_time_unit)


class _Reader:
    def __init__(self, file: Beside, roles: Roles, given: dict[str, str], history: History) -> None:
        self.file = file
        self.given = given
        self.history = history
        self.key_columns = item_keys(roles, history)
        self.others = [each for each in roles.free if each not in self.key_columns.values()]
        self.arriving = _arrivals(roles.table, self.others)
        self.terms = [each for each in self.others if term_of(each, SPECS)]
        settled = {*self.arriving.values(), *self.terms, *given.values()}
        rest = [each for each in self.others if each not in settled]
        self.dates = [given["due_date"]] if "due_date" in given else due_dates(roles, rest)
        self.kinds = by_kind(roles, (each for each in rest if each not in self.dates))
        self.on_hand = given.get("on_hand") or self._choose_on_hand(roles)
        self.used = {*settled, self.on_hand}
        self.roles = roles.over(self._tidied(roles.table))
        self.table = self.roles.table
        naming = list(self.key_columns.values())
        self.first = self.table.groups(naming) if naming else np.zeros_like(self.table.lines)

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

    def _tidied(self, table: Table) -> Table:
        """Without subtotals and stock that cannot be sold, and with the item on each row."""
        naming = list(self.key_columns.values())
        if not naming:
            return table
        units = read_numbers(table.apart(), [self.on_hand], WORDS, lenient=True)[self.on_hand]
        has_line = table.text(self.dates[0]).is_not_null().to_numpy() if self.dates else False
        is_left_out = subtotal_rows(table, naming, None, units[:, None]) & np.logical_not(has_line)
        for column in named("status", self.others):
            is_left_out |= table.text(column).str.contains(_UNSALEABLE).fill_null(False).to_numpy()
        if is_left_out.any() and not is_left_out.all():
            rows = (
                f"{counted(is_left_out.sum(), 'row')} ({listed(table.lines[is_left_out][:6], 5)})"
            )
            note(f"{table.name}: left out {rows} of totals, or of stock that cannot be sold")
            table = table.without(is_left_out)
        return fill_down(table, naming, left_of=self.on_hand)

    def report(self, lead_time_unit: str | None) -> Report:
        table = self.table
        everywhere = np.ones(len(self.first), bool)
        keys = keys_in_one_unit(
            self.roles, self.on_hand, self.key_columns, self.history, everywhere
        )
        units, days = self._order_lines()
        untimed = [] if days is not None else self.kinds["open"] + self.kinds["ordered"]
        untimed += [
            self.given[role] for role in ("open", "ordered") if role in self.given and days is None
        ]
        reserved = [self.given["reserved"]] if "reserved" in self.given else []
        available = []
        if "on_hand" not in self.given:
            reserved = reserved or self.kinds["reserved"]
            available = self.kinds["available"]
        counts = [self.on_hand, *reserved, *available, *self.arriving.values(), *untimed]
        numbers = self._numbers(list(dict.fromkeys(counts)))
        counts_once = self._counted_rows(numbers[self.on_hand], days is not None)
        numbers |= {each: np.nan_to_num(numbers[each]) for each in counts}
        free = self._free(numbers, reserved, available, untimed)
        for column in self.terms:
            self._require_same(column, numbers[column], self.first, "item")
        table.settle()
        self.used |= {*counts}
        if unused := [each for each in self.others if each not in self.used]:
            note(f"{table.name}: columns not used: {listed(unused)}")

        is_good = ~np.isin(self.first, self.first[table.bad])  # a part of an item's stock is no use
        items, item = np.unique(self.first[is_good], return_inverse=True)

        def total(values: Floats) -> Floats:
            return np.bincount(item, (values * counts_once)[is_good], len(items)).astype(float)

        if len(items) < np.count_nonzero(counts_once & is_good):
            note(f"{table.name}: added up the rows of each item, such as its bins or warehouses")
        terms = {each: _first_values(numbers[each], self.first)[items] for each in self.terms}
        lines = None
        if days is not None:
            is_open = is_good & ~np.isnan(days)
            lines = Lines(table.name, keys.filter(is_open), units[is_open], days[is_open])
        return Report(
            name=table.name,
            keys=keys[items],
            on_hand=total(free),
            arriving={period: total(numbers[each]) for period, each in self.arriving.items()},
            on_order={each: total(self._once_if_same(numbers[each])) for each in untimed},
            terms=with_lead_time_unit(pl.DataFrame(terms, nan_to_null=True), lead_time_unit),
            lines=lines,
        )

    def _order_lines(self) -> tuple[Floats, Floats | None]:
        """Each row's units to come and their day, if the report has a row for each order line."""
        kinds = self.kinds | {"ordered": ordered_on_a_line(self.kinds)}
        has_units = kinds["open"] or kinds["ordered"] or self.given.keys() & {"open", "ordered"}
        if not (self.dates and has_units):
            return np.zeros(len(self.first)), None
        units, used = units_to_come(self.roles, self.file, self.given, kinds)
        days, more = due_days(self.roles, self.given, self.dates, units)
        self.used |= {*used, *more}
        return units, days

    def _numbers(self, counts: list[str]) -> dict[str, Floats]:
        table = self.table
        numbers = read_numbers(table, [*counts, *self.terms], dict.fromkeys(WORDS))
        is_dash = table.text(self.on_hand).is_in([word for word in WORDS if WORDS[word]])
        numbers[self.on_hand][is_dash.fill_null(False).to_numpy()] = 0.0
        for column in counts:
            least = 0 if column in self.arriving.values() else -MAX_LEVEL
            is_wrong = (numbers[column] < least) | (numbers[column] > MAX_LEVEL)
            table.reject(is_wrong, column, f"must be from {least:,} to {MAX_LEVEL:,}")
        return numbers

    def _counted_rows(self, on_hand: Floats, has_lines: bool) -> Mask:
        """Those whose stock counts. Beside each order line, that of its place is only repeated."""
        table = self.table
        rows = np.arange(len(on_hand))
        place = rows
        if has_lines:
            places = [each for each in self.others if _PLACE.search(" ".join(names.words(each)))]
            columns = [*self.key_columns.values(), *named("location", self.others), *places]
            place = table.groups(columns) if columns else self.first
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
        if (free != on_hand).any() and "reserved" not in self.given:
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
