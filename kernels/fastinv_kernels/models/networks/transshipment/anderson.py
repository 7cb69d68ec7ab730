"""Anderson's (1965) acceleration of an iteration x → g(x).

The next x is the mix of the last few g(x) whose residuals, mixed alike, are least. Each change of
the residual is made orthogonal to the earlier ones as it comes, so there is no system to solve.
"""

import math
from typing import NamedTuple

from fastinv_kernels.compiler.intrinsics import reshaped
from fastinv_kernels.compiler.jit import helper, inlined
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.buffer_parts import Arena, take
from fastinv_kernels.demand.convolution import dot

_DEPENDENT = 1e-12  # a change with only this share of its square left is nothing new


class History(NamedTuple):
    """Each has a row for each change that is kept, and after those one with the last value."""

    images: Floats
    residuals: Floats


@inlined
def take_history(arena: Arena, depth: int, length: int) -> History:
    images = reshaped(take(arena, (depth + 1) * length), (depth + 1, length))
    return History(images, reshaped(take(arena, (depth + 1) * length), (depth + 1, length)))


@inlined
def _subtract(values: Floats, share: float, other: Floats) -> None:
    for index in range(len(values)):
        values[index] -= share * other[index]


@helper
def accelerate(history: History, kept: int, image: Floats, residual: Floats, out: Floats) -> int:
    """Write the next x, from g(x) and its residual. Return the new number of `kept` steps.

    A `kept` of 0 starts afresh.
    """
    images, residuals = history
    length = len(image)
    if kept == len(images):
        kept = 0
    if kept:
        newest = kept - 1
        _subtract(images[newest], 1.0, image)
        _subtract(residuals[newest], 1.0, residual)
        before = dot(residuals[newest], residuals[newest], length)
        for earlier in range(newest):
            share = dot(residuals[earlier], residuals[newest], length)
            _subtract(images[newest], share, images[earlier])
            _subtract(residuals[newest], share, residuals[earlier])
        square = dot(residuals[newest], residuals[newest], length)
        scale = 1.0 / math.sqrt(square)
        for index in range(length):
            images[newest, index] *= scale
            residuals[newest, index] *= scale
        if not square > _DEPENDENT * before:
            kept = 0

    for index in range(length):
        images[kept, index] = out[index] = image[index]
        residuals[kept, index] = residual[index]
    for earlier in range(kept):
        _subtract(out, dot(residuals[earlier], residual, length), images[earlier])
    return kept + 1
