"""Solves a grid of parameters into a directory of Parquet files."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fastinv.columns.arguments import as_columns
from fastinv.core.messages import counted, note
from fastinv.core.progress import shown
from fastinv.files.forks import require_working_polars
from fastinv.models.base import Model
from fastinv.models.listed import model_class
from fastinv.sweeping import cluster
from fastinv.sweeping.directory import Directory
from fastinv.sweeping.grid import Grid

if TYPE_CHECKING:
    from distributed import Client


def sweep(
    model: type[Model] | str,
    directory: str | os.PathLike[str],
    /,
    *,
    client: "Client | None" = None,
    progress: bool = True,
    **grid: object,
) -> Path:
    """Optimize `model` at every combination of the values in `grid`, and return `directory`.

    If `grid` has the policy too (`level`, say), that is evaluated instead, but for the points whose
    reorder point is not below the level. pandas, polars and DuckDB read the directory as one table
    of parameters and results. A sweep that was stopped carries on when it is called again.

    Parameters
    ----------
    model
        A model's class, such as `fastinv.LostSales`, or its name on the command line.
    directory
        New, empty, or holding part of the same sweep.
    client
        A `dask.distributed.Client`, to run on its cluster.
    progress
        Whether to show progress on stderr.
    **grid
        For each parameter a value, a sequence, or "start:stop:count". A size family's parameter
        may be a sequence too.

    Examples
    --------
    >>> import polars as pl
    >>> sizes = fi.sizes.Logarithmic([0.5, 0.9])
    >>> folder = fi.sweep(fi.LostSales, "levels", rate="0.5:5:100", size=sizes,
    ...                   lead_time=[3, 7, 14], holding_cost=1, lost_sale_cost=20)
    >>> len(pl.read_parquet(folder))
    600
    """
    require_working_polars()
    given = {name: value for pair in grid.items() for name, value in as_columns(*pair)}
    if client is not None:
        cluster.check(client)
    store = Directory(Path(directory), Grid(model_class(model), given))
    if skipped := store.parts.grid.points_without_policy():
        note(f"left out {counted(skipped, 'point')} whose reorder point is too high for the level")
    parts = store.parts
    finished = store.finished()
    numbers = (number for number in range(len(parts)) if number not in finished)
    if client is None:
        solved: Any = ((number, parts.parquet(number)) for number in numbers)
    else:
        solved = cluster.solve_parts(client, parts, numbers)
    done = sum(map(parts.points, finished))
    with (
        closing(solved),
        shown(progress, patience=0) as meter,
        ThreadPoolExecutor(1) as writer,  # waits for the disk while the next part is solved
    ):
        meter.start(parts.grid.points, "points", done)
        writing = writer.submit(lambda: None)
        for number, data in solved:
            writing.result()
            writing = writer.submit(store.store, number, data)
            meter.advance(parts.points(number))
        writing.result()
    return store.path
