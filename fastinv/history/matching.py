"""Finds a history's items in another table, such as an item master or the stock."""

from collections.abc import Sequence

import polars as pl

from fastinv.core.messages import listed, quoted
from fastinv.files.options import Source
from fastinv.files.read import knowing, read_table
from fastinv.history.column_names import named
from fastinv.history.keys import loosely
from fastinv.history.options import HistoryOptions
from fastinv.history.roles import Roles, header_score


def read_beside(
    source: Source, known: Sequence[str], options: HistoryOptions, frame_name: str = "the table"
) -> Roles:
    """With those of the history's options that hold for any file. Its header may have `known`.

    Messages call it `frame_name` if it is not a file.
    """
    reading = HistoryOptions(
        encoding=options.encoding,
        decimal=options.decimal,
        date_order=options.date_order,
        skip_bad_rows=options.skip_bad_rows,
    )
    usual = header_score(reading)
    special = knowing(known)
    table = read_table(source, lambda row: usual(row) + special(row), reading, frame_name)
    return Roles(table, reading, table.frame.columns)


def key_columns(roles: Roles, keys: Sequence[str], key_names: Sequence[str]) -> dict[str, str]:
    """For each of the history's keys, the table's column. It may lack some, such as the store."""
    table = roles.table
    found = {key: table.find(name) for key, name in zip(keys, key_names, strict=False)}
    product = [*named("item", keys), keys[-1]][0]  # the table may call it something else
    if not found.get(product) and (guess := roles.keys()) and guess[0] not in found.values():
        found[product] = guess[0]
    if not any(found.values()):
        wanted = listed(map(quoted, key_names or keys))
        columns = listed(table.frame.columns)
        raise ValueError(
            f"{table.name} has no column for the items; name one {wanted}. "
            f"Its columns are {columns}"
        )
    return {key: column for key, column in found.items() if column}


def match(keys: pl.DataFrame, codes: pl.DataFrame) -> pl.Series:
    """For each row of `keys`, the same row of `codes`, or else the only one that looks alike."""

    def rows(spelling: pl.Expr) -> pl.Series:
        known = codes.select(spelling).with_row_index(" row").unique(keys.columns, keep="none")
        joined = keys.select(spelling).join(known, keys.columns, "left", maintain_order="left")
        return joined[" row"]

    return rows(pl.all()).fill_null(rows(loosely(pl.all())))
