"""Solves what a directory lacks, here or on a cluster."""

import os
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from fastinv.core.checks import InputError, Number
from fastinv.core.messages import counted, note
from fastinv.core.progress import Meter, shown
from fastinv.core.refusals import unsolved
from fastinv.core.threads import thread_count
from fastinv.files.forks import require_working_polars
from fastinv.files.options import Source
from fastinv.models.base import Model, without_none
from fastinv.models.listed import model_class
from fastinv.sweeping import cluster, model_grids
from fastinv.sweeping.directory import Directory
from fastinv.sweeping.earlier_axes import as_stored
from fastinv.sweeping.fingerprints import fingerprint, keeping_fingerprint
from fastinv.sweeping.functions import FunctionQuestion
from fastinv.sweeping.grid import Box, Grid, Parts
from fastinv.sweeping.models import ModelQuestion
from fastinv.sweeping.pieces import Answer, Cutter, Piece, solve_piece
from fastinv.sweeping.pointwise import ERRORS_SHOWN, PointwiseQuestion
from fastinv.sweeping.questions import Question, Solved, naming

if TYPE_CHECKING:
    from distributed import Client

_SHARD = Number("", least=1, most=1e9, whole=True)


def sweep(
    model: type[Model] | str | Callable[..., object],
    directory: str | os.PathLike[str],
    /,
    *,
    points: Source | None = None,
    verb: str | None = None,
    shard: tuple[int, int] | None = None,
    client: "Client | None" = None,
    progress: bool = True,
    vectorized: bool | None = None,
    **grid: object,
) -> Path:
    """Solve `model` at every combination of the values in `grid`, and return `directory`.

    pandas, polars and DuckDB read its files `part-*.parquet` as one table of parameters and
    results. A point that cannot be solved has blanks, and the kernels' `status`. A sweep that was
    stopped carries on when it is called again, and warns if its function has changed since.

    Parameters
    ----------
    model
        A model's class, such as `fastinv.LostSales`, or its name on the command line. Or any
        function, which gets an array for each parameter and returns a mapping of arrays.
    directory
        New, empty, or holding part of the same sweep.
    points
        A table or a file, each of whose rows is crossed with `grid`. Parquet may exceed memory.
    verb
        "optimize", "evaluate" or "simulate". By default a policy (`level`, say) is evaluated if
        it is given, but for the points of `grid` whose reorder point is not below the level.
    shard
        (K, N), to solve only the K-th of N shares, counted from 1. Shards may run at once.
    client
        A `dask.distributed.Client`, to run on its cluster.
    progress
        Whether to show progress on stderr.
    vectorized
        If it is False, a function gets one point at a time, and returns a value for each name. A
        point at which it raises an error then gets the status 8, and the others go on.
    **grid
        For each parameter a value, a sequence, "start:stop:count" or "start:stop:count:log". A
        size family's parameter may be a sequence too.

    Examples
    --------
    >>> import polars as pl
    >>> sizes = fi.sizes.Logarithmic([0.5, 0.9])
    >>> folder = fi.sweep(fi.LostSales, "levels", rate="0.5:5:100", size=sizes,
    ...                   lead_time=[3, 7, 14], holding_cost=1, lost_sale_cost=20)
    >>> len(pl.read_parquet(folder / "part-*.parquet"))
    600
    """
    if vectorized is not None and _is_an_axis(model, vectorized):
        grid["vectorized"] = vectorized
        vectorized = None
    run_sweep(model, Path(directory), grid, points, verb, shard, client, progress, vectorized)
    return Path(directory)


def _is_an_axis(model: Any, vectorized: object) -> bool:
    """A function may have a parameter of that name, as it could before the option was there."""
    if isinstance(model, type) or not callable(model):
        return False
    parameters = FunctionQuestion(model).parameters
    if parameters is None:
        return not isinstance(vectorized, bool)
    return "vectorized" in parameters


def run_sweep(
    model: Any,
    path: Path,
    keywords: Mapping[str, Any],
    points: Source | None,
    verb: str | None,
    shard: tuple[int, int] | None,
    client: Any,
    progress: bool = True,
    vectorized: bool | None = None,
) -> int:
    """`sweep`, which returns how many of the shard's points are not solved."""
    require_working_polars()
    own, shards = _checked_shard(shard)
    if client is not None:
        cluster.check(client)
    question, grid = _question(model, verb, points, keywords, vectorized)
    directory = Directory(path, {**question.describe(), "grid": grid.describe()})
    grid = as_stored(grid, directory)
    if isinstance(question, ModelQuestion):
        if directory.manifest is None:
            model_grids.check(question, grid)
        elif directory.manifest["format_version"] == 1:
            question = _InFormat1(question)
    path.mkdir(parents=True, exist_ok=True)
    sharers = shards * (1 if client is None else cluster.threads(client))
    steps = grid.usual_steps(question.is_quick, sharers)
    if directory.manifest is not None:
        parts = Parts(grid, directory.manifest["steps"])
        _note_what_is_stored(question, parts, range(own - 1, len(parts), shards), directory)
    with shown(progress, patience=0) as meter, keeping_fingerprint(model, question.fingerprint):
        while True:  # again only if another run stored the same piece first
            parts = Parts(grid, directory.manifest["steps"] if directory.manifest else steps)
            numbers = range(own - 1, len(parts), shards)
            if _solve_missing(question, parts, numbers, directory, client, meter):
                break
    if directory.waiting and shards > 1:
        raise ValueError(
            f"the function raised an error at all {counted(directory.waiting, 'point')} of this "
            "shard, so the table's columns are not known and nothing is stored. Mend it, or run "
            "this shard after another"
        )
    if directory.waiting:
        directory.store_waiting(parts)
    directory.tidy()
    counts = directory.unsolved(numbers)
    if counts:
        note(unsolved(counts, "point"))
    return sum(counts.values())


def _checked_shard(shard: Any) -> tuple[int, int]:
    if shard is None:
        return 1, 1
    numbers = _SHARD.check("shard", shard)
    if np.shape(numbers) != (2,) or numbers[0] > numbers[1]:
        raise InputError("shard", "must be K of N, with K from 1 to N", shard)
    return int(numbers[0]), int(numbers[1])


def _question(
    model: Any,
    verb: str | None,
    points: Source | None,
    keywords: Mapping[str, Any],
    vectorized: bool | None,
) -> tuple[Question, Grid]:
    if not isinstance(vectorized, bool | None):
        raise InputError("vectorized", "must be True or False", vectorized)
    if isinstance(model, type) or not callable(model):
        if vectorized is False:
            raise InputError("vectorized", "is for a function, and not for a model", vectorized)
        return model_grids.model_sweep(model_class(model), verb, points, keywords)
    if verb is not None:
        raise InputError("verb", "is for a model, and not for a function", verb)
    kind = PointwiseQuestion if vectorized is False else FunctionQuestion
    question = kind(model, fingerprint(model))
    return question, question.grid(points, without_none(keywords))


def _stored_and_total(
    question: Question, parts: Parts, numbers: range, directory: Directory
) -> tuple[int, int]:
    """Count the points of some parts that the directory has, and all their points."""
    total = int(np.sum(parts.points(np.asarray(numbers, np.int64))))
    lacking = sum(gap.points for gap in directory.missing(parts, numbers, question.is_quick))
    return total - lacking, total


def _note_what_is_stored(
    question: Question, parts: Parts, numbers: range, directory: Directory
) -> None:
    stored, total = _stored_and_total(question, parts, numbers, directory)
    note(f"found {stored:,} of {counted(total, 'point')} stored in {directory.path}")
    if question.fingerprint and (old := directory.rows_of_other_code(question.fingerprint)):
        note(
            f"the function has changed: the directory keeps {counted(old, 'row')} from another "
            f"version of it. To start afresh, delete {directory.path} or give another directory"
        )


def _solve_missing(
    question: Question,
    parts: Parts,
    numbers: range,
    directory: Directory,
    client: Any,
    meter: Meter,
) -> bool:
    """Returns whether all that was solved was stored."""
    stored, total = _stored_and_total(question, parts, numbers, directory)
    meter.start(total, "points", stored)
    errors_left = ERRORS_SHOWN
    # A model shares a piece among threads.
    fewest = thread_count() if client is None and isinstance(question, ModelQuestion) else 1
    cutter = Cutter(directory.missing(parts, numbers, question.is_quick), question.is_quick, fewest)
    if client is None:
        solved = _solve_here(question, parts, cutter)
    else:
        solved = cluster.solve_pieces(client, question, parts, cutter)
    with closing(solved), ThreadPoolExecutor(1) as writer:  # it waits for the disk meanwhile
        writing = writer.submit(lambda: True)
        for piece, answer in solved:
            if not writing.result():
                return False
            writing = writer.submit(directory.store, parts, piece, answer)
            cutter.measure(piece, answer.seconds)
            meter.advance(piece.points)
            for error in answer.errors[:errors_left]:
                note(error)
                errors_left -= 1
            if cutter.has_rest(piece):
                if not writing.result():
                    return False
                cutter.go_on_after(piece)
        return writing.result()


def _solve_here(
    question: Question, parts: Parts, cutter: Cutter
) -> Generator[tuple[Piece, Answer], None, None]:
    for piece in iter(cutter.next, None):
        box = parts.box(piece.part).piece(piece.start, piece.stop)
        yield piece, solve_piece(question, box, piece)


@dataclass(frozen=True)
class _InFormat1:
    """That has whole parts, and no column for a status."""

    question: ModelQuestion
    is_quick = True
    fingerprint = None

    def describe(self) -> dict[str, str]:
        return self.question.describe()

    def answer(self, box: Box) -> Solved:
        table = self.question.answer(box).table
        refused = table.filter(pl.col("status") != 0).head(1)
        if refused.is_empty():
            return Solved(table.drop("status"))
        point = refused.select(
            each for each in refused.columns if each.removeprefix("target_") in box.values
        )
        raise ValueError(
            f"{naming(point.row(0, named=True))} cannot be solved, and a directory of format 1 "
            "cannot go on past that; give another directory"
        )
