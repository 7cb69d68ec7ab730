"""A table with a row an item: its columns and the keywords become a model's arguments."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue import prices
from fastinv.catalogue.job import SETTINGS, Job, written_fields
from fastinv.catalogue.rows import blank, solve_rows
from fastinv.checks import Choice, Number
from fastinv.models.base import TARGETS, arguments_of
from fastinv.models.columns import FAMILIES, missing, needed
from fastinv.models.listed import MODELS
from fastinv.sizes.compound import DemandSpec
from fastinv.sizes.convert import SizeSpec
from fastinv.sizes.stacked import Stack
from fastinv.sizes.weights import parse_column
from fastinv.spelling import option
from fastinv.tables import names
from fastinv.tables.notes import counted, listed, note, quoted
from fastinv.tables.numbers import read_numbers
from fastinv.tables.options import ReadOptions, Source
from fastinv.tables.read import knowing, read_table
from fastinv.tables.table import Table
from fastinv.tables.time_units import DAYS


def solve_table(
    job: Job, given: Mapping[str, Any], source: Source, options: ReadOptions, typed: bool
) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
    """The columns of inputs and of results, and the names of the user's own columns."""
    items = read_items(job, given, source, options)
    results = solve_rows(job, items.table, items.checked(), items.blamed)
    columns = items.output(results, typed)
    return columns, results, items.own(columns)


def read_items(job: Job, given: Mapping[str, Any], source: Source, options: ReadOptions) -> "Items":
    table = read_table(source, knowing([*job.arguments, "item", "unit_price"]), options)
    items = Items(job, table, given)
    if lacking := missing(job.model, job.verb, items.values):
        priced = [option(prices.SHARES[name]) for name in lacking if name in prices.SHARES]
        raise ValueError(
            f"{table.name} has no column {', '.join(lacking)}. "
            f"Add {'it' if len(lacking) == 1 else 'them'}, or give {listed(map(option, lacking))}"
            + (f" (or, from a price, {', '.join(priced)})" if priced else "")
            + f". Its columns are {listed(table.frame.columns)}"
        )
    return items


class Items:
    def __init__(self, job: Job, table: Table, given: Mapping[str, Any]) -> None:
        self.job, self.table = job, table
        self.earlier = self._earlier_results()
        self.sources = self._find_columns(given)  # argument: its column
        self.values: dict[str, Any] = self._read_columns()
        self.blamed = dict(self.sources)  # argument: the column to name if it is refused
        self._note_settings(given)
        self._check_time_units(given)
        for name, value in given.items():
            self._stand_in(name, value)
        self._derive_costs()
        if "holding_rate" not in self.values and (column := table.find("time_unit")):
            prices.note_time_unit(self.table.words(column))

    def _earlier_results(self) -> set[str]:
        """The columns that an earlier run wrote, which this one replaces."""
        columns = tuple(self.table.frame.columns)
        own = (each for each in written_fields(self.job.model) if set(columns) >= set(each))
        # Another model's must stand as written, or a user's `quantity` might pass for one of them.
        others = (
            each
            for model in MODELS.values()
            for each in written_fields(model)
            if any(columns[at : at + len(each)] == each for at in range(len(columns)))
        )
        return set().union(*own, *others)

    def _find_columns(self, given: Mapping[str, Any]) -> dict[str, str]:
        table, job = self.table, self.job
        has_policy = any(table.find(name) for name in job.policy)
        found = {}
        for name in job.columns(given):
            aliases = [name]
            if name in TARGETS:  # beside a policy, a fill rate is that policy's
                aliases = [f"target_{name}"] if has_policy else [f"target_{name}", name]
            found[name] = table.find(*aliases)
            if name in TARGETS and not found[name] and name not in given:
                self._note_unused_target(name)
        for name, (spec, _) in arguments_of(job.model).items():
            parts = [part for part in job.parameters if part.startswith(name)]
            if isinstance(spec, SizeSpec | DemandSpec) and found[name]:
                stand_in = name in given or f"{name}_pmf" in given or found[f"{name}_pmf"]
                if stand_in or (isinstance(spec, DemandSpec) and table.find("size")):
                    found[name] = self._if_of_families(found[name])
            if isinstance(spec, DemandSpec) and not any(found[p] or p in given for p in parts):
                found |= self._orders_as_demand(name, parts)
        # A price or a margin is just another column unless a cost is to come from it.
        for cost, share in prices.SHARES.items():
            if cost in found and not found[cost] and cost not in given:
                found[share] = table.find(share)
        has_share = any(share in given or found.get(share) for share in prices.SHARES.values())
        if has_share or "price" in job.parameters:
            found |= {"price": table.find("price", "unit_price")}
        if "time_unit" in given or "holding_rate" in given or found.get("holding_rate"):
            found |= {"time_unit": table.find("time_unit")}
        return {name: column for name, column in found.items() if column}

    def _if_of_families(self, column: Any) -> str | None:
        """A `size` of S, M and L, or a `demand` in units a year, is the user's own column."""
        words = set(self.table.words(column).drop_nulls().unique())
        if not words or words & FAMILIES.keys():
            return column
        note(f"the column {quoted(column)} names no distribution, so it only passes through")
        return None

    def _note_unused_target(self, name: str) -> None:
        for column in self.table.frame.columns:
            if column not in self.earlier and names.key(name) in names.keys(column):
                note(
                    f"the column {quoted(column)} stands beside a policy, so it is no target; "
                    f"name it target_{name} to make it one"
                )

    def _orders_as_demand(self, name: str, parts: list[str]) -> dict[str, str | None]:
        """A fitted table's rate and size give a period's demand too."""
        if not ((rate := self.table.find("rate")) and self.table.find("size")):
            return {}
        if "review_period" not in self.job.parameters:
            note(f"a period's {name} comes from rate and size, so a period is their unit of time")
        else:
            unit = f"{option('review_period')} of their units of time, by default 1"
            note(f"a period's {name} comes from rate and size, and a period is {unit}")
        sizes = {part: self.table.find(part.replace(name, "size")) for part in parts}
        return sizes | {f"{name}_rate": rate}

    def _read_columns(self) -> dict[str, Any]:
        table, specs = self.table, {name: self.job.arguments[name].spec for name in self.sources}
        numeric = [self.sources[name] for name in specs if isinstance(specs[name], Number)]
        numbers = read_numbers(table, numeric)
        values: dict[str, Any] = {}
        for name, column in self.sources.items():
            if column in numbers:
                values[name] = numbers[column]
            elif isinstance(specs[name], Choice):
                values[name] = self.table.words(column)
            else:
                values[name] = table.text(column)
        return values

    def _note_settings(self, given: Mapping[str, Any]) -> None:
        for name in SETTINGS:
            if name in self.job.parameters and name not in given and name in self.table.frame:
                note(f"the column {name!r} only passes through; it does not set {option(name)}")

    def _check_time_units(self, given: Mapping[str, Any]) -> None:
        """Nothing is converted, so headers that name a unit of time must name the same one."""
        timed = (column for name, column in self.sources.items() if name != "holding_rate")
        units = {quoted(column): unit for column in timed if (unit := names.time_unit(column))}
        if "time_unit" in given:
            units[option("time_unit")] = given["time_unit"]
        if units and (column := self.table.find("time_unit")):
            units |= {
                f"{column} {unit}": unit for unit in self.table.words(column).drop_nulls().unique()
            }
        if len(set(units.values())) > 1:
            found = listed(f"{where} is by the {unit}" for where, unit in units.items())
            raise ValueError(f"{self.table.name} mixes units of time: {found}. Convert to one")
        yearly = self.sources.get("holding_rate")
        if yearly and names.time_unit(yearly) not in (None, "year"):
            raise ValueError(f"{self.table.name}: column {quoted(yearly)} must be per year")
        unit = next(iter(units.values()), None)
        if unit in DAYS and ("holding_rate" in given or yearly):
            self.values.setdefault("time_unit", unit)

    def _stand_in(self, name: str, value: Any, given_as: str | None = None) -> None:
        """Use `value` where there is no column, or where the column is blank."""
        if name not in self.sources:
            self.values[name] = value
            return
        column = self.values[name]
        gaps = blank(column)
        if isinstance(column, pl.Series):
            same, self.values[name] = column.eq_missing(value).to_numpy(), column.fill_null(value)
        else:
            same, self.values[name] = (
                np.isclose(column, value, atol=0),
                np.where(gaps, value, column),
            )
        if differing := int(np.sum(~gaps & ~same)):
            note(
                f"{option(given_as or name)} only fills blanks: in {counted(differing, 'row')} the "
                f"column {quoted(self.sources[name])} has another value, and that was used"
            )
        if filled := int(np.sum(gaps & ~self.table.bad)):
            note(f"{option(given_as or name)} filled {counted(filled, 'blank cell')}")

    def _derive_costs(self) -> None:
        if "price" not in self.job.parameters:
            self._fill_prices()
        columns = self.sources.keys() & prices.SHARES.keys()
        shares = {name: value for name, value in self.values.items() if name not in columns}
        for cost, derived in prices.derive(shares).items():
            self._stand_in(cost, derived, prices.SHARES[cost])
            if cost not in columns and "price" in self.sources:
                self.blamed[cost] = self.sources["price"]
            for name in self.sources.keys() & {"time_unit", "price", prices.SHARES[cost]}:
                unknown = blank(self.values[name]) & np.isnan(self.values[cost])
                self.table.reject(unknown, self.sources[name], _is_blank(name))

    def _fill_prices(self) -> None:
        """Where every cost is a share of the price, the best policy is the same at any price."""
        costs = [name for name in self.job.parameters if name.endswith("_cost")]
        if "price" in self.sources and all(prices.SHARES.get(c) in self.values for c in costs):
            price = self.values["price"]
            gaps = np.isnan(price) & ~self.table.bad
            if gaps.any() and (price > 0).any():
                price[gaps] = usual = np.median(price[price > 0])
                note(
                    f"{counted(int(gaps.sum()), 'item')} without a price got the median, "
                    f"{usual:.6g}, which sets the cost but not the policy. --price gives another"
                )

    def checked(self) -> dict[str, Any]:
        """The model's arguments. This finds all cells that are wrong whatever the others hold."""
        values = {name: value for name, value in self.values.items() if name in self.job.parameters}
        required = needed(self.job.model, self.job.verb, values)
        for name, column in self.sources.items():
            spec, cells = self.job.arguments[name].spec, self.values[name]
            gaps = blank(cells)
            if name in required and f"{name}_pmf" not in values:
                self.table.reject(gaps, column, _is_blank(name))
            if isinstance(spec, Number):
                reject_disallowed(self.table, column, cells, spec)
            elif isinstance(spec, Choice):
                unknown = (~cells.is_in(spec.options)).fill_null(False).to_numpy()
                self.table.reject(unknown, column, f"must be one of {listed(spec.options)}")
            elif name.endswith("_pmf"):
                values[name] = self._tables_of_sizes(name, cells)
        return values

    def _tables_of_sizes(self, name: str, cells: pl.Series) -> Stack:
        family = self.values.get(name.removesuffix("_pmf"))
        if isinstance(family, pl.Series):  # beside another family, the cell is not used
            cells = cells.set(family.fill_null("empirical") != "empirical", None)
        elif family not in (None, "empirical"):
            cells = cells.clear(len(cells))
        sizes, faults = parse_column(cells)
        for reason, rows in faults.items():
            self.table.reject(rows, self.sources[name], reason)
        return sizes

    def output(self, results: Mapping[str, Any], typed: bool) -> dict[str, Any]:
        """The good rows of the input and a column for each keyword, less what `results` replace."""
        good, policy = pl.Series(~self.table.bad), self.job.policy
        argument_in = {column: name for name, column in self.sources.items()}
        columns = {}
        for cells in self.table.frame.get_columns():
            header, name = cells.name, argument_in.get(cells.name)
            if name in results and name in policy:
                continue
            if name is not None:
                cells = _as_used(cells, self.values[name], typed)
                header = f"target_{name}" if name in TARGETS else header
            elif header in self.earlier:
                continue
            elif header in results or any(names.key(each) in names.keys(header) for each in policy):
                header = self._out_of_the_way(header)
            columns[header] = cells.filter(good)
        for name in self.job.recorded:
            unlisted = name not in self.sources and name not in results and name not in columns
            if name in self.values and unlisted:
                columns[name] = _as_column(self.values[name], len(good)).filter(good)
        return columns

    def own(self, columns: Mapping[str, Any]) -> list[str]:
        """Those of the output's columns that only pass through."""
        used = {*self.sources.values(), *self.values}
        return [name for name in columns if name not in used]

    def _out_of_the_way(self, header: str) -> str:
        renamed = f"input_{header}"
        while renamed in self.table.frame:
            renamed = f"input_{renamed}"
        note(f"the column {quoted(header)} has the name of a result, and is kept as {renamed}")
        return renamed


def reject_disallowed(table: Table, column: str, cells: Any, spec: Number) -> None:
    wrong = np.flatnonzero(~blank(cells) & ~spec.allows(cells))
    reasons = np.array([spec.objection(value) for value in cells[wrong].tolist()])
    for reason in np.unique(reasons):
        table.reject(wrong[reasons == reason], column, reason)


def _is_blank(name: str) -> str:
    return f"is blank; {option(name)} fills blanks"


def _as_used(cells: pl.Series, values: Any, typed: bool) -> pl.Series:
    """A parameter's column with the values that were used. In text, plain numbers stay as typed."""
    used = _as_column(values, len(cells))
    if typed or used.dtype == pl.String or cells.dtype != pl.String:
        return used
    same = (cells.cast(pl.Float64, strict=False) == used).fill_null(False)
    return cells.zip_with(same, used.cast(pl.String))


def _as_column(values: Any, height: int) -> pl.Series:
    if isinstance(values, str):
        return pl.repeat(values, height, eager=True)
    if isinstance(values, pl.Series):
        return values
    return pl.Series(np.ascontiguousarray(np.broadcast_to(values, height)), nan_to_null=True)
