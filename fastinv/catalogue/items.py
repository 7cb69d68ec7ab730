"""A file with a row an item: its columns and the flags become a model's arguments."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue import prices
from fastinv.catalogue.job import SETTINGS, Job, result_fields
from fastinv.catalogue.rows import blank, solve_rows
from fastinv.checks import Choice, Number
from fastinv.models.base import REQUIRED
from fastinv.models.columns import missing
from fastinv.models.listed import MODELS
from fastinv.sizes.compound import DemandSpec
from fastinv.spelling import flag
from fastinv.tables import names
from fastinv.tables.notes import counted, listed, note, quoted
from fastinv.tables.numbers import read_numbers
from fastinv.tables.options import ReadOptions
from fastinv.tables.read import knowing, read_table
from fastinv.tables.table import Table
from fastinv.tables.time_units import DAYS


def solve_file(
    job: Job, flags: Mapping[str, Any], source: str, options: ReadOptions, typed: bool
) -> tuple[dict[str, Any], list[str]]:
    """The output's columns, and the names of those that matter most."""
    table = read_table(source, knowing([*job.arguments, "item", "unit_price"]), options)
    items = _Items(job, table, flags)
    if lacking := missing(job.model, job.verb, items.values):
        priced = [flag(prices.SHARES[name]) for name in lacking if name in prices.SHARES]
        raise ValueError(
            f"{table.name} has no column {', '.join(lacking)}. "
            f"Add {'it' if len(lacking) == 1 else 'them'}, or give {', '.join(map(flag, lacking))}"
            + (f" (or, from a price, {', '.join(priced)})" if priced else "")
            + f". Its columns are {listed(table.frame.columns)}"
        )
    items.check()
    values = {name: value for name, value in items.values.items() if name in job.parameters}
    results = solve_rows(job, table, values, items.blamed)
    columns = items.output(results, typed)
    others = [name for name in columns if name not in items.sources.values()]
    return columns | results, [*[name for name in others if name not in items.values][:1], *results]


class _Items:
    def __init__(self, job: Job, table: Table, flags: Mapping[str, Any]) -> None:
        self.job, self.table = job, table
        self.earlier = self._earlier_results()
        self.sources = self._find_columns(flags)  # argument: its column
        self.values: dict[str, Any] = self._read_columns()
        self.blamed = dict(self.sources)  # argument: the column to name if it is refused
        self._note_settings(flags)
        self._check_time_units(flags)
        for name, value in flags.items():
            self._stand_in(name, value)
        self._derive_costs()
        if "holding_rate" not in self.values and (column := table.find("time_unit")):
            prices.note_time_unit(table.words(column))

    def _earlier_results(self) -> set[str]:
        """The columns that an earlier run wrote, which this one replaces."""
        columns = tuple(self.table.frame.columns)
        own = (each for each in self.job.result_fields if set(columns) >= set(each))
        # Another model's must stand as written, or a user's `quantity` might pass for one of them.
        others = (
            each
            for model in MODELS.values()
            for each in result_fields(model)
            if any(columns[at : at + len(each)] == each for at in range(len(columns)))
        )
        return set().union(*own, *others)

    def _find_columns(self, flags: Mapping[str, Any]) -> dict[str, str]:
        table, job = self.table, self.job
        has_policy = any(table.find(name) for name in job.model._policy)
        found = {}
        for name in job.columns(flags):
            aliases = [name]
            if job.is_target(name):  # beside a policy, a fill rate is that policy's
                aliases = [f"target_{name}"] if has_policy else [f"target_{name}", name]
            found[name] = table.find(*aliases)
            if job.is_target(name) and not found[name] and name not in flags:
                self._note_unused_target(name)
        for name, (spec, _) in job.model._arguments().items():
            parts = [part for part in job.parameters if part.startswith(name)]
            if isinstance(spec, DemandSpec) and not any(found[p] or p in flags for p in parts):
                found |= self._orders_as_demand(name, parts)
        # A price or a margin is just another column unless a cost is to come from it.
        for cost, share in prices.SHARES.items():
            if cost in found and not found[cost] and cost not in flags:
                found[share] = table.find(share)
        if any(share in flags or found.get(share) for share in prices.SHARES.values()):
            found |= {"price": table.find("price", "unit_price")}
        if "time_unit" in flags or "holding_rate" in flags or found.get("holding_rate"):
            found |= {"time_unit": table.find("time_unit")}
        return {name: column for name, column in found.items() if column}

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
        note(f"a period's {name} comes from rate and size, so a period is their unit of time")
        sizes = {part: self.table.find(part.replace(name, "size")) for part in parts}
        return sizes | {f"{name}_rate": rate}

    def _read_columns(self) -> dict[str, Any]:
        table, specs = self.table, {name: self.job.arguments[name].spec for name in self.sources}
        numeric = [self.sources[name] for name in specs if isinstance(specs[name], Number)]
        numbers = read_numbers(table, numeric)
        values = {}
        for name, column in self.sources.items():
            if column in numbers:
                values[name] = numbers[column]
            elif isinstance(specs[name], Choice):
                values[name] = table.words(column)
            else:
                values[name] = table.text(column).fill_null("").to_numpy()
        return values

    def _note_settings(self, flags: Mapping[str, Any]) -> None:
        for name in SETTINGS:
            if name in self.job.parameters and name not in flags and name in self.table.frame:
                note(f"the column {name!r} only passes through; it does not set {flag(name)}")

    def _check_time_units(self, flags: Mapping[str, Any]) -> None:
        """Nothing is converted, so headers that name a unit of time must name the same one."""
        timed = (column for name, column in self.sources.items() if name != "holding_rate")
        units = {quoted(column): unit for column in timed if (unit := names.time_unit(column))}
        if "time_unit" in flags:
            units[flag("time_unit")] = flags["time_unit"]
        if units and (column := self.table.find("time_unit")):
            units |= {f"{column} {unit}": unit for unit in set(self.table.words(column)) - {""}}
        if len(set(units.values())) > 1:
            found = listed(f"{where} is by the {unit}" for where, unit in units.items())
            raise ValueError(f"{self.table.name} mixes units of time: {found}. Convert to one")
        yearly = self.sources.get("holding_rate")
        if yearly and names.time_unit(yearly) not in (None, "year"):
            raise ValueError(f"{self.table.name}: column {quoted(yearly)} must be per year")
        unit = next(iter(units.values()), None)
        if unit in DAYS and ("holding_rate" in flags or yearly):
            self.values.setdefault("time_unit", unit)

    def _stand_in(self, name: str, value: Any, given_as: str | None = None) -> None:
        """Use `value` where there is no column, or where the column is blank."""
        if name not in self.sources:
            self.values[name] = value
            return
        column = self.values[name]
        gaps = blank(column)
        same = column == value if column.dtype == object else np.isclose(column, value, atol=0)
        if differing := int(np.sum(~gaps & ~same)):
            note(
                f"{flag(given_as or name)} only fills blanks: in {counted(differing, 'row')} the "
                f"column {quoted(self.sources[name])} has another value, and that was used"
            )
        if filled := int(np.sum(gaps & ~self.table.bad)):
            note(f"{flag(given_as or name)} filled {counted(filled, 'blank cell')}")
        self.values[name] = np.where(gaps, value, column).astype(column.dtype)

    def _derive_costs(self) -> None:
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

    def check(self) -> None:
        """Find, all at once, the cells that are wrong whatever the others hold."""
        for name, column in self.sources.items():
            (spec, default), cells = self.job.arguments[name], self.values[name]
            gaps = blank(cells)
            if default is REQUIRED:
                self.table.reject(gaps, column, _is_blank(name))
            if isinstance(spec, Number):
                wrong = np.flatnonzero(~gaps & ~spec.allows(cells))
                reasons = np.array([spec.objection(value) for value in cells[wrong].tolist()])
                for reason in np.unique(reasons):
                    self.table.reject(wrong[reasons == reason], column, reason)
            elif isinstance(spec, Choice):
                known = np.any([cells == option for option in spec.options], axis=0)
                self.table.reject(~gaps & ~known, column, f"must be one of {listed(spec.options)}")

    def output(self, results: Mapping[str, Any], typed: bool) -> dict[str, Any]:
        """The good rows of the input, with a column for each flag, less what `results` replace."""
        good, policy = pl.Series(~self.table.bad), self.job.model._policy
        argument_in = {column: name for name, column in self.sources.items()}
        columns = {}
        for cells in self.table.frame.get_columns():
            header, name = cells.name, argument_in.get(cells.name)
            if name in results and name in policy:
                continue
            if name is not None:
                cells = _as_used(cells, self.values[name], typed)
                header = f"target_{name}" if self.job.is_target(name) else header
            elif header in self.earlier:
                continue
            elif header in results or any(names.key(each) in names.keys(header) for each in policy):
                header = self._out_of_the_way(header)
            columns[header] = cells.filter(good)
        for name in self.job.recorded:
            unlisted = name not in self.sources and name not in results and name not in columns
            if name in self.values and unlisted:
                value = np.broadcast_to(self.values[name], len(good))
                columns[name] = _numbers_or_words(value).filter(good)
        return columns

    def _out_of_the_way(self, header: str) -> str:
        renamed = f"input_{header}"
        while renamed in self.table.frame:
            renamed = f"input_{renamed}"
        note(f"the column {quoted(header)} has the name of a result, and is kept as {renamed}")
        return renamed


def _is_blank(name: str) -> str:
    return f"is blank; {flag(name)} fills blanks"


def _as_used(cells: pl.Series, values: Any, typed: bool) -> pl.Series:
    """A parameter's column with the values that were used. In text, plain numbers stay as typed."""
    used = _numbers_or_words(values)
    if typed or values.dtype == object or cells.dtype != pl.String:
        return used
    same = (cells.cast(pl.Float64, strict=False) == used).fill_null(False)
    return cells.zip_with(same, used.cast(pl.String))


def _numbers_or_words(values: Any) -> pl.Series:
    if values.dtype.kind in "OU":
        return pl.Series(values.tolist(), dtype=pl.String).replace("", None)
    return pl.Series(np.ascontiguousarray(values), nan_to_null=True)
