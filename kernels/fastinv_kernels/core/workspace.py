"""The buffer that a model works in: `ROWS` rows of equal width, a table in each."""

import numpy as np

from fastinv_kernels.compiler.floats import taking_floats
from fastinv_kernels.compiler.jit import inlined, kernel
from fastinv_kernels.compiler.simd import LANES
from fastinv_kernels.core.arrays import Floats
from fastinv_kernels.core.limits import MAX_LEVEL, is_level

ROWS = 20
BLOCK = 4 * LANES  # tables are computed so many entries at a time
PAD = 2 * BLOCK  # zeros on each side of a table, where loops would otherwise need an edge case


def padded_length(count: int) -> int:
    """`count`, rounded up to a multiple of `BLOCK`."""
    return (count + BLOCK - 1) & -BLOCK


whole_blocks = inlined(padded_length)  # the same, for compiled callers


@inlined
def width_for(reach: int) -> int:
    """The buffer's width for levels up to `reach`."""
    return whole_blocks(reach + 1) + 2 * PAD + 8  # + 8: rows 4 KiB apart would evict each other


@inlined
def room_in(work: Floats) -> int:
    """The highest level that a flat buffer has room for; negative if it has none."""
    spare = len(work) // ROWS - width_for(0)
    if spare < 0:
        return -1
    reach = whole_blocks(spare + 1) - 1
    return reach if reach < MAX_LEVEL else MAX_LEVEL


@kernel
def rows_of(work: Floats, reach: int) -> Floats:
    """A flat buffer as rows, for a `reach` that it has room for, or for −1."""
    width = width_for(reach) if reach >= 0 else 0
    return work[: ROWS * width].reshape(ROWS, width)


@taking_floats
@kernel
def workspace(highest_level: int) -> Floats:
    """A buffer for the `_in` kernels, for one thread at a time.

    Parameters
    ----------
    highest_level
        A search visits levels above the best one: twice the expected level is usually enough.

    Returns
    -------
    A flat array of floats.

    Examples
    --------
    >>> kernels.compound_poisson_pmf_in(kernels.workspace(10), 2.0, kernels.constant(1), 500).status
    5
    """
    reach = int(highest_level) if is_level(highest_level, 0) else MAX_LEVEL * (highest_level > 0)
    return np.empty(ROWS * width_for(reach))
