"""Reads a job's table, and solves it."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from fastinv.catalogue.items import Items, as_column
from fastinv.catalogue.job import Job
from fastinv.catalogue.members.table import ItemsWithMembers
from fastinv.files.options import ReadOptions, Source
from fastinv.files.read import knowing, read_table
from fastinv.models.base import has_members
from fastinv.models.verbs import blanks_of


def read_items(job: Job, given: Mapping[str, Any], source: Source, options: ReadOptions) -> Items:
    table = read_table(source, knowing([*job.arguments, "item", "unit_price"]), options)
    if has_members(job.model):
        return ItemsWithMembers(job, table, given)
    return Items(job, table, given)


def solve_table(
    job: Job, given: Mapping[str, Any], source: Source, options: ReadOptions, typed: bool
) -> tuple[dict[str, Any], list[str]]:
    """Return the columns of inputs and results, and the names of the essential ones."""
    items = read_items(job, given, source, options)
    values = items.checked()
    errors = values.pop("errors", "raise")
    results = items.solve(job.call, values, job.is_slow(given), errors)
    keeps_bad_rows = errors == "keep" and not options.skip_bad_rows
    if keeps_bad_rows:
        results = _with_every_field(results, job)
    if keeps_bad_rows and job.verb != "optimize":
        for name in values.keys() & job.policy:
            results[name] = _or_as_given(results[name], values[name])
    return items.with_results(results, typed, keeps_bad_rows)


def _with_every_field(results: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return the results, with a blank column for each field if no row was solved."""
    if len(results) > 1:
        return results
    height = len(results["status"])
    blanks = blanks_of(job.model, job.verb)
    return {name: pl.Series([each]).clear(height) for name, each in blanks.items()} | results


def _or_as_given(field: Any, value: Any) -> pl.Series:
    """Fill the blanks in a field of the policy with what was given, if its type can hold that."""
    found = pl.Series(field)
    given = as_column(value, len(found))
    as_found = given.cast(found.dtype, strict=False)
    return found.fill_null(as_found.set(as_found.ne_missing(given), None))
