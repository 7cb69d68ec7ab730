"""A sweep of one verb of a model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from fastinv.columns import reviews, terms
from fastinv.columns.lots import lots, select
from fastinv.columns.weights import parse_column
from fastinv.core.checks import InputError, Missing, Number, Numbers
from fastinv.core.keeping import keep_going
from fastinv.files.time_units import DAYS
from fastinv.models.base import TARGETS, Argument, Model, about, optional_costs
from fastinv.models.verbs import blanks_of
from fastinv.sizes.stacked import Stack, elements
from fastinv.sweeping.grid import Box
from fastinv_kernels.core.arrays import Ints
from fastinv_kernels.core.limits import BAD_INPUT, OK


@dataclass(frozen=True)
class ModelQuestion:
    model: type[Model]
    verb: str
    arguments: Mapping[str, Argument]  # those that are given
    columns: Mapping[str, str]  # the axis, or the design's column, that gives each of them
    is_quick: bool
    least_gap: int | None  # where axes give both: how far below the level a reorder point must be

    def describe(self) -> dict[str, str]:
        return {"model": about(self.model).command, "verb": self.verb}

    def answer(self, box: Box) -> pl.DataFrame:
        points = box.table()
        found = self.solve(box, self._call, self._blanks())
        statuses = found.pop("status")
        results = pl.DataFrame(found)
        if statuses.any():
            results = results.select(pl.when(pl.Series(statuses == OK)).then(pl.all()))
        results = results.with_columns(status=statuses.astype(np.int8))
        table = self._beside(points, results)
        if self.least_gap is None:
            return table
        return table.filter(points["reorder_point"] <= points["level"] - self.least_gap)

    def solve(
        self, box: Box, call: Callable[[dict[str, Any]], Any], blanks: Mapping[str, Any]
    ) -> dict[str, Any]:
        """The fields of what `call` gives for flat columns, and a status, for each point."""
        mesh = {name: axis for name, axis in box.mesh().items() if name in self.arguments}
        columns = {} if box.rows is None else self._columns(box.rows)
        count, *others = box.shape
        found: dict[str, Any] = {}
        for rows in lots(columns, np.ones(count, bool)):
            values = select(columns, rows.reshape(-1, *[1] * len(others))) | mesh
            own = _keeping(call, values, (len(rows), *others), blanks)
            if len(rows) == count:
                found = own
                break
            for name, field in own.items():
                found.setdefault(name, np.empty(box.shape, field.dtype))[rows] = field
        return {name: field.ravel() for name, field in found.items()}

    def refusal(self, point: pl.DataFrame) -> InputError:
        """Why the point in this one row is not solved."""
        values = select(self._columns(point), np.zeros(1, np.int64))
        try:
            reviews.call(self.model, self.verb, self.with_costs(values))
        except InputError as error:
            return error
        raise AssertionError("a point was refused among others, but not by itself")

    def with_costs(self, values: dict[str, Any]) -> dict[str, Any]:
        costs = {}
        for cost, share in terms.SHARES.items():
            if share in values:
                price, rate = (self._checked(name, values) for name in ("price", share))
                days = DAYS.get(values.get("time_unit") or "")
                costs[cost] = terms.from_price(cost, price, rate, days)
        return values | costs

    def _checked(self, name: str, values: Mapping[str, Any]) -> Numbers:
        if values.get(name) is None:
            raise Missing(name, "is needed", None)
        return self.arguments[name].spec.check(name, values[name])

    def _call(self, values: dict[str, Any]) -> Any:
        values = self.with_costs(values) | {"errors": "keep"}
        if self.least_gap is not None:  # a point that is left out must not split the others
            highest = values["level"] - self.least_gap
            values["reorder_point"] = np.minimum(values["reorder_point"], highest)
        return reviews.call(self.model, self.verb, values)

    def _blanks(self) -> dict[str, Any]:
        blanks = blanks_of(self.model, self.verb)
        given = self.arguments.keys()
        if all(
            cost in given or terms.SHARES.get(cost) in given for cost in optional_costs(self.model)
        ):
            return blanks
        return {name: each for name, each in blanks.items() if name not in ("cost", "cost_error")}

    def _columns(self, rows: pl.DataFrame) -> dict[str, Any]:
        """The arguments that these rows give, as `lots` takes them."""
        found: dict[str, Any] = {}
        for name, column in self.columns.items():
            if column not in rows:
                continue
            cells = rows[column]
            if name == "demand_rate" != column:  # a fitted table's rate may not be blank
                cells = cells.cast(pl.Float64).fill_nan(None).fill_null(np.inf)
            if isinstance(self.arguments[name].spec, Number):
                is_whole = cells.dtype.is_integer() and not cells.has_nulls()
                found[name] = (cells if is_whole else cells.cast(pl.Float64)).to_numpy()
            elif name.endswith("_pmf"):
                found[name] = parse_column(cells.cast(pl.String)).sizes
            else:
                found[name] = cells.cast(pl.String)
        return found

    def _given_policy(self) -> set[str]:
        return self.arguments.keys() & about(self.model).policy

    def _beside(self, points: pl.DataFrame, results: pl.DataFrame) -> pl.DataFrame:
        """The parameters, then the results. A policy that was given stands among the results."""
        for name in self._given_policy():
            given = points[name].cast(results.schema[name], strict=False)
            given = given.set(given.ne_missing(points[name]), None)
            results = results.with_columns(results[name].fill_null(given))
            points = points.drop(name)
        columns = []
        for column in points:
            name = column.name
            if name in TARGETS and self.columns.get(name) == name:
                name = f"target_{name}"
            while name in results or (name != column.name and name in points):
                name = f"input_{name}"
            columns.append(column.alias(name))
        return pl.DataFrame([*columns, *results])


def _keeping(
    call: Callable[[dict[str, Any]], Any],
    values: dict[str, Any],
    shape: tuple[int, ...],
    blanks: Mapping[str, Any],
) -> dict[str, Any]:
    def solve(positions: Ints | None) -> Any:
        if positions is None:
            return call(values)
        arrays = {
            name: each for name, each in values.items() if isinstance(each, np.ndarray | Stack)
        }
        return call(values | {name: elements(arrays[name], shape, positions) for name in arrays})

    try:
        found = keep_going(solve, shape, blanks)
    except InputError:  # the words do not go together, or a value is missing
        found = dict.fromkeys(blanks) | {"status": np.full(shape, BAD_INPUT)}
    return {
        name: np.full(shape, blanks[name]) if field is None else field
        for name, field in found.items()
    }
