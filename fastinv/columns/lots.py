"""A table's rows in lots that have the same words and the same blanks, and so make one call."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from fastinv.files.table import Mask
from fastinv.sizes.base import encode
from fastinv.sizes.stacked import Stack
from fastinv_kernels.core.arrays import Ints


def blank(column: Any) -> Any:
    """Of a column of numbers, of text, or of tables of sizes."""
    if isinstance(column, Stack):
        return encode(column).length == 0
    if isinstance(column, pl.Series):
        return column.is_null().to_numpy()
    return np.isnan(column)


def lots(values: Mapping[str, Any], wanted: Mask) -> Iterator[Ints]:
    """The `wanted` rows. Each of the `values` is a column, or one value for all."""
    keys: dict[str, Any] = {"wanted": wanted}
    for name, column in values.items():
        if isinstance(column, pl.Series):
            keys[f"{name} word"] = column
        elif isinstance(column, np.ndarray | Stack) and (is_blank := blank(column)).any():
            keys[f"{name} blank"] = is_blank
    if len(keys) == 1:
        yield from filter(len, [np.flatnonzero(wanted)])
        return
    frame = pl.DataFrame(keys).with_row_index().filter("wanted")
    for rows in frame.group_by(*keys, maintain_order=True).agg("index")["index"]:
        yield rows.to_numpy().astype(np.int64)


def select(values: Mapping[str, Any], rows: Ints) -> dict[str, Any]:
    """A lot's values. One row gives single numbers, so that an error has no index."""
    chosen = dict(values)
    first = int(rows.flat[0])
    for name, column in values.items():
        if isinstance(column, pl.Series):
            chosen[name] = column[first]
        elif not isinstance(column, np.ndarray | Stack):
            continue
        elif blank(column[first]):
            chosen[name] = None
        else:
            chosen[name] = column[rows if rows.size > 1 else first]
    return chosen
