"""Broadcasts parameters into records, runs a batch kernel on them and names its results.

A batch kernel is `kernel(items, results, *constants) -> (status, position)`. Both arrays hold
records and have the shape [group, member]. The members of a group agree in their leading `shared`
fields, so one recursion can serve them all. A kernel stops at the first instance that it must
refuse, and returns a status from `fastinv_kernels.core.limits` with that instance's flat position.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastinv.checks import InputError, Numbers, broadcast_shape, index_of
from fastinv.threads import run_chunks

Result = TypeVar("Result", bound=tuple[Any, ...])
Kernel = Callable[..., tuple[int, int]]

_CHUNK_INSTANCES = 4096  # a chunk's records stay in the second-level cache
_WIDEST_GROUP = 1 << 20
_SLICE_MEMBERS = 2048  # fixed, so that results do not depend on timing
_FEW_MEMBERS = 64


@dataclass(frozen=True)
class Batch(Generic[Result]):
    """How to call the batch kernels of one model."""

    item: np.dtype[Any]
    result: np.dtype[Any]
    named: Callable[..., Result]  # the named tuple with `result`'s fields
    refusals: Mapping[int, tuple[str, str]] = field(default_factory=dict)  # status: field, reason
    shared: int = 0
    ascending: str | None = None  # a field by which each group's members are sorted
    # Each member takes real work of its own, so a wide group is cut into slices for the threads.
    sliced: bool = False

    def solve(self, kernel: Kernel, columns: tuple[Numbers, ...], *constants: Any) -> Result:
        """Run `kernel` on checked `columns`, one for each field of `item`."""
        if np.ndarray in map(type, columns):
            return self._solve_arrays(kernel, columns, constants)
        items, results = np.empty((1, 1), self.item), np.empty((1, 1), self.result)
        items[0, 0] = columns
        status, _ = kernel(items, results, *constants)
        if status:
            raise self.refusal(status, items[0, 0], ())
        return self.named(*results.item())

    def _solve_arrays(
        self, kernel: Kernel, columns: tuple[Numbers, ...], constants: tuple[Any, ...]
    ) -> Result:
        by_name = dict(zip(self.item.names or (), columns, strict=True))
        shape = broadcast_shape(by_name)
        count = math.prod(shape)
        flat = {name: _flatten(column, shape) for name, column in by_name.items()}
        outputs = {name: np.empty(count, self.result[name]) for name in self.result.names or ()}
        members, order = self._grouping(columns, shape, flat)

        width = min(members, _SLICE_MEMBERS) if self.sliced else members
        slices = -(-members // width)  # in a group

        def solve_slices(start: int, stop: int) -> None:
            span = slice(*(n // slices * members + n % slices * width for n in (start, stop)))
            where = span if order is None else order[span]
            items = np.empty(span.stop - span.start, self.item)
            for name, column in flat.items():
                items[name] = column[where] if isinstance(column, np.ndarray) else column
            results = np.empty(len(items), self.result)
            grid = (stop - start, -1)
            status, position = kernel(items.reshape(grid), results.reshape(grid), *constants)
            if status:
                place = span.start + position
                index = index_of(place if order is None else order[place], shape)
                raise self.refusal(status, items[position], index)
            for name, output in outputs.items():
                output[where] = results[name]

        longest = max(_CHUNK_INSTANCES // members, 1) if slices == 1 else 1
        may_be_long = self.sliced and members > _FEW_MEMBERS
        run_chunks(solve_slices, count // members * slices, longest, may_be_long)
        return self.named(*(output.reshape(shape) for output in outputs.values()))

    def _grouping(
        self, columns: Sequence[Numbers], shape: tuple[int, ...], flat: Mapping[str, Numbers]
    ) -> tuple[int, NDArray[np.intp] | None]:
        """The members in a group, and the order of instances that makes groups, if not theirs."""
        if not self.shared or 0 in shape:
            return 1, None
        common = np.broadcast_shapes((1,) * len(shape), *map(np.shape, columns[: self.shared]))
        within = [axis for axis in range(len(shape)) if common[axis] < shape[axis]]
        while len(within) > 1 and math.prod(shape[axis] for axis in within) > _WIDEST_GROUP:
            del within[0]
        members = math.prod(shape[axis] for axis in within)
        if members == 1:
            return 1, None
        axes = [axis for axis in range(len(shape)) if axis not in within] + within
        key = flat[self.ascending] if self.ascending else None
        if axes == sorted(axes) and not isinstance(key, np.ndarray):
            return members, None
        order = np.arange(math.prod(shape)).reshape(shape).transpose(axes).reshape(-1, members)
        if isinstance(key, np.ndarray):
            order = np.take_along_axis(order, key[order].argsort(axis=1, kind="stable"), axis=1)
        return members, order.ravel()

    def refusal(self, status: int, item: Any, index: tuple[int, ...]) -> InputError:
        parameter, reason = self.refusals[status]
        return InputError(parameter, reason, item[parameter], index)


def _flatten(column: Numbers, shape: tuple[int, ...]) -> Numbers:
    if not isinstance(column, np.ndarray):
        return column
    return (column if column.shape == shape else np.broadcast_to(column, shape)).reshape(-1)
