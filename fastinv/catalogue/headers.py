"""Which of a table's columns give which of a job's arguments, and in what unit of time."""

from collections.abc import Mapping
from typing import Any

from fastinv.catalogue.job import SETTINGS, Job, written_fields
from fastinv.columns import terms
from fastinv.columns.arguments import FAMILIES
from fastinv.core.messages import listed, note, option, quoted
from fastinv.files import names
from fastinv.files.table import Table
from fastinv.files.time_units import DAYS
from fastinv.models.base import TARGETS, Model, arguments_of, without_none
from fastinv.models.listed import MODELS
from fastinv.sizes.compound import DemandSpec
from fastinv.sizes.convert import SizeSpec


def earlier_results(model: type[Model], table: Table) -> set[str]:
    """The columns that an earlier run wrote, which this one replaces."""
    columns = tuple(table.frame.columns)
    own = (
        each
        for each in written_fields(model)
        if set(columns) >= set(each) and "status" not in each  # people have a status of their own
    )
    # Another model's must stand as written, or a user's `quantity` might pass for one of them.
    others = (
        each
        for other in MODELS.values()
        for each in written_fields(other)
        if any(columns[at : at + len(each)] == each for at in range(len(columns)))
    )
    return set().union(*own, *others)


def find_headers(job: Job, table: Table, given: Mapping[str, Any]) -> dict[str, str]:
    """For each argument that has one, its column."""
    found: dict[str, str | None] = {}
    for name in job.columns(given):
        if name in TARGETS:
            found[name] = _target(job, table, name, name in given)
        else:
            found[name] = table.find(name, *terms.ALIASES.get(name, ()))
    for name, (spec, _) in arguments_of(job.model).items():
        if isinstance(spec, SizeSpec | DemandSpec):
            found |= _distribution(job, table, name, found, given)
    found |= _pricing(job, table, found, given)
    for name in SETTINGS:
        if name in job.parameters and name not in given and name in table.frame:
            note(f"the column {name!r} only passes through; it does not set {option(name)}")
    return without_none(found)


def _target(job: Job, table: Table, name: str, is_given: bool) -> str | None:
    """Beside a policy, a plain `fill_rate` is that policy's."""
    if not any(map(table.find, job.policy)):
        return table.find(f"target_{name}", name)
    if (header := table.find(f"target_{name}")) or is_given:
        return header
    earlier = earlier_results(job.model, table)
    for column in table.frame.columns:
        if column not in earlier and names.key(name) in names.keys(column):
            note(
                f"the column {quoted(column)} stands beside a policy, so it is no target; "
                f"name it target_{name} to make it one"
            )
    return None


def _distribution(
    job: Job, table: Table, name: str, found: Mapping[str, str | None], given: Mapping[str, Any]
) -> dict[str, str | None]:
    """The columns of a distribution's parts, where their names alone would mislead."""
    parts = {part: found[part] for part in job.parameters if part.startswith(name)}
    is_demand = isinstance(arguments_of(job.model)[name].spec, DemandSpec)
    has_another = name in given or f"{name}_pmf" in given or parts[f"{name}_pmf"]
    if (header := parts[name]) and (has_another or (is_demand and table.find("size"))):
        # A `size` of S, M and L, or a `demand` in units a year, is the user's own column.
        words = set(table.words(header).drop_nulls().unique())
        if words and words.isdisjoint(FAMILIES):
            note(f"the column {quoted(header)} names no distribution, so it only passes through")
            parts[name] = None
    is_absent = not any(header or part in given for part, header in parts.items())
    if not (is_demand and is_absent and table.find("rate") and table.find("size")):
        return parts
    # A fitted table's rate and size give a period's demand too.
    if "review_period" in job.parameters:
        unit = f"{option('review_period')} of their units of time, by default 1"
        note(f"a period's {name} comes from rate and size, and a period is {unit}")
    else:
        note(f"a period's {name} comes from rate and size, so a period is their unit of time")
    sizes = {part: table.find(part.replace(name, "size")) for part in parts}
    return sizes | {f"{name}_rate": table.find("rate")}


def _pricing(
    job: Job, table: Table, found: Mapping[str, str | None], given: Mapping[str, Any]
) -> dict[str, str | None]:
    """A price or a margin is just another column unless a cost is to come from it."""
    headers = {}
    for cost, share in terms.SHARES.items():
        if cost not in found or cost in given:
            continue
        if (own := found[cost]) is None or table.text(own).has_nulls():
            headers[share] = table.find(share)
    shares = {share for share in terms.SHARES.values() if share in given or headers.get(share)}
    if shares or "price" in job.parameters:
        headers["price"] = table.find("price", *terms.ALIASES["price"])
    if "time_unit" in given or "holding_rate" in shares:
        headers["time_unit"] = table.find("time_unit")
    return headers


def unit_of_time(table: Table, headers: Mapping[str, str], given: Mapping[str, Any]) -> Any:
    """The unit that terms are to be converted to: a word, a column of them, or None.

    It is that of the demand, from its header, the keyword or the column `time_unit`.
    """
    named = {
        name: unit
        for name, header in headers.items()
        if name != "holding_rate" and (unit := names.time_unit(header))
    }
    of_terms = {quoted(headers[name]): named[name] for name in named if name in terms.TIMED}
    of_demand = {quoted(headers[name]): named[name] for name in named if name not in terms.TIMED}
    if "time_unit" in given:
        of_demand[option("time_unit")] = given["time_unit"]
    if (header := table.find("time_unit")) and (of_terms or of_demand or "time_unit" in headers):
        by_row = table.words(header)
        of_rows = {f"{header} {unit}": unit for unit in by_row.drop_nulls().unique()}
        if not of_demand and len({*of_rows.values(), *of_terms.values()}) > 1:
            return by_row
        of_demand |= of_rows
    units = set((of_demand or of_terms).values())
    found = listed(f"{where} is by the {unit}" for where, unit in (of_terms | of_demand).items())
    can_convert = {*units, *of_terms.values()} <= DAYS.keys()
    if not of_demand and can_convert and not _terms_tell_the_unit(named):
        raise ValueError(
            f"{table.name} does not say which unit of time the demand is in: {found}. Say it "
            f"with {option('time_unit')}"
        )
    if len(units) > 1 or not (units <= DAYS.keys() or units >= set(of_terms.values())):
        raise ValueError(f"{table.name} mixes units of time: {found}. Convert them to one")
    if of_terms and not of_demand and can_convert:
        note(f"{found}, and so the demand is taken to be. If it is not, give {option('time_unit')}")
    return next(iter(units & DAYS.keys()), None)


def _terms_tell_the_unit(named: Mapping[str, str]) -> bool:
    """Return whether the terms' headers leave no doubt of the demand's unit.

    They must agree. A life or a warehouse's lead time is often in a longer unit than the demand, so
    it tells nothing, unless it is in days, which are the shortest.
    """
    units = set(named.values())
    if len(units) > 1:
        return False
    return units <= {"day"} or not named.keys() <= {"life", "warehouse_lead_time"}
