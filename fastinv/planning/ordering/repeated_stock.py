"""Asks about rows of a stock report that may count the same stock as others do."""

import re

import numpy as np
import polars as pl

from fastinv.core.messages import quoted
from fastinv.files import names
from fastinv.files.dates import read_dates
from fastinv.files.table import Table
from fastinv.history.roles import Roles
from fastinv.history.selection import Selection
from fastinv.history.subtotals import NEARLY_ALL, says_total
from fastinv_kernels.core.arrays import Floats, Ints

_DAY_OF_COUNT = re.compile(
    r"((snapshot|stock|inventory|report|as of) ?)?(date|day|datum)?|week|month"
)


def require_no_total(
    table: Table, item: Ints, column: str, units: Floats, selection: Selection
) -> None:
    """Ask about a label such as `Total` that does not add up, and yet has each item's most."""
    text = table.text(column)
    labels = text.filter(says_total(text)).unique(maintain_order=True)
    if labels.is_empty():
        return
    largest = pl.DataFrame({"item": item, "units": units}).select(pl.max("units").over("item"))
    is_largest = units >= largest.to_series().to_numpy()
    for label in labels:
        rows = (text == label).fill_null(False).to_numpy() & (units > 0)
        if is_largest[rows].all() and np.any(np.bincount(item, units > 0)[item[rows]] > 1):
            raise ValueError(
                f"{table.name}: {quoted(label)} in {quoted(column)} looks like a total, but is not "
                f"the sum of its item's other rows. Give {selection.advice(column, [label])} to "
                f"count it alone, or {selection.advice(column, [label], True)} to count the others"
            )


def require_one_count(roles: Roles, stocks: list[str], column: str, selection: Selection) -> None:
    """Ask about a report that has the same `stocks`, such as items and bins, on several days."""
    table = roles.table
    if not (_DAY_OF_COUNT.fullmatch(names.phrase(column)) and roles.holds_dates(column)):
        return
    text = table.text(column)
    pairs = pl.DataFrame({"stock": table.groups(stocks), "day": text})
    if pairs.n_unique() >= NEARLY_ALL * pairs["stock"].n_unique() * text.n_unique():
        latest = text[int(np.nanargmax(read_dates(table.apart(), column).days))]
        raise ValueError(
            f"{table.name} has each item on several days in {quoted(column)}. Give "
            f"{selection.advice(column, [latest])} to count the last, or "
            f"{selection.advice(column, ['*'])} to add them up"
        )
