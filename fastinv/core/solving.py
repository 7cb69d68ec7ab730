"""Runs an entry on a batch, on all cores, and names its results."""

import math
import threading
from array import array
from collections.abc import Sequence
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastinv.core.attempts import Attempt
from fastinv.core.batch import Batch, Columns, items_of
from fastinv.core.checks import InputError, Numbers, index_of
from fastinv.core.refusals import Refusals, refusal
from fastinv.core.threads import run_chunks
from fastinv_kernels.core.arrays import Floats, Records
from fastinv_kernels.core.entry import NO_TABLES, WIDEST_GROUP, Entry, Fill, ItemType
from fastinv_kernels.core.limits import OK, UNSOLVED
from fastinv_kernels.core.results import Result
from fastinv_kernels.core.workspace import padded_length

MAX_PROBABILITIES = 250_000_000  # in one call: 2 GB
_CHUNK_INSTANCES = 2048  # a chunk's records stay in the second-level cache
_SLICE_MEMBERS = 2048  # fixed, so that results do not depend on timing
_FEW_MEMBERS = 64
_ROWS_AT_ONCE = 1024  # of distributions
_QUICK_LEVEL = 20_000  # one distribution up to here does not hold up Ctrl-C
_COUNTING_SECONDS = 0.5  # for which a batch that will raise goes on, only to count its refusals


def solve(
    entry: Entry[Result],
    columns: Columns,
    refusals: Refusals,
    keeps: bool = False,
    derivatives: int = 0,
) -> Attempt[Result]:
    """Solve each item. If it `keeps` going, one that is refused stops no other.

    A gradient has so many `derivatives` by the sizes, along a last axis.
    """
    if not entry.axes:  # a single stock point is the usual case, and must be quick
        values = entry.values_of(columns)
        if np.ndarray not in map(type, values):
            items = _single_item(entry, values, (1, 1))
            return _solve_one(entry, items, columns.get("tables", NO_TABLES), refusals, derivatives)
    batch = Batch.of_columns(entry, columns)
    if not batch.shape:
        return _solve_one(entry, *batch.items(entry, columns), refusals, derivatives)
    return _solve_many(entry, batch, columns, refusals, keeps, derivatives)


def distributions(
    entry: ItemType,
    columns: Columns,
    fill: Fill,
    refusals: Refusals,
    quick_level: int = _QUICK_LEVEL,
    top: str = "level",
) -> Attempt[Floats]:
    """Give each item's probabilities up to its field `top`, along the last axis."""
    values = entry.values_of(columns)
    tables = columns.get("tables", NO_TABLES)
    if np.ndarray in map(type, values):
        batch = Batch.of_columns(entry, columns)
        shape = batch.shape
        highest = int(np.max(columns[top], initial=0))
        if batch.count * padded_length(highest + 1) > MAX_PROBABILITIES:
            reason = f"asks for more than {MAX_PROBABILITIES:,} probabilities in one call"
            raise InputError(top, reason, highest)
        items = items_of(entry, columns, shape)
    else:
        shape = ()
        highest = columns[top]
        items = _single_item(entry, values, (1,))
    out = np.empty((len(items), padded_length(highest + 1)))
    if shape or highest > quick_level:
        status, place = _fill_on_threads(fill, items, out, tables, highest > quick_level)
    else:
        status, place = fill(items, out, tables)
    if status:
        return Attempt(
            None, status, refusal(refusals, status, items[place], index_of(place, shape))
        )
    if shape:
        return Attempt(out[:, : highest + 1].reshape((*shape, highest + 1)))
    return Attempt(out[0, : highest + 1])


def _fill_on_threads(
    fill: Fill, items: Records, out: Floats, tables: Floats, may_be_long: bool
) -> tuple[int, int]:
    """Return the status of the first item that is refused, and its place."""
    refused: list[tuple[int, int]] = []

    def fill_rows(start: int, stop: int) -> None:
        if any(place < start for place, _ in refused):
            return
        status, position = fill(items[start:stop], out[start:stop], tables)
        if status:
            refused.append((start + position, status))

    run_chunks(fill_rows, len(items), _ROWS_AT_ONCE, may_be_long)
    place, status = min(refused, default=(0, OK))
    return status, place


def _solve_one(
    entry: Entry[Result], items: Records, tables: Floats, refusals: Refusals, derivatives: int
) -> Attempt[Result]:
    by_size: tuple[Floats, ...] = ()
    if entry.by_size:
        by_size = (np.empty((1, 1, derivatives)),)
    results = entry.run(items, tables, *by_size)
    record = results.item(0)
    if status := record[-1]:
        return Attempt(None, status, refusal(refusals, status, items, ()))
    if not (by_size or entry.by_member):
        return Attempt(entry.result(*entry.picked(record)))
    found = list(entry.picked(record))
    members = results[0]
    for name in entry.by_member:
        found[entry.places[name]] = members[name].copy()
    if entry.by_size:
        found.insert(entry.places[entry.by_size], by_size[0][0, 0])
    return Attempt(entry.result(*found))


def _solve_many(
    entry: Entry[Result],
    batch: Batch,
    columns: Columns,
    refusals: Refusals,
    keeps: bool,
    derivatives: int,
) -> Attempt[Result]:
    """Work on flat arrays with a row for each item."""
    count = batch.count
    if count * derivatives > MAX_PROBABILITIES:
        reason = f"asks for more than {MAX_PROBABILITIES:,} derivatives in one call"
        raise InputError("size", reason, count * derivatives)
    values, tables = batch.by_member(entry, columns)
    flat = [_flatten(column, batch) for column in values]
    outputs = {
        name: np.empty((count, *batch.own_shape(name)), entry.record[name]) for name in entry.fields
    }
    all_by_size = np.empty((count, derivatives))
    statuses = np.zeros(count, np.int8)

    in_a_group, order = _grouping(entry, values, batch, flat)
    width = in_a_group
    if entry.searches:
        width = min(in_a_group, _SLICE_MEMBERS)
    slices = -(-in_a_group // width)  # of a group
    records = _Records(entry, flat, batch.members)
    deadline = math.inf

    def first_item(slice_number: int) -> int:
        group, place = divmod(slice_number, slices)
        return group * in_a_group + place * width

    def solve_slices(start: int, stop: int) -> None:
        nonlocal deadline
        span = slice(first_item(start), first_item(stop))
        where = span if order is None else order[span]
        if perf_counter() > deadline:
            statuses[where] = UNSOLVED
            return
        items = records.at(where, span.stop - span.start).reshape(stop - start, -1)
        if entry.by_size:
            by_size = np.empty((*items.shape, derivatives))
            results = entry.run(items, tables, by_size)
            all_by_size[where] = by_size.reshape(items.size, derivatives)
        else:
            results = entry.run(items, tables)
        if np.count_nonzero(results["status"]):
            if keeps:
                entry.run_apart(items, results, tables)
            else:
                deadline = min(deadline, perf_counter() + _COUNTING_SECONDS)
            statuses[where] = results["status"].reshape(-1)[:: batch.members]
        by_member = results.reshape(-1, batch.members)
        by_item = by_member[:, 0]
        for name, output in outputs.items():
            if output.ndim > 1:
                output[where] = by_member[name]
            else:
                output[where] = by_item[name]

    longest = 1
    if slices == 1:
        longest = max(_CHUNK_INSTANCES // (in_a_group * batch.members), 1)
    may_be_long = entry.searches and in_a_group > _FEW_MEMBERS
    run_chunks(solve_slices, count // in_a_group * slices, longest, may_be_long)

    if entry.by_size:
        outputs[entry.by_size] = all_by_size
    result = batch.result(entry.result, outputs)
    if not statuses.any():
        return Attempt(result)
    by_item = statuses.reshape(batch.shape)
    return Attempt(result, by_item, _first_refusal(entry, batch, flat, by_item, refusals))


def _first_refusal(
    entry: ItemType, batch: Batch, flat: Sequence[Numbers], statuses: Numbers, refusals: Refusals
) -> InputError:
    """Return the error about the first item that was refused, from each item's status."""
    first = int(np.argmax(statuses > OK))
    item = _Records(entry, flat, batch.members).at(slice(first, first + 1), 1)
    return refusal(refusals, int(statuses.flat[first]), item, index_of(first, batch.shape))


def _single_item(entry: ItemType, values: Sequence[float], shape: tuple[int, ...]) -> Records:
    """Return one record. Its fields are all floats, and NumPy is slow to fill it from a tuple."""
    return np.ndarray(shape, entry.item, array("d", values))


def _flatten(column: Numbers, batch: Batch) -> Numbers:
    """Give an array a row for each item, with one value or with one for each member."""
    if type(column) is not np.ndarray:
        return column
    shape = batch.shape
    width = 1
    if batch.ranks.has_members:
        width = column.shape[-1]
        shape = (*shape, width)
    if column.shape != shape:
        column = np.broadcast_to(column, shape)
    return column.reshape(-1, width)


class _Records(threading.local):
    """Makes the records of a batch, some at a time. They are good until this thread's next call."""

    def __init__(self, entry: ItemType, flat: Sequence[Numbers], members: int) -> None:
        self.item = entry.item
        self.arrays = {place: each for place, each in enumerate(flat) if type(each) is np.ndarray}
        common = [0.0 if place in self.arrays else each for place, each in enumerate(flat)]
        self.matrix = np.array([[common] * members], float)

    def at(self, where: Any, count: int) -> Records:
        if len(self.matrix) < count:
            self.matrix = self.matrix[:1].repeat(count, axis=0)
        for place, column in self.arrays.items():
            self.matrix[:count, :, place] = column[where]
        return np.ndarray((count, self.matrix.shape[1]), self.item, self.matrix)


def _grouping(
    entry: Entry[Any], columns: Sequence[Numbers], batch: Batch, flat: Sequence[Numbers]
) -> tuple[int, NDArray[np.intp] | None]:
    """Return how many items make a group, and the order that makes groups, if it is not theirs."""
    shape = batch.shape
    if not entry.shared or 0 in shape:
        return 1, None
    of_demand = [each for each in columns[: entry.shared] if type(each) is np.ndarray]
    common = np.broadcast_shapes((1,) * len(shape), *(each.shape for each in of_demand))
    within = [axis for axis in range(len(shape)) if common[axis] < shape[axis]]
    while len(within) > 1 and math.prod(shape[axis] for axis in within) > WIDEST_GROUP:
        del within[0]
    members = math.prod(shape[axis] for axis in within)
    if members == 1:
        return 1, None
    axes = [axis for axis in range(len(shape)) if axis not in within] + within
    key = None
    if entry.by_level:
        key = flat[list(entry.blank).index("level")]
    if axes == sorted(axes) and not isinstance(key, np.ndarray):
        return members, None
    order = np.arange(math.prod(shape)).reshape(shape).transpose(axes).reshape(-1, members)
    if isinstance(key, np.ndarray):
        order = np.take_along_axis(order, key[order, 0].argsort(axis=1, kind="stable"), axis=1)
    return members, order.ravel()
