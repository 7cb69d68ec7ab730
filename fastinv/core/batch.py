"""Broadcasts checked columns into items, runs an entry on them on all cores, and names its results.

`columns` has a number or an array for some of an item's fields, and perhaps the `tables` of sizes.
"""

import math
from array import array
from collections.abc import Mapping, Sequence
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fastinv.core.checks import InputError, Numbers, index_of, refusing
from fastinv.core.keeping import seconds_after_refusal
from fastinv.core.refusals import Refusals, refusal
from fastinv.core.threads import run_chunks
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import NO_TABLES, WIDEST_GROUP, Entry, Fill, ItemType
from fastinv_kernels.core.limits import OK, UNSOLVED
from fastinv_kernels.core.results import Result
from fastinv_kernels.core.workspace import padded_length

Columns: TypeAlias = Mapping[str, Any]

MAX_PROBABILITIES = 250_000_000  # in one call: 2 GB
_CHUNK_INSTANCES = 4096  # a chunk's records stay in the second-level cache
_SLICE_MEMBERS = 2048  # fixed, so that results do not depend on timing
_FEW_MEMBERS = 64
_ONE_LOCATION = np.zeros(1)
_QUICK_LEVEL = 20_000  # one distribution up to here does not hold up Ctrl-C


def solve(
    entry: Entry[Result], columns: Columns, refusals: Refusals, derivatives: int = 0
) -> Result:
    """The entry's result: numbers if all the columns are, and otherwise arrays.

    A gradient has so many `derivatives` by the sizes, along a last axis.
    """
    values = entry.values_of(columns)
    tables = columns.get("tables", NO_TABLES)
    if entry.of_network:
        return _solve_networks(entry, values, tables, refusals)
    if np.ndarray in map(type, values):
        return _solve_arrays(entry, values, tables, refusals, derivatives)
    items = _single_item(entry, values, (1, 1))
    by_size = [np.empty((1, 1, derivatives))] if entry.by_size else []
    record = entry.run(items, tables, *by_size).item()
    if status := record[-1]:
        raise refusing(refusal(refusals, status, items[0, 0], ()), status)
    if entry.by_size:
        found = dict(zip(entry.fields, entry.picked(record), strict=True))
        return entry.result(**found, **{entry.by_size: by_size[0][0, 0]})
    return entry.result(*entry.picked(record))


def items_of(entry: ItemType, columns: Columns, shape: tuple[int, ...]) -> Records:
    """A flat array of the items of this shape."""
    values = [_flatten(column, shape) for column in entry.values_of(columns)]
    return _items(entry, values, slice(None), math.prod(shape))


def distributions(
    entry: ItemType,
    columns: Columns,
    fill: Fill,
    refusals: Refusals,
    quick_level: int = _QUICK_LEVEL,
    top: str = "level",
) -> Floats:
    """Each item's probabilities up to its field `top`, along the last axis."""
    values = entry.values_of(columns)
    tables = columns.get("tables", NO_TABLES)
    if np.ndarray in map(type, values):
        shape = _shape_of(values)
        highest = int(np.max(columns[top], initial=0))
        if math.prod(shape) * padded_length(highest + 1) > MAX_PROBABILITIES:
            reason = f"asks for more than {MAX_PROBABILITIES:,} probabilities in one call"
            raise InputError(top, reason, highest)
        items = items_of(entry, columns, shape)
    else:
        shape = ()
        highest = columns[top]
        items = _single_item(entry, values, (1,))
    out = np.empty((len(items), padded_length(highest + 1)))

    def fill_rows(start: int, stop: int) -> None:
        status, position = fill(items[start:stop], out[start:stop], tables)
        if status:
            raise refusal(
                refusals, status, items[start + position], index_of(start + position, shape)
            )

    if shape or highest > quick_level:
        run_chunks(fill_rows, len(items), 1024, may_be_long=highest > quick_level)
        return out[:, : highest + 1].reshape((*shape, highest + 1))
    fill_rows(0, 1)
    return out[0, : highest + 1]


def _solve_arrays(
    entry: Entry[Result],
    values: Sequence[Numbers],
    tables: Floats,
    refusals: Refusals,
    derivatives: int,
) -> Result:
    shape = _shape_of(values)
    count = math.prod(shape)
    if count * derivatives > MAX_PROBABILITIES:
        reason = f"asks for more than {MAX_PROBABILITIES:,} derivatives in one call"
        raise InputError("size", reason, count * derivatives)
    flat = [_flatten(column, shape) for column in values]
    outputs = {name: np.empty(count, entry.record[name]) for name in entry.fields}
    all_by_size = np.empty((count, derivatives))
    members, order = _grouping(entry, values, shape, flat)
    width = min(members, _SLICE_MEMBERS) if entry.searches else members
    slices = -(-members // width)  # in a group

    statuses = np.zeros(count, np.int8)
    patience = seconds_after_refusal()
    deadline = math.inf

    def solve_slices(start: int, stop: int) -> None:
        nonlocal deadline
        span = slice(*(n // slices * members + n % slices * width for n in (start, stop)))
        where = span if order is None else order[span]
        if perf_counter() > deadline:
            statuses[where] = UNSOLVED
            return
        items = _items(entry, flat, where, span.stop - span.start).reshape(stop - start, -1)
        if entry.by_size:
            by_size = np.empty((*items.shape, derivatives))
            results = entry.run(items, tables, by_size)
            all_by_size[where] = by_size.reshape(items.size, derivatives)
        else:
            results = entry.run(items, tables)
        if np.count_nonzero(results["status"]):
            deadline = min(deadline, perf_counter() + patience)
            if patience == math.inf:
                entry.run_apart(items, results, tables)
            statuses[where] = results["status"].reshape(-1)
        results = results.reshape(-1)
        for name, output in outputs.items():
            output[where] = results[name]

    longest = max(_CHUNK_INSTANCES // members, 1) if slices == 1 else 1
    may_be_long = entry.searches and members > _FEW_MEMBERS
    run_chunks(solve_slices, count // members * slices, longest, may_be_long)
    found = {name: output.reshape(shape) for name, output in outputs.items()}
    if entry.by_size:
        found[entry.by_size] = all_by_size.reshape((*shape, derivatives))
    solved = entry.result(**found)
    if not statuses.any():
        return solved
    first = int(np.argmax(statuses > OK))
    item = _items(entry, flat, [first], 1)[0]
    error = refusal(refusals, int(statuses[first]), item, index_of(first, shape))
    raise refusing(error, statuses.reshape(shape), solved if patience == math.inf else None)


def networks_of(entry: ItemType, columns: Columns) -> Records:
    """The items, with each network's locations along the last axis."""
    return _networks(entry, entry.values_of(columns))


def _networks(entry: ItemType, values: Sequence[Numbers]) -> Records:
    arrays = {place: each for place, each in enumerate(values) if type(each) is np.ndarray}
    shape = np.broadcast(*arrays.values(), _ONE_LOCATION).shape
    matrix = np.empty((*shape, len(values)))
    matrix[...] = [0.0 if place in arrays else each for place, each in enumerate(values)]
    for place, column in arrays.items():
        matrix[..., place] = column
    return np.ndarray(shape, entry.item, matrix)


def by_network(entry: Entry[Any], found: Any, names: Sequence[str]) -> list[Any]:
    """The fields of records by location. Those that are a network's own lose the last axis."""
    fields = []
    for name in names:
        if name.removesuffix("_error") not in entry.of_network:
            fields.append(found[name].copy())
        elif found.ndim > 1:
            fields.append(found[name][..., 0].copy())
        else:
            fields.append(found[name].item(0))
    return fields


def _solve_networks(
    entry: Entry[Result], values: Sequence[Numbers], tables: Floats, refusals: Refusals
) -> Result:
    items = _networks(entry, values)
    groups = items.reshape(-1, items.shape[-1])
    if items.ndim == 1:
        results = entry.run(groups, tables)
    else:
        results = np.empty(groups.shape, entry.record)

        def solve_some(start: int, stop: int) -> None:
            results[start:stop] = entry.run(groups[start:stop], tables)

        run_chunks(solve_some, len(groups), _FEW_MEMBERS)
    found = results.reshape(items.shape)
    solved = entry.result(*by_network(entry, found, entry.fields))
    if not np.count_nonzero(results["status"]):
        return solved
    first = int(np.argmax(results["status"][:, 0] > OK))
    busiest = groups[first, groups[first]["rate"].argmax()]
    status = int(results["status"][first, 0])
    error = refusal(refusals, status, busiest, index_of(first, items.shape[:-1]))
    statuses = found["status"]
    raise refusing(
        error, statuses[..., 0] if error.parameter in entry.of_network else statuses, solved
    )


def _single_item(entry: ItemType, values: Sequence[float], shape: tuple[int, ...]) -> Records:
    """Every field is a float, and NumPy is slow to fill a record from a tuple."""
    return np.ndarray(shape, entry.item, array("d", values))


def _shape_of(values: Sequence[Numbers]) -> tuple[int, ...]:
    return np.broadcast_shapes(*(each.shape for each in values if type(each) is np.ndarray))


def _flatten(column: Numbers, shape: tuple[int, ...]) -> Numbers:
    if type(column) is not np.ndarray:
        return column
    return (column if column.shape == shape else np.broadcast_to(column, shape)).reshape(-1)


def _items(entry: ItemType, flat: Sequence[Numbers], where: Any, count: int) -> Records:
    common = [0.0 if type(column) is np.ndarray else column for column in flat]
    matrix = np.array([common], float).repeat(count, axis=0)
    for place, column in enumerate(flat):
        if type(column) is np.ndarray:
            matrix[:, place] = column[where]
    return np.ndarray(count, entry.item, matrix)


def _grouping(
    entry: Entry[Any], columns: Sequence[Numbers], shape: tuple[int, ...], flat: Sequence[Numbers]
) -> tuple[int, NDArray[np.intp] | None]:
    """The members in a group, and the order of instances that makes groups, if not theirs."""
    if not entry.shared or 0 in shape:
        return 1, None
    common = np.broadcast_shapes((1,) * len(shape), *map(np.shape, columns[: entry.shared]))
    within = [axis for axis in range(len(shape)) if common[axis] < shape[axis]]
    while len(within) > 1 and math.prod(shape[axis] for axis in within) > WIDEST_GROUP:
        del within[0]
    members = math.prod(shape[axis] for axis in within)
    if members == 1:
        return 1, None
    axes = [axis for axis in range(len(shape)) if axis not in within] + within
    key = flat[list(entry.blank).index("level")] if entry.by_level else None
    if axes == sorted(axes) and not isinstance(key, np.ndarray):
        return members, None
    order = np.arange(math.prod(shape)).reshape(shape).transpose(axes).reshape(-1, members)
    if isinstance(key, np.ndarray):
        order = np.take_along_axis(order, key[order].argsort(axis=1, kind="stable"), axis=1)
    return members, order.ravel()
