"""Reads what is on the shelf and on its way, and finds each row's item in the history."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from fastinv.core.checks import Number
from fastinv.core.messages import counted, listed, note, quoted
from fastinv.files import names
from fastinv.files.numbers import read_numbers
from fastinv.files.options import Source
from fastinv.files.table import Mask, Table
from fastinv.history.layouts.records import WORDS
from fastinv.history.matching import key_columns, match, read_beside
from fastinv.history.options import HistoryOptions
from fastinv.history.sales import History
from fastinv.planning.ordering.terms import SPECS
from fastinv.planning.own_terms import item_names, term_of
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import MAX_LEVEL
from fastinv_kernels.ordering.decision import MAX_LEAD_TIME

_ON_HAND = ("on_hand", "stock_on_hand", "quantity_on_hand", "qty_on_hand", "on_hand_qty", "stock")
_ARRIVING = re.compile(r"arriving(?:in)?(?:day|week|month|period)?(\d+)")
_UNTIMED = re.compile("arriv|onorder|transit|incoming|inbound|openorder|openpo")
_UNITS = Number("units", most=MAX_LEVEL, whole=True)
_BALANCE = Number("units, which the books may take below 0", -MAX_LEVEL, MAX_LEVEL, whole=True)


class Stock(NamedTuple):
    """A row for each of the table's."""

    keys: pl.DataFrame
    item: pl.Series  # the history's row, or null
    on_hand: Floats
    arriving: Floats  # a column a period
    terms: pl.DataFrame

    def of(self, rows: Mask) -> "Stock":
        terms = self.terms.filter(rows) if self.terms.width else self.terms
        keys = self.keys.filter(rows)
        item = self.item.filter(rows)
        return Stock(keys, item, self.on_hand[rows], self.arriving[rows], terms)


def read_stock(source: Source, history: History, options: HistoryOptions) -> Stock:
    known = [*history.key_names, *_ON_HAND, "arriving_1", *SPECS]
    roles = read_beside(source, known, options, "the stock")
    table = roles.table
    if (on_hand := table.find(*_ON_HAND)) is None:
        raise ValueError(
            f"{table.name} has no column on_hand. Its columns are {listed(table.frame.columns)}"
        )
    is_nameless = not history.key_names and history.keys.height == 1
    found = {} if is_nameless else key_columns(roles, history.keys.columns, history.key_names)
    if found and (lacking := [key for key in history.keys.columns if key not in found]):
        raise ValueError(f"{table.name} has no column {quoted(lacking[0])}, as the history has")
    keys = read_keys(table, found) if found else history.keys[[0] * table.frame.height]
    repeated = keys.is_duplicated().to_numpy() & ~table.bad
    table.reject(repeated, None, "another row is for the same item")
    others = [each for each in table.frame.columns if each not in (on_hand, *found.values())]
    due = _arrivals(table, others)
    terms = [each for each in others if term_of(each, SPECS)]
    numbers = read_numbers(table, [on_hand, *due.values(), *terms], dict.fromkeys(WORDS))
    is_dash = table.text(on_hand).is_in([word for word in WORDS if WORDS[word]]).fill_null(False)
    table.reject(
        np.isnan(numbers[on_hand]) & ~is_dash.to_numpy(),
        on_hand,
        "is blank; write 0 for an empty shelf",
    )
    for column, spec in {on_hand: _BALANCE, **dict.fromkeys(due.values(), _UNITS)}.items():
        numbers[column] = np.nan_to_num(numbers[column])
        reason = f"must be a whole number from {spec.least:,.0f} to {spec.most:,}"
        table.reject(~spec.allows(numbers[column]), column, reason)
    table.settle()
    arriving = np.zeros((keys.height, max(due, default=0)))
    for period, column in due.items():
        arriving[:, period - 1] = numbers[column]
    if unused := [each for each in others if each not in numbers]:
        note(f"{table.name}: columns not used: {listed(unused)}")
    good = ~table.bad
    keys = keys.filter(good)
    balance = numbers[on_hand][good]
    if (negative := balance < 0).any():
        units = counted(-balance[negative].sum(), "unit")
        note(f"{item_names(keys, negative)} with negative stock, {units} in all: taken as 0")
    own = pl.DataFrame({each: numbers[each][good] for each in terms}, nan_to_null=True)
    return Stock(keys, match_once(keys, history.keys), np.maximum(balance, 0), arriving[good], own)


def read_keys(table: Table, columns: dict[str, str]) -> pl.DataFrame:
    """Under the history's names for them. A row that lacks one is bad."""
    keys = pl.DataFrame({key: table.codes(column) for key, column in columns.items()})
    for key, column in columns.items():
        table.reject(keys[key].is_null().to_numpy(), column, "is blank")
        table.reject_broken(column)
    return keys


def match_once(keys: pl.DataFrame, known: pl.DataFrame) -> pl.Series:
    """As `match`, but a code that only looks alike gets no row that another has."""
    row = match(keys, known.select(keys.columns))
    alike = pl.any_horizontal(pl.lit(cells != known[cells.name].gather(row)) for cells in keys)
    return pl.select(pl.when(~(row.is_duplicated() & alike)).then(row)).to_series()


def _arrivals(table: Table, columns: list[str]) -> dict[int, str]:
    """By period. Open orders that were passed over would be ordered again, so that is an error."""
    due: dict[int, str] = {}
    untimed = []
    for column in columns:
        found = next(filter(None, map(_ARRIVING.fullmatch, names.keys(column))), None)
        if not found:
            untimed += [column] * bool(_UNTIMED.search(names.key(column)))
        elif not 1 <= int(found[1]) <= MAX_LEAD_TIME or int(found[1]) in due:
            raise ValueError(
                f"{table.name}: {quoted(column)} must be the only column for its period, and the "
                "first period is arriving_1"
            )
        else:
            due[int(found[1])] = column
    if untimed and not due:
        raise ValueError(
            f"{table.name}: {quoted(untimed[0])} looks like open orders. Put them in the columns "
            "arriving_1, arriving_2, …, by the period that they arrive in, or remove it"
        )
    return due
