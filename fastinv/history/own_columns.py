"""What a history says of each item besides its sales: lead time, cost, pack."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.files import names
from fastinv.files.numbers import is_number, read_numbers
from fastinv.files.table import Table
from fastinv_kernels.core.arrays import Ints

_PARAMETER = re.compile(
    r"leadtime|cost(?!cent|code)|margin|holdingrate|fillrate|price|^pack|^minim"
)
_ROWS_TRIED_FIRST = 5000


def constant_columns(table: Table, columns: Sequence[str], item: Ints) -> pl.DataFrame:
    """Those that have one value for each item, blanks aside. A row an item."""
    found = []
    for column in filter(table.has_text, columns):
        if _by_item(table.text(column, _ROWS_TRIED_FIRST), item) is None:
            continue
        cells = _by_item(own_cells(table, column), item)
        if cells is not None and cells.null_count() < len(cells):
            found.append(cells)
    return pl.DataFrame(found)


def _by_item(cells: pl.Series, item: Ints) -> pl.Series | None:
    rows = np.flatnonzero(cells.is_not_null().to_numpy())
    source = np.full(item.max() + 1, -1)
    source[item[rows]] = rows
    if not cells[rows].equals(cells[source[item[rows]]]):
        return None
    return cells.gather(pl.Series(source).replace(-1, None))


def own_cells(table: Table, column: str) -> pl.Series:
    """A model's numbers are read here, while the file can still tell its decimal mark."""
    if table.frame[column].dtype != pl.String:
        return table.frame[column]
    text = table.text(column)
    is_parameter = _PARAMETER.search(names.key(column))
    if not is_parameter or not any(map(is_number, text.drop_nulls().head(30))):
        return text
    apart = Table(table.name, table.frame, table.lines, table.options, table.separator)
    numbers = pl.Series(column, read_numbers(apart, [column])[column], nan_to_null=True)
    if ((numbers % 1 == 0) & (numbers.abs() < 1e15)).all():
        numbers = numbers.cast(pl.Int64)
    # What is no number stays as it is written, for `optimize` to refuse.
    return numbers.cast(pl.String).fill_null(text) if apart.bad.any() else numbers
