"""What a history says of each item besides its sales: lead time, cost, pack."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fastinv.history.sales import History
from fastinv.tables import names
from fastinv.tables.grids import distinct
from fastinv.tables.notes import note, quoted
from fastinv.tables.numbers import is_number, read_numbers
from fastinv.tables.table import Table
from fastinv.tables.time_units import DAYS
from fastinv_kernels.core.jit import Ints

_PARAMETER = re.compile(
    r"leadtime|cost(?!cent|code)|margin|holdingrate|fillrate|price|^pack|^minim"
)
# What `fit` may write, and what `optimize` would take for a description of demand.
_RESERVED = {
    *("item", "rate", "timeunit", "units", "orders", "totals", "totalsabovezero", "periods"),
    *(a + b for a in ("size", "demand") for b in ("", "mean", "parameter", "shape", "pmf", "rate")),
}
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
    numbers = (
        numbers.cast(pl.Int64) if ((numbers % 1 == 0) & (numbers.abs() < 1e15)).all() else numbers
    )
    # What is no number stays as it is written, for `optimize` to refuse.
    return numbers.cast(pl.String).fill_null(text) if apart.bad.any() else numbers


def beside_the_fit(history: History, fitted: pl.DataFrame, per: str) -> pl.DataFrame:
    """Keys, fit and own columns, none of which `optimize` can take for another."""
    reserved = _RESERVED | set(map(names.key, fitted.columns))
    columns = [*(_aside(each, reserved - {"item"}) for each in history.keys), *fitted]
    for cells in history.own:
        columns += _lead_time(cells, per) or [_aside(cells, reserved)]
    header = distinct(cells.name for cells in columns)
    return pl.DataFrame(dict(zip(header, columns, strict=True)))


def _aside(cells: pl.Series, reserved: set[str]) -> pl.Series:
    if reserved.isdisjoint(names.keys(cells.name)):
        return cells
    note(f"the column {quoted(cells.name)} has the name of a result: kept as input_{cells.name}")
    return cells.alias(f"input_{cells.name}")


def _lead_time(cells: pl.Series, per: str) -> list[pl.Series]:
    """In the rates' unit of time, beside the original, if it names another."""
    if "leadtime" not in names.keys(cells.name) or (unit := names.time_unit(cells.name)) == per:
        return []
    if unit is None:
        note(
            f"{quoted(cells.name)} names no unit, so it counts in {per}s as the rates do. If that "
            "is wrong, add the unit to its name, as in 'Lead time (days)'"
        )
    if unit not in DAYS or not cells.dtype.is_numeric():
        return []
    note(f"{quoted(cells.name)} is converted to {per}s, as the rates are, in the column lead_time")
    converted = (cells * DAYS[unit] / DAYS[per]).alias("lead_time")
    return [converted, cells.alias(f"input_{cells.name}")]
