"""A sweep's points, cut into parts that can each be solved from a short description.

A part is a box of the grid, given to the model as one array for each axis. Broadcasting then builds
its points, and instances that differ only in costs or policy share a recursion.
"""

import io
import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fastinv.columns.arguments import build, call, flat_arguments, missing
from fastinv.core.checks import InputError, Number
from fastinv.models.base import Model, about, spec_of, without_none
from fastinv.sweeping.axes import Axis, axis_of, stretches

MAX_POINTS = 10**12
# Parts are small enough to share out and to lose, and large enough to be worth a file.
_USUAL_PARTS, _FEWEST_POINTS, _MOST_POINTS = 64, 1024, 1 << 18


@dataclass(frozen=True)
class Box:
    """Every combination of some values of each parameter. Words have one value."""

    model: type[Model]
    verb: str
    values: Mapping[str, NDArray[Any]]

    def arguments(self) -> dict[str, Any]:
        mesh = np.meshgrid(*self.values.values(), indexing="ij", sparse=True)
        pairs = zip(self.values, mesh, strict=True)
        return {name: axis.item() if axis.size == 1 else axis for name, axis in pairs}

    def solve(self) -> pl.DataFrame:
        """A row for each point: its parameters, then its results."""
        arguments = self.arguments()
        shape = tuple(map(len, self.values.values()))
        is_policy = True
        allowed = arguments
        if (gap := _least_gap(self.model, self.values)) is not None:
            low = arguments["reorder_point"]
            highest = arguments["level"] - gap
            is_policy = low <= highest
            allowed = arguments | {"reorder_point": np.minimum(low, highest)}
        try:
            results = without_none(call(self.model, self.verb, allowed)._asdict())
        except InputError as error:
            raise self.locate(error) from None
        parameters = {
            f"target_{name}" if name in results else name: value
            for name, value in arguments.items()
            if name not in about(self.model).policy
        }
        table = pl.select(
            pl.repeat(value, math.prod(shape)).alias(name)
            if isinstance(value, str)
            else pl.Series(name, np.broadcast_to(value, shape).ravel())
            for name, value in (parameters | results).items()
        )
        if np.all(is_policy):
            return table
        return table.filter(np.broadcast_to(is_policy, shape).ravel())

    def locate(self, error: InputError) -> InputError:
        """The same error, with the point of the grid in place of an index into this box."""
        if len(error.index) != len(self.values):
            return error
        pairs = zip(self.values.items(), error.index, strict=True)
        point = ", ".join(f"{name}={v[i]}" for (name, v), i in pairs if len(v) > 1)
        return InputError(error.parameter, f"{error.reason} (at {point})", error.value)

    def parquet(self) -> bytes:
        buffer = io.BytesIO()
        self.solve().write_parquet(buffer, compression="snappy")
        return buffer.getvalue()


def _least_gap(model: type[Model], given: Collection[str]) -> int | None:
    """How far below the level a reorder point must be, if both are given."""
    if "reorder_point" in given and "level" in given:
        return int(spec_of(model, "level").whole)
    return None


class Grid:
    """The product of the axes. Words come first, so that no part needs two of them."""

    def __init__(self, model: type[Model], given: Mapping[str, Any]) -> None:
        self.model = model
        self.verb = "evaluate" if given.keys() & set(about(model).policy) else "optimize"
        known = flat_arguments(model, self.verb)
        if unknown := [name for name in given if name not in known]:
            raise ValueError(
                f"{about(model).command} has no parameter {unknown[0]} to {self.verb}; "
                f"it has {', '.join(known)}"
            )
        if lacking := missing(model, given, self.verb):
            raise ValueError(f"a sweep of {about(model).command} needs {', '.join(lacking)}")
        names = [name for name in known if name in given]
        self.words = [name for name in names if not isinstance(known[name].spec, Number)]
        names.sort(key=lambda name: name not in self.words)
        self.axes: dict[str, Axis] = {
            name: axis_of(name, known[name].spec, given[name]) for name in names
        }
        self.points = math.prod(map(len, self.axes.values()))
        if self.points > MAX_POINTS:
            raise ValueError(f"the grid has {self.points:,} points; the limit is {MAX_POINTS:,}")
        if self.points_without_policy() == self.points:
            lowest = min(each.min() for each in stretches(self.axes["reorder_point"]))
            raise InputError("reorder_point", "must be below the level at some point", lowest)

    def points_without_policy(self) -> int:
        """How many points pair a level with too high a reorder point."""
        if (gap := _least_gap(self.model, self.axes)) is None:
            return 0
        lows, levels = self.axes["reorder_point"], self.axes["level"]
        pairs = sum(
            int(np.sort(highs).searchsorted(low + gap).sum())
            for highs in stretches(levels)
            for low in stretches(lows)
        )
        return pairs * (self.points // len(lows) // len(levels))

    def check(self) -> pl.DataFrame:
        """Try every value, and solve the corners, where limits show. Returns an empty table."""
        firsts = {name: axis.values(0, 1) for name, axis in self.axes.items()}
        corners = {}
        for name, axis in self.axes.items():
            if name not in self.words:
                ends = [(each.min(), each.max()) for each in stretches(axis)]
                corners[name] = np.unique([np.min(ends), np.max(ends)])
        for words in itertools.product(*(next(stretches(self.axes[n])) for n in self.words)):
            chosen = {name: np.array([word]) for name, word in zip(self.words, words, strict=True)}
            for name in corners:
                for values in stretches(self.axes[name]):
                    box = Box(self.model, self.verb, firsts | chosen | {name: values})
                    try:
                        build(self.model, box.arguments())
                    except InputError as error:
                        raise box.locate(error) from None
            table = Box(self.model, self.verb, chosen | corners).solve()
        return table.clear()

    def usual_steps(self) -> dict[str, int]:
        """How many values of each axis a part takes: all of the last axes, and one of the first."""
        room = min(max(self.points // _USUAL_PARTS, _FEWEST_POINTS), _MOST_POINTS)
        steps = {}
        for name, axis in reversed(self.axes.items()):
            steps[name] = 1 if name in self.words else min(len(axis), room)
            room //= steps[name]
        return dict(reversed(steps.items()))


@dataclass(frozen=True)
class Parts:
    """A grid cut into boxes, numbered in the order of `steps`, whose last axis varies fastest."""

    grid: Grid
    steps: Mapping[str, int]

    def _counts(self) -> list[int]:
        return [-(-len(self.grid.axes[name]) // step) for name, step in self.steps.items()]

    def __len__(self) -> int:
        return math.prod(self._counts())

    def _spans(self, number: int) -> dict[str, tuple[int, int]]:
        places = map(int, np.unravel_index(number, self._counts()))
        return {
            name: (place * step, min((place + 1) * step, len(self.grid.axes[name])))
            for (name, step), place in zip(self.steps.items(), places, strict=True)
        }

    def points(self, number: int) -> int:
        return math.prod(stop - start for start, stop in self._spans(number).values())

    def parquet(self, number: int) -> bytes:
        spans = self._spans(number).items()
        values = {name: self.grid.axes[name].values(*span) for name, span in spans}
        return Box(self.grid.model, self.grid.verb, values).parquet()
