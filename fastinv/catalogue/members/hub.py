"""A hub, such as a warehouse, has a row of its own beside those of its item's members.

That row has the hub's name in the column of members, and no rate. Its cell in a column such as
`lead_time` stands for the parameter `warehouse_lead_time`, and likewise for the results.
"""

from dataclasses import replace

import numpy as np
import polars as pl

from fastinv.catalogue.job import Job
from fastinv.catalogue.members.keys import Keys, first_known
from fastinv.core.messages import quoted
from fastinv.files import names
from fastinv.files.table import Table
from fastinv_kernels.core.arrays import Ints


def without_hubs(hub: str, job: Job, table: Table, keys: Keys) -> Table:
    """Return the members' rows, with what the hubs' rows said in columns of their own."""
    assert keys.member
    is_hub = (table.words(keys.member) == hub).fill_null(False)
    if rate := table.find("rate"):
        is_hub &= table.text(rate).is_null()
    if not is_hub.any():
        return table
    item = keys.first_rows(table)
    rows = is_hub.arg_true().to_numpy()
    _, firsts = np.unique(item[rows], return_index=True)
    repeated = np.delete(rows, firsts)
    alone = rows[~np.isin(item[rows], item[~is_hub.to_numpy()])]
    if len(repeated):
        place = table.place(repeated[0], keys.member)
        raise ValueError(f"{table.name}, {place}: the {hub} is on an earlier row for the same item")
    if len(alone):
        place = table.place(alone[0], keys.member)
        raise ValueError(f"{table.name}, {place}: the {hub} has no {job.members.plural}")

    added = []
    for name in job.arguments:
        source = name.startswith(f"{hub}_") and table.find(name.removeprefix(f"{hub}_"))
        if not source:
            continue
        own = table.frame[source].set(~is_hub, None)
        if own.is_not_null().any():
            header = table.find(name) or f"{hub}_{source}"
            if names.time_unit(header) != names.time_unit(source):
                raise ValueError(
                    f"{table.name}: {quoted(header)} and the {hub}'s cell in {quoted(source)} are "
                    "in different units of time. Keep only one of them"
                )
            added.append(_on_all_rows(hub, table, own, header, item))
    table = replace(table, frame=table.frame.with_columns(added))
    return table.without(is_hub.to_numpy())


def _on_all_rows(hub: str, table: Table, own: pl.Series, header: str, item: Ints) -> pl.Series:
    """Return the column `header`, with its blanks filled from the hub's `own` cells."""
    cells = own.to_frame(header).select(first_known(header, item)).to_series()
    if header not in table.frame:
        return cells
    stated = table.frame[header]
    as_numbers = stated.cast(pl.Float64, strict=False) != cells.cast(pl.Float64, strict=False)
    differs = as_numbers.fill_null(stated.cast(str) != cells.cast(str))
    table.reject(differs.fill_null(False).to_numpy(), header, f"differs from the {hub}'s row")
    return stated.fill_null(cells)


def with_hubs(
    hub: str, frame: pl.DataFrame, keys: Keys, item: Ints, own: list[str]
) -> pl.DataFrame:
    """Put a hub's row before each item's rows, and move the item's `own` results there.

    `item` tells for each row which item it is of.
    """
    is_first = pl.Series(item).is_first_distinct()
    heads = frame.filter(is_first)
    hubs = heads.select(
        *keys.item,
        pl.repeat(hub, len(heads)).alias(str(keys.member)),
        *(pl.col(name).alias(name.removeprefix(f"{hub}_")) for name in own),
    )
    both = pl.concat([hubs, frame.drop({*own} - {"status"})], how="diagonal_relaxed")
    order = np.argsort(np.append(item[is_first.to_numpy()], item), kind="stable")
    return both[order].select(name for name in frame.columns if name in both)
