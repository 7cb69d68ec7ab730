"""`allocate` on a table with a row for each part and location."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fastinv.allocation.networks import allocate_networks, budget_of
from fastinv.allocation.results import Allocation
from fastinv.catalogue.allocation.curve_files import write_curve
from fastinv.catalogue.job import Job
from fastinv.catalogue.members.table import ItemsWithMembers
from fastinv.catalogue.solve import Solved
from fastinv.catalogue.tables import read_items
from fastinv.columns.arguments import build
from fastinv.core.attempts import Attempt
from fastinv.core.checks import InputError
from fastinv.core.messages import counted, note, option
from fastinv.files.options import ReadOptions, Source
from fastinv.models.base import without_none
from fastinv_kernels.core.arrays import Floats, Ints


class _NoFields(NamedTuple):
    """The result of a call that is made only to check its rows."""


def allocate_network_table(
    job: Job,
    source: Source,
    keywords: Mapping[str, Any],
    options: ReadOptions,
    curve_files: list[Path],
    typed: bool,
) -> Solved:
    budget = budget_of(keywords)
    job = replace(job, not_columns=("budget", "fill_rate", "min_fill_rate"))
    items = read_items(job, job.checked(keywords), source, options)
    assert isinstance(items, ItemsWithMembers)
    values = items.checked()
    if "price" not in values:
        name = items.table.name
        raise ValueError(f"{name} has no column price. Add it, or give {option('price', 1)}")
    price = _price_of_parts(items, values.pop("price"))
    batches = _models_in(items, values)
    models = [model for model, _ in batches]
    prices = [price[rows[:, 0]] for _, rows in batches]
    try:
        found = allocate_networks(models, prices, budget, bool(curve_files))
    except InputError as error:  # its index is a place in a batch, which tells the user nothing
        raise InputError(error.parameter, error.reason, error.value) from None

    results: dict[str, Any] = {}
    for (_, rows), each in zip(batches, found, strict=True):
        for name, field in without_none(items.by_row(each.measures)._asdict()).items():
            results.setdefault(name, np.zeros(len(price), field.dtype))[rows] = field
    results = {name: column[~items.table.bad] for name, column in results.items()}
    _note_totals(found[0], sum(map(len, prices)), results["backorders"].sum())
    write_curve(found[0], curve_files)
    return Solved(*items.with_results(results, typed))


def _price_of_parts(items: ItemsWithMembers, given: Any) -> Floats:
    """Return for each row the highest price that any row of its part has."""
    price = np.broadcast_to(given, items.first.shape)
    by_first_row = np.full(len(price), np.nan)
    np.fmax.at(by_first_row, items.first, price)
    highest = by_first_row[items.first]
    items.table.reject(np.isnan(highest), items.headers.get("price"), "is blank for the part")
    if count := len(np.unique(items.first[price < highest])):
        note(f"{counted(count, 'part')} with prices that differ by location: taken as the highest")
    return highest


def _models_in(items: ItemsWithMembers, values: Mapping[str, Any]) -> list[tuple[Any, Ints]]:
    """Return models that have all the parts between them, each with its matrix of rows."""
    found = []

    def keep_model(chosen: Mapping[str, Any], _keeps: bool) -> Attempt[Any]:
        found.append((build(items.job.model, chosen), chosen["rows"]))
        return Attempt(_NoFields())

    items.solve(keep_model, values)
    return found


def _note_totals(plan: Allocation, parts: int, backorders: float) -> None:
    loss = f"backorders {backorders:,.6g}"
    if plan.total_cost is not None:
        loss = f"total cost {plan.total_cost:,.6g}"
    note(
        f"{counted(parts, 'part')}: investment {plan.investment:,.2f}, fill rate "
        f"{plan.fill_rate:.3%}, {loss}; no plan is below {plan.bound:,.6g}"
    )
