"""Finds a history's items in another table, such as an item master or the stock."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from fastinv.core.messages import listed, quoted
from fastinv.files.column_names import named
from fastinv.files.read import knowing, read_table
from fastinv.files.table import Mask, Table
from fastinv.history.beside import Beside
from fastinv.history.keys import loosely, reject_bad_codes
from fastinv.history.options import HistoryOptions
from fastinv.history.roles import Roles, header_score
from fastinv.history.sales import History


def read_beside(
    file: Beside,
    roles: Sequence[str],
    known: Sequence[str],
    history: History,
    options: HistoryOptions,
) -> tuple[Roles, dict[str, str]]:
    """With those of the history's options that hold for any file; and the user's columns by role.

    The user may name the `roles`. `known` are names that tell this file from the command's others.
    """
    reading = HistoryOptions(
        encoding=options.encoding,
        decimal=options.decimal,
        date_order=options.date_order,
        skip_bad_rows=options.skip_bad_rows,
        sheet=file.sheet,
        header_row=file.header_row,
        where=file.where,
        prefix=f"{file.keyword}_",
    )
    usual = header_score(reading)
    keys = knowing(history.key_names)
    own = knowing([file.keyword, *known, *(name for _, name in file.columns)])
    title = f"the {file.keyword.replace('_', ' ')}"
    table = read_table(
        file.source, lambda row: usual(row) + keys(row) + 3 * own(row), reading, title
    )
    table, given = file.with_roles(table, [*roles, "item", *history.key_names])
    item = [given["item"]] if "item" in given else None
    reading = replace(reading, item_column=item, date_column=given.get("date"))
    return Roles(table, reading, table.frame.columns), given


def key_columns(roles: Roles, keys: Sequence[str], key_names: Sequence[str]) -> dict[str, str]:
    """For each of the history's keys, the table's column. It may lack some, such as the store."""
    table = roles.table
    found = {key: table.find(name) for key, name in zip(keys, key_names, strict=False)}
    product = [*named("item", keys), keys[-1]][0]  # the table may call it something else
    if (column := found.get(product)) and roles.misleads("item", column):
        found[product] = None  # it numbers an order's lines
    if roles.options.item_column:
        found[product] = roles.keys()[0]
    if not found.get(product) and (guess := roles.keys()) and guess[0] not in found.values():
        found[product] = guess[0]
    if not any(found.values()):
        wanted = listed(map(quoted, key_names or keys))
        columns = listed(table.frame.columns)
        raise ValueError(
            f"{table.name} has no column for the items; name one {wanted}, or give "
            f"{roles.advice('item')}. Its columns are {columns}"
        )
    return {key: column for key, column in found.items() if column}


def match(keys: pl.DataFrame, codes: pl.DataFrame) -> pl.Series:
    """For each row of `keys`, the same row of `codes`, or else the only one that looks alike."""

    def rows(spelling: pl.Expr) -> pl.Series:
        known = codes.select(spelling).with_row_index(" row").unique(keys.columns, keep="none")
        joined = keys.select(spelling).join(known, keys.columns, "left", maintain_order="left")
        return joined[" row"]

    return rows(pl.all()).fill_null(rows(loosely(pl.all())))


def read_keys(table: Table, columns: dict[str, str], rows: Mask | bool = True) -> pl.DataFrame:
    """Under the history's names for them."""
    keys = pl.DataFrame({key: table.codes(column) for key, column in columns.items()})
    for column in columns.values():
        reject_bad_codes(table, column, rows)
    return keys


def match_once(keys: pl.DataFrame, known: pl.DataFrame) -> pl.Series:
    """As `match`, but a code that only looks alike gets no row that another has."""
    row = match(keys, known.select(keys.columns))
    alike = pl.any_horizontal(pl.lit(cells != known[cells.name].gather(row)) for cells in keys)
    return pl.select(pl.when(~(row.is_duplicated() & alike)).then(row)).to_series()


def item_keys(roles: Roles, history: History) -> dict[str, str]:
    """`key_columns`, which must have them all. A history of one item without a name needs none."""
    if not history.key_names and history.keys.height == 1:
        return {}
    found = key_columns(roles, history.keys.columns, history.key_names or history.keys.columns)
    if lacking := [key for key in history.keys.columns if key not in found]:
        raise ValueError(
            f"{roles.table.name} has no column {quoted(lacking[0])}, as the history has; name it "
            f"with {roles.advice(lacking[0])}"
        )
    return found


def row_keys(table: Table, columns: dict[str, str], history: History, rows: Mask) -> pl.DataFrame:
    """Each row's keys, under the history's names for them. Those of the `rows` must be good."""
    if not columns:
        return history.keys[[0] * table.frame.height]
    return read_keys(table, columns, rows)
