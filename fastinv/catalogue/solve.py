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
from fastinv.models.base import has_members, without_none
from fastinv.models.verbs import blanks_of
from fastinv_kernels.core.limits import OK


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
    """Return the inputs and results of a table's rows, or of the one item in the keywords.

    Unless they are to be `typed`, plain numbers in a text file stay as they were written.
    """
    given = job.checked(keywords)
    with shown():
        if table is not None:
            from fastinv.catalogue.tables import solve_table  # imports polars

            return Solved(*solve_table(job, given, table, options, typed))
        if has_members(job.model):
            whole, noun = job.members.a_whole, job.members.key
            raise ValueError(f"{whole} needs a table, with a row for each item and {noun}")
        inputs, results = _solve_one(job, given)
    note_approximations(results)
    return Solved(inputs | results, list(results))


def _solve_one(job: Job, given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    resolver = Resolver(lambda term: [], given, days_in(given.get("time_unit")))
    values = given | resolver.costs(job.costs)
    require_price(values)
    if "holding_rate" in values:
        note_time_unit(given["time_unit"], has_holding_rate=True)
    if lacking := missing(job.model, values, job.verb):
        raise ValueError(f"give {', '.join(map(option, lacking))}, or a table with such columns")
    keeps = values.pop("errors", "raise") == "keep"
    attempt = job.call(values, keeps)
    if keeps and attempt.error:
        results = _unsolved_row(job, values, int(attempt.statuses))
    else:
        results = _one_row(without_none(attempt.or_raise()._asdict()))
        if keeps:
            results["status"] = np.array([OK])
    inputs = {name: values[name] for name in job.recorded if name in values and name not in results}
    return _one_row(inputs), results


def _unsolved_row(job: Job, values: Mapping[str, Any], status: int) -> dict[str, Any]:
    """Return a blank in each field of the result, but for the policy that was given."""
    import polars as pl

    note(unsolved({status: 1}, "item"))
    blanks = blanks_of(job.model, job.verb, values)
    row = {name: pl.Series([blank]).clear(1) for name, blank in blanks.items()}
    policy = {name: values[name] for name in job.policy if name in values}
    return row | _one_row(policy | {"status": status})


def _one_row(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: np.array([value]) for name, value in values.items()}
