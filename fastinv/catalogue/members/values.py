"""Checks the values of a table whose rows are members, where one row's depend on another's."""

from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue.items import Items
from fastinv.columns import arguments as flat
from fastinv.columns.by_member import ByMember
from fastinv.columns.lots import lots, select
from fastinv.core.checks import InputError, Missing, spelled
from fastinv.models.base import without_none
from fastinv.sizes.stacked import Stack, joined
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.axes import NO_AXES

_DIFFERS = "differs from the item's first row"


def stacked_sizes(items: Items, name: str, parts: dict[str, Any]) -> Stack:
    """Join the columns of a distribution, since one item's members may have sizes of any kinds."""
    table = items.table
    sizes = []
    places = []
    waiting = list(lots(parts, ~table.bad))
    while waiting:
        rows = waiting.pop()
        own = select(parts, rows)
        try:
            sizes.append(flat.distribution(name, without_none(own)))
        except InputError as error:
            refused = _reject(items, flat.for_column(error, items.job.model, own), rows)
            if len(rest := np.setdiff1d(rows, refused)):
                waiting.append(rest)
        else:
            places.append(rows)
    return joined(sizes, places, table.bad.shape)


def _reject(items: Items, error: InputError, rows: Ints) -> Ints:
    """Reject those of the `rows` that the error is about, and return them."""
    if error.index:
        rows = rows[list(error.index)]
    column = items.blamed.get(error.parameter)
    if column and not isinstance(error, Missing):
        items.table.reject(rows, column, error.reason)
    else:
        items.table.reject(rows, column, spelled(error))
    return rows


def matrix_rows(items: Items, name: str, spec: ByMember, cells: Any, first: Ints) -> list[Any]:
    """Return each member's row of a matrix. A cell has one number, or one for each member."""
    counts = np.bincount(first, minlength=len(first))[first]
    if not isinstance(cells, pl.Series):
        cells = [cells] * len(first)
    rows = []
    for row, (cell, count) in enumerate(zip(cells, counts.tolist(), strict=True)):
        try:
            numbers = spec.numbers(name, cell)
            if len(numbers) not in (1, count):
                reason = f"must have one number, or {count}: one for each {spec.noun} of the item"
                raise InputError(name, reason, cell)
        except InputError as error:
            numbers = np.nan
            _reject(items, InputError(name, error.reason, cell), np.array([row]))
        rows.append(np.broadcast_to(numbers, count))
    return rows


def require_agreement(items: Items, values: dict[str, Any], first: Ints) -> None:
    """Reject the rows that contradict their item's `first` row, or lack what its others have."""
    table = items.table
    is_known = ~table.bad & ~table.bad[first]
    if not is_known.any():
        return
    partly_blank = f"is blank for only some of the item's {items.job.members.plural}"
    for name, column in values.items():
        is_own = items.job.ranks[name] == NO_AXES
        header = items.blamed.get(name, items.blamed.get(f"{name}_pmf"))
        if isinstance(column, Stack) and is_own:
            moments = np.zeros((len(first), 2))
            moments[is_known] = np.c_[column[is_known].mean, column[is_known].variance]
            differs = (moments != moments[first]).any(axis=1)
            table.reject(differs & is_known, header, _DIFFERS)
        elif isinstance(column, np.ndarray) and name != "price":
            is_blank = np.isnan(column)
            has_any = np.isin(first, first[~is_blank])
            table.reject(is_blank & has_any & is_known, header, partly_blank)
            if is_own:
                differs = ~is_blank & ~is_blank[first] & (column != column[first])
                table.reject(differs & is_known, header, _DIFFERS)
