"""Joins an item master to a history."""

from dataclasses import replace

import numpy as np
import polars as pl

from fastinv.core.messages import counted, listed, note
from fastinv.files import names
from fastinv.files.numbers import read_numbers
from fastinv.history.beside import Beside
from fastinv.history.matching import key_columns, match, read_beside
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import own_cells
from fastinv.history.sales import Orders, Prices, Totals
from fastinv.history.selection import with_selected_rows
from fastinv_kernels.core.arrays import Floats

_ROLES = (
    "price",
    "lead_time",
    "holding_cost",
    "lost_sale_cost",
    "holding_rate",
    "margin",
    "pack",
    "minimum_order",
)


def with_master(history: Orders | Totals, file: Beside, options: HistoryOptions) -> Orders | Totals:
    """The history with the master's columns and prices, which come before its own."""
    roles, given = read_beside(file, _ROLES, [*_ROLES, "description"], history, options)
    roles = with_selected_rows(roles)
    table = roles.table
    keys = key_columns(roles, history.keys.columns, history.key_names)
    codes = pl.DataFrame({key: table.codes(column) for key, column in keys.items()})
    first = table.groups(list(keys.values()))
    distinct = np.unique(first)
    row = pl.Series(distinct).gather(match(history.keys.select(list(keys)), codes[distinct]))
    price = given.get("price") or roles.find("price")
    columns = [own_cells(table, each) for each in roles.free if each not in (*keys.values(), price)]
    if price:
        columns.append(pl.Series(price, read_numbers(table, [price])[price], nan_to_null=True))
    needed = np.isin(first, row.drop_nulls())
    for cells in columns:
        differs = cells.ne_missing(cells[first]).to_numpy() & needed
        table.reject(differs, cells.name, "differs from an earlier row for the same item")
    table.excusing(~needed).settle()
    _note_matches(table.name, history.keys, row, len(distinct))
    columns = [cells.gather(row) for cells in columns]
    prices = _with_prices(history.prices, columns.pop().to_numpy()) if price else history.prices
    return replace(history, own=_overlaid(history.own, columns), prices=prices)


def _with_prices(recorded: Prices | None, listed_prices: Floats) -> Prices:
    item = np.flatnonzero(listed_prices > 0)
    known = Prices(item, np.full(len(item), -np.inf), listed_prices[item])
    if recorded is None:
        return known
    rest = ~np.isin(recorded.item, item)
    return Prices(*(np.append(new, old[rest]) for new, old in zip(known, recorded, strict=True)))


def _note_matches(name: str, keys: pl.DataFrame, row: pl.Series, count: int) -> None:
    lacking = [" ".join(each) for each in keys.filter(row.is_null()).head(6).rows()]
    if row.null_count() == len(row):
        raise ValueError(f"{name} has none of the history's items, such as {listed(lacking, 5)}")
    note(
        f"{name} matches {len(row) - row.null_count():,} of {counted(len(row), 'item')}"
        + (f"; {row.null_count():,} not in it ({listed(lacking, 5)})" if lacking else "")
        + f"; {counted(count - row.drop_nulls().n_unique(), 'item')} in it with no history"
    )


def _overlaid(own: pl.DataFrame, master: list[pl.Series]) -> pl.DataFrame:
    columns = {names.key(cells.name): cells for cells in own}
    for cells in master:
        if (under := columns.get(key := names.key(cells.name))) is not None:
            cells = pl.select(pl.coalesce(pl.lit(cells), pl.lit(under))).to_series()
        columns[key] = cells
    return pl.DataFrame(list(columns.values()))
