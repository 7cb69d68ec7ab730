"""What a history says of each item besides its sales: lead time, cost, pack."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.core.messages import note, option, quoted
from fastinv.files import names
from fastinv.files.numbers import has_decimal_commas, is_number, read_numbers, with_decimal_points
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
        has_marks = text.head(_ROWS_TRIED_FIRST).str.contains(r"\d[.,]\d").any()
        return (
            with_decimal_points(table, column) if has_marks and has_decimal_commas(table) else text
        )
    apart = table.apart()
    values = read_numbers(apart, [column], lenient=has_decimal_commas(table))[column]
    numbers = pl.Series(column, values, nan_to_null=True)
    if ((numbers % 1 == 0) & (numbers.abs() < 1e15)).all():
        numbers = numbers.cast(pl.Int64)
    # What is no number stays as it is written, for `optimize` to refuse.
    return numbers.cast(pl.String).fill_null(text) if apart.bad.any() else numbers


def with_lead_time_unit(columns: pl.DataFrame, unit: str | None) -> pl.DataFrame:
    """With that unit in the name of a column of lead times that has none."""
    bare = [each for each in columns.columns if is_bare_lead_time(each)] if unit else []
    return columns.rename({each: f"{each} ({unit}s)" for each in bare})


def is_bare_lead_time(column: str) -> bool:
    return "leadtime" in names.keys(column) and names.time_unit(column) is None


def note_bare_lead_time(column: str, counted_in: str) -> None:
    note(
        f"{quoted(column)} names no unit, so it counts in {counted_in}. If that is wrong, give "
        f"{option('lead_time_unit')}, or add the unit to its name, as in 'Lead time (days)'"
    )
