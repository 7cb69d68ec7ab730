"""Reads a kernel's arguments, each of which is one number or an array.

An argument's rank says what its axes count, as `core.axes` describes.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import TypingError, types
from numba.extending import overload

from fastinv_kernels.compiler.intrinsics import is_constant
from fastinv_kernels.compiler.jit import helper, inlined, kernel
from fastinv_kernels.compiler.tuples import folded, mapped
from fastinv_kernels.core.arrays import Floats, Ints
from fastinv_kernels.core.axes import BY_MEMBER, MATRIX, NO_AXES

_ANY = -1  # the length of an axis that an argument lacks, or that broadcasts


class Extent(NamedTuple):
    """What the arguments describe."""

    items: int
    members: int
    agree: bool  # whether all of them have these lengths
    broadcasts: bool  # whether a flat array of one value stands for any number of them


def _lengths(values: Any, rank: int) -> tuple[int, int, int, bool]:
    """An argument's lengths by item, member and second member, and whether its rank allows them."""
    raise NotImplementedError


@overload(_lengths)
def _lengths_by_type(values: Any, rank: int) -> Any:
    def of_number(values: Any, rank: int) -> tuple[int, int, int, bool]:
        return _ANY, _ANY, _ANY, True

    def of_vector(values: Any, rank: int) -> tuple[int, int, int, bool]:
        if rank == NO_AXES:
            return len(values), _ANY, _ANY, True
        return _ANY, len(values), _ANY, True

    def of_matrix(values: Any, rank: int) -> tuple[int, int, int, bool]:
        rows = _broadcast(values.shape[0])
        columns = _broadcast(values.shape[1])
        if rank == MATRIX:
            return _ANY, rows, columns, True
        return rows, columns, _ANY, rank == BY_MEMBER or columns == _ANY

    def of_matrices(values: Any, rank: int) -> tuple[int, int, int, bool]:
        items, rows, columns = values.shape
        return _broadcast(items), _broadcast(rows), _broadcast(columns), rank == MATRIX

    return (of_number, of_vector, of_matrix, of_matrices)[_dimensions(values)]


def _element(values: Any, rank: int, item: int, member: int, other: int) -> float:
    """An argument's value for an item, one of its members, and for a matrix a second member."""
    raise NotImplementedError


@overload(_element)
def _element_by_type(values: Any, rank: int, item: int, member: int, other: int) -> Any:
    def of_number(values: Any, rank: int, item: int, member: int, other: int) -> float:
        return 1.0 * values

    def of_vector(values: Any, rank: int, item: int, member: int, other: int) -> float:
        if rank == NO_AXES:
            return 1.0 * values[_along(values, 0, item)]
        return 1.0 * values[_along(values, 0, member)]

    def of_matrix(values: Any, rank: int, item: int, member: int, other: int) -> float:
        if rank == MATRIX:
            return 1.0 * values[_along(values, 0, member), _along(values, 1, other)]
        return 1.0 * values[_along(values, 0, item), _along(values, 1, member)]

    def of_matrices(values: Any, rank: int, item: int, member: int, other: int) -> float:
        matrix = values[_along(values, 0, item)]
        return 1.0 * matrix[_along(matrix, 0, member), _along(matrix, 1, other)]

    return (of_number, of_vector, of_matrix, of_matrices)[_dimensions(values)]


def _dimensions(numba_type: Any) -> int:
    if isinstance(numba_type, types.Array):
        return numba_type.ndim
    return 0


@inlined
def _broadcast(length: int) -> int:
    if length == 1:
        return _ANY
    return length


@inlined
def _along(values: Any, axis: int, index: int) -> Any:
    """The index on an axis, which is 0 where that broadcasts."""
    return np.uint64(index * (values.shape[axis] > 1))


@inlined
def _fits(length: int, other: int) -> bool:
    return length == other or min(length, other) == _ANY


@inlined
def _including(extent: Extent, values: Any, rank: int) -> Extent:
    items, members, others, is_allowed = _lengths(values, rank)
    if extent.broadcasts:
        items = _broadcast(items)
        members = _broadcast(members)
    is_square = _fits(members, others)
    members = max(members, others)
    fits = _fits(extent.items, items) and _fits(extent.members, members)
    agree = extent.agree and is_allowed and is_square and fits
    return Extent(max(extent.items, items), max(extent.members, members), agree, extent.broadcasts)


@inlined
def extent_of(arguments: tuple[Any, ...], ranks: tuple[int, ...], broadcasts: bool) -> Extent:
    """The greatest lengths. Without any array there is one item, of one member."""
    found = folded(_including, (arguments, ranks), Extent(_ANY, _ANY, True, broadcasts))
    agree = found.agree and found.members != 0
    return Extent(abs(found.items), abs(found.members), agree, broadcasts)


@inlined
def put(values: Any, rank: int, place: int, fields: Floats, item: int, member: int) -> None:
    """Write an argument into its `place` among the `fields` of a member's record."""
    fields[place] = _element(values, rank, item, member, 0)


@helper
def append_matrices(
    arguments: tuple[Any, ...],
    ranks: tuple[int, ...],
    places: tuple[int, ...],
    first: int,
    fields: Floats,
    tables: Floats,
    out: Floats,
) -> None:
    """Fill `out` with the `tables`, and then with each member's row of each matrix.

    `fields` has the shape [item, member, field], for the items from `first` on. The field of a
    matrix gets the place at which the member's row starts.
    """
    for index in range(len(tables)):
        out[index] = tables[index]
    items, members, _ = fields.shape
    end = len(tables)
    for argument in range(len(ranks)):
        if ranks[argument] != MATRIX:
            continue
        for item in range(items):
            for member in range(members):
                fields[item, member, places[argument]] = end
                for other in range(members):
                    values = mapped(_element, (arguments, ranks), (first + item, member, other))
                    out[end] = values[argument]
                    end += 1


@inlined
def stays_the_same(so_far: bool, values: Any, matters: bool) -> bool:
    """For `folded`, whether each argument that matters has one value for all items."""
    return so_far and (not matters or is_constant(values))


def flat_buffer(work: Any) -> Floats:
    """The caller's buffer with one axis. Records are laid over it, so its type is checked."""
    raise NotImplementedError


@overload(flat_buffer)
def _flat_buffer_by_type(work):  # type: ignore[no-untyped-def]
    is_array = isinstance(work, types.Array)
    if not (is_array and work.dtype == types.float64 and work.is_contig and work.mutable):
        raise TypingError(f"work must be a contiguous, writable array of float64; got {work}")
    if work.ndim == 1:
        return lambda work: work
    return lambda work: work.reshape(work.size)


def ascending(levels: Any) -> Ints:
    """The order that sorts an array. It is empty if the items can stay as they are."""
    raise NotImplementedError


@overload(ascending)
def _ascending(levels):  # type: ignore[no-untyped-def]
    if isinstance(levels, types.Array):
        return lambda levels: _sorting_order(levels)
    return lambda levels: np.empty(0, np.int64)


@kernel
def _sorting_order(levels: Floats) -> Ints:
    for index in range(1, len(levels)):
        if levels[index] < levels[index - 1]:
            return np.argsort(levels, kind="mergesort")
    return np.empty(0, np.int64)


@inlined
def place_in(order: Ints, index: int) -> int:
    if len(order):
        return order[index]
    return index


@kernel
def place_among(names: tuple[str, ...], name: str) -> float:
    """The place of a name, or −1 if it is none of these."""
    for place in range(len(names)):
        if names[place] == name:
            return 1.0 * place
    return -1.0
