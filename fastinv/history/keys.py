"""The columns that name an item: filling their gaps, numbering the items, and what splits one."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.core.messages import counted, note, option, quoted
from fastinv.files.table import Mask, Table
from fastinv.history.roles import Roles
from fastinv_kernels.core.arrays import Ints

_ROUNDED = r"^\d(?:[.,]\d+)?E\+\d\d$"  # as 4.00638E+12


def fill_down(table: Table, columns: Sequence[str], left_of: str) -> Table:
    """A pivot table writes an outer label on the first of its rows only, so never twice running."""
    outer = table.frame.columns[: table.frame.columns.index(left_of)]
    for column in (each for each in outer if each in columns):
        text = table.text(column)
        blanks = text.null_count()
        begins = text[0] is not None
        if begins and blanks > 1 and 3 * blanks >= len(text) and not (text == text.shift()).any():
            table, count = table.repeating_above([column], text.is_null())
            note(f"{counted(count, 'blank cell')} of {quoted(column)} got the label above")
    return table


def reject_bad_codes(table: Table, column: str, rows: Mask | bool = True) -> None:
    """Among these `rows`."""
    text = table.text(column)
    table.reject(text.is_null().to_numpy() & rows, column, "is blank")
    table.reject_broken(column)
    if text.str.contains("E+", literal=True).any():
        is_rounded = text.str.contains(_ROUNDED).fill_null(False).to_numpy()
        reason = "is a long code that a spreadsheet has rounded; export the codes as text"
        table.reject(is_rounded & rows, column, reason)


def number_items(table: Table, keys: Sequence[str], sort: bool) -> tuple[Ints, pl.DataFrame]:
    """Each row's item, and each item's keys. A single key is named `item`."""
    if not keys:
        return np.zeros(table.frame.height, np.int64), pl.DataFrame({"item": ["item"]})
    codes = pl.DataFrame(map(table.codes, keys))
    for column in keys:
        reject_bad_codes(table, column)
    first = table.groups(keys)
    rows = np.flatnonzero(first == np.arange(len(first)))
    if sort:
        rows = rows[codes[rows].select(pl.arg_sort_by(keys)).to_series().to_numpy()]
    number = np.empty(len(first), np.int64)
    number[rows] = np.arange(len(rows))
    distinct = codes[rows]
    _note_lookalikes(distinct)
    return number[first], distinct.rename({keys[0]: "item"}) if len(keys) == 1 else distinct


def loosely(codes: pl.Expr) -> pl.Expr:
    """Without what spreadsheets and typists change: leading zeros, letter case and the like."""
    plain = codes.str.normalize("NFKC").str.to_lowercase().str.strip_chars_end(".")
    return plain.str.replace(r"^0+(\d+)$", "$1")


def _note_lookalikes(keys: pl.DataFrame) -> None:
    for codes in keys:
        distinct = codes.drop_nulls().unique(maintain_order=True).to_frame("code")
        groups = distinct.group_by(loosely(pl.col("code")).alias("loose"), maintain_order=True)
        if len(alike := groups.agg("code").filter(pl.col("code").list.len() > 1)["code"]):
            pairs = ", ".join(" and ".join(map(quoted, each[:3])) for each in alike[:3])
            note(
                f"{counted(len(alike), 'code')} in {quoted(codes.name)} may be written in two "
                f"ways, and each way is kept as an item: {pairs}"
            )


def splitting(table: Table, item: Ints, columns: Sequence[str]) -> list[str]:
    """Those of the columns that differ among the rows of one item."""
    if not columns or not (shared := np.bincount(item)[item] > 1).any():
        return []
    count = len(np.unique(item[shared]))
    readable = filter(table.has_text, dict.fromkeys(columns))
    return [
        column
        for column in readable
        if pl.DataFrame({"item": item, "cell": table.text(column)}).filter(shared).n_unique()
        > count
    ]


def report_split(roles: Roles, keys: list[str], splits: list[str], must_ask: bool) -> None:
    """Stock is kept by place, so the sum over places is seldom what a planner wants."""
    if not splits:
        return
    apart = f"{option('item_column', [*splits, *keys])} keeps them apart"
    found = f"an item's rows differ in {' and '.join(map(quoted, splits))}"
    if must_ask and not roles.options.item_column:
        raise ValueError(
            f"{roles.table.name}: {found}. {apart}, and {option('item_column', keys)} adds them up"
        )
    note(f"{found}, and were taken together; {apart}")
