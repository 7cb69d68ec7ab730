"""`allocate` on a table with a row for each part and location."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fastinv.allocation.networks import allocate_networks, budget_of
from fastinv.catalogue.allocation.curve_files import write_curve
from fastinv.catalogue.job import Job
from fastinv.catalogue.networks.table import Networks, models_in
from fastinv.catalogue.solve import Solved
from fastinv.core.checks import InputError
from fastinv.core.messages import counted, note, option
from fastinv.files.options import ReadOptions, Source
from fastinv.models.base import without_none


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
    networks = Networks(job, job.checked(keywords), source, options)
    table = networks.table
    if "price" not in networks.values:
        raise ValueError(f"{table.name} has no column price. Add it, or give {option('price', 1)}")
    price = np.broadcast_to(networks.values.pop("price"), table.bad.shape)
    highest = np.full(len(price), np.nan)
    np.fmax.at(highest, networks.first, price)
    highest = highest[networks.first]
    table.reject(np.isnan(highest), networks.items.headers.get("price"), "is blank for the part")
    if count := len(np.unique(networks.first[price < highest])):
        note(f"{counted(count, 'part')} with prices that differ by location: taken as the highest")
    batches = models_in(networks)
    prices = [highest[rows[:, 0]] for _, rows in batches]
    try:
        found = allocate_networks([each for each, _ in batches], prices, budget, bool(curve_files))
    except InputError as error:
        raise InputError(error.parameter, error.reason, error.value) from None
    results: dict[str, Any] = {}
    for (_, rows), each in zip(batches, found, strict=True):
        for name, field in without_none(networks.by_row(each.measures)._asdict()).items():
            results.setdefault(name, np.zeros(len(price), field.dtype))[rows] = field
    results = {name: column[~table.bad] for name, column in results.items()}
    plan = found[0]
    loss = f"backorders {results['backorders'].sum():,.6g}"
    if plan.total_cost is not None:
        loss = f"total cost {plan.total_cost:,.6g}"
    note(
        f"{counted(sum(map(len, prices)), 'part')}: investment {plan.investment:,.2f}, fill rate "
        f"{plan.fill_rate:.3%}, {loss}; no plan is below {plan.bound:,.6g}"
    )
    write_curve(plan, curve_files)
    return Solved(*networks.output(results, typed))
