"""The items of one call: how many there are, in what shape, and with how many members each.

All of it follows from the axes that the fields declare. `columns` has a checked number or array for
some of an item's fields, and perhaps the `tables` of sizes.
"""

import math
from array import array
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from fastinv.core.checks import InputError, Numbers
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX, NO_AXES, Ranks
from fastinv_kernels.core.entry import NO_TABLES, ItemType

Columns: TypeAlias = Mapping[str, Any]
Shape: TypeAlias = tuple[int, ...]


@dataclass(slots=True)
class Batch:
    ranks: Ranks
    shape: Shape  # of the items
    members: int  # of each item. A single stock point has 1

    @classmethod
    def of(cls, ranks: Ranks, shapes: Mapping[str, Shape]) -> "Batch":
        """The batch to which values of these shapes broadcast, or an error that names them."""
        of_items = set()
        lengths = {1}
        for name, shape in shapes.items():
            if rank := ranks[name]:
                lengths.update(shape[-rank:])
                if 0 in lengths:
                    raise InputError(name, "must not be empty along its last axis", shape)
                shape = shape[:-rank]
            of_items.add(shape)
        of_items.discard(())
        try:
            if len(lengths) > 2:
                raise ValueError
            if len(of_items) > 1:
                return cls(ranks, np.broadcast_shapes(*of_items), max(lengths))
        except ValueError:
            listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            raise ValueError(f"these shapes do not broadcast together: {listed}") from None
        return cls(ranks, next(iter(of_items), ()), max(lengths))

    @classmethod
    def of_columns(cls, entry: ItemType, columns: Columns) -> "Batch":
        shapes = {name: each.shape for name, each in columns.items() if type(each) is np.ndarray}
        shapes.pop("tables", None)
        return cls.of(entry.ranks, shapes)

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def records_shape(self) -> Shape:
        """The shape of the records, of which each member of each item has one."""
        if self.ranks.has_members:
            return (*self.shape, self.members)
        return self.shape

    def of_some(self, count: int) -> "Batch":
        """A flat batch of so many of these items."""
        return Batch(self.ranks, (count,), self.members)

    def of_results(self, entry: ItemType) -> "Batch":
        """The same items, for the fields of an entry in place of a method's arguments."""
        return Batch(entry.ranks, self.shape, self.members)

    def own_shape(self, name: str) -> Shape:
        """The axes that a field has after those of the items."""
        return (self.members,) * self.ranks[name]

    def index(self, name: str, shape: Shape, positions: Ints) -> tuple[Ints, ...]:
        """Where a value of this shape has the items at some flat positions. () is all of it."""
        lengths = shape[: max(len(shape) - self.ranks[name], 0)]
        if not lengths:
            return ()
        places = np.unravel_index(positions, self.shape)[-len(lengths) :]
        return tuple(place % length for place, length in zip(places, lengths, strict=True))

    def flat(self, name: str, value: Numbers) -> Numbers:
        """A field's value with one first axis for the items. None stays None."""
        if value is None:
            return None
        own_shape = self.own_shape(name)
        if np.shape(value) != self.shape + own_shape:
            value = np.full(self.shape + own_shape, value)
        return np.reshape(value, (self.count, *own_shape))

    def blank(self, name: str, blank: Any) -> Numbers:
        """A `flat` field in which no item has been solved."""
        return np.full((self.count, *self.own_shape(name)), blank)

    def blanks(self, blanks: Mapping[str, Any]) -> dict[str, Numbers]:
        return {name: self.blank(name, blank) for name, blank in blanks.items()}

    def result(self, kind: Any, fields: Mapping[str, Numbers]) -> Any:
        """The named tuple of these `flat` fields. One that has no axis is a Python number."""
        return kind._make(self._shaped(name, fields[name]) for name in kind._fields)

    def by_member(self, entry: ItemType, columns: Columns) -> tuple[list[Numbers], Floats]:
        """The item's fields in order, which broadcast to `records_shape`, and the tables."""
        tables = columns.get("tables", NO_TABLES)
        if not self.ranks.has_members:
            return list(entry.values_of(columns)), tables
        columns = dict(columns)
        if self.shape:
            for name in entry.blank:
                if self.ranks[name] == NO_AXES and type(columns.get(name)) is np.ndarray:
                    columns[name] = columns[name][..., None]
        for name in entry.matrices:
            matrix = columns.get(name, entry.blank[name])
            columns[name], tables = self._with_matrix(matrix, tables)
        return list(entry.values_of(columns)), tables

    def items(self, entry: ItemType, columns: Columns) -> tuple[Records, Floats]:
        """The records, with the shape [item, member], and the tables that they point into."""
        values, tables = self.by_member(entry, columns)
        arrays = {place: each for place, each in enumerate(values) if type(each) is np.ndarray}
        for place in arrays:
            values[place] = 0.0
        matrix = np.empty((*self.records_shape, len(values)))
        matrix[...] = array("d", values)
        for place, value in arrays.items():
            matrix[..., place] = value
        return np.ndarray((self.count, self.members), entry.item, matrix), tables

    def _shaped(self, name: str, flat: Numbers) -> Numbers:
        if flat is None:
            return None
        if not self.shape and flat.ndim == 1:
            return flat.item()
        return flat.reshape(self.shape + flat.shape[1:])

    def _with_matrix(self, matrix: Numbers, tables: Floats) -> tuple[Ints, Floats]:
        """Append a matrix to the tables, and return where each member's row starts as well."""
        if np.ndim(matrix) == BY_MEMBER:
            matrix = matrix[:, None]
        shape = (*np.shape(matrix)[:-MATRIX], self.members, self.members)
        longer = np.empty(len(tables) + math.prod(shape))
        longer[: len(tables)] = tables
        longer[len(tables) :].reshape(shape)[...] = matrix
        longer.flags.writeable = False
        return np.arange(len(tables), len(longer), self.members).reshape(shape[:-1]), longer


def items_of(entry: ItemType, columns: Columns, shape: Shape) -> Records:
    """A flat array of the records of single stock points, whose batch has this shape."""
    items, _ = Batch(entry.ranks, shape, 1).items(entry, columns)
    return items[:, 0]
