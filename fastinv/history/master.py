"""Joins an item master to a history."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from fastinv.history.column_names import named
from fastinv.history.keys import loosely
from fastinv.history.options import HistoryOptions
from fastinv.history.own_columns import own_cells
from fastinv.history.roles import Roles, header_score
from fastinv.history.sales import Orders, Prices, Totals
from fastinv.tables import names
from fastinv.tables.notes import counted, listed, note, quoted
from fastinv.tables.numbers import read_numbers
from fastinv.tables.options import Source
from fastinv.tables.read import knowing, read_table
from fastinv_kernels.core.jit import Floats


def with_master(
    history: Orders | Totals, source: Source, key_names: Sequence[str], options: HistoryOptions
) -> Orders | Totals:
    """The history with the master's columns and prices, which come before its own.

    `key_names` are the keys as the history's file names them.
    """
    reading = HistoryOptions(
        encoding=options.encoding, decimal=options.decimal, skip_bad_rows=options.skip_bad_rows
    )
    usual, known = header_score(reading), knowing([*key_names, "lead_time", "description"])
    table = read_table(source, lambda row: usual(row) + known(row), reading)
    roles = Roles(table, reading, table.frame.columns)
    keys = _master_keys(roles, history.keys.columns, key_names)
    codes = pl.DataFrame({key: table.codes(column) for key, column in keys.items()})
    first = table.groups(list(keys.values()))
    distinct = np.unique(first)
    row = pl.Series(distinct).gather(_match(history.keys.select(list(keys)), codes[distinct]))
    price = roles.find("price")
    columns = [own_cells(table, each) for each in roles.free if each not in (*keys.values(), price)]
    if price:
        columns.append(pl.Series(price, read_numbers(table, [price])[price], nan_to_null=True))
    needed = np.isin(first, row.drop_nulls())
    for cells in columns:
        differs = cells.ne_missing(cells[first]).to_numpy() & needed
        table.reject(differs, cells.name, "differs from an earlier row for the same item")
    table.bad &= needed
    table.settle()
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


def _master_keys(roles: Roles, keys: Sequence[str], key_names: Sequence[str]) -> dict[str, str]:
    """For each of the history's keys, the master's column. It may lack some, such as the store."""
    table = roles.table
    found = {key: table.find(name) for key, name in zip(keys, key_names, strict=False)}
    product = [*named("item", keys), keys[-1]][0]  # the master may call it something else
    if not found.get(product) and (guess := roles.keys()) and guess[0] not in found.values():
        found[product] = guess[0]
    if not any(found.values()):
        wanted, columns = listed(map(quoted, key_names or keys)), listed(table.frame.columns)
        raise ValueError(
            f"{table.name} has no column for the items; name one {wanted}. "
            f"Its columns are {columns}"
        )
    return {key: column for key, column in found.items() if column}


def _match(keys: pl.DataFrame, codes: pl.DataFrame) -> pl.Series:
    """For each row of `keys`, the same row of `codes`, or else the only one that looks alike."""

    def rows(spelling: pl.Expr) -> pl.Series:
        known = codes.select(spelling).with_row_index(" row").unique(keys.columns, keep="none")
        joined = keys.select(spelling).join(known, keys.columns, "left", maintain_order="left")
        return joined[" row"]

    return rows(pl.all()).fill_null(rows(loosely(pl.all())))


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
