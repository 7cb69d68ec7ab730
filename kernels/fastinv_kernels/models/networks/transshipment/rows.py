"""Convolutions of short rows of numbers, which lie in the arena with zeros on both sides.

`demand.convolution` works in blocks of 32, and most rows here are shorter than that. Once the arena
has failed, each new row is empty, so that nothing more is read or written.
"""

from typing import NamedTuple

import numpy as np

from fastinv_kernels.compiler.jit import inlined
from fastinv_kernels.compiler.simd import LANES, fma, load, splat, store, sum_of_lanes
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.buffer_parts import Arena, has_failed, mark, take

_STRIDE = 2 * LANES


class Row(NamedTuple):
    start: int  # among the arena's floats
    length: int


@inlined
def _take_row(arena: Arena, length: int) -> Row:
    """Return a row whose margins are zero. It may be read and written in whole strides."""
    floats = arena.floats
    start = mark(arena) + _STRIDE
    stop = start + ((length + _STRIDE - 1) & -_STRIDE)
    take(arena, stop - start + 2 * _STRIDE)
    if has_failed(arena):
        return Row(0, 0)
    for part in range(0, _STRIDE, LANES):
        store(floats, start - _STRIDE + part, splat(0.0))
        store(floats, stop + part, splat(0.0))
    return Row(start, length)


@inlined
def new_row(arena: Arena, length: int) -> Row:
    """Return a row of zeros."""
    row = _take_row(arena, length)
    for place in range(row.start, row.start + row.length, _STRIDE):
        store(arena.floats, place, splat(0.0))
        store(arena.floats, place + LANES, splat(0.0))
    return row


@inlined
def values_of(arena: Arena, row: Row) -> Floats:
    return arena.floats[row.start : row.start + row.length]


@inlined
def convolved(arena: Arena, row: Row, weights: Row) -> Row:
    """Return the distribution of a sum. The `weights` may be the start of a longer row."""
    if row.length == 0 or weights.length == 0:
        return Row(0, 0)
    floats = arena.floats
    out = _take_row(arena, row.length + weights.length - 1)
    for y in range(0, out.length, _STRIDE):
        low = high = splat(0.0)
        for x in range(max(y + 1 - row.length, 0), min(weights.length, y + _STRIDE)):
            weight = floats[np.uint64(weights.start + x)]
            low = fma(weight, load(floats, row.start + y - x), low)
            high = fma(weight, load(floats, row.start + y - x + LANES), high)
        store(floats, out.start + y, low)
        store(floats, out.start + y + LANES, high)
    return out


@inlined
def averaged(arena: Arena, function: Row, weights: Row, first: int, length: int) -> Row:
    """Return Σ weights[x]·function[y + x] over x from `first` on, for so many y."""
    floats = arena.floats
    out = _take_row(arena, length)
    for y in range(0, out.length, _STRIDE):
        low = high = splat(0.0)
        for x in range(first, min(weights.length, function.length - y)):
            weight = floats[np.uint64(weights.start + x)]
            low = fma(weight, load(floats, function.start + y + x), low)
            high = fma(weight, load(floats, function.start + y + x + LANES), high)
        store(floats, out.start + y, low)
        store(floats, out.start + y + LANES, high)
    return out


@inlined
def mean_of(arena: Arena, function: Row, chances: Row) -> float:
    """Return Σ chances[y]·function[y]."""
    total = splat(0.0)
    for y in range(0, min(function.length, chances.length), LANES):
        values = load(arena.floats, function.start + y)
        total = fma(values, load(arena.floats, chances.start + y), total)
    return sum_of_lanes(total)
