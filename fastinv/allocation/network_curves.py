"""Each part's least loss for every number of units in its network, and the plan that reaches it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastinv.allocation.curves import MAX_POINTS
from fastinv.core.batch import Batch
from fastinv.core.checks import index_of
from fastinv.core.refusals import refusal
from fastinv.core.threads import run_chunks
from fastinv.models.base import columns_of
from fastinv.models.network import REFUSALS
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.growth import finish
from fastinv_kernels.core.interrupt import interruptibly
from fastinv_kernels.core.limits import NO_SPACE
from fastinv_kernels.models.networks.curves import trace
from fastinv_kernels.models.networks.two_echelon import TWO_ECHELON

_FIRST_WIDTH = 8192
_PARTS_AT_ONCE = 64


class PartCurves:
    """The curves of the parts of all models, end to end. A curve goes from 0 to `most_units`."""

    def __init__(self, models: Sequence[Any], has_costs: bool, most_units: Ints) -> None:
        self.stops = np.cumsum(most_units + 1)
        self.starts = self.stops - (most_units + 1)
        if self.stops[-1] > MAX_POINTS / 2:
            advice = "Count the fast movers in larger units"
            raise ValueError(f"these parts' curves are too long. {advice}")
        self.losses = np.empty(self.stops[-1])
        self._warehouse_levels = np.empty(self.stops[-1], np.int64)
        self._batches: list[Batch] = []
        self._parts: list[_Part] = []
        for model in models:
            self._add_parts(model, has_costs)
        run_chunks(self._trace, len(self._parts), _PARTS_AT_ONCE, may_be_long=True)

    def plans(self, units: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Yield each model's levels of warehouses and locations, with so many units a part."""
        warehouse_levels = self._warehouse_levels[self.starts + units]
        first = 0
        for batch in self._batches:
            own = range(first, first + batch.count)
            levels = [self._parts[at].levels(int(warehouse_levels[at]), units[at]) for at in own]
            at_warehouses = warehouse_levels[own].reshape(batch.shape)
            yield at_warehouses, np.reshape(levels, (*batch.shape, batch.members))
            first = own.stop

    def _add_parts(self, model: Any, has_costs: bool) -> None:
        columns = columns_of(model)
        if not has_costs:
            columns["shortage_cost"] = 1.0
        batch = Batch.of_columns(TWO_ECHELON.evaluate, columns)
        networks, tables = batch.items(TWO_ECHELON.evaluate, columns)
        self._batches.append(batch)
        for place, locations in enumerate(networks):
            self._parts.append(_Part(locations, tables, index_of(place, batch.shape)))

    def _trace(self, first: int, stop: int) -> None:
        for at in range(first, stop):
            own = slice(self.starts[at], self.stops[at])
            most_units = int(own.stop - own.start - 1)
            self._parts[at].trace((0, most_units), self.losses[own], self._warehouse_levels[own])


class _Part(NamedTuple):
    locations: Records
    tables: Floats
    place: tuple[int, ...]  # in its model's arrays, for an error

    def trace(self, span: tuple[int, int], losses: Floats, warehouse_levels: Ints) -> Ints:
        """Fill both arrays, and return the locations' levels for the most units."""
        results = np.empty(len(self.locations), TWO_ECHELON.evaluate.record)

        def try_in(_: int, work: Floats) -> tuple[int, int]:
            given = (self.locations, results, self.tables, work, span, losses, warehouse_levels)
            status, width = interruptibly(trace, *given)
            if status == NO_SPACE:
                return status, width
            return status, 0

        if status := finish(try_in, NO_SPACE, _FIRST_WIDTH):
            raise refusal(REFUSALS, status, self.locations, self.place)
        return results["level"]

    def levels(self, warehouse_level: int, units: int) -> Ints:
        """Return the locations' best levels, with so many units in all."""
        span = (warehouse_level, warehouse_level)
        return self.trace(span, np.empty(units + 1), np.empty(units + 1, np.int64))
