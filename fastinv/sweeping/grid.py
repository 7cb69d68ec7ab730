"""A sweep's points, cut into parts that can each be solved from a short description.

A part is a box: some rows of the design, and some values of each axis. A model gets it as one array
for each axis. Broadcasting then builds its points, and instances that differ only in costs or
policy share a recursion.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastinv.sweeping.axes import Axis, Geometric
from fastinv.sweeping.design import Design

MAX_POINTS = 10**12
POINTS = "points"  # the design's name among the axes
# Parts are small enough to share out and to lose, and large enough to be worth a file.
_USUAL_PARTS, _MOST_POINTS = 64, 1 << 18
_FEWEST_QUICK_POINTS = 1024
_PARTS_FOR_EACH = 4  # of those who share slow work


@dataclass(frozen=True)
class Box:
    """Each of the `rows`, if there are any, with every combination of the `values`."""

    rows: pl.DataFrame | None
    values: Mapping[str, NDArray[Any]]

    @property
    def shape(self) -> tuple[int, ...]:
        return (1 if self.rows is None else len(self.rows), *map(len, self.values.values()))

    def mesh(self) -> dict[str, Any]:
        """The values, each along its own axis of the shape, or as a single one."""
        _, *axes = np.meshgrid([0], *self.values.values(), indexing="ij", sparse=True)
        pairs = zip(self.values, axes, strict=True)
        return {name: axis.item() if axis.size == 1 else axis for name, axis in pairs}

    def table(self) -> pl.DataFrame:
        """A row for each point."""
        count = math.prod(self.shape)
        columns = []
        if self.rows is not None:
            repeats = count // len(self.rows)
            rows = self.rows if repeats == 1 else self.rows[np.arange(count) // repeats]
            columns += rows.get_columns()
        for (name, values), axis in zip(self.values.items(), self.mesh().values(), strict=True):
            if values.dtype.kind != "U":
                columns.append(pl.Series(name, np.broadcast_to(axis, self.shape).ravel()))
            elif len(values) == 1:
                columns.append(pl.repeat(axis, count, eager=True).alias(name))
            else:
                places = np.arange(len(values)).reshape(axis.shape)
                columns.append(pl.Series(name, values)[np.broadcast_to(places, self.shape).ravel()])
        return pl.DataFrame(columns)

    def piece(self, start: int, stop: int) -> "Box":
        """Some of the points: as rows, unless they are all."""
        if stop - start == math.prod(self.shape):
            return self
        return Box(self.table()[start:stop], {})


@dataclass(frozen=True)
class Grid:
    """The design times the axes. Those in `apart` come first, and a part has one value of each."""

    design: Design | None
    axes: Mapping[str, Axis]
    apart: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.points > MAX_POINTS:
            raise ValueError(f"the grid has {self.points:,} points; the limit is {MAX_POINTS:,}")
        for name in self.axes:
            if self.design is not None and name in self.design.schema:
                raise ValueError(f"{name} is both an axis and a column of the points; drop one")

    @property
    def lengths(self) -> dict[str, int]:
        lengths = {name: len(self.axes[name]) for name in self.apart}
        if self.design is not None:
            lengths[POINTS] = len(self.design)
        return lengths | {name: len(axis) for name, axis in self.axes.items()}

    @property
    def points(self) -> int:
        return math.prod(self.lengths.values())

    @property
    def geometric_axes(self) -> dict[str, Geometric]:
        return {name: axis for name, axis in self.axes.items() if isinstance(axis, Geometric)}

    def describe(self) -> dict[str, Any]:
        axes = {name: axis.describe() for name, axis in self.axes.items()}
        return axes if self.design is None else {POINTS: self.design.describe(), **axes}

    def usual_steps(self, is_quick: bool = True, sharers: int = 1) -> dict[str, int]:
        """How many values of each axis a part takes: all of the last axes, and one of the first.

        Sharing a recursion can change the last bit, so quick parts do not depend on the `sharers`.
        """
        if is_quick:
            room = max(self.points // _USUAL_PARTS, _FEWEST_QUICK_POINTS)
        else:
            room = max(self.points // max(_USUAL_PARTS, _PARTS_FOR_EACH * sharers), 1)
        room = min(room, _MOST_POINTS)
        steps = {}
        for name, length in reversed(self.lengths.items()):
            steps[name] = 1 if name in self.apart else min(length, room)
            room //= steps[name]
        return dict(reversed(steps.items()))


@dataclass(frozen=True)
class Parts:
    """A grid cut into boxes, numbered in the order of `steps`, whose last axis varies fastest."""

    grid: Grid
    steps: Mapping[str, int]

    def _counts(self) -> list[int]:
        lengths = self.grid.lengths
        return [-(-lengths[name] // step) for name, step in self.steps.items()]

    def __len__(self) -> int:
        return math.prod(self._counts())

    def _spans(self, number: Any) -> dict[str, tuple[Any, Any]]:
        lengths = self.grid.lengths
        places = np.unravel_index(number, self._counts())
        return {
            name: (place * step, np.minimum((place + 1) * step, lengths[name]))
            for (name, step), place in zip(self.steps.items(), places, strict=True)
        }

    def points(self, number: Any) -> Any:
        """In one part, or in each of an array of them."""
        return math.prod(stop - start for start, stop in self._spans(number).values())

    def box(self, number: int) -> Box:
        spans = {
            name: (int(start), int(stop)) for name, (start, stop) in self._spans(number).items()
        }
        design = self.grid.design
        rows = None if design is None else design.rows(*spans.pop(POINTS))
        return Box(rows, {name: self.grid.axes[name].values(*span) for name, span in spans.items()})
