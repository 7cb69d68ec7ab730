"""Solves a job for one item given by keywords, or for each row of a table."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from fastinv.catalogue.job import Job, days_in, note_approximations, note_time_unit
from fastinv.columns.arguments import missing
from fastinv.columns.terms import Resolver, require_price
from fastinv.core.messages import note, option
from fastinv.core.progress import shown
from fastinv.core.refusals import unsolved
from fastinv.files.options import ReadOptions, Source
from fastinv.models.base import about, without_none


class Solved(NamedTuple):
    columns: dict[str, Any]  # the inputs, and then the results
    essential: list[str]  # those to show where there is no room for all


def take_read_options(keywords: dict[str, Any]) -> ReadOptions:
    """Remove from `keywords` those that are for the reader of files."""
    names = [
        field.name for field in fields(ReadOptions) if field.name in keywords.keys() - {"prefix"}
    ]
    return ReadOptions(**{name: keywords.pop(name) for name in names})


def solve(
    job: Job,
    table: Source | None,
    keywords: Mapping[str, object],
    options: ReadOptions,
    typed: bool = True,
) -> Solved:
    """Unless they are to be `typed`, plain numbers in a text file stay as they were written."""
    given = job.checked(keywords)
    with shown():
        if about(job.model).is_network:
            from fastinv.catalogue.networks.table import solve_networks  # imports polars

            return Solved(*solve_networks(job, given, table, options, typed))
        if table is None:
            inputs, results = _solve_one(job, given)
            names: list[str] = []
        else:
            from fastinv.catalogue.items import solve_table  # imports polars

            inputs, results, names = solve_table(job, given, table, options, typed)
    note_approximations(results)
    return Solved(inputs | results, [*names[:1], *results])


def _solve_one(job: Job, given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    resolver = Resolver(lambda term: [], given, days_in(given.get("time_unit")))
    values = given | resolver.costs(job.costs)
    require_price(values)
    if "holding_rate" in values:
        note_time_unit(given["time_unit"], has_holding_rate=True)
    if lacking := missing(job.model, values, job.verb):
        raise ValueError(f"give {', '.join(map(option, lacking))}, or a table with such columns")
    results = without_none(job.call(values)._asdict())
    inputs = {name: values[name] for name in job.recorded if name in values and name not in results}
    row = _one_row(results)
    if status := results.get("status"):
        import polars as pl

        note(unsolved({status: 1}, "item"))
        row = {name: pl.Series(each).clear(1) for name, each in row.items()}
        row |= _one_row({name: values[name] for name in job.policy if name in values})
        row["status"] = np.array([status])
    return _one_row(inputs), row


def _one_row(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.array([value]) for name, value in values.items()}
