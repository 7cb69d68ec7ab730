"""Solves a grid of parameters into a directory of Parquet files."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import Any

from fastinv.checks import Choice, InputError
from fastinv.models.base import Model
from fastinv.models.columns import FAMILIES
from fastinv.models.listed import MODELS
from fastinv.sizes import CompoundPoisson, Empirical, Size
from fastinv.sizes.convert import SizeSpec
from fastinv.sweeping import cluster
from fastinv.sweeping.directory import Directory
from fastinv.sweeping.grid import Grid
from fastinv.sweeping.progress import shown


def sweep(
    model: type[Model] | str,
    directory: str | os.PathLike[str],
    /,
    *,
    client: Any = None,
    progress: bool = True,
    **grid: Any,
) -> Path:
    """Optimize `model` at every combination of the values in `grid`, and return `directory`.

    If `grid` has the policy too (`level`, say), that is evaluated instead. pandas, polars and
    DuckDB read the directory as one table of parameters and results. A sweep that was stopped
    carries on when it is called again.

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
    >>> import fastinv as fi
    >>> fi.sweep(fi.LostSales, "levels", rate="0.5:5:100", size=fi.sizes.Logarithmic([0.5, 0.9]),
    ...          lead_time=[3, 7, 14], holding_cost=1, lost_sale_cost=20)  # doctest: +SKIP
    """
    if isinstance(model, str):
        model = MODELS[Choice("", tuple(MODELS)).check("model", model)]
    if not (isinstance(model, type) and issubclass(model, Model)):
        raise InputError("model", "must be a model's class, such as fastinv.LostSales", model)
    given = {name: value for pair in grid.items() for name, value in _as_columns(*pair)}
    store = Directory(Path(directory), Grid(model, given))
    parts, finished = store.parts, store.finished()
    numbers = (number for number in range(len(parts)) if number not in finished)
    if client is None:
        solved: Any = ((number, parts.parquet(number)) for number in numbers)
    else:
        solved = cluster.solve_parts(client, parts, numbers)
    done = sum(map(parts.points, finished))
    with (
        closing(solved),
        shown(parts.grid.points, done, progress) as advance,
        ThreadPoolExecutor(1) as writer,  # waits for the disk while the next part is solved
    ):
        writing = writer.submit(lambda: None)
        for number, data in solved:
            writing.result()
            writing = writer.submit(store.store, number, data)
            advance(parts.points(number))
        writing.result()
    return store.path


def _as_columns(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A distribution as the flat columns that a table has for it; anything else as it is."""
    if isinstance(value, CompoundPoisson):
        yield f"{name}_rate", value.rate
        value = value.size
    elif hasattr(value, "pmf") and not isinstance(value, Size):
        value = SizeSpec("").check(name, value)
    if not isinstance(value, Size):
        if value is not None:
            yield name, value
        return
    words = {family: word for word, family in FAMILIES.items()}
    if type(value) not in words:
        raise InputError(name, "must have a tail short enough to store in a sweep", value)
    yield name, words[type(value)]
    if isinstance(value, Empirical):
        weights = enumerate(value.probabilities.tolist())
        yield f"{name}_pmf", " ".join(f"{size}:{weight!r}" for size, weight in weights if weight)
    else:
        for field in fields(value):
            part = "shape" if field.name == "r" else "parameter"
            yield f"{name}_{part}", getattr(value, field.name)
