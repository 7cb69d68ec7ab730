"""Checks on what a compiled caller passes, and the work buffer that spares it allocations."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from fastinv_kernels.core.jit import Floats, Records, inlined, kernel
from fastinv_kernels.core.limits import LARGEST, MAX_LEVEL, SMALLEST_MEAN, SUM_TOLERANCE
from fastinv_kernels.demand.convolution import whole_blocks
from fastinv_kernels.models.lost_sales.tables import ROWS, width_for

# A buffer starts with room for two records, an item and a result. Rows of equal width follow.
_RECORD_FLOATS = 32
_HEAD = 2 * _RECORD_FLOATS


@inlined
def is_amount(value: float) -> bool:
    """Whether a rate, time or cost is allowed. NaN is not."""
    return 0.0 <= value <= LARGEST


@inlined
def is_level(value: float, lowest: int) -> bool:
    return lowest <= value <= MAX_LEVEL and value == int(value)


@inlined
def pmf_length(pmf: Floats) -> int:
    """The length of a pmf without its trailing zeros, or 0 if it is no pmf of order sizes."""
    above_zero, length = 0.0, 0
    for size in range(len(pmf)):
        if not pmf[size] >= 0.0:
            return 0
        if size > 0 and pmf[size] > 0.0:
            above_zero, length = above_zero + pmf[size], size + 1
    if above_zero < SMALLEST_MEAN or length > MAX_LEVEL + 1:
        return 0
    return length if abs(pmf[0] + above_zero - 1.0) <= SUM_TOLERANCE else 0


@kernel
def workspace(highest_level: int) -> Floats:
    """A buffer for the `_in` kernels, for one thread at a time.

    A search needs room for the highest level that it visits, which is somewhat above the best.
    """
    reach = int(highest_level) if is_level(highest_level, 0) else MAX_LEVEL * (highest_level > 0)
    return np.empty(_HEAD + ROWS * width_for(reach))


@inlined
def reach_of(work: Floats) -> int:
    """The highest level that `work` has room for; negative if it has none."""
    spare = (len(work) - _HEAD) // ROWS - width_for(0)
    if spare < 0:
        return -1
    reach = whole_blocks(spare + 1) - 1
    return reach if reach < MAX_LEVEL else MAX_LEVEL


@kernel
def rows_of(work: Floats, reach: int) -> Floats:
    """`ROWS` rows of `work`, each `width_for(reach)` wide, for a `reach` that it has room for."""
    return work[_HEAD : _HEAD + ROWS * width_for(reach)].reshape(ROWS, width_for(reach))


@intrinsic
def _floats_in(typing: Any, dtype: Any) -> Any:
    """Numba has no `dtype.itemsize`."""
    count = dtype.dtype.size // 8
    return types.intp(dtype), lambda context, *_: context.get_constant(types.intp, count)


@kernel
def record_of(work: Floats, slot: int, dtype: Any) -> Records:
    """Slot 0 or 1 of `work` as an array of one record, of an aligned `dtype` of up to 256 bytes."""
    start = slot * _RECORD_FLOATS
    return work[start : start + _floats_in(dtype)].view(dtype)
