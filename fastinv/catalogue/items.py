"""A table with a row an item: its columns and the keywords become a model's arguments."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from fastinv.catalogue.headers import earlier_results, find_headers, unit_of_time
from fastinv.catalogue.job import Job, days_in, note_approximations, note_time_unit
from fastinv.catalogue.rows import solve_rows
from fastinv.columns.arguments import missing, needed
from fastinv.columns.by_member import ByMember
from fastinv.columns.lots import blank, lots, select
from fastinv.columns.terms import (
    DURATIONS,
    SHARES,
    Column,
    Resolver,
    note_filling,
    require_price,
    time_factor,
)
from fastinv.columns.weights import parse_column
from fastinv.core.attempts import Attempt
from fastinv.core.checks import Choice, Number
from fastinv.core.messages import listed, note, option, quoted
from fastinv.files import names
from fastinv.files.numbers import has_decimal_commas, read_numbers, with_decimal_points
from fastinv.files.table import Mask, Table
from fastinv.models.base import TARGETS, about
from fastinv.sizes.stacked import Stack
from fastinv_kernels.core.arrays import Ints


class Items:
    """A table's rows as the values of a job's arguments."""

    def __init__(self, job: Job, table: Table, given: Mapping[str, Any]) -> None:
        self.job = job
        self.table = table
        self.headers = find_headers(job, table, given)  # by argument
        unit = unit_of_time(table, self.headers, given)
        if isinstance(unit, pl.Series):
            self.headers["time_unit"] = str(table.find("time_unit"))
        self.cells = self._read_columns()
        self.values = self._with_keywords(given)
        self.days = days_in(self.values.get("time_unit", unit))
        self.blamed = dict(self.headers)  # by argument: the column to name if it is refused
        self._resolve_terms(given)
        if "holding_rate" in self.values and self.days is not None:
            note_time_unit(self.values.setdefault("time_unit", unit), has_holding_rate=True)
        elif header := table.find("time_unit"):
            note_time_unit(table.words(header), has_holding_rate=False)
        require_price(self.values)
        self._require_columns()

    def _require_columns(self) -> None:
        lacking = missing(self.job.model, self.values, *self.job.methods)
        if not lacking:
            return
        pronoun = "it" if len(lacking) == 1 else "them"
        advice = f"Add {pronoun}, or give {listed(map(option, lacking))}"
        if priced := [option(SHARES[name]) for name in lacking if name in SHARES]:
            advice += f" (or, from a price, {', '.join(priced)})"
        raise ValueError(
            f"{self.table.name} has no column {', '.join(lacking)}. {advice}. "
            f"Its columns are {listed(self.table.frame.columns)}"
        )

    def _read_columns(self) -> dict[str, Any]:
        table = self.table
        specs = {name: self.job.arguments[name].spec for name in self.headers}
        numeric = [self.headers[name] for name in specs if isinstance(specs[name], Number)]
        numbers = read_numbers(table, numeric)
        cells: dict[str, Any] = {}
        for name, header in self.headers.items():
            if header in numbers:
                cells[name] = numbers[header]
            elif isinstance(specs[name], Choice):
                cells[name] = table.words(header)
            elif isinstance(specs[name], ByMember) and has_decimal_commas(table):
                cells[name] = with_decimal_points(table, header).cast(pl.String)
            else:
                cells[name] = table.text(header)
        return cells

    def _with_keywords(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The columns and the keywords. The latter fill the blanks of words and text."""
        values = {**given, **self.cells}
        for name, cells in self.cells.items():
            if name in given and isinstance(cells, pl.Series):
                differs = (cells != given[name]).fill_null(False).to_numpy()
                note_filling(name, self.headers[name], blank(cells), differs)
                values[name] = cells.fill_null(given[name])
        return values

    def _resolve_terms(self, given: Mapping[str, Any]) -> None:
        """Apply the rule for an item's terms to every number."""
        numbers = {name: each for name, each in self.cells.items() if isinstance(each, np.ndarray)}

        def columns(name: str) -> list[Column]:
            if name in numbers:
                return [Column(self.headers[name], numbers[name])]
            return []

        resolver = Resolver(columns, given, self.days, unread=self.table.bad)
        for name in numbers:
            if name not in (*self.job.costs, *self.job.pricing, *DURATIONS):
                self.values[name] = resolver.stated(name)
        if about(self.job.model).is_periodic:
            period = np.nan_to_num(self.values.get("review_period", 1.0), nan=1.0)
            resolver = replace(resolver, period=period)
        for name in (each for each in DURATIONS if each in numbers):
            self.values[name] = resolver.stated(name)
        if "life" in numbers:
            is_too_short = (self.values["life"] == 0) & (numbers["life"] > 0)
            self.table.reject(is_too_short, self.headers["life"], "is less than one period")
        priced = resolver.costs(self.job.costs, price_matters="price" in self.job.parameters)
        self.values |= priced
        for cost, share in SHARES.items():
            if share not in priced:
                continue
            if cost not in self.headers and "price" in self.headers:
                self.blamed[cost] = self.headers["price"]
            for name in self.headers.keys() & {"time_unit", "price", share}:
                is_cause = blank(self.values[name]) & np.isnan(priced[cost])
                self.table.reject(is_cause, self.headers[name], is_blank(name))

    def checked(self) -> dict[str, Any]:
        """The model's arguments. This finds all cells that are wrong whatever the others hold."""
        values = {name: value for name, value in self.values.items() if name in self.job.parameters}
        required = needed(self.job.model, values, *self.job.methods)
        if self.headers.get("demand_rate", "") == self.table.find("rate"):  # a fitted table's
            required.append("demand_rate")
        for name, column in self.headers.items():
            spec, cells = self.job.arguments[name].spec, self.values[name]
            gaps = blank(cells)
            if name in required and f"{name}_pmf" not in values:
                self.table.reject(gaps, column, is_blank(name))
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
            self.table.reject(rows, self.headers[name], reason)
        return sizes

    def solve(
        self,
        call: Callable[[Mapping[str, Any], bool], Attempt[Any]],
        values: Mapping[str, Any],
        is_slow: bool = False,
        errors: str | None = None,
    ) -> dict[str, Any]:
        """Return each field of what `call` gives for the `checked` values, as `solve_rows` does."""
        return solve_rows(call, self.table, values, self.blamed, is_slow, errors)

    def in_lots(self, values: Mapping[str, Any]) -> Iterator[tuple[Ints, dict[str, Any]]]:
        """Yield the good rows that can make one call, with their part of the `checked` values."""
        for rows in lots(values, ~self.table.bad):
            yield rows, select(values, rows)

    def with_results(
        self, results: Mapping[str, Any], typed: bool, with_bad_rows: bool = False
    ) -> tuple[dict[str, Any], list[str]]:
        """Return the columns of the `output` and the `results`, and the essential ones' names."""
        note_approximations(results)
        inputs = self.output(results, typed, with_bad_rows)
        used = {*self.headers.values(), *self.values}
        passed_through = [name for name in inputs if name not in used]
        return inputs | dict(results), [*passed_through[:1], *results]

    def output(
        self, results: Mapping[str, Any], typed: bool, with_bad_rows: bool = False
    ) -> dict[str, Any]:
        """The good rows of the input and a column for each keyword, less what `results` replace."""
        good = pl.Series(~self.table.bad | with_bad_rows)
        policy = self.job.policy
        earlier = earlier_results(self.job.model, self.table)
        argument_in = {column: name for name, column in self.headers.items()}
        has_commas = has_decimal_commas(self.table)
        columns = {}
        for place, cells in enumerate(self.table.frame.get_columns()):
            header = cells.name
            name = argument_in.get(cells.name)
            if has_commas and name is None and (place or self._is_term(header)):
                cells = with_decimal_points(self.table, header)  # the next verb may read it
            if name in results and name in policy:
                continue
            if name is not None:
                cells = _as_used(cells, self._as_headed(name), typed, self.table.bad)
                if name in TARGETS:
                    header = f"target_{name}"
            elif header in earlier:
                continue
            elif header in results or any(names.key(each) in names.keys(header) for each in policy):
                header = self._out_of_the_way(header)
            columns[header] = cells.filter(good)
        for name in self.job.recorded:
            unlisted = name not in self.headers and name not in results and name not in columns
            if name in self.values and unlisted:
                columns[name] = as_column(self.values[name], len(good)).filter(good)
        return columns

    def _is_term(self, header: str) -> bool:
        """Return whether a header names an argument. If not, a first column names the items."""
        return not set(names.keys(header)).isdisjoint(map(names.key, self.job.arguments))

    def _as_headed(self, name: str) -> Any:
        """The values that were used, in the unit of time that their column's header names."""
        factor = time_factor(name, self.headers[name], self.days)
        if np.all(factor == 1):
            return self.values[name]
        return np.where(blank(self.cells[name]), self.values[name] / factor, self.cells[name])

    def _out_of_the_way(self, header: str) -> str:
        renamed = f"input_{header}"
        while renamed in self.table.frame:
            renamed = f"input_{renamed}"
        note(f"the column {quoted(header)} has the name of a result, and is kept as {renamed}")
        return renamed


def reject_disallowed(table: Table, column: str, cells: Any, spec: Number) -> None:
    wrong = np.flatnonzero(~blank(cells) & ~spec.allows(cells))
    rows_by_reason = defaultdict(list)
    for row, value in zip(wrong.tolist(), cells[wrong].tolist(), strict=True):
        rows_by_reason[spec.objection(value)].append(row)
    for reason, rows in rows_by_reason.items():
        table.reject(rows, column, reason)


def is_blank(name: str) -> str:
    fault = "is blank"
    if name == "price":
        fault = "is blank or 0"
    return f"{fault}; {option(name)} fills blanks"


def _as_used(cells: pl.Series, values: Any, typed: bool, is_bad: Mask) -> pl.Series:
    """A parameter's column with the values that were used. In text, plain numbers stay as typed."""
    used = as_column(values, len(cells))
    if typed or used.dtype == pl.String or cells.dtype != pl.String:
        return used
    same = (cells.cast(pl.Float64, strict=False) == used).fill_null(False)
    return cells.zip_with(same | pl.Series(is_bad), used.cast(pl.String))


def as_column(values: Any, height: int) -> pl.Series:
    if isinstance(values, str):
        return pl.repeat(values, height, eager=True)
    if isinstance(values, pl.Series):
        return values
    return pl.Series(np.ascontiguousarray(np.broadcast_to(values, height)), nan_to_null=True)
