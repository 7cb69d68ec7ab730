"""Small steps of the kernels that `models.forms` writes."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.core.arrays import Floats, Ints, Records
from fastinv_kernels.core.limits import OK


def ascending(levels: Any, is_needed: bool) -> Ints:
    """The order that sorts an array. It is empty if the items can stay as they are."""
    raise NotImplementedError


@overload(ascending)
def _ascending(levels, is_needed):  # type: ignore[no-untyped-def]
    if isinstance(levels, types.Array):
        return lambda levels, is_needed: _sorting_order(levels, is_needed)
    return lambda levels, is_needed: np.empty(0, np.int64)


@kernel
def _sorting_order(levels: Floats, is_needed: bool) -> Ints:
    for index in range(1, len(levels) if is_needed else 0):
        if levels[index] < levels[index - 1]:
            return np.argsort(levels, kind="mergesort")
    return np.empty(0, np.int64)


@inlined
def place_in(order: Ints, index: int) -> int:
    return order[index] if len(order) else index


@inlined
def are_all_concluded(results: Records) -> bool:
    """Whether no member of a group was left unsolved, because another was refused."""
    index = 0
    while index < len(results) and results[index].status >= OK:
        index += 1
    return index == len(results)


@kernel
def place_among(names: tuple[str, ...], name: str) -> float:
    """Or −1."""
    for place in range(len(names)):
        if names[place] == name:
            return 1.0 * place
    return -1.0


@kernel
def blank_if_refused(status: int, values: Floats) -> Floats:
    for index in range(len(values) if status else 0):
        values[index] = np.nan
    return values


@inlined
def copy(values: Floats, out: Floats) -> None:
    for index in range(len(values)):
        out[index] = values[index]
